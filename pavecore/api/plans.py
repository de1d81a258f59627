"""Budgets and work programs."""

import json
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pavecore.api.inputs import Data, input_files, model_set, named, only_survey_settings, survey_of
from pavecore.api.models import Models
from pavecore.api.values import Values, scenario_of
from pavecore.charts.budget_answers import holding_text, holds_every_year, no_budget_reason
from pavecore.charts.groups import rules_cost_text
from pavecore.errors import InputError, unknown
from pavecore.exports.forms import suffix_of
from pavecore.exports.programme_files import PROGRAMME_SUFFIXES, programme_file
from pavecore.planning.groups import by_group, of_programme
from pavecore.planning.settings import FOR_DATES, FOR_ONE_ROAD, FOR_THE_PAGES, Planning
from pavecore.planning.stock.membership import values_in
from pavecore.resources import check_writable, write_file
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import CLIMATE
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.summaries.plans import federal_summary, groups_summary, network_summary, programme_summary, with_doubts
from pavecore.survey import Survey
from pavecore.survey.reading import read_source
from pavecore.types import Progress, no_progress
from pavecore.wildcards import one_matching

_NOT_SETTINGS = {*FOR_ONE_ROAD, *FOR_DATES, *FOR_THE_PAGES, "budget", "network_years", "by"}
"""Fields of `Planning` that `settings` does not take. The last three have arguments of their own."""
PLAN_SETTINGS = tuple(name for name in Planning.model_fields if name not in _NOT_SETTINGS)
Settings: TypeAlias = Mapping[str, Any] | str | Path | None
"""Settings of a plan by name, or a JSON file of them."""


def plan_settings(settings: Settings, offered: Sequence[str] = PLAN_SETTINGS) -> dict[str, Any]:
    given: Any = named(settings) if isinstance(settings, pd.Series) else settings or {}
    if isinstance(given, str | Path):
        name, content = read_source(one_matching(given))
        try:
            given = json.loads(content)
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict):
            raise InputError(f'{name} must hold one JSON object of settings, such as {{"inflation_percent": 3}}.')
    for name in given.keys() - set(offered):
        raise unknown("setting of a plan called", name, offered)
    return dict(given)


def _planning(budget: float | Sequence[float], years: int, settings: Settings, by: str | None) -> Planning:
    if not (yearly := np.ravel(budget).tolist()) or yearly[-1] is None:
        raise InputError("Give an annual budget.")
    *early, last = yearly
    own = plan_settings(settings)
    if early and own.get("budgets"):
        raise InputError("Give the first years' budgets as a list, or the setting 'budgets', but not both.")
    if by and isinstance(rules := own.get("group_rules"), list | tuple):
        own["group_rules"] = [{"column": by} | rule if isinstance(rule, dict) else rule for rule in rules]
    given = {"budget": last, "network_years": years, "by": by or ""}
    planning = Planning().changed({"budgets": dict(enumerate(early, start=1))} | own | given)
    if len(early) >= planning.network_years:
        raise InputError(f"There are {len(early) + 1} budgets for {years} years. Plan more years, or give fewer.")
    if (latest := max(planning.budgets, default=0)) > planning.network_years:
        raise InputError(f"Year {latest} has a budget, but the plan has {years} years. Count the years from 1.")
    return planning


def _plans(
    models: ModelSet, planning: Planning, scenario: Values, survey: Survey | None, progress: Progress = no_progress
) -> Plans:
    """Set up the plans. A design that needs a borrowed effect is not applied to the surveyed roads."""
    values, designs = scenario_of(models, scenario), {name for each in models.models for name in each.borrows} - CLIMATE
    existing = {name: value for name, value in values.items() if name not in designs}
    return Plans(
        Study(models=models, values=values, planning=planning), survey, progress=progress, existing_roads=existing
    )


