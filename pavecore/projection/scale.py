"""The common scale on which plans see every road: a score, and the probabilities of being poor and good."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.level import LevelModel
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.index.rating import RatingIndex
from pavecore.projection.estimate import Z_90
from pavecore.projection.sections import Sections
from pavecore.projection.surface import Outputs
from pavecore.quantities import AMOUNTS, QUANTITIES, Quantity, System, number
from pavecore.sets.grades import GRADES, grade_of_amounts, grades, poor_means
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.types import Array

READINGS = "readings"
SCORE, POOR, GOOD = range(3)
"""The parts of the READINGS curve: a road's condition from 0 (the worst) to 1, and the probability of each grade."""


def slot_of(models: ModelSet, measure: str, slots: Sequence[Slot]) -> Slot:
    """Return the slot whose model forecasts this measure, or else the first slot."""
    return next((slot for slot in slots if ConditionScale.of(models, {}, slot).measure == measure), "".join(slots[:1]))


@dataclass(frozen=True, eq=False)
class ConditionScale(Outputs):
    """One measure as a plan sees it. `typical` is the network's typical road, with the limits of good and poor."""

    model_set: ModelSet
    model: MeasureModel
    typical: Scenario
    system: System
    called: str = ""
    """The survey's own name for a rating, such as PCI."""

    @staticmethod
    def of(
        models: ModelSet, chosen: Scenario, slot: Slot = "", system: System = "metric", called: str = ""
    ) -> "ConditionScale":
        """Return the scale of the model in `slot`, or of the set's first measure if no slot is given."""
        slots = list(models.measure_models)
        if not slots or (slot and slot not in slots):
            what = "ratings, cracking states, IRI, rutting or faulting" if not slots else slot
            raise InputError(f"'{models.title}' has no model of {what} to plan from. Fit one, or choose another set.")
        model = models.measure_models[slot or slots[0]]
        # These describe the one road on the sliders, and no network.
        alone = {"frailty", "start_state", *(name for each in AMOUNTS.values() for name in (each.start, each.drift))}
        typical = complete(models, {name: value for name, value in chosen.items() if name not in alone})
        kind = _Amounts if model.state_scale is None else _Ratings if model.has_own_start else _States
        return kind(models, model, typical, system, called)

    @property
    def slot(self) -> Slot:
        return self.model.slot

    def models(self, models: ModelSet) -> Sequence[Model]:
        """Return this scale's model, along with the chain if the cracking under a new surface affects it."""
        own, chain = models.get(self.slot), models.chain
        needs_chain = chain and self.slot != chain.slot and self._asks_for_cracking
        return [each for each in (own, chain if needs_chain else None) if each]

    @property
    def _asks_for_cracking(self) -> bool:
        sets = (self.model_set, self.model_set.when_overlaid or self.model_set)
        return any("prior_cracking" in model.responds_to() for each in sets if (model := each.get(self.slot)))

    def _readings(self, chain: ChainModel) -> Array:
        """Return each state's score and its probabilities of being read as poor and as good, as [state, part]."""
        ratings, graded = np.array(chain.scale.ratings), grades(chain.scale, self.typical)
        return np.column_stack(
            [(ratings - ratings[-1]) / (ratings[0] - ratings[-1]), graded == "poor", graded == "good"]
        )

    def of_states(self, model: ChainModel, states: Array) -> dict[str, Array]:
        readings = np.tensordot(states, self._readings(model).astype(states.dtype), 1)
        return {READINGS: readings, **({"states": states} if self._asks_for_cracking else {})}

    @property
    def measure(self) -> str:
        """The measure's name in `MEASURES`."""
        return self.model.measure.name

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def ends(self) -> tuple[float, float]:
        """The values that are shown for scores of 0 and 1."""
        raise NotImplementedError

    @property
    def meaning(self) -> str:
        raise NotImplementedError

    @property
    def poor_means(self) -> str:
        raise NotImplementedError

    @property
    def labels(self) -> tuple[str, ...]:
        """The names of the classes into which a network's area is divided, from best to worst."""
        raise NotImplementedError

    @property
    def unit(self) -> str:
        """The unit of a difference between two shown values."""
        return "points"

    @property
    def decimals(self) -> tuple[int, int]:
        """The number of decimals to show for a network's average, and for one road."""
        return (2, 1) if abs(self.ends[1] - self.ends[0]) < 20 else (1, 0)

    def shown(self, score: Array | float) -> Array:
        worst, best = self.ends
        return worst + np.asarray(score, dtype=float) * (best - worst)

    def score(self, shown: float) -> float:
        worst, best = self.ends
        return (shown - worst) / (best - worst)

    def window(self, limit: float) -> float:
        """Convert a treatment's lowest or highest allowed condition to a score."""
        return self.score(limit)

    def limit(self, score: float) -> float:
        """Convert a score to a treatment's lowest or highest allowed condition."""
        low, high = self.window(0), self.window(1)
        return (score - low) / (high - low)

    @property
    def sealed(self) -> bool:
        return self.model.set_back_by_seals

    @property
    def known(self) -> set[str]:
        """The names of the values that describe a road's condition, as opposed to how it was built."""
        own = (self.model.measure.start, self.model.measure.drift) if self.model.has_own_start else ()
        return {*own, *self.model.from_readings}

    def shares(self, sections: Sections) -> Array:
        """Return each road's probability of being in each class today, as [road, class]."""
        raise NotImplementedError

    def as_read(self, readings: Array, states: Array) -> tuple[Array, Array]:
        """Convert readings from the base unit to the shown unit, and grade each one from 0 (good) to 2 (poor)."""
        raise NotImplementedError

    def by_federal_limits(self, cracking_poor: float) -> "ConditionScale":
        """Return this scale with good and poor defined by 23 CFR 490.313, whatever the scenario's limits are."""
        raise NotImplementedError

    def in_class(self, index: int) -> dict[str, Array]:
        """Return the condition values of a road for which only the class is known."""
        raise NotImplementedError

    def drawn(self, ages: Array, quantiles: Array) -> dict[str, Array]:
        """Return the condition values of simulated roads, each at a quantile of the typical road's condition at its
        age.
        """
        raise NotImplementedError

    def _from_new(self, ages: Array) -> tuple[Conditions, Array]:
        new = Sections(self.typical | {"age": 0.0}, {}, 1)
        return new.conditions(self.model), np.arange(1.0, ages.max() + 1)[None]


