"""The network's and the work program's sections of the report and the workbook."""

from dataclasses import replace

import pandas as pd

from pavecore.charts.budget import STEADY_MEANS, Outlook, network_charts, network_figures, steady_text
from pavecore.charts.budget_answers import surveyed_text
from pavecore.charts.groups import in_words, rules_cost_text
from pavecore.charts.programme import (
    agreement_text,
    cost_heading,
    first_year_text,
    plan_notes,
    quality_text,
    steadiness,
    work_table,
    years_table,
)
from pavecore.errors import InputError
from pavecore.exports.network_brief import holding_answer
from pavecore.exports.programme_files import prices_table
from pavecore.exports.section import Section
from pavecore.planning.money import LANES, money_text
from pavecore.study.council import council_answers, overlay_policy_answer
from pavecore.study.fundings import (
    federal_charts,
    federal_table,
    federal_text,
    fundings_table,
    network_groups_table,
    scenarios_by_group,
)
from pavecore.study.plan_inputs import decisions_table, decisions_text, inputs_table, section_labels
from pavecore.study.plans import Plans

_MOST_PROJECTS, _MOST_GROUPS = 25, 100


def budget_notes(plans: Plans) -> list[str]:
    """List the assumptions and warnings of the network's plan."""
    budgeting, steady = plans.budgeting, plans.budgeting.solution(plans.budget).steady
    notes = [*plans.network.doubts, *plans.left_out, *plans.rules_missed, *filter(None, [plans.programme_only])]
    notes += plan_notes(budgeting.condition, plans.planning, plans.network.source, plans.study.system)
    notes += [f"{STEADY_MEANS} {steady_text(steady, budgeting.steady_cost(plans.budget))}", *plans.warnings]
    return list(dict.fromkeys(notes))


def _table_section(plans: Plans, title: str, texts: list[str], table: pd.DataFrame) -> Section:
    return Section(title, texts, [in_words(table, plans.budgeting.condition, plans.planning.currency)], numbers=[table])


def _federal(plans: Plans, source: str) -> Section:
    try:
        texts = [federal_text(plans), *plans.federal.notes(plans.budgeting.condition.name)]
    except InputError as error:
        return Section("Federal measure", [str(error)])
    return replace(
        _table_section(plans, "Federal measure", texts, federal_table(plans)), charts=federal_charts(plans, source)
    )


def _network(plans: Plans) -> Section:
    budgeting, system, network = plans.budgeting, plans.study.system, plans.network
    texts = [holding_answer(plans), surveyed_text(budgeting), overlay_policy_answer(plans)]
    texts = [*filter(None, texts), *(f"{question} {answer}" for question, answer in council_answers(plans).items())]
    outlook, money = Outlook.of(budgeting, plans.budget), money_text(plans.budget, budgeting.planning.currency)
    if plans.planning.budget is not None:
        whose = "the budget chosen"
    else:
        whose = "that budget" if plans.budget == plans.holding.value else "an example budget"
    texts.append(f"The figures and charts are for {LANES[system].show(network.lane_km)} and {whose}, {money} per year.")
    charts = network_charts(budgeting, [outlook], {each.name: each.plan for each in plans.pinned})
    section = _table_section(plans, "Network", [*texts, *budget_notes(plans)], fundings_table(plans))
    return replace(section, charts=list(charts.values()), figures=network_figures(budgeting, outlook))


def _programme(plans: Plans) -> Section:
    programme, projects, system = plans.programme, plans.projects, plans.study.system
    first = projects[projects["year"] == 1].nlargest(_MOST_PROJECTS, "cost")
    table, years = work_table(programme, first, system), years_table(programme)
    table = table.filter(["Street", "Limits", plans.by, "Treatment", cost_heading(programme), "Reason"])
    texts = [
        first_year_text(programme, projects, system),
        quality_text(programme),
        *steadiness(programme),
        *programme.remarks(),
    ]
    budgeted = plans.budgeting.solution(plans.budget)
    texts += [*plans.rules_missed_by_programme, agreement_text(programme, budgeted.plan, budgeted.steady)]
    texts.append(f"The {len(first)} largest of that year's projects are listed. Plan exports every year's.")
    by_treatment = [
        name for name in years if name.startswith(tuple(f"{t.name} (" for t in programme.planning.treatments))
    ]
    return Section("Work program", texts, [years.drop(columns=by_treatment), table], numbers=[years, table])


def _inputs(plans: Plans) -> Section:
    """State what made the numbers: each scenario's settings and group rules, the prices and the decisions."""
    planning, system = plans.planning, plans.study.system
    texts = ["The tables give each scenario's settings, and then the treatments with their prices and rules."]
    prices = prices_table(planning, system)
    others = {each.name: prices_table(each.budgeting.planning, system) for each in plans.pinned}
    tables = [inputs_table(plans), prices]
    tables += [
        own.rename(columns={"Treatment": f"Treatment in “{name}”"})
        for name, own in others.items()
        if not own.equals(prices)
    ]
    if planning.group_rules:
        texts.append(rules_cost_text(plans.budgeting, plans.without_rules, plans.budget))
    if planning.decisions:
        texts.append(f"{decisions_text(plans.budgeting.planning)} The last table lists those decisions.")
        tables.append(decisions_table(planning, section_labels(plans) if plans.has_sections else pd.Series()))
    return Section("Prices, rules and decisions", texts, tables)


def network_sections(plans: Plans) -> list[Section]:
    found = [_network(plans)]
    if plans.by and plans.has_sections:
        texts = [
            f"The network's plan at {money_text(plans.budget, plans.planning.currency)} per year, by '{plans.by}'."
        ]
        found.append(_table_section(plans, "Groups", texts, network_groups_table(plans, most=_MOST_GROUPS)))
        if plans.pinned:
            tables = list(scenarios_by_group(plans, _MOST_GROUPS).values())
            worded = [in_words(each, plans.budgeting.condition, plans.planning.currency) for each in tables]
            found.append(Section("Scenarios by group", [], worded, numbers=tables))
    found.append(_inputs(plans))
    if plans.has_federal:
        found.append(_federal(plans, found[0].charts[0].source))
    return [*found, _programme(plans)] if plans.has_sections else found
