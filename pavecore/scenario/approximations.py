"""A performance curve in the two forms that pavement management systems take: a polynomial in age, and one matrix."""

from typing import NamedTuple

import numpy as np
import scipy

from pavecore.types import Array

_DIGITS, _DECIMALS = 5, 4
_HIGHEST_POWER = 4
_CLOSE = 0.01
"""A polynomial needs no higher power if its error is within this share of the curve's whole change."""


class Polynomial(NamedTuple):
    coefficients: Array
    """The coefficients of 1, age, age squared and so on, rounded as they are printed."""
    rmse: float
    largest_error: float

    def at(self, ages: Array) -> Array:
        return np.polynomial.polynomial.polyval(ages, self.coefficients)

    @property
    def text(self) -> str:
        first, *rest = (np.format_float_positional(abs(each), trim="-") for each in self.coefficients)
        terms = [
            f" {'-' if value < 0 else '+'} {size} * AGE{f'^{power}' if power > 1 else ''}"
            for power, (value, size) in enumerate(zip(self.coefficients[1:], rest, strict=True), start=1)
            if value
        ]
        return first + "".join(terms)


def _minimax(level: Array, degree: int) -> Polynomial:
    """Minimize the largest error by linear programming, with the ages and changes scaled to end at 1."""
    ages, change = np.arange(len(level)), level[-1] - level[0]
    powers, fine = np.arange(1, degree + 1), np.linspace(0, 1, 4 * len(level))[:, None]
    terms, target = (ages / ages[-1])[:, None] ** powers, (level - level[0]) / (change or 1)
    slopes, error = powers * fine ** (powers - 1), -np.ones((len(ages), 1))
    found = scipy.optimize.linprog(
        np.append(0 * powers, 1),
        np.block([[terms, error], [-terms, error], [-slopes, 0 * fine]]),
        np.concatenate([target, -target, 0 * fine[:, 0]]),
        bounds=(None, None),
    ).x[:-1]
    exact = (level[0], *(found.round(9) * change / float(ages[-1]) ** powers))
    coefficients = np.array([float(f"{each:.{_DIGITS}g}") for each in exact])
    errors = np.polynomial.polynomial.polyval(ages, coefficients) - level
    return Polynomial(coefficients, float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).max()))


def polynomial_for(level: Array) -> Polynomial:
    """Fit a polynomial to a level that is given at whole years from 0.

    It starts where the level does, never improves, and has the smallest maximum error for its degree.
    """
    for degree in range(1, _HIGHEST_POWER + 1):
        if (found := _minimax(level, degree)).largest_error <= _CLOSE * np.ptp(level):
            break
    return found


def followed(start: Array, matrix: Array, count: int) -> Array:
    """Return the shares that a yearly matrix leads to, as [year, state]."""
    shares = [start]
    for _ in range(count - 1):
        shares.append(shares[-1] @ matrix)
    return np.array(shares)


def _printed(matrix: Array) -> Array:
    """Round a matrix so that each row still adds up to 1."""
    rounded = matrix.clip(0).round(_DECIMALS)
    rounded[np.arange(len(matrix)), rounded.argmax(axis=1)] += 1 - rounded.sum(axis=1)
    return rounded.round(_DECIMALS)


def matrix_for(shares: Array, own: Array | None = None) -> Array:
    """Fit the yearly matrix [from, to] whose powers best follow shares [age, state], by least squares on cumulative
    shares.

    A chain's `own` matrix is kept if it already follows them. Otherwise roads move down one state at a time, either at
    most once per year or at any moment. A state that no road reaches copies its neighbors.
    """

    def misfit(matrix: Array) -> Array:
        return (followed(shares[0], matrix, len(shares)) - shares).cumsum(axis=1).ravel()

    if own is not None and np.abs(misfit(own)).max() < 0.002:
        return _printed(own)

    def moving(logs: Array, yearly: bool) -> Array:
        rates = -np.expm1(-np.exp(logs)) if yearly else np.exp(logs)
        generator = np.diag(rates, 1) - np.diag(np.append(rates, 0))
        return np.eye(len(generator)) + generator if yearly else scipy.linalg.expm(generator)

    def residuals(logs: Array, yearly: bool) -> Array:
        return np.append(misfit(moving(logs, yearly)), 0.01 * np.diff(logs))

    start, forms = np.full(shares.shape[1] - 1, np.log(0.2)), (True, False)
    fits = {form: scipy.optimize.least_squares(residuals, start, bounds=(-12, 3), args=(form,)) for form in forms}
    best = min(forms, key=lambda form: fits[form].cost)
    return _printed(moving(fits[best].x, best))
