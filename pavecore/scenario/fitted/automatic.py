"""The one-click fit: models of how a survey's roads decline and of how they were observed, with no choices asked.

One hidden chain gives survival, hazard and states, and a level read with noise gives IRI. Both allow for the luck that
a project's sections share. The index model gives every other amount. Where a fit fails, the next simpler one stands in,
and the result says so.
"""

from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError, unknown
from pavecore.models.checks.verdict import zero_marker
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import on_scale
from pavecore.models.core.terms import parse_terms, split_terms
from pavecore.models.index.amount import AmountIndex
from pavecore.models.registry import family_named
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.scenario.fitted.fallback import fit_what_fits
from pavecore.scenario.fitted.suggested import suggested_terms
from pavecore.sets.example_treatments import default_treatments
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Derived, Survey
from pavecore.survey.meaning.pavement import cracking_poor
from pavecore.survey.meaning.scales import cracking_scale
from pavecore.survey.tables.measurements import iri_unit
from pavecore.survey.tables.projects import FEWEST
from pavecore.types import Progress, no_progress, stage

AUTO = "auto"
_CHAIN, _LIFE, _IRI, _INDEX = "markov-continuous", "weibull", "iri", "index"
_SECTIONS_FOR_LUCK = 30
_AGEING = "log(age)"
_NOUNS = ", ".join(measure.noun for measure in AMOUNTS.values())
_OF_ONE_MODEL = {"measure"}


class Automatic(NamedTuple):
    models: ModelSet
    skipped: list[str]
    """Why a chart has no model, or a model fewer covariates than it might."""


class _Fitter:
    def __init__(self, survey: Survey, terms: str | None, options: Options, progress: Progress) -> None:
        known = {option.name for name in (_CHAIN, _LIFE, _IRI, _INDEX) for option in family_named(name).options}
        known -= _OF_ONE_MODEL
        for name in options.keys() - known:
            raise unknown("option of the automatic fit called", name, sorted(known))
        self.survey, self.options, self.progress = survey, options, progress
        self.terms = None if terms is None else split_terms(terms)
        self.unused = dict.fromkeys(self.terms or (), "")
        self.skipped: list[str] = []
        self.indexed = [name for name in AMOUNTS if name in survey.mapping.roles and name != "iri"]
        rows = survey.visits.rows
        self.aged = "_age" in rows and bool(rows["_age"].notna().mean() >= 0.8)
        grouped = "_group" in rows and rows["_group"].nunique() >= FEWEST
        self.random = "project" if survey.projects else "group" if grouped else "none"

    def fit(self, survey: Survey, name: str, recipe: Options, part: int) -> Model | None:
        family = family_named(name)
        title = f"{AMOUNTS[recipe['measure']].label} index" if name == _INDEX else family.title
        own = {option.name for option in family.options}
        options = {**recipe, **{key: value for key, value in self.options.items() if key in own}}
        settled, progress = family.settle(options), stage(self.progress, part, 2 + len(self.indexed), title)
        try:
            table = family.table(survey, settled)
            level = settled.get("noise") == "estimate" and name == _IRI
            terms = (
                suggested_terms(table, ("start_iri", "age") if level else ())
                if self.terms is None
                else self._offered(table)
            )
            ageing = [_AGEING] * (level and self.aged and self.terms is None)
            model, dropped = fit_what_fits(
                survey, name, terms + ageing, options, progress, self.terms is not None, table
            )
            # Growth that changes with age is kept only if clear, since it is carried far past the data.
            if _AGEING in model.names and ageing and abs(model.estimates[-1]) < 3.29 * model.se[-1]:
                model, dropped = fit_what_fits(survey, name, terms, options, progress, table=table)
        except InputError as error:
            self.skipped.append(f"No {title} model. {error}")
            return None
        self.skipped += [f"{title}: {reason}" for reason in dropped if _AGEING not in reason]
        return model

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

    def condition(self) -> Model | None:
        survey, roles = self.survey, self.survey.mapping.roles
        recipe = {"effects": "shared", "noise": "estimate", "random": self.random, "phi": "fit" if self.aged else 0}
        if not roles.keys() & {"state", "rating"}:
            # The first state must end where a life does.
            threshold = survey.mapping.threshold
            bounds = [threshold, *(bound for bound in survey.scale.bounds if bound > threshold)]
            survey = on_scale(survey, cracking_scale(survey.mapping.changed({"bounds": bounds})))
            recipe["onset"] = "own" if self.aged else "same"
        elif self.random == "none" and survey.visits.rows["_section"].nunique() >= _SECTIONS_FOR_LUCK:
            recipe["random"] = "section"
        return self.fit(survey, _CHAIN, recipe, 0)

    def life(self) -> Model | None:
        roles = self.survey.mapping.roles
        late = "entry" in roles if self.survey.is_ready_table else _surveyed_again(self.survey)
        return self.fit(self.survey, _LIFE, {"random": self.random, "entry": "late" if late else "new"}, 0)

    def roughness(self) -> Model | None:
        rows, level = self.survey.visits.rows, "response" not in self.survey.mapping.roles
        recipe = {"noise": "estimate" if level else "none", "random": self.random}
        if level and self.random == "none" and "_iri" in rows:
            # A profiler's error is a larger share of a smooth road's IRI, which only clustered errors allow for.
            again = (rows.loc[rows["_iri"].notna(), "_section"].value_counts() > 1).sum()
            recipe["cluster"] = "section" if again >= _SECTIONS_FOR_LUCK else "auto"
        return self.fit(self.survey, _IRI, recipe, 1)

    def amounts(self) -> list[Model | None]:
        recipe = {"ageing": "yes" if self.aged else "no", "slopes": "credible"}
        return [self.fit(self.survey, _INDEX, recipe | {"measure": name}, 2 + i) for i, name in enumerate(self.indexed)]


