"""Pinned budgets side by side, and a plan's tables by group and by the federal measure, for pages and files alike."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.charts import colours
from pavecore.charts.budget import NO_WORK, calendar, year_text
from pavecore.charts.chart import Chart, Series
from pavecore.charts.groups import groups_table, largest
from pavecore.planning.money import money_text
from pavecore.planning.solver.problem import Plan
from pavecore.planning.stock.membership import values_in
from pavecore.quantities import number
from pavecore.sets.values import climate_name
from pavecore.study.plans import Funding, Plans

FEDERAL_YEARS = (0, 2, 4, 10)
_MOST_GROUPS = 2000
"""Those of the rule's targets, and of an asset management plan."""


def _inputs(funding: Funding, current: Funding) -> dict[str, str]:
    planning, typical = funding.budgeting.planning, funding.budgeting.condition.typical
    problem, usual = funding.budgeting.problem, current.budgeting.problem
    prices = "as now"
    if not np.array_equal(problem.prices, usual.prices):
        ratios = (problem.prices @ problem.lane_km)[1:] / np.maximum(usual.prices @ usual.lane_km, 1e-9)[1:] - 1
        low, high = f"{ratios.min():+.0%}", f"{ratios.max():+.0%}"
        prices = f"{low} on now" if low == high else f"{low} to {high} on now"
    own = ", ".join(
        f"{money_text(amount, planning.currency)} in {year_text(planning, year)}"
        for year, amount in sorted(planning.budgets.items())
    )
    return {
        "Years with their own budget": own or "none",
        "Traffic growth": f"{number(float(typical['traffic_growth']))}% a year",
        "Climate": planning.climate or climate_name(typical) or "its own",
        "Prices": prices,
        "Prices rise": f"{number(planning.inflation_percent)}% a year",
    }


def differences(plans: Plans, fundings: list[Funding]) -> list[dict[str, str]]:
    """For each, those of its inputs besides the budget that are not the same in all, the current one included."""
    current = plans.current
    *inputs, now = (_inputs(each, current) for each in (*fundings, current))
    varied = [name for name in now if any(each[name] != now[name] for each in inputs)]
    return [{name: each[name] for name in varied} for each in inputs]


def fundings_table(plans: Plans) -> pd.DataFrame:
    """In numbers: today, then the end of the plan with no work and in each scenario."""
    budgeting, currency = plans.budgeting, plans.planning.currency
    condition, nothing = budgeting.condition, budgeting.problem.nothing
    end, inputs = year_text(budgeting.planning, plans.planning.network_years), differences(plans, plans.fundings)

    def row(name: str, budget: float, own: dict[str, str], plan: Plan, year: int = -1) -> dict[str, object]:
        return {
            f"Scenario, after {end}": name,
            f"Budget a year ({currency})": budget,
            **(dict.fromkeys(inputs[0], "") | own),
            f"Mean {condition.name}": float(condition.shown(plan.score[year])),
            "Poor (%)": 100 * plan.poor[year],
            f"Backlog ({currency})": plan.backlog[year],
        }

    rows = [row("Today", np.nan, {}, nothing, 0), row(NO_WORK, 0.0, {}, nothing)]
    rows += [
        row(each.name, float(each.budget), own, each.plan) for each, own in zip(plans.fundings, inputs, strict=True)
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def network_groups_table(plans: Plans, most: int = _MOST_GROUPS) -> pd.DataFrame:
    """For the current budget. Past the `most` groups, the smallest are one."""
    _, budgeting, budget = plans.current
    planning, solution = budgeting.planning, budgeting.solution(budget)
    values = largest(values_in(plans.inventory, plans.by), plans.inventory.roads.lane_km, most)
    years = year_text(planning, 1), year_text(planning, planning.network_years)
    groups = plans.groups(budgeting, solution, values)
    return groups_table(
        plans.by, groups, solution.plan, budgeting.condition, years, planning.currency, plans.study.system
    )


def programme_groups_table(plans: Plans, most: int = _MOST_GROUPS) -> pd.DataFrame:
    found = plans.programme
    groups = plans.programme_groups(largest(values_in(plans.inventory, plans.by), found.problem.lane_km, most))
    years = found.year_text(1), found.year_text(found.problem.years)
    return groups_table(
        plans.by, groups, found.plan, found.condition, years, found.planning.currency, plans.study.system
    )


def _federal_by_scenario(plans: Plans) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    found = {NO_WORK: plans.federal_shares(plans.budgeting, None).of()}
    return found | {name: plans.federal_shares(budgeting, budget).of() for name, budgeting, budget in plans.fundings}


def federal_text(plans: Plans) -> str:
    good, poor = plans.federal_shares(plans.budgeting, plans.budget).of()
    year = min(4, len(good) - 1)
    return (
        f"By the federal measure, {good[0]:.1%} of lane-miles are good today and {poor[0]:.1%} poor. At "
        f"{money_text(plans.budget, plans.planning.currency)} a year, {good[year]:.1%} are good in {year} "
        f"year{'' if year == 1 else 's'} and {poor[year]:.1%} poor"
        + (f", by ASSUMED curves of {plans.federal.assumed}." if plans.federal.assumed else ".")
    )


def federal_table(plans: Plans) -> pd.DataFrame:
    """In numbers. It has the years that the plan reaches."""
    first, rows = plans.network.first_year, []
    for name, shares in _federal_by_scenario(plans).items():
        for grade, share in zip(("Good", "Poor"), shares, strict=True):
            row: dict[str, object] = {"Scenario": name, "Lane-miles (%)": grade}
            for year in (year for year in FEDERAL_YEARS if year < len(share)):
                when = f"In {year} years" if year else "Today"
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
                colour, dash = colours.PINS[pinned.index(name)]
                line = replace(line, colour=colour, dash=dash, style="dashed")
            series.append(replace(line, colour=colours.OBSERVED, style="dashed") if name == NO_WORK else line)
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
