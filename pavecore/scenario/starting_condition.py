"""The condition from which a scenario's road starts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES
from pavecore.projection.clock import Clock
from pavecore.projection.sections import Sections
from pavecore.quantities import MEASURES
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, as_laid, complete
from pavecore.types import Array, Value

_RATING = MEASURES["rating"].start
"""An older road's exact rating. It has no control, and counts only while it lies in the scenario's `start_state`."""


def start_control(model: MeasureModel) -> str:
    """Return the name of the control that gives a road's condition today."""
    return "start_state" if model.state_scale else model.measure.start


def _level_at_age(models: ModelSet, model: MeasureModel, scenarios: Sequence[Scenario]) -> Array:
    """Return the level that each road has reached since it was new, under today's traffic and climate."""
    steady = {"age": 0.0, "traffic_growth": model.reference_growth or 0.0, **dict.fromkeys(CLIMATE_CHANGES, 0.0)}
    new = Sections.of([as_laid(models, each | steady) for each in scenarios])
    clock, ages = Clock.of(model, new), np.array([float(each["age"]) for each in scenarios])
    conditions = new.conditions(model)
    if model.state_scale:
        conditions = conditions.but(**{_RATING: np.array([[model.new_level]])})
    return model.carried(conditions, ages * (clock.speed[:, 0] if clock else 1))[model.measure.start]


def full_scenarios(models: ModelSet, chosen: Sequence[Mapping[str, Value]]) -> list[Scenario]:
    """Fill in each scenario's missing inputs.

    Unless its condition is given, an older road has the usual condition for its age, and a new overlay on a milled
    surface starts smoother than the usual one.
    """
    known = controls(models)
    scenarios = [complete(models, each, known) for each in chosen]
    smoothing = models.overlay_smoothing if "prior_iri" in known else None
    for values, given in zip(scenarios, chosen, strict=True):
        if smoothing and values["milled"] and not values["age"] and "start_iri" not in given:
            change = smoothing.milling_change(float(values["overlay_thickness"]))
            values["start_iri"] = float(values["start_iri"]) + change
    for model in (model for model in models.measure_models.values() if model.has_own_start):
        name = start_control(model)
        older = [each for each, given in zip(scenarios, chosen, strict=True) if each["age"] and name not in given]
        with suppress(InputError):  # The forecast reports a road that the model cannot take.
            for values, level in zip(older, _level_at_age(models, model, older).tolist() if older else (), strict=True):
                values[model.measure.start] = float(np.clip(level, *model.possible_levels))
                if model.state_scale:
                    values[name] = float(model.state_scale.states(np.array([values[_RATING]]))[0] + 1)
    return scenarios


def full_scenario(models: ModelSet, chosen: Mapping[str, Value]) -> Scenario:
    return full_scenarios(models, [chosen])[0]


def without_implied_starts(models: ModelSet, values: Scenario, chosen: Scenario) -> Scenario:
    """Return a full scenario without any starting condition that was not chosen, so that it still follows the age."""
    implied = {start_control(model) for model in models.measure_models.values() if model.has_own_start}
    return {name: value for name, value in values.items() if name not in {*implied, _RATING} - chosen.keys()}


def sections_of(models: ModelSet, scenarios: Sequence[Scenario]) -> Sections:
    sections, chain = Sections.of([as_laid(models, each) for each in scenarios]), models.chain
    if not (chain and chain.has_own_start and any(_RATING in each for each in scenarios)):
        return sections
    state, exact = sections["start_state"].astype(int) - 1, np.array([each.get(_RATING, np.nan) for each in scenarios])
    new_state = chain.scale.states(np.array([chain.new_level]))[0]
    usual = np.where(state > new_state, np.take(chain.scale.ratings, state), chain.new_level)
    return sections.but({_RATING: np.where(chain.scale.states(exact) == state, exact, usual)})
