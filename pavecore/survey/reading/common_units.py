"""Converts stacked files' columns to the unit that each has in the first file."""

from dataclasses import replace
from typing import NamedTuple

from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey.meaning.headers import SIZES
from pavecore.survey.meaning.levels import SOME
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.measures import guess_measures
from pavecore.survey.meaning.units import middle, named_unit
from pavecore.survey.reading.one_file import for_sheet, sheet_roles
from pavecore.survey.reading.sheet import Sheet

_ANOTHER_UNIT = 8
"""No network's median reading changes by this factor between surveys."""


class _ColumnUnit(NamedTuple):
    header: str
    quantity: str
    unit: str | None
    stated: bool
    sure: bool
    """Whether it is a size whose unit the file's other sizes bear out."""
    median: float


class CommonUnits:
    def __init__(self, mapping: SurveyMapping) -> None:
        self.mapping, self.first = mapping, dict[str, _ColumnUnit]()
        self.given: set[str] = set()
        self.settled: dict[str, str] = {}
        """The first files' units, where their headers or the values of the whole would not give them."""

    def applied_to(self, sheet: Sheet, renames: dict[str, str]) -> tuple[Sheet, dict[str, str]]:
        """Return a file renamed and converted, along with its own unit for each role that was converted."""
        some = replace(sheet, table=sheet.table.iloc[:: 1 + len(sheet.table) // 2000])
        roles, answers = sheet_roles(some, self.mapping), for_sheet(self.mapping.in_files, sheet)
        columns = {role: role_columns(some.table, expression) for role, expression in roles.items()}
        given = {columns[role][0]: unit for role, unit in (answers.units if answers else {}).items() if role in roles}
        known, table, converted = sheet.known_units | given, sheet.table.copy(deep=False), dict[str, str]()
        if "rating" in roles and roles["rating"] in given:  # A rating has no unit, so the answer is a factor.
            table[roles["rating"]] = table[roles["rating"]] * float(given[roles["rating"]])
        guessed = guess_measures(some.table, roles, known)
        for column, measure in guessed.measures.items():
            quantity, name = QUANTITIES[measure.quantity], renames.get(column, column)
            stated = column in known or bool(named_unit(column, quantity))
            sure = quantity.name in SIZES.values() and column not in guessed.assumed
            own = _ColumnUnit(column, measure.quantity, measure.unit, stated, sure, middle(some.table[column]))
            if (first := self.first.setdefault(name, own)) is own:
                self.given |= {name} if column in known else set()
            if first.unit and (name in self.given or (first.sure and own.unit != first.unit)):
                self.settled[name] = first.unit
            if table[column].dtype != object and _differ(own, first, column in known or name in self.given):
                role = next((role for role in roles if columns[role][0] == column), "")
                for each in [*columns.get(role, [column]), *(columns.get("to", []) if role == "from" else [])]:
                    table[each] = quantity.unit(first.unit).from_base(quantity.unit(own.unit).to_base(table[each]))
                converted |= {role: quantity.unit(own.unit).label} if role else {}
        return replace(sheet, table=table).renamed(renames), converted


def _differ(own: _ColumnUnit, first: _ColumnUnit, given: bool) -> bool:
    """Return whether the user, the headers or the sizes of the values show that two files' units differ."""
    quantity = QUANTITIES[own.quantity]
    if own.quantity != first.quantity or quantity.unit(own.unit) == quantity.unit(first.unit):
        return False
    low, high = sorted((own.median, first.median))
    if own.quantity in {each.start for each in AMOUNTS.values()} and high > _ANOTHER_UNIT * low > 0:
        return True
    factors = quantity.unit(own.unit).factor / quantity.unit(first.unit).factor
    if own.quantity in SIZES.values() and first.median and abs(own.median * factors / first.median - 1) < SOME:
        return True
    return given or (own.header != first.header and (own.stated or first.stated))
