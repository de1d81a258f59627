"""Tables as files that a spreadsheet opens safely."""

import pandas as pd


def _as_text(value: object) -> object:
    """A spreadsheet runs a CSV cell that starts like a formula; an apostrophe first makes it text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")) else value


def csv_bytes(table: pd.DataFrame) -> bytes:
    """With the byte-order mark by which Excel knows UTF-8."""
    safe = table.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text))
    return safe.rename(columns=_as_text).to_csv(index=False, float_format="%.10g").encode("utf-8-sig")
