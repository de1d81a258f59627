"""Estimates the lives of surfaces that were overlaid before they failed.

Ending such a life at its last survey assumes that it would have lasted as long as any other of its age. That is false
if the most cracked are overlaid first. But the decision then rests on cracking that was measured, so surfaces that had
the same cracking at the same age, and were left alone, show how it would have continued.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pavecore.survey.tables.derived import Derived
from pavecore.types import Array

_NEIGHBORS, _MOST_SURVEYS, _FEWEST = 15, 40, 10


class EarlyOverlays(NamedTuple):
    ages: pd.Series
    """The age at which each surface was overlaid, for those that were still sound."""
    share: float
    """The share of the surfaces surveyed more than once that were overlaid early."""
    by_cracking: bool
    """Whether the overlaid surfaces were clearly more cracked than others of their age."""
    matched: bool
    """Whether most overlaid surfaces can be matched with equally cracked ones that were left alone."""


def _sound_readings(visits: Derived, threshold: float) -> pd.DataFrame:
    """Return the readings before each surface failed, with the next reading or a mark that it was `overlaid` next."""
    rows = visits.rows.filter(["_life", "_section", "_age", "_clock", "_cracking"]).dropna()
    after = rows.shift(-1)
    same = after["_life"] == rows["_life"]
    overlaid = ~same & (after["_section"] == rows["_section"])
    rows = rows.assign(
        next=after["_cracking"].where(same),
        gap=after["_clock"] - rows["_clock"],
        overlaid=overlaid,
        ended=(rows["_age"] + after["_clock"] - after["_age"] - rows["_clock"]).where(overlaid),
    )
    return rows[rows.groupby("_life")["_cracking"].cummax() < threshold]


def _assessed(sound: pd.DataFrame) -> EarlyOverlays:
    decided = sound[sound["overlaid"] | sound["next"].notna()]
    early, left = decided[decided["overlaid"]], np.sort(decided.loc[~decided["overlaid"], "_cracking"])
    # A rank-sum test within each two years of age.
    rank = decided.groupby(decided["_age"] // 2)["_cracking"].rank()
    centered = (rank - 0.5) / rank.groupby(decided["_age"] // 2).transform("size") - 0.5
    enough = min(len(early), len(left)) >= _FEWEST
    by_cracking = enough and centered[early.index].mean() * len(early) ** 0.5 > 3 * centered.std() > 0
    alike = len(left) - np.searchsorted(left, early["_cracking"])
    ages = early["ended"].clip(lower=early["_age"]).set_axis(early["_life"])
    share = len(early) / max(decided["_life"].nunique(), 1)
    return EarlyOverlays(ages, share, bool(by_cracking), enough and bool((alike >= _FEWEST).mean() > 0.7))


def early_overlays(visits: Derived, threshold: float) -> EarlyOverlays:
    return _assessed(_sound_readings(visits, threshold))


def continued(visits: Derived, threshold: float) -> pd.DataFrame:
    """Simulate further readings (`_life`, `_age`, `_gap`, `_cracking`) of surfaces overlaid for their cracking.

    At each step a surface takes the growth and the wait of one drawn from the nearest in age and cracking. It stops at
    the threshold, or where the one drawn left the records, so that it is watched no longer than real surfaces were.
    """
    sound = _sound_readings(visits, threshold)
    if not _assessed(sound).by_cracking:
        return pd.DataFrame()
    rng, floor = np.random.default_rng(0), threshold / 20

    def place(cracking: Array, age: Array) -> Array:
        """Place readings for a neighbor search. Ties are broken at random, so that equal readings are all drawn."""
        return np.log(np.column_stack([cracking + floor, age + 1])) + rng.normal(0, 0.01, (len(age), 2))

    def drawn(tree: "scipy.spatial.KDTree", cracking: Array, age: Array) -> Array:
        count = min(_NEIGHBORS, tree.n)
        return tree.query(place(cracking, age), count)[1][np.arange(len(age)), rng.integers(count, size=len(age))]

    donors = sound[sound["next"].notna()]
    everyone, followed = (
        scipy.spatial.KDTree(place(*each[["_cracking", "_age"]].to_numpy().T)) for each in (sound, donors)
    )
    growth, gaps = ((donors["next"] + floor) / (donors["_cracking"] + floor)).to_numpy(), donors["gap"].to_numpy()
    stayed, steps = (sound["overlaid"] | sound["next"].notna()).to_numpy(), list[Array]()
    life, age, cracking = sound.loc[sound["overlaid"], ["_life", "_age", "_cracking"]].to_numpy().T
    while len(life) and len(steps) < _MOST_SURVEYS:
        like = drawn(followed, cracking, age)
        age, cracking = age + gaps[like], ((cracking + floor) * growth[like] - floor).round(9).clip(0)
        steps.append(np.column_stack([life, age, gaps[like], cracking]))
        going = (cracking < threshold) & stayed[drawn(everyone, cracking, age)]
        life, age, cracking = life[going], age[going], cracking[going]
    return pd.DataFrame(np.vstack(steps), columns=["_life", "_age", "_gap", "_cracking"]).astype({"_life": int})
