"""Reads numbers that engineers write in other ways: a position as 12+300, and a rating as Good, Fair or Poor."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pavecore.quantities import QUANTITIES
from pavecore.survey.columns import text_columns
from pavecore.survey.meaning.grades import MOST_GRADES, grade_of
from pavecore.survey.meaning.headers import MEASUREMENTS, header_roles
from pavecore.survey.meaning.levels import MOST
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.units import named_unit
from pavecore.survey.meaning.vocabulary import words
from pavecore.survey.reading.one_file import sheet_roles
from pavecore.survey.reading.sheet import Sheet

_CHAINAGE, _LIMITS = r"^(\d+)\s*\+\s*((\d{2,3})(?:\.\d+)?)$", {"from", "to"}
_NUMBER, _WORDS = r"(?P<number>\d+(?:\.\d+)?)", r"(?P<words>[^\W\d][^\d()]*?)"
_NUMBERED = (rf"^{_NUMBER}[\s\-–:=.()]*{_WORDS}\)?$", rf"^{_WORDS}[\s\-–:=(]*{_NUMBER}\)?$")
_STAKE_METERS = 20


def _blanked(sheet: Sheet, column: str, values: pd.Series, what: str) -> list[tuple[str, str]]:
    """Return the sheet's flags, with one for any cells that could not be read."""
    lost = sheet.table[column][values.isna()].dropna()
    if lost.empty:
        return sheet.flags
    example = f"'{str(lost.iloc[0])[:30]}'; first in row {lost.index[0]} of {sheet.name}"
    return [
        *sheet.flags,
        (column, f"{len(lost):,} values in '{column}' are not {what} ({example}) and count as blank."),
    ]


def _with_chainage(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """Read positions such as 12+300. Three digits after the plus are meters, and two are feet past a station."""
    given = {mapping.roles.get(role) for role in _LIMITS}
    keys = set(mapping.roles.get("section", "").split("+")) - given
    for column in (c for c in text_columns(sheet.table) if c in given or header_roles([c]) & _LIMITS):
        cells = sheet.table[column].dropna().drop_duplicates()
        parts = cells.astype(str).str.extract(_CHAINAGE).set_axis(cells)
        if column in keys or not parts[0].notna().mean() > MOST:
            continue
        metric, past = (parts[2].str.len() == 3).any(), parts[1].astype(float)
        if not metric and 0 < past.max() < _STAKE_METERS:  # They may be stakes 20 m apart, as in Brazil.
            continue
        position, written = QUANTITIES["position"], "m" if metric else "ft"
        wanted = named_unit(column, position)
        lengths = position.unit(written).to_base(parts[0].astype(float) * (1000 if metric else 100) + past)
        values = sheet.table[column].map(position.unit(wanted or written).from_base(lengths).round(6))
        name = f"{column} ({written})"
        name = column if wanted or column in given or name in sheet.table or not header_roles([name]) else name
        note = f"'{column}' is read as {'kilometers + meters' if metric else 'stations of 100 ft + feet'}."
        table = sheet.table.assign(**{column: values}).rename(columns={column: name})
        flags = _blanked(sheet, column, values, "positions")
        sheet = replace(sheet, table=table, notes=[*sheet.notes, note], flags=flags)
    return sheet


def _with_ratings(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """Turn grades in words into ratings. Each word always has the same number, so that different files agree."""
    given = mapping.roles.get("rating")
    for column in text_columns(sheet.table):
        named = column == given if given in sheet.table else header_roles([column]) & {"rating", "state"}
        if not named or len(seen := sheet.table[column].dropna().unique()) > MOST_GRADES:
            continue
        known = {word: grade for word in seen if (grade := grade_of(word))}
        values = sheet.table[column].map(known)
        if values.count() > sheet.table[column].count() / 2:
            key = ", ".join(f"{word} {known[word]:g}" for word in sorted(known, key=lambda word: -known[word]))
            notes = [*sheet.notes, f"The words in '{column}' are read as ratings: {key}."]
            table, flags = sheet.table.assign(**{column: values}), _blanked(sheet, column, values, "grades")
            return replace(sheet, table=table, notes=notes, flags=flags, graded=column)
    return sheet


def _with_numbered_grades(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """Read "7 Good" or "Good (7)" as a rating of 7. The words go to their own column, and give the scale's limits."""
    given = mapping.roles.get("rating")
    for column in (c for c in text_columns(sheet.table) if given is None or words(c) == words(given)):
        some = sheet.table[column].iloc[:: 1 + len(sheet.table) // 20_000].dropna().unique()
        if len(some) > MOST_GRADES or not any(re.match(form, str(cell)) for form in _NUMBERED for cell in some):
            continue
        cells = sheet.table[column].dropna().drop_duplicates().astype(str)
        parts = max((cells.str.extract(form).set_axis(cells) for form in _NUMBERED), key=lambda p: p["number"].count())
        is_named = given or "rating" in header_roles([column])
        graded = parts["words"].dropna() if is_named else parts["words"].dropna().map(grade_of).dropna()
        if len(graded) <= len(cells) / 2 or (not is_named and _measures(sheet, mapping)):
            continue
        values = sheet.table[column].map(parts["number"].fillna(cells.set_axis(cells)))
        values = pd.to_numeric(values, errors="coerce").astype(float)
        table = sheet.table.assign(**{column: values, f"{column} (grade)": sheet.table[column].map(parts["words"])})
        notes = [*sheet.notes, f"'{column}' has a number and a grade, such as '{graded.index[0]}'. The number is used."]
        return replace(sheet, table=table, notes=notes, flags=_blanked(sheet, column, values, "ratings"), rated=column)
    return sheet


def _measures(sheet: Sheet, mapping: SurveyMapping) -> bool:
    roles = sheet_roles(sheet, mapping)
    return any(roles[role] not in text_columns(sheet.table) for role in MEASUREMENTS & roles.keys())


def in_numbers(sheets: Sequence[Sheet], mapping: SurveyMapping) -> list[Sheet]:
    """Convert notations to numbers. Grades in words count only if nothing finer was measured, or if the user says."""
    placed = [_with_numbered_grades(_with_chainage(sheet, mapping), mapping) for sheet in sheets]
    graded = [_with_ratings(sheet, mapping) for sheet in placed]
    if not (columns := [sheet.graded for sheet in graded if sheet.graded]):
        return placed
    if mapping.roles.get("rating") not in columns and any(_measures(sheet, mapping) for sheet in placed):
        return placed
    return [sheet.renamed({sheet.graded: columns[0]}) for sheet in graded]
