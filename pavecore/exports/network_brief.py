"""The one-page brief of a network: its budget, the scenarios that are pinned, and its groups."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pavecore.charts import colours
from pavecore.charts.budget import Outlook, holding_text, network_charts, range_text, score_text, year_text
from pavecore.charts.chart import Series
from pavecore.charts.groups import in_words, rules_cost_text
from pavecore.charts.programme import cost_heading, work_table
from pavecore.errors import InputError
from pavecore.exports.section import SURE, Brief, Section, cautions_of, few, labels_of
from pavecore.planning.money import LANES, amount_text, money_text
from pavecore.planning.posing import example_note
from pavecore.planning.solver.problem import Plan
from pavecore.scenario.explaining.assumptions import scenario_assumptions
from pavecore.study.fundings import federal_text, fundings_table, network_groups_table, programme_groups_table
from pavecore.study.plans import Plans

_MOST_PROJECTS, _MOST_GROUPS = 7, 10


def holding_answer(plans: Plans) -> str:
    unsized = "THE NETWORK'S SIZE IS IN DOUBT. " if plans.has_sections and not plans.size_known else ""
    return f"{unsized}{holding_text(plans.budgeting, plans.holding)} {plans.programme_only}".strip()


def _yearly(plans: Plans, budget: float) -> str:
    return f"{money_text(budget, plans.planning.currency)} a year{' in other years' if plans.planning.budgets else ''}"


def _is_programmed(plans: Plans) -> bool:
    """Whether its figures are the work programme's, which keeps to decisions. Scenarios are compared without those."""
    return bool(plans.programme_only) and plans.has_sections and not plans.pinned


def _one_budget(plans: Plans) -> Section:
    budgeting, holding = plans.budgeting, plans.holding
    planning, condition, nothing = budgeting.planning, budgeting.condition, budgeting.problem.nothing
    end = year_text(planning, planning.network_years)

    def state(plan: Plan, year: int) -> tuple[str, str]:
        shares = f"{plan.shares['good'][year]:.0%} good, {plan.poor[year]:.0%} poor"
        backlog = f"; backlog {money_text(plan.backlog[year], planning.currency)}" if budgeting.has_backlog else ""
        return score_text(condition, plan.score[year]), f"mean {condition.name}; {shares}{backlog}"

    figures = {"Today": state(nothing, 0), f"After {end}, with no work": state(nothing, -1)}
    chart = network_charts(budgeting, [Outlook.of(budgeting, plans.budget)])["condition"]
    series = chart.series[:1]
    if plans.budget or planning.budgets:
        plan, name = budgeting.optimal(plans.budget), _yearly(plans, plans.budget)
        if _is_programmed(plans):
            plan, name = plans.programme.plan, f"{name}, as programmed"
        figures[f"After {end}, at {name}"] = state(plan, -1)
        series.append(replace(chart.series[-1], name=name, y=condition.shown(plan.score)))
    if np.isfinite(holding.value):
        cost = amount_text(holding.value), f"{planning.currency} a year; {range_text(holding)}"
        figures["To hold today's condition"] = cost
        if holding.value and holding.value != plans.budget:
            level = condition.shown(budgeting.optimal(holding.value).score)
            series.append(Series(_yearly(plans, holding.value), series[0].x, level, colour=colours.nth(1)))
    return Section("", figures=figures, charts=[replace(chart, series=series, y_range=None)])


def _scenarios(plans: Plans) -> Section:
    budgeting, table = plans.budgeting, fundings_table(plans)
    pins = {each.name: each.plan for each in plans.pinned}
    chart = network_charts(budgeting, [Outlook.of(budgeting, plans.budget)], pins)["condition"]
    nothing, current, *pinned = chart.series
    series = [nothing, *pinned, replace(current, name=plans.current.name)][: 1 + len(plans.fundings)]
    worded = in_words(table, budgeting.condition, plans.planning.currency)
    return Section("", tables=[worded], charts=[replace(chart, series=series, y_range=None)], numbers=[table])


