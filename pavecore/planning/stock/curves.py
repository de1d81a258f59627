"""The solver's arrays, filled from the projection: each road's condition on its present surface, and on each new one.

A road is always at some place on one of these curves. A year moves it on, a seal moves it back, and a new surface puts
it at the start of another. To keep them few, a new surface is as it would be if laid when it first suits the road, and
a seal gains whole half-years. So the solver chooses work by these, and what the work does is then projected exactly.
"""

from dataclasses import dataclass

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.stock.roads import Roads
from pavecore.projection.course import Course
from pavecore.projection.scale import GOOD, POOR, READINGS, ConditionScale
from pavecore.projection.surface import BEFORE_TODAY, STEP, Surface, advance
from pavecore.sets.treatments import Treatment
from pavecore.types import Array, Progress, no_progress

A_YEAR = round(1 / STEP)
"""The number of places on a curve that make one year."""
TODAY = len(BEFORE_TODAY)
"""The place of today on the present surface's curve, which comes first."""
_AT_ONCE, _IN_CACHE = 25_000, 512


@dataclass(frozen=True)
class Curves:
    values: Array
    """The curves laid end to end, as [SCORE, POOR or GOOD; place; road]."""
    starts: Array
    """For each treatment, the place at which its new surface's curve begins; 0 for a seal."""

    def after(self, gained: Array) -> Array:
        """Return the place to which each kind of work moves a road, as [work, place]. Work 0 is no work."""
        places = np.arange(self.values.shape[1])
        beginnings = np.unique(np.append(0, self.starts))
        new = beginnings[np.searchsorted(beginnings, places, "right") - 1]
        sealed = np.maximum(places - np.round(gained * A_YEAR).astype(int)[:, None], new)
        return np.vstack([places, np.where(self.starts[:, None] > 0, self.starts[:, None], sealed)])


def suits_grade(treatment: Treatment, values: Array) -> Array:
    """Mark the values, shaped [SCORE, POOR or GOOD; ...], whose median grade a treatment suits."""
    poor = values[POOR] >= 0.5
    good = (values[GOOD] >= 0.5) & ~poor
    return poor & treatment.treats_poor | good & treatment.treats_good | ~(poor | good) & treatment.treats_fair


def forecast_untreated(
    condition: ConditionScale, roads: Roads, years: int, bands: bool = False, progress: Progress = no_progress
) -> Surface:
    """Forecast the roads' present surfaces with no work, from before today to `years` ahead."""
    moments = STEP * np.arange(years * A_YEAR + 1)
    found = advance(condition.model_set, roads.sections(condition.typical), moments, condition, bands, True, progress)
    refuse(found.problems)
    return found


def by_year(present: Surface, years: int) -> Array:
    """Return the yearly values of a surface with no work, as [SCORE, POOR or GOOD; year from 0; road]."""
    curve = present.curves[READINGS]
    return curve.stacked[0][:, TODAY : TODAY + A_YEAR * years + 1 : A_YEAR][curve.cases].T


def refuse(problems: dict[str, str]) -> None:
    if problems:
        raise InputError(" ".join(dict.fromkeys(problems.values())))


def _by_road(stacked: Array, cases: Array, into: Array) -> None:
    """Copy [part, case, place, reading] into [part, reading, place, road], in batches that fit the CPU's cache."""
    for first in range(0, len(cases), _IN_CACHE):
        some = slice(first, first + _IN_CACHE)
        into[..., some] = stacked[:, cases[some]].transpose(0, 3, 2, 1)


def curves_of(present: Surface, years: int, progress: Progress = no_progress) -> list[Curves]:
    """Build the solver's curves for a plan of `years` years.

    They come first in the list. If the surface has bands, the other items say how the curves move with one standard
    deviation along each independent direction of the model's parameters.
    """
    treatments, curve, ahead = present.models.treatments, present.curves[READINGS], present.years[None, TODAY:]
    lays = np.array([each.effect != "set back" for each in treatments])
    starts = np.where(lays, TODAY + np.cumsum(lays) * ahead.size, 0)
    parts, count = len(curve.stacked), len(curve.cases)
    values = np.empty((parts, 3, TODAY + (1 + lays.sum()) * ahead.size, count), np.float32)
    for first in range(0, count, _AT_ONCE):
        progress(first / count, "Forecasting new surfaces")
        some = slice(first, min(first + _AT_ONCE, count))
        _by_road(curve.stacked, curve.cases[some], values[:, :, : len(present.years), some])
        planned = values[0, :, TODAY : TODAY + years * A_YEAR : A_YEAR, some]
        for treatment, start in zip(treatments, starts, strict=True):
            if start:
                suited = suits_grade(treatment, planned)
                when = np.where(suited.any(axis=0), suited.argmax(axis=0), years - 1).astype(float)
                course = Course(present, np.arange(count)[some], ahead[0, -1])
                course.treat(np.arange(len(when)), when, treatment)
                refuse(course.problems)
                _by_road(*course.newest(READINGS, ahead[0]), values[:, :, start : start + ahead.size, some])
    return [Curves(each, starts) for each in values]
