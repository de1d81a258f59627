"""A chain's transition matrix for any one year."""

import numpy as np

from pavecore.models.condition.base import ChainModel
from pavecore.projection.sections import conditions_for
from pavecore.sets.values import Scenario
from pavecore.types import Array


def transition_matrix(model: ChainModel, values: Scenario, year: int) -> Array:
    """[from, to] over the forecast's year 1, 2, ..., at that year's age and traffic."""
    traffic = float(values["traffic"]) * (1 + float(values["traffic_growth"]) / 100) ** (year - 1)
    then = values | {"age": float(values["age"]) + year - 1, "traffic": traffic}
    starts = [then | {"start_state": float(state)} for state in range(1, len(model.scale.labels) + 1)]
    conditions = conditions_for(model, starts).but(start_rating=np.array(model.scale.ratings)[:, None])
    return model.shares(model.params, conditions, np.ones((1, 1)))[0, :, 0]
