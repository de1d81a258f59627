"""A survey's rows in order of section and time, with each role in a column of fixed name.

Every row has `_section` and `_life`, which numbers the surfaces from 0. Where the survey gives them, it also has:

- `_clock`, the time in years for taking differences, and `_age`, the age of the surface;
- `_year`, the date as a decimal year, and `_calendar_year`, the whole year that the date falls in;
- `_load` (ESALs carried), `_group`, `_work`, `_length` (m) and `_lanes`;
- a column for each measure. `_cracking` is in percent, and an amount such as `_rutting` is in the survey's own unit.
"""

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.quantities import MEASURES
from pavecore.survey.columns import COPY_STEP, labels, numbers
from pavecore.survey.meaning.dates import date_columns, holds_dates, surface_dates
from pavecore.survey.meaning.headers import counts_jobs, has, names_a_lane
from pavecore.survey.meaning.lookup import find_column, role_columns
from pavecore.survey.meaning.mapping import SEVERAL_COLUMNS, SurveyMapping
from pavecore.survey.meaning.vocabulary import says
from pavecore.survey.meaning.work import LAST_RENEWAL, NOT_RECORDED, kinds_of_work, renewals
from pavecore.survey.tables import derived, measurements
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.places import matched_by_overlap, with_given_lengths, with_sizes
from pavecore.survey.tables.ratings import with_rating
from pavecore.survey.tables.repeats import one_row_a_visit
from pavecore.survey.tables.shared_ids import told_apart
from pavecore.types import Array

DAYS_A_YEAR = 365.25
_FEWEST_RENEWALS = 10
_READY_ROLES = ("time", "lower", "upper", "response")
_EARLIER = 10**5 * COPY_STEP
"""This is added to the label of a pair's row to label its first visit."""
NO_SECTION, NO_DATE, NO_AGE = "no section ID", "no survey date", "no age"
NEGATIVE_AGE = "negative age"
CHOSEN_OUT = ("filtered out by", "not in the sample of")
"""The opening words of the reasons for which the user left rows out."""


def placed(table: Derived, mapping: SurveyMapping) -> Derived:
    """Add each row's section, group and size. A row that covers several sections appears once for each."""
    for role, expression in mapping.roles.items():
        if role not in SEVERAL_COLUMNS and expression not in table.rows:
            raise InputError(f"The role '{role}' takes one column, not '{expression}'. Choose one of them.")
    rows, added = table.rows, {"_section": pd.Series(table.rows.index, index=table.rows.index)}
    for role in ("section", "group"):
        if role in mapping.roles:
            first, *rest = (labels(rows[name]) for name in role_columns(rows, mapping.roles[role]))
            # An undivided road has no direction.
            rest = [part.fillna("") if names_a_lane(str(part.name)) else part for part in rest]
            added[f"_{role}"] = first.str.cat(rest, sep="-") if rest else first
    table = matched_by_overlap(with_sizes(measurements.within_limits(table).adding(**added), mapping), mapping)
    return with_given_lengths(told_apart(table, mapping), mapping)


