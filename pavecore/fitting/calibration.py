"""Comparing a model's expected change on untreated roads with the observed change, and making the two agree.

A likelihood fits the bulk of the changes. When many readings repeat exactly, or a few jump, its mean change can be far
from the real one. Matching the means corrects that whatever shape the errors have.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pavecore.models.core.design import Input
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.results import Finding, YearlyChange
from pavecore.quantities import Unit, number
from pavecore.survey import Survey
from pavecore.survey.columns import labels
from pavecore.validation.splits import sample_of
from pavecore.validation.verdict import survey_unit, with_findings

DECLINE_DIFFERS = "decline-differs"
_MOST_VISITS, _FEWEST_CHANGES, _MOST_STEPS = 40_000, 20, 8
_LARGEST_STEP = 1.5
"""The most that the logarithm of a rate may move in one step."""
_USE_AUTOMATIC = "Use the automatic fit, which matches the two."
_MISSING_REPAIRS = "Look for repairs that are missing from the records, and add them."
_MOST_VARIANCE = 0.25
_TOLERATED = 0.25
"""A difference is reported if it is over this share of the observed change, and over twice its standard error."""

M = TypeVar("M", bound=MeasureModel)


def _family_inputs(model: MeasureModel) -> list[Input]:
    return [item for item in model.design.inputs if item.levels]


def paired_changes(model: MeasureModel, survey: Survey) -> pd.DataFrame:
    """Return the readings table's changes that the model can forecast, with their `_observed` and `_expected` sizes.

    Each row also has its value in each of the model's columns of pavement families.
    """
    readings = model.readings_in(survey)
    observed, expected = model.observed_changes(survey), model.expected_changes(survey)
    rows = readings.changes.assign(_observed=observed, _expected=expected)
    projects = survey.projects
    rows["_cluster"] = rows["_life"].map(projects.of_life) if projects else pd.factorize(rows["_section"])[0]
    visits = survey.visits.rows
    for item in (item for item in _family_inputs(model) if item.column in visits):
        rows[item.column] = rows["_life"].map(labels(visits[item.column].groupby(visits["_life"]).first()))
    return rows.dropna(subset="_expected")


def _totals(pairs: pd.DataFrame, column: str | None) -> pd.DataFrame:
    """Sum the changes of each pavement family, or of all roads. Errors are clustered by project or section."""
    codes, names = pd.factorize(pairs[column], sort=True) if column else (np.zeros(len(pairs)), pd.Index([""]))
    groups = pd.Series(codes, pairs.index).where(codes >= 0)
    totals = pairs[["_observed", "_expected", "_gap"]].assign(count=1).groupby(groups).sum()
    gap = pairs["_observed"] - pairs["_expected"]
    usual = groups.map((totals["_observed"] - totals["_expected"]) / totals["_gap"])
    by_cluster = (gap - usual * pairs["_gap"]).groupby([groups, pairs["_cluster"]]).sum()
    return totals.assign(error=np.sqrt((by_cluster**2).groupby(level=0).sum())).set_axis(names)


def _sped_up(model: M, column: str | None, steps: pd.Series) -> M:
    """Multiply each pavement family's rate by the exponential of its step."""
    if column is None:
        return model.faster(float(steps.iloc[0]))
    reference = float(steps.get(model.design.by_column[column].levels[0], 0.0))
    own = [each.factors[0] if len(each.factors) == 1 else None for each in model.design.columns]
    added = [steps.get(each.level, 0.0) - reference if each and each.column == column else 0.0 for each in own]
    return model.faster(reference, np.array(added))


class _Calibrated(NamedTuple):
    model: MeasureModel
    pairs: pd.DataFrame


def _matched(state: _Calibrated, survey: Survey, column: str | None, worse: int) -> _Calibrated:
    """Adjust each pavement family's rate by the secant method until its remaining difference could be sampling error.

    A difference within the limit is left alone, and one of z times the limit is reduced to 1 / z of it. The limit is
    one standard error for all roads together, and two for a single family, since some families differ by chance.
    A family that does not get worse on average has no rate to match.
    """
    totals = _totals(state.pairs, column).query(f"count >= {_FEWEST_CHANGES}")
    totals = totals[worse * totals["_observed"] > 0]
    gap = totals["_observed"] - totals["_expected"]
    wanted = totals["_observed"] - gap * np.minimum(((2 if column else 1) * totals["error"] / gap) ** 2, 1).fillna(1)
    expected, close = totals["_expected"], np.maximum(0.2 * totals["error"], 0.01 * wanted.abs())
    slope = worse * np.maximum((worse * expected).clip(lower=0) + wanted.abs(), 1e-9) / 2
    for _ in range(_MOST_STEPS):
        steps = (
            ((wanted - expected) / slope)
            .clip(-_LARGEST_STEP, _LARGEST_STEP)
            .where((wanted - expected).abs() > close, 0)
        )
        if not steps.any():
            break
        model = _sped_up(state.model, column, steps)
        pairs = state.pairs.assign(_expected=model.expected_changes(survey))
        reached = _totals(pairs, column)["_expected"][totals.index]
        if (wanted - reached).abs().sum() >= (wanted - expected).abs().sum():
            slope = 2 * slope
            continue
        secant = (reached - expected) / steps.where(steps != 0)
        slope, expected, state = secant.where(worse * secant > 0, slope), reached, _Calibrated(model, pairs)
    return state


