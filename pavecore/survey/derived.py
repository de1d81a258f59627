"""A table derived from a survey, with an account of every row left out."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from pavecore.survey.mapping import Measure


@dataclass(frozen=True)
class Derived:
    """Columns that the derivation adds start with `_`; the others are the user's, and can be covariates."""

    rows: pd.DataFrame
    left_out: dict[str, int] = field(default_factory=dict)
    """Reason to number of rows."""
    measures: dict[str, Measure] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def without(self, unwanted: Any, reason: str) -> Self:
        """Drop the rows of a mask, and count them under a reason."""
        count = int(unwanted.sum())
        if not count:
            return self
        left_out = {**self.left_out, reason: self.left_out.get(reason, 0) + count}
        return replace(self, rows=self.rows[~unwanted], left_out=left_out)

    def with_rows(self, rows: pd.DataFrame) -> Self:
        return replace(self, rows=rows)

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    @property
    def covariates(self) -> list[str]:
        return [column for column in self.rows.columns if not column.startswith("_")]
