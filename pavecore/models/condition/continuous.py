"""A continuous-time Markov chain whose rates grow with age (Holbrook), with covariates.

The rate out of state i is a_i t^phi e^(x.b_i). Between ages tau and t the chain moves as exp(Q u), with
u = (t^(phi+1) - tau^(phi+1)) / (phi+1), so surveys may fall on any dates. `hidden.likelihood` states what a first move
of its own, and a project's luck, add to that.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.birth_chain import advance, advance_briefly, staying
from pavecore.models.core.also_life import LIFE_SCALES, LIFE_YEARS, AlsoLife, life_outputs
from pavecore.models.core.luck import OWN_LUCK, luck_nodes
from pavecore.models.core.model import Scale, Slope, Slot, percent_text
from pavecore.models.core.yearly_inputs import Conditions, pick, year_of
from pavecore.quantities import System, number
from pavecore.types import Array

_LONGEST_STEP = 0.5


class ContinuousChain(ChainModel, AlsoLife):
    """Parameters: the log rates at x = 0, the coefficients (a set for each move, or one for all), then phi. With
    `own_onset`, the later moves' phi and load follow; with `random`, the standard deviation of log rates comes last."""

    scales: ClassVar[dict[str, Scale]] = ChainModel.scales | LIFE_SCALES | {"cracking": "log"}

    effects: Literal["each", "shared"] = "each"
    own_onset: bool = False
    random: bool = False
    errors: tuple[tuple[float, ...], ...] = ()
    """The chance of each reading, if estimated: [true state][state read]. Forecasts are of the true state."""
    first_seen: tuple[float, ...] = ()
    """And the true states of surfaces when first read."""
    first_lean: tuple[float, float] = (0.0, 1.0)
    """How strongly those lean with age, and the age that they are for."""
    cracking: tuple[float, ...] = ()
    """The mean cracking of the readings in each state, in percent, where that is known."""
    gives_cracking: bool = False
    """Whether it serves as its set's model of expected cracking."""

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if self.errors and {len(self.errors), *map(len, self.errors), len(self.first_seen)} != {self.moves + 1}:
            raise InputError("The chain's reading errors do not match its states.")
        if (self.cracking or self.gives_cracking) and len(self.cracking) != self.moves + 1:
            raise InputError("The chain's mean cracking does not match its states.")

    def fills(self) -> tuple[Slot, ...]:
        return (*super().fills(), "cracking") if self.gives_cracking else super().fills()

    @property
    def moves(self) -> int:
        return len(self.scale.labels) - 1

    @property
    def _phi(self) -> int:
        return self.moves + (self.moves if self.effects == "each" else 1) * len(self.design.columns)

    def parameter_count(self) -> int:
        return self._phi + 1 + 2 * self.own_onset + self.random

    @property
    def threshold(self) -> float | None:
        """The cracking that ends a life. On other scales life ends when a road turns poor."""
        return self.scale.bounds[0] if self.gives_life and self.scale.bounds else None

    @property
    def failure(self) -> str:
        return f"{number(self.threshold)}% cracking" if self.threshold else "poor condition"

    def responds_to(self) -> set[str]:
        limit = {"poor_states"} if self.gives_life and not self.threshold else set()
        return super().responds_to() | limit | (OWN_LUCK if self.random else set())

    def slopes(self) -> Iterator[Slope]:
        labels, width = self.scale.labels, len(self.design.columns)
        for index, column in enumerate(self.design.columns):
            for move in range(self.moves if self.effects == "each" else 1):
                scope = f"from {labels[move]} to {labels[move + 1]}" if self.effects == "each" else ""
                yield Slope(column, self.moves + move * width + index, scope)

    def steepness(self) -> float:
        """The power of age in the first move's accumulated rate."""
        return 1 + self.estimates[self._phi]

    def rates(self, params: Array, conditions: Conditions) -> tuple[Array, Array, Array]:
        """At age 1 and average luck [move, variant, pavement, year]; each move's phi + 1, and its load on luck."""
        shared, phi = self.effects == "shared", self._phi
        sets = np.split(params[:, self.moves : phi], 1 if shared else self.moves, axis=1)
        eta = np.array([self.design.linear(coefficients, conditions) for coefficients in sets])
        later = ((np.arange(self.moves) > 0) & self.own_onset)[:, None]
        powers = 1 + np.where(later, params[:, phi + self.own_onset], params[:, phi])[..., None, None]
        loads = np.where(later, params[:, phi + 2 * self.own_onset], 1.0)[..., None, None]
        eta = eta * loads if self.own_onset and shared else eta
        return np.exp(np.minimum(params.T[: self.moves, :, None, None] + eta, 50)), powers, loads

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """Traffic is read at the start of each step, so with growth no step of `years` may span a new year."""
        if self.random or self.own_onset:
            # Each step is cut into equal parts that are short enough.
            widths = np.diff(years, prepend=0)
            parts = int(np.ceil(widths.max(initial=0) / _LONGEST_STEP - 1e-9)) or 1
            fine = (years[..., None] - widths[..., None] * np.arange(parts)[::-1] / parts).reshape(len(years), -1)
            return self._averaged(params, conditions, fine, self.moves + 1, parts)
        rates, powers, _ = self.rates(params, conditions)
        years = np.insert(years, 0, 0, axis=1)
        spans = np.diff((conditions.age + years) ** powers[0] / powers[0], axis=-1)
        count = max(rates.shape[2], spans.shape[1], len(conditions.get("start_state", 1)))
        shares = self.start(conditions, len(params), count)
        path = np.empty((spans.shape[-1], *shares.shape))
        for step in range(spans.shape[-1]):
            rate = pick(rates, year_of(years[:, step, None]))[..., 0]
            path[step] = shares = advance(shares, rate * spans[..., step])
        return path.transpose(2, 3, 0, 1)

    def _averaged(self, params: Array, conditions: Conditions, years: Array, states: int, every: int = 1) -> Array:
        """The shares of the best so many states at every so many of some closely spaced years, averaged over luck."""
        rates, powers, loads = (part[:states] for part in self.rates(params, conditions))
        luck, weights = np.zeros((1, 1, 1)), np.ones(1)
        if self.random:
            luck, weights = luck_nodes(params[:, -1], 1 if self.own_onset else self.moves**0.5, conditions)
        factors, age = np.exp(loads * luck), conditions.age
        count = max(map(len, [years, *conditions.values.values()]))
        start = self.start(conditions, len(params), count)
        if self.random and self.own_onset:
            # A road still uncracked at its age is likelier to be of a lucky project, unless its luck is already given.
            past = rates[0, ..., :1] * factors[0] * age ** powers[0] / powers[0]
            seen = np.where(start[0, ..., None] > 0, np.exp(-past), -np.expm1(-past)) + 1e-200
            weights = weights * np.where(conditions.get("frailty", 0) > 0, 1.0, seen)
            weights = weights / weights.sum(axis=-1, keepdims=True)
        # Luck's few nodes go before the many pavements, and in full, since NumPy is quick along unbroken rows.
        shares = np.moveaxis(start[:states, ..., None] * weights, -1, 1).copy()
        factors = np.broadcast_to(np.moveaxis(factors, -1, 1), (len(factors), *shares.shape[1:])).copy()
        ends = np.insert(years, 0, 0, axis=1)
        middles = year_of((ends[:, :-1] + years) / 2)
        if states == every == 1:
            z = pick(rates[0], middles) * np.diff((age + ends) ** powers[0] / powers[0], axis=-1)
            return staying(shares[0], z, factors[0])[..., None]
        path, clock = np.zeros((years.shape[1] // every, states, len(params), count)), age**powers / powers
        for step in range(years.shape[1]):
            earlier, clock = clock, (age + years[:, step, None]) ** powers / powers
            advance_briefly(shares, (pick(rates, middles[:, step, None]) * (clock - earlier))[..., 0], factors)
            if step % every == every - 1 and shares.sum(axis=1, out=path[step // every]).max() < 1e-6:
                break
        return path.transpose(2, 3, 0, 1)

    def steady_survival(self, conditions: Conditions, time: Array) -> Array:
        """The share still in the first state, from new and with unchanging covariates: [pavement, moment]."""
        rates, powers, _ = (part[0, 0] for part in self.rates(self.params, conditions))
        luck, weights = luck_nodes(self.params[:, -1] * self.random, 1.0, conditions)
        return np.exp(-(rates[:, :1] * time**powers / powers)[..., None] * np.exp(luck[0, :, None])) @ weights

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        outputs = super().predict(params, conditions, years)
        if self.gives_cracking:
            outputs["cracking"] = outputs["states"] @ self.cracking
        if not self.gives_life:
            return outputs
        poor = int(conditions.get("poor_states", self.scale.graded("poor"))[0, 0])
        sound = 1 if self.threshold else max(self.moves + 1 - poor, 1)
        whole = self._averaged(params, conditions, LIFE_YEARS, sound).sum(axis=-1)
        return outputs | life_outputs(outputs["states"][..., :sound].sum(axis=-1).clip(0, 1), years, whole)

    def figures(self) -> dict[str, Any]:
        rates = np.exp(np.minimum(self.estimates[: self.moves], 700))
        phi, se = self.estimates[self._phi], self.se[self._phi]
        figures = {"rates": np.where(rates < 1e-20, 0, rates).tolist(), "phi": phi}
        if self.random:
            figures["group_sd"] = self.estimates[-1]
        if self.errors:
            figures["ematrix"] = self.errors
        return figures | ({"phi_se": se, "p_phi_zero": scipy.special.erfc(abs(phi) / se / 2**0.5)} if se > 0 else {})

    def effect_text(self, change: Array, system: System) -> str:
        if self.own_onset and self.effects == "shared":
            return percent_text(-change / self.steepness(), "longer", "shorter", "life")
        return super().effect_text(change, system)
