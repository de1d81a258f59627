"""Sections' sizes, and their condition in the plan's first year."""

import numpy as np
import pytest
import scipy.stats

import pavecore
from pavecore import InputError
from pavecore.api.inputs import model_set, survey_of
from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import inventory_of
from pavecore.planning.stock.risk import ranked_sections
from pavecore.sets.presets import preset
from pavecore.survey import load_survey
from tests import known_truth
from tests.helpers import curves, survey_from
from tests.planning.roads import RATE, chain, network_of, planned, settings, streets

RATINGS = np.arange(10, 0, -1)


def today(survey, **changes):
    return inventory_of(chain(), survey, settings(**changes))


@pytest.mark.parametrize(
    ("columns", "lane_km", "said"),
    [
        ({}, [1, 2], "one lane"),
        ({"lanes": [2, 4]}, [2, 8], "length and lanes"),
        ({"width_ft": [24, 18]}, [2, 3], "length and width"),
        ({"lanes": [9, 9], "area_m2": [3657.6, 36576]}, [1, 10], "by area"),  # a lane-km is 1,000 m by 12 ft
    ],
)
def test_size_is_by_area_lanes_or_width_and_says_which(columns, lane_km, said):
    found = today(streets([3, 10], [1, 2], **columns))
    assert found.roads.lane_km == pytest.approx(lane_km) and said in found.source


def test_sections_with_no_rating_or_length_are_accounted_for():
    few = today(streets([10, None, *[5] * 10], [None, 1, *range(1, 11)]))
    assert (few.roads.lane_km[0], few.left_out["reason"].tolist()) == (5, ["no rating"])
    assert "median size: 1 section" in few.warnings[0]
    assert "no rating: 1 section (1 km), such as 'S1'" in few.warnings[1]
    many = today(streets([10, 4, 5], [0, None, 2]))
    assert (many.roads.lane_km.tolist(), many.left_out["reason"].tolist()) == ([2], ["no length"] * 2)
    with pytest.raises(InputError, match="No section has both a rating and a length"):
        today(streets([10, 4, None], [None, None, 2]))


def test_pavement_that_may_be_listed_twice_is_pointed_out():
    found = today(streets([10, 5, 5, 5], [2, 1, 1, 1], street="Elm", block=[100, 200, 200, 300]))
    assert found.warnings[0].startswith("20% of the area is in sections that repeat") and "'S2'" in found.warnings[0]
    assert not today(streets([10, 5, 5], street="Elm")).warnings


def test_each_section_is_brought_forward_from_its_own_survey():
    survey = streets([10, 9], year=[2016, 2020])
    for first_year, years in ((None, (4, 0)), (2023, (7, 3))):
        found = today(survey, first_year=first_year)
        staying = [scipy.stats.poisson(RATE * each).pmf(0) for each in years]
        assert found.roads.values["shares"][[0, 1], [0, 1]] == pytest.approx(staying, abs=1e-3)
        assert found.first_year == (first_year or 2020)
    with pytest.raises(InputError, match="cannot begin in 2019, before the 2020 survey"):
        today(survey, first_year=2019)


def test_a_network_rated_in_turn_has_its_true_share_poor():
    table = known_truth.rated_in_turn()
    models = model_set(pavecore.fit(table))
    network = network_of(models, inventory_of(models, survey_of(table, None, None, None), Planning()))
    assert sum(network.shares[-3:]) == pytest.approx(0.165, abs=0.01)


_RATED = "section,date,rating,length_km\nA,2019-05-01,3,1\nA,2020-05-01,2,1\nB,2019-05-01,10,1\nB,2020-05-01,9,1\n"


@pytest.mark.parametrize(
    "files",
    [
        [_RATED, "section,work_date,treatment\nA,2020-08-01,Overlay\nB,2012-01-01,Overlay"],
        [_RATED.replace("km\n", "km,work\n").replace(",1\n", ",1,\n") + "A,2020-08-01,,1,overlay"],
        [_RATED.replace("km\n", "km,last_paved_year\n").replace(",1\n", ",1,2001\n") + "A,2020-08-01,,1,2020"],
        [_RATED.replace("km\n", "km,last_paved_year\n").replace("2,1\n", "2,1,2021\n").replace(",1\n", ",1,2001\n")],
    ],
    ids=["work history", "row of work", "later surface", "surface newer than its rating"],
)
def test_a_poor_road_that_was_overlaid_since_its_rating_is_no_backlog(files):
    survey = load_survey([(f"{index}.csv", text.encode()) for index, text in enumerate(files)])
    found = today(survey)
    assert found.roads.values["shares"] @ RATINGS == pytest.approx([10, 9], abs=1e-6)
    assert "1 resurfaced since" in found.source


def test_a_seal_since_the_rating_counts_and_is_not_repeated_at_once():
    survey = load_survey(
        [("a.csv", _RATED.replace(",9,", ",6,").encode()), ("b.csv", b"section,work_date,treatment\nB,2020-06-01,Seal")]
    )
    found = planned(survey, 10)
    assert found.inventory.roads.values["shares"][1] @ RATINGS == pytest.approx(6 + 2 * RATE, abs=0.02)
    assert not found.work[:2].any()


def test_a_misread_rating_is_weighed_against_the_sections_history():
    table = known_truth.rater_error(sections=400)
    table.loc[table["section_id"] == "S0", "rating"] = [4, 4, 4, 4, 6]
    models = model_set(pavecore.fit(table))
    found = inventory_of(models, survey_of(table, None, None, None), Planning())
    assert found.roads.values["shares"][0] @ RATINGS < 5.2


def test_sections_at_risk_have_their_own_covariates():
    survey = survey_from("section,age,cracking,overlay_mm\nA,2,30,50\nA,1,0,50\nB,3,0,150\nC,3,0,30")
    models = preset("ltpp-overlays")
    ranked = ranked_sections(models, inventory_of(models, survey, Planning()), {}, 5)
    assert ranked["section"].tolist() == ["C", "B", "A"]
    alone = curves(models, overlay_thickness=30, age=3, target_year=5)
    expected = [alone["poor_in_year"], 1 - alone["survival_in_year"]]
    # A hidden chain also allows that the reading was wrong.
    within = 0.02 if models.get("condition").errors else 1e-6
    assert ranked.loc[0, ["chance_poor", "chance_cracking"]].tolist() == pytest.approx(expected, abs=within)


def test_a_cracking_model_leaves_a_rating_scale_alone_and_names_both():
    survey = survey_from("section,date,rating\nA,2014-09-01,9\nA,2015-09-01,6\nB,2015-09-01,4")
    with pytest.raises(InputError, match=r"cracking \(under 5% to over 20%\).* rating \(10 to 1\)"):
        inventory_of(preset("ltpp-overlays"), survey, Planning())


def test_a_late_survey_is_dated_in_its_own_year():
    survey = survey_from("section,date,cracking\nA,2014-11-01,9\nB,2015-11-01,4")
    assert "from 2014 to 2015" in inventory_of(preset("ltpp-overlays"), survey, Planning()).source
