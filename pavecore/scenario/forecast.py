"""Curves and headline outcomes for a batch of scenarios. Each is one road with at most one treatment."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pavecore.projection.estimate import Estimate
from pavecore.projection.project import Projection, Schedule, project
from pavecore.projection.surface import STEP
from pavecore.quantities import AMOUNTS, LAST_YEAR, MEASURES
from pavecore.scenario.ranges import never_improving, read_from_band
from pavecore.scenario.service_life import ending_when_poor, service_life
from pavecore.scenario.starting_condition import sections_of
from pavecore.sets.failure_criterion import extends_to_poor, life_ends_when_poor
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario
from pavecore.types import Array


def treatment_in(models: ModelSet, values: Scenario) -> Treatment | None:
    return next((each for each in models.treatments if each.id == values.get("treatment")), None)


def forecast(
    models: ModelSet, scenarios: Sequence[Scenario], horizon: float | None = None, bands: bool = True
) -> Projection:
    """Forecast some scenarios. The first one sets the horizon, the chosen year and the limits of good and poor."""
    first, places = scenarios[0], {each.id: place for place, each in enumerate(models.treatments, start=1)}
    horizon, target = horizon or float(first["horizon"]), float(first["target_year"])
    work = np.array([[places.get(str(values.get("treatment")), 0) for values in scenarios]])
    when = np.array([[float(values.get("treatment_year", 0)) for values in scenarios]]) * (work > 0)
    # Ranges and treated lives are read from the curves, so those must not stop at the horizon. The extra steps keep
    # the hazard's last slope the same whatever the horizon is.
    whole = work.any() or (bands and any(model.covariance for model in models.models))
    whole |= models.chain is not None and not life_ends_when_poor(models)
    end = max(horizon, target, LAST_YEAR * whole) + (2 * STEP if models.treatments or whole else 0)
    moments = np.union1d(np.arange(0, end, STEP), [horizon, target])
    shown, at = np.flatnonzero(moments <= horizon), int(np.searchsorted(moments, target))
    result = project(models, sections_of(models, scenarios), Schedule(when, work), moments, bands)
    outputs = result.outputs
    if whole and not models.treatments and "hazard" in outputs and models["life"].slot != "life":
        # Saved sets without treatments take the hazard's last slope from before the horizon, and must keep doing so.
        asked = moments[moments <= max(horizon, target)]
        outputs["hazard"] = project(models, sections_of(models, scenarios), None, asked, bands).outputs["hazard"]
    if "states" in outputs:
        poor = (grades(models["condition"].scale, first) == "poor").astype(float)
        outputs["poor"] = outputs["states"].map(lambda shares: np.einsum("...s,s", shares, poor))
    after_work = (work > 0).T & (moments >= when.T)
    _settle_ranges(models, outputs, first, moments, after_work)
    if until_poor := service_life(models, outputs, moments):
        outputs["service_life"] = until_poor
    if extends_to_poor(models, first) and outputs.keys() >= {"poor", "median_life"}:
        outputs = ending_when_poor(outputs, moments, after_work)
    for name in ("survival", "poor", *MEASURES):
        if name in outputs:
            outputs[f"{name}_in_year"] = outputs[name].at(at)
    for name, estimate in outputs.items():
        if estimate.value.ndim > 1:
            outputs[name] = estimate.at(slice(len(shown)))
    return replace(result, years=moments[shown], outputs=outputs)


def _settle_ranges(
    models: ModelSet, outputs: dict[str, Estimate], limits: Scenario, years: Array, after_work: Array
) -> None:
    """Keep the bands from improving without work, and read each life's range from its curve's band."""
    worse = {"survival": -1, "poor": 1, "cracking": 1, **dict.fromkeys(AMOUNTS, 1)}
    if models.chain:
        worse["rating"] = models.chain.wear_direction
    for name in worse.keys() & outputs.keys():
        outputs[name] = never_improving(outputs[name], worse[name], after_work)
    if "median_life" in outputs:
        outputs["median_life"] = read_from_band(outputs["median_life"], outputs["survival"], 0.5, -1, years)
    for name, measure in AMOUNTS.items():
        if (until := f"years_to_{name}_limit") in outputs:
            outputs[until] = read_from_band(outputs[until], outputs[name], float(limits[measure.limit]), 1, years)
            if (life := models.get("life")) and life.slot == measure.slot:
                outputs["median_life"] = outputs[until]
