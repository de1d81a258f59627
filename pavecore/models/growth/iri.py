"""Yearly change in IRI = x.b + section effect + error (Madanat, Nakat and Sathaye 2005, eq. 27 and 30).

A forecast adds the change year by year, with that year's traffic, the age at its end and the IRI at its start.
Where growth is proportional, x.b is instead the yearly change in the logarithm of the true IRI.
A year in which the equation gives a fall counts as no change, because a road does not smooth itself.
"""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import scipy
from pydantic import Field

from pavecore.errors import InputError
from pavecore.models.core.after_overlay import AfterOverlay
from pavecore.models.core.also_life import LIFE_SCALES, LIFE_YEARS, life_outputs
from pavecore.models.core.level import LevelModel
from pavecore.models.core.measure_model import ReadingForecast
from pavecore.models.core.model import Scale, Slot, percent_text
from pavecore.models.core.yearly_inputs import YEARS, Conditions, pick, year_of
from pavecore.quantities import MEASURES, QUANTITIES, ConditionMeasure, System, number
from pavecore.survey import Derived, Survey
from pavecore.types import Array, Frozen

IRI = QUANTITIES["start_iri"]
_LEAST_WALK = 1e-4
"""The smallest yearly variance of the random walk, (1%)^2. It keeps the hazard finite when all roads grow alike."""


class Noise(Frozen):
    """The variances of a measurement, of a year's random walk, and of a section's random slope (`pace`).

    Each is a share of IRI squared.
    """

    measurement: float = Field(ge=0)
    walk: float = Field(ge=0)
    pace: float = Field(ge=0)
    persistence: float = Field(default=1.0, ge=0, le=1)
    """The share of a section's past random slope that continued in later readings."""
    limits: tuple[float, float] = (-1.645, 1.645)
    """The 5th and 95th percentiles of the forecast errors, in standard deviations."""


def response_unit(survey: Survey) -> str:
    """Return the survey's IRI unit. For a ready-made table, this is the unit of its previous-IRI column."""
    measures = survey.increments.measures.values()
    return IRI.unit(next((measure.unit for measure in measures if measure.quantity == "start_iri"), None)).label


