"""The automatic fit of one measure: its candidate models, how each is fitted, and which one is used."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from pavecore.errors import InputError
from pavecore.fitting.calibration import calibrated, with_rate_variance
from pavecore.fitting.combined_forecast import combination_for, with_held_out_errors
from pavecore.fitting.life_check import LifeEstimates, lives_compared
from pavecore.fitting.new_surfaces import new_surface_values, with_repair_levels
from pavecore.fitting.pavement_families import FAMILIES, chosen_families, family_term, with_families_note
from pavecore.fitting.recipe import Recipe, has_ages, on_life_scale
from pavecore.models.core.family import Option, Options
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.model import Model
from pavecore.models.core.results import Finding
from pavecore.models.index.findings import FLAWS_ONLY_IT_ALLOWS_FOR, ONE_SURVEY
from pavecore.models.registry import family_named, title_of
from pavecore.quantities import AMOUNTS, number
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage
from pavecore.validation.scorecard import Scorecard, Target, cross_validate
from pavecore.validation.splits import LIFE, standard_split
from pavecore.validation.verdict import with_findings, with_test

TEST = Option("test", "Test on held-out readings", "yes", ("yes", "no"))
CHAIN, IRI_GROWTH, INDEX, WEIBULL = "markov-continuous", "iri", "index", "weibull"
SIMPLER_CURVE = "simpler-curve"
_OTHER_SHAPES = ("lognormal", "loglogistic")
_FEWEST_FOR_RIVALS = 100
"""With fewer held-out cases than this, the first candidate is used, because no rival could be shown to be better."""
_MARGIN_OVER_RANDOM_EFFECTS = 0.075
"""A model that also has each project's random effect gives way only to a rival whose RMSE is lower by this share."""


def options_of(family: str) -> set[str]:
    """Return the names of the options that a user may give a family in the automatic fit."""
    return {option.name for option in family_named(family).options} - {"measure"}


class Fitted(NamedTuple):
    model: Model
    dropped: list[str]
    """A sentence for each term that had to be left out."""


@dataclass(frozen=True)
class Candidate:
    """A complete way to model one measure, which chooses everything from the survey that it is given."""

    recipe: Recipe
    seeks_families: bool = True

    @property
    def name(self) -> str:
        return self.recipe.family + ("" if self.seeks_families else ", without pavement families")

    def __call__(self, survey: Survey, progress: Progress) -> list[Model]:
        return [self.fit(survey, progress).model]

    def fit(self, survey: Survey, progress: Progress = no_progress) -> Fitted:
        """Find the pavement families, fit and calibrate the curves, check their life, and add the other forecasts."""
        families = chosen_families(survey, self.recipe) if self.seeks_families else []
        terms = [family_term(survey, column) for column in families]
        model, dropped = self.recipe.fit(survey, progress, terms)
        reasons = [f"{title_of(model)}: left out {term}. {why}" for term, why in dropped.items()]
        own = ModelSet.of(model).measure_models.get(model.slot)
        if own is None or "response" in survey.mapping.roles:
            return Fitted(with_families_note(model, families), reasons)
        own, lives = _checked(own, survey)
        if lives and not lives.agree and "curve" not in self.recipe.options:
            own, lives = self._simpler(survey, terms, lives, progress) or (own, lives)
        if lives and own.has_own_start:  # A chain has a rate for each state, so it assumes no shape.
            own = with_rate_variance(own, lives.variance)
        own = own.revised(combination=combination_for(own, survey, families))
        return Fitted(with_families_note(own, families), reasons)

    def _simpler(
        self, survey: Survey, terms: list[str], refused: LifeEstimates, progress: Progress
    ) -> tuple[MeasureModel, LifeEstimates | None] | None:
        """Return the first of the simpler curves that passes the check on life, or else the simplest."""
        found = None
        for curve in ("fitted", "linear", "straight")[self.recipe.family == INDEX :]:
            recipe = replace(self.recipe, family=INDEX, options={**self.recipe.options, "curve": curve, "ageing": "no"})
            with suppress(InputError):
                model = with_findings(recipe.fit(survey, progress, terms)[0], _simpler_curve_note(refused, curve))
                found = _checked(ModelSet.of(model).measure_models[model.slot], survey)
                if found[1] is None or found[1].agree:
                    break
        return found


def _checked(model: MeasureModel, survey: Survey) -> tuple[MeasureModel, LifeEstimates | None]:
    """Calibrate a model, and compare its life with those that the readings give."""
    model = calibrated(with_repair_levels(model, survey), survey)
    return model, lives_compared(model, survey, new_surface_values(model, survey))


def _simpler_curve_note(lives: LifeEstimates, curve: str) -> Finding:
    own = f"a median life of {number(lives.model, 2)} years" if lives.model < 200 else "no median life"
    text = (
        f"The first model that was tried gave {own}, but at the observed rate a new surface is poor after "
        f"{number(lives.straight, 2)} years. The readings do not show the curvature that would explain that, so "
        f"{'a simpler curve' if curve == 'fitted' else 'a straight line'} is used instead."
    )
    return Finding(severity="note", text=text, code=SIMPLER_CURVE)


