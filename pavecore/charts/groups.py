"""Tables of a plan by district, class or any other column, and the cost of the rules for groups."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pavecore.charts.budget import score_text
from pavecore.planning.calendar_years import year_text
from pavecore.planning.groups import GroupPlan, group_name
from pavecore.planning.money import LANES, money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.solver.problem import Plan
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import System, counted
from pavecore.types import Array

WHOLE = "Whole network"


def largest(values: pd.Series, lane_km: Array, most: int) -> pd.Series:
    """Merge the smallest groups into one, so that there are at most `most`."""
    sizes = pd.Series(lane_km).groupby(values).sum().sort_values(ascending=False, kind="stable")
    if len(sizes) <= most:
        return values
    return values.where(values.isin(sizes.index[: most - 1]), f"~ {counted(len(sizes) - most + 1, 'other')}")


def groups_table(
    column: str,
    groups: Mapping[str, GroupPlan],
    whole: Plan,
    condition: ConditionScale,
    years: tuple[str, str, str],
    currency: str,
    system: System,
) -> pd.DataFrame:
    """Tabulate each group's results, with the whole network last.

    `years` holds the words for the plan's start, as in "in 2026", and the names of its first and last years.
    """
    lane, (start, first, end), name = LANES[system], years, f"Average {condition.name}"
    total, spent = sum(each.lane_km for each in groups.values()), whole.spent.sum(axis=1)
    rows = []
    for value, (lane_km, plan) in [*groups.items(), (WHOLE, GroupPlan(total, whole))]:
        own = plan.spent.sum(axis=1)
        rows.append(
            {
                f"By {column}": group_name(value).removeprefix("~ "),
                f"Size ({lane.plural})": lane_km / lane.lane_km,
                "Share of area (%)": 100 * lane_km / total,
                f"{name} {start}": float(condition.shown(plan.score[0])),
                f"{name} after {end}": float(condition.shown(plan.score[-1])),
                f"Poor {start} (%)": 100 * plan.poor[0],
                f"Poor after {end} (%)": 100 * plan.poor[-1],
                f"Annual spending ({currency})": own[1:].mean(),
                "Share of the money (%)": 100 * own.sum() / spent.sum() if spent.any() else np.nan,
                f"Share in {first} (%)": 100 * own[1] / spent[1] if spent[1] else np.nan,
                f"Backlog {start} ({currency})": plan.backlog[0],
                f"Backlog after {end} ({currency})": plan.backlog[-1],
            }
        )
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def is_condition(heading: str, condition: ConditionScale) -> bool:
    """Return whether a column of results holds the average of the plan's measure."""
    return f"average {condition.name}".casefold() in heading.casefold() and not heading.endswith("(%)")


def in_words(table: pd.DataFrame, condition: ConditionScale, currency: str) -> pd.DataFrame:
    """Return a table of results with its numbers formatted as they are on the cards."""

    def worded(heading: str, value: object) -> object:
        if not isinstance(value, float):
            return value
        if np.isnan(value):
            return ""
        if heading.endswith(f"({currency})"):
            return money_text(round(value), currency)
        return f"{value:,.{condition.decimals[0] if is_condition(heading, condition) else 1}f}"

    return pd.DataFrame({heading: [worded(heading, value) for value in table[heading]] for heading in table})


def yearly_groups_table(
    column: str, groups: Mapping[str, GroupPlan], condition: ConditionScale, first: int, currency: str
) -> pd.DataFrame:
    """Return a table with one row for each group and year."""
    tables = [
        pd.DataFrame(
            {
                f"By {column}": group_name(value),
                "Year": first + np.arange(len(plan.score) - 1),
                f"Spent ({currency})": plan.spent[1:].sum(axis=1).round(),
                f"Average {condition.name} at its end": condition.shown(plan.score[1:]).round(condition.decimals[0]),
                "Poor (%)": (100 * plan.poor[1:]).round(1),
                f"Backlog ({currency})": plan.backlog[1:].round(),
            }
        )
        for value, (_, plan) in groups.items()
    ]
    return pd.concat(tables, ignore_index=True)


def rules_cost_text(ruled: Budgeting, free: Budgeting, budget: float) -> str:
    """Describe what the rules for groups cost the whole network, weighting every road as it is without them."""
    condition, planning, solution, best = ruled.condition, ruled.planning, ruled.solution(budget), free.optimal(budget)
    gain, plan = free.problem.followed(solution.pieces).gain, solution.plan
    lost = max(1 - gain / best.gain, 0) if best.gain > 0 else 0.0
    with_them, without = (score_text(condition, each.score[-1]) for each in (plan, best))
    text = (
        f"The group rules lower the benefit to the whole network by {lost:.1%}. After "
        f"{year_text(planning, planning.network_years)} its average {condition.name} is {with_them} with them and "
        f"{without} without"
    )
    if not ruled.has_backlog:
        return f"{text}."
    backlogs = (
        f"{money_text(plan.backlog[-1], planning.currency)} and {money_text(best.backlog[-1], planning.currency)}"
    )
    return f"{text}, and its backlog is {backlogs}."
