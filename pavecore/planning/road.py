"""What each strategy for one road costs, and which of them keep its minimum condition.

Chance enters through each surface's life: once it has cracked, it is patched every year until it is resurfaced.
"""

from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.road_settings import Strategy, Trigger
from pavecore.planning.road_users import extra_a_year
from pavecore.planning.settings import Planning
from pavecore.planning.strategies import Played, play
from pavecore.quantities import LAST_YEAR
from pavecore.scenario.explaining.treatment_notes import borrowed_lives
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario
from pavecore.types import Array, Progress, no_progress

DRAWS = 4000
NOTHING = "Do nothing"


class Costs(NamedTuple):
    """Present values. `patching` and `remaining` have one entry for each simulated road."""

    treatments: float
    patching: Array
    remaining: Array

    @property
    def total(self) -> Array:
        return self.treatments + self.patching - self.remaining


def costs(course: Played, planning: Planning, luck: Array) -> Costs:
    """`luck` [road, surface] is the hazard at which each surface cracks. All strategies meet the same roads.

    The last new surface keeps, at the horizon, the share of its cost that its remaining life is of its whole life.
    """
    years, discount = planning.years, (1 + planning.discount_percent / 100) ** -np.arange(planning.years + 1.0)
    price = course.treatment.cost if course.treatment else 0.0
    patching, remaining = np.zeros(len(luck)), np.zeros(len(luck))
    for index, (laid, hazard) in enumerate(course.surfaces):
        in_service = np.array(hazard[: years - laid])
        patching += (
            planning.patching_cost * (in_service >= luck[:, index, None]) @ discount[laid : laid + len(in_service)]
        )
    if len(course.surfaces) > 1:
        life = np.interp(luck[:, index], hazard, np.arange(len(hazard)))
        remaining = price * np.maximum(1 - (years - laid) / np.maximum(life, 1e-9), 0) * discount[years]
    return Costs(price * discount[course.treated].sum(), patching, remaining)


def luck_for(planning: Planning) -> Array:
    return np.random.default_rng(planning.seed).exponential(size=(DRAWS, LAST_YEAR + 2))


def annual_factor(planning: Planning) -> float:
    """Turns a present cost into the equal payment at the end of each year."""
    rate = planning.discount_percent / 100
    return rate / (1 - (1 + rate) ** -planning.years) if rate else 1 / planning.years


class Appraisal(NamedTuple):
    course: Played
    costs: Costs
    chance_cheapest: float
    """Among the strategies that are ranked."""
    unranked: str = ""
    """Why it is not."""


def users_cost(course: Played, planning: Planning) -> float | None:
    """The present cost of roughness to those who drive on a lane-km. None if it is not asked for or not forecast."""
    if planning.road_users is None or "iri" not in course.curves:
        return None
    yearly = extra_a_year(np.array(course.curves["iri"]), planning.road_users)
    return float(np.trapezoid(yearly * (1 + planning.discount_percent / 100) ** -np.array(course.years), course.years))


def _falls_short(course: Played, values: Scenario, planning: Planning) -> str:
    """How it fails to keep the minimum condition. A road may begin below that, if it is treated at once."""
    most = planning.most_poor_percent / 100
    limits = {
        "poor": (most, f"over {most:.0%} likely to be poor"),
        "iri": (values.get("iri_limit"), "rougher than the IRI limit"),
    }
    if not course.curves.keys() & limits.keys():
        limits = {"cracking": (most, f"over {most:.0%} likely to be cracked")}
    for name, (limit, text) in limits.items():
        passed = np.array(course.curves.get(name, [0.0])) > float(limit or 0) + 1e-9
        passed[0] &= course.treated[:1] != [0]
        if passed.any():
            return f"{text} from year {np.ceil(course.years[passed.argmax()]):.0f}"
    return ""


def _unranked(course: Played, values: Scenario, planning: Planning) -> str:
    return course.misuse or _falls_short(course, values, planning)


def appraise(models: ModelSet, values: Scenario, planning: Planning) -> list[Appraisal]:
    """Doing nothing, then each strategy. Ties for the cheapest are shared."""
    plans = [
        Played(NOTHING),
        *(Played(each.name, planning.treatment(each.treatment), each) for each in planning.strategies),
    ]
    courses, luck = play(planning.applied_to(models), values, planning.years, plans), luck_for(planning)
    priced = [costs(course, planning, luck) for course in courses]
    unranked = [_unranked(course, values, planning) for course in courses]
    totals = np.array([each.total + (np.inf if why else 0) for each, why in zip(priced, unranked, strict=True)])
    cheapest = np.isclose(totals, totals.min(axis=0)) & np.isfinite(totals)
    chances = (cheapest / np.maximum(cheapest.sum(axis=0), 1)).mean(axis=1)
    return list(map(Appraisal, courses, priced, chances, unranked))


def cheapest_overlay(
    models: ModelSet,
    values: Scenario,
    planning: Planning,
    overlay: Treatment,
    trigger: Trigger,
    limit: float,
    progress: Progress = no_progress,
) -> Appraisal | None:
    """The overlay of least mean cost that holds a limit and would be ranked among the strategies, or None. Each of the
    slider's thicknesses is tried, laid when the curve is about to pass 100%, 85% or 70% of the limit, or when the
    minimum condition is about to be broken."""
    models, luck, best = planning.applied_to(models), luck_for(planning), None
    control = controls(models.when_overlaid or models)["overlay_thickness"]
    if not control.slots and not borrowed_lives(models, [overlay], ["life", "condition"]):
        raise InputError("Overlay thickness is in none of these models, so no thickness lasts longer than another.")
    minimum = {"poor": planning.most_poor_percent / 100, "iri": float(values.get("iri_limit", np.inf))}
    stops = control.buildable()
    for index, thickness in enumerate(stops):
        progress(index / len(stops), f"Trying {thickness:g} mm")
        laid = overlay.model_copy(update={"thickness": thickness})
        strategies = [
            Strategy(name="Cheapest", treatment=laid.id, trigger=trigger, at=x * limit) for x in (1, 0.85, 0.7)
        ]
        for course in play(
            models, values, planning.years, [Played(each.name, laid, each) for each in strategies], minimum
        ):
            judged = np.array(course.curves[trigger][1 if course.treated[:1] == [0] else 0 :])
            if judged.max() <= limit / (1 if trigger == "iri" else 100) and not _unranked(course, values, planning):
                priced = costs(course, planning, luck)
                if best is None or priced.total.mean() < best.costs.total.mean():
                    best = Appraisal(course, priced, np.nan)
    return best
