"""A batch of roads, each with its own state, age, inputs and luck, and how the chain carries them forward."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.birth_chain import advance, advance_briefly
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.luck import luck_nodes
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import YEARS, Conditions, pick, year_of
from pavecore.scenario.forecast import STEP, conditions_for
from pavecore.scenario.values import Scenario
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

    def judged_by_age(self, chain: ChainModel, typical: Scenario) -> Self:
        """A road with no history is likelier to be lucky the older it is uncracked, and the reverse if cracked."""
        rows = np.flatnonzero((self.luck == 0) & (self.luck_sd == 1))
        if not (isinstance(chain, ContinuousChain) and chain.random and chain.own_onset and len(rows)):
            return self
        conditions = self.some(rows).conditions(chain, typical | {"traffic_growth": 0.0})
        rate, power, _ = (part[0, 0] for part in chain.rates(chain.params, conditions))
        (u, weights), sound = _nodes(chain, 2.0), self.shares[rows, :1]
        past = rate[:, :1] * conditions.age**power / power * np.exp(chain.estimates[-1] * u)
        given = [weights * (chance + 1e-200) for chance in (np.exp(-past), -np.expm1(-past))]
        uncracked, cracked = (each / each.sum(axis=1, keepdims=True) for each in given)
        weights, luck, spread = sound * uncracked + (1 - sound) * cracked, self.luck.copy(), self.luck_sd.copy()
        luck[rows] = weights @ u
        spread[rows] = np.sqrt(np.maximum(weights @ u**2 - luck[rows] ** 2, 0))
        return replace(self, luck=luck, luck_sd=spread)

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
        conditions = some.conditions(chain, typical)
        if isinstance(chain, ContinuousChain):
            found[..., start : start + _AT_ONCE] = _with_own_luck(chain, params, some, conditions, moments, readings)
        else:
            found[..., start : start + _AT_ONCE] = _by_state(chain, params, some, conditions, moments, readings)
    return found[..., same]


def _by_state(
    chain: ChainModel, params: Array, roads: Roads, conditions: Conditions, years: Array, readings: Array
) -> Array:
    total = np.zeros((len(roads), years.shape[1], roads.shares.shape[1]))
    for state in np.flatnonzero(roads.shares.any(axis=0)):
        from_here = chain.shares(params, conditions.but(start_state=np.full((1, 1), state + 1.0)), years)[0]
        total += roads.shares[:, state, None, None] * from_here
    return (total @ readings.T).T


def _nodes(chain: ContinuousChain, widest: float) -> tuple[Array, Array]:
    """The chain's own for so wide a spread of luck, in standard deviations, and their weights."""
    if not chain.random:
        return np.zeros(1), np.ones(1)
    sd = max(chain.estimates[-1] * widest, 1e-9)
    luck, weights = luck_nodes(np.array([sd]), 1 if chain.own_onset else chain.moves**0.5, Conditions({}))
    return luck.ravel() / sd, weights


def _with_own_luck(
    chain: ContinuousChain, params: Array, roads: Roads, conditions: Conditions, years: Array, readings: Array
) -> Array:
    """The chain's own steps, but from a mix of states, and over nodes of luck placed for each road."""
    rates, powers, loads = (part[:, 0] for part in chain.rates(params, conditions))
    u, weights = _nodes(chain, roads.luck_sd.max())
    luck = chain.random * params[0, -1] * (roads.luck + roads.luck_sd * u[:, None])
    brief = chain.random or chain.own_onset
    real = np.float32 if brief else np.float64
    factors = np.exp(loads * luck).clip(1e-9, 1e9).astype(real)
    shares = (roads.shares.T[:, None] * weights[:, None]).astype(real, order="C")
    age, powers = conditions.age[:, 0], powers[:, 0]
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
