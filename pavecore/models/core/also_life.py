"""Derives survival and hazard from a model of condition or roughness, so that all the charts agree."""

from typing import Any, ClassVar, Self

import numpy as np

from pavecore.models.core.model import Model, Scale, Slot
from pavecore.types import Array

LIFE_SCALES: dict[str, Scale] = {"survival": "survival", "hazard": "log", "median_life": "log", "mean_life": "log"}
LIFE_YEARS = np.r_[np.arange(0, 16, 0.5), np.arange(16, 40), np.geomspace(40, 200, 17)][None]
"""The years at which survival is evaluated to find the median and mean life."""
WHOLE_LIFE = "whole_life"
"""The name of the output that holds survival at LIFE_YEARS. It is not one of a projection's curves."""


class AlsoLife(Model):
    clock: ClassVar[str] = "years"
    loads: ClassVar[str] = "ESALs"
    restricted_mean: ClassVar[bool] = False

    gives_life: bool = False
    """Whether this model also provides survival and hazard, for a model set that has no life model."""

    @property
    def failure(self) -> str:
        """The event that ends a life, such as "5% cracking"."""
        return "poor condition"

    def with_life(self, gives_life: bool = True) -> Self:
        return self.revised(gives_life=gives_life)

    def kept_in_update(self, fitted: Self, rows: int) -> dict[str, Any]:
        return {"gives_life": self.gives_life}

    def fills(self) -> tuple[Slot, ...]:
        return ("life", self.slot) if self.gives_life else (self.slot,)


def life_outputs(survival: Array, years: Array, whole_life: Array) -> dict[str, Array]:
    """Return the life outputs, given `survival` at `years` and `whole_life`, the survival at LIFE_YEARS.

    A road that has already failed has no remaining life and no hazard.
    """
    accumulated = -np.log(np.maximum(survival, 1e-250, dtype=float))
    hazard = np.gradient(accumulated, years[0], axis=-1).clip(0) if years.size > 1 else 0 * survival
    hazard = np.where(survival < 1e-100, np.maximum.accumulate(hazard, axis=-1), hazard)
    grid = LIFE_YEARS[0]
    after = np.clip((whole_life[0] > 0.5).sum(axis=-1), 1, len(grid) - 1)
    high, low = (whole_life[:, np.arange(len(after)), index] for index in (after - 1, after))
    median = grid[after - 1] + (grid[after] - grid[after - 1]) * ((high - 0.5) / np.maximum(high - low, 1e-12)).clip(0)
    left = whole_life[0, :, -1]
    return {
        WHOLE_LIFE: whole_life,
        "survival": survival,
        "hazard": np.where(hazard < 1e-12, 0.0, hazard),
        "median_life": np.where(left <= 0.5, median, np.nan),
        "mean_life": np.where(left < 0.02, np.trapezoid(whole_life, grid), np.nan),
    }
