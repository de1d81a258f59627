"""The base class of the index models. `curve` defines the mean curve, and `filtering` handles a section's history."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field

from pavecore.errors import InputError, unknown
from pavecore.models.core.also_life import LIFE_YEARS, AlsoLife
from pavecore.models.core.design import Design
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.measure_model import MeasureModel, ReadingForecast
from pavecore.models.core.model import Slope, Slot, percent_text
from pavecore.models.core.survey_inputs import matched
from pavecore.models.core.yearly_inputs import Conditions, pick, year_of
from pavecore.models.index import curve
from pavecore.models.index.axis import Axis
from pavecore.models.index.errors import ErrorDistribution
from pavecore.models.index.filtering import Histories, Process, filtered
from pavecore.models.index.spread import PositionPath
from pavecore.quantities import AMOUNTS, MEASURES, ConditionMeasure, System
from pavecore.survey import Survey
from pavecore.types import Array, Frozen

MEASURED = (*AMOUNTS, "rating")
OWN_NAMES = ("power of the level", "power of age")
_FILTER_STATE = ("variance", "covariance", "pace_variance", "growth_unseen", "age")


def family_columns(design: Design) -> list[int]:
    """Return the positions of the columns that mark a pavement family. Each pavement family has its own curve shape."""
    return [
        i
        for i, each in enumerate(design.columns)
        if [factor.level is not None for factor in each.factors] == [True] and each.basis != "borrowed"
    ]


class Scatter(Frozen):
    """The parameters of `Process` other than the curve's shape. That class documents each of them."""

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


