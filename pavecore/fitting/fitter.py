"""The one click's fit of each family: its options and terms, and the next simpler model where one fails."""

from collections.abc import Sequence

import numpy as np

from pavecore.errors import InputError, unknown
from pavecore.fitting.assumed import YEARS_UNTIL_POOR
from pavecore.fitting.diagnostics.findings import with_sense
from pavecore.fitting.fallback import fit_what_fits
from pavecore.fitting.suggested_terms import suggested_terms
from pavecore.models.core.family import Option, Options
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import on_scale
from pavecore.models.core.terms import parse_terms, split_terms
from pavecore.models.registry import family_named
from pavecore.quantities import MEASURES
from pavecore.survey import Derived, Survey
from pavecore.survey.meaning.scales import cracking_scale
from pavecore.survey.tables.projects import FEWEST
from pavecore.types import Progress

CHAIN, LIFE, IRI, INDEX, STRAIGHT = "markov-continuous", "weibull", "iri", "index", "index, straight"
"""The last is the index family with `curve=straight`."""
FAMILIES = Option("families", "Pavement families", "auto", help="Columns joined by +, or 'none'.", text=True)
TEST = Option("test", "Test on held-out readings", "yes", ("yes", "no"))
_SECTIONS_FOR_EFFECT = 30
_AGEING = "log(age)"


def options_of(family: str) -> set[str]:
    return {option.name for option in family_named(family).options} - {"measure"}


class Fitter:
    """Its recipes are the whole survey's, whatever part of that is fitted."""

    def __init__(self, survey: Survey, terms: str | None, options: Options) -> None:
        known = {FAMILIES.name, TEST.name, YEARS_UNTIL_POOR.name}.union(*map(options_of, (CHAIN, LIFE, IRI, INDEX)))
        for name in options.keys() - known:
            raise unknown("option of the automatic fit called", name, sorted(known))
        self.survey, self.options = survey, options
        self.terms = None if terms is None else split_terms(terms)
        self.unused = dict.fromkeys(self.terms or (), "")
        rows = survey.visits.rows
        self.aged = "_age" in rows and bool(rows["_age"].notna().mean() >= 0.8)
        grouped = "_group" in rows and rows["_group"].nunique() >= FEWEST
        self.random = "project" if survey.projects else "group" if grouped else "none"

    def fit(
        self,
        survey: Survey,
        form: str,
        measure: str,
        families: Sequence[str],
        progress: Progress,
        given: Options | None = None,
    ) -> tuple[Model | None, list[str]]:
        """The model, and why it has fewer terms than it might or is None. `families` are terms, and `given`
        options win over the user's."""
        name = INDEX if form == STRAIGHT else form
        family = family_named(name)
        title = f"{MEASURES[measure].label} index" if name == INDEX else family.title
        own = {key: value for key, value in {**self.options, **(given or {})}.items() if key in options_of(name)}
        options = self._recipe(form, measure) | own
        settled = family.settle(options)
        try:
            survey = self.on_its_scale(survey) if name == CHAIN else survey
            table = family.table(survey, settled)
            level = name == INDEX or (name == IRI and settled["noise"] == "estimate")
            if self.terms is None:
                terms = suggested_terms(table, ("start_iri", "age") if level else ())
            else:
                terms = self._offered(table)
            terms = list(dict.fromkeys([*terms, *families]))
            ageing = [_AGEING] if level and name == IRI and self.aged and self.terms is None else []
            model, dropped = fit_what_fits(
                survey, name, terms + ageing, options, progress, self.terms is not None, table
            )
            # Growth that changes with age is kept only if clear, since it is carried far past the data.
            if _AGEING in model.names and ageing and abs(model.estimates[-1]) < 3.29 * model.se[-1]:
                model, dropped = fit_what_fits(survey, name, terms, options, progress, table=table)
        except InputError as error:
            return None, [f"No {title} model. {error}"]
        model = with_sense(model) if self.terms is None else model
        return model, [f"{title}: {reason}" for reason in dropped if _AGEING not in reason]

    def takes_its_terms(self, measure: str, rival: str) -> bool:
        """Whether the index has the columns for as many of the user's terms as the rival form has."""
        counts = []
        for form in (INDEX, rival):
            family = family_named(form)
            try:
                counts.append(len(self._offered(family.table(self.survey, family.settle(self._recipe(form, measure))))))
            except InputError:
                counts.append(0)
        return counts[0] >= counts[1]

    def _offered(self, table: Derived) -> list[str]:
        """Those of the user's terms that this table has the columns for."""
        found = []
        for term in self.terms or ():
            try:
                parse_terms(term, table.covariates)
            except InputError as error:
                self.unused |= {term: str(error)} if term in self.unused else {}
            else:
                self.unused.pop(term, None)
                found.append(term)
        return found

    @staticmethod
    def on_its_scale(survey: Survey) -> Survey:
        """The first state of cracking must end where a life does."""
        if survey.mapping.roles.keys() & {"state", "rating"}:
            return survey
        threshold = survey.mapping.threshold
        bounds = [threshold, *(bound for bound in survey.scale.bounds if bound > threshold)]
        return on_scale(survey, cracking_scale(survey.mapping.changed({"bounds": bounds})))

    def _recipe(self, form: str, measure: str) -> dict[str, str | int]:
        survey, roles, rows = self.survey, self.survey.mapping.roles, self.survey.visits.rows
        recipe: dict[str, str | int] = {"random": self.random}
        if form == CHAIN:
            recipe |= {"effects": "shared", "noise": "estimate", "phi": "fit" if self.aged else 0}
            if measure == "cracking":
                recipe["onset"] = "own" if self.aged else "same"
            elif self.random == "none" and rows["_section"].nunique() >= _SECTIONS_FOR_EFFECT:
                recipe["random"] = "section"
        elif form == LIFE:
            late = "entry" in roles if survey.is_ready_table else surveyed_again(survey)
            recipe["entry"] = "late" if late else "new"
        elif form == IRI:
            recipe["noise"] = "none" if "response" in roles else "estimate"
            if "response" not in roles and self.random == "none" and "_iri" in rows:
                # A profiler's error is a larger share of a smooth road's IRI, which only clustered errors allow for.
                again = np.count_nonzero(rows.loc[rows["_iri"].notna(), "_section"].value_counts() > 1)
                recipe["cluster"] = "section" if again >= _SECTIONS_FOR_EFFECT else "auto"
        else:
            recipe = {
                "measure": measure,
                "slopes": "fitted" if self.terms else "credible",
                "curve": "straight" if form == STRAIGHT else "fitted",
            }
            recipe["ageing"] = "yes" if self.aged and form == INDEX and measure != "rating" else "no"
        return recipe


def surveyed_again(survey: Survey) -> bool:
    """Whether a fifth of the surfaces have their cracking measured twice, so that lives can count from the first."""
    rows = survey.visits.rows
    return "_cracking" not in rows or (rows.loc[rows["_cracking"].notna(), "_life"].value_counts() > 1).mean() > 0.2
