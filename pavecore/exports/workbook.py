"""An xlsx workbook: a sheet for each section of the study, and one for each chart, with a native chart beside its
numbers."""

import io
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from pavecore.charts.chart import Chart
from pavecore.errors import InputError
from pavecore.exports.document import sections
from pavecore.study.plans import Plans

_MOST_ROWS = 2**20
_TOP = 4
"""The row of a chart sheet's headings, counted from 0."""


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


def tables_workbook(tables: dict[str, pd.DataFrame], notes: list[str]) -> bytes:
    """A sheet for each table, and one of notes."""
    if (rows := max(map(len, tables.values()))) >= _MOST_ROWS:
        raise InputError(f"The table has {rows:,} rows, which is more than a sheet of Excel holds. Save a .csv file.")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        whole = book.add_format({"num_format": "#,##0"})
        for name, table in tables.items():
            sheet = new_sheet(book, name)
            for index, (heading, column) in enumerate(table.items()):
                width = min(max(column.head(500).astype(str).str.len().max() if len(column) else 0, 11) + 2, 50)
                large = column.dtype.kind == "f" and column.abs().max() >= 1000 and heading != "Year"
                sheet.set_column(index, index, width, whole if large else None)
            write_table(sheet, 0, table, bold)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
        sheet = new_sheet(book, "Notes")
        sheet.set_column(0, 0, 140, book.add_format({"text_wrap": True}))
        sheet.write_column(0, 0, notes)
    return buffer.getvalue()


def _chart_sheet(book: Any, chart: Chart, bold: Any) -> None:
    sheet = new_sheet(book, f"{chart.key.replace('-', ' ').capitalize()} data")
    sheet.set_column(0, 60, 15)
    sheet.write_column(0, 0, [chart.title, chart.source, chart.warnings[0]])
    table = chart.table()
    write_table(sheet, _TOP, table, bold)
    if table.empty:
        return
    native = book.add_chart({"type": "bar"} if chart.custom else {"type": "scatter", "subtype": "straight"})

    def add(name: list[Any], column: int, rows: Any, style: dict[str, Any]) -> None:
        first, last = _TOP + 1 + rows[0], _TOP + 1 + rows[-1]
        ranges = {key: [sheet.name, first, at, last, at] for key, at in (("categories", 0), ("values", column))}
        native.add_series({"name": name, **ranges, **style})

    # Names are given as cells, because XlsxWriter takes a name such as "=A1" for a formula.
    if "Series" in table:
        for series in chart.series:
            rows = np.flatnonzero(table["Series"] == series.name)
            add([sheet.name, _TOP + 1 + rows[0], 1], 2, rows, {"line": {"color": series.colour}})
    else:
        colours = [(s.colour, part) for s in chart.series for part in range(1 if s.low is None else 3)]
        for column in range(1, table.shape[1]):
            colour, edge = colours[column - 1] if colours else (None, 0)
            line = {
                "line": {"color": colour, "width": 0.75 if edge else 2.25, "dash_type": "dash" if edge else "solid"}
            }
            add([sheet.name, _TOP, column], column, range(len(table)), line if colour else {})
        if edges := [index for index, (_, edge) in enumerate(colours) if edge]:
            native.set_legend({"delete_series": edges})
    native.set_title({"name": [sheet.name, 0, 0], "name_font": {"size": 12}})
    native.set_x_axis({"name": chart.x_label})
    native.set_y_axis({"name": chart.y_label} | ({"num_format": "0%"} if chart.percent else {}))
    native.set_size({"width": 720, "height": 400})
    sheet.insert_chart(_TOP, table.shape[1] + 1, native)


def workbook(plans: Plans, extras: Collection[str] = ()) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, found = book.add_format({"bold": True, "text_wrap": True}), sections(plans, extras)
        for section in (section for section in found if section.paragraphs or section.tables):
            sheet = new_sheet(book, section.title)
            sheet.set_column(0, 0, 42)
            sheet.set_column(1, 12, 28)
            sheet.write_column(0, 0, [plans.study.title, *section.paragraphs])
            row = len(section.paragraphs) + 2
            for table in section.tables if section.numbers is None else section.numbers:
                row = write_table(sheet, row, table, bold)
        for chart in (chart for section in found for chart in section.charts):
            _chart_sheet(book, chart, bold)
    return buffer.getvalue()
