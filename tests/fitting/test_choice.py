"""The one click's own test, its choice of form, its families and its repairs.

Expected values are the truths of `tests/index_truth.py` and of the surveys simulated here, or are counted in the files.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.api.inputs import model_set
from pavecore.charts.family_curves import family_charts
from pavecore.charts.forecasts import WhatIf
from pavecore.sets.values import complete
from pavecore.study.answer import answers
from pavecore.study.opinions import with_second_opinions
from pavecore.study.study import Study
from pavecore.survey import Survey
from pavecore.validation.verdict import LOST_TO_SIMPLE
from tests import known_truth
from tests.index_truth import FLAWS, index_survey

NAMED = {
    "reads high": "a shift between surveys",
    "reads low": "a shift between surveys",
    "families": "pavement families",
    "unrecorded": "unrecorded repairs",
    "partial renewal": "repairs that reach only 8",
    "bad roads first": "Poor roads are resurveyed",
    "projected": "projected and not inspected",
    "one survey": "only one survey",
}


@cache
def fitted(flaw):
    table, truth = index_survey(flaw)
    return table, truth, pavecore.fit(table)


def straight(rates, years=8, sections=400, noise=1.0, **columns):
    """SIMULATED PCI that falls by each section's rate a year, from between 70 and 100."""
    rng = np.random.default_rng(1)
    level = rng.uniform(70, 100, (sections, 1)) - np.reshape(rates, (-1, 1)) * np.arange(years)
    own = {"section_id": np.arange(sections), **columns}
    table = pd.DataFrame({name: np.repeat(values, years) for name, values in own.items()})
    read = (level + rng.normal(0, noise, level.shape)).clip(0, 100).round(1)
    return table.assign(year=np.tile(2010 + np.arange(years), sections), pci=read.ravel(), length_m=100)


@pytest.mark.parametrize("flaw", FLAWS)
def test_one_click_recovers_the_truth_and_names_the_flaw(flaw):
    table, truth, models = fitted(flaw)
    told = models.summary()
    life = pavecore.predict(models)["median_life"]
    assert life == pytest.approx(truth["life"], rel=0.15 if flaw in ("unrecorded", "one survey") else 0.1)
    poor = pavecore.network(models, table, 0, years=5)["poor"]
    if flaw in ("reads high", "reads low"):  # A plan is on the scale of the latest survey, and not on the true one.
        assert poor[0] == pytest.approx((table.query("year == 2022")["pci"] <= 55).mean(), abs=0.02)
        assert poor[5] - poor[0] == pytest.approx(truth["poor_in_five"] - truth["poor_now"], abs=0.04)
    else:
        assert poor[5] == pytest.approx(truth["poor_in_five"], abs=0.04)
    assert NAMED.get(flaw, "No check found a problem. Tested on") in f"{told['verdict']} {told['warnings']}"
    assert ("allows for" in told["verdict"]) == (flaw not in ("none", "bad roads first"))


def test_the_simple_methods_scores_are_those_worked_out_by_hand():
    table = straight(np.full(400, 2.0))
    check, wide = pavecore.fit(table).summary()["check"], table.pivot(index="section_id", columns="year", values="pci")
    assert (check["held_out"], check["passed"]) == ("your 2015 to 2017 surveys", True)
    misses = wide.loc[:, 2015:].sub(wide[2014], axis=0)
    assert check["n"] == pytest.approx(misses.size, rel=0.01)
    assert check["rmse"]["no change"] == pytest.approx(np.sqrt((misses**2).mean().mean()), rel=0.01)
    assert check["rmse"]["mean change"] == pytest.approx(2**0.5, rel=0.05)  # two readings' noise
    assert check["rmse"]["index"] < 1.3 and 0.85 < check["covered"] < 0.95


