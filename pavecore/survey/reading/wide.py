"""Unfolds a wide table, which has a column for each year, into a row for each year."""

from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from pavecore.survey.columns import COPY_STEP
from pavecore.survey.meaning.headers import MEASUREMENTS, header_roles
from pavecore.survey.meaning.levels import HALF, STRONG
from pavecore.survey.meaning.mapping import SURVEY_YEAR, SurveyMapping
from pavecore.survey.meaning.vocabulary import YEAR, index_name, without_year, words
from pavecore.survey.reading.limits import check_size
from pavecore.survey.reading.sheet import Sheet


def unfolded(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """Give each year its own rows, unless the table is a survey without its yearly columns."""
    table = sheet.table
    stems: dict[str, dict[int, str]] = {}
    for column in table.columns:
        if len(years := YEAR.findall(column)) == 1:
            stems.setdefault(without_year(column), {})[int(years[0])] = column
    stems = {stem: columns for stem, columns in stems.items() if len(columns) > 1 and not _marks_years(table, columns)}
    yearly = [column for columns in stems.values() for column in columns.values()]
    steady = table.drop(columns=yearly)
    names = {stem: stem or _name_of_years(sheet, columns, mapping) for stem, columns in stems.items()}
    own, of_years = header_roles(steady.columns), header_roles(names.values()) & MEASUREMENTS
    is_survey = own & MEASUREMENTS and (not of_years or ("date" in own and "" not in stems))
    if not stems or (is_survey and mapping.roles.get("date") != SURVEY_YEAR and "value" not in mapping.roles.values()):
        return sheet
    years = sorted({year for columns in stems.values() for year in columns})
    check_size(sheet.name, rows=len(table) * len(years))
    dated = "date" in header_roles(names.values())
    copies = []
    for count, year in enumerate(years):
        values = pd.DataFrame({names[stem]: table[columns[year]] for stem, columns in stems.items() if year in columns})
        copy = pd.concat([steady.drop(columns=values.columns, errors="ignore"), values], axis=1)
        copy = (copy if dated else copy.assign(survey_year=float(year)))[values.notna().any(axis=1)]
        copies.append(copy.set_axis(copy.index + count * COPY_STEP))
    renamed = {column: names[stem] for stem, columns in stems.items() for column in columns.values()}
    note = f"{sheet.name} has a column for each year from {years[0]} to {years[-1]}. Each became rows of its own."
    flags = [(renamed.get(column, column), text) for column, text in sheet.flags]
    return replace(sheet, table=pd.concat(copies), notes=[*sheet.notes, note], flags=flags)


def _marks_years(table: pd.DataFrame, columns: dict[int, str]) -> bool:
    """Return whether columns only flag each row's year by a 1 among zeros, as in a table made for a regression."""
    some = table[list(columns.values())].head(1000)
    return bool(some.isin([0, 1]).all(axis=None) and (some.sum(axis=1) <= 1).all())


def _name_of_years(sheet: Sheet, columns: dict[int, str], mapping: SurveyMapping) -> str:
    """Name columns that are headed only by a year, after a measure that repeats their latest value or the file."""
    table, parts = sheet.table, words(PurePosixPath(sheet.name).name).split("_")
    yearly = table[[columns[year] for year in sorted(columns)]].apply(pd.to_numeric, errors="coerce")
    latest = yearly.ffill(axis=1).iloc[:, -1]
    twins = [c for c in table if header_roles([c]) & MEASUREMENTS and (table[c] == latest).mean() > HALF]
    named = [
        *(index_name(c) or c for c in twins),
        *(part for part in parts if header_roles([part], STRONG) & {*MEASUREMENTS, "traffic"}),
    ]
    return "value" if "value" in mapping.roles.values() else next(iter(named), "value")
