"""The network's and the work programme's sections of the report and the workbook."""

from pavecore.charts.budget import Outlook, network_charts, network_figures
from pavecore.charts.programme import (
    agreement_text,
    cost_heading,
    first_year_text,
    plan_notes,
    quality_text,
    work_table,
    years_table,
)
from pavecore.exports.network_brief import holding_answer
from pavecore.exports.section import Section
from pavecore.planning.money import LANES, money_text
from pavecore.study.plans import Plans

_MOST_PROJECTS = 25


def _network(plans: Plans) -> Section:
    budgeting, system, network = plans.budgeting, plans.study.system, plans.network
    texts = [holding_answer(plans)]
    notes = [*plans.left_out, *plan_notes(budgeting.condition, budgeting.planning, network.source, system)]
    outlook, money = Outlook.of(budgeting, plans.budget), money_text(plans.budget, budgeting.planning.currency)
    if plans.planning.budget is not None:
        whose = "the budget chosen"
    else:
        whose = "that budget" if plans.budget == plans.holding.value else "an example budget"
    texts.append(f"The figures and charts are for {LANES[system].show(network.lane_km)} and {whose}, {money} a year.")
    charts, figures = network_charts(budgeting, [outlook]), network_figures(budgeting, outlook)
    return Section("Network", [*texts, *notes, *plans.warnings], charts=charts, figures=figures)


def _programme(plans: Plans) -> Section:
    programme, projects, system = plans.programme, plans.projects, plans.study.system
    first = projects[projects["year"] == 1].nlargest(_MOST_PROJECTS, "cost")
    table, years = work_table(programme, first, system), years_table(programme)
    table = table.filter(["Street", "Limits", "Treatment", cost_heading(programme), "Reason"])
    texts = [first_year_text(programme, projects, system), quality_text(programme), *programme.remarks()]
    texts.append(agreement_text(programme, plans.budgeting.optimal(plans.budget)))
    texts.append(f"The {len(first)} largest of that year's projects are listed. Plan exports every year's.")
    by_treatment = [
        name for name in years if name.startswith(tuple(f"{t.name} (" for t in programme.planning.treatments))
    ]
    return Section("Work programme", texts, [years.drop(columns=by_treatment), table], numbers=[years, table])


def network_sections(plans: Plans) -> list[Section]:
    return [_network(plans), *([_programme(plans)] if plans.has_sections else [])]
