"""A project's one design goal, and which designs meet each of its requirements."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pavecore.planning.stock.curves import refuse
from pavecore.projection.project import Projection
from pavecore.quantities import QUANTITIES, listed
from pavecore.scenario.forecast import forecast
from pavecore.scenario.starting_condition import full_scenarios
from pavecore.sets.failure_criterion import CRITERION, FIRST_CRACKING, POOR, criteria
from pavecore.sets.grades import failure_name, poor_means, with_rating_name
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, preset
from pavecore.sets.values import Scenario, is_older
from pavecore.study.limits import road_in
from pavecore.study.opinions import same_road
from pavecore.study.same_road import is_new_pavement, translated
from pavecore.study.structural import (
    StructuralCheck,
    is_structural,
    missing_inputs,
    structural_check,
    usual_milled_depth,
)
from pavecore.study.study import Study
from pavecore.types import Array

Requirement = Literal["life", "structure", "milling", "grade"]
_ROUNDING = 1e-6


def gives_service_life(models: ModelSet) -> bool:
    """Return whether these models can say when a surface will need resurfacing.

    The AASHTO equation knows nothing of weathering, and the papers' models of cracking or roughness alone do not say
    when a road is poor.
    """
    return POOR in criteria(models) and not is_structural(models) and bool(models.chain or models.is_fitted)


def design_study(study: Study) -> Study:
    """Return the study with its road and all of its pins under one set of models that gives a service life.

    That set is the one in use if it can, or else the user's latest fit that can, or else LTPP's. A study whose goal
    has no structural reliability, such as one from an earlier release, is returned as it is.
    """
    if study.project.structural_reliability_percent is None:
        return study
    if gives_service_life(study.models) and not study.pin_models:
        return study
    live, *pins = study.what_if().roads
    if not gives_service_life(study.models):
        built_in = preset("ltpp-new-pavements" if is_new_pavement(study.models) else DEFAULT_PRESET)
        models = next(filter(gives_service_life, reversed(study.library)), built_in)
        road = {name: live.values[name] for name in live.inputs.keys() & QUANTITIES.keys() - {"start_iri"}}
        values = translated(road | road_in(study.values), live, models)
        study = study.changed(values=study.values | {CRITERION: POOR}).with_models(models).with_road(values)
    models, rest = study.with_treatments, road_in(study.changed(pins={}).what_if().values)
    roads = {each.name: road_in(same_road(each, models, rest)) for each in pins if each.name in study.pin_models}
    return study.changed(pins=study.pins | roads, pin_models={})


@dataclass(frozen=True, eq=False)
class GoalCheck:
    """Some designs checked against the goal. Each is the road on the sliders with some changes."""

    study: Study
    changes: Sequence[Scenario] = ({},)

    @cached_property
    def scenarios(self) -> list[Scenario]:
        given = self.study.given
        return full_scenarios(self.study.with_treatments, [given | each for each in self.changes])

    @property
    def design_life(self) -> float:
        return float(self.scenarios[0]["target_year"])

    @cached_property
    def result(self) -> Projection:
        result = forecast(self.study.with_treatments, self.scenarios, self.design_life)
        refuse(result.problems)
        return result

    def output(self, name: str) -> Array:
        """Return each design's value of a forecast output, or NaN if the models do not give it."""
        found = self.result.outputs.get(name)
        return found.value if found else np.full(len(self.scenarios), np.nan)

    @cached_property
    def reliability(self) -> Array:
        """The share of such roads that outlast the design life."""
        has_life = "survival_in_year" in self.result.outputs
        return self.output("survival_in_year") if has_life else 1 - self.output("poor_in_year")

    @cached_property
    def structure(self) -> StructuralCheck | None:
        return structural_check(self.study, self.scenarios, self.changes)

    @cached_property
    def milled_depths(self) -> Array:
        """The depth in mm that each design mills, which is 0 without milling."""
        given = {"milled_depth": usual_milled_depth(self.study)} | self.study.given
        roads = (given | values | changed for values, changed in zip(self.scenarios, self.changes, strict=True))
        return np.array([float(each["milled_depth"]) * float(each["milled"]) for each in roads])

    @cached_property
    def grade_rise(self) -> Array:
        """The overlay less the depth milled, in mm. It is NaN for a new pavement or a road in service."""
        models, is_new = self.study.models, is_new_pavement(self.study.models)
        laid = [np.nan if is_new or is_older(models, each) else each["overlay_thickness"] for each in self.scenarios]
        return np.array(laid) - self.milled_depths

    @cached_property
    def misses(self) -> dict[Requirement, Array]:
        """Return, for each requirement that applies, which of the designs miss it."""
        project, smooth_for = self.study.project, self.output("years_to_iri_limit")
        too_short = self.reliability < project.reliability_percent / 100
        found: dict[Requirement, Array] = {
            "life": np.where(np.isnan(self.reliability), smooth_for < self.design_life, too_short)
        }
        if project.structural_reliability_percent and self.structure:
            figures = self.structure.figures
            found["structure"] = ~(figures.provided >= figures.required) & np.isfinite(figures.provided)
        if project.require_milling:
            found["milling"] = np.isfinite(self.grade_rise) & np.array([not each["milled"] for each in self.scenarios])
        if project.max_grade_rise is not None:
            found["grade"] = self.grade_rise > project.max_grade_rise + _ROUNDING
        return found

    @cached_property
    def meets(self) -> Array:
        return ~np.any(list(self.misses.values()), axis=0)

    def name_of(self, requirement: Requirement) -> str:
        life = "time to first cracking" if self.scenarios[0][CRITERION] == FIRST_CRACKING else "service life"
        return {"life": life, "structure": "structure", "milling": "milling", "grade": "grade"}[requirement]

    def missed_by(self, index: int) -> list[Requirement]:
        return [name for name, missed in self.misses.items() if missed[index]]

    def status(self, index: int) -> str:
        missed = [self.name_of(each) for each in self.missed_by(index)]
        return f"Fails {', '.join(missed)}" if missed else "Passes"

    def goal_text(self) -> str:
        """State the goal in full sentences."""
        study, values, project = self.study, self.scenarios[0], self.study.project
        models, years = study.models, f"{self.design_life:g}"
        if models.get("life") or models.chain:
            end = (
                failure_name(models, values, study.system)
                if models.get("life")
                else poor_means(models["condition"].scale, values)
            )
            end = f"life ends at {with_rating_name(end, study.rating_name)}"
            wanted = [f"at least {project.reliability_percent:g}% of such roads last {years} years ({end})"]
        else:
            wanted = [f"IRI stays within its limit for {years} years"]
        if "structure" in self.misses:
            wanted.append(
                f"the structure carries {years} years of traffic at {project.structural_reliability_percent:g}% "
                "reliability (AASHTO 1993)"
            )
        if project.require_milling:
            wanted.append("the old surface is milled")
        if project.max_grade_rise is not None:
            rise = QUANTITIES["overlay_thickness"].show(project.max_grade_rise, study.system)
            wanted.append(f"the grade rises by at most {rise}")
        return f"The goal is that {', and that '.join(wanted)}. {self.unchecked_text()}".strip()

    def unchecked_text(self) -> str:
        """Say why the structure was not checked, if the goal asks for that."""
        if self.structure or not self.study.project.structural_reliability_percent:
            return ""
        if is_older(self.study.models, self.scenarios[0]):
            return "The structure is not checked for a road that is already in service."
        return f"The structure is not checked until the project has its {missing_inputs(self.study)}."

    def findings(self, index: int) -> str:
        """Give one design's figures beside those that the goal requires."""
        system, texts = self.study.system, []
        if self.structure and np.isfinite(provided := self.structure.figures.provided[index]):
            required = structural_number_text(self.structure.figures.required[index])
            texts.append(f"Its structural number is {provided:.2f}, and {required} is required.")
        life = self.output("median_life" if "median_life" in self.result.outputs else "service_life")[index]
        if np.isfinite(life):
            texts.append(f"Its median {self.name_of('life')} is {life:.1f} years.")
        if np.isfinite(self.reliability[index]):
            texts.append(f"Of such roads, {self.reliability[index]:.0%} last {self.design_life:g} years.")
        if "grade" in self.missed_by(index):
            texts.append(f"It raises the grade by {QUANTITIES['milled_depth'].show(self.grade_rise[index], system)}.")
        return " ".join(texts)

    def verdict(self, index: int) -> str:
        """Say whether one design meets the goal, as the end of a sentence that names it."""
        missed = listed([self.name_of(each) for each in self.missed_by(index)])
        return f"{f'misses the goal on {missed}' if missed else 'meets the goal'}. {self.findings(index)}".strip()


def structural_number_text(required: float) -> str:
    return f"{required:.2f}" if np.isfinite(required) else "over 20"
