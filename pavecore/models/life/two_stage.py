"""A Cox model corrected for thickness and mix type being chosen by engineers (Madanat, Nakat and Sathaye, 3.3).

Engineers put thick overlays where they expect trouble, which hides the benefit. So thickness is regressed on the
instruments and the other covariates, mix type likewise by a multinomial logit, and the fitted values go into the Cox
model. An instrument must steer the choice and have no other effect on life.
"""

from dataclasses import replace

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.core.bootstrap import BOOTSTRAP, bootstrap_covariance
from pavecore.models.core.design_matrix import build_sample
from pavecore.models.core.family import Family, Job, Option, Options
from pavecore.models.core.least_squares import least_squares
from pavecore.models.core.likelihood import Optimum, maximize
from pavecore.models.core.results import Finding
from pavecore.models.core.terms import parse_terms, quoted
from pavecore.models.life import cox
from pavecore.models.life.cox_likelihood import RiskSets
from pavecore.models.life.rows import CLOCK, ENTRY, life_table, require_failures
from pavecore.survey import Derived, Survey
from pavecore.types import Array

_BEYOND_BELIEF = 3.0
"""A larger log hazard ratio for one standard deviation of thickness is implausible. This is a twentyfold change."""


def _named(table: Derived, options: Options, option: str, quantity: str) -> str:
    """Return the option's text or, if it is blank, the column that holds `quantity`."""
    found = options[option] or table.column_of(quantity)
    if not found:
        raise InputError(
            f"The two-stage correction needs the option '{option}', because no column was recognized for it."
        )
    return found if options[option] else quoted(found)


def table(survey: Survey, options: Options) -> Derived:
    lives = life_table(survey, options)
    return build_sample(lives, _named(lives, options, "instruments", "traffic"), intercept=False).table


def chosen_terms(lives: Derived, options: Options) -> list[str]:
    return [_named(lives, options, "thickness", "overlay_thickness"), *filter(None, [options["mix"]])]


def mix_chances(x: Array, chosen: Array) -> Array:
    """Return a multinomial logit's fitted probabilities, given indicators [row, type] of all types but the
    reference.
    """

    def chances(flat: Array) -> tuple[Array, Array]:
        scores = x @ flat.reshape(x.shape[1], -1)
        log_total = scipy.special.logsumexp(np.column_stack([scores, np.zeros(len(x))]), axis=1)
        return np.exp(scores - log_total[:, None]), (log_total - (scores * chosen).sum(axis=1)).mean()

    def loss(flat: Array) -> tuple[Array, Array]:
        fitted, value = chances(flat)
        return value, (x.T @ (fitted - chosen)).ravel() / len(x)

    return chances(
        scipy.optimize.minimize(loss, np.zeros(x.shape[1] * chosen.shape[1]), jac=True, method="L-BFGS-B").x
    )[0]


