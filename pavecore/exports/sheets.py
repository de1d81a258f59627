"""Writes tables on the sheets of an Excel workbook."""

import io
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from pavecore.errors import InputError
from pavecore.quantities.number_text import NumberText
from pavecore.text import for_excel

_MOST_ROWS = 2**20


def new_sheet(book: Any, name: str) -> Any:
    """Add a sheet on which every value can be written, so that `write_row` never stops partway along a row.

    Text stays text, where XlsxWriter would take it for a formula or a link. A `NumberText` is stored as its number.
    """
    sheet, formats = book.add_worksheet(name), cache(lambda pattern: book.add_format({"num_format": pattern}))

    def text(sheet: Any, row: int, column: int, value: str, *style: Any) -> int:
        return sheet.write_string(row, column, for_excel(value), *style)

    def figure(sheet: Any, row: int, column: int, value: NumberText, *_: Any) -> int:
        return sheet.write(row, column, _cell(value.value), formats(value.excel_format))

    sheet.add_write_handler(str, text)
    sheet.add_write_handler(NumberText, figure)
    return sheet


def _cell(value: object) -> object:
    """Convert a value to one of the types that `new_sheet` writes safely. What is missing becomes a blank."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and not np.isfinite(value)):
        return None
    return value if isinstance(value, int | float | NumberText) else str(value)


def write_table(sheet: Any, row: int, table: pd.DataFrame, bold: Any) -> int:
    """Write a table under its headings, and return the row at which another can begin."""
    sheet.write_row(row, 0, list(map(str, table.columns)), bold)
    for offset, cells in enumerate(table.itertuples(index=False), start=1):
        sheet.write_row(row + offset, 0, list(map(_cell, cells)))
    return row + len(table) + 2


def tables_workbook(
    tables: dict[str, pd.DataFrame], notes: list[str], more: Callable[[Any], None] | None = None
) -> bytes:
    """Return a workbook with a sheet for each table, any sheets that `more` adds, and a sheet of notes."""
    if (rows := max(map(len, tables.values()))) >= _MOST_ROWS:
        raise InputError(
            f"The table has {rows:,} rows, which is more than an Excel sheet can hold. Save a .csv file instead."
        )
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        whole = book.add_format({"num_format": "#,##0"})
        for name, table in tables.items():
            sheet = new_sheet(book, name)
            for index, (heading, column) in enumerate(table.items()):
                longest = column.head(500).astype(str).str.len().max() if len(column) else 0
                width = min(max(longest, len(str(heading)) // 2 + 2, 11) + 2, 110 if heading == "Equation" else 50)
                large = column.dtype.kind == "f" and column.abs().max() >= 1000 and heading != "Year"
                sheet.set_column(index, index, width, whole if large else None)
            write_table(sheet, 0, table, bold)
            sheet.set_row(0, 32)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
        if more:
            more(book)
        sheet = new_sheet(book, "Notes")
        sheet.set_column(0, 0, 140, book.add_format({"text_wrap": True}))
        sheet.write_column(0, 0, notes)
    return buffer.getvalue()