def _groups(plans: Plans) -> Section:
    condition, currency = plans.budgeting.condition, plans.planning.currency
    table = (programme_groups_table if _is_programmed(plans) else network_groups_table)(plans, most=_MOST_GROUPS)
    table = table.drop(columns=[name for name in table if name.startswith(("Poor", "Share of a", "Share in"))])
    texts = []
    if plans.planning.group_rules:
        missed = plans.rules_missed_by_programme if _is_programmed(plans) else plans.rules_missed
        texts = [rules_cost_text(plans.budgeting, plans.without_rules, plans.budget), *missed]
    current = (plans.budgeting, plans.budget)
    named = next(
        (f"in “{each.name}”" for each in plans.pinned if each[1:] == current), f"at {_yearly(plans, plans.budget)}"
    )
    return Section(f"By {plans.by}, {named}", texts, [in_words(table, condition, currency)], numbers=[table])


def _projects(plans: Plans, most: int) -> Section:
    programme, projects, system = plans.programme, plans.projects, plans.study.system
    first, title = projects[projects["year"] == 1], f"The largest projects in {programme.year_text(1)}"
    if plans.pinned:
        title += f", at {_yearly(plans, plans.budget)}"
    if first.empty:
        return Section(title, programme.remarks()[:1] or ["No work is planned for that year."])
    table, cost = work_table(programme, first.nlargest(most, "cost"), system), cost_heading(programme)
    shown = [name for name in table if name in ("Street", "Limits", "Treatment", cost) or name.endswith(" now")]
    total = money_text(first["cost"].sum(), programme.planning.currency)
    worded = table[shown].assign(**{cost: table[cost].round(-3).map("{:,.0f}".format)})
    return Section(f"{title} (of {len(first):,}, for {total})", tables=[worded], numbers=[table[shown]])


def _how_sure(plans: Plans, grouped: bool) -> Section:
    spent = "the rest of the money" if _is_programmed(plans) else "the money"
    scales = [each.budgeting.condition for each in plans.fundings]
    sure = [
        *plans.network.doubts,
        example_note(plans.planning),
        "The likely range (90%) allows for doubt about how fast these roads decline and what seals gain, but not for "
        f"wrong prices. The figures assume that {spent} goes where it does most good."
        if plans.holding.low is not None
        else "The model states no uncertainty, so the budget has no range.",
        f"Based on {plans.network.source}.",
        *plans.left_out,
        *dict.fromkeys(text for each in scales for text in scenario_assumptions(each.model, each.typical)),
    ]
    if plans.planning.group_rules and not grouped:
        sure += [rules_cost_text(plans.budgeting, plans.without_rules, plans.budget), *plans.rules_missed]
    remarks = [text for text in (*cautions_of(plans.budgeting.condition.model), *plans.warnings) if text not in sure]
    return Section(SURE, [*filter(None, sure), *few(remarks)])


def network_brief(plans: Plans) -> Brief:
    """A page has room for the scenarios and the groups, or for either and some projects."""
    network, condition, grouped = plans.network, plans.budgeting.condition, bool(plans.by) and plans.has_sections
    opening = _scenarios(plans) if plans.pinned else _one_budget(plans)
    text = f"The network is {LANES[plans.study.system].show(network.lane_km)}. Poor is {condition.poor_means}."
    if plans.budgeting.has_backlog:
        text += " The backlog is the cost of resurfacing every poor road."
    opening.paragraphs.append(text)
    labels = [*(["SIMULATED"] if network.simulated else []), *labels_of([condition.model])]
    if network.doubts:
        labels.append("SURVEY IN DOUBT")
    if plans.has_federal:
        with suppress(InputError):  # the report says why
            opening.paragraphs.append(federal_text(plans))
    sections = [opening, *([_groups(plans)] if grouped else [])]
    if plans.has_sections and not (grouped and plans.pinned):
        sections.append(_projects(plans, 3 if grouped or plans.pinned else _MOST_PROJECTS))
    sections.append(_how_sure(plans, grouped))
    if any(each.budgeting.planning.has_example_costs for each in plans.fundings):
        labels.append("EXAMPLE PRICES")
    return Brief(list(dict.fromkeys(labels)), holding_answer(plans), sections)