def _takes_as_many_terms(recipe: Recipe, rival: Recipe, survey: Survey) -> bool:
    counts = []
    for each in (recipe, rival):
        try:
            counts.append(-len(each.unusable_terms(each.table(survey))))
        except InputError:
            counts.append(-len(each.terms or ()))
    return counts[0] >= counts[1]


def candidates_for(survey: Survey, target: str, terms: tuple[str, ...] | None, options: Options) -> list[Candidate]:
    """Return the candidates in order of preference. An option that only one of them has selects that one."""
    if target == LIFE:
        return [Candidate(Recipe(family, target, terms, options)) for family in (WEIBULL, *_OTHER_SHAPES)]
    index, other = (Recipe(each, target, terms, options) for each in (INDEX, IRI_GROWTH if target == "iri" else CHAIN))
    if target in ("cracking", "state") or (target == "iri" and "response" in survey.mapping.roles):
        return [Candidate(other)]
    if target in AMOUNTS and target != "iri":
        return [Candidate(index)]
    for recipe, rival in ((other, index), (index, other)):
        if options.keys() & options_of(recipe.family) - options_of(rival.family):
            return [Candidate(recipe)]
    smooth = bool(survey.scale.cuts) if target == "rating" else not has_ages(survey)
    if terms and not (smooth and _takes_as_many_terms(index, other, survey)):
        return [Candidate(other)]
    return [Candidate(each) for each in ((index, other) if smooth else (other, index))]


def _first_that_fits(candidates: list[Candidate], survey: Survey, progress: Progress) -> tuple[list[Candidate], Fitted]:
    """Return the candidates, starting with the first one that can be fitted, and that one's fit."""
    try:
        return candidates, candidates[0].fit(survey, progress)
    except InputError as error:
        if len(candidates) > 1 and candidates[0].recipe.target != LIFE:
            with suppress(InputError):
                return _first_that_fits(candidates[1:], survey, progress)
        raise InputError(f"No {family_named(candidates[0].recipe.family).title} model. {error}") from None


def _rivals(candidates: list[Candidate], first: Model) -> list[Candidate]:
    """Return the candidates to compare, given what the first one's fit found out about the survey."""
    codes = {finding.code for finding in first.findings}
    if ONE_SURVEY in codes:
        # In a single survey, a type of work can stand in for its era, so the families must improve the whole model.
        has_families = (
            any(item.levels for item in first.design.inputs) and FAMILIES.name not in candidates[0].recipe.options
        )
        return [replace(candidates[0], seeks_families=False), candidates[0]] if has_families else candidates[:1]
    # A model that ignores such a flaw can win the test and still have the wrong life.
    return candidates[:1] if codes & FLAWS_ONLY_IT_ALLOWS_FOR else candidates


def preferred(card: Scorecard, names: list[str]) -> str:
    """Return the first of the names, unless a later one's own curve forecast the held-out data clearly better."""
    card, (best, *rivals) = card.models_alone(), names
    for name in rivals if len(card.cases) >= _FEWEST_FOR_RIVALS else ():
        margin = {"margin": _MARGIN_OVER_RANDOM_EFFECTS} if best in (CHAIN, IRI_GROWTH) else {}
        if name in card.forecasts and (best not in card.forecasts or card.clearly_better(name, best, **margin)):
            best = name
    return best


class Choice(NamedTuple):
    fitted: Fitted
    candidate: Candidate
    card: Scorecard | None = None
    """The test that decided the choice. The candidate's forecasts are listed in it under the candidate's name."""


def best_model(
    survey: Survey, target: str, terms: tuple[str, ...] | None, options: Options, progress: Progress = no_progress
) -> Choice:
    """Fit the preferred candidate to the whole survey, and record how it did in the standard test."""
    survey = on_life_scale(survey)
    candidates = candidates_for(survey, target, terms, options)
    candidates, fitted = _first_that_fits(candidates, survey, stage(progress, 0, 3, "Fitting the whole survey"))
    first, candidates = candidates[0], _rivals(candidates, fitted.model)
    targets = [each for each in Target.all_of(fitted.model, survey) if each.name == target]
    if not targets or TEST.parse(options.get(TEST.name, TEST.default)) == "no":
        return Choice(fitted, first)
    methods, testing = {each.name: each for each in candidates}, stage(progress, 1, 3, "Testing on held-out data")
    (card,) = cross_validate(methods, [standard_split(survey, target)], targets, testing)
    best = methods[preferred(card, list(methods))]
    if not card.is_informative or best.name not in card.forecasts:
        return Choice(fitted, first)
    if best != first:
        try:
            fitted = best.fit(survey, stage(progress, 2, 3, "Fitting the whole survey"))
        except InputError:
            best = first
    model = fitted.model
    if model.combination:
        model = model.revised(combination=with_held_out_errors(model.combination, card, best.name))
    rivals_alone = card.models_alone().forecasts | {best.name: card.forecasts[best.name]}
    card = replace(card, forecasts=rivals_alone)
    return Choice(fitted._replace(model=with_test(model, card, best.name, survey)), best, card)