def test_a_fit_that_loses_to_no_change_says_so_wherever_it_is_used():
    """The roads stop declining in the years that are held out."""
    table = straight(np.full(400, 3.0)).query("year <= 2014")
    table = pd.concat([table, *(table.query("year == 2014").assign(year=year) for year in (2015, 2016))])
    models = pavecore.fit(table, options={"shifts": "none"})
    told = models.summary()
    assert not told["check"]["passed"] and told["verdict"].startswith("Use with care")
    (lost,) = (each for each in model_set(models).models[0].findings if each.code == LOST_TO_SIMPLE)
    assert told["next_step"] == lost.text
    assert pavecore.validate(table, backtest=2013, options={"shifts": "none"})["verdict"] == told["verdict"]
    for warnings in (pavecore.predict(models)["warnings"], pavecore.network(models, table, 0, years=2)["warnings"]):
        assert lost.text in warnings


def test_a_family_chosen_by_name_is_tested_too():
    table = straight(np.full(400, 2.0))
    chain, index = (pavecore.fit(table, family).summary()["check"] for family in ("markov", "index"))
    assert index["passed"] and not chain["passed"]  # bands of ten points lose what the readings told


def test_an_index_that_barely_moves_but_sometimes_drops_is_forecast_as_well_as_by_the_simple_methods():
    rng = np.random.default_rng(2)
    drops = 20 * (rng.random((800, 12)) < 0.03) + 0.2 * (rng.random((800, 12)) < 0.3)
    level = (rng.uniform(70, 100, (800, 1)) - drops.cumsum(axis=1)).clip(0).round(1)
    table = pd.DataFrame(level, columns=range(2010, 2022)).rename_axis("section_id").reset_index()
    table = table.melt("section_id", var_name="year", value_name="condition_index").astype({"year": int})
    early = table.query("year <= 2017")
    found = pavecore.forecast(pavecore.fit(early), early, years=4).query("year == 2021")["expected"].to_numpy()
    simple = level[:, 7] - 4 * (20 * 0.03 + 0.2 * 0.3)
    assert np.mean((found - level[:, -1]) ** 2) ** 0.5 < 1.03 * np.mean((simple - level[:, -1]) ** 2) ** 0.5


def test_only_the_column_that_separates_roads_becomes_a_family_and_the_user_can_change_it():
    rng = np.random.default_rng(3)
    code, ward = rng.integers(1, 4, 400), rng.choice(["North", "South"], 400)
    table = straight(np.where(code == 3, 1.0, 3.0), func_class=code, ward=ward)
    table["label"] = np.where(table["pci"] > 70, "Good", "Worn")
    models = pavecore.fit(table)
    assert list(models.summary()["families"]) == ["func_class"]
    found = pavecore.forecast(models, table, years=3).pivot(index="section", columns="year", values="expected")
    lost = (found[2017] - found[2020]).groupby(code[found.index.astype(int)] == 3).mean()
    assert lost.tolist() == pytest.approx([9, 3], rel=0.15)
    assert "the largest pavement family" in " ".join(pavecore.predict(models)["warnings"])
    assert "largest" not in " ".join(pavecore.predict(models, {"func_class": "3"})["warnings"])
    for asked, used in (("ward", ["ward"]), ("none", [])):
        assert list(pavecore.fit(table, options={"families": asked}).summary()["families"]) == used
    with pytest.raises(pavecore.InputError, match="Did you mean 'ward'"):
        pavecore.fit(table, options={"families": "wrad"})

    charts = family_charts(model_set(models).chain, Survey.from_table("simulated", table), "metric")
    slow = next(chart for chart in charts if ", 3:" in chart.title)
    assert len(charts) == 3 and [np.mean(each.y) for each in slow.series] == pytest.approx([-1, -1], abs=0.2)


def test_a_section_that_lacks_its_family_is_forecast_from_its_last_reading():
    table, _, models = fitted("families")
    last = table.query("year == 2022").set_index("section_id")["pci"]
    blank = table.assign(surface=table["surface"].mask(table["section_id"] == last.idxmin()))
    found = pavecore.forecast(models, blank, years=0).set_index("section")["expected"]
    assert found[str(last.idxmin())] == pytest.approx(last.min(), abs=1e-6)


