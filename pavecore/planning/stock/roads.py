"""A batch of roads, each with its own state, age, inputs and luck, and how the chain carries them forward."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.birth_chain import advance, advance_briefly
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.discrete import DiscreteChain
from pavecore.models.core.luck import luck_nodes
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import YEARS, Conditions, pick, year_of
from pavecore.scenario.forecast import STEP, conditions_for
from pavecore.sets.values import Scenario
from pavecore.survey.columns import codes_of
from pavecore.types import Array, Progress, no_progress

_AT_ONCE = 1500
"""Roads, so that a step stays in the processor's cache."""


@dataclass(frozen=True)
class Roads:
    """Each array has a row for each road."""

    shares: Array
    """The chance of each true state."""
    lane_km: Array
    values: Mapping[str, Array]
    """The model's inputs that the roads have of their own, in base units."""
    age: Array
    """Of the surface. NaN where it is not known."""
    luck: Array
    luck_sd: Array
    """What its history says of a road's luck, in standard deviations. With no history they are 0 and 1."""
    traffic: Array
    """On each lane, in any one unit."""
    since_seal: Array
    """Years since recorded work that laid no new surface. NaN where there was none."""

    def __len__(self) -> int:
        return len(self.lane_km)

    def some(self, rows: Array | slice) -> Self:
        arrays = {each.name: getattr(self, each.name)[rows] for each in fields(self) if each.name != "values"}
        return type(self)(values={name: each[rows] for name, each in self.values.items()}, **arrays)

    def conditions(self, model: Model, typical: Scenario) -> Conditions:
        """With the typical road's inputs and age where a road has none, and its growth in traffic."""
        found = dict(conditions_for(model, [typical]).values)
        found |= {name: each[:, None] for name, each in self.values.items() if name in found}
        if "traffic" in self.values and typical["traffic_growth"] and "traffic" in found:
            found["traffic"] = found["traffic"] * (1 + float(typical["traffic_growth"]) / 100) ** np.arange(YEARS)
        return Conditions(found | {"age": np.where(np.isnan(self.age), typical["age"], self.age)[:, None]})

    @property
    def has_history(self) -> Array:
        return (self.luck != 0) | (np.abs(self.luck_sd - 1) > 1e-9)

    def later(self, chain: ChainModel, typical: Scenario, years: Array) -> Self:
        """Each road after so many years of its own with no work."""
        shares, steady = self.shares.copy(), typical | {"traffic_growth": 0.0}
        steps = np.ceil(years / STEP / 4).astype(int) * 4
        for count in np.unique(steps[steps > 0]):
            rows = np.flatnonzero(steps == count)
            moments = years[rows, None] * np.arange(1, count + 1) / count
            shares[rows] = ahead(chain, steady, self.some(rows), moments, np.eye(shares.shape[1]))[:, -1].T
        shares /= shares.sum(axis=1, keepdims=True)
        return replace(self, shares=shares, age=self.age + years, since_seal=self.since_seal + years)


def ahead(
    chain: ChainModel,
    typical: Scenario,
    roads: Roads,
    years: Array,
    readings: Array,
    params: Array | None = None,
    progress: Progress = no_progress,
) -> Array:
    """Readings [reading, state] of each road's states: [reading, moment, road].

    `years` [road or 1, moment] rise by about half a year at most. Roads that are alike are worked out once.
    """
    params = chain.params if params is None else params
    own = [*roads.shares.T, *roads.values.values(), roads.age, roads.luck, roads.luck_sd]
    same = codes_of(*own, *([years[:, -1]] if len(years) > 1 else []))
    distinct = np.unique(same, return_index=True)[1]
    found = np.empty((len(readings), years.shape[1], len(distinct)), np.float32)
    for start in range(0, len(distinct), _AT_ONCE):
        progress(start / len(distinct), "Forecasting each section")
        rows = distinct[start : start + _AT_ONCE]
        some, moments = roads.some(rows), years[rows] if len(years) > 1 else years
        given = (params, some, typical, moments, readings)
        read = _with_own_luck(chain, *given) if isinstance(chain, ContinuousChain) else _by_state(chain, *given)
        found[..., start : start + _AT_ONCE] = read
    return found[..., same]


