"""Separates rows that share an ID, or have none, and yet are different pieces of road.

When `same_id` is "auto", a guessed ID names several sections if one survey gives it to rows of different lengths. A key
that the user set is kept as it is. "apart" separates all of an ID's differing rows on a date, and "together" none.
"""

import numpy as np
import pandas as pd

from pavecore.quantities import counted
from pavecore.survey.columns import codes_of, file_numbers
from pavecore.survey.meaning.headers import MEASUREMENTS, names_a_run
from pavecore.survey.meaning.levels import SOME
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.places import surveys_of
from pavecore.types import Array

NO_ID = "no ID"
_FEW_AGAIN = 0.05


def measured_columns(rows: pd.DataFrame, mapping: SurveyMapping) -> list[str]:
    roles = mapping.roles
    return [column for role in roles if role in MEASUREMENTS for column in role_columns(rows, roles[role])]


def told_apart(table: Derived, mapping: SurveyMapping) -> Derived:
    """Separate the sections that share an ID. The longest keeps the ID, and the others get a number after it."""
    rows, roles = table.rows, mapping.roles
    rule = "together" if mapping.same_id == "auto" and "section" in mapping.by_hand.roles else mapping.same_id
    if rule == "together" or "section" not in roles or roles.keys() & {"before", "time", "lower", "response"}:
        return table
    if rule == "auto" and ("_length" not in rows or "_overlap" in rows):
        return table
    ids = pd.factorize(rows["_section"])[0]
    length = rows["_length"].to_numpy() if "_length" in rows else np.zeros(len(rows))
    if rule == "auto" and ids.min(initial=0) >= 0 and _one_length_each(ids, length):
        return table
    found = pd.DataFrame({"id": ids, "survey": _surveys(rows, mapping, ids), "length": length})
    found["visit"] = codes_of(found["survey"], *(rows[c] for c in (roles.get("date"), "_start") if c in rows))
    found["readings"] = codes_of(found["id"], *(rows[column] for column in measured_columns(rows, mapping)))
    if rule == "apart":
        mixed = found.groupby(["id", "visit"])["readings"].transform("nunique") > 1
    else:
        mixed = pd.Series(False, found.index)
    if not any(names_a_run(column) for column in table.covariates) or rule == "apart":
        lengths = found.groupby(["id", "survey"])["length"]
        mixed |= lengths.transform("min") < (1 - SOME) * lengths.transform("max")
    named = found[found["id"].isin(found["id"][mixed]) & (found["id"] >= 0)].fillna({"length": 0.0})
    blank = found[_other_roads(found)]
    if named.empty and blank.empty:
        return table
    names = rows["_section"].to_numpy(object, copy=True)
    if len(named):
        piece = _pieces(named)
        example = names[piece.index[0]]
        names[piece.index] = [
            name if n == 1 else f"{name} ({n})" for name, n in zip(names[piece.index], piece, strict=True)
        ]
        table = table.noting(
            f"Rows that share an ID in one survey, but differ in length or reading, are kept apart: "
            f"{counted(named['id'].nunique(), 'ID')}, such as '{example}', became "
            f"{len(set(names[piece.index])):,} sections."
        )
    if len(blank):
        piece = codes_of(blank["length"], blank.groupby(["survey", "length"]).cumcount())
        names[blank.index] = [f"{NO_ID} ({n + 1})" for n in piece]
        table = table.noting(f"{counted(len(blank), 'row')} with no ID became {piece.max() + 1:,} sections, by length.")
    return table.adding(_section=names)


def _surveys(rows: pd.DataFrame, mapping: SurveyMapping, ids: Array) -> Array:
    """Number each row's survey. A file that lists nearly every ID once is one survey, even if it took some years."""
    files = file_numbers(rows)
    again = pd.Series(codes_of(files, ids)).duplicated() & (ids >= 0)
    is_inventory = again.groupby(files).transform("mean").to_numpy() < _FEW_AGAIN
    return codes_of(files, np.where(is_inventory, -1, surveys_of(rows, mapping)))


def _one_length_each(ids: Array, length: Array) -> bool:
    any_one = np.zeros(ids.max(initial=0) + 1)
    any_one[ids] = length
    return bool(np.array_equal(any_one[ids], length, equal_nan=True))


def _other_roads(found: pd.DataFrame) -> pd.Series:
    """Mark the rows with no ID that must be other roads, because their survey lacks too few of the known sections."""
    blank, named = (found["id"] < 0) & (found["length"] > 0), found[found["id"] >= 0]
    present = named.groupby("survey")["id"].nunique()
    if present.sum() == (sections := named["id"].nunique()):  # No section is in two surveys.
        return blank & found["survey"].isin(present.index)
    absent = sections - found["survey"].map(present).fillna(0)
    return blank & (absent <= SOME * blank.groupby(found["survey"]).transform("sum"))


def _pieces(rows: pd.DataFrame) -> pd.Series:
    """Number each row's piece of its ID from 1. The pieces are those of the last survey that has the most."""
    kind = ["id", "length", "turn"]
    rows = rows.assign(turn=pd.Series(codes_of(rows["visit"], rows["readings"]), rows.index))
    rows["turn"] = rows.groupby(["id", "visit", "length"])["turn"].rank(method="dense")
    pieces = rows.drop_duplicates([*kind, "survey"])
    pieces = pieces.assign(count=pieces.groupby(["id", "survey"])["turn"].transform("size"))
    fullest = pieces.sort_values(["count", "survey"]).groupby("id")["survey"].last()
    pieces = pieces[pieces["survey"] == pieces["id"].map(fullest)].sort_values(
        ["length", "turn"], ascending=[False, True]
    )
    pieces = pieces[kind].assign(piece=pieces.groupby("id").cumcount() + 1)
    exact = rows[kind].merge(pieces, how="left")["piece"].set_axis(rows.index)
    by_length = rows[["id", "length"]].sort_values("length")
    nearest = pd.merge_asof(by_length, pieces.iloc[::-1], on="length", by="id", direction="nearest")
    return exact.fillna(nearest["piece"].set_axis(by_length.index)).astype(int)