def _surveyed_again(survey: Survey) -> bool:
    """Whether a fifth of the surfaces have their cracking measured twice, so that lives can count from the first."""
    rows = survey.visits.rows
    return "_cracking" not in rows or (rows.loc[rows["_cracking"].notna(), "_life"].value_counts() > 1).mean() > 0.2


def fit_automatically(
    survey: Survey, progress: Progress = no_progress, terms: str | None = None, options: Options | None = None
) -> Automatic:
    """Without `terms`, they are chosen. `options` win over the choices made for each family that has them."""
    fitter, roles = _Fitter(survey, terms, options or {}, progress), survey.mapping.roles.keys()
    graded = roles & {"state", "rating"} or ("cracking" in roles and (_surveyed_again(survey) or not fitter.aged))
    chain = fitter.condition() if graded else None
    # A life that is given ready, or that ends at other distresses, is not one that the chain knows of.
    own_life = roles & {"time", "lower"} or survey.mapping.other_thresholds or ("cracking" in roles and not chain)
    life = fitter.life() if own_life else None
    roughness = fitter.roughness() if roles & {"iri", "response"} else None
    amounts = fitter.amounts()
    for error in filter(None, fitter.unused.values()):
        raise InputError(error)
    models = [model for model in (life, chain, roughness, *amounts) if model]
    if not models:
        lack = f"The survey has no column of cracking, ratings, states, {_NOUNS} or lives."
        raise InputError(" ".join(fitter.skipped) or f"{lack} Give a column one of those roles.")
    if models[0] is chain or getattr(models[0], "proportional", False) or isinstance(models[0], AmountIndex):
        models[0] = models[0].revised(gives_life=True)
    fitted = ModelSet(
        title=f"Fitted to {survey.name}",
        description=" ".join(fitter.skipped),
        models=tuple(models),
        treatments=default_treatments(),
        defaults=_opening(survey, models),
    )
    return Automatic(fitted, fitter.skipped)


def _opening(survey: Survey, models: list[Model]) -> Scenario:
    """A typical new surface: as smooth as the survey's own, and an overlay where the models know of original ones."""
    rows, defaults = survey.visits.rows, Scenario()
    if any(getattr(model, "proportional", False) for model in models):
        young = rows.loc[rows["_age"] <= 2, "_iri"].dropna() if "_age" in rows else []
        smooth = np.median(young) if len(young) >= 20 else rows["_iri"].quantile(0.1)
        defaults["start_iri"] = round(float(iri_unit(survey.visits, survey.mapping).to_base(smooth)), 2)
    if "cracking" in survey.mapping.roles and cracking_poor(survey.mapping) != QUANTITIES["cracking_poor"].typical:
        defaults["cracking_poor"] = cracking_poor(survey.mapping)
    for model in models:
        if isinstance(model, AmountIndex):
            defaults[model.measure.start] = round(model.new_level, 2)
        thickness = next((item for item in model.design.inputs if item.name == "overlay_thickness"), None)
        if thickness and (marker := zero_marker(survey.visits, thickness.column)) in model.design.by_column:
            overlays = rows[rows[thickness.column] > 0]
            typical = float(thickness.measure.to_base(overlays[thickness.column].median()))
            defaults |= {"overlay_thickness": typical, str(marker): overlays[marker].mode().iloc[0]}
    return defaults
