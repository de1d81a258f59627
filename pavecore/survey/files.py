"""A file's bytes to a table whose columns are numbers or text."""

import io
from pathlib import Path

import pandas as pd

from pavecore.errors import InputError

Source = str | Path | tuple[str, bytes]
"""A path, or an upload's name and content."""


def read_source(source: Source) -> tuple[str, bytes]:
    if isinstance(source, tuple):
        return source
    try:
        return Path(source).name, Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check the path.") from None


def read_table(name: str, content: bytes) -> pd.DataFrame:
    """The table in a CSV or xlsx file, indexed by its row numbers in that file."""
    try:
        if content.startswith(b"PK"):
            table = pd.read_excel(io.BytesIO(content), engine="calamine", dtype=str)
        else:
            table = pd.read_csv(io.BytesIO(content), dtype=str, encoding="utf-8-sig")
    except Exception as error:  # the parsers raise many unrelated kinds
        raise InputError(f"{name} cannot be read as a table ({error}). Save it as CSV (UTF-8) or xlsx.") from None
    if table.empty:
        raise InputError(f"{name} has no rows under its header. Add one row for each survey of a section.")
    table.columns = [str(column).strip() for column in table.columns]
    table.index += 2
    return table.apply(_typed)


def _typed(text: pd.Series) -> pd.Series:
    """Numbers where every value is one. A leading zero marks a code, which stays text."""
    numbers = pd.to_numeric(text, errors="coerce")
    if numbers.count() < text.count() or text.str.match(r"0\d").any():
        return text.str.strip()
    return numbers.astype(float)
