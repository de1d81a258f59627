"""A table as read, with what was noticed on the way."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass
class Sheet:
    name: str
    table: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    """How the file was taken."""
    flags: list[tuple[str, str]] = field(default_factory=list)
    """A column, and a sentence on values in it that could not be used."""
    tabs: tuple[str, ...] = ()
    """All the sheets of the workbook it came from."""
    tabs_read: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    """Each column's unit, where the workbook lists it elsewhere."""
    side: bool = False
    """Whether it is known to hold no surveys."""
    graded: str = ""
    """A column whose grades in words were turned into ratings."""
    parts: tuple[tuple[str, str], ...] = ()
    """Where it was made of several tables, each one's name and whether it was taken to "stack" or to "join"."""
