"""The life of a single model's typical road, for fits and checks that need only that one figure."""

import numpy as np

from pavecore.models.core.model import Model
from pavecore.projection.project import project
from pavecore.projection.sections import Sections
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete


def median_life(model: Model, values: Scenario | None = None) -> float:
    """Return the median life in years of the model's default road, with any `values` set. NaN means not reached."""
    models = ModelSet(title="", models=(model,))
    outputs = project(models, Sections.of([complete(models, values or {})]), None, np.array([0, 0.5]), False).outputs
    return float(outputs["median_life"].value[0]) if "median_life" in outputs else np.nan
