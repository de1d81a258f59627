"""Estimates percent cracking from a chain whose states are only bands of cracking."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pavecore.survey import StateScale
from pavecore.survey.tables.readings import Readings
from pavecore.types import Array

_FEWEST_CHANGES = 20


def _rate(changes: pd.DataFrame) -> float:
    return max(changes["_change"].sum() / changes["_gap"].sum(), 0) if len(changes) >= _FEWEST_CHANGES else 0.0


class WithinBands(NamedTuple):
    """How cracking grows within a survey's bands. The worst band is treated separately, because it has no
    upper limit.
    """

    scale: StateScale
    band_means: Array
    rate_in_others: float
    """The yearly growth on roads that stay within any band but the worst."""
    rate_in_worst: float
    """The yearly growth on roads in the worst band."""
    entry: float
    """The cracking at which roads enter the worst band, which is often well past its edge."""

    @classmethod
    def of(cls, readings: Readings, scale: StateScale, band_means: Array) -> Self:
        changes, edge = readings.changes, scale.bounds[-1]
        before = changes["_level"] - changes["_change"]
        stayed, entered = (changes[(changes["_level"] > edge) & was] for was in (before > edge, before <= edge))
        rate, entry = _rate(stayed), float(band_means[-1])
        if len(entered) >= _FEWEST_CHANGES:
            entry = max((entered["_level"] - rate * entered["_gap"] / 2).mean(), edge)
        same_band = scale.states(before.to_numpy()) == scale.states(changes["_level"].to_numpy())
        return cls(scale, band_means, _rate(changes[same_band & (before <= edge)]), rate, entry)

    def levels(self, last: Array, years: Array, years_in_worst: Array) -> Array:
        """Return the cracking to expect in each band, along a new last axis, given each road's `last` reading.

        A road that stays in its band continues from its reading for `years`. `years_in_worst` is how long it will have
        been in the worst band if it ends there. A `last` reading of NaN stands for a new surface.
        """
        own = self.scale.states(last)[..., None] == np.arange(len(self.band_means))
        grown = np.minimum((last + self.rate_in_others * years)[..., None], [*self.scale.bounds, np.inf])
        grown[..., -1] = last
        levels = np.where(own, grown, [*self.band_means[:-1], self.entry]) + 0 * years_in_worst[..., None]
        levels[..., -1] = np.minimum(levels[..., -1] + self.rate_in_worst * years_in_worst, np.fmax(last, 100))
        return levels
