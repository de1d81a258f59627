"""Wide tables, with a column for each year, unfolded to a row for each year."""

from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from pavecore.survey.columns import COPY_STEP
from pavecore.survey.meaning.headers import MEASUREMENTS, header_roles
from pavecore.survey.meaning.vocabulary import YEAR, without_year, words
from pavecore.survey.reading.limits import check_size
from pavecore.survey.reading.sheet import Sheet


def unfolded(sheet: Sheet) -> Sheet:
    table = sheet.table
    stems: dict[str, dict[int, str]] = {}
    for column in table.columns:
        if len(years := YEAR.findall(column)) == 1:
            stems.setdefault(without_year(column), {})[int(years[0])] = column
    stems = {stem: columns for stem, columns in stems.items() if len(columns) > 1 and not _marks_years(table, columns)}
    yearly = [column for columns in stems.values() for column in columns.values()]
    steady = table.drop(columns=yearly)
    if not stems or (header_roles(steady.columns) >= {"date"} and header_roles(steady.columns) & MEASUREMENTS):
        return sheet
    years = sorted({year for columns in stems.values() for year in columns})
    check_size(sheet.name, rows=len(table) * len(years))
    names = {stem: stem or _named_by_file(sheet.name) for stem in stems}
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
    """Whether they only say which year a row is of, by a 1 among zeros, as in a table made for a regression."""
    some = table[list(columns.values())].head(1000)
    return bool(some.isin([0, 1]).all(axis=None) and (some.sum(axis=1) <= 1).all())


def _named_by_file(name: str) -> str:
    """Columns headed only by a year take their meaning from the file's name, as in `pci_by_year.csv`."""
    parts = words(PurePosixPath(name).name).split("_")
    return next((part for part in parts if header_roles([part]) & (MEASUREMENTS | {"traffic"})), "value")
