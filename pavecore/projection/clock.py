"""The clock that turns calendar years into a model's own years, for effects that its data could not show.

Two things speed or slow it, from today on. A borrowed effect multiplies it by a constant. Traffic growth is assumed to
leave a road as worn as the model's own road is once that has carried the same loads, with its traffic growing at the
model's `reference_growth`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pavecore.models.core.also_life import LIFE_YEARS, WHOLE_LIFE
from pavecore.models.core.model import BY_LOAD, Model
from pavecore.models.core.yearly_inputs import loads_by, years_to_carry
from pavecore.projection.sections import GROWN_FOR, RESURFACED, Sections
from pavecore.types import Array

_LONGEST = LIFE_YEARS[0, -1]


def _borrowed(model: Model, sections: Sections) -> Array:
    """Return each road's log speed, and then how that moves along each direction of the borrowed coefficients."""
    if (effects := model.borrowed) is None:
        return np.zeros((sections.count, 1))
    names = effects.names & sections.typical.keys()
    if RESURFACED in sections.typical:  # A treatment's thickness acts through `effects.aging_speed` instead.
        names -= {"overlay_thickness"}
    differences = effects.differences({name: sections[name][:, None] for name in names})
    return differences @ np.array([effects.estimates, *effects.directions]).T + np.zeros((sections.count, 1))


@dataclass(frozen=True)
class Clock:
    """Growth rates are in percent per year, and arrays are shaped [road, 1]."""

    reference: float
    growth: Array
    """The growth that the clock allows for. It is the reference rate where the model's own effect is used instead."""
    ratio: Array
    """Each road's traffic, relative to what it would be had it grown at the reference rate since today."""
    speed: Array
    """The factor from borrowed effects."""
    speed_errors: Array
    """The change in the log of the speed for one standard deviation of the borrowed effects, as [road, direction]."""
    sections: Sections
    """The roads as the model is to see them."""

    @classmethod
    def of(cls, model: Model, sections: Sections) -> Self | None:
        """Return None if every road keeps the model's own years."""
        reference = model.reference_growth or 0.0
        growth, ratio = np.full(sections.count, reference), np.ones(sections.count)
        if model.reference_growth is not None and "traffic_growth" in sections.typical:
            given = sections["traffic_growth"]
            by_load = sections[BY_LOAD] > 0 if BY_LOAD in sections.typical else True
            growth = np.where(by_load, given, reference)
            if (growth != reference).any():
                ratio = ((100 + growth) / (100 + reference)) ** sections.own.get(GROWN_FOR, 0.0)
                seen = np.where(by_load, reference, given) * ("traffic" in model.responds_to())
                sections = sections.but({"traffic_growth": seen, "traffic": sections["traffic"] / ratio}, [BY_LOAD])
        borrowed = _borrowed(model, sections)
        if (growth == reference).all() and not borrowed.any():
            return None
        return cls(reference, growth[:, None], ratio[:, None], np.exp(borrowed[:, :1]), borrowed[:, 1:], sections)

    def some(self, rows: Array) -> Self:
        arrays = {name: getattr(self, name)[rows] for name in ("growth", "ratio", "speed", "speed_errors")}
        return replace(self, sections=self.sections.some(rows), **arrays)

    @property
    def columns(self) -> Array:
        """The values that define each road's clock, as [column, road]. Roads with the same values share a clock."""
        return np.hstack([self.growth, self.ratio, self.speed, self.speed_errors]).T

    def nudged(self, size: float) -> list[Self]:
        """Return a clock for each direction of the borrowed coefficients, moved by `size` standard deviations."""
        return [replace(self, speed=self.speed * np.exp(size * each[:, None])) for each in self.speed_errors.T]

    @property
    def at_reference_growth(self) -> Array:
        return self.growth == self.reference

    def worn(self, years: Array) -> Array:
        """Return the model's years that some calendar years amount to, as [road, moment]."""
        by_load = np.minimum(years_to_carry(self.ratio * loads_by(years, self.growth), self.reference), _LONGEST)
        return np.minimum(self.speed * np.where(self.at_reference_growth, years, by_load), _LONGEST)

    def calendar(self, worn: Array) -> Array:
        """Invert `worn`, for [..., road, moment]. The result is infinite if falling traffic never adds up to it."""
        worn = worn / self.speed
        with np.errstate(over="ignore"):  # An endless life carries endless loads.
            by_load = years_to_carry(loads_by(worn, self.reference) / self.ratio, self.growth)
        return np.where(self.at_reference_growth, worn, by_load)

    def alike_in_reach(self, model: Model, end: float) -> Iterator[Array]:
        """Group the roads by how far they wear, so that a few fast ones do not make the model run as far for all."""
        cases = self.sections.cases(model)[1]
        reach = np.zeros(cases.max() + 1)
        np.maximum.at(reach, cases, self.worn(np.array([end]))[:, 0])
        doublings = np.ceil(np.log2(np.maximum(reach[cases] / max(end, 1.0), 1)))
        return (np.flatnonzero(doublings == each) for each in np.unique(doublings))

    def hazard_factor(self, years: Array) -> Array:
        """Return the model's years that pass in one calendar year, as [road, moment]."""
        return np.where(self.at_reference_growth, self.speed, (self.worn(years + 1e-5) - self.worn(years)) / 1e-5)

    def outcomes(self, found: Mapping[str, Array]) -> dict[str, Array]:
        """Convert single outcomes, shaped [variant, road], from the model's years to calendar years."""
        converted = {}
        for name, values in found.items():
            if name == "mean_life":
                converted[name] = values * self._stretch(found.get(WHOLE_LIFE))
            elif name == "median_life" or name.startswith("years_to_"):
                years = self.calendar(values[..., None])[..., 0]
                converted[name] = np.where(np.isinf(years[0]) & np.isfinite(values[0]), np.nan, years)
            elif values.ndim == 2:
                converted[name] = values
        for kind in (kind for kind in ("median", "mean") if f"{kind}_traffic" in found):
            growth = self.sections["traffic_growth"]
            after, before = (loads_by(each[f"{kind}_life"], growth) for each in (converted, found))
            converted[f"{kind}_traffic"] = found[f"{kind}_traffic"] * after / np.maximum(before, 1e-12)
        return converted

    def _stretch(self, survival: Array | None) -> Array:
        """Return the area under the survival curve in calendar years, relative to that in the model's years."""
        if survival is None:
            return 1 / self.speed[:, 0]
        years = np.minimum(self.calendar(LIFE_YEARS), _LONGEST / self.speed)
        left = np.where(years == _LONGEST / self.speed, survival[0], 0).max(axis=-1)
        stretch = np.trapezoid(survival, years) / np.maximum(np.trapezoid(survival, LIFE_YEARS), 1e-12)
        return np.where(self.at_reference_growth[:, 0], 1 / self.speed[:, 0], np.where(left < 0.02, stretch, np.nan))
