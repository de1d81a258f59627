"""The changes between a surface's readings, with repairs found by a rule that favours no model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import scipy

from pavecore.survey import Survey
from pavecore.types import Array

_FEWEST_A_YEAR = 30


def some_of(survey: Survey, rows: int) -> Survey:
    """About so many visits at most, of whole sections, on the whole survey's scale."""
    sections = pd.factorize(survey.visits.rows["_section"])[0]
    kept = np.random.default_rng(0).random(sections.max() + 1)[sections] < rows / len(sections)
    return survey if kept.all() else part_of(survey, kept)


def part_of(survey: Survey, wanted: Array | pd.Series) -> Survey:
    scaled = survey.mapping.roles.keys() & {"rating", "cracking"}
    return replace(survey.part(wanted), given_scale=survey.scale if scaled else None)


@dataclass(frozen=True, eq=False)
class Steps:
    """`rows` are those of `levels`, with `_change`, which is positive for the worse, the `_gap` that it took, and
    `_run`, which numbers the spells with no work or repair. A run's first row has neither of the first two. `_gain` is
    a reading's improvement as a share of the least that counts as a repair, and `_since` the years since the last."""

    survey: Survey
    measure: str
    rows: pd.DataFrame
    sign: int
    """Of a change for the worse."""

    @classmethod
    def of(cls, survey: Survey, measure: str) -> Self:
        readings = survey.readings(measure)
        rows = readings.with_covariates.rows
        found = {"_change": readings.worse * rows["_change"], "_gain": 2.0 * rows["_repaired"]}
        return cls(survey, measure, rows.assign(**found, _since=rows["_clock"].diff()), readings.worse)

    def only(self, wanted: pd.Series) -> Self:
        return replace(self, rows=self.rows[wanted])

    @cached_property
    def changes(self) -> pd.DataFrame:
        return self.rows[self.rows["_gap"] > 0]

    @property
    def drift(self) -> float:
        """The mean change for the worse in a year."""
        return float(self.changes["_change"].sum() / max(self.changes["_gap"].sum(), 1e-9))

    def doubt_between_years(self) -> float | None:
        """The variance of the logarithm of the mean rate that comes of years differing, beyond their sampling error.
        It is widened by Student's t, since there are few years. None with under four."""
        rows = self.changes
        if "_year" not in rows or self.drift <= 0:
            return None
        by_year = rows.assign(_off=(rows["_change"] - self.drift * rows["_gap"]) ** 2).groupby(rows["_year"] // 1)
        sums = by_year[["_change", "_gap", "_off"]].sum()[by_year.size() >= _FEWEST_A_YEAR]
        if len(sums) < 4:
            return None
        beyond = (sums["_change"] / sums["_gap"]).var() - (sums["_off"] / sums["_gap"] ** 2).mean()
        # Changes that each take several years overlap, and so count as fewer.
        count = np.clip((np.ptp(sums.index) + rows["_gap"].mean()) / rows["_gap"].mean(), 3, len(sums))
        widened = (scipy.special.stdtrit(count - 1, 0.95) / scipy.special.ndtri(0.95)) ** 2
        return float(min(max(beyond, 0) * widened / count / self.drift**2, 0.25))
