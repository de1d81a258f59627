"""Decides which of a rating's values are codes for "not rated", and which end of its scale is best."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, MEASURES, counted, number
from pavecore.survey.columns import numbers, row_name
from pavecore.survey.meaning.grades import labels_of
from pavecore.survey.meaning.headers import has
from pavecore.survey.meaning.levels import ENOUGH, HALF, OVERSHOOT, SOME
from pavecore.survey.meaning.mapping import SurveyMapping, option
from pavecore.survey.meaning.scales import standard_of
from pavecore.survey.meaning.values import correlation
from pavecore.survey.meaning.vocabulary import says
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.measurements import blanked

_UNRATED = re.compile(
    r"(?i)(not?|un|non)[ _-]?(yet )?(rated|rating|surveyed|inspected|tested|assessed|scored|data|collected)|nr|missing"
    r"|sin datos?|sem dados?|non (évalué|noté)|nicht (bewertet|erfasst)"
)
UNRATED_CODES = (-1, 0, 88, 98, 99)
"""The values that agencies use for "not rated"."""
_HIGHEST, _STANDARD_ERRORS = 1e9, 3
_HIGH_WHEN_BAD = r"(^|_)(distress|damage|deduct|defects?|severity|deterioration|igg)(_|$)"


def with_rating(table: Derived, mapping: SurveyMapping) -> Derived:
    """Add `_rating`, blanking codes for "not rated" and strays outside the shortest usual scale that fits the rest."""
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
        high = _HIGHEST if high == 100 and says(column, _HIGH_WHEN_BAD) else high  # Sums of distress have no top.
        low = 1 if high <= 10 and (ratings < 1).sum() < ratings.count() / 2000 else 0
    table, ratings = blanked(table, ratings, low, high, f"Set {option('rating_range')} to the ends of the scale.")
    return table.adding(_rating=ratings)


def _within_its_top(table: Derived, ratings: pd.Series, mapping: SurveyMapping) -> tuple[Derived, pd.Series]:
    """Lower to the top of a published scale any ratings that are a little past it."""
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
    """Mark the rows that have the lowest or highest value, and give the evidence if that value is a code."""
    rows, coded = table.rows, ratings == code
    rest = ratings[~coded].dropna()
    if rest.empty:
        return coded, ""
    for column in (column for column in table.covariates if rows[column].dtype == object):
        texts = rows[column][coded]
        said = [text for text in texts.dropna().unique()[:20] if _UNRATED.fullmatch(str(text))]
        if said and (labeled := rows[column].isin(said))[~coded & ratings.notna()].sum() <= texts.isin(said).sum() / 10:
            return coded & labeled, f"'{column}' says so"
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
    """The evidence for the direction. If there is none, this is empty and high is assumed to be best."""
    against: str = ""
    """How the readings contradict a published scale's direction, if they do."""


def direction(rows: pd.DataFrame, mapping: SurveyMapping) -> Direction:
    """Decide which end of the rating's scale is best. A published index keeps its direction, however the roads move."""
    if mapping.rating_best != "auto":
        return Direction(mapping.rating_best == "low", "as set")
    if labels := labels_of(rows, rows["_rating"]):
        return Direction(labels.low_is_best, f"the grades in '{labels.column}' say so")
    rated, header = rows.filter(["_life", "_rating"]).dropna(subset="_rating"), mapping.roles["rating"]
    change = rated.groupby("_life")["_rating"].diff().dropna() if "_clock" in rows else pd.Series(dtype=float)
    rises, falls = int((change > 0).sum()), int((change < 0).sum())
    moves = f"between surveys it shows {counted(rises, 'rise')} and {counted(falls, 'fall')}"
    clear = max(rises, falls) > 2 * min(rises, falls) + 2
    if has(header, "index") or (len(rated) and standard_of(np.sort(rated["_rating"].unique()), mapping)):
        return Direction(False, "as on the published scale", moves if clear and rises > falls else "")
    if clear:
        return Direction(rises > falls, moves)
    if says(header, _HIGH_WHEN_BAD):
        return Direction(True, "its header names a measure of distress")
    where = {name: f"where there is more {MEASURES[name].noun}" for name in ("cracking", *AMOUNTS)}
    for name, phrase in (where | {"age": "on older surfaces"}).items():
        both = rows.filter(["_rating", f"_{name}"]).dropna().head(20_000).rank()
        if both.shape[1] == 2 and len(both) > ENOUGH:
            likeness = correlation(*both.to_numpy().T)
            if abs(likeness) > max(2 * SOME if name == "age" else HALF, _STANDARD_ERRORS / len(both) ** HALF):
                return Direction(likeness > 0, f"it is {'higher' if likeness > 0 else 'lower'} {phrase}")
    # Repairs are few and large, so they can move the mean. It counts only if most changes go the same way.
    drift = change.mean() if len(change) >= ENOUGH else 0
    agreeing = (rises if drift > 0 else falls) >= (1 - SOME) * HALF * (rises + falls)
    if agreeing and abs(drift) > _STANDARD_ERRORS * change.sem():
        verb = "rises" if drift > 0 else "falls"
        return Direction(bool(drift > 0), f"it {verb} by {number(abs(drift))} between surveys on average")
    return Direction(False, "")
