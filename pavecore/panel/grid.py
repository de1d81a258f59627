"""The what-if panel with a frame for every combination of its main controls, for a file that has no server."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from pavecore.charts.forecasts import KINDS, PAST_THE_DATA, WhatIf
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES
from pavecore.panel.content import Content, Knob
from pavecore.panel.knobs import knobs_of
from pavecore.panel.what_if import content_of, ignored_controls
from pavecore.quantities import LAST_YEAR
from pavecore.scenario.explaining.extrapolation import data_end
from pavecore.scenario.outcomes import LABELLED
from pavecore.scenario.starting_condition import full_scenarios
from pavecore.sets.controls import controls
from pavecore.sets.values import Scenario, parse_values
from pavecore.study.study import Study

_AT_ONCE = 700
"""Scenarios forecast together. Their bands take about 0.1 MB each while they are worked out."""


def choices_of(knob: Knob) -> Sequence[Any]:
    return knob.levels or knob.stops


def with_own_stop(knob: Knob, every: int = 1) -> Knob:
    """Return a knob with stops at its own value, at its ends and at intervals between.

    Nothing can be typed in an exported file, so the texts carry the unit.
    """
    if knob.levels:
        own = [str(knob.value)] if knob.value not in knob.levels else []
        return replace(knob, levels=[*knob.levels, *own], texts=[*(knob.texts or knob.levels), *own])
    stops_and_texts = list(zip(knob.stops, knob.texts, strict=True))
    kept = dict([*stops_and_texts[::every], *stops_and_texts[-1:]]) | {float(knob.value): knob.text}
    stops, unit = (
        sorted(kept),
        "" if knob.kind != "number" else f"{' ' if knob.unit != '%' else ''}{knob.unit}".rstrip(),
    )
    texts, kind = [kept[stop] + unit for stop in stops], knob.kind.replace("number", "words")
    changes: dict[str, Any] = {"stops": stops, "texts": texts, "text": knob.text + unit, "kind": kind}
    return replace(knob, unit="", data_at=(), **changes)


def main_knobs(study: Study, most_frames: int) -> list[Knob]:
    """Return the main controls, with the sliders' stops thinned evenly until there are few enough combinations."""
    every = knobs_of(study.what_if(), study.chart_keys(), ignored_controls(study.models), None)
    main = [knob for knob in every if knob.place == "side" and not knob.fold and knob.group != "Treatment"]
    main = [knob for knob in main if knob.name not in CLIMATE_CHANGES]  # They would multiply the frames by hundreds.
    for step in range(1, 50):
        knobs = [with_own_stop(knob, step) for knob in main if knob.name != "horizon"]
        if math.prod(len(choices_of(knob)) for knob in knobs) <= most_frames:
            break
    return knobs


def _scenarios(study: Study, knobs: Sequence[Knob]) -> list[Scenario]:
    """Return a scenario for each combination of the knobs' choices, with the last knob changing fastest."""
    models = study.with_treatments
    changes = [
        [{} if choice == knob.value else parse_values(models, {knob.name: choice}) for choice in choices_of(knob)]
        for knob in knobs
    ]
    merged = ({name: value for change in each for name, value in change.items()} for each in product(*changes))
    given = study.given
    return full_scenarios(models, [given | change for change in merged])


def _joined(parts: Sequence[Any], name: str) -> Any:
    """Join the parts' frames, keeping only one copy of the scenario that each part begins with."""
    each = [getattr(part, name) for part in parts]
    if isinstance(each[0], np.ndarray):
        return np.concatenate([each[0][:, :1], *(frames[:, 1:] for frames in each)], axis=1)
    return each[0] and [each[0][0], *(text for texts in each for text in texts[1:])]


def _whole(parts: Sequence[Any], *names: str) -> Any:
    return replace(parts[0], **{name: _joined(parts, name) for name in names})


def grid_content(study: Study, knobs: Sequence[Knob], remark: str) -> Content:
    view, scenarios, ignored = study.what_if(), _scenarios(study, knobs), ignored_controls(study.models)
    parts = [
        content_of(replace(view, frames=scenarios[at : at + _AT_ONCE]), study.chart_keys(), knobs, ignored, (), remark)
        for at in range(0, len(scenarios), _AT_ONCE)
    ]
    charts = []
    for same in zip(*(part.charts for part in parts), strict=True):
        series = [_whole(each, "frames") for each in zip(*(chart.series for chart in same), strict=True)]
        charts.append(replace(_whole(same, "warnings"), series=series))
    scenes = [part.scene for part in parts if part.scene]
    pins = [_whole(each, "gaps") for each in zip(*(scene.pins for scene in scenes), strict=True)]
    cards = [_whole(each, "texts", "details") for each in zip(*(part.cards for part in parts), strict=True)]
    return _for_every_frame(
        Content(charts, knobs, cards, replace(_whole(scenes, "answers"), pins=pins)), view, scenarios
    )


def _for_every_frame(content: Content, view: WhatIf, scenarios: Sequence[Scenario]) -> Content:
    """Words and shading that the dashboard would change at a release are made true wherever the controls are."""
    known, charts = controls(view.models), []
    for chart in content.charts:
        model = view.models[KINDS[chart.key].slot]
        if chart.series and any(knob.name in ("age", "start_state") for knob in content.knobs):
            chart = replace(chart, x_label="Years from today")
        if chart.series and (end := data_end(model, scenarios[-1])) is not None and end < LAST_YEAR:
            first = min([end, *(start for start, _ in chart.shaded)])
            source = chart.source.removesuffix(PAST_THE_DATA) + PAST_THE_DATA * (first < float(view.values["horizon"]))
            chart = replace(chart, shaded=((first, LAST_YEAR),), source=source)
        charts.append(chart)
    fixed: dict[str, str] = {
        name: known[name].show(view.values[name], view.system) for name in LABELLED if name in known
    }
    cards = [
        replace(card, label=re.sub(r"\{(\w+)\}", lambda name: fixed[name[1]].removesuffix(" years"), card.label))
        for card in content.cards
    ]
    return content._replace(charts=charts, cards=cards)
