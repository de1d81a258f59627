"""Model families side by side: fitted to one survey, scored on the same held-out data, and ranked in one table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.fitting.automatic import Automatic, targets_in, with_load_clock
from pavecore.fitting.by_name import compared_with_readings
from pavecore.fitting.candidates import best_model
from pavecore.fitting.new_surfaces import with_repair_levels
from pavecore.fitting.pavement_families import family_term
from pavecore.fitting.recipe import Recipe, on_life_scale
from pavecore.models.core.model import Model
from pavecore.models.registry import FAMILIES, title_of
from pavecore.projection.typical import median_life
from pavecore.quantities import capitalized
from pavecore.sets.example_treatments import default_treatments
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage
from pavecore.validation.held_out_lives import AVERAGE_SURVIVAL
from pavecore.validation.held_out_readings import MEAN_CHANGE
from pavecore.validation.scorecard import Method, Scorecard, Target, cross_validate
from pavecore.validation.splits import LIFE, Split, standard_split
from pavecore.validation.verdict import with_test

AUTOMATIC = "Automatic fit"
Kind = Literal["automatic", "family", "simple", "built-in", "updated"]


class Entry(NamedTuple):
    """A model to compare."""

    name: str
    kind: Kind
    fit: Callable[[Survey, Progress], Model]


class Row(NamedTuple):
    name: str
    kind: Kind
    models: ModelSet | None
    """The model set to explore. It is None for a simple method that has no curves."""
    model: Model | None
    """The model in that set that was compared."""
    median_life: float
    """The median life of the comparison's road in years, or NaN if it is not reached."""


@dataclass(frozen=True)
class Comparison:
    target: str
    survey: Survey
    road: Scenario
    """The typical new surface for which every curve is drawn."""
    rows: list[Row]
    """The compared models, with the best first."""
    cards: list[Scorecard]
    """The scorecards, of which the first ranks the rows. Cracking has one for its readings and one for its lives."""
    problems: dict[str, str]
    """Why each entry that has no row could not be fitted."""

    @property
    def recommended(self) -> Row:
        """The automatic fit, which has already tried the rivals that could replace its first choice."""
        return next(row for row in self.rows if row.kind == "automatic")

    @property
    def advice(self) -> str:
        assert self.recommended.model
        return f"Use the automatic fit ({title_of(self.recommended.model)})."

    @property
    def reason(self) -> str:
        model = self.recommended.model
        assert model
        card = next((card for card in self.cards if AUTOMATIC in card.forecasts), None)
        if card is None:
            return "Too little of this survey can be held out to rank the models."
        others = sorted((name for name in card.forecasts if name != AUTOMATIC), key=card.rmse)
        if card.rmse(AUTOMATIC) <= card.rmse(others[0]):
            return f"It had the smallest error on {card.held_out}."
        if better := next((name for name in others if card.clearly_better(name, AUTOMATIC)), None):
            return f"Although '{better}' did better on {card.held_out}, {_strength(model)}."
        return (
            f"'{capitalized(others[0])}' had a smaller error on {card.held_out}, but not clearly so, and "
            f"{_strength(model)}."
        )

    def aic(self, row: Row) -> float | None:
        """Return a row's AIC, if it has a full likelihood of the same data as most of the other rows."""
        fitted = [each for each in self.rows if each.kind in ("automatic", "family")]
        sizes = {each.name: size for each in fitted if each.model and (size := _likelihood_rows(each.model))}
        usual = max(sizes.values(), key=list(sizes.values()).count, default=None)
        if (
            not (row.model and row.model.record and row.model.record.loglik is not None)
            or sizes.get(row.name, 0) != usual
        ):
            return None
        return 2 * int((row.model.se > 0).sum()) - 2 * row.model.record.loglik


def _strength(model: Model) -> str:
    if model.yearly_changes:
        return "the automatic fit is calibrated to the decline in your readings and gives everything that a plan needs"
    return "the automatic fit is the simplest model that allows for how your survey was made"


def _likelihood_rows(model: Model) -> tuple[str, int] | None:
    """Return the slot and row count of a full likelihood. GLS, two-stage least squares and Cox have none."""
    full = FAMILIES[model.family].likelihood == "full" and model.slot != "roughness"
    return (model.slot, model.record.n) if full and model.record else None


def questions_in(survey: Survey) -> list[str]:
    """Return the targets for which a survey's models can be compared, starting with the one that plans use."""
    targets, roles = targets_in(survey), survey.mapping.roles.keys()
    has_lives = roles & {"time", "lower"} or ("cracking" in roles and "_age" in survey.visits.rows)
    if has_lives and "cracking" not in targets:
        targets.insert(1 if {"rating", "state"} & set(targets) else 0, LIFE)
    return targets


def target_for(family: str, question: str) -> str | None:
    """Return what a family would forecast to answer a question, or None if it cannot answer it."""
    targets = FAMILIES[family].model.targets
    return question if question in targets else LIFE if question == "cracking" and LIFE in targets else None


