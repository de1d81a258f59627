"""One road's name typed in several ways, such as "Main St." in one year's file and "MAIN ST" in the next."""

import unicodedata

import numpy as np
import pandas as pd

from pavecore.survey.meaning.headers import ROLE_HEADERS, ROUTE
from pavecore.survey.meaning.vocabulary import says

_NAMING = (
    ROUTE,
    ROLE_HEADERS["section"][1],
    ROLE_HEADERS["section"][2],
    *ROLE_HEADERS["from_street"],
    *ROLE_HEADERS["to_street"],
)
_LONGEST_WORD = 14
"""A longer one may be a database's key, in which case matters."""


def _plain(name: object) -> str:
    parts = unicodedata.normalize("NFKC", str(name)).split()
    if len(parts) == 1 and len(parts[0]) > _LONGEST_WORD:
        return parts[0]
    return " ".join([part.rstrip(".") for part in parts]).casefold()


def _plainly_distinct(names: pd.Index) -> bool:
    """A quick test, which spares the slow one for long lists of IDs."""
    joined = "\0".join(map(str, names))
    return joined.isascii() and len(set("".join(joined.lower().replace(".", "").split()).split("\0"))) == len(names)


def one_spelling(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Where names differ only in capitals, spacing or full stops, the first stands for all, and a note says so."""
    notes = []
    for column in (c for c in table if table[c].dtype == object and any(says(c, pattern) for pattern in _NAMING)):
        codes, names = pd.factorize(table[column])
        if _plainly_distinct(names):
            continue
        same = pd.factorize(np.array([_plain(name) for name in names], dtype=object))[0]
        first = names[np.unique(same, return_index=True)[1][same]]
        if len(changed := np.flatnonzero(first != names)):
            table = table.assign(**{column: np.append(first, np.nan)[codes]})
            notes.append(
                f"In '{column}', names that differ only in capitals, spacing or full stops count as one "
                f"({len(changed):,}, such as '{names[changed[0]]}' and '{first[changed[0]]}')."
            )
    return table, notes
