"""The one-page brief for a decision-maker: the network and its budget or, with no network, the compared designs."""

from dataclasses import replace

import numpy as np

from pavecore.charts.forecasts import LIVE, WhatIf
from pavecore.exports.network_brief import network_brief
from pavecore.exports.section import SURE, Brief, Section, cautions_of, few, labels_of, remove_file_names
from pavecore.scenario.explaining.evidence import evidence
from pavecore.scenario.explaining.extrapolation import data_end
from pavecore.sets.controls import controls
from pavecore.study.answer import answers, leading_outcome
from pavecore.study.comparison import (
    assumptions_of,
    designs_table,
    difference_sentences,
    differing_inputs,
    in_common,
    models_used,
    pins_beyond_the_data,
)
from pavecore.study.opinions import why_they_differ
from pavecore.study.plans import Plans
from pavecore.summaries.models import provenance


def brief(plans: Plans) -> Brief:
    study = plans.study
    found = network_brief(plans) if plans.reports_network else _of_designs(study.what_if(), study.chart_keys()[0])
    remove_file_names(plans, found.sections)
    return found


def _longest(view: WhatIf) -> str:
    """Return the answer for the design that lasts longest, or for the current design if none stands out."""
    outcome = leading_outcome(view)
    lives = outcome.of(view.result)[0] if outcome and outcome.unit == "years" else np.full(1, np.nan)
    if view.pin_models or not np.isfinite(lives).all() or np.ptp(lives) < 0.05:
        return "".join(answers(view)[0])
    name, values = [(LIVE, view.values), *view.pins.items()][lives.argmax()]
    return f"“{name}” lasts longest. {''.join(answers(replace(view, values=values))[0])}"


def _of_designs(view: WhatIf, chart: str) -> Brief:
    usable = [model for model in view.models.models if model.slot not in view.result.problems]
    remarks = [*view.result.problems.values(), *(text for model in usable for text in cautions_of(model, view.system))]
    remarks += pins_beyond_the_data(view, with_live=True)
    ends = [end for model in usable if (end := data_end(model, view.values)) is not None]
    if ends and min(ends) < float(view.values["horizon"]):
        remarks.append(f"The data cover up to year {min(ends):.0f}. Later years are extrapolated.")
    told, known = evidence(view.models, view.values, view.system), controls(view.models)
    varied = [control.name for control in differing_inputs(view)] or ["overlay_thickness", "base_type"]
    ways: dict[str, list[str]] = {}
    for name in (name for name in varied if name in told and name in known):
        ways.setdefault(told[name].basis, []).append(known[name].quantity.phrase)
    banded = any(model.covariance for model in usable)
    sure = [
        "The ranges in parentheses are 90% intervals for the average of similar roads. Single roads vary much more."
        if banded
        else "The source gives no uncertainty, so there are no intervals.",
        *([" ".join(f"The effect of {', '.join(names)}: {basis}." for basis, names in ways.items())] if ways else []),
        *filter(None, [view.models.description]),
        *assumptions_of(view),
        *few(remarks),
        f"Models: {'; '.join(map(provenance, models_used(view)))}.",
    ]
    compared = [*difference_sentences(view, leading_only=True), *filter(None, [why_they_differ(view)])]
    compared += [f"All the designs have: {alike}."] if view.pins and (alike := in_common(view)) else []
    return Brief(
        labels_of(models_used(view)),
        _longest(view),
        [Section("", compared, [designs_table(view)], [view.chart(chart)], numbers=[]), Section(SURE, sure)],
    )
