"""Reads a scenario's values from a dict, or from the rows of a pandas table."""

import difflib
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, input_names, parse_values

Values: TypeAlias = Mapping[str, Any] | pd.Series | pd.DataFrame | None
_LIKE_A_TYPO = 0.88


def scenario_of(models: ModelSet, values: Values) -> Scenario:
    """Return one scenario, with its values in base units."""
    if isinstance(values, pd.Series):
        values = values.to_frame().T
    if isinstance(values, pd.DataFrame):
        if len(values) != 1:
            raise InputError(f"One scenario is needed here, but the table has {len(values):,} rows. Give one of them.")
        return scenarios_of(models, values)[0]
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"Give the values by name, in a dict or a Series, not as {type(values).__name__}.")
    return parse_values(models, values or {})


def scenarios_of(models: ModelSet, table: pd.DataFrame) -> list[Scenario]:
    """Return a scenario for each row. A column that is not one of the models' inputs gets only a warning."""
    if not len(table):
        raise InputError("The table of scenarios has no rows.")
    table, known = table.rename(columns=str), input_names(models)
    for name in table.columns[table.columns.duplicated()]:
        raise InputError(f"The table of scenarios has two columns called '{name}'. Keep one.")
    unused, absent = [name for name in table if name not in known], [name for name in known if name not in table]
    for name in unused:
        if len(unused) == table.shape[1] or difflib.get_close_matches(name, absent, 1, _LIKE_A_TYPO):
            raise unknown("input", name, known)
    table = table.drop(columns=unused)
    blank = table.columns[table.isna().any()].tolist()
    for names, text in (
        (unused, "These are not inputs of the models, so they are not used"),
        (blank, "The default is used for the blank cells in"),
    ):
        if names:
            warnings.warn(f"{text}: {', '.join(names)}.", stacklevel=3)
    table, scenarios = _in_survey_units(models, table), []
    for label, row in zip(table.index, table.to_dict("records") or [{}] * len(table), strict=True):
        try:
            scenarios.append(parse_values(models, {name: _typed(cell) for name, cell in row.items() if pd.notna(cell)}))
        except InputError as error:
            raise InputError(f"Row {label}: {error}" if len(table) > 1 else str(error)) from None
    return scenarios


def _in_survey_units(models: ModelSet, table: pd.DataFrame) -> pd.DataFrame:
    """Read a column in the survey's unit if it has a quantity's exact name but was not surveyed in metric."""
    for item in {item.column: item for model in models.models for item in model.design.inputs}.values():
        if (
            item.column == item.name
            and item.column in table
            and item.physical
            and item.measure != item.physical.unit(None)
        ):
            unit = item.measure.label
            warnings.warn(f"'{item.column}' is read in the survey's unit ({unit}), not in metric.", stacklevel=4)
            cells = [
                f"{cell} {unit}" if pd.api.types.is_number(cell) and pd.notna(cell) else cell
                for cell in table[item.column]
            ]
            table = table.assign(**{item.column: cells})
    return table


def _typed(cell: Any) -> Any:
    """Turn a whole float back into an integer, because pandas makes a category's code 2 into 2.0 beside blanks."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
