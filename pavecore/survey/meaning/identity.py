"""Which road a row is on: a key tested against the rows, and completed where it leaves roads mixed."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from pavecore.quantities import QUANTITIES
from pavecore.survey.columns import codes_of, file_numbers, labels
from pavecore.survey.meaning.facts import disagreement, fixed_facts, sizes_among
from pavecore.survey.meaning.headers import JOB_COUNTER, ROLE_HEADERS, ROUTE, ROW_NUMBER, RUN
from pavecore.survey.meaning.vocabulary import YEAR, says
from pavecore.types import Array

_CODE = r"(_?(id|code|no|nr|num|number|name))?$"
_STATE = rf"^(state|province){_CODE}"
_AREA = rf"^(county|district|region|town|city|network){_CODE}"
DIRECTION = rf"^((route|travel)_?)?(direction|dir|bound|carriageway|roadbed){_CODE}"
_PART = rf"^(lane|side|block|section|segment|subsection){_CODE}"
_ID = r"(id|key|code|no|nr|num|number|tag|ref)$"
_OF_A_VISIT = rf"{RUN}|(^|_)(visit|survey|inspection|record|severity|distress|time|date|year)(_|$)"
WORKED_OUT = {"event", "lower", "response"}
"""The roles of ready tables in which a section has many rows and no dates."""
_SHORT_YEAR = re.compile(r"(?<=[-/])\d\d(?=$|\s)")
_GRADES = {"good", "fair", "poor"}
_MOST_RUNS = 8
"""Rows of one section in a year, on average."""
_MOST_ROWS, _MOST_SURVEYS = 200_000, 30
MIXED, _AGREED = 0.3, 0.05
"""The shares of rows that differ in a fixed fact from another of their key, over which the key mixes roads, and under
which it is borne out."""
_NAME_MIXED = 0.15
_ONCE = 0.03
"""The share of rows that may repeat a key within one survey, through slips."""


def is_row_number(header: str) -> bool:
    return says(header, ROW_NUMBER)


def like_an_id(header: str) -> bool:
    return says(header, _ID)


def _count(codes: Array) -> int:
    return int(codes.max(initial=-1)) + 1


def _clashes(*parts: Array) -> int:
    """Rows that repeat an earlier one in all these."""
    return len(parts[0]) - _count(codes_of(*parts))


def _is_label(values: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(values) or not (values.head(5000) % 1 > 0).any()


def _is_counter(values: pd.Series) -> bool:
    """Whether it just counts the rows, afresh in each file. A few rows may have been deleted since."""
    numbers = pd.to_numeric(values.head(5000), errors="coerce")
    counts = ((numbers.diff() == 1) | (numbers <= 1)).iloc[1:]
    return len(numbers) > 3 and bool(counts.mean() > 0.99 and numbers.max() > 3)


def years_of(values: pd.Series) -> Array:
    """Roughly which year's survey each row is of."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    texts = labels(pd.Series(distinct)).astype(str)
    found = [YEAR.search(text) or _SHORT_YEAR.search(text) or re.match(r"\d+", text) for text in texts]
    return codes_of(np.array([match[0] if match else "" for match in found], dtype=object))[codes]


