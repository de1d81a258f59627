"""Finds the columns of a table that a name or a role stands for."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.survey.meaning.vocabulary import without_year, words


def find_column(columns: Iterable[str], name: str, kind: str = "column") -> str:
    """Return the column of this name, or the only one that differs from it just in case and punctuation.

    Stacked files lose the years in their headers, so a name with a year also finds the column without one.
    """
    known = list(columns)
    if name in known:
        return name
    for wanted in (name, without_year(name)):
        alike = [c for c in known if words(c).replace("_", "") == words(wanted).replace("_", "") != ""]
        if len(alike) == 1:
            return alike[0]
    raise unknown(kind, name, known)


def role_columns(table: pd.DataFrame, expression: str) -> list[str]:
    """Return the columns behind a role, which is one name or several joined by `+`."""
    names = [expression] if expression in table else expression.split("+")
    return [find_column(table.columns, name.strip()) for name in names]


def roles_present(table: pd.DataFrame, roles: Mapping[str, str]) -> dict[str, str]:
    """Return those of the roles whose columns the table has."""
    present = {}
    for role, expression in roles.items():
        with suppress(InputError):
            present[role] = expression and "+".join(role_columns(table, expression))
    return present
