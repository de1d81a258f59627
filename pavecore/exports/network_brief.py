"""The one-page brief of a network: its budget, the scenarios that are pinned, and its groups."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.budget import NO_WORK, Outlook, network_charts, score_text
from pavecore.charts.budget_answers import annual_text, holding_text, range_text, surveyed_text
from pavecore.charts.chart import Series
from pavecore.charts.groups import in_words, rules_cost_text
from pavecore.charts.programme import cost_heading, work_table
from pavecore.errors import InputError
from pavecore.exports.section import Brief, Section, cautions_of, few, labels_of
from pavecore.planning.calendar_years import year_text
from pavecore.planning.money import LANES, money_text
from pavecore.planning.problem_setup import example_note, overlay_policy_note
from pavecore.planning.solver.problem import Plan
from pavecore.quantities import in_units
from pavecore.scenario.explaining.assumptions import scenario_assumptions
from pavecore.study.council import council_answers, overlay_policy_answer
from pavecore.study.fundings import (
    federal_text,
    fundings_table,
    network_groups_table,
    programme_groups_table,
    scenarios_by_group,
)
from pavecore.study.plan_inputs import decisions_text, prices_text, rules_text
from pavecore.study.plans import Plans

_MOST_PROJECTS, _MOST_GROUPS = 5, 10
ASSUMPTIONS = "What these numbers assume"


def holding_answer(plans: Plans) -> str:
    return holding_text(plans.budgeting, plans.holding)


def _yearly(plans: Plans, budget: float) -> str:
    return annual_text(plans.planning, budget)


def _is_programmed(plans: Plans) -> bool:
    """Return whether the brief takes its figures from the work program, which alone keeps to a shortest project."""
    return bool(plans.planning.shortest_project) and plans.has_sections and not plans.pinned


def _one_budget(plans: Plans) -> Section:
    budgeting, holding = plans.budgeting, plans.holding
    planning, condition, nothing = budgeting.planning, budgeting.condition, budgeting.problem.nothing
    end = year_text(planning, planning.network_years)

    def state(plan: Plan, year: int) -> tuple[str, str]:
        shares = f"{plan.shares['good'][year]:.0%} good, {plan.poor[year]:.0%} poor"
        backlog = f"; backlog {money_text(plan.backlog[year], planning.currency)}" if budgeting.has_backlog else ""
        return score_text(condition, plan.score[year]), f"average {condition.name}; {shares}{backlog}"

    start = f"Start of {year_text(planning, 1)}" if plans.network.first_year else "Today"
    figures = {start: state(nothing, 0), f"After {end}, with no work": state(nothing, -1)}
    chart = network_charts(budgeting, [Outlook.of(budgeting, plans.budget)])["condition"]
    series = chart.series[:1]
    if plans.budget or planning.budgets:
        plan, name = budgeting.optimal(plans.budget), _yearly(plans, plans.budget)
        if _is_programmed(plans):
            plan, name = plans.programme.plan, f"{name}, as programmed"
        figures[f"After {end}, at {name}"] = state(plan, -1)
        series.append(replace(chart.series[-1], name=name, y=condition.shown(plan.score)))
    if np.isfinite(holding.value):
        cost = money_text(holding.value, planning.currency), f"per year; {range_text(holding, planning.currency)}"
        figures["Holding budget"] = cost
        if holding.value and holding.value != plans.budget:
            level = condition.shown(budgeting.optimal(holding.value).score)
            series.append(Series(_yearly(plans, holding.value), series[0].x, level, color=colors.nth(1)))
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
    title = f"By {plans.by}, at {_yearly(plans, plans.budget)}"
    return Section(title, [], [in_words(table, condition, currency)], numbers=[table])


def _scenarios_by_group(plans: Plans) -> Section:
    """Give each scenario one column, which holds a group's final condition and its annual spending."""
    planning, condition = plans.budgeting.planning, plans.budgeting.condition
    tables = scenarios_by_group(plans, _MOST_GROUPS)
    scores, spent = (in_words(tables[key], condition, planning.currency) for key in ("score", "spent"))
    cells = scores.iloc[:, 3:].to_numpy(object) + " (" + spent.iloc[:, 1:].to_numpy(object) + ")"
    headings = [plans.by, scores.columns[1], NO_WORK, *(each.name for each in plans.fundings)]
    worded = pd.DataFrame(np.hstack([scores.iloc[:, :3].to_numpy(object), cells]), columns=headings)
    end = year_text(planning, planning.network_years)
    title = f"Average {condition.name} after {end} (and annual spending), by {plans.by}"
    return Section(title, [], [worded], numbers=[tables["score"], tables["spent"]])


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


