"""Writes tables as CSV files that a spreadsheet can open safely."""

import pandas as pd

from pavecore.text import for_csv


def _as_text(value: object) -> object:
    return for_csv(value) if isinstance(value, str) else value


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Return a table as CSV, with the byte-order mark that tells Excel it is UTF-8."""
    safe = table.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text))
    return safe.rename(columns=_as_text).to_csv(index=False, float_format="%.10g").encode("utf-8-sig")
