"""Finds flaws in the records that a fit did not allow for, and says how each biases it and what to do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.family import Job
from pavecore.models.core.grouping import by_projects, cluster_unit, clusters
from pavecore.models.core.least_squares import least_squares
from pavecore.models.core.likelihood import maximize
from pavecore.models.core.model import Model
from pavecore.models.core.results import Finding
from pavecore.models.growth.iri import Roughness
from pavecore.models.life.base import LifeModel
from pavecore.models.life.distributions import DISTRIBUTIONS
from pavecore.models.life.parametric import log_likelihood
from pavecore.quantities import number
from pavecore.survey import Survey
from pavecore.survey.tables.lives import joined_late
from pavecore.survey.tables.repairs import work_between
from pavecore.survey.tables.resurfacing import early_overlays
from pavecore.survey.tables.states import graded_visits
from pavecore.types import Array, no_progress
from pavecore.validation.nonparametric import some_rows

_ONE_CLICK = "the automatic fit"
_ENOUGH = 6000
"""A sample of this many surfaces shows a flaw as well as the whole survey would."""


def flaws(job: Job, model: Model) -> Iterator[Finding]:
    survey = job.survey if job.survey.is_ready_table else job.survey.thinned(_ENOUGH)
    yield from _late_start(job)
    if "cracking" in survey.mapping.roles and not survey.is_ready_table and (limit := _cracking_limit(model)):
        yield from _early_overlays(job, survey, limit)
        yield from _healed(survey, limit) if model.slot != "condition" else ()
    if isinstance(model, ChainModel) and "_from" in job.sample.rows and job.options.get("noise", "none") == "none":
        yield from _reading_error(survey)
    if isinstance(model, Roughness) and job.options["noise"] == "none":
        yield from _profiler_noise(job)
    if "_life" in job.sample.rows:
        yield from _project_effects(job, model)


def _cracking_limit(model: Model) -> float | None:
    if isinstance(model, ChainModel):
        return model.scale.bounds[0] if model.scale.bounds else None
    return model.cracking_threshold


def _late_start(job: Job) -> Iterator[Finding]:
    rows = job.sample.rows
    if "_entry" in rows and job.options.get("entry") != "late":
        entry, usual = rows["_entry"], rows["_time"]
        remedy = (
            "Set --option entry=late" if "entry" in job.options else "Use the Weibull model with --option entry=late"
        )
    elif "_from" in rows and job.options.get("from_new", "yes" if job.family.name == "holbrook" else "no") == "yes":
        first = job.survey.visits.rows.drop_duplicates("_life")
        entry, usual, remedy = (
            first["_age"] * joined_late(job.survey.visits, first),
            rows["_age"],
            "Set --option from_new=no",
        )
    else:
        return
    if entry.any() and (share := (entry > 0.4 * usual.median()).mean()) >= 0.2:
        once = not job.survey.is_ready_table and job.survey.visits.rows["_life"].is_unique
        remedy = "Add another year's survey" if once else f"{remedy}, or use {_ONE_CLICK}"
        text = (
            f"The records start late: {share:.0%} of the surfaces were already old when first surveyed. Any that had "
            f"failed and been replaced by then are missing, so this fit overstates life. {remedy}."
        )
        yield Finding(severity="caution", text=text, code="late-start")


def _median_life(job: Job, lower: Array, upper: Array, start: Array) -> float:
    """Return the median life under a Weibull model with no covariates."""
    objective = log_likelihood(DISTRIBUTIONS["weibull"], np.ones((len(lower), 1)), lower, upper, start)
    quiet, guess = replace(job, options={}, prior=None, progress=no_progress), np.array([np.log(lower.mean() + 1), 0.5])
    level, log_shape = maximize(quiet, objective, guess, np.eye(2), ["(Intercept)", "shape"]).point
    return float(np.exp(level) * np.log(2) ** np.exp(-log_shape))


def _early_overlays(job: Job, survey: Survey, limit: float) -> Iterator[Finding]:
    if "_age" not in survey.visits.rows:
        return
    early = early_overlays(survey.visits, limit)
    followed = "_simulated" in job.sample.rows
    if len(early.ages) < 10 or early.share < (0.03 if early.by_cracking else 0.2) or (followed and early.matched):
        return
    lives = replace(survey, given_visits=survey.visits).changed(threshold=limit, other_thresholds={}).lives.rows
    lives = lives[lives["_time"] > lives["_entry"]]
    lower, upper, start = (lives[name].to_numpy() for name in ("_lower", "_upper", "_entry"))
    soonest = np.fmin(upper, np.maximum(lives["_life"].map(early.ages).to_numpy(), lower + 0.5))
    text = f"{early.share:.0%} of the surfaces were overlaid before they reached {number(limit)}% cracking"
    if not early.by_cracking:
        text += ", and their readings do not show why. If they were the weak ones, this fit overstates life."
    elif followed:
        text += ", and few that were as cracked were left alone, so their later cracking is extrapolated."
    else:
        text += f", the more cracked ones sooner, so this fit overstates life. Use {_ONE_CLICK}, which allows for this."
    for ends, case in ((soonest, "each was about to fail"), (upper, "none was weaker than the rest")):
        try:
            text += f" If {case}, median life is about {number(_median_life(job, lower, ends, start), 2)} years."
        except InputError:
            text += f" If {case}, too few failed to say how long life is."
    yield Finding(severity="caution", text=text, code="early-overlays")


def _healed(survey: Survey, limit: float) -> Iterator[Finding]:
    rows = survey.visits.rows.dropna(subset="_cracking")
    failed = rows["_cracking"] >= limit
    back = failed.shift(fill_value=False) & ~failed & (rows["_life"].diff() == 0) & ~work_between(survey.visits, rows)
    count, cracked = rows.loc[back, "_life"].nunique(), rows.loc[failed, "_life"].nunique()
    if count >= max(10, 0.05 * cracked):
        text = (
            f"Readings are noisy: {count / cracked:.0%} of the surfaces that were read as failed were later read "
            "as not failed, with no work in between. A life ends at its first high reading, so this fit "
            f"understates life. Use {_ONE_CLICK}."
        )
        yield Finding(severity="caution", text=text, code="failures-healed")


def _reading_error(survey: Survey) -> Iterator[Finding]:
    rows = graded_visits(survey.graded, survey.scale, "").rows
    count, pairs = ((rows["_gain"] > 0) & ~rows["_worked"] & ~rows["_repaired"]).sum(), rows["_gain"].count()
    if count >= max(10, 0.01 * pairs):
        text = (
            f"Readings are noisy: {count / pairs:.0%} of them are better than the previous one, with no repair. "
            "This fit keeps each surface in the worst state recorded for it, so it overstates decline and the "
            f"share poor. Use the continuous-time chain with --option noise=estimate, or {_ONE_CLICK}."
        )
        yield Finding(severity="caution", text=text, code="reading-error")


def _profiler_noise(job: Job) -> Iterator[Finding]:
    rows = job.sample.rows
    if "_earlier" not in rows or (falls := (rows["_response"] < 0).mean()) < 0.05 or len(rows) < 50:
        return
    remedy = f"Set --option noise=estimate, or use {_ONE_CLICK}."
    text = f"Measurement noise is large compared with a year's change: IRI fell in {falls:.0%} of the pairs. "
    if any(item.name == "start_iri" for item in job.sample.design.inputs):
        if job.options["method"] != "instrumented":
            text += (
                "A reading that is high by chance is followed by a fall, so rough roads seem to roughen more "
                f"slowly than they do, and this fit overstates the years until they are poor. {remedy}"
            )
            yield Finding(severity="caution", text=text, code="noise-as-trend")
        return
    # The reading before the pair shares the road's true IRI, but not the noise of its change.
    known = rows[["_earlier", "_response"]].dropna().to_numpy()
    if len(known) > 30 and np.ptp(known[:, 0]):
        line = least_squares(np.column_stack([np.ones(len(known)), known[:, 0]]), known[:, 1])
        if line.coefficients[1] > 2.576 * line.covariance[1, 1] ** 0.5:
            text += (
                "Apart from that noise, rough roads roughen faster. This fit misses that, so it overstates their "
                f"life. {remedy}"
            )
            yield Finding(severity="caution", text=text, code="growth-missed")


def _residuals(job: Job, model: Model) -> pd.Series | None:
    """Return how much worse each row did than the model expected."""
    rows, conditions = some_rows(job.sample, 30_000)
    if isinstance(model, LifeModel):
        times = rows[["_start", "_lower", "_time"]].to_numpy()
        start, lower, last = np.broadcast_to(
            -np.log(model.steady_survival(conditions, times).clip(1e-9)), times.shape
        ).T
        return rows["_event"] + start - (lower + last) / 2
    if isinstance(model, ChainModel) and "_from" in rows:
        shares = model.next_shares(model.design.defaults().but(**conditions.values), rows)
        return rows["_to"] - shares @ np.arange(shares.shape[1])
    if not isinstance(model, Roughness):
        return None
    level = (rows["_from"] + rows["_to"]) / 2 if model.proportional else 1
    return rows["_response"] / level - model.design.matrix(conditions) @ model.params[0]


def _project_effects(job: Job, model: Model) -> Iterator[Finding]:
    random, errors, survey = job.options.get("random", "none"), cluster_unit(job), job.survey
    if (by_projects(job, random) or by_projects(job, errors)) and survey.projects:
        yield Finding(severity="note", text=survey.projects.rule)
    if errors != "none":
        named = (
            f"'{survey.mapping.roles['group']}'" if errors == "group" and "group" in survey.mapping.roles else errors
        )
        yield Finding(severity="note", text=f"The intervals allow for similarity among the roads of one {named}.")
    if random != "none":
        if model.statistics.get("group_sd") == 0 and random != "section":
            yield Finding(severity="note", text=f"The data show no variation between {random}s.")
        return
    by = "project" if survey.projects else "group"
    if not (survey.projects or "_group" in job.sample.rows) or job.family.name == "frailty":
        return
    if (residuals := _residuals(job, model)) is None:
        return
    group = pd.Series(clusters(job, by), job.sample.rows.index)[residuals.index]
    own = (residuals - residuals.mean()).groupby([group, job.sample.rows["_life"][residuals.index]]).sum()
    sums = pd.DataFrame({power: own**power for power in (1, 2, 4)}).groupby(level=0).sum()
    # Compare the sum of products of residuals within groups with its spread if the surfaces were independent.
    if (sums[1] ** 2 - sums[2]).sum() > 4 * np.sqrt(max(2 * (sums[2] ** 2 - sums[4]).sum(), 1e-12)):
        text = (
            f"Roads in the same {by} perform alike, and this fit ignores that. Differences between {by}s can look like "
        )
        text += "effects, or hide them" + (", and its intervals are too narrow. " if errors == "none" else ". ")
        text += f"Set --option random={by}, or use {_ONE_CLICK}." if "random" in job.options else f"Use {_ONE_CLICK}."
        yield Finding(
            severity="caution" if errors == "none" or model.design.inputs else "note", text=text, code="project-effects"
        )
