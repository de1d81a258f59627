"""The steps of the command line, for Python. What `pavecore` exports is the whole public API."""

import json
import os
import warnings
from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.exports.forms import SUFFIXES, exported, suffix_of
from pavecore.exports.programme_files import PROGRAMME_SUFFIXES, programme_file
from pavecore.models.checks import comparison, validation
from pavecore.models.core.model import Model
from pavecore.planning.settings import FOR_DATES, FOR_ONE_ROAD, Planning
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
from pavecore.scenario.fitted.automatic import AUTO, fit_automatically
from pavecore.scenario.fitted.borrowing import with_borrowed
from pavecore.scenario.fitted.choice import fit_and_test
from pavecore.scenario.fitted.judged import judged
from pavecore.scenario.fitted.local import updated_set
from pavecore.sets.model_set import ModelSet, is_model_file
from pavecore.sets.presets import preset, preset_file, preset_names
from pavecore.sets.values import complete, parse_values
from pavecore.study.file import read_study, survey_in
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.summaries import (
    network_summary,
    prediction_summary,
    programme_summary,
    provenance,
    set_summary,
    survey_summary,
)
from pavecore.survey import Survey, SurveyMapping, load_survey
from pavecore.survey.meaning.mapping import SETTINGS
from pavecore.survey.reading import read_source
from pavecore.types import Progress, no_progress
from pavecore.wildcards import is_pattern, matching, one_matching

Data: TypeAlias = str | Path | Sequence[str | Path] | pd.DataFrame
"""One survey file, several, or a table already in memory. A name may have wildcards, as in `*.csv`."""
UNIT = "unit."
"""An option `unit.COLUMN` states that column's unit."""


class Models:
    """One or more fitted or built-in models. Get them from `fit` or `load`."""

    def __init__(self, models: ModelSet, inputs: Sequence[Path] = (), conclusion: str = "") -> None:
        self._set, self._inputs, self._conclusion = models, tuple(inputs), conclusion

    def __repr__(self) -> str:
        return f"<pavecore models: {self._set.title}>"

    def summary(self) -> dict[str, Any]:
        """What `pavecore fit --json` prints. For a set, that of its first model, with each under `models`."""
        return set_summary(self._set) | ({"conclusion": self._conclusion} if self._conclusion else {})

    def save(self, path: str | Path) -> None:
        """Write a model file that `load`, `pavecore predict` and the dashboard open.

        It may not replace a file that these models came from.
        """
        check_writable(path, self._inputs)
        self._set.save(path)


def _files(data: str | Path | Sequence[str | Path]) -> list[str | Path]:
    return [file for name in ([data] if isinstance(data, str | Path) else data) for file in matching(name)]


def input_files(model: Models | str | Path | None, *data: Data | Mapping[str, Any] | None) -> list[Path]:
    """The files behind a model and other arguments, none of which a result may replace."""
    files = [file for each in data if isinstance(each, str | Path | Sequence) for file in _files(each)]
    if isinstance(model, Models):
        files += model._inputs
    elif model is not None:
        files.append(preset_file(str(model)) if str(model) in preset_names() else one_matching(model))
    return [Path(os.path.realpath(file)) for file in files]


def survey_of(
    data: Data,
    roles: Mapping[str, str] | None,
    where: Mapping[str, Any] | None,
    options: Mapping[str, Any] | None,
    read: Callable[[Sequence[str | Path], SurveyMapping], Survey] = load_survey,
) -> Survey:
    """The survey, with those of the options that concern it applied."""
    settings = {name: value for name, value in (options or {}).items() if name in SETTINGS}
    wanted = {
        c: [str(v) for v in (vs if isinstance(vs, list | tuple | set) else [vs])] for c, vs in (where or {}).items()
    }
    units = {name.removeprefix(UNIT): str(value) for name, value in (options or {}).items() if name.startswith(UNIT)}
    given = SurveyMapping().changed({"roles": dict(roles or {}), "where": wanted, **settings})
    if isinstance(data, pd.DataFrame):
        return Survey.from_table("a table", data, given).with_units(units)
    return read(_files(data), given).with_units(units)


def _for_family(options: Mapping[str, Any] | None) -> dict[str, Any]:
    return {
        name: value for name, value in (options or {}).items() if name not in SETTINGS and not name.startswith(UNIT)
    }


