"""A survey's rows in order of section and time, with each role in a column of fixed name.

`_section`, `_life` (a section's surface, numbered from 0), `_clock` (years, for differences) and, where the
survey has them, `_year` (calendar), `_age`, `_load` (ESALs carried), `_group`, `_work` and one column a measurement.
"""

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.survey.columns import COPY_STEP, FILE_STEP, labels, numbers
from pavecore.survey.meaning.dates import date_columns
from pavecore.survey.meaning.guess import JOB_COUNTER, RENEWAL, find_column, role_columns, words
from pavecore.survey.meaning.mapping import SEVERAL_COLUMNS, SurveyMapping
from pavecore.survey.tables import derived, measurements
from pavecore.survey.tables.derived import Derived
from pavecore.types import Array

DAYS_A_YEAR = 365.25
_READY_ROLES = ("time", "event", "lower", "upper", "response")


def visits(table: Derived, mapping: SurveyMapping) -> Derived:
    for role, expression in mapping.roles.items():
        if role not in SEVERAL_COLUMNS and expression not in table.rows:
            raise InputError(f"The role '{role}' takes one column, not '{expression}'. Choose one of them.")
    kept = _with_measurements(_with_times(measurements.within_limits(table), mapping), mapping)
    kept = _filtered(kept, mapping)
    kept = kept.without(kept.rows["_section"].isna(), "no section ID")
    if mapping.every > 1:
        skipped = pd.factorize(kept.rows["_section"])[0] % mapping.every > 0
        kept = kept.without(skipped, f"not in the sample of one section in {mapping.every}")
    if "_clock" in kept.rows:
        kept = kept.without(kept.rows["_clock"].isna(), "no survey date" if "_year" in kept.rows else "no age")
    section = pd.factorize(kept.rows["_section"])[0]
    order = np.lexsort((kept.rows["_clock"], section)) if "_clock" in kept.rows else np.argsort(section, kind="stable")
    kept = (kept if (np.diff(order) > 0).all() else kept.with_rows(kept.rows.iloc[order])).adding(_life=section[order])
    if "_clock" in kept.rows and not mapping.roles.keys() & _READY_ROLES:
        kept = _one_row_a_visit(kept)
    if "_age" in kept.rows:
        source = mapping.roles["surface_date" if "_laid" in kept.rows else "age"]
        negative = kept.rows["_age"] < 0
        if negative.any():
            kept = kept.flagging(source, f"{negative.sum():,} rows have a negative age by '{source}' and are left out.")
        kept = kept.without(negative, f"negative age (see '{source}')")
    if kept.rows.empty:
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in kept.left_out.items())
        raise InputError(f"No rows are left ({reasons}). Check the column roles and the filter.")
    return kept.with_rows(_with_lives(kept.rows, mapping))


def _filtered(kept: Derived, mapping: SurveyMapping) -> Derived:
    table = kept.rows
    for name, wanted in mapping.where.items():
        column = find_column(kept.covariates, name)
        seen = {value.casefold(): value for value in labels(table[column].dropna().drop_duplicates())}
        for value in wanted:
            if value.casefold() not in seen:
                raise unknown(f"value in column '{column}' called", value, sorted(seen.values()))
        chosen = [*wanted, *(seen[value.casefold()] for value in wanted)]
        kept = kept.without(~labels(kept.rows[column]).isin(chosen), f"filtered out by '{column}'")
    return kept


def _with_times(table: Derived, mapping: SurveyMapping) -> Derived:
    roles, added = mapping.roles, {}
    if "date" in roles:
        dates, flags = date_columns({r: table.rows[roles[r]] for r in ("date", "surface_date") if r in roles}, mapping)
        for column, text in flags:
            table = table.flagging(column, text)
        added["_clock"] = added["_year"] = 1970 + (dates["date"] - pd.Timestamp("1970")).dt.days / DAYS_A_YEAR
        if "surface_date" in roles:
            added["_laid"] = dates["surface_date"]
            added["_age"] = (dates["date"] - dates["surface_date"]).dt.days / DAYS_A_YEAR
    if "age" in roles and "_age" not in added:
        added["_age"] = measurements.in_base_unit(table, roles["age"])
        added.setdefault("_clock", added["_age"])
    return table.adding(**added)


