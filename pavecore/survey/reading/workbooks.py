"""Reads xlsx, xls and ods workbooks, and finds the sheet that holds the survey."""

import io
import re

import pandas as pd
from python_calamine import CalamineWorkbook

from pavecore.errors import InputError, unknown
from pavecore.survey.meaning.headers import DESCRIPTIVE, MEASUREMENTS, header_roles
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, quoted
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.vocabulary import YEAR
from pavecore.survey.reading.cells import typed_sheet
from pavecore.survey.reading.extents import Extent, extents
from pavecore.survey.reading.layout import HEAD_ROWS, find_header, trimmed
from pavecore.survey.reading.limits import LIMITS, check_size
from pavecore.survey.reading.ltpp import kind_of
from pavecore.survey.reading.sheet import Sheet

_MOST_SPARE_CELLS = 1_000_000
"""A workbook may span this many cells beyond its tables' margin. A million cost about 70 MB and half a second."""
_FIELDS = "Field Reference"
_MARGIN = 4
"""A sheet may span this many times the cells of its table."""


def read_workbook(name: str, content: bytes, mapping: SurveyMapping) -> list[Sheet]:
    spans = _checked_extents(name, content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    tabs = tuple(book.sheet_names)
    for tab in set(mapping.sheet) - set(tabs) if len(tabs) > 1 else ():
        raise unknown(f"sheet in {name} called", tab, tabs)
    chosen, unread = [tab for tab in mapping.sheet if tab in tabs], list[str]()
    if not chosen:
        chosen, unread = _data_tabs(name, book, mapping)
    sheets, units = [], _field_units(book)
    for tab in chosen:
        if (span := spans.get(tab)) and span.most_in_a_row <= LIMITS["columns"] < span.rightmost[1]:
            raise _stray_cell(name, tab, span)
        cells, label = book.get_sheet_by_name(tab), f"{name} ({tab})" if len(tabs) > 1 else name
        check_size(label, rows=cells.height, columns=cells.width)
        rows = cells.to_python(skip_empty_area=False)
        start, names = find_header(label, rows[:HEAD_ROWS])
        body = pd.DataFrame(rows[start:], range(start + 1, len(rows) + 1), range(len(names)), dtype=object)
        notes = [f"The sheet '{tab}' of {name} was read."] if len(tabs) > 1 else []
        sheet = Sheet(label, body, notes, tabs=tabs, tabs_read=(tab,), units=units.get(tab, {}))
        sheets.append(typed_sheet(trimmed(sheet, names), mapping, separator=None))
    if unread:
        text = f"Only {quoted(chosen)} of {name} was read, but readings are also on {quoted(unread)}."
        answers = (IssueAnswer("Read them all", settings={"sheet": [*chosen, *unread]}),)
        sheets[0].issues.append(DataIssue("files", ("unread-sheets", *unread), text, answers))
    return sheets


def _field_units(book: CalamineWorkbook) -> dict[str, dict[str, str]]:
    """Return each sheet's units, as InfoPave lists them. It downloads in metric or in US units."""
    units: dict[str, dict[str, str]] = {}
    rows = book.get_sheet_by_name(_FIELDS).to_python() if _FIELDS in book.sheet_names else []
    for row in rows[1:]:
        field = dict(zip(rows[0], map(str, row), strict=True))
        units.setdefault(field.get("TABLE_NAME", ""), {})[field.get("FIELD_NAME", "")] = field.get("FIELD_UNIT", "")
    return units


def _checked_extents(name: str, content: bytes) -> dict[str, Extent]:
    """Refuse a workbook that spans too many cells. Every sheet counts, because opening the file may build them all."""
    spans = extents(content)
    spare = {tab: max(span.cells - _MARGIN * span.table_cells, 0) for tab, span in spans.items()}
    if sum(spare.values()) > _MOST_SPARE_CELLS:
        tab = max(spare, key=spare.__getitem__)
        raise _stray_cell(name, tab, spans[tab])
    check_size(name, cells=sum(span.cells for span in spans.values()))
    return spans


def _stray_cell(name: str, tab: str, span: Extent) -> InputError:
    return InputError(
        f"Cell {span.outlier} on the sheet '{tab}' of {name} holds a value far from the rest, which makes the sheet "
        "too large to read. Delete that cell and any others outside the table, or copy the table to a new workbook."
    )


def _data_tabs(name: str, book: CalamineWorkbook, mapping: SurveyMapping) -> tuple[list[str], list[str]]:
    """Return the sheets to read, and the other sheets that have readings of sections.

    The sheet that looks most like a survey is read, with any that are named like it for other years. In an LTPP
    download, every table that pavecore uses is read.
    """
    scores, ltpp = {}, []
    for tab in book.sheet_names:
        cells = book.get_sheet_by_name(tab)
        try:
            names = find_header(tab, cells.to_python(nrows=HEAD_ROWS))[1]
        except InputError:
            continue
        roles = header_roles([YEAR.sub("", name) for name in names]) - DESCRIPTIVE
        ltpp += [tab] if kind_of(names) and cells.height > 1 else []
        named = sum(column in names for column in mapping.roles.values())
        scores[tab] = (named, bool(roles & MEASUREMENTS), "section" in roles, len(roles), cells.height)
    if not scores:
        raise InputError(f"{name} has no sheet with a header row and data under it.")
    best = max(scores, key=scores.__getitem__)
    if ltpp:
        named_more = best not in ltpp and scores[best][0] > max(scores[tab][0] for tab in ltpp)
        return [best, *ltpp] if named_more else ltpp, []
    stem = re.sub(YEAR, "", best)
    chosen = [
        tab for tab in scores if tab == best or (YEAR.search(tab) and YEAR.search(best) and YEAR.sub("", tab) == stem)
    ]
    alike = (tab for tab, score in scores.items() if score[1] and score[2] == scores[best][2] and score[4] > 1)
    return chosen, [tab for tab in alike if tab not in chosen]
