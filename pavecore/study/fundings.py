"""Pinned budgets side by side, and a plan's tables by group and by the federal measure, for pages and files alike."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.budget import NO_WORK, calendar
from pavecore.charts.chart import Chart, Series
from pavecore.charts.groups import WHOLE, groups_table, largest
from pavecore.planning.calendar_years import start_text, year_text
from pavecore.planning.groups import group_name
from pavecore.planning.money import money_text
from pavecore.planning.solver.problem import Plan
from pavecore.planning.stock.membership import values_in
from pavecore.quantities import capitalized
from pavecore.study.plan_inputs import differences
from pavecore.study.plans import Plans

FEDERAL_YEARS = (0, 2, 4, 10)
"""The years of the federal rule's targets, and the horizon of an asset management plan."""
_MOST_GROUPS = 2000


def fundings_table(plans: Plans) -> pd.DataFrame:
    """Tabulate the starting condition, and then the end of the plan with no work and in each scenario."""
    budgeting, currency = plans.budgeting, plans.planning.currency
    planning, condition, nothing = budgeting.planning, budgeting.condition, budgeting.problem.nothing
    end, inputs = year_text(planning, planning.network_years), differences(plans, plans.fundings)
    compares_holding = len({id(each.budgeting) for each in plans.fundings}) > 1

    def row(name: str, budget: float, own: dict[str, str], plan: Plan, year: int = -1) -> dict[str, object]:
        return {
            f"Scenario, after {end}": name,
            f"Annual budget ({currency})": budget,
            **(dict.fromkeys(inputs[0], "") | own),
            f"Average {condition.name}": float(condition.shown(plan.score[year])),
            "Poor (%)": 100 * plan.poor[year],
            f"Backlog ({currency})": plan.backlog[year],
        }

    start = f"Start of {year_text(planning, 1)}" if plans.network.first_year else "Today"
    rows = [row(start, np.nan, {}, nothing, 0), row(NO_WORK, 0.0, {}, nothing)]
    for each, own in zip(plans.fundings, inputs, strict=True):
        rows.append(row(each.name, float(each.budget), own, each.plan))
        if compares_holding:
            holding = each.holding_budget
            rows[-1][f"Holding budget ({currency})"] = float(holding) if np.isfinite(holding) else "None is enough"
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def _group_values(plans: Plans, most: int) -> pd.Series:
    """Return each section's group. If there are more than `most` groups, the smallest are merged."""
    return largest(values_in(plans.inventory, plans.by), plans.inventory.roads.lane_km, most)


def network_groups_table(plans: Plans, most: int = _MOST_GROUPS) -> pd.DataFrame:
    """Tabulate the current scenario's results by group."""
    _, budgeting, budget = plans.current
    planning, solution = budgeting.planning, budgeting.solution(budget)
    years = start_text(planning), year_text(planning, 1), year_text(planning, planning.network_years)
    groups = plans.groups(budgeting, solution, _group_values(plans, most))
    return groups_table(
        plans.by, groups, solution.plan, budgeting.condition, years, planning.currency, plans.study.system
    )


def programme_groups_table(plans: Plans, most: int = _MOST_GROUPS, start: str = "") -> pd.DataFrame:
    """Tabulate the work program's results by group. `start` replaces the words for the plan's start."""
    found = plans.programme
    start = start or (f"in {found.year_text(1)}" if found.inventory.first_year else "today")
    groups, years = (
        plans.programme_groups(_group_values(plans, most)),
        (start, found.year_text(1), found.year_text(found.problem.years)),
    )
    return groups_table(
        plans.by, groups, found.plan, found.condition, years, found.planning.currency, plans.study.system
    )


def group_outcomes(plans: Plans) -> dict[str, str]:
    """Name the outcomes by which scenarios can be compared in each group."""
    budgeting, currency = plans.budgeting, plans.planning.currency
    end = year_text(budgeting.planning, budgeting.planning.network_years)
    return {
        "score": f"average {budgeting.condition.name} after {end}",
        "poor": f"poor after {end} (%)",
        "spent": f"annual spending ({currency})",
        **({"backlog": f"backlog after {end} ({currency})"} if budgeting.has_backlog else {}),
    }