def _with_measurements(table: Derived, mapping: SurveyMapping) -> Derived:
    roles, rows = mapping.roles, table.rows
    added = {f"_{role}": numbers(rows[roles[role]]) for role in ("state", *_READY_ROLES) if role in roles}
    for role in ("section", "group"):
        if role in roles:
            first, *rest = (labels(rows[name]) for name in role_columns(rows, roles[role]))
            added[f"_{role}"] = first.str.cat(rest, sep="-") if rest else first
    added.setdefault("_section", pd.Series(rows.index, index=rows.index))
    if "work" in roles:
        added["_work"] = measurements.work_done(rows[roles["work"]])
    table = table.adding(**added)
    steps = {"cracking": measurements.with_cracking, "iri": measurements.with_iri, "rating": measurements.with_rating}
    for step in (step for role, step in steps.items() if role in roles):
        table = step(table, mapping)
    return measurements.with_traffic(table, mapping) if roles.keys() & {"traffic", "aadt"} else table


def _one_row_a_visit(table: Derived) -> Derived:
    """Rows of one section and date are one visit. A later file only carries it forward; runs in one file are
    averaged."""
    rows = table.rows
    again = (rows["_life"].diff() == 0) & (rows["_clock"].diff() == 0)
    if not again.any():
        return table
    visit, file = (~again).cumsum(), pd.Series(rows.index % COPY_STEP // FILE_STEP, rows.index)
    measured = [column for column in ("_cracking", "_iri", "_rating", "_state") if column in rows]
    merged = rows[~again].copy()
    for column in measured:
        first = file.where(rows[column].notna()).groupby(visit).transform("min")
        mean = rows[column].where(file == first).groupby(visit).mean().to_numpy()
        whole = column in ("_rating", "_state") and not (rows[column] % 1 > 0).any()
        merged[column] = mean.round() if whole else mean.round(12)
    for column in [*table.covariates, *rows.columns.intersection(["_work", "_traffic"])]:
        if rows[column].hasnans:
            merged[column] = rows[column].groupby(visit).first().to_numpy()
    later = file > file.groupby(visit).transform("first")
    table = table.without(later, "same section and date as in an earlier file, so counted once")
    return table.without(again[~later], "a repeated run on one date, averaged with the first").with_rows(merged)


def _with_lives(rows: pd.DataFrame, mapping: SurveyMapping) -> pd.DataFrame:
    """Start a new life wherever the section changes or its surface was renewed."""
    new = np.diff(rows["_life"], prepend=-1) != 0
    if JOB_COUNTER.search(words(mapping.roles.get("work", ""))):
        rows = rows.assign(_work=pd.Series("work", rows.index).where((rows["_work"] != rows["_work"].shift()) & ~new))
    if "_laid" in rows:
        new |= np.diff(pd.factorize(rows["_laid"])[0], prepend=-2) != 0
    elif "_age" in rows:
        new |= (rows["_age"].diff() - rows["_clock"].diff() < -1.5).to_numpy() | (rows["_age"].diff() < 0).to_numpy()
    elif "_work" in rows:
        new |= rows["_work"].isin([work for work in rows["_work"].dropna().unique() if RENEWAL.search(work)]).to_numpy()
    rows = derived.added(rows, _life=np.cumsum(new) - 1)
    if "_traffic" in rows and "_age" in rows:
        rows["_load"] = _carried(rows, new)
    return rows


def _carried(rows: pd.DataFrame, new: Array) -> pd.Series:
    """ESALs since the surface was laid, by the trapezoid rule; before the first count, at that count's rate."""
    life = rows["_life"]
    yearly = rows["_traffic"].where(rows["_traffic"] > 0).groupby(life).ffill().groupby(life).bfill()
    added = (rows["_age"].diff() * (yearly + yearly.shift()) / 2).mask(new, rows["_age"] * yearly)
    return added.groupby(life).cumsum()
