"""Forecasting roads on one surface, with no work. This is the only place that runs the models forward."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.also_life import WHOLE_LIFE
from pavecore.models.core.model import Model, Scale, Slot
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.projection.clock import Clock
from pavecore.projection.sections import Sections
from pavecore.quantities import LAST_YEAR
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import MOST_YEARS_GAINED
from pavecore.types import Array, Progress, no_progress

STEP = 0.5
"""The number of years between the points of a curve."""
BEFORE_TODAY = np.arange(-MOST_YEARS_GAINED, 0, STEP)
"""The past years to which a seal may set a road back."""
_NUDGE = 1e-4
"""The parameters are moved by this many standard deviations to find each output's slope."""
_AT_ONCE = 1500
"""This many cases are forecast together, so that the arrays stay in the processor's cache."""


class Outputs:
    """Chooses which models are run, and what is asked of them. This base class asks each for all that it predicts."""

    def models(self, models: ModelSet) -> Sequence[Model]:
        return models.models

    def ahead(self, model: Model, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        return model.predict(params, conditions, years)

    def earlier(self, model: Model, conditions: Conditions, years: Array) -> dict[str, Array]:
        return model.earlier(conditions, years)


class OfFailure(Outputs):
    """Runs only the models that say when a road fails or is poor, if the set has any."""

    def models(self, models: ModelSet) -> Sequence[Model]:
        return [each for each in models.models if {"life", "condition"} & set(models.slots_of(each))] or models.models


class Curve(NamedTuple):
    stacked: Array
    """[1 + direction, case, moment, ...]: the values, then how they move with one standard deviation along each
    independent direction of the model's parameters. A single outcome, such as median life, has no moments."""
    cases: Array
    """The index of each road's case."""
    scale: Scale
    model: Model


class Surface(NamedTuple):
    models: ModelSet
    sections: Sections
    years: Array
    curves: dict[str, Curve]
    problems: dict[Slot, str]
    """Why a model could not forecast these roads."""
    outputs: Outputs
    bands: bool


def advance(
    models: ModelSet,
    sections: Sections,
    years: Array,
    outputs: Outputs,
    bands: bool = False,
    back: bool = False,
    progress: Progress = no_progress,
) -> Surface:
    """Forecast the roads with no work. `years` rise from 0 by at most STEP. With `back`, the curves also cover
    BEFORE_TODAY.
    """
    surface = Surface(models, sections, np.append(BEFORE_TODAY, years) if back else years, {}, {}, outputs, bands)
    for model in outputs.models(models):
        try:
            found = _run(model, surface, years, back, progress)
        except InputError as error:
            surface.problems.update(dict.fromkeys(models.slots_of(model), str(error)))
        else:
            surface.curves.update(found | surface.curves)  # life is the first model's to give it
    return surface


def _run(model: Model, surface: Surface, years: Array, back: bool, progress: Progress) -> dict[str, Curve]:
    clock = Clock.of(model, surface.sections)
    sections = clock.sections if clock else surface.sections
    distinct, cases = sections.cases(model, *(clock.columns if clock else ()))
    groups = clock.some(distinct).alike_in_reach(model, years[-1]) if clock else [np.arange(len(distinct))]
    batches = [group[start : start + _AT_ONCE] for group in groups for start in range(0, len(group), _AT_ONCE)]
    directions = model.directions if surface.bands else None
    params = model.params if directions is None else np.vstack([model.params, model.params + _NUDGE * directions])
    borrowed = len(model.borrowed.directions) if model.borrowed and directions is not None else 0
    ahead = partial(surface.outputs.ahead, model, params)
    stacked: dict[str, Array] = {}
    for index, batch in enumerate(batches):
        progress(index / len(batches), "Forecasting each section")
        conditions = sections.some(distinct[batch]).conditions(model)
        earlier = surface.outputs.earlier(model, conditions, BEFORE_TODAY) if back else {}
        if clock:
            found = _on_clock(model, ahead, clock.some(distinct[batch]), years, bool(borrowed))
        else:
            found = ahead(conditions, years[None])
        found.pop(WHOLE_LIFE, None)
        for name, values in found.items():
            if borrowed and not clock:  # At the typical road, the borrowed effects add no uncertainty.
                values = np.concatenate([values, values[:1].repeat(borrowed, axis=0)])
            if name.startswith("years_to_") or (name == "median_life" and model.slot in surface.models.level_models):
                values = np.where(values[0] <= LAST_YEAR, values, np.nan)
            values = values if directions is None else _with_slopes(values)
            if back and values.ndim > 2:
                values = _with_past(name, values, earlier.get(name))
            if len(batches) == 1 and len(distinct) == values.shape[1]:
                stacked[name] = values
            else:
                if name not in stacked:
                    stacked[name] = np.empty((len(values), len(distinct), *values.shape[2:]), values.dtype)
                stacked[name][:, batch] = values
    return {name: Curve(each, cases, model.scales.get(name, "linear"), model) for name, each in stacked.items()}


def _on_clock(
    model: Model, ahead: Callable[[Conditions, Array], dict[str, Array]], clock: Clock, years: Array, nudged: bool
) -> dict[str, Array]:
    """Run the model in its own years, as far as any road needs, and read each road's outputs from that run.

    If `nudged`, a variant for each direction of the borrowed effects follows the model's own variants.
    """
    distinct, cases = clock.sections.cases(model)
    own = np.append(years, STEP * np.arange(years[-1] // STEP + 1, clock.worn(years[-1:]).max() / STEP + 2))
    found = ahead(clock.sections.some(distinct).conditions(model), own[None])
    found = {name: np.broadcast_to(each, (len(each), len(distinct), *each.shape[2:])) for name, each in found.items()}
    curves = [name for name, each in found.items() if each.ndim > 2 and name != WHOLE_LIFE]

    def read_on(clock: Clock, variants: slice) -> dict[str, Array]:
        outputs = clock.outcomes({name: each[variants, cases] for name, each in found.items() if name not in curves})
        worn = clock.worn(years)
        for name in curves:
            values = read(found[name][variants], own, cases[:, None], worn)
            outputs[name] = values * clock.hazard_factor(years) if name.startswith("hazard") else values
        return outputs

    parts = [read_on(clock, slice(None)), *(read_on(each, slice(1)) for each in clock.nudged(_NUDGE) if nudged)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if nudged else parts[0]


def _with_slopes(variants: Array) -> Array:
    stacked = np.empty_like(variants)
    stacked[0] = variants[0]
    with np.errstate(invalid="ignore"):
        np.subtract(variants[1:], variants[0], out=stacked[1:])
    stacked[1:] /= _NUDGE
    return stacked


def _with_past(name: str, stacked: Array, earlier: Array | None) -> Array:
    """Add the years before today. If the model cannot look back, the road was then as it is today, with no hazard."""
    cases = max(stacked.shape[1], 1 if earlier is None else len(earlier))
    whole = np.zeros((len(stacked), cases, len(BEFORE_TODAY) + stacked.shape[2], *stacked.shape[3:]), stacked.dtype)
    whole[:, :, len(BEFORE_TODAY) :] = stacked
    if earlier is not None:
        whole[0, :, : len(BEFORE_TODAY)] = earlier
    elif not name.startswith("hazard"):
        whole[:, :, : len(BEFORE_TODAY)] = stacked[:, :, :1]
    return whole


def read(stacked: Array, years: Array, cases: Array | slice, moments: Array) -> Array:
    """Interpolate curves, shaped [part, case, year, ...], at some moments.

    If `cases` is an array, it has the shape of `moments`. If it is a slice, all of its cases are read at the same
    moments.
    """
    place = np.interp(moments, years, np.arange(len(years)))
    first = np.minimum(place.astype(int), len(years) - 2)
    share = (place - first).astype(stacked.dtype).reshape(place.shape + (1,) * (stacked.ndim - 3))
    if isinstance(cases, slice):
        points, axis = stacked[:, cases], 2
    else:  # Taking from one axis is several times faster than indexing two.
        points, axis = stacked.reshape(len(stacked), -1, *stacked.shape[3:]), 1
        first = cases * stacked.shape[2] + first
    low = points.take(first, axis)
    if not share.any():
        return low
    with np.errstate(invalid="ignore"):
        found = points.take(first + 1, axis)
        found *= share
        found += (1 - share) * low
    np.copyto(found, low, where=share == 0)
    return found
