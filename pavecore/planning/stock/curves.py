"""Each road's condition on its present surface, and on each new surface that it might be given.

A road is always at some place on one of these curves. A year moves it on, a seal moves it back, and an overlay puts it
at the start of another. The present surface's curve also runs back before today, for seals in the first years.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pavecore.planning.settings import Planning
from pavecore.planning.stock.condition import Condition
from pavecore.planning.stock.roads import Roads, ahead
from pavecore.planning.treatments import MOST_YEARS_GAINED, Treatment
from pavecore.quantities import QUANTITIES
from pavecore.scenario.forecast import STEP, forecast
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, preset
from pavecore.sets.values import Scenario, complete
from pavecore.types import Array, Progress, no_progress, stage

A_YEAR = round(1 / STEP)
"""Places on a curve."""
TODAY = MOST_YEARS_GAINED * A_YEAR
"""The place of today on the present surface's curve, which comes first."""


@dataclass(frozen=True)
class Curves:
    values: Array
    """[SCORE, POOR or GOOD; place; road], with the curves end to end."""
    starts: Array
    """For each treatment, the place at which its new surface's curve begins; 0 for a seal."""

    def after(self, gained: Array) -> Array:
        """[work, place]: where a road is after no work, and then after each treatment, given the years each gains."""
        places = np.arange(self.values.shape[1])
        beginnings = np.unique(np.append(0, self.starts))
        new = beginnings[np.searchsorted(beginnings, places, "right") - 1]
        sealed = np.maximum(places - np.round(gained * A_YEAR).astype(int)[:, None], new)
        return np.vstack([places, np.where(self.starts[:, None] > 0, self.starts[:, None], sealed)])


def borrows_thickness(condition: Condition, planning: Planning) -> bool:
    return bool(planning.usual_overlay) and "overlay_thickness" not in condition.overlaid.chain.responds_to()


@cache
def measured_life(thickness: float) -> float:
    """The median life of an overlay by the built-in model, at the nearest thickness within its data."""
    models = preset(DEFAULT_PRESET)
    values = complete(models, {})
    low, high = controls(models)["overlay_thickness"].data_range(values) or (thickness, thickness)
    values["overlay_thickness"] = min(max(thickness, low), high)
    return float(forecast(models, [values], 1, bands=False).outputs["median_life"].value[0])


def laid_values(models: ModelSet, treatment: Treatment) -> Scenario:
    """Those of a new surface, with the column that tells an overlay from an original surface if the set has one."""
    marks = {name: v for name, v in models.defaults.items() if isinstance(v, str) and name not in QUANTITIES}
    return {**marks, "overlay_thickness": treatment.thickness, "milled": float(treatment.milled)}


def _resurfaced(models: ModelSet, condition: Condition, roads: Roads, treatment: Treatment) -> Roads:
    """A new project has luck of its own, unless the model's luck belongs to the section or its group."""
    chain, count = condition.chain, len(roads)
    given = laid_values(models, treatment)
    values = {**roads.values, **{name: np.full(count, value) for name, value in given.items()}}
    if chain.scale.bounds:
        values["prior_cracking"] = roads.shares @ condition.cracking_if_overlaid
    keeps = chain.record is not None and chain.record.options.get("random") in ("section", "group")
    return replace(
        roads,
        shares=np.eye(roads.shares.shape[1])[np.zeros(count, int)],
        values={name: each for name, each in values.items() if name in chain.responds_to()},
        age=np.zeros(count),
        luck=roads.luck if keeps else np.zeros(count),
        luck_sd=roads.luck_sd if keeps else np.ones(count),
    )


def curves_of(
    models: ModelSet,
    condition: Condition,
    roads: Roads,
    planning: Planning,
    params: Array | None = None,
    progress: Progress = no_progress,
) -> Curves:
    """`params` stand in for those of the chain of present surfaces."""
    readings, overlaid = condition.readings, condition.overlaid
    years = STEP * np.arange((planning.network_years + planning.years_after) * A_YEAR + 1)[None]
    overlays = {(each.thickness, each.milled): each for each in planning.treatments if each.thickness}
    first = {key: TODAY + (1 + index) * years.size for index, key in enumerate(overlays)}
    values = np.empty((len(readings), TODAY + (1 + len(overlays)) * years.size, len(roads)), np.float32)
    for place in range(TODAY):
        values[:, place] = readings @ condition.set_back((TODAY - place) * STEP).T @ roads.shares.T
    for index, treatment in enumerate([None, *overlays.values()]):
        surface, model, pace = roads, condition, 1.0
        if treatment:
            surface, model = _resurfaced(models, overlaid, roads, treatment), overlaid
            if borrows_thickness(condition, planning):
                pace = measured_life(planning.usual_overlay) / measured_life(treatment.thickness)
        part, start = stage(progress, index, 1 + len(overlays), "Condition"), TODAY + index * years.size
        values[:, start : start + years.size] = ahead(
            model.chain, model.typical, surface, years * pace, readings, params if model is condition else None, part
        )
    return Curves(values, np.array([first.get((each.thickness, each.milled), 0) for each in planning.treatments]))
