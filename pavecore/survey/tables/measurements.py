"""Prepares each role's values for the models: within range, with cracking in percent and traffic in ESALs."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError, Question
from pavecore.quantities import AMOUNTS, QUANTITIES, Unit, number
from pavecore.survey.columns import labels, numbers, row_name
from pavecore.survey.meaning.headers import SIZES
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import Measure, SurveyMapping, option
from pavecore.survey.meaning.measures import US_UNITS
from pavecore.survey.meaning.pavement import pavement_note
from pavecore.survey.meaning.vocabulary import terms, words
from pavecore.survey.tables.derived import Derived

_FOOT = 0.3048
LANE_WIDTH, LTPP_LENGTH = 12 * _FOOT, 152.4
MOST_CRACKING = 300
"""Parallel longitudinal cracks can add up to more than the section's length."""
_LEAST_READINGS = {m.start: -m.amount.good for m in AMOUNTS.values() if m.amount and m.amount.possible[0] == 0}


def blanked(table: Derived, values: pd.Series, low: float, high: float, remedy: str) -> tuple[Derived, pd.Series]:
    """Blank and flag impossible values. If most are impossible, the column was misunderstood, which is an error."""
    bad = values[(values < low - 1e-9) | (values > high + 1e-9)]
    if bad.empty:
        return table, values
    text = f"{len(bad):,} values in '{values.name}' are impossible ({number(bad.iloc[0])} in {row_name(bad.index[0])})"
    if len(bad) > 0.4 * values.count():
        raise InputError(f"{text}. {remedy}")
    return table.flagging(str(values.name), f"{text} and count as blank."), values.mask(values.index.isin(bad.index))


def within_limits(table: Derived) -> Derived:
    """Blank the physically impossible values in every column of a known quantity.

    Traffic may be 0, age is left alone, and noise may take a measured amount a little under 0.
    """
    for column, measure in table.measures.items():
        quantity = QUANTITIES[measure.quantity]
        if column in table.rows and quantity.name != "age" and pd.api.types.is_numeric_dtype(table.rows[column]):
            unit = quantity.unit(measure.unit)
            low, high = unit.from_base(np.array(quantity.limits))
            low = 0 if quantity.name == "traffic" and not unit.logarithmic else low
            low = unit.from_base(_LEAST_READINGS[quantity.name]) if quantity.name in _LEAST_READINGS else low
            remedy = (
                f"They were read as {quantity.phrase} in '{unit.label}'. Correct the unit, or the column's meaning."
            )
            table, values = blanked(table, table.rows[column], low, high, remedy)
            if values.count() < table.rows[column].count():
                table = table.adding(**{column: values})
    return table


def in_base_unit(table: Derived, column: str) -> pd.Series:
    values, measure = numbers(table.rows[column]), table.measures.get(column)
    return QUANTITIES[measure.quantity].unit(measure.unit).to_base(values) if measure else values


def quantity_values(table: Derived, quantity: str) -> pd.Series | None:
    """Return a quantity in its base unit, from whichever column holds it."""
    column = table.column_of(quantity)
    unusable = column is None or (quantity in SIZES.values() and table.rows[column].dtype == object)
    return None if unusable else in_base_unit(table, str(column))


def assumption(table: Derived, mapping: SurveyMapping, column: str) -> str:
    return f"'{column}' is assumed to be in {table.measures[column].unit} ({mapping.assumed[column]})."


def assumed_sizes(table: Derived, mapping: SurveyMapping) -> list[str]:
    """Return the columns on which sections' sizes rest, and whose units were assumed."""
    length = table.column_of("section_length") or table.column_of("position")
    return [column for column in (length, table.column_of("section_area")) if column and column in mapping.assumed]


def assumptions(table: Derived, mapping: SurveyMapping) -> list[str]:
    return [assumption(table, mapping, column) for column in assumed_sizes(table, mapping)]


def yearly_counts(table: Derived, column: str) -> pd.Series:
    """Return a column of traffic, in its own unit, with a count of 0 taken as none."""
    return numbers(table.rows[column]).where(in_base_unit(table, column) > 0)


def _role_values(table: Derived, expression: str) -> pd.DataFrame:
    return table.rows[role_columns(table.rows, expression)].apply(numbers)


def with_cracking(table: Derived, mapping: SurveyMapping) -> Derived:
    """Add `_cracking` in percent. Severities are summed, and lengths or areas are divided by the section's."""
    expression = mapping.roles["cracking"]
    amount = _role_values(table, expression).sum(axis=1, min_count=1).rename(expression)
    unit = mapping.cracking_unit if mapping.cracking_unit != "auto" else _cracking_unit(table, expression, amount)
    if unit == "fraction":
        amount = (100 * amount).round(9)
    elif unit != "percent":
        kind, measure = unit.split("-")
        table, extent = _extent(table, mapping, kind)
        amount = (
            100 * amount * {"m": 1, "m2": 1, "ft": _FOOT, "ft2": _FOOT**2}[measure] / extent.where(extent > 0)
        ).round(9)
        table = table.noting(f"'{expression}' was read as {unit} and converted to percent.")
    remedy = f"They were read as percent. If they are lengths or areas, set {option('cracking_unit')}."
    table, amount = blanked(table, amount.rename(expression), 0, MOST_CRACKING, remedy)
    table = table.noting(note) if (note := pavement_note(mapping)) else table
    return table.adding(_cracking=amount)


