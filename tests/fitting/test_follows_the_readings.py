"""A fit's decline, life and starting point agree with the survey's own readings, however those were recorded."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.api.inputs import model_set
from pavecore.fitting.candidates import SIMPLER_CURVE
from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import inventory_of
from tests.helpers import ROOT, table_survey
from tests.index_truth import index_survey

CASES = ROOT / "tests" / "cases"


def ratings(flaw, outliers, seed, sections=300, years=7):
    """Return PCI readings with one flaw, and the true mean yearly decline."""
    rng = np.random.default_rng(seed)
    rates = rng.uniform(1, 2.5) * rng.lognormal(0, 0.3, (sections, 1))
    if flaw == "stuck":
        rates *= rng.random((sections, 1)) > 0.4
    read = rng.uniform(62, 98, (sections, 1)) - rates * np.arange(years)
    read += rng.normal(0, 1.5, read.shape) * (flaw in ("rounded", "carried forward"))
    if outliers:
        read += rng.choice([-20, 0, 20], read.shape, p=[0.01, 0.98, 0.01])
    read = (read / 5).round() * 5 if flaw == "stepped" else read.round()
    if (
        flaw == "carried forward"
    ):  # A third of the roads are inspected each year, and the rest repeat their last reading.
        inspected = (np.arange(years) + np.arange(sections)[:, None]) % 3 == 0
        inspected[:, 0] = True
        read = pd.DataFrame(np.where(inspected, read, np.nan)).ffill(axis=1).to_numpy()
    table = pd.DataFrame(
        {"section_id": np.repeat(range(sections), years), "year": np.tile(2016 + np.arange(years), sections)}
    )
    return table.assign(pci=read.clip(0, 100).ravel(), length_m=100), rates.mean()


def mean_forecast(models, data, years=5):
    return pavecore.forecast(models, data, years=years).groupby("year")["expected"].mean().to_numpy()[-years - 1 :]


@pytest.mark.parametrize("outliers", [False, True])
@pytest.mark.parametrize(("seed", "flaw"), list(enumerate(["rounded", "stepped", "carried forward", "stuck"])))
def test_the_forecast_decline_is_the_true_one_and_the_plan_agrees(seed, flaw, outliers):
    table, rate = ratings(flaw, outliers, seed + 10 * outliers)
    models = pavecore.fit(table)
    forecast, plan = (
        mean_forecast(models, table),
        pavecore.network(models, table, 0, years=5)["condition_doing_nothing"],
    )
    assert (forecast[0] - forecast[5]) / 5 == pytest.approx(rate, rel=0.25)
    assert forecast == pytest.approx(plan, abs=0.15 * 5 * rate)
    check = models.summary()["check"]
    assert check["expected_change"] == pytest.approx(check["observed_change"], rel=0.1)


@pytest.mark.parametrize("name", ["some_never_change", "many_repeat"])
def test_readings_that_often_repeat_get_their_own_decline_a_life_and_a_budget(name):
    path = CASES / "30-unchanged-readings" / f"{name}.csv"
    by_section = pd.read_csv(path).groupby("section_id")
    by_hand = by_section["PCI"].diff().sum() / by_section["year"].diff().sum()
    models = pavecore.fit(path)
    forecast, plan = mean_forecast(models, path), pavecore.network(models, path, 0, years=5)
    assert models.summary()["check"]["observed_change"] == pytest.approx(by_hand, rel=0.03)
    assert (forecast[5] - forecast[0]) / 5 == pytest.approx(by_hand, rel=0.15)
    assert pavecore.predict(models)["median_life"] == pytest.approx(45 / -by_hand, rel=0.5)
    assert plan["budget_to_hold"]["value"] > 0


def test_plans_and_forecasts_start_on_the_latest_surveys_scale():
    path = CASES / "31-shift-moves-today" / "survey.csv"
    table, models = pd.read_csv(path), pavecore.fit(path)
    latest = table.loc[table["year"] == table["year"].max(), "PCI"].mean()
    assert pavecore.network(models, path, 0, years=1)["condition"][0] == pytest.approx(latest, abs=0.1)
    assert mean_forecast(models, path, 0)[0] == pytest.approx(latest, abs=0.3)


def test_a_fresh_reading_wins_unless_a_steady_history_contradicts_it():
    table = index_survey(sections=300, noise=5)[0].drop(columns="year_paved")
    histories = {1000: [np.nan, np.nan, np.nan, 80, 48.6], 1001: [88, 86, 84, 82, 40]}
    more = [
        pd.DataFrame({"section_id": section, "year": range(2014, 2023, 2), "pci": pci, "length_m": 200}).dropna()
        for section, pci in histories.items()
    ]
    survey, models = table_survey(**pd.concat([table, *more], ignore_index=True)), model_set(pavecore.fit(table))
    inventory = inventory_of(models, survey, Planning())
    start = pd.Series(inventory.roads.values["start_rating"], inventory.sections["section"])
    assert start["1000"] == pytest.approx(48.6)
    assert start["1001"] > 43


def test_each_pavement_family_is_calibrated_to_its_own_decline():
    table = index_survey("families", sections=600)[0]
    model = model_set(pavecore.fit(table)).models[0]
    same = table.groupby(["section_id", "year_paved"])
    by_hand = same["pci"].diff().groupby(table["surface"]).sum() / same["year"].diff().groupby(table["surface"]).sum()
    for each in model.yearly_changes[1:]:
        assert each.observed == pytest.approx(by_hand[each.family], rel=0.03)
        assert abs(each.expected - each.observed) <= 2.01 * each.standard_error
    assert {each.family for each in model.yearly_changes} == {"", "AC", "PCC"}


def test_a_life_that_the_readings_do_not_support_gives_way_to_a_straight_line():
    model = model_set(pavecore.fit(CASES / "30-unchanged-readings" / "many_repeat.csv")).models[0]
    assert SIMPLER_CURVE in [finding.code for finding in model.findings]
    curved = model_set(pavecore.fit(index_survey(sections=400, shape=2.0)[0])).models[0]
    assert SIMPLER_CURVE not in [finding.code for finding in curved.findings]


@pytest.mark.parametrize("source", ["city-pci", "fitted"])
@pytest.mark.parametrize("start_state", [1, 5])
def test_the_mean_rating_lies_within_what_the_state_shares_imply(source, start_state):
    models = pavecore.load(source) if source != "fitted" else pavecore.fit(index_survey("unrecorded", sections=400)[0])
    found = pavecore.predict(models, {"horizon": 50, "start_state": start_state})
    cuts, shares = np.array(model_set(models)["condition"].scale.cuts), np.array(found["states"])
    assert (shares @ cuts[1:] - 0.3 <= found["rating"]).all() and (found["rating"] <= shares @ cuts[:-1] + 0.3).all()
    assert (np.diff(found["rating"]) <= 1e-9).all()


def test_one_rule_finds_planted_repairs_for_every_table():
    rng, table = np.random.default_rng(5), ratings("rounded", False, 5, sections=500)[0]
    table["pci"] -= 25
    repaired = table["section_id"].isin(rng.choice(500, 100, replace=False)) & (table["year"] >= 2019)
    survey = table_survey(**table.assign(pci=table["pci"] + 25 * repaired))
    found = survey.readings("rating").rows["_repaired"]
    assert found.sum() == (found.to_numpy() & (repaired & (table["year"] == 2019))).sum() == 100
    assert survey.transitions.left_out["condition improved, taken as a repair"] == 100


def test_january_first_is_in_its_own_calendar_year():
    survey = table_survey(
        section=["A"] * 8, date=[f"{year}-01-01" for year in range(2015, 2023)], pci=range(90, 82, -1)
    )
    rows = survey.readings("rating").rows
    assert rows["_calendar_year"].tolist() == rows["_year"].tolist() == list(range(2015, 2023))


def test_massachusetts_plan_starts_from_its_last_survey(real_data):
    path = real_data / "agency" / "massdot" / "psi_timeline.csv"
    latest = pd.read_csv(path).query("psi > 0").sort_values("psiyear").drop_duplicates("segmentid", keep="last")
    latest = latest.query("psiyear == 2014")["psi"]
    plan = pavecore.network(pavecore.fit(path), path, 0, years=1)
    assert plan["condition"][0] == pytest.approx(latest.mean(), abs=0.06)
    assert plan["poor"][0] == pytest.approx((latest <= 2).mean(), abs=0.005)