def scenarios_by_group(plans: Plans, most: int = _MOST_GROUPS) -> dict[str, pd.DataFrame]:
    """Return a table for each of `group_outcomes`, with a row for each group and a column for each scenario."""
    budgeting, values = plans.budgeting, _group_values(plans, most)
    condition, planning = budgeting.condition, budgeting.planning
    solutions = {NO_WORK: (budgeting, budgeting.with_no_work)}
    solutions |= {name: (own, own.solution(budget)) for name, own, budget in plans.fundings}
    groups = {name: plans.groups(*each, values) for name, each in solutions.items()}
    rows = {name: [*(each.plan for each in groups[name].values()), solutions[name][1].plan] for name in groups}
    names = [*(group_name(value).removeprefix("~ ") for value in groups[NO_WORK]), WHOLE]
    figures: dict[str, Callable[[Plan, int], float]] = {
        "score": lambda plan, year: float(condition.shown(plan.score[year])),
        "poor": lambda plan, year: 100 * float(plan.poor[year]),
        "spent": lambda plan, _: float(plan.spent[1:].sum(axis=1).mean()),
        "backlog": lambda plan, year: float(plan.backlog[year]),
    }
    tables, end = {}, f"after {year_text(planning, planning.network_years)}"
    for key, outcome in group_outcomes(plans).items():
        table: dict[str, list[Any]] = {f"By {plans.by}": names}
        if key != "spent":
            table[capitalized(outcome.replace(end, start_text(planning)))] = [
                figures[key](plan, 0) for plan in rows[NO_WORK]
            ]
        for name in (name for name in rows if key != "spent" or name != NO_WORK):
            table[f"{name}: {outcome}"] = [figures[key](plan, -1) for plan in rows[name]]
        tables[key] = pd.DataFrame(table)
    return tables


def _federal_by_scenario(plans: Plans) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    found = {NO_WORK: plans.federal_shares(plans.budgeting, None).of()}
    return found | {name: plans.federal_shares(budgeting, budget).of() for name, budgeting, budget in plans.fundings}


def federal_text(plans: Plans) -> str:
    good, poor = plans.federal_shares(plans.budgeting, plans.budget).of()
    year = min(4, len(good) - 1)
    return (
        f"By the federal measure, {good[0]:.1%} of lane-miles are good {start_text(plans.budgeting.planning)} and "
        f"{poor[0]:.1%} poor. At "
        f"{money_text(plans.budget, plans.planning.currency)} per year, {good[year]:.1%} are good in {year} "
        f"year{'' if year == 1 else 's'} and {poor[year]:.1%} poor"
        + (f", by ASSUMED curves of {plans.federal.assumed}." if plans.federal.assumed else ".")
    )


def federal_table(plans: Plans) -> pd.DataFrame:
    """Tabulate the federal shares good and poor in each scenario, for the target years that the plan reaches."""
    first, rows = plans.network.first_year, []
    for name, shares in _federal_by_scenario(plans).items():
        for grade, share in zip(("Good", "Poor"), shares, strict=True):
            row: dict[str, object] = {"Scenario": name, "Lane-miles (%)": grade}
            for year in (year for year in FEDERAL_YEARS if year < len(share)):
                when = f"In {year} years" if year else "At the start"
                row[f"{when} ({first + year})" if first else when] = 100 * share[year]
            rows.append(row)
    return pd.DataFrame(rows).sort_values("Lane-miles (%)", kind="stable")


def federal_charts(plans: Plans, source: str) -> list[Chart]:
    (years, when), shares = calendar(plans.budgeting.planning), _federal_by_scenario(plans)
    source = f"ASSUMED CURVES. {source}" if plans.federal.assumed else source
    pinned, charts = [each.name for each in plans.pinned], []
    for index, grade in enumerate(("good", "poor")):
        series = []
        for name, both in shares.items():
            line = Series(name, years, both[index])
            if name in pinned:
                color, dash = colors.PINS[pinned.index(name)]
                line = replace(line, color=color, dash=dash, style="dashed")
            series.append(replace(line, color=colors.OBSERVED, style="dashed") if name == NO_WORK else line)
        charts.append(
            Chart(
                f"federal-{grade}",
                f"Federal measure: {grade}",
                when,
                "Share of lane-miles",
                series,
                source,
                percent=True,
            )
        )
    return charts
