"""Unifies a road's name that was typed in several ways, such as "Main St." in one file and "MAIN ST" in the next."""

import unicodedata

import numpy as np
import pandas as pd

from pavecore.survey.meaning.headers import suggestions

_LONGEST_WORD = 14
"""A longer word may be a database key, in which capitals matter."""


def _plain(name: object) -> str:
    parts = unicodedata.normalize("NFKC", str(name)).split()
    if len(parts) == 1 and len(parts[0]) > _LONGEST_WORD:
        return parts[0]
    return " ".join([part.rstrip(".") for part in parts]).casefold()


def _plainly_distinct(names: pd.Index) -> bool:
    """Return whether names are clearly all different. This quick test spares the slow one for long lists of IDs."""
    joined = "\0".join(map(str, names))
    return joined.isascii() and len(set("".join(joined.lower().replace(".", "").split()).split("\0"))) == len(names)


def one_spelling(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Give one spelling to names that differ only in capitals, spacing or periods, with a note that says so."""
    notes, naming = [], {"section", "street", "from_street", "to_street"}
    for column in (c for c, roles in suggestions(table).items() if table[c].dtype == object and naming & set(roles)):
        codes, names = pd.factorize(table[column])
        if _plainly_distinct(names):
            continue
        same = pd.factorize(np.array([_plain(name) for name in names], dtype=object))[0]
        first = names[np.unique(same, return_index=True)[1][same]]
        if len(changed := np.flatnonzero(first != names)):
            table = table.assign(**{column: np.append(first, np.nan)[codes]})
            notes.append(
                f"In '{column}', names that differ only in capitals, spacing or periods count as one "
                f"({len(changed):,}, such as '{names[changed[0]]}' and '{first[changed[0]]}')."
            )
    return table, notes
