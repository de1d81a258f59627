"""Classifies readings into condition states, numbered from 0 (best), and lists the transitions between them."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.survey.meaning.grades import labels_of
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.scales import StateScale, cracking_scale, rating_scale, state_scale
from pavecore.survey.tables.derived import Derived, added
from pavecore.survey.tables.pairs import pairs
from pavecore.survey.tables.ratings import direction
from pavecore.survey.tables.readings import Readings
from pavecore.survey.tables.repairs import fully_recorded, improvements_note, work_between
from pavecore.types import Array


def graded_role(mapping: SurveyMapping) -> str:
    """Return the role of the column from which the condition states come."""
    role = next((role for role in ("state", "rating", "cracking") if role in mapping.roles), None)
    if role is None:
        raise InputError("Condition states need a 'state', 'rating' or 'cracking' column. Give a column that role.")
    return role


def scale_of(rows: pd.DataFrame, mapping: SurveyMapping, role: str = "") -> StateScale:
    """Work out the scale of a role's column, or by default of the column that the states come from."""
    role = role or graded_role(mapping)
    if role == "cracking":
        return cracking_scale(mapping)
    seen = np.sort(rows[f"_{role}"].dropna().unique())
    if role == "state":
        return state_scale(seen, mapping)
    return rating_scale(seen, direction(rows, mapping).low_is_best, mapping, labels_of(rows, rows["_rating"]))


def classify(rows: pd.DataFrame, mapping: SurveyMapping, scale: StateScale) -> Array:
    """Return each row's condition state, or NaN where nothing was measured."""
    return scale.states(rows["_cracking" if scale.bounds else f"_{graded_role(mapping)}"].to_numpy())


def graded_visits(readings: Readings, scale: StateScale, noise_means: str) -> Derived:
    """Return the visits that measured condition, with these columns added.

    `_seen` is the state that was read, and `_gain` is how many states better that is than the surface's last.
    `_worked` and `_repaired` say whether recorded work, or an unrecorded repair, came between the two.
    """
    visits = readings.visits
    states = classify(visits.rows, readings.mapping, scale)
    measured = visits.adding(_seen=states).without(np.isnan(states), "no condition measured")
    rows = measured.rows
    gain, worked = -rows["_seen"].diff().where(rows["_life"].diff() == 0), work_between(visits, rows)
    repaired = readings.rows["_repaired"].reindex(rows.index, fill_value=False) & (gain > 0)
    if (better := (gain > 0) & (~worked | repaired)).any():
        measured = measured.noting(improvements_note(better, repaired, "Condition", noise_means))
    return measured.adding(_gain=gain, _worked=worked, _repaired=repaired)


def transitions(readings: Readings, scale: StateScale, from_new: bool = False) -> Derived:
    """Return successive states as `_from` and `_to`. A surface keeps its worst state until it is repaired.

    With `from_new`, each surface's first survey is paired with the best state at age 0.
    """
    visits, mapping = readings.visits, readings.mapping
    if from_new and "_age" not in visits.rows:
        raise InputError("Counting from new needs an 'age' column, or 'date' and 'surface_date'. Give those roles.")
    measured = graded_visits(readings, scale, "the surface keeps its worst state")
    rows = measured.rows
    # Sealing hides cracks without undoing them, so where surfaces are dated only a new surface clears cracking.
    work_repairs = not (scale.bounds and fully_recorded(mapping)) or mapping.improvements == "repair"
    rows = added(rows, _repaired=rows["_repaired"] | ((rows["_gain"] > 0) & rows["_worked"] & work_repairs))
    rows["_worst"] = rows.groupby((rows["_repaired"] | rows["_gain"].isna()).cumsum())["_seen"].cummax()
    kept = pairs(visits, mapping, measured.with_rows(rows), "_worst", "condition", 0 if from_new else None)
    kept = kept.without(rows.loc[kept.rows.index, "_repaired"], "condition improved, taken as a repair")
    kept = kept.without(kept.rows["_gap"] <= 0, "no time since the last survey")
    return kept.adding(_from=kept.rows["_from"].astype(int), _to=kept.rows["_to"].astype(int))
