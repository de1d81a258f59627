"""Life, serviceability and roughness from the one equation.

Roads that are built alike differ by a log-normal factor on the loads that they can carry, whose standard deviation in
log10 is the overall one, S0. What is known of an older road, its age and its band of PSI, cuts off that factor's range.
"""

from typing import ClassVar, NamedTuple

import numpy as np
import scipy

from pavecore.models.aashto import equation
from pavecore.models.aashto.structure import structural_number, subgrade_modulus
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.model import Model, Scale, Slot
from pavecore.models.core.yearly_inputs import Conditions, loads_by, years_to_carry
from pavecore.models.life.base import LifeModel
from pavecore.types import Array

PSI_CUTS = (5.0, 3.5, 3.0, 2.5, 2.0, 0.0)
_FURTHEST = 3.0
"""Standard deviations. An age that makes a road's PSI less likely than this counts as the age that is so unlikely."""
_LOWEST_PSI, _MOST_HAZARD = 1.0, 10.0


class Road:
    """Arrays are [pavement, 1] or [pavement, moment], and loads are in ESALs."""

    def __init__(self, model: Model, conditions: Conditions, state: Array | None = None) -> None:
        """If `state` gives a measured band of PSI, counted from 0, then the road's age is not used."""
        given = Conditions({**model.design.defaults().values, **conditions.values})
        self.strength = structural_number(given), subgrade_modulus(given)
        self.initial, self.terminal, self.sd = given["initial_psi"], given["terminal_psi"], given["overall_sd"]
        self.traffic, self.growth = given["traffic"][:, :1], given.get("traffic_growth", 0.0)
        age = given.age if state is None else np.zeros((1, 1))
        band = given.get("start_state", 1).astype(int) - 1 if state is None else state
        upper, lower = np.minimum(np.take(PSI_CUTS, band), self.initial), np.take(PSI_CUTS, band + 1)
        entered, leaves = self.capacity(upper), self.capacity(lower)
        reach = 10 ** (_FURTHEST * self.sd)
        carried = np.clip(age * self.traffic, entered / reach, leaves * reach)
        self.carried = np.where((age == 0) & (band > 0), self.capacity((upper + lower) / 2), carried)
        self.ranks = self._share_past(leaves, self.carried), self._share_past(entered, self.carried)
        """The range of the road's rank among roads built alike, from the weakest (0) to the strongest (1)."""

    def capacity(self, psi: Array | float) -> Array:
        """Return the loads by which the median road has fallen to that PSI."""
        return equation.median_loads(*self.strength, self.initial - psi)

    def _z(self, capacity: Array, loads: Array) -> Array:
        return (np.log10(np.maximum(loads, 1e-30)) - np.log10(np.maximum(capacity, 1e-200))) / self.sd

    def _share_past(self, capacity: Array, loads: Array) -> Array:
        return scipy.special.ndtr(self._z(capacity, loads))

    def loads(self, years: Array) -> Array:
        return self.carried + self.traffic * loads_by(years, self.growth)

    def years_until(self, loads: Array) -> Array:
        return years_to_carry(np.maximum(loads - self.carried, 0) / self.traffic, self.growth)

    def above(self, psi: Array | float, years: Array) -> Array:
        """Return the probability that the PSI is still above this value."""
        low, high = self.ranks
        left = scipy.special.ndtr(-self._z(self.capacity(psi), self.loads(years))) - (1 - high)
        return np.clip(left / (high - low), 0, 1)

    def hazard(self, years: Array) -> Array:
        """Return the yearly hazard of reaching the terminal PSI. It is capped as the last roads of a band fail."""
        loads = self.loads(years)
        z, yearly = self._z(self.capacity(self.terminal), loads), (self.loads(years + 1e-6) - loads) / 1e-6
        density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * yearly / (np.maximum(loads, 1e-30) * self.sd * np.log(10))
        left = scipy.special.ndtr(-z) - (1 - self.ranks[1])
        # No road fails until the weakest of those in today's band has had time to reach the terminal PSI.
        at_risk = (self.above(self.terminal, 0 * years) > 0) & (scipy.special.ndtr(z) >= self.ranks[0])
        return np.minimum(density / np.maximum(left, 1e-300), _MOST_HAZARD) * at_risk

    def factor(self, share: Array | float, sound: bool = False) -> Array:
        """Return a quantile of capacity, relative to the median road's, among all such roads or the `sound` ones."""
        low, high = self.ranks
        if sound:
            low = np.clip(self._share_past(self.capacity(self.terminal), self.carried), low, high)
        return 10 ** (self.sd * scipy.special.ndtri(np.clip(low + share * (high - low), 1e-15, 1 - 1e-15)))

    def psi(self, share: float, years: Array) -> Array:
        """Return the PSI that this share of such roads is below."""
        loss = equation.psi_loss(*self.strength, self.loads(years) / self.factor(share))
        return np.maximum(self.initial - loss, _LOWEST_PSI)


