"""Condition that got better between two surveys: noise, or a repair that nobody recorded."""

import pandas as pd

from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.tables.derived import Derived

MEDIAN_TO_SD = 1.4826
_UNDONE = 0.6
"""A change the other way of this share of an improvement, just before or after it, undoes it."""
_FEWEST = 10
"""Changes from which a survey's scatter can be judged."""


def work_between(visits: Derived, measured: pd.DataFrame) -> pd.Series:
    """For each measured row, whether work was recorded since the measured row before it."""
    if "_work" not in visits.rows:
        return pd.Series(False, measured.index)
    return visits.rows["_work"].notna().cumsum()[measured.index].diff() > 0


def fully_recorded(mapping: SurveyMapping) -> bool:
    """Whether the survey dates its surfaces and lists its work, so that an unrecorded repair is unlikely."""
    return "work" in mapping.roles and bool(mapping.roles.keys() & {"surface_date", "age"})


def unrecorded_repairs(gain: pd.Series, large: pd.Series, scatters: float, mapping: SurveyMapping) -> pd.Series:
    """Which improvements count as repairs. `gain` is each reading's over the last; NaN if there is none to judge.

    Leaving out a chance improvement while keeping the chance worsening beside it would overstate decline. So a repair
    must be `large`, be so many times the scatter of this survey's readings, and last.
    """
    better = gain > 0
    if mapping.improvements != "auto":
        return better & (mapping.improvements == "repair")
    large = large & better
    if fully_recorded(mapping) or not large.any():
        return large & False
    # The change in the change has three times the variance of the change's own noise, and none of the trend.
    bends = gain.diff().abs().dropna() / 3**0.5
    scatter = MEDIAN_TO_SD * (bends if len(bends) >= _FEWEST else (gain - gain.median()).abs()).median()
    spike, dip = (large & (-gain.shift(step) >= _UNDONE * gain) for step in (1, -1))
    # A quick failure that is repaired at once also looks like a spike, so spikes are noise only where noise shows.
    noisy = (better & ~large).sum() >= large.sum() or 3 * dip.sum() >= spike.sum()
    # The mean of two readings on each side, where there are two, shows a repair more surely than one does.
    beside = pd.concat([gain.shift(1), gain.shift(-1)], axis=1)
    lasting, doubt = gain + beside.sum(axis=1) / 2, scatter * (1 - beside.count(axis=1) / 4) ** 0.5
    return large & ~dip & ~(spike & noisy) & (lasting > scatters * doubt * (gain.count() >= _FEWEST))


def account(better: pd.Series, repaired: pd.Series, what: str, noise_means: str) -> str:
    return (
        f"{what} improved {better.sum():,} times with no recorded work. {repaired.sum():,} count as unrecorded "
        f"repairs, and {(better & ~repaired).sum():,} as noise ({noise_means})."
    )
