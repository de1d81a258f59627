"""A table of results that the dashboard both shows and offers as a file.

The screen and the file are drawn from the same `ResultTable`, so they have the same headings, rows and rounding. It
cannot be made with a column of numbers whose unit nobody has stated.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from pavecore.exports.csv_file import csv_bytes

NO_UNIT = ""
"""The unit of a count, an ID, a calendar year, an index that its heading names, or a column that the user supplied."""
_NAMES_A_UNIT = re.compile(r"\(.*\)")


@dataclass(frozen=True)
class ResultTable:
    rows: pd.DataFrame
    """The values as they are shown and saved, under their final headings."""
    decimals: Mapping[str, int]
    """The number of decimals of each rounded column."""
    only_in_file: tuple[str, ...]
    """Columns that the page leaves out or says once, such as a label that no copy of a row should lose."""

    @classmethod
    def of(
        cls,
        rows: pd.DataFrame,
        *,
        units: Mapping[str, str] | None = None,
        decimals: Mapping[str, int] | None = None,
        only_in_file: Sequence[str] = (),
        marks: Mapping[str, str] | None = None,
    ) -> Self:
        """Make a table from `rows`, which are already in the user's units.

        Every column of numbers needs a unit: either its heading holds one in parentheses, or `units` gives one to add
        there, or `NO_UNIT`. `decimals` rounds columns. Each of `marks` that has text becomes a column of the file.
        All of these go by the headings in `rows`, and may name columns that it lacks.
        """
        units, marks = units or {}, {heading: text for heading, text in (marks or {}).items() if text}
        for heading in rows.select_dtypes("number"):
            if heading not in units and not _NAMES_A_UNIT.search(heading) and rows[heading].count():
                raise TypeError(f"The column '{heading}' has no unit. Give it one in `units`, or give it NO_UNIT.")
        named = {heading: f"{heading} ({units[heading]})" if units.get(heading) else heading for heading in rows}
        places = {each: count for each, count in (decimals or {}).items() if each in rows.select_dtypes("number")}
        # A user's own column may already have a heading that a result is given. It is an older copy of that result.
        stale = [heading for heading, name in named.items() if heading == name and [*named.values()].count(name) > 1]
        # Python's `round` breaks ties as the reports' text does, and NumPy's does not.
        rounded = {each: [round(value, count) for value in rows[each].tolist()] for each, count in places.items()}
        final = rows.assign(**rounded).drop(columns=stale).rename(columns=named).assign(**marks).reset_index(drop=True)
        hidden = (*(named[heading] for heading in only_in_file if heading in rows), *marks)
        return cls(final, {named[heading]: count for heading, count in places.items()}, hidden)

    @property
    def shown(self) -> pd.DataFrame:
        return self.rows.drop(columns=list(self.only_in_file))

    def csv(self) -> bytes:
        return csv_bytes(self.rows)
