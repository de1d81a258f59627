"""Builds the table of surface lives and their censoring, with one row per life.

`_lower` is the last age seen sound (0 if cracked by the first survey) and `_upper` the first age seen failed
(infinite if never). `_time` and `_event` are the right-censored reading, which takes a failure to happen on the day
it was first seen. `_load_lower`, `_load_upper` and `_load_time` are the same in ESALs carried.
`_entry` (and `_load_entry`) is the age at the first survey of a surface that joined the records late, and otherwise 0.
"""

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.survey import columns
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.values import OUTCOMES, STATUS_WORDS
from pavecore.survey.meaning.vocabulary import words
from pavecore.survey.tables.derived import Derived

LIFE_UNITS = {"years": 1.0, "months": 1 / 12, "days": 1 / 365.25}
"""The units in which ready-made lives may be given, in years."""
_WATCHED_FROM_NEW = 3.0
"""A surface first surveyed when older than this many years could have failed and been replaced unseen."""


def joined_late(visits: Derived, rows: pd.DataFrame) -> pd.Series:
    """Mark the visits whose surface is in the records only because it lasted until they began."""
    before = rows["_section"] != rows["_section"].shift()
    if "_year" in rows:
        before &= rows["_year"] - rows["_age"] < visits.rows["_year"].min() - 0.01
    return before | (rows["_age"] > _WATCHED_FROM_NEW)


def lives(visits: Derived, mapping: SurveyMapping) -> Derived:
    if {"time", "lower", "upper"} & set(mapping.roles):
        return _as_given(visits, mapping)
    if "cracking" not in mapping.roles and not mapping.other_thresholds:
        raise InputError("Surface lives need a 'cracking' column, or 'time' and 'event'. Give a column that role.")
    if "_age" not in visits.rows:
        raise InputError("Surface lives need an 'age' column, or 'date' and 'surface_date'. Give a column that role.")
    return _from_surveys(visits, mapping)


def life_covariates(visits: Derived, mapping: SurveyMapping) -> pd.DataFrame:
    """Return a row for each life, with each column's first value. Traffic changes every year, so it is averaged."""
    changing = mapping.roles.keys() & {"date", "age", "cracking", "iri", "rating", "state", "work"}
    measured = {column for role in changing for column in role_columns(visits.rows, mapping.roles[role])}
    kept = [column for column in visits.covariates if column not in measured]
    by_life = visits.rows.groupby("_life")
    first = by_life[[*kept, *(c for c in ("_section", "_group") if c in visits.rows)]].first()
    if (traffic := visits.column_of("traffic")) in first:
        first[traffic] = columns.numbers(visits.rows[traffic]).groupby(visits.rows["_life"]).mean()
    return first


def _from_surveys(visits: Derived, mapping: SurveyMapping) -> Derived:
    thresholds = {"_cracking": mapping.threshold} if "cracking" in mapping.roles else {}
    for column in mapping.other_thresholds.keys() - set(visits.covariates):
        raise unknown("column", column, visits.covariates)
    thresholds |= mapping.other_thresholds
    distress = visits.rows[list(thresholds)].apply(columns.numbers)
    kept = visits.adding(_failed=distress.ge(pd.Series(thresholds)).any(axis=1))
    kept = kept.without(distress.isna().all(axis=1), "no cracking measured on that visit")
    kept = kept.without(kept.rows["_age"].isna(), "age of the surface unknown")
    rows = kept.rows
    ended = rows.groupby("_life")["_failed"].cummax()
    table = life_covariates(visits, mapping).loc[rows["_life"].unique()]
    first = rows[rows["_life"].diff() != 0]
    late = joined_late(visits, first)
    for prefix, clock in (("_", "_age"), ("_load_", "_load")):
        if clock in rows:
            known = rows[clock].notna().groupby(rows["_life"]).any()
            lower = rows[clock].where(~ended).groupby(rows["_life"]).max().fillna(0).where(known)
            upper = rows[clock].where(ended).groupby(rows["_life"]).min().fillna(np.inf).where(known)
            table[f"{prefix}lower"], table[f"{prefix}upper"] = lower, upper
            table[f"{prefix}time"] = upper.where(upper < np.inf, lower)
            table[f"{prefix}entry"] = first[clock].where(late, 0.0).set_axis(first["_life"])
    table["_event"] = table["_upper"] < np.inf
    return kept.with_rows(table.reset_index())


