"""Writes each section's forecast as a CSV file or a workbook."""

import pandas as pd

from pavecore.exports.csv_file import csv_bytes
from pavecore.exports.sheets import tables_workbook

FORECAST_SUFFIXES = (".csv", ".xlsx")
_MEANING = (
    "Forecasts are for no work, in the survey's own units. 'low' and 'high' hold 90% of the readings expected in that "
    "year, and 'chance_poor' is from 0 to 1."
)


def forecast_file(table: pd.DataFrame, suffix: str) -> bytes:
    """Write a table from `pavecore.forecast`. A label such as SIMULATED goes on every row, so that no copy loses it."""
    told, rows = table.attrs, pd.DataFrame(table)
    if told["labels"]:
        rows = rows.assign(label=", ".join(told["labels"]))
    if suffix == ".csv":
        return csv_bytes(rows)
    return tables_workbook({"Forecast": rows}, [_MEANING, *told["sources"], *told["warnings"]])