def visits(table: Derived, mapping: SurveyMapping) -> Derived:
    """Build the visits from the rows that `placed` and then `with_times` give."""
    kept = _with_measurements(_with_earlier(table, mapping) if "before" in mapping.roles else table, mapping)
    kept = _filtered(kept, mapping)
    kept = kept.without(kept.rows["_section"].isna(), NO_SECTION)
    if mapping.every > 1:
        skipped = pd.factorize(kept.rows["_section"])[0] % mapping.every > 0
        kept = kept.without(skipped, f"{CHOSEN_OUT[1]} one section in {mapping.every}")
    if "_clock" in kept.rows and "_year" not in kept.rows and kept.rows["_section"].is_unique:
        kept = kept.adding(_clock=kept.rows["_clock"].fillna(0))  # In a single survey, a reading counts without an age.
    if "_clock" in kept.rows:
        kept = kept.without(kept.rows["_clock"].isna(), NO_DATE if "_year" in kept.rows else NO_AGE)
    section = pd.factorize(kept.rows["_section"])[0]
    order = np.lexsort((*(kept.rows[name] for name in ("_clock", "_pair") if name in kept.rows), section))
    kept = (kept if (np.diff(order) > 0).all() else kept.with_rows(kept.rows.iloc[order])).adding(_life=section[order])
    if "_clock" in kept.rows and not mapping.roles.keys() & {"before", *_READY_ROLES}:
        kept = one_row_a_visit(kept)
    laid = mapping.roles.get("surface_date", "")
    if "_laid" in kept.rows and laid in kept.rows and has(laid, "last", "work"):
        kept = _laid_by_renewals(kept, mapping)
    if "_age" in kept.rows:
        source = mapping.roles["surface_date" if "_laid" in kept.rows else "age"]
        negative = kept.rows["_age"] < 0
        if negative.any():
            kept = kept.flagging(source, f"{negative.sum():,} rows have a negative age by '{source}' and are left out.")
        kept = kept.without(negative, f"{NEGATIVE_AGE} (see '{source}')")
    if kept.rows.empty:
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in kept.left_out.items())
        raise InputError(f"No rows are left ({reasons}). Check the column roles and the filter.")
    if "_work" in kept.rows and "_age" not in kept.rows and not counts_jobs(mapping.roles["work"]):
        kinds = kept.rows["_work"].dropna().unique()
        kept = kept.noting(kinds_of_work(kinds, mapping)) if len(kinds) else kept
    return kept.with_rows(_with_lives(kept.rows, mapping))


def _laid_by_renewals(kept: Derived, mapping: SurveyMapping) -> Derived:
    """Date surfaces only by work that laid one. After a seal, a section keeps its earlier surface if that is known."""
    rows, column = kept.rows, mapping.roles["surface_date"]
    if "_work" not in rows:
        text = (
            f"'{column}' is taken as the date of each surface. If some of that work was only a seal, lives are short."
        )
        return kept.flagging(column, text)
    kinds = rows["_work"].dropna().unique()
    other = rows["_work"].notna() & ~rows["_work"].isin(renewals(kinds, mapping))
    laid = rows["_laid"].mask(other).groupby(rows["_life"]).ffill()
    age = rows["_age"] + (rows["_laid"] - laid).dt.days / DAYS_A_YEAR
    text = f"'{column}' dates a surface only where that work laid one. {kinds_of_work(kinds, mapping)}"
    return kept.adding(_laid=laid, _age=age).noting(text)


def _filtered(kept: Derived, mapping: SurveyMapping) -> Derived:
    table = kept.rows
    for name, wanted in mapping.where.items():
        column = find_column(kept.covariates, name)
        seen = {value.casefold(): value for value in labels(table[column].dropna().drop_duplicates())}
        for value in wanted:
            if value.casefold() not in seen:
                raise unknown(f"value in column '{column}' called", value, sorted(seen.values()))
        chosen = [*wanted, *(seen[value.casefold()] for value in wanted)]
        kept = kept.without(~labels(kept.rows[column]).isin(chosen), f"{CHOSEN_OUT[0]} '{column}'")
    return kept


def decimal_years(dates: pd.Series) -> pd.Series:
    """Return each date as its year plus the share of that year that has passed, so January 1, 2019 is exactly 2019."""
    codes, distinct = pd.factorize(dates)
    years = distinct.year + (distinct.dayofyear - 1) / (365 + distinct.is_leap_year)
    return pd.Series(np.append(years, np.nan)[codes], dates.index)


def with_times(table: Derived, mapping: SurveyMapping) -> Derived:
    roles, added = mapping.roles, {}
    if "date" in roles:
        columns = role_columns(table.rows, roles["surface_date"]) if "surface_date" in roles else []
        surveyed, laid, flags = surface_dates(table.rows, columns, mapping)
        for column, text in flags:
            table = table.flagging(column, text)
        added["_clock"] = 1970 + (surveyed - pd.Timestamp("1970")).dt.days / DAYS_A_YEAR
        added["_year"] = decimal_years(surveyed)
        added["_calendar_year"] = np.floor(added["_year"])
        if columns:
            added |= {"_laid": laid, "_age": (surveyed - laid).dt.days / DAYS_A_YEAR}
    if "age" in roles and "_age" not in added:
        added["_age"] = measurements.in_base_unit(table, roles["age"])
        added.setdefault("_clock", added["_age"])
    return table.adding(**added)


