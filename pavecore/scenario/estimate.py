"""A forecast value with its uncertainty from the model's parameters (the delta method)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pavecore.models.model import Scale
from pavecore.types import Array

Z_90 = 1.6448536


@dataclass(frozen=True)
class Estimate:
    """`value` is [scenario, ...]. `deviations` [direction, scenario, ...] is how it moves with one standard
    deviation along each independent direction of the parameters, or None where no covariance is known."""

    value: Array
    deviations: Array | None
    scale: Scale

    def map(self, linear: Callable[[Array], Array], scale: Scale | None = None) -> "Estimate":
        """Apply a linear function that addresses axes from the end."""
        deviations = None if self.deviations is None else linear(self.deviations)
        return Estimate(linear(self.value), deviations, scale or self.scale)

    def rows(self, index: Array) -> "Estimate":
        """The scenarios of these indices."""
        return Estimate(self.value[index], None if self.deviations is None else self.deviations[:, index], self.scale)

    def difference(self, first: int, second: int) -> "Estimate":
        """One scenario less another. What is uncertain about both in the same way cancels."""
        one, other = self.rows(np.array([first])), self.rows(np.array([second]))
        with np.errstate(invalid="ignore"):
            gap = None if one.deviations is None or other.deviations is None else one.deviations - other.deviations
            return Estimate(one.value - other.value, gap, "linear")

    @cached_property
    def se(self) -> Array | None:
        return (
            None if self.deviations is None else np.sqrt(np.einsum("k...,k...->...", self.deviations, self.deviations))
        )

    @cached_property
    def band(self) -> tuple[Array, Array] | None:
        """The 90% limits, formed on a scale that keeps them possible."""
        if self.se is None:
            return None
        value, reach = self.value, Z_90 * self.se
        with np.errstate(all="ignore"):
            low, high = _LIMITS[self.scale](value, reach)
        settled = ~(np.isfinite(low) & np.isfinite(high)) | (reach == 0)
        return np.where(settled, value, np.minimum(low, value)), np.where(settled, value, np.maximum(high, value))


def _factor(exponent: Array) -> Array:
    return np.exp(np.minimum(exponent, 30))


def _log(value: Array, reach: Array) -> tuple[Array, Array]:
    factor = _factor(reach / value)
    return value / factor, value * factor


def _logit(value: Array, reach: Array) -> tuple[Array, Array]:
    factor = _factor(reach / (value * (1 - value)))
    return value / (value + (1 - value) * factor), value / (value + (1 - value) / factor)


def _log_log(value: Array, reach: Array) -> tuple[Array, Array]:
    factor = _factor(reach / (value * -np.log(value)))
    return value**factor, value ** (1 / factor)


def _log_survival(value: Array, reach: Array) -> tuple[Array, Array]:
    """R's convention for Cox curves. Survival never rises, so neither need its upper limit."""
    low, high = _log(value, reach)
    return low, np.fmin.accumulate(np.minimum(high, 1), axis=-1) if value.ndim > 1 else np.minimum(high, 1)


_LIMITS: dict[Scale, Callable[[Array, Array], tuple[Array, Array]]] = {
    "linear": lambda value, reach: (value - reach, value + reach),
    "log": _log,
    "share": _logit,
    "survival": _log_log,
    "log-survival": _log_survival,
}
