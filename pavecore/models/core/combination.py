"""The forecast of a section as the median of four: the model's, a regression's, the recent mean change and no change.

A likelihood fits the bulk of a survey's changes, and any one survey can have a flaw that misleads it. The other three
forecasts are simple and fail in other ways, so their median is seldom far from the best of them.
"""

from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from pavecore.errors import InputError
from pavecore.survey.columns import labels
from pavecore.types import Array, Frozen

COMBINED_YEARS = 10
"""The simple forecasts are straight lines, so beyond this many years a section follows the model's curve alone."""


class ErrorRange(Frozen):
    """The 5th and 95th percentiles of a forecast's error, which grow with the years ahead and with the road's wear."""

    low: float = Field(le=0)
    high: float = Field(ge=0)
    power_of_years: float = Field(ge=0, le=1)
    power_of_wear: float = Field(ge=0, le=1)


class Combination(Frozen):
    """Combines four forecasts of a section. Levels are in the measure's base unit, and rows come from
    `recent_history`.
    """

    worse: int = Field(ge=-1, le=1)
    """This is 1 if the measure rises as a road deteriorates, and -1 if it falls."""
    ends: tuple[float, float]
    """The lowest and highest possible readings."""
    knots: tuple[float, ...] = Field(min_length=2)
    """The levels between which the regression's rate of change is interpolated."""
    families: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The columns that give pavement families, each with its values."""
    coefficients: tuple[float, ...] = ()
    recent_change: float = 0.0
    """The mean yearly change of untreated roads, with more weight on the latest years."""
    change_factor: float = Field(default=1.0, gt=0, le=10)
    """Multiplies the median's change, so that the mean over all sections stays close to the model's curve."""
    error_range: ErrorRange | None = None

    def model_post_init(self, context: Any) -> None:
        expected = 2 * len(self.knots) + sum(map(len, self.families.values())) + 4
        if len(self.coefficients) not in (0, expected) or (np.diff(self.knots) <= 0).any():
            raise InputError("The combined forecast's coefficients do not match its terms.")

    def terms(self, rows: pd.DataFrame) -> tuple[Array, Array]:
        """Return the regression's terms for the yearly change, and those that correct an error in the last reading."""
        knots, span = np.array(self.knots), self.knots[-1] - self.knots[0]
        level = np.column_stack([np.interp(rows["_level"], knots, one) for one in np.eye(len(knots))]) - 1 / len(knots)
        families = [
            (labels(rows[column]) if column in rows else pd.Series("", rows.index)).to_numpy()[:, None] == values
            for column, values in self.families.items()
        ]
        rate = np.column_stack([np.ones(len(rows)), level, *families, 10 * rows["_trend"] / span])
        return rate, np.column_stack([level, 5 * rows[["_previous", "_previous_two"]] / span])

    def regression(self, rows: pd.DataFrame, road: Array, years: Array) -> Array:
        """Forecast the rows at the positions `road` by the regression, `years` ahead. No road is forecast
        to improve.
        """
        rate, correction = self.terms(rows)
        rate, correction = rate @ self.coefficients[: rate.shape[1]], correction @ self.coefficients[rate.shape[1] :]
        rate = self.worse * np.maximum(self.worse * rate, 0)
        return (rows["_level"].to_numpy() + correction)[road] + rate[road] * years

    def members(self, rows: pd.DataFrame, road: Array, years: Array, model: Array) -> Array:
        """Return the four forecasts, [member, forecast], given the `model`'s own."""
        last = rows["_level"].to_numpy()[road]
        return np.array([model, self.regression(rows, road, years), last + self.recent_change * years, last])

    def combined(self, rows: pd.DataFrame, road: Array, years: Array, model: Array) -> Array:
        """Return the combined forecasts, given the `model`'s own for every row and whole year, [row, year]."""
        near = np.minimum(years, COMBINED_YEARS)
        now, later = (np.median(self.members(rows, road, at, model[road, at]), axis=0) for at in (0 * near, near))
        return (now + self.change_factor * (later - now) + model[road, years] - model[road, near]).clip(*self.ends)

    def wear(self, level: Array) -> Array:
        """Return a level's distance from the best level seen, as a share of the range seen, plus a tenth."""
        best = self.knots[0] if self.worse > 0 else self.knots[-1]
        return 0.1 + np.maximum(self.worse * (level - best), 0) / (self.knots[-1] - self.knots[0])

    def error_scale(self, level: Array, years: Array, powers: tuple[float, float]) -> Array:
        """Return the size of the error of a forecast from this last reading, relative to other forecasts."""
        return np.maximum(years, 0.5) ** powers[0] * self.wear(level) ** powers[1]

    def around(self, expected: Array, last: Array, years: Array) -> tuple[Array, Array]:
        """Return the 90% range of a reading. This needs an `error_range`."""
        assert self.error_range
        errors = self.error_range
        scale = self.error_scale(last, years, (errors.power_of_years, errors.power_of_wear))
        return (expected + errors.low * scale).clip(*self.ends), (expected + errors.high * scale).clip(*self.ends)
