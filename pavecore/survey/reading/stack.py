"""Years of one survey, stacked, although their columns' names and units may drift."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS
from pavecore.survey.columns import file_numbers, labels
from pavecore.survey.meaning.guess import role_columns, roles_present
from pavecore.survey.meaning.headers import MEASUREMENTS
from pavecore.survey.meaning.identity import is_row_number
from pavecore.survey.meaning.mapping import ROLES, SURVEY_YEAR, SurveyMapping
from pavecore.survey.meaning.measures import guess_measures
from pavecore.survey.meaning.vocabulary import YEAR, words
from pavecore.survey.reading.common_units import CommonUnits
from pavecore.survey.reading.one_file import NOT_USED, dated, sheet_roles, yearless
from pavecore.survey.reading.sheet import Sheet

_FEWEST_VALUES = 10


def surveys_among(sheets: Sequence[Sheet], mapping: SurveyMapping) -> list[Sheet]:
    """Those with condition measurements, by their headers or by their likeness to another; and any set to be."""
    if len(sheets) == 1:
        return list(sheets)
    names = [(sheet.name, PurePosixPath(sheet.name).name) for sheet in sheets]
    stack, join = ([not set(each).isdisjoint(given) for each in names] for given in (mapping.stack, mapping.join))
    heads = [yearless(Sheet(sheet.name, sheet.table.head(5000))) for sheet in sheets]
    roles = [sheet_roles(head, mapping, keyed=False) for head in heads]
    known = [i for i, each in enumerate(roles) if each.keys() & MEASUREMENTS and not (join[i] or sheets[i].side)]
    surveys = []
    for i, sheet in enumerate(sheets):
        if known and i not in known and not (join[i] or sheet.side):
            twins = (_measured_twin(heads[i], heads[k], mapping, stack[i]) for k in known[:3])
            if twin := next(filter(None, twins), None):
                same = sheet.renamed({heads[i].former.get(twin[0], twin[0]): twin[1]})
                sheet.table, sheet.former = same.table, same.former
                sheet.notes.append(f"'{twin[0]}' in {sheet.name} was taken as '{twin[1]}', whose values it follows.")
                stack[i] = True
        if i in known or stack[i] or not (known or any(stack) or join[i] or sheet.side):
            surveys.append(sheet)
    if not surveys and not any(join):  # items, of which none is known as a measure
        return [max(sheets, key=lambda sheet: len(sheet.table))]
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


def stacked(sheets: Sequence[Sheet], mapping: SurveyMapping) -> Sheet:
    if len(sheets) == 1:
        asked = mapping.roles.get("date") == SURVEY_YEAR or any(map(sheets[0].is_called, mapping.file_years))
        sheet = dated(sheets[0], mapping) if asked else sheets[0]
        return replace(sheet, files=(sheet.as_read("stack", _number(sheet)),))
    whole = Sheet("", pd.DataFrame(), [f"{len(sheets)} tables were stacked: {', '.join(s.name for s in sheets)}."])
    known, tables, common = pd.DataFrame(), list[pd.DataFrame](), CommonUnits(mapping)
    for own in (dated(yearless(each), mapping) for each in sheets):
        renames = _renames(own, known, tables, mapping)
        whole.notes += own.notes + [f"'{old}' in {own.name} was taken as '{new}'." for old, new in renames.items()]
        sheet, units = common.applied_to(own, renames)
        whole.notes += [
            f"{ROLES[role].partition(' (')[0]} in {own.name} is in {unit}, and was converted to match the files before."
            for role, unit in units.items()
        ]
        whole.flags += sheet.flags
        whole.issues += sheet.issues
        whole.files += (replace(sheet.as_read("stack", _number(sheet)), units=units),)
        tables.append(table := sheet.table.copy(deep=False))
        if len(fresh := table.columns.difference(known.columns, sort=False)):
            known = pd.concat([known, table[fresh].head(2000).reset_index(drop=True)], axis=1)
    for column in known.columns:
        parts = [table for table in tables if column in table]
        if any(part[column].dtype == object and part[column].notna().any() for part in parts):
            for part in parts:
                part[column] = labels(part[column]).astype(object)
    if section := sheet_roles(Sheet("", known), mapping).get("section"):
        for column in (column for column in role_columns(known, section) if known[column].dtype == object):
            _restore_zeros([table for table in tables if column in table], column)
    whole.table, whole.known_units = pd.concat(tables), common.settled
    return whole


def _number(sheet: Sheet) -> int:
    return int(file_numbers(sheet.table.head(1)).max(initial=0))


def _renames(sheet: Sheet, known: pd.DataFrame, before: list[pd.DataFrame], mapping: SurveyMapping) -> dict[str, str]:
    """The names that its columns have in the files before it: by role, by quantity, by spelling or by their values."""
    table = sheet.table
    if known.empty or set(table.columns) <= set(known.columns):
        return {}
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
    for column in (c for c in table.columns.difference(known.columns, sort=False) if not c.endswith(NOT_USED)):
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
    placing = {"section", "length", "area", "street", "from_street", "to_street"}
    for target in (c for role in placing & known_roles.keys() for c in role_columns(known, known_roles[role])):
        if target not in table and target not in renames.values():
            spare = [c for c in table.columns if c not in known and c not in renames and not c.endswith(NOT_USED)]
            theirs_whole = next(earlier[target] for earlier in reversed(before) if target in earlier)
            renames |= dict.fromkeys([c for c in spare if _same_values(table[c], theirs_whole)][:1], target)
    return renames


def _same_values(one: pd.Series, other: pd.Series) -> bool:
    """Whether two files' columns hold the same IDs, names or sizes."""
    counts = [len(each.dropna().unique()) for each in (one, other)]
    if min(counts) < max(_FEWEST_VALUES, 0.9 * max(counts)):
        return False
    ours, theirs = (set(plain_id(each.dropna().drop_duplicates())) for each in (one, other))
    return len(ours & theirs) >= 0.9 * max(counts)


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
