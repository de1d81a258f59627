"""Condition that got better between two surveys: noise, or a repair that nobody recorded."""

import pandas as pd

from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.tables.derived import Derived


def work_between(visits: Derived, measured: pd.DataFrame) -> pd.Series:
    """For each measured row, whether work was recorded since the measured row before it."""
    if "_work" not in visits.rows:
        return pd.Series(False, measured.index)
    return visits.rows["_work"].notna().cumsum()[measured.index].diff() > 0


def fully_recorded(mapping: SurveyMapping) -> bool:
    """Whether the survey dates its surfaces and lists its work, so that an unrecorded repair is unlikely."""
    return "work" in mapping.roles and bool(mapping.roles.keys() & {"surface_date", "age"})


def unrecorded_repairs(better: pd.Series, large: pd.Series, mapping: SurveyMapping) -> pd.Series:
    """Which of the improvements with no recorded work count as repairs."""
    if mapping.improvements == "auto":
        return better & large & (not fully_recorded(mapping))
    return better & (mapping.improvements == "repair")


def account(better: pd.Series, repaired: pd.Series, what: str, noise_means: str) -> str:
    return (
        f"{what} improved {better.sum():,} times with no recorded work. {repaired.sum():,} count as unrecorded "
        f"repairs, and {(better & ~repaired).sum():,} as noise ({noise_means})."
    )
