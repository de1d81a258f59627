"""What one column's values say about the roles that it could have."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey.columns import YES_AND_NO, file_numbers
from pavecore.survey.meaning.dates import THIS_YEAR, holds_dates, years_in
from pavecore.survey.meaning.headers import SIZES, has, is_nameless, suggestions
from pavecore.survey.meaning.levels import ENOUGH, FAIR, FEW, HALF, MOST, OVERSHOOT, SOME, STRONG
from pavecore.survey.meaning.lines import WKT
from pavecore.survey.meaning.units import guess_unit, is_credible, middle
from pavecore.types import Array

IMPOSSIBLE = -np.inf
MOST_STATES = 12
"""Ready-made condition states are whole numbers up to this."""
TOP_OF_AN_INDEX = round(100 * OVERSHOOT)
STATUS_WORDS = {
    **dict.fromkeys(("failed", "failure", "fail", "event", "cracked", "rehabilitated", "resurfaced", "replaced"), 1),
    **dict.fromkeys(("censored", "in service", "in-service", "survived", "surviving", "sound", "intact", "active"), 0),
}
"""Words that say whether a life ended in failure (1) or not (0), whatever their column's header."""
OUTCOMES = STATUS_WORDS | {word: int(flag) for word, flag in YES_AND_NO.items()}
_TEXT_ROLES = ("street", "from_street", "to_street")


def correlation(one: Array, other: Array) -> float:
    """Return the correlation of the pairs that have both values, or NaN if either side is constant."""
    both = np.isfinite(one + other)
    one, other = one[both], other[both]
    return float(np.corrcoef(one, other)[0, 1]) if both.any() and np.ptp(one) and np.ptp(other) else np.nan


def confidence(count: float) -> float:
    """Return the share of its full weight that a pattern among so many values deserves."""
    return count / (count + ENOUGH)


