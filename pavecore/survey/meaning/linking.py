"""How well a key and a date arrange a table's rows into sections that are followed from survey to survey."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pavecore.survey.columns import codes_of
from pavecore.survey.meaning.headers import names_a_lane
from pavecore.survey.meaning.levels import HALF, MOST
from pavecore.survey.meaning.values import ColumnProfile, confidence, correlation
from pavecore.types import Array


class Links:
    """The pairs of rows that a key links across surveys. A survey is one year of one file.

    | Attribute | Share of the rows that |
    | --- | --- |
    | `lost` | have no key. |
    | `repeats` | repeat the section and date of another row. |
    | `clashes` | do so, or repeat only its year, which counts for less. |
    | `linked` | follow an earlier survey of their section, out of those that could. |

    With `limits`, the key names a route, and its pieces are matched by position. Most routes should then be `divided`
    into several. `runs` are columns that tell apart the repeated runs of one visit.
    """

    def __init__(
        self,
        files: Array,
        key: Sequence[ColumnProfile],
        times: tuple[Array, Array],
        limits: Sequence[ColumnProfile],
        runs: Array,
    ) -> None:
        (when, year), size = times, len(files)
        known = np.ones(size, bool)
        for column in (*key, *limits):
            known &= column.known | names_a_lane(column.name)  # An undivided road has no direction.
        rows = np.flatnonzero(known)
        self.lost = 1 - len(rows) / max(size, 1)
        when, year, files, runs = when[rows], np.nan_to_num(year[rows]), files[rows], runs[rows]
        survey = np.unique(year + 1j * files, return_inverse=True)[1]
        self.surveys = _count(survey)
        ids = codes_of(*(column.codes[rows] for column in key)) if key else rows * (not limits)
        self.divided = False
        if limits:
            low, high = np.sort([column.numbers[rows] for column in limits], axis=0)
            overlaps = [_overlaps(codes_of(ids, each, runs), low, high) for each in (codes_of(files, when), survey)]
            routes, ids = ids, _pieces(ids, survey, low, high)
            self.divided = len(np.unique(routes)) < MOST * _count(ids)
        else:
            overlaps = [len(rows) - _count(codes_of(ids, each, runs)) for each in (codes_of(files, when), survey)]
        self.repeats = overlaps[0] / max(size, 1)
        self.clashes = (overlaps[0] + HALF * HALF * (overlaps[1] - overlaps[0])) / max(size, 1)
        if not (survey.any() or year.any()):  # With nothing to date them, the rows of a key may be its surveys.
            survey = pd.Series(ids).groupby(ids).cumcount().to_numpy()
        order = np.lexsort((survey, ids))
        follows = np.flatnonzero((np.diff(ids[order]) == 0) & (np.diff(survey[order]) != 0))
        self.earlier, self.later = rows[order[follows]], rows[order[follows + 1]]
        fullest = max(np.bincount(each, minlength=1).max() for each in (survey, *[files] * (len(np.unique(files)) > 1)))
        could = max(size - fullest, HALF * size, 1)
        self.linked = min(len(follows) / could, 1)
        self.sureness = confidence(len(follows) * self.linked)
        self._likeness: dict[str, float] = {}

    def is_like(self, other: "Links") -> bool:
        return (self.lost, self.clashes, self.linked) == (other.lost, other.clashes, other.linked)

    def likeness(self, column: ColumnProfile) -> float:
        """Return how closely a column's values follow those of the linked rows, from 0 to 1. NaN means no evidence."""
        if column.name not in self._likeness:
            ranks = column.ranks if column.numeric > HALF else column.numbers
            found = correlation(ranks[self.earlier], ranks[self.later])
            if column.chance < 1 and (column.numeric < HALF or found >= -1):
                found = np.fmax(found, (1 - self.moves(column) - column.chance) / (1 - column.chance))
            self._likeness[column.name] = float(np.clip(found, 0, 1))
        return self._likeness[column.name]

    def moves(self, column: ColumnProfile) -> float:
        """Return the share of links along which a column's value changes, or NaN if it has no links."""
        both = column.known[self.earlier] & column.known[self.later]
        return float((column.codes[self.earlier] != column.codes[self.later])[both].mean()) if both.any() else np.nan

    def drift(self, column: ColumnProfile, among: Array | slice = slice(None)) -> float:
        """Return the share of a column's changes that are rises, less the share that are falls, among some links."""
        signs = np.sign(column.numbers[self.later] - column.numbers[self.earlier])[among]
        return float(np.nansum(signs) / max(np.nansum(np.abs(signs)), 1))


def _count(codes: Array) -> int:
    return int(codes.max(initial=-1)) + 1


def _overlaps(group: Array, low: Array, high: Array) -> int:
    """Count the pieces whose middle lies within the piece before them in their group."""
    middle = (low + high) / 2
    order = np.lexsort((middle, group))
    return int(((np.diff(group[order]) == 0) & (middle[order][1:] <= high[order][:-1])).sum())


def _pieces(route: Array, survey: Array, low: Array, high: Array) -> Array:
    """Number each row by the piece under its middle, among the pieces of its route's fullest survey."""
    if not len(route):
        return route
    visit = codes_of(route, survey)
    rank, highest = np.bincount(visit)[visit] + survey / _count(survey), np.zeros(_count(route))
    np.maximum.at(highest, route, rank)
    fullest = np.flatnonzero(rank == highest[route])
    fullest = fullest[np.lexsort((low[fullest], route[fullest]))]
    middle = (low + high) / 2
    # Complex numbers sort by their real part first, so one search serves every route.
    under = fullest[np.searchsorted(route[fullest] + 1j * low[fullest], route + 1j * middle, side="right") - 1]
    return codes_of(route, np.where((route[under] == route) & (middle <= high[under]), low[under], low))
