"""Draws a work program on a map or, if the survey has only mileposts, on a strip for each route."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pavecore.charts.budget import GRADE_COLORS, score_text, work_color
from pavecore.charts.programme import labels_of
from pavecore.planning.money import money_text
from pavecore.planning.programme import Programme
from pavecore.planning.projects import POSTS, limits_of, names_of
from pavecore.planning.solver.problem import Plan
from pavecore.planning.stock.streets import shapes_of
from pavecore.projection.scale import GOOD, POOR, SCORE
from pavecore.quantities import System
from pavecore.types import Array

_MOST_STRIPS = 150
_LEVELS = 250


@dataclass(frozen=True)
class RoadMap:
    """The data of a map. Sections that are left out of the plan come last, and have no condition or work."""

    words: dict[str, Any]
    points: Array
    """The coordinates [point, x or y], with y growing downward. On a map they are in Web Mercator's unit square, minus
    `words["origin"]`.
    """
    part: Array
    section: Array
    """`part` gives the line that each point belongs to, and `section` gives each line's section."""
    work: Array
    """The work on each section, shaped [year, section]."""
    levels: Array
    grades: Array
    """`levels` holds the condition from 0 to `words["steps"]`, and `grades` holds the grade. Both are shaped [with or
    without the work, year from 0, section].
    """


def _lines(geometry: pd.Series, simulated: bool) -> tuple[dict[str, Any], Array, Array, Array] | None:
    import shapely

    shapes = shapes_of(geometry)
    shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    parts, section = shapely.get_parts(shapes, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    if not len(points) or not np.isfinite(points).all():
        return None
    if degrees := bool((np.abs(points) <= (180, 85)).all()):
        points = 0.5 + np.column_stack(
            [points[:, 0] / 360, -np.arcsinh(np.tan(np.radians(points[:, 1]))) / (2 * np.pi)]
        )
    else:
        points = points * (1, -1)
    origin = points.min(axis=0)
    return {"origin": origin.tolist(), "onEarth": degrees and not simulated}, points - origin, part, section


def _strips(sections: pd.DataFrame, spent: Array, system: System) -> tuple[dict[str, Any], Array, Array, Array] | None:
    """Lay out each route as a strip. If there are too many routes, keep those with the most work."""
    route = sections["route"].where(sections["route"] != "", sections["street"]).replace("", "Route")
    placed = sections["start"].notna()
    if not placed.any():
        return None
    totals = pd.Series(spent).reindex(sections.index, fill_value=0)[placed].groupby(route).sum()
    drawn = sorted(totals.nlargest(_MOST_STRIPS).index)
    rows, (unit, metres) = sections[placed & route.isin(drawn)], POSTS[system]
    row = pd.Index(drawn).get_indexer(route[rows.index])
    points = np.column_stack([rows[["start", "end"]].to_numpy().ravel() / metres, row.repeat(2)])
    note = f"The {len(drawn)} routes with most work are drawn, of {len(totals):,}." if len(drawn) < len(totals) else ""
    return {"strips": drawn, "unit": unit, "note": note}, points, np.arange(len(rows)).repeat(2), rows.index.to_numpy()


def road_map(programme: Programme, system: System) -> RoadMap | None:
    inventory, problem, condition = programme.inventory, programme.problem, programme.condition
    sections = pd.concat([each for each in (inventory.sections, inventory.left_out) if len(each)], ignore_index=True)
    spent, currency = problem.costs(programme.work).sum(axis=0), programme.planning.currency
    drawn = _lines(sections["geometry"], inventory.simulated) or _strips(sections, spent, system)
    if drawn is None:
        return None
    words, points, part, section = drawn
    values = np.stack([programme.readings, problem.alone], axis=1)
    grades = np.where(values[POOR] >= 0.5, 2, np.where(values[GOOD] >= 0.5, 0, 1))
    years = [str(programme.year_name(year + 1)) for year in range(problem.years)]
    yearly = programme.plan.spent.sum(axis=1)

    def states(plan: Plan) -> list[str]:
        return [
            f"average {condition.name} {score_text(condition, score)}, and {poor:.0%} poor"
            for score, poor in zip(plan.score, plan.poor, strict=True)
        ]

    missing = len(sections) - len(np.unique(section))
    notes = [
        f"{labels_of(programme)}." if labels_of(programme) else "",
        f"Each section has its likeliest grade. Poor is {condition.poor_means}.",
        words.get("note") or (f"Not drawn, for want of a position: {missing:,}." if missing else ""),
    ]
    words |= {
        "note": " ".join(filter(None, notes)),
        "names": (names_of(sections) + ", " + limits_of(sections, system)).str.removesuffix(", ").tolist(),
        "reasons": inventory.left_out["reason"].tolist(),
        "years": years if inventory.first_year else [f"year {year}" for year in years],
        "states": [states(programme.plan), states(problem.nothing)],
        "spent": [money_text(amount, currency) for amount in (yearly.sum(), *yearly[1:])],
        "gradeKey": [[grade.title(), color] for grade, color in GRADE_COLORS.items()],
        "treatments": [[each.name, work_color(index)] for index, each in enumerate(problem.treatments)],
        "measure": condition.name,
        "ends": condition.ends,
        "decimals": condition.decimals[1],
        "steps": _LEVELS,
    }
    return RoadMap(words, points, part, section, programme.work, np.round(values[SCORE].clip(0, 1) * _LEVELS), grades)
