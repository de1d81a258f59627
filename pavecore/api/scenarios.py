"""Load models, forecast with them, and export the results."""

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pavecore.api.inputs import Data, Models, input_files, model_set, only_survey_settings, survey_of
from pavecore.errors import InputError
from pavecore.exports.forms import SUFFIXES, exported
from pavecore.projection.section_forecasts import section_forecasts
from pavecore.resources import check_writable, write_file
from pavecore.scenario.curve_table import curve_table
from pavecore.scenario.expected_lives import (
    BASELINE,
    cox_of,
    from_columns,
    from_model,
    read_table,
    reading_warnings,
    wanted_columns,
    with_baseline,
)
from pavecore.scenario.fitted.borrowing import with_borrowed
from pavecore.sets.model_set import is_model_file
from pavecore.sets.values import complete, parse_values
from pavecore.study.file import read_study, survey_in
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.summaries.models import prediction_summary, provenance
from pavecore.survey.reading import read_source
from pavecore.wildcards import one_matching


def load(
    model: str | Path, *, baseline: Data | None = None, borrow: bool = False, options: Mapping[str, Any] | None = None
) -> Models:
    """A preset by name, or a model file. `baseline` has columns t and S0 to put in a Cox model. `borrow` adds the
    built-in effects of thickness, base, climate and traffic to models that lack them. `options` say how the
    baseline is read, such as from which `sheet`."""
    only_survey_settings(options)
    if options and baseline is None:
        raise InputError("The options say how a baseline is read. Give a baseline, or leave them out.")
    models = with_borrowed(model_set(model)) if borrow else model_set(model)
    if baseline is not None:
        models = with_baseline(models, survey_of(baseline, None, None, options, partial(read_table, wanted=BASELINE)))
    return Models(models, input_files(model, baseline))


def expected_life(
    data: Data, model: Models | str | Path | None = None, *, options: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """The table with `upper_life`, `lower_life` and `mean_life` for each row, by the report's B.2 to B.4.

    With no Cox model, the table's own columns t, S0 and Psi are used. `options` say how it is read, such as from
    which `sheet`. A sheet, row or cell that goes unused gives a `UserWarning`.
    """
    lives, unused = lives_and_warnings(data, model, options)
    for text in unused:
        warnings.warn(text, stacklevel=2)
    return lives


def lives_and_warnings(
    data: Data, model: Models | str | Path | None, options: Mapping[str, Any] | None
) -> tuple[pd.DataFrame, list[str]]:
    only_survey_settings(options)
    cox = None if model is None else cox_of(model_set(model))
    survey = survey_of(data, None, None, options, partial(read_table, wanted=wanted_columns(cox)))
    return from_model(survey, cox) if cox else from_columns(survey), reading_warnings(survey, cox)


def predict(model: Models | str | Path, values: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Curves and headline outcomes for one scenario: the object that `pavecore predict --json` prints."""
    models = model_set(model)
    return prediction_summary(models, parse_values(models, values or {}))


def curves(model: Models | str | Path, values: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """The curves of `predict`, indexed by year. Its `sources`, `warnings` and `state_labels` are in the `attrs`."""
    models = model_set(model)
    given = parse_values(models, values or {})
    told, table = prediction_summary(models, given), curve_table(models, complete(models, given))
    table.attrs = {key: told[key] for key in ("sources", "warnings", "state_labels") if key in told}
    return table


def forecast(
    model: Models | str | Path,
    data: Data,
    *,
    years: int = 10,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """With no work, a row for each section, measure and calendar year, to `years` past the latest survey.

    `expected`, and the 90% range of a reading from `low` to `high`, are in the survey's own unit. The `attrs` hold
    `labels` such as SIMULATED, `sources` and `warnings`.
    """
    if not isinstance(years, int | np.integer):
        raise InputError(f"The years to forecast must be a whole number, not {years!r}.")
    only_survey_settings(options)
    models, survey = model_set(model), survey_of(data, roles, where, options)
    table, cautions = section_forecasts(models, survey, int(years))
    labels = ["SIMULATED"] if survey.simulated else []
    labels += [label.upper() for each in models.models for label in each.status]
    flaws = [finding.text for each in models.models for finding in each.findings if finding.severity != "note"]
    table.attrs = {
        "labels": list(dict.fromkeys(labels)),
        "sources": [*map(provenance, models.models), survey.name],
        "warnings": list(dict.fromkeys([*cautions, *flaws])),
    }
    return table


def export(
    source: Models | str | Path, out: str | Path, *, form: str = "interactive", include: Sequence[str] = ()
) -> dict[str, Any]:
    """Write a model, a preset or a study file as an `interactive` page, a `brief`, a `report` or a `workbook`.

    The first can `include` "map", and the last two "sensitivity" and "one-road".
    """
    if form in SUFFIXES and Path(out).suffix.lower() != SUFFIXES[form]:
        raise InputError(f"The {form} form is saved as {SUFFIXES[form]}, so the name {Path(out).name} must end so.")
    check_writable(out, input_files(source))
    source = source if isinstance(source, Models) else one_matching(source)
    if isinstance(source, Models) or not os.path.lexists(source) or is_model_file(read_source(source)[1]):
        models = model_set(source)
        plans = Plans(Study(title=models.title, models=models))
    else:
        study, files = read_study(*read_source(source)[::-1])
        plans = Plans(study, survey_in(study, files))
    content = exported(plans, form, [include] if isinstance(include, str) else include)
    write_file(out, content)
    return {"file": str(out), "form": form, "bytes": len(content), "has_budget": plans.reports_network}
