"""Matches a survey's columns to the inputs of a model that was fitted elsewhere."""

from dataclasses import replace

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.design import Input
from pavecore.models.core.design_matrix import Sample, row_conditions
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.quantities import counted
from pavecore.survey import Derived, StateScale, Survey
from pavecore.survey.columns import labels, numbers
from pavecore.survey.meaning.scales import rating_scale, standard_of


def input_columns(model: Model, table: Derived) -> tuple[dict[str, Input], list[Input]]:
    """Match each input to a column by name, or else by quantity. Return the matches and the unmatched inputs."""
    found, missing = {}, []
    for item in model.design.inputs:
        column = table.column_of(item.quantity) if item.quantity else None
        if item.column in table.rows:
            found[item.column] = item
        elif column:
            found[column] = item.model_copy(update={"unit": table.measures[column].unit})
        else:
            missing.append(item)
    return found, missing


def matched(model: Model, table: Derived) -> Sample:
    """Return the rows that the model can use. An input for which the survey has no column takes the model's default."""
    found, missing = input_columns(model, table)
    logged = {factor.column for column in model.design.columns for factor in column.factors if factor.log}
    for column, item in found.items():
        table = table.without(table.rows[column].isna(), f"no value for '{column}'")
        if item.levels:
            table = table.without(
                ~labels(table.rows[column]).isin(item.levels), f"a '{column}' that the model never saw"
            )
        elif (item.column in logged or item.name == "traffic") and not item.measure.logarithmic:
            table = table.without(numbers(table.rows[column]) <= 0, f"'{column}' is not above zero")
    if absent := [
        item.phrase for item in missing if any(model.design.uses(c, item.name) for c in model.design.columns)
    ]:
        table = table.noting(f"The survey has no column for {', '.join(absent)}, so the model's default is used.")
    defaults = {
        name: np.broadcast_to(value, (len(table.rows), 1)) for name, value in model.design.defaults().values.items()
    }
    return Sample(table, model.design, Conditions(defaults | dict(row_conditions(table.rows, found).values)))


def on_models_terms(survey: Survey, model: Model) -> Survey:
    """Return the survey with the model's failure threshold, and with its readings graded on the model's scale."""
    threshold, scale = model.cracking_threshold, model.state_scale
    if threshold and threshold != survey.mapping.threshold:
        survey = survey.changed(threshold=threshold)
    return survey if scale is None else on_scale(survey, scale)


def on_its_surfaces(model: Model, survey: Survey, user: str) -> tuple[Survey, tuple[str, ...]]:
    """Keep only the kind of surface that the model describes, and return a note on what `user` leaves out.

    A model fitted only to overlays does not apply to original surfaces, whose overlay thickness is 0. A model that has
    asphalt thickness but no overlay thickness does not apply to overlays.
    """
    inputs = {item.name: item for item in model.design.inputs}
    column, rows = survey.visits.column_of("overlay_thickness"), survey.visits.rows
    if column and "overlay_thickness" in inputs and inputs["overlay_thickness"].spread.low != 0:
        kind, other, unlike = "overlays", "original surface", numbers(rows[column]) == 0
    elif column and "overlay_thickness" not in inputs and "asphalt_thickness" in inputs:
        kind, other, unlike = "new pavements", "overlay", numbers(rows[column]) > 0
    else:
        return survey, ()
    if unlike.all():
        raise InputError(
            f"This is a model of {kind}, but '{column}' shows that the survey has none. Choose another model."
        )
    note = f"This is a model of {kind}, so {user} leaves out {counted(rows['_life'][unlike].nunique(), other)}."
    return (survey.part(~unlike), (note,)) if unlike.any() else (survey, ())


def on_scale(survey: Survey, wanted: StateScale) -> Survey:
    """Return the survey graded on another scale.

    Raises InputError unless both scales measure the same thing, and have a similar range and the same direction.
    """
    own = _own_scale(survey)
    if own == wanted:
        return survey
    if wanted.bounds and "cracking" in survey.mapping.roles:
        return replace(survey, given_visits=survey.visits, given_scale=wanted)
    falling = [scale.ratings[0] > scale.ratings[-1] for scale in (own, wanted)]
    same_kind = not (own.bounds or wanted.bounds) and own.measure == wanted.measure and falling[0] == falling[1]
    if not same_kind or abs(max(own.ratings) - max(wanted.ratings)) > 0.5 * max(wanted.ratings):
        raise InputError(
            f"The model's states are based on {_span(wanted)}, but the survey's are based on {_span(own)}. Fit a "
            "Markov model to this survey, or choose another model."
        )
    return replace(survey, given_visits=survey.visits, given_scale=wanted)


def _own_scale(survey: Survey) -> StateScale:
    """Return the survey's scale. If there is only one rating, use the standard scale that its header names."""
    try:
        return survey.scale
    except InputError:
        seen = survey.visits.rows["_rating"].dropna().unique() if "rating" in survey.mapping.roles else np.empty(0)
        if len(seen) == 1 and (standard := standard_of(seen, survey.mapping)):
            return rating_scale(np.array(standard.ends, float), False, survey.mapping)
        raise


def _span(scale: StateScale) -> str:
    best, worst = (label.removeprefix(f"{scale.measure} ") for label in (scale.labels[0], scale.labels[-1]))
    return f"{scale.measure} ({best} to {worst})"
