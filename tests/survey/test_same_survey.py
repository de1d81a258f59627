"""Seeded property test: one survey, renamed, reordered, put in other units and cut in other pieces, fits the same."""

import numpy as np
import pandas as pd
import pytest

from pavecore.fitting.one_family import fit_model
from pavecore.survey import load_survey
from pavecore.survey.survey import load_again

YEARS = range(2015, 2020)
NAMES = {
    "route": ("route", "ROUTE_ID", "Rodovia", "Strecke", "Artery"),
    "year": ("year", "Survey Year", "YEAR_OF_SURVEY", "Año", "Jahr", None),
}
# Headers, and how many of their unit make a kilometre, a m/km or a millimetre.
LIMITS = (
    ("from_km", "to_km", 1),
    ("Km inicial", "Km final", 1),
    ("BEGIN_MP", "END_MP", 1 / 1.609344),
    ("von (m)", "bis (m)", 1000),
)
IRI = (("iri", 1), ("IRI (in/mi)", 63.36), ("MRI", 63.36), ("Rugosidad", 1))
OVERLAY = (("overlay_mm", 1), ("Overlay thickness in mm", 1), ("THICKNESS_OVERLAY", 1 / 25.4), ("Overlay (cm)", 0.1))


def roads():
    rng = np.random.default_rng(0)
    pieces = pd.MultiIndex.from_product([["A1", "B2", "C3"], np.arange(10) / 2], names=["route", "from"])
    table = pieces.to_frame(index=False).assign(overlay=rng.uniform(30, 120, 30), first=rng.uniform(0.8, 1.6, 30))
    table = table.merge(pd.DataFrame({"year": YEARS}), how="cross")
    growth = (table["year"] - 2015) * (0.15 - table["overlay"] / 1000) + rng.normal(0, 0.01, len(table))
    return table.assign(to=table["from"] + 0.5, iri=table.pop("first") + growth)


def rewritten(seed):
    rng, table = np.random.default_rng(seed), roads()

    def one(choices):
        return choices[rng.integers(len(choices))]

    # In one year each piece is cut at a third, with readings whose mean by length is the piece's. In another all shift.
    cut, shifted = rng.choice(YEARS, 2, replace=False)
    whole = table[table["year"] == cut]
    near = whole.assign(to=whole["from"] + 0.5 / 3, iri=whole["iri"] + 0.2)
    table = pd.concat([table[table["year"] != cut], near, whole.assign(**{"from": near["to"]}, iri=whole["iri"] - 0.1)])
    table.loc[(table["year"] == shifted).to_numpy(), ["from", "to"]] += rng.uniform(0, 0.04)
    (start, end, far), (iri, rough), (overlay, thick) = one(LIMITS), one(IRI), one(OVERLAY)
    table[["from", "to", "iri", "overlay"]] *= [far, far, rough, thick]
    names = {key: one(each) for key, each in NAMES.items()} | {"from": start, "to": end, "iri": iri, "overlay": overlay}
    table = table.sample(frac=1, random_state=seed)[rng.permutation(table.columns)]
    files = [("roads.csv", table)]
    if names["year"] is None:
        files = [(f"roads_{year}.csv", rows.drop(columns="year")) for year, rows in table.groupby("year")]
    numbered = [(name, rows.assign(OBJECTID=range(1, len(rows) + 1))) for name, rows in files]
    return [(name, rows.rename(columns=names).to_csv(index=False).encode()) for name, rows in numbered]


@pytest.mark.parametrize("seed", range(16))
def test_the_fit_is_that_of_plain_least_squares_on_the_original(seed):
    table = roads()
    change = table.groupby(["route", "from"])["iri"].diff().dropna()
    slope = np.polyfit(table.loc[change.index, "overlay"], change, 1)[0]
    survey = load_survey(rewritten(seed))
    column = survey.visits.column_of("overlay_thickness")
    model = fit_model(survey, "iri", f"`{column}`")
    factors = {"mm": 1, "cm": 10, "in": 25.4, "m/km": 1, "in/mi": 1 / 63.36}
    thick, rough = (factors[survey.mapping.measures[name].unit] for name in (column, survey.mapping.roles["iri"]))
    assert (survey.section_count, model.record.n) == (30, len(change))
    assert model.estimates[1] * rough / thick == pytest.approx(slope, rel=0.02)
    assert survey.visits.rows.groupby("_section")["_length"].last().sum() == pytest.approx(15_000, rel=0.001)


def test_sections_keep_their_names_when_the_files_are_read_again():
    """As they are when a study is reopened, whose decisions name them."""
    rows = [f"0{county},{piece},{year},{2100 - year}" for year in (2020, 2022) for county in (1, 2) for piece in "ABC"]
    files = [("roads.csv", "\n".join(["county,section,year,pci", *rows]).encode())]
    first = load_survey(files)
    names = [each.visits.rows["_section"].unique().tolist() for each in (first, load_again(files, first.mapping))]
    assert len(names[0]) == 6 and names[1] == names[0]
