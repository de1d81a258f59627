"""Fits the continuous chain with reading errors, a random effect, or separate parameters for the first transition."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.hidden.likelihood import HiddenProblem
from pavecore.models.condition.unseen import unseen_moves
from pavecore.models.core.family import Job
from pavecore.models.core.grouping import random_groups, sampled
from pavecore.models.core.likelihood import Optimum, fitted_fields
from pavecore.models.core.quasi_newton import UNITS_A_PARAMETER, Optimizer
from pavecore.models.core.random_effects import Marginal, few_groups_factor
from pavecore.models.core.results import Finding
from pavecore.quantities import number
from pavecore.types import Array

_FIRST_LOOK, _MEASURED, _MOST_ROWS = 2500, 7000, 120_000
"""The approximate numbers of rows that are used for the starting values, for the curvature, and for the final fit. More
rows than the last number would not narrow the bands noticeably.
"""


class _Fit:
    def __init__(self, job: Job, phi: float | None) -> None:
        self.job, self.phi, self.by = job, phi, job.options["random"]
        self.unseen = unseen_moves(job)
        self.lives = pd.factorize(job.sample["_life"])[0]
        self.groups = self.lives if self.by == "none" else random_groups(job)
        sizes = (_FIRST_LOOK, _MEASURED, _MOST_ROWS)
        self.few, self.some, self.most = (sampled(self.groups, self.lives, rows) for rows in sizes)
        self.stages = [self.few, self.most] if 2 * self.few.sum() < self.most.sum() else [self.most]

    @cached_property
    def whole(self) -> float:
        """Among surfaces whose records end early, the share whose records end together with their whole project's."""
        rows = self.job.sample.rows
        if "_year" not in rows:
            return 1.0
        lives = pd.DataFrame({"last": rows["_year"], "group": self.groups}).groupby(self.lives).max()
        same_project = lives.groupby("group")["last"]
        left = (lives["last"] < lives["last"].max() - 0.5) & (same_project.transform("size") > 1)
        return float((lives["last"] > same_project.transform("max") - 0.5)[left].mean()) if left.sum() >= 10 else 1.0

    def optimizer(self, kept: Array, nodes: int) -> tuple[HiddenProblem, Optimizer]:
        problem = HiddenProblem(self.job, self.phi, nodes > 1, kept)
        group, heads = pd.factorize((self.groups if nodes > 1 else self.lives)[kept])[0], problem.runs.heads
        entry = problem.at_entry if problem.onset and problem.aged and problem.runs.late.any() else None
        likelihood = Marginal(problem.after_entry, group[heads], nodes, entry, self.whole)
        rows = np.flatnonzero(kept)[np.unique(group, return_index=True)[1]]
        natural = partial(problem.natural, self.unseen.borrowed)
        unreported = slice(problem.at["errors"].start, problem.at["lean"].stop)
        return problem, Optimizer(
            self.job, likelihood, rows, natural, problem.point_names, problem.weak_prior(self.unseen), unreported
        )

    def finished(self, start: Array, nodes: int) -> tuple[HiddenProblem, Optimum]:
        part = None
        if len(self.stages) > 1 and nodes > 1:
            start = self.optimizer(self.few, nodes)[1].search(start, 3.0)[0]
        if 2 * self.some.sum() < self.most.sum():
            optimizer = self.optimizer(self.some, nodes)[1]
            if len(optimizer.rows) >= UNITS_A_PARAMETER * len(start):
                start = optimizer.search(start, 10.0)[0]
                part = optimizer.curvature(start)
        problem, optimizer = self.optimizer(self.most, nodes)
        return problem, optimizer.optimum(start, 1e-2 if nodes == 1 else 1.0, part)

    def _shows_random_effect(self, start: Array, kept: Array, least: float) -> bool:
        """Return whether the score test for a small random effect exceeds `least` standard errors."""
        scores = self.optimizer(kept, 3)[1].evaluate(np.append(start[:-1], 0.05))[2][:, -1]
        return bool(scores.sum() > least * np.linalg.norm(scores))

    def best(self) -> tuple[HiddenProblem, Optimum]:
        """Fit the model, keeping the random effect only if the data support it.

        Any sign of variation between projects is enough to try it, but variation between single sections must be clear.
        """
        if prior := self.job.prior:
            problem = HiddenProblem(self.job, self.phi, self.by != "none", self.most)
            return self.finished(problem.point_at(prior.mean), 5 if problem.random else 1)
        plain, optimizer = self.optimizer(self.stages[0], 1)
        point = optimizer.search(plain.start(), 2.0)[0]
        without = self.finished(point, 1) if self.by in ("none", "section") else None
        if without and self.by == "none":
            return without
        problem, point = HiddenProblem(self.job, self.phi, True, self.stages[0]), without[1].point if without else point
        start = problem.start()
        for name, part in plain.at.items():
            if part.stop > part.start:
                start[problem.at[name]] = point[part]
        if without and not self._shows_random_effect(start, self.most, 2.0):
            return without
        if not without and not any(self._shows_random_effect(start, kept, 0.0) for kept in self.stages):
            return self.finished(point, 1)
        start[-1] = 0.8 if problem.onset else 0.3
        # With more transitions, the random effect's posterior is closer to normal, so three nodes are enough.
        nodes = 3 if problem.moves > 5 and len(self.groups) > _MEASURED else 5
        problem, optimum = self.finished(start, nodes)
        if optimum.estimates[-1] < 0.02:
            return self.finished(point, 1)
        return problem, optimum._replace(covariance=optimum.covariance * few_groups_factor(self.job, self.groups))


