"""Curves and headline outcomes for a batch of scenarios. Nothing here refits."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.yearly_inputs import YEARS, Conditions
from pavecore.projection.estimate import Estimate
from pavecore.scenario.treated import treatment_in, with_treatments
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.types import Array

STEP = 0.5
"""Years between the points of a curve."""
_NUDGE = 1e-4
"""Standard deviations by which parameters are moved to find each output's slope."""


@dataclass(frozen=True)
class Forecast:
    years: Array
    outputs: dict[str, Estimate] = field(default_factory=dict)
    """Curves are [scenario, year, ...] and single outcomes [scenario]."""
    problems: dict[Slot, str] = field(default_factory=dict)
    """Why a model could not forecast these scenarios."""


def conditions_for(model: Model, scenarios: Sequence[Scenario]) -> Conditions:
    """The scenarios as a model takes them. Growth acts here: year k has the first year's traffic x (1 + r)^(k-1)."""
    values: dict[str, Array] = {}
    for name in model.responds_to():
        column = [scenario[name] for scenario in scenarios]
        values[name] = np.array(column if len(set(column)) > 1 else column[:1])[:, None]
    for item in model.design.inputs:
        for level in set(values[item.name].flat) - set(item.levels) if item.levels else ():
            raise InputError(f"This model never saw {item.phrase} '{level}'. It knows: {', '.join(item.levels)}.")
    if "traffic" in values and values["traffic_growth"].any():
        values["traffic"] = values["traffic"] * (1 + values["traffic_growth"] / 100) ** np.arange(YEARS)
    return Conditions(values)


def forecast(
    models: ModelSet, scenarios: Sequence[Scenario], horizon: float | None = None, bands: bool = True
) -> Forecast:
    """The horizon, the chosen year and the limits of good and poor are those of the first scenario."""
    first = scenarios[0]
    horizon, target = horizon or float(first["horizon"]), float(first["target_year"])
    treated = {float(values["treatment_year"]) for values in scenarios if treatment_in(models, values)}
    # A year of treatment may lie past the horizon. A step more keeps the hazard's last slope the same whether or not.
    end = max(horizon, target, *treated) + 2 * STEP * bool(models.treatments)
    moments = np.union1d(np.arange(0, end, STEP), [horizon, target])
    shown, at = np.flatnonzero(moments <= horizon), int(np.searchsorted(moments, target))
    result = Forecast(moments[shown])

    def untreated(models: ModelSet, scenarios: Sequence[Scenario]) -> dict[str, Estimate]:
        found: dict[str, Estimate] = {}
        for model in models.models:
            try:
                found |= _predicted(model, scenarios, moments, bands) | found  # life is the first model's to give it
            except InputError as error:
                result.problems.update(dict.fromkeys(models.slots_of(model), str(error)))
        return found

    outputs = result.outputs
    outputs |= with_treatments(models, scenarios, moments, untreated(models, scenarios), untreated)
    if "states" in outputs:
        poor = (grades(models.get("condition").scale, first) == "poor").astype(float)
        outputs["poor"] = outputs["states"].map(lambda shares: np.einsum("...s,s", shares, poor))
    for name in ("survival", "iri", "poor", "rating", "cracking"):
        if name in outputs:
            outputs[f"{name}_in_year"] = outputs[name].map(lambda curve: curve[..., at])
    for name, estimate in outputs.items():
        if estimate.value.ndim > 1 and len(shown) < len(moments):
            outputs[name] = estimate.at(shown)
    return result


def _predicted(model: Model, scenarios: Sequence[Scenario], years: Array, bands: bool) -> dict[str, Estimate]:
    """Scenarios that look the same to this model are worked out once."""
    names = sorted(model.responds_to())
    position: dict[tuple[object, ...], int] = {}
    index = np.array([position.setdefault(tuple(map(each.get, names)), len(position)) for each in scenarios])
    distinct = [dict(zip(names, key, strict=True)) for key in position]
    directions = model.directions if bands else None
    params = model.params if directions is None else np.vstack([model.params, model.params + _NUDGE * directions])
    outputs = {}
    for name, values in model.predict(params, conditions_for(model, distinct), years[None]).items():  # type: ignore[arg-type]
        cases, deviations = np.minimum(index, values.shape[1] - 1), None
        if directions is not None:
            with np.errstate(invalid="ignore"):
                deviations = values[1:] - values[0]
            deviations /= _NUDGE
        outputs[name] = Estimate(values[0][cases], deviations, model.scales[name], cases)
    return outputs
