"""This module writes homework as files: Word documents that a teacher can edit, and each student's survey as CSV."""

import io
import zipfile
from collections.abc import Iterable
from typing import Any

from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.exports.word_file import blank_document, document_bytes
from pavecore.learn.homework.assignment import Assignment, Document, Paragraph
from pavecore.learn.homework.problem import Table

_STYLES = {"title": "Heading 1", "heading": "Heading 2", "body": "Normal", "indented": "List Continue"}


def _add_paragraph(file: Any, paragraph: Paragraph) -> Any:
    added = file.add_paragraph(style=_STYLES[paragraph.style])
    for text, tag in paragraph.runs():
        font = added.add_run(text).font
        if tag:
            setattr(font, {"b": "bold", "sup": "superscript", "sub": "subscript"}[tag], True)
    return added


def _add_table(file: Any, table: Table) -> None:
    """Add a table that stays on one page, with each column as wide as its longest text."""
    from docx.shared import Inches

    rows = [table.headings, *table.rows]
    added = file.add_table(len(rows), len(table.headings), "Table Grid")
    added.autofit = False
    for column, texts in zip(added.columns, zip(*rows, strict=True), strict=True):
        column.width = width = Inches(0.22 + 0.075 * max(2, *map(len, texts)))
        for row, (cell, text) in enumerate(zip(column.cells, texts, strict=True)):
            cell.width, paragraph = width, cell.paragraphs[0]
            paragraph.add_run(text).bold = row == 0
            paragraph.paragraph_format.space_after, paragraph.paragraph_format.keep_with_next = 0, True
    gap = file.add_paragraph().paragraph_format
    gap.space_after, gap.line_spacing, gap.keep_with_next = 0, 0.5, True


def homework_file(documents: Iterable[Document]) -> bytes:
    """Write problem sets or answer keys into one Word file, starting each on a new page."""
    file = blank_document("Homework", author="")
    spacing = file.styles[_STYLES["indented"]].element.pPr
    spacing.remove(spacing.find("w:contextualSpacing", spacing.nsmap))  # It would run a problem's parts together.
    for index, document in enumerate(documents):
        for block, following in zip(document, [*document[1:], None], strict=True):
            if isinstance(block, Table):
                _add_table(file, block)
                continue
            layout = _add_paragraph(file, block).paragraph_format
            layout.page_break_before = index > 0 and block.style == "title"
            layout.keep_together = True
            # A problem stays on one page, so a page may end only where the next heading begins.
            layout.keep_with_next = isinstance(following, Table) or bool(following and following.style != "heading")
    return document_bytes(file)


def survey_table(assignment: Assignment) -> ResultTable:
    rows = assignment.survey.table
    return ResultTable.of(rows, units=dict.fromkeys(rows, NO_UNIT))


def handouts_zip(assignments: Iterable[Assignment]) -> bytes:
    """Pack every student's problem set and survey. The answer keys are left out, so the whole file can be shared."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for assignment in assignments:
            archive.writestr(f"problem_set_{assignment.number}.docx", homework_file([assignment.problem_set()]))
            archive.writestr(assignment.survey_name, survey_table(assignment).csv())
    return content.getvalue()
