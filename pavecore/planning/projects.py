"""A programme as a list: each section's work, and neighbours with the same work as one project."""

import numpy as np
import pandas as pd

from pavecore.planning.posing import planned_gain
from pavecore.planning.programme import Programme
from pavecore.planning.stock.curves import A_YEAR, TODAY
from pavecore.projection.scale import GOOD, POOR, SCORE
from pavecore.quantities import System, counted

LENGTHS = {"metric": ("m", 1.0), "us": ("ft", 0.3048)}
POSTS = {"metric": ("km", 1000.0), "us": ("mile", 1609.344)}
_MEANS = ["now", "before", "without", "with", "poor_before", "good_before", "poor_without"]


def section_work(programme: Programme) -> pd.DataFrame:
    """A row for each section and year with work, in order of year and street.

    Conditions are as shown: `now`, just `before` the work, and at the plan's end `without` any work and `with` it.
    """
    problem, shown = programme.problem, programme.condition.shown
    year, road = np.nonzero(programme.work)
    work, planned, values = programme.work[year, road], programme.readings, problem.curves.values
    end = TODAY + A_YEAR * problem.years
    rows = programme.inventory.sections.iloc[road].reset_index(drop=True)
    rows = rows.assign(
        road=road,
        year=year + 1,
        treatment=np.array([each.name for each in problem.treatments], dtype=object)[work - 1],
        treatment_id=np.array([each.id for each in problem.treatments], dtype=object)[work - 1],
        cost=problem.prices[year, work] * problem.lane_km[road],
        lane_km=problem.lane_km[road],
        committed=problem.fixed[year, road] > 0,
        again=programme.work.astype(bool).cumsum(axis=0)[year, road] > 1,
        now=shown(values[SCORE, TODAY, road]),
        before=shown(planned[SCORE, year, road]),
        without=shown(values[SCORE, end, road]),
        poor_before=planned[POOR, year, road].astype(float),
        good_before=planned[GOOD, year, road].astype(float),
        poor_without=values[POOR, end, road].astype(float),
        **{"with": shown(planned[SCORE, -1, road])},
    ).sort_values(["year", "street", "route", "run", "place"], ignore_index=True)
    same = ["year", "treatment", "run", "committed"]
    begins = (rows[same] != rows[same].shift()).any(axis=1) | (rows["place"].diff() != 1)
    return rows.assign(project=begins.cumsum(), reason=_reasons(programme, rows))


def limits_of(rows: pd.DataFrame, system: System) -> pd.Series:
    """In words, from whichever the survey gives: cross streets, posts or block numbers."""
    unit, metres = POSTS[system]

    def span(low: pd.Series, high: pd.Series, form: str) -> pd.Series:
        return low.map(form.format).astype(str) + " to " + high.map(form.format).astype(str)

    last = rows.get("last_block", rows["block"])
    choices = [
        ((rows["from"] != "") | (rows["to"] != ""), rows["from"] + " to " + rows["to"]),
        (rows["start"].notna(), f"{unit} " + span(rows["start"] / metres, rows["end"] / metres, "{:.2f}")),
        (last > rows["block"], "blocks " + span(rows["block"], last, "{:.0f}")),
        (rows["block"].notna(), "block " + rows["block"].map("{:.0f}".format).astype(str)),
    ]
    return pd.Series("", rows.index, dtype=object).case_when(choices) if len(rows) else rows["from"]


def names_of(rows: pd.DataFrame) -> pd.Series:
    """The street and its route or, with neither, the section's ID."""
    both = (rows["street"] + " (" + rows["route"] + ")").where(rows["route"] != "", rows["street"])
    return both.where(rows["street"] != "", rows["route"].where(rows["route"] != "", rows["section"]))


def _reasons(programme: Programme, rows: pd.DataFrame) -> list[str]:
    condition, found = programme.condition, []
    gained = {each.id: planned_gain(condition, each) for each in programme.planning.treatments}
    end, digits = f"by {programme.year_text(programme.problem.years)}", condition.decimals[1]
    for row in rows[["year", "treatment_id", "committed", "again", "size_assumed", *_MEANS]].to_dict("records"):
        grade = "Poor" if row["poor_before"] >= 0.5 else "Good" if row["good_before"] >= 0.5 else "Fair"
        state = f"{grade} {'now' if row['year'] == 1 else 'again by then' if row['again'] else 'by then'}"
        if row["committed"]:
            text = "Committed"
        elif years := gained[row["treatment_id"]]:
            text = f"{state}; a seal gains {counted(max(round(years), 1), 'year')}"
        elif grade != "Poor" and row["poor_without"] >= 0.2:
            text = f"{state}; {row['poor_without']:.0%} chance of poor {end} if left"
        else:
            text = f"{state}; {abs(row['with'] - row['without']):.{digits}f} {condition.unit} better {end}"
        found.append(text + ". Size assumed" * row["size_assumed"])
    return found


def project_list(programme: Programme, rows: pd.DataFrame) -> pd.DataFrame:
    """From the rows of `section_work`. A project's condition is its sections' mean, by area."""
    weighted = rows.assign(**{name: rows[name] * rows["lane_km"] for name in _MEANS}, last_block=rows["block"])
    ways = dict.fromkeys(
        ["year", "treatment", "treatment_id", "section", "street", "route", "from", "block", "committed"], "first"
    )
    ways |= dict.fromkeys(["cost", "lane_km", "metres", *_MEANS], "sum")
    ways |= {"to": "last", "last_block": "last", "start": "min", "end": "max", "size_assumed": "any", "again": "any"}
    projects = weighted.groupby("project").agg(ways)
    projects[_MEANS] = projects[_MEANS].div(projects["lane_km"], axis=0)
    members = np.split(rows["section"].to_numpy(), np.flatnonzero(np.diff(rows["project"])) + 1) if len(rows) else []
    return projects.assign(
        sections=[each.tolist() for each in members], reason=_reasons(programme, projects)
    ).reset_index()
