"""A continuous-time Markov chain whose rates grow with age (Holbrook), with covariates.

The rate out of state i is a_i t^phi e^(x.b_i). Between ages tau and t the chain moves as exp(Q u), with
u = (t^(phi+1) - tau^(phi+1)) / (phi+1), so surveys may fall on any dates.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.birth_chain import advance
from pavecore.models.condition.continuous_likelihood import ChainProblem
from pavecore.models.core.family import CLUSTER, Family, Job, Option, Options, Prior
from pavecore.models.core.likelihood import fitted_fields, maximise
from pavecore.models.core.model import Finding, Slope
from pavecore.models.core.yearly_inputs import Conditions, pick, year_of
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.states import transitions
from pavecore.types import Array


class ContinuousChain(ChainModel):
    """Parameters: the log rates at x = 0, the coefficients (a set for each move, or one for all), then phi."""

    effects: Literal["each", "shared"] = "each"

    @property
    def moves(self) -> int:
        return len(self.scale.labels) - 1

    def parameter_count(self) -> int:
        return self.moves + (self.moves if self.effects == "each" else 1) * len(self.design.columns) + 1

    def slopes(self) -> Iterator[Slope]:
        labels, width = self.scale.labels, len(self.design.columns)
        for index, column in enumerate(self.design.columns):
            for move in range(self.moves if self.effects == "each" else 1):
                scope = f"from {labels[move]} to {labels[move + 1]}" if self.effects == "each" else ""
                yield Slope(column, self.moves + move * width + index, scope)

    def shares(self, params: Array, conditions: Conditions, years: Array) -> Array:
        """Traffic is read at the start of each step, so with growth no step of `years` may span a new year."""
        sets = np.split(params[:, self.moves : -1], self.moves if self.effects == "each" else 1, axis=1)
        eta = np.array([self.design.linear(coefficients, conditions) for coefficients in sets])
        rates = np.exp(np.minimum(params.T[: self.moves, :, None, None] + eta, 50))
        years = np.insert(years, 0, 0, axis=1)
        power = params[:, -1, None, None] + 1
        spans = np.diff((conditions.age + years) ** power / power, axis=-1)
        count = max(rates.shape[2], spans.shape[1], len(conditions.get("start_state", 1)))
        shares = self.start(conditions, len(params), count)
        path = np.empty((spans.shape[-1], *shares.shape))
        for step in range(spans.shape[-1]):
            rate = pick(rates, year_of(years[:, step, None]))[..., 0]
            path[step] = shares = advance(shares, rate * spans[..., step])
        return path.transpose(2, 3, 0, 1)

    def figures(self) -> dict[str, Any]:
        rates = np.exp(np.minimum(self.estimates[: self.moves], 700))
        phi, se = self.estimates[-1], self.se[-1]
        figures = {"rates": np.where(rates < 1e-20, 0, rates).tolist(), "phi": phi}
        return figures | ({"phi_se": se, "p_phi_zero": scipy.special.erfc(abs(phi) / se / 2**0.5)} if se > 0 else {})


def table(survey: Survey, options: Options) -> Derived:
    found = survey.transitions
    if options["from_new"] == "yes":
        found = transitions(survey.visits, survey.mapping, from_new=True)
    if options["phi"] != 0 and "_age" in found.rows:
        found = found.without(found.rows["_age"].isna(), "age of the surface unknown")
    return found


def fit(job: Job) -> ContinuousChain:
    sample, scale, phi = job.sample, job.survey.scale, job.options["phi"]
    findings = []
    if phi != 0 and "_age" not in sample.rows:
        if phi != "fit":
            raise InputError("Rates that change with age need an 'age' or 'surface_date' column. Set phi=0.")
        phi = 0.0
        findings.append(Finding(severity="note", text="The survey gives no ages, so rates do not change with age."))
    problem = ChainProblem(job, scale, None if phi == "fit" else phi, job.options["effects"] == "shared")
    if job.prior is not None:
        job = replace(
            job, prior=Prior(job.prior.mean[problem.free], job.prior.precision[np.ix_(problem.free, problem.free)])
        )
    peak = maximise(job, problem.evaluate, problem.start(), problem.to_natural, problem.free_names)
    estimates, covariance = problem.complete(peak.estimates, peak.covariance)
    fields = fitted_fields(
        job,
        problem.names,
        estimates,
        covariance,
        findings + problem.findings,
        loglik=peak.loglik,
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
    "'each' lets a covariate act differently on each move; 'shared' needs less data and is easier to read.",
)
FROM_NEW = Option(
    "from_new",
    "Count the years before the first survey",
    "no",
    ("no", "yes"),
    "'yes' takes every surface to have been in the best state when it was laid.",
)
FAMILIES = (
    Family(
        "markov-continuous",
        "Markov chain, continuous time",
        "The share of roads in each condition state, from surveys on any dates.",
        ContinuousChain,
        table,
        fit,
        (PHI, EFFECTS, FROM_NEW, CLUSTER),
        intercept=False,
        updates=True,
    ),
)