def _yearly_changes(model: MeasureModel, pairs: pd.DataFrame) -> Iterator[YearlyChange]:
    for column in (None, *(item.column for item in _family_inputs(model) if item.column in pairs)):
        for family, each in _totals(pairs, column).sort_values("count", ascending=False).iterrows():
            if each["count"] >= _FEWEST_CHANGES or column is None:
                observed, expected, error = each[["_observed", "_expected", "error"]] / each["_gap"]
                yield YearlyChange(
                    family=str(family), count=each["count"], observed=observed, expected=expected, standard_error=error
                )


def decline_sentence(model: MeasureModel, noun: str, unit: Unit) -> str:
    """Say how fast untreated roads changed in the survey, and how fast the model expects them to."""
    overall = model.yearly_changes[0]
    observed, expected = (number(abs(each) / unit.factor, 2) for each in (overall.observed, overall.expected))
    direction = "rise" if overall.expected > 0 else "fall"
    went = "rose" if overall.observed > 0 else "fell"
    return (
        f"On untreated roads, {noun} {went} by {observed} {unit.label} per year in your surveys, and the model "
        f"expects it to {direction} by {expected} {unit.label}."
    )


def _reported(model: M, pairs: pd.DataFrame, survey: Survey, remedy: str) -> M:
    model = model.revised(yearly_changes=tuple(_yearly_changes(model, pairs)))
    overall = model.yearly_changes[0]
    if abs(overall.observed - overall.expected) <= max(_TOLERATED * abs(overall.observed), 2 * overall.standard_error):
        return model
    target = model.readings_in(survey).measure
    text = f"{decline_sentence(model, survey.mapping.measure_name(target), survey_unit(survey, target))} {remedy}"
    return with_findings(model, Finding(severity="caution", text=text, code=DECLINE_DIFFERS))


def with_yearly_changes(model: M, survey: Survey, remedy: str = _USE_AUTOMATIC) -> M:
    """Return the model as it is, with its expected change recorded beside the observed one."""
    survey = sample_of(survey, _MOST_VISITS)
    if model.readings_in(survey).changes.empty or (pairs := paired_changes(model, survey)).empty:
        return model
    return _reported(model, pairs, survey, remedy)


def calibrated(model: MeasureModel, survey: Survey) -> MeasureModel:
    """Return the model with each pavement family's rate set so that its expected change matches the observed one.

    A chain of cracking keeps its rates. They set only how fast roads pass from band to band, and they allow for early
    overlays, which a mean change does not. Its growth within the bands is taken from the readings instead.
    """
    if model.yearly_changes:
        return model
    if model.measure.name == "cracking":
        return with_yearly_changes(model, survey, _MISSING_REPAIRS)
    survey = sample_of(survey, _MOST_VISITS)
    readings = model.readings_in(survey)
    if readings.changes.empty or (pairs := paired_changes(model, survey)).empty:
        return model
    state = _Calibrated(model, pairs)
    for column in (None, *(item.column for item in _family_inputs(model) if item.column in pairs)):
        state = _matched(state, survey, column, readings.worse)
    model = _with_variation_between_years(state.model, state.pairs)
    return _reported(model, state.pairs, survey, _MISSING_REPAIRS)


def _with_variation_between_years(model: MeasureModel, pairs: pd.DataFrame) -> MeasureModel:
    """Make the overall rate at least as uncertain as the observed change is, with its errors clustered by year.

    Winters and survey crews differ from year to year, and no number of sections averages that away.
    """
    if "_calendar_year" not in pairs or not pairs["_expected"].sum():
        return model
    by_year = pairs[["_observed", "_expected"]].groupby(pairs["_calendar_year"]).sum()
    if len(by_year) < 3:
        return model
    residuals = by_year["_observed"] - by_year["_expected"] * by_year["_observed"].sum() / by_year["_expected"].sum()
    variance = (residuals**2).sum() * len(by_year) / (len(by_year) - 1) / by_year["_expected"].sum() ** 2
    variance -= (_totals(pairs, None)["error"].iloc[0] / by_year["_expected"].sum()) ** 2
    return with_rate_variance(model, variance)


def with_rate_variance(model: MeasureModel, variance: float) -> MeasureModel:
    """Return the model with more variance in the logarithm of its overall rate, which widens its bands."""
    if model.covariance is None or not variance > 0:
        return model
    direction = ((model.faster(1e-6).params[0] - model.params[0]) / 1e-6).round(5)
    added = min(variance, _MOST_VARIANCE) * np.outer(direction, direction)
    return model.revised(covariance=(np.array(model.covariance) + added).tolist())
