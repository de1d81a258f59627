"""Files as people save them, to one table whose columns are numbers or text.

Each step is a module: `sources` opens a file, `text`, `workbooks` and `maps` give its cells, `layout` finds the table
among them, `cells` types each column, `wide` unfolds years, `notations` reads chainages and grades in words, `ltpp`
reduces that programme's side tables, and `stack` and `join` make one table of several.
"""

from collections.abc import Sequence

from pavecore.errors import InputError
from pavecore.survey.columns import FILE_STEP
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.reading.join import check_named_keys, joined
from pavecore.survey.reading.limits import check_size
from pavecore.survey.reading.ltpp import reduced
from pavecore.survey.reading.notations import in_numbers
from pavecore.survey.reading.sheet import Sheet
from pavecore.survey.reading.sources import Source, open_source, read_source
from pavecore.survey.reading.stack import sheet_roles, stacked, surveys_among
from pavecore.survey.reading.wide import unfolded
from pavecore.types import Progress, no_progress

__all__ = ["Sheet", "Source", "read_files", "read_source"]


def read_files(sources: Sequence[Source], mapping: SurveyMapping, progress: Progress = no_progress) -> Sheet:
    """Tables with condition measurements are stacked, and the others joined to them by section."""
    if not sources:
        raise InputError("No file was given. Choose at least one survey file.")
    sheets: list[Sheet] = []
    names = []
    for index, source in enumerate(sources):
        name, content = read_source(source)
        progress(index / len(sources), f"Reading {name}")
        sheets += map(unfolded, open_source(name, content, mapping))
        names.append(name)
        check_size(name, rows=sum(len(sheet.table) for sheet in sheets))
    tabs = tuple(dict.fromkeys(tab for sheet in sheets for tab in sheet.tabs))
    tabs_read = tuple(dict.fromkeys(tab for sheet in sheets for tab in sheet.tabs_read))
    sheets = reduced(in_numbers(sheets, mapping), mapping)
    graded = next((sheet.graded for sheet in sheets if sheet.graded), "")
    for index, sheet in enumerate(sheets if len(sheets) > 1 else (), start=1):
        sheet.table.index += index * FILE_STEP
    surveys = surveys_among(sheets, mapping)
    others = [other for other in sheets if not any(other is sheet for sheet in surveys)]
    check_named_keys(others, mapping)
    whole = stacked(surveys, mapping)
    roles = sheet_roles(whole, mapping) if others else {}
    for other in others:
        try:
            whole = joined(whole, other, roles, mapping)
        except InputError as error:
            if not other.side:
                raise
            whole.notes.append(f"{other.name} was left out. {error}")
        roles = sheet_roles(whole, mapping) if "date" not in roles else roles
    if len(sheets) > 1:
        whole.parts = (*((s.name, "stack") for s in surveys), *((s.name, "join") for s in others if not s.side))
    whole.name = ", ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more files"
    whole.tabs, whole.tabs_read, whole.graded = tabs, tabs_read, graded
    return whole
