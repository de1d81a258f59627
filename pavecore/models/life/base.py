"""Calculates survival, yearly hazard, and median and mean life from a family's cumulative hazard.

A model that measures life in traffic is evaluated at the cumulative loads. A covariate that changes over time, such as
growing traffic, accumulates hazard year by year at each year's value.
"""

from collections.abc import Callable
from typing import ClassVar, Literal

import numpy as np

from pavecore.models.core.also_life import LIFE_YEARS, WHOLE_LIFE
from pavecore.models.core.model import Model, Scale, Slot
from pavecore.models.core.yearly_inputs import YEARS, Conditions, pick, year_of
from pavecore.survey import Survey
from pavecore.types import Array

LOG_TWO = np.log(2)
_TINY = 1e-300


class LifeModel(Model):
    slot: ClassVar[Slot] = "life"
    targets: ClassVar[tuple[str, ...]] = ("life",)
    scales: ClassVar[dict[str, Scale]] = {
        "survival": "survival",
        "hazard": "log",
        "median_life": "log",
        "mean_life": "log",
        "median_traffic": "log",
        "mean_traffic": "log",
    }
    restricted_mean: ClassVar[bool] = False
    """Whether mean life counts only the time up to the last failure in the data."""

    clock: Literal["years", "traffic"] = "years"
    failure: str = "failure"
    """The event that ends a life, such as "5% cracking"."""
    threshold: float | None = None
    """The percent cracking that ends a life, if failure is defined by cracking."""
    loads: str = "ESALs"
    """The name of the unit in which traffic is counted."""

    @property
    def cracking_threshold(self) -> float | None:
        return self.threshold

    @property
    def counts_loads(self) -> bool:
        return self.clock == "traffic"

    def form_options(self, survey: Survey) -> dict[str, str | int]:
        return {"time": self.clock, "method": "mle", "shared": "section"}

    def accumulated(self, params: Array, eta: Array, time: Array) -> Array:
        """Return the cumulative hazard H(time) for a constant linear predictor `eta` [variant, pavement, moment]."""
        raise NotImplementedError

    def rate(self, params: Array, eta: Array, time: Array) -> Array:
        """Return the hazard dH / dtime for a constant linear predictor `eta`."""
        raise NotImplementedError

    def steepness(self) -> float:
        """Return roughly d log H / d log t, which sets how finely life must be integrated."""
        return 2.0

    def averaged(self, params: Array, conditions: Conditions, past: Array, ahead: Array) -> tuple[Array, Array | float]:
        """Return the population's cumulative hazard from today, and its derivative with respect to `ahead`."""
        return ahead, 1.0

    def responds_to(self) -> set[str]:
        return super().responds_to() | ({"traffic", "traffic_growth"} if self.clock == "traffic" else set())

    def time(self, conditions: Conditions, years: Array) -> Array:
        """Return the time on the model's own clock, in years or loads, at `years` from today."""
        return conditions.carried(years) if self.clock == "traffic" else conditions.age + years

    def years_until(self, conditions: Conditions, time: Array) -> Array:
        return conditions.years_until(time) if self.clock == "traffic" else time - conditions.age

    def data_end(self, conditions: Conditions) -> Array | None:
        if self.record is None or self.record.oldest is None:
            return None
        return self.years_until(conditions, np.full((1, 1), self.record.oldest))

    def steady_survival(self, conditions: Conditions, time: Array) -> Array:
        """Return survival from new [pavement, moment], on the model's own clock and with constant covariates."""
        hazard = self.accumulated(self.params, self.design.linear(self.params, conditions), time)
        return np.exp(-self.averaged(self.params, conditions, np.zeros((1, 1, 1)), hazard)[0][0])

    def path(self, params: Array, conditions: Conditions) -> "HazardPath":
        return HazardPath(self, params, conditions)

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        path = self.path(params, conditions)
        outputs = {"survival": np.exp(-path.accumulated(years)), "hazard": path.hazard(years)}
        outputs["median_life"], outputs["mean_life"] = self.lifespan(path, in_loads=False)
        if self.reference_growth is not None:
            outputs[WHOLE_LIFE] = np.exp(-path.accumulated(LIFE_YEARS))
        if self.clock == "traffic":
            outputs["median_traffic"], outputs["mean_traffic"] = self.lifespan(path, in_loads=True)
        return outputs

    def lifespan(self, path: "HazardPath", in_loads: bool) -> tuple[Array, Array]:
        """Return the median and mean remaining life, in years or in loads."""
        if not in_loads:
            # If lives were given in a much smaller unit than years, integrate on their own scale.
            unit = max((self.record and self.record.oldest) or 0, 200) / 200 if self.clock == "years" else 1.0
            median, mean = _median_and_mean(lambda span: path.accumulated(span * unit), self.steepness())
            return median * unit, mean * unit
        conditions = path.conditions
        today, yearly = conditions.carried(np.zeros((1, 1))), conditions["traffic"][:, :1]
        median, mean = _median_and_mean(
            lambda span: path.accumulated(conditions.years_until(today + span * yearly)), self.steepness()
        )
        return median * yearly[:, 0], mean * yearly[:, 0]


