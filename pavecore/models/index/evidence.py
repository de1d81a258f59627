"""Works out which of the index model's parameters a survey can estimate, and their starting values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError
from pavecore.models.index.axis import axis_of
from pavecore.models.index.filtering import YOUNG
from pavecore.models.index.likelihood import HIGH, LOW, MEAN, PRIORS
from pavecore.quantities import MEASURES
from pavecore.survey import Survey
from pavecore.survey.tables.readings import Readings
from pavecore.types import Array

FEWEST_CHANGES, FEWEST_AGED = 8, 40
_FEWEST_VISITS = 30
_STRAY_SHARE, _MOST_STRAYS = 0.02, 100
POOR_SHARE = 0.25
"""Once this share of the roads of one age are poor, older roads are assumed to be those that escaped replacement."""
_FROM_ONE_SURVEY = {"power", "noise", "pace", "new"}


def are_strays(repeats: int, surfaces: int) -> bool:
    """Return whether there are so few repeat readings that duplicate IDs in a single survey could explain them."""
    return repeats < min(_STRAY_SHARE * surfaces, _MOST_STRAYS)


def require_evidence(rows: pd.DataFrame, noun: str) -> None:
    again = (rows["_life"].diff() == 0) & (rows["_clock"].diff() > 0)
    ages = rows.get("_age", pd.Series([], dtype=float)).dropna()
    if again.sum() >= FEWEST_CHANGES:
        changing = rows["_level"].diff()[again].any()
    elif len(ages) >= FEWEST_AGED and np.ptp(ages) > YOUNG:
        changing = rows["_level"].nunique() > 1
    else:
        raise InputError(
            f"The index model needs {FEWEST_CHANGES} or more repeat readings of {noun} on the same surface, and the "
            f"survey has {again.sum()}. Add another year's survey, or the dates of {FEWEST_AGED} or more surfaces of "
            "different ages."
        )
    if not changing:
        raise InputError(f"No surface's {noun} ever changes, so there is nothing to fit. Check that column's role.")


@dataclass(frozen=True)
class ReadingStatistics:
    """Statistics of the rows of a readings table. `poor` is the wear at which a road becomes poor."""

    rows: pd.DataFrame
    wear: Array
    poor: float

    @cached_property
    def again(self) -> Array:
        """Whether each reading follows another reading of the same surface."""
        return (self.rows["_life"].diff() == 0).to_numpy()

    @property
    def one_survey(self) -> bool:
        """Whether the curve must be fitted to roads of different ages, because there are too few repeat readings."""
        repeats, aged = int(self.again.sum()), len(self.ages) >= FEWEST_AGED and np.ptp(self.ages) > YOUNG
        return bool(repeats < FEWEST_CHANGES or (aged and are_strays(repeats, len(self.rows) - repeats)))

    @cached_property
    def ages(self) -> pd.Series:
        """The known ages, indexed by row position."""
        return pd.Series(self.rows["_age"].to_numpy() if "_age" in self.rows else [], dtype=float).dropna()

    @property
    def typical_age(self) -> float:
        return float(self.ages.median()) if len(self.ages) else 0.0

    @property
    def oldest(self) -> float | None:
        return self.young if self.one_survey else float(self.ages.max()) if len(self.ages) else None

    @cached_property
    def young(self) -> float:
        """The greatest age at which a first reading counts toward the curve."""
        if not self.one_survey:
            return YOUNG
        by_age = pd.Series(self.wear[self.ages.index] >= self.poor).groupby(self.ages.to_numpy()).agg(["mean", "size"])
        shares = scipy.optimize.isotonic_regression(by_age["mean"], weights=by_age["size"]).x
        return float(np.max(by_age.index[shares <= POOR_SHARE].to_numpy(), initial=self.ages.median()))

    @property
    def revisited(self) -> float:
        """How many times as often poor roads are resurveyed as other roads, or 0 if they are not clearly favored.

        One sign is how soon poor roads are read again. If later surveys cover only some roads, another sign is the odds
        of a reading being poor, compared with the odds in the first survey.
        """
        rows, poor = self.rows, self.wear >= self.poor
        if "_year" not in rows:
            return 0.0
        year, again = rows["_year"].to_numpy(), (rows["_section"] == rows["_section"].shift(-1)).to_numpy()
        wait, later = np.where(again, np.roll(year, -1), year.max()) - year, np.roll(again, 1)
        if min(again[poor].sum(), again[~poor].sum()) < _FEWEST_VISITS:
            return 0.0
        sooner = again[poor].sum() / wait[poor].sum() / (again[~poor].sum() / wait[~poor].sum())
        first = year // 1 == year.min() // 1
        partial = np.unique(year[later] // 1, return_counts=True)[1].max() < 0.7 * first.sum()
        odds = [(poor[each].sum() + 1) / ((~poor[each]).sum() + 1) for each in (later, first)]
        likelier = odds[0] / odds[1] * (partial and poor[first].sum() >= _FEWEST_VISITS)
        return float(max(sooner * (sooner > 1.5), likelier * (likelier > 4)))

    @property
    def population(self) -> tuple[float, float]:
        firsts = self.wear[~self.again]
        return float(firsts.mean()), float(firsts.var() + self.wear.var() / len(firsts))

    @property
    def unidentified(self) -> set[str]:
        """The parameters that the survey cannot estimate. It takes a third reading to tell `head_start`
        from the power.
        """
        if self.one_survey:
            return PRIORS.keys() - _FROM_ONE_SURVEY
        lacking = {"repairs_by_work": not self.rows["_worked"].any()}
        lacking["head_start"] = (self.rows["_life"].diff(2) == 0).sum() < FEWEST_CHANGES
        return {name for name in lacking if lacking[name]}

    def _changes(self) -> tuple[Array, Array]:
        """Return the changes in wear and the years that each took. With one survey, they count from the best roads."""
        if self.one_survey:
            return self.wear[self.ages.index] - np.quantile(self.wear, 0.05), self.ages.to_numpy()
        return np.diff(self.wear, prepend=0)[self.again], self.rows["_clock"].diff().to_numpy()[self.again]

    @property
    def least_noise(self) -> float:
        """The larger of the rounding error and a quarter of the yearly scatter of the nonzero changes."""
        (change, years), rounding = self._changes(), np.diff(np.unique(self.wear)).min() / 12**0.5
        change, usual = change[change != 0], max(float(np.median(years)), 1)
        scatter = 0 if self.one_survey else np.median(np.abs(change - np.median(change)))
        return float(max(rounding, scatter / 4 / usual**0.5, 0.002))

    def first_guess(self) -> tuple[Array, Array]:
        """Return the starting values and the prior means. Each array has the log rate and then the PRIORS
        parameters.
        """
        change, years = self._changes()
        off = np.abs(change - np.median(change))
        scatter, own = max(np.median(off), 0.005), dict(zip(PRIORS, MEAN, strict=True))
        kept = off < 5 * scatter
        rate = np.log(max(change[kept].sum() / np.maximum(years[kept], 0.1).sum(), 0.002))
        own["new"] = np.quantile(self.wear, 0.05)
        mean = np.r_[rate, list(own.values())]
        if not self.one_survey:
            own |= {"noise": np.log(0.8 * scatter), "walk": np.log(0.5 * scatter)}
        return np.r_[rate, np.clip(list(own.values()), LOW, HIGH)], mean


def oldest_modeled(readings: Readings, survey: Survey) -> float:
    """Return the greatest age up to which a curve is fitted to a single survey, or infinity if there are several."""
    axis = axis_of(MEASURES[readings.measure], survey.scale if readings.measure == "rating" else None)
    evidence = ReadingStatistics(readings.rows, axis.wear(readings.rows["_level"].to_numpy()), axis.poor)
    return evidence.young if evidence.one_survey and len(evidence.ages) else np.inf
