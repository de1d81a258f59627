"""Solving backwards: the least thickness of a new surface that meets a goal."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from pavecore.errors import InputError
from pavecore.models.aashto.models import AashtoLife
from pavecore.models.core.random_effects import OWN_EFFECT
from pavecore.quantities import System
from pavecore.scenario.forecast import forecast
from pavecore.sets.controls import Control, controls
from pavecore.sets.failure_criterion import extends_to_poor
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.types import Array

Goal = Literal["life", "condition", "roughness"]
"""That a share of roads is still sound, that a share is not poor, or that IRI stays within its limit."""
_STEPS = {"metric": 1.0, "us": 0.1}
"""Between the thicknesses tried, in the unit on show."""
THICKEST_DESIGN = 400.0
"""mm, for a design equation, which has no data to end at."""


def thickness_of(models: ModelSet) -> Control | None:
    """Return the overlay's thickness input, or the asphalt's for new pavements. None means that neither matters."""
    known = controls(models)
    offered = (known[name] for name in ("overlay_thickness", "asphalt_thickness"))
    return next((control for control in offered if set(control.slots) & set(get_args(Goal))), None)


def goals_of(models: ModelSet) -> list[Goal]:
    """Return the goals that thickness can meet. Where there is a life, the failure criterion covers condition."""
    control = thickness_of(models)
    goals = [goal for goal in get_args(Goal) if control and goal in control.slots]
    return [goal for goal in goals if goal != "condition" or "life" not in goals]


def newly_surfaced(models: ModelSet, values: Scenario) -> Scenario:
    """Return the same structure, traffic and climate on the day that a surface is laid, with no later treatment.

    Nothing of an older surface is kept: not its age, condition or random effect, nor the roughness that it had reached.
    """
    known = controls(models)
    groups = {name: control.quantity.group for name, control in known.items() if name != "horizon"}
    older = any(values[name] != known[name].default for name, group in groups.items() if group == "Today")
    dropped = ("Today", "Treatment", "Forecast") if older else ("Treatment",)
    kept = {name: value for name, value in values.items() if groups.get(name) not in dropped and name not in OWN_EFFECT}
    if "structural_number" in known and known["structural_number"].quantity.zero:  # it would replace the layers
        kept.pop("structural_number", None)
    return complete(models, kept, known)


class ThicknessSolution(NamedTuple):
    """Thicknesses in mm; None where nothing tried meets the goal. `cautious` meets it at the band's bad edge."""

    thickness: float | None
    cautious: float | None
    achieved: Array
    """For each thickness tried, the lowest share or the highest IRI in those years."""
    has_band: bool


@dataclass(frozen=True, eq=False)
class ThicknessDesign:
    """The thickness of `road`, which is `values` newly surfaced, as a goal asks for it."""

    models: ModelSet
    values: Scenario
    goal: Goal
    system: System = "metric"

    @cached_property
    def control(self) -> Control:
        if (control := thickness_of(self.models)) is None or self.goal not in control.slots:
            raise InputError(
                f"Thickness is not in the {self.goal} model, so there is nothing to solve for. Choose another model."
            )
        return control

    @cached_property
    def road(self) -> Scenario:
        return newly_surfaced(self.models, self.values)

    @cached_property
    def tried(self) -> Array:
        """The thicknesses to try, in mm, from the thinnest that can be laid to the end of the slider or of the data."""
        stops, seen = self.control.buildable(), self.control.data_range(self.road)
        if isinstance(self.models.get("life"), AashtoLife):
            seen = (0, THICKEST_DESIGN)
        unit, step = self.control.quantity.shown_in(self.system), _STEPS[self.system]
        low, high = (float(unit.from_base(end)) / step for end in (stops[0], max(stops[-1], seen[1] if seen else 0)))
        return unit.to_base(step * np.arange(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1)).round(10)

    def target(self, share: float) -> float:
        return float(self.road["iri_limit"]) if self.goal == "roughness" else share

    def _worst_so_far(self, years: float, bands: bool) -> tuple[Array, list[Array]]:
        """Return the years, the goal's figure as [thickness, year], and the worse edge of its band if there is one."""
        asked = self.road | {"horizon": years, "target_year": years}
        models = self.models if extends_to_poor(self.models, asked) else ModelSet.of(self.models[self.goal])
        scenarios = [asked | {self.control.name: mm} for mm in self.tried.tolist()]
        result = forecast(models, scenarios, bands=bands)
        if result.problems:
            raise InputError(" ".join(dict.fromkeys(result.problems.values())))
        estimate = result.outputs[{"life": "survival", "condition": "poor", "roughness": "iri"}[self.goal]]
        curves = [estimate.value, *([estimate.band[self.goal != "life"]] if estimate.band else [])]
        worst = np.minimum if self.goal == "life" else np.maximum
        curves = [worst.accumulate(curve, axis=1) for curve in curves]
        return result.years, [1 - curve for curve in curves] if self.goal == "condition" else curves

    def _meets(self, achieved: Array, share: float) -> Array:
        return achieved <= self.target(share) if self.goal == "roughness" else achieved >= share

    def thinnest(self, years: float, share: float = 0.5) -> ThicknessSolution:
        """Find the thinnest layer that meets the goal for so many years.

        `share` is the share of roads that must last, and a goal for IRI ignores it.
        """
        achieved = [curve[:, -1] for curve in self._worst_so_far(years, bands=True)[1]]
        met = [self._meets(each, share) for each in achieved]
        found = [float(self.tried[each.argmax()]) if each.any() else None for each in met]
        return ThicknessSolution(found[0], found[1] if len(found) > 1 else None, achieved[0], len(found) > 1)
