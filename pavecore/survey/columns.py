"""A column's values as numbers, dates or labels, with an error that names the first one that is not."""

import pandas as pd

from pavecore.errors import InputError


def _refuse(raw: pd.Series, parsed: pd.Series, wanted: str) -> None:
    bad = raw[raw.notna() & parsed.isna()]
    if len(bad):
        raise InputError(
            f"Column '{raw.name}' has '{bad.iloc[0]}' in row {bad.index[0]}, which is not {wanted} "
            f"({len(bad):,} such values). Correct or empty those cells, or choose another column."
        )


def numbers(raw: pd.Series) -> pd.Series:
    parsed = pd.to_numeric(raw, errors="coerce").astype(float)
    _refuse(raw, parsed, "a number")
    return parsed


def dates(raw: pd.Series) -> pd.Series:
    parsed = pd.to_datetime(labels(raw), format="ISO8601", errors="coerce")
    _refuse(raw, parsed, "a date such as 2021-06-30")
    return parsed


def labels(raw: pd.Series) -> pd.Series:
    """Values as text, whole numbers without a decimal point."""
    if not pd.api.types.is_numeric_dtype(raw):
        return raw
    return raw.map({value: f"{value:.15g}" for value in raw.dropna().unique()}).astype(object)
