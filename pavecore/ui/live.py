"""The what-if panel: a scenario's controls as knobs, its outcomes as cards, and the frames between them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pavecore.charts import colours
from pavecore.charts.chart import Chart
from pavecore.charts.forecasts import KINDS, WhatIf
from pavecore.quantities import System, number
from pavecore.scenario.controls import Control, controls
from pavecore.scenario.outcomes import outcomes
from pavecore.scenario.presets import climates
from pavecore.scenario.values import Scenario, climate_name, parse_values
from pavecore.study.comparison import differing_inputs
from pavecore.study.study import Study
from pavecore.ui.panel import Card, Knob, Pin, pack, show_panel
from pavecore.ui.workspace import Workspace

_IN_CARDS = ("target_year", "iri_limit")
_OWN_CLIMATE = "custom"
_RANGE_MEANS = "We are 90% sure that the true figure for such roads lies in this range"


def show_live(space: Workspace, key: str, charts: Sequence[str], only: Collection[str] | None = None) -> None:
    """With `only`, just those controls are shown, in large type."""
    study = space.study

    def changed(values: Mapping[str, Any]) -> None:
        given = {name: value for name, value in values.items() if (name, value) != ("climate", _OWN_CLIMATE)}
        space.update(values=space.study.values | parse_values(space.study.models, given))

    inputs = (study.models, study.values, study.pins, study.system, study.bands, list(charts), only)
    content = space.remembered("live", inputs, lambda: live_content(study, charts, only))
    show_panel(key, content, changed, columns=min(len(charts), 2), large=only is not None)


def live_content(study: Study, charts: Sequence[str], only: Collection[str] | None = None) -> tuple[bytes, bytes]:
    view = study.what_if()
    frames: list[Scenario] = []
    knobs = []
    for name, control in controls(study.models).items():
        if name == "frailty_known" and not view.values["frailty"]:
            continue
        if name in _IN_CARDS:
            knobs.append(replace(_knob(control, view, charts), place="card", moves=None))
        elif control.quantity.group != "Limits" and (only is None or name in only):
            knob = _knob(control, view, charts)
            stops = control.stops(study.system)
            if stops and name != "horizon":
                first = len(frames) + 1
                knob = replace(
                    knob, frames=list(range(first, first + len(stops))) if control.slots else [0] * len(stops)
                )
                frames += [view.values | {name: stop} for stop in stops if control.slots]
            knobs.append(_with_slider(knob, control, stops, view))
    if (only is None or "climate" in only) and (climate := _climate_knob(view, charts)):
        knobs.insert(next((i for i, knob in enumerate(knobs) if knob.group != "Pavement"), len(knobs)), climate)
    view = replace(view, frames=frames)
    drawn = [view.chart(chart) for chart in charts]
    knobs = [_as_it_acts(knob, drawn) if knob.name == "age" else knob for knob in knobs]
    return pack(drawn, knobs, _cards(view), [] if only is None else _pins(view, only))


def _as_it_acts(knob: Knob, charts: Sequence[Chart]) -> Knob:
    """Every model takes an age, but one with constant rates makes nothing of it. The frames show which do."""
    still = {
        chart.key
        for chart in charts
        if chart.series and (frames := chart.series[0].frames) is not None
        if np.allclose(frames[0, list(knob.frames)], frames[0, 0], rtol=1e-9, atol=1e-12)
    }
    return replace(knob, moves=[key for key in knob.moves or () if key not in still])


def _pins(view: WhatIf, shown: Collection[str]) -> list[Pin]:
    """Each with the values in which it differs from the others or from the scenario, or that are on show."""
    named = differing_inputs(view, also=shown)
    return [
        Pin(name, colours.nth(row), [f"{c.quantity.label}: {c.show(values[c.name], view.system)}" for c in named])
        for row, (name, values) in enumerate(view.pins.items(), start=1)
    ]


def _bare(control: Control, value: float, system: System) -> str:
    if control.quantity.zero and value == 0:
        return control.quantity.zero
    return number(control.quantity.shown_in(system).from_base(value), 4 if control.quantity.group == "More" else 3)


def _knob(control: Control, view: WhatIf, charts: Sequence[str]) -> Knob:
    value, quantity = view.values[control.name], control.quantity
    return Knob(
        control.name,
        quantity.label,
        value,
        value if isinstance(value, str) else _bare(control, value, view.system),
        quantity.shown_in(view.system).label,
        control.levels,
        moves=None if control.name == "horizon" else [key for key in charts if KINDS[key].slot in control.slots],
        group=quantity.group,
        help=quantity.help,
    )


def _with_slider(knob: Knob, control: Control, stops: list[float], view: WhatIf) -> Knob:
    if not stops:
        return knob
    seen = control.data_range(view.values)
    marks = np.clip(control.quantiles() or seen, *seen) if seen else np.zeros(0)
    return replace(
        knob,
        stops=stops,
        texts=[_bare(control, stop, view.system) for stop in stops],
        data_at=np.interp(marks, stops, np.linspace(0, 1, len(stops))).round(3).tolist(),
    )


def _climate_knob(view: WhatIf, charts: Sequence[str]) -> Knob | None:
    known = controls(view.models)
    slots = {slot for name in next(iter(climates().values())) if name in known for slot in known[name].slots}
    if "climate" in known:
        return None
    name = climate_name(view.values)
    levels = [*climates(), *([] if name else [_OWN_CLIMATE])]
    moves = [key for key in charts if KINDS[key].slot in slots]
    return Knob("climate", "Climate", name or _OWN_CLIMATE, levels=levels, moves=moves, group="Climate")


def _cards(view: WhatIf) -> list[Card]:
    cards = []
    for outcome in outcomes(view.models, view.values, view.system):
        if outcome.headline and outcome.source in view.nearby.outputs.keys() & view.result.outputs:
            value, low, high = outcome.of(view.nearby)
            # Most frames leave most cards as they are.
            text_of, range_of = cache(outcome.text), cache(outcome.range_text)
            ranges = [] if low is None or high is None else map(range_of, low.tolist(), high.tolist())
            details = [text and f"90%: {text}" for text in ranges]
            texts, pinned = (list(map(text_of, each.tolist())) for each in (value, outcome.of(view.result)[0][1:]))
            cards.append(Card(outcome.name, outcome.template, texts, details, _RANGE_MEANS, pinned))
    return cards
