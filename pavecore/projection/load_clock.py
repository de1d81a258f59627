"""Traffic growth as a clock in loads, for models whose data could not show what load does.

It is assumed that a road is as worn as the model's own is once that has carried the same loads, with its traffic
growing at the model's `reference_growth`. The level of traffic keeps its measured effect.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pavecore.models.core.also_life import LIFE_YEARS, WHOLE_LIFE
from pavecore.models.core.model import BY_LOAD, Model
from pavecore.models.core.yearly_inputs import loads_by, years_to_carry
from pavecore.projection.sections import GROWN_FOR, Sections
from pavecore.sets.values import Scenario
from pavecore.types import Array

_LONGEST = LIFE_YEARS[0, -1]


def assumed_wear(model: Model, values: Scenario) -> list[str]:
    """A sentence, if this scenario's curves rest on the assumption."""
    if LoadClock.of(model, Sections.of([values])) is None:
        return []
    return [
        f"Traffic growth above or below {model.reference_growth:g}% a year is ASSUMED to wear roads in proportion to "
        "the loads carried. That was not measured."
    ]


@dataclass(frozen=True)
class LoadClock:
    """Rates are in percent a year, and arrays are [road, 1]."""

    reference: float
    growth: Array
    """The reference rate, for a road that is switched back to the measured effect."""
    ratio: Array
    """Of each road's traffic to what it would be now, had it grown at the reference rate since today."""
    sections: Sections
    """As the model is to see them."""

    @classmethod
    def of(cls, model: Model, sections: Sections) -> Self | None:
        """None where every road keeps the model's own years."""
        if (reference := model.reference_growth) is None or "traffic_growth" not in sections.typical:
            return None
        given = sections["traffic_growth"]
        by_load = sections[BY_LOAD] > 0 if BY_LOAD in sections.typical else True
        growth = np.where(by_load, given, reference)
        if (growth == reference).all():
            return None
        ratio = ((100 + growth) / (100 + reference)) ** sections.own.get(GROWN_FOR, 0.0)
        seen = {"traffic_growth": np.where(by_load, reference, given), "traffic": sections["traffic"] / ratio}
        if "traffic" not in model.responds_to():
            seen["traffic_growth"] = 0 * given
        return cls(reference, growth[:, None], ratio[:, None], sections.but(seen, [BY_LOAD]))

    def some(self, rows: Array) -> Self:
        return replace(self, growth=self.growth[rows], ratio=self.ratio[rows], sections=self.sections.some(rows))

    @property
    def _keeps_time(self) -> Array:
        return self.growth == self.reference

    def worn(self, years: Array) -> Array:
        """[road, moment]: the model's years that some calendar years amount to."""
        own = years_to_carry(self.ratio * loads_by(years, self.growth), self.reference)
        return np.where(self._keeps_time, years, np.minimum(own, _LONGEST))

    def calendar(self, worn: Array) -> Array:
        """The inverse, for [..., road, moment]. Infinite where falling traffic never adds up to so much."""
        return np.where(
            self._keeps_time, worn, years_to_carry(loads_by(worn, self.reference) / self.ratio, self.growth)
        )

    def alike_in_reach(self, model: Model, end: float) -> Iterator[Array]:
        """Groups of roads, so that the few that wear fastest do not have every case followed as far."""
        cases = self.sections.cases(model)[1]
        reach = np.zeros(cases.max() + 1)
        np.maximum.at(reach, cases, self.worn(np.array([end]))[:, 0])
        doublings = np.ceil(np.log2(np.maximum(reach[cases] / max(end, 1.0), 1)))
        return (np.flatnonzero(doublings == each) for each in np.unique(doublings))

    def hazard_factor(self, years: Array) -> Array:
        """[road, moment]: the model's years that pass in a calendar year."""
        return np.where(self._keeps_time, 1.0, (self.worn(years + 1e-5) - self.worn(years)) / 1e-5)

    def outcomes(self, found: Mapping[str, Array]) -> dict[str, Array]:
        """Single outcomes [variant, road], from the model's years to calendar years."""
        converted = {}
        for name, values in found.items():
            if name == "mean_life":
                converted[name] = values * self._stretch(found[WHOLE_LIFE])
            elif name == "median_life" or name.startswith("years_to_"):
                years = self.calendar(values[..., None])[..., 0]
                converted[name] = np.where(np.isinf(years[0]) & np.isfinite(values[0]), np.nan, years)
            elif values.ndim == 2:
                converted[name] = values
        return converted

    def _stretch(self, survival: Array) -> Array:
        """The area under survival at LIFE_YEARS by the calendar, as a multiple of that by the model's years."""
        years = np.minimum(self.calendar(LIFE_YEARS), _LONGEST)
        left = np.where(years == _LONGEST, survival[0], 0).max(axis=-1)
        stretch = np.trapezoid(survival, years) / np.maximum(np.trapezoid(survival, LIFE_YEARS), 1e-12)
        return np.where(self._keeps_time[:, 0], 1.0, np.where(left < 0.02, stretch, np.nan))
