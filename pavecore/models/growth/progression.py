"""A model of how cracking grows after it begins, combined with crack initiation to give expected cracking.

The age T at initiation is Weibull. After that, cracking is threshold + R (t - T), up to a ceiling, with

    log R = x.c + d z + sigma e,    z = the normal score of T among similar roads,  e ~ N(0, 1).

Only roads that cracked early enough show their growth, and they are the weak ones (Shin and Madanat 2003, section 2).
The term in z is Heckman's correction for that selection. It uses each road's expected z, given the two surveys between
which it cracked. Cracking below the threshold counts as none.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.core.bootstrap import BOOTSTRAP, bootstrap_covariance
from pavecore.models.core.family import Family, Job, Option, Options
from pavecore.models.core.least_squares import least_squares
from pavecore.models.core.likelihood import fitted_fields, maximize
from pavecore.models.core.model import Model, Scale, Slot, percent_text
from pavecore.models.core.yearly_inputs import YEARS, Conditions
from pavecore.models.life import parametric
from pavecore.models.life.base import HazardPath
from pavecore.models.life.distributions import DISTRIBUTIONS
from pavecore.models.life.rows import life_table
from pavecore.quantities import System
from pavecore.survey import Derived, Survey
from pavecore.types import Array

_SHARES = (np.arange(20) + 0.5) / 20
"""The quantiles of the initiation age over which expected cracking is averaged."""
_SPREADS = ((-(3**0.5), 1 / 6), (0.0, 2 / 3), (3**0.5, 1 / 6))
"""The Gauss-Hermite nodes and weights for the error e."""


class Progression(Model):
    """The crack progression model. Its parameters are c, d and log sigma, and then those of the Weibull initiation."""

    slot: ClassVar[Slot] = "cracking"
    targets: ClassVar[tuple[str, ...]] = ("cracking",)
    scales: ClassVar[dict[str, Scale]] = {"cracking": "log"}

    threshold: float
    ceiling: float
    """The most cracking seen in the data."""

    @property
    def cracking_threshold(self) -> float:
        return self.threshold

    def parameter_count(self) -> int:
        return 2 * len(self.design.columns) + 3

    @cached_property
    def initiation(self) -> parametric.Parametric:
        own = slice(len(self.design.columns) + 2, None)
        return parametric.Parametric(
            family="weibull",
            source=self.source,
            design=self.design,
            names=self.names[own],
            estimates=self.estimates[own],
        )

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        width = len(self.design.columns)
        path = HazardPath(self.initiation, params[:, width + 2 :], conditions)
        grid, wanted = np.arange(YEARS + 1.0), -np.log1p(-_SHARES)
        hazard = path.accumulated(grid[None])
        after = np.clip((hazard[0, ..., None] < wanted).sum(axis=-2), 1, YEARS)[None]
        low, high = (np.take_along_axis(hazard, index, axis=-1) for index in (after - 1, after))
        begins = after - 1 + (wanted - low) / np.maximum(high - low, 1e-12)
        score = -scipy.special.ndtri_exp(-(path.past + wanted))
        log_rate = self.design.linear(params, conditions)[..., :1] + params[:, width, None, None] * score
        rate, sigma = np.exp(np.minimum(log_rate, 20)), np.exp(params[:, width + 1, None, None])
        expected = self.threshold * -np.expm1(-path.accumulated(years))
        for share in range(len(_SHARES)):
            grown = np.maximum(years - begins[..., share, None], 0) * rate[..., share, None]
            for node, weight in _SPREADS:
                expected += (
                    weight / len(_SHARES) * np.minimum(grown * np.exp(sigma * node), self.ceiling - self.threshold)
                )
        return {"cracking": expected}

    def figures(self) -> dict[str, Any]:
        width = len(self.design.columns)
        return {
            "selection": self.estimates[width],
            "selection_se": self.se[width],
            "shape": self.initiation.steepness(),
        }

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "faster", "slower", "crack growth")


def table(survey: Survey, options: Options) -> Derived:
    """Return the lives, each with the age of its last cracking reading (`_last_age`) and its worst reading
    (`_most`).
    """
    roles = survey.mapping.roles.keys()
    if "cracking" not in roles or roles & {"time", "lower"} or survey.mapping.other_thresholds:
        raise InputError("Crack progression needs repeated surveys in a 'cracking' column, and no other distress.")
    lives = life_table(survey, {"censoring": "interval"})
    seen = (
        survey.visits.rows.dropna(subset="_cracking")
        .groupby("_life")
        .agg(_last_age=("_age", "max"), _most=("_cracking", "max"))
    )
    return replace(lives, rows=lives.rows.join(seen, on="_life"))


def _both_steps(job: Job, rows: Array, start: Array) -> Array:
    sample = job.sample
    z, lower, upper = sample.z[rows], sample["_lower"][rows], sample["_upper"][rows]
    objective = parametric.log_likelihood(DISTRIBUTIONS["weibull"], z, lower, upper)
    point = maximize(job, objective, start, np.eye(len(start)), parametric.parameter_names(job)).point
    cracked = upper < np.inf
    z, scale, shape = z[cracked], np.exp(z[cracked] @ point[:-1]), np.exp(point[-1])
    before, after = ((bound[cracked] / scale) ** shape for bound in (lower, upper))
    # The unknown moment of initiation is represented by five equally likely moments between the two surveys.
    hazards = before - np.log1p(np.linspace(0.1, 0.9, 5)[:, None] * np.expm1(before - after))
    score = -scipy.special.ndtri_exp(-hazards).mean(axis=0)
    log_span = np.log(sample["_last_age"][rows][cracked] - scale * hazards ** (1 / shape) + 1e-9).mean(axis=0)
    # Cracking is recorded in whole percent, so a reading at the threshold has grown by half a percent on average.
    log_rate = np.log(sample["_most"][rows][cracked] - job.survey.mapping.threshold + 0.5) - log_span
    corrected = job.options["selection"] == "corrected"
    x = np.column_stack([z, score]) if corrected else z
    if len(x) < 2 * x.shape[1] + 3 or np.linalg.matrix_rank(x) < x.shape[1]:
        raise InputError(f"{len(x)} cracked surfaces are too few to fit growth on these covariates. Drop some.")
    solved = least_squares(x, log_rate)
    growth = sample.to_natural @ solved.coefficients[: z.shape[1]]
    selection = solved.coefficients[-1] if corrected else 0.0
    return np.r_[growth, selection, np.log(solved.variance) / 2, sample.to_natural @ point[:-1], point[-1]]


def fit(job: Job) -> Progression:
    sample, start = job.sample, parametric.find_optimum(job, "weibull").point
    estimates = _both_steps(job, np.arange(len(sample.rows)), start)
    covariance = bootstrap_covariance(job, lambda quiet, rows: _both_steps(quiet, rows, start))
    names = [column.name for column in sample.design.columns]
    names += ["selection", "log(sigma)", *(f"initiation: {name}" for name in parametric.parameter_names(job))]
    fields = fitted_fields(
        job, names, estimates, covariance, events=int(sample["_event"].sum()), oldest=sample["_last_age"].max()
    )
    return Progression(threshold=job.survey.mapping.threshold, ceiling=sample["_most"].max(), **fields)


SELECTION = Option(
    "selection",
    "Selection bias from early cracking",
    "corrected",
    ("corrected", "ignored"),
    "Only roads that crack early show how their cracking grows, and they differ from the rest. 'corrected' "
    "allows for that.",
)
FAMILIES = (
    Family(
        "progression",
        "Crack progression",
        "Forecasts cracking by age, from when it begins and how fast it then grows.",
        Progression,
        table,
        fit,
        (SELECTION, *BOOTSTRAP),
        likelihood="none",
        common=False,
    ),
)
