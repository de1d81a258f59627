"""Writes a study as an Excel workbook, with a sheet for each section and a sheet and native chart for each chart.

Life-cycle costs are live formulas.
"""

import io
from collections.abc import Collection
from typing import Any

import numpy as np
import xlsxwriter

from pavecore.charts.chart import Chart, Series
from pavecore.exports.cost_sheets import write_cost_sheets
from pavecore.exports.document import sections
from pavecore.exports.sheets import new_sheet, write_table
from pavecore.study.costing import Costing
from pavecore.study.plans import Plans

_TOP = 4
"""The row of a chart sheet's headings, counted from 0."""


def _style(series: Series) -> dict[str, Any]:
    color = {"color": series.color}
    if series.style in ("points", "marked"):
        shape = {"type": "diamond", "size": 11} if series.style == "marked" else {"type": "circle"}
        return {"line": {"none": True}, "marker": shape | {"fill": color, "border": color}}
    return {"fill": color} if series.style == "bars" else {"line": color}


def _chart_sheet(book: Any, chart: Chart, bold: Any) -> None:
    sheet = new_sheet(book, f"{chart.key.replace('-', ' ').capitalize()} data")
    sheet.set_column(0, 60, 15)
    sheet.write_column(0, 0, [chart.title, chart.source, chart.warnings[0]])
    if not chart.custom:  # The column headings name only the series, so state the unit here.
        sheet.write(_TOP - 1, 0, f"Values: {chart.y_label}{', from 0 to 1' if chart.percent else ''}")
    table = chart.table()
    write_table(sheet, _TOP, table, bold)
    if table.empty:
        return
    bars = any(series.style == "bars" for series in chart.series)
    kind = {"type": "column", "subtype": "stacked"} if bars else {"type": "scatter", "subtype": "straight"}
    native = book.add_chart({"type": "bar"} if chart.custom else kind)

    def add(name: list[Any], column: int, rows: Any, style: dict[str, Any]) -> None:
        first, last = _TOP + 1 + rows[0], _TOP + 1 + rows[-1]
        ranges = {key: [sheet.name, first, at, last, at] for key, at in (("categories", 0), ("values", column))}
        native.add_series({"name": name, **ranges, **style})

    # Names are given as cells, because XlsxWriter takes a name such as "=A1" for a formula.
    if "Series" in table:
        for series in chart.series:
            rows = np.flatnonzero(table["Series"] == series.name)
            add([sheet.name, _TOP + 1 + rows[0], 1], 2, rows, _style(series))
    elif bars:
        for column, series in enumerate(chart.series, start=1):
            if series.style == "bars":
                add([sheet.name, _TOP, column], column, range(len(table)), _style(series))
    elif len(chart.series) == 1 and chart.series[0].style in ("points", "marked"):
        add([sheet.name, _TOP, 1], 1, range(len(table)), _style(chart.series[0]))
    else:
        colors = [(s.color, part) for s in chart.series for part in range(1 if s.low is None else 3)]
        for column in range(1, table.shape[1]):
            color, edge = colors[column - 1] if colors else (None, 0)
            line = {"line": {"color": color, "width": 0.75 if edge else 2.25, "dash_type": "dash" if edge else "solid"}}
            add([sheet.name, _TOP, column], column, range(len(table)), line if color else {})
        if edges := [index for index, (_, edge) in enumerate(colors) if edge]:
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
            sheet.write_column(0, 0, [plans.study.title, *section.texts])
            row = len(section.paragraphs) + 2
            for table in section.tables if section.numbers is None else section.numbers:
                row = write_table(sheet, row, table, bold)
        write_cost_sheets(book, Costing(plans.study), [each for section in found for each in section.costed])
        for chart in (chart for section in found for chart in section.charts):
            _chart_sheet(book, chart, bold)
    return buffer.getvalue()
