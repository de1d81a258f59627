"""Handles what is true of only one file: the columns that the user named in it, and the year of its survey."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from pavecore.errors import InputError
from pavecore.survey.meaning.guess import guess_roles
from pavecore.survey.meaning.headers import has
from pavecore.survey.meaning.lookup import role_columns, roles_present
from pavecore.survey.meaning.mapping import ROLES, SURVEY_YEAR, SurveyMapping
from pavecore.survey.meaning.vocabulary import YEAR, without_year
from pavecore.survey.reading.sheet import Sheet

T = TypeVar("T")
NOT_USED = " (not used)"
"""This follows the name of a column that has given way to another."""
_TIMED = {"date", "age", "time", "lower", "response", "interval"}


def sheet_roles(sheet: Sheet, mapping: SurveyMapping, keyed: bool = False) -> dict[str, str]:
    """Return the given roles whose columns this file has, and a guess at the rest. Finding the key is the slow part."""
    own = for_sheet(mapping.in_files, sheet)
    emptied = {role: "" for role, column in own.roles.items() if not column and role != "date"} if own else {}
    given = roles_present(sheet.table, mapping.roles) | emptied
    return guess_roles(sheet.table, given, keyed)


def for_sheet(by_file: Mapping[str, T], sheet: Sheet) -> T | None:
    return next((value for name, value in by_file.items() if sheet.is_called(name)), None)


def _set_aside(sheet: Sheet, columns: Sequence[str]) -> Sheet:
    return sheet.renamed({column: column + NOT_USED for column in columns})


def with_own_roles(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """Rename the columns that the user named in this file to the names that their roles have in the survey."""
    own = for_sheet(mapping.in_files, sheet)
    names: dict[str, str] = {}
    taken: set[str] = set()
    for role, expression in own.roles.items() if own else ():
        if not (target := mapping.roles.get(role)):
            continue
        ours = role_columns(sheet.table, expression) if expression else []
        theirs = target.split("+") if len(ours) > 1 or (not ours and target not in sheet.table) else [target]
        if ours and (len(ours) != len(theirs) or (len(ours) == 1 and role == "section" and "+" in target)):
            raise InputError(
                f"{ROLES[role]} is '{target}' in the other files, so {sheet.name} needs as many columns for it. "
                "Choose those, or change it for all the files."
            )
        names |= dict(zip(ours, theirs, strict=False))
        taken |= set(theirs)
    in_the_way = [c for c in sheet.table if c not in names and {c, without_year(c)} & taken]
    return _set_aside(sheet, in_the_way).renamed(names)


def yearless(sheet: Sheet) -> Sheet:
    names = [without_year(column) or column for column in sheet.table.columns]
    return sheet.renamed(dict(zip(sheet.table.columns, names, strict=True))) if len(set(names)) == len(names) else sheet


def dated(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """Add the year that the user gave, or else the year in the file's name or headers if it has no survey dates."""
    given, roles = for_sheet(mapping.file_years, sheet), sheet_roles(sheet, mapping)
    headers = " ".join(sheet.former.get(column, column) for column in sheet.table.columns)
    years = [given] if given else YEAR.findall(sheet.name)[-1:] or sorted(set(YEAR.findall(headers)))
    chosen = mapping.roles.get("date")
    of_work = "date" in roles and has(roles["date"], "work|project") and not chosen
    wanted = chosen == SURVEY_YEAR and SURVEY_YEAR not in sheet.table
    if len(years) != 1 or not (given or wanted or of_work or not roles.keys() & _TIMED):
        return sheet
    column = roles["date"] if given and "date" in roles and not (wanted or of_work) else SURVEY_YEAR
    sheet = _set_aside(sheet, [column] if column in sheet.table else [])
    return replace(sheet, table=sheet.table.assign(**{column: float(years[0])}), year=int(years[0]))
