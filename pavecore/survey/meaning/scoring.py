"""Scores the interpretations of a table, each of which is a choice of columns for the roles.

A good one agrees with the headers, has values that suit each role, uses most rows, has one row per section and
date, finds the same sections in each survey, keeps fixed facts fixed, and gives readings that follow one another.
"""

import copy
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pavecore.quantities import MEASURES
from pavecore.quantities.units import AREA, DISTANCE
from pavecore.survey.columns import codes_of, file_numbers
from pavecore.survey.meaning.grades import grades_in
from pavecore.survey.meaning.headers import (
    SIZES,
    UNKNOWN_WORD,
    bare_headers,
    has,
    is_nameless,
    is_row_number,
    names_a_run,
    suggestions,
)
from pavecore.survey.meaning.kinds import CONDITION
from pavecore.survey.meaning.levels import DECISIVE, ENOUGH, FAIR, FEW, HALF, LIKELY, MOST, SOME, STRONG, WEAK
from pavecore.survey.meaning.lines import line_meters
from pavecore.survey.meaning.linking import Links
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.units import middle
from pavecore.survey.meaning.values import IMPOSSIBLE, TOP_OF_AN_INDEX, ColumnProfile, confidence, correlation
from pavecore.survey.meaning.work import renewals
from pavecore.types import Array

_FACTS = ("length", "area", "width", "lanes", "street", "from_street", "to_street", "surface_date", "age")
"""The roles whose values a section keeps, or changes only a little, from one survey to the next."""


class Layout(NamedTuple):
    """How rows are arranged: the `key`'s columns, the column of dates or ages, and the limits along a route."""

    key: tuple[str, ...] = ()
    when: str = ""
    limits: tuple[str, ...] = ()

    @property
    def by_position(self) -> bool:
        return bool(self.limits) and set(self.limits) <= set(self.key)


