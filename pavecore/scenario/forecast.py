"""Curves and headline outcomes for a batch of scenarios, each a road with at most one treatment."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pavecore.projection.project import Projection, Schedule, project
from pavecore.projection.sections import Sections
from pavecore.projection.surface import STEP
from pavecore.quantities import MEASURES
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario, as_laid


def treatment_in(models: ModelSet, values: Scenario) -> Treatment | None:
    return next((each for each in models.treatments if each.id == values.get("treatment")), None)


def sections_of(models: ModelSet, scenarios: Sequence[Scenario]) -> Sections:
    return Sections.of([as_laid(models, each) for each in scenarios])


def forecast(
    models: ModelSet, scenarios: Sequence[Scenario], horizon: float | None = None, bands: bool = True
) -> Projection:
    """The horizon, the chosen year and the limits of good and poor are those of the first scenario."""
    first, places = scenarios[0], {each.id: place for place, each in enumerate(models.treatments, start=1)}
    horizon, target = horizon or float(first["horizon"]), float(first["target_year"])
    work = np.array([[places.get(str(values.get("treatment")), 0) for values in scenarios]])
    when = np.array([[float(values.get("treatment_year", 0)) for values in scenarios]]) * (work > 0)
    # A year of treatment may lie past the horizon. A step more keeps the hazard's last slope the same whether or not.
    end = max(horizon, target, when.max()) + (2 * STEP if models.treatments else 0)
    moments = np.union1d(np.arange(0, end, STEP), [horizon, target])
    shown, at = np.flatnonzero(moments <= horizon), int(np.searchsorted(moments, target))
    result = project(models, sections_of(models, scenarios), Schedule(when, work), moments, bands)
    outputs = result.outputs
    if "states" in outputs:
        poor = (grades(models["condition"].scale, first) == "poor").astype(float)
        outputs["poor"] = outputs["states"].map(lambda shares: np.einsum("...s,s", shares, poor))
    for name in ("survival", "poor", *MEASURES):
        if name in outputs:
            outputs[f"{name}_in_year"] = outputs[name].map(lambda curve: curve[..., at])
    for name, estimate in outputs.items():
        if estimate.value.ndim > 1:
            outputs[name] = estimate.at(slice(len(shown)))
    return replace(result, years=moments[shown])
