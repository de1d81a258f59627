"""Chainages, units in cells and grades in words. Each is checked against the same survey written in plain numbers."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.survey import SurveyMapping, load_survey
from pavecore.survey.user_settings import load_like
from tests import flawed_surveys

RATED = flawed_surveys.ratings(1, projects=200)
GRADE = pd.cut(RATED["rating"], [0, 3, 7, 10], labels=False)
UNRATED = RATED.drop(columns="rating")


def file(table, name="roads.csv"):
    return name, table.to_csv(index=False).encode()


def in_words(words=("Poor", "Fair", "Good"), header="Condition"):
    return UNRATED.assign(**{header: np.array(words)[GRADE]})


@pytest.mark.parametrize("words", [("Poor", "Fair", "Good"), ("RUIM", "Regular", "Bom")])
def test_grades_in_words_fit_as_numbered_states_do(words):
    expected = pavecore.predict(pavecore.fit(UNRATED.assign(rating=GRADE + 1)))
    found = pavecore.predict(pavecore.fit(in_words(words)))
    assert found["poor"] == pytest.approx(expected["poor"], abs=1e-3)
    assert found["poor_means"] == "rating poor"


def test_the_scale_keeps_poor_when_no_road_is_and_grows_with_the_words_of_any_year():
    table = in_words(("Fair", "Fair", "Good"))
    assert load_survey([file(table)]).scale.labels == ("rating good", "rating fair", "rating poor")
    last = table["year"] == table["year"].max()
    later = in_words(("Failed", "Not rated", "Good"), "Rating")[last]
    later["Rating"] = later["Rating"].mask((later["Rating"] == "Not rated") & (later.index % 5 > 0), "Fair")
    survey = load_survey([file(table[~last]), file(later, "later.csv")])
    assert (survey.scale.labels[-1], survey.scale.graded("poor"), len(survey.table)) == ("rating very poor", 2, 1200)
    assert any("'Not rated'" in text for _, text in survey.flags)


def test_words_beside_a_measurement_stay_words_unless_they_are_given_the_role():
    files = [file(RATED.assign(Condition=in_words()["Condition"]))]
    assert set(load_survey(files).table["Condition"]) == {"Good", "Fair", "Poor"}
    assert len(load_survey(files, SurveyMapping(roles={"rating": "Condition"})).scale.labels) == 3


def test_a_later_survey_in_numbers_does_not_inherit_the_words():
    earlier = load_survey([file(in_words(header="rating"))])
    assert load_like([file(in_words(header="rating"))], earlier.mapping).scale == earlier.scale
    assert load_like([file(RATED)], earlier.mapping).scale == load_survey([file(RATED)]).scale


@pytest.mark.parametrize(
    ("headers", "written", "meters"),
    [
        (("from_chainage", "to_chainage"), lambda x: f"{x // 1000}+{x % 1000:03}", 250),
        (("km inicial", "km final"), lambda x: f"{x // 1000}+{x % 1000:03}.00", 250),
        (("Begin Station", "End Station"), lambda x: f"{x // 100}+{x % 100:02}", 250 * 0.3048),
    ],
)
def test_a_chainage_gives_the_sections_and_their_lengths(headers, written, meters):
    start = 250 * pd.Series(pd.factorize(RATED["section_id"])[0])
    limits = dict(zip(headers, (start.map(written), (start + 250).map(written)), strict=True))
    files = [file(RATED.drop(columns="section_id").assign(route="A1", **limits))]
    survey = load_survey(files)
    for each in (survey, load_survey(files, survey.mapping.fixed())):
        assert (each.section_count, each.mapping.assumed) == (200, {})
        np.testing.assert_allclose(each.visits.rows["_length"], meters)


def test_stakes_of_twenty_meters_are_not_taken_for_stations():
    table = pd.DataFrame({"section": ["a", "b"], "from": ["0+00", "5+10"], "to": ["5+10", "9+15"], "pci": [50, 60]})
    assert "from" not in pavecore.inspect(table)["roles"]


@pytest.mark.parametrize(("header", "km"), [("length_km", 3.9), ("Length (km)", 3.9), ("length_m", None)])
def test_cells_may_repeat_their_headers_unit_but_no_other(tmp_path, header, km):
    (path := tmp_path / "roads.csv").write_text(f"section,year,pci,{header}\nA,2020,80,2.4 km\nB,2020,60,1.5KM\n")
    assert pavecore.inspect(path)["length_km"] == (km and pytest.approx(km))
