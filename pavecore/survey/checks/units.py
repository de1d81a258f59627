"""Whether each reading and each size is in the unit that it is taken in."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pavecore.quantities import AMOUNTS, QUANTITIES, Quantity, number
from pavecore.survey.as_read import AsRead
from pavecore.survey.checks.comparing import Step, as_numbers, steps
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.headers import SIZES
from pavecore.survey.meaning.issues import Answer, DataIssue
from pavecore.survey.meaning.units import is_credible, middle, named_unit
from pavecore.survey.tables.measurements import assumed_sizes, cracking_rests_on_size

_JUMP = 6
"""No network's readings change by this factor from one survey to the next."""
_RESIZED = 0.07
_OTHER_ROADS = 2.8
"""Two districts' sections may differ in size by up to this factor. A metre is 3.3 feet."""
_EITHER = {"iri": (7, 30), "rutting": (0.5, 1.2)}
"""The medians that would be unusual in one unit and in the other."""


def other_units(read: AsRead, column: str, keep: bool = False) -> tuple[Answer, ...]:
    measure = read.mapping.measures[column]
    quantity = QUANTITIES[measure.quantity]
    usual = quantity.units[:3] if quantity.units[0].label == "mm" else quantity.units
    return tuple(Answer(u.label, units={column: u.label}) for u in usual if keep or u != quantity.unit(measure.unit))


def issues(read: AsRead) -> Iterator[DataIssue]:
    mapping, rows = read.mapping, read.sample
    asked = assumed_sizes(read.places, mapping)
    for role in (role for role in (*AMOUNTS, *SIZES) if role in mapping.roles):
        column = role_columns(rows, mapping.roles[role])[0]
        if column not in mapping.measures:
            continue
        quantity, values = QUANTITIES[mapping.measures[column].quantity], as_numbers(rows, column)
        unit, median = quantity.unit(mapping.measures[column].unit).label, middle(values)
        if column in asked or (column in mapping.assumed and role in (*AMOUNTS, "width")):
            text = f"What unit is '{column}' in? It is assumed to be in {unit}, as {mapping.assumed[column]}."
            yield DataIssue(
                "unit", ("unit", column), text, other_units(read, column, True), agree="", **_resting(read, role)
            )
        elif not is_credible(median, quantity, unit):
            text = (
                f"'{column}' is taken as {quantity.phrase} in {unit}, but its median of {number(median)} is unlikely."
            )
            yield DataIssue("unit", ("unlikely", column, unit), text, other_units(read, column), **_resting(read, role))
        elif _could_be_either(read, role, column, quantity, median):
            text = f"'{column}' names no unit. Its median of {number(median)} is taken to be in {unit}."
            yield DataIssue("unit", ("unit", column), text, other_units(read, column, True), agree="")
        if role in (*AMOUNTS, "width") or (role != "from" and "_overlap" not in rows):
            yield from _between_surveys(read, role, column, values)
    if mapping.roles.get("cracking") in rows:
        yield from _fractions(read, mapping.roles["cracking"])


def _resting(read: AsRead, role: str) -> dict[str, Any]:
    """What rests on this role's unit."""
    return {
        "of_size": role in SIZES,
        "of_curves": role not in SIZES or cracking_rests_on_size(read.places, read.mapping),
    }


def _could_be_either(read: AsRead, role: str, column: str, quantity: Quantity, median: float) -> bool:
    if role not in _EITHER or named_unit(column, quantity) or quantity.name in read.mapping.by_hand.quantities:
        return False
    return _EITHER[role][0] < median < _EITHER[role][1]


def _between_surveys(read: AsRead, role: str, column: str, values: pd.Series) -> Iterator[DataIssue]:
    measure = read.mapping.measures[column]
    quantity = QUANTITIES[measure.quantity]
    for step in steps(read, values.where(values > 0)):
        ratio = (step.later / step.earlier).median() if step.paired else step.later.median() / step.earlier.median()
        most = _JUMP if role in AMOUNTS else 1 + _RESIZED if step.paired else _OTHER_ROADS
        if max(ratio, 1 / ratio) > most:
            whose = "the same sections had" if step.paired else "the other files have"
            text = (
                f"The values of '{column}' in {step.name} are {number(ratio)} times what {whose} before. They may be "
                "in another unit there, but are taken as they stand."
            )
            answers = _mending(read, role, step, quantity, quantity.unit(measure.unit).factor, ratio)
            yield DataIssue("unit", ("changed-unit", column, step.name), text, answers, **_resting(read, role))
            return


def _mending(
    read: AsRead, role: str, step: Step, quantity: Quantity, factor: float, ratio: float
) -> tuple[Answer, ...]:
    """The unit that would bring this file into line with those before it, or the first file into line with this."""
    if not step.is_file:
        return ()
    first = read.sample.get("_year", read.sample["_id"] * 0).groupby(read.sample["_file"], sort=False).median().idxmin()
    return tuple(
        Answer(f"{name} is in {unit.label}", units={role: unit.label}, file=name)
        for name, wanted in ((step.name, factor / ratio), (first, factor * ratio))
        for unit in quantity.units
        if abs(unit.factor / wanted - 1) < (_RESIZED if role in SIZES else 0.4)
    )


def _fractions(read: AsRead, column: str) -> Iterator[DataIssue]:
    for step in steps(read, as_numbers(read.sample, column)):
        small, large = sorted((step.earlier, step.later), key=lambda values: values.max())
        if step.is_file and small.max() <= 1 and (small % 1 > 0).any() and large.mean() > 30 * small.mean():
            text = (
                f"'{column}' is at most {number(step.later.max())} in {step.name}, and {number(step.earlier.max())} "
                "before it. One may be a fraction and the other percent, but they are taken as they stand."
            )
            yield DataIssue("unit", ("fraction", column, step.name), text)
            return
