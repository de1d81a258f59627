"""What stays the same for a road from survey to survey, by which a key to its rows is tested or found."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pavecore.survey.columns import codes_of
from pavecore.survey.meaning.headers import BUILT
from pavecore.survey.meaning.vocabulary import says
from pavecore.types import Array

SAME_LENGTH = 0.1
"""Two measurements of one section's length differ by less than this share."""
_LOCATION = r"^(location|features?(_(desc|intersected))?|limits)$"


def fixed_facts(table: pd.DataFrame, roles: Mapping[str, str]) -> list[str]:
    """The columns of a road's size, its place and the year that it was built."""
    named = [roles.get(role, "") for role in ("length", "area", "street", "from_street", "to_street")]
    named += [column for column in table.columns if says(column, BUILT) or says(column, _LOCATION)]
    return [column for column in dict.fromkeys(named) if column in table]


def sizes_among(facts: list[str], table: pd.DataFrame, roles: Mapping[str, str]) -> list[str]:
    return [c for c in facts if c in (roles.get("length"), roles.get("area")) and table[c].dtype != object]


def disagreement(table: pd.DataFrame, roles: Mapping[str, str], ids: Array) -> tuple[float, str]:
    """Of the rows that follow another with their ID, the largest share that differ from it in one fact, and which."""
    order = np.argsort(ids, kind="stable")
    follows = np.flatnonzero(np.diff(ids[order]) == 0)
    earlier, later, facts = order[follows], order[follows + 1], fixed_facts(table, roles)
    pairs = max(len(follows), len(ids) / 10)  # a few stray repeats do not speak for the whole key
    worst, sizes = (0.0, ""), sizes_among(facts, table, roles)
    for column in facts if len(follows) else ():
        known = table[column].notna().to_numpy()
        if column in sizes:
            one, other = (table[column].to_numpy()[rows] for rows in (earlier, later))
            differ = np.abs(one - other) > SAME_LENGTH * np.fmax(one, other)
        else:
            codes = codes_of(table[column])
            differ = codes[earlier] != codes[later]
        worst = max(worst, (float((differ & known[earlier] & known[later]).sum() / pairs), column))
    return worst
