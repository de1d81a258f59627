"""The options and terms with which a model family allows for the flaws of a given survey."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pavecore.errors import InputError
from pavecore.fitting.diagnostics.findings import with_sense
from pavecore.fitting.fallback import fit_what_fits
from pavecore.fitting.suggested_terms import suggested_terms
from pavecore.models.core.family import Family, Options
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import on_scale
from pavecore.models.core.terms import parse_terms
from pavecore.models.registry import family_named
from pavecore.survey import Derived, Survey
from pavecore.survey.meaning.scales import cracking_scale
from pavecore.survey.tables.projects import FEWEST
from pavecore.types import Progress, no_progress
from pavecore.validation.held_out_lives import enters_late
from pavecore.validation.splits import LIFE

_SECTIONS_FOR_EFFECT = 30
_AGING = "log(age)"
_CLEAR_AGING = 3.29
"""An effect of age on growth is extrapolated far, so it is kept only if it exceeds this many standard errors."""


def has_ages(survey: Survey) -> bool:
    """Return whether the surface's age is known at four visits in five."""
    rows = survey.visits.rows
    return "_age" in rows and bool(rows["_age"].notna().mean() >= 0.8)


def on_life_scale(survey: Survey) -> Survey:
    """Return the survey with its first band of cracking ending at the threshold that ends a life."""
    if survey.mapping.roles.keys() & {"state", "rating"} or "cracking" not in survey.mapping.roles:
        return survey
    threshold = survey.mapping.threshold
    bounds = [threshold, *(bound for bound in survey.scale.bounds if bound > threshold)]
    return on_scale(survey, cracking_scale(survey.mapping.changed({"bounds": bounds})))


def recommended_options(family: Family, survey: Survey, target: str) -> dict[str, str | int]:
    """Return those of a family's options that this survey calls for. An option means the same in every family."""
    roles, rows, aged = survey.mapping.roles, survey.visits.rows, has_ages(survey)
    grouped = "_group" in rows and rows["_group"].nunique() >= FEWEST
    random = "project" if survey.projects else "group" if grouped else "none"
    options: dict[str, str | int] = {"random": random, "measure": target, "slopes": "credible", "effects": "shared"}
    options["noise"] = "none" if target == "iri" and "response" in roles else "estimate"
    options["phi"] = "fit" if aged else 0
    if target == LIFE:
        options |= {"entry": "late" if enters_late(survey) else "new", "method": "mle"}
    elif target == "cracking":
        # Averaging over a random effect makes the hazard fall with age, which only a fitted aging term can offset.
        options |= {"onset": "own"} if aged else {"onset": "same", "random": "none"}
    elif target in ("rating", "state"):
        if random == "none" and rows["_section"].nunique() >= _SECTIONS_FOR_EFFECT:
            options["random"] = "section"
    else:
        options["ageing"] = "yes" if aged else "no"
    own = {option.name: option for option in family.options}
    if target == "iri" and "noise" in own and "response" not in roles and random == "none":
        # A profiler's error is a larger share of a smooth road's IRI, which only clustered errors allow for.
        repeated = np.count_nonzero(rows.loc[rows["_iri"].notna(), "_section"].value_counts() > 1)
        options["cluster"] = "section" if repeated >= _SECTIONS_FOR_EFFECT else "auto"
    return {name: value for name, value in options.items() if name in own and own[name].allows(value)}


@dataclass(frozen=True)
class Recipe:
    """How to fit one model family to any survey. Whatever it leaves open is chosen from that survey alone."""

    family: str
    target: str
    """LIFE, or the name of the measure to forecast."""
    terms: tuple[str, ...] | None = None
    """The user's terms, or None to use the suggested ones. Terms that the family's table lacks are left out."""
    options: Options = field(default_factory=dict)
    """The user's options, which win over the recommended ones. Those that the family lacks are ignored."""

    def options_for(self, survey: Survey) -> dict[str, str | int]:
        """Return the recommended options for a survey, with the user's own in their place."""
        family = family_named(self.family)
        own = {option.name for option in family.options} - {"measure"}
        options = recommended_options(family, survey, self.target)
        if self.terms and "slopes" in options:
            options["slopes"] = "fitted"
        return options | {name: value for name, value in self.options.items() if name in own}

    def _survey(self, survey: Survey) -> Survey:
        return on_life_scale(survey) if self.target in ("cracking", LIFE) else survey

    def table(self, survey: Survey) -> Derived:
        """Return the rows that the family would be fitted to. Raises InputError if the survey cannot give them."""
        family = family_named(self.family)
        return family.table(self._survey(survey), family.settle(self.options_for(survey)))

    def unusable_terms(self, table: Derived) -> dict[str, str]:
        """Return each of the user's terms for which the table has no column, with the reason."""
        found = {}
        for term in self.terms or ():
            try:
                parse_terms(term, table.covariates)
            except InputError as error:
                found[term] = str(error)
        return found

    def fit(
        self, survey: Survey, progress: Progress = no_progress, more_terms: Sequence[str] = ()
    ) -> tuple[Model, dict[str, str]]:
        """Return the model, and each term that had to be dropped with the reason. Raises InputError if none fits."""
        family, options, table = family_named(self.family), self.options_for(survey), self.table(survey)
        survey, true_iri = self._survey(survey), self.target == "iri" and options.get("noise") == "estimate"
        if not family.takes_terms:
            terms, more_terms = [], ()
        elif self.terms is None:
            terms = suggested_terms(table, ("start_iri", "age") if true_iri or "measure" in options else ())
        else:
            terms = [term for term in self.terms if term not in self.unusable_terms(table)]
        terms = list(dict.fromkeys([*terms, *more_terms]))
        aging = [_AGING] if true_iri and self.terms is None and has_ages(survey) else []
        model, dropped = fit_what_fits(
            survey, self.family, terms + aging, options, progress, self.terms is not None, table
        )
        if aging and _AGING in model.names and abs(model.estimates[-1]) < _CLEAR_AGING * model.se[-1]:
            model, dropped = fit_what_fits(survey, self.family, terms, options, progress, table=table)
        dropped.pop(_AGING, None)
        return with_sense(model) if self.terms is None else model, dropped
