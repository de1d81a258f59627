"""What a rating's values mean: which are codes for "not rated", and which end of the scale is best."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, MEASURES, counted, number
from pavecore.survey.columns import numbers, row_name
from pavecore.survey.meaning.grades import labels_of
from pavecore.survey.meaning.headers import AN_INDEX
from pavecore.survey.meaning.mapping import SurveyMapping, option
from pavecore.survey.meaning.scales import OVERSHOOT, standard_of
from pavecore.survey.meaning.vocabulary import says
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.measurements import blanked

_UNRATED = re.compile(
    r"(?i)(not?|un|non)[ _-]?(yet )?(rated|rating|surveyed|inspected|tested|assessed|scored|data|collected)|nr|missing"
    r"|sin datos?|sem dados?|non (évalué|noté)|nicht (bewertet|erfasst)"
)
_HIGHEST = 1e9
_HIGH_WHEN_BAD = r"(^|_)(distress|damage|deduct|defects?|severity|deterioration|igg)(_|$)"


def with_rating(table: Derived, mapping: SurveyMapping) -> Derived:
    """The scale is the shortest usual one that holds nearly all the ratings. A rare 0 under a 1 stands for unrated."""
    column = mapping.roles["rating"]
    ratings = numbers(table.rows[column])
    for code in {ratings.min(), ratings.max()} if ratings.count() else ():
        coded, why = _unrated(table, ratings, code, mapping)
        if why:
            where = f"{number(code)}; first in {row_name(coded.idxmax())}"
            text = f"{coded.sum():,} values in '{column}' stand for 'not rated' ({where}) and count as blank: {why}."
            table, ratings = table.flagging(column, text), ratings.mask(coded)
    if mapping.rating_range:
        low, high = min(mapping.rating_range), max(mapping.rating_range)
    else:
        table, ratings = _within_its_top(table, ratings, mapping)
        strays = max(1, ratings.count() // 100) if ratings.count() >= 20 else 0
        high = next(
            (top for top in (5, 10, 100) if (ratings > top).sum() <= strays * (ratings > 1.5 * top).any()), _HIGHEST
        )
        high = _HIGHEST if high == 100 and says(column, _HIGH_WHEN_BAD) else high  # sums of distress have no top
        low = 1 if high <= 10 and (ratings < 1).sum() < ratings.count() / 2000 else 0
    table, ratings = blanked(table, ratings, low, high, f"Set {option('rating_range')} to the ends of the scale.")
    return table.adding(_rating=ratings)


def _within_its_top(table: Derived, ratings: pd.Series, mapping: SurveyMapping) -> tuple[Derived, pd.Series]:
    """Ratings a little past the top of the published scale that the header names are taken to be at it."""
    some = ratings.iloc[:: 1 + len(ratings) // 20_000].dropna()
    standard = standard_of(some.quantile([0.99], interpolation="lower").to_numpy(), mapping) if len(some) else None
    if standard is None or standard.whole or mapping.rating_best == "low":
        return table, ratings
    top = standard.ends[1]
    if not (over := (ratings > top) & (ratings <= OVERSHOOT * top)).any():
        return table, ratings
    where = f"{number(ratings[over].iloc[0], 4)} in {row_name(over.idxmax())}"
    text = f"{over.sum():,} values in '{ratings.name}' are a little over {top} ({where}) and count as {top}."
    return table.flagging(str(ratings.name), text), ratings.mask(over, top)


def _unrated(table: Derived, ratings: pd.Series, code: float, mapping: SurveyMapping) -> tuple[pd.Series, str]:
    """The rows with this value, which is at an end of those seen, and the evidence if it is a code."""
    rows, coded = table.rows, ratings == code
    rest = ratings[~coded].dropna()
    if rest.empty:
        return coded, ""
    for column in (column for column in table.covariates if rows[column].dtype == object):
        texts = rows[column][coded]
        said = [text for text in texts.dropna().unique()[:20] if _UNRATED.fullmatch(str(text))]
        if (
            said
            and (labelled := rows[column].isin(said))[~coded & ratings.notna()].sum() <= texts.isin(said).sum() / 10
        ):
            return coded & labelled, f"'{column}' says so"
    if mapping.rating_range:
        return coded, ""
    remedy = f". If they are real, set {option('rating_range')}"
    if (code in (88, 98, 99) and rest.max() <= 10 and rest.nunique() > 2) or (code == -1 and rest.min() >= 0):
        return coded, f"they lie off the scale of the rest{remedy}"
    if code != 0 or rest.min() < 0 or mapping.rating_best == "low":
        return coded, ""
    # A road comes to a true 0 by way of low ratings, whichever end of the scale that is.
    history = pd.DataFrame({"section": rows["_section"], "when": rows.get("_clock", 0), "rating": ratings.mask(coded)})
    history = history[history["section"].isin(history["section"][coded])].sort_values("when", kind="stable")
    by_section = history.groupby("section")["rating"]
    beside = np.fmin(by_section.ffill(), by_section.bfill())[coded].dropna()
    if len(beside) >= 2 and beside.median() >= 0.5 * rest.max():
        return coded, f"the same roads rate about {number(beside.median())} before and after{remedy}"
    if beside.empty and coded.sum() >= 3 and len(rest) >= 20 and rest.min() >= 0.3 * rest.max():
        return coded, f"no other rating is under {number(rest.min())}{remedy}"
    return coded, ""


class Direction(NamedTuple):
    low_is_best: bool
    why: str
    """The evidence; empty where there is none, and high is only assumed to be best."""


def direction(rows: pd.DataFrame, mapping: SurveyMapping) -> Direction:
    """A file's own grades tell. Else roads get worse more often than better, and with age. Else the header tells."""
    if mapping.rating_best != "auto":
        return Direction(mapping.rating_best == "low", "as set")
    if labels := labels_of(rows, rows["_rating"]):
        return Direction(labels.low_is_best, f"the grades in '{labels.column}' say so")
    rated = rows.filter(["_life", "_rating", "_age"]).dropna(subset="_rating")
    change = rated.groupby("_life")["_rating"].diff().dropna() if "_clock" in rows else pd.Series(dtype=float)
    rises, falls = int((change > 0).sum()), int((change < 0).sum())
    if max(rises, falls) > 2 * min(rises, falls) + 2:
        return Direction(
            rises > falls, f"between surveys it shows {counted(rises, 'rise')} and {counted(falls, 'fall')}"
        )
    if len(rated) and standard_of(np.sort(rated["_rating"].unique()), mapping):
        return Direction(False, "as on the published scale")
    if says(mapping.roles["rating"], _HIGH_WHEN_BAD):
        return Direction(True, "its header names a measure of distress")
    if says(mapping.roles["rating"], AN_INDEX) and rated["_rating"].max() > 5:
        return Direction(False, "its header names a condition index")
    for name in (name for name in ("cracking", *AMOUNTS) if f"_{name}" in rows):
        both = rows[["_rating", f"_{name}"]].dropna().head(20_000)
        if len(both) > 30 and both.nunique().min() > 1 and abs(likeness := both.corr("spearman").iloc[0, 1]) > 0.5:
            why = f"it is {'higher' if likeness > 0 else 'lower'} where there is more {MEASURES[name].noun}"
            return Direction(bool(likeness > 0), why)
    aged = rated.dropna() if "_age" in rated else rated.iloc[:0]
    if len(aged) > 10 and aged["_age"].nunique() > 1 and aged["_rating"].nunique() > 1:
        likeness = aged["_age"].corr(aged["_rating"])
        if abs(likeness) > max(0.2, 3 / len(aged) ** 0.5):
            return Direction(bool(likeness > 0), f"it is {'higher' if likeness > 0 else 'lower'} on older surfaces")
    # Repairs are few and large, so they may move the mean; it counts only if the moves that way are not the fewer.
    drift = change.mean() if len(change) >= 10 else 0
    if abs(drift) * len(change) ** 0.5 > 3 * change.std() and (rises if drift > 0 else falls) >= 0.45 * (rises + falls):
        moves = f"it {'rises' if drift > 0 else 'falls'} by {number(abs(drift))} between surveys on average"
        return Direction(bool(drift > 0), moves)
    return Direction(False, "")
