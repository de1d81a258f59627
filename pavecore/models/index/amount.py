"""The index model of a measure that is read as an amount."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from pavecore.models.core.also_life import LIFE_SCALES, LIFE_YEARS, life_outputs
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Scale
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.index import curve
from pavecore.models.index.axis import Axis, axis_of
from pavecore.models.index.base import Index
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.types import Array


class AmountIndex(Index, LevelModel):
    measures: ClassVar[tuple[str, ...]] = tuple(AMOUNTS)
    scales: ClassVar[dict[str, Scale]] = {
        **dict.fromkeys(AMOUNTS, "log"),
        **{f"years_to_{name}_limit": "log" for name in AMOUNTS},
        **LIFE_SCALES,
    }

    @cached_property
    def axis(self) -> Axis:
        return axis_of(self.measure, None)

    @property
    def from_readings(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.filter_names

    def responds_to(self) -> set[str]:
        return super().responds_to() | {self.measure.start, self.measure.drift, self.measure.limit}

    def new_surface(self) -> dict[str, float]:
        return {self.measure.start: round(self.new_level, 2)}

    def figures(self) -> dict[str, Any]:
        level = np.maximum(self.axis.level(np.array(self.population[:1])), 1e-9)
        return super().figures() | {"growth": float((self.usual_change(level) / level)[0])}

    def graded(self, params: Array, conditions: Conditions, years: Array, limits: tuple[float, ...]) -> Array:
        path = self._spread(params, conditions, years)
        level = self._mean(path) if self.mean_beyond is None else self._median(path)
        return np.stack(np.broadcast_arrays(level, *(self._over(path, np.array(limit)) for limit in limits)), axis=-1)

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        limit = conditions.get(self.measure.limit, QUANTITIES[self.measure.limit].typical)
        path, whole = (self._spread(params, conditions, each) for each in (years, LIFE_YEARS))
        until = _first_passage(whole.position - curve.position(self.axis.wear(limit), path.power))
        outputs = {
            self.measured: self._median(path),
            f"years_to_{self.measured}_limit": until,
        }
        if not self.gives_life:
            return outputs
        life = life_outputs(1 - self._over(path, limit), years, 1 - self._over(whole, limit))
        return outputs | life | {"median_life": until}


def _first_passage(beyond: Array) -> Array:
    """Return the year in which a rising curve, given at LIFE_YEARS, reaches 0, or NaN if it never does."""
    grid = LIFE_YEARS[0]
    after = (beyond[0] < 0).sum(axis=-1).clip(1, len(grid) - 1)
    low, high = (beyond[:, np.arange(len(after)), index] for index in (after - 1, after))
    years = grid[after - 1] + (grid[after] - grid[after - 1]) * np.maximum(-low, 0) / np.maximum(high - low, 1e-12)
    return np.where(beyond[0, :, -1] >= 0, years, np.nan)
