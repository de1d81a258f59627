"""Families side by side on the same rows, with a recommendation."""

from typing import NamedTuple

from pavecore.errors import InputError
from pavecore.fitting.folds import cross_validate, on_same_rows
from pavecore.fitting.one_family import fit_model
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model, Slot, Table
from pavecore.models.registry import FAMILIES
from pavecore.quantities import AMOUNTS
from pavecore.survey import Survey
from pavecore.types import Array, Progress, no_progress, stage
from pavecore.validation.scoring import scorer_for

# The simplest first, since it wins a tie.
RIVALS: dict[Slot, dict[str, tuple[str, Options]]] = {
    "life": {
        "Weibull": ("weibull", {}),
        "Log-normal": ("lognormal", {}),
        "Log-logistic": ("loglogistic", {}),
        "Weibull with frailty": ("frailty", {"method": "mle"}),
        "Cox": ("cox", {}),
    },
    "condition": {
        "Yearly matrix, no covariates": ("markov", {}),
        "Continuous, constant rates": ("markov-continuous", {"phi": 0, "effects": "shared"}),
        "Continuous, ageing": ("markov-continuous", {"effects": "shared"}),
        "Continuous, ageing, effects for each move": ("markov-continuous", {}),
    },
    **{
        each.slot: {
            "Index model": ("index", {"measure": name}),
            "Index model, ageing": ("index", {"measure": name, "ageing": "yes"}),
        }
        for name, each in AMOUNTS.items()
        if name != "iri"
    },
    "roughness": {
        "Least squares": ("iri", {"method": "ols", "random": "none"}),
        "Random effects": ("iri", {}),
        "Instrumented": ("iri", {"method": "instrumented", "random": "none"}),
        "True IRI, read with noise": ("iri", {"noise": "estimate"}),
    },
}
_TIE = 0.01
"""Scores within this share of the best are as good as it."""


class Comparison(NamedTuple):
    table: Table
    recommendation: str
    best: Model
    notes: list[str]


def compare(model: Model, survey: Survey, folds: Array, progress: Progress = no_progress) -> Comparison:
    """The rivals of a fitted model, with its terms, its clock and its allowances for how the survey was made."""
    assert model.record
    naive, rivals, found, notes = scorer_for(model).naive, RIVALS[model.slot], {}, []
    # How the rows are read must be the same for all, and a rival that cannot read them so is left out.
    reading = ("time", "repairs", "entry", *(["noise"] if model.slot == "condition" else []))
    inherited = {name: value for name, value in model.record.options.items() if name in reading}
    shared = {name: value for name, value in model.record.options.items() if name in ("random", "onset", "slopes")}
    for index, (title, (family, options)) in enumerate(rivals.items()):
        whole, folded = (stage(progress, 2 * index + half, 2 * len(rivals), title) for half in (0, 1))
        terms = model.record.terms if FAMILIES[family].takes_terms else ""
        own = {option.name for option in FAMILIES[family].options}
        if inherited.get("noise") == "estimate" and "noise" not in own:
            continue
        options = {name: value for name, value in (shared | inherited).items() if name in own} | dict(options)
        try:
            fitted = fit_model(survey, family, terms, options, whole)
            found[title] = cross_validate(fitted, survey, folds, folded)
        except InputError as error:
            notes.append(f"{title} is left out. {error}")
    if not found:
        raise InputError(" ".join(notes))
    scores = {title: each.scores() for title, each in zip(found, on_same_rows(list(found.values())), strict=True)}
    table: Table = [
        {
            "Model": title,
            **{score.name: score.model for score in each[:2]},
            "AIC": _aic(found[title].model, [v.model for v in found.values()]),
        }
        for title, each in scores.items()
    ]
    leading = {title: each[0] for title, each in scores.items()}
    first = next(iter(leading.values()))
    table.append(
        {
            "Model": "Naive forecast",
            **{score.name: score.naive for score in next(iter(scores.values()))[:2]},
            "AIC": None,
        }
    )
    sign = 1 if first.best == "lower" else -1
    top = min(leading, key=lambda title: sign * leading[title].model)
    chosen = next(
        t for t, score in leading.items() if abs(score.model - leading[top].model) <= _TIE * abs(leading[top].model)
    )
    reason = (
        f"it has the best {first.name}" if chosen == top else f"it is the simplest within 1% of the best {first.name}"
    )
    text = f"Use {chosen}: on roads it did not see, {reason}."
    if sign * leading[chosen].model >= sign * first.naive:
        text += f" But it does no better than the naive forecast ({naive}), so trust its sliders little."
    notes.append(
        "AIC is given only for full likelihoods of the same rows. Cox's partial likelihood is never set against them."
    )
    return Comparison(table, text, found[chosen].model, notes)


def _aic(model: Model, rivals: list[Model]) -> float | None:
    def kind(each: Model) -> tuple[str, int]:
        assert each.record
        # Neither GLS nor two-stage least squares maximises a likelihood.
        return "none" if each.slot == "roughness" else FAMILIES[each.family].likelihood, each.record.n

    kinds = [kind(each) for each in rivals]
    usual = max(kinds, key=kinds.count)
    if model.record is None or model.record.loglik is None or kind(model) != usual or usual[0] != "full":
        return None
    return 2 * int((model.se > 0).sum()) - 2 * model.record.loglik