def whole_sections(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """Return about `most` rows of a table, with all the rows of any section that is among them.

    The key is not known yet, so rows are drawn by the likeliest ID or place whose values recur.
    """
    if len(table) <= most:
        return table
    headers, step = suggestions(table), -(-len(table) // most)
    named = [name for name in table if "place" in headers[name] or is_nameless(name)]
    for name in sorted(named, key=lambda name: (-headers[name].get("section", 0), name))[:ENOUGH]:
        codes, distinct = pd.factorize(table[name].to_numpy())
        if ENOUGH * step <= len(distinct) <= MOST * len(table) and (codes >= 0).mean() > MOST:
            # Limits shift between surveys, so numbers are drawn in blocks of neighbors.
            draw = (
                pd.util.hash_array(distinct) if distinct.dtype == object else distinct.argsort().argsort() // ENOUGH**2
            )
            return table[np.append(draw % step == 0, False)[codes]].head(2 * most)
    files = pd.Series(file_numbers(table))
    return table[files.groupby(files).cumcount().to_numpy() < most / files.nunique()]


class ColumnProfile:
    """A column of a sample of the table, in the forms that the evidence needs. Each is worked out once."""

    def __init__(self, values: pd.Series) -> None:
        self.name, self.values = str(values.name), values
        self.codes, self.distinct = pd.factorize(values)
        self.known = self.codes >= 0
        self.count = int(self.known.sum())
        self._fits: dict[str, float] = {}

    @cached_property
    def numbers(self) -> Array:
        return np.append(pd.to_numeric(np.asarray(self.distinct), errors="coerce").astype(float), np.nan)[self.codes]

    @cached_property
    def numeric(self) -> float:
        """The share of its values that are numbers."""
        return float(np.isfinite(self.numbers).sum() / max(self.count, 1))

    @cached_property
    def ranks(self) -> Array:
        """Each number's percentile in its own file, whatever that file's unit. A rare 0 often means "not rated"."""
        numbers = pd.Series(self.numbers)
        files = numbers.mask((numbers == 0) & ((numbers == 0).mean() < HALF * HALF)).groupby(file_numbers(self.values))
        return ((files.rank() - HALF) / files.transform("count")).to_numpy()

    @cached_property
    def years(self) -> Array:
        return years_in(self.values)

    @cached_property
    def is_dated(self) -> bool:
        """Whether its values can only be dates or years."""
        return holds_dates(self.values)

    @cached_property
    def chance(self) -> float:
        """The probability that two rows drawn at random have the same value."""
        return float(((np.bincount(self.codes[self.known]) / max(self.count, 1)) ** 2).sum())

    def fit(self, role: str) -> float:
        """Return 0 if the values suit a role, a penalty if they are unlikely for it, or `IMPOSSIBLE`."""
        if role not in self._fits:
            self._fits[role] = self._fit(role.removesuffix(" part")) if self.count else IMPOSSIBLE
        return self._fits[role]

    def _fit(self, role: str) -> float:
        possible = True
        if role in ("date", "surface_date"):
            years = self.years[np.isfinite(self.years)]
            if len(years) <= HALF * (self.known & (self.numbers != 0)).sum():
                return IMPOSSIBLE
            return -STRONG * float((years > THIS_YEAR + 1).mean())
        if role == "geometry":
            possible = any(re.match(WKT, str(text)) for text in self.distinct[:ENOUGH])
        elif role in _TEXT_ROLES:
            possible = self.numeric < HALF and not self.is_dated and not str(self.distinct[0]).count("+")
        elif role == "work":
            possible = self.numeric < HALF or has(self.name, "id") or np.nanmax(self.numbers) <= 1
            possible = possible and not self.is_dated
        elif role in ("event", "censored"):
            codes = {OUTCOMES.get(str(text).lower(), text) for text in self.distinct}
            return 0 if codes <= {0, 1} or codes == {1, 2} else -FAIR if self.numeric > MOST else IMPOSSIBLE
        elif role == "section":
            return -FAIR * bool(self.is_dated or (self.numbers % 1 > 0).mean() > HALF)
        elif role == "group":
            possible = len(self.distinct) > 1
        elif role != "place":
            return self._fit_of_numbers(role) if self.numeric > SOME else IMPOSSIBLE
        return 0 if possible else IMPOSSIBLE

    def _fit_of_numbers(self, role: str) -> float:
        values = pd.Series(self.numbers).dropna()
        median = middle(values)
        if role == "state":
            return 0 if values.isin(range(MOST_STATES + 1)).all() and self.numeric > MOST else IMPOSSIBLE
        if role in ("rating", "cracking"):
            high = values.quantile(MOST if has(self.name, "index") else HALF) > TOP_OF_AN_INDEX
            # An index out of 100 gathers only at the ends of its scale.
            inside = values[values.between(MOST_STATES * 2, 90)].value_counts()
            lumpy = role == "rating" and len(self.distinct) > MOST_STATES and inside.max() > HALF * HALF * len(values)
            return -STRONG * (role == "rating" and bool(high or lumpy)) - STRONG * self.is_dated
        if role in AMOUNTS:
            quantity = QUANTITIES[AMOUNTS[role].start]
            if role == "iri":
                graded = len(values) > ENOUGH * ENOUGH and self.fit("state") == 0
                credible = any(is_credible(median, quantity, unit.label) for unit in quantity.units)
                return -STRONG * (graded or self.is_dated or not credible)
            # Agencies also grade a distress out of 100 under its own name. Small depths are real.
            unit = quantity.unit(guess_unit(self.name, values, quantity))
            return 0 if is_credible(max(unit.to_base(median), quantity.typical), quantity, None) else IMPOSSIBLE
        if role in SIZES or role in ("to", "lanes"):
            if self.numeric < HALF or (role != "from" and (values > 0).mean() < FEW):
                return IMPOSSIBLE
            quantity = QUANTITIES[SIZES.get(role, "position")]
            credible = any(is_credible(median, quantity, unit.label) for unit in quantity.units)
            return -FAIR * (not credible) - STRONG * (self.is_dated and len(values) > ENOUGH)
        return -STRONG * (role == "time" and self.is_dated)
