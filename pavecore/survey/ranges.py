"""Finds which stretches of road overlap, given their routes and limits."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.types import Array

_MOST_PAIRS = 30_000_000
NUDGE = 1e-5
"""A share of a typical stretch's length. It settles ties, and gives a point some length."""


def stretches(route: Array, start: pd.Series, end: pd.Series) -> pd.DataFrame:
    """Return the `route`, `low` and `high` of each row that has both limits, labeled by its position."""
    ends = np.column_stack([start, end]).astype(float)
    found = pd.DataFrame({"route": route, "low": ends.min(axis=1), "high": ends.max(axis=1)}).dropna()
    return found.assign(high=np.maximum(found["high"], found["low"] + 10 * NUDGE * _typical(found)))


def _typical(rows: pd.DataFrame) -> float:
    lengths = rows["high"] - rows["low"]
    return float(lengths[lengths > 0].median()) if (lengths > 0).any() else 1.0


def overlapping(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    """Return each pair of stretches that overlap, as their labels `left` and `right`.

    `overlap` is the length that they share, and `of_left` and `of_right` are its share of each.
    """
    right, nudge = right.sort_values(["route", "low"]), NUDGE * _typical(left)
    low, high = left["low"].to_numpy() + nudge, left["high"].to_numpy() + nudge
    # One long stretch would hide where the short ones under it end, so those of each size are searched apart.
    size = np.floor(np.log2(((right["high"] - right["low"]) / _typical(right)).clip(lower=1).to_numpy()) / 2)
    i, j = np.zeros((2, 0), int)
    for each in (np.flatnonzero(size == one) for one in np.unique(size)):
        ours, theirs = _candidates(left["route"].to_numpy(), low, high, right.iloc[each], _MOST_PAIRS - len(i))
        i, j = np.append(i, ours), np.append(j, each[theirs])
    order = np.lexsort((j, i))
    i, j = i[order], j[order]
    their_low, their_high = right["low"].to_numpy()[j], right["high"].to_numpy()[j]
    overlap = np.minimum(high[i], their_high) - np.maximum(low[i], their_low)
    pairs = pd.DataFrame({"left": left.index[i], "right": right.index[j], "overlap": overlap})
    pairs = pairs.assign(of_left=overlap / (high - low)[i], of_right=overlap / (their_high - their_low))
    return pairs[overlap > 2 * nudge]


def _candidates(route: Array, low: Array, high: Array, right: pd.DataFrame, most: int) -> tuple[Array, Array]:
    """Return the positions of pairs that may overlap. `right` is in order of route and start."""
    # Complex numbers sort by their real part first, so one search serves every route.
    reach = (right["route"] + 1j * right.groupby("route")["high"].cummax()).to_numpy()
    first = np.searchsorted(reach, route + 1j * low, side="right")
    last = np.searchsorted((right["route"] + 1j * right["low"]).to_numpy(), route + 1j * high)
    counts = np.maximum(last - first, 0)
    if counts.sum() > most:
        raise InputError("Too many stretches overlap each other to be matched. Check the route, 'from' and 'to'.")
    i = np.repeat(np.arange(len(route)), counts)
    return i, first[i] + np.arange(len(i)) - (np.cumsum(counts) - counts)[i]
