"""Writes sections as an editable Word document, with real headings and tables, and pictures of the charts."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from pavecore.exports.chart_picture import WIDTH_INCHES, chart_picture
from pavecore.exports.section import Section
from pavecore.quantities import number
from pavecore.text import for_xml

_MARGIN, _CHARACTER, _PADDING = 0.9, 0.066, 0.17
"""The page margin, a character's width and a cell's padding, in inches."""
_MOST_KEPT_TOGETHER = 15
"""A table with no more rows than this is never split between pages."""
_MOST_UPRIGHT = 8
"""A table with more columns than this goes on a landscape page."""


def _text(value: object) -> str:
    if isinstance(value, float):
        return number(value) if value == value else ""
    return "" if value is None else for_xml(str(value))


def _widths(rows: list[list[str]], inches: float) -> list[float]:
    """Return column widths that fit each column's longest word, with the rest shared by the length of their text."""
    columns = list(zip(*rows, strict=True))
    words = np.array([max(len(word) for text in column for word in ["xx", *text.split()]) for column in columns])
    least = _CHARACTER * np.minimum(words, 16) + _PADDING
    wanted = np.array([min(max(map(len, column[1:])), 60) for column in columns]).clip(words) - words + 0.5
    return ((least + max(inches - least.sum(), 0) * wanted / wanted.sum()) * min(inches / least.sum(), 1)).tolist()


def _turn_the_page(document: Any) -> None:
    """Start a new page in the other orientation, portrait or landscape."""
    from docx.enum.section import WD_ORIENT

    page = document.add_section()
    page.page_width, page.page_height = page.page_height, page.page_width
    page.orientation = WD_ORIENT.LANDSCAPE if page.page_width > page.page_height else WD_ORIENT.PORTRAIT


def _table(document: Any, table: pd.DataFrame) -> None:
    """Add a table whose headings repeat on each page."""
    from docx.oxml import OxmlElement
    from docx.shared import Inches

    rows, page = (
        [list(map(_text, row)) for row in (table.columns, *table.itertuples(index=False))],
        document.sections[-1],
    )
    widths = list(map(Inches, _widths(rows, page.page_width.inches - 2 * _MARGIN)))
    drawn, style = document.add_table(0, len(widths), "Light List Accent 1"), document.styles["Table Text"].style_id
    drawn.autofit = False
    for column, width in zip(drawn.columns, widths, strict=True):
        column.width = width
    for texts in rows:
        row = drawn.add_row()
        marks = row._tr.get_or_add_trPr()
        marks.extend(map(OxmlElement, ["w:cantSplit", "w:tblHeader"] if texts is rows[0] else ["w:cantSplit"]))
        for cell, text in zip(row.cells, texts, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            if len(rows) <= _MOST_KEPT_TOGETHER and texts is not rows[-1]:
                paragraph.paragraph_format.keep_with_next = True
            paragraph.add_run(text)
    document.add_paragraph()


def blank_document(title: str, author: str) -> Any:
    """Start a python-docx document that has the product's margins and fonts."""
    import docx  # only this export needs it
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Inches, Pt

    document = docx.Document()
    page, body = document.sections[0], document.styles["Normal"]
    page.left_margin = page.right_margin = Inches(_MARGIN)
    body.font.name, body.font.size, body.paragraph_format.space_after = "Calibri", Pt(10.5), Pt(6)
    small = document.styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
    small.font.name, small.font.size, small.paragraph_format.space_after = "Calibri", Pt(8), Pt(1)
    about = document.core_properties
    about.title, about.author, about.last_modified_by, about.comments = _text(title)[:255], _text(author)[:255], "", ""
    about.created = about.modified = datetime.now()
    return document


def document_bytes(document: Any) -> bytes:
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def word_file(title: str, heading: Mapping[str, str], sections: Sequence[Section], author: str) -> bytes:
    """Return a Word file. `heading` maps labels to the lines that go under the title."""
    from docx.shared import Inches

    document = blank_document(title, author)
    document.add_heading(_text(title), 0)
    for label, text in heading.items():
        line = document.add_paragraph()
        line.add_run(f"{label}:\t").bold, line.paragraph_format.space_after = True, 0
        line.paragraph_format.left_indent, line.paragraph_format.first_line_indent = Inches(1), Inches(-1)
        line.add_run(_text(text))
    for section in sections:
        document.add_heading(_text(section.title), 1)
        for text in section.texts:
            document.add_paragraph(_text(text))
        for chart in (each for each in section.charts if each.series):
            document.add_paragraph(_text(chart.title), "Caption").paragraph_format.keep_with_next = True
            document.add_picture(chart_picture(chart), Inches(WIDTH_INCHES))
            document.paragraphs[-1].paragraph_format.keep_with_next = True
            document.add_paragraph(_text(f"{chart.source}. {chart.warnings[0]}"), "Table Text")
            document.add_paragraph()
        for table in (each for each in section.tables if len(each)):
            if table.shape[1] > _MOST_UPRIGHT > len(table):  # a few alternatives read better side by side
                table = table.set_index(table.columns[0]).T.rename_axis(table.columns[0]).reset_index()
            if wide := table.shape[1] > _MOST_UPRIGHT:
                _turn_the_page(document)
            _table(document, table)
            if wide:
                _turn_the_page(document)
    return document_bytes(document)
