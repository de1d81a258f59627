"""A survey in plain words: what it holds, what was decided in reading it, and what is still in issue."""

from contextlib import suppress

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, System, counted, number
from pavecore.survey.columns import labels
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.headers import MEASUREMENTS
from pavecore.survey.meaning.identity import is_row_number, like_an_id
from pavecore.survey.meaning.issues import quoted
from pavecore.survey.meaning.mapping import option
from pavecore.survey.meaning.pavement import pavement_note
from pavecore.survey.meaning.scales import NO_RULE
from pavecore.survey.meaning.vocabulary import YEAR, says
from pavecore.survey.survey import Survey
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.measurements import amount_unit, assumed_sizes
from pavecore.survey.tables.places import route_columns
from pavecore.survey.tables.ratings import direction
from pavecore.survey.tables.repeats import HARMLESS

_STRAYS = 0.0005
"""The share of rows at each end whose dates may be slips of the pen."""


def plain_reading(survey: Survey, system: System = "metric") -> str:
    """As in "4,841 sections, 821 km, rated 2000 to 2015 from 10 (best) to 1." Sections and length are the file's."""
    visits, roles, places = survey.visits, survey.mapping.roles, survey.places.rows
    are_roads = "section" in roles or (roles.keys() & MEASUREMENTS and not survey.is_ready_table)
    rows, parts = visits.rows, [counted(survey.section_count, "section" if are_roads else "row")]
    if (km := survey.length_km) is not None:
        length = f"{number(km / 1.609344)} miles" if system == "us" else f"{number(km)} km"
        parts.append(f"{length} (unit assumed)" if assumed_sizes(visits, survey.mapping) else length)
    when = ""
    if "_year" in rows:
        years = rows["_calendar_year"].quantile([0, _STRAYS, 1 - _STRAYS, 1], interpolation="nearest")
        least, first, last, most = map(int, years)
        when = f" in {first}" if first == last else f" {first} to {last}"
        when += " (bar a few stray dates)" if (least, most) != (first, last) else ""
    measured = ["cracking"] if "cracking" in roles else []
    for name in (name for name in AMOUNTS if name in roles):
        unit = amount_unit(visits, survey.mapping, name).label
        measured.append(f"{AMOUNTS[name].noun} in {'inches' if unit == 'in' else unit}")
    measured = [", ".join(measured[:-1]), measured[-1]] if len(measured) > 2 else measured
    if roles.keys() & {"rating", "state"}:
        ends = ""
        with suppress(InputError):
            points = survey.scale.cuts or survey.scale.ratings
            ends = f" from {number(points[0])} (best) to {number(points[-1])}"
        parts += [f"rated{when}{ends}", *([f"with {' and '.join(measured)}"] if measured else [])]
    elif measured or when:
        parts.append(f"surveyed{when} for {' and '.join(measured)}" if measured else f"surveyed{when}")
    readings = places[[c for role in roles.keys() & MEASUREMENTS for c in role_columns(places, roles[role])]]
    blank = int(readings.isna().all(axis=1).sum()) if readings.shape[1] else 0
    return f"{', '.join(parts)}." + (f" Nothing was measured in {counted(blank, 'row')}." if blank else "")


def as_surveyed(survey: Survey) -> dict[str, float]:
    """The shares that were "good" and "poor" at their last reading of the chief measure, by length where that is
    known. Empty if there is no such reading."""
    rows, roles = survey.visits.rows, survey.mapping.roles
    current = ~rows["_section"].isin(survey.retired)
    good, poor = pd.Series(np.nan, rows.index), pd.Series(np.nan, rows.index)
    if roles.keys() & {"rating", "state", "cracking"}:
        with suppress(InputError):
            scale, states = survey.scale, pd.Series(survey.states, rows.index).dropna()
            good = states < (1 if scale.bounds else scale.graded("good"))
            poor = states >= len(scale.labels) - (1 if scale.bounds else scale.graded("poor"))
    elif name := next((name for name in AMOUNTS if name in roles), None):
        values, limits = (
            amount_unit(survey.visits, survey.mapping, name).to_base(rows[f"_{name}"].dropna()),
            AMOUNTS[name],
        )
        assert limits.amount
        good, poor = values < limits.amount.good, values > limits.amount.poor
    last = pd.DataFrame({"good": good, "poor": poor}, rows.index)[current].dropna().astype(float)
    last = last[~rows.loc[last.index, "_section"].duplicated(keep="last")]
    metres = rows.get("_length", pd.Series(1.0, rows.index))[last.index]
    weights = metres.fillna(metres.median() if metres.count() else 1.0)
    return (weights @ last / weights.sum()).to_dict() if len(last) else {}


