"""A forecast value with its uncertainty from the model's parameters (the delta method)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pavecore.models.core.model import Scale
from pavecore.types import Array

Z_90 = 1.6448536
_ROUNDING = 1e-9
"""A band narrower than this share of its value is rounding. Beside a share of 1, its scale would make it wide."""


@dataclass(frozen=True)
class Estimate:
    """`value` is [scenario, ...]. `deviations` [direction, case, ...] is how it moves with one standard deviation
    along each independent direction of the parameters, or None where no covariance is known."""

    value: Array
    deviations: Array | None
    scale: Scale
    cases: Array
    """Each scenario's case. Scenarios that look the same to a model share one."""
    limits: tuple[Array, Array] | None = None
    """The 90% limits, where they do not follow from the deviations alone."""

    def map(self, linear: Callable[[Array], Array]) -> "Estimate":
        """Apply a linear function that addresses axes from the end."""
        deviations = None if self.deviations is None else linear(self.deviations)
        return replace(self, value=linear(self.value), deviations=deviations, limits=None)

    def at(self, moments: Array | slice | int) -> "Estimate":
        """Return a curve at only some of its moments."""
        deviations = None if self.deviations is None else self.deviations[:, :, moments]
        limits = self.limits and (self.limits[0][:, moments], self.limits[1][:, moments])
        return replace(self, value=self.value[:, moments], deviations=deviations, limits=limits)

    def with_row(self, row: int, other: "Estimate | None") -> "Estimate":
        """Replace one scenario with the first of an independent model's estimate, or with a blank."""
        value, cases = self.value.copy(), self.cases.copy()
        value[row] = np.nan if other is None else other.value[0]
        own, theirs = self.deviations, None if other is None else other.deviations
        if own is None and theirs is None:
            return replace(self, value=value)
        own = np.zeros((0, cases.max() + 1, *value.shape[1:])) if own is None else own
        theirs = own[:0, 0] if other is None or theirs is None else theirs[:, other.cases[0]]
        deviations = np.zeros((len(own) + len(theirs), own.shape[1] + 1, *value.shape[1:]))
        deviations[: len(own), :-1], deviations[len(own) :, -1], cases[row] = own, theirs, own.shape[1]
        low, high = (each.copy() for each in self.band or (value, value))
        low[row], high[row] = (each[0] for each in other.band) if other and other.band else (value[row], value[row])
        return Estimate(value, deviations, self.scale, cases, (low, high))

    def difference(self, first: int, second: int) -> "Estimate":
        """Return one scenario minus another. Uncertainty that affects both in the same way cancels."""
        one, other, spread = self.cases[[first]], self.cases[[second]], self.deviations
        with np.errstate(invalid="ignore"):
            gap = None if spread is None else spread[:, one] - spread[:, other]
            return Estimate(self.value[[first]] - self.value[[second]], gap, "linear", np.zeros(1, dtype=int))

    @cached_property
    def se(self) -> Array | None:
        if self.deviations is None:
            return None
        return np.sqrt(np.einsum("k...,k...->...", self.deviations, self.deviations))[self.cases]

    @cached_property
    def band(self) -> tuple[Array, Array] | None:
        """The 90% limits, calculated on a scale that keeps them within possible values."""
        if self.limits or self.se is None:
            return self.limits
        value, reach = self.value, Z_90 * self.se
        with np.errstate(all="ignore"):
            low, high = _LIMITS[self.scale](value, reach)
        settled = ~(np.isfinite(low) & np.isfinite(high)) | (reach <= _ROUNDING * np.abs(value))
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
    """Follow R's convention for Cox curves. Survival never rises, so its upper limit does not rise either."""
    low, high = _log(value, reach)
    return low, np.fmin.accumulate(np.minimum(high, 1), axis=-1) if value.ndim > 1 else np.minimum(high, 1)


_LIMITS: dict[Scale, Callable[[Array, Array], tuple[Array, Array]]] = {
    "linear": lambda value, reach: (value - reach, value + reach),
    "log": _log,
    "share": _logit,
    "survival": _log_log,
    "log-survival": _log_survival,
}
