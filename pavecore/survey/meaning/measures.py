"""Finds each column's quantity and unit from its header, its values and the columns beside it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, QUANTITIES, Quantity, number
from pavecore.survey.meaning.headers import SIZES, bare_headers
from pavecore.survey.meaning.levels import HALF, MOST, SOME
from pavecore.survey.meaning.lines import line_meters
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import Measure
from pavecore.survey.meaning.units import guess_unit, is_credible, middle, named_unit, unit_by_values
from pavecore.survey.meaning.vocabulary import says, words

US_UNITS = {"in", "ft", "mi", "in/mi", "°F", "ft²", "yd²"}
_METRIC_UNITS = {"mm", "cm", "m", "km", "m/km", "°C", "m²"}
_ROLE_QUANTITIES = {**{name: each.start for name, each in AMOUNTS.items()}, "traffic": "traffic", "age": "age", **SIZES}
_TESTED = {AMOUNTS["iri"].start, "surveyed_width"}
"""The quantities whose values can prove a header's unit wrong, and another right. Rutting may truly be slight."""
_LONGEST_IN_KM = 20
"""A typical section longer than this is in meters or feet."""
_WIDEST = 16
"""Typical roads are at most this many meters wide, and over half this many feet."""


class GuessedUnits(NamedTuple):
    measures: dict[str, Measure]
    assumed: dict[str, str]
    """The reason for each unit that was assumed because the file does not settle it."""


def role_quantity(role: str) -> str | None:
    return _ROLE_QUANTITIES.get(role)


