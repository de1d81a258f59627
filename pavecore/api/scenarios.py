"""Load models, forecast with them, and export the results."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pavecore.api.inputs import Data, input_files, model_set, named, only_survey_settings, survey_of
from pavecore.api.models import Models
from pavecore.api.values import Values, scenario_of, scenarios_of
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
from pavecore.scenario.starting_condition import full_scenario
from pavecore.sets.model_set import is_model_file
from pavecore.sets.values import Scenario
from pavecore.study.file import read_study, survey_in
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.summaries.models import prediction_summary, provenance
from pavecore.survey.reading import read_source
from pavecore.wildcards import one_matching


def load(
    model: str | Path, *, baseline: Data | None = None, borrow: bool = False, options: Mapping[str, Any] | None = None
) -> Models:
    """Open built-in or saved models.

    Parameters
    ----------
    model : str or Path
        A preset's name, such as "ltpp-overlays" (see docs/built-in-models.md), or a model file.
    baseline : str, Path or DataFrame, optional
        Columns t (in the model's years or ESALs) and S0 (from 0 to 1), to replace a Cox model's baseline survival.
    borrow : bool
        As for `predict`.
    options : dict, optional
        How the baseline is read, such as from which `sheet`.

    Returns
    -------
    Models

    Examples
    --------
    >>> pavecore.load("washington-cracking").summary()["family"]
    'cox'
    """
    only_survey_settings(options)
    if named(options) and baseline is None:
        raise InputError("The options describe how to read a baseline. Give a baseline, or leave them out.")
    models = model_set(model, borrow)
    if baseline is not None:
        models = with_baseline(models, survey_of(baseline, None, None, options, partial(read_table, wanted=BASELINE)))
    return Models(models, input_files(model, baseline))


def expected_life(
    data: Data, model: Models | str | Path | None = None, *, options: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Calculate the expected life of each row, by equations B.2 to B.4 of Madanat, Nakat and Sathaye (2005).

    Parameters
    ----------
    data : str, Path or DataFrame
        A Cox model's covariates or, with no model, the Excel macros' columns t, S0 and Psi.
    model : Models, str or Path, optional
        A Cox model.
    options : dict, optional
        How the table is read, such as from which `sheet`. A sheet, row or cell that goes unused gives a `UserWarning`.

    Returns
    -------
    DataFrame
        The table with `upper_life`, `lower_life` and `mean_life`, in the unit of t or of the model: years or ESALs.

    Examples
    --------
    >>> table = pd.DataFrame({"t": [1, 2, 4], "S0": [0.8, 0.5, 0.1], "Psi": 1})
    >>> pavecore.expected_life(table)["mean_life"].round(2).tolist()
    [2.15, 2.15, 2.15]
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


def predict(model: Models | str | Path, values: Values = None, *, borrow: bool = False) -> Any:
    """Predict the curves and headline outcomes of a scenario, or the outcomes of each row of a table of scenarios.

    Parameters
    ----------
    model : Models, str or Path
        Models, a preset's name or a model file.
    values : dict, Series or DataFrame, optional
        Inputs by name. The rest keep their defaults. A survey column's value is in that column's unit. A quantity's,
        such as `overlay_thickness`, is metric (mm, °C, m/km, ESALs per year, growth in percent), unless it has a
        unit, such as "3 in". `horizon`, `target_year` and `age` are in years. Those labels of a Series or DataFrame
        that are no inputs, and its blanks, are left out with a `UserWarning`. `warming` (°C) and `precipitation_change`
        (percent) change the climate from today.
    borrow : bool
        Whether models that lack an effect of thickness, base, climate or traffic take it from LTPP. A borrowed effect
        is a difference from the survey's typical road: see the `typical_*` options of `fit`.

    Returns
    -------
    dict or DataFrame
        What `pavecore predict --json` prints: lives in years, shares from 0 to 1, hazard per year, IRI in m/km, and 90%
        limits as `_low` and `_high`. For a DataFrame, a table with its index, of the outcomes that are one number, and
        each row's `warnings`.

    Examples
    --------
    >>> pavecore.predict("ltpp-overlays", {"overlay_thickness": "3 in"})["life_ends_at"]
    '5% cracking'
    >>> designs = pd.DataFrame({"overlay_thickness": [50, 100]}, index=["thin", "thick"])
    >>> pavecore.predict("ltpp-overlays", designs)["median_life"].idxmax()
    'thick'
    """
    models = model_set(model, borrow)
    if not isinstance(values, pd.DataFrame):
        return prediction_summary(models, scenario_of(models, values))
    told = _for_each(scenarios_of(models, values), partial(prediction_summary, models))
    numbers = [{key: each for key, each in row.items() if isinstance(each, float | None)} for row in told]
    table = pd.DataFrame(numbers, values.index, dtype=float).assign(
        warnings=[" ".join(row["warnings"]) for row in told]
    )
    table.attrs = {"sources": told[0]["sources"]}
    return table


def curves(model: Models | str | Path, values: Values = None, *, borrow: bool = False) -> pd.DataFrame:
    """Return the curves of `predict` as a table.

    Parameters
    ----------
    model, values, borrow
        As for `predict`.

    Returns
    -------
    DataFrame
        Indexed by `year`, in halves, and before that by the index of `values` if that is a DataFrame. Units are those
        of `predict`, and `state_1` is the share in the best state. The `attrs` hold `sources`, `warnings` and
        `state_labels`.

    Examples
    --------
    >>> table = pavecore.curves("ltpp-overlays", pd.Series({"overlay_thickness": 75}))
    >>> table.loc[:10, "survival"].is_monotonic_decreasing
    True
    """
    models, several = model_set(model, borrow), isinstance(values, pd.DataFrame)
    given = scenarios_of(models, values) if several else [scenario_of(models, values)]
    told = _for_each(given, partial(prediction_summary, models))
    tables = _for_each(given, lambda each: curve_table(models, full_scenario(models, each)))
    table = tables[0]
    if isinstance(values, pd.DataFrame):
        table = pd.concat(tables, keys=list(values.index), names=[*values.index.names, "year"])
    table.attrs = {key: told[0][key] for key in ("sources", "state_labels") if key in told[0]}
    table.attrs["warnings"] = list(dict.fromkeys(text for each in told for text in each["warnings"]))
    return table


def _for_each(scenarios: Sequence[Scenario], work: Callable[[Scenario], Any]) -> list[Any]:
    """Apply `work` to each scenario, calculating identical scenarios only once."""
    done = {key: work(dict(key)) for key in dict.fromkeys(tuple(each.items()) for each in scenarios)}
    return [done[tuple(each.items())] for each in scenarios]


def forecast(
    model: Models | str | Path,
    data: Data,
    *,
    years: int = 10,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Forecast each section's condition, year by year, with no work.

    Parameters
    ----------
    model : Models, str or Path
        Models, a preset's name or a model file.
    data : str, Path, list of them, DataFrame or Series
        The survey. A Series is one row, or a column indexed by section and date.
    years : int
        The number of years to forecast past the latest survey. Each section starts from its own last reading.
    roles, where, options : dict, optional
        As for `inspect`.

    Returns
    -------
    DataFrame
        A row for each `section`, calendar `year` and `measure`. `expected`, and the 90% range of a reading from `low`
        to `high`, are in the survey's own unit, and `chance_poor` is from 0 to 1. The `attrs` hold `labels` such as
        SIMULATED, `sources` and `warnings`.

    Examples
    --------
    >>> table = pavecore.forecast("ltpp-overlays", pavecore.simulated_survey(10), years=5)
    >>> table.columns.tolist()
    ['section', 'year', 'measure', 'expected', 'low', 'high', 'chance_poor']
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
    """Write a file to share.

    Parameters
    ----------
    source : Models, str or Path
        Models, a preset's name, a model file or a study file. A study keeps its own units, and the others are metric.
    out : str or Path
        The file to write, whose suffix must suit the form.
    form : str
        "interactive" (a page whose sliders work offline), "brief", "report", "workbook", "memo" or "curves".
    include : list of str
        Further parts: "map" for the interactive page, or "sensitivity" and "one-road" for a report or workbook.

    Returns
    -------
    dict
        The `file`, its `form`, its size in `bytes`, and whether it `has_budget`.

    Examples
    --------
    >>> pavecore.export("ltpp-overlays", "results.xlsx", form="workbook")["file"]
    'results.xlsx'
    """
    if form in SUFFIXES and Path(out).suffix.lower() != SUFFIXES[form]:
        raise InputError(
            f"The {form} form is saved as {SUFFIXES[form]}, so the name {Path(out).name} must end in {SUFFIXES[form]}."
        )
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