class DesignCheck(NamedTuple):
    """The figures of a structural check, each with one value for every pavement."""

    loads: Array
    """The ESALs in the design life."""
    modulus: Array
    """The effective resilient modulus of the subgrade, in psi."""
    required: Array
    """The structural number that carries those loads."""
    provided: Array


class _FromTheEquation(Model):
    sealed: ClassVar[bool] = False
    targets: ClassVar[tuple[str, ...]] = ()

    def responds_to(self) -> set[str]:
        return super().responds_to() | {"start_state"}


class AashtoLife(_FromTheEquation, LifeModel):
    """The life of a pavement until it falls to the terminal PSI."""

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        road = Road(self, conditions)
        today, capacity = road.above(road.terminal, np.zeros((1, 1))), road.capacity(road.terminal)
        median = np.maximum(capacity * road.factor(0.5, sound=True) - road.carried, 0) * (today > 0)
        z = np.linspace(-6, 6, 97)
        weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        each = np.maximum(capacity * road.factor(scipy.special.ndtr(z), sound=True) - road.carried, 0) * (today > 0)
        median_life, lives = (road.years_until(road.carried + loads) for loads in (median, each))
        outputs = {
            "survival": road.above(road.terminal, years) / np.maximum(today, 1e-300),
            "hazard": road.hazard(years),
            "median_life": np.where(np.isfinite(median_life), median_life, np.nan)[:, 0],
            "mean_life": lives @ weights,
            "median_traffic": median[:, 0],
            "mean_traffic": each @ weights,
        }
        return {name: values[None] for name, values in outputs.items()}

    def design_check(self, conditions: Conditions, years: float, reliability: float) -> DesignCheck:
        """Check new pavements for a design life in years, at a reliability from 0 to 1."""
        road = Road(self, conditions)
        parts = (*road.strength, road.loads(np.array([[years]])), road.initial - road.terminal, road.sd)
        provided, modulus, loads, loss, sd = (each[:, 0] for each in np.broadcast_arrays(*parts))
        required = equation.structural_number_for(loads, modulus, loss, reliability, sd)
        return DesignCheck(loads, modulus, required, provided)

    def steady_survival(self, conditions: Conditions, time: Array) -> Array:
        road = Road(self, conditions, np.zeros((1, 1), int))
        return road.above(road.terminal, road.years_until(time))


class Serviceability(_FromTheEquation, ChainModel):
    """The share of pavements in each band of PSI."""

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        def of(road: Road) -> Array:
            above = np.stack(np.broadcast_arrays(*(road.above(cut, years) for cut in PSI_CUTS[1:-1])), axis=-1)
            return np.diff(above, prepend=0, append=1)

        if "shares" not in conditions.values:
            return of(Road(self, conditions))[None]
        parts = (
            share[:, None, None] * of(Road(self, conditions, np.full((1, 1), state)))
            for state, share in enumerate(conditions["shares"].T)
        )
        return np.array(sum(parts))[None]

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        road, shares = Road(self, conditions), (np.arange(40) + 0.5) / 40
        mean = np.mean([road.psi(share, years) for share in shares], axis=0)
        return {"states": self.shares(params, conditions, years), "rating": mean[None]}


class RideQuality(_FromTheEquation):
    """The IRI of the median road."""

    slot: ClassVar[Slot] = "roughness"
    scales: ClassVar[dict[str, Scale]] = {"iri": "linear", "years_to_iri_limit": "log"}

    def responds_to(self) -> set[str]:
        return super().responds_to() - {"terminal_psi"} | {"iri_limit"}

    def data_end(self, conditions: Conditions) -> Array:
        """Return where the data end. The AASHO Road Test stopped each section at a PSI of 1.5."""
        road = Road(self, conditions)
        return road.years_until(road.factor(0.5) * road.capacity(1.5))

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        road, limit = Road(self, conditions), equation.psi_at(conditions["iri_limit"])
        until = np.where(limit < _LOWEST_PSI, np.nan, road.years_until(road.factor(0.5) * road.capacity(limit)))
        return {"iri": equation.iri_at(road.psi(0.5, years))[None], "years_to_iri_limit": until[None, :, 0]}
