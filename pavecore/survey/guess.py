"""First guesses at each column's role, quantity and unit, from its header and values."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pavecore.errors import unknown
from pavecore.quantities import QUANTITIES, Quantity
from pavecore.survey.mapping import ROLES, Measure

_ROLE_HEADERS = {
    "section": r"^(section|segment|life|street|road|site|joint)(_?(id|no|number|code))?$|^id$",
    "surface_date": r"^(surface|construction|overlay|built|paved)_(date|year)$|^(date|year)_(built|paved|last_overlay)",
    "date": r"^((survey|visit|inspection)_)?(date|year)$|^date_(rated|surveyed)$",
    "age": QUANTITIES["age"].header,
    "cracking": r"^((alligator|fatigue)_)?crack(ing|ed)(_(pct|percent))?$",
    "iri": r"^(mean_)?(iri|mri|roughness)(_(m|cm|mm|in|km|mi|mile|per))*$",
    "rating": r"^(rating|pci|pcr|psr|paser|overall)$",
    "traffic": QUANTITIES["traffic"].header,
    "work": r"^(work|treatment|maintenance)(_|$)",
    "time": r"^(time|duration)$",
    "event": r"^(event|failed|status)$",
    "lower": r"^lower$",
    "upper": r"^upper$",
    "state": r"^(condition|state|condition_state)$",
    "response": r"^(iri_change|delta_iri|response)",
    "group": r"^(state|district|region|county|contractor|project|group)$",
}
_ROLE_QUANTITIES = {"iri": "start_iri", "traffic": "traffic", "age": "age"}
_RIVALS = ({"time", "event"}, {"lower", "upper"})


def words(header: str) -> str:
    """A header as lower-case words joined by `_`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", header).replace("%", " pct ")
    return re.sub(r"[\W_]+", "_", spaced.lower()).strip("_")


def role_columns(table: pd.DataFrame, expression: str) -> list[str]:
    """The columns behind a role: one, or several joined by `+`."""
    names = [expression] if expression in table else [name.strip() for name in expression.split("+")]
    for name in names:
        if name not in table:
            raise unknown("column", name, table.columns)
    return names


def guess_roles(table: pd.DataFrame, given: Mapping[str, str]) -> dict[str, str]:
    """The given roles, and a guess at the others. An empty name leaves a role unfilled."""
    for role in given:
        if role not in ROLES:
            raise unknown("role", role, ROLES)
    roles = {role: column for role, column in given.items() if column}
    taken = {name for column in roles.values() for name in role_columns(table, column)}
    closed = set(given)
    for chosen, other in (_RIVALS, _RIVALS[::-1]):
        if chosen & set(roles) and not other & set(roles):
            closed |= other
    for role, pattern in _ROLE_HEADERS.items():
        for column in table.columns:
            if role in closed or column in taken or not re.search(pattern, words(column)):
                continue
            if role != "state" or _looks_like_states(table[column]):
                roles[role] = column
                taken.add(column)
                break
    return roles


def _looks_like_states(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and bool(values.dropna().between(0, 12).all())


def guess_measures(table: pd.DataFrame, roles: Mapping[str, str]) -> dict[str, Measure]:
    """The quantity and unit of each column that a role or a header identifies."""
    found = {roles[role]: name for role, name in _ROLE_QUANTITIES.items() if roles.get(role) in table}
    for name, quantity in QUANTITIES.items():
        if quantity.header and name not in found.values():
            matches = (c for c in table.columns if c not in found and re.search(quantity.header, words(c)))
            if column := next(matches, None):
                found[column] = name
    return {
        column: Measure(quantity=name, unit=_guess_unit(column, table[column], QUANTITIES[name]))
        for column, name in found.items()
    }


def _guess_unit(header: str, values: pd.Series, quantity: Quantity) -> str | None:
    named = [u for u in quantity.units if u.pattern and re.search(f"(^|_)({u.pattern})(_|$)", words(header))]
    if named:
        return named[-1].label
    numbers = pd.to_numeric(values, errors="coerce")
    middle = numbers[numbers > 0].median()
    if not (quantity.us_slider and middle > 0):
        return None
    usual = [unit for unit in quantity.units if unit.label not in ("cm", "dm", "m", "cm/km")]
    return min(usual, key=lambda unit: abs(np.log(max(unit.to_base(middle), 1e-9) / quantity.typical))).label