def _inputs(plans: Plans) -> list[str]:
    """State the prices, rules and decisions of the current scenario. The table of scenarios shows how others differ."""
    planning, condition, system = plans.budgeting.planning, plans.budgeting.condition, plans.study.system
    inflation = f"Inflation is {planning.inflation_percent:g}% per year."
    texts = [f"{prices_text(plans)} {inflation} {example_note(planning)}"]
    if rules := rules_text(planning, condition):
        texts.append(f"Group rules: {rules}. {rules_cost_text(plans.budgeting, plans.without_rules, plans.budget)}")
    for each in plans.fundings:
        missed = plans.rules_missed_by_programme if _is_programmed(plans) else plans.rules_missed_by(each)
        texts += [f"In “{each.name}”: {text}" if plans.pinned else text for text in missed]
    decisions = decisions_text(plans.budgeting.planning)
    return [*texts, f"{decisions} {plans.programme_only}", overlay_policy_note(planning, system), *plans.left_out]


def _how_sure(plans: Plans) -> Section:
    """State what made the numbers, and their limits. Notes that only an engineer needs are left to the report."""
    scales, rest = (
        [each.budgeting.condition for each in plans.fundings],
        "rest of the " * bool(plans.planning.decisions),
    )
    sure = [
        *plans.network.doubts,
        *_inputs(plans),
        f"The figures assume that the {rest}money goes where it does the most good. "
        + (
            "A 90% interval allows for uncertainty in how fast roads decline and what seals gain, but not for "
            "wrong prices."
            if plans.holding.low is not None
            else ""
        ),
        f"Based on {in_units(plans.network.source, plans.study.system)}.",
        *dict.fromkeys(text for each in scales for text in scenario_assumptions(each.model, each.typical)),
    ]
    sections = plans.inventory.warnings if plans.has_sections else ()
    cautions = cautions_of(plans.budgeting.condition.model, plans.study.system)
    remarks = [text for text in (*cautions, *sections) if text not in sure]
    return Section(ASSUMPTIONS, [*filter(None, map(str.strip, sure)), *few(remarks)])


def _labels(plans: Plans) -> list[str]:
    network, condition = plans.network, plans.budgeting.condition
    flags = {
        "SIMULATED": network.simulated,
        **dict.fromkeys(labels_of([condition.model]), True),
        "SURVEY IN DOUBT": network.doubts,
        "THE NETWORK'S SIZE IS IN DOUBT": plans.has_sections and not plans.size_known,
        "EXAMPLE PRICES": any(each.budgeting.planning.has_example_costs for each in plans.fundings),
    }
    return [label for label, applies in flags.items() if applies]


def network_brief(plans: Plans) -> Brief:
    """Build the brief. One page has room for the groups or for the largest projects, but not for both."""
    network, condition, grouped = plans.network, plans.budgeting.condition, bool(plans.by) and plans.has_sections
    text = f"The network is {LANES[plans.study.system].show(network.lane_km)}. {surveyed_text(plans.budgeting)}"
    text = f"{text.strip()} Poor is {condition.poor_means}."
    if plans.budgeting.has_backlog:
        text += " The backlog is the cost of resurfacing every poor road."
    texts = [text, *(f"{question} {answer}" for question, answer in council_answers(plans).items())]
    if not plans.pinned:  # Otherwise the table of scenarios compares the policies.
        texts += filter(None, [overlay_policy_answer(plans)])
    if plans.has_federal:
        with suppress(InputError):  # The report says why.
            texts.append(federal_text(plans))
    sections = [Section("", texts), _scenarios(plans) if plans.pinned else _one_budget(plans)]
    if grouped:
        sections.append(_scenarios_by_group(plans) if plans.pinned else _groups(plans))
    elif plans.has_sections:
        sections.append(_projects(plans, 3 if plans.pinned else _MOST_PROJECTS))
    return Brief(_labels(plans), holding_answer(plans), [*sections, _how_sure(plans)])
