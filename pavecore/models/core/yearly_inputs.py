"""The inputs of a batch of pavements, year by year from today."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pavecore.types import Array

YEARS = 60
"""Inputs may change for this many years, and are constant afterward."""
CLIMATE_CHANGES = {
    "warming": ("mean_temperature", "min_temperature", "max_temperature"),
    "precipitation_change": ("precipitation",),
}
"""The scenario values that change every road's climate, each with the inputs that it moves."""


def climate_changes_for(inputs: Collection[str]) -> set[str]:
    """Return the climate changes that move any of these inputs."""
    return {change for change, moved in CLIMATE_CHANGES.items() if any(name in inputs for name in moved)}


def in_changed_climate(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values with `warming` added to each temperature, and `precipitation_change` applied."""
    changed = dict(values)
    for name in values.keys() & CLIMATE_CHANGES["warming"]:
        changed[name] = values[name] + values.get("warming", 0)
    if "precipitation" in values:
        changed["precipitation"] = values["precipitation"] * (1 + values.get("precipitation_change", 0) / 100)
    return changed


@dataclass(frozen=True)
class Conditions:
    """The inputs of a batch of pavements, in base units.

    Each value is shaped [pavement, year]. An axis along which a value does not change has length 1.
    """

    values: Mapping[str, Array]

    def __getitem__(self, name: str) -> Array:
        if name == "cumulative_traffic" and name not in self.values:
            return self._carried_by_year
        return self.values[name]

    def of_rows(self, rows: Array | slice) -> "Conditions":
        """Return the conditions of some pavements. Every input must have a row for each pavement."""
        return Conditions({name: values[rows] for name, values in self.values.items()})

    def but(self, **changes: Array) -> "Conditions":
        return Conditions({**self.values, **changes})

    def get(self, name: str, default: float) -> Array:
        return self.values.get(name, np.full((1, 1), default))

    @property
    def age(self) -> Array:
        return self.get("age", 0.0)

    @cached_property
    def _carried_by_year(self) -> Array:
        """The cumulative loads at the start of each year. Past years are assumed to have had today's traffic."""
        yearly = self["traffic"] * np.ones(YEARS)
        return self.age * yearly[:, :1] + np.cumsum(yearly, axis=1) - yearly

    def carried(self, years: Array) -> Array:
        """Return the cumulative loads at some years from today."""
        year = year_of(years)
        return pick(self._carried_by_year, year) + (years - year) * pick(self["traffic"], year)

    def years_until(self, loads: Array) -> Array:
        """Return the years from today at which the cumulative loads reach `loads`."""
        starts = self._carried_by_year
        loads = np.broadcast_to(loads, (max(len(starts), len(loads)), loads.shape[1]))
        rows = zip(np.broadcast_to(starts, (len(loads), YEARS)), loads, strict=True)
        year = np.maximum(np.array([np.searchsorted(row, load, side="right") for row, load in rows]) - 1, 0)
        return year + (loads - pick(starts, year)) / np.maximum(pick(self["traffic"], year), 1e-9)


def year_of(years: Array) -> Array:
    """Return the index of the year in which each moment falls."""
    return np.clip(years, 0, YEARS - 1).astype(int)


def pick(yearly: Array, year: Array) -> Array:
    """Select the years [pavement, moment] from values that are shaped [..., pavement, year]."""
    if yearly.shape[-1] == 1:
        return yearly
    if len(year) == 1:
        return yearly[..., year[0]]
    return np.take_along_axis(yearly, year.reshape((1,) * (yearly.ndim - 2) + year.shape), axis=-1)


def loads_by(years: Array, growth: Array | float) -> Array:
    """Return the loads carried in `years`, as a multiple of the first year's, when they grow by `growth` percent a
    year.

    At whole years this is the yearly sum, ((1 + r)^t - 1) / r, and between them it is smooth.
    """
    rate = _rate(growth)
    return np.expm1(np.minimum(years * np.log1p(rate), 700)) / rate


def years_to_carry(loads: Array, growth: Array | float) -> Array:
    """Invert `loads_by`. The result is infinite if falling traffic never adds up to `loads`."""
    rate = _rate(growth)
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(loads * rate, -1)) / np.log1p(rate)


def _rate(percent: Array | float) -> Array:
    return np.where(percent == 0, 1e-15, percent / 100)
