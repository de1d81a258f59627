"""The federal forecast against what LTPP then measured: `python -m tests.planning.federal_backtest`.

The one-click fit is given the visits before a year. Each section that had all three measures read in the last three of
those years is forecast with no work. It is scored 2, 4 and 10 years on if its surface had no work and all three were
read within a year of then. The rule is restated here from 23 CFR 490.311 and 490.313.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from pavecore.fitting.automatic import fit_automatically
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Pieces
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.survey import Survey

LIMITS = {"iri_m_km": (95 / 63.36, 170 / 63.36), "cracking_pct": (5, 20), "rut_mm": (20, 40)}
"""Rutting is graded in whole hundredths of an inch. LTPP's cracking is already in whole percent."""


def rated(readings):
    """Whether each section that has all three is good, and whether it is poor."""
    readings = readings[list(LIMITS)].dropna()
    readings["rut_mm"] = (readings["rut_mm"] / 0.254).round()
    good, poor = np.array(list(LIMITS.values())).T
    return pd.DataFrame({"good": (readings < good).all(axis=1), "poor": (readings > poor).sum(axis=1) >= 2}) * 1.0


def backtest(folder, cut, horizons=(2, 4, 10)):
    """A row for each section and horizon: as `found`, as `last` read, and as forecast `together` or `independent`."""
    table = pd.read_csv(folder / "ltpp_flexible.csv", dtype={"section_id": str})
    dates = pd.to_datetime(table["survey_date"])
    clock = dates.dt.year + dates.dt.dayofyear / 365.25
    survey = Survey.from_table("LTPP", table[clock < cut])
    plans = Plans(Study(models=fit_automatically(survey).models, planning=Planning()), survey)
    sections, today = plans.inventory.sections["section"], plans.inventory.today
    idle = Pieces(
        np.arange(len(sections)), plans.inventory.roads.lane_km, np.zeros((max(horizons), len(sections)), int)
    )
    shares = {
        name: plans.federal.shares({}, plans.planning, idle, correlation)
        for name, correlation in (("together", None), ("independent", 0.0))
    }
    surface = table[clock < cut].groupby("section_id")["surface_date"].last()
    same = table["surface_date"] == table["section_id"].map(surface)
    last = rated(table[same & clock.between(cut - 3, cut, "left")].groupby("section_id").last())
    worked = (table["work_since_last_survey"].fillna("none") != "none") & (clock >= cut)
    alone, found = same & ~worked.groupby(table["section_id"]).cummax(), []
    for years in horizons:
        off = (clock - today - years).abs()
        seen = rated(table.loc[off[alone & (off <= 1)].sort_values().index].groupby("section_id").first())
        parts = {"found": seen, "last": last}
        for name, each in shares.items():
            parts[name] = pd.DataFrame({"good": each.good[years], "poor": each.poor[years]}, sections.to_numpy())
        found.append(pd.concat(parts, axis=1, join="inner"))
    return pd.concat(found, keys=horizons), plans.federal.correlation


def brier(rows, method):
    return ((rows[method] - rows["found"]) ** 2).mean()


if __name__ == "__main__":
    runs = {cut: backtest(Path(os.environ["PAVECORE_REAL_DATA"]), cut) for cut in (1996, 2000, 2004)}
    for cut, (rows, correlation) in runs.items():
        errors = (100 * (rows["together"] - rows["found"]).groupby(level=0).mean()).round(1)
        print(f"Before {cut}: correlation {correlation:.2f}, and errors in points of {errors.to_dict()}")
    for years, rows in pd.concat(rows for rows, _ in runs.values()).groupby(level=0):
        cells = [f"{years}", f"{len(rows):,}"]
        for grade in ("good", "poor"):
            cells.append(
                ", ".join(f"{rows[name][grade].mean():.1%}" for name in ("found", "together", "independent", "last"))
            )
        cells += [
            ", ".join(f"{brier(rows, name)[grade]:.3f}" for name in ("together", "last")) for grade in ("good", "poor")
        ]
        print(f"| {' | '.join(cells)} |")
