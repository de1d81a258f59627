"""A study as sections of text, tables and charts. The HTML report and the workbook both render these."""

from collections.abc import Collection

import pandas as pd

from pavecore.charts import planning as planning_charts
from pavecore.charts.forecasts import WhatIf
from pavecore.charts.sensitivity import tornado_chart
from pavecore.errors import InputError
from pavecore.exports.network_sections import network_sections
from pavecore.exports.section import Section
from pavecore.models.checks.effects import effects
from pavecore.models.checks.verdict import headline
from pavecore.planning import road_users
from pavecore.planning.money import LANES
from pavecore.planning.posing import effects_note
from pavecore.planning.road import appraise
from pavecore.planning.settings import EXAMPLE_COSTS, FOR_ONE_ROAD, Planning
from pavecore.quantities import number
from pavecore.sets.grades import federal_limits
from pavecore.study.comparison import (
    BANDS_EXPLAINED,
    difference_sentences,
    input_numbers,
    inputs_table,
    models_used,
    outcome_numbers,
    outcomes_table,
    pins_beyond_the_data,
    wear_assumed,
)
from pavecore.study.opinions import why_they_differ
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.summaries.models import cautions, provenance

EXTRAS = {"sensitivity": "Sensitivity", "one-road": "One road"}
"""Sections that are left out unless asked for. One road also comes in once its settings are the user's own."""


def sections(plans: Plans, extras: Collection[str] = ()) -> list[Section]:
    """What the user set up, and what it rests on."""
    study, view = plans.study, plans.study.what_if()
    planning, found = study.planning or Planning(), []
    if plans.reports_network:
        found += network_sections(plans)
    if not plans.reports_network or study.pins or study.values:
        texts = [*difference_sentences(view), *filter(None, [why_they_differ(view)]), BANDS_EXPLAINED]
        texts += ["These are for one road as set below, not for the network."] * plans.reports_network
        tables = [outcomes_table(view), inputs_table(view, False)]
        found.append(Section("Scenarios", texts, tables, numbers=[outcome_numbers(view), input_numbers(view)]))
        found.append(Section("Curves", charts=[view.chart(key) for key in study.chart_keys()]))
    leading = view.outcomes[0]
    if "sensitivity" in extras and leading.source in view.result.outputs:
        chart = tornado_chart(view, leading)
        found += [Section("Sensitivity", charts=[chart])] * bool(len(chart.table()))
    if "one-road" in extras or any(getattr(planning, name) != getattr(Planning(), name) for name in FOR_ONE_ROAD):
        try:
            found += _road(study, view, planning)
        except InputError as error:
            found.append(Section("One road", [f"Left out. {error}"]))
    return [*found, _models(view), limits(view)]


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


def _models(view: WhatIf) -> Section:
    section = Section("Models and data", list(filter(None, [view.models.description])))
    for model in models_used(view):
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
        if model.names:
            section.tables.append(table[table["Coefficient"] != 0])
    return section


def limits(view: WhatIf) -> Section:
    usable = [model for model in view.models.models if model.slot not in view.result.problems]
    found = list(view.result.problems.values())
    for model in usable:
        told = {finding.text for finding in model.findings}
        found += [
            text
            for text in cautions(model, view.values, view.result.outputs)
            if text not in told and "Extrapolating" not in text
        ]
    found = list(dict.fromkeys([*found, *wear_assumed(view), *pins_beyond_the_data(view, with_live=True)]))
    general = (
        "The models describe roads like those in their data, with no further repair but what is stated. Their "
        "effects are associations, not proof of cause."
    )
    return Section("Assumptions and limits", [general, *found, *federal_limits(view.values)])