class Index(MeasureModel, AlsoLife):
    """A fitted index model.

    Its parameters are the design's coefficients, which act on the log rate of wear, then the amount that each of
    `family_columns` adds to the power, and then OWN_NAMES.
    """

    targets: ClassVar[tuple[str, ...]] = MEASURED
    measures: ClassVar[tuple[str, ...]]
    """The measures that a subclass can model."""

    measured: str
    scatter: Scatter
    errors_shape: ErrorDistribution = ErrorDistribution()
    mean_beyond: float | None = Field(default=0.0, ge=0, le=1e4)
    """None in a model whose mean is that of its distribution. Models saved in format 3 have a number instead, which is
    the share by which their mean change exceeds their median curve's."""
    population: tuple[float, float]
    """The mean and variance of the wear at surfaces' first readings."""
    typical_age: float = Field(default=0.0, ge=0, le=1e4)
    """The age that is assumed when a surface's age is unknown."""
    before_repair: float = Field(default=0.0, ge=0, le=1e3)
    """The mean wear, beyond a new surface's, of the roads that were repaired."""
    shifted: bool = True
    """Whether the model allows for a whole survey reading higher or lower than the others."""

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Any:
        """Load a saved model as the subclass for its measure."""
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
        """The names of the conditions that hold the Kalman filter's state.

        The first three apply at the last reading: the variance of the position, its covariance with the pace, and the
        variance of the pace as a share of a new surface's. The others are the growth expected since that reading, and
        the years since the surface was built or repaired.
        """
        return tuple(f"{self.measured}_{name}" for name in _FILTER_STATE)

    @property
    def new_level(self) -> float:
        """The reading of a new surface, or of one that has just had the usual repair."""
        return float(self.axis.level(np.array(self.scatter.new + self.scatter.kept * self.before_repair)))

    @property
    def years_until_poor(self) -> float:
        """The median life of the default road, from new."""
        new = self.design.defaults().but(**{self.measure.start: np.array([[self.new_level]])})
        return float(self.with_life().predict(self.params, new, np.zeros((1, 1)))["median_life"][0, 0])

    def lasting(self, years: float) -> Self:
        """Return a faster or slower copy whose `years_until_poor` equals `years`."""
        model = self
        for _ in range(2):  # The median is read from a grid of years, so one step leaves a small error.
            log_rate = model.estimates[0] + np.log(np.nan_to_num(model.years_until_poor, nan=LIFE_YEARS[0, -1]) / years)
            model = model.revised(estimates=(log_rate, *model.estimates[1:]))
        return model

    @cached_property
    def process(self) -> Process:
        power, aging = self.params[0, -2:]
        return Process(power, aging, **dict(self.scatter), most=self.axis.most)

    def _age(self, conditions: Conditions) -> Array:
        return conditions.values.get(self.filter_names[-1], conditions.age)

    def _rates(self, params: Array, conditions: Conditions) -> Array:
        """Return the rates of wear [variant, pavement, year], before the effect of age."""
        return np.exp(self.design.linear(params, conditions).clip(-20, 5))

    def _power(self, params: Array, conditions: Conditions) -> Array:
        """Return the power of each pavement's curve, shaped [variant, pavement, 1]."""
        columns, added = family_columns(self.design), np.zeros(params.shape)
        added[:, columns] = params[:, len(self.design.columns) : -2]
        return params[:, -2, None, None] + self.design.linear(added, conditions, columns)

    def _growth(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """Return the growth in position over `years`, for a pace of 1."""
        rates, age, aging = self._rates(params, conditions), self._age(conditions), params[:, -1, None, None]

        def clock(years: Array) -> Array:
            return curve.aged_years(age, years, aging) if aging.any() else years[None]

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
        """Return the yearly change in the base unit at this wear, `years` from today, for a pace of 1."""
        rates, power, aging = (
            self._rates(params, conditions),
            self._power(params, conditions),
            params[:, -1, None, None],
        )
        rates = np.broadcast_to(rates, np.broadcast_shapes(rates.shape, (len(years), 1)))
        aged = ((1 + self._age(conditions) + years) / 10) ** aging
        return (
            self.axis.span
            * pick(rates, np.minimum(year_of(years), rates.shape[-1] - 1))
            * aged
            * curve.size(wear) ** power
        )

    def _path(self, params: Array, conditions: Conditions, years: Array) -> PositionPath:
        power, wear = self._power(params, conditions), self.axis.wear(conditions[self.measure.start])
        drift, pace = conditions.get(self.measure.drift, 0), np.ones((1, 1, 1))
        if drift.any():
            pace = np.maximum(1 + drift / self._yearly_change(params, conditions, wear, np.zeros((1, 1))), 0)
        variance, covariance, share, unseen = (
            conditions.get(name, default) for name, default in zip(self.filter_names, (0, 0, 1, 0), strict=False)
        )
        spread = (variance, 2 * covariance + self.scatter.walk, share * self.process.new_pace)
        growth = unseen + self._growth(params, conditions, years)
        return PositionPath(power, curve.position(wear, power) - pace * unseen, pace, growth, spread)

    def _spread(self, params: Array, conditions: Conditions, years: Array) -> PositionPath:
        """Return the path whose quantiles are the distribution of true condition."""
        path = self._path(params, conditions, years)
        return path.keeping_its_mean(self.errors_shape) if self.mean_beyond is None else path

    def _over(self, path: PositionPath, limit: Array) -> Array:
        """Return the probability of being worse than a limit, which never falls without work."""
        tie = np.copysign(1e-10, self.axis.span)  # A reading exactly on a limit counts with the lower numbers.
        return path.chance_beyond(curve.position(self.axis.wear(limit), path.power) + tie, self.errors_shape)

    def _median(self, path: PositionPath) -> Array:
        return self.axis.level(curve.wear_at(path.position, path.power))

    def _mean(self, path: PositionPath) -> Array:
        if self.mean_beyond is None:
            errors, weights = self.errors_shape.nodes
            levels = (self.axis.level(curve.wear_at(path.quantiles(each)[0], path.power)) for each in errors[:, None])
            return sum(map(np.multiply, weights, levels), np.zeros(1))
        wear = curve.wear_at(path.position, path.power)
        spread = (path.sd(path.growth) - path.sd(0 * path.growth[..., :1])) * curve.size(wear) ** path.power
        beyond = self.errors_shape.mean * np.maximum(spread, 0)
        if self.mean_beyond > 0:
            beyond = np.maximum(beyond, self.mean_beyond * (wear - curve.wear_at(path.read, path.power)))
        return self.axis.level(wear + beyond)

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
        """Return a reading's median wear and its standard deviation, each shaped [pavement, moment]."""
        path = self._path(self.params, conditions, years)
        wear = np.minimum(curve.wear_at(path.position, path.power), self.axis.most)
        variance = (path.sd(path.growth) * curve.size(wear) ** path.power) ** 2 + self.process.reading_variance(wear)
        return np.broadcast_to(wear, variance.shape)[0], np.sqrt(variance[0])

    def reading_forecast(self, conditions: Conditions, years: Array) -> ReadingForecast:
        path, sd = self._spread(self.params, conditions, years), self.reading_sd(conditions, years)[1]
        wear = np.minimum(curve.wear_at(path.position, path.power), self.axis.most)[0]
        ends = [self.axis.level(wear + self.errors_shape.quantile(share) * sd) for share in (0.05, 0.95)]
        return ReadingForecast(self._mean(path)[0], np.minimum(*ends), np.maximum(*ends))

    def mean_level(self, conditions: Conditions, years: Array) -> Array:
        """Return the expected level, [pavement, moment]."""
        return self._mean(self._spread(self.params, conditions, years))[0]

    def expected_changes(self, survey: Survey) -> pd.Series:
        known = self.readings(survey)
        later = np.flatnonzero(np.diff(known["_life"]) == 0) + 1
        years = (known["_clock"][later] - known["_clock"][later - 1])[:, None] * [0, 1]
        levels = self.mean_level(known.conditions.of_rows(later - 1), years) if len(later) else years
        return pd.Series(levels[:, 1] - levels[:, 0], known.rows.index[later])

    def faster(self, log_factor: float, columns: Array | None = None) -> Self:
        """Return a faster or slower copy, whose random walk keeps the same variance per year."""
        estimates = self.params[0].copy()
        estimates[0] += log_factor
        estimates[: len(self.design.columns)] += 0 if columns is None else columns
        scatter = self.scatter.model_copy(update={"walk": self.scatter.walk / float(np.exp(log_factor))})
        return self.revised(estimates=estimates.tolist(), scatter=scatter)

    @property
    def own_title(self) -> str:
        return f"{self.measure.label} {'index' if self.curve_form == 'fitted' and self.family == 'index' else 'trend'}"

    @property
    def curve_form(self) -> str:
        """The value of the option `curve` with which the model was fitted."""
        return str(self.record.options.get("curve", "fitted")) if self.record else "fitted"

    @property
    def estimates_new_level(self) -> bool:
        return True

    @property
    def removes_shifts(self) -> bool:
        return self.shifted

    @property
    def has_own_start(self) -> bool:
        return True

    def at_known_level(self) -> dict[str, float]:
        return dict.fromkeys(self.filter_names[:2], 0.0)

    def form_options(self, survey: Survey) -> dict[str, str | int]:
        ages = "_age" in survey.visits.rows and self.estimates[-1]
        return {"measure": self.measured, "ageing": "yes" if ages else "no", "curve": self.curve_form}

    def readings(self, survey: Survey) -> Sample:
        """Return each reading as the start of a forecast, with conditions that hold what was known by then."""
        readings = survey.readings(self.measured)
        sample = matched(self, readings.with_covariates)
        return self.known_at(sample, self.shifted * readings.shift_of(sample.rows))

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
        """Return what is known of each surface at its last row with a value, even if software projected that value."""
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
        """Return the yearly change of the default pavement at each of these levels."""
        usual = self.design.defaults().but(age=np.array([[self.typical_age]]), traffic_growth=np.zeros((1, 1)))
        return self._yearly_change(self.params, usual, self.axis.wear(levels)[:, None], np.zeros((1, 1)))[0, :, 0]

    def slopes(self) -> Iterator[Slope]:
        """Yield the slopes. Pavement families differ in shape, so their rates compare only where `curve.size` is 1."""
        families = family_columns(self.design)
        for slope in super().slopes():
            yield slope._replace(scope="on a road in good condition") if slope.position in families else slope

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "faster", "slower", f"change in {self.measure.noun}")
