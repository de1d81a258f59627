"""Ordinary least squares, and generalized least squares with a random effect for each unit of a panel."""

from typing import NamedTuple

import numpy as np

from pavecore.types import Array


class Regression(NamedTuple):
    """A solved regression. `x` and `residuals` are given after any GLS transformation."""

    coefficients: Array
    covariance: Array
    x: Array
    residuals: Array
    variance: float


def least_squares(x: Array, y: Array) -> Regression:
    inverse = np.linalg.pinv(x.T @ x, hermitian=True)
    coefficients = inverse @ (x.T @ y)
    residuals = y - x @ coefficients
    variance = float(residuals @ residuals) / max(len(y) - x.shape[1], 1)
    return Regression(coefficients, variance * inverse, x, residuals, variance)


class Components(NamedTuple):
    """The variance of a single observation's error, and the variance of a unit's random effect."""

    within: float
    between: float


def _unit_means(x: Array, y: Array, unit: Array) -> Array:
    """Return each unit's means of the columns of x and then of y. Units are numbered from 0."""
    return np.column_stack([np.bincount(unit, column) for column in (*x.T, y)]) / np.bincount(unit)[:, None]


def swamy_arora(x: Array, y: Array, unit: Array) -> Components | None:
    """Estimate the variance components by Baltagi and Chang's form for unbalanced panels, as R's plm does.

    Returns None if the panel cannot separate the two components.
    """
    sizes = np.bincount(unit)
    means = _unit_means(x, y, unit)
    between = (means.T * sizes) @ means
    total = np.block([[x.T @ x, (x.T @ y)[:, None]], [x.T @ y, y @ y]])
    within_sum, within_rank = _residual_sum(total - between, len(y))
    between_sum, between_rank = _residual_sum(between, len(y))
    if len(y) - len(sizes) - within_rank < 1 or len(sizes) - between_rank < 1:
        return None
    within = within_sum / (len(y) - len(sizes) - within_rank)
    totals = means[:, :-1] * sizes[:, None]
    trace = np.trace(np.linalg.pinv(between[:-1, :-1], rcond=1e-10, hermitian=True) @ (totals.T @ totals))
    return Components(within, max(0.0, (between_sum - (len(sizes) - between_rank) * within) / (len(y) - trace)))


def _residual_sum(products: Array, rows: int) -> tuple[float, int]:
    """Return the residual sum of squares and the rank of x, given the cross products of the standardized [x, y]."""
    values, vectors = np.linalg.eigh(products[:-1, :-1])
    kept = values > 1e-10 * rows
    explained = ((vectors[:, kept].T @ products[:-1, -1]) ** 2 / values[kept]).sum()
    return max(float(products[-1, -1] - explained), 0.0), int(kept.sum())


def random_effects(x: Array, y: Array, unit: Array, components: Components) -> Regression:
    """Fit by GLS, subtracting from each row the share of its unit's mean that the random effect explains."""
    share = 1 - np.sqrt(components.within / (components.within + np.bincount(unit) * components.between))
    data = np.vstack([x.T, y])
    for column, means in zip(data, _unit_means(x, y, unit).T, strict=True):
        column -= (share * means)[unit]
    return least_squares(data[:-1].T, data[-1])
