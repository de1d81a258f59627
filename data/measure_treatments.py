"""Estimate what treatments do from LTPP's experiments SPS-3 and SPS-5, and print the tables of docs/treatments.md.

    python data/measure_treatments.py path/to/folder [output folder]

The folder holds ltpp_flexible.csv, ltpp_sites.csv and ltpp_work.csv. Each treated section is compared with the
untreated one of its own site, by least squares with a level for each site. Ranges come from resampling whole sites.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from pavecore.types import Array, Frozen

CONTROL = "Untreated"
SPS_3_ARMS = {"1": "Thin overlay", "2": "Slurry seal", "3": "Crack seal", "4": CONTROL, "5": "Chip seal"}
ORDER = ("Crack seal", "Slurry seal", "Chip seal", "Thin overlay", "Thick overlay", "Mill and overlay")
PERIODS = ((0, 2), (2, 5), (5, 9))
MEASURES = {"cracking": "cracking_pct", "IRI": "iri_m_km"}
CRACKED, THICK_MM, DEEP_MM = 5, 90, 135
FEWEST_SITES = 10
"""A result by prior condition needs at least this many sites with an untreated section."""
DRAWS = 2000


class Ranged(NamedTuple):
    """An estimate with its 90% limits."""

    value: float
    low: float
    high: float


class Result(Frozen):
    """One arm of an experiment, as `pavecore/sets/example_treatments.py` reads it."""

    name: str
    source: str
    sites: int
    thickness: float = 0
    milled: bool = False
    years_gained: Ranged = Ranged(0, 0, 0)
    """The years of an untreated road's cracking that a seal saved. It is 0 if no period showed a saving."""
    years_gained_if_sound: Ranged = Ranged(0, 0, 0)
    """The years gained on roads that had less than 5% cracking before the seal."""
    iri_constant: float = 0.0
    iri_kept: float = 1.0
    differences: dict[str, Ranged]
    """The differences from the untreated section by measure and period, in percentage points of cracking or m/km of
    IRI.
    """


def years(later: pd.Series, earlier: pd.Series) -> pd.Series:
    return (later - earlier).dt.days / 365.25


def _sps_3(sections: pd.DataFrame, work: pd.DataFrame) -> pd.DataFrame:
    """Assign the SPS-3 sections to arms by the sixth character of their IDs, and date them by their first treatment."""
    found = sections.assign(arm=sections.index.str[5].map(SPS_3_ARMS))
    jobs = (
        work[work["treatment"].isin(["overlay", "slurry seal", "chip seal"])].groupby("section_id")["work_date"].min()
    )
    return found.assign(treated=jobs.reindex(found.index).where(found["arm"] != CONTROL))


