"""Arranges a study as sections of text, tables and charts, for both the HTML report and the workbook."""

from collections.abc import Callable, Collection

import pandas as pd

from pavecore.charts.forecasts import WhatIf
from pavecore.charts.sensitivity import tornado_chart
from pavecore.errors import InputError
from pavecore.exports.cost_sections import CASES, COSTS, cases_section, costs_section
from pavecore.exports.network_sections import network_sections
from pavecore.exports.section import Section
from pavecore.models.core.effects import effects
from pavecore.planning.settings import FOR_ONE_ROAD, Planning
from pavecore.quantities import in_units
from pavecore.sets.grades import federal_limits
from pavecore.study.cases import Cases
from pavecore.study.comparison import (
    BANDS_EXPLAINED,
    assumptions_of,
    difference_sentences,
    input_numbers,
    inputs_table,
    models_used,
    outcome_numbers,
    outcomes_table,
    pins_beyond_the_data,
)
from pavecore.study.costing import Costing
from pavecore.study.goal import design_study
from pavecore.study.opinions import why_they_differ
from pavecore.study.plans import Plans
from pavecore.study.round_defaults import with_round_prices
from pavecore.study.study import Study
from pavecore.summaries.models import forecast_limits, provenance
from pavecore.validation.verdict import verdict_on

EXTRAS = {"sensitivity": "Sensitivity", "cases": CASES, "one-road": COSTS}
"""The optional sections. The last two are also included once the user has changed their settings."""


def _costs_are_set_up(study: Study) -> bool:
    planning, usual = with_round_prices(study.plan_settings, "metric"), Planning()
    return bool(study.project.later_work) or not (
        set(planning.strategies) <= set(usual.strategies)
        and all(getattr(planning, name) == getattr(usual, name) for name in FOR_ONE_ROAD - {"strategies"})
    )


def _unless_refused(title: str, make: Callable[[], Section]) -> Section:
    try:
        return make()
    except InputError as error:
        return Section(title, [f"Left out. {error}"])


def scenarios_section(view: WhatIf) -> Section:
    texts = [*difference_sentences(view), *filter(None, [why_they_differ(view)]), BANDS_EXPLAINED]
    tables = [outcomes_table(view), inputs_table(view, False)]
    return Section("Scenarios", texts, tables, numbers=[outcome_numbers(view), input_numbers(view)])


def sections(plans: Plans, extras: Collection[str] = ()) -> list[Section]:
    """Return the sections on what the user set up, followed by the models and limits behind them."""
    study, view = plans.study, plans.study.what_if()
    found = network_sections(plans) if plans.reports_network else []
    if not plans.reports_network or study.pins or study.given:
        found += [scenarios_section(view), Section("Curves", charts=[view.chart(key) for key in study.chart_keys()])]
        if plans.reports_network:
            found[-2].paragraphs.append("These results are for one road with the inputs below, not for the network.")
        found[-2].paragraphs += filter(None, [study.traffic_working()])
    leading = view.outcomes[0]
    if "sensitivity" in extras and leading.source in view.result.outputs:
        chart = tornado_chart(view, leading)
        found += [Section("Sensitivity", charts=[chart])] if len(chart.table()) else []
    if "cases" in extras or study.project.vary:
        found.append(_unless_refused(CASES, lambda: cases_section(Cases.of(study))))
    if "one-road" in extras or _costs_are_set_up(study):
        found.append(_unless_refused(COSTS, lambda: costs_section(Costing(design_study(study)))))
    return [*found, models_section(view), limits(view)]


def models_section(view: WhatIf) -> Section:
    section = Section("Models and data", list(filter(None, [view.models.description])))
    for model in models_used(view):
        size = f", {model.record.n:,} observations" if model.record else ""
        section.paragraphs += [
            f"{provenance(model)}{size}. {verdict_on([model]).text}",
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
    section.paragraphs = [in_units(text, view.system) for text in section.paragraphs]
    return section


def limits(view: WhatIf) -> Section:
    usable = [model for model in view.models.models if model.slot not in view.result.problems]
    found = list(view.result.problems.values())
    for model in usable:
        found += forecast_limits(model, view.values, view.result.outputs)
    found = list(dict.fromkeys([*found, *assumptions_of(view), *pins_beyond_the_data(view, with_live=True)]))
    general = (
        "The models describe roads like those in their data, with no repairs other than those stated. Their "
        "effects are associations, not proof of cause."
    )
    return Section("Assumptions and limits", [general, *found, *federal_limits(view.values)])
