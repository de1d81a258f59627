"""Bayesian updating of a built-in or published model with local surveys (the report's third recommendation).

The model's estimates and covariance are a normal prior, and the result is the posterior's mode and curvature. The
prior on the overall level is widened by how much states differed in the model's own data, where that is known: a
national mean can be well known while any one agency is far from it.
"""

from typing import Any

import numpy as np
from pydantic import ValidationError

from pavecore.errors import InputError
from pavecore.fitting.one_family import run
from pavecore.models.core.design_matrix import require_rows
from pavecore.models.core.family import Job, Prior
from pavecore.models.core.model import Finding, Model
from pavecore.models.core.survey_inputs import matched, on_its_surfaces, on_models_terms
from pavecore.models.growth.iri import IRI, Roughness
from pavecore.models.growth.iri_fit import response_unit
from pavecore.models.index.base import Index
from pavecore.models.index.rating import RatingIndex
from pavecore.models.registry import family_named
from pavecore.survey import Survey
from pavecore.types import Array, Progress, no_progress

GROUP_SD = "level_sd_between_groups"
_READINGS = 1000
"""Local readings that count as much as the model's own data on how often a state is misread."""
_UNSTATED = 0.25
"""The standard error, as a share of the estimate, given to a published figure that has none."""


def level_direction(model: Model) -> Array:
    """The parameters that raise or lower every road alike."""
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
    """The family's options that make its fit line up with this model's parameters."""
    aged = "_age" in survey.visits.rows
    random = getattr(model, "random", False) or (getattr(model, "group_sd", None) and survey.projects)
    wanted = {
        "time": getattr(model, "clock", None),
        "effects": getattr(model, "effects", None),
        "phi": "fit" if aged else 0,
        "method": {"life": "mle", "roughness": "random"}.get(model.slot),
        "shared": "section",
        "cluster": "none",
        "noise": "estimate" if getattr(model, "errors", ()) or getattr(model, "proportional", False) else "none",
        "onset": "own" if getattr(model, "own_onset", False) else "same",
        "random": ("project" if survey.projects else "section") if random else "none",
        "entry": model.record.options.get("entry", "new") if model.record else "new",
        "repairs": "report" if "maintenance_share" in model.responds_to() else "recorded",
    }
    if isinstance(model, Index):
        wanted |= {"measure": model.measured, "ageing": "yes" if aged and model.estimates[-1] else "no"}
        wanted["curve"] = model.record.options.get("curve", "fitted") if model.record else "fitted"
    family = family_named(model.family)
    return family.settle({option.name: wanted[option.name] for option in family.options if option.name in wanted})


def _posterior(model: Model, survey: Survey, prior: Prior, progress: Progress = no_progress) -> Model:
    family = family_named(model.family)
    if not family.updates:
        raise InputError(f"A model of the type '{family.title}' has no usable uncertainty, so it cannot be a prior.")
    options = options_like(model, survey)
    table = family.table(survey, options)
    own: dict[str, Any] = {}
    if isinstance(model, Roughness):
        own = {
            "gives_life": model.gives_life,
            "unit": model.unit,
            "noise": model.noise,
            "after_overlay": model.after_overlay,
        }
        factor = IRI.unit(response_unit(survey)).factor / IRI.unit(model.unit).factor
        table = table.adding(_response=factor * table.rows["_response"])
    elif getattr(model, "gives_life", False):
        own = {
            name: getattr(model, name) for name in ("gives_life", "cracking", "gives_cracking") if hasattr(model, name)
        }
    sample = matched(model, table)
    require_rows(sample.table)
    fitted = run(Job(family, survey, sample, options, progress, prior=prior))
    for name in ("errors", "first_seen") if getattr(model, "errors", ()) else ():
        local = len(sample.rows) / (len(sample.rows) + _READINGS)
        own[name] = (local * np.array(getattr(fitted, name)) + (1 - local) * np.array(getattr(model, name))).tolist()
    return fitted.revised(design=model.design, **own)


def on_survey_scale(model: Model, survey: Survey) -> Model:
    """An index of a rating counts wear in shares of its scale, so its curve carries over to any other scale."""
    if isinstance(model, RatingIndex) and "rating" in survey.mapping.roles:
        return model.revised(scale=survey.scale)
    return model


def update(model: Model, survey: Survey, weight: float = 1.0, progress: Progress = no_progress) -> Model:
    """`weight` is how much the prior counts: 1 for all its data, less for as if it had only that share of them."""
    if not 0 < weight <= 1:
        raise InputError(f"The prior's weight must be above 0 and at most 1, not {weight:g}.")
    model = on_survey_scale(model, survey)
    prior = _prior(model, weight, model.statistics.get(GROUP_SD, 0.0))
    progress(0.0, "Preparing the rows")
    alike, left_out = on_its_surfaces(model, on_models_terms(survey, model), "the update")
    fitted = _posterior(model, alike, prior, progress)
    notes = [f"The prior counted {weight:.0%}.", *left_out]
    if model.covariance is None:
        notes.append("The paper prints no covariances, so its estimates were taken as independent. Bands are rough.")
    assert fitted.record
    oldest = [record.oldest for record in (model.record, fitted.record) if record and record.oldest]
    kept = {"status": tuple(s for s in (*model.status, *fitted.status) if s not in ("reconstructed", "assumed"))}
    origin = {"prior": model.revised(tables={}, findings=()).model_dump(mode="json"), "prior_weight": weight}
    return fitted.revised(
        source=f"{model.source}, updated with {survey.name}",
        findings=(*fitted.findings, *(Finding(severity="note", text=text) for text in notes)),
        record=fitted.record.model_copy(update={"oldest": max(oldest, default=None), **origin}),
        reference_growth=None if model.reference_growth is None else 0.0,  # as for any fit to the user's roads
        **kept,
    )


def updated_again(model: Model, survey: Survey, progress: Progress = no_progress) -> Model:
    """The update that made this model, repeated on another survey."""
    assert model.record and model.record.prior
    try:
        prior = family_named(model.family).model.model_validate(model.record.prior)
    except ValidationError:
        raise InputError("This model's record of what it was updated from is damaged. Update that again.") from None
    return update(prior, survey, model.record.prior_weight, progress)


def with_group_spread(model: Model, survey: Survey) -> Model:
    """Adds how much the overall level differs between the survey's groups, by DerSimonian and Laird's moments."""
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
