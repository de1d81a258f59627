"""Gives each column a type. Numbers are read however they are written, and everything else is text.

The work is done on each column's distinct values, which are few even when its rows are millions.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pavecore.errors import Question
from pavecore.quantities import MEASURES, counted
from pavecore.survey.columns import row_name
from pavecore.survey.meaning.headers import SIZES, header_roles, is_identifier, quantity_named
from pavecore.survey.meaning.issues import DataIssue, tenths
from pavecore.survey.meaning.levels import MOST, SOME
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.vocabulary import words
from pavecore.survey.reading.sheet import Sheet
from pavecore.types import Array

TAKEN_AS_BLANK = " and will count as blank."
"""The words with which a flag on cells ends."""
_BLANKS = ["", "na", "n/a", "n.a.", "nan", "nat", "null", "-", "--", "–", "—", "?", ".", "#n/a", "<na>", "\\n"]
_SENTINELS = (-99, -999, -9999, -99999, -99.9, -999.9, -99.99, -999.99, -9999.9)
_HIGH_SENTINELS = (999, 9999, 99999, 999999, 999.9, 9999.9)
_EXPONENT = r"([eE][-+]?\d+)?"
_FORMS = {
    ".": rf"[-+]?((\d+|[1-9]\d{{0,2}}(,\d{{2,3}})*,\d{{3}})(\.\d*)?|\.\d+){_EXPONENT}",
    ",": rf"[-+]?((\d+|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}",
}
# Odd spaces, and a spreadsheet's two ways of forcing text.
_TEXT_EDITS = {"[\u00a0\u202f\u200b]": " ", r'^="(.*)"$': r"\1", "^'": ""}
# Thousands set off by spaces or apostrophes, percent signs, two more ways to write a minus, and full-width digits.
_NUMBER_EDITS = {
    **{chr(ord(plain) + 0xFEE0): plain for plain in "0123456789.-"},
    r"(\d)[ '’](\d{3})[ '’](\d{3})": r"\1\2\3",
    r"(\d)[ '’](\d{3})": r"\1\2",
    r"\s*%$": "",
    "−": "-",
    r"^\((.*)\)$": r"-\1",
}
_LENGTH_UNITS = ("mm", "cm", "m", "km", "in", "ft", "yd", "mi")
_DATES = {"date", "surface_date"}
_NUMERIC_SHARE = 0.6
"""A column is numeric if this share of its filled cells is; the rest are flagged."""


def _rewritten(text: Any, edits: dict[str, str]) -> Any:
    if pc.any(pc.match_substring_regex(text, "|".join(edits))).as_py():
        for pattern, replacement in edits.items():
            text = pc.replace_substring_regex(text, pattern, replacement)
    return text


@dataclass
class _Cells:
    name: str
    codes: Array
    """Each row's position among the distinct values, or -1 for a blank."""
    text: pd.Series
    by_mark: dict[str, Array]
    """The values as numbers under each decimal mark, with NaN for any that are not numbers."""

    @classmethod
    def of(cls, cells: pd.Series) -> "_Cells":
        codes, distinct = pd.factorize(cells)
        values = np.asarray(distinct, dtype=object)
        native = np.array([isinstance(value, int | float | np.number) for value in values], dtype=bool)
        text = pa.array([f"{v:.15g}" if isinstance(v, float) else str(v) for v in values], pa.string())
        text = pc.utf8_trim_whitespace(_rewritten(text, _TEXT_EDITS))
        blank = np.append(pc.is_in(pc.utf8_lower(text), pa.array(_BLANKS)).to_numpy(False), True)
        unit = re.findall("[a-z]+", words(str(cells.name)))[-1:]  # Cells may repeat their header's unit.
        own_unit = {rf"(?i:(\d) ?{each})$": r"\1" for each in unit if each in _LENGTH_UNITS}
        bare, by_mark = _rewritten(text, own_unit | _NUMBER_EDITS), {}
        for mark, other in (".,", ",."):
            fitting = pc.if_else(pc.match_substring_regex(bare, f"^{_FORMS[mark]}$"), bare, None)
            plain = pc.replace_substring(pc.replace_substring(fitting, other, ""), mark, ".")
            by_mark[mark] = pc.cast(plain, pa.float64()).to_numpy(False).copy()
            by_mark[mark][native] = values[native]
            by_mark[mark][np.isinf(by_mark[mark])] = np.nan
        return cls(
            str(cells.name), np.where(blank[codes], -1, codes), pd.Series(text.to_numpy(False), dtype=object), by_mark
        )

    def rows(self, values: Array, blank: object = False) -> Array:
        return np.append(values, np.array([blank], dtype=values.dtype))[self.codes]

    @property
    def readable(self) -> Array:
        return ~(np.isnan(self.by_mark["."]) & np.isnan(self.by_mark[","]))

    def marks(self) -> set[str]:
        """Return the decimal marks for which some value is evidence, because it makes sense only with that one."""
        return {m for m, o in (".,", ",.") if (np.isnan(self.by_mark[o]) & ~np.isnan(self.by_mark[m])).any()}