def guess_measures(
    table: pd.DataFrame, roles: Mapping[str, str], known: Mapping[str, str] = {}, headers: Mapping[str, str] = {}
) -> GuessedUnits:
    """Find the quantity and unit of each column. Some units may be `known`, and some columns have other `headers`."""
    found = {role_columns(table, roles[role])[0]: name for role, name in _ROLE_QUANTITIES.items() if role in roles}
    taken = {column for role in roles if role != "group" for column in role_columns(table, roles[role])}
    free = {column: bare for column, bare in bare_headers(table).items() if column not in taken}
    for name, quantity in QUANTITIES.items():
        if quantity.header and name not in (*found.values(), *SIZES.values()):
            matches = (c for c in free if c not in found and any(says(each, quantity.header) for each in (c, free[c])))
            if (column := next(matches, None)) and not _counts_events(table[column], quantity):
                found[column] = name
    known = {c: u for c, u in known.items() if c in found and u in [each.label for each in QUANTITIES[found[c]].units]}
    units = {c: guess_unit(headers.get(c, c), table[c], QUANTITIES[name]) for c, name in found.items()}
    stated = {c: known.get(c) or named_unit(headers.get(c, c), QUANTITIES[name]) for c, name in found.items()}
    assumed = {}
    if (start := roles.get("from")) in stated and (end := roles.get("to")):
        stated[start] = stated[start] or named_unit(headers.get(end, end), QUANTITIES["position"])
    for column in (c for c, name in found.items() if stated[c] and name in _TESTED and c not in known):
        quantity, values = QUANTITIES[found[column]], table[column].iloc[:: 1 + len(table) // 20_000]
        median, other = middle(values), unit_by_values(values, quantity)
        if not is_credible(median, quantity, stated[column]) and is_credible(median, quantity, other):
            assumed[column] = (
                f"its header says {stated[column]}, but its median of {number(median)} is too far off for it"
            )
            stated[column] = other
    units |= {column: unit for column, unit in stated.items() if unit}
    sizes = _SizeUnits(table, roles, found, units, stated)
    units |= {sizes.columns[role]: unit for role, unit in sizes.units.items()}
    return GuessedUnits(
        {c: Measure(quantity=name, unit=units[c]) for c, name in found.items()}, assumed | sizes.assumed
    )


def _counts_events(values: pd.Series, quantity: Quantity) -> bool:
    """Return whether a bare header such as `Snow` is mostly 0, and so counts events instead of measuring depth."""
    bare = quantity.name in ("snowfall", "precipitation") and words(str(values.name)).isalpha()
    return bare and bool((values.head(20_000) == 0).mean() > HALF)


class _SizeUnits:
    """Settles the units of length, width, area and position by checking each against the others."""

    def __init__(
        self,
        table: pd.DataFrame,
        roles: Mapping[str, str],
        found: dict[str, str],
        units: dict[str, str | None],
        stated: dict[str, str | None],
    ) -> None:
        self.columns = {role: c for role, name in SIZES.items() for c in found if found[c] == name}
        self.assumed: dict[str, str] = {}
        self.units = {role: unit for role, column in self.columns.items() if (unit := stated[column])}
        if len(self.units) == len(self.columns):
            return
        rows = table.iloc[:: 1 + len(table) // 5000]
        self.values = {role: pd.to_numeric(rows[c], errors="coerce") for role, c in self.columns.items()}
        if "from" in self.values:
            ends = pd.to_numeric(rows[roles["to"]], errors="coerce") if roles.get("to") in rows else np.nan
            self.values["from"] = (ends - self.values["from"]).abs()
        # The other sizes are the best witnesses to the file's system of units, then any other quantity.
        clues = {self.columns[role]: unit for role, unit in self.units.items()}
        clues |= {c: unit for c, unit in units.items() if unit and c not in self.columns.values()}
        clues = {c: unit for c, unit in clues.items() if unit in US_UNITS | _METRIC_UNITS}
        self.clue = next(iter(clues.items()), None)
        if "width" in self.columns and "width" not in self.units:
            self._width()
        drawn = line_meters(rows[roles["geometry"]]) if roles.get("geometry") in rows else None
        for role in ("length", "from"):
            self._match(role, drawn)
        self._reconcile()
        for role in (role for role in ("length", "from") if role in self.columns and role not in self.units):
            if self._follows_width(self.values[role].dropna()):
                self.units[role] = self.units["width"]
                self._reconcile()
        for role in ("length", "from", "area"):
            if role in self.columns and role not in self.units:
                self._assume(role, bool(stated.get(self.columns.get("area", ""))))
                self._reconcile(self.assumed.get(self.columns[role]))

    def _width(self) -> None:
        """Settle the width's unit. Roads are from 3 to about 16 m wide, which is over 9 ft."""
        median = middle(self.values["width"])
        either = _WIDEST / 2 < median < _WIDEST
        whole = not (self.values["width"] % 1 > 0).any()
        feet = (self.clue[1] in US_UNITS if self.clue else whole) if either else median > _WIDEST / 2
        self.units["width"] = "ft" if feet else "m"
        if median and not (either and self.clue):
            self.clue = self.columns["width"], self.units["width"]

    def _follows_width(self, lengths: pd.Series) -> bool:
        """Return whether lengths of a block's size are in the width's unit. Blocks in feet are whole numbers."""
        if "width" not in self.units or middle(lengths) <= _LONGEST_IN_KM:
            return False
        if "area" in self.values and abs(middle(self.values["area"] / self.values["width"] / lengths) - 1) < SOME:
            return True
        in_feet = middle(self.values["width"]) >= _WIDEST and (lengths % 1 == 0).mean() > MOST
        return self.units["width"] == "m" or bool(in_feet)

    def _base(self, role: str) -> pd.Series | None:
        return QUANTITIES[SIZES[role]].unit(self.units[role]).to_base(self.values[role]) if role in self.units else None

    def _match(self, role: str, expected: pd.Series | None, why: str | None = None) -> None:
        """Take the unit, if any, in which a column comes within 7% of what the others give."""
        if role in self.columns and role not in self.units and expected is not None:
            ratio = middle(expected / self.values[role])
            for unit in QUANTITIES[SIZES[role]].units:
                if abs(ratio / unit.factor - 1) < 0.07:
                    self.units[role] = unit.label
                    self.assumed |= {self.columns[role]: why} if why else {}

    def _reconcile(self, why: str | None = None) -> None:
        width, area = self._base("width"), self._base("area")
        self._match("length", self._base("from"), why)
        if width is not None and area is not None:
            self._match("length", area / width, why)
        length = self._base("length")
        self._match("from", length, why)
        if width is not None and length is not None:
            self._match("area", length * width, why)

    def _assume(self, role: str, stated_area: bool) -> None:
        """Follow the file's other units. That is no longer a guess if a stated area then gives a credible width."""
        values = self.values[role]
        us, why = False, "nothing in the file says"
        if self.clue:
            us, why = self.clue[1] in US_UNITS, f"'{self.clue[0]}' is in {self.clue[1]}"
        if role != "area" and (values[values > 0] % 264 == 0).mean() > HALF:
            us, why = True, "its values are round fractions of 5,280"
        metric, imperial = ("km", "mi") if 0 < middle(values) < _LONGEST_IN_KM else ("m", "ft")
        self.units[role] = ("ft²" if us else "m²") if role == "area" else imperial if us else metric
        width = middle(area / self._base(role)) if (area := self._base("area")) is not None and stated_area else 0
        if middle(values) and not (width and is_credible(width, QUANTITIES["surveyed_width"], None)):
            self.assumed[self.columns[role]] = why