def life_unit(mapping: SurveyMapping) -> str:
    """Return the unit of ready-made lives: the one that is set, or else the one in their header, or else years."""
    named = words(mapping.roles.get("time") or mapping.roles.get("lower", "")).split("_")
    return (
        next((unit for unit in LIFE_UNITS if unit in named), "years")
        if mapping.life_unit == "auto"
        else mapping.life_unit
    )


def failed(rows: pd.DataFrame, mapping: SurveyMapping) -> pd.Series:
    """Return 1 for each ready-made life that failed, and 0 for each that did not. A flag may be coded 0/1 or 1/2."""
    role = next((role for role in ("event", "censored") if role in mapping.roles), None)
    if role is None:
        return pd.Series(1.0, rows.index)
    given = rows[mapping.roles[role]]
    flag = columns.numbers(
        given.map(lambda cell: OUTCOMES.get(str(cell).lower(), cell)) if given.dtype == object else given
    )
    flag = flag - 1 if set(flag.dropna().unique()) == {1, 2} else flag
    rule = f"it must be 1 for {'failed' if role == 'event' else 'not failed'} or else 0"
    columns.require(flag.isin([0, 1]) | flag.isna(), given, rule)
    in_words = any(str(cell).lower() in STATUS_WORDS for cell in given.unique())
    return flag if role == "event" or in_words else 1 - flag


def _as_given(visits: Derived, mapping: SurveyMapping) -> Derived:
    rows, roles, years = visits.rows.copy(deep=False), mapping.roles, LIFE_UNITS[life_unit(mapping)]
    for role in (role for role in ("time", "lower", "upper") if role in roles):
        columns.require(~(rows[f"_{role}"] < 0), rows[roles[role]], "a life cannot be negative")
        rows[f"_{role}"] = rows[f"_{role}"] * years
    if years != 1:
        visits = visits.noting(f"The lives were converted from {life_unit(mapping)} to years.")
    rows["_event"] = failed(rows, mapping)
    if "lower" in roles and "upper" in roles:
        blank = rows["_lower"].isna() & rows["_upper"].isna()
        rows["_lower"], rows["_upper"] = rows["_lower"].fillna(0), rows["_upper"].fillna(np.inf)
        columns.require(
            rows["_lower"] <= rows["_upper"], rows[roles["lower"]], f"it must not exceed '{roles['upper']}'"
        )
        rows["_event"] = rows["_upper"] < np.inf
        rows["_time"] = rows["_upper"].where(rows["_event"], rows["_lower"])
    elif "time" in roles:
        if not roles.keys() & {"event", "censored"}:
            visits = visits.noting("No column has the 'event' role, so every life is taken to end in failure.")
        blank = rows["_time"].isna() | rows["_event"].isna()
        rows["_event"] = rows["_event"] == 1
        rows["_lower"], rows["_upper"] = rows["_time"], rows["_time"].where(rows["_event"], np.inf)
    else:
        raise InputError("The 'lower' and 'upper' roles go together. Give a column to each.")
    rows["_entry"] = columns.numbers(rows[roles["entry"]]).fillna(0) * years if "entry" in roles else 0.0
    outcome = [roles[role] for role in ("time", "event", "censored", "lower", "upper") if role in roles]
    return visits.with_rows(rows.drop(columns=outcome)).without(blank, "no life recorded")


def censoring_counts(rows: pd.DataFrame) -> dict[str, int]:
    """Count the lives of each kind."""
    ended, lower = rows["_event"], rows["_lower"]
    return {
        "lives": len(rows),
        "cracked": int(ended.sum()),
        "cracked before their first survey": int((ended & (lower == 0)).sum()),
        "still sound": int((~ended).sum()),
    }
