"""A scenario's values: from what a user typed or dragged to a full, checked set in base units."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pavecore.errors import InputError, unknown
from pavecore.quantities import QUANTITIES, Quantity, Unit, number
from pavecore.sets.controls import Control, base, controls, spread_for
from pavecore.sets.failure_criterion import CRITERION, FIRST_CRACKING, POOR
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.treatments import NO_TREATMENT
from pavecore.types import Value

Scenario = dict[str, Value]
"""A value for each control, by name and in base units."""
CLIMATE = {name for name, quantity in QUANTITIES.items() if quantity.group == "Climate"}
"""The names of the values that describe a climate or change it."""
NAMED_CLIMATE = Control(Quantity("climate", "Climate"), "", (), levels=tuple(climates()))
"""The choice of a named climate, which sets all of its figures at once."""
_NEEDS = {"frailty_known": "frailty", "milled_depth": "milled"}
_LARGEST = 1e15
"""The largest value allowed for an input that has no limits of its own."""


def parse_values(models: ModelSet, given: Mapping[str, Any], on_screen: bool = False) -> Scenario:
    """Check values given by control or column name.

    A number is in the base unit for a quantity's name, and in the column's unit for a column's. Text such as
    "2 in" carries its own unit. `climate` takes a named climate, and the other values win over it.
    A refusal names a control by its label if the values were given `on_screen`.
    """
    known = controls(models)
    inputs = [item for model in models.models for item in model.inputs]
    inputs += [item for model in models.models for item in model.design.inputs]  # A survey's own columns win.
    columns = {item.column: item for item in inputs if item.name in known}
    values: Scenario = {}
    if "climate" in given and "climate" not in known:
        name = str(given["climate"])
        if name not in climates():
            raise unknown("climate", name, climates())
        values |= {key: value for key, value in climates()[name].items() if key in known}
        given = {key: value for key, value in given.items() if key != "climate"}
    for name, raw in given.items():
        if name in known:
            called = known[name].quantity.label if on_screen else name
            values[name] = _checked(known[name], called, raw, known[name].quantity.unit(None))
        elif name in columns:
            values[columns[name].name] = _checked(known[columns[name].name], name, raw, columns[name].measure)
        else:
            raise unknown("input", name, input_names(models))
    return values


def input_names(models: ModelSet) -> list[str]:
    """Return every name that `parse_values` accepts."""
    known = controls(models)
    columns = [item.column for model in models.models for item in model.inputs if item.name in known]
    return list(dict.fromkeys([*known, *columns, "climate"]))


def _checked(control: Control, name: str, raw: Any, unit: Unit) -> Value:
    if control.levels:
        known = dict(zip(control.words, control.levels, strict=False)) | {level: level for level in control.levels}
        if control.name == CRITERION and str(raw) in {FIRST_CRACKING, POOR} - known.keys():
            raise InputError(f"These models cannot forecast '{raw}', so '{name}' must be '{control.default}'.")
        if str(raw) not in known:
            raise unknown(f"level of '{name}' called", str(raw), control.words or control.levels)
        return known[str(raw)]
    text = re.sub(r"(?<=\d),(?=\d{3}(\D|$))", "", str(raw).strip())
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)?", text)
    if not match:
        raise InputError(f"'{name}' must be a number such as 12.5, not '{raw}'.")
    if match[2]:
        unit = control.quantity.unit(match[2])
    amount = float(match[1])
    value = math.inf if unit.logarithmic and amount > 700 else float(unit.to_base(amount))
    low, high = control.quantity.limits
    if not (low <= value <= high and math.isfinite(value)):
        ends = [number(unit.from_base(end)) for end in (low, high)]
        allowed = f"from {ends[0]} to {ends[1]}" if math.isfinite(high) else f"at least {ends[0]}"
        raise InputError(f"'{name}' must be {allowed} {unit.label}".strip() + f", not {raw}.")
    if abs(value) > _LARGEST:
        raise InputError(f"'{name}' cannot be {raw}, which is far beyond any road. Check the number and its unit.")
    if control.name.endswith(("_state", "_states")) and control.quantity.group in ("Today", "Limits") and value % 1:
        raise InputError(f"'{name}' must be a whole number, not {raw}.")
    return value


def complete(models: ModelSet, chosen: Mapping[str, Value], known: Mapping[str, Control] | None = None) -> Scenario:
    """Return every control's value, which is the chosen one if these models can use it, and otherwise the default."""
    known = known or controls(models)
    usable = {name: value for name, value in chosen.items() if name in known and _fits(known[name], value)}
    values = {name: control.default for name, control in known.items()} | usable
    for name, control in known.items():
        for item in control.inputs:
            if item.depends_on and name not in usable and (mean := spread_for(item, values).mean) is not None:
                values[name] = base(item, mean)
    return values


def _fits(control: Control, value: Value) -> bool:
    if isinstance(value, str):
        return value in control.levels
    low, high = control.quantity.limits
    return not control.levels and low <= value <= high


def applies(name: str, values: Scenario) -> bool:
    """Return whether a control has any effect. Some have one only after another control is set."""
    if name == "treatment_year":
        return values["treatment"] != NO_TREATMENT
    if name == "start_iri":
        return not values.get("prior_iri") or bool(values["age"])
    return name not in _NEEDS or bool(values[_NEEDS[name]])


def climate_name(values: Scenario) -> str | None:
    """Return the named climate whose values the scenario has, if there is one."""
    for name, climate in climates().items():
        shared = climate.keys() & values.keys()
        if shared and all(math.isclose(float(values[key]), climate[key]) for key in shared):
            return name
    return None


def climate_text(name: str) -> str:
    """Return a named climate as it is shown, such as "dry, no freeze"."""
    return name.replace("-", ", ", 1).replace("-", " ")


def climate_slots(models: ModelSet) -> set[str]:
    """Return the forecasts that a named climate changes."""
    known = controls(models)
    return {slot for name in next(iter(climates().values())) if name in known for slot in known[name].slots}


def counts_esals(models: ModelSet) -> bool:
    """Return whether the models count traffic in ESALs, and not in axles or an agency's own count."""
    return controls(models)["traffic"].quantity == QUANTITIES["traffic"]


def as_laid(models: ModelSet, values: Scenario) -> Scenario:
    """Return the scenario with the IRI that a new overlay of its thickness would start at, if that is known."""
    fit, before = models.overlay_smoothing, float(values.get("prior_iri", 0))
    if not (fit and before) or values["age"]:
        return values
    after = fit.level(np.array(before), float(values["overlay_thickness"]), bool(values["milled"]))
    return values | {"start_iri": float(after)}


def new_state(models: ModelSet) -> float:
    """Return the state of a new surface, counted from 1. An agency's own repairs may not reach the best state."""
    return float(models.defaults.get("start_state", 1))


def is_older(models: ModelSet, values: Scenario) -> bool:
    """Return whether the forecast starts from a road in service, and not from a new surface."""
    return bool(values.get("age")) or float(values.get("start_state", 1)) > new_state(models)
