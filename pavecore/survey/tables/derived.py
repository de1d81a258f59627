"""Holds a table derived from a survey, with an account of every row left out."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pavecore.survey.meaning.mapping import Measure


@dataclass(frozen=True)
class Derived:
    """A derived table. The columns that were added start with `_`. The others are the user's, and can be covariates."""

    rows: pd.DataFrame
    left_out: dict[str, int] = field(default_factory=dict)
    """The number of rows left out for each reason."""
    measures: dict[str, Measure] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    flags: tuple[tuple[str, str], ...] = ()
    """A column, and a sentence on values in it that were not used as they stood."""
    dropped: tuple[tuple[str, pd.Index], ...] = ()
    """Each reason, and the labels of the rows left out for it."""

    def without(self, unwanted: Any, reason: str) -> Self:
        """Drop the rows of a mask, and count them under a reason."""
        count = int(unwanted.sum())
        if not count:
            return self
        left_out = {**self.left_out, reason: self.left_out.get(reason, 0) + count}
        dropped = (*self.dropped, (reason, self.rows.index[np.asarray(unwanted)]))
        return replace(self, rows=self.rows[~unwanted], left_out=left_out, dropped=dropped)

    def with_rows(self, rows: pd.DataFrame) -> Self:
        return replace(self, rows=rows)

    def adding(self, **columns: Any) -> Self:
        return self.with_rows(added(self.rows, **columns))

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def flagging(self, column: str, text: str) -> Self:
        return replace(self, flags=(*self.flags, (column, text)))

    def flagged(self) -> dict[str, str]:
        """Return one sentence or two for each flagged column."""
        texts: dict[str, list[str]] = {}
        for column, text in self.flags:
            texts.setdefault(column, []).append(text)
        more = {c: f" Further notes on this column: {len(each) - 2}." for c, each in texts.items() if len(each) > 2}
        return {c: " ".join(each[-2:]) + more.get(c, "") for c, each in texts.items()}

    def column_of(self, quantity: str) -> str | None:
        return next(
            (c for c, measure in self.measures.items() if measure.quantity == quantity and c in self.rows), None
        )

    @property
    def covariates(self) -> list[str]:
        return [column for column in self.rows.columns if not column.startswith("_")]


def added(rows: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """Add columns as `assign` does, but without copying the others."""
    rows = rows.copy(deep=False)
    for name, values in columns.items():
        rows[name] = values
    return rows


def removed(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Remove any of these columns, as `drop` does, but without copying the others."""
    rows = rows.copy(deep=False)
    for name in rows.columns.intersection(list(names)):
        del rows[name]
    return rows
