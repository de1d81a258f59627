"""A survey's rows in order of section and time, with each role in a column of fixed name.

`_section`, `_life` (a section's surface, numbered from 0), `_clock` (years, for differences) and, where the
survey has them, `_year` (calendar), `_age`, `_load` (ESALs carried), `_group`, `_work` and one column a measurement.
"""

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.quantities import QUANTITIES
from pavecore.survey import columns
from pavecore.survey.derived import Derived
from pavecore.survey.guess import role_columns
from pavecore.survey.mapping import SurveyMapping

DAYS_A_YEAR = 365.25
_NUMERIC_ROLES = ("cracking", "iri", "rating", "state", "time", "event", "lower", "upper", "response")
_NO_WORK = ("", "0", "no", "none", "false", "n")


def visits(table: pd.DataFrame, mapping: SurveyMapping) -> Derived:
    kept = _filtered(Derived(table, measures=mapping.measures), mapping)
    kept = kept.with_rows(_with_roles(kept.rows, mapping))
    kept = kept.without(kept.rows["_section"].isna(), "no section ID")
    if mapping.every > 1:
        skipped = pd.factorize(kept.rows["_section"])[0] % mapping.every > 0
        kept = kept.without(skipped, f"not in the sample of one section in {mapping.every}")
    if "_clock" in kept.rows:
        kept = kept.without(kept.rows["_clock"].isna(), "no survey date" if "_year" in kept.rows else "no age")
    if "_age" in kept.rows:
        source = mapping.roles.get("surface_date") or mapping.roles["age"]
        kept = kept.without(kept.rows["_age"] < 0, f"negative age (see '{source}')")
    if kept.rows.empty:
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in kept.left_out.items())
        raise InputError(f"No rows are left ({reasons}). Check the column roles and the filter.")
    return kept.with_rows(_with_lives(kept.rows, mapping))


def _filtered(kept: Derived, mapping: SurveyMapping) -> Derived:
    table = kept.rows
    for column, wanted in mapping.where.items():
        if column not in table:
            raise unknown("column", column, table.columns)
        values = columns.labels(table[column])
        for value in set(wanted) - set(values.unique()):
            raise unknown(f"value in column '{column}' called", value, sorted(values.dropna().unique()))
        kept = kept.without(~columns.labels(kept.rows[column]).isin(wanted), f"filtered out by '{column}'")
    return kept


def _in_base_unit(rows: pd.DataFrame, column: str, mapping: SurveyMapping) -> pd.Series:
    values, measure = columns.numbers(rows[column]), mapping.measures.get(column)
    return QUANTITIES[measure.quantity].unit(measure.unit).to_base(values) if measure else values


def _with_roles(rows: pd.DataFrame, mapping: SurveyMapping) -> pd.DataFrame:
    roles = mapping.roles
    added = {f"_{role}": columns.numbers(rows[roles[role]]) for role in _NUMERIC_ROLES if role in roles}
    for role in ("section", "group"):
        if role in roles:
            first, *rest = (columns.labels(rows[name]) for name in role_columns(rows, roles[role]))
            added[f"_{role}"] = first.str.cat(rest, sep="-") if rest else first
    added.setdefault("_section", pd.Series(rows.index, index=rows.index))
    if "date" in roles:
        date = columns.dates(rows[roles["date"]])
        added["_clock"] = added["_year"] = 1970 + (date - pd.Timestamp("1970")).dt.days / DAYS_A_YEAR
        if "surface_date" in roles:
            added["_laid"] = columns.dates(rows[roles["surface_date"]])
            added["_age"] = (date - added["_laid"]).dt.days / DAYS_A_YEAR
    if "age" in roles and "_age" not in added:
        added["_age"] = _in_base_unit(rows, roles["age"], mapping)
        added.setdefault("_clock", added["_age"])
    if "traffic" in roles:
        added["_traffic"] = _in_base_unit(rows, roles["traffic"], mapping)
    if "work" in roles:
        work = columns.labels(rows[roles["work"]]).str.lower()
        added["_work"] = work.mask(work.isin(_NO_WORK))
    return rows.assign(**added)


def _with_lives(rows: pd.DataFrame, mapping: SurveyMapping) -> pd.DataFrame:
    """Sort by section and time, and start a new life wherever the surface was renewed."""
    section = pd.factorize(rows["_section"])[0]
    order = np.lexsort((rows["_clock"], section)) if "_clock" in rows else np.argsort(section, kind="stable")
    rows = rows.iloc[order]
    new = np.diff(section[order], prepend=-1) != 0
    if "_laid" in rows:
        new |= np.diff(pd.factorize(rows["_laid"])[0], prepend=-2) != 0
    elif "_age" in rows:
        new |= (rows["_age"].diff() < 0).to_numpy()
    elif "_work" in rows:
        new |= rows["_work"].str.contains("overlay|reconstruct|resurfac", na=False).to_numpy()
    rows = rows.assign(_life=np.cumsum(new) - 1)
    if "_traffic" in rows and "_age" in rows:
        rows["_load"] = _carried(rows, new)
    return rows


def _carried(rows: pd.DataFrame, new: np.ndarray) -> pd.Series:
    """ESALs since the surface was laid, by the trapezoid rule; before the first count, at that count's rate."""
    life = rows["_life"]
    yearly = rows["_traffic"].where(rows["_traffic"] > 0).groupby(life).ffill().groupby(life).bfill()
    added = (rows["_age"].diff() * (yearly + yearly.shift()) / 2).mask(new, rows["_age"] * yearly)
    return added.groupby(life).cumsum()
