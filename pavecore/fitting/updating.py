"""Bayesian updating of a built-in or published model with local surveys (the report's third recommendation).

The model's estimates and covariance are a normal prior, and the result is the posterior's mode and curvature. The
prior on the overall level is widened by how much states differed in the model's own data, where that is known: a
national mean can be well known while any one agency is far from it.
"""

from typing import Any

import numpy as np

from pavecore.errors import InputError
from pavecore.fitting.one_family import run
from pavecore.models.core.design_matrix import require_rows
from pavecore.models.core.family import Job, Prior
from pavecore.models.core.model import Model
from pavecore.models.core.results import Finding
from pavecore.models.core.survey_inputs import matched, on_its_surfaces, on_models_terms
from pavecore.models.registry import family_named
from pavecore.survey import Survey
from pavecore.types import Array, Progress, no_progress

GROUP_SD = "level_sd_between_groups"
_UNSTATED = 0.25
"""The standard error, as a share of the estimate, given to a published figure that has none."""


def level_direction(model: Model) -> Array:
    """Return a mask of the parameters that speed up or slow down every road alike."""
    return np.array([name == "(Intercept)" or name.startswith("log rate") for name in model.names], dtype=float)


def _prior(model: Model, weight: float, level_sd: float, slack: float = 1.0) -> Prior:
    estimates, level = model.params[0], level_direction(model)
    if model.covariance is None:
        covariance = np.diag(
            np.where(np.isnan(model.se), np.maximum(_UNSTATED * np.abs(estimates), 0.1), model.se) ** 2
        )
    else:
        covariance = np.array(model.covariance)
    covariance = slack * covariance + level_sd**2 * np.outer(level, level)
    scale = np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), 1e-10))
    correlation = covariance / np.outer(scale, scale) + np.diag((np.diag(covariance) == 0) + 1e-9)
    return Prior(estimates, weight * np.linalg.inv(correlation) / np.outer(scale, scale))


def options_like(model: Model, survey: Survey) -> dict[str, Any]:
    """Return the options with which a fit to this survey has the same parameters as the model."""
    wanted = {"cluster": "none", "entry": model.record.options.get("entry", "new") if model.record else "new"}
    family = family_named(model.family)
    own = {option.name for option in family.options}
    return family.settle({name: value for name, value in (wanted | model.form_options(survey)).items() if name in own})


def _posterior(model: Model, survey: Survey, prior: Prior, progress: Progress = no_progress) -> Model:
    family = family_named(model.family)
    if not family.updates:
        raise InputError(f"A model of the family '{family.title}' has no usable uncertainty, so it cannot be a prior.")
    options = options_like(model, survey)
    sample = matched(model, model.in_own_units(family.table(survey, options), survey))
    require_rows(sample.table)
    fitted = run(Job(family, survey, sample, options, progress, prior=prior))
    return fitted.revised(design=model.design, **model.kept_in_update(fitted, len(sample.rows)))


def update(model: Model, survey: Survey, weight: float = 1.0, progress: Progress = no_progress) -> Model:
    """Update a model with a survey. The prior counts as if it had only the share `weight` of its own data."""
    if not 0 < weight <= 1:
        raise InputError(f"The prior's weight must be above 0 and at most 1, not {weight:g}.")
    model = model.on_scale_of(survey)
    prior = _prior(model, weight, model.statistics.get(GROUP_SD, 0.0))
    progress(0.0, "Preparing the rows")
    alike, left_out = on_its_surfaces(model, on_models_terms(survey, model), "the update")
    fitted = _posterior(model, alike, prior, progress)
    notes = [f"The prior was given a weight of {weight:.0%}.", *left_out]
    if model.covariance is None:
        notes.append(
            "The paper gives no covariances, so its estimates were assumed to be independent, and the bands are "
            "approximate."
        )
    assert fitted.record
    oldest = [record.oldest for record in (model.record, fitted.record) if record and record.oldest]
    kept = {"status": tuple(s for s in (*model.status, *fitted.status) if s not in ("reconstructed", "assumed"))}
    saved = model.revised(tables={}, findings=()).model_dump(mode="json")
    origin = {"prior": saved, "prior_weight": weight, "survey": survey.name}
    return fitted.revised(
        source=f"{model.source}, updated with {survey.name}",
        findings=(*fitted.findings, *(Finding(severity="note", text=text) for text in notes)),
        record=fitted.record.model_copy(update={"oldest": max(oldest, default=None), **origin}),
        # This matches every other fit to the user's roads.
        reference_growth=None if model.reference_growth is None else 0.0,
        **kept,
    )


def with_group_spread(model: Model, survey: Survey) -> Model:
    """Return the model with the spread of its overall level between groups, by DerSimonian and Laird's moments."""
    level, groups = level_direction(model), survey.visits.rows["_group"]
    index, shifts, variances = int(level.argmax()), [], []
    loose = _prior(model, 1.0, 30 * np.abs(model.se[index]), slack=1e-4)
    for group in groups.dropna().unique():
        try:
            local = _posterior(model, survey.part(groups == group), loose)
        except InputError:
            continue
        shifts.append(local.estimates[index] - model.estimates[index])
        variances.append(local.se[index] ** 2)
    weights = 1 / np.array(variances)
    excess = weights @ (shifts - np.average(shifts, weights=weights)) ** 2 - (len(shifts) - 1)
    spread = np.sqrt(max(excess, 0) / (weights.sum() - weights @ weights / weights.sum()))
    return model.revised(statistics={**model.statistics, GROUP_SD: spread})
