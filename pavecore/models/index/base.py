"""What index models of amounts and of ratings share. `curve` has the mean, and `filtering` a section's history."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field

from pavecore.errors import InputError, unknown
from pavecore.models.core.also_life import AlsoLife
from pavecore.models.core.design import Design
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.model import Slope, Slot, percent_text
from pavecore.models.core.survey_inputs import matched
from pavecore.models.core.yearly_inputs import Conditions, pick, year_of
from pavecore.models.index import curve
from pavecore.models.index.axis import Axis
from pavecore.models.index.errors import Errors
from pavecore.models.index.filtering import Histories, Process, filtered
from pavecore.quantities import AMOUNTS, MEASURES, ConditionMeasure, System
from pavecore.survey import Survey
from pavecore.types import Array, Frozen

MEASURED = (*AMOUNTS, "rating")
OWN_NAMES = ("power of the level", "power of age")
_FILTER_STATE = ("variance", "covariance", "pace_variance", "growth_unseen", "age")


def family_columns(design: Design) -> list[int]:
    """Those that mark one level of a category. Each such family has a curve of its own shape."""
    return [
        i
        for i, each in enumerate(design.columns)
        if [factor.level is not None for factor in each.factors] == [True] and each.basis != "borrowed"
    ]


class Scatter(Frozen):
    """The parameters of `Process` that shape no curve."""

    noise: float = Field(ge=0, le=1e3)
    noise_power: float = Field(ge=-5, le=5)
    walk: float = Field(ge=0, le=1e9)
    pace: float = Field(ge=0, le=1e9)
    head_start: float = Field(ge=-5, le=5)
    freedom: float = Field(gt=1, le=1e6)
    odd_pace: float = Field(ge=0, le=1)
    odd_step: float = Field(default=0.5, ge=0, le=1)
    repairs: float = Field(ge=-50, le=50)
    repairs_by_wear: float = Field(ge=-50, le=50)
    repairs_by_work: float = Field(ge=0, le=1)
    new: float = Field(ge=-1, le=100)
    new_sd: float = Field(gt=0, le=1e3)
    kept: float = Field(ge=0, le=1)
    least_noise: float = Field(ge=1e-6, le=1e3)


class _Path(NamedTuple):
    """[variant, pavement, moment], or with axes of length 1. Growth counts from the last reading."""

    power: Array
    read: Array
    """The position at that reading."""
    pace: Array
    growth: Array
    variance: tuple[Array, Array, Array]
    """Of the position: the coefficients of 1, growth and its square."""

    def sd(self, growth: Array) -> Array:
        constant, linear, square = self.variance
        return np.sqrt(np.maximum(constant + growth * (linear + growth * square), 1e-24))

    @property
    def position(self) -> Array:
        return self.read + self.pace * self.growth


class Index(AlsoLife):
    """Its parameters are those of the design, on the logarithm of the rate of wear; then what each of
    `family_columns` adds to the power; and then OWN_NAMES."""

    measures: ClassVar[tuple[str, ...]]
    """Those that a subclass is for."""

    measured: str
    scatter: Scatter
    errors_shape: Errors = Errors()
    mean_beyond: float = Field(default=0.0, ge=0, le=1e4)
    """The share by which the mean change exceeds the curve's, as where rare steps are large."""
    population: tuple[float, float]
    """The mean and variance of the wear that surfaces were first read at."""
    typical_age: float = Field(default=0.0, ge=0, le=1e4)
    """It stands in for an age that is not known."""
    before_repair: float = Field(default=0.0, ge=0, le=1e3)
    """The mean wear, beyond a new surface's, of the roads that were repaired."""
    shifted: bool = True
    """Whether it allows each survey a shift."""

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Any:
        """A saved model is read as the subclass for its measure."""
        if cls is not Index:
            return super().model_validate(obj, **options)
        kind = next((each for each in cls.__subclasses__() if obj.get("measured") in each.measures), None)
        if kind is None:
            raise unknown("measure", str(obj.get("measured")), MEASURED)
        return kind.model_validate(obj, **options)

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if not (np.abs(self.estimates[len(self.design.columns) :]).max() <= 5 and self.population[1] > 0):
            raise InputError("The index model's powers must lie from -5 to 5, and its variances above 0.")

    def parameter_count(self) -> int:
        return len(self.design.columns) + len(family_columns(self.design)) + len(OWN_NAMES)

    @property
    def measure(self) -> ConditionMeasure:
        return MEASURES[self.measured]

    @property
    def slot(self) -> Slot:  # type: ignore[override]
        return self.measure.slot

    @property
    def axis(self) -> Axis:
        raise NotImplementedError

    @property
    def filter_names(self) -> tuple[str, ...]:
        """At the last reading: the variance of position, its covariance with pace, and pace's variance as a share of a
        new surface's. Then the growth expected since, and the years since it was laid or repaired."""
        return tuple(f"{self.measured}_{name}" for name in _FILTER_STATE)

    @property
    def new_level(self) -> float:
        """That of a new surface, or just after the usual repair."""
        return float(self.axis.level(np.array(self.scatter.new + self.scatter.kept * self.before_repair)))

    @property
    def years_until_poor(self) -> float:
        """The median from new, for a model with no terms and no ageing."""
        new, poor = curve.position(
            np.array([self.axis.wear(np.array(self.new_level)), self.axis.poor]), self.params[0, -2]
        )
        return float((poor - new) / np.exp(self.estimates[0]))

    def lasting(self, years: float) -> Self:
        """Such a model with its clock sped or slowed, so that `years_until_poor` is this."""
        return self.revised(estimates=(self.estimates[0] + np.log(self.years_until_poor / years), *self.estimates[1:]))

    @cached_property
    def process(self) -> Process:
        power, ageing = self.params[0, -2:]
        return Process(power, ageing, **dict(self.scatter), most=self.axis.most)

    def _age(self, conditions: Conditions) -> Array:
        return conditions.values.get(self.filter_names[-1], conditions.age)

    def _rates(self, params: Array, conditions: Conditions) -> Array:
        """[variant, pavement, year], before ageing."""
        return np.exp(self.design.linear(params, conditions).clip(-20, 5))

    def _power(self, params: Array, conditions: Conditions) -> Array:
        """[variant, pavement, 1]."""
        columns, added = family_columns(self.design), np.zeros(params.shape)
        added[:, columns] = params[:, len(self.design.columns) : -2]
        return params[:, -2, None, None] + self.design.linear(added, conditions, columns)

    def _growth(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """Of the position, for a pace of 1."""
        rates, age, ageing = self._rates(params, conditions), self._age(conditions), params[:, -1, None, None]

        def clock(years: Array) -> Array:
            return curve.aged_years(age, years, ageing) if ageing.any() else years[None]

        if rates.shape[-1] == 1:
            return rates * clock(years)
        marks = clock(np.arange(rates.shape[-1] + 1.0)[None])
        yearly, year = rates * np.diff(marks), np.minimum(year_of(years), rates.shape[-1] - 1)
        before = np.cumsum(yearly, axis=-1) - yearly - rates * marks[..., :-1]
        before, rates = (
            np.broadcast_to(each, np.broadcast_shapes(before.shape, (len(year), 1))) for each in (before, rates)
        )
        return pick(before, year) + pick(rates, year) * clock(years)

    def _yearly_change(self, params: Array, conditions: Conditions, wear: Array, years: Array) -> Array:
        """In the base unit, at that wear and so many years from today, for a pace of 1."""
        rates, power, ageing = (
            self._rates(params, conditions),
            self._power(params, conditions),
            params[:, -1, None, None],
        )
        rates = np.broadcast_to(rates, np.broadcast_shapes(rates.shape, (len(years), 1)))
        aged = ((1 + self._age(conditions) + years) / 10) ** ageing
        return (
            self.axis.span
            * pick(rates, np.minimum(year_of(years), rates.shape[-1] - 1))
            * aged
            * curve.size(wear) ** power
        )

    def _path(self, params: Array, conditions: Conditions, years: Array) -> _Path:
        power, wear = self._power(params, conditions), self.axis.wear(conditions[self.measure.start])
        drift, pace = conditions.get(self.measure.drift, 0), np.ones((1, 1, 1))
        if drift.any():
            pace = np.maximum(1 + drift / self._yearly_change(params, conditions, wear, np.zeros((1, 1))), 0)
        variance, covariance, share, unseen = (
            conditions.get(name, default) for name, default in zip(self.filter_names, (0, 0, 1, 0), strict=False)
        )
        spread = (variance, 2 * covariance + self.scatter.walk, share * self.process.new_pace)
        growth = unseen + self._growth(params, conditions, years)
        return _Path(power, curve.position(wear, power) - pace * unseen, pace, growth, spread)

    def _over(self, path: _Path, limit: Array) -> Array:
        """The chance of being worse than the limit. With no work it never falls, so it is the highest yet reached."""
        room, (constant, linear, square) = curve.position(self.axis.wear(limit), path.power) - path.read, path.variance

        tie = np.copysign(1e-10, self.axis.span)  # a reading on a limit counts with the lower numbers

        def error(growth: Array) -> Array:
            return (room + tie - path.pace * growth) / path.sd(growth)

        # The error turns at most once, where its derivative's numerator, which is linear in growth, is 0.
        with np.errstate(divide="ignore", invalid="ignore"):
            turn = -(path.pace * constant + room * linear / 2) / (path.pace * linear / 2 + room * square)
        turn = np.nan_to_num(turn).clip(0, 1e6)
        least = np.minimum(error(path.growth), error(0 * turn))
        if turn.any():
            least = np.minimum(least, np.where(path.growth > turn, error(turn), np.inf))
        return 1 - self.errors_shape.below(least)

    def _mean(self, path: _Path) -> Array:
        """Of the level, which skewed errors put to one side of the curve."""
        wear = curve.wear_at(path.position, path.power)
        spread = (path.sd(path.growth) - path.sd(0 * path.growth[..., :1])) * curve.size(wear) ** path.power
        beyond = self.errors_shape.mean * np.maximum(spread, 0)
        if self.mean_beyond > 0:
            beyond = np.maximum(beyond, self.mean_beyond * (wear - curve.wear_at(path.read, path.power)))
        return self.axis.level(wear + beyond)

    def graded(self, params: Array, conditions: Conditions, years: Array, limits: tuple[float, ...]) -> Array:
        path = self._path(params, conditions, years)
        parts = [
            self.axis.level(curve.wear_at(path.position, path.power)),
            *(self._over(path, np.array(x)) for x in limits),
        ]
        return np.stack(np.broadcast_arrays(*parts), axis=-1)

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        years = np.reshape(years, (-1, 1))
        path = self._path(self.params, conditions, years)
        wear, measure = curve.wear_at(path.position, path.power), self.measure
        drift = (path.pace - 1) * self._yearly_change(self.params, conditions, wear, years)
        kept = (conditions.get(name, default) for name, default in zip(self.filter_names, (0, 0, 1), strict=False))
        values = np.broadcast_arrays(self.axis.level(wear), drift, *kept, path.growth, self._age(conditions) + years)
        return {
            name: each[0, :, 0]
            for name, each in zip((measure.start, measure.drift, *self.filter_names), values, strict=True)
        }

    def reading_sd(self, conditions: Conditions, years: Array) -> tuple[Array, Array]:
        """A reading's median wear and its standard deviation, [pavement, moment]."""
        path = self._path(self.params, conditions, years)
        wear = np.minimum(curve.wear_at(path.position, path.power), self.axis.most)
        variance = (path.sd(path.growth) * curve.size(wear) ** path.power) ** 2 + self.process.reading_variance(wear)
        return np.broadcast_to(wear, variance.shape)[0], np.sqrt(variance[0])

    def reading_range(self, conditions: Conditions, years: Array) -> tuple[Array, Array]:
        wear, sd = self.reading_sd(conditions, years)
        ends = [self.axis.level(wear + self.errors_shape.quantile(share) * sd) for share in (0.05, 0.95)]
        return np.minimum(*ends), np.maximum(*ends)

    def reading_mean(self, conditions: Conditions, years: Array) -> Array:
        return self._mean(self._path(self.params, conditions, years))[0]

    def readings(self, survey: Survey) -> Sample:
        """Each reading as a starting point. Its conditions hold what was known of the surface by then."""
        readings = survey.readings(self.measured)
        sample = matched(self, readings.with_covariates)
        return self.known_at(sample, self.shifted * readings.shift_of(sample.rows))

    def latest_shift(self, survey: Survey) -> float:
        """How much higher the latest survey reads than the usual one, in the base unit."""
        shifts = survey.readings(self.measured).shifts
        return float(shifts.iloc[-1]) if self.shifted and len(shifts) else 0.0

    def known_at(self, sample: Sample, shift: Array) -> Sample:
        """Filter rows of the readings table, after taking a `shift` off each. The result's conditions hold what was
        known at each reading, and its rows gain `_wear` and `_repair_chance`."""
        rows, wear = sample.rows, self.axis.wear(sample["_level"] - shift)
        own = (each(self.params, sample.conditions)[0, :, 0] for each in (self._rates, self._power))
        rate, power = (np.broadcast_to(each, wear.shape) for each in own)
        state = filtered(
            self.process._replace(power=power), rate, Histories.of(rows, wear, self.population), self.typical_age
        )
        conditions, level = sample.conditions.but(age=state.age[:, None]), self.axis.level(state.wear)[:, None]
        usual = self._yearly_change(self.params, conditions, self.axis.wear(level), np.zeros((1, 1)))[0, :, 0]
        slope = curve.size(state.wear) ** power
        variances = (
            state.wear_variance / slope**2,
            state.covariance / slope,
            state.pace_variance / np.maximum(self.process.new_pace, 1e-12),
        )
        values = (level[:, 0], (np.maximum(state.pace, 0) - 1) * usual, *variances, 0 * slope, state.age)
        names = (self.measure.start, self.measure.drift, *self.filter_names)
        known = {name: each[:, None] for name, each in zip(names, values, strict=True)}
        table = sample.table.adding(_wear=wear, _repair_chance=state.repaired)
        return Sample(table, sample.design, conditions.but(**known), sample.terms)

    def take_in(self, survey: Survey) -> pd.DataFrame:
        """As of each surface's last row with a value, though that may have been worked out and not measured."""
        known, visits = self.readings(survey), survey.visits.rows.dropna(subset=f"_{self.measured}")
        last = np.flatnonzero(np.diff(known["_life"], append=-1))
        lives, since = pd.Index(known["_life"][last], name="_life"), np.zeros(len(last))
        if "_clock" in visits:
            since = visits.groupby("_life")["_clock"].last().reindex(lives).to_numpy() - known["_clock"][last]
        names = (self.measure.start, self.measure.drift, *self.filter_names)
        return pd.DataFrame(
            Index.carried(self, known.conditions.of_rows(last), since) if len(last) else {}, lives, names
        )

    def figures(self) -> dict[str, Any]:
        return {"measure": self.measured, "after_repair": self.new_level, "phi": self.estimates[-1]}

    def usual_change(self, levels: Array) -> Array:
        """In a year, for its own typical pavement at each of these levels."""
        usual = self.design.defaults().but(age=np.array([[self.typical_age]]), traffic_growth=np.zeros((1, 1)))
        return self._yearly_change(self.params, usual, self.axis.wear(levels)[:, None], np.zeros((1, 1)))[0, :, 0]

    def slopes(self) -> Iterator[Slope]:
        """Families' curves differ in shape, so their rates compare only at one level: where the curve's size is 1."""
        families = family_columns(self.design)
        for slope in super().slopes():
            yield slope._replace(scope="on a road in good condition") if slope.position in families else slope

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "faster", "slower", f"change in {self.measure.noun}")
