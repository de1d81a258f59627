"""Merges the rows of one section and date into one visit, and records why each of the others is not a visit."""

import numpy as np
import pandas as pd

from pavecore.quantities import MEASURES
from pavecore.survey.columns import codes_of, file_numbers
from pavecore.survey.meaning.headers import names_a_run
from pavecore.survey.meaning.levels import SOME
from pavecore.survey.tables.derived import Derived

CARRIED = "same section and date as in an earlier file, so counted once"
REPEATED = "a repeat of another row's section, date and readings"
RUNS = "another run on one date, averaged with the first"
MERGED = "a shorter piece of a section, averaged with the rest by length"
OTHER_MEASURE = "another measure of the same visit, put with the first"
OVERRULED = "same section and date as in an earlier file but another reading, so not used"
AVERAGED = "same section and date but another reading, averaged with it"
OTHER_LENGTH = "same section and date but another length"
ABSORBED = (RUNS, MERGED, OTHER_MEASURE)
"""The reasons that apply to rows whose readings are properly part of a visit."""
HARMLESS = (CARRIED, REPEATED, *ABSORBED)
"""The reasons for leaving a row out that lose nothing."""


def one_row_a_visit(table: Derived) -> Derived:
    """Merge each visit's rows. Each measure is the mean of the readings in the first file that has it."""
    rows = table.rows
    again = (rows["_life"].diff() == 0) & (rows["_clock"].diff() == 0)
    if not again.any():
        return table
    visit, file = (~again).cumsum(), pd.Series(file_numbers(rows), rows.index)
    merged, none = rows[~again].copy(), pd.Series(False, rows.index)
    counts, seconds, differs, overruled = none, none, none, none
    for column in (f"_{role}" for role in (*MEASURES, "state") if f"_{role}" in rows):
        values = rows[column]
        own = values.notna() & (file == file.where(values.notna()).groupby(visit).transform("min"))
        weight, readings = own * rows.get("_overlap", 1.0), values.where(own).groupby(visit)
        mean = ((values * weight).groupby(visit).sum() / weight.groupby(visit).sum()).to_numpy()
        whole = column in ("_rating", "_state") and not (values % 1 > 0).any()
        merged[column] = mean.round() if whole else mean.round(12)
        counts, seconds = counts | own, seconds | (own & (own.groupby(visit).cumsum() > 1))
        differs = differs | (own & (values != readings.transform("first")))
        slack = 1e-3 * values.abs()  # One file may round what another does not.
        overruled = (
            overruled | (values < readings.transform("min") - slack) | (values > readings.transform("max") + slack)
        )
    for column in [*table.covariates, *rows.columns.intersection(["_work", "_traffic", "_length", "_lanes"])]:
        if rows[column].hasnans:
            merged[column] = rows[column].groupby(visit).first().to_numpy()
    later, pieces, unlike = file > file.groupby(visit).transform("first"), none, none
    if "_overlap" in rows:
        pieces = ~pd.Series(codes_of(visit, file, rows["_start"]), rows.index).duplicated()
    elif "_length" in rows:
        unlike = (rows["_length"] / rows["_length"].shift() - 1).abs() > SOME
    runs = [rows[column] for column in table.covariates if names_a_run(column)]
    another_run = ~pd.Series(codes_of(visit, *runs), rows.index).duplicated() if runs else none
    reasons = {
        OVERRULED: overruled & ~counts,
        CARRIED: later & ~counts,
        OTHER_MEASURE: counts & ~seconds,
        MERGED: pieces,
        RUNS: another_run,
        OTHER_LENGTH: unlike,
        AVERAGED: differs,
    }
    why = pd.Series(np.select(list(reasons.values()), range(len(reasons)), len(reasons)), rows.index).where(again)
    if (unlike := why == list(reasons).index(OTHER_LENGTH)).any():
        table = table.flagging(
            table.column_of("section_length") or "length",
            f"{unlike.sum():,} rows have the section and date of another but a different length (such as "
            f"'{rows['_section'][unlike].iloc[0]}'), and were averaged with it. If they are different roads, give "
            "them their own IDs.",
        )
    table = table.with_rows(why.to_frame("why"))
    for number, reason in enumerate((*reasons, REPEATED)):
        table = table.without(table.rows["why"] == number, reason)
    return table.with_rows(merged)