class Stages:
    def __init__(self, job: Job) -> None:
        sample = self.sample = job.sample
        chosen = [
            term[0].column
            for text in chosen_terms(sample.table, job.options)
            for term in parse_terms(text, sample.table.covariates)
        ]
        columns = sample.design.columns
        self.thickness, *mixes = (
            [i for i, column in enumerate(columns) if any(f.column == name for f in column.factors)] for name in chosen
        )
        self.mix = mixes[0] if mixes else []
        if self.mix and not sample.design.by_column[chosen[1]].levels:
            raise InputError(
                f"The mix type '{chosen[1]}' must be a category. For a number code, write cat({chosen[1]})."
            )
        instruments = build_sample(sample.table, _named(sample.table, job.options, "instruments", "traffic"), False)
        if used := sample.design.by_column.keys() & instruments.design.by_column.keys():
            raise InputError(
                f"'{min(used)}' is both an instrument and a covariate. An instrument must stay out of the model: "
                "drop it from the terms, or name another with the option 'instruments'."
            )
        others = [i for i in range(len(columns)) if i not in self.thickness + self.mix]
        self.known = np.column_stack([np.ones(len(sample.rows)), sample.z[:, others], instruments.z])
        self.instruments = instruments.z.shape[1]
        self.efron = job.options["ties"] == "efron"

    def strength(self) -> float:
        """Return the first stage's F statistic for the instruments."""
        solved = least_squares(self.known, self.sample.z[:, self.thickness[0]])
        own = slice(-self.instruments, None)
        return (
            float(solved.coefficients[own] @ np.linalg.pinv(solved.covariance[own, own]) @ solved.coefficients[own])
            / self.instruments
        )

    def both(self, job: Job, rows: Array) -> tuple[RiskSets, Optimum]:
        sample, known = self.sample, self.known[rows]
        z = sample.z[rows]
        z[:, self.thickness] = known @ np.linalg.lstsq(known, z[:, self.thickness])[0]
        if self.mix:
            z[:, self.mix] = (mix_chances(known, sample.x[rows][:, self.mix]) - sample.center[self.mix]) / sample.scale[
                self.mix
            ]
        sets = RiskSets(z, sample["_time"][rows], sample["_event"][rows], self.efron, sample["_start"][rows])
        names = [column.name for column in sample.design.columns]
        return sets, maximize(job, sets.evaluate, np.zeros(len(names)), sample.to_natural, names)


def fit(job: Job) -> cox.Cox:
    require_failures(job)
    stages = Stages(job)
    sets, optimum = stages.both(job, np.arange(len(job.sample.rows)))
    covariance = bootstrap_covariance(job, lambda quiet, rows: stages.both(quiet, rows)[1].estimates)
    strength, findings = stages.strength(), []
    if strength < 10:
        text = f"The instruments barely predict thickness (F = {strength:.1f}, under 10), so do not trust the result."
        findings.append(Finding(severity="serious", text=text))
    if stages.instruments < len(stages.thickness) + len(stages.mix):
        text = "With fewer instruments than corrected terms, the effects depend on the logit's shape. Add instruments."
        findings.append(Finding(severity="caution", text=text))
    if job.options["time"] == "years" and not job.options["instruments"]:
        text = (
            "Traffic is the instrument, but it also shortens life in years. Set --option time=traffic, or name another."
        )
        findings.append(Finding(severity="serious", text=text))
    if abs(optimum.point[stages.thickness[0]]) > _BEYOND_BELIEF:
        text = (
            "The corrected thickness effect is too large to believe. The instrument probably affects life directly, as "
            "traffic does when roads crack with age rather than load. Name another, or use the plain Cox model."
        )
        findings.append(Finding(severity="serious", text=text))
    plain = cox.fit(job)
    comparison = [
        {
            "term": plain.names[i],
            "plain": plain.estimates[i],
            "corrected": optimum.estimates[i],
            "bootstrap se": covariance[i, i] ** 0.5,
        }
        for i in stages.thickness + stages.mix
    ]
    model = cox.assemble(job, sets, optimum._replace(covariance=covariance), findings)
    return model.revised(statistics={"first_stage_f": strength}, tables={"correction": comparison})


OPTIONS = (
    Option("thickness", "Thickness column", "", help="Leave this blank to use the overlay thickness.", text=True),
    Option("mix", "Mix type column", "", help="Leave this blank if there is none.", text=True),
    Option(
        "instruments",
        "Instruments",
        "",
        help="Enter terms such as 'a + log(b)', or leave this blank to use yearly traffic.",
        text=True,
    ),
    replace(CLOCK, default="traffic"),
    cox.TIES,
    ENTRY,
    *BOOTSTRAP,
)
FAMILIES = (
    Family(
        "cox-two-stage",
        "Cox, two-stage",
        "A Cox model that corrects for engineers choosing thicker overlays and better mixes where they expect trouble.",
        cox.Cox,
        table,
        fit,
        OPTIONS,
        intercept=False,
        likelihood="none",
        common=False,
        own_terms=chosen_terms,
    ),
)
