"""Stretches of road given by their route, from and to, and which of them overlap."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.types import Array

_MOST_PAIRS = 30_000_000
NUDGE = 1e-5
"""Of a typical stretch's length. It settles ties, and gives a point some length."""


def stretches(route: Array, start: pd.Series, end: pd.Series) -> pd.DataFrame:
    """`route`, `low` and `high`, labelled by the position of each row that has both limits."""
    ends = np.column_stack([start, end]).astype(float)
    found = pd.DataFrame({"route": route, "low": ends.min(axis=1), "high": ends.max(axis=1)}).dropna()
    return found.assign(high=np.maximum(found["high"], found["low"] + 10 * NUDGE * _typical(found)))


def _typical(rows: pd.DataFrame) -> float:
    lengths = rows["high"] - rows["low"]
    return float(lengths[lengths > 0].median()) if (lengths > 0).any() else 1.0


def overlapping(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    """Each pair of stretches that overlap: their labels (`left`, `right`), by how much (`overlap`), and that as a
    share of each (`of_left`, `of_right`)."""
    right, nudge = right.sort_values(["route", "low"]), NUDGE * _typical(left)
    low, high = left["low"].to_numpy() + nudge, left["high"].to_numpy() + nudge
    # Complex numbers sort by their real part first, so one search serves every route.
    reach = (right["route"] + 1j * right.groupby("route")["high"].cummax()).to_numpy()
    first = np.searchsorted(reach, left["route"].to_numpy() + 1j * low, side="right")
    last = np.searchsorted((right["route"] + 1j * right["low"]).to_numpy(), left["route"].to_numpy() + 1j * high)
    counts = np.maximum(last - first, 0)
    if counts.sum() > _MOST_PAIRS:
        raise InputError("Too many stretches overlap each other to be matched. Check the route, 'from' and 'to'.")
    i = np.repeat(np.arange(len(left)), counts)
    j = first[i] + np.arange(len(i)) - (np.cumsum(counts) - counts)[i]
    their_low, their_high = right["low"].to_numpy()[j], right["high"].to_numpy()[j]
    overlap = np.minimum(high[i], their_high) - np.maximum(low[i], their_low)
    pairs = pd.DataFrame({"left": left.index[i], "right": right.index[j], "overlap": overlap})
    pairs = pairs.assign(of_left=overlap / (high - low)[i], of_right=overlap / (their_high - their_low))
    return pairs[overlap > 2 * nudge]