def cracking_rests_on_size(table: Derived, mapping: SurveyMapping) -> bool:
    """Return whether cracking is given as a length or an area, which the section's size turns into percent."""
    if "cracking" not in mapping.roles:
        return False
    unit: str = mapping.cracking_unit
    unit = _cracking_unit(table, mapping.roles["cracking"], pd.Series([0.0])) if unit == "auto" else unit
    return unit not in ("percent", "fraction")


def _cracking_unit(table: Derived, expression: str, amount: pd.Series) -> str:
    """Find the unit of cracking. A length or an area that names no unit follows the section's own size."""
    name = terms(expression.split("+")[0])
    if not re.search(r"(^|_)(pct|percent)(_|$)", name):
        sizes = filter(None, map(table.column_of, SIZES.values()))
        beside = next((table.measures[column].unit in US_UNITS for column in sizes), False)
        metric = re.search(r"_m2(_|$)|(cracking|length|area|low|med|medium|high)_m$", name)
        feet = re.search(r"_((sq_?)?ft2?|sf)(_|$)", name) or (beside and not metric)
        if re.search(r"_(a_[lmh]|area|m2|ft2|sq_?ft|sf)(_|$)", name):
            return "area-ft2" if feet else "area-m2"
        if re.search(r"_(l_[lmh]$|length|ft$)|(cracking|low|med|medium|high)_m$", name):
            return f"{'lane' if name.startswith('long') else 'wheelpath'}-{'ft' if feet else 'm'}"
    if 0 < amount.max() <= 1 and (amount % 1 > 0).any():
        answers = {"fraction": f"{number(100 * amount.max())}%", "percent": f"{number(amount.max())}%"}
        raise Question(
            f"The most cracking in '{expression}' is {number(amount.max())}. How much is that?",
            "cracking_unit",
            answers,
        )
    return "percent"


def is_ltpp(table: pd.DataFrame) -> bool:
    return any(words(column) == "shrp_id" for column in table.columns)


def _extent(table: Derived, mapping: SurveyMapping, kind: str) -> tuple[Derived, pd.Series]:
    """Return what counts as 100% cracking: the length of both wheel paths, the lane's length or the lane's area."""
    for text in assumptions(table, mapping):
        table = table.noting(text)
    length, area = table.rows.get("_surveyed"), quantity_values(table, "section_area")
    if kind == "area" and area is not None:
        return table, area
    if mapping.section_length and not table.column_of("section_length"):
        length = None
    if length is None:
        meters = mapping.section_length
        if meters is None and is_ltpp(table.rows):
            meters, table = LTPP_LENGTH, table.noting("Sections are taken to be 152.4 m long, as LTPP's are.")
        if meters is None:
            raise Question(
                "Cracking is given as a length or an area. How many meters long is a section?", "section_length", {}
            )
        length = pd.Series(meters, table.rows.index)
    if kind != "area":
        return table, length * (2 if kind == "wheelpath" else 1)
    width = quantity_values(table, "surveyed_width")
    if width is None or width.isna().any():
        table = table.noting("Where no width is given, the lane is taken to be 3.66 m (12 ft) wide.")
    return table, length * (LANE_WIDTH if width is None else width.fillna(LANE_WIDTH))


def with_amounts(table: Derived, mapping: SurveyMapping) -> Derived:
    """Add `_NAME` for each amount, in the unit that `amount_unit` gives. Columns such as wheel paths are averaged."""
    names = [name for name in AMOUNTS if name in mapping.roles]
    return table.adding(**{f"_{name}": _role_values(table, mapping.roles[name]).mean(axis=1) for name in names})


def amount_unit(table: Derived, mapping: SurveyMapping, name: str) -> Unit:
    """Return the unit of `_NAME`, which is the survey's own. If there are several columns, it is the first one's."""
    measure = table.measures.get(role_columns(table.rows, mapping.roles[name])[0]) if name in mapping.roles else None
    return QUANTITIES[AMOUNTS[name].start].unit(measure.unit if measure else None)


def iri_unit(table: Derived, mapping: SurveyMapping) -> Unit:
    return amount_unit(table, mapping, "iri")


def with_traffic(table: Derived, mapping: SurveyMapping) -> Derived:
    """Add `_traffic` from ESALs, or else from AADT x 365 x truck share x truck factor x lane share."""
    roles = mapping.roles
    if "traffic" in roles:
        return table.adding(_traffic=in_base_unit(table, roles["traffic"]))
    trucks = (
        numbers(table.rows[roles["trucks"]])
        if "trucks" in roles
        else pd.Series(mapping.truck_percent, table.rows.index)
    )
    share = trucks if "trucks" in roles and trucks.max() <= 1 else trucks / 100
    esals = numbers(table.rows[roles["aadt"]]) * 365 * share * mapping.truck_factor * mapping.lane_share
    used = f"'{roles['trucks']}'" if "trucks" in roles else f"{number(mapping.truck_percent)}% trucks"
    table = table.flagging(
        "annual_esal",
        f"'annual_esal' is '{roles['aadt']}' × 365 × {used} × {number(mapping.truck_factor)} ESALs per truck × "
        f"{number(mapping.lane_share)} in the design lane. Check those factors.",
    )
    measures = {**table.measures, "annual_esal": Measure(quantity="traffic")}
    return replace(table, rows=table.rows.assign(annual_esal=esals, _traffic=esals), measures=measures)


def work_done(values: pd.Series) -> pd.Series:
    """Return the name of each row's work in lowercase, or a blank for none."""
    codes, distinct = pd.factorize(labels(values))
    names = [np.nan if text.lower() in ("0", "no", "none", "false", "n") else text.lower() for text in distinct]
    return pd.Series(np.array([*names, np.nan], dtype=object)[codes], values.index)
