"""A set of models' controls as the panel's knobs: which come first, which fold away, and which are hidden."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pavecore.charts.forecasts import KINDS, WhatIf
from pavecore.models.core.model import BY_LOAD
from pavecore.panel.content import Knob
from pavecore.quantities import AMOUNTS, QUANTITIES, listed, number
from pavecore.scenario.explaining.evidence import Evidence, evidence
from pavecore.sets.controls import Control, controls
from pavecore.sets.presets import climates
from pavecore.sets.values import applies, climate_name, climate_slots, climate_text

_OWN_CLIMATE = "custom"
_FIRST = (
    ("overlay_thickness", "asphalt_thickness"),
    ("base_type", "base_thickness"),
    ("climate",),
    ("warming",),
    ("precipitation_change",),
    ("traffic_growth",),
    (BY_LOAD,),
)
"""The four controls that the product is for, in order. A second name stands in where the models ignore the first."""
_FOLDS = {
    "milled": "Milling, and the old surface",
    "milled_depth": "Milling, and the old surface",
    "prior_cracking": "Milling, and the old surface",
    "prior_iri": "Milling, and the old surface",
    "old_asphalt": "Milling, and the old surface",
    "Design": "Subgrade, drainage and coefficients",
    "Pavement": "More about the pavement",
    "More": "More about the pavement",
    "Climate": "Climate and traffic in detail",
    "Traffic": "Climate and traffic in detail",
    "Today": "An older road, and the horizon",
    "Forecast": "An older road, and the horizon",
}
"""The fold that holds a control, by its name or else by its group."""
_INSTEAD = ("start_state", "age", *(measure.start for measure in AMOUNTS.values()), "horizon")
"""These come first where the models know nothing of thickness, base or climate."""
_IN_CARDS = ("target_year", *(measure.limit for measure in AMOUNTS.values()))


def knobs_of(view: WhatIf, charts: Sequence[str], ignored: Collection[str], only: Collection[str] | None) -> list[Knob]:
    """Return the knobs in the order shown, without frames. With `only`, just those are returned, and none is folded."""
    known = controls(view.models)
    side = {
        name: knob_for(control, view, charts)
        for name, control in known.items()
        if control.quantity.group != "Limits" and name not in ignored and applies(name, view.values)
    }
    if "climate" not in side and "climate" not in ignored:
        side["climate"] = _climate_knob(view, charts)
    for name, told in evidence(view.models, view.values, view.system).items():
        if name in side:
            side[name] = with_evidence(side[name], told)
    first = [name for names in _FIRST for name in [name for name in names if name in side][:1]]
    if set(first) <= {"traffic_growth", BY_LOAD}:
        first = [*(name for name in _INSTEAD if name in side), *first]
    fitted = view.models.is_fitted
    first = [*(name for name in side if fitted and name in known and known[name].is_family), *first]
    treatment = [name for name, knob in side.items() if knob.group == "Treatment"]
    rest = [name for name in side if name not in (*first, *treatment)]
    if only is not None:
        shown = [side[name] for name in (*first, *rest, *treatment) if name in only] or [side[name] for name in first]
    else:
        folded = [replace(side[name], fold=_FOLDS.get(name) or _FOLDS[side[name].group]) for name in rest]
        shown = [side[name] for name in (*first, *treatment)]
        shown += sorted(folded, key=lambda knob: list(_FOLDS.values()).index(knob.fold))
    on_cards = [knob_for(known[name], view, charts) for name in _IN_CARDS if name in known]
    return shown + [replace(knob, place="card", stops=(), texts=()) for knob in on_cards]


def with_evidence(knob: Knob, told: Evidence) -> Knob:
    basis = f"{told.basis[0].upper()}{told.basis[1:]}."
    note = " ".join(filter(None, [basis, told.note, QUANTITIES[knob.name].help if knob.name in QUANTITIES else ""]))
    return replace(knob, hint=f"{told.effect}.", badge=told.badge, note=note)


def knob_for(control: Control, view: WhatIf, charts: Sequence[str]) -> Knob:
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
        control.show(value, view.system) if isinstance(value, str) else bare(value),
        "" if control.name == "treatment_year" else unit.label,
        control.levels,
        stops,
        control.words if control.levels else list(map(bare, stops)),
        moves=moves,
        group=quantity.group,
        data_at=np.interp(marks, stops, np.linspace(0, 1, len(stops))).round(3).tolist() if seen else (),
        kind="switch" if quantity.yes_or_no and value in (0, 1) else "words" if control.words and stops else "number",
        hint="" if control.name == "treatment" else quantity.help or _reach(moves, charts),
    )


def _reach(moves: Sequence[str] | None, charts: Sequence[str]) -> str:
    """Say which charts a control changes, unless it changes them all."""
    if moves is None or len(moves) == len(charts):
        return ""
    names = [KINDS[key].name.lower() for key in moves]
    return f"This changes only {listed(names)}." if names else "This changes none of the charts shown."


def _climate_knob(view: WhatIf, charts: Sequence[str]) -> Knob:
    name, slots = climate_name(view.values), climate_slots(view.models)
    moves = [key for key in charts if KINDS[key].slot in slots]
    return Knob(
        "climate",
        "Climate",
        name or _OWN_CLIMATE,
        "" if name else "as set in detail below",
        levels=list(climates()),
        texts=list(map(climate_text, climates())),
        moves=moves,
        group="Climate",
        hint=_reach(moves, charts),
    )
