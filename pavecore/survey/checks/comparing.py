"""One survey beside the one before it, section by section."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.survey.as_read import AsRead

FEWEST = 5
"""Sections from which two surveys can be compared."""


class Step(NamedTuple):
    name: str
    is_file: bool
    earlier: pd.Series
    later: pd.Series
    paired: bool
    """Whether they are of the same sections. If no section is in both, they are the files' whole columns."""


def steps(read: AsRead, values: pd.Series) -> Iterator[Step]:
    """`values` are for the rows of the sample. Each survey after the first is set beside its sections' last values."""
    rows = read.sample
    for kind, survey in read.surveys():
        order = rows.get("_year", values * 0).groupby(survey, sort=False).median().sort_values(kind="stable").index
        wide = values.groupby([rows["_id"], survey]).mean().unstack().reindex(columns=order).dropna(axis=1, how="all")
        before = wide.ffill(axis=1).shift(axis=1)
        paired, fewer = wide.notna() & before.notna(), np.minimum(before.count(), wide.count())
        for name, pairs, least in list(zip(wide.columns, paired.sum(), fewer, strict=True))[1:]:
            if pairs >= max(FEWEST, least / 10):
                yield Step(name, kind == "file", before[name][paired[name]], wide[name][paired[name]], True)
            elif kind == "file" and least >= FEWEST:
                yield Step(name, True, before[name].dropna(), wide[name].dropna(), False)


def as_numbers(rows: pd.DataFrame, column: str) -> pd.Series:
    return pd.to_numeric(rows[column], errors="coerce")


def rank_correlation(one: pd.Series, other: pd.Series) -> float:
    both = pd.DataFrame({"one": one, "other": other}).dropna()
    both = both.iloc[:: 1 + len(both) // 5000]
    return float(both["one"].rank().corr(both["other"].rank())) if both.nunique().min() > 1 else 0.0


def changes(rows: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """`before` and `after`, for each of the sample's values that follows another of its section in time."""
    known = values.notna()
    ids, values = rows["_id"][known], values[known]
    later = (ids.diff() == 0) & (rows["_clock"][known].diff() > 0 if "_clock" in rows else False)
    return pd.DataFrame({"before": values.shift()[later], "after": values[later]})
