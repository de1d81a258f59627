"""Tables on the sheets of an xlsx workbook."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from pavecore.errors import InputError

_MOST_ROWS = 2**20


def new_sheet(book: Any, name: str) -> Any:
    """One that writes every string as text. XlsxWriter would otherwise take "=..." and "{=...}" for formulas."""
    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, lambda sheet, row, column, *rest: sheet.write_string(row, column, *rest))
    return sheet


def write_table(sheet: Any, row: int, table: pd.DataFrame, bold: Any) -> int:
    sheet.write_row(row, 0, list(map(str, table.columns)), bold)
    for offset, cells in enumerate(table.itertuples(index=False), start=1):
        sheet.write_row(
            row + offset, 0, [None if isinstance(cell, float) and not np.isfinite(cell) else cell for cell in cells]
        )
    return row + len(table) + 2


def tables_workbook(
    tables: dict[str, pd.DataFrame], notes: list[str], more: Callable[[Any], None] | None = None
) -> bytes:
    """A sheet for each table, any that `more` adds to the book, and one of notes."""
    if (rows := max(map(len, tables.values()))) >= _MOST_ROWS:
        raise InputError(f"The table has {rows:,} rows, which is more than a sheet of Excel holds. Save a .csv file.")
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
