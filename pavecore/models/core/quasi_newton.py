"""Maximum likelihood by BFGS steps, for likelihoods whose scores are cheap but whose Hessian is not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pavecore.models.core.family import Job, Prior
from pavecore.models.core.likelihood import MOST_STEPS, Optimum, clustered, require_optimum
from pavecore.types import Array

_STEP = 1e-5
_GRADIENT_STEP = 3e-3
"""The step for differencing a gradient. It is large because the gradient may be in single precision."""
UNITS_A_PARAMETER = 8


class Curvature(NamedTuple):
    information: Array
    outer_product: Array
    """The sum of the outer products of the scores."""


def _positive(matrix: Array) -> bool:
    return bool(np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > 0)


def _power(matrix: Array, power: float) -> Array:
    values, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(values, 1e-6) ** power) @ axes.T


def jacobian(function: Callable[[Array], Array], point: Array) -> Array:
    """Return the Jacobian of a function by central differences, shaped [..., parameter]."""
    steps = _STEP * np.eye(len(point))
    return np.stack([function(point + step) - function(point - step) for step in steps], axis=-1) / (2 * _STEP)


@dataclass
class Optimizer:
    job: Job
    likelihood: Callable[[Array], tuple[float, Array]]
    """Returns the log-likelihood, and the scores [unit, parameter] of the independent units."""
    rows: Array
    """The position in the sample of one row of each unit."""
    natural: Callable[[Array], Array]
    """Converts a point to the parameters that are reported."""
    names: Sequence[str]
    weak: Prior
    """A weak prior on the optimizer's parameters, which holds in place those that the data say nothing about."""
    nuisance: slice = field(default_factory=lambda: slice(0))
    """The positions of the parameters that are not reported."""

    def _penalty(self, point: Array) -> tuple[float, Array, Array]:
        offset, precision = point - self.weak.mean, self.weak.precision
        value, gradient = -offset @ precision @ offset / 2, -precision @ offset
        if prior := self.job.prior:
            slopes, offset = jacobian(self.natural, point), self.natural(point) - prior.mean
            value, gradient = (
                value - offset @ prior.precision @ offset / 2,
                gradient - offset @ prior.precision @ slopes,
            )
            precision = precision + slopes.T @ prior.precision @ slopes
        return value, gradient, precision

    def evaluate(self, point: Array) -> tuple[float, Array, Array]:
        """Return the log posterior, its gradient, and the scores of the likelihood alone."""
        with np.errstate(all="ignore"):
            (value, scores), (penalty, prior_gradient, _) = self.likelihood(point), self._penalty(point)
            gradient = scores.sum(axis=0) + prior_gradient
        return (value + penalty if np.isfinite(value + gradient.sum()) else -np.inf), gradient, scores

    def curvature(self, point: Array) -> Curvature:
        """Measure the information matrix by differencing the gradient.

        With many units, the block of the nuisance parameters is estimated from the scores instead.
        """
        self._current = _, gradient, scores = self.evaluate(point)
        outer_product = self._outer_product(point, scores)
        information, wanted = outer_product.copy(), np.ones(len(point), dtype=bool)
        wanted[self.nuisance] = len(scores) < UNITS_A_PARAMETER * len(point)
        for indices in (np.flatnonzero(wanted), np.flatnonzero(~wanted)):
            for index in indices:
                self.job.progress(0.5, f"Calculating standard errors, {index + 1} of {len(point)}")
                moved = self.evaluate(point + _GRADIENT_STEP * (np.arange(len(point)) == index))[1]
                information[index] = information[:, index] = (gradient - moved) / _GRADIENT_STEP
            if _positive(information):
                break
        else:  # Coarse quadrature can spoil the differences, but it does not spoil the scores.
            information = outer_product if len(scores) >= UNITS_A_PARAMETER * len(point) else information
        return Curvature(information, outer_product)

    def _outer_product(self, point: Array, scores: Array) -> Array:
        return scores.T @ scores + self._penalty(point)[2]

    def _information(self, point: Array, scores: Array, part: Curvature | None) -> Array:
        """Estimate the information matrix from the outer product of the scores, if there are enough units.

        That estimate assumes that the model is right. It is corrected by how far the two matrices differ in `part`, a
        subset of the data.
        """
        if part is None:
            many = len(scores) >= UNITS_A_PARAMETER * len(point)
            return self._outer_product(point, scores) if many else self.curvature(point).information
        onward = _power(part.outer_product, -0.5) @ _power(self._outer_product(point, scores), 0.5)
        return onward.T @ part.information @ onward

    def search(self, point: Array, tolerance: float, part: Curvature | None = None) -> tuple[Array, float, bool]:
        """Return the point reached, its log posterior, and whether the search converged.

        It converges when a step, measured in squared standard errors, is smaller than `tolerance`.
        """
        self._current = log_posterior, gradient, scores = self.evaluate(point)
        if not (
            np.isfinite(log_posterior) and np.isfinite(information := self._information(point, scores, part)).all()
        ):
            return point, log_posterior, False
        values, axes = np.linalg.eigh(information)
        information = (axes * np.maximum(np.abs(values), 0.1)) @ axes.T
        for count in range(2 * MOST_STEPS):
            self.job.progress(0.9 * (1 - 0.9**count), f"Finding the best fit, step {count + 1}")
            try:
                step = np.linalg.solve(information, gradient)
            except np.linalg.LinAlgError:
                return point, log_posterior, False
            if (gain := gradient @ step) < tolerance:
                return point + step, log_posterior + gain / 2, True
            step /= max(1.0, np.abs(step).max() / 1.5)
            for _ in range(12):
                trial = self.evaluate(point + step)
                # Near the maximum, quadrature error can hide a gain that the gradient still shows.
                if trial[0] > log_posterior or (trial[0] > log_posterior - 0.5 and (gradient + trial[1]) @ step > 0):
                    break
                step /= 3
            else:
                return point, log_posterior, bool(gain < max(tolerance, 0.1))
            change, expected = gradient - trial[1], information @ step
            if change @ step < 0.2 * expected @ step:  # Powell's damping keeps the matrix positive definite.
                share = 0.8 * (expected @ step) / ((expected - change) @ step)
                change = share * change + (1 - share) * expected
            information += np.outer(change, change) / (change @ step) - np.outer(expected, expected) / (expected @ step)
            self._current, point = trial, point + step
            log_posterior, gradient, _ = trial
        return point, log_posterior, False

    def optimum(self, start: Array, tolerance: float, part: Curvature | None = None) -> Optimum:
        point, log_posterior, converged = self.search(start, tolerance, part)
        covariance, (penalty, _, precision), scores = None, self._penalty(point), self._current[2]
        if converged:
            information = self._information(point, scores, part) if part else self.curvature(point).information
            if _positive(information):
                covariance = np.linalg.inv(information)
                if not part:  # Take one exact Newton step, since the curvature is already known.
                    step = covariance @ self._current[1]
                    gain = float(step @ self._current[1])
                    if gain < 10 * tolerance:
                        point, log_posterior = point + step, self._current[0] + gain / 2
                        penalty = self._penalty(point)[0]
        covariance = require_optimum(covariance, point - start, self.names)
        covariance = clustered(self.job, covariance, lambda: self._current[2], precision, self.rows)
        slopes = jacobian(self.natural, point)
        return Optimum(self.natural(point), slopes @ covariance @ slopes.T, log_posterior - penalty, point)
