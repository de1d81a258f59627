"""Describes a survey in plain words: what it holds, and what was decided in reading it."""

from contextlib import suppress

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, System, counted, number
from pavecore.survey.checks.measures import likely_measures
from pavecore.survey.checks.rivals import alternatives
from pavecore.survey.meaning.headers import MEASUREMENTS, is_nameless
from pavecore.survey.meaning.issues import quoted
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import option
from pavecore.survey.meaning.pavement import pavement_note
from pavecore.survey.meaning.scales import NO_RULE
from pavecore.survey.survey import Survey
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.measurements import amount_unit, assumed_sizes
from pavecore.survey.tables.places import route_columns
from pavecore.survey.tables.ratings import direction
from pavecore.survey.tables.repeats import HARMLESS

_STRAYS = 0.0005
"""The share of rows at each end whose dates may be typing errors."""


def distance(km: float, system: System) -> str:
    """Write a length in kilometers or miles. No length gives no text."""
    return "" if not km else f"{number(km / 1.609344)} miles" if system == "us" else f"{number(km)} km"


def plain_reading(survey: Survey, system: System = "metric") -> str:
    """Describe a survey in a sentence, such as "4,841 sections, 821 km, rated 2000 to 2015 from 10 (best) to 1." """
    visits, roles, places = survey.visits, survey.mapping.roles, survey.places.rows
    are_roads = "section" in roles or (roles.keys() & MEASUREMENTS and not survey.is_ready_table)
    rows, parts = visits.rows, [counted(survey.section_count, "section" if are_roads else "row")]
    if (km := survey.length_km) is not None:
        length = distance(km, system) or "no length"
        parts.append(f"{length} (unit assumed)" if assumed_sizes(visits, survey.mapping) else length)
    when = ""
    if "_year" in rows:
        years = rows["_calendar_year"].quantile([0, _STRAYS, 1 - _STRAYS, 1], interpolation="nearest")
        least, first, last, most = map(int, years)
        when = f" in {first}" if first == last else f" {first} to {last}"
        when += " (apart from a few stray dates)" if (least, most) != (first, last) else ""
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
    """Return the shares of today's network that were "good" and "poor" at their last reading, by length if known."""
    rows, roles = survey.visits.rows, survey.mapping.roles
    current = ~rows["_section"].isin(survey.retired)
    good, poor = pd.Series(np.nan, rows.index), pd.Series(np.nan, rows.index)
    if roles.keys() & {"rating", "state", "cracking"}:
        with suppress(InputError):
            scale, states = survey.scale, pd.Series(survey.states, rows.index).dropna()
            good = states < (1 if scale.bounds else scale.graded("good"))
            poor = states >= len(scale.labels) - (1 if scale.bounds else scale.graded("poor"))
    elif name := next((name for name in AMOUNTS if name in roles), None):
        values = amount_unit(survey.visits, survey.mapping, name).to_base(rows[f"_{name}"].dropna())
        limits = AMOUNTS[name]
        assert limits.amount
        good, poor = values < limits.amount.good, values > limits.amount.poor
    last = pd.DataFrame({"good": good, "poor": poor}, rows.index)[current].dropna().astype(float)
    last = last[~rows.loc[last.index, "_section"].duplicated(keep="last")]
    meters = rows.get("_length", pd.Series(1.0, rows.index))[last.index]
    weights = meters.fillna(meters.median() if meters.count() else 1.0)
    return (weights @ last / weights.sum()).to_dict() if len(last) else {}


def losses(table: Derived) -> dict[str, int]:
    """Count the rows left out, apart from those that only repeat another or were merged with it."""
    return {reason: count for reason, count in table.left_out.items() if reason not in HARMLESS}


def decisions(survey: Survey) -> list[str]:
    """Say what names a section, which way the rating runs and which kind of pavement is assumed."""
    roles, told = survey.mapping.roles, []
    if (route := route_columns(survey.table, survey.mapping)) is not None:
        of = f" on one '{'+'.join(route)}'" if route else ""
        told.append(f"Each section runs from '{roles['from']}' to '{roles['to']}'{of}.")
    elif "section" in roles:
        told.append(f"Sections are identified by '{roles['section']}'.")
    elif "before" in roles:
        told.append(f"Each row is a pair of surveys, of which '{roles['before']}' is the earlier reading.")
    if retired := len(survey.as_read.absences.retired):
        told.append(
            f"The later surveys cover the network without {counted(retired, 'earlier section')}, which were probably "
            "merged, split or retired. Their readings inform the fit, but they are not counted or planned."
        )
    if "surface_date" in roles and (dates := role_columns(survey.table, roles["surface_date"]))[1:]:
        told.append(f"The paving date is the latest of {quoted(dates)}.")
    if "rating" in roles:
        low, why, _ = direction(survey.visits.rows, survey.mapping)
        if not survey.as_read.by_hand("rating") and is_nameless(roles["rating"]):
            told.append(f"'{roles['rating']}' is taken as the rating, because its values behave like one.")
        why = why or "nothing in the file says otherwise"
        told.append(f"A {'low' if low else 'high'} '{roles['rating']}' is best: {why}.")
        with suppress(InputError):
            if NO_RULE in survey.scale.basis:
                told.append(f"Nothing in the file says which ratings are poor. Set {option('poor_limit')} to choose.")
    return [*told, *filter(None, [pavement_note(survey.mapping)])]


def likely_columns(survey: Survey) -> dict[str, list[str]]:
    """Return, for each essential role that is unfilled, the columns whose values could serve."""
    roles, read = survey.mapping.roles.keys(), survey.as_read
    if survey.is_ready_table:
        return {}
    unfilled = [role for role in ("section", "date") if not roles & {role, "before", "age" if role == "date" else role}]
    found = {role: [answer.roles[role] for answer in alternatives(read, role)] for role in unfilled}
    found["rating"] = [] if roles & MEASUREMENTS else list(likely_measures(read))
    return {role: columns for role, columns in found.items() if columns}