class Roughness(LevelModel):
    slot: ClassVar[Slot] = "roughness"
    targets: ClassVar[tuple[str, ...]] = ("iri",)
    scales: ClassVar[dict[str, Scale]] = {"iri": "log", "years_to_iri_limit": "log", **LIFE_SCALES}
    from_readings: ClassVar[tuple[str, ...]] = ("iri_variance", "iri_covariance", "iri_pace_variance")
    """These are the variances and covariance of the true level and the random slope, as shares of IRI squared."""

    unit: str = "m/km"
    """The IRI unit of the coefficients. Forecasts are always in m/km."""
    error_variance: float | None = None
    section_variance: float | None = None
    noise: Noise | None = None
    after_overlay: AfterOverlay | None = None
    proportional: bool = False
    group_sd: float | None = None
    """The standard deviation of x.b between projects. The curve is that of the median project."""

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if self.gives_life and not self.noise:
            raise InputError("An IRI model gives life only if it has the variances of its readings.")

    @property
    def measure(self) -> ConditionMeasure:
        return MEASURES["iri"]

    @property
    def own_title(self) -> str:
        return "IRI growth" if self.proportional else ""

    @property
    def overlay_smoothing(self) -> AfterOverlay | None:
        return self.after_overlay

    def with_life(self, gives_life: bool = True) -> Self:
        return self.revised(gives_life=gives_life and self.noise is not None)

    @property
    def new_level(self) -> float:
        return next((each.level for each in self.repairs if not each.work), IRI.typical)

    def at_known_level(self) -> dict[str, float]:
        return {"iri_variance": 0.0, "iri_covariance": 0.0}

    def form_options(self, survey: Survey) -> dict[str, str | int]:
        return {
            "method": "random",
            "noise": "estimate" if self.proportional else "none",
            "random": "project" if self.group_sd and survey.projects else "none",
            "repairs": "report" if "maintenance_share" in self.responds_to() else "recorded",
        }

    def in_own_units(self, table: Derived, survey: Survey) -> Derived:
        factor = IRI.unit(response_unit(survey)).factor / IRI.unit(self.unit).factor
        return table.adding(_response=factor * table.rows["_response"])

    def kept_in_update(self, fitted: Self, rows: int) -> dict[str, Any]:
        own = {"unit": self.unit, "noise": self.noise, "after_overlay": self.after_overlay}
        return super().kept_in_update(fitted, rows) | own

    def faster(self, log_factor: float, columns: Array | None = None) -> Self:
        """Return a faster or slower copy. Growth is linear in the coefficients, so factors scale the default road's."""
        estimates = self.params[0].copy()
        usual = self.design.matrix(self.design.defaults())[0] @ estimates
        estimates[0] += np.expm1(log_factor) * usual
        if columns is not None:
            estimates += np.exp(log_factor) * np.expm1(columns) * usual
        return self.revised(estimates=estimates.tolist())

    def responds_to(self) -> set[str]:
        return super().responds_to() | {"start_iri", "iri_limit"} | ({"iri_drift"} if self.noise else set())

    def yearly(self, params: Array, conditions: Conditions, years: int = YEARS) -> Array:
        """Return the IRI today and at the end of each year, shaped [variant, pavement, year]."""
        design, factor = self.design, IRI.unit(self.unit).factor
        years = min(years, YEARS)
        changing = conditions.but(age=conditions.age + np.arange(1, years + 1), **self._carried(conditions))
        conditions = Conditions({name: values[:, :years] for name, values in changing.values.items()})
        feedback = [i for i, column in enumerate(design.columns) if design.uses(column, "start_iri")]
        change = design.linear(params, conditions, [i for i in range(len(design.columns)) if i not in feedback])
        start = conditions["start_iri"]
        count = max(len(value) for value in conditions.values.values())
        path = np.empty((years + 1, len(params), count, 1))
        path[0] = start
        partners = {design.by_column[f.column].name for i in feedback for f in design.columns[i].factors} - {
            "start_iri"
        }
        drift = conditions.get("iri_drift", 0)
        for year in range(years):
            step = change[..., min(year, change.shape[-1] - 1), None]
            if feedback:
                now = {name: pick(conditions[name], np.array([[year]])) for name in partners}
                today = Conditions(now | {"start_iri": path[year]})
                step = step + sum(params[:, i, None, None] * design.values(design.columns[i], today) for i in feedback)
            grown = (
                path[year] * np.exp(np.minimum(step + drift / start.clip(*IRI.limits), 5))
                if self.proportional
                else None
            )
            grown = path[year] + factor * step + drift if grown is None else grown
            path[year + 1] = np.maximum(grown, path[year]).clip(*IRI.limits)
        return np.moveaxis(path[..., 0], 0, -1)

    def _carried(self, conditions: Conditions) -> dict[str, Array]:
        needed = any(item.name == "cumulative_traffic" for item in self.design.inputs)
        own = Conditions({name: values for name, values in conditions.values.items() if name != "cumulative_traffic"})
        return (
            {"cumulative_traffic": (own if "traffic" in own.values else conditions)["cumulative_traffic"]}
            if needed
            else {}
        )

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        path, limit = self.yearly(params, conditions), conditions.get("iri_limit", QUANTITIES["iri_limit"].typical)
        outputs = {"iri": _between_years(path, years), "years_to_iri_limit": _first_passage(path, limit)}
        if not (self.gives_life and self.noise):
            return outputs

        def under_limit(years: Array) -> Array:
            room = np.log(limit / _between_years(path, years).clip(*IRI.limits))
            chance = scipy.special.ndtr(room / np.sqrt(self._variance(conditions, years)[0] + 1e-20)) * (
                room[..., :1] > 0
            )
            return np.minimum.accumulate(chance, axis=-1)

        survival = under_limit(np.insert(years, 0, 0, axis=1))[..., 1:]
        life = life_outputs(survival, years, under_limit(LIFE_YEARS))
        return outputs | life | {"median_life": outputs["years_to_iri_limit"]}

    def _variance(self, conditions: Conditions, years: Array) -> tuple[Array, Array, Array]:
        """Return the `from_readings` variances after a number of years.

        Log IRI is normal around the curve. Its variance comes from the random walk, and from the uncertainty in the
        section's level and random slope.
        """
        walk, pace = (self.noise.walk + _LEAST_WALK, self.noise.pace) if self.noise else (0.0, 0.0)
        level, cross, paces = map(conditions.get, self.from_readings, (0.0, 0.0, pace))
        variance = level + (walk + 2 * cross) * years + paces * years**2
        return np.maximum(variance, 0), cross + paces * years, paces + 0 * years

    def _curve(self, params: Array, conditions: Conditions, years: Array) -> Array:
        return _between_years(self.yearly(params, conditions, int(years.max()) + 1), years)

    def take_in(self, survey: Survey) -> pd.DataFrame:
        from pavecore.models.growth.iri_history import last_known  # avoids a circular import

        return last_known(self, survey)

    def expected_changes(self, survey: Survey) -> pd.Series:
        from pavecore.models.growth.iri_history import expected_growth

        return expected_growth(self, survey)

    def carried(self, conditions: Conditions, years: Array) -> dict[str, Array]:
        level, start = self._curve(self.params, conditions, years[:, None])[0], conditions["start_iri"]
        drift = conditions.get("iri_drift", 0.0) * (level / start if self.proportional else 1)
        found = (level, drift, *self._variance(conditions, years[:, None]))
        names = ("start_iri", "iri_drift", *self.from_readings)
        return {name: each[:, 0] + 0 * years for name, each in zip(names, found, strict=True)}

    def graded(self, params: Array, conditions: Conditions, years: Array, limits: tuple[float, ...]) -> Array:
        curve, sd = self._curve(params, conditions, years), np.sqrt(self._variance(conditions, years)[0] + 1e-20)
        over = [scipy.special.ndtr(np.log(curve.clip(*IRI.limits) / limit) / sd) for limit in limits]
        return np.stack(np.broadcast_arrays(curve, *over), axis=-1)

    def reading_forecast(self, conditions: Conditions, years: Array) -> ReadingForecast:
        curve = self._curve(self.params, conditions, years)[0]
        if self.noise is None:
            return ReadingForecast(curve, np.nan * curve, np.nan * curve)
        sd = conditions["start_iri"] * np.sqrt(self._variance(conditions, years)[0] + self.noise.measurement)
        return ReadingForecast(curve, *((curve + limit * sd).clip(*IRI.limits) for limit in self.noise.limits))

    def figures(self) -> dict[str, Any]:
        variances = {"error_variance": self.error_variance, "section_variance": self.section_variance}
        variances["group_sd"] = self.group_sd
        if self.proportional:
            variances["growth"] = float(np.expm1(self.design.matrix(self.design.defaults())[0] @ self.params[0]))
        return {name: value for name, value in variances.items() if value is not None}

    def effect_text(self, change: Array, system: System) -> str:
        if self.proportional:
            return percent_text(10 * change, "higher", "lower", "IRI after ten years")
        shown = IRI.shown_in(system)
        middle, low, high = 10 * shown.from_base(IRI.unit(self.unit).to_base(change))
        text = f"IRI {number(abs(middle), 2)} {shown.label} {'higher' if middle >= 0 else 'lower'} each decade"
        if np.isnan(low):
            return text
        if low < 0 < high:
            return f"{text}, from {number(-low, 2)} lower to {number(high, 2)} higher"
        return f"{text}, {' to '.join(number(limit, 2) for limit in sorted(np.abs([low, high])))}"


def _between_years(path: Array, years: Array) -> Array:
    before, after = pick(path, year_of(years)), pick(path, year_of(years) + 1)
    return before + (years - year_of(years)) * (after - before)


def _first_passage(path: Array, limit: Array) -> Array:
    """Return the years until the path, extended as a straight line, reaches the limit, or NaN if that is
    too far off.
    """
    over = path[0] >= limit
    after = np.where(over.any(axis=-1), np.maximum(over.argmax(axis=-1), 1), path.shape[-1] - 1)
    rows = np.arange(len(after))
    low, high = path[:, rows, after - 1], path[:, rows, after]
    with np.errstate(divide="ignore", invalid="ignore"):
        years = after - 1 + (limit[:, 0] - low) / (high - low)
    return np.where(over[:, 0], 0.0, np.where((high[0] > low[0]) & (years[0] <= LIFE_YEARS[0, -1]), years, np.nan))