def _sps_5(sections: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    """Assign the SPS-5 sections to arms by what was built, which was not always what was planned."""
    first = visits[visits["surface_type"] == "overlay"].groupby("section_id").first().reindex(sections.index)
    with_site = years(first["surface_date"], first.groupby("site")["surface_date"].transform("median")).abs() < 1
    milled, mm = first["milled"] == 1, first["overlay_mm"]
    kinds = {
        CONTROL: ~with_site,
        "Mill and overlay": milled & (mm < DEEP_MM),
        "Mill and deep overlay": milled,
        "Thick overlay": mm >= THICK_MM,
    }
    arm = np.select(list(kinds.values()), list(kinds), "Medium overlay")
    return sections.assign(arm=arm, treated=first["surface_date"].where(with_site))


def trial_visits(folder: Path) -> pd.DataFrame:
    """Return the visits before any later overlay, each with its `arm` and the years `since` its treatment."""
    sections = pd.read_csv(folder / "ltpp_sites.csv", index_col="section_id")
    visits = pd.read_csv(folder / "ltpp_flexible.csv", parse_dates=["survey_date", "surface_date"])
    visits = visits.join(sections, on="section_id")
    work = pd.read_csv(folder / "ltpp_work.csv", parse_dates=["work_date"])
    third, fifth = (sections[sections["experiment"] == name] for name in ("SPS-3", "SPS-5"))
    arms = pd.concat([_sps_3(third, work), _sps_5(fifth, visits)]).dropna(subset="arm")
    site_date = arms.groupby("site")["treated"].transform("median")
    arms["treated"] = arms["treated"].where(years(arms["treated"], site_date).abs() < 1, site_date)
    visits = visits.join(arms[["arm", "treated"]], on="section_id").dropna(subset=["arm", "treated"])
    visits["since"] = years(visits["survey_date"], visits["treated"])
    laid = years(visits["surface_date"], visits["treated"])
    return visits[(laid < 1) & ((laid < -1) | visits["arm"].str.contains("overlay"))]


class Draws(NamedTuple):
    """Bootstrap draws of the sites. Row 0 of `counts` [draw, site] takes each site once, and the others
    resample them.
    """

    sites: pd.Index
    counts: Array

    def slopes(self, rows: pd.DataFrame, x: pd.DataFrame, y: str, within: str | None) -> pd.DataFrame:
        """Fit least squares for each draw, with a separate intercept for each value of `within`."""
        both = x.astype(float).assign(_y=rows[y])
        both = (both - both.groupby(rows[within]).transform("mean") if within else both).to_numpy()
        counts = self.counts[:, self.sites.get_indexer(rows["site"])]
        sums = np.tensordot(counts, both[:, :-1, None] * both[:, None], 1)
        return pd.DataFrame((np.linalg.pinv(sums[..., :-1]) @ sums[..., -1:])[..., 0], columns=x.columns)

    def differences(self, visits: pd.DataFrame, measure: str, first: float, last: float) -> pd.DataFrame:
        rows = visits[visits["since"].between(first, last, inclusive="right")].dropna(subset=measure)
        return self.slopes(rows, pd.get_dummies(rows["arm"]).drop(columns=CONTROL), measure, "site")

    def years_gained(self, visits: pd.DataFrame) -> pd.DataFrame:
        """Return the mean cracking saved over all the periods, divided by the yearly growth on untreated sections."""
        end = PERIODS[-1][1]
        saved: Any = sum((b - a) / end * -self.differences(visits, "cracking_pct", a, b) for a, b in PERIODS)
        rows = visits[(visits["arm"] == CONTROL) & visits["since"].between(0, end)].dropna(subset="cracking_pct")
        return saved.div(self.slopes(rows, rows[["since"]], "cracking_pct", "section_id")["since"], axis=0)


def draws_of(visits: pd.DataFrame) -> Draws:
    sites = pd.Index(visits["site"].unique())
    counts = np.random.default_rng(0).multinomial(len(sites), np.full(len(sites), 1 / len(sites)), DRAWS)
    return Draws(sites, np.vstack([np.ones(len(sites)), counts]))


def ranged(draws: pd.Series) -> Ranged:
    return Ranged(*np.round([draws[0], *draws[1:].quantile([0.05, 0.95])], 3).tolist())


def by_condition(visits: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Split the sites by their cracking around the time of treatment, as read on surfaces that were not covered."""
    bare = (visits["since"] < 0) | visits["arm"].isin([CONTROL, "Crack seal"])
    before = visits[bare & visits["since"].between(-3, 1)].groupby("site")["cracking_pct"].mean()
    for name, wanted in (("sound", before < CRACKED), ("cracked", before >= CRACKED)):
        part = visits[visits["site"].isin(before.index[wanted])]
        if part.loc[(part["arm"] == CONTROL) & (part["since"] > 2), "site"].nunique() >= FEWEST_SITES:
            yield name, part


def smoothing(visits: pd.DataFrame) -> dict[str, float]:
    """Regress each section's first IRI within two years after treatment on its last within three years before."""
    rows = visits.dropna(subset="iri_m_km")
    before = rows[rows["since"].between(-3, 0, inclusive="left")].groupby("section_id")["iri_m_km"].last()
    after = rows[rows["since"].between(0, 2, inclusive="right")].groupby("section_id")["iri_m_km"].first()
    x, y = pd.concat([before, after], axis=1).dropna().to_numpy().T
    kept, constant = np.polyfit(x, y, 1)
    return {"iri_constant": round(constant, 3), "iri_kept": round(kept, 3)}


def measured(visits: pd.DataFrame, experiment: str) -> Iterator[Result]:
    draws = draws_of(visits)
    differences = {
        f"{name}, years {a} to {b}": draws.differences(visits, column, a, b)
        for name, column in MEASURES.items()
        for a, b in PERIODS
    }
    parts = dict(by_condition(visits))
    for condition, part in parts.items():
        for name, column in MEASURES.items():
            differences[f"{name}, years 2 to 9, {condition} before"] = draws_of(part).differences(part, column, 2, 9)
    sound = parts.get("sound", visits)
    gained = {"years_gained": draws.years_gained(visits), "years_gained_if_sound": draws_of(sound).years_gained(sound)}
    for name, own in visits[visits["arm"].isin(ORDER)].groupby("arm"):
        fields: dict[str, Any] = {"differences": {key: ranged(each[name]) for key, each in differences.items()}}
        if "overlay" in name:
            laid = own[own["since"] > 0].groupby("section_id")["overlay_mm"].first()
            fields |= {"thickness": 5 * round(laid[laid > 0].median() / 5), "milled": "Mill" in name, **smoothing(own)}
        else:
            saves = any(figure.high < 0 for key, figure in fields["differences"].items() if "cracking" in key)
            for key, each in gained.items():
                fields[key] = ranged(each[name]) if saves else ranged(each[name])._replace(value=0.0)
        source = f"FHWA LTPP experiment {experiment}"
        yield Result(name=name, source=source, sites=own["site"].nunique(), **fields)


def treatments(folder: Path) -> tuple[Result, ...]:
    found = [each for name, visits in trial_visits(folder).groupby("experiment") for each in measured(visits, name)]
    return tuple(sorted(found, key=lambda each: ORDER.index(each.name)))


def table(found: tuple[Result, ...]) -> str:
    def cell(figure: Ranged | None, digits: int) -> str:
        return "" if figure is None else "{:z.{d}f} ({:z.{d}f} to {:z.{d}f})".format(*figure, d=digits)

    rows = [["difference from untreated", *(each.name for each in found)], ["---"] * (len(found) + 1)]
    for key in found[0].differences:
        rows.append([key, *(cell(each.differences.get(key), 2 if "IRI" in key else 0) for each in found)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    result = treatments(Path(sys.argv[1]))
    out = Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).parent
    (out / "treatments.json").write_bytes(TypeAdapter(tuple[Result, ...]).dump_json(result, indent=1))
    print(table(result))
