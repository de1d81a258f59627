"""Making a forecast's bands and ranges agree with its curves, and with each other."""

from dataclasses import replace

import numpy as np

from pavecore.projection.estimate import Estimate
from pavecore.types import Array


def never_improving(curve: Estimate, worse: int, after_work: Array) -> Estimate:
    """Return the curve with a band whose edges improve only where there is work.

    `worse` is 1 for a curve that rises as a road wears, and -1 for one that falls. `after_work` is [road, year].
    """
    if curve.band is None:
        return curve

    def worst_so_far(edge: Array) -> Array:
        before, after = (np.where(part, worse * edge, -np.inf) for part in (~after_work, after_work))
        return worse * np.where(after_work, np.maximum.accumulate(after, 1), np.maximum.accumulate(before, 1))

    low, high = map(worst_so_far, curve.band)
    return replace(curve, limits=(np.minimum(low, curve.value), np.maximum(high, curve.value)))


def last_crossing(excess: Array, years: Array) -> Array:
    """Return the year after which `excess` [road, year] stays above 0, or NaN if it does not end above 0."""
    within = excess <= 0
    last = np.minimum(len(years) - 1 - within[:, ::-1].argmax(axis=1), len(years) - 2)
    before, after = (excess[np.arange(len(last)), at] for at in (last, last + 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = years[last] + np.diff(years)[last] * before / (before - after)
    return np.where(within[:, -1], np.nan, np.where(within.any(axis=1), crossing, 0.0))


def read_from_band(outcome: Estimate, curve: Estimate, limit: float, worse: int, years: Array) -> Estimate:
    """Return the years until a curve passes a limit, with the range in which the curve's band passes it.

    An edge that passes it after the last of the `years` keeps the outcome's own limit, but no earlier than that year.
    """
    if outcome.band is None or curve.band is None:
        return outcome
    bad, good = curve.band[::-worse]
    early, late = (last_crossing(worse * (each - limit), years) for each in (bad, good))
    low, high = (
        np.where(np.isnan(edge), np.maximum(own, years[-1]), edge)
        for edge, own in zip((early, late), outcome.band, strict=True)
    )
    return replace(outcome, limits=(np.minimum(low, outcome.value), np.maximum(high, outcome.value)))
