"""Gives a few values and a histogram for each role in each file, so that a user can check each column by eye."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import QUANTITIES, counted, number
from pavecore.survey.answers import unit_in
from pavecore.survey.columns import codes_of, file_numbers, labels
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.survey import Survey
from pavecore.types import Array

ALL_FILES = ""
_BINS, _SHOWN, _LONGEST = 16, 3, 18


class ColumnPreview(NamedTuple):
    values: list[str]
    """A few values, as the file gives them."""
    counts: list[int]
    """A histogram whose bins are the same for every file. For IDs, it counts sections by their number of rows."""
    summary: str


def samples(survey: Survey, role: str) -> dict[str, ColumnPreview]:
    """Return a role's sample for each stacked file that has values for it, and for `ALL_FILES`."""
    table, stacked = survey.table, survey.as_read.stacked
    columns = role_columns(table, survey.mapping.roles[role])
    first, files = table[columns[0]], file_numbers(table)
    parts = {ALL_FILES: first.notna().to_numpy()}
    parts |= {file.name: parts[ALL_FILES] & (files == file.number) for file in stacked if len(stacked) > 1}
    amounts = survey.as_read.row_status["year"] if role == "date" and survey.usable else first
    edges = _edges(amounts) if amounts.dtype != object and role != "section" else None
    found = {}
    for name, own in ((name, own) for name, own in parts.items() if own.any()):
        factor = _to_own_unit(survey, name, role)
        some = table[columns].iloc[np.flatnonzero(own)[np.linspace(0, own.sum() - 1, _SHOWN).astype(int)]]
        if role == "section":
            rows_each = _rows_each(survey, name, columns, own)
            counts = np.bincount(np.minimum(rows_each, _BINS), minlength=_BINS + 1)[1:]
            summary = f"{counted(len(rows_each), 'section')} in {counted(own.sum(), 'row')}"
        elif edges is None or not len(values := amounts[own].dropna()):
            kinds = first[own].value_counts()
            counts, summary = kinds.to_numpy()[:_BINS], f"{len(kinds):,} different"
        else:
            counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
            summary = _span(values * factor, is_year=role in ("date", "surface_date"))
        texts = [_texts(some[c] if factor == 1 else (some[c] * factor).round(4)) for c in columns]
        found[name] = ColumnPreview(
            list(dict.fromkeys(map(" ".join, zip(*texts, strict=True)))), counts.tolist(), summary
        )
    return found


def _rows_each(survey: Survey, name: str, columns: list[str], own: Array) -> Array:
    """Count a file's rows on each section that it reaches."""
    if not survey.usable:
        return np.bincount(codes_of(*(survey.table[column][own] for column in columns)))
    sections, numbers = survey.as_read.sections, [file.number for file in survey.as_read.stacked if file.name == name]
    wanted = (sections >= 0) & (np.isin(file_numbers(survey.places.rows), numbers) if numbers else True)
    return np.unique(sections[wanted], return_counts=True)[1]


def _edges(values: pd.Series) -> Array | None:
    """Return a histogram's edges. A short scale has a bin for each value, and the outer bins take any strays."""
    values = values.dropna()
    if values.empty:
        return None
    low, high = values.quantile([0.002, 0.998], interpolation="nearest")
    if high - low < 2 * _BINS and not (values.head(5000) % 1 > 0).any():
        return np.arange(low - 0.5, high + 1)
    return np.linspace(low, high if high > low else low + 1, _BINS + 1)


def _span(values: pd.Series, is_year: bool) -> str:
    low, middle, high = (f"{each:.0f}" if is_year else number(each) for each in values.quantile([0, 0.5, 1]))
    return f"all {low}" if low == high else f"{low} to {high}, median {middle}"


def _texts(values: pd.Series) -> list[str]:
    shown = labels(values if values.dtype == object else values.round(4)).fillna("").astype(str)
    return [text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…" for text in shown]


def _to_own_unit(survey: Survey, name: str, role: str) -> float:
    """Return the factor that restores a file's own unit, since stacked files are converted to the first file's."""
    if name == ALL_FILES or not (own := unit_in(survey, name, role)):
        return 1.0
    measure = survey.mapping.measures[role_columns(survey.table, survey.mapping.roles[role])[0]]
    quantity = QUANTITIES[measure.quantity]
    return quantity.unit(measure.unit).factor / quantity.unit(own).factor
