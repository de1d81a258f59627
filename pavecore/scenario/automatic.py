"""A sensible model for every chart that a survey can support, with no choices asked."""

from typing import NamedTuple

import pandas as pd

from pavecore.errors import InputError
from pavecore.models.checks.verdict import zero_marker
from pavecore.models.core.design_matrix import build_sample
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model
from pavecore.models.core.terms import quoted
from pavecore.models.fitting import fit_model
from pavecore.models.registry import family_named
from pavecore.scenario.model_set import ModelSet
from pavecore.survey import Derived, Survey
from pavecore.types import Progress, no_progress, stage

RECIPES: dict[str, Options] = {"weibull": {}, "markov-continuous": {"effects": "shared"}, "iri": {}}
_WANTED = (
    "start_iri",
    "age",
    "overlay_thickness",
    "traffic",
    "base_type",
    "asphalt_thickness",
    "base_thickness",
    "mean_temperature",
    "precipitation",
    "freeze_index",
)
_ROWS_A_TERM = 10


class Automatic(NamedTuple):
    models: ModelSet
    skipped: list[str]
    """Why a chart has no model, or a model fewer covariates than it might."""


def suggested_terms(table: Derived) -> list[str]:
    """The known quantities that the rows can support, most important first.

    Each must be filled in for four rows in five and add something to those before it. Where original surfaces
    count as 0 mm of overlay, a column that marks them goes in too, or thickness would take the blame for their life.
    """
    rows, by_quantity = table.rows, {measure.quantity: column for column, measure in table.measures.items()}
    candidates = []
    for name in _WANTED:
        column = by_quantity.get(name)
        if column is None or column not in rows or rows[column].notna().mean() < 0.8:
            continue
        logged = name == "traffic" and table.measures[column].unit != "ln ESALs"
        candidates.append(f"log({quoted(column)})" if logged else quoted(column))
        if name == "overlay_thickness" and (marker := zero_marker(table, column)):
            candidates.append(quoted(marker))
    informative = rows["_event"].sum() if "_event" in rows else len(rows)
    some = table.with_rows(rows.iloc[:: 1 + len(rows) // 2500])
    terms: list[str] = []
    for term in candidates[: informative // _ROWS_A_TERM]:
        try:
            build_sample(some, " + ".join([*terms, term]), intercept=True)
        except InputError:
            continue
        terms.append(term)
    return terms


def fit_automatically(survey: Survey, progress: Progress = no_progress) -> Automatic:
    models, skipped = [], []
    for index, (name, options) in enumerate(RECIPES.items()):
        family = family_named(name)
        report = stage(progress, index, len(RECIPES), family.title)
        try:
            if name == "markov-continuous" and survey.transitions.rows.get("_age", pd.Series()).isna().mean() > 0.2:
                options = {**options, "phi": 0}  # rather than leave out the many surfaces of unknown age
            terms = suggested_terms(family.table(survey, family.settle(options)))
            model, dropped = fit_what_fits(survey, name, terms, options, report)
        except InputError as error:
            skipped.append(f"No {family.title} model. {error}")
            continue
        models.append(model)
        skipped += [f"{family.title}: {reason}" for reason in dropped]
    if not models:
        raise InputError(" ".join(skipped))
    # Every model that knows of original surfaces opens on an overlay, so that the thickness slider means something.
    defaults = {}
    for model in models:
        thickness = next((item for item in model.design.inputs if item.name == "overlay_thickness"), None)
        if thickness and (marker := zero_marker(survey.visits, thickness.column)) in model.design.by_column:
            overlays = survey.visits.rows[survey.visits.rows[thickness.column] > 0]
            typical = float(thickness.measure.to_base(overlays[thickness.column].median()))
            defaults = {"overlay_thickness": typical, str(marker): overlays[marker].mode().iloc[0]}
    return Automatic(ModelSet(title=f"Fitted to {survey.name}", models=tuple(models), defaults=defaults), skipped)


def fit_what_fits(
    survey: Survey, family: str, terms: list[str], options: Options, progress: Progress
) -> tuple[Model, list[str]]:
    """Drop the term that a failed fit names, or else the least important, until the fit goes through."""
    dropped: list[str] = []
    while True:
        try:
            return fit_model(survey, family, " + ".join(terms), options, progress), dropped
        except InputError as error:
            if not terms:
                raise
            blamed = next((term for term in terms if f"'{term.strip('`')}" in str(error)), terms[-1])
            terms = [term for term in terms if term != blamed]
            dropped.append(f"left out {blamed}. {error}")
