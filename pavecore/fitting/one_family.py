"""Fits any model family to a survey."""

from dataclasses import replace

from pavecore.errors import InputError
from pavecore.fitting.calibration import calibrated
from pavecore.fitting.diagnostics.findings import with_diagnostics
from pavecore.models.core.design_matrix import build_sample
from pavecore.models.core.family import Job, Options
from pavecore.models.core.grouping import cluster_unit, with_basis
from pavecore.models.core.model import Model
from pavecore.models.core.shrinkage import shrunk
from pavecore.models.core.survey_inputs import on_models_terms
from pavecore.models.core.terms import parse_terms
from pavecore.models.registry import family_named
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Derived, Survey
from pavecore.types import Progress, no_progress

_ROWS_TO_OUTWEIGH_PRIOR = 500
"""An update on fewer rows than this is not calibrated, since that would undo the pull of its prior."""


def prepare(
    survey: Survey,
    family: str,
    terms: str = "",
    options: Options | None = None,
    progress: Progress = no_progress,
    table: Derived | None = None,
) -> Job:
    """Set up a fit. A caller that already has the family's table for these options can pass it as `table`."""
    chosen = family_named(family)
    settled = chosen.settle(options or {})
    if terms.strip() and not chosen.takes_terms:
        raise InputError(
            f"The {family} model takes no covariates. Leave the terms out, or choose another model family."
        )
    progress(0.0, "Preparing the rows")
    table = table or chosen.table(survey, settled)
    listed = {part.column for term in parse_terms(terms, table.covariates) for part in term}
    own = [t for t in chosen.own_terms(table, settled) if parse_terms(t, table.covariates)[0][0].column not in listed]
    sample = build_sample(table, " + ".join(filter(str.strip, [terms, *own])), chosen.intercept)
    return Job(chosen, survey, sample, settled, progress)


def fit_model(
    survey: Survey, family: str, terms: str = "", options: Options | None = None, progress: Progress = no_progress
) -> Model:
    return run(prepare(survey, family, terms, options, progress))


def run(job: Job) -> Model:
    model = job.family.fit(job)
    if job.options.get("shrink") == "yes":
        unclustered = replace(job, options={**job.options, "cluster": "none"})
        model = shrunk(model, model if cluster_unit(job) == "none" else job.family.fit(unclustered))
    model = with_diagnostics(job, with_basis(job, model))
    own = ModelSet.of(model).measure_models.get(model.slot)
    if own and job.family.calibrates and (job.prior is None or len(job.sample.rows) >= _ROWS_TO_OUTWEIGH_PRIOR):
        return calibrated(own, job.survey)
    return model


def job_of(model: Model, survey: Survey) -> Job:
    """Set up the fit that made this model again, on a survey."""
    if model.record is None:
        raise InputError("This model was published, not fitted here, so it has no fit to repeat.")
    return prepare(on_models_terms(survey, model), model.family, model.record.terms, model.record.options)