def names_things(name: str, mapping: SurveyMapping) -> bool:
    """Return whether a column stays text whatever it holds. A milepost is a number even in a key, so 0.10 is 0.1.

    A guessed key keeps the types that it was guessed with, so that its sections keep their names in a reopened study.
    """
    given = (mapping.roles.get(role, "") for role in ("section", "group") if role in mapping.by_hand.roles)
    named = {words(part) for each in given for part in each.split("+")}
    is_limit = header_roles([name]) & {"from", "to"} or name in (mapping.roles.get("from"), mapping.roles.get("to"))
    return is_identifier(name) or (words(name) in named and not is_limit)


def clean_numbers(cells: Any) -> Array | None:
    """Convert Arrow's text to numbers, if every cell is blank or a plain number that has only one reading."""
    try:
        pc.cast(cells[:1000], pa.float64())
        values = pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        return None

    def some(pattern: str, among: Any) -> bool:
        return bool(pc.any(pc.match_substring_regex(among, pattern)).as_py())

    numbers = values.to_numpy()
    if np.isfinite(numbers).sum() != len(cells) - cells.null_count:
        return None
    if some(r"\.\d{0,2}$|^-?0\.|\.\d{4}", cells[:1000]):  # These are plain decimals, and not codes.
        return numbers
    return None if some(r"[.eE]|^0\d\d", cells) else numbers


def _is_numeric(column: _Cells, mapping: SurveyMapping) -> bool:
    if names_things(column.name, mapping):
        return False
    given = {part for role in _DATES for part in mapping.roles.get(role, "").split("+")}
    dated = column.name in given or (header_roles([column.name]) & _DATES and not quantity_named(column.name))
    if dated and not (column.readable | ~np.isin(range(len(column.text)), column.codes)).all():
        return False
    if not header_roles([column.name]) and column.text.str.fullmatch(r"0\d{2,}|\d+E\d+").any():
        return False
    filled = column.codes >= 0
    return bool(column.rows(column.readable).sum() >= _NUMERIC_SHARE * filled.sum())


def _as_text(column: _Cells) -> Array:
    """Return a column as text. Spellings that differ only in case or spacing become one, unless they are IDs."""
    text = column.text
    if not is_identifier(column.name) and len(text) <= 1000:
        counts = pd.Series(np.bincount(column.codes + 1, minlength=len(text) + 1)[1:])
        same = text.str.casefold().str.split().str.join(" ")
        text = text[counts.groupby(same).transform("idxmax")] if same.duplicated().any() else text
    return column.rows(text.to_numpy(dtype=object), np.nan)


def _as_numbers(column: _Cells, marks: set[str], mapping: SurveyMapping, separator: str | None) -> Array:
    """Convert a column to numbers. Its other values, the file's or the separator decide 1,234, or else the user."""
    point, comma = column.by_mark["."], column.by_mark[","]
    ambiguous = (point != comma) & ~np.isnan(point + comma)
    chosen = {"point": ".", "comma": ","}.get(mapping.decimal)
    if ambiguous.any() and not chosen:
        evidence = column.marks() or marks
        example = column.text[ambiguous].iloc[0]
        if not evidence and (separator == "," or (separator != ";" and "." in example)):
            evidence = {"."}
        if len(evidence) != 1:
            answers = {"point": f"{point[ambiguous][0]:g}", "comma": f"{comma[ambiguous][0]:g}"}
            raise Question(
                f"Column '{column.name}' has {example}. Is the decimal mark a point or a comma?", "decimal", answers
            )
        (chosen,) = evidence
    first, second = (comma, point) if chosen == "," else (point, comma)
    return np.where(np.isnan(first), second, first)


