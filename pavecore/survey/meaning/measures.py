"""Each column's quantity and unit, from its header, its values and the columns beside it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, QUANTITIES, Quantity, number
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.headers import SIZES
from pavecore.survey.meaning.lines import line_metres
from pavecore.survey.meaning.mapping import Measure
from pavecore.survey.meaning.units import guess_unit, is_credible, middle, named_unit, unit_by_values
from pavecore.survey.meaning.vocabulary import says, words

US_UNITS = {"in", "ft", "mi", "in/mi", "°F", "ft²", "yd²"}
_METRIC_UNITS = {"mm", "cm", "m", "km", "m/km", "°C", "m²"}
_ROLE_QUANTITIES = {**{name: each.start for name, each in AMOUNTS.items()}, "traffic": "traffic", "age": "age", **SIZES}
_TESTED = {AMOUNTS["iri"].start, "surveyed_width"}
"""The quantities whose values can prove a header's unit wrong, and another right. Rutting may truly be slight."""
_LONGEST_IN_KM = 20
"""A typical section longer than this is in metres or feet."""


class Guessed(NamedTuple):
    measures: dict[str, Measure]
    assumed: dict[str, str]
    """For each column whose unit the file does not settle, why that one was taken."""


def role_quantity(role: str) -> str | None:
    return _ROLE_QUANTITIES.get(role)


def guess_measures(table: pd.DataFrame, roles: Mapping[str, str], known: Mapping[str, str] = {}) -> Guessed:
    """The quantity and unit of each column that a role or a header identifies. Some units may be `known`."""
    found = {role_columns(table, roles[role])[0]: name for role, name in _ROLE_QUANTITIES.items() if role in roles}
    for name, quantity in QUANTITIES.items():
        if quantity.header and name not in found.values() and name != "section_area":
            matches = (c for c in table.columns if c not in found and says(c, quantity.header))
            if (column := next(matches, None)) and not _counts_events(table[column], quantity):
                found[column] = name
    known = {c: u for c, u in known.items() if c in found and u in [each.label for each in QUANTITIES[found[c]].units]}
    units = {column: guess_unit(column, table[column], QUANTITIES[name]) for column, name in found.items()}
    stated, assumed = {c: known.get(c) or named_unit(c, QUANTITIES[name]) for c, name in found.items()}, {}
    for column in (c for c, name in found.items() if stated[c] and name in _TESTED and c not in known):
        quantity, values = QUANTITIES[found[column]], table[column].iloc[:: 1 + len(table) // 20_000]
        median, other = middle(values), unit_by_values(values, quantity)
        if not is_credible(median, quantity, stated[column]) and is_credible(median, quantity, other):
            assumed[column] = f"its header says {stated[column]}, but its median of {number(median)} cannot be in those"
            stated[column] = other
    units |= {column: unit for column, unit in stated.items() if unit}
    sizes = _Sizes(table, roles, found, units, stated)
    units |= {sizes.columns[role]: unit for role, unit in sizes.units.items()}
    return Guessed({c: Measure(quantity=name, unit=units[c]) for c, name in found.items()}, assumed | sizes.assumed)


def _counts_events(values: pd.Series, quantity: Quantity) -> bool:
    """A bare `Snow` that is mostly 0 counts something, such as crashes, and is no snowfall."""
    bare = quantity.name in ("snowfall", "precipitation") and words(str(values.name)).isalpha()
    return bare and bool((values.head(20_000) == 0).mean() > 0.5)


class _Sizes:
    """The units of length, width, area and position, each checked against the others."""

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
        drawn = line_metres(rows[roles["geometry"]]) if roles.get("geometry") in rows else None
        for role in ("length", "from"):
            self._match(role, drawn)
        self._reconcile()
        if "length" in self.columns and "length" not in self.units and self._measured_in_feet():
            self.units["length"] = "ft"
            self._reconcile()
        for role in ("length", "from", "area"):
            if role in self.columns and role not in self.units:
                self._assume(role)
                self._reconcile(self.assumed.get(self.columns[role]))

    def _width(self) -> None:
        """Roads are from 3 to about 16 m wide, or over 9 ft."""
        median = middle(self.values["width"])
        either = 8 < median < 16
        whole = not (self.values["width"] % 1 > 0).any()
        feet = (self.clue[1] in US_UNITS if self.clue else whole) if either else median > 8
        self.units["width"] = "ft" if feet else "m"
        if median and not (either and self.clue):
            self.clue = self.columns["width"], self.units["width"]

    def _measured_in_feet(self) -> bool:
        """Streets 30 wide are in feet, and so are their lengths if those are whole numbers of a block's size."""
        lengths = self.values["length"].dropna()
        wide = self.units.get("width") == "ft" and middle(self.values["width"]) >= 16
        return wide and middle(lengths) >= 200 and bool((lengths % 1 == 0).mean() > 0.9)

    def _base(self, role: str) -> pd.Series | None:
        return QUANTITIES[SIZES[role]].unit(self.units[role]).to_base(self.values[role]) if role in self.units else None

    def _match(self, role: str, expected: pd.Series | None, issue: str | None = None) -> None:
        """Take the unit, if any, in which a column comes within 7% of what the others give."""
        if role in self.columns and role not in self.units and expected is not None:
            ratio = middle(expected / self.values[role])
            for unit in QUANTITIES[SIZES[role]].units:
                if abs(ratio / unit.factor - 1) < 0.07:
                    self.units[role] = unit.label
                    self.assumed |= {self.columns[role]: issue} if issue else {}

    def _reconcile(self, issue: str | None = None) -> None:
        width, area = self._base("width"), self._base("area")
        self._match("length", self._base("from"), issue)
        if width is not None and area is not None:
            self._match("length", area / width, issue)
        length = self._base("length")
        self._match("from", length, issue)
        if width is not None and length is not None:
            self._match("area", length * width, issue)

    def _assume(self, role: str) -> None:
        values = self.values[role]
        us, why = False, "nothing in the file says"
        if self.clue:
            us, why = self.clue[1] in US_UNITS, f"'{self.clue[0]}' is in {self.clue[1]}"
        if role != "area" and (values[values > 0] % 264 == 0).mean() > 0.5:
            us, why = True, "its values are round parts of 5,280"
        metric, imperial = ("km", "mi") if 0 < middle(values) < _LONGEST_IN_KM else ("m", "ft")
        self.units[role] = ("ft²" if us else "m²") if role == "area" else imperial if us else metric
        if middle(values):
            self.assumed[self.columns[role]] = why
