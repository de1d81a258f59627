"""Finds the sections that make up today's network, and those that were merged, split, renumbered or retired.

A section that the latest surveys lack may only be waiting for its turn, so absence alone never retires it. It must be
overdue, and the surveys since then must account for the whole network without it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.survey.meaning.levels import HALF, MOST


class Absences(NamedTuple):
    """Sections that the latest surveys lack. Each overdue one has its `last` year and its longest `gap` before that."""

    overdue: pd.DataFrame
    retired: pd.Index


def absences(listings: pd.DataFrame, rule: str) -> Absences:
    """Find the overdue and retired sections. `rule` is the setting `missing_sections`.

    `listings` has a row for each time that a survey lists a `section`, with the survey's `year` and the `length`.
    """
    rows = listings.dropna(subset="year").drop_duplicates(["section", "year"], keep="last")
    rows = rows.assign(length=rows["length"].fillna(rows["length"].median() if rows["length"].count() else 1.0))
    rows = rows.sort_values(["section", "year"])
    gap = rows["year"].diff().where(~rows["section"].ne(rows["section"].shift()))
    seen = rows.assign(gap=gap).groupby("section")
    seen = seen.agg(first=("year", "min"), last=("year", "max"), gap=("gap", "max"), length=("length", "last"))
    # A stray date in the future must not make every other section overdue.
    latest = seen["last"].quantile(MOST, interpolation="higher")
    cycle = gap.quantile(MOST, interpolation="higher") if gap.count() else np.inf if rule == "auto" else 1
    missed = (latest - seen["last"]) / np.fmax(seen["gap"], cycle)
    overdue, retired = seen[missed >= 1], list[int]()
    # In the first turn of a rotation, each year's sections also give way to others, but those are seen only once too.
    passing = overdue["length"][overdue["gap"].isna() & (overdue["first"] > seen["first"].min())].sum()
    surveyed = seen["length"][missed < 1].sum()
    for year, group in overdue.groupby("last") if rule == "auto" else ():
        then = rows[rows["year"] <= year].drop_duplicates("section", keep="last").set_index("section")["length"]
        then = then.drop(retired)
        if passing > HALF * group["length"].sum():
            group = group[group["gap"].notna()]
        continues = then[missed[then.index] < 1].sum() > HALF * then.sum() or group["gap"].count() > HALF * len(group)
        replaced = surveyed >= then.sum() - HALF * group["length"].sum()
        abandoned = (missed[group.index] > 1) & (surveyed >= MOST * then.sum())
        retired += list(group.index[(abandoned | replaced) & continues])
    return Absences(overdue, overdue.index if rule == "retired" else pd.Index(retired))
