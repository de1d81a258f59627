"""Lists a work program by section, and joins neighbors that get the same work into projects."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pavecore.planning.problem_setup import planned_gain
from pavecore.planning.programme import Programme
from pavecore.planning.stock.curves import A_YEAR, TODAY
from pavecore.planning.stock.membership import listed_columns, values_in
from pavecore.projection.scale import GOOD, POOR, SCORE
from pavecore.quantities import System, counted
from pavecore.sets.grades import GRADES
from pavecore.survey.columns import codes_of
from pavecore.types import Array

LENGTHS = {"metric": ("m", 1.0), "us": ("ft", 0.3048)}
POSTS = {"metric": ("km", 1000.0), "us": ("mile", 1609.344)}
_MEANS = ["now", "before", "without", "with", "poor_before", "good_before", "poor_without"]
KEPT = "column "
"""The prefix of the names of the survey's own columns in the list."""


def section_work(programme: Programme) -> pd.DataFrame:
    """Return a row for each section and year with work, in order of year and street.

    Conditions are as shown: `now`, just `before` the work, and at the plan's end `without` any work and `with` it.
    """
    problem, shown = programme.problem, programme.condition.shown
    year, road = np.nonzero(programme.work)
    work, planned, values = programme.work[year, road], programme.readings, problem.curves.values
    end = TODAY + A_YEAR * problem.years
    rows = programme.inventory.sections.iloc[road].reset_index(drop=True)
    reading, read_grade = programme.condition.as_read(rows["reading"].to_numpy(), rows["read_state"].to_numpy())
    kept = listed_columns(programme.inventory, programme.planning)
    rows = rows.assign(
        **{KEPT + name: values_in(programme.inventory, name).to_numpy()[road] for name in kept},
        reading=reading,
        read_grade=np.where(rows["renewed"], np.nan, read_grade),
        road=road,
        year=year + 1,
        treatment=np.array([each.name for each in problem.treatments], dtype=object)[work - 1],
        treatment_id=np.array([each.id for each in problem.treatments], dtype=object)[work - 1],
        cost=problem.prices[work, road] * problem.price_index[year] * problem.lane_km[road],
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


def matches(search: str, names: pd.Series, ids: pd.Series) -> pd.Series:
    """Mark the rows that a search finds by their own street name or ID, and never by a cross street.

    If the search is the whole of some name or ID, it finds only those, so "1st St" does not also find 21st St.
    """
    search = " ".join(search.casefold().split())
    name, identity = (each.astype(str).str.casefold() for each in (names, ids))
    if (exact := (name == search) | (identity == search)).any():
        return exact
    return name.str.contains(search, regex=False) | identity.str.contains(search, regex=False)


def limits_of(rows: pd.DataFrame, system: System) -> pd.Series:
    """Describe each row's limits by its cross streets, mileposts or block numbers, whichever the survey gives."""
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
    """Name each row by its street and route or, if it has neither, by its section ID."""
    both = (rows["street"] + " (" + rows["route"] + ")").where(rows["route"] != "", rows["street"])
    return both.where(rows["street"] != "", rows["route"].where(rows["route"] != "", rows["section"]))


def _reasons(programme: Programme, rows: pd.DataFrame) -> Array:
    """Give the reason for each row's work. Most rows share a reason, so each distinct one is written once."""
    condition, digits = programme.condition, programme.condition.decimals[1]
    gained = {each.id: planned_gain(condition, each) for each in programme.planning.treatments}
    seals = {each.id for each in programme.planning.treatments if not each.is_assumed}
    end = f"by {programme.year_text(programme.problem.years)}"
    grade = np.select([rows["poor_before"] >= 0.5, rows["good_before"] >= 0.5], [2, 0], 1)
    facts = pd.DataFrame(
        {
            "grade": grade,
            "when": np.select([rows["year"] == 1, rows["again"]], ["now", "again by then"], "by then"),
            "read": rows["read_grade"]
            .where((rows["read_grade"] > grade) & ~rows["again"].astype(bool), 0)
            .to_numpy(int),
            "chance": (100 * rows["poor_without"]).round().where((grade < 2) & (rows["poor_without"] >= 0.2), 0),
            "better": (rows["with"] - rows["without"]).abs().round(digits),
            **{name: rows[name] for name in ("treatment_id", "committed", "size_assumed")},
        }
    )

    def worded(row: Any) -> str:
        state = f"{GRADES[row.grade].title()} {row.when}"
        if row.read:
            state = f"Last read as {GRADES[row.read]}, but estimated {state.lower()}"
        if row.committed:
            text = "Committed"
        elif years := gained[row.treatment_id]:
            gains = "a seal gains" if row.treatment_id in seals else "assumed to gain"
            text = f"{state}; {gains} {counted(max(round(years), 1), 'year')}"
        elif row.chance:
            text = f"{state}; {row.chance:.0f}% chance of poor {end} if left"
        else:
            text = f"{state}; {row.better:.{digits}f} {condition.unit} better {end}"
        return f"{text}. Size assumed" if row.size_assumed else text

    codes = codes_of(*(facts[name] for name in facts))
    distinct = facts.iloc[np.unique(codes, return_index=True)[1]]
    return np.array(list(map(worded, distinct.itertuples())), dtype=object)[codes]


def _each_value(rows: pd.DataFrame, name: str) -> pd.Series:
    """Return each project's value in a column. A project that crosses a boundary lists the values on both sides."""
    distinct = rows[["project", name]].drop_duplicates()
    several = distinct["project"].duplicated(keep=False)
    joined = distinct[several].groupby("project")[name].agg("; ".join)
    return pd.concat([distinct[~several].set_index("project")[name], joined])


def project_list(programme: Programme, rows: pd.DataFrame) -> pd.DataFrame:
    """Join the rows of `section_work` into projects, whose condition and reading are averages by area."""
    weighted = rows.assign(**{name: rows[name] * rows["lane_km"] for name in _MEANS}, last_block=rows["block"])
    ways = dict.fromkeys(
        ["year", "treatment", "treatment_id", "section", "street", "route", "from", "block", "committed"], "first"
    )
    ways |= dict.fromkeys(["cost", "lane_km", "metres", *_MEANS], "sum")
    ways |= {"to": "last", "last_block": "last", "start": "min", "end": "max", "size_assumed": "any", "again": "any"}
    projects = weighted.groupby("project").agg(ways | {"reading": "first", "read_grade": "min"})
    projects["read_on"] = (
        rows.sort_values("read_on").drop_duplicates("project", keep="last").set_index("project")["read_on"]
    )
    if rows["reading"].dtype != object:
        sizes = rows["lane_km"].where(rows["reading"].notna())
        projects["reading"] = (rows["reading"] * sizes).groupby(rows["project"]).sum() / sizes.groupby(
            rows["project"]
        ).sum()
    for name in (name for name in rows if name.startswith(KEPT)):
        projects[name] = _each_value(rows, name)
    projects[_MEANS] = projects[_MEANS].div(projects["lane_km"], axis=0)
    sections, ends = rows["section"].tolist(), rows.groupby("project").size().cumsum().tolist()
    return projects.assign(
        sections=[sections[start:end] for start, end in pairwise([0, *ends])], reason=_reasons(programme, projects)
    ).reset_index()
