"""The base class of the Markov models of condition."""

from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.cracking import WithinBands
from pavecore.models.core.measure_model import MeasureModel, ReadingForecast
from pavecore.models.core.model import Scale, Slot, percent_text
from pavecore.models.core.survey_inputs import matched, on_scale
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.quantities import QUANTITIES, System
from pavecore.quantities.measures import MEASURES, ConditionMeasure
from pavecore.survey import StateScale, Survey
from pavecore.survey.tables.readings import Readings
from pavecore.types import Array

_LONG_RUN = np.append(np.arange(0, 10, 0.5), np.arange(10, 151, 2.0))


class ChainModel(MeasureModel):
    slot: ClassVar[Slot] = "condition"
    targets: ClassVar[tuple[str, ...]] = ("rating", "state", "cracking")
    scales: ClassVar[dict[str, Scale]] = {"states": "share", "rating": "linear"}
    from_readings: ClassVar[tuple[str, ...]] = ("shares",)
    """`shares` is the probability of each true state. When it is given, it replaces `start_state`."""

    scale: StateScale

    @property
    def measure(self) -> ConditionMeasure:
        return MEASURES["cracking" if self.scale.bounds else "rating"]

    @property
    def state_scale(self) -> StateScale:
        return self.scale

    @property
    def wear_direction(self) -> int:
        """This is 1 if the rating rises as a road deteriorates, and -1 if it falls."""
        return 1 if self.scale.ratings[-1] > self.scale.ratings[0] else -1

    @property
    def misreading(self) -> Array | None:
        """The probability of each reading given each true state, [true, read], if the model allows for rater error."""
        return None

    def readings_in(self, survey: Survey) -> Readings:
        return on_scale(survey, self.scale).graded

    @property
    def new_level(self) -> float:
        return float(self._state_values[int(self.new_surface().get("start_state", 1)) - 1])

    def new_surface(self) -> dict[str, float]:
        usual = next((each for each in self.repairs if not each.work), None)
        state = 0 if usual is None else self.scale.states(np.array([usual.level]))[0]
        return {"start_state": float(state) + 1} if state else {}

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """Return the share of roads in each state, shaped [variant, pavement, moment, state]."""
        raise NotImplementedError

    def responds_to(self) -> set[str]:
        return super().responds_to() | {"start_state"}

    def start(self, conditions: Conditions, variants: int, pavements: int) -> Array:
        """Return today's share of roads in each state, shaped [state, variant, pavement]."""
        if "shares" in conditions.values:
            return conditions["shares"].T[:, None] * np.ones((variants, pavements))
        state, count = conditions.get("start_state", 1)[:, 0], len(self.scale.labels)
        if (state > count).any() or (state % 1).any():
            raise InputError(f"'start_state' must be a whole number from 1 to {count}.")
        return (np.arange(1, count + 1)[:, None, None] == state) * np.ones((variants, pavements))

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        return self._outputs(self.shares(params, conditions, years))

    def _outputs(self, shares: Array) -> dict[str, Array]:
        return {"states": shares, "rating": np.einsum("...s,s", shares, self.scale.ratings)}

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        return {"shares": self.shares(self.params, conditions, years[:, None])[0, :, 0]}

    @property
    def band_means(self) -> Array:
        """The percent cracking that represents each state, when the states are bands of cracking."""
        return self.scale.middles

    @cached_property
    def stays(self) -> Array:
        """The mean number of years that the default pavement spends in each state but the last, once it gets there."""
        usual = self.design.defaults()
        steady = {"traffic": usual.get("traffic", QUANTITIES["traffic"].typical), "traffic_growth": np.zeros((1, 1))}
        shares = self.shares(self.params, usual.but(age=np.zeros((1, 1)), **steady), _LONG_RUN[None])[0, 0]
        left = 1 - np.cumsum(shares[-1])[:-1]
        return np.clip(np.trapezoid(shares, _LONG_RUN, axis=0)[:-1] / np.maximum(left, 1e-9), 0.05, 150)

    @property
    def reached(self) -> Array:
        """The mean age at which each state begins."""
        return np.append(0, np.cumsum(self.stays))

    def set_back(self, years: Array | float) -> Array:
        """Return the matrix [..., from, to] that moves roads back by a number of years.

        Each state takes up its mean duration. A road that lands between two states is split between them.
        """
        states = np.arange(len(self.scale.labels))
        place = np.interp(self.reached - np.asarray(years)[..., None], self.reached, states)
        return np.maximum(1 - np.abs(place[..., None] - states), 0)

    def shares_before(self, conditions: Conditions, years: Array) -> Array:
        """Return the state shares [pavement, moment, state] at some years before today, which are given as negative."""
        count = max(len(conditions.get(name, 1)) for name in ("shares", "start_state"))
        return np.tensordot(self.start(conditions, 1, count)[:, 0], self.set_back(-years), (0, 1))

    def after_seal(self, conditions: Conditions, years: float) -> dict[str, Array]:
        """Return the `from_readings` values of each pavement after a seal sets it back by a number of years."""
        return {"shares": self.shares_before(conditions, np.array([-years]))[:, 0]}

    def earlier(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        return self._outputs(self.shares_before(conditions, years))

    def next_shares(self, conditions: Conditions, pairs: pd.DataFrame) -> Array:
        """Return the probability [pair, state] of each state at the second reading of each pair, given the first."""
        gap = pairs[["_gap"]].to_numpy()
        age = np.nan_to_num(pairs[["_age"]].to_numpy() - gap).clip(0) if "_age" in pairs else 0 * gap
        return self.shares(self.params, conditions.but(age=age, start_state=pairs[["_from"]].to_numpy() + 1), gap)[
            0, :, 0
        ]

    def next_states(self, survey: Survey) -> tuple[pd.DataFrame, Array]:
        """Return the survey's pairs of readings, and the probability of each state at the second, given the first."""
        sample = matched(self, on_scale(survey, self.scale).transitions)
        if sample.rows.empty:
            return sample.rows, np.zeros((0, len(self.scale.labels)))
        return sample.rows, self.next_shares(sample.conditions, sample.rows)

    @property
    def _state_values(self) -> Array:
        return self.band_means if self.scale.bounds else np.array(self.scale.ratings)

    def expected_changes(self, survey: Survey) -> pd.Series:
        readings, (pairs, shares) = self.readings_in(survey), self.next_states(survey)
        last = readings.rows.groupby("_life")["_level"].shift().reindex(pairs.index).to_numpy()
        levels = self._state_values
        if self.scale.bounds:
            years = pairs["_gap"].to_numpy() * (1 + (last > self.scale.bounds[-1])) / 2
            levels = WithinBands.of(readings, self.scale, self.band_means).levels(last, pairs["_gap"].to_numpy(), years)
        return pd.Series((shares * levels).sum(axis=-1) - last, pairs.index)

    def reading_shares(self, conditions: Conditions, years: Array) -> Array:
        states = self.shares(self.params, conditions, years)[0]
        return states if self.misreading is None else states @ self.misreading

    def reading_forecast(self, conditions: Conditions, years: Array) -> ReadingForecast:
        """Forecast a reading, assuming that readings are spread evenly within each band."""
        scale, shares, means = self.scale, self.reading_shares(conditions, years), self._state_values
        edges = [0, *scale.bounds, min(2 * means[-1] - scale.bounds[-1], 100)] if scale.bounds else scale.cuts
        ends, cumulative = [], shares.cumsum(axis=-1)
        for probability in (0.05, 0.95):
            state = (cumulative[..., :-1] < probability).sum(axis=-1)
            up_to, own = (np.take_along_axis(each, state[..., None], -1)[..., 0] for each in (cumulative, shares))
            within = state + 1 - ((up_to - probability) / np.maximum(own, 1e-12)).clip(0, 1)
            ends.append(np.interp(within, np.arange(len(edges)), edges) if edges else means[state])
        if scale.bounds:  # Many readings of cracking are exactly zero.
            ends[0] = np.where(ends[0] < scale.bounds[0], 0, ends[0])
        expected = shares @ means
        return ReadingForecast(expected, np.minimum.reduce([*ends, expected]), np.maximum.reduce([*ends, expected]))

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "faster", "slower", "decline")
