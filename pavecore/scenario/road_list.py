"""A user's list of roads, read as a model's inputs. A heading may state its unit in brackets."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.design import Input
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import input_columns
from pavecore.quantities import System, counted, number
from pavecore.survey import Derived, Survey
from pavecore.survey.columns import numbers, row_name

_FAR = 3
"""A column with no stated unit is assumed to be in another unit if it exceeds this multiple of the data's highest
value.
"""


_HEADINGS = {
    "snowfall": "Snowfall a year",
    "freeze_thaw": "Freeze-thaw days a year",
    "precipitation": "Precipitation a year",
    "traffic": "Traffic a year",
    "cumulative_traffic": "Traffic carried so far",
}
"""Users' files have these headings, so they stay as they were released, although the controls' labels have changed."""


def used_inputs(model: Model) -> list[Input]:
    return [item for item in model.design.inputs if any(model.design.uses(c, item.name) for c in model.design.columns)]


def _label(item: Input) -> str:
    return item.label or (_HEADINGS.get(item.name, item.physical.label) if item.physical else item.column)


def _span(low: float, high: float, item: Input) -> str:
    return f"{number(low)} to {number(high)} {item.unit or ''}".strip()


def template(model: Model, system: System = "metric") -> pd.DataFrame:
    """Return a table with one row, which holds the model's default road."""
    row: dict[str, float | str] = {}
    for item in used_inputs(model):
        if item.physical and not item.levels and (unit := item.physical.shown_in(system)).label:
            row[f"{_label(item)} ({unit.label})"] = round(float(unit.from_base(item.measure.to_base(item.default))), 6)
        else:
            row[_label(item)] = item.default
    return pd.DataFrame([row])


@dataclass(frozen=True, eq=False)
class RoadList:
    survey: Survey
    model: Model

    @cached_property
    def _headed(self) -> dict[str, tuple[Input, str | None]]:
        """Find the columns whose heading is an input's label, or its name and a unit."""
        found: dict[str, tuple[Input, str | None]] = {}
        for item in (each for each in used_inputs(self.model) if each.column not in self.survey.table):
            names = "|".join(map(re.escape, {item.column, _label(item)}))
            for column in self.survey.table:
                if match := re.fullmatch(rf"(?:{names})\s*(?:[(\[](.+)[)\]])?", column.strip(), re.IGNORECASE):
                    found[column] = item, match[1]
        return found

    @cached_property
    def rows(self) -> Derived:
        """Return the table with each recognized column added under the model's name for it, in the model's unit."""
        table, added = self.survey.table, {}
        for column, (item, unit) in self._headed.items():
            if item.levels or not item.physical:
                added[item.column] = table[column]
            elif unit:
                added[item.column] = item.measure.from_base(
                    item.physical.unit(unit.strip()).to_base(numbers(table[column]))
                )
        rows = Derived(table.assign(**added), measures=self.survey.mapping.measures)
        for column, own, values, (low, high) in self._ranged(rows):
            if (
                column == own.column
                and column in table
                and own.physical
                and own.unit
                and values.min() > _FAR * high > 0
            ):
                raise InputError(
                    f"'{column}' is in {own.unit}, and its least value of {number(values.min())} is far above the "
                    f"model's data ({_span(low, high, own)}). Put your unit in its heading, as in "
                    f"'{column} ({own.physical.shown_in('us').label})'."
                )
        return rows

    @property
    def read(self) -> set[str]:
        return {*self._headed, *input_columns(self.model, self.rows)[0]}

    def _ranged(self, rows: Derived) -> Iterator[tuple[str, Input, pd.Series, tuple[float, float]]]:
        """Find each column whose input has a known range of data, and give the input, the values and the range in its
        unit.
        """
        for column, item in input_columns(self.model, rows)[0].items():
            own, (low, high) = self.model.design.by_column[item.column], (item.spread.low, item.spread.high)
            if not item.levels and low is not None and high is not None:
                yield column, own, own.measure.from_base(item.measure.to_base(numbers(rows.rows[column]))), (low, high)

    def warnings(self) -> list[str]:
        """Return a warning for each input that lies outside the model's data."""
        headings, found = {item.column: column for column, (item, _) in self._headed.items()}, []
        for column, own, values, (low, high) in self._ranged(self.rows):
            if len(beyond := values.index[(values < low - 1e-6) | (values > high + 1e-6)]):
                found.append(
                    f"Extrapolating: '{headings.get(column, column)}' is outside the model's data "
                    f"({_span(low, high, own)}) in {counted(len(beyond), 'row')}, first in {row_name(beyond[0])}."
                )
        return found
