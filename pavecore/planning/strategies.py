"""One road under some strategies: when each treats it, and its curves. Work falls at the start of a year."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.road_settings import Strategy
from pavecore.planning.stock.curves import refuse
from pavecore.projection.course import Course
from pavecore.projection.sections import Sections
from pavecore.projection.surface import STEP, Outputs, advance
from pavecore.quantities import LAST_YEAR
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario
from pavecore.types import Array


@dataclass
class Played:
    """A strategy, and how it turns out. The curves have two points in each year of treatment, before and after."""

    name: str
    treatment: Treatment | None = None
    strategy: Strategy | None = None
    treated: list[int] = field(default_factory=list)
    years: list[float] = field(default_factory=list)
    curves: dict[str, list[float]] = field(default_factory=dict)
    """Those of `iri`, `cracking` (the chance of it) and `poor` that the models give."""
    surfaces: list[tuple[int, list[float]]] = field(default_factory=list)
    """The year each was laid, and the hazard it has accumulated by the start of each year from then on."""
    misuse: str = ""
    """Where the treatment was used on a road that it does not suit."""


class _Road:
    """The same road once for each strategy."""

    def __init__(self, models: ModelSet, values: Scenario, count: int) -> None:
        self.models, self.values, moments = models, values, np.arange(0, LAST_YEAR + 2 * STEP, STEP)
        present = advance(models, Sections.of([values]), moments, Outputs(), back=True)
        refuse(present.problems)
        self.course, self.given = Course(present, np.zeros(count, int), LAST_YEAR), present.curves.keys()
        self.graded = grades(models.get("condition").scale, values) if "states" in self.given else None

    def named(self, outputs: Mapping[str, Array]) -> dict[str, Array]:
        """With no life model, a surface fails when it turns poor."""
        found = {"iri": outputs["iri"]} if "iri" in outputs else {}
        if "states" in outputs:
            found["cracking"] = found["poor"] = outputs["states"] @ (self.graded == "poor")
        return found | ({"cracking": 1 - outputs["survival"]} if "survival" in outputs else {})

    def outputs(self, road: int, years: Array, before_work: bool = False) -> dict[str, Array]:
        return {
            name: self.course.curve(name, years[None], np.array([road]), before_work=before_work)[0, 0]
            for name in self.given & {"iri", "states", "survival"}
        }

    def grade(self, road: int, year: int) -> str:
        if self.graded is None:
            return ""
        shares = self.outputs(road, np.array([float(year)]))["states"][0]
        poor, good = (shares @ (self.graded == grade) for grade in ("poor", "good"))
        return "poor" if poor > 0.5 else "good" if good >= 0.5 else "fair"

    @property
    def has_failed(self) -> bool:
        """By its state today, which a separate model of life knows nothing of."""
        life, chain = self.models.get("life"), self.models.get("condition")
        if self.graded is None or life in (None, chain):
            return False
        state, threshold = int(self.values["start_state"]) - 1, getattr(life, "threshold", None)
        return bool(
            [0, *chain.scale.bounds][state] >= threshold
            if threshold and chain.scale.bounds
            else self.graded[state] == "poor"
        )


def _next_year(road: _Road, index: int, plan: Played, years: int, minimum: Mapping[str, float]) -> int:
    """Of treatment: the last before a limit is passed. It may be past the end."""
    strategy, now = plan.strategy, plan.treated[-1] if plan.treated else 0
    if strategy is None:
        return years
    if strategy.trigger == "year":
        return round(strategy.at) if not plan.treated else now + (strategy.every or years)
    ahead = road.named(road.outputs(index, np.arange(now, years + 1.0)))
    if strategy.trigger not in ahead:
        raise InputError(
            f"'{strategy.name}' waits on {strategy.trigger}, which these models do not forecast. Choose another "
            "trigger."
        )
    passed = ahead[strategy.trigger] > strategy.at / (1 if strategy.trigger == "iri" else 100)
    for name in ahead.keys() & minimum:
        passed |= ahead[name] > minimum[name]
    return now + max(int(passed.argmax()) - 1, int(bool(plan.treated))) if passed.any() else years


def play(
    models: ModelSet, values: Scenario, years: int, plans: list[Played], minimum: Mapping[str, float] | None = None
) -> list[Played]:
    """Fills the plans in. Each takes the place of any treatment that the scenario has. A trigger also acts before a
    curve would pass its `minimum`."""
    road = _Road(models, values, len(plans))
    waiting = [index for index, plan in enumerate(plans) if plan.treatment]
    while due := {i: year for i in waiting if (year := _next_year(road, i, plans[i], years, minimum or {})) < years}:
        waiting = list(due)
        for treatment in filter(None, dict.fromkeys(plans[index].treatment for index in due)):
            some = [index for index in due if plans[index].treatment == treatment]
            for index in some:
                plan, grade = plans[index], road.grade(index, due[index])
                # A new surface on a better road than its window only wastes money, which the cost shows.
                if grade and not (treatment.suits(grade) or (treatment.thickness and grade != "poor")):
                    plan.misuse = plan.misuse or f"{treatment.name} does not suit the {grade} road of year {due[index]}"
                plan.treated.append(due[index])
            road.course.treat(np.array(some), np.array([float(due[index]) for index in some]), treatment)
            refuse(road.course.problems)
    for index, plan in enumerate(plans):
        _draw(road, index, plan, years)
    return plans


def _draw(road: _Road, index: int, plan: Played, years: int) -> None:
    moments, treated = np.arange(0, years + STEP, STEP), np.array(plan.treated, dtype=float)
    after, before = road.named(road.outputs(index, moments)), road.named(road.outputs(index, treated, before_work=True))
    at = np.searchsorted(moments, treated)
    plan.years = np.insert(moments, at, treated).tolist()
    plan.curves = {name: np.insert(curve, at, before[name]).tolist() for name, curve in after.items()}
    laid = [0, *(plan.treated if plan.treatment and plan.treatment.thickness else ())]
    # The last surface is followed past the end, for what is left of its life.
    whole = np.arange(laid[-1] + LAST_YEAR + 1.0 if len(laid) > 1 else years + 1.0)
    failed = road.named(road.outputs(index, whole)).get("cracking", 0 * whole)
    spans = list(zip(laid, [*laid[1:], None], strict=True))
    if road.has_failed:
        failed[: spans[0][1]] = 1.0
    hazard = -np.log(np.maximum(1 - failed, 1e-300))
    plan.surfaces = [(start, hazard[start:end].tolist()) for start, end in spans]