def _only_survey_settings(options: Mapping[str, Any] | None) -> None:
    for name in _for_family(options):
        raise unknown("setting of a survey called", name, SETTINGS)


def model_set(model: "Models | str | Path") -> ModelSet:
    if isinstance(model, Models):
        return model._set
    if str(model) in preset_names() or not (os.path.lexists(model) or Path(model).suffix or is_pattern(model)):
        return preset(str(model))
    name, content = read_source(one_matching(model))
    return ModelSet.from_json(content, name)


def inspect(
    data: Data,
    *,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """What a survey holds and what can be derived from it: the object that `pavecore inspect --json` prints."""
    _only_survey_settings(options)
    return survey_summary(survey_of(data, roles, where, options))


def fit(
    data: Data,
    family: str = AUTO,
    *,
    terms: str = "",
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Models:
    """Fit one family to a survey or, by default, the set that the dashboard's one click fits.

    That set chooses its own terms unless given some. `where` maps a column to the value, or values, to keep.
    """
    return Models(_fitted(survey_of(data, roles, where, options), family, terms, options), input_files(None, data))


def _fitted(survey: Survey, family: str, terms: str, options: Mapping[str, Any] | None) -> ModelSet:
    if family == AUTO:
        return fit_automatically(survey, terms=terms.strip() or None, options=_for_family(options)).models
    model = fit_and_test(survey, family, terms, _for_family(options))
    return ModelSet(title=f"{family} fitted to {survey.name}", models=(model,))


def validate(
    data: Data,
    family: str = AUTO,
    *,
    terms: str = "",
    backtest: float | None = None,
    by: str = "section",
    compare: bool = False,
    model: Models | str | Path | None = None,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """How well a fit forecasts what it did not see: the object that `pavecore validate --json` prints.

    Five folds keep each section or group (`by`) whole, and `compare` tries rival families in them. `backtest` fits on
    the years before one instead. With `model`, that is scored just as it is, and nothing is fitted.
    """
    if by not in ("section", "group"):
        raise unknown("unit to hold back called", by, ("section", "group"))
    if (backtest is not None) + (compare or by != "section") + (model is not None) > 1 or (
        model is not None and (terms or family != AUTO)
    ):
        raise InputError("Choose one: folds (with by and compare), a backtest, or a model to score just as it is.")
    survey = survey_of(data, roles, where, options)
    if model is not None:
        _only_survey_settings(options)
        return {"held_back": "all"} | judged(model_set(model), partial(validation.score_unchanged, survey=survey))
    if backtest is not None:
        validation.until(survey, backtest)
        judge = partial(validation.backtest, survey=survey, year=backtest)
        return {"held_back": f"surveys from {backtest:g} on"} | judged(_fitted(survey, family, terms, options), judge)
    folds = validation.folds_by(survey, by)

    def rivals(model: Model) -> dict[str, Any]:
        found = comparison.compare(model, survey, folds)
        return {"rivals": found.table, "recommendation": " ".join([found.recommendation, *found.notes])}

    judge = partial(validation.cross_validate, survey=survey, folds=folds)
    scored = judged(_fitted(survey, family, terms, options), judge, rivals if compare else None)
    return {"held_back": f"each fifth of the {by}s"} | scored


def update(
    model: Models | str | Path,
    data: Data,
    *,
    weight: float = 1.0,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Models:
    """Pull a built-in or saved set towards a local survey. At a `weight` under 1, the set counts for that share.

    The result's `summary()` has a `conclusion`: how these roads differ, and which model to use.
    """
    _only_survey_settings(options)
    updated, conclusion = updated_set(model_set(model), survey_of(data, roles, where, options), weight)
    return Models(updated, input_files(model, data), conclusion)


def load(
    model: str | Path, *, baseline: Data | None = None, borrow: bool = False, options: Mapping[str, Any] | None = None
) -> Models:
    """A preset by name, or a model file. `baseline` has columns t and S0 to put in a Cox model. `borrow` adds the
    built-in effects of thickness, base, climate and traffic to models that lack them. `options` say how the
    baseline is read, such as from which `sheet`."""
    _only_survey_settings(options)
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
    _only_survey_settings(options)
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
    _only_survey_settings(options)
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


_NOT_SETTINGS = {*FOR_ONE_ROAD, *FOR_DATES, "priced_by", "budget", "network_years"}
"""`priced_by` only changes how prices are shown, and the last two are arguments."""
PLAN_SETTINGS = tuple(name for name in Planning.model_fields if name not in _NOT_SETTINGS)
Settings: TypeAlias = Mapping[str, Any] | str | Path | None
"""Settings of a plan by name, or a JSON file of them."""


def plan_settings(settings: Settings) -> dict[str, Any]:
    given: Any = settings or {}
    if isinstance(given, str | Path):
        name, content = read_source(one_matching(given))
        try:
            given = json.loads(content)
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict):
            raise InputError(f'{name} must hold one JSON object of settings, such as {{"inflation_percent": 3}}.')
    for name in given.keys() - set(PLAN_SETTINGS):
        raise unknown("setting of a plan called", name, PLAN_SETTINGS)
    return dict(given)


def _planning(budget: float | Sequence[float], years: int, settings: Settings) -> Planning:
    if not (yearly := np.ravel(budget).tolist()) or yearly[-1] is None:
        raise InputError("Give a budget a year.")
    *early, last = yearly
    own = plan_settings(settings)
    if early and own.get("budgets"):
        raise InputError("Give the first years' budgets as a list, or the setting 'budgets', but not both.")
    given = {"budget": last, "network_years": years}
    planning = Planning().changed({"budgets": dict(enumerate(early, start=1))} | own | given)
    if len(early) >= planning.network_years:
        raise InputError(f"There are {len(early) + 1} budgets for {years} years. Plan more years, or give fewer.")
    if (latest := max(planning.budgets, default=0)) > planning.network_years:
        raise InputError(f"Year {latest} has a budget, but the plan has {years} years. Count the years from 1.")
    return planning


def _study(model: Models | str | Path, planning: Planning, scenario: Mapping[str, Any] | None) -> Study:
    models = model_set(model)
    return Study(models=models, values=parse_values(models, scenario or {}), planning=planning)


def _surveyed_instead(plans: Plans, surveyed: Container[str]) -> list[str]:
    names = ", ".join(name for name in plans.study.values if name in surveyed)
    return [f"The survey gives {names}, so the scenario's value is not used."] if names else []


def network(
    model: Models | str | Path,
    data: Data | None,
    budget: float | Sequence[float],
    *,
    years: int = 20,
    settings: Settings = None,
    scenario: Mapping[str, Any] | None = None,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """What a yearly budget buys for the whole network: the object that `pavecore network --json` prints.

    `scenario` holds values as for `predict`. With None for `data`, the plan is for the setting `network`, or else for
    the simulated town.
    """
    study = _study(model, _planning(budget, years, settings), scenario)
    _only_survey_settings(options)
    plans = Plans(study, None if data is None else survey_of(data, roles, where, options))
    remarks = [*plans.warnings, *_surveyed_instead(plans, plans.network.values), *filter(None, [plans.programme_only])]
    return network_summary(plans.budgeting, plans.holding, remarks)


def programme(
    model: Models | str | Path,
    data: Data | None,
    budget: float | Sequence[float],
    *,
    years: int = 10,
    out: str | Path | None = None,
    settings: Settings = None,
    scenario: Mapping[str, Any] | None = None,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
) -> dict[str, Any]:
    """Which sections to treat, how and when: the object that `pavecore programme --json` prints.

    Several budgets are for the first years, and the last holds from then on. `out` is a .xlsx, .csv or .geojson file
    for the list. `progress` is told the share done and what is under way, and may raise to cancel. `scenario` and
    `data` are as for `network`.
    """
    study = _study(model, _planning(budget, years, settings), scenario)
    _only_survey_settings(options)
    if study.planning and study.planning.network:
        raise InputError(
            "A programme is for a survey's sections, not for typed shares. Leave out the setting 'network'."
        )
    suffix = out and suffix_of(out, PROGRAMME_SUFFIXES)
    if out:
        check_writable(out, input_files(model, data, settings))
    plans = Plans(study, None if data is None else survey_of(data, roles, where, options), progress=progress)
    summary = programme_summary(plans.programme)
    summary["warnings"] += _surveyed_instead(plans, plans.inventory.values)
    if out:
        write_file(out, programme_file(plans, str(suffix)))
    return summary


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
