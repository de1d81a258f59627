"""Tracks what has been typed into a table, and which of its cells the study has accepted."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pavecore.errors import InputError
from pavecore.quantities import editable_number, read_number

Row = dict[str, Any]
"""A row's values by field, in base units. A blank cell is None or is left out."""
Cell = tuple[int, str]


class TableColumn(NamedTuple):
    field: str
    heading: str
    kind: Literal["text", "number", "money", "tick", "choice"] = "number"
    help: str = ""
    factor: float | Callable[[Row], float] = 1.0
    """The size of the displayed unit in base units."""
    units: tuple[str, ...] = ()
    """The unit names that may be typed after a number."""
    choices: Mapping[str, str] = {}
    required: bool = False
    default: Any = None
    """The value in a new row."""

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "money")

    def factor_in(self, row: Row) -> float:
        return self.factor(row) if callable(self.factor) else self.factor

    def shown(self, row: Row) -> str | bool:
        value = row.get(self.field, self.default)
        if value is None or isinstance(value, str | bool):
            return "" if value is None else value
        return editable_number(value / self.factor_in(row), money=self.kind == "money")

    def stored(self, typed: str | bool, row: Row) -> Any:
        """Convert typed text to the value to store. Text that is not a number is kept as it was typed."""
        if isinstance(typed, bool):
            return typed
        if self.numeric:
            with suppress(InputError):
                return read_number(typed, *self.units) * self.factor_in(row)
        return typed.strip() or None

    def check(self, row: Row) -> None:
        value = row.get(self.field)
        if self.numeric and isinstance(value, str):
            read_number(value, *self.units)
        if self.required and value is None:
            raise InputError("This is blank. Fill it in, or remove the row.")


@dataclass
class TableDraft:
    """The study's rows, overlaid with the typed cells that the study has not accepted.

    Every valid cell is used. A cell that was not typed in is never written, so showing it in other units cannot round
    it.
    """

    columns: Sequence[TableColumn]
    rows: list[Row]
    typed: list[Row]
    """The typed cells of each of `rows`, followed by those of each new row."""
    faults: list[tuple[int, str, str]]
    """Each error's row, field and reason. The field is empty if the error concerns the whole row."""

    def merged(self, index: int) -> Row:
        return (self.rows[index] if index < len(self.rows) else {}) | self.typed[index]

    def enter(self, index: int, field: str, text: str | bool) -> None:
        """Record a typed cell. If that changes the unit of another cell, that cell keeps its displayed number."""
        self.typed += [{} for _ in range(len(self.typed), index + 1)]
        before = self.merged(index)
        for column in self.columns:
            if column.field == field:
                self.typed[index][field] = column.stored(text, before)
        after = self.merged(index)
        for column in self.columns:
            old, new = column.factor_in(before), column.factor_in(after)
            if old != new and isinstance(amount := after.get(column.field), float):
                self.typed[index][column.field] = amount / old * new

    def remove(self, index: int, write: Callable[[list[Row]], object]) -> None:
        if index < len(self.rows):
            write([_filled(row) for number, row in enumerate(self.rows) if number != index])
        del self.rows[index : index + 1], self.typed[index : index + 1]

    def settle(self, write: Callable[[list[Row]], object]) -> None:
        """Pass the valid cells to `write`, which stores rows in the study or rejects them with an `InputError`."""
        while len(self.typed) > len(self.rows) and not _filled(self.typed[-1]):
            self.typed.pop()
        self.faults = []
        cells = [(index, field) for index in range(len(self.rows)) for field in self.typed[index]]
        cells = [cell for cell in cells if self._readable(*cell)]
        # Try all the cells together first, since some changes are valid only together, such as swapping two names.
        if cells and self._take(cells, write):
            self.faults += [(*cell, reason) for cell in cells if (reason := self._take([cell], write))]
        for index in range(len(self.rows), len(self.typed)):
            unreadable = [column for column in self.columns if not self._readable(index, column.field)]
            if not unreadable and index > len(self.rows):
                self.faults.append((index, "", "Finish or remove the new row above it."))
            elif not unreadable and (reason := self._take([(index, field) for field in self.typed[index]], write)):
                self.faults.append((index, "", reason))

    def _readable(self, index: int, field: str) -> bool:
        try:
            for column in self.columns:
                if column.field == field:
                    column.check(self.merged(index))
        except InputError as error:
            self.faults.append((index, field, str(error)))
            return False
        return True

    def _take(self, cells: list[Cell], write: Callable[[list[Row]], object]) -> str:
        """Write these cells to the study. Return the reason if they are rejected, or else an empty string."""
        rows = [dict(row) for row in self.rows] + ([{}] if cells[0][0] == len(self.rows) else [])
        for index, field in cells:
            rows[index][field] = self.typed[index][field]
        try:
            write([_filled(row) for row in rows])
        except InputError as error:
            return str(error)
        self.rows = rows
        for index, field in cells:
            del self.typed[index][field]
        return ""


def _filled(row: Row) -> Row:
    return {field: value for field, value in row.items() if value is not None}