class _States(ConditionScale):
    model: ChainModel

    def ahead(self, model: Any, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        return self.of_states(model, model.shares(params, conditions, years))

    def earlier(self, model: Any, conditions: Conditions, years: Array) -> dict[str, Array]:
        return self.of_states(model, model.shares_before(conditions, years))

    @property
    def name(self) -> str:
        return "condition score" if self.model.scale.bounds else self.called or self.model.scale.measure

    @property
    def ends(self) -> tuple[float, float]:
        """Bands of cracking have no rating, so they get a score."""
        scale = self.model.scale
        return (0.0, 100.0) if scale.bounds else (scale.ratings[-1], scale.ratings[0])

    @property
    def meaning(self) -> str:
        if self.model.scale.bounds:
            return f"a score of 100 means cracking {self.labels[0]}, and 0 means cracking {self.labels[-1]}"
        return f"{self.labels[0]} is best, and {self.labels[-1]} worst"

    @property
    def poor_means(self) -> str:
        text = poor_means(self.model.scale, self.typical)
        return text if self.model.scale.bounds else self.name + text.removeprefix(self.model.scale.measure)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.model.scale.labels

    def shares(self, sections: Sections) -> Array:
        return sections["shares"]

    def as_read(self, readings: Array, states: Array) -> tuple[Array, Array]:
        graded = [GRADES.index(each) for each in grades(self.model.scale, self.typical)]
        return readings, np.array([*graded, np.nan])[np.nan_to_num(states.astype(float), nan=-1).astype(int)]

    def by_federal_limits(self, cracking_poor: float) -> ConditionScale:
        limits: Scenario = {"cracking_good": QUANTITIES["cracking_good"].typical, "cracking_poor": cracking_poor}
        return _CrackingAsRead(self.model_set, self.model, self.typical | limits, self.system)

    def in_class(self, index: int) -> dict[str, Array]:
        return {"shares": np.eye(len(self.labels))[index]}

    def drawn(self, ages: Array, quantiles: Array) -> dict[str, Array]:
        by_age = self.model.shares(self.model.params, *self._from_new(ages))[0, 0]
        state = (by_age.cumsum(axis=1)[ages - 1, :-1] < quantiles[:, None]).sum(axis=1)
        return {"shares": np.eye(len(self.labels))[state]}


class _CrackingAsRead(_States):
    """Cracking as a rater would read it, including the rater's error.

    If a limit falls inside a band of cracking, readings are assumed to be spread evenly over that band.
    """

    def _readings(self, chain: ChainModel) -> Array:
        edges = np.array([0, *chain.scale.bounds, 2 * chain.scale.bounds[-1]])
        good, poor = (float(self.typical[f"cracking_{grade}"]) for grade in ("good", "poor"))
        chances = (np.column_stack([edges[1:] - poor, good - edges[:-1]]) / np.diff(edges)[:, None]).clip(0, 1)
        errors = np.eye(len(chances)) if chain.misreading is None else chain.misreading
        return np.column_stack([super()._readings(chain)[:, SCORE], errors @ chances])


class _Ratings(_States):
    """A rating whose score comes from the exact value, and not from the middle of its band."""

    model: RatingIndex

    @property
    def ends(self) -> tuple[float, float]:
        best, *_, worst = self.model.scale.cuts or self.model.scale.ratings
        return worst, best

    @property
    def meaning(self) -> str:
        return f"{number(self.ends[1])} is best, and {number(self.ends[0])} worst"

    @property
    def _edges(self) -> Array:
        """Return the rating at which poor begins, and the rating at which good ends."""
        graded, edges = grades(self.model.scale, self.typical), self.model.scale.edges
        return edges[(np.array([(graded != "poor").sum(), (graded == "good").sum()]) - 1).clip(0, len(edges) - 1)]

    def _scored(self, found: Array) -> dict[str, Array]:
        worst, best = self.ends
        return {READINGS: (found - [worst, 0, 1]) * [1 / (best - worst), 1, -1]}

    def ahead(self, model: Any, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        return self._scored(model.mean_and_worse(params, conditions, years, self._edges))

    def earlier(self, model: Any, conditions: Conditions, years: Array) -> dict[str, Array]:
        return self._scored(model.before(conditions, years, self._edges))


class _Amounts(ConditionScale):
    """IRI, rutting or faulting. The score is 1 at zero and 0 at twice the usual limit of poor, and can go below 0."""

    model: LevelModel

    @property
    def _quantity(self) -> Quantity:
        return QUANTITIES[self.model.measure.limit]

    @property
    def _limits(self) -> tuple[float, float]:
        good, poor = (float(self.typical[name]) for name in (self.model.measure.good, self.model.measure.limit))
        return min(good, poor), poor

    def ahead(self, model: Any, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        if model.state_scale:
            return {"states": model.shares(params, conditions, years)}
        level, not_good, poor = np.moveaxis(model.graded(params, conditions, years, self._limits), -1, 0)
        readings = np.stack([1 - level / (2 * self._quantity.typical), poor, 1 - not_good], axis=-1)
        return {READINGS: readings, self.measure: level}

    def earlier(self, model: Any, conditions: Conditions, years: Array) -> dict[str, Array]:
        return {"states": model.shares_before(conditions, years)} if model.state_scale else {}

    @property
    def name(self) -> str:
        return f"{self.model.measure.noun} ({self.unit})"

    @property
    def unit(self) -> str:
        return self._quantity.shown_in(self.system).label

    @property
    def ends(self) -> tuple[float, float]:
        return float(self._quantity.shown_in(self.system).from_base(2 * self._quantity.typical)), 0.0

    @property
    def decimals(self) -> tuple[int, int]:
        assert self.model.measure.amount
        digits = self.model.measure.amount.digits[self.system == "us"]
        return max(digits, 1), digits

    @property
    def meaning(self) -> str:
        return "lower is better"

    @property
    def poor_means(self) -> str:
        return f"{self.model.measure.noun} over {self._quantity.show(self._limits[1], self.system)}"

    @property
    def labels(self) -> tuple[str, ...]:
        return GRADES

    def window(self, limit: float) -> float:
        return 1 - limit / (2 * self._quantity.typical)

    def shares(self, sections: Sections) -> Array:
        today = self.ahead(self.model, self.model.params, sections.conditions(self.model), np.zeros((1, 1)))
        poor, good = (today[READINGS][0, :, 0, part] + np.zeros(sections.count) for part in (POOR, GOOD))
        return np.column_stack([good, (1 - good - poor).clip(0), poor])

    def as_read(self, readings: Array, states: Array) -> tuple[Array, Array]:
        shown = np.asarray(self._quantity.shown_in(self.system).from_base(readings.astype(float)))
        return shown, grade_of_amounts(readings.astype(float), *self._limits)

    def by_federal_limits(self, cracking_poor: float) -> ConditionScale:
        limits: Scenario = {
            name: QUANTITIES[name].typical for name in (self.model.measure.good, self.model.measure.limit)
        }
        return replace(self, typical=self.typical | limits)

    def in_class(self, index: int) -> dict[str, Array]:
        """Place the road in the middle of its grade, assuming that poor is as wide as fair."""
        good, poor = self._limits
        new = min(float(self.typical[self.model.measure.start]), good)
        return {self.model.measure.start: np.array([(new + good) / 2, (good + poor) / 2, 1.5 * poor - good / 2])[index]}

    def drawn(self, ages: Array, quantiles: Array) -> dict[str, Array]:
        conditions, years = self._from_new(ages)
        middle = self.model.graded(self.model.params, conditions, years, ())[0, 0, ages - 1, 0]
        _, low, high = (each[0, ages - 1] for each in self.model.reading_forecast(conditions, years))
        z = scipy.special.ndtri(quantiles) / Z_90
        level = middle + np.nan_to_num(z * np.where(z > 0, high - middle, middle - low))
        return {self.model.measure.start: level.clip(*self._quantity.limits)}
