"""The skewed, heavy-tailed errors of forecasts: Johnson's SU distribution with its median at 0."""

from functools import cached_property

import numpy as np
import scipy
from pydantic import Field

from pavecore.types import Array, Frozen


class ErrorDistribution(Frozen):
    """An error is scale * (sinh(skew + tails * z) - sinh(skew)) / tails, where z is standard normal."""

    scale: float = Field(default=1.0, ge=1e-3, le=1e3)
    skew: float = Field(default=0.0, ge=-10, le=10)
    tails: float = Field(default=0.3, ge=1e-3, le=10)

    def normal(self, error: Array) -> Array:
        return (np.arcsinh(error * (self.tails / self.scale) + np.sinh(self.skew)) - self.skew) / self.tails

    def below(self, error: Array) -> Array:
        return scipy.special.ndtr(self.normal(error))

    def quantile(self, share: float) -> float:
        z = scipy.special.ndtri(share)
        return float(self.scale * (np.sinh(self.skew + self.tails * z) - np.sinh(self.skew)) / self.tails)

    @property
    def mean(self) -> float:
        return float(self.scale * np.sinh(self.skew) * np.expm1(self.tails**2 / 2) / self.tails)

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Quadrature nodes and weights for this distribution."""
        z = np.linspace(-3, 3, 17)
        weights = np.exp(-z * z / 2)
        errors = self.scale * (np.sinh(self.skew + self.tails * z) - np.sinh(self.skew)) / self.tails
        return errors, weights / weights.sum()

    def center_for(self, mean: Array) -> Array:
        """Return the center c for which max(0, c + error) has this mean."""
        errors, weights = self.nodes
        at_kinks = np.maximum(errors - errors[::-1, None], 0) @ weights
        return np.interp(mean, at_kinks, -errors[::-1]) + np.maximum(mean - at_kinks[-1], 0)

    @classmethod
    def fitted(cls, errors: Array, weights: Array, skewed: bool = True) -> "ErrorDistribution":
        """Fit by maximum likelihood, with a weak prior at the defaults in case there are few errors."""
        start = np.array([0, 0, np.log(cls().tails)])

        def at(point: Array) -> "ErrorDistribution":
            return cls(scale=np.exp(point[0]), skew=point[1], tails=np.exp(point[2]))

        def cost(point: Array) -> float:
            shape = at(point)
            z = shape.normal(errors)
            spread = np.log(shape.scale * np.cosh(shape.skew + shape.tails * z))
            return float((weights @ (z * z / 2 + spread) + 2 * ((point - start) ** 2).sum()) / (weights.sum() + 1))

        return at(
            scipy.optimize.minimize(cost, start, bounds=[(-3, 3), (-2 * skewed, 2 * skewed), (-3, 1)], tol=1e-6).x
        )
