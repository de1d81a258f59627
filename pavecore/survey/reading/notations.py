"""Numbers that engineers write in other ways: a position as 12+300, and a rating as Good, Fair or Poor."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pavecore.quantities import QUANTITIES
from pavecore.survey.meaning.headers import MEASUREMENTS, header_roles
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.units import named_unit
from pavecore.survey.meaning.vocabulary import terms
from pavecore.survey.reading.sheet import Sheet
from pavecore.survey.reading.stack import sheet_roles

_GRADES = {
    5: "excellent very_good excelente muy_bueno otimo muito_bom tres_bon sehr_gut",
    4: "good satisfactory bueno bom bon gut",
    3: "fair regular moyen mittel",
    2: "poor bad malo ruim mauvais schlecht",
    1: "very_poor very_bad serious failed muy_malo pesimo pessimo tres_mauvais sehr_schlecht",
}
_RATINGS = {word: float(rating) for rating, words in _GRADES.items() for word in words.split()}
_CHAINAGE, _LIMITS = r"^(\d+)\s*\+\s*((\d{2,3})(?:\.\d+)?)$", {"from", "to"}
_MOST_WORDS, _STAKE_METRES = 50, 20


def _blanked(sheet: Sheet, column: str, values: pd.Series, what: str) -> list[tuple[str, str]]:
    """The sheet's flags, with one for any cells that could not be read."""
    lost = sheet.table[column][values.isna()].dropna()
    if lost.empty:
        return sheet.flags
    example = f"'{str(lost.iloc[0])[:30]}'; first in row {lost.index[0]} of {sheet.name}"
    return [
        *sheet.flags,
        (column, f"{len(lost):,} values in '{column}' are not {what} ({example}) and count as blank."),
    ]


def _with_chainage(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """Three digits after the plus are metres past a kilometre, and two are feet past a station of 100 ft."""
    given = {mapping.roles.get(role) for role in _LIMITS}
    keys = set(mapping.roles.get("section", "").split("+")) - given
    for column in (c for c in sheet.table.select_dtypes(object) if c in given or header_roles([c]) & _LIMITS):
        cells = sheet.table[column].dropna().drop_duplicates()
        parts = cells.astype(str).str.extract(_CHAINAGE).set_axis(cells)
        if column in keys or not parts[0].notna().mean() > 0.9:
            continue
        metric, past = (parts[2].str.len() == 3).any(), parts[1].astype(float)
        if not metric and 0 < past.max() < _STAKE_METRES:  # they may be stakes 20 m apart, as in Brazil
            continue
        position, written = QUANTITIES["position"], "m" if metric else "ft"
        wanted = named_unit(column, position)
        lengths = position.unit(written).to_base(parts[0].astype(float) * (1000 if metric else 100) + past)
        values = sheet.table[column].map(position.unit(wanted or written).from_base(lengths).round(6))
        name = f"{column} ({written})"
        name = column if wanted or column in given or name in sheet.table or not header_roles([name]) else name
        note = f"'{column}' is read as {'kilometres + metres' if metric else 'stations of 100 ft + feet'}."
        table = sheet.table.assign(**{column: values}).rename(columns={column: name})
        flags = _blanked(sheet, column, values, "positions")
        sheet = replace(sheet, table=table, notes=[*sheet.notes, note], flags=flags)
    return sheet


def _with_ratings(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """The numbers are the same whichever words occur, so that files of different years agree."""
    given = mapping.roles.get("rating")
    for column in sheet.table.select_dtypes(object):
        named = column == given if given in sheet.table else header_roles([column]) & {"rating", "state"}
        if not named or len(words := sheet.table[column].dropna().unique()) > _MOST_WORDS:
            continue
        known = {word: _RATINGS[terms(str(word))] for word in words if terms(str(word)) in _RATINGS}
        values = sheet.table[column].map(known)
        if values.count() > sheet.table[column].count() / 2:
            key = ", ".join(f"{word} {known[word]:g}" for word in sorted(known, key=lambda word: -known[word]))
            notes = [*sheet.notes, f"The words in '{column}' are read as ratings: {key}."]
            table, flags = sheet.table.assign(**{column: values}), _blanked(sheet, column, values, "grades")
            return replace(sheet, table=table, notes=notes, flags=flags, graded=column)
    return sheet


def _measures(sheet: Sheet, mapping: SurveyMapping) -> bool:
    roles = sheet_roles(sheet, mapping, keyed=False)
    return any(roles[role] not in sheet.table.select_dtypes(object) for role in MEASUREMENTS & roles.keys())


def in_numbers(sheets: Sequence[Sheet], mapping: SurveyMapping) -> list[Sheet]:
    """Grades in words count only where nothing finer was measured, or where they are given the rating's role."""
    placed = [_with_chainage(sheet, mapping) for sheet in sheets]
    graded = [_with_ratings(sheet, mapping) for sheet in placed]
    if not (columns := [sheet.graded for sheet in graded if sheet.graded]):
        return placed
    if mapping.roles.get("rating") not in columns and any(_measures(sheet, mapping) for sheet in placed):
        return placed
    return [replace(sheet, table=sheet.table.rename(columns={sheet.graded: columns[0]})) for sheet in graded]
