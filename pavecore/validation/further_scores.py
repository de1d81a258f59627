"""The scores that `validate` lists for a statistician, beside the RMSE on which every verdict rests."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.validation.held_out_readings import MEAN_CHANGE, NO_CHANGE
from pavecore.validation.nonparametric import turnbull
from pavecore.validation.scorecard import Scorecard
from pavecore.validation.splits import LIFE

_YEARS_AHEAD = (4, 6)


class Score(NamedTuple):
    name: str
    model: float
    naive: float
    """The same score for a simple method, or NaN if it has none."""
    best: str
    """Which values are best: "higher", "lower", or the figure that the score should be near."""
    why_unknown: str = "too few of the held-out roads can be judged"
    """The reason to give if the model's score is NaN."""


def _concordance(cases: pd.DataFrame, risk: pd.Series) -> float:
    """Return the mean concordance of the folds. Each has its own model, so lives are ranked only within a fold."""
    from lifelines.utils import concordance_index  # It is slow to import.

    found = [
        concordance_index(fold["watched"], -risk[fold.index], fold["failed"])
        for _, fold in cases.groupby("fold")
        if (fold["watched"][fold["failed"]] < fold["watched"].max()).any()
    ]
    return float(np.mean(found)) if found else np.nan


def _life_coverage(cases: pd.DataFrame, own: pd.DataFrame) -> float:
    """Return the share of lives that end within the model's 90% intervals.

    Under a correct model, the probability of failing by the time of failure is uniform. Turnbull's estimate of its
    distribution allows for the censoring.
    """
    if "by_lower" not in own:
        return np.nan
    # If no life was observed up to the 95th percentile, rely on the model beyond the last one, but only past the 80th.
    reach = min(own["by_upper"].where(cases["failed"], own["by_lower"]).max(), 0.951)
    if reach <= 0.8:
        return np.nan
    spread = turnbull(own["by_lower"].to_numpy(), own["by_upper"].to_numpy(), 1.0)
    low, high = spread.y[np.searchsorted(spread.x, [0.051, reach]) - 1]
    return float(low - high * 0.049 / (1 - reach))


def _of_lives(card: Scorecard, name: str) -> list[Score]:
    own = card.forecasts[name]
    too_short = "no road was observed until 80% were expected to have failed"
    return [
        Score("Brier score", card.rmse(name) ** 2, card.rmse(card.best_simple) ** 2, "lower"),
        Score(
            "Concordance", _concordance(card.cases, own["expected"]), 0.5, "higher", "too few roads failed to rank them"
        ),
        Score("Coverage of 90% intervals", _life_coverage(card.cases, own), np.nan, "0.9", too_short),
    ]


def _of_amounts(card: Scorecard, name: str, unit: str) -> list[Score]:
    own, cases = card.forecasts[name], card.cases
    forecasts = {each: card.forecasts[each]["expected"] for each in (name, NO_CHANGE, MEAN_CHANGE)}
    forecasts["alone"] = own.get("without_history", own["expected"])
    misses = pd.DataFrame(forecasts).sub(cases["observed"], axis=0)[cases["years"].between(*_YEARS_AHEAD)]
    error, size, covered = np.sqrt((misses**2).mean()), misses.abs().mean(), card.covered(name)
    span = f"{_YEARS_AHEAD[0]} to {_YEARS_AHEAD[1]} years ahead"
    lacking, no_range = f"no held-out reading lies {span}", "this model gives no range for single roads"
    return [
        Score(f"RMSE {span} ({unit})", error[name], error[MEAN_CHANGE], "lower", lacking),
        Score("The same, against no change", error[name], error[NO_CHANGE], "lower", lacking),
        Score("The same, without sections' own histories", error["alone"], error[MEAN_CHANGE], "lower", lacking),
        Score("Coverage of 90% intervals", np.nan if covered is None else covered, np.nan, "0.9", no_range),
        Score(f"Mean absolute error ({unit})", size[name], size[MEAN_CHANGE], "lower", lacking),
    ]


def further_scores(card: Scorecard, name: str) -> list[Score]:
    """Return a method's scores on a detailed scorecard. Amounts are in the measure's base unit."""
    if card.target == LIFE:
        return _of_lives(card, name)
    unit = QUANTITIES[AMOUNTS[card.target].start].units[0].label if card.target in AMOUNTS else "points"
    overall = Score(f"RMSE ({unit})", card.rmse(name), card.rmse(card.best_simple), "lower")
    if NO_CHANGE not in card.simple:
        return [overall]
    if card.target in AMOUNTS:
        return [*_of_amounts(card, name, unit), overall]
    probabilities = card.forecasts[name].reindex(columns=["state_probability", "past_moves"])
    model, past_moves = np.log(probabilities.clip(1e-6)).mean()
    return [Score("Log score", model, past_moves, "higher"), overall]
