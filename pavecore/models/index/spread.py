"""The distribution of a road's position on its curve, from which the mean and every probability are calculated.

Each quantile of the position is a path: its start, plus pace times growth, plus an error times the standard deviation.
A road never improves without work, so a path that would turn back stays at the worst point that it has reached.
"""

from typing import NamedTuple

import numpy as np

from pavecore.models.index.errors import ErrorDistribution
from pavecore.types import Array


class PositionPath(NamedTuple):
    """The position over time, with arrays that broadcast to [variant, pavement, moment].

    Growth counts from the last reading.
    """

    power: Array
    read: Array
    """The position at the last reading."""
    pace: Array
    growth: Array
    variance: tuple[Array, Array, Array]
    """The variance of the position, as the coefficients of 1, of growth and of its square."""

    def sd(self, growth: Array) -> Array:
        constant, linear, square = self.variance
        return np.sqrt(np.maximum(constant + growth * (linear + growth * square), 1e-24))

    @property
    def position(self) -> Array:
        """The median position."""
        return self.read + np.maximum(self.pace, 0) * self.growth

    def keeping_its_mean(self, errors: ErrorDistribution) -> "PositionPath":
        """Return the path whose mean is this one's center, although its errors are skewed and no road improves.

        Where roads scatter by as much as they wear, the median road wears much more slowly than the mean does.
        """
        growth = np.maximum(self.growth, 1e-12)
        scatter = np.maximum((self.sd(growth) - self.sd(0 * self.growth[..., :1])) / growth, np.sqrt(self.variance[2]))
        scatter = np.maximum(scatter, 1e-9)
        return self._replace(pace=scatter * errors.center_for(self.pace / scatter))

    def chance_beyond(self, limit: Array, errors: ErrorDistribution) -> Array:
        """Return the probability that the position has passed a limit."""
        room, (constant, linear, square) = limit - self.read, self.variance

        def error(growth: Array) -> Array:
            return (room - self.pace * growth) / self.sd(growth)

        # The error turns at most once, where the numerator of its derivative, which is linear in growth, is zero.
        with np.errstate(divide="ignore", invalid="ignore"):
            turn = -(self.pace * constant + room * linear / 2) / (self.pace * linear / 2 + room * square)
        turn = np.nan_to_num(turn).clip(0, 1e6)
        least = np.minimum(error(self.growth), error(np.zeros((1, 1, 1))))
        if turn.any():
            least = np.minimum(least, np.where(self.growth > turn, error(turn), np.inf))
        return 1 - errors.below(least)

    def quantiles(self, errors: Array) -> Array:
        """Return the position for each of some standardized errors, along a new first axis."""
        errors = errors[:, None, None, None]
        at_start = errors * self.sd(np.zeros((1, 1, 1)))
        return self.read + np.maximum(self.pace * self.growth + errors * self.sd(self.growth), at_start)