def _with_measurements(table: Derived, mapping: SurveyMapping) -> Derived:
    roles, rows = mapping.roles, table.rows
    added = {f"_{role}": numbers(rows[roles[role]]) for role in ("state", *_READY_ROLES) if role in roles}
    if "work" in roles:
        added["_work"] = measurements.work_done(rows[roles["work"]])
    table = measurements.with_amounts(table.adding(**added), mapping)
    steps = {"cracking": measurements.with_cracking, "rating": with_rating}
    for step in (step for role, step in steps.items() if role in roles):
        table = step(table, mapping)
    return measurements.with_traffic(table, mapping) if roles.keys() & {"traffic", "aadt"} else table


def _with_earlier(table: Derived, mapping: SurveyMapping) -> Derived:
    """Turn each row of a table of pairs into two visits. `_pair` numbers the rows, and each is a surface of its own."""
    rows, roles = table.rows, mapping.roles
    measure = next((roles[role] for role in ("state", *MEASURES) if roles.get(role) in rows), None)
    if measure is None or "interval" not in roles:
        raise InputError(
            "A reading from the survey before needs the later reading and the years between. Give columns those roles."
        )
    between = rows[roles["interval"]]
    if "date" in roles and holds_dates(between):
        dates = date_columns({"after": rows[roles["date"]], "before": between}, mapping)[0]
        years = (dates["after"] - dates["before"]).dt.days / DAYS_A_YEAR
    else:
        years = numbers(between) / (12 if says(roles["interval"], "months?") else 1)
    later = rows.assign(_pair=np.arange(len(rows)), _clock=rows.get("_clock", years))
    table = table.with_rows(later).without(~(years > 0), "no time between its two readings")
    later = table.rows.drop(columns=[roles["before"], roles["interval"]])
    times = {name: later[name] - years[later.index] for name in later.columns.intersection(["_clock", "_year", "_age"])}
    if "_year" in times:
        # Elapsed years are counted in days, which can put a date a few hours before the January 1 that it stands for.
        times["_year"] = times["_year"].round(2)
        times["_calendar_year"] = np.floor(times["_year"])
    earlier = later.assign(**times, **{measure: table.rows[roles["before"]]})
    return table.with_rows(pd.concat([earlier.set_axis(earlier.index + _EARLIER), later]))


def _with_lives(rows: pd.DataFrame, mapping: SurveyMapping) -> pd.DataFrame:
    """Start a new life wherever the section changes or its surface was renewed."""
    new = np.diff(rows["_pair" if "_pair" in rows else "_life"], prepend=-1) != 0
    if counts_jobs(mapping.roles.get("work", "")):
        rows = rows.assign(_work=pd.Series("work", rows.index).where((rows["_work"] != rows["_work"].shift()) & ~new))
    if "_laid" in rows:
        new |= np.diff(pd.factorize(rows["_laid"])[0], prepend=-2) != 0
    elif "_age" in rows:
        new |= (rows["_age"].diff() - rows["_clock"].diff() < -1.5).to_numpy() | (rows["_age"].diff() < 0).to_numpy()
    elif "_work" in rows:
        new |= rows["_work"].isin(renewals(rows["_work"].dropna().unique(), mapping)).to_numpy()
    rows = derived.added(rows, _life=np.cumsum(new) - 1)
    if "_work" in rows and LAST_RENEWAL not in rows:
        first = rows["_work"][new]
        first = first.where(first.isin(renewals(first.dropna().unique(), mapping)))
        if (first.value_counts() >= _FEWEST_RENEWALS).sum() > 1:
            rows[LAST_RENEWAL] = first.fillna(NOT_RECORDED).to_numpy()[rows["_life"]]
    if "_traffic" in rows and "_age" in rows:
        rows["_load"] = _carried(rows, new)
    return rows


def _carried(rows: pd.DataFrame, new: Array) -> pd.Series:
    """Return the ESALs since each surface was laid, by the trapezoid rule. The first count covers earlier years too."""
    life = rows["_life"]
    yearly = rows["_traffic"].where(rows["_traffic"] > 0).groupby(life).ffill().groupby(life).bfill()
    added = (rows["_age"].diff() * (yearly + yearly.shift()) / 2).mask(new, rows["_age"] * yearly)
    return added.groupby(life).cumsum()
