"""Regression that ignores censoring, as the cautionary comparison, and time-to-failure summaries that do not."""

from dataclasses import replace

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.core.family import Family, Job, Option, Prior
from pavecore.models.core.least_squares import least_squares
from pavecore.models.core.model import Table
from pavecore.models.core.results import Finding
from pavecore.models.life import parametric
from pavecore.models.life.distributions import DISTRIBUTIONS
from pavecore.models.life.parametric import Parametric
from pavecore.models.life.rows import CENSORING, CLOCK, ENTRY, life_table, require_failures
from pavecore.types import Array


def naive_log_life(x: Array, time: Array, failed: Array, keep_sound: bool) -> tuple[Array, Array, float]:
    """Regress log life by least squares, and return the coefficients, their covariance and the residual variance."""
    used = failed | keep_sound
    if used.sum() < x.shape[1] + 2 or np.linalg.matrix_rank(x[used]) < x.shape[1] or np.ptp(time[used]) == 0:
        raise InputError(f"{used.sum()} failures are too few, or too alike, for these covariates. Drop some.")
    solved = least_squares(x[used], np.log(time[used]))
    return solved.coefficients, solved.covariance, solved.variance


def fit_regression(job: Job) -> Parametric:
    """Fit a log-normal life by least squares. The forms of Queiroz and HDM-III can be written as log terms in it."""
    require_failures(job)
    sample = job.sample
    time, failed, keep_sound = sample["_time"], sample["_event"], job.options["censored"] == "as-failed"
    coefficients, covariance, variance = naive_log_life(sample.z, time, failed, keep_sound)
    proper = parametric.fit("weibull", job)
    means = {
        "Regression, ignoring censoring": np.exp(sample.z @ coefficients + variance / 2),
        "Weibull, with censoring": np.exp(sample.x @ proper.params[0, :-1])
        * scipy.special.gamma(1 + 1 / proper.steepness()),
    }
    comparison: Table = [
        {
            "model": name,
            "mean life": mean.mean(),
            "RMSE on failed lives": np.sqrt(np.mean((mean - time)[failed] ** 2)),
            "RMS shortfall on sound lives": np.sqrt(np.mean((time - mean)[~failed].clip(0) ** 2))
            if (~failed).any()
            else None,
        }
        for name, mean in means.items()
    ]
    text = (
        f"This fit {'counts as failed' if keep_sound else 'leaves out'} the {(~failed).sum():,} surfaces that "
        "have not failed, so it understates life. It is only for comparison, so use a survival model for "
        "decisions. Its RMSE on failed lives looks better than it should, because those are the short lives."
    )
    size, used = len(coefficients), (failed | keep_sound).sum()
    whole = np.diag(np.full(size + 1, 1 / (2 * used)))
    whole[:size, :size] = sample.to_natural @ covariance @ sample.to_natural.T
    assert proper.record
    return proper.revised(
        distribution="lognormal",
        estimates=(*(sample.to_natural @ coefficients), -np.log(variance) / 2),
        covariance=whole.tolist(),
        record=proper.record.model_copy(update={"loglik": None}),
        findings=(Finding(severity="serious", text=text), *proper.findings),
        tables={"comparison": comparison},
    )


def _moments(distribution: str, params: Array) -> Array:
    """Return the mean, standard deviation and median of life. A log-logistic moment that does not exist is NaN."""
    spread, order = np.exp(-params[1]), np.array([1, 2])
    if distribution == "weibull":
        raw, middle = scipy.special.gamma(1 + order * spread), np.log(2) ** spread
    elif distribution == "lognormal":
        raw, middle = np.exp(np.minimum((order * spread) ** 2 / 2, 300)), 1.0
    else:
        raw, middle = np.where(order * spread < 1, 1 / np.sinc(np.minimum(order * spread, 0.999999)), np.nan), 1.0
    return np.exp(params[0]) * np.array([raw[0], np.sqrt(raw[1] - raw[0] ** 2), middle])


def _summary_row(name: str, model: Parametric) -> dict[str, float | str | None]:
    assert model.directions is not None and model.record
    value = _moments(model.distribution, model.params[0])
    moved = np.array([_moments(model.distribution, point) for point in model.params + 1e-5 * model.directions])
    errors = np.sqrt((((moved - value) / 1e-5) ** 2).sum(axis=0))
    row: dict[str, float | str | None] = {"reading": name}
    for label, figure, error in zip(("mean", "sd", "median"), value, errors, strict=True):
        row |= {label: figure, f"{label} se": error}
    return row | {"loglik": model.record.loglik}


def fit_summaries(job: Job) -> Parametric:
    """Summarize life under each distribution and as recorded, and return the best-fitting distribution as the model."""
    require_failures(job)
    fits, findings = {}, []
    for name in DISTRIBUTIONS:
        try:
            fits[name] = parametric.fit(name, job)  # type: ignore[arg-type]
        except InputError:
            continue
    sample = job.sample
    if not fits:
        if not (sample["_lower"] > 0).any():
            raise InputError(
                "Every surface had failed by its first survey, so life has only an upper limit. Raise the threshold."
            )
        steady = Prior(np.array([np.log(sample["_time"].mean()), 0.0]), np.diag([1e-6, 1e6]))
        fits["constant hazard"] = parametric.fit("weibull", replace(job, prior=steady))
        findings.append(
            Finding(
                severity="caution",
                text="The data cannot show how the hazard changes with age, so it is held constant.",
            )
        )
    raw = np.where(sample["_lower"] > 0, sample["_time"], 0)
    table: Table = [_summary_row(name, model) for name, model in fits.items()]
    table.append(
        {
            "reading": "as recorded, early failures at 0 (biased)",
            "mean": raw.mean(),
            "sd": raw.std(ddof=1),
            "median": np.median(raw),
        }
    )
    best = max(fits.values(), key=lambda model: model.record.loglik if model.record and model.record.loglik else 0.0)
    return best.revised(tables={"time to failure": table}, findings=(*findings, *best.findings))


CENSORED = Option("censored", "Surfaces that have not failed", "dropped", ("dropped", "as-failed"))
FAMILIES = (
    Family(
        "time-to-failure",
        "Time-to-failure summary",
        "Estimates the mean, spread and median of life from sparse or heavily censored data, with no covariates.",
        Parametric,
        life_table,
        fit_summaries,
        (CENSORING, CLOCK, ENTRY),
        takes_terms=False,
        common=False,
    ),
    Family(
        "regression",
        "Regression ignoring censoring",
        "A cautionary comparison: least squares on log life, which ignores what the surviving surfaces show.",
        Parametric,
        life_table,
        fit_regression,
        (CENSORED, CLOCK),
        likelihood="none",
        common=False,
    ),
)