def _by_state(
    chain: ChainModel, params: Array, roads: Roads, typical: Scenario, years: Array, readings: Array
) -> Array:
    """From each state in turn. A chain of whole years is the same for roads whose ages round alike."""
    ageless = isinstance(chain, DiscreteChain) and len(chain.stages) == 1 and not chain.design.inputs
    same = codes_of(np.floor(roads.age + 0.5) * (not ageless), *roads.values.values(), years[:, -1] + 0 * roads.lane_km)
    states = np.flatnonzero(roads.shares.any(axis=0))
    rows = np.unique(same, return_index=True)[1].repeat(len(states))
    starts = np.resize(states + 1.0, (len(rows), 1))
    conditions = roads.some(rows).conditions(chain, typical).but(start_state=starts)
    read = chain.shares(params, conditions, years[rows] if len(years) > 1 else years)[0] @ readings.T
    return np.einsum("ns,nsmr->rmn", roads.shares[:, states], read.reshape(-1, len(states), *read.shape[1:])[same])


def _nodes(chain: ContinuousChain, widest: float) -> tuple[Array, Array]:
    """The chain's own for so wide a spread of luck, in standard deviations, and their weights."""
    if not chain.random:
        return np.zeros(1), np.ones(1)
    sd = max(chain.estimates[-1] * widest, 1e-9)
    luck, weights = luck_nodes(np.array([sd]), 1 if chain.own_onset else chain.moves**0.5, Conditions({}))
    return luck.ravel() / sd, weights


def _with_own_luck(
    chain: ContinuousChain, params: Array, roads: Roads, typical: Scenario, years: Array, readings: Array
) -> Array:
    """The chain's own steps, but from a mix of states, and over nodes of luck placed for each road."""
    conditions = roads.conditions(chain, typical)
    rates, powers, loads = (part[:, 0] for part in chain.rates(params, conditions))
    u, weights = _nodes(chain, roads.luck_sd.max())
    luck = chain.random * params[0, -1] * (roads.luck + roads.luck_sd * u[:, None])
    brief = chain.random or chain.own_onset
    real = np.float32 if brief else np.float64
    factors = np.exp(loads * luck).clip(1e-9, 1e9).astype(real)
    age, powers, weights = conditions.age[:, 0], powers[:, 0], weights[None, :, None]
    if chain.random and chain.own_onset:
        # With no history, a road is likelier to be lucky the older it is uncracked, and unlucky if it has cracked.
        past = rates[0, :, 0] * factors[0] * age ** powers[0] / powers[0]
        seen = np.array([np.exp(-past), *[-np.expm1(-past)] * chain.moves]) + 1e-200
        weights = weights * np.where(roads.has_history, 1.0, seen)
    shares = (roads.shares.T[:, None] * weights / weights.sum(axis=1, keepdims=True)).astype(real, order="C")
    distinct, power_of = np.unique(powers, return_inverse=True)
    clock, before = age ** distinct[:, None] / distinct[:, None], np.zeros(1)
    found = np.empty((len(readings), years.shape[1], len(roads)), real)
    for step, now in enumerate(years.T):
        earlier, clock = clock, (age + now) ** distinct[:, None] / distinct[:, None]
        z = pick(rates, year_of((before + now)[:, None] / 2))[..., 0] * (clock - earlier)[power_of.ravel()]
        if brief:
            advance_briefly(shares, z.clip(1e-12, 1e12).astype(real)[:, None], factors)
        else:
            shares = advance(shares, z[:, None])
        found[:, step], before = readings.astype(real) @ shares.sum(axis=1), now
    return found
