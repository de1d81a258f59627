"""Following roads under maintenance strategies, to find when each is treated. Work is done at the start of a year."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.road_settings import Rule
from pavecore.planning.stock.curves import refuse
from pavecore.projection.course import Course
from pavecore.projection.surface import STEP, OfFailure, Outputs, advance
from pavecore.quantities import LAST_YEAR
from pavecore.scenario.starting_condition import sections_of
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario, is_older
from pavecore.types import Array


class Work(NamedTuple):
    year: int
    treatment: Treatment


@dataclass
class Alternative:
    """A road and the rules for its later work. `play` fills in the work and the outcome."""

    name: str
    values: Scenario
    rules: Sequence[tuple[Rule, Treatment]] = ()
    planned: Work | None = None
    """The scenario's own treatment, which comes before any rule acts."""
    work: list[Work] = field(default_factory=list)
    failed: Array = field(default_factory=lambda: np.zeros(0))
    """The probability that the surface has cracked or failed at the start of each year, after that year's work."""
    service_life: float = math.nan
    """The years until half of the last surfaces are poor, up to LAST_YEAR."""
    years: list[float] = field(default_factory=list)
    curves: dict[str, list[float]] = field(default_factory=dict)
    """The curves that the models give, among `iri`, `cracking` and `poor`.

    The last two are probabilities. A year with work has two points, before and after it.
    """
    misuse: str = ""
    """A description of the first treatment that was used on a road that it does not suit."""

    @property
    def treated(self) -> list[int]:
        return [each.year for each in self.work]

    @property
    def surfaces(self) -> list[Work]:
        """The work that lays a new surface."""
        return [each for each in self.work if each.treatment.thickness]

    @property
    def last_laid(self) -> int:
        return max((each.year for each in self.surfaces), default=0)


class _Roads:
    """The forecasts of several alternatives, which all use the first one's limits of good and poor."""

    def __init__(self, models: ModelSet, alternatives: Sequence[Alternative], drawn: bool) -> None:
        self.models, self.limits, moments = models, alternatives[0].values, np.arange(0, LAST_YEAR + 2 * STEP, STEP)
        used = (treatment for each in alternatives for _, treatment in (*each.rules, *filter(None, [each.planned])))
        seals = any(treatment.effect == "set back" for treatment in used)
        sections = sections_of(models, [each.values for each in alternatives])
        with_iri = drawn or any(rule.trigger == "iri" for each in alternatives for rule, _ in each.rules)
        present = advance(models, sections, moments, Outputs() if with_iri else OfFailure(), back=seals)
        refuse(present.problems)
        self.course, self.given = Course(present, np.arange(len(alternatives)), LAST_YEAR), present.curves.keys()
        self.graded = grades(models["condition"].scale, self.limits) if "states" in self.given else None

    def curves(self, roads: Sequence[int], years: Array, before_work: bool = False) -> dict[str, Array]:
        """Return the curves [road, moment] at `years` [road or 1, moment].

        Without a life model, a surface fails when it becomes poor.
        """
        outputs = {
            name: self.course.curve(name, years, np.array(roads), before_work=before_work)[0]
            for name in self.given & {"iri", "states", "survival"}
        }
        found = {"iri": outputs["iri"]} if "iri" in outputs else {}
        if "states" in outputs:
            found["good"] = outputs["states"] @ (self.graded == "good")
            found["cracking"] = found["poor"] = outputs["states"] @ (self.graded == "poor")
        return found | ({"cracking": 1 - outputs["survival"]} if "survival" in outputs else {})

    def poor(self, curves: Mapping[str, Array], chance: float) -> tuple[Array, float]:
        """Return the curve that tells when a road is poor, and its limit.

        Without condition states, the life or else the IRI is used.
        """
        for name in ("poor", "cracking"):
            if name in curves:
                return curves[name], chance
        if "iri" not in curves:
            raise InputError("These models forecast no life, condition or IRI, so there is nothing to cost.")
        return curves["iri"], float(self.limits["iri_limit"])

    def has_failed(self, values: Scenario) -> bool:
        """Return whether today's condition state shows a failure that a separate life model cannot know of."""
        life, chain = self.models.get("life"), self.models.get("condition")
        if self.graded is None or life is None or chain is None or self.models.chain_gives_life:
            return False
        state, threshold = int(values["start_state"]) - 1, life.cracking_threshold
        return bool(
            [0, *chain.scale.bounds][state] >= threshold
            if threshold and chain.scale.bounds
            else self.graded[state] == "poor"
        )


def _by_the_calendar(rule: Rule, alternative: Alternative, earliest: int) -> float:
    year = round(rule.at)
    if rule.trigger == "age":
        year += alternative.last_laid if alternative.surfaces else -round(float(alternative.values.get("age", 0)))
    if year >= earliest:
        return year
    return year + rule.every * math.ceil((earliest - year) / rule.every) if rule.every else math.inf