class _Rows:
    """A table, with the columns that could name a place."""

    def __init__(self, table: pd.DataFrame, roles: Mapping[str, str]) -> None:
        self.table, self.roles = table, roles
        self.when = roles.get("date") or roles.get("age")
        self.when = self.when if self.when in table else None
        placing = {"section", "group", "street", "from_street", "to_street"}
        used = {c for role, each in roles.items() if role not in placing for c in (each, *each.split("+"))}
        quantities = [quantity.header for quantity in QUANTITIES.values() if quantity.header]
        self.free = [
            column
            for column in table.columns
            if column not in used
            and not is_row_number(column)
            and not any(says(column, pattern) for pattern in (_OF_A_VISIT, JOB_COUNTER.pattern, *quantities))
        ]
        self._codes: dict[str, Array] = {}

    def key(self, columns: Sequence[str | None]) -> Array:
        for column in filter(None, columns):
            if column not in self._codes:
                self._codes[column] = codes_of(self.table[column])
        parts = [self._codes[column] for column in columns if column] or [np.zeros(len(self.table), int)]
        return codes_of(*parts) if len(parts) > 1 else parts[0]

    def known(self, column: str) -> Array:
        """Which rows have a value. Blanks take the last code, and looking at that is faster than at the text."""
        codes = self.key([column])
        return (codes != codes.max()) | bool(pd.notna(self.table[column].iloc[codes.argmax()]))

    def named(self, *patterns: str) -> list[str]:
        return list(dict.fromkeys(c for pattern in patterns for c in self.free if says(c, pattern)))

    def filled(self, column: str, share: float = 0.98) -> bool:
        return bool(self.known(column).mean() >= share)

    @cached_property
    def years(self) -> Array:
        return years_of(self.table[self.when]) if self.when else self.key([])

    @cached_property
    def surveys(self) -> Array:
        """Each file is a survey of its own, and so is each year in it."""
        return codes_of(file_numbers(self.table), self.years)

    def disagreement(self, columns: Sequence[str]) -> float:
        ids = self.key(columns)
        some = ids % (1 + len(ids) // 20_000) == 0
        for column in columns:
            some &= self.known(column)
        return disagreement(self.table[some], self.roles, ids[some])[0]

    def repeats(self, columns: Sequence[str]) -> float:
        """The share of rows that have the key of another in their survey."""
        return _clashes(self.key(columns), self.surveys) / len(self.table)

    def recurs(self, columns: Sequence[str]) -> bool:
        return _count(codes_of(self.key(columns), self.surveys)) >= 1.3 * _count(self.key(columns))


def names_a_piece(header: str) -> bool:
    """Whether it is headed like the ID of a section. A street or a route may have many."""
    if says(header, ROUTE):
        return says(header, r"^(street|road)_?(id|key|code|no|nr|num|number)$")
    return like_an_id(header) or any(says(header, pattern) for pattern in ROLE_HEADERS["section"])


def surely_names_sections(columns: Sequence[str]) -> bool:
    """Whether one is headed as a section's ID, and not just as some ID, such as a weather station's."""
    return any(says(column, pattern) for column in columns for pattern in ROLE_HEADERS["section"][:3])


def section_key(table: pd.DataFrame, roles: Mapping[str, str]) -> list[str]:
    """The columns that name a section. With both limits among them, surveys are matched by overlap."""
    rows = _Rows(table, roles)
    key = _by_headers(rows)
    if table.empty or roles.keys() & WORKED_OUT or roles.get("from") in key or (key and _holds(rows, key)):
        return key
    return _by_facts(rows) or (key if any(map(names_a_piece, key)) else [])


def _holds(rows: _Rows, key: list[str]) -> bool:
    """Rows are one section only if their place, size and fixed facts agree. A mere name needs those to show it."""
    if rows.disagreement(key) > (MIXED if any(map(names_a_piece, key)) else _NAME_MIXED):
        return False
    if any(map(names_a_piece, key)) or any(says(column, RUN) for column in rows.table.columns):
        return True
    sizes = sizes_among(fixed_facts(rows.table, rows.roles), rows.table, rows.roles)
    varied = any(rows.table[column].nunique() > 2 for column in sizes)
    return varied or _clashes(rows.key(key), rows.key([rows.when])) <= 0.2 * len(rows.table)


def _by_facts(rows: _Rows) -> list[str]:
    """Any column that names each road once in a survey, and that the facts bear out; or else the facts themselves."""
    table, facts = rows.table, fixed_facts(rows.table, rows.roles)
    sizes = [column for column in sizes_among(facts, table, rows.roles) if table[column].nunique() > 2]
    others = [c for c in rows.free if c not in facts and c != rows.roles.get("group") and _is_label(table[c])]
    counters = [column for column in table.columns if sizes and is_row_number(column)]
    for column in (*sorted(others, key=lambda column: not like_an_id(column)), *counters):
        if rows.filled(column, 0.9) and _count(rows.key([column])) >= 3 and rows.repeats([column]) <= _ONCE:
            named = like_an_id(column) and column in others
            if (facts if rows.recurs([column]) else named) and rows.disagreement([column]) <= _AGREED:
                return [column]
    if _count(rows.surveys) < 2:
        return []
    # A column that changes with the years would make more sections than any one survey has.
    files = codes_of(file_numbers(table))
    most = 1.25 * np.bincount(files if _count(files) > 1 else rows.surveys).max()
    key, left = list[str](), 1.0
    while left:
        steady = [
            c for c in (*facts, *others) if c not in key and rows.filled(c) and _count(rows.key([*key, c])) <= most
        ]
        best = min(steady, key=lambda column: rows.repeats([*key, column]), default=None)
        if best is None or rows.repeats([*key, best]) >= left:
            break
        key.append(best)
        left = rows.repeats(key)
    placed = set(key) & set(sizes) or len(set(key) & set(facts)) > 1
    return key if placed and left <= _ONCE and rows.recurs(key) and rows.disagreement(key) <= _AGREED else []


def _by_headers(rows: _Rows) -> list[str]:
    table, roles = rows.table, rows.roles
    street, start = rows.named(ROUTE)[:1], [roles["from"]] if roles.get("from") in table else []
    if table.empty or roles.keys() & WORKED_OUT:
        return _with_area(rows, [roles["section"]]) if "section" in roles else street and start and [*street, *start]
    first = _best_id(rows)
    key = _with_area(rows, [first]) if first else []
    if roles.get("from") in table and roles.get("to") in table and (route := _route(rows, key)) is not None:
        return [*route, roles["from"], roles["to"]]
    if key or not street:
        return key and _completed(rows, key)
    key = _completed(rows, [*street, *start])
    return key if start or _clashes(rows.key(key), rows.years) <= 0.2 * len(table) else []


def _best_id(rows: _Rows) -> str | None:
    """Of the columns headed like an ID, the best at coming back each year, once. Else any column that does so."""
    table, guessed = rows.table, rows.roles.get("section")
    named = [c for c in rows.named(*ROLE_HEADERS["section"]) if c not in (guessed, rows.roles.get("group"))]
    named = [*filter(None, [guessed]), *(column for column in named if rows.filled(column, 0.5))]
    if len(named) == 1 and not _is_counter(table[named[0]]):
        return named[0]
    years = rows.years

    def recurs(column: str, times: float = 1.3) -> bool:
        return _count(codes_of(rows.key([column]), rows.surveys)) >= times * _count(rows.key([column]))

    def fits(column: str) -> bool:
        like_id = like_an_id(column)
        if not (rows.filled(column, 0.9) and (table[column].dtype == object or _is_label(table[column]))):
            return False
        if not (like_id or table[column].dtype == object or recurs(column, 1.8)):
            return False  # a bare number may be a measurement, which can come back by chance
        once = _clashes(rows.key([column]), years) <= (0.2 if like_id else 0.02) * len(table)
        return once and _count(rows.key([column])) >= 3 and (recurs(column) or (like_id and _count(years) == 1))

    def issues(column: str) -> tuple[bool, bool, bool, bool]:
        """The gravest first: it is a category; it never comes back; it counts rows; it repeats on one date."""
        unsure = not says(column, ROLE_HEADERS["section"][0])
        return (
            unsure and len(table) > _MOST_RUNS * _count(codes_of(rows.key([column]), years)),
            _count(years) > 1 and not recurs(column),
            unsure and _is_counter(table[column]),
            unsure and _clashes(rows.key([column]), rows.key([rows.when]), rows.surveys) > 0.02 * len(table),
        )

    best = min(named, key=issues, default=None)
    if best and not any(issues(best)[:3]):
        return best
    rivals = [c for c in rows.free if like_an_id(c) or not best or _is_counter(table[best])]
    found = [c for c in rivals if c not in named and c != rows.roles.get("group") and fits(c)]
    return min([*named, *sorted(found, key=lambda column: not like_an_id(column))], key=issues, default=None)


def _with_area(rows: _Rows, key: list[str]) -> list[str]:
    """With the state first if any ID is in two, and likewise a county or a route if a fifth of them are."""
    for column in rows.named(_STATE, _AREA, ROUTE):
        if column in key or not rows.filled(column):
            continue
        known = np.all([rows.known(each) for each in (*key, column)], axis=0)
        ids, pairs = (len(pd.unique(rows.key(columns)[known])) for columns in (key, [*key, column]))
        graded = _GRADES & {str(value).lower() for value in rows.table[column].head(1000).unique()}
        if graded or pairs - ids <= (0 if says(column, _STATE) else 0.2 * pairs):
            continue
        # A street that was renamed, or a district redrawn, has one name at a time.
        at_once = _clashes(rows.key([*key, column]), rows.years) < _clashes(rows.key(key), rows.years)
        if at_once or pairs > 2.5 * ids or says(column, _STATE):
            key = [column, *key]
    return key


def _completed(rows: _Rows, key: list[str]) -> list[str]:
    """With whatever tells apart the rows of one key and date, and keeps to one value as the years pass."""
    ids, when = rows.key(key), rows.key([rows.when])
    if not (clashes := _clashes(ids, when)):
        return key
    if len(key) == 1 and 0 < (named := rows.known(key[0])).sum() < len(ids):  # rows with no ID are not one road
        return _completed(_Rows(rows.table[named], rows.roles), key)
    if len(ids) > 2 * _MOST_ROWS and (few := ids % (len(ids) // _MOST_ROWS) == 0).mean() < 0.6:
        return _completed(_Rows(rows.table[few], rows.roles), key)
    wider = rows.named(_STATE, _AREA, ROUTE)
    limits = [rows.roles.get(role, "") for role in ("from_street", "to_street", "from")]
    places = [*wider, *rows.named(DIRECTION, _PART, "_id$", ROLE_HEADERS["section"][1])]
    places += [column for column in limits if column in rows.table]
    others = [c for c in rows.free if c not in places]
    others += [c for c in [rows.roles.get("length", "")] if c in rows.table]
    visit = codes_of(ids, when)
    # There are at least as many sections under a key as it has rows on any one date.
    fewest = pd.Series(np.bincount(visit)[visit]).groupby(ids).max()
    mixed, spare = fewest.to_numpy()[ids] > 1, int(fewest.sum()) - len(fewest)
    known = np.all([rows.known(column) for column in key], axis=0)
    for candidates, slack in ((places, 1.0), (others, 0.1)):
        left = {}
        for column in (c for c in candidates if c not in key):
            if not rows.known(column)[known].all() and not says(column, DIRECTION):
                continue
            finer = rows.key([*key, column])
            remaining, pieces = _clashes(finer, when), len(pd.unique(finer[mixed]))
            steady = _count(finer) <= fewest.sum() + slack * spare
            comes_back = len(pd.unique(codes_of(finer, when)[mixed])) >= 1.5 * pieces
            if steady and (remaining < clashes if candidates is places else comes_back and remaining <= clashes / 2):
                left[column] = remaining
        if left:
            best = min(left, key=left.__getitem__)
            return _completed(rows, [best, *key] if best in wider else [*key, best])
    return key


def _route(rows: _Rows, key: list[str]) -> list[str] | None:
    """The columns within which positions are measured. None if `key` already names steady stretches of road."""
    ends = rows.table[[rows.roles["from"], rows.roles["to"]]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    low, high, years = ends.min(axis=1), ends.max(axis=1), rows.years
    middle = (low + high) / 2

    def overlaps(columns: list[str], within: Array) -> int:
        group = codes_of(rows.key(columns), within)
        order = np.lexsort((middle, group))
        return int(((np.diff(group[order]) == 0) & (middle[order][1:] < high[order][:-1])).sum())

    route = [*sorted(rows.named(ROUTE), key=lambda c: (not rows.filled(c), -_count(rows.key([c]))))[:1]]
    if key:
        ids = rows.key(key)
        shared = pd.DataFrame({"low": low, "high": high}).groupby(ids).agg({"low": "max", "high": "min"})
        moves = (shared["low"] >= shared["high"])[np.bincount(ids) > 1].sum() > 0.05 * len(shared)
        renamed = _clashes(ids) == 0 and _count(years) > 1 and overlaps(route, rows.key([])) > len(ids) / 4
        if not moves and not (renamed and overlaps(route, years) < len(ids) / 20):
            return None
        if _count(codes_of(ids, years, low)) > 1.05 * _count(codes_of(ids, years)) and not route:
            route = key
    route += [c for c in rows.named(DIRECTION)[:1] if rows.table[c].nunique() > 1]
    places = [*rows.named(_STATE, _AREA, ROUTE, _PART), *key]
    texts = [c for c in rows.free if rows.table[c].dtype == object]
    before = overlaps(route, years)

    def numbers_routes(column: str) -> bool:
        """A bare number may be a measurement, which parts only a few pieces, or a survey's, whose parts are alike."""
        if column in texts or before < 0.3 * len(low):
            return False
        ends = pd.Series(high).groupby(rows.key([column])).max()
        unlike = len(ends) > _MOST_SURVEYS or ends.nunique() > len(ends) / 2 > 1
        return unlike and _is_label(rows.table[column]) and rows.filled(column)

    for column in chain(places, texts, filter(numbers_routes, rows.free)):
        if not before:
            break
        coarse = _count(rows.key([*route, column])) <= _count(codes_of(rows.key([*route, column]), low)) / 2
        if (
            column not in route
            and coarse
            and overlaps([*route, column], years) < before * (0.9 if column in places else 0.1)
        ):
            route.append(column)
            before = overlaps(route, years)
    return route
