"""Every combination of some inputs, compared."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pavecore.api.inputs import input_files, model_set
from pavecore.api.models import Models
from pavecore.api.plans import Settings, plan_settings
from pavecore.api.values import Values, scenario_of
from pavecore.errors import InputError
from pavecore.exports.cases_file import CASES_SUFFIXES, cases_file, cases_frame
from pavecore.exports.forms import suffix_of
from pavecore.planning.settings import Planning
from pavecore.resources import check_writable, write_file
from pavecore.study.cases import Cases
from pavecore.study.project import Project
from pavecore.study.study import Study

_OF_THE_PLAN = ("treatments", "strategies", "currency", "discount_percent", "years", "patching_cost", "usual_overlay")
_OF_THE_PROJECT = ("reliability_percent", "later_work", "base_prices")
CASE_SETTINGS = (*_OF_THE_PLAN, *_OF_THE_PROJECT)


def _study(model: Models | str | Path, values: Values, settings: Settings, borrow: bool) -> Study:
    models, given = model_set(model, borrow), plan_settings(settings, CASE_SETTINGS)
    planning, project = Planning().changed({name: given[name] for name in given if name in _OF_THE_PLAN}), Project()
    for name in (name for name in given if name in _OF_THE_PROJECT):
        try:
            project = project.changed({name: given[name]})
        except InputError as error:
            raise InputError(f"Check the setting '{name}'. {error}") from None
    project.check_against(planning, models)
    values = scenario_of(planning.applied_to(models), values)
    return Study(title=models.title, models=models, values=values, planning=planning, project=project)


def compare(
    model: Models | str | Path,
    vary: Mapping[str, Sequence[Any]],
    values: Values = None,
    *,
    settings: Settings = None,
    out: str | Path | None = None,
    borrow: bool = False,
) -> pd.DataFrame:
    """Life, reliability and costs for every combination of some inputs' values, up to 1,000.

    Parameters
    ----------
    model : Models, str or Path
        Models, a preset's name or a model file.
    vary : dict
        For each input, a list of values, in the units of `predict`.
    values : dict or Series, optional
        The other inputs, as for `predict`. `target_year` is the design life.
    settings : dict, str or Path, optional
        By name, or a JSON file: `treatments`, `strategies`, `currency`, `discount_percent`, `years`, `patching_cost`,
        `usual_overlay`, `reliability_percent`, `later_work` and `base_prices`. Without them, prices are examples.
    out : str or Path, optional
        A .csv, .xlsx or .html file to write. The workbook's costs are live formulas.
    borrow : bool
        As for `predict`.

    Returns
    -------
    DataFrame
        A row for each case: the inputs varied; `median_life` with its 90% limits `median_life_low` and
        `median_life_high`, and `years_to_iri_limit`, in years; `reliability` from 0 to 1; `initial_cost` and
        `life_cycle_cost` for a lane-km; `meets_goal`; and `cheapest`, among those that meet the goal in the same
        traffic and climate. `service_life`, with `_low` and `_high`, is the median years until poor. Where the road's
        layers and traffic are known, `design_esals`, `sn_required` and `sn_provided` give the 1993 AASHTO check for
        `target_year` and `reliability_percent`. The `attrs` hold the `answer`, `labels`, `sources`,
        `assumptions` and `warnings`.

    Examples
    --------
    >>> table = pavecore.compare("aashto-1993", {"overlay_thickness": [50, 75, 100], "traffic_growth": [0, 2, 5]})
    >>> table["initial_cost"].unique().tolist()
    [70000.0, 92500.0, 115000.0]
    """
    if not isinstance(vary, Mapping):
        raise InputError("Give the inputs to vary by name, as in {'overlay_thickness': [50, 75, 100]}.")
    suffix = out and suffix_of(out, CASES_SUFFIXES)
    if out:
        check_writable(out, input_files(model, settings))
    listed = {name: [each] if np.isscalar(each) or each is None else list(each) for name, each in vary.items()}
    cases = Cases(_study(model, values, settings, borrow), listed)
    if out:
        write_file(out, cases_file(cases, str(suffix)))
    return cases_frame(cases)
