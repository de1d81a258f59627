"""Service life, which ends when a pavement is poor, read from the share of roads that are poor in each year."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from pavecore.models.core.model import Scale
from pavecore.projection.estimate import Estimate
from pavecore.quantities import AMOUNTS
from pavecore.scenario.ranges import last_crossing, read_from_band
from pavecore.sets.failure_criterion import life_ends_when_poor
from pavecore.sets.model_set import ModelSet
from pavecore.types import Array

_NUDGE = 1e-3
"""The standard deviations by which the curve is moved to find the slope of a figure that is read from it."""
_OF_CRACKING = ("survival_population", "hazard_population", "mean_life", "median_traffic", "mean_traffic", "unfinished")
"""These outputs are not given for a life that ends at poor. Too many roads outlast the forecast to give its mean."""


def _derived(poor: Estimate, figure: Callable[[Array], Array], scale: Scale) -> Estimate:
    """Apply a function to the curves of the share poor, which are [..., road, year], and carry their uncertainty."""
    value, roads = figure(poor.value), np.arange(len(poor.value))
    if poor.deviations is None:
        return Estimate(value, None, scale, roads)
    moved = figure(poor.value + _NUDGE * poor.deviations[:, poor.cases].astype(float))
    return Estimate(value, np.nan_to_num((moved - value) / _NUDGE), scale, roads)


def _median(poor: Array, years: Array) -> Array:
    return last_crossing(poor.reshape(-1, len(years)) - 0.5, years).reshape(poor.shape[:-1])


def _hazard(poor: Array, years: Array, after_work: Array) -> Array:
    """Return -d ln S / dt as the mean of the steps on either side. The step in which work is done is left out."""
    rates = np.diff(-np.log(np.maximum(1 - poor, 1e-12))).clip(0) / np.diff(years)
    counted = ~np.diff(after_work) & (poor[..., 1:] < 1 - 1e-9)

    def either_side(steps: Array) -> Array:
        padded = np.pad(steps, [(0, 0)] * (steps.ndim - 1) + [(1, 1)])
        return padded[..., 1:] + padded[..., :-1]

    return either_side(rates * counted) / np.maximum(either_side(counted.astype(float)), 1)


def service_life(models: ModelSet, outputs: Mapping[str, Estimate], years: Array) -> Estimate | None:
    """Return the median years until poor, or None if the models forecast only first cracking."""
    if life_ends_when_poor(models):
        return outputs.get("median_life")
    if "poor" in outputs:
        median = _derived(outputs["poor"], partial(_median, years=years), "log")
        return read_from_band(median, outputs["poor"], 0.5, 1, years)
    limits = (f"years_to_{name}_limit" for name in AMOUNTS if models.get("life") is None)
    return next((outputs[name] for name in limits if name in outputs), None)


def ending_when_poor(outputs: Mapping[str, Estimate], years: Array, after_work: Array) -> dict[str, Estimate]:
    """Return the outputs with survival, hazard and life running to poor condition, and the time to first cracking."""
    poor = outputs["poor"]
    survival = Estimate(
        (1 - poor.value).clip(0, 1),
        None if poor.deviations is None else -poor.deviations,
        poor.scale,
        poor.cases,
        poor.band and (1 - poor.band[1], 1 - poor.band[0]),
    )
    return {name: each for name, each in outputs.items() if name not in _OF_CRACKING} | {
        "time_to_first_cracking": outputs["median_life"],
        "survival": survival,
        "hazard": _derived(poor, partial(_hazard, years=years, after_work=after_work), "log"),
        "median_life": outputs["service_life"],
    }
