"""Each surface's readings of one measure in order, just as they were read, for a model of the level itself."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, MEASURES
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.pavement import pavement_note
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.improvements import work_between
from pavecore.survey.tables.measurements import amount_unit
from pavecore.survey.tables.pairs import with_covariates
from pavecore.types import Array

_FEWEST = 100

PROJECTED = "worked out from an earlier reading, or perhaps so, and not measured"


def _projected(rows: pd.DataFrame, column: str) -> Array:
    """Where software takes off the same amount each year between inspections, those rows and each section's first.

    It shows as one change that half of all pairs share exactly, while the rest scatter widely on both sides of 0.
    """
    none = np.zeros(len(rows), dtype=bool)
    if "_clock" not in rows:
        return none
    change = (
        (rows[column].diff() / rows["_clock"].diff().round().clip(lower=1)).round(6).where(rows["_life"].diff() == 0)
    )
    shares = change.value_counts(normalize=True)
    if change.count() < _FEWEST or not (usual := shares.index[0]) or not 0.5 < shares.iloc[0] < 0.9:
        return none
    off, grain = (change[change != usual] - usual).abs(), np.diff(np.unique(rows[column])).min()
    if off.median() < 3 * grain or (change[change != usual].dropna() * usual > 0).sum() < 0.01 * change.count():
        return none
    return ((change == usual) | ~rows["_section"].duplicated()).to_numpy()


def levels(visits: Derived, mapping: SurveyMapping, name: str) -> Derived:
    """`_level` is in the measure's base unit, and `_worked` says whether work was recorded since the reading before.
    Where the survey has no dates or ages, `_clock` is 0."""
    measure = MEASURES[name]
    if name not in mapping.roles:
        raise InputError(f"The survey has no column of {measure.noun}. Give a column the '{name}' role.")
    measured = visits.without(visits.rows[f"_{name}"].isna(), f"no {measure.noun} measured on that visit")
    measured = measured.without(_projected(measured.rows, f"_{name}"), PROJECTED)
    rows, level = measured.rows, measured.rows[f"_{name}"]
    own = rows.filter(["_life", "_age", "_year"]).assign(
        _clock=rows.get("_clock", 0.0),
        _level=amount_unit(visits, mapping, name).to_base(level) if name in AMOUNTS else level,
        _worked=work_between(visits, rows),
    )
    table = with_covariates(measured.with_rows(own), visits, mapping)
    itself = [*role_columns(rows, mapping.roles[name]), *filter(None, [visits.column_of(measure.start)])]
    measures = {column: each for column, each in table.measures.items() if column not in itself}
    notes = tuple(note for note in table.notes if note != pavement_note(mapping))
    return replace(table, rows=table.rows.drop(columns=itself, errors="ignore"), measures=measures, notes=notes)
