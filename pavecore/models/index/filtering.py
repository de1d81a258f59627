"""An extended Kalman filter that estimates each surface's level and pace from its readings, allowing for repairs.

A surface's pace is its random slope: its rate of wear as a multiple of the rate that the model expects. Its position on
the curve grows by its pace times the expected growth, plus a random walk. Each reading either observes that position
with Student's t errors, or follows a repair. After each reading, the two cases are merged according to their
probabilities.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import scipy

from pavecore.models.index import curve
from pavecore.types import Array

_OUTLIER_SD = 2.5
"""An innovation beyond this many standard deviations is divided among the pace, a lasting step and noise."""
YOUNG = 3.0
"""A surface that is first read by this age, in years, shows the level of new surfaces."""


class Process(NamedTuple):
    """The parameters of the filter, with levels in units of wear.

    Each is a number or is shaped [variant, 1], except that `power` may be shaped [variant, surface].
    """

    power: Array
    aging: Array
    noise: Array
    """The standard deviation of a reading where `curve.size` is 1."""
    noise_power: Array
    walk: Array
    """The variance that the random walk adds to the position for each unit of expected growth."""
    pace: Array
    """The variance of a surface's pace, given its first reading. A new surface's pace has a mean of 1."""
    head_start: Array
    """The change in log pace for each standard deviation of the first reading. Roads may be worn because they wear
    quickly, and without this term it would seem that worn roads speed up.
    """
    freedom: Array
    """The degrees of freedom of Student's t."""
    odd_pace: Array
    """The share of an outlying innovation that is attributed to the pace."""
    odd_step: Array
    """The share of the remainder that is attributed to a lasting step instead of noise."""
    repairs: Array
    """The log of the yearly repair rate, at a wear of 0.5."""
    repairs_by_wear: Array
    repairs_by_work: Array
    """The probability that recorded work is a repair."""
    new: Array
    new_sd: Array
    kept: Array
    """The share of a road's wear, beyond a new surface's, that remains after a repair."""
    least_noise: float
    """The smallest reading error. Without it, rounded or copied readings would have an unbounded likelihood."""
    most: float
    """The wear at the worst end of the scale."""

    def of_first(self, count: int) -> "Process":
        """Return the parameters of the first `count` surfaces."""
        return self._replace(power=self.power[:, :count])

    @property
    def new_pace(self) -> Array:
        """The variance of a new surface's pace."""
        return self.pace + self.head_start**2

    def reading_variance(self, wear: Array) -> Array:
        return self.noise**2 * curve.size(wear) ** (2 * self.noise_power) + self.least_noise**2


@dataclass(frozen=True)
class Histories:
    """The readings of each surface. Surfaces are ranked by their number of readings, so each filter step is a slice."""

    wear: Array
    gap: Array
    age: Array
    """The age at each reading, or NaN where it is unknown."""
    worked: Array
    repaired: Array
    """Whether the readings table found an unrecorded repair before the reading."""
    first: Array
    """The position of each surface's first row, with the longest history first."""
    counts: Array
    """How many surfaces have a first reading, a second, and so on."""
    population: tuple[float, float]
    """The mean and variance of surfaces' first readings."""
    young: float = YOUNG

    @classmethod
    def of(cls, rows: pd.DataFrame, wear: Array, population: tuple[float, float], young: float = YOUNG) -> Self:
        first = np.flatnonzero(np.diff(rows["_life"], prepend=-1))
        lengths = np.diff(first, append=len(rows))
        age = rows["_age"].to_numpy() if "_age" in rows else np.full(len(rows), np.nan)
        counts = np.cumsum(np.bincount(lengths)[::-1])[::-1][1:]
        order = np.argsort(-lengths, kind="stable")
        gap = np.diff(rows["_clock"], prepend=0)
        return cls(
            wear,
            gap,
            age,
            rows["_worked"].to_numpy(),
            rows["_repaired"].to_numpy(),
            first[order],
            counts,
            population,
            young,
        )


class State(NamedTuple):
    """What is known of a surface just after a reading."""

    wear: Array
    pace: Array
    wear_variance: Array
    covariance: Array
    pace_variance: Array
    age: Array
    """The years since the surface was built or repaired."""
    repaired: Array
    """The probability that the surface was repaired since the previous reading."""


def _student(innovation: Array, variance: Array, freedom: Array) -> Array:
    constant = np.exp(scipy.special.gammaln((freedom + 1) / 2) - scipy.special.gammaln(freedom / 2))
    spread = freedom * variance
    return (
        constant
        / np.sqrt(np.pi)
        * np.exp(-(freedom + 1) / 2 * np.log1p(innovation * innovation / spread))
        / np.sqrt(spread)
    )


def _growth(process: Process, rate: Array, age: Array, years: Array) -> Array:
    return rate * (curve.aged_years(age, years, process.aging) if np.any(process.aging) else years)


