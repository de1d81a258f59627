"""Sets each survey beside the ones before it, section by section."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.survey.as_read import AsRead
from pavecore.survey.meaning.levels import SOME

FEWEST = 5
"""The number of sections from which two surveys can be compared."""


class SurveyPair(NamedTuple):
    """One survey's values and the earlier ones. Unless they are `paired` by section, they are whole columns."""

    name: str
    is_file: bool
    earlier: pd.Series
    later: pd.Series
    paired: bool


def comparisons(read: AsRead, column: str) -> Iterator[SurveyPair]:
    """Compare a column in each survey after the first with the last values that its sections had."""
    rows, values = read.sample, read.numbers(column)
    values = values.where(values > 0)  # A 0 has no ratio, and often means "not rated".
    for kind, survey in read.surveys():
        order = rows.get("_year", values * 0).groupby(survey, sort=False).median().sort_values(kind="stable").index
        wide = values.groupby([rows["_id"], survey]).mean().unstack().reindex(columns=order).dropna(axis=1, how="all")
        before = wide.ffill(axis=1).shift(axis=1)
        paired, fewer = wide.notna() & before.notna(), np.minimum(before.count(), wide.count())
        for name, pairs, least in list(zip(wide.columns, paired.sum(), fewer, strict=True))[1:]:
            if pairs >= max(FEWEST, SOME * least):
                yield SurveyPair(name, kind == "file", before[name][paired[name]], wide[name][paired[name]], True)
            elif kind == "file" and least >= FEWEST:
                yield SurveyPair(name, True, before[name].dropna(), wide[name].dropna(), False)
