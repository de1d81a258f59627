"""Scores any list of methods on the same held-out data, and decides whether one is clearly better than another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.model import Model
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage
from pavecore.validation.held_out_lives import HeldOutLives
from pavecore.validation.held_out_readings import HeldOutReadings
from pavecore.validation.splits import FEWEST_HELD_OUT, LIFE, Split

Method = Callable[[Survey, Progress], Sequence[Model]]
"""Fits one or more models to a training part. Everything that it chooses, it must choose from that part alone."""

_CLEAR_STANDARD_ERRORS = 2
_SMALLEST_GAIN = 0.02
"""A method is not clearly better unless its RMSE is lower by this share, however certain the difference is."""


class Target(NamedTuple):
    """What is forecast: LIFE, or the name of a measure."""

    name: str
    in_loads: bool = False
    oldest: float | None = None
    """In a single survey, the greatest age that is modeled."""

    @classmethod
    def all_of(cls, model: Model, survey: Survey) -> list[Self]:
        """Return what a model forecasts that the survey can test, its own kind of forecast first."""
        found = []
        for own in ModelSet.of(model).measure_models.values():
            if own.targets and (own.measure.name in survey.mapping.roles or own.state_scale):
                found.append(cls(own.readings_in(survey).measure, oldest=model.record.oldest if model.record else None))
        has_lives = "_age" in survey.visits.rows or survey.mapping.roles.keys() & {"time", "lower"}
        if has_lives and (LIFE in model.targets or (found and model.cracking_threshold)):
            found.append(cls(LIFE, model.counts_loads))
        return found


@dataclass(frozen=True, eq=False)
class Scorecard:
    """Every method's forecasts of the same held-out cases. Each table has a row for each case."""

    target: str
    held_out: str
    cases: pd.DataFrame
    """The `section`, the `observed` value and the `weight` of each case."""
    forecasts: dict[str, pd.DataFrame]
    """Each method's forecasts, with the `expected` value. A model's also have its uncombined forecast,
    `model_alone`.
    """
    simple: tuple[str, ...]
    """The names of the simple methods among them."""
    models: dict[str, Model] = field(default_factory=dict)
    """Each method's model, as it was fitted to the last training part."""
    problems: dict[str, str] = field(default_factory=dict)
    """Why each of the other methods could not be scored."""

    @property
    def is_informative(self) -> bool:
        """Whether there are enough cases to report, with both outcomes among them if they are lives."""
        counted = self.cases["observed"][self.cases["weight"] > 0]
        return len(counted) >= FEWEST_HELD_OUT and (self.target != LIFE or 2 <= counted.sum() < len(counted))

    def _losses(self, name: str) -> pd.Series:
        return self.cases["weight"] * (self.forecasts[name]["expected"] - self.cases["observed"]) ** 2

    def rmse(self, name: str) -> float:
        """Return a method's root-mean-square error. For lives, its square is the Brier score."""
        return float(np.sqrt(self._losses(name).sum() / self.cases["weight"].sum()))

    @property
    def best_simple(self) -> str:
        return min(self.simple, key=self.rmse)

    def covered(self, name: str) -> float | None:
        """Return the share of readings within a method's 90% ranges, or None if it gives no ranges."""
        own = self.forecasts[name]
        if "low" not in own or own["low"].isna().any():
            return None
        return float(self.cases["observed"].between(own["low"] - 1e-9, own["high"] + 1e-9).mean())

    def clearly_better(self, name: str, other: str, margin: float = _SMALLEST_GAIN) -> bool:
        """Return whether one method's RMSE is lower by a `margin`, and by two standard errors over the sections."""
        gains = (self._losses(other) - self._losses(name)).groupby(self.cases["section"]).sum()
        rounding = 0.005 * self.cases["observed"].std()
        lower = self.rmse(other) - self.rmse(name) > max(margin * self.rmse(other), rounding)
        return bool(lower and gains.mean() > _CLEAR_STANDARD_ERRORS * gains.sem())

    def models_alone(self) -> Self:
        """Return the scorecard of the models' own curves, before any is combined with other forecasts."""
        own = {
            name: each.assign(expected=each["model_alone"])
            for name, each in self.forecasts.items()
            if "model_alone" in each
        }
        return replace(self, forecasts=self.forecasts | own)


def _model_of(models: Sequence[Model], target: Target, survey: Survey) -> Model:
    for model in models:
        if target.name in [each.name for each in Target.all_of(model, survey)]:
            return model
    raise InputError(f"It does not forecast {target.name}.")


def _scored(
    split: Split, target: Target, fitted: Mapping[str, Sequence[Model]], like: Scorecard | None, detailed: bool
) -> Scorecard:
    """Score one split. An earlier split's scorecard, `like`, sets the horizon of lives."""
    test: HeldOutLives | HeldOutReadings
    if target.name == LIFE:
        horizon = like.cases["horizon"].iloc[0] if like and len(like.cases) else None
        test = HeldOutLives(split, target.in_loads, horizon)
    else:
        test = HeldOutReadings(split, target.name, target.oldest, detailed)
    forecasts, cases = test.simple_forecasts(), test.cases.assign(weight=test.cases.get("weight", 1.0))
    card = Scorecard(target.name, split.name, cases, dict(forecasts), tuple(forecasts))
    for name, models in fitted.items():
        try:
            model = card.models[name] = _model_of(models, target, split.survey)
            empty = pd.DataFrame({"expected": [], "model_alone": []})
            card.forecasts[name] = test.forecast(model) if len(cases) else empty  # type: ignore[arg-type]
        except InputError as error:
            card.problems[name] = str(error)
    return card


def _joined(cards: Sequence[Scorecard], problems: Mapping[str, str]) -> Scorecard:
    """Pool the splits in which the most methods could be scored, and keep the methods that all of those have."""
    most = max(len(card.forecasts) for card in cards)
    kept = [card for card in cards if len(card.forecasts) == most and len(card.cases)] or [cards[0]]
    names = [name for name in kept[0].forecasts if all(name in card.forecasts for card in kept)]
    cases = pd.concat([card.cases.assign(fold=fold) for fold, card in enumerate(kept)], ignore_index=True)
    forecasts = {name: pd.concat([card.forecasts[name] for card in kept], ignore_index=True) for name in names}
    failed = {name: text for card in cards for name, text in card.problems.items()} | dict(problems)
    return replace(kept[-1], cases=cases, forecasts=forecasts, problems=failed)


def cross_validate(
    methods: Mapping[str, Method],
    splits: Sequence[Split],
    targets: Sequence[Target],
    progress: Progress = no_progress,
    detailed: bool = False,
) -> list[Scorecard]:
    """Fit each method to each split's training part, and return a scorecard for each target.

    The simple methods are always scored too. A split in which a method cannot be fitted is left out for all of them,
    unless it fails in every split.
    """
    cards, problems = [list[Scorecard]() for _ in targets], dict[str, str]()
    for index, split in enumerate(splits):
        fitted = {}
        for place, (name, method) in enumerate(methods.items()):
            report = stage(progress, index * len(methods) + place, len(splits) * len(methods), f"Testing {name}")
            try:
                fitted[name] = method(split.training, report)
            except InputError as error:
                problems[name] = f"It could not be fitted without the held-out data. {error}"
        for target, own in zip(targets, cards, strict=True):
            own.append(_scored(split, target, fitted, own[0] if own else None, detailed))
    return [_joined(own, problems) for own in cards]
