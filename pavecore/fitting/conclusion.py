"""What an update concludes: how local roads differ from the built-in ones, and which model to use."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.fitting.folds import horizon_for
from pavecore.models.core.also_life import AlsoLife
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import on_its_surfaces, on_models_terms
from pavecore.projection.sections import conditions_for
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.types import Array, Progress, no_progress
from pavecore.validation.scoring import SCORERS, Test, scorer_for

BUILT_IN, LOCAL, COMBINED = "built-in", "local", "combined"
Fitters = Mapping[str, Callable[[Survey], Model]]
"""How each of those three is made from a survey."""
_FOLDS, _MOST_SECTIONS, _ENOUGH, _FEWEST = 3, 1500, 200, 10
"""Folds are scored until enough sections have been. With fewer than the fewest, the scores decide nothing."""
_CLEAR = 2
"""Standard errors by which one forecast must beat another."""
_SLIGHT = 0.02
"""A gain of less than this share of the loss does not count, however sure it is."""
_REPAIRED = 0.8
"""An amount that falls below this share of its last reading has had work, which no model forecasts."""
_ALIKE = 0.05
_TEN_YEARS = np.arange(0, 10.5, 0.5)[None]


class Conclusion(NamedTuple):
    text: str
    use: str
    """BUILT_IN, LOCAL or COMBINED."""


def _losses(rows: pd.DataFrame) -> pd.Series:
    """For a scorer's forecasts: an amount's absolute error, or minus the log of the chance given to what was seen."""
    if "observed" in rows:
        rows = rows[rows["observed"] >= _REPAIRED * rows["same"]]
        return (rows["model"] - rows["observed"]).abs().droplevel(1)
    chance = rows["to"].clip(upper=1) - rows["from"] if "horizon" in rows else rows["chance"]
    return -np.log(chance.clip(lower=1e-6))


def held_out_losses(prior: Model, survey: Survey, fitters: Fitters, progress: Progress = no_progress) -> pd.DataFrame:
    """A row for each section held out, and a column for each model that could be made without it in every fold."""
    if prior.slot not in SCORERS:
        return pd.DataFrame()
    survey = on_its_surfaces(prior, on_models_terms(survey, prior), "the update")[0]
    rows, parts = survey.visits.rows, list[pd.DataFrame]()
    section, names = pd.factorize(rows["_section"]) if "_section" in rows else (np.arange(len(rows)), rows.index)
    rank, horizon = np.random.default_rng(1).permutation(len(names))[section], horizon_for(prior, survey)
    for fold in range(_FOLDS):
        progress(fold / _FOLDS, "Testing on held-out sections")
        held, used = rank % _FOLDS == fold, rank < _MOST_SECTIONS
        test, found = Test(survey.part(used & held), survey.part(used & ~held), None, horizon), {}
        for name, fitter in fitters.items():
            try:
                forecasts = scorer_for(prior).forecasts(fitter(test.seen), test)
            except InputError:
                continue
            if len(forecasts):
                found[name] = _losses(forecasts).groupby(level=0).sum()
        if COMBINED in found:
            losses = pd.DataFrame(found).dropna()
            by_visit = prior.slot != "life" and losses.index.isin(rows.index).all()
            parts.append(losses.groupby(pd.Series(section, rows.index)).sum() if by_visit else losses)
        if sum(map(len, parts)) >= _ENOUGH:
            break
    return pd.concat(parts).dropna(axis=1) if parts else pd.DataFrame()


def _lead(losses: pd.DataFrame, name: str, other: str) -> float:
    """By how many standard errors the first forecast better, in a paired comparison."""
    gain = losses[other] - losses[name]
    return float(gain.mean() / max(gain.sem(), _SLIGHT * losses[other].mean() / _CLEAR, 1e-12))


def advice(losses: pd.DataFrame) -> Conclusion:
    """The combined model, unless another clearly forecast better."""
    if len(losses) < _FEWEST or BUILT_IN not in losses:
        why = "which leans on the built-in one where your data are thin; too few sections can be held out to test it"
        return Conclusion(f"Use the combined model, {why}.", COMBINED)
    nouns = {BUILT_IN: "the built-in model", LOCAL: "a fit to your data alone"}
    leads = {name: _lead(losses, COMBINED, name) for name in nouns if name in losses}
    tested = f"on {len(losses):,} held-out sections it forecast"
    if better := [name for name, lead in leads.items() if lead < -_CLEAR]:
        best = min(better, key=lambda name: losses[name].mean())
        return Conclusion(
            f"{'Even so, use' if best == BUILT_IN else 'Use'} {nouns[best]}: {tested} better than the combined model.",
            best,
        )
    beaten, level = ([nouns[name] for name in leads if (leads[name] > _CLEAR) == clear] for clear in (True, False))
    sides = {"better than": beaten, "about as well as": level}
    compared = ", and ".join(f"{words} {' or '.join(names)}" for words, names in sides.items() if names)
    return Conclusion(f"Use the combined model: {tested} {compared}.", COMBINED)


def _outputs(model: Model, values: Scenario) -> dict[str, Array]:
    model = model.revised(gives_life=True) if isinstance(model, AlsoLife) and model.slot == "condition" else model
    road = conditions_for(model, [complete(ModelSet(title="", models=(model,)), values)])
    return {name: each[0, 0] for name, each in model.predict(model.params, road, _TEN_YEARS).items()}


def _by(ratio: float, more: str, less: str, times: str) -> str:
    if ratio >= 2:
        return f"about {ratio:.1f} times as {times} as"
    if abs(ratio - 1) < _ALIKE:
        return f"about as {times} as"
    return f"about {5 * round(20 * abs(ratio - 1))}% {more if ratio > 1 else less} than"


def difference(prior: Model, own: Model, values: Scenario) -> str:
    """For one road, from new: in life where both models reach one, or else in the first ten years' wear."""
    before, after = (_outputs(model, values) for model in (prior, own))
    if isinstance(prior, LevelModel):
        was, now = (each[prior.measure.name][-1] - each[prior.measure.name][0] for each in (before, after))
        if was > 0 and now > 0:
            pace = _by(now / was, "faster", "slower", "fast")
            return f"On your roads {prior.measure.noun} grows {pace} on the built-in ones."
        return f"{prior.measure.label} does not grow on {'your' if was > 0 else 'the built-in'} roads."
    was, now = (float(each.get("median_life", np.nan)) for each in (before, after))
    if was > 0 and now > 0:
        return (
            f"Your roads last {_by(now / was, 'longer', 'less time', 'long')} the built-in ones: a typical one reaches "
            f"{getattr(own, 'failure', 'failure')} after {now:.0f} years, against {was:.0f}."
        )
    was, now = (each["poor"][-1] if "poor" in each else 1 - each["survival"][-1] for each in (before, after))
    state = "are poor" if "poor" in before else "have failed"
    return f"After ten years {now:.0%} of your roads {state}, against {was:.0%} of the built-in ones."