class HazardPath:
    """The hazard that a batch of pavements accumulates from today, for each variant of the parameters."""

    def __init__(self, model: LifeModel, params: Array, conditions: Conditions, shift: Array | float = 0.0) -> None:
        self.model, self.params, self.conditions = model, params, conditions
        self.eta = model.design.linear(params, conditions) + shift
        changing = self.eta.shape[-1] > 1
        starts = model.time(conditions, np.arange(YEARS if changing else 1.0)[None])
        at_start = model.accumulated(params, self.eta, starts)
        self.past = at_start[..., :1]
        self.offset = -at_start
        if changing:
            during = model.accumulated(params, self.eta[..., :-1], starts[:, 1:]) - at_start[..., :-1]
            self.offset[..., 1:] += np.cumsum(during, axis=-1)

    def _ahead(self, years: Array) -> Array:
        year, time = year_of(years), self.model.time(self.conditions, years)
        return np.maximum(pick(self.offset, year) + self.model.accumulated(self.params, pick(self.eta, year), time), 0)

    def accumulated(self, years: Array) -> Array:
        return self.model.averaged(self.params, self.conditions, self.past, self._ahead(years))[0]

    def _rate(self, years: Array) -> Array:
        """Return the hazard per year. Traffic steps up at each new year, where the mean of the two sides is used."""
        model, time = self.model, self.model.time(self.conditions, years)

        def during(year: Array) -> Array:
            rate = model.rate(self.params, pick(self.eta, year), np.maximum(time, _TINY))
            return rate * pick(self.conditions["traffic"], year) if model.clock == "traffic" else rate

        rate = during(year_of(years))
        if self.conditions.get("traffic", 0).shape[1] > 1:
            rate = (rate + during(year_of(years - 1e-9))) / 2
        return rate * model.averaged(self.params, self.conditions, self.past, self._ahead(years))[1]

    def hazard(self, years: Array) -> Array:
        """Return the hazard per year."""
        rate, time = self._rate(years), self.model.time(self.conditions, years)
        if years.shape[1] > 1:
            # A hazard that falls from infinity at age 0 is shown as its mean over the first step.
            mean = self.accumulated(years[:, 1:2])[..., 0] / np.maximum(years[:, 1], _TINY)
            rate[..., 0] = np.where((time[:, 0] == 0) & (rate[..., 0] > 10 * mean), mean, rate[..., 0])
        return np.where(rate < 1e-30, 0.0, rate)


def _median_and_mean(accumulated: Callable[[Array], Array], steepness: float) -> tuple[Array, Array]:
    """Return the median and mean life for a cumulative hazard function.

    The mean uses the trapezoid rule in log time, which converges geometrically, plus both tails. The upper tail is
    treated as a power law, so a mean that does not exist comes out infinite.
    """
    step = min(0.3, 0.6 / min(steepness, 30))
    log_time = np.arange(np.log(1e-5), np.log(1e5), step)
    time = np.exp(log_time)
    hazard = accumulated(time[None])
    weighted = np.exp(-hazard) * time
    decay = np.minimum(hazard[..., -1] - hazard[..., -2], 50) - step
    with np.errstate(divide="ignore", invalid="ignore"):
        far = np.where(weighted[..., -1] == 0, 0, np.where(decay > 1e-4, weighted[..., -1] / np.expm1(decay), np.inf))
    mean = step * (weighted.sum(axis=-1) + weighted[..., 0] / np.expm1(step) + far)

    # Find the median by Newton's method on log H against log t, which is close to a straight line.
    after = np.clip((hazard[0] < LOG_TWO).sum(axis=-1), 1, len(time) - 1)
    ends = np.log(np.maximum(np.take_along_axis(hazard[0], np.stack([after - 1, after], axis=1), axis=1), _TINY))
    slope = np.maximum(ends[:, 1] - ends[:, 0], 1e-9) / step
    guess = log_time[after] + (np.log(LOG_TWO) - ends[:, 1]) / slope
    for _ in range(2):
        guess = np.clip(guess, -40, 40)
        near = np.log(np.maximum(accumulated(np.exp(guess[:, None] + [0, 1e-4])), _TINY))
        found = guess + (np.log(LOG_TWO) - near[..., 0]) / np.maximum((near[0, :, 1] - near[0, :, 0]) / 1e-4, 1e-9)
        guess = found[0]
    return np.exp(np.clip(found, -40, 40)), mean
