"""Writes each section's forecast as a CSV file or a workbook."""

import pandas as pd

from pavecore.exports.csv_file import csv_bytes
from pavecore.exports.sheets import tables_workbook

FORECAST_SUFFIXES = (".csv", ".xlsx")
_MEANING = (
    "The forecasts assume no work, and are in the survey's own units. 90% of the readings in each year are "
    "expected to lie between 'low' and 'high'. 'chance_poor' is a probability from 0 to 1."
)


def forecast_file(table: pd.DataFrame, suffix: str) -> bytes:
    """Write a table from `pavecore.forecast`. A label such as SIMULATED goes on every row, so that no copy loses it."""
    told, rows = table.attrs, pd.DataFrame(table)
    if told["labels"]:
        rows = rows.assign(label=", ".join(told["labels"]))
    if suffix == ".csv":
        return csv_bytes(rows)
    return tables_workbook({"Forecast": rows}, [_MEANING, *told["sources"], *told["warnings"]])
