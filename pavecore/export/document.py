"""A study as sections of text, tables and charts. The HTML report and the workbook both render these."""

from dataclasses import dataclass, field

import pandas as pd

from pavecore.charts import planning as planning_charts
from pavecore.charts.budget import Outlook, holding_text, network_charts, network_figures
from pavecore.charts.chart import Chart
from pavecore.charts.forecasts import LIVE, WhatIf
from pavecore.charts.sensitivity import tornado_chart
from pavecore.errors import InputError
from pavecore.models.checks.effects import effects
from pavecore.models.checks.verdict import headline
from pavecore.planning import road_users
from pavecore.planning.money import LANES, money_text
from pavecore.planning.network import Budgeting
from pavecore.planning.posing import assumptions, effects_note
from pavecore.planning.questions import to_hold, usual_budget
from pavecore.planning.road import appraise
from pavecore.planning.settings import EXAMPLE_COSTS, Planning
from pavecore.quantities import number
from pavecore.scenario.extrapolation import extrapolation
from pavecore.scenario.grades import federal_limits, poor_means
from pavecore.scenario.outcomes import outcomes
from pavecore.study.comparison import BANDS_EXPLAINED, difference_sentences, inputs_table, outcomes_table
from pavecore.study.study import Study
from pavecore.summaries import cautions, provenance


@dataclass
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def sections(study: Study) -> list[Section]:
    view = study.what_if()
    found = [
        Section(
            "Scenarios",
            [*difference_sentences(view), BANDS_EXPLAINED],
            [outcomes_table(view), inputs_table(view, False)],
        ),
        Section("Curves", charts=[view.chart(key) for key in study.chart_keys()]),
    ]
    leading = outcomes(view.models, view.values, view.system)[0]
    if leading.source in view.result.outputs and len((chart := tornado_chart(view, leading)).table()):
        found.append(Section("Sensitivity", charts=[chart]))
    if study.planning:
        for title, build in (("One road", _road), ("Network", _network)):
            try:
                found += build(study, view, study.planning)
            except InputError as error:
                found.append(Section(title, [f"Left out. {error}"]))
    return [*found, _models(view), _limits(view)]


def _road(study: Study, view: WhatIf, planning: Planning) -> list[Section]:
    appraisals, lane = appraise(view.models, view.values, planning), LANES[study.system]
    assumed = (
        f"Costs are in {planning.currency}, over {planning.years} years at a discount rate of "
        f"{number(planning.discount_percent)}%. A cracked road costs {number(planning.patching_cost * lane.lane_km)} a "
        f"{lane.name} a year to patch until it is resurfaced."
    )
    texts = [planning_charts.road_answer(appraisals, planning, study.system)]
    texts += [*[EXAMPLE_COSTS] * planning.has_example_costs, effects_note(planning), assumed]
    texts += [road_users.SOURCE if planning.road_users else "Road users' costs are not counted."]
    tables = [
        planning_charts.road_table(appraisals, planning, study.system),
        planning_charts.treatments_table(planning, study.system),
    ]
    return [Section("One road", texts, tables, planning_charts.road_charts(view, appraisals, planning))]


def _network(study: Study, view: WhatIf, planning: Planning) -> list[Section]:
    if planning.network is None:
        return []
    budgeting = Budgeting(study.models, study.values, planning)
    holding = to_hold(budgeting)
    outlook = Outlook.of(
        budgeting, usual_budget(budgeting, holding.value) if planning.budget is None else planning.budget
    )
    text = (
        f"{LANES[study.system].show(planning.network.lane_km)} from {planning.network.source}. The charts are for "
        f"{money_text(outlook.budget, planning.currency)} a year. "
        f"Poor is {poor_means(view.models.get('condition').scale, view.values)}."
    )
    texts = [holding_text(budgeting, holding), text, *assumptions(budgeting.condition, planning, study.system)]
    figures = {label: f"{figure} ({detail})" for label, (figure, detail) in network_figures(budgeting, outlook).items()}
    return [Section("Network", texts, [pd.DataFrame([figures])], network_charts(budgeting, [outlook]))]


def _models(view: WhatIf) -> Section:
    section = Section("Models and data", list(filter(None, [view.models.description])))
    for model in view.models.models:
        size = f", {model.record.n:,} observations" if model.record else ""
        section.paragraphs += [
            f"{provenance(model)}{size}. {headline(model)[1]}",
            *(f.text for f in model.findings),
            *model.notes,
        ]
        said = {effect.term: f"{effect.change}: {effect.outcome}" for effect in effects(model, view.system)}
        columns = {
            "Coefficient": model.estimates,
            "Standard error": model.se,
            "Effect (95% range)": [said.get(name, "") for name in model.names],
        }
        table = pd.DataFrame({f"Term of the {model.slot} model": model.names, **columns})
        section.tables.append(table[table["Coefficient"] != 0])
    return section


def _limits(view: WhatIf) -> Section:
    usable = [model for model in view.models.models if model.slot not in view.result.problems]
    found = list(view.result.problems.values())
    for model in usable:
        told = {finding.text for finding in model.findings}
        found += [
            text
            for text in cautions(model, view.values, view.result.outputs)
            if text not in told and "Extrapolating" not in text
        ]
        warned = extrapolation(model, [view.values, *view.pins.values()], view.system)
        found += [
            f"{name}, {model.slot} model. {text}" for name, text in zip([LIVE, *view.pins], warned, strict=True) if text
        ]
    general = (
        "The models describe roads like those in their data, with no further repair. Their effects are associations, "
        "not proof of cause."
    )
    return Section("Assumptions and limits", [general, *found, *federal_limits(view.values)])