def _due(roads: _Roads, rule: Rule, alternative: Alternative, ahead: Mapping[str, Array]) -> float:
    """Return the year in which a rule next acts. For a limit, that is the last year before it is passed."""
    earliest = alternative.work[-1].year + 1 if alternative.work else 0
    if not rule.waits_on_condition:
        return _by_the_calendar(rule, alternative, earliest)
    if not is_older(roads.models, alternative.values):  # a design is not replaced as it is laid
        earliest = max(earliest, 1)
    if rule.trigger == "poor":
        curve, limit = roads.poor(ahead, rule.at / 100)
    elif rule.trigger in ahead:
        curve, limit = ahead[rule.trigger], rule.at / (1 if rule.trigger == "iri" else 100)
    else:
        raise InputError(
            f"'{alternative.name}' waits on {'IRI' if rule.trigger == 'iri' else 'cracking'}, which these models do "
            "not forecast. Choose another under When."
        )
    passed = curve > limit
    passed[:earliest] = False
    return max(int(passed.argmax()) - 1, earliest) if passed.any() else math.inf


def _misuse(work: Work, ahead: Mapping[str, Array]) -> str:
    """Describe work that does not suit the road.

    A new surface on a good road is allowed, because it only wastes money.
    """
    if "good" not in ahead:
        return ""
    year, treatment = work
    grade = "poor" if ahead["poor"][year] > 0.5 else "good" if ahead["good"][year] >= 0.5 else "fair"
    suits = treatment.suits(grade) or (treatment.thickness and grade != "poor")
    return "" if suits else f"{treatment.name} does not suit the {grade} road of year {year}"


def play(
    models: ModelSet,
    years: int,
    alternatives: list[Alternative],
    drawn: bool = True,
) -> list[Alternative]:
    """Fill in each alternative's work and outcome over so many years, and also its curves if `drawn`."""
    roads = _Roads(models, alternatives, drawn)
    waiting = [index for index, each in enumerate(alternatives) if each.rules or each.planned]
    while waiting:
        curves, due = roads.curves(waiting, np.arange(years + 1.0)[None]), dict[int, list[int]]()
        for row, index in enumerate(waiting):
            each, ahead = alternatives[index], {name: curve[row] for name, curve in curves.items()}
            options = [(_due(roads, rule, each, ahead), treatment) for rule, treatment in each.rules]
            options = [each.planned] if each.planned and not each.work else options
            year, treatment = (
                min(options, key=lambda pair: (pair[0], -pair[1].cost)) if options else (years, each.work[0].treatment)
            )
            if year < years:
                each.work.append(Work(int(year), treatment))
                each.misuse = each.misuse or _misuse(each.work[-1], ahead)
                due.setdefault(id(treatment), []).append(index)
        for some in due.values():
            when = np.array([float(alternatives[index].work[-1].year) for index in some])
            roads.course.treat(np.array(some), when, alternatives[some[0]].work[-1].treatment)
            refuse(roads.course.problems)
        waiting = [index for some in due.values() for index in some]
    _follow(roads, alternatives, years)
    for index, each in enumerate(alternatives if drawn else ()):
        _draw(roads, index, each, years)
    return alternatives


def _follow(roads: _Roads, alternatives: Sequence[Alternative], years: int) -> None:
    everyone, ages = range(len(alternatives)), np.arange(0, LAST_YEAR + STEP, STEP)
    failed = roads.curves(everyone, np.arange(float(years))[None]).get("cracking", np.zeros((len(everyone), years)))
    laid = np.array([[each.last_laid] for each in alternatives])
    last, limit = roads.poor(roads.curves(everyone, laid + ages), 0.5)
    for each, chances, curve in zip(alternatives, failed, last, strict=True):
        if roads.has_failed(each.values):
            chances[: each.surfaces[0].year if each.surfaces else None] = 1.0
        each.failed, sound = chances, np.flatnonzero(curve <= limit)
        crossing = slice(sound[-1], sound[-1] + 2) if len(sound) else slice(1)
        each.service_life = float(np.interp(limit, curve[crossing], ages[crossing]))


def _draw(roads: _Roads, index: int, alternative: Alternative, years: int) -> None:
    moments, treated = np.arange(0, years + STEP, STEP), np.array(alternative.treated, dtype=float)
    after, before = roads.curves([index], moments[None]), roads.curves([index], treated[None], before_work=True)
    at = np.searchsorted(moments, treated)
    alternative.years = np.insert(moments, at, treated).tolist()
    alternative.curves = {
        name: np.insert(after[name][0], at, before[name][0]).tolist() for name in after.keys() - {"good"}
    }
