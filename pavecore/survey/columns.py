"""Converts a column's values to numbers or labels, and says where a row came from."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.types import Array

FILE_STEP, COPY_STEP = 10**8, 10**12
"""A row's label is its row number, plus `FILE_STEP` times its file's number, plus `COPY_STEP` times its copy's."""
YES_AND_NO = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}


def row_name(label: int) -> str:
    file, row = divmod(label % COPY_STEP, FILE_STEP)
    return f"row {row}" + (f" of file {file}" if file else "")


def file_numbers(rows: pd.DataFrame | pd.Series) -> Array:
    """Return the number of the file that each row came from, or 0 if there is only one."""
    return rows.index.to_numpy() % COPY_STEP // FILE_STEP


def text_columns(table: pd.DataFrame) -> list[str]:
    """Return the names of the text columns, without the copy that `select_dtypes` makes."""
    return [column for column, kind in table.dtypes.items() if pd.api.types.is_object_dtype(kind)]


def numbers(raw: pd.Series) -> pd.Series:
    """Convert a column to numbers. Yes and no are 1 and 0, and any other text is an error that names its row."""
    if pd.api.types.is_numeric_dtype(raw):
        return raw if raw.dtype == float else raw.astype(float)
    codes, distinct = pd.factorize(raw)
    values = pd.to_numeric([YES_AND_NO.get(str(text).lower(), text) for text in distinct], errors="coerce")
    parsed = pd.Series(np.append(values, np.nan).astype(float)[codes], raw.index, name=raw.name)
    bad = raw[(codes >= 0) & ~np.isfinite(parsed)]
    if len(bad):
        raise InputError(
            f"Column '{raw.name}' has '{bad.iloc[0]}' in {row_name(bad.index[0])}, which is not a number "
            f"({len(bad):,} such values). Correct or empty those cells, or choose another column."
        )
    return parsed


def labels(raw: pd.Series) -> pd.Series:
    """Convert a column to text, writing whole numbers without a decimal point."""
    if not pd.api.types.is_numeric_dtype(raw):
        return raw
    codes, distinct = pd.factorize(raw)
    return pd.Series(
        np.array([*(f"{value:.15g}" for value in distinct), np.nan], dtype=object)[codes], raw.index, name=raw.name
    )


def codes_of(*columns: pd.Series | Array) -> Array:
    """Number each row's combination of values from 0, with no gaps. A blank is a value like any other."""
    codes = np.zeros(0, int)
    for position, column in enumerate(columns):
        own, distinct = pd.factorize(column)
        own[own < 0] = len(distinct)
        codes = pd.factorize(codes * (len(distinct) + 1) + own)[0] if position else own
    return codes


def require(valid: pd.Series, values: pd.Series, rule: str) -> None:
    """Refuse the first of `values` that is not valid."""
    if not valid.all():
        row = valid.idxmin()
        raise InputError(f"Column '{values.name}' has {labels(values[[row]])[row]} in {row_name(row)}, but {rule}.")
