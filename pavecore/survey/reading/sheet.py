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
