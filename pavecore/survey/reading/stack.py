"""Years of one survey, stacked, although their columns' names and units may drift."""

import difflib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES
from pavecore.survey.columns import labels
from pavecore.survey.meaning.guess import MEASUREMENTS, guess_measures, guess_roles, named_unit, roles_present, words
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.reading.sheet import Sheet
from pavecore.survey.reading.wide import YEAR, without_year


def sheet_roles(sheet: Sheet, mapping: SurveyMapping) -> dict[str, str]:
    """The given roles whose columns this table has, and guesses at the rest."""
    return guess_roles(sheet.table, roles_present(sheet.table, mapping.roles))


def is_survey(sheet: Sheet, mapping: SurveyMapping) -> bool:
    renamed = Sheet(sheet.name, sheet.table.head(1000).set_axis(_yearless(sheet), axis=1))
    return bool(sheet_roles(renamed, mapping).keys() & MEASUREMENTS)


def _yearless(sheet: Sheet) -> list[str]:
    names = [without_year(column) or column for column in sheet.table.columns]
    return names if len(set(names)) == len(names) else list(sheet.table.columns)


def _dated(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """With the year of its name, or of its headers, as a column if it has no dates of its own."""
    table = sheet.table.set_axis(_yearless(sheet), axis=1)
    roles = sheet_roles(Sheet(sheet.name, table), mapping)
    years = YEAR.findall(sheet.name)[-1:] or sorted(set(YEAR.findall(" ".join(sheet.table.columns))))
    if len(years) == 1 and not roles.keys() & {"date", "age", "time", "lower", "response"}:
        table = table.assign(survey_year=float(years[0]))
    return Sheet(sheet.name, table, sheet.notes, sheet.flags)


def stacked(sheets: Sequence[Sheet], mapping: SurveyMapping) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    sheets = [_dated(sheet, mapping) for sheet in sheets]
    undated = [sheet.name for sheet in sheets if "date" not in sheet_roles(sheet, mapping)]
    if 0 < len(undated) < len(sheets):
        raise InputError(f"{undated[0]} has no date column, and no year in its name. Add the year to its name.")
    whole = Sheet("", pd.DataFrame(), [f"{len(sheets)} tables were stacked: {', '.join(s.name for s in sheets)}."])
    known = pd.DataFrame()
    tables = []
    for sheet in sheets:
        table, renames = _aligned(sheet, known, mapping)
        whole.notes += sheet.notes + [f"'{old}' in {sheet.name} was taken as '{new}'." for old, new in renames.items()]
        whole.flags += [(renames.get(column, column), text) for column, text in sheet.flags]
        tables.append(table)
        known = pd.concat(
            [known, table[table.columns.difference(known.columns, sort=False)].head(2000).reset_index(drop=True)],
            axis=1,
        )
    for column in known.columns:
        parts = [table for table in tables if column in table]
        if any(part[column].dtype == object and part[column].notna().any() for part in parts):
            for part in parts:
                part[column] = labels(part[column]).astype(object)
    if (section := sheet_roles(Sheet("", known), mapping).get("section", "")) in known:
        _restore_zeros([table for table in tables if section in table], section)
    whole.table = pd.concat(tables)
    return whole


def _aligned(sheet: Sheet, known: pd.DataFrame, mapping: SurveyMapping) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table under the names, and in the units, of the files before it."""
    table = sheet.table.copy()
    roles, known_roles = sheet_roles(sheet, mapping), sheet_roles(Sheet("", known), mapping)
    measures, known_measures = guess_measures(table, roles), guess_measures(known, known_roles)
    by_meaning = {roles[role]: column for role, column in known_roles.items() if role in roles}
    by_meaning |= {
        c: k for c, m in measures.items() for k, other in known_measures.items() if m.quantity == other.quantity
    }
    renames: dict[str, str] = {}
    for column in table.columns.difference(known.columns, sort=False):
        free = {
            words(name).replace("_", ""): name
            for name in known.columns
            if name not in table and name not in renames.values()
        }
        close = [free[key] for key in difflib.get_close_matches(words(column).replace("_", ""), free, 1, 0.9)]
        target = by_meaning.get(column) or next(iter(close), None)
        if target in free.values():
            renames[column] = str(target)
    for column, target in renames.items():
        if column in measures and target in known_measures and table[column].dtype != object:
            quantity = QUANTITIES[measures[column].quantity]
            if named_unit(column, quantity) or named_unit(target, quantity):
                own, wanted = (quantity.unit(measure.unit) for measure in (measures[column], known_measures[target]))
                table[column] = table[column] if own == wanted else wanted.from_base(own.to_base(table[column]))
    return table.rename(columns=renames), renames


def plain_id(ids: pd.Series) -> pd.Series:
    """IDs as they compare across files: spreadsheets drop leading zeros."""
    codes, distinct = pd.factorize(labels(ids))
    plain = pd.Series(distinct, dtype=object).str.replace(r"^0+(?=\d+$)", "", regex=True).to_numpy()
    return pd.Series(np.append(plain if len(set(plain)) == len(plain) else distinct, np.nan)[codes], ids.index)


def _restore_zeros(tables: list[pd.DataFrame], column: str) -> None:
    spelled = pd.concat(
        [pd.DataFrame({"id": t[column], "plain": plain_id(t[column])}).drop_duplicates() for t in tables]
    ).dropna()
    if spelled["id"].nunique() > spelled["plain"].nunique():
        longest = spelled.sort_values("id", key=lambda ids: ids.str.len()).groupby("plain")["id"].last()
        for table in tables:
            table[column] = plain_id(table[column]).map(longest)