def _sentinels(values: Array) -> Array:
    """Mark the codes for a missing value: -999 and the like always, and 999 and the like if far above the rest."""
    high = np.isin(values, _HIGH_SENTINELS)
    rest = np.nanmax(np.where(high, np.nan, values), initial=-np.inf)
    return np.isin(values, _SENTINELS) | (high & (values > 5 * rest) & np.isfinite(rest))


def _is_clean(cells: pd.Series, mapping: SurveyMapping) -> bool:
    """Return whether a column is numbers already, with none to flag."""
    if not isinstance(cells.dtype, np.dtype) or cells.dtype.kind not in "fiu" or names_things(str(cells.name), mapping):
        return False
    values = cells.to_numpy(float)
    unusual = values[(values <= max(_SENTINELS)) | (values >= min(_HIGH_SENTINELS))]
    if np.isinf(unusual).any():
        return False
    return not (np.isin(unusual, _SENTINELS + _HIGH_SENTINELS).any() and _sentinels(values).any())


def _with_flags(sheet: Sheet, column: _Cells, values: Array) -> tuple[Array, list[tuple[str, str]]]:
    """Return each row's number, and a flag for any cells that are text or codes for a missing value."""
    sentinel, flags = _sentinels(values), []
    for bad, one, many in (
        (np.isnan(values), "is not a number", "are not numbers"),
        (sentinel, "looks like a code for a missing value", "look like codes for a missing value"),
    ):
        if len(rows := np.flatnonzero(column.rows(bad))):
            examples = ", ".join(f"'{text[:30]}'" for text in column.text[pd.unique(column.codes[rows])[:3]])
            where = f"first in {row_name(sheet.table.index[rows[0]])} of {sheet.name}"
            text = f"{counted(len(rows), 'value')} in '{column.name}' {one if len(rows) == 1 else many}"
            flags.append((column.name, f"{text} ({examples}; {where}){TAKEN_AS_BLANK}"))
    return column.rows(np.where(sentinel, np.nan, values), np.nan), flags


def typed_sheet(sheet: Sheet, mapping: SurveyMapping, separator: str | None, marks: Iterable[str] = ()) -> Sheet:
    """Type every column. `separator` is None for a workbook, and `marks` are the decimal marks seen so far."""
    table = sheet.table
    typed = {name: table[name].to_numpy(float) if _is_clean(table[name], mapping) else None for name in table.columns}
    columns = [_Cells.of(table[name]) for name, values in typed.items() if values is None]
    numeric = [_is_numeric(column, mapping) for column in columns]
    marks = {
        *marks,
        *(mark for column, counts in zip(columns, numeric, strict=True) if counts for mark in column.marks()),
    }
    flags = []
    for column, is_numeric in zip(columns, numeric, strict=True):
        if not is_numeric:
            typed[column.name] = _as_text(column)
            continue
        typed[column.name], own = _with_flags(sheet, column, _as_numbers(column, marks, mapping, separator))
        flags += own
    return replace(sheet, table=pd.DataFrame(typed, index=sheet.table.index), flags=sheet.flags + flags)


def with_numbers_for(sheet: Sheet, roles: Mapping[str, str], mapping: SurveyMapping) -> Sheet:
    """Turn into numbers any column that has a numeric role but was typed as text, such as ratings mixed with notes."""
    for role in roles.keys() & {*MEASURES, *SIZES, "to"}:
        for name in (name for name in role_columns(sheet.table, roles[role]) if sheet.table[name].dtype == object):
            column = _Cells.of(sheet.table[name])
            if (share := column.rows(column.readable).sum() / max((column.codes >= 0).sum(), 1)) > SOME:
                values, flags = _with_flags(sheet, column, _as_numbers(column, set(), mapping, ","))
                sheet = replace(sheet, table=sheet.table.assign(**{name: values}), flags=sheet.flags + flags)
                if share < MOST:
                    text = f"{1 - share:.0%} of '{name}' is text. {flags[0][1]}"
                    issue = DataIssue(
                        "measure", ("not-numbers", name, tenths(share)), text, agree="Continue", role=role
                    )
                    sheet.issues = [*sheet.issues, issue]
    return sheet
