"""Holds a table as it was read, with what was noticed on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Literal, Self

import pandas as pd

from pavecore.survey.meaning.issues import DataIssue


@dataclass(frozen=True)
class FileRead:
    """What became of one file, or of one sheet or member of it."""

    name: str
    how: Literal["stack", "join", "leave out"]
    rows: int
    headers: Mapping[str, str]
    """The name in the survey's table of each of the file's own headers."""
    number: int = 0
    """The file's number, as it appears in its rows' labels."""
    left_out: Mapping[str, int] = field(default_factory=dict)
    """Rows that never reached the survey's table, by cause."""
    year: int | None = None
    """The year, if its rows were dated by its name or by the user."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The file's own unit for each role whose values were converted."""
    side: bool = False


@dataclass
class Sheet:
    name: str
    table: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    """Sentences on how the file was read."""
    flags: list[tuple[str, str]] = field(default_factory=list)
    """A column, and a sentence on values in it that could not be used."""
    issues: list[DataIssue] = field(default_factory=list)
    tabs: tuple[str, ...] = ()
    """All the sheets of the workbook it came from."""
    tabs_read: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    """Each column's unit in words, where the workbook lists it elsewhere."""
    known_units: dict[str, str] = field(default_factory=dict)
    """Each column's unit, where its layout or the user's answers settle it."""
    side: bool = False
    """Whether it is known to hold no surveys."""
    graded: str = ""
    """A column whose grades in words were turned into ratings."""
    rated: str = ""
    """A column of ratings that were written with their grades, as "7 Good" is."""
    former: dict[str, str] = field(default_factory=dict)
    """The file's own header for each column that was renamed."""
    year: int | None = None
    """The year, if its rows were dated by its name or by the user."""
    files: tuple[FileRead, ...] = ()
    """The files that this table was made from."""

    def is_called(self, name: str) -> bool:
        return name in (self.name, PurePosixPath(self.name).name)

    def renamed(self, names: Mapping[str, str]) -> Self:
        if not (names := {old: new for old, new in names.items() if old != new}):
            return self
        return replace(
            self,
            table=self.table.rename(columns=names, copy=False),
            flags=[(names.get(column, column), text) for column, text in self.flags],
            known_units={names.get(column, column): unit for column, unit in self.known_units.items()},
            former={names.get(column, column): self.former.get(column, column) for column in self.table},
        )

    def as_read(self, how: Literal["stack", "join", "leave out"], number: int = 0) -> FileRead:
        headers = {self.former.get(column, column): column for column in self.table}
        return FileRead(self.name, how, len(self.table), headers, number, year=self.year, side=self.side)
