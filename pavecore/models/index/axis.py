"""Converts a measure's readings to wear, which is their distance from the best end of the scale divided by `span`."""

from typing import NamedTuple

import numpy as np

from pavecore.quantities import ConditionMeasure, number
from pavecore.survey import StateScale
from pavecore.types import Array


class Axis(NamedTuple):
    best: float
    span: float
    """One unit of wear: the poor limit of an amount, or half of a rating's scale. It is negative if high is best."""
    ends: tuple[float, float]
    """The lowest and highest possible readings."""
    poor: float
    """The wear at which a road becomes poor."""
    unit: str = ""

    def wear(self, level: Array) -> Array:
        return (level - self.best) / self.span

    def level(self, wear: Array) -> Array:
        return np.clip(self.best + wear * self.span, *self.ends)

    @property
    def most(self) -> float:
        """The wear at the worst end of the scale."""
        return float(self.wear(np.array(self.ends)).max())

    def show(self, level: float) -> str:
        return f"{number(round(level, 2))} {self.unit}".strip()


def axis_of(measure: ConditionMeasure, scale: StateScale | None) -> Axis:
    if amount := measure.amount:
        return Axis(0, amount.poor, amount.possible, 1, amount.units[0].label)
    assert scale
    best, *_, worst = scale.cuts or scale.ratings
    span, limit = (worst - best) / 2, scale.edges[-scale.graded("poor")]
    return Axis(best, span, (min(best, worst), max(best, worst)), (limit - best) / (span or 1))
