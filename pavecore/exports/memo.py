"""A design memo for an engineer to finish and sign."""

from dataclasses import replace
from datetime import date

import pandas as pd

from pavecore.charts.forecasts import WhatIf
from pavecore.errors import InputError
from pavecore.exports.cost_sections import COSTS, cases_section
from pavecore.exports.document import limits, scenarios_section
from pavecore.exports.section import Section, labels_of
from pavecore.exports.word_file import word_file
from pavecore.planning.money import LANES
from pavecore.quantities import number
from pavecore.scenario.explaining.evidence import evidence
from pavecore.sets.controls import controls
from pavecore.study.answer import answers
from pavecore.study.case_findings import case_cautions
from pavecore.study.cases import Cases, varied_in
from pavecore.study.comparison import in_common, inputs_table, models_used, outcomes_table
from pavecore.study.costing import Costing
from pavecore.study.limits import LIMITS
from pavecore.study.study import Study
from pavecore.summaries.models import provenance
from pavecore.validation.verdict import verdict_on

_METHOD = (
    "Median life is the time by which half of such roads reach the end of their life. Reliability is the share that "
    "have not reached it in the chosen year. Each case is the current design but for the inputs that are varied."
)


def _project(costing: Costing) -> Section:
    study, view, project = costing.study, costing.view, costing.study.project
    texts = list(filter(None, [study.traffic_working()]))
    if project.length and project.lane_km:
        lane = LANES[study.system]
        length = f"{number(project.length / 1000 / lane.lane_km)} {'miles' if study.system == 'us' else 'km'}"
        texts.insert(0, f"The project is {length} long with {project.lanes} lanes: {lane.show(project.lane_km)}.")
    known = controls(view.models)
    rows = [
        (known[name].quantity.label, known[name].show(value, study.system))
        for name, value in view.values.items()
        if name in LIMITS
    ]
    return Section("Inputs", texts, [inputs_table(view, False), pd.DataFrame(rows, columns=["Limit", "Value"])])


def _costs(costing: Costing, said: list[str]) -> Section:
    """Without repeating what has been `said`."""
    designs, pinned = costing.designs, bool(costing.view.pins)
    texts = [costing.designs_answer()] if pinned else []
    texts += [
        text for text in (costing.later_text(), *costing.notes(designs)) if not any(text in each for each in said)
    ]
    return Section(COSTS, texts, [costing.designs_table()], [costing.designs_chart()] if pinned else [])


def _methods(view: WhatIf) -> Section:
    """What a fit found on its way is left to the technical report."""
    texts = [_METHOD, *dict.fromkeys(filter(None, (road.models.description for road in view.roads)))]
    for model in models_used(view):
        size = f", {model.record.n:,} observations. {verdict_on([model]).text}" if model.record else "."
        found = [each.text for each in model.findings if each.severity != "note" or not model.record]
        texts.append(" ".join([f"{provenance(model)}{size}", *found, *model.notes]))
    known = controls(view.models)
    effects = [
        (known[name].quantity.label if name in known else name.capitalize(), told.effect, told.basis)
        for name, told in evidence(view.models, view.values, view.system).items()
        if name not in known or known[name].slots
    ]
    return Section("Methods", texts, [pd.DataFrame(effects, columns=["Input", "Effect", "How that is known"])])


def memo(study: Study) -> bytes:
    costing, project = Costing(study), study.project
    view, costed = costing.view, []
    findings = [
        f"The current design{f' ({design})' if (design := in_common(view.alone)) else ''}. {''.join(answers(view)[0])}"
    ]
    try:
        if vary := varied_in(study):
            cases = Cases(study, vary)
            costed.append(section := cases_section(cases))
            findings[:0] = [*section.paragraphs[:2], *case_cautions(cases), *costing.example_prices(cases.appraisals)]
            section.paragraphs = [text for text in section.paragraphs if text not in findings]
        costed.append(_costs(costing, [*findings, *(text for each in costed for text in each.paragraphs)]))
    except InputError as error:
        costed.append(Section(COSTS, [f"Left out. {error}"]))
    charts = [view.chart(key) for key in study.chart_keys()]
    forecasts = replace(scenarios_section(view), title="Forecasts", tables=[outcomes_table(view)], charts=charts)
    sections = [
        Section(
            "Recommendation", project.recommendation.splitlines() or ["[The engineer's recommendation goes here.]"]
        ),
        Section("Findings", findings),
        _project(costing),
        *costed,
        forecasts,
        _methods(view),
        limits(view),
        Section("Signed", [f"{project.author or 'Engineer'}: {'_' * 36}   Date: {'_' * 14}"]),
    ]
    heading = {"To": project.client or "[client]", "From": project.author or "[author]", "Date": str(date.today())}
    sets = (", ".join([road.models.title, *labels_of(list(road.models.models))]) for road in view.roads)
    heading["Models"] = "; ".join(dict.fromkeys(sets))
    return word_file(study.title, heading, sections, project.author)