def test_each_named_kind_of_work_reaches_its_own_level_and_declines_at_its_own_rate():
    """An overlay reaches 85 and loses 4 a year. Reconstruction reaches 98 and loses 2."""
    rng, rows = np.random.default_rng(4), []
    for section in range(300):
        work, new, rate = ("Overlay", 85, 4) if section % 2 else ("Reconstruction", 98, 2)
        for age in range(-2, 7):
            level = new - rate * age if age >= 0 else 45 - 3 * age
            rows.append((section, 2012 + age, round(level + rng.normal(), 1), work if age == 0 else None))
    models = pavecore.fit(pd.DataFrame(rows, columns=["section_id", "year", "pci", "treatment"]))
    for treatment, new, rate in (("Thin overlay", 85, 4), ("Reconstruction", 98, 2)):
        found = pavecore.predict(models, {"start_state": 6, "treatment": treatment, "treatment_year": 0})
        assert [found["rating"][0], found["rating"][10]] == pytest.approx([new, new - 5 * rate], abs=2.5)


def test_a_repair_reaches_the_level_of_the_agencys_own_and_rater_error_is_no_repair():
    _, _, models = fitted("partial renewal")
    overlaid = pavecore.predict(models, {"start_state": 7, "treatment": "Mill and overlay", "treatment_year": 0})
    assert models.summary()["after_repair"] == pytest.approx(85, abs=2.5) == overlaid["rating"][0]
    assert pavecore.fit(known_truth.rater_error(sections=500)).summary()["after_repair"] is None


