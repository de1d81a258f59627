"""The one rule for deciding that a road was repaired between two readings, although no record says so.

Readings also improve by chance. Dropping a chance improvement while keeping the chance decline beside it would
overstate deterioration. An improvement therefore counts as a repair only if it is large, stands out from the survey's
measurement noise, and lasts.
"""

import numpy as np
import pandas as pd

from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.scales import StateScale
from pavecore.survey.tables.derived import Derived

MEDIAN_TO_SD = 1.4826
"""The standard deviation of a normal distribution, as a multiple of its median absolute deviation."""
_REVERSED_SHARE = 0.6
"""A decline of this share of an improvement, just before or after it, reverses that improvement."""
_FEWEST_CHANGES = 10
"""Measurement noise is not estimated from fewer changes than this."""
_STANDARD_DEVIATIONS = 2.5
"""Normal noise gives so large an improvement in fewer than one change in a hundred."""


def work_between(visits: Derived, measured: pd.DataFrame) -> pd.Series:
    """Return, for each measured row, whether work was recorded since the measured row before it."""
    if "_work" not in visits.rows:
        return pd.Series(False, measured.index)
    return visits.rows["_work"].notna().cumsum()[measured.index].diff() > 0


def fully_recorded(mapping: SurveyMapping) -> bool:
    """Return whether the survey both dates its surfaces and lists its work, which makes unrecorded repairs unlikely."""
    return "work" in mapping.roles and bool(mapping.roles.keys() & {"surface_date", "age"})


def robust_sd(values: pd.Series) -> float:
    """Estimate a standard deviation from the median absolute deviation, which outliers do not inflate."""
    return float(MEDIAN_TO_SD * (values - values.median()).abs().median()) if values.count() else 0.0


def _grade(scale: StateScale | None) -> float:
    """Return the size of one grade on a scale of whole grades, and otherwise 0."""
    return abs(scale.ratings[1] - scale.ratings[0]) if scale and not scale.cuts else 0.0


def smallest_repair(level: pd.Series, gain: pd.Series, scale: StateScale | None, floor: float) -> pd.Series:
    """Return the smallest improvement that could be a repair, for each reading.

    It is four standard deviations of the survey's changes, kept within 3% to 10% of a rating's `scale`. For a measured
    amount it is kept within 6% to 20% of the earlier reading, or of `floor` if that is higher. On a scale of whole
    grades, a repair gains at least two grades.
    """
    most = 0.2 * np.maximum(level.shift(), floor)
    if scale is not None:
        most = pd.Series(0.1 * np.ptp(scale.cuts or scale.ratings), level.index)
    return np.maximum(most.clip(upper=4 * robust_sd(gain)), np.maximum(0.3 * most, 1.5 * _grade(scale)))


def _noise_in_a_change(gain: pd.Series, large: pd.Series) -> float:
    """Estimate the standard deviation that measurement noise gives to the change between two readings."""
    # The difference of two successive changes has three times that variance, and none of the road's own trend.
    bends = gain.diff().abs().dropna() / 3**0.5
    if len(bends) >= _FEWEST_CHANGES:
        return float(MEDIAN_TO_SD * bends.median())
    # With two readings per road, differences in true wear can explain a scatter as large as the usual change.
    others = gain[~large].dropna()
    excess = robust_sd(others) ** 2 - others.median() ** 2
    return float(np.sqrt(max(excess, 0))) if len(others) >= _FEWEST_CHANGES else 0.0


def unrecorded_repairs(
    gain: pd.Series, smallest: pd.Series, scale: StateScale | None, mapping: SurveyMapping
) -> pd.Series:
    """Return whether each reading follows an unrecorded repair.

    `gain` is the reading's improvement on the one before it, and is NaN where there is nothing to judge. In a survey
    with full records of its work, the improvement must be twice as clear.
    """
    better = gain > 0
    if mapping.improvements != "auto":
        return better & (mapping.improvements == "repair")
    strictness = 2 if fully_recorded(mapping) else 1
    large = gain > strictness * smallest
    if not large.any():
        return large
    spike, dip = (large & (-gain.shift(step) >= _REVERSED_SHARE * gain) for step in (1, -1))
    # A sudden failure that is repaired at once also looks like a spike. Noise, unlike that, makes as many dips.
    noisy = 2 * dip.sum() >= spike.sum()
    # The means of two readings on each side, where there are two, show a repair more surely than single readings do.
    beside = pd.concat([gain.shift(1), gain.shift(-1)], axis=1)
    lasting = gain + beside.sum(axis=1) / 2 - _grade(scale) / 2  # Rounding alone can give half a grade.
    noise = _noise_in_a_change(gain, large) * (1 - beside.count(axis=1) / 4) ** 0.5
    return large & ~dip & ~(spike & noisy) & (lasting > strictness * _STANDARD_DEVIATIONS * noise)


def improvements_note(better: pd.Series, repaired: pd.Series, subject: str, noise_means: str) -> str:
    """Say how many improvements were treated as repairs, and what was done with the others."""
    return (
        f"{subject} improved {better.sum():,} times with no recorded work. {(better & repaired).sum():,} count as "
        f"unrecorded repairs, and {(better & ~repaired).sum():,} as noise ({noise_means})."
    )
