"""The one-page brief of a network and its budget."""

from dataclasses import replace

import numpy as np

from pavecore.charts import colours
from pavecore.charts.budget import Outlook, holding_text, network_charts, range_text, score_text, year_text
from pavecore.charts.chart import Series
from pavecore.charts.programme import cost_heading, work_table
from pavecore.exports.section import SURE, Brief, Section, cautions_of, few, labels_of
from pavecore.planning.money import LANES, amount_text, money_text
from pavecore.planning.settings import EXAMPLE_COSTS
from pavecore.planning.solver.problem import Plan
from pavecore.study.plans import Plans

_MOST_PROJECTS = 7


def holding_answer(plans: Plans) -> str:
    return f"{holding_text(plans.budgeting, plans.holding)} {plans.programme_only}".strip()


def network_brief(plans: Plans) -> Brief:
    budgeting, system, network = plans.budgeting, plans.study.system, plans.network
    planning, condition, nothing = budgeting.planning, budgeting.condition, budgeting.problem.nothing
    end, holding = year_text(planning, planning.network_years), plans.holding

    def state(plan: Plan, year: int) -> tuple[str, str]:
        shares = f"{plan.shares['good'][year]:.0%} good, {plan.poor[year]:.0%} poor"
        return score_text(condition, plan.score[year]), f"mean {condition.name}; {shares}"

    def yearly(budget: float) -> str:
        return f"{money_text(budget, planning.currency)} a year" + " in other years" * bool(planning.budgets)

    figures = {"Today": state(nothing, 0), f"After {end}, with no work": state(nothing, -1)}
    chart = network_charts(budgeting, [Outlook.of(budgeting, plans.budget)])[0]
    series = [replace(chart.series[0], name="No work")]
    decided = bool(plans.programme_only) and plans.has_sections
    if plans.budget or planning.budgets:
        plan = plans.programme.plan if decided else budgeting.optimal(plans.budget)
        name = f"{yearly(plans.budget)}, as programmed" if decided else yearly(plans.budget)
        figures[f"After {end}, at {name}"] = state(plan, -1)
        series.append(replace(chart.series[-1], name=name, y=condition.shown(plan.score)))
    if np.isfinite(holding.value):
        cost = amount_text(holding.value), f"{planning.currency} a year; {range_text(holding)}"
        figures["To hold today's condition"] = cost
        if holding.value and holding.value != plans.budget:
            steady = condition.shown(budgeting.optimal(holding.value).score)
            series.append(Series(yearly(holding.value), series[0].x, steady, colour=colours.nth(1)))
    size = f"The network is {LANES[system].show(network.lane_km)}."
    poor = f"Poor is {condition.poor_means}."
    remarks = [*cautions_of(condition.model), *plans.warnings]
    spent = "the rest of the money" if decided else "the money"
    sure = [
        *[EXAMPLE_COSTS] * planning.has_example_costs,
        "The likely range (90%) allows for doubt about how fast these roads decline and what seals gain, but not for "
        f"wrong prices. The figures assume that {spent} goes where it does most good."
        if holding.low is not None
        else "The model states no uncertainty, so the budget has no range.",
        f"Based on {network.source}.",
        *plans.left_out,
        *few(remarks),
    ]
    labels = ["SIMULATED"] * network.simulated + labels_of([condition.model])
    return Brief(
        list(dict.fromkeys(labels + ["EXAMPLE PRICES"] * planning.has_example_costs)),
        holding_answer(plans),
        [
            Section("", [f"{size} {poor}"], figures=figures, charts=[replace(chart, series=series, y_range=None)]),
            *([_projects(plans)] if plans.has_sections else []),
            Section(SURE, sure),
        ],
    )


def _projects(plans: Plans) -> Section:
    programme, projects, system = plans.programme, plans.projects, plans.study.system
    first, title = projects[projects["year"] == 1], f"The largest projects in {programme.year_text(1)}"
    if first.empty:
        return Section(title, programme.remarks()[:1] or ["No work is planned for that year."])
    table, cost = work_table(programme, first.nlargest(_MOST_PROJECTS, "cost"), system), cost_heading(programme)
    shown = [name for name in table if name in ("Street", "Limits", "Treatment", cost) or name.endswith(" now")]
    total = money_text(first["cost"].sum(), programme.planning.currency)
    worded = table[shown].assign(**{cost: table[cost].round(-3).map("{:,.0f}".format)})
    return Section(f"{title} (of {len(first):,}, for {total})", tables=[worded], numbers=[table[shown]])
