"""Finds the table among a file's cells, under its titles and above its footers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES
from pavecore.survey.meaning.headers import header_roles
from pavecore.survey.meaning.vocabulary import words
from pavecore.survey.reading.sheet import Sheet
from pavecore.types import Array

MACRO_HEADERS = {"t": ("t", "time"), "S0": ("s0", "s_0"), "Psi": ("psi", "ψ")}
"""The columns of the Excel macros' table, and their names in lower case."""
HEAD_ROWS = 60
"""The header is looked for among this many rows."""
_UNIT = re.compile(
    "|".join({u.pattern for q in QUANTITIES.values() for u in q.units if u.pattern}) + "|days|esals?|[cf]_days"
)
_SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum|average|mean|count|source|notes?|generated|printed|exported|page|end of)\b|[#*]"
)
_AN_ID = re.compile(r"[A-Za-z]{0,3}[-_]?\d[\w.-]*")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|average|mean):?")


def _text(cell: Any) -> str:
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return " ".join(text.replace("\u200b", "").split())


def unique_names(cells: Sequence[Any]) -> list[str]:
    """Put names on one line and number any repeats. A leading `_` is dropped, since it marks derived columns."""
    seen: Counter[str] = Counter()
    names = []
    for name in (_text(cell).lstrip("_") for cell in cells):
        seen[name] += 1
        names.append(f"{name} ({seen[name]})" if name and seen[name] > 1 else name)
    return names


def _is_name(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]", text) or re.fullmatch(r"(19|20)\d\d", text))


def find_header(name: str, head: Sequence[Sequence[Any]]) -> tuple[int, list[str]]:
    """Return the position of the first row of data, and the columns' names.

    The header is the wide row of names that suggests the most roles. A row of units under it is added to it.
    """
    rows = [[_text(cell) for cell in row] for row in head]
    filled = [[cell for cell in row if cell] for row in rows]
    widest = max(map(len, filled), default=0)
    if not widest:
        raise InputError(f"{name} is empty. It needs a header row, and a row for each survey of a section.")
    wide = [i for i, cells in enumerate(filled) if 2 * len(cells) > widest]
    named = [i for i in wide[:15] if sum(map(_is_name, filled[i])) >= 0.8 * len(filled[i])]
    best = max(named, key=lambda i: len(header_roles(filled[i])), default=None)
    if best is None or (best != wide[0] and not header_roles(filled[best]) and named[0] != wide[0]):
        raise InputError(
            f"{name} has no header row: row {wide[0] + 1} already holds values. Add a row of column names."
        )
    header = rows[best]
    if best + 1 < len(rows) and filled[best + 1]:
        units = [_UNIT.fullmatch(words(cell)) for cell in filled[best + 1] if words(cell)]
        if 2 * sum(map(bool, units)) > len(units) and not any(re.search(r"\d", cell) for cell in filled[best + 1]):
            below = rows[best + 1] + [""] * len(header)
            header = [
                f"{top} ({unit.strip('()[]')})" if words(unit) else top
                for top, unit in zip(header, below, strict=False)
            ]
            best += 1
    return best + 1, unique_names(header)


def _coded(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Return each row's position among a column's texts, or -1, and those texts. A column of numbers has none."""
    if column.dtype == float:
        return np.full(len(column), -1), []
    codes, values = pd.factorize(column)
    return codes, np.asarray(values, dtype=object).tolist()


def _filled(column: pd.Series) -> np.ndarray:
    if column.dtype == float:
        return column.notna().to_numpy()
    codes, values = _coded(column)
    return np.append([bool(str(value).strip()) for value in values], False).astype(bool)[codes]


def _like_the_rest(labels: list[str], of_data: np.ndarray) -> np.ndarray:
    """Mark the first cells that look like the data rows' IDs. Alone in its row, one is a section with no readings."""
    forms = pd.factorize(pd.Series([re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", label)) for label in labels]))[0]
    coded = np.array([any(map(str.isdigit, label)) or len(label) <= 3 for label in labels])
    return coded & np.isin(forms, forms[of_data])


def _marks(firsts: list[Any], header: str) -> Array:
    """Mark the first cells that repeat the header, begin a note or name a total. A last False stands for blanks."""
    found = np.zeros((3, len(firsts) + 1), bool)
    for index, value in enumerate(firsts):
        if value == header or not _AN_ID.fullmatch(str(value)):
            label = _text(value)
            found[:, index] = label == header, bool(_SUMMARY.match(label)), bool(_TOTAL.fullmatch(label))
    return found


def trimmed(sheet: Sheet, names: list[str], strict: bool = False) -> Sheet:
    """Name the columns, and drop blank rows and columns, repeats of the header, comments and footers.

    With `strict`, a value beyond the header's last cell is an error: a stray separator has shifted its row.
    """
    body = sheet.table
    filled = pd.DataFrame({position: _filled(body[position]) for position in body.columns}, index=body.index)
    counts = pd.Series(sum(filled[p].to_numpy(int) for p in filled), body.index)
    keyed = next(position for position, name in enumerate(names) if name)
    codes, firsts = _coded(body[keyed])
    repeated, summary, total = (found[codes] for found in _marks(firsts, names[keyed]))
    # A note may have a comma in it, and so fill two cells.
    remark = ((counts == 1) & (len(names) > 2)) | (summary & (2 * counts <= len(names) + 1)) | total
    if (lone := remark & ~summary & filled[keyed] & (codes >= 0)).any():
        remark &= ~(lone & _like_the_rest([_text(value) for value in firsts], codes[~remark & (codes >= 0)])[codes])
    if any(name.lower() in MACRO_HEADERS["S0"] for name in names):
        # The macros' table is two lists side by side, either of which may be the longer. So a lone number is data.
        numbered = [any(re.match(r"[-+.,]?\d", _text(cell)) for cell in row) for row in body[remark].to_numpy()]
        remark[remark.copy()] = total[remark] | ~np.array(numbered, dtype=bool)
    data = np.flatnonzero((counts > 0) & ~remark & ~repeated)
    if not len(data):
        raise InputError(f"{sheet.name} has no rows under its header. Add one row for each survey of a section.")
    skipped = (counts > 0) & (repeated | (remark & (summary | (np.arange(len(body)) > data[-1]))))
    kept = (counts > 0) & ~skipped
    beyond = filled.iloc[:, len(names) :].any(axis=1) & kept
    if strict and beyond.any():
        raise InputError(
            f"Row {beyond.idxmax()} of {sheet.name} has more cells than the header has names. "
            "Look there for a stray separator, or a decimal comma in a comma-separated file."
        )
    used = [position for position, name in enumerate(names) if name or filled.loc[kept, position].any()]
    table = body if kept.all() and len(used) == body.shape[1] else body.loc[kept, used]
    table = table.set_axis([names[p] or f"column {p + 1}" for p in used], axis=1, copy=False)
    note = f"{skipped.sum():,} rows of notes, totals or repeated headers in {sheet.name} were skipped."
    return replace(sheet, table=table, notes=[*sheet.notes, note] if skipped.any() else sheet.notes)