def test_more_traffic_never_slows_wear():
    """Busy roads were built stronger here, and so decline more slowly."""
    aadt = np.geomspace(500, 50_000, 400).round()
    for table in (smooth := straight(np.linspace(4, 2, 400), aadt=aadt), smooth.assign(pci=smooth["pci"] // 10 + 1)):
        models = pavecore.fit(table.rename(columns={"pci": "rating"}))
        light, heavy = (pavecore.predict(models, {"traffic": each})["rating"][20] for each in (1e4, 1e6))
        assert "log(annual_esal)" in models.summary()["coef"] and heavy == pytest.approx(light)


def test_an_index_can_borrow_the_effect_of_thickness():
    borrowed = pavecore.load(fitted("families")[2], borrow=True)
    own, built_in = (
        np.divide(*(pavecore.predict(each, {"overlay_thickness": mm})["median_life"] for mm in (100, 50)))
        for each in (borrowed, "ltpp-overlays")
    )
    assert own == pytest.approx(built_in, rel=0.02)


def test_a_life_far_beyond_the_data_is_not_the_headline():
    models = model_set(pavecore.fit(straight(np.full(400, 0.5))))
    before, figure, _ = answers(WhatIf(models, complete(models, {}), "metric", bands=False))[0]
    assert "year 10 " in before and "rating" in before
    assert float(figure) == pytest.approx(models.chain.new_level - 5, abs=1.5)


@pytest.mark.parametrize(("city", "years"), [("san_diego", 18), ("berkeley", 20)])
def test_two_cities_lives_agree_with_those_counted_in_their_files(real_data, city, years):
    found = pavecore.predict(pavecore.fit(sorted((real_data / "agency" / city).glob("*.csv"))))
    assert found["median_life"] == pytest.approx(years, rel=0.12)
    assert found["median_life_low"] < years < found["median_life_high"]


def bridges(seed=1, count=700):
    """Decks graded every second year, which reach 4 after a median of 55 years. The files give only the year that each
    was first built or rebuilt before 2012, so later rebuilding is unrecorded."""
    rng, rows = np.random.default_rng(seed), []
    built, own = rng.integers(1940, 2012, count), rng.normal(0, 0.3, count)
    laid, life = built, 55 * np.exp(rng.normal(0, 0.25, count))
    for year in range(2012, 2024, 2):
        laid = np.where((year > 2012) & (year - laid > life) & (rng.random(count) < 0.25), year - 1, laid)
        true = 8.6 - 4.1 * ((year - laid) / life) ** 0.7 + own
        grade = (true + rng.normal(0, 0.12, count)).round().clip(2, 9)
        rows.append(pd.DataFrame({"bridge_id": range(count), "year": year, "year_built": built, "deck_rating": grade}))
    return pd.concat(rows, ignore_index=True)


def test_a_chain_forecasts_a_rebuilt_deck_from_its_new_age():
    table = bridges()
    models = pavecore.fit(table, options={"noise": "estimate"})
    rmse = models.summary()["check"]["rmse"]
    assert rmse["markov-continuous"] < rmse["mean change"] < rmse["no change"]
    grades = table.pivot(index="bridge_id", columns="year", values="deck_rating")
    rebuilt = grades.index[grades[2022] - grades[2018] >= 3].astype(str)
    ahead = pavecore.forecast(models, table, years=6).query("year == 2028")
    ahead = ahead[ahead["section"].isin(rebuilt)]
    assert len(ahead) > 20 and ahead["expected"].mean() == pytest.approx(8.6 - 4.1 * (8 / 55) ** 0.7, abs=0.4)


def test_grades_that_seldom_change_do_not_double_the_indexs_life():
    life = pavecore.predict(pavecore.fit(bridges(), options={"shifts": "none"}))["median_life"]
    assert life == pytest.approx(55, rel=0.15)


def test_a_family_is_found_though_only_its_roads_have_faulting():
    table = index_survey("families", sections=500)[0]
    concrete = table["surface"] == "PCC"
    table = table.assign(surface=1 + concrete, faulting_mm=concrete * (2 + (100 - table["pci"]) / 50))
    assert list(pavecore.fit(table).summary()["families"]) == ["surface"]


def test_a_surface_is_new_at_the_level_that_the_agencys_repairs_reach():
    models = pavecore.fit(bridges(), options={"noise": "estimate"})
    fitted, found = model_set(models), pavecore.predict(models)
    assert found["inputs"]["start_state"] == 2 and "Median life" in found["headlines"]  # a grade of 8, out of 9
    study = Study(models=fitted)
    assert answers(study.what_if())[0].after == " after paving."
    assert pavecore.compare(models, {"traffic_growth": [0]})["initial_cost"].tolist() == [25_000 + 900 * 50]
    assert pavecore.compare(models, {"start_state": [4]})["initial_cost"].tolist() == [0]
    assert with_second_opinions(Study(library=(fitted,))).pins["Your fit"]["start_state"] == 2
    assert with_second_opinions(study).pins["LTPP"]["start_state"] == 1


def test_cracking_is_forecast_and_tested_on_the_readings_and_not_on_their_bands():
    """Each road cracks by 3 points a year from an age of its own, so many go far into the band over 20%."""
    rng = np.random.default_rng(0)
    onset, ages = rng.uniform(0, 16, 300), np.repeat(np.arange(1, 22, 2), 300)
    table = pd.DataFrame({"section": np.tile(range(300), 11), "year": 2000 + ages, "year_paved": 2000})
    table["cracking"] = (3 * (ages - np.tile(onset, 11)) + rng.normal(0, 0.5, len(ages))).clip(0).round(1)
    models = pavecore.fit(table)
    last = table.query("year == 2021 and cracking > 20").astype({"section": str}).set_index("section")["cracking"]
    ahead = pavecore.forecast(models, table, years=4).query("year == 2025").set_index("section").loc[last.index]
    assert last.max() > 55 and ahead["expected"].to_numpy() == pytest.approx(last + 3 * 4, abs=1.5)
    assert (last + 3 * 4).between(ahead["low"], ahead["high"]).all()
    rmse = models.summary()["check"]["rmse"]
    assert rmse["markov-continuous"] < rmse["no change"] / 2 and rmse["no change"] > 3 * 4


def test_a_table_of_pairs_has_families_too():
    """Asphalt loses 3 points a year, and concrete 1."""
    rng = np.random.default_rng(0)
    before, years, concrete = rng.uniform(50, 100, 600), rng.integers(2, 5, 600), rng.random(600) < 0.3
    after = before - np.where(concrete, 1, 3) * years + rng.normal(0, 1.5, 600)
    table = pd.DataFrame({"pci_before": before.round(), "pci_after": after.round(), "years": years})
    models = pavecore.fit(table.assign(surface=np.where(concrete, "PCC", "AC")))
    lives = [pavecore.predict(models, {"surface": each})["median_life"] for each in ("AC", "PCC")]
    assert lives == pytest.approx([45 / 3, 45], rel=0.2)
