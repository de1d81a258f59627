"""What `validate` reports: the verdict, the scores of each forecast, and any rival model families."""

from collections.abc import Sequence
from typing import Any

from pavecore.errors import InputError
from pavecore.fitting.comparison import AUTOMATIC, Comparison
from pavecore.fitting.diagnostics.findings import in_doubt
from pavecore.models.core.model import Model
from pavecore.models.registry import title_of
from pavecore.quantities import capitalized
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.types import plain
from pavecore.validation.further_scores import further_scores
from pavecore.validation.scorecard import Scorecard
from pavecore.validation.splits import LIFE
from pavecore.validation.verdict import SIMPLE_METHODS, verdict, verdict_on

TESTED = "the fit"
"""The name under which the model that is validated appears on its scorecards."""


def _forecast_summary(card: Scorecard, model: Model) -> dict[str, Any]:
    scores, own = further_scores(card, TESTED), verdict_on([model])
    beats = card.rmse(TESTED) < card.rmse(card.best_simple)
    warnings = [f"{each.name} is not known: {each.why_unknown}." for each in scores if plain(each.model) is None]
    if TESTED in card.problems:
        warnings.append(f"A part of the held-out data is not scored. {card.problems[TESTED]}")
    if model.check and beats != (model.check.rmse[model.check.chosen] < min(_simple_errors(model))):
        warnings.append(
            f"These scores of {card.target} hold out {card.held_out}, but the verdict holds out "
            f"{model.check.held_out}. The two tests rank the model and the simple method differently, so rely on "
            "the verdict."
        )
    return {
        "family": card.models[TESTED].family,
        "forecast": LIFE if card.target == LIFE else model.slot,
        "n": len(card.cases),
        "beats_naive": beats,
        "verdict": own.text,
        "next_step": own.next_step,
        "check": model.check and model.check.model_dump(),
        "naive": SIMPLE_METHODS[card.best_simple],
        "scores": [
            {"score": each.name, "model": each.model, "naive": each.naive, "best": each.best} for each in scores
        ],
        "warnings": warnings,
    }


def _simple_errors(model: Model) -> list[float]:
    assert model.check
    return [error for name, error in model.check.rmse.items() if name in SIMPLE_METHODS]


def rivals_summary(comparison: Comparison) -> dict[str, Any]:
    """List each row that `fit` can make, with its first two scores, its AIC, and whether it is recommended."""
    rivals = []
    for row in (row for row in comparison.rows if row.model):
        assert row.model
        cards = [card for card in comparison.cards if row.name in card.forecasts]
        scores = [further_scores(card, row.name) for card in cards]
        name = f"{AUTOMATIC} ({title_of(row.model)})" if row.kind == "automatic" else capitalized(row.name)
        rivals.append(
            {"Model": name}
            | {score.name: score.model for each in scores for score in [*each[:2], each[-1]]}
            | {"AIC": comparison.aic(row), "median_life": row.median_life}
            | {"family": row.model.family, "recommended": row.kind == "automatic"}
        )
    names = dict.fromkeys(name for each in sorted(rivals, key=len, reverse=True) for name in each)
    left_out = [f"{name} is left out. {why}" for name, why in comparison.problems.items()]
    rivals = [{name: each.get(name) for name in names} for each in rivals]
    return {"rivals": rivals, "recommendation": " ".join([comparison.advice, comparison.reason, *left_out])}


def validation_summary(
    models: ModelSet,
    survey: Survey,
    scored: Sequence[tuple[Model, Scorecard]],
    more: dict[str, dict[str, Any]],
    notes: Sequence[str],
) -> dict[str, Any]:
    """Return the first forecast's scores, with each one's under `forecasts`, and the verdict on the whole set.

    `more` has further keys for some of the forecasts, by slot.
    """
    found, skipped = [], list(notes)
    for model, card in scored:
        if TESTED in card.forecasts and len(card.cases) and (card.target != LIFE or card.cases["failed"].sum() >= 2):
            summary = _forecast_summary(card, model)
            found.append(summary | more.get(summary["forecast"], {}))
        else:
            nothing = "Too few of the held-out roads were surveyed again, or have failed. Try another split."
            reason = card.problems.get(TESTED, nothing)
            skipped.append(f"The {title_of(model)} model's forecast of {card.target} is not scored. {reason}")
    if not found:
        raise InputError(" ".join(skipped) or "This survey cannot score that model. Choose another model family.")
    warnings = [
        *(finding.text for finding in in_doubt(survey)),
        *skipped,
        *(text for each in found for text in each["warnings"]),
    ]
    whole = verdict(models)
    overall = {"verdict": whole.text, "next_step": whole.next_step, "warnings": list(dict.fromkeys(warnings))}
    first_rivals = next(iter(more.values()), {})
    return plain(first_rivals | found[0] | overall | {"forecasts": found})