def _initial(process: Process, rate: Array, data: Histories, typical_age: float) -> tuple[State, Array]:
    seen, age = data.wear[data.first], data.age[data.first]
    young, age = age <= data.young, np.nan_to_num(age, nan=typical_age)
    noise, (mean, spread) = process.reading_variance(seen), data.population
    prior, own, loglik = mean, np.maximum(spread - noise, spread / 4), np.zeros(rate.shape)
    if young.any():
        growth = _growth(process, rate, 0 * age, age)
        fresh = curve.wear_at(curve.position(process.new, process.power) + growth, process.power)
        variance = process.new_sd**2 + process.new_pace * (fresh - process.new) ** 2
        loglik += young * np.log(_student(seen - fresh, variance + process.reading_variance(fresh), process.freedom))
    gain, zero = own / (own + noise), np.zeros(rate.shape)
    wear = prior + gain * (seen - prior)
    pace = np.exp(process.head_start * np.clip((wear - mean) / spread**0.5, -3, 3))
    return State(
        wear + zero, pace + zero, gain * noise + zero, zero, process.pace * pace**2 + zero, age + zero, zero
    ), loglik


def _updated(process: Process, rate: Array, prior_state: State, data: Histories, at: Array) -> tuple[State, Array]:
    """Return the state after one more reading, and that reading's probability density."""
    seen, gap, worked = data.wear[at], data.gap[at], data.worked[at]
    power, growth = process.power, _growth(process, rate, prior_state.age, gap)
    wear = curve.wear_at(curve.position(prior_state.wear, power) + np.maximum(prior_state.pace, 0) * growth, power)
    wear = np.minimum(wear, process.most)
    slope = curve.size(wear) ** power
    stretch, reach = slope / curve.size(prior_state.wear) ** power, slope * growth
    carried = stretch * prior_state.covariance
    cross = carried + reach * prior_state.pace_variance
    own = stretch**2 * prior_state.wear_variance + reach * (carried + cross + slope * process.walk)
    innovation, total = seen - wear, own + process.reading_variance(wear)
    wear_density = _student(innovation, total, process.freedom)

    excess = np.maximum(innovation * innovation - _OUTLIER_SD**2 * total, 0)
    lasting = process.odd_pace * gap**2 / (gap**2 + 1) * excess
    faster = lasting / (reach * reach + 1e-12)
    pace_variance, cross = prior_state.pace_variance + faster, cross + faster * reach
    own, total = own + lasting + process.odd_step * (excess - lasting), total + excess
    gain, pace_gain = own / total, cross / total
    wear_after, pace = wear + gain * innovation, prior_state.pace + pace_gain * innovation

    # A repair is assumed to happen midway between the two readings, and never to leave a road worse.
    new = np.minimum(process.new, wear)
    regained = curve.size(new) ** power * _growth(process, rate, 0 * gap, gap / 2)
    fresh = np.minimum(new + process.kept * (wear - new) + regained, wear)
    fresh_variance, noise = process.new_sd**2 + regained**2 / 3, process.reading_variance(fresh)
    fresh_total = fresh_variance + noise
    unrepaired = np.exp(
        -gap * np.exp(process.repairs + process.repairs_by_wear * (np.minimum(prior_state.wear, 2) - 0.5))
    )
    # Discount a repair that would gain less than the readings scatter, or it would act as a second kind of noise.
    gained = (wear - fresh) ** 2
    repair_chance = (1 - unrepaired * (1 - worked * process.repairs_by_work)) * gained / (gained + fresh_total)
    repair_density = (
        repair_chance * np.exp(-((seen - fresh) ** 2) / (2 * fresh_total)) / np.sqrt(2 * np.pi * fresh_total)
    )
    repair_density = repair_density * (
        innovation < 2 * np.sqrt(total - excess)
    )  # Without this condition, a sudden failure would pass for a very poor repair.
    density = (1 - repair_chance) * wear_density + repair_density + 1e-100
    chance, fresh_gain = repair_density / density, fresh_variance / fresh_total
    # A repair that the readings table found is certain. Elsewhere the filter weighs the evidence itself.
    chance = np.maximum(chance, data.repaired[at])
    apart, slower, stays = fresh + fresh_gain * (seen - fresh) - wear_after, 1 - pace, 1 - chance
    state = State(
        wear_after + chance * apart,
        pace + chance * slower,
        stays * (own * (1 - gain) + chance * apart**2) + chance * fresh_gain * noise,
        stays * (cross * (1 - gain) + chance * apart * slower),
        stays * (pace_variance - cross * pace_gain + chance * slower**2) + chance * process.new_pace,
        stays * (prior_state.age + gap / 2) + gap / 2,
        chance,
    )
    return state, density


def log_likelihood(process: Process, rate: Array, data: Histories, typical_age: float) -> Array:
    """Return the log-likelihood [variant, surface]. A first reading contributes only if the surface is young."""
    state, loglik = _initial(process, rate, data, typical_age)
    for step, count in enumerate(data.counts[1:], start=1):
        at, prior_state = data.first[:count] + step, State(*(each[:, :count] for each in state))
        state, density = _updated(process.of_first(count), rate[:, :count], prior_state, data, at)
        loglik[:, :count] += np.log(density)
    return loglik


def filtered(process: Process, rate: Array, data: Histories, typical_age: float) -> State:
    """Return the state at every reading, given it and the earlier ones. `rate` and the power have one value per
    reading.
    """
    process = process._replace(power=process.power[None, data.first])
    rate, found = rate[None, data.first], np.empty((len(State._fields), len(data.wear)))
    state = _initial(process, rate, data, typical_age)[0]
    for step, count in enumerate(data.counts):
        at, prior_state = data.first[:count] + step, State(*(each[:, :count] for each in state))
        if step:
            state = _updated(process.of_first(count), rate[:, :count], prior_state, data, at)[0]
        found[:, at] = np.concatenate(state)
    return State(*found)
