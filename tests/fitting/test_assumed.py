"""One survey with no paving dates: the one click assumes a built-in curve, and says so."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.errors import InputError
from pavecore.fitting.assumed import assumed_model, lacks_history
from tests.helpers import table_survey
from tests.index_truth import index_survey

READINGS = {
    "pci": np.linspace(20, 100, 60).round(),
    "deck": np.resize([9, 8, 7, 7, 6, 6, 5, 5, 4, 3], 60),
    "iri_in_mi": np.linspace(50, 250, 60),
    "rut_mm": np.linspace(1, 14, 60),
    "faulting_mm": np.linspace(0, 5, 60),
    "cracking_pct": np.resize([0, 0, 2, 7, 15, 30], 60),
}


def single(*columns):
    return pd.DataFrame({"section": range(60), "year": 2024, **{name: READINGS[name] for name in columns}})


@pytest.mark.parametrize("column", READINGS)
def test_half_of_new_surfaces_are_poor_after_the_years_given(column):
    found = pavecore.predict(pavecore.fit(single(column), options={"years_until_poor": 14}))
    poor = found["poor"] if "poor" in found else 1 - np.array(found["survival"])
    assert poor[found["years"].index(14)] == pytest.approx(0.5, abs=0.01)
    assert all(source.startswith("ASSUMED") for source in found["sources"])
    assert any("is assumed" in text and "after 14 years" in text for text in found["warnings"])


@pytest.mark.parametrize(("column", "poor"), [("pci", 27), ("deck", 12)])
def test_forecasts_and_plans_start_from_the_readings_as_they_stand(column, poor, tmp_path):
    """Counted by hand: 27 of the PCIs are 55 or less, and 12 of the decks are 4 or less."""
    table = single(column)
    pavecore.fit(table).save(file := tmp_path / "assumed.json")
    found = pavecore.forecast(file, table)
    today = found.query("year == 2024").astype({"section": int}).sort_values("section")
    assert today["expected"].to_numpy() == pytest.approx(READINGS[column], abs=0.1)
    assert found.attrs["labels"] == ["ASSUMED"]
    plan = pavecore.network(file, table, 200_000)
    assert 60 * plan["poor"][0] == pytest.approx(poor, abs=1)
    assert plan["poor"][10] < plan["poor_doing_nothing"][10]
    assert plan["sources"][0].startswith("ASSUMED")
    assert pavecore.programme(file, table, 200_000, years=3)["projects"]


def test_with_no_years_given_the_curves_are_the_presets():
    for column, name in {"pci": "city-pci", "cracking_pct": "ltpp-overlays"}.items():
        own = pavecore.predict(pavecore.fit(single(column).assign(**{column: np.r_[READINGS[column][:57], [100] * 3]})))
        assert own["median_life"] == pytest.approx(pavecore.predict(name)["median_life"], rel=0.02)


def test_a_new_surface_is_no_better_than_the_surveys_best():
    survey = table_survey(section=range(60), psi=np.r_[np.linspace(2, 4, 50), [4] * 10])
    assert assumed_model(survey, "rating").new_level == pytest.approx(4)


def test_only_the_measure_that_lacks_history_is_assumed_and_the_fitted_one_gives_the_life():
    table = index_survey(sections=60)[0].drop(columns="year_paved")
    table["rut_mm"] = np.where(table["year"] == 2022, table["section_id"] % 9 + 1.0, np.nan)
    summary = pavecore.fit(table).summary()
    assert [each["status"] for each in summary["models"]] == [[], ["assumed"]]
    assert summary["description"] == ""


def test_repeat_readings_or_paving_dates_are_history():
    repeated, dated = (index_survey(flaw, sections=60)[0] for flaw in ("unrecorded", "one survey"))
    tables = (repeated, dated, dated.drop(columns="year_paved"))
    assert [lacks_history(table_survey(**table), "rating") for table in tables] == [False, False, True]
    with pytest.raises(InputError, match="gives its own"):
        pavecore.fit(repeated, options={"years_until_poor": 20})


def test_undated_blocks_of_one_street_are_not_repeat_readings():
    blocks = pd.DataFrame({"section": np.arange(60) // 4, "pci": READINGS["pci"]})
    assert pavecore.fit(blocks).summary()["status"] == ["assumed"]


def test_a_few_shared_ids_do_not_make_a_second_survey():
    table, truth = index_survey("one survey", sections=1000)
    table = pd.concat([table, table.query("year_paved < 2020").head(12).assign(year=2021, pci=70)])
    assert pavecore.fit(table.drop(columns="year_paved")).summary()["status"] == ["assumed"]
    assert pavecore.predict(pavecore.fit(table))["median_life"] == pytest.approx(truth["life"], rel=0.15)


@pytest.mark.parametrize("years", [0, -3, 1000, "soon", float("nan")])
def test_years_that_cannot_be_are_refused(years):
    with pytest.raises(InputError, match="years_until_poor"):
        pavecore.fit(single("pci"), options={"years_until_poor": years})


def test_validate_says_that_an_assumed_curve_has_no_fit_to_test():
    with pytest.raises(InputError, match="another year's survey"):
        pavecore.validate(single("pci"))


def test_weatherford_starts_from_its_published_mean(real_data):
    """Its 2012 PCI is 55.2 by area, from the file's own columns."""
    file = real_data / "agency" / "weatherford" / "data.csv"
    roles = {"rating": "Est 2012 PCI", "section": "CGID"}
    found = pavecore.forecast(pavecore.fit(file, roles=roles), file, roles=roles, years=0)
    area = pd.read_csv(file, dtype={"CGID": str}).groupby("CGID")["Area (yds2)"].sum()
    assert np.average(found["expected"], weights=area[found["section"]]) == pytest.approx(55.2, abs=0.3)


