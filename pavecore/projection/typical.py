"""The curves of one model for one road, for fits and checks that need no bands."""

import numpy as np

from pavecore.models.core.also_life import LIFE_YEARS
from pavecore.models.core.model import Model
from pavecore.projection.project import project
from pavecore.projection.sections import Sections
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.types import Array


def typical_outputs(model: Model, values: Scenario, years: Array) -> dict[str, Array]:
    """Return a model's outputs for its default road, with any of these values set, and with survival among them.

    A chain that gives no life of its own gets the share that has not yet cracked, or is not yet poor.
    """
    models = ModelSet.of(model.with_life())
    values = complete(models, values)
    found = project(models, Sections.of([values]), None, years, bands=False).outputs
    outputs = {name: estimate.value[0] for name, estimate in found.items()}
    if "survival" not in outputs and "states" in outputs and (scale := model.state_scale):
        sound = np.arange(len(scale.labels)) == 0 if scale.bounds else grades(scale, values) != "poor"
        outputs["survival"] = outputs["states"] @ sound
    return outputs


def median_life(model: Model, values: Scenario | None = None) -> float:
    """Return the median life in years of the model's default road, with any `values` set. NaN means not reached."""
    if "life" in model.with_life().fills():
        return float(typical_outputs(model, values or {}, np.array([0, 0.5])).get("median_life", np.nan))
    survival = typical_outputs(model, values or {}, LIFE_YEARS[0]).get("survival", np.ones(1))
    return float(np.interp(-0.5, -survival, LIFE_YEARS[0])) if survival[-1] <= 0.5 else np.nan
