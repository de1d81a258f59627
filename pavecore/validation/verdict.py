"""The one verdict on a set of models, which every page, command and export gives in the same words."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from pavecore.models.core.model import Model
from pavecore.models.core.results import SEVERITIES, Finding, HeldOutTest
from pavecore.quantities import AMOUNTS, Unit, counted, number
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.survey.tables.measurements import amount_unit
from pavecore.validation.held_out_lives import AVERAGE_SURVIVAL
from pavecore.validation.held_out_readings import MEAN, MEAN_CHANGE, NO_CHANGE
from pavecore.validation.scorecard import Scorecard
from pavecore.validation.splits import LIFE

UNRELIABLE = "Do not rely on this model until its problems are fixed."
LOST_TO_SIMPLE, NARROW_RANGES = "lost-to-simple-method", "narrow-ranges"
SIMPLE_METHODS = {
    NO_CHANGE: "assuming no change",
    MEAN_CHANGE: "adding the mean yearly change",
    MEAN: "giving every road the mean reading",
    AVERAGE_SURVIVAL: "giving every road the same survival curve",
}
"""What each simple method does, in words."""
_LEAST_COVERAGE = 0.75
_ALL_IS_WELL = "Next, explore what-if scenarios or plan a budget. Add each new survey to test the fit again."

M = TypeVar("M", bound=Model)


class Verdict(NamedTuple):
    severity: str
    """The severity of the worst finding, or "sound" if there are only notes."""
    text: str
    next_step: str


def survey_unit(survey: Survey, target: str) -> Unit:
    """Return the unit in which a survey states the readings of a measure."""
    if target in AMOUNTS:
        return amount_unit(survey.visits, survey.mapping, target)
    return Unit("probability" if target == LIFE else "points")


def _test_sentence(card: Scorecard, name: str, survey: Survey) -> str:
    simple, unit = card.best_simple, survey_unit(survey, card.target)
    if card.clearly_better(name, simple):
        comparison = "better than"
    else:
        comparison = "worse than" if card.clearly_better(simple, name) else "about as good as"
    if card.target == LIFE:
        ours, theirs = (f"{card.rmse(each) ** 2:.3f}" for each in (name, simple))
        result = f"its forecasts of failure had a Brier score of {ours} (lower is better)"
    else:
        errors = [card.rmse(each) / unit.factor for each in (name, simple)]
        figures = [number(each, 3 if max(errors) < 1.2 * min(errors) else 2) for each in errors]
        # Each figure carries its unit, so that a page in US units converts both.
        ours, theirs = (f"{each} {unit.label.removesuffix('s') if each == '1' else unit.label}" for each in figures)
        result = f"its forecasts of {survey.mapping.measure_name(card.target)} were typically within {ours}"
    return (
        f"Tested on {card.held_out}, {result}. That is {comparison} the best simple method, "
        f"{SIMPLE_METHODS[simple]} ({theirs})."
    )


def with_findings(model: M, *more: Finding) -> M:
    """Return the model with more findings. Within each severity they go first, since they set the next step."""
    ordered = sorted((*more, *model.findings), key=lambda finding: SEVERITIES.index(finding.severity))
    return model.revised(findings=tuple(ordered))


def with_test(model: Model, card: Scorecard, name: str, survey: Survey) -> Model:
    """Return the model with the result of its test, in which its own forecasts are the method `name`."""
    unit, passed, covered = (
        survey_unit(survey, card.target),
        not card.clearly_better(card.best_simple, name),
        card.covered(name),
    )
    overall = model.yearly_changes[0] if model.yearly_changes else None
    check = HeldOutTest(
        held_out=card.held_out,
        n=len(card.cases),
        unit=unit.label,
        rmse={each: round(card.rmse(each) / unit.factor, 6) for each in card.forecasts},
        chosen=name,
        covered=covered,
        passed=passed,
        text=_test_sentence(card, name, survey),
        best_simple=card.best_simple,
        observed_change=overall.observed / unit.factor if overall else None,
        expected_change=overall.expected / unit.factor if overall else None,
    )
    findings = []
    if not passed:
        remedy = (
            (
                "Before you use it to plan single roads, check those surveys for a change of contractor or unit, or "
                "for work that was not recorded."
            )
            if model.combination
            else "Use the automatic fit instead."
        )
        text = f"A simple method forecast {card.held_out} better than this model did. {remedy}"
        findings.append(Finding(severity="caution", text=text, code=LOST_TO_SIMPLE))
    if covered is not None and covered + 1 / check.n**0.5 < _LEAST_COVERAGE and not model.combination:
        text = (
            f"Only {covered:.0%} of the held-out readings were within their 90% intervals, so the intervals for "
            "single roads are too narrow. Allow a wider margin, or use the automatic fit."
        )
        findings.append(Finding(severity="caution", text=text, code=NARROW_RANGES))
    return with_findings(model.revised(check=check), *findings)


def in_order_of_use(models: ModelSet) -> list[Model]:
    """Return a set's models, starting with the one that plans use."""
    planned = next(iter(models.measure_models.values()), None)
    return sorted(models.models, key=lambda model: model is not planned)


def verdict_on(models: Sequence[Model]) -> Verdict:
    """Say how far to trust some models, how each did in its test, which flaws they allow for, and what to do next."""
    findings = [finding for model in models for finding in model.findings]
    serious, cautions = (list(dict.fromkeys(f.text for f in findings if f.severity == each)) for each in SEVERITIES[:2])
    severity, trust = "sound", "No check found a problem."
    if serious:
        severity, trust = "serious", UNRELIABLE
    elif cautions:
        severity, trust = "caution", f"Use with care: {counted(len(cautions), 'caution')}."
    sentences = [trust, *(model.check.text for model in models if model.check)]
    if flaws := ", and for ".join(dict.fromkeys(finding.allowed_for for finding in findings if finding.allowed_for)):
        sentences.append(f"The fit allows for {flaws}.")
    return Verdict(severity, " ".join(sentences), next(iter([*serious, *cautions]), _ALL_IS_WELL))


def verdict(models: ModelSet) -> Verdict:
    """Return the verdict on every model of a set."""
    return verdict_on(in_order_of_use(models))
