"""Turns files, as people save them, into one table whose columns are numbers or text.

Each step is a module. `sources` opens a file, and `text`, `workbooks` and `maps` give its cells. `layout` finds the
table among them, and `cells` gives each column a type. `items` and `wide` reshape other layouts, `notations` reads
stations and grades in words, `ltpp` reduces LTPP's side tables, and `statuses` drops work that was not done. Finally,
`matching` pairs the columns of different files, so that `stack` and `join` can make one table of several.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from pavecore.errors import InputError, unknown
from pavecore.survey.columns import FILE_STEP
from pavecore.survey.meaning.mapping import SurveyMapping, option
from pavecore.survey.reading.items import by_item
from pavecore.survey.reading.join import NO_MATCH, check_named_keys, joined
from pavecore.survey.reading.limits import check_size
from pavecore.survey.reading.ltpp import reduced
from pavecore.survey.reading.notations import in_numbers
from pavecore.survey.reading.one_file import sheet_roles, with_own_roles
from pavecore.survey.reading.projections import with_lines_in_degrees
from pavecore.survey.reading.sheet import FileRead, Sheet
from pavecore.survey.reading.sources import Source, open_source, read_source
from pavecore.survey.reading.stack import stacked, surveys_among
from pavecore.survey.reading.statuses import only_work_done
from pavecore.survey.reading.wide import unfolded
from pavecore.types import Progress, no_progress

__all__ = ["FileRead", "Sheet", "Source", "combined", "read_files", "read_source"]

_AS_SET = "in a file that is left out, as set"


def read_files(sources: Sequence[Source], mapping: SurveyMapping, progress: Progress = no_progress) -> Sheet:
    if not sources:
        raise InputError("No file was given. Choose at least one survey file.")
    sheets: list[Sheet] = []
    names = []
    for index, source in enumerate(sources):
        name, content = read_source(source)
        progress(index / len(sources), f"Reading {name}")
        sheets += open_source(name, content, mapping)
        names.append(name)
        check_size(name, rows=sum(len(sheet.table) for sheet in sheets))
    whole = combined(sheets, mapping)
    whole.name = ", ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more files"
    return whole


def combined(sheets: list[Sheet], mapping: SurveyMapping) -> Sheet:
    """Stack the tables that measure condition, and join the others to them by section."""
    sheets = [unfolded(item, mapping) for sheet in sheets for item in by_item(with_lines_in_degrees(sheet), mapping)]
    check_size(sheets[-1].name, rows=sum(len(sheet.table) for sheet in sheets))
    tabs = tuple(dict.fromkeys(tab for sheet in sheets for tab in sheet.tabs))
    tabs_read = tuple(dict.fromkeys(tab for sheet in sheets for tab in sheet.tabs_read))
    sheets, unwanted = _chosen(sheets, mapping)
    sheets = [with_own_roles(sheet, mapping) for sheet in sheets]
    sheets = reduced(in_numbers(sheets, mapping), mapping)
    graded = next((sheet.graded for sheet in sheets if sheet.graded), "")
    rated = next((sheet.rated for sheet in sheets if sheet.rated), "")
    for index, sheet in enumerate(sheets if len(sheets) > 1 else (), start=1):
        sheet.table = sheet.table.set_axis(sheet.table.index + index * FILE_STEP, copy=False)
    surveys = surveys_among(sheets, mapping)
    others = [other for other in sheets if not any(other is sheet for sheet in surveys)]
    check_named_keys(others, mapping)
    whole = stacked([only_work_done(sheet, mapping, is_survey=True)[0] for sheet in surveys], mapping)
    roles = sheet_roles(whole, mapping, keyed=True) if others else {}
    for other in others:
        try:
            whole = joined(whole, other, roles, mapping)
        except InputError as error:
            if not other.side:
                raise
            whole.notes.append(f"{other.name} was left out. {error}")
            whole.files += (replace(other.as_read("join"), left_out={NO_MATCH: len(other.table)}),)
        roles = sheet_roles(whole, mapping, keyed=True) if "date" not in roles else roles
    whole.files += tuple(replace(s.as_read("leave out"), left_out={_AS_SET: len(s.table)}) for s in unwanted)
    whole.tabs, whole.tabs_read, whole.graded, whole.rated = tabs, tabs_read, graded, rated
    return whole


def _chosen(sheets: list[Sheet], mapping: SurveyMapping) -> tuple[list[Sheet], list[Sheet]]:
    """Return the files to use and those that the user left out. Answers for absent files are ignored."""
    for name in (*mapping.stack, *mapping.join) if len(sheets) > 1 else ():
        if not any(sheet.is_called(name) for sheet in sheets):
            raise unknown("file called", name, [sheet.name for sheet in sheets])
    unwanted = [any(map(sheet.is_called, mapping.leave_out)) for sheet in sheets]
    if all(unwanted):
        raise InputError(f"Every file is left out. Keep at least one, or clear {option('leave_out')}.")
    return [s for s, out in zip(sheets, unwanted, strict=True) if not out], list(compress(sheets, unwanted))
