"""Sets successive measurements of one surface side by side."""

import pandas as pd

from pavecore.errors import InputError
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.lives import life_covariates
from pavecore.survey.tables.repairs import work_between


def require_panel(visits: Derived, mapping: SurveyMapping, what: str) -> None:
    if not mapping.roles.keys() & {"section", "before"} or "_clock" not in visits.rows:
        raise InputError(f"Changes in {what} need a 'section' column and a 'date' or 'age' column. Give those roles.")


def pairs(
    visits: Derived, mapping: SurveyMapping, measured: Derived, value: str, what: str, when_new: float | None = None
) -> Derived:
    """Return a row for each measurement after a life's first, with that life's covariates.

    `_from` and `_to` are the two values of the column `value` in `measured`, `_gap` the years between, and `_worked`
    whether work was recorded between them. `_age`, `_year` and `_load` are at the later one, and `_load_before` at the
    earlier. Given `when_new`, a first measurement is paired with that value at age 0.
    """
    require_panel(visits, mapping, what)
    rows = measured.rows
    table = rows[[c for c in ("_life", "_age", "_year", "_load") if c in rows]].assign(
        _from=rows[value].shift(), _to=rows[value], _gap=rows["_clock"].diff(), _worked=work_between(visits, rows)
    )
    if "_load" in rows:
        table["_load_before"] = rows["_load"].shift()
    first = rows["_life"].diff() != 0
    if when_new is not None:
        table.loc[first, "_from"], table.loc[first, "_gap"] = when_new, rows.loc[first, "_age"]
        first = table["_gap"].isna()
    kept = measured.with_rows(table).without(first, f"a surface's first {what} measurement")
    return with_covariates(kept, visits, mapping)


def with_covariates(kept: Derived, visits: Derived, mapping: SurveyMapping) -> Derived:
    """Add the covariates of each row's life."""
    covariates = life_covariates(visits, mapping).reindex(kept.rows["_life"]).set_axis(kept.rows.index, copy=False)
    return kept.with_rows(pd.concat([kept.rows, covariates], axis=1, copy=False))
