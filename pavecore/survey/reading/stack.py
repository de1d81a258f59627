"""Years of one survey, stacked, although their columns' names and units may drift."""

import difflib
import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey.columns import labels
from pavecore.survey.meaning.guess import guess_roles, role_columns, roles_present
from pavecore.survey.meaning.headers import MEASUREMENTS, SIZES
from pavecore.survey.meaning.identity import is_row_number
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.measures import guess_measures
from pavecore.survey.meaning.units import named_unit
from pavecore.survey.meaning.vocabulary import YEAR, without_year, words
from pavecore.survey.reading.sheet import Sheet


def sheet_roles(sheet: Sheet, mapping: SurveyMapping, keyed: bool = True) -> dict[str, str]:
    """The given roles whose columns this table has, and guesses at the rest. Finding the key is the slow part."""
    return guess_roles(sheet.table, roles_present(sheet.table, mapping.roles) | ({} if keyed else {"section": ""}))


def surveys_among(sheets: Sequence[Sheet], mapping: SurveyMapping) -> list[Sheet]:
    """Those with condition measurements, by their headers or by their likeness to another; and any set to be."""
    if len(sheets) == 1:
        return list(sheets)
    names = [(sheet.name, PurePosixPath(sheet.name).name) for sheet in sheets]
    for name in {*mapping.stack, *mapping.join}.difference(*names):
        raise unknown("file called", name, [sheet.name for sheet in sheets])
    stack, join = ([not set(each).isdisjoint(given) for each in names] for given in (mapping.stack, mapping.join))
    heads = [Sheet(sheet.name, sheet.table.head(5000).set_axis(_yearless(sheet), axis=1)) for sheet in sheets]
    roles = [sheet_roles(head, mapping, keyed=False) for head in heads]
    known = [i for i, each in enumerate(roles) if each.keys() & MEASUREMENTS and not (join[i] or sheets[i].side)]
    surveys = []
    for i, sheet in enumerate(sheets):
        if known and i not in known and not (join[i] or sheet.side):
            twins = (_measured_twin(heads[i], heads[k], mapping, stack[i]) for k in known[:3])
            if twin := next(filter(None, twins), None):
                sheet.table = sheet.table.rename(
                    columns={sheet.table.columns[heads[i].table.columns.get_loc(twin[0])]: twin[1]}
                )
                sheet.notes.append(f"'{twin[0]}' in {sheet.name} was taken as '{twin[1]}', whose values it follows.")
                stack[i] = True
        if i in known or stack[i] or not (known or any(stack) or join[i] or sheet.side):
            surveys.append(sheet)
    if not surveys:
        raise InputError("Every file is set to be joined, so none is left as the survey. Stack at least one.")
    return surveys


def _measured_twin(sheet: Sheet, survey: Sheet, mapping: SurveyMapping, is_survey: bool) -> tuple[str, str] | None:
    """In a table for another year, the column whose values go with a survey's measurement, and that one's name."""
    roles, its_roles = sheet_roles(sheet, mapping), sheet_roles(survey, mapping)
    dated = "date" in roles or (YEAR.findall(sheet.name)[-1:] not in ([], YEAR.findall(survey.name)[-1:]))
    if not (is_survey or dated) or "section" not in its_roles:
        return None
    keys = roles_present(sheet.table, {"section": its_roles["section"]}).get("section") or roles.get("section")
    measured = [its_roles[role] for role in ("rating", *AMOUNTS, "cracking") if its_roles.get(role) in survey.table]
    meant = {*roles.values(), *guess_measures(sheet.table, roles).measures}
    spare = [c for c in sheet.table.select_dtypes("number") if c not in survey.table and c not in meant]
    spare = [column for column in spare if not is_row_number(column)]
    if is_survey and len(spare) == len(measured) == 1:
        return spare[0], measured[0]
    if not (keys and spare):
        return None
    ours, theirs = (
        each.table.select_dtypes("number").groupby(joint_id(each.table, role_columns(each.table, key))).mean()
        for each, key in ((sheet, keys), (survey, its_roles["section"]))
    )
    likeness = {}
    for column, target in ((column, target) for column in spare for target in measured if target in theirs):
        both = pd.concat([ours[column], theirs[target]], axis=1, keys=["ours", "theirs"]).dropna()
        if len(both) >= 5 and both.nunique().min() > 1 and 0.6 < both["ours"].sum() / (both["theirs"].sum() or 1) < 1.6:
            likeness[column, target] = both["ours"].corr(both["theirs"])
    best = max(likeness, key=likeness.__getitem__, default=None)
    return best if best and likeness[best] > 0.5 else None


def _yearless(sheet: Sheet) -> list[str]:
    names = [without_year(column) or column for column in sheet.table.columns]
    return names if len(set(names)) == len(names) else list(sheet.table.columns)


