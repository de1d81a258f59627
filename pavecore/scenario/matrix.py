"""A chain's transition matrix for any one year."""

import numpy as np

from pavecore.models.condition.base import ChainModel
from pavecore.projection.clock import Clock
from pavecore.projection.sections import Sections, conditions_for
from pavecore.sets.values import Scenario
from pavecore.types import Array


def transition_matrix(model: ChainModel, values: Scenario, year: int) -> Array:
    """Return the probabilities [from, to] over year 1, 2, ... of the forecast, at that year's age and traffic."""
    start, end = year - 1.0, float(year)
    if clock := Clock.of(model, Sections.of([values])):
        start, end = clock.worn(np.array([start, end]))[0]
        values = values | {name: float(clock.sections[name][0]) for name in ("traffic", "traffic_growth")}
    traffic = float(values["traffic"]) * (1 + float(values["traffic_growth"]) / 100) ** start
    then = values | {"age": float(values["age"]) + start, "traffic": traffic}
    starts = [then | {"start_state": float(state)} for state in range(1, len(model.scale.labels) + 1)]
    conditions = conditions_for(model, starts).but(start_rating=np.array(model.scale.ratings)[:, None])
    return model.shares(model.params, conditions, np.full((1, 1), end - start))[0, :, 0]
