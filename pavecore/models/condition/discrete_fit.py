"""Yearly transition probabilities from pairs of section surveys, by maximum likelihood.

Gaps are rounded to whole years. With yearly surveys the estimate is each move's share of the moves from its state.
Longer gaps hide the states in between, and the EM algorithm fills in their expected counts.
"""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.discrete import LAYER_NOTE, RULES, DiscreteChain, chance_names, factor_inputs
from pavecore.models.condition.unseen import unseen_moves
from pavecore.models.core.design import Design
from pavecore.models.core.family import Family, Job, Option, Options
from pavecore.models.core.likelihood import fitted_fields
from pavecore.survey import Derived, Survey
from pavecore.types import Array

_RESAMPLES = 60
_MOST_STAGES = 8


def table(survey: Survey, options: Options) -> Derived:
    found = survey.transitions
    found = found.without(found.rows["_gap"] < 0.5, "under half a year since the last survey")
    if options["stage_years"]:
        if "_age" not in found.rows:
            raise InputError("Matrices by age need an 'age' or 'surface_date' column. Set --option stage_years=0.")
        found = found.without(found.rows["_age"].isna(), "age of the surface unknown")
    if options["jumps"] == "one":
        rows = found.rows
        found = found.without(
            rows["_to"] - rows["_from"] > (rows["_gap"] + 0.5) // 1, "moved more than one state a year"
        )
    return found


def _expected_moves(matrices: Array, paths: list[tuple[int, ...]], counts: Array) -> tuple[Array, Array]:
    """Return the expected yearly transitions [sample, stage, from, to] and each sample's log-likelihood.

    A path lists the stage of each year between two surveys. `counts` is shaped [sample, path, from, to].
    """
    moves, loglik = np.zeros_like(matrices), np.zeros(len(matrices))
    for index, path in enumerate(paths):
        reached = [np.eye(matrices.shape[-1])]
        for stage in path:
            reached.append(reached[-1] @ matrices[:, stage])
        chance = np.maximum(reached.pop(), 1e-300)
        loglik += (counts[:, index] * np.log(chance)).sum(axis=(1, 2))
        backward = counts[:, index] / chance
        for stage in reversed(path):
            moves[:, stage] += reached.pop().swapaxes(-1, -2) @ backward
            backward = backward @ matrices[:, stage].swapaxes(-1, -2)
    return moves * matrices, loglik


def _em_estimate(
    matrices: Array, paths: list[tuple[int, ...]], counts: Array, steps: int, job: Job
) -> tuple[Array, Array]:
    """Estimate the transition matrices by the EM algorithm, and return them with their log-likelihood.

    A state that is never occupied in one stage takes its row from all stages together. If it is never occupied at all,
    it is absorbing.
    """
    last = np.full(len(matrices), -np.inf)
    for step in range(steps):
        if step % 20 == 0:
            job.progress(0.5 * (len(matrices) > 1) + 0.5 * step / steps, "Filling in the years between surveys")
        moves, loglik = _expected_moves(matrices, paths, counts)
        filled = moves + 1e-9 * moves.sum(axis=1, keepdims=True) + 1e-18 * np.eye(moves.shape[-1])
        matrices = filled / filled.sum(axis=-1, keepdims=True)
        if (loglik - last).max() < (1e-7 if len(matrices) == 1 else 1e-2):
            break
        last = loglik
    return matrices, loglik


