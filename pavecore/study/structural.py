"""The structural check of a design, by the 1993 AASHTO equation, whichever models forecast its service life."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from pavecore.models.aashto.models import AashtoLife, DesignCheck
from pavecore.models.aashto.structure import condition_at
from pavecore.projection.sections import conditions_for
from pavecore.quantities import QUANTITIES, listed
from pavecore.sets.controls import Control, controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import STRUCTURAL_PRESET, climates, preset
from pavecore.sets.values import Scenario, climate_name, complete, counts_esals, is_older
from pavecore.study.same_road import is_new_pavement
from pavecore.study.study import Study

NEEDED = ("asphalt_thickness", "base_thickness", "traffic")
"""The inputs whose defaults are not enough for a structural check."""


class StructuralCheck(NamedTuple):
    roads: list[Scenario]
    """Each design as the equation takes it."""
    figures: DesignCheck
    """They are NaN for a road that is already in service."""
    reliability_percent: float


def is_structural(models: ModelSet) -> bool:
    """Return whether these models are the AASHTO equation itself."""
    return isinstance(models.get("life"), AashtoLife)


@cache
def structural_controls() -> dict[str, Control]:
    """Return the inputs of the structural check that models of service life usually lack."""
    return {
        name: control
        for name, control in controls(preset(STRUCTURAL_PRESET)).items()
        if control.quantity.group == "Design" or name in ("milled", "milled_depth", "subbase_thickness")
    }


def usual_milled_depth(study: Study) -> float:
    """Return the depth in mm that is milled unless the user gives another: 50 mm, or 2 in with US units."""
    return 50.8 if study.defaults_in == "us" else 50.0


def missing_inputs(study: Study, also_given: Sequence[str] = ()) -> str:
    """Name what the check needs that is neither in the models nor given. The text is empty if nothing is missing."""
    known = {name for name, control in controls(study.models).items() if control.slots} | {*study.given, *also_given}
    if not counts_esals(study.models):
        known.discard("traffic")
    if study.project.esals:
        known.add("traffic")
    return listed([name.replace("_", " ") for name in NEEDED if name not in known])


def _as_structures(study: Study, scenarios: Sequence[Scenario], changes: Sequence[Scenario]) -> list[Scenario]:
    equation, given = preset(STRUCTURAL_PRESET), {"milled_depth": usual_milled_depth(study)} | study.given
    known, own = controls(equation), controls(study.models)
    used = {name for name, control in own.items() if control.slots and name in QUANTITIES} | {"traffic_growth"}
    in_esals, is_new = counts_esals(study.models), is_new_pavement(study.models)
    if given.get("freeze_index") in {each["freeze_index"] for each in climates().values()}:
        given = {name: value for name, value in given.items() if name != "freeze_index"}  # It follows the climate.
    roads = []
    for values, changed in zip(scenarios, changes, strict=True):
        road: Scenario = {**climates().get(climate_name(values) or "", {}), **given}
        road |= {name: values[name] for name in used} | changed | {"age": 0.0, "start_state": 1.0}
        if not in_esals:
            road["traffic"] = study.project.esals or 1.0
        if "prior_cracking" in road and "old_asphalt" not in study.values | changed:
            road["old_asphalt"] = condition_at(float(road["prior_cracking"]))
        road = complete(equation, road, known)
        if is_new:
            road |= {"overlay_thickness": 0.0, "milled": 0.0, "old_asphalt_coefficient": road["asphalt_coefficient"]}
        roads.append(road)
    return roads


def structural_check(
    study: Study, scenarios: Sequence[Scenario], changes: Sequence[Scenario]
) -> StructuralCheck | None:
    """Check some scenarios of the study's models, each of which is its road with some `changes`.

    The result is None if the layers or the traffic are unknown, or if all the roads are already in service.
    """
    in_service = np.array([is_older(study.models, each) for each in scenarios])
    if in_service.all() or missing_inputs(study, list(changes[0])):
        return None
    own = is_structural(study.models)
    roads = list(scenarios) if own else _as_structures(study, scenarios, changes)
    model = cast(AashtoLife, (study.models if own else preset(STRUCTURAL_PRESET))["life"])
    percent = study.project.structural_reliability_percent or study.project.reliability_percent
    figures = model.design_check(conditions_for(model, roads), float(scenarios[0]["target_year"]), percent / 100)
    return StructuralCheck(roads, DesignCheck(*(np.where(in_service, np.nan, each) for each in figures)), percent)
