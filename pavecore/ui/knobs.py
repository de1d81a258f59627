"""A set of models' controls as the panel's knobs: which come first, which fold away, and which are hidden."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pavecore.charts.forecasts import KINDS, WhatIf
from pavecore.quantities import number
from pavecore.scenario.controls import Control, controls
from pavecore.scenario.presets import climates
from pavecore.scenario.values import Scenario, climate_name
from pavecore.ui.panel import Knob

OWN_CLIMATE = "custom"
_FIRST = (
    ("overlay_thickness", "asphalt_thickness"),
    ("base_type", "base_thickness"),
    ("climate",),
    ("traffic_growth",),
)
"""The four controls that the product is for, each with the one that stands in where the models ignore it."""
_FOLDS = {
    "Pavement": "More about the pavement",
    "More": "More about the pavement",
    "Climate": "Climate and traffic in detail",
    "Traffic": "Climate and traffic in detail",
    "Today": "An older road, and the horizon",
    "Forecast": "An older road, and the horizon",
}
_INSTEAD = ("start_state", "age", "start_iri", "horizon")
"""What comes first where the models use none of those."""
_IN_CARDS = ("target_year", "iri_limit")


def knobs_of(view: WhatIf, charts: Sequence[str], ignored: Collection[str], only: Collection[str] | None) -> list[Knob]:
    """In the order shown, and as yet without frames. With `only`, just those, and none folded."""
    known = controls(view.models)
    side = {
        name: _knob(control, view, charts)
        for name, control in known.items()
        if control.quantity.group != "Limits" and name not in ignored and _applies(name, view.values)
    }
    if "climate" not in side and "climate" not in ignored:
        side["climate"] = _climate_knob(view, charts)
    first = [name for names in _FIRST for name in [name for name in names if name in side][:1]]
    first = first or [name for name in _INSTEAD if name in side]
    rest = [name for name in side if name not in first]
    if only is not None:
        shown = [side[name] for name in (*first, *rest) if name in only] or [side[name] for name in first]
    else:
        folded = [replace(side[name], fold=_FOLDS.get(side[name].group, _FOLDS["More"])) for name in rest]
        shown = [side[name] for name in first] + sorted(folded, key=lambda k: list(_FOLDS.values()).index(k.fold))
    on_cards = [_knob(known[name], view, charts) for name in _IN_CARDS if name in known]
    return shown + [replace(knob, place="card", stops=(), texts=()) for knob in on_cards]


def _applies(name: str, values: Scenario) -> bool:
    """Some controls count only once another is set."""
    return name != "frailty_known" or bool(values["frailty"])


def _knob(control: Control, view: WhatIf, charts: Sequence[str]) -> Knob:
    value, quantity, stops = view.values[control.name], control.quantity, control.stops(view.system)
    unit = quantity.shown_in(view.system)

    def bare(amount: float) -> str:
        if words := control.in_words(amount):
            return words
        return number(unit.from_base(amount), 4 if quantity.group == "More" else 3)

    seen = control.data_range(view.values) if stops else None
    marks = np.clip(control.quantiles() or seen, *seen) if seen else np.zeros(0)
    moves = None if control.name == "horizon" else [key for key in charts if KINDS[key].slot in control.slots]
    return Knob(
        control.name,
        quantity.label,
        value,
        value if isinstance(value, str) else bare(value),
        unit.label,
        control.levels,
        stops,
        list(map(bare, stops)),
        moves=moves,
        group=quantity.group,
        data_at=np.interp(marks, stops, np.linspace(0, 1, len(stops))).round(3).tolist() if seen else (),
        kind="switch" if quantity.yes_or_no and value in (0, 1) else "words" if control.words else "number",
        hint=quantity.help or _reach(moves, charts),
    )


def _reach(moves: Sequence[str] | None, charts: Sequence[str]) -> str:
    """Which charts a control changes, if not all."""
    if moves is None or len(moves) == len(charts):
        return ""
    names = [KINDS[key].name.lower() for key in moves]
    return f"Changes {' and '.join(names)} only." if names else "Changes none of the charts shown."


def climate_slots(view: WhatIf) -> set[str]:
    """The forecasts that a named climate changes."""
    known = controls(view.models)
    return {slot for name in next(iter(climates().values())) if name in known for slot in known[name].slots}


def _climate_knob(view: WhatIf, charts: Sequence[str]) -> Knob:
    name, slots = climate_name(view.values), climate_slots(view)
    moves = [key for key in charts if KINDS[key].slot in slots]
    return Knob(
        "climate",
        "Climate",
        name or OWN_CLIMATE,
        "" if name else "as set in detail below",
        levels=list(climates()),
        texts=[each.replace("-", ", ", 1).replace("-", " ") for each in climates()],
        moves=moves,
        group="Climate",
        hint=_reach(moves, charts),
    )