def fit(job: Job, phi: float | None, findings: list[Finding]) -> ContinuousChain:
    if job.options["onset"] == "own" and job.prior is None:
        # The later transitions' loading multiplies x.b. That product is far from normal unless x is centered.
        job = replace(job, sample=job.sample.centered())
    sample, by = job.sample, job.options["random"]
    if not (sample["_to"] > sample["_from"]).any() and job.prior is None:
        raise InputError("No surface was seen to get worse, so no rate can be estimated. Add later surveys.")
    fitting = _Fit(job, phi)
    problem, optimum = fitting.best()
    findings += fitting.unseen.findings
    if (used := len(problem.rows)) < len(sample.rows):
        text = f"For speed, the fit and its bands use a random {used:,} of the {len(sample.rows):,} readings."
        findings.append(Finding(severity="note", text=text))
    real = problem.rows.iloc[problem.runs.steps]
    covariance = optimum.covariance
    if "_simulated" in real:
        covariance, real = covariance * (1 + _simulated_share(real)), real[~real["_simulated"]]
    extras = {}
    if job.options["noise"] == "estimate":
        errors, logits = problem.errors(optimum.point), optimum.point[problem.at["first"]]
        first_seen = scipy.special.softmax(logits if len(logits) else np.zeros(len(errors)))
        lean = (optimum.point[problem.at["lean"]].sum(), problem.typical)
        extras = {"errors": errors.tolist(), "first_seen": first_seen.tolist(), "first_lean": lean}
        if problem.noisy:
            findings.append(_error_note(problem, errors))
    ends = real.groupby("_life").agg(first=("_from", "first"), last=("_to", "last"))
    fields = fitted_fields(
        job,
        problem.names,
        optimum.estimates,
        covariance,
        findings,
        n=len(real),
        loglik=optimum.loglik,
        events=int((ends["last"] > ends["first"]).sum()),
        oldest=_oldest(real if problem.aged else job.survey.visits.rows),
    )
    kind = {"effects": job.options["effects"], "own_onset": problem.onset, "random": problem.random}
    model = ContinuousChain(scale=problem.scale, **kind, **extras, **fields)
    return model if problem.random or by == "none" else model.revised(statistics={"group_sd": 0.0})


def _oldest(rows: pd.DataFrame) -> float | None:
    return float(rows["_age"].max()) if "_age" in rows and rows["_age"].notna().any() else None


def _simulated_share(steps: pd.DataFrame) -> float:
    """Return the share of failures that were imputed. They increase the variance by about the same share."""
    failures = steps["_simulated"][(steps["_from"] == 0) & (steps["_to"] > 0)]
    return float(failures.mean()) if len(failures) else 0.0


def _error_note(problem: HiddenProblem, errors: Array) -> Finding:
    shares = np.bincount(problem.sample["_to"], minlength=len(errors)) / len(problem.sample.rows)
    ratings = np.array(problem.scale.ratings)
    size = np.sqrt(shares @ (errors * np.subtract.outer(ratings, ratings) ** 2).sum(axis=1))
    spread = f", a scatter of {number(size, 2)} points" if problem.scale.measure == "rating" else ""
    text = (
        f"About {max(1 - shares @ np.diag(errors), 0.001):.1%} of readings put a road in the wrong state{spread}. "
        "The fit allows for that, and the curves show true condition."
    )
    return Finding(severity="note", text=text)