def losses(table: Derived) -> dict[str, int]:
    """The rows left out, less those that only repeat another or were merged with it."""
    return {reason: count for reason, count in table.left_out.items() if reason not in HARMLESS}


def decisions(survey: Survey) -> list[str]:
    """A sentence each on what names a section, on which way its rating runs, and on the kind of pavement."""
    roles, told = survey.mapping.roles, []
    if (route := route_columns(survey.table, survey.mapping)) is not None:
        of = f" on one '{'+'.join(route)}'" if route else ""
        told.append(f"A section is a stretch from '{roles['from']}' to '{roles['to']}'{of}.")
    elif "section" in roles:
        told.append(f"A section is named by '{roles['section']}'.")
    elif "before" in roles:
        told.append(f"Each row is a pair of surveys, of which '{roles['before']}' is the earlier reading.")
    if retired := len(survey.as_read.absences.retired):
        told.append(
            f"The later surveys cover the network without {counted(retired, 'earlier section')}, which were probably "
            "merged, split or retired. Their readings inform the fit, but they are not counted or planned."
        )
    if "surface_date" in roles and (dates := role_columns(survey.table, roles["surface_date"]))[1:]:
        told.append(f"A surface dates from the latest of {quoted(dates)}.")
    if "rating" in roles:
        low, why = direction(survey.visits.rows, survey.mapping)
        why = why or "nothing in the file tells"
        told.append(f"A {'low' if low else 'high'} '{roles['rating']}' is best: {why}.")
        with suppress(InputError):
            if NO_RULE in survey.scale.basis:
                told.append(f"Nothing in the file says which ratings are poor. Set {option('poor_limit')} to say.")
    return [*told, *filter(None, [pavement_note(survey.mapping)])]


def likely_columns(survey: Survey) -> dict[str, list[str]]:
    """For each essential role that is unfilled, up to five columns whose values could serve."""
    roles, table = survey.mapping.roles, survey.table.head(2000)
    if survey.is_ready_table:
        return {}
    used = {column for expression in roles.values() for column in role_columns(table, expression)}
    spare = [c for c in table if c not in used | survey.mapping.measures.keys() and not is_row_number(c)]
    spare = [column for column in spare if table[column].count()]

    def dated(values: pd.Series) -> bool:
        texts = labels(values.dropna()).astype(str)
        return bool((texts.str.contains(YEAR) | texts.str.fullmatch(r"\d\d?[-/]\d\d|(\d\d?[-/.]){2}\d\d")).mean() > 0.9)

    dates = [column for column in spare if dated(table[column]) or says(column, "date|year")]
    rest = [column for column in spare if column not in dates]
    names = [column for column in rest if like_an_id(column) or table[column].dtype == object]
    scores = [c for c in rest if c not in names and table[c].dropna().between(0, 100).all() and table[c].nunique() > 2]
    found = {
        "section": []
        if roles.keys() & {"section", "before"}
        else sorted(names, key=lambda column: -table[column].nunique()),
        "date": [] if roles.keys() & {"date", "age", "before"} else dates,
        "rating": [] if roles.keys() & MEASUREMENTS else scores,
    }
    return {role: columns[:5] for role, columns in found.items() if columns}
