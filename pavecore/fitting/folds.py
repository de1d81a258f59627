"""Judging models on data they did not see: by folds, by a backtest, or on another survey."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.fitting.one_family import fit_model
from pavecore.fitting.updating import updated_again
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.survey_inputs import on_its_surfaces, on_models_terms
from pavecore.models.life.base import LifeModel
from pavecore.survey import Survey
from pavecore.types import Array, Progress, no_progress, stage
from pavecore.validation.scoring import Score, Test, lives_for, scorer_for

FOLDS = 5


@dataclass(frozen=True)
class Validation:
    model: Model
    rows: pd.DataFrame
    """One for each forecast."""
    notes: tuple[str, ...] = ()
    slot: Slot | None = None
    """What was forecast, if not the model's own kind."""

    def scores(self) -> list[Score]:
        if self.rows.empty:
            raise InputError(
                "Nothing held back can be forecast: too few sections were surveyed again. Try another split."
            )
        return scorer_for(self.model, self.slot).scores(self.rows)

    def beats_naive(self) -> bool:
        first = self.scores()[0]
        return bool(first.model < first.naive if first.best == "lower" else first.model > first.naive)


def folds_by(survey: Survey, by: str, seed: int = 1) -> Array:
    """A fold for each visit, which keeps every section or group whole."""
    rows = survey.visits.rows
    if f"_{by}" not in rows:
        raise InputError(f"No column has the '{by}' role. Give one that role, or keep sections whole instead.")
    unit, names = pd.factorize(rows[f"_{by}"], use_na_sentinel=False)
    if len(names) < FOLDS:
        raise InputError(f"{FOLDS} folds need at least {FOLDS} {by}s; the survey has {len(names)}.")
    return np.random.default_rng(seed).permutation(len(names))[unit] % FOLDS


def horizon_for(model: Model, survey: Survey, since: float | None = None) -> float:
    """Lives are judged at about the median time for which they were watched, to two digits."""
    if not (isinstance(model, LifeModel) or (isinstance(model, ContinuousChain) and model.threshold)):
        return 0.0
    if isinstance(model, ContinuousChain) and "_age" not in survey.visits.rows:  # its states can still be scored
        return 0.0
    typical = lives_for(model, survey).rows["_time"].median() / (1 if since is None else 2)
    return float(f"{typical:.{1 if typical < 10 else 2}g}")


def _refitted(model: Model, survey: Survey, progress: Progress) -> Model:
    """The whole fit is repeated, so first stages, scaling and noise are all learnt inside the fold."""
    if model.record is None:
        raise InputError("This model was not fitted to a survey, so it has no fit to test. Add another year's survey.")
    if model.record.prior:
        return updated_again(model, survey, progress)
    found = fit_model(on_models_terms(survey, model), model.family, model.record.terms, model.record.options, progress)
    return found.revised(gives_life=True) if getattr(model, "gives_life", False) else found


def cross_validate(
    model: Model, survey: Survey, folds: Array, progress: Progress = no_progress, slot: Slot | None = None
) -> Validation:
    parts, notes, labels, horizon = [], [], np.unique(folds), horizon_for(model, survey)
    for index, fold in enumerate(labels):
        report = stage(progress, index, len(labels), f"Fold {index + 1} of {len(labels)}")
        seen = survey.part(folds != fold)
        try:
            fitted = _refitted(model, seen, report)
        except InputError as error:
            notes.append(f"Fold {index + 1} could not be fitted, and is not scored. {error}")
            continue
        test = Test(survey.part(folds == fold), seen, None, horizon)
        parts.append(scorer_for(model, slot).forecasts(fitted, test).assign(fold=fold))
    if not parts:
        raise InputError(notes[0])
    return Validation(model, pd.concat(parts), tuple(notes), slot)


def until(survey: Survey, year: float) -> Survey:
    """The survey as it stood at the start of a calendar year."""
    years = survey.visits.rows.get("_year")
    if years is None:
        raise InputError("A backtest needs calendar dates. Give a column the 'date' role.")
    if not years.min() < year < years.max():
        raise InputError(f"The surveys run from {int(years.min())} to {int(years.max())}. Choose a year between.")
    return survey.part(years <= year)


def backtest(
    model: Model, survey: Survey, year: float, progress: Progress = no_progress, slot: Slot | None = None
) -> Validation:
    seen = until(survey, year)
    test = Test(survey, seen, year, horizon_for(model, survey, year))
    return Validation(model, scorer_for(model, slot).forecasts(_refitted(model, seen, progress), test), slot=slot)


def score_unchanged(
    model: Model, survey: Survey, progress: Progress = no_progress, slot: Slot | None = None
) -> Validation:
    """A model from elsewhere, as it is. The naive forecast is allowed to learn from this very survey."""
    survey, notes = on_its_surfaces(model, on_models_terms(survey, model), "the score")
    if model.record and model.record.prior and model.source.endswith(f"updated with {survey.name}"):
        notes += ("This model was updated with this survey, so the score flatters it. The update's own test is fair.",)
    test = Test(survey, survey, None, horizon_for(model, survey))
    progress(0.3, "Forecasting each section")
    return Validation(model, scorer_for(model, slot).forecasts(model, test), notes, slot)


def on_same_rows(validations: Sequence[Validation]) -> list[Validation]:
    """Each with only the forecasts that all of them made."""
    shared = validations[0].rows.index
    for each in validations[1:]:
        shared = shared.intersection(each.rows.index)
    return [Validation(each.model, each.rows.loc[shared], each.notes, each.slot) for each in validations]
