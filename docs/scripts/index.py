"""The one click on smooth indices, through the public functions: the tables in docs/accuracy.md.

python -m docs.scripts.index path/to/real/data
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import pavecore
from tests.index_truth import FLAWS, index_survey
from tests.models.index.measuring import MINNESOTA, TRUTHS, minnesota, repaired


def fitted_before(table: pd.DataFrame, column: str, cut: int) -> tuple[pavecore.Models, pd.DataFrame]:
    """The fit, and its forecasts by section and year."""
    early = table.loc[table["year"] < cut, ["section", "year", column, "PAVETYPE", "AADTA", "PCT_TRUCKA"]]
    roles = {} if column == "IRI" else {"rating": column}
    models = pavecore.fit(early, roles=roles)
    found = pavecore.forecast(models, early, years=6, roles=roles)
    return models, found.astype({"section": int}).set_index(["section", "year"])


def backtest(table: pd.DataFrame, column: str, cut: int, nearest: int, furthest: int, jump: float) -> list[float]:
    """RMSE and the coverage of 90% ranges, over later readings with no repair since the last early one."""
    run = (repaired(table, column, jump) | ~table["section"].duplicated()).cumsum()
    origin = table[table["year"] < cut].assign(run=run).groupby("section").tail(1).set_index("run")["year"]
    test = table[(table["year"] >= cut) & (table["year"] - run.map(origin)).between(nearest, furthest)]
    test = test.join(fitted_before(table, column, cut)[1], on=["section", "year"])
    return [((test["expected"] - test[column]) ** 2).mean() ** 0.5, test[column].between(test.low, test.high).mean()]


def replay(table: pd.DataFrame) -> list[float]:
    """The mean RQI in 2014, forecast before 2009 given the repairs that followed, and as seen."""
    models, found = fitted_before(table, "RQI", 2009)
    mended = table[repaired(table, "RQI", 0.39) & (table["year"] >= 2009)].groupby("section")["year"].max()
    last = table[table["year"] == 2014].join(found, on=["section", "year"], how="inner")
    for family in models.summary()["families"]["PAVETYPE"]:
        curve, own = pavecore.curves(models, {"PAVETYPE": family})["rating"], last["PAVETYPE"] == family
        ages = (2014.5 - last["section"].map(mended)).where(own)
        last["expected"] = last["expected"].mask(ages.notna(), np.interp(ages, curve.index, curve))
    return [last["expected"].mean(), last["RQI"].mean()]


def against_truth(flaw: str, **truth: float) -> str:
    table, true = index_survey(flaw, **truth)
    models = pavecore.fit(table)
    life = pavecore.predict(models)["median_life"] / true["life"] - 1
    poor = pavecore.forecast(models, table, years=5).query("year == 2027")["chance_poor"].mean() - true["poor_in_five"]
    bold = [
        "**" if missed else ""
        for missed in (abs(life) > (0.15 if flaw in ("unrecorded", "one survey") else 0.1), abs(poor) > 0.04)
    ]
    return f"{bold[0]}{life:+.0%}{bold[0]}, {bold[1]}{100 * poor:+.1f}{bold[1]}"


if __name__ == "__main__":
    for flaw in FLAWS:
        print(f"| {flaw} |", *(f"{against_truth(flaw, **truth)} |" for truth in TRUTHS), flush=True)
    roads = minnesota(Path(sys.argv[1])).reset_index(drop=True)
    for name, case in MINNESOTA.items():
        print(name, *np.round(backtest(roads, *case), 3), flush=True)
    print("Replay", *np.round(replay(roads), 2))
