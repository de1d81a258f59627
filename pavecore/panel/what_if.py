"""The what-if panel: a scenario's answer, knobs, cards and pins, and the frames that a drag passes through."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pavecore.charts import colors
from pavecore.charts.forecasts import WhatIf
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES
from pavecore.panel.content import BORROW, Card, Content, DrawnLayer, Knob, Pin, Scene, pack
from pavecore.panel.knobs import knobs_of
from pavecore.quantities import listed
from pavecore.scenario.explaining.assumptions import ignored_note, missing_reasons
from pavecore.scenario.forecast import forecast
from pavecore.scenario.starting_condition import full_scenarios, without_implied_starts
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, climate_slots
from pavecore.study.answer import answers, gap_texts, leading_outcome
from pavecore.study.comparison import what_differs
from pavecore.study.opinions import why_they_differ
from pavecore.study.study import MOST_PINS, Study

_RANGE_MEANS = "The true figure for such roads lies in this interval with 90% confidence."
_LAYERS = {
    "overlay_thickness": "Overlay",
    "asphalt_thickness": "Asphalt",
    "base_thickness": "Base",
    "subbase_thickness": "Subbase",
}


def ignored_controls(models: ModelSet) -> dict[str, str]:
    """Return the controls that change no forecast of these models, each with its name in a sentence."""
    known = controls(models)
    ignored = {
        name: control.quantity.label[0].lower() + control.quantity.label[1:]
        for name, control in known.items()
        if not control.slots and name != "horizon" and control.quantity.group != "Limits"
    }
    ignored |= {name: "climate change" for name in CLIMATE_CHANGES if name in ignored}
    if "climate" not in known and not climate_slots(models):
        ignored["climate"] = "climate"
    # Every model takes an age, but one with constant rates makes nothing of it.
    aged = forecast(models, full_scenarios(models, [{"age": 0.0}, {"age": 10.0}]), bands=False)
    if not aged.problems and all(
        np.allclose(each.value[0], each.value[1], rtol=1e-9, equal_nan=True) for each in aged.outputs.values()
    ):
        ignored["age"] = "age"
    return ignored


def live_content(
    study: Study,
    charts: Sequence[str],
    ignored: Mapping[str, str],
    folds: Sequence[str] = (),
    only: Collection[str] | None = None,
    may_borrow: bool = False,
    viewing: str = "",
) -> tuple[bytes, bytes]:
    """Pack the what-if panel. Only the sliders in view get frames, which keeps the wait after a release short."""
    view, given = study.what_if(), study.given
    changes: list[Scenario] = []
    knobs = []
    for knob in knobs_of(view, charts, ignored, only):
        if knob.stops and knob.name != "horizon" and (not knob.fold or knob.fold in folds):
            knob = replace(knob, frames=list(range(len(changes) + 1, len(changes) + 1 + len(knob.stops))))
            changes += [{knob.name: stop} for stop in knob.stops]
        knobs.append(knob)
    # An older road's starting condition may follow the control that is dragged.
    chosen = without_implied_starts(view.models, view.values, given)
    frames = [view.values | change for change in changes]
    older = [place for place, frame in enumerate(frames) if any(frame[n] or view.values[n] for n in ("age", "milled"))]
    for place, frame in zip(older, full_scenarios(view.models, [chosen | changes[at] for at in older]), strict=True):
        frames[place] = frame
    remark = ""
    if only is None:
        unused = list(dict.fromkeys(ignored.values()))
        remark = ignored_note(view.models, study.values)
        remark += f" Hidden, because these models do not use them: {listed(unused)}." if unused else ""
    content = content_of(replace(view, frames=frames), charts, knobs, ignored, folds, remark.strip())
    assert content.scene
    offer = ("Borrow LTPP's effects", BORROW) if may_borrow else ()
    return pack(*content._replace(scene=replace(content.scene, offer=offer, viewing=viewing)))


def content_of(
    view: WhatIf,
    charts: Sequence[str],
    knobs: Sequence[Knob],
    ignored: Collection[str],
    folds: Sequence[str] = (),
    remark: str = "",
) -> Content:
    shown = {outcome.source for outcome in view.outcomes if outcome.headline}
    missing = " ".join(
        text for name, text in missing_reasons(view.models, view.values, view.result).items() if name in shown
    )
    scene = Scene(
        answers(view),
        _chips(view),
        len(view.pins) < MOST_PINS,
        _layers(view, ignored),
        folds,
        remark,
        f"{why_they_differ(view)} {missing}".strip(),
    )
    return Content([view.chart(chart) for chart in charts], knobs, _cards(view), scene)


def _chips(view: WhatIf) -> list[Pin]:
    if not view.pins:
        return []
    outcome, described = leading_outcome(view), what_differs(view)
    pinned = outcome.of(view.result)[0][1:].tolist() if outcome else []
    return [
        Pin(
            name,
            *colors.PINS[index],
            described[index],
            outcome.text(pinned[index]) if outcome and view.forecasts(name, outcome.source) else "",
            outcome.label(view.values, view.system) if outcome else "",
            gap_texts(outcome, pinned[index], view) if outcome else [],
        )
        for index, name in enumerate(view.pins)
    ]


def _layers(view: WhatIf, ignored: Collection[str]) -> list[DrawnLayer]:
    known = controls(view.models)
    material = "" if "base_type" in ignored else str(view.values["base_type"])
    return [
        DrawnLayer(name, title, float(view.values[name]), shown, material * (name == "base_thickness"))
        for name, title in _LAYERS.items()
        if name in known and (name not in ignored or (name == "base_thickness" and material))
        for shown in ["" if name in ignored else known[name].show(view.values[name], view.system)]
    ]


def _cards(view: WhatIf) -> list[Card]:
    cards = []
    for outcome in view.outcomes:
        if outcome.headline and outcome.source in view.nearby.outputs.keys() & view.result.outputs:
            value, low, high = outcome.of(view.nearby)
            # Most frames leave most cards as they are.
            text_of, range_of = cache(outcome.text), cache(outcome.range_text)
            ranges = [] if low is None or high is None else map(range_of, low.tolist(), high.tolist())
            details = [text and f"90% interval {text}" for text in ranges]
            cards.append(
                Card(
                    outcome.name,
                    outcome.template,
                    list(map(text_of, value.tolist())),
                    details,
                    f"{outcome.means} {_RANGE_MEANS}".strip(),
                )
            )
    return cards