def family_entry(recipe: Recipe, pavement_families: Sequence[str] = (), name: str = "") -> Entry:
    """Return the entry that fits one model family, with any terms for the automatic fit's pavement families."""

    def fit(survey: Survey, progress: Progress) -> Model:
        model = recipe.fit(survey, progress, pavement_families if recipe.terms is None else ())[0]
        for own in ModelSet.of(model).measure_models.values():
            model = own if survey.is_ready_table else with_repair_levels(own, survey)
        return with_load_clock(compared_with_readings(model, survey))

    return Entry(name or FAMILIES[recipe.family].title, "family", fit)


def pavement_family_terms(survey: Survey, automatic: Automatic, question: str) -> list[str]:
    """Return the terms of the pavement families that the automatic fit found, so that its rivals can have them too."""
    choice = automatic.choices.get(question)
    combination = choice.fitted.model.combination if choice else None
    return [family_term(survey, column) for column in combination.families] if combination else []


def usual_entries(
    survey: Survey, automatic: Automatic, question: str, terms: tuple[str, ...] | None = None
) -> dict[str, Entry]:
    """Return an entry, by its title, for each common model family that could answer a question."""
    families = pavement_family_terms(survey, automatic, question)
    targets = {name: target_for(name, question) for name, family in FAMILIES.items() if family.common}
    entries = [family_entry(Recipe(name, target, terms), families) for name, target in targets.items() if target]
    return {entry.name: entry for entry in entries}


def _curves_of_simple_methods(target: str) -> list[Entry]:
    """Return the entries that put a simple method on the sliders. They are drawn, but the method itself is scored."""
    if target in (LIFE, "cracking"):
        return [family_entry(Recipe("cox", LIFE, ()), name=AVERAGE_SURVIVAL)._replace(kind="simple")]
    return [family_entry(Recipe("mean-change", target, ()), name=MEAN_CHANGE)._replace(kind="simple")]


def _as_method(entry: Entry) -> Method:
    return lambda survey, progress: [entry.fit(survey, progress).with_life()]


def _rank(row: Row, cards: list[Scorecard]) -> list[float]:
    return [card.rmse(row.name) if row.name in card.forecasts else np.inf for card in cards]


def compare(
    survey: Survey,
    automatic: Automatic,
    target: str,
    entries: Sequence[Entry],
    progress: Progress = no_progress,
    splits: Sequence[Split] = (),
    detailed: bool = False,
) -> Comparison:
    """Fit each entry, and score it beside the automatic fit and the simple methods, by default in the standard test."""
    survey = on_life_scale(survey)
    choice = automatic.choices.get(target) or best_model(survey, target, None, {})
    model = next(
        (each for each in automatic.models.models if each.slot == choice.fitted.model.slot), choice.fitted.model
    )
    whole = automatic.models if target in automatic.choices else ModelSet.of(model)
    road, rows, problems = complete(whole, {}), list[Row](), dict[str, str]()
    rows.append(Row(AUTOMATIC, "automatic", whole, model, median_life(model, road)))
    listed = [*entries, *_curves_of_simple_methods(target)]
    for index, entry in enumerate(listed):
        try:
            own = entry.fit(survey, stage(progress, index, 2 * len(listed), f"Fitting {entry.name}")).with_life()
        except InputError as error:
            problems |= {} if entry.kind == "simple" else {entry.name: str(error)}
        else:
            models = ModelSet(title=entry.name, models=(own,), treatments=default_treatments())
            opening = {
                name: value for name, value in complete(models, road).items() if value != complete(models, {})[name]
            }
            models = models.model_copy(update={"defaults": opening})
            rows.append(Row(entry.name, entry.kind, models, own, median_life(own, road)))

    methods = {AUTOMATIC: _as_method(Entry(AUTOMATIC, "automatic", lambda *given: choice.candidate(*given)[0]))}
    methods |= {entry.name: _as_method(entry) for entry in entries if entry.name not in problems}
    targets = Target.all_of(model.with_life(), survey)
    targets = targets if target == "cracking" else targets[:1]
    splits = splits or [standard_split(survey, target)]
    cards = cross_validate(methods, splits, targets, stage(progress, 1, 2, "Scoring"), detailed)
    cards = [card for card in cards if card.is_informative]
    cards.sort(key=lambda card: -len(card.forecasts.keys() & methods.keys()))
    rows += [
        Row(name, "simple", None, None, np.nan)
        for name in dict.fromkeys(name for card in cards for name in card.simple)
        if name not in [row.name for row in rows]
    ]
    rows = sorted((_with_verdict(row, cards, survey) for row in rows), key=lambda row: _rank(row, cards))
    return Comparison(target, survey, road, rows, cards, problems)


def _with_verdict(row: Row, cards: list[Scorecard], survey: Survey) -> Row:
    """Give a row's model the result of the test of its own kind of forecast. The automatic fit has its own already."""
    if row.model is None or row.models is None or row.kind in ("automatic", "built-in"):
        return row
    wanted = [target.name for target in Target.all_of(row.model, survey)[:1]]
    for card in (card for card in cards if card.target in wanted and row.name in card.forecasts):
        own = {name: card.forecasts[name] for name in card.simple} | {row.model.family: card.forecasts[row.name]}
        model = with_test(row.model, replace(card, forecasts=own), row.model.family, survey)
        return row._replace(model=model, models=row.models.model_copy(update={"models": (model,)}))
    return row
