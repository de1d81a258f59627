"""Reads grades in words, and finds what a column of them says about the rating beside it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.survey.meaning.levels import FEW
from pavecore.survey.meaning.vocabulary import terms

_WORDS = {
    5: "excellent very_good excelente muy_bueno otimo muito_bom tres_bon sehr_gut",
    4: "good satisfactory bueno bom bon gut",
    3: "fair regular moyen mittel",
    2: "poor bad malo ruim mauvais schlecht",
    1: "very_poor very_bad serious critical imminent_failure failed failing muy_malo pesimo pessimo tres_mauvais "
    "sehr_schlecht",
}
_GRADES = {word: float(grade) for grade, words in _WORDS.items() for word in words.split()}
GOOD, POOR = 4, 2
MOST_GRADES = 50
"""A column with more different values than this does not hold grades in words."""


def grade_of(text: object) -> float | None:
    """Return a word's grade, from 5 for very good to 1 for very poor."""
    return _GRADES.get(terms(str(text)).removesuffix("_condition"))


def grades_in(values: pd.Series) -> pd.Series | None:
    """Return a column as grades, or None unless most of its values are grades."""
    some = values.iloc[:: 1 + len(values) // 2000].dropna()
    if values.dtype != object or len(some.unique()) > MOST_GRADES or not some.map(grade_of).count() > len(some) / 2:
        return None
    return values.map({word: grade_of(word) for word in values.dropna().unique()}).astype(float)


class GradeCut(NamedTuple):
    """The nearest ratings on each side of a limit between two grades."""

    better: float
    worse: float


class GradeColumn(NamedTuple):
    column: str
    low_is_best: bool
    good: tuple[GradeCut, ...]
    """The limit of good, followed by the limit if "satisfactory" counts as fair, as it does for bridges."""
    poor: GradeCut | None


def _limit(ratings: pd.Series, better: pd.Series) -> GradeCut | None:
    """Find the cut in a rating that separates the better rows from the rest, if any does. High must be best."""
    counts = better.groupby(ratings).agg(["sum", "size"])
    wrong = (counts["sum"].cumsum() + (counts["size"] - counts["sum"])[::-1].cumsum()[::-1].shift(-1)).iloc[:-1]
    if wrong.empty or wrong.min() > FEW * min(better.sum(), (~better).sum()):
        return None
    at = int(np.argmin(wrong))
    return GradeCut(float(counts.index[at + 1]), float(counts.index[at]))


def labels_of(rows: pd.DataFrame, ratings: pd.Series) -> GradeColumn | None:
    """Find the first column of grades that follows from these ratings."""
    for column in (c for c in rows.columns if rows[c].dtype == object and not c.startswith("_")):
        if (grades := grades_in(rows[column])) is None:
            continue
        both = pd.DataFrame({"grade": grades, "rating": ratings, "word": rows[column]}).dropna()
        if both["grade"].nunique() < 2 or both["rating"].nunique() < 2:
            continue
        sign = -1 if both["grade"].corr(both["rating"]) < 0 else 1
        good, middling = both["grade"] >= GOOD, [word for word in both["word"].unique() if "satisf" in word.lower()]
        sides = (both["grade"] > POOR, good, good & ~both["word"].isin(middling))
        found = [_limit(sign * both["rating"], side) if 0 < side.mean() < 1 else () for side in sides]
        if None not in found[:2] and any(found):
            poor, *goods = (GradeCut(sign * each[0], sign * each[1]) if each else None for each in found)
            return GradeColumn(column, sign < 0, tuple(filter(None, goods)), poor)
    return None
