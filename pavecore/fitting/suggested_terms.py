"""Suggests the covariates that a table has enough data to fit."""

from collections.abc import Collection
from contextlib import suppress

import pandas as pd

from pavecore.errors import InputError
from pavecore.fitting.diagnostics.findings import zero_marker
from pavecore.models.core.design_matrix import build_sample
from pavecore.models.core.terms import quoted
from pavecore.survey import Derived

_WANTED = (
    "start_iri",
    "age",
    "overlay_thickness",
    "traffic",
    "base_type",
    "asphalt_thickness",
    "base_thickness",
    "mean_temperature",
    "precipitation",
    "freeze_index",
)
_ROWS_A_TERM = 10


def suggested_terms(table: Derived, without: Collection[str] = ()) -> list[str]:
    """Return terms for the known quantities that the rows can support, most important first.

    Each must be filled in for 80% of the rows, and must not be collinear with those before it. If original surfaces
    count as 0 mm of overlay, a column that marks them is added too, so that their life is not attributed to thickness.
    """
    rows, by_quantity = table.rows, {measure.quantity: column for column, measure in table.measures.items()}
    candidates = []
    for name in (name for name in _WANTED if name not in without):
        column = by_quantity.get(name)
        if column is None or column not in rows or rows[column].notna().mean() < 0.8:
            continue
        logged = name == "traffic" and table.measures[column].unit != "ln ESALs"
        candidates.append(f"log({quoted(column)})" if logged else quoted(column))
        if name == "overlay_thickness" and (marker := zero_marker(table, column)):
            candidates.append(quoted(marker))
    informative = rows["_event"].sum() if "_event" in rows else len(rows)
    if "_to" in rows and "_response" not in rows:
        informative = (rows["_to"] > rows["_from"]).sum()
    some = table.with_rows(rows.iloc[:: 1 + len(rows) // 2500])
    terms, candidates = list[str](), candidates[: informative // _ROWS_A_TERM]
    with suppress(InputError):
        build_sample(some, " + ".join(candidates), intercept=True)
        return candidates
    for term in candidates:
        try:
            build_sample(some, " + ".join([*terms, term]), intercept=True)
        except InputError:
            continue
        terms.append(term)
    return terms


def possible_terms(table: Derived) -> tuple[list[str], list[str]]:
    """Return every term that a user could choose, and the suggested ones. Wide-ranging columns offer a logarithm."""
    terms = []
    for column in table.covariates:
        values = table.rows[column].head(50_000)
        if pd.api.types.is_numeric_dtype(values):
            wide = values.min() >= 0 and values.quantile(0.9) > 5 * values.quantile(0.1) > 0
            terms += [quoted(column), *([f"log({quoted(column)})"] if wide else [])]
        elif values.nunique() <= 100:
            terms.append(quoted(column))
    suggested = suggested_terms(table)
    return list(dict.fromkeys(suggested + terms)), suggested
