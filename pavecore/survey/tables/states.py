"""Condition states, numbered from 0 (best), and the transitions between them."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import number
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.tables.derived import Derived, added
from pavecore.survey.tables.improvements import account, fully_recorded, unrecorded_repairs, work_between
from pavecore.survey.tables.pairs import pairs
from pavecore.types import Array, Frozen

MOST_STATES = 20
CRACKING_BOUNDS = (5.0, 10.0, 20.0)
"""23 CFR 490.313 calls asphalt cracking good under 5% and poor over 20%; 10% splits the fair band."""


class StateScale(Frozen):
    """What the states of a chain mean, best first."""

    measure: str
    """What is graded, as named in a sentence."""
    labels: tuple[str, ...]
    ratings: tuple[float, ...]
    """The number that stands for each state in a mean rating."""
    bounds: tuple[float, ...] = ()
    """Where states are bands of cracking, the percentages between them."""

    def model_post_init(self, context: object) -> None:
        if not 2 <= len(self.labels) == len(self.ratings) or len(self.bounds) not in (0, len(self.labels) - 1):
            raise InputError("A condition scale needs two or more states, each with a label and a rating.")


def classify(rows: pd.DataFrame, mapping: SurveyMapping) -> tuple[StateScale, Array]:
    """The survey's scale, and each row's state on it (NaN where nothing was measured)."""
    role = next((role for role in ("state", "rating", "cracking") if role in mapping.roles), None)
    if role is None:
        raise InputError("Condition states need a 'state', 'rating' or 'cracking' column. Give a column that role.")
    values = rows[f"_{role}"].to_numpy()
    if role == "cracking":
        scale, states = _cracking_states(values, sorted(set(mapping.bounds or CRACKING_BOUNDS)))
    else:
        scale, states = _scale_states(values, mapping, role)
        if role == "rating" and _low_is_best(rows, mapping):
            scale = StateScale(measure=role, labels=scale.labels[::-1], ratings=scale.ratings[::-1])
            states = len(scale.labels) - 1 - states
    return scale, np.where(np.isnan(values), np.nan, states)


def _low_is_best(rows: pd.DataFrame, mapping: SurveyMapping) -> bool:
    """Roads get worse more often than better, so the commoner direction of change points to the worst end."""
    if mapping.rating_best != "auto":
        return mapping.rating_best == "low"
    change = rows.dropna(subset="_rating").groupby("_life")["_rating"].diff()
    return "_clock" in rows and (change > 0).sum() > 2 * (change < 0).sum() + 2


def _cracking_states(values: Array, bounds: list[float]) -> tuple[StateScale, Array]:
    """As in the federal rule, the first bound belongs to the state above it and the others to the state below."""
    inner = [f"{number(low)}–{number(high)}%" for low, high in pairwise(bounds)]
    scale = StateScale(
        measure="cracking",
        labels=(f"under {number(bounds[0])}%", *inner, f"over {number(bounds[-1])}%"),
        ratings=tuple(range(1, len(bounds) + 2)),
        bounds=tuple(bounds),
    )
    return scale, (values >= bounds[0]) + np.searchsorted(bounds[1:], values)


def _scale_states(values: Array, mapping: SurveyMapping, role: str) -> tuple[StateScale, Array]:
    """States count up from the best; ratings count down from it."""
    seen = np.unique(values[~np.isnan(values)])
    if len(seen) < 2 and role == "rating":
        raise InputError(f"Column '{mapping.roles[role]}' has fewer than two different values, so no states differ.")
    if role == "rating" and (mapping.bounds or len(seen) > 12 or (seen % 1).any()):
        top = max(mapping.rating_range or [next((top for top in (5, 10, 100) if seen[-1] <= top), seen[-1])])
        bounds = sorted(set(mapping.bounds or np.linspace(0, top, 11)[1:-1]), reverse=True)
        spans = list(pairwise([max(top, bounds[0]), *bounds, min(0, seen[0])]))
        labels = tuple(f"{number(low)}–{number(high)}" for high, low in spans)
        ratings = tuple((high + low) / 2 for high, low in spans)
        states = np.searchsorted(-np.array(bounds), -values, side="right")
    else:
        if not len(seen) or (seen % 1).any() or np.ptp(seen) >= MOST_STATES:
            raise InputError(
                f"Column '{mapping.roles[role]}' must hold whole numbers for at most {MOST_STATES} states. "
                "For a finer scale, give it the 'rating' role and set bounds."
            )
        first = min(seen[0], 1) if role == "state" else seen[0]
        ratings = tuple(np.arange(first, max(seen[-1], first + 1) + 1)[:: 1 if role == "state" else -1])
        labels = tuple(f"{role} {number(rating)}" for rating in ratings)
        states = np.abs(values - ratings[0])
    return StateScale(measure=role, labels=labels, ratings=ratings), states


def transitions(visits: Derived, mapping: SurveyMapping, from_new: bool = False) -> Derived:
    """Pairs of states (`_from`, `_to`). A surface stays in the worst state it has reached, until a repair.

    With `from_new`, each surface's first survey is paired with the best state at age 0.
    """
    if from_new and "_age" not in visits.rows:
        raise InputError("Counting from new needs an 'age' column, or 'date' and 'surface_date'. Give those roles.")
    scale, states = classify(visits.rows, mapping)
    measured = visits.adding(_seen=states).without(np.isnan(states), "no condition measured")
    rows = measured.rows
    gain, worked = -rows.groupby("_life")["_seen"].diff(), work_between(visits, rows)
    better = (gain > 0) & ~worked
    repaired = unrecorded_repairs(better, gain >= max(2, round(len(scale.labels) / 4)), mapping)
    if better.any():
        measured = measured.noting(account(better, repaired, "Condition", "the surface keeps its worst state"))
    # Sealing hides cracks without undoing them, so where surfaces are dated only a new surface clears cracking.
    mended = (gain > 0) & worked & (not (scale.bounds and fully_recorded(mapping)) or mapping.improvements == "repair")
    rows = added(rows, _repaired=repaired | mended)
    rows["_worst"] = rows.groupby((rows["_repaired"] | gain.isna()).cumsum())["_seen"].cummax()
    kept = pairs(visits, mapping, measured.with_rows(rows), "_worst", "condition", 0 if from_new else None)
    kept = kept.without(rows.loc[kept.rows.index, "_repaired"], "condition improved, taken as a repair")
    kept = kept.without(kept.rows["_gap"] <= 0, "no time since the last survey")
    return kept.adding(_from=kept.rows["_from"].astype(int), _to=kept.rows["_to"].astype(int))