def _dated(sheet: Sheet, mapping: SurveyMapping) -> Sheet:
    """With the year of its name, or of its headers, as a column if it has no dates of its own."""
    table = sheet.table.set_axis(_yearless(sheet), axis=1)
    roles = sheet_roles(Sheet(sheet.name, table), mapping, keyed=False)
    years = YEAR.findall(sheet.name)[-1:] or sorted(set(YEAR.findall(" ".join(sheet.table.columns))))
    if len(years) == 1 and not roles.keys() & {"date", "age", "time", "lower", "response"}:
        table = table.assign(survey_year=float(years[0]))
    renamed = dict(zip(sheet.table.columns, table.columns, strict=False))
    return Sheet(sheet.name, table, sheet.notes, [(renamed.get(column, column), text) for column, text in sheet.flags])


def stacked(sheets: Sequence[Sheet], mapping: SurveyMapping) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    sheets = [_dated(sheet, mapping) for sheet in sheets]
    undated = [sheet.name for sheet in sheets if "date" not in sheet_roles(sheet, mapping, keyed=False)]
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
    if section := sheet_roles(Sheet("", known), mapping).get("section"):
        for column in (column for column in role_columns(known, section) if known[column].dtype == object):
            _restore_zeros([table for table in tables if column in table], column)
    whole.table = pd.concat(tables)
    return whole


def _aligned(sheet: Sheet, known: pd.DataFrame, mapping: SurveyMapping) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table under the names, and in the units, of the files before it."""
    table = sheet.table.copy()
    if known.empty or set(table.columns) <= set(known.columns):
        return table, {}
    roles, known_roles = sheet_roles(sheet, mapping), sheet_roles(Sheet("", known), mapping)
    measures, known_measures = guess_measures(table, roles).measures, guess_measures(known, known_roles).measures
    by_meaning = _by_suffix(table.columns.difference(known.columns), known.columns.difference(table.columns))
    for role in sorted(roles.keys() & known_roles.keys(), key=lambda role: (role != "section", role)):
        ours, theirs = role_columns(table, roles[role]), role_columns(known, known_roles[role])
        by_meaning |= dict(zip(ours, theirs, strict=True)) if len(ours) == len(theirs) else {}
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
        close = [free[key] for key in difflib.get_close_matches(words(column).replace("_", ""), free, 3, 0.9)]
        close = [name for name in close if _item(name) == _item(column)]
        target = by_meaning.get(column) or next(iter(close), None)
        if target in free.values() and not ("" != _item(column) != _item(str(target)) != ""):
            renames[column] = str(target)
    for column, target in renames.items():
        if column in measures and target in known_measures and table[column].dtype != object:
            quantity = QUANTITIES[measures[column].quantity]
            if named_unit(column, quantity) or named_unit(target, quantity):
                own, wanted = (quantity.unit(measure.unit) for measure in (measures[column], known_measures[target]))
                scaled = [column, *([roles["to"]] if quantity.name == SIZES["from"] and "to" in roles else [])]
                table[scaled] = table[scaled] if own == wanted else wanted.from_base(own.to_base(table[scaled]))
    return table.rename(columns=renames), renames


def _item(header: str) -> str:
    """The numbers in a header that tell one item from the next. The 2 of a square unit is not one."""
    return " ".join(str(int(digits)) for digits in re.findall(r"\d+", re.sub(r"(?<=_m|ft|yd)2", "", words(header))))


def _by_suffix(names: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """Names that are the same once each file's own prefix is taken off."""
    bare = []
    for each in (names, known):
        starts = zip(*(words(name).split("_")[:-1] for name in each), strict=False)
        shared = len(list(takewhile(lambda word: len(set(word)) == 1, starts))) if len(each) > 1 else 0
        bare.append({tuple(words(name).split("_")[shared:]): name for name in each})
    return {name: bare[1][rest] for rest, name in bare[0].items() if rest in bare[1]}


def joint_id(table: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Several columns' IDs as one, to compare across files."""
    first, *rest = [plain_id(table[column]).astype(object) for column in columns] or [pd.Series("", table.index)]
    return (first.str.cat(rest, sep="\t") if rest else first).rename("_key")


def plain_id(ids: pd.Series) -> pd.Series:
    """IDs as they compare across files: spreadsheets drop leading zeros."""
    codes, distinct = pd.factorize(labels(ids))
    plain = pd.Series(distinct, dtype=object).str.replace(r"^0+(?=\d+$)", "", regex=True).to_numpy()
    return pd.Series(
        np.array([*(plain if len(set(plain)) == len(plain) else distinct), np.nan], object)[codes], ids.index
    )


def _restore_zeros(tables: list[pd.DataFrame], column: str) -> None:
    spelled = pd.concat(
        [pd.DataFrame({"id": t[column], "plain": plain_id(t[column])}).drop_duplicates() for t in tables]
    ).dropna()
    if spelled["id"].nunique() > spelled["plain"].nunique():
        longest = spelled.sort_values("id", key=lambda ids: ids.str.len()).groupby("plain")["id"].last()
        for table in tables:
            table[column] = plain_id(table[column]).map(longest)
