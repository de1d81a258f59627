"""Every forecast that a set of models makes, judged on a survey."""

from collections.abc import Callable
from typing import Any

from pavecore.errors import InputError
from pavecore.models.checks.scoring import SCORERS, scorer_for
from pavecore.models.checks.validation import Validation
from pavecore.models.checks.verdict import headline, in_doubt, next_step
from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.types import plain

Judge = Callable[..., Validation]
"""Takes a model, and `slot`."""


def _summary(validation: Validation) -> dict[str, Any]:
    scores = validation.scores()
    return {
        "family": validation.model.family,
        "forecast": validation.slot,
        "n": len(validation.rows),
        "beats_naive": validation.beats_naive(),
        "verdict": headline(validation.model)[1],
        "next_step": next_step(validation.model),
        "check": validation.model.check and validation.model.check.model_dump(),
        "naive": scorer_for(validation.model, validation.slot).naive,
        "scores": [{"score": s.name, "model": s.model, "naive": s.naive, "best": s.best} for s in scores],
        "warnings": [
            *validation.notes,
            *(f"{s.name} is not known: {s.why_unknown}." for s in scores if plain(s.model) is None),
        ],
    }


def judged(
    models: ModelSet, survey: Survey, judge: Judge, more: Callable[[Model], dict[str, Any]] | None = None
) -> dict[str, Any]:
    """The first forecast's scores, with each one's under `forecasts`. `more` adds keys for a model's own kind."""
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
    if not found:
        raise InputError(" ".join(skipped) or "Crack progression has no score. Choose another model type.")
    warnings = [
        *(finding.text for finding in in_doubt(survey)),
        *skipped,
        *(text for each in found for text in each["warnings"]),
    ]
    return plain(found[0] | {"warnings": list(dict.fromkeys(warnings)), "forecasts": found})
