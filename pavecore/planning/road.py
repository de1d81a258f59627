"""One road under a strategy: when it is treated, its curves, and what it costs.

Treatments fall at the start of a year, by the expected curves. Chance enters through each surface's life: once it
has cracked, it is patched every year until it is resurfaced. A new surface replaces the last overlay on the same
structure, and a seal puts the road back to how it was some years before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.road_users import extra_a_year
from pavecore.planning.settings import Planning, Strategy, Trigger
from pavecore.planning.stock.condition import GOOD, POOR, Condition
from pavecore.planning.stock.curves import A_YEAR, laid_values
from pavecore.planning.treatments import Treatment
from pavecore.quantities import LAST_YEAR
from pavecore.scenario.forecast import STEP, forecast
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import NO_TREATMENT
from pavecore.sets.values import Scenario, complete
from pavecore.types import Array, Progress, no_progress

DRAWS = 4000
NOTHING = "Do nothing"
_CRACKED = 700.0
"""The accumulated hazard of a surface that has certainly failed."""


@dataclass
class Course:
    """A strategy played out. The curves have two points in each year of treatment, before and after."""

    name: str
    treatment: Treatment | None
    treated: list[int] = field(default_factory=list)
    years: list[float] = field(default_factory=list)
    curves: dict[str, list[float]] = field(default_factory=dict)
    """Those of `iri`, `cracking` (the chance of it) and `poor` that the models give."""
    surfaces: list[tuple[int, list[float]]] = field(default_factory=list)
    """The year each was laid, and the hazard it has accumulated by the start of each year from then on."""
    misuse: str = ""
    """Where the treatment was used on a road that it does not suit."""


def _failed(models: ModelSet, condition: Condition) -> Array:
    """Whether a road in each state is past the end of its life."""
    threshold, bounds = getattr(models.get("life"), "threshold", None), condition.chain.scale.bounds
    return np.array([0, *bounds]) >= threshold if threshold and bounds else condition.graded == "poor"


def _misuse(condition: Condition, treatment: Treatment, shares: Array, year: int) -> str:
    """A new surface on a better road than its window only wastes money, which the cost shows."""
    chances = condition.readings @ shares
    grade = "poor" if chances[POOR] > 0.5 else "good" if chances[GOOD] >= 0.5 else "fair"
    if getattr(treatment, f"treats_{grade}") or (treatment.thickness and grade != "poor"):
        return ""
    return f"{treatment.name} does not suit the {grade} road of year {year}"


def _ahead(models: ModelSet, values: Scenario, shares: Array | None) -> dict[str, Array]:
    """Curves from today, mixed over today's state. With no life model, a surface fails when it turns poor."""
    starts = [values] if shares is None else [values | {"start_state": state + 1.0} for state in range(len(shares))]
    result = forecast(models, starts, LAST_YEAR, bands=False)
    if result.problems:
        raise InputError(" ".join(result.problems.values()))
    found: dict[str, Array] = {
        name: result.outputs[name].value[0] for name in ("iri", "survival") if name in result.outputs
    }
    if shares is not None and models.get("life") is models.get("condition"):
        sound = shares @ result.outputs["survival"].value
        found["survival"] = sound / max(sound[0], 1e-12)
    if shares is not None:
        found |= {name: np.tensordot(shares, result.outputs[name].value, 1) for name in ("states", "poor")}
        found.setdefault("survival", (1 - found["poor"]) / max(1 - found["poor"][0], 1e-12))
    if "survival" in found:
        found["hazard"] = -np.log(np.maximum(found.pop("survival"), 1e-300))
    return found


def _wait(strategy: Strategy, ahead: dict[str, Array], treated: Sequence[int]) -> int:
    """Years until the next treatment."""
    if strategy.trigger == "year":
        return round(strategy.at) if not treated else strategy.every or 2 * LAST_YEAR
    if strategy.trigger not in ahead:
        raise InputError(
            f"'{strategy.name}' waits on {strategy.trigger}, which these models do not forecast. Choose another "
            "trigger."
        )
    passed = ahead[strategy.trigger][::A_YEAR] > strategy.at / (1 if strategy.trigger == "iri" else 100)
    return max(int(passed.argmax()) - 1, int(bool(treated))) if passed.any() else 2 * LAST_YEAR


def iri_after(models: ModelSet, treatment: Treatment, before: float, when_new: float) -> float:
    """A treatment never makes a road rougher."""
    roughness = models.get("roughness")
    if treatment.iri_after is not None or not treatment.thickness:
        return min(before, treatment.iri_after or before)
    if measured := treatment.measured:
        return measured.iri_after(before)
    if fit := roughness.after_overlay:
        when_new = fit.constant + fit.kept * before + fit.per_mm * treatment.thickness
    return min(before, max(when_new, 0.3))


