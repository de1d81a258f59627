"""Cox's proportional hazards: S(t) = S0(t)^Psi with Psi = e^(x.b) (Madanat, Nakat and Sathaye 2005, eq. 20 to 24).

The baseline's uncertainty is carried by one parameter for each block of time: the log of a factor on that block's
jumps, estimated as 0. At the ends of blocks this gives the variance that R's survfit does.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from pavecore.errors import InputError
from pavecore.models.core.family import Family, Job, Option, Prior
from pavecore.models.core.grouping import CLUSTER
from pavecore.models.core.likelihood import Optimum, maximize
from pavecore.models.core.model import Scale, percent_text
from pavecore.models.core.results import Finding
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.life.base import LOG_TWO, HazardPath, LifeModel
from pavecore.models.life.cox_likelihood import RiskSets
from pavecore.models.life.rows import CLOCK, ENTRY, life_fields, life_table, require_failures
from pavecore.models.life.smoothing import smoothed_hazard
from pavecore.quantities import System, number
from pavecore.types import Array

BLOCK = "baseline block"
_JUST_AFTER = 1 + 1e-11


class Cox(LifeModel):
    scales: ClassVar[dict[str, Scale]] = {**LifeModel.scales, "survival": "log-survival", "unfinished": "survival"}
    restricted_mean: ClassVar[bool] = True

    times: tuple[float, ...]
    """The distinct failure times, in increasing order."""
    jumps: tuple[float, ...]
    """The jump in the baseline cumulative hazard at each failure time."""
    end: float
    """The longest time observed. After it, the hazard stays at its mean over the last tenth of the failures."""
    centre: tuple[float, ...]
    """The values of the columns at which Psi is 1."""
    bandwidth: float | None = Field(default=None, gt=0)
    """The half-width of the kernel that smooths the hazard, or None to use Silverman's rule of thumb."""
    edges: tuple[float, ...] = ()
    """The time at which each block of the baseline ends, except for the last block."""

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        times, hazard = self.steps
        rising = self.times and (np.diff(times) > 0).all() and self.times[-1] <= self.end
        if not (rising and len(times) == len(hazard) and (np.diff(hazard) >= 0).all()):
            raise InputError("A Cox baseline needs rising times above zero, each with a hazard of zero or more.")

    def parameter_count(self) -> int:
        return len(self.centre) + len(self.edges) + 1

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """The failure times and the baseline cumulative hazard at each, both starting with 0."""
        times, jumps = (np.fromiter(each, float, len(each)) for each in (self.times, self.jumps))
        return np.append(0, times), np.append(0, jumps.cumsum())

    @cached_property
    def _tail_rate(self) -> float:
        times, hazard = self.steps
        start = int(0.9 * len(self.times)) if len(self.times) >= 30 else 0
        return float((hazard[-1] - hazard[start]) / (self.end - times[start]))

    @cached_property
    def _smooth(self) -> tuple[Array, Array]:
        times = self.steps[0][1:]
        return smoothed_hazard(
            times, np.array(self.jumps), self.end, np.searchsorted(self.edges, times), self.bandwidth
        )

    def _factors(self, params: Array) -> Array:
        return np.exp(params[:, len(self.centre) :])

    def psi(self, params: Array, eta: Array) -> Array:
        return np.exp(np.minimum(eta - (params[:, : len(self.centre)] @ self.centre)[:, None, None], 200))

    def accumulated(self, params: Array, eta: Array, time: Array) -> Array:
        times, hazard = self.steps
        plain = hazard[np.searchsorted(times, time, side="right") - 1] + self._tail_rate * np.maximum(
            time - self.end, 0
        )
        opening = hazard[np.searchsorted(times, [0.0, *self.edges], side="right") - 1]
        factors, block = self._factors(params), np.searchsorted(self.edges, time)
        before = np.cumsum(np.insert(factors[:, :-1] * np.diff(opening), 0, 0, axis=1), axis=1)
        return self.psi(params, eta) * (before[:, block] + factors[:, block] * (plain - opening[block]))

    def rate(self, params: Array, eta: Array, time: Array) -> Array:
        grid, by_block = self._smooth
        factors = self._factors(params)
        within = np.array([np.interp(time, grid, curve) for curve in factors @ by_block])
        return self.psi(params, eta) * np.where(time > self.end, self._tail_rate * factors[:, -1, None, None], within)

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        """Add the output `unfinished`, which is the survival at the last failure time, where mean life is cut off."""
        last = np.maximum(self.years_until(conditions, np.full((1, 1), self.times[-1] * _JUST_AFTER)), 0)
        unfinished = np.exp(-HazardPath(self, params, conditions).accumulated(last)[..., 0])
        return super().predict(params, conditions, years) | {"unfinished": unfinished}

    def lifespan(self, path: HazardPath, in_loads: bool) -> tuple[Array, Array]:
        """Return the median and mean remaining life.

        The median is the first failure time at which S is at most one half, and the mean is equation B.4 from today.
        The estimate uses every failure time. The other variants add their difference from it, calculated on fewer
        times.
        """
        conditions, times = path.conditions, self.steps[0]
        today = self.time(conditions, np.zeros((1, 1)))

        def along(path: HazardPath, times: Array) -> tuple[Array, Array, Array]:
            time = np.maximum(times * _JUST_AFTER, today)
            years = np.maximum(self.years_until(conditions, time), 0)
            span, hazard = time - today if in_loads else years, path.accumulated(years)
            survival = np.exp(-hazard)
            return span, hazard, ((survival[..., 1:] + survival[..., :-1]) / 2 * np.diff(span)).sum(axis=-1)

        span, hazard, mean = along(HazardPath(self, path.params[:1], conditions), times)
        index = np.minimum((hazard[0] < LOG_TWO - 1e-12).sum(axis=-1), len(times) - 1)[:, None]
        reached = hazard[0, :, -1] >= LOG_TWO - 1e-12
        median = np.take_along_axis(np.broadcast_to(span, hazard[0].shape), index, axis=1)[:, 0]
        median = np.where(reached, median, np.nan)[None]
        mean = np.where(today[:, 0] < times[-1], mean, np.nan)
        if len(path.params) > 1:
            span, hazard, rough = along(path, times[np.unique(np.linspace(0, len(times) - 1, 25).round().astype(int))])
            mean = mean + rough - rough[0]
            median = median + _median_shift(np.broadcast_to(span, hazard[0].shape), hazard)
        return median, mean

    def figures(self) -> dict[str, Any]:
        return {"last_failure": self.times[-1]}

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "higher", "lower", "hazard rate")