def _check_columns(plans: Plans) -> None:
    """Refuse a column or a group that the survey lacks. The dashboard carries on, but here it is likely a typo."""
    planning = plans.planning
    named = [planning.price_by, planning.pavement_by, *(rule.column for rule in planning.group_rules)]
    if not (planning.by or any(named)):
        return
    if not plans.has_sections:
        raise InputError("Typed shares have no columns. Give a survey, or leave out the setting 'network'.")
    columns = list(plans.inventory.columns)
    for name in filter(None, [*named, "" if plans.by else planning.by]):
        if name not in columns:
            raise unknown("column", name, columns)
    if planning.pavement_by and planning.pavement_by not in plans.inventory.few_values:
        raise InputError(f"'{planning.pavement_by}' has too many values to be kinds of pavement. Name another column.")
    for rule in planning.group_rules:
        if rule.group not in (values := values_in(plans.inventory, rule.column).unique()):
            raise unknown(f"value of '{rule.column}' called", rule.group, values[:2000])


def _with_groups_and_federal(plans: Plans, summary: dict[str, Any]) -> dict[str, Any]:
    budgeting, budget, shares = plans.budgeting, plans.budget, None
    if plans.has_federal:
        try:
            shares = plans.federal_shares(budgeting, budget)
            summary |= federal_summary(shares)
            summary["warnings"] += plans.federal.notes(budgeting.condition.name)
        except InputError as error:
            summary["warnings"].append(str(error))
    if plans.by:
        values = values_in(plans.inventory, plans.by)
        solutions = (budgeting.solution(budget), budgeting.by_worst_first(budget), budgeting.with_no_work)
        groups = groups_summary(budgeting.condition, *(plans.groups(budgeting, each, values) for each in solutions))
        for name, group in groups.items() if shares else ():
            assert shares
            group |= federal_summary(shares, (values == name).to_numpy())
        summary["groups"] = groups
    return summary


def _programme_groups(plans: Plans) -> dict[str, Any]:
    found, values = plans.programme, values_in(plans.inventory, plans.by)
    others = ((found.worst_first.work, found.readings_worst_first), (0 * found.work, found.problem.alone))
    groups = (by_group(of_programme(found, *each), found.problem.lane_km, values) for each in others)
    return groups_summary(found.condition, plans.programme_groups(values), *groups)


def _rules_cost(plans: Plans) -> list[str]:
    rules = plans.planning.group_rules
    return [rules_cost_text(plans.budgeting, plans.without_rules, plans.budget)] if rules else []


def _unused_values(plans: Plans, surveyed: Container[str]) -> list[str]:
    found = []
    if names := [name for name in plans.study.values if name in surveyed]:
        found.append(f"The survey gives {', '.join(names)}, so the scenario's value is not used.")
    if names := [name for name in plans.study.values if name not in plans.values and name not in surveyed]:
        found.append(
            f"A design cannot change the roads that exist, so the scenario's {', '.join(names)} is not used. Set "
            "extra_overlay for future overlays, or give `fit` the typical_* options to describe the surveyed roads."
        )
    return found


def _holding_remarks(plans: Plans) -> list[str]:
    """Explain a holding budget that is null, or whose plan dips below the starting condition on the way."""
    budget = plans.holding.value
    is_plain = np.isfinite(budget) and holds_every_year(plans.budgeting.optimal(budget))
    return [] if is_plain else [holding_text(plans.budgeting, plans.holding)]


