"""Splits a table with an item and its value in each row, as in the federal HPMS, into a table for each item."""

from dataclasses import replace

import pandas as pd

from pavecore.survey.columns import labels
from pavecore.survey.meaning.headers import MEASUREMENTS, header_roles
from pavecore.survey.meaning.levels import FEW
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.units import middle
from pavecore.survey.meaning.vocabulary import says, words
from pavecore.survey.reading.sheet import Sheet

_HPMS_ITEM = r"^data_?item$"
_ITEM = rf"{_HPMS_ITEM}|^(item|measure|measurement|metric|variable|attribute|parameter|indicator)(_(name|type))?$"
_NUMBER, _TEXT, _DATE = r"^(value(_?numeric)?|result|reading)$", r"^value_?text$", r"^value_?date$"
_OF_THE_RECORD = r"^year_?record$|^begin_?date$"
_ENDS = ("begin", "end")
_MOST_ITEMS = 200


def _in_miles(table: pd.DataFrame) -> dict[str, str]:
    """Return the unit of an HPMS table's positions. It is miles, unless its tenth-miles appear as 0.161 km."""
    start, end = (next((c for c in table.select_dtypes("number") if says(c, f"^{e}_?point$")), None) for e in _ENDS)
    metric = start and end and abs(middle(table[end] - table[start]) / 0.1609 - 1) < FEW
    return dict.fromkeys(table.columns, "km" if metric else "mi")


def by_item(sheet: Sheet, mapping: SurveyMapping) -> list[Sheet]:
    """Return a table for each item, so that measures can be stacked and the other items joined to them.

    The table stays as it is if the mapping names its column of items or of values.
    """
    table = sheet.table
    item, number, text, date, record = (
        next((column for column in table.columns if says(column, pattern)), None)
        for pattern in (_ITEM, _NUMBER, _TEXT, _DATE, _OF_THE_RECORD)
    )
    if not (item and number) or table[item].dtype != object or header_roles(table.columns) & MEASUREMENTS:
        return [sheet]
    named = {words(part) for each in (*mapping.roles.values(), *mapping.where) for part in each.split("+")}
    names, is_hpms = [str(name) for name in table[item].dropna().unique()], says(item, _HPMS_ITEM)
    if named & {words(item), words(number)} or not 0 < len(names) <= _MOST_ITEMS or set(names) & set(table.columns):
        return [sheet]
    if not (is_hpms or header_roles(names) & MEASUREMENTS):
        return [sheet]
    miles = _in_miles(table) if is_hpms else {}
    sheets = []
    for name in names:
        rows, measured = table[table[item] == name], bool(header_roles([name]) & MEASUREMENTS)
        value = next((c for c in (number, text, date) if c and rows[c].notna().any()), number)
        own = rows.drop(columns=[c for c in (item, number, text, None if measured else date) if c])
        if measured and date and record and own[date].hasnans:
            own[date] = labels(own[date]).astype(object).fillna(labels(own[record]))
        values = rows[value]
        if value == date and (years := pd.to_numeric(values, errors="coerce")).count() == values.count():
            values = years
        title = sheet.name if len(names) == 1 else f"{sheet.name} ({name})"
        own = own.assign(**{name.lstrip("_"): values})
        sheets.append(Sheet(title, own, known_units=miles.copy(), side=not measured))
    note = f"{sheet.name} has an item and its value in each row. Each item became a column: {', '.join(names[:12])}."
    if unnamed := int(table[item].isna().sum()):
        note += f" Rows that name no item were skipped: {unnamed:,}."
    flags = [(names[0] if column == number else column, flag) for column, flag in sheet.flags]
    first = replace(sheets[0], notes=[*sheet.notes, note], flags=flags, issues=sheet.issues)
    return [replace(first, tabs=sheet.tabs, tabs_read=sheet.tabs_read), *sheets[1:]]