def fit(job: Job) -> DiscreteChain:
    sample, scale, width = job.sample, job.survey.scale, job.options["stage_years"]
    size, gap = len(scale.labels), np.minimum(sample["_gap"] + 0.5, 60).astype(int)
    begin = (sample["_age"] - sample["_gap"] + 0.5).clip(0).astype(int) if width else np.zeros(len(gap), dtype=int)
    last_stage = min(int(np.quantile(begin, 0.95)) // width, _MOST_STAGES - 1) if width else 0
    code, spans = pd.factorize(np.minimum(begin, last_stage * width) * 100 + gap)
    paths = [
        tuple(min((span // 100 + year) // max(width, 1), last_stage) for year in range(span % 100)) for span in spans
    ]
    cell = (code * size + sample["_from"]) * size + sample["_to"]
    counts = np.bincount(cell, minlength=len(paths) * size**2).reshape(1, len(paths), size, size)
    allowed = np.triu(np.ones((size, size))) - (
        np.triu(np.ones((size, size)), 2) if job.options["jumps"] == "one" else 0
    )
    start = allowed * 0.3 ** np.abs(np.subtract.outer(range(size), range(size)))
    start = np.tile(start / start.sum(axis=1, keepdims=True), (1, last_stage + 1, 1, 1))
    matrices, loglik = _em_estimate(start, paths, counts, 2000, job)

    rng = np.random.default_rng(job.options["seed"])
    resampled = rng.multinomial(counts.sum(), counts.ravel() / counts.sum(), _RESAMPLES).reshape(-1, *counts.shape[1:])
    others = _em_estimate(np.repeat(0.99 * matrices + 0.01 * start, _RESAMPLES, axis=0), paths, resampled, 200, job)[0]
    borrowed, _, findings, *_ = unseen_moves(job)
    for state, donor in borrowed.items():
        # Copy the donor state's probabilities of dropping one state, two and so on, stopping at the worst state.
        reached = np.minimum(np.arange(donor, size) + state - donor, size - 1)
        for each in (matrices, others):
            each[..., state, :] = each[..., donor, donor:] @ np.eye(size)[reached]
    upper = np.triu_indices(size, 1)
    covariance = np.atleast_2d(np.cov(others[..., *upper].reshape(_RESAMPLES, -1).T))

    stages = tuple(width * stage for stage in range(last_stage + 1))
    fields = fitted_fields(
        job,
        chance_names(size, stages),
        matrices[0][:, *upper].ravel(),
        covariance,
        findings,
        loglik=loglik[0],
        events=int((sample["_to"] > sample["_from"]).sum()),
        oldest=sample["_age"].max() if width else None,
    )
    if job.options["A"] or job.options["B"]:
        fields |= {"design": Design(inputs=factor_inputs(job.options)), "notes": (_GIVEN_EXPONENTS, LAYER_NOTE)}
    return DiscreteChain(scale=scale, stages=stages, **fields)


_GIVEN_EXPONENTS = (
    "A and B were entered, not fitted. They increase probabilities that were averaged over all ages in the data."
)
STRUCTURE = (
    Option(
        "rule", "Strength factor", RULES[0], RULES, "'as-tabulated' follows Abaza's tables; 'compounding' his eq. 8."
    ),
    Option("growth", "Traffic growth (% per year)", 4.0, limits=(-20, 30)),
    Option("asphalt_mm", "Asphalt thickness (mm)", 127.0, limits=(0, 2000)),
    Option("base_mm", "Granular base thickness (mm)", 508.0, limits=(0, 3000)),
    Option("sn_loss", "Structural number lost per year", 0.1, limits=(0, 1)),
)
OPTIONS = (
    Option("stage_years", "Years of age for each matrix", 0, help="0 gives one matrix for all ages.", limits=(0, 50)),
    Option("jumps", "States a surface may drop per year", "any", ("any", "one"), "Abaza's model allows only one."),
    Option("A", "Load exponent A", 0.0, help="Above 0, traffic growth speeds up deterioration.", limits=(0, 10)),
    Option("B", "Strength exponent B", 0.0, help="Above 0, weakening asphalt speeds up deterioration.", limits=(0, 10)),
    *STRUCTURE,
    Option("seed", "Seed", 1, limits=(0, 2**32)),
)
FAMILIES = (
    Family(
        "markov",
        "Markov chain, yearly",
        "Estimates a yearly transition matrix from repeated surveys of sections, for all ages or by age.",
        DiscreteChain,
        table,
        fit,
        OPTIONS,
        intercept=False,
        takes_terms=False,
        likelihood="rounded gaps",
    ),
)
