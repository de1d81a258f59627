"""First guesses at each column's role, from its header and values."""

import re
from collections.abc import Mapping

import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey.meaning import by_values
from pavecore.survey.meaning.before_and_after import before_and_after
from pavecore.survey.meaning.dates import holds_dates
from pavecore.survey.meaning.headers import DESCRIPTIVE, MEASUREMENTS, PARTS, ROLE_HEADERS, SIZES
from pavecore.survey.meaning.identity import WORKED_OUT, is_row_number, section_key
from pavecore.survey.meaning.lines import WKT
from pavecore.survey.meaning.lookup import find_column, key_columns, role_columns
from pavecore.survey.meaning.mapping import ROLES
from pavecore.survey.meaning.units import guess_unit, middle
from pavecore.survey.meaning.vocabulary import says, words

__all__ = ["find_column", "guess_roles", "role_columns", "roles_present", "words"]

_RIVALS = ({"time", "event"}, {"lower", "upper"})
_NUMERIC = {"time", "rating", "entry", "to", "lanes", *SIZES}
_BY_VALUES = (
    ({"rating"}, by_values.latest_index),
    ({"surface_date"}, by_values.built_or_renewed),
    ({"from", "to"}, by_values.limits),
    ({"length"}, by_values.length),
    ({"date"}, by_values.survey_date),
)
"""In this order, since the key that a date must complete rests on limits and lengths."""
_FAR_PAST = 4
"""No network's median is so many times the limit of poor."""


def roles_present(table: pd.DataFrame, roles: Mapping[str, str]) -> dict[str, str]:
    """Those of the roles whose columns the table has."""
    present = {}
    for role, expression in roles.items():
        try:
            present[role] = expression and "+".join(role_columns(table, expression))
        except InputError:
            continue
    return present


def guess_roles(table: pd.DataFrame, given: Mapping[str, str]) -> dict[str, str]:
    """The given roles, and a guess at the others. An empty name leaves a role unfilled."""
    for role in given:
        if role not in ROLES:
            raise unknown("role", role, ROLES)
    roles = {role: "+".join(role_columns(table, column)) for role, column in given.items() if column}
    taken = {name for column in roles.values() for name in role_columns(table, column)}
    if not roles.keys() & MEASUREMENTS and "before" not in given:
        roles = {role: c for role, c in before_and_after(table).items() if role not in given and c not in taken} | roles
        taken |= set(roles.values())
    closed = set(given) | roles.keys() | _outranked(set(roles))
    for role, patterns in ROLE_HEADERS.items():
        free = [c for c in table.columns if c not in taken or (role in DESCRIPTIVE and c in key_columns(table, roles))]
        matches = (c for pattern in patterns for c in free if says(c, pattern))
        if role not in closed and (column := next((c for c in matches if _suits(role, table[c])), None)):
            roles[role] = column
            taken.add(column)
    for role, pattern in PARTS.items():
        parts = [c for c in table.columns if c not in taken and says(c, pattern) and not _is_score(role, table[c])]
        if parts and role not in closed | roles.keys():
            roles[role] = "+".join(parts)
    drawn = (c for c in table.columns if c not in taken and _suits("geometry", table[c]))
    if "geometry" not in closed | roles.keys() and (column := next(drawn, None)):
        roles["geometry"] = column
    for wanted, find in _BY_VALUES:
        if not closed & wanted:
            found = find(table, [c for c in table.columns if c not in taken], roles)
            roles |= found
            taken |= {name for expression in found.values() for name in role_columns(table, expression)}
    limits = {role: roles[role] for role in ("from", "to") if role in roles}
    # A key given by hand is matched exactly, even if it names both limits. In a table of lives they are ages.
    if len(limits) == 1 or set(limits.values()) <= set(key_columns(table, roles)) or roles.keys() & WORKED_OUT:
        roles = {role: column for role, column in roles.items() if role not in limits or role in given}
    roles = _as_panel(roles, given)
    settled = (
        "section" in given or "before" in roles or ("group" in given and roles.get("section") == roles.get("group", ""))
    )
    if not settled:
        roles["section"] = "+".join(section_key(table, limits | roles))
    return {role: column for role, column in roles.items() if column}


def _as_panel(roles: dict[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """In a ready table of states or changes, `group` may name the section and `time` its age."""
    if roles.keys() & {"state", "response"} and "event" not in roles:
        if "group" in given and "group" in roles and "section" not in roles:
            roles["section"] = roles["group"]
        if "time" in roles and not roles.keys() & {"age", "date"}:
            roles["age"] = roles.pop("time")
    return roles


def _outranked(given: set[str]) -> set[str]:
    """Roles not to guess, because they would be used in place of one that was given."""
    closed = {
        role for chosen, other in (_RIVALS, _RIVALS[::-1]) if chosen & given for role in other if not other & given
    }
    return (
        closed
        | ({"state"} if given & {"rating", "cracking"} else set())
        | ({"surface_date"} if "age" in given else set())
    )


def _is_score(role: str, values: pd.Series) -> bool:
    """Agencies also grade a distress under its own name, in words or out of 100. IRI is never such a grade."""
    if role not in AMOUNTS or role == "iri":
        return False
    if not pd.api.types.is_numeric_dtype(values):
        return True
    start, limit = QUANTITIES[AMOUNTS[role].start], QUANTITIES[AMOUNTS[role].limit]
    return start.unit(guess_unit(str(values.name), values, start)).to_base(middle(values)) > _FAR_PAST * limit.typical


def _suits(role: str, values: pd.Series) -> bool:
    numeric = pd.api.types.is_numeric_dtype(values)
    if (role == "section" and is_row_number(str(values.name))) or _is_score(role, values):
        return False
    if role in ("street", "from_street", "to_street", "geometry"):
        if numeric:
            return False
        some = values.head(1000).dropna()
        some = (some if len(some) else values.dropna()).head(20)
        return len(some) > 0 and (role != "geometry" or 2 * sum(bool(re.match(WKT, str(v))) for v in some) > len(some))
    if role in ("from", "to") and numeric and words(str(values.name)).isalpha():
        return not values.dropna().head(1000).isin(range(1950, 2100)).all()  # a bare "from" may be a year
    if role == "surface_date" and words(str(values.name)) in ("built", "constructed"):
        return holds_dates(values)
    if role == "state":
        return numeric and bool(values.dropna().between(0, 12).all())
    if role == "event" and words(str(values.name)) == "status":
        return values.head(1000).notna().any() and set(values.dropna().head(1000).astype(str).str.lower()) <= {
            "0",
            "1",
            "0.0",
            "1.0",
            "true",
            "false",
            "yes",
            "no",
        }
    return any(part.notna().any() for part in (values.head(100), values)) and (numeric or role not in _NUMERIC)
