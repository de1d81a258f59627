"""Finds where a workbook's filled cells lie, without building its sheets.

The reader allocates the whole rectangle from A1 to the farthest cell, and the process aborts if that fails. So each
format is scanned first, a row at a time.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from pavecore.survey.reading.binary_workbooks import Row, xls_rows, xlsb_names, xlsb_rows

_CHUNK_BYTES = 1 << 22
_ROW_START = re.compile(rb"<(?:\w+:)?row\b")
_CELL_START = re.compile(rb"<(?:\w+:)?c\b")
_LAST_CELL = re.compile(rb".*<(?:\w+:)?c\b([^>]*)>", re.DOTALL)
_REFERENCE = re.compile(rb"""[^>]*?\br\s*=\s*["']([A-Za-z]*)(\d+)""")
_ODS_CONTENT = frozenset(
    ["table:formula", "office:value", "office:value-type"]
    + [f"office:{kind}-value" for kind in ("string", "date", "time", "boolean")]
)


@dataclass
class Extent:
    """The span of a sheet's filled cells. Cells are (row, column), counted from 1."""

    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    filled_rows: int = 0
    most_in_a_row: int = 0

    @classmethod
    def of(cls, rows: Iterable[Row]) -> "Extent":
        extent = cls()
        for row in rows:
            extent.add(*row)
        return extent

    def add(self, row: int, last_column: int, filled: int) -> None:
        self.lowest = max(self.lowest, (row, last_column))
        if last_column > self.rightmost[1]:
            self.rightmost = (row, last_column)
        self.filled_rows += 1
        self.most_in_a_row = max(self.most_in_a_row, filled)

    @property
    def cells(self) -> int:
        """The number of cells in the rectangle that the reader would allocate."""
        return self.lowest[0] * self.rightmost[1]

    @property
    def table_cells(self) -> int:
        """The number of cells in that rectangle if the filled cells were moved together."""
        return self.filled_rows * self.most_in_a_row

    @property
    def outlier(self) -> str:
        """The name, such as CL900, of the cell that stretches the rectangle most."""
        tall = self.lowest[0] * self.most_in_a_row >= self.rightmost[1] * self.filled_rows
        row, column = self.lowest if tall else self.rightmost
        letters = ""
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{row}"


def extents(content: bytes) -> dict[str, Extent]:
    """Return the extent of each sheet of an xlsx, xlsb, ods or xls file, by name."""
    if not content.startswith(b"PK"):
        return {tab: Extent.of(rows) for tab, rows in xls_rows(content)}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return _ods_extents(archive.open("content.xml"))
        return {
            tab: Extent.of((xlsb_rows if part.endswith(".bin") else _xlsx_rows)(archive.open(part)))
            for tab, part in _sheet_parts(archive)
        }


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Yield each sheet's name, and the member of the zip that holds its cells."""
    if "xl/workbook.xml" in archive.namelist():
        index = "workbook.xml"
        names = {
            link: sheet.attrib["name"]
            for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
    else:
        index, names = "workbook.bin", xlsb_names(archive.open("xl/workbook.bin"))
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    for link in ElementTree.fromstring(archive.read(members[f"xl/_rels/{index}.rels"])):
        path = PurePosixPath("xl", link.get("Target", "").lower().lstrip("/").removeprefix("xl/"))
        if link.get("Id") in names and str(path) in members:
            yield names[link.attrib["Id"]], members[str(path)]


def _xlsx_rows(part: IO[bytes]) -> Iterator[Row]:
    """Yield the filled rows by searching their text, because an XML parser would double the time to read a file."""
    number = 0
    for text in _row_texts(part):
        number = int(given[2]) if (given := _REFERENCE.match(text)) else number + 1
        values_end = max(text.rfind(b"v>"), text.rfind(b"is>"), 0)
        if cell := _LAST_CELL.match(text, 0, values_end):
            if given := _REFERENCE.match(cell[1]):
                number, column = int(given[2]), 0
                for letter in given[1].upper():
                    column = 26 * column + letter - ord("A") + 1
            else:
                column = len(_CELL_START.findall(text, 0, values_end))
            yield number, column, (text.count(b"v>") + text.count(b"is>")) // 2


def _row_texts(part: IO[bytes]) -> Iterator[bytes]:
    """Yield the text that follows each `<row`, up to the next."""
    rest, before_rows = b"", True
    while chunk := part.read(max(_CHUNK_BYTES, len(rest))):
        *whole, rest = _ROW_START.split(rest + chunk)
        yield from whole[before_rows:]
        before_rows = before_rows and not whole
    yield rest.partition(b"sheetData>")[0]


def _ods_extents(part: IO[bytes]) -> dict[str, Extent]:
    """Find extents in ods, which gives counts of repeats instead of positions. A repeated row counts as filled once."""
    found: dict[str, Extent] = {}
    extent, row, column, last_column, filled = Extent(), 0, 0, 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal extent, row, column, last_column, filled
        if tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            column += repeats
            if not _ODS_CONTENT.isdisjoint(attributes):
                last_column, filled = column, filled + repeats
        elif tag == "table:table-row":
            row += int(attributes.get("table:number-rows-repeated", 1))
            column = filled = 0
        elif tag == "table:table":
            extent, row = found.setdefault(attributes.get("table:name", ""), Extent()), 0

    def end(tag: str) -> None:
        if tag == "table:table-row" and filled:
            extent.add(row, last_column, filled)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.ParseFile(part)
    return found
