"""The least thickness of a new surface that meets both the life and the structural requirements of the goal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pavecore.quantities import capitalized
from pavecore.scenario.explaining.thickness import THICKEST_DESIGN, ThicknessDesign, ThicknessSolution
from pavecore.sets.values import Scenario
from pavecore.study.goal import GoalCheck
from pavecore.study.same_road import is_new_pavement
from pavecore.study.structural import StructuralCheck
from pavecore.study.study import Study
from pavecore.types import Array


@dataclass(frozen=True, eq=False)
class LeastThickness:
    """Thicknesses are in mm, and None means that none of those tried is enough."""

    study: Study
    design: ThicknessDesign

    @property
    def years(self) -> float:
        return float(self.design.road["target_year"])

    @property
    def share(self) -> float:
        return self.study.project.reliability_percent / 100

    @property
    def milling(self) -> Scenario:
        return {"milled": 1.0} if self.study.project.require_milling and not is_new_pavement(self.study.models) else {}

    def show(self, thickness: float) -> str:
        return self.design.control.show(thickness, self.study.system)

    def kept(self, values: Scenario) -> Scenario:
        """Return those of a road's values that still apply once it has a new surface."""
        design = self.design
        return {name: each for name, each in values.items() if design.road.get(name) == design.values.get(name)}

    def change(self, thickness: float) -> Scenario:
        return self.milling | {self.design.control.name: thickness}

    def _check(self, thicknesses: list[float]) -> GoalCheck:
        return GoalCheck(self.study.with_road(self.kept(self.study.values)), list(map(self.change, thicknesses)))

    @cached_property
    def for_life(self) -> ThicknessSolution:
        design = self.design
        return ThicknessDesign(design.models, design.values | self.milling, design.goal, design.system).thinnest(
            self.years, self.share
        )

    @cached_property
    def thicknesses(self) -> Array:
        """The thicknesses for the structural check, which is not limited by any data."""
        first, second = self.design.tried[:2]
        return np.arange(first, max(THICKEST_DESIGN, self.design.tried[-1]) + 1e-6, second - first).round(8)

    @cached_property
    def _all(self) -> GoalCheck:
        return self._check(self.thicknesses.tolist())

    @property
    def structure(self) -> StructuralCheck | None:
        return self._all.structure

    @property
    def unchecked_text(self) -> str:
        return self._all.unchecked_text()

    @cached_property
    def for_structure(self) -> float | None:
        assert self.structure
        enough = self.structure.figures.provided >= self.structure.figures.required
        return float(self.thicknesses[enough.argmax()]) if enough.any() else None

    @property
    def life_name(self) -> str:
        return "Roughness" if self.design.goal == "roughness" else capitalized(self._all.name_of("life"))

    @cached_property
    def _needs(self) -> dict[str, float | None]:
        counted = self.structure and self.study.project.structural_reliability_percent
        return {self.life_name: self.for_life.thickness} | ({"Structure": self.for_structure} if counted else {})

    @property
    def thickness(self) -> float | None:
        return None if None in self._needs.values() else max(filter(None, self._needs.values()))

    @property
    def governing(self) -> str:
        """The requirement that needs the most. It is empty if the thinnest layer that was tried meets them all."""
        name = max(self._needs, key=lambda each: self._needs[each] or np.inf)
        return "" if self.thickness == self.design.tried[0] else name

    def grade_text(self) -> str:
        """Say by how much the answer would raise the grade, if that is more than the goal allows."""
        if self.thickness is None or "grade" not in (check := self._check([self.thickness])).missed_by(0):
            return ""
        most = self.show(self.study.project.max_grade_rise or 0)
        return f"that raises the grade by {self.show(check.grade_rise[0])}, and the limit is {most}. Mill deeper."
