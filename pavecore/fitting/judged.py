"""Every forecast that a set of models makes, judged on a survey."""

from collections.abc import Callable
from typing import Any

from pavecore.errors import InputError
from pavecore.fitting.diagnostics.findings import in_doubt
from pavecore.fitting.folds import Validation
from pavecore.fitting.held_out import MEAN, NO_CHANGE
from pavecore.models.core.model import HeldOutTest, Model
from pavecore.models.registry import title_of
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.types import plain
from pavecore.validation.scoring import SCORERS, scorer_for
from pavecore.validation.verdict import headline, next_step

Judge = Callable[..., Validation]
"""Takes a model, and `slot`."""


def _verdict(model: Model) -> dict[str, Any]:
    return {
        "verdict": headline(model)[1],
        "next_step": next_step(model),
        "check": model.check and model.check.model_dump(),
    }


def _own_test(model: Model, check: HeldOutTest) -> dict[str, Any]:
    """In the form of `_summary`."""
    naive = next(name for name in (NO_CHANGE, MEAN) if name in check.rmse)
    ours, theirs = check.rmse[check.chosen], check.rmse[naive]
    return {
        "held_back": check.held_out,
        "family": model.family,
        "forecast": model.slot,
        "n": check.n,
        "beats_naive": ours < theirs,
        **_verdict(model),
        "naive": naive,
        "scores": [{"score": f"RMSE ({check.unit})", "model": ours, "naive": theirs, "best": "lower"}],
        "warnings": [],
    }


def _summary(validation: Validation) -> dict[str, Any]:
    scores = validation.scores()
    return {
        "family": validation.model.family,
        "forecast": validation.slot,
        "n": len(validation.rows),
        "beats_naive": validation.beats_naive(),
        **_verdict(validation.model),
        "naive": scorer_for(validation.model, validation.slot).naive,
        "scores": [{"score": s.name, "model": s.model, "naive": s.naive, "best": s.best} for s in scores],
        "warnings": [
            *validation.notes,
            *(f"{s.name} is not known: {s.why_unknown}." for s in scores if plain(s.model) is None),
        ],
    }


def judged(
    models: ModelSet,
    survey: Survey,
    judge: Judge,
    more: Callable[[Model], dict[str, Any]] | None = None,
    fitted_here: bool = False,
) -> dict[str, Any]:
    """The first forecast's scores, with each one's under `forecasts`. `more` adds keys for a model's own kind.

    One survey has no later readings to score, so models that were `fitted_here` then give their own test.
    """
    found, skipped = [], []
    for model in models.models:
        for slot in (slot for slot in models.slots_of(model) if slot in SCORERS):
            if scorer_for(model, slot) is SCORERS[slot]:
                try:
                    found.append(
                        _summary(judge(model, slot=slot)) | (more(model) if more and slot == model.slot else {})
                    )
                except InputError as error:
                    skipped.append(f"The {title_of(model)} model's forecast of {slot} is not scored. {error}")
    if fitted_here and not found and (tested := [_own_test(each, each.check) for each in models.models if each.check]):
        found, skipped = tested, []
    if not found:
        raise InputError(" ".join(skipped) or "Crack progression has no score. Choose another model type.")
    warnings = [
        *(finding.text for finding in in_doubt(survey)),
        *skipped,
        *(text for each in found for text in each["warnings"]),
    ]
    return plain(found[0] | {"warnings": list(dict.fromkeys(warnings)), "forecasts": found})