def network(
    model: Models | str | Path,
    data: Data | None,
    budget: float | Sequence[float],
    *,
    years: int = 20,
    by: str | None = None,
    settings: Settings = None,
    scenario: Values = None,
    borrow: bool = False,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Calculate what an annual budget buys for the network, and the budget that would hold its condition.

    Parameters
    ----------
    model : Models, str or Path
        Models, a preset's name or a model file.
    data : str, Path, list of them, DataFrame or None
        The survey. With None, the plan is for the setting `network`, or else for the simulated town.
    budget : float or list of float
        The annual budget, in the plan's currency. A list gives the first years', and its last holds from then on.
    years : int
        The number of years to plan.
    by : str, optional
        A column of the survey. `groups` then has the yearly results for each of its values.
    settings : dict, str or Path, optional
        Treatments, prices and rules by name, or a JSON file of them: see docs/planning.md.
        The default prices are examples.
    scenario : dict or Series, optional
        Values as for `predict`. Traffic growth and climate act on every road from the start of the plan. Any other
        input describes the existing roads, and is used only where the model has it and the survey does not.
    borrow : bool
        As for `predict`. A borrowed thickness or base never changes existing roads: the setting `extra_overlay` makes
        future overlays thicker or thinner.
    roles, where, options : dict, optional
        As for `inspect`.

    Returns
    -------
    dict
        What `pavecore network --json` prints. `good`, `fair` and `poor` are shares from 0 to 1, by year from 0.
        If no budget holds condition, the value of `budget_to_hold` is None, and `budget_to_hold_reason` says why.

    Examples
    --------
    >>> plan = pavecore.network("ltpp-overlays", pavecore.simulated_survey(40), budget=3e5, years=5)
    >>> plan["poor"][-1] < plan["poor_doing_nothing"][-1]
    True
    """
    planning, models = _planning(budget, years, settings, by), model_set(model, borrow)
    only_survey_settings(options)
    plans = _plans(models, planning, scenario, None if data is None else survey_of(data, roles, where, options))
    _check_columns(plans)
    remarks = [
        *_holding_remarks(plans),
        *plans.rules_missed,
        *_rules_cost(plans),
        *plans.warnings,
        *_unused_values(plans, plans.network.values),
    ]
    remarks += filter(None, [plans.programme_only])
    summary = _with_groups_and_federal(plans, network_summary(plans.budgeting, plans.budget, plans.holding, remarks))
    is_null = np.isinf(plans.holding.value)
    summary["budget_to_hold_reason"] = (
        no_budget_reason(plans.budgeting, plans.budgeting.problem.nothing.score[0]) if is_null else None
    )
    return with_doubts(summary, plans.survey if plans.has_sections else None)


def programme(
    model: Models | str | Path,
    data: Data | None,
    budget: float | Sequence[float],
    *,
    years: int = 10,
    by: str | None = None,
    out: str | Path | None = None,
    settings: Settings = None,
    scenario: Values = None,
    borrow: bool = False,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
) -> dict[str, Any]:
    """Choose which sections to treat, how and when, within an annual budget.

    Parameters
    ----------
    model, data, budget, years, by, settings, scenario, borrow, roles, where, options
        As for `network`.
    out : str or Path, optional
        A .xlsx, .csv or .geojson file for the list of projects.
    progress : callable, optional
        Told the share done and what is under way. It may raise to cancel.

    Returns
    -------
    dict
        What `pavecore programme --json` prints. `projects` has each section's work, with its `year` counted from 1.

    Examples
    --------
    >>> work = pavecore.programme("ltpp-overlays", pavecore.simulated_survey(40), budget=3e5, years=3)
    >>> pd.DataFrame(work["projects"]).groupby("year")["cost"].sum().le(3e5).tolist()
    [True, True, True]
    """
    planning, models = _planning(budget, years, settings, by), model_set(model, borrow)
    only_survey_settings(options)
    if planning.network:
        raise InputError(
            "A work program is for a survey's sections, not for typed shares. Leave out the setting 'network'."
        )
    suffix = out and suffix_of(out, PROGRAMME_SUFFIXES)
    if out:
        check_writable(out, input_files(model, data, settings))
    plans = _plans(
        models, planning, scenario, None if data is None else survey_of(data, roles, where, options), progress
    )
    _check_columns(plans)
    remarks = [*plans.rules_missed_by_programme, *_rules_cost(plans), *plans.programme_warnings]
    summary = programme_summary(plans.programme, remarks + _unused_values(plans, plans.inventory.values))
    if plans.by:
        summary["groups"] = _programme_groups(plans)
    if out:
        write_file(out, programme_file(plans, str(suffix)))
    return with_doubts(summary, plans.survey)
