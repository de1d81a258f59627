"""A continuous-time Markov chain with covariates, whose rates grow with age as in Holbrook's model.

The rate out of state i is a_i t^phi e^(x.b_i). Between the ages tau and t, the transition matrix is exp(Q u) with u =
(t^(phi+1) - tau^(phi+1)) / (phi+1), so surveys may fall on any dates. `hidden.likelihood` describes the two extensions:
separate parameters for the first transition, and a random effect for each project.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.birth_chain import advance, advance_briefly, staying
from pavecore.models.core.also_life import LIFE_SCALES, LIFE_YEARS, AlsoLife, life_outputs
from pavecore.models.core.grouping import shared_by
from pavecore.models.core.model import Scale, Slope, Slot, percent_text
from pavecore.models.core.random_effects import OWN_EFFECT, effect_nodes, joint_moments, standard_nodes
from pavecore.models.core.yearly_inputs import Conditions, pick, year_of
from pavecore.quantities import System, number
from pavecore.survey import Survey
from pavecore.types import Array

_LONGEST_STEP = 0.5
_PRIOR_READINGS = 1000
"""When a model is updated, its misclassification probabilities count as much as this many local readings."""
_MANY = 500
"""Batches of at least this many pavements are calculated in single precision, for speed."""


class ContinuousChain(ChainModel, AlsoLife):
    """A fitted continuous-time Markov chain.

    The parameters are the log rates at x = 0, then the coefficients (one set per transition, or one set for all), and
    then phi. With `own_onset`, the phi and the loading of the later transitions follow. With `random`, the standard
    deviation of the log rates comes last.
    """

    scales: ClassVar[dict[str, Scale]] = ChainModel.scales | LIFE_SCALES | {"cracking": "log"}
    from_readings: ClassVar[tuple[str, ...]] = ("shares", "effect_mean", "effect_sd", "effect_by_state")
    """These values describe the joint distribution of the state and the random effect. See `joint_moments`."""

    effects: Literal["each", "shared"] = "each"
    own_onset: bool = False
    random: bool = False
    errors: tuple[tuple[float, ...], ...] = ()
    """The misclassification matrix [true state][state read], if it was estimated. Forecasts are of the true state."""
    first_seen: tuple[float, ...] = ()
    """The distribution of the true state at a surface's first reading."""
    first_lean: tuple[float, float] = (0.0, 1.0)
    """The coefficient of age in `first_seen`, and the age to which `first_seen` applies."""
    cracking: tuple[float, ...] = ()
    """The mean cracking of the readings in each state, in percent, where that is known."""
    gives_cracking: bool = False
    """Whether this model also provides the expected cracking for its model set."""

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
    def cracking_threshold(self) -> float | None:
        """The percent cracking that ends a life. It is None on other scales, where life ends when a road turns poor."""
        return self.scale.bounds[0] if self.gives_life and self.scale.bounds else None

    @property
    def failure(self) -> str:
        return f"{number(self.cracking_threshold)}% cracking" if self.cracking_threshold else "poor condition"

    @property
    def own_title(self) -> str:
        return "Hidden Markov chain" if self.errors else ""

    @property
    def misreading(self) -> Array | None:
        return np.array(self.errors) if self.errors else None

    def form_options(self, survey: Survey) -> dict[str, str | int]:
        return {
            "effects": self.effects,
            "phi": "fit" if "_age" in survey.visits.rows else 0,
            "noise": "estimate" if self.errors else "none",
            "onset": "own" if self.own_onset else "same",
            "random": shared_by(survey) if self.random else "none",
        }

    def kept_in_update(self, fitted: Self, rows: int) -> dict[str, Any]:
        kept = super().kept_in_update(fitted, rows) | {"cracking": self.cracking, "gives_cracking": self.gives_cracking}
        if self.errors:
            local = rows / (rows + _PRIOR_READINGS)
            kept["errors"] = (local * np.array(fitted.errors) + (1 - local) * np.array(self.errors)).tolist()
            kept["first_seen"] = (
                local * np.array(fitted.first_seen) + (1 - local) * np.array(self.first_seen)
            ).tolist()
        return kept

    def next_states(self, survey: Survey) -> tuple[pd.DataFrame, Array]:
        """Forecast each reading's state. A hidden chain uses all of the surface's earlier readings."""
        if not self.errors:
            return super().next_states(survey)
        from pavecore.models.condition.hidden.filtering import Filter, history_sample  # avoids a circular import

        return Filter(self, history_sample(self, survey)).next_readings()

    def faster(self, log_factor: float, columns: Array | None = None) -> Self:
        estimates = self.params[0].copy()
        estimates[: self.moves] += log_factor
        for index, slope in enumerate(self.slopes() if columns is not None else ()):
            assert columns is not None
            estimates[slope.position] += columns[index // (self.moves if self.effects == "each" else 1)]
        return self.revised(estimates=estimates.tolist())

    def responds_to(self) -> set[str]:
        limit = {"poor_states"} if self.gives_life and not self.cracking_threshold else set()
        return super().responds_to() | limit | (OWN_EFFECT if self.random else set())

    def slopes(self) -> Iterator[Slope]:
        labels, width = self.scale.labels, len(self.design.columns)
        for index, column in enumerate(self.design.columns):
            for move in range(self.moves if self.effects == "each" else 1):
                scope = f"from {labels[move]} to {labels[move + 1]}" if self.effects == "each" else ""
                yield Slope(column, self.moves + move * width + index, scope)

    def steepness(self) -> float:
        """Return the power of age in the cumulative rate of the first transition."""
        return 1 + self.estimates[self._phi]

    def rates(self, params: Array, conditions: Conditions) -> tuple[Array, Array, Array]:
        """Return the transition rates, each transition's power of age (phi + 1), and each transition's loading.

        The rates are for age 1 with no random effect, and are shaped [move, variant, pavement, year].
        """
        shared, phi = self.effects == "shared", self._phi
        sets = np.split(params[:, self.moves : phi], 1 if shared else self.moves, axis=1)
        eta = np.array([self.design.linear(coefficients, conditions) for coefficients in sets])
        later = ((np.arange(self.moves) > 0) & self.own_onset)[:, None]
        powers = 1 + np.where(later, params[:, phi + self.own_onset], params[:, phi])[..., None, None]
        loads = np.where(later, params[:, phi + 2 * self.own_onset], 1.0)[..., None, None]
        eta = eta * loads if self.own_onset and shared else eta
        return np.exp(np.minimum(params.T[: self.moves, :, None, None] + eta, 50)), powers, loads

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """Return the share of roads in each state, shaped [variant, pavement, moment, state].

        Traffic is read at the start of each step, so when traffic grows, no step of `years` may cross into a new year.
        """
        if self.random or self.own_onset:
            # Divide each step into equal parts that are no longer than _LONGEST_STEP.
            widths = np.diff(years, prepend=0)
            parts = int(np.ceil(widths.max(initial=0) / _LONGEST_STEP - 1e-9)) or 1
            fine = (years[..., None] - widths[..., None] * np.arange(parts)[::-1] / parts).reshape(len(years), -1)
            return self._averaged(params, conditions, fine, self.moves + 1, parts)
        rates, powers, _ = self.rates(params, conditions)
        years = np.insert(years, 0, 0, axis=1)
        spans = np.diff((conditions.age + years) ** powers[0] / powers[0], axis=-1)
        count = max(
            rates.shape[2], spans.shape[1], *(len(conditions.get(name, 1)) for name in ("start_state", "shares"))
        )
        shares = self.start(conditions, len(params), count)
        path = np.empty((spans.shape[-1], *shares.shape))
        for step in range(spans.shape[-1]):
            rate = pick(rates, year_of(years[:, step, None]))[..., 0]
            path[step] = shares = advance(shares, rate * spans[..., step])
        return path.transpose(2, 3, 0, 1)

    @property
    def _sharpness(self) -> float:
        return 1 if self.own_onset else self.moves**0.5

    def _begun(self, params: Array, conditions: Conditions, count: int, states: int) -> tuple[Array, ...]:
        """Return the starting arrays for a forecast of the best `states` states.

        The first is today's shares at each node of the random effect, and the second is each node's multiplier of each
        rate. Both are shaped [state or move, node, variant, pavement]. The rates and the powers of age follow.
        """
        rates, powers, loads = (part[:states] for part in self.rates(params, conditions))
        effect, weights = np.zeros((1, 1, 1)), np.ones(1)
        if self.random:
            effect, weights = effect_nodes(params[:, -1], self._sharpness, conditions)
        factors, start = np.exp(loads * effect), self.start(conditions, len(params), count)
        if self.random and "effect_by_state" in conditions.values:
            u, shift = standard_nodes(params[0, -1], self._sharpness, conditions), conditions["effect_by_state"].T
            within = np.maximum(1 - (start[:, 0] * shift**2).sum(axis=0), 0.3)
            weights = np.exp(-((u - shift[:states, None, :, None]) ** 2) / (2 * within[:, None]))
        if self.random and self.own_onset:
            # If nothing else is known, a road that is uncracked at its age is more likely to be in a durable project.
            past = rates[0, ..., :1] * factors[0] * conditions.age ** powers[0] / powers[0]
            seen = np.array([np.exp(-past), *[-np.expm1(-past)] * (states - 1)]) + 1e-200
            known = (conditions.get("frailty", 0) > 0) | (conditions.get("effect_mean", 0) != 0)
            weights = weights * np.where(known | (np.abs(conditions.get("effect_sd", 1) - 1) > 1e-9), 1.0, seen)
        weights = weights / weights.sum(axis=-1, keepdims=True)
        real = np.float32 if count >= _MANY and len(params) == 1 else np.float64
        # Put the short node axis before the long pavement axis, because NumPy is fastest along contiguous rows.
        shares = np.moveaxis(start[:states, ..., None] * weights, -1, 1).astype(real, order="C")
        factors = np.moveaxis(factors.clip(1e-9, 1e9) if real is np.float32 else factors, -1, 1)
        factors = np.broadcast_to(factors, (len(factors), *shares.shape[1:])).astype(real, order="C")
        return shares, factors, rates, powers if self.own_onset else powers[:1]

    def _stepping(self, begun: tuple[Array, ...], age: Array, years: Array) -> Iterator[Array]:
        """Advance the starting shares in place to each of some closely spaced years, and yield them after each step."""
        shares, factors, rates, powers = begun
        ends = np.insert(years, 0, 0, axis=1)
        z = pick(rates, year_of((ends[:, :-1] + years) / 2)) * np.diff((age + ends) ** powers / powers)
        z = z.clip(1e-12, 1e12) if shares.itemsize == 4 else z
        for step in np.moveaxis(z, -1, 0).astype(shares.dtype, order="C"):
            advance_briefly(shares, step, factors)
            yield shares

    def _averaged(self, params: Array, conditions: Conditions, years: Array, states: int, every: int = 1) -> Array:
        """Return the shares of the best `states` states, averaged over the random effect.

        `years` must be closely spaced, and only each `every`-th one is returned.
        """
        count, age = max(map(len, [years, *conditions.values.values()])), conditions.age
        shares, factors, rates, powers = begun = self._begun(params, conditions, count, states)
        if states == every == 1:
            ends = np.insert(years, 0, 0, axis=1)
            z = pick(rates[0], year_of((ends[:, :-1] + years) / 2)) * np.diff((age + ends) ** powers[0] / powers[0])
            return staying(shares[0], z, factors[0])[..., None]
        path = np.zeros((years.shape[1] // every, states, len(params), count), shares.dtype)
        for step, now in enumerate(self._stepping(begun, age, years)):
            if step % every == every - 1 and now.sum(axis=1, out=path[step // every]).max() < 1e-6:
                break
        return path.transpose(2, 3, 0, 1)

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        if not self.random:
            return super().carried(conditions, years)
        steps = max(int(np.ceil(years.max() / _LONGEST_STEP)), 1)
        begun = self._begun(self.params, conditions, len(years), self.moves + 1)
        *_, shares = self._stepping(begun, conditions.age, years[:, None] * np.arange(1, steps + 1) / steps)
        u = standard_nodes(self.estimates[-1], self._sharpness, conditions)
        u = conditions.get("effect_mean", 0.0) + conditions.get("effect_sd", 1.0) * u
        return joint_moments(u, shares[:, :, 0].swapaxes(1, 2).astype(float).clip(0))

    def steady_survival(self, conditions: Conditions, time: Array) -> Array:
        """Return the share [pavement, moment] that is still in the first state, from new and with constant
        covariates.
        """
        rates, powers, _ = (part[0, 0] for part in self.rates(self.params, conditions))
        effect, weights = effect_nodes(self.params[:, -1] * self.random, 1.0, conditions)
        return np.exp(-(rates[:, :1] * time**powers / powers)[..., None] * np.exp(effect[0, :, None])) @ weights

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        outputs = super().predict(params, conditions, years)
        if not self.gives_life:
            return outputs
        sound = self._sound(conditions)
        whole = self._averaged(params, conditions, LIFE_YEARS, sound).sum(axis=-1)
        return outputs | life_outputs(outputs["states"][..., :sound].sum(axis=-1).clip(0, 1), years, whole)

    def _outputs(self, shares: Array) -> dict[str, Array]:
        return super()._outputs(shares) | ({"cracking": shares @ self.cracking} if self.gives_cracking else {})

    def _sound(self, conditions: Conditions) -> int:
        """Return the number of states in which a road has not yet failed."""
        poor = int(conditions.get("poor_states", self.scale.graded("poor"))[0, 0])
        return 1 if self.cracking_threshold else max(self.moves + 1 - poor, 1)

    def earlier(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        outputs = super().earlier(conditions, years)
        if self.gives_life:
            sound = outputs["survival"] = outputs["states"][..., : self._sound(conditions)].sum(axis=-1).clip(0, 1)
            failing = -np.gradient(sound, years, axis=-1)
            outputs["hazard"] = (failing / np.maximum(sound, failing * _LONGEST_STEP + 1e-12)).clip(0)
        return outputs

    @property
    def band_means(self) -> Array:
        return np.array(self.cracking) if self.cracking else super().band_means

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
