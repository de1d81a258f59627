"""Decides which files are surveys, and stacks them into one table."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pavecore.errors import InputError
from pavecore.survey.columns import file_numbers, labels
from pavecore.survey.meaning.headers import MEASUREMENTS, is_identifier
from pavecore.survey.meaning.levels import STRONG
from pavecore.survey.meaning.mapping import ROLES, SURVEY_YEAR, SurveyMapping
from pavecore.survey.meaning.vocabulary import YEAR, without_year
from pavecore.survey.reading.common_units import CommonUnits
from pavecore.survey.reading.matching import FileProfile, common_names, matches, plain_id
from pavecore.survey.reading.one_file import dated, sheet_roles, yearless
from pavecore.survey.reading.sheet import Sheet


def surveys_among(sheets: Sequence[Sheet], mapping: SurveyMapping) -> list[Sheet]:
    """Return the files that measure condition, or that have another survey's measure under a new name.

    A vague header, such as `Score` in a work history, makes a file a survey only if no file has a clearer one.
    """
    if len(sheets) == 1:
        return list(sheets)
    told = [i for i, sheet in enumerate(sheets) if any(map(sheet.is_called, mapping.stack))]
    free = [i for i, sheet in enumerate(sheets) if not (sheet.side or any(map(sheet.is_called, mapping.join)))]
    profiles = {i: FileProfile(yearless(sheets[i])) for i in free}
    roles = {i: sheet_roles(yearless(sheets[i]), mapping) for i in free}
    measured = {i: {c for role in MEASUREMENTS & set(roles[i]) for c in roles[i][role].split("+")} for i in free}

    def clarity(i: int) -> float:
        weights = [w for c in measured[i] for w in profiles[i].roles.get(c, {}).values()]
        return STRONG if measured[i] & set(mapping.roles.values()) else max(weights, default=0)

    clear = [i for i in free if clarity(i) > STRONG / 2] or [i for i in free if measured[i]]

    def is_another_year(i: int) -> bool:
        dated = roles[i].keys() & {"date", "age"} or YEAR.search(sheets[i].name)
        if YEAR.search(sheets[i].name) and without_year(sheets[i].name) in (
            without_year(sheets[k].name) for k in clear
        ):
            return True
        return bool(dated or measured[i]) and any(
            measured[k] & set(matches(profiles[i], profiles[k]).values()) for k in clear[:2]
        )

    found = {*told, *clear, *(i for i in free if i not in clear and (is_another_year(i) or not (clear or told)))}
    if not found and mapping.join:
        raise InputError("Every file is set to be joined, so none is left as the survey. Stack at least one.")
    return [sheets[i] for i in sorted(found)] or [max(sheets, key=lambda sheet: len(sheet.table))]


def stacked(sheets: Sequence[Sheet], mapping: SurveyMapping) -> Sheet:
    """Stack surveys under common names and units, dating by its name any file that has no dates."""
    if len(sheets) == 1:
        asked = mapping.roles.get("date") == SURVEY_YEAR or any(map(sheets[0].is_called, mapping.file_years))
        sheet = dated(sheets[0], mapping) if asked else sheets[0]
        return replace(sheet, files=(sheet.as_read("stack", _number(sheet)),))
    whole = Sheet("", pd.DataFrame(), [f"{len(sheets)} tables were stacked: {', '.join(s.name for s in sheets)}."])
    sheets = [yearless(sheet) for sheet in sheets]
    profiles, common, parts = [FileProfile(sheet) for sheet in sheets], CommonUnits(mapping), []
    for sheet, profile, names in zip(sheets, profiles, common_names(sheets, profiles, mapping), strict=True):
        names = {old: new for old, new in names.items() if old != new}
        whole.notes += sheet.notes + [f"'{old}' in {sheet.name} was taken as '{new}'." for old, new in names.items()]
        # A header that agrees with its new name may state the file's own unit, so it is kept until that is converted.
        later = {
            old: new
            for old, new in names.items()
            if any(new in p.bare and p.meaning(new) & profile.meaning(old) for p in profiles)
        }
        sheet, units = common.applied_to(sheet.renamed({c: names[c] for c in names.keys() - later.keys()}), later)
        whole.notes += [
            f"{ROLES[role].partition(' (')[0]} in {sheet.name} was converted from {unit} to match the first file."
            for role, unit in units.items()
        ]
        parts.append((dated(sheet, mapping), units))
    own_dates = (sheet_roles(sheet, mapping).get("date") for sheet, _ in parts if SURVEY_YEAR not in sheet.table)
    date = next(filter(None, own_dates), SURVEY_YEAR)
    tables = []
    for sheet, units in parts:
        old, new = (date, SURVEY_YEAR) if mapping.roles.get("date") == SURVEY_YEAR else (SURVEY_YEAR, date)
        sheet = sheet if new in sheet.table else sheet.renamed({old: new})
        whole.flags += sheet.flags
        whole.issues += sheet.issues
        whole.files += (replace(sheet.as_read("stack", _number(sheet)), units=units),)
        tables.append(sheet.table.copy(deep=False))
    for column in dict.fromkeys(column for table in tables for column in table):
        _make_alike([table for table in tables if column in table], column)
    whole.table, whole.known_units = pd.concat(tables), common.settled
    return whole


def _number(sheet: Sheet) -> int:
    return int(file_numbers(sheet.table.head(1)).max(initial=0))


def _make_alike(tables: list[pd.DataFrame], column: str) -> None:
    """Make a column text in every table if it is text in any, and restore the leading zeros that some IDs have lost."""
    if not any(table[column].dtype == object and table[column].notna().any() for table in tables):
        return
    for table in tables:
        table[column] = labels(table[column]).astype(object)
    spelled = pd.concat([table[column].dropna().drop_duplicates() for table in tables])
    if spelled.str.match(r"0\d+$").any() and (is_identifier(column) or spelled.str.isdigit().all()):
        plain = pd.concat([plain_id(table[column].dropna().drop_duplicates()) for table in tables])
        longest = spelled.set_axis(plain).sort_values(key=lambda ids: ids.str.len()).groupby(level=0).last()
        for table in tables if len(longest) < spelled.nunique() else ():
            table[column] = plain_id(table[column]).map(longest)