def play(
    models: ModelSet, values: Scenario, years: int, strategy: Strategy | None, treatment: Treatment | None
) -> Course:
    """The strategy takes the place of any treatment that the scenario has."""
    chain, now, past, values = models.get("condition"), 0, 0.0, values | {"treatment": NO_TREATMENT}
    shares = chain and np.eye(len(chain.scale.labels))[int(values["start_state"]) - 1]
    condition = chain and Condition(chain, values)
    if condition and shares @ _failed(models, condition):
        past = _CRACKED
    earlier: list[tuple[Array, float]] = []
    """The present surface's states and hazard at each step so far, for a seal to go back along."""
    course = Course(strategy.name if strategy else NOTHING, treatment, surfaces=[(0, [])])
    when_new = float(controls(models)["start_iri"].default)
    while True:
        ahead = _ahead(models, values, shares)
        hazard = past + ahead.get("hazard", np.zeros(LAST_YEAR * A_YEAR + 1))
        if "hazard" in ahead:
            ahead["cracking"] = -np.expm1(-hazard)
        wait = min(_wait(strategy, ahead, course.treated) if strategy else years, years - now)
        end = wait * A_YEAR
        course.years += (now + STEP * np.arange(end + 1)).tolist()
        for name in ahead.keys() & {"iri", "cracking", "poor"}:
            course.curves.setdefault(name, []).extend(ahead[name][: end + 1])
        now += wait
        course.surfaces[-1][1].extend(hazard[: end if now < years else None : A_YEAR])
        if now == years or treatment is None:
            return course
        course.treated.append(now)
        grown = float(values["traffic"]) * (1 + float(values["traffic_growth"]) / 100) ** wait
        age = max(float(values["age"]) + wait - (treatment.years_gained or treatment.years_younger), 0)
        values, past = values | {"traffic": grown, "age": age}, hazard[end]
        if "iri" in ahead:
            values["start_iri"] = iri_after(models, treatment, ahead["iri"][end], when_new)
        if condition:
            shares = ahead["states"][end]
            course.misuse = course.misuse or _misuse(condition, treatment, shares, now)
        if treatment.years_gained and not treatment.thickness:
            earlier += zip(ahead.get("states", hazard)[: end + 1], hazard, strict=False)
            back = round(treatment.years_gained * A_YEAR)
            beyond, earlier = max(back + 1 - len(earlier), 0) * STEP, earlier[: max(len(earlier) - back, 1)]
            then, past = earlier.pop()
            if condition:
                shares = then @ condition.set_back(beyond)
                past = min(past, -np.log(max(shares @ ~_failed(models, condition), 1e-300))) if beyond else past
        elif condition:
            shares = np.bincount(list(map(treatment.state_after, range(len(shares)))), shares, len(shares))
        if treatment.thickness:
            models = models.when_overlaid or models
            values = complete(models, values)
            laid = {name: value for name, value in laid_values(models, treatment).items() if name in values}
            if condition and chain.scale.bounds and "prior_cracking" in values:
                laid["prior_cracking"] = float(ahead["states"][end] @ condition.cracking_if_overlaid)
            values, past = values | laid | {"age": 0.0, "iri_drift": 0.0}, 0.0
            course.surfaces.append((now, []))


class Costs(NamedTuple):
    """Present values. `patching` and `remaining` have one entry for each simulated road."""

    treatments: float
    patching: Array
    remaining: Array

    @property
    def total(self) -> Array:
        return self.treatments + self.patching - self.remaining


def costs(course: Course, planning: Planning, luck: Array) -> Costs:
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
    course: Course
    costs: Costs
    chance_cheapest: float
    """Among the strategies that are ranked."""
    unranked: str = ""
    """Why it is not."""


def users_cost(course: Course, planning: Planning) -> float | None:
    """The present cost of roughness to those who drive on a lane-km. None if it is not asked for or not forecast."""
    if planning.road_users is None or "iri" not in course.curves:
        return None
    yearly = extra_a_year(np.array(course.curves["iri"]), planning.road_users)
    return float(np.trapezoid(yearly * (1 + planning.discount_percent / 100) ** -np.array(course.years), course.years))


def _falls_short(course: Course, values: Scenario, planning: Planning) -> str:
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


def appraise(models: ModelSet, values: Scenario, planning: Planning) -> list[Appraisal]:
    """Doing nothing, then each strategy. Ties for the cheapest are shared."""
    plans = [(None, None), *((strategy, planning.treatment(strategy.treatment)) for strategy in planning.strategies)]
    courses, luck = [play(models, values, planning.years, *plan) for plan in plans], luck_for(planning)
    priced = [costs(course, planning, luck) for course in courses]
    unranked = [course.misuse or _falls_short(course, values, planning) for course in courses]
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
    """The overlay of least mean cost that holds a limit, or None. Each of the slider's thicknesses is tried, laid when
    the curve is about to pass 100%, 85% or 70% of the limit."""
    control, luck, best = controls(models)["overlay_thickness"], luck_for(planning), None
    if not control.slots:
        raise InputError("Overlay thickness is in none of these models, so no thickness lasts longer than another.")
    stops = control.buildable()
    for index, thickness in enumerate(stops):
        progress(index / len(stops), f"Trying {thickness:g} mm")
        for margin in (1, 0.85, 0.7):
            strategy = Strategy(name="Cheapest", treatment=overlay.name, trigger=trigger, at=margin * limit)
            course = play(models, values, planning.years, strategy, overlay.model_copy(update={"thickness": thickness}))
            judged = np.array(course.curves[trigger][1 if course.treated[:1] == [0] else 0 :])
            priced = costs(course, planning, luck)
            if judged.max() <= limit / (1 if trigger == "iri" else 100) and (
                best is None or priced.total.mean() < best.costs.total.mean()
            ):
                best = Appraisal(course, priced, np.nan)
    return best
