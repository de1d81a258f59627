"""Finds results that no real pavement would give, and the misread columns that cause them."""

from collections.abc import Iterator

import numpy as np

from pavecore.models.condition.base import ChainModel
from pavecore.models.core.family import Job
from pavecore.models.core.model import Model
from pavecore.models.core.results import Finding
from pavecore.models.growth.iri import Roughness
from pavecore.models.index.base import Index
from pavecore.models.life.base import LifeModel
from pavecore.quantities import number

_SHORTEST = np.full((1, 1), 1.5)
"""No network loses half of its new surfaces within this many years."""


def nonsense(job: Job, model: Model) -> Iterator[Finding]:
    yield from _score_taken_as_cracking(job, model)
    typical, lost = model.design.defaults(), 0.0
    if isinstance(model, LifeModel) and model.clock == "years":
        lost = 1 - model.steady_survival(typical, _SHORTEST)[0, 0]
    elif isinstance(model, ChainModel):
        shares = model.shares(model.params, typical, _SHORTEST)[0, 0, 0]
        lost = shares[1 if model.scale.bounds else -model.scale.graded("poor") :].sum()
    elif isinstance(model, Roughness) and (job.sample.x @ model.params[0]).mean() <= 0:
        text = (
            "In this fit, roads get no rougher with time. Repairs are probably missing from the records, so add them."
        )
        yield Finding(severity="serious", text=text, code="no-growth")
    if lost > 0.5:
        text = (
            f"In this fit, {lost:.0%} of new surfaces fail within 18 months, which is not realistic. Check that "
            "the condition column, its unit, its limit and the surfaces' ages were read correctly."
        )
        yield Finding(severity="caution" if job.survey.is_ready_table else "serious", text=text, code="life-of-months")


def _score_taken_as_cracking(job: Job, model: Model) -> Iterator[Finding]:
    """Detect a rating score that was read as percent cracking.

    A percentage is mostly 0 on young roads and exceeds 10 on bad ones. A score does neither, and takes every whole
    value.
    """
    values = job.survey.visits.rows.get("_cracking")
    if values is None or isinstance(model, Roughness | Index) or len(values := values.dropna().head(200_000)) < 30:
        return
    shares = values.value_counts(normalize=True)
    steps = shares.index[shares >= 0.005].sort_values()
    low, high = steps.min(), steps.max()
    if len(steps) > 2 and low >= 1 and high <= 10 and (np.diff(steps) == 1).all() and shares[steps].sum() > 0.95:
        text = (
            f"'{job.survey.mapping.roles['cracking']}' holds whole numbers from {number(low)} to {number(high)}, so it "
            "looks like a score and not the percentage of cracking it was read as. Give it the 'rating' role."
        )
        unused = isinstance(model, ChainModel) and not model.scale.bounds
        yield Finding(severity="caution" if unused else "serious", text=text, code="score-as-cracking")