def test_paving_dates_that_explain_nothing_give_way_to_an_assumed_curve():
    rng = np.random.default_rng(3)
    iri, paved = 1.6 * rng.lognormal(0, 0.35, 600), rng.integers(1995, 2021, 600)
    table = pd.DataFrame({"section": range(600), "survey_year": 2021, "year_paved": paved, "iri_m_km": iri.round(2)})
    models = pavecore.fit(table)
    assert models.summary()["status"] == ["assumed"] and "giving every road the mean" in models.summary()["description"]
    assert pavecore.predict(models)["iri"][0] < np.quantile(iri, 0.25)
    told = table.assign(iri_m_km=(iri * np.exp(0.04 * (2008 - paved))).round(2))
    assert pavecore.fit(told).summary()["status"] == []


def test_one_survey_of_cracking_with_paving_dates_gets_a_plan_that_agrees_with_its_life():
    """Half of the roads reach 4.5%, which is read as 5%, after 9 years."""
    rng = np.random.default_rng(0)
    age, life = rng.integers(1, 20, 400), 9 * np.exp(rng.normal(0, 0.35, 400))
    cracking = (4.5 * (age / life) ** 2.5).clip(0, 100).round()
    table = pd.DataFrame({"section": range(400), "year": 2022, "year_paved": 2022 - age, "cracking": cracking})
    models = pavecore.fit(table)
    found = pavecore.predict(models)
    assert [each["status"] for each in models.summary()["models"]] == [[], ["assumed"]]
    assert found["median_life"] == pytest.approx(9, rel=0.1)
    assert np.interp(found["median_life"], found["years"], np.array(found["states"])[:, 0]) == pytest.approx(
        0.5, abs=0.01
    )
    assert any(text.endswith("Add another year's survey.") for text in models.summary()["warnings"])
    plan = pavecore.network(models, table, budget=1e6, years=3)
    assert plan["poor"][0] == pytest.approx((cracking > 20).mean(), abs=0.02)


def test_validate_gives_the_fits_own_test_of_one_dated_survey():
    table = index_survey("one survey", sections=300)[0]
    found, own = pavecore.validate(table), pavecore.fit(table).summary()
    assert (found["verdict"], found["check"]["held_out"]) == (own["verdict"], "a third of your sections")
    assert found["scores"][0]["model"] == pytest.approx(own["check"]["rmse"]["index"], rel=0.2)
    assert found["beats_naive"]


def test_differences_between_pavement_families_in_one_survey_are_not_fitted_as_wear():
    """Chip seals are rougher than asphalt at every age, and neither gets rougher with age."""
    rng = np.random.default_rng(3)
    age, kind = rng.uniform(0, 15, 1500), rng.choice(["chip seal", "asphalt"], 1500)
    iri = np.where(kind == "asphalt", 1.4, 3.0) * np.exp(rng.normal(0, 0.15, 1500) - 0.01 * age)
    table = pd.DataFrame({"section": range(1500), "year": 2024, "age": age, "surface_type": kind, "iri_m_km": iri})
    summary = pavecore.fit(table).summary()
    assert (summary["n"], summary["status"]) == (None, ["assumed"])