def _median_shift(span: Array, hazard: Array) -> Array:
    """Return how far each variant moves the time at which the cumulative hazard crosses log 2."""
    after = np.clip((hazard[0] < LOG_TWO).sum(axis=-1), 1, span.shape[1] - 1)
    rows = np.arange(len(after))
    low, high = hazard[:, rows, after - 1], hazard[:, rows, after]
    rise = np.maximum(high[0] - low[0], 1e-12)
    crossing = low + (high - low) * np.clip((LOG_TWO - low[0]) / rise, 0, 1)
    return (crossing[0] - crossing) / rise * (span[rows, after] - span[rows, after - 1])


def _edges(times: Array) -> Array:
    """Return the ends of the baseline's blocks, none of which is empty.

    They are whole years if time is in years. Otherwise there are twenty blocks with equal numbers of failures.
    """
    wanted = np.r_[1:16, 20:60:5] if 8 < times[-1] <= 200 else np.quantile(times, np.linspace(0, 1, 21)[1:-1])
    counts = np.searchsorted(times, wanted, side="right")
    return wanted[(np.diff(counts, prepend=0) > 0) & (counts < len(times))]


def fit(job: Job) -> Cox:
    require_failures(job)
    sample = job.sample
    if not sample["_event"].any():
        raise InputError("A Cox baseline needs at least one failure in the local data. Use a Weibull model instead.")
    names = [column.name for column in sample.design.columns]
    sets = RiskSets(sample.z, sample["_time"], sample["_event"], job.options["ties"] == "efron", sample["_start"])
    if job.prior is not None:
        job = replace(job, prior=Prior(job.prior.mean[: len(names)], job.prior.precision[: len(names), : len(names)]))
    optimum = maximize(job, sets.evaluate, np.zeros(len(names)), sample.to_natural, names)
    return assemble(job, sets, optimum, _proportionality(job, sets, optimum, names))


def assemble(job: Job, sets: RiskSets, optimum: Optimum, findings: list[Finding]) -> Cox:
    """Build the Cox model for these coefficients, with its baseline and their joint covariance."""
    sample = job.sample
    names = [column.name for column in sample.design.columns]
    times, jumps = sets.baseline(optimum.point)
    edges = _edges(times)
    totals, variances, slopes = sets.blocks(optimum.point, edges)
    # The baseline varies with the coefficients, and also has its own sampling error.
    loadings = np.vstack([np.eye(len(names)), -(slopes / totals).T * sample.scale])
    own = np.diag(np.r_[np.zeros(len(names)), variances / totals**2])
    covariance = loadings @ optimum.covariance @ loadings.T + own
    lives = job.survey.lives.rows
    if early := int((lives["_event"] & (lives["_lower"] == 0))[sample.rows.index].sum()):
        text = (
            f"{early:,} surfaces had already failed at their first survey. The Cox model assumes that they failed "
            "on that day, which overstates life. The Weibull model does not assume this."
        )
        findings.append(Finding(severity="caution", text=text))
    if (earliest := np.quantile(sample["_start"], 0.02)) > 0.2 * np.median(sample["_time"]):
        text = (
            f"Few surfaces were observed before {number(earliest)}, so the Cox model sees no failure that early "
            "and overstates life from new. The Weibull model extends the hazard back to age 0."
        )
        findings.append(Finding(severity="caution", text=text))
    names += [f"{BLOCK} {i + 1}" for i in range(len(totals))]
    fields = life_fields(
        job, names, np.append(optimum.estimates, np.zeros(len(totals))), covariance, optimum.loglik, findings
    )
    return Cox(
        times=times.tolist(),
        jumps=jumps.tolist(),
        end=sample["_time"].max(),
        centre=sample.center.tolist(),
        edges=edges.tolist(),
        **fields,
    )


def _proportionality(job: Job, sets: RiskSets, optimum: Optimum, names: list[str]) -> list[Finding]:
    if not names or job.prior is not None or optimum.hessian is None:
        return []
    drift = sets.drift(optimum.point, np.linalg.inv(-optimum.hessian))
    changing = [f"'{name}'" for name, statistic in zip(names, drift, strict=True) if abs(statistic) > 2.576]
    text = (
        f"The effect of {', '.join(changing)} changes with age (p < 0.01), so hazards are not proportional and "
        "the model shows an average effect. Try the log-logistic model, or fit the groups separately."
    )
    return [Finding(severity="caution", text=text)] if changing else []


TIES = Option("ties", "Tied failure times", "efron", ("efron", "breslow"), "Efron's rule is the more accurate.")
FAMILIES = (
    Family(
        "cox",
        "Cox",
        "Forecasts years until cracking, with the hazard at each age taken directly from the data.",
        Cox,
        life_table,
        fit,
        (TIES, CLOCK, ENTRY, CLUSTER),
        intercept=False,
        likelihood="partial",
        updates=True,
    ),
)
