"""Fits the continuous-time chain, either to pairs of observed states or as a hidden Markov model."""

from dataclasses import replace

import numpy as np

from pavecore.errors import InputError
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.continuous_likelihood import ChainProblem
from pavecore.models.condition.hidden import fit as hidden_fit
from pavecore.models.core.family import Family, Job, Option, Options, Prior
from pavecore.models.core.grouping import CLUSTER, RANDOM
from pavecore.models.core.likelihood import fitted_fields, maximize
from pavecore.models.core.results import Finding
from pavecore.models.core.shrinkage import SHRINK
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.histories import histories
from pavecore.survey.tables.states import transitions

_ONCE = "a surface with no two readings to compare"


def table(survey: Survey, options: Options) -> Derived:
    if options.get("noise") == "estimate":
        found = histories(survey.graded, survey.scale, options["early_overlays"] == "follow")
        found = found.without(~found.rows["_late"].eq(False).groupby(found.rows["_life"]).transform("any"), _ONCE)
    elif options["from_new"] == "yes":
        found = transitions(survey.graded, survey.scale, from_new=True)
    else:
        found = survey.transitions
    if options["phi"] != 0 and "_age" in found.rows:
        unknown = found.rows["_age"].isna().groupby(found.rows["_life"]).transform("any")
        found = found.without(unknown, "age of the surface unknown")
    return found


def fit(job: Job) -> ContinuousChain:
    sample, scale, phi = job.sample, job.survey.scale, job.options["phi"]
    findings = []
    if phi != 0 and "_age" not in sample.rows:
        if phi != "fit":
            raise InputError("Rates that change with age need an 'age' or 'surface_date' column. Set --option phi=0.")
        phi = 0.0
        findings.append(
            Finding(severity="note", text="The survey has no pavement ages, so the rates do not change with age.")
        )
    if any(job.options.get(option.name, option.default) != option.default for option in (NOISE, RANDOM, ONSET)):
        return hidden_fit.fit(job, None if phi == "fit" else phi, findings)
    problem = ChainProblem(job, scale, None if phi == "fit" else phi, job.options["effects"] == "shared")
    if job.prior is not None:
        job = replace(
            job, prior=Prior(job.prior.mean[problem.free], job.prior.precision[np.ix_(problem.free, problem.free)])
        )
    optimum = maximize(job, problem.evaluate, problem.start(), problem.to_natural, problem.free_names)
    estimates, covariance = problem.complete(optimum.estimates, optimum.covariance)
    fields = fitted_fields(
        job,
        problem.names,
        estimates,
        covariance,
        findings + problem.findings,
        loglik=optimum.loglik,
        events=int((sample["_to"] > sample["_from"]).sum()),
        oldest=problem.oldest,
    )
    return ContinuousChain(scale=scale, effects=job.options["effects"], **fields)


PHI = Option(
    "phi",
    "Growth of rates with age (phi)",
    "fit",
    help="'fit' estimates it; 0 keeps rates constant.",
    limits=(-0.9, 10),
    keyword="fit",
)
EFFECTS = Option(
    "effects",
    "Covariate effects",
    "each",
    ("each", "shared"),
    "'each' lets a covariate affect each transition differently. 'shared' needs less data and is easier to read.",
)
FROM_NEW = Option(
    "from_new",
    "Count the years before the first survey",
    "no",
    ("no", "yes"),
    "'yes' assumes that every surface was in the best state when it was built.",
)
NOISE = Option(
    "noise",
    "Reading error",
    "none",
    ("none", "estimate"),
    "'none' keeps each surface in the worst state that was recorded for it. 'estimate' fits a hidden Markov "
    "chain of true states, and estimates how often they are misread.",
)
ONSET = Option(
    "onset",
    "The first transition",
    "same",
    ("same", "own"),
    "'own' gives the onset of cracking its own aging, and lets covariates affect it more or less than later growth.",
)
EARLY_OVERLAYS = Option(
    "early_overlays",
    "Surfaces overlaid before they cracked",
    "follow",
    ("follow", "stop"),
    "This applies when reading error is estimated. If cracking led to the overlay, 'follow' assumes that these "
    "surfaces would have continued like others with the same cracking. 'stop' ends them at their last survey.",
)
FAMILIES = (
    Family(
        "markov-continuous",
        "Markov chain, continuous time",
        "Forecasts the share of roads in each condition state, from surveys on any dates.",
        ContinuousChain,
        table,
        fit,
        (PHI, EFFECTS, FROM_NEW, NOISE, RANDOM, ONSET, EARLY_OVERLAYS, CLUSTER, SHRINK),
        intercept=False,
        updates=True,
    ),
)
