"""Budgets and work programmes."""

import json
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from pavecore.api.inputs import Data, Models, input_files, model_set, only_survey_settings, survey_of
from pavecore.errors import InputError, unknown
from pavecore.exports.forms import suffix_of
from pavecore.exports.programme_files import PROGRAMME_SUFFIXES, programme_file
from pavecore.planning.settings import FOR_DATES, FOR_ONE_ROAD, Planning
from pavecore.resources import check_writable, write_file
from pavecore.sets.values import parse_values
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.summaries.plans import network_summary, programme_summary
from pavecore.survey.reading import read_source
from pavecore.types import Progress, no_progress
from pavecore.wildcards import one_matching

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
    only_survey_settings(options)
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
    only_survey_settings(options)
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