class TableEvidence:
    """The headers and values of a sample of a table, and the scores that they give."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows, self.headers, self._bare = rows, suggestions(rows), bare_headers(rows)
        self._files = file_numbers(rows)
        self._columns: dict[str, ColumnProfile] = {}
        self._links: dict[Layout, Links] = {}
        self._cache: dict[tuple[str, ...], float] = {}
        self._claims: dict[str, dict[str, float]] = {}
        runs = [self[name].codes for name in rows if names_a_run(name) and len(self[name].distinct) <= ENOUGH]
        self._runs = codes_of(*runs) if runs else np.zeros(len(rows), int)
        self._grades = [grades.to_numpy() for name in rows if (grades := grades_in(rows[name])) is not None]
        self.nameless = sorted(name for name, bare in self._bare.items() if is_nameless(bare))
        for name in self.nameless:  # Some values say as much as a header that has an unknown word in it.
            if self[name].is_dated or self[name].fit("geometry") == 0:
                self.headers[name] = {"date" if self[name].is_dated else "geometry": LIKELY * UNKNOWN_WORD}

    def has(self, name: str, *wanted: str) -> bool:
        return has(self._bare[name], *wanted)

    def __getitem__(self, name: str) -> ColumnProfile:
        if name not in self._columns:
            self._columns[name] = ColumnProfile(self.rows[name])
        return self._columns[name]

    def but(self, headers: Mapping[str, dict[str, float]]) -> Self:
        """Return the same evidence with other suggestions for some columns."""
        other = copy.copy(self)
        other.headers, other._claims = self.headers | dict(headers), {}
        return other

    def claims(self, role: str) -> dict[str, float]:
        """Return the columns that are headed for a role and could hold it, best first, with their headers' weights."""
        if role not in self._claims:
            headed = {name: each[role] for name, each in self.headers.items() if role in each}
            found = {name: weight for name, weight in headed.items() if self[name].fit(role) > IMPOSSIBLE}
            self._claims[role] = dict(sorted(found.items(), key=lambda item: (-item[1], item[0])))
        return self._claims[role]

    @property
    def measures(self) -> list[ColumnProfile]:
        """The columns that are headed as measures of condition."""
        return [self[name] for role in CONDITION for part in ("", " part") for name in self.claims(role + part)]

    @property
    def only_measure(self) -> str:
        """The name of the one column that could measure condition, or "" if there are none or several."""
        names = {*(each.name for each in self.measures), *(c for c in self.nameless if self[c].numeric > HALF)}
        return names.pop() if len(names) == 1 and self.measures else ""

    def alone(self, role: str, name: str) -> float:
        """Score a column for a role by its header and values."""
        # A column for the whole, such as a mean of the wheel paths, beats its parts.
        whole = FAIR * (role.endswith(" part") and bool(self.claims(role.removesuffix(" part"))))
        return self.headers[name].get(role, 0) + self[name].fit(role) - self.emptiness(role, name) - whole

    def emptiness(self, role: str, name: str) -> float:
        """Return the penalty for having fewer values than a rival column. Records of work are sparse anyway."""
        fullest = max([self[other].count for other in (name, *self.claims(role))])
        return 0 if role in ("work", "surface_date") else STRONG * (1 - self[name].count / max(fullest, 1))

    def links(self, layout: Layout) -> Links:
        layout = layout if layout.by_position else layout._replace(limits=())
        if layout not in self._links:
            times = (np.zeros(len(self.rows)), np.full(len(self.rows), bool(self.claims("date")) * 1.0))
            if layout.when:
                column = self[layout.when]
                times = (column.codes, column.years if column.fit("date") > IMPOSSIBLE else np.floor(column.numbers))
            key = [self[name] for name in layout.key if name not in layout.limits]
            self._links[layout] = Links(self._files, key, times, [self[c] for c in layout.limits], self._runs)
        return self._links[layout]

    def is_sound(self, layout: Layout) -> bool:
        """Return whether a clearly headed key gives one row per visit, and finds its sections in any other survey."""
        links = self.links(layout)
        headed = layout.by_position or any(self.claims("section").get(name, 0) >= LIKELY for name in layout.key)
        # Different routes overlap in position but are seldom surveyed on one day, so there the year counts too.
        repeats = links.clashes if layout.by_position else links.repeats
        return headed and max(repeats, links.lost) < FEW and (links.linked > HALF or links.surveys == 1)

    def of_layout(self, layout: Layout, kind: str) -> float:
        """Score a key and a date.

        A section may well have several rows of lives, or several undated rows of changes or of pairs of readings.
        """
        links, parts = self.links(layout), [name for name in layout.key if name not in layout.limits]
        timed = bool(layout.when or self.claims("date") or self.claims("age"))
        may_repeat = kind == "lives" or (kind != "readings" and not layout.when)
        weight = FAIR if may_repeat else DECISIVE + STRONG * timed
        clash = weight * confidence(len(self.rows)) * links.clashes**HALF
        score, compound = FAIR * links.divided - clash - DECISIVE * links.lost, len(layout.key) > 1
        named = {name: self.headers[name].get("section", 0) + HALF * self[name].fit("section") for name in parts}
        if layout.by_position:
            score += min(max(named.values(), default=0), WEAK) + HALF * any(self.has(c, "road|route") for c in parts)
        elif parts:  # A route's ID names a section only if it stands alone.
            score += 2 * max(min(named[c], HALF) if compound and self.has(c, "route") else named[c] for c in parts)
        for name in parts:
            score -= HALF * (compound and not self.has(name, "state|lane")) + FAIR * is_row_number(name)
            if "place" not in self.headers[name]:  # Such a column must earn its place by coming back in each survey.
                score -= (
                    (1 - links.linked) * DECISIVE + HALF * self[name].numeric + WEAK * (name in self.claims("length"))
                )
        if links.linked and not may_repeat:
            witnesses = {next(iter(self.claims(role)), "") for role in (*CONDITION, *_FACTS)} - {"", layout.when}
            likeness = [each for name in witnesses - {*layout.key} if (each := links.likeness(self[name])) >= 0]
            drifts = [abs(links.drift(measure)) for measure in self.measures if layout.when]
            alike = np.mean(likeness or [HALF * bool(layout.when)]) ** HALF
            support = (DECISIVE + STRONG) * alike - LIKELY + LIKELY * max(drifts, default=0)
            score += links.linked * confidence(len(links.later)) * support
        return float(score)

    def of_role(self, role: str, name: str, layout: Layout) -> float:
        """Score a column for a role, given how the rows are arranged. It takes the role only if this is positive."""
        links, column, score = self.links(layout), self[name], self.alone(role, name) - WEAK
        measures = self.measures
        if role == "date" and column.fit(role) > IMPOSSIBLE:  # One survey takes a few years, and paving takes many.
            score += SOME * self.has(name, "index|score|condition")
            long = np.ptp(np.nanquantile(column.years, [SOME, MOST])) > ENOUGH
            return score - STRONG * long * (1 - min(links.linked / SOME, 1)) if measures else score + WEAK
        if role == "surface_date" and layout.when and self[layout.when].fit("date") > IMPOSSIBLE:
            ages = {c: self[layout.when].years - self[c].years for c in (name, *self.claims(role))}
            follows = {c: np.nanmax([0, *(abs(correlation(ages[c], each.ranks)) for each in measures)]) for c in ages}
            lead = follows[name] - max((follows[c] for c in self.claims(role)), default=follows[name])
            score += confidence(column.count) * (FAIR * (follows[name] + max(lead, 0)) - WEAK) * bool(measures)
            score += SOME * self.has(name, "date") - FAIR * (ages[name] < 0).mean()
        elif role == "surface_date":  # It gives no ages without a survey date.
            score = min(score, SOME)
        if role == "age" and self.claims("date"):  # Ages add little beside dates, and must rise with them.
            score = min(score, WEAK) - DECISIVE * links.sureness * (links.drift(column) < SOME)
        if role == "length" and has(name, "shape") and not self._is_true_length(name):
            return IMPOSSIBLE
        if role == "length" and has(name, "lane") and (layout.limits or self.claims("area")):
            return IMPOSSIBLE  # Lane-miles give the length only where nothing else does.
        if role == "work" and not (self.has(name, "last") and self.claims("surface_date")):
            score -= DECISIVE * self._renews_nothing(column, links)
        if role.removesuffix(" part") in CONDITION:
            indexes = [self[c].ranks for c in self.claims("rating") if has(c, "index")]
            # Distress is high where a condition index is low, so a column that rises with one is not distress.
            if role not in ("rating", "state") and any(correlation(column.ranks, each) > HALF for each in indexes):
                score -= DECISIVE * confidence(column.count)
            if role.startswith("cracking") and (column.numbers == 0).mean() > MOST:
                return score  # Sound roads have no cracking, so a column of zeros need not change.
            return score + self.as_condition(name, layout) + SOME * links.drift(column) * (role == "state")
        if role in (*_FACTS, "group") and name not in layout.key and not (layout.by_position and role == "area"):
            changes = np.nan_to_num(min(links.likeness(column) - HALF, 0))  # Under a poor key, that proves nothing.
            score += links.sureness * (1 - links.repeats) * DECISIVE * changes
        return float(score)

    def as_condition(self, name: str, layout: Layout) -> float:
        """Score how a column behaves. Condition changes, follows its last reading, and goes with age and distress."""
        links, column = self.links(layout), self[name]
        if not (links.sureness > HALF and links.moves(column) >= 0):
            return self.beside_others(name)
        follows = links.sureness * _support(np.nan_to_num(links.likeness(column)))
        steady = links.sureness * (STRONG + WEAK) * max(1 - links.moves(column) / SOME, 0)
        return max(follows, self.beside_others(name) or follows) - steady

    def beside_others(self, name: str) -> float:
        """Score how well a column goes with other measures, ages and grades in words. 0 means that there are none."""
        own = tuple(role for role in (*MEASURES, "age") if name in self.claims(role))
        witnesses = [c for role in (*MEASURES, "age") if role not in own for c in [*self.claims(role)][:1]]
        if (key := ("beside", name, *witnesses)) not in self._cache:
            others = [*(self[c].ranks for c in witnesses if self[c].chance < 1), *self._grades]
            others += [self[c].years for c in self.claims("surface_date") if self[c].chance < 1]
            best = np.nanmax([0, *(abs(correlation(self[name].ranks, other)) for other in others)])
            self._cache[key] = confidence(self[name].count) * _support(best) if others else 0
        return self._cache[key]

    def falls(self, name: str, layout: Layout) -> bool:
        """Return whether a column could be a rating, and is lower with time, with age or beside worse grades."""
        column = self[name]
        if column.fit("rating") < 0 or np.nanmax(column.numbers) > TOP_OF_AN_INDEX:
            return False
        signs = [*self._grades, *(self[c].years for c in self.claims("surface_date"))]
        in_time = self.links(layout).drift(column) < -2 * SOME and self.as_condition(name, layout) > HALF
        return in_time or any(
            correlation(column.ranks, sign) * confidence(column.count) > HALF - SOME for sign in signs
        )

    def meeting(self, one: str, other: str) -> float:
        """Score two columns' values as positions along a route, where one piece tends to begin as another ends."""
        if (one, other) not in self._cache:
            low, high = self[one].numbers, self[other].numbers
            starts, ends = (pd.Series(each).round(6).value_counts() for each in (low, high))
            meet = np.minimum(starts, ends).sum() / max(ends.sum(), 1) * confidence(len(starts))
            rising, falling = (high > low).mean(), (high < low).mean()
            score = STRONG * meet * (max(rising, falling) > MOST)
            self._cache[one, other] = score if rising + falling > HALF else IMPOSSIBLE
        return self._cache[one, other]

    def of_limits(self, limits: tuple[str, ...], layout: Layout | None = None) -> float:
        """Score two columns as a section's limits, by their headers and values and by whether each ID stays put."""
        score = (self.alone("from", limits[0]) + self.alone("to", limits[1])) / 2 - FAIR + self.meeting(*limits)
        if layout and not layout.by_position and (links := self.links(layout)).linked:
            low, high = np.sort([self[c].numbers for c in limits], axis=0)
            pairs = np.array([links.earlier, links.later])
            moved = low[pairs].max(axis=0) >= high[pairs].min(axis=0)  # Such an ID does not name a piece of road.
            score -= DECISIVE * links.linked * moved.mean()
        return float(score)

    def of_sizes(self, roles: Mapping[str, str]) -> float:
        """Score whether length, width, area and limits agree with each other in some units."""
        size = {role: self[roles[role]].numbers for role in (*SIZES, "to") if roles.get(role) in self.rows}
        found, distance = [], [unit.factor for unit in DISTANCE]
        if size.keys() >= {"length", "from", "to"}:
            ratios = [one / other for one, other in product(distance, distance)]
            found.append(_agreement(size["length"], np.abs(size["to"] - size["from"]), ratios))
        if size.keys() >= {"length", "width", "area"}:
            ratios = [long * wide / area.factor for long, wide, area in product(distance, distance[:2], AREA)]
            found.append(_agreement(size["area"], size["length"] * size["width"], ratios))
        if size.keys() >= {"length", "width"}:
            found.append(-float((size["width"] > 2 * size["length"])[size["length"] > ENOUGH].sum() / len(self.rows)))
        return STRONG * confidence(len(self.rows)) * sum(found)

    def _renews_nothing(self, work: ColumnProfile, links: Links) -> float:
        """Return how surely roads go on declining through this column's overlays, which are then only recommended."""
        if not (self.measures and work.values.dtype == object):
            return 0
        renewed = work.values.isin(renewals(map(str, work.distinct), SurveyMapping())).to_numpy()[links.later]
        usual, after = (links.drift(self.measures[0], among) for among in (~renewed | renewed.all(), renewed))
        return confidence(renewed.sum()) * (after * usual > HALF * usual**2 > SOME * SOME)

    def _is_true_length(self, name: str) -> bool:
        """Return whether a GIS length is usable: not an outline's, in degrees or stretched by a projection."""
        if any(has(other, "shape", "area") for other in self.rows):
            return False
        if not (drawn := next(iter(self.claims("geometry")), None)):
            return middle(pd.Series(self[name].numbers)) > 1
        lines = self.rows[drawn].head(ENOUGH**2)
        ratio = middle(line_meters(lines) / self[name].numbers[: len(lines)])
        is_line = lines.astype(str).str.contains("LINE", case=False).any()
        return is_line and (not ratio or any(abs(ratio / unit.factor - 1) < FEW * HALF for unit in DISTANCE))


def _support(likeness: float) -> float:
    """Weigh a correlation. It is fair evidence against at 0, and weak evidence in favor from a half up."""
    return LIKELY * min(likeness / HALF, 1) - FAIR


def _agreement(one: Array, other: Array, ratios: Sequence[float]) -> float:
    """Return the largest share of rows in which two sizes are in one of these ratios, less a half."""
    logs = np.log(one[both] / other[both]) if (both := (one > 0) & (other > 0)).any() else None
    return 0 if logs is None else max((np.abs(logs - np.log(ratio)) < SOME * HALF).mean() for ratio in ratios) - HALF
