"""From roads, a model and the user's settings to the problem that the solver takes, and from its work to a plan."""

import numpy as np

from pavecore.planning.settings import EXAMPLE_COSTS, Planning
from pavecore.planning.solver.problem import FREE, Pieces, Problem
from pavecore.planning.stock.curves import A_YEAR, TODAY, Curves, refuse
from pavecore.planning.stock.roads import Roads
from pavecore.projection.effects import years_from_new, years_gained
from pavecore.projection.project import Schedule, follow
from pavecore.projection.scale import READINGS, ConditionScale
from pavecore.projection.surface import Surface
from pavecore.quantities import System
from pavecore.scenario.explaining.treatment_notes import effect_notes
from pavecore.sets.treatments import Treatment
from pavecore.types import Array


def planned_gain(condition: ConditionScale, treatment: Treatment) -> float:
    """The years that a seal gains on the roads that it suits."""
    only_good = not (treatment.treats_fair or treatment.treats_poor)
    return years_gained(condition.model_set, treatment, only_good) if condition.sealed else 0.0


def posed(
    condition: ConditionScale, roads: Roads, curves: Curves, planning: Planning, divisible: bool = False
) -> Problem:
    treatments, years = planning.treatments, planning.network_years
    rising = (1 + planning.inflation_percent / 100) ** np.arange(years)
    windows = [
        sorted(map(condition.window, (-1e9 if t.lowest is None else t.lowest, 1e9 if t.highest is None else t.highest)))
        for t in treatments
    ]
    rest = np.fmax(np.fmax(planning.rest_after_overlay - roads.age, planning.rest_after_seal - roads.since_seal), 0)
    return Problem(
        curves,
        treatments,
        np.array([planned_gain(condition, each) for each in treatments]),
        np.array(windows),
        np.outer(rising, [0, *(each.cost for each in treatments)]),
        (1 + planning.discount_percent / 100) ** -np.arange(years + planning.years_after + 0.0),
        planning.aim,
        roads.lane_km,
        roads.traffic / np.average(roads.traffic, weights=roads.lane_km)
        if planning.by_traffic
        else np.ones(len(roads)),
        np.round(rest),
        years_from_new(condition.model_set, roads.sections(condition.typical)),
        np.full((years, len(roads)), FREE, np.int8),
        divisible,
    )


def projected(present: Surface, problem: Problem, pieces: Pieces) -> Array:
    """[SCORE, POOR or GOOD; year; piece]: at the start of each year, before its work, and at the plan's end."""
    years, treated = np.arange(problem.years + 1), np.flatnonzero(pieces.work.any(axis=0) & (pieces.lane_km > 0))
    found = problem.curves.values[:, TODAY + A_YEAR * years][..., pieces.road]
    if len(treated):
        schedule = Schedule.yearly(pieces.work[:, treated])
        course = follow(present, pieces.road[treated], schedule, problem.treatments, problem.years)
        refuse(course.problems)
        found[..., treated] = course.curve(READINGS, years[None], before_work=True)[0].T
    return found


def effects_note(planning: Planning) -> str:
    """Which effects are measured, and which are the user's."""
    sources = sorted({each.measured.source for each in planning.treatments if each.measured})
    texts = (
        [f"What seals gain, and roughness after overlays, are measured: {' and '.join(sources)}."] if sources else []
    )
    if own := [each.name for each in planning.treatments if not (each.measured or each.rebuilds)]:
        texts.append(f"The effects of {', '.join(own)} are as typed.")
    return " ".join([*texts, "An overlay lasts as the model's new surfaces do."])


def assumptions(condition: ConditionScale, planning: Planning, system: System = "metric") -> list[str]:
    """What every plan for a network rests on."""
    found = [EXAMPLE_COSTS] if planning.has_example_costs else []
    found += [effects_note(planning), *effect_notes(condition.model_set, planning.treatments, [condition.slot], system)]
    if condition.model.directions is None:
        found.append("The model does not say how sure it is, so a likely range allows only for the seals' effects.")
    return found
