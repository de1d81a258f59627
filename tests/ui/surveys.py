"""Small SIMULATED yearly surveys of one town, as files."""

import numpy as np
import pandas as pd

STREETS = 36


def year_table(year, town=1):
    """Each street loses a point a year with a chance of one half."""
    drops = np.random.default_rng(town).random((STREETS, 12)) < 0.5
    ratings = np.maximum(10 - drops[:, : year - 2014].sum(axis=1), 1)
    streets = np.arange(STREETS)
    columns = {"section_id": [f"T{town}-{n}" for n in streets], "year": year, "rating": ratings}
    return pd.DataFrame(columns | {"length_m": 200, "ward": np.where(streets % 3, "East", "West")})


def file(name, table):
    return name, table.to_csv(index=False).encode()


def year_file(year, name=None):
    return file(name or f"roads_{year}.csv", year_table(year))


SIX_YEARS = [year_file(year) for year in range(2015, 2021)]
ALL_YEARS = pd.concat(map(year_table, range(2015, 2021)))
PAYROLL = file("payroll.csv", pd.DataFrame({"employee": ["E1", "E2", "E3"], "salary": [41_000, 52_000, 38_500]}))
TRAFFIC = file("traffic.csv", year_table(2015)[["section_id"]].assign(aadt=np.arange(STREETS) * 100 + 500))
