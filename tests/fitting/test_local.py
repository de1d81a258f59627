"""Updating a built-in model: its conclusion, ratings on any scale, and an honest score of the result."""

import re
import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.fitting.local import BUILT_IN, COMBINED, LOCAL, advice, difference, typical_road, updated
from pavecore.resources import DATA
from pavecore.sets.presets import ltpp_curves, preset
from pavecore.validation.scorecard import Scorecard
from tests.helpers import table_survey
from tests.index_truth import index_survey

CITIES = preset("city-pci").get("condition")


@cache
def long_lived(sections=240):
    return index_survey(sections=sections, life=27)[0]


def test_an_update_finds_the_simulated_life_and_says_how_it_differs():
    """The truth is 27 years, and the built-in life 18.5: 46% longer."""
    found = pavecore.update("city-pci", long_lived())
    assert pavecore.predict(found)["median_life"] == pytest.approx(27, rel=0.1)
    conclusion = found.summary()["conclusion"]
    assert any(f"about {percent}% longer" in conclusion for percent in range(35, 65, 5))
    assert "use the built-in" not in conclusion.lower()


def test_an_update_never_tests_more_sections_than_the_survey_has():
    conclusion = updated(CITIES, table_survey(**long_lived(40)), 1.0).conclusion.text
    assert 0 < int(re.search(r"(\d+) sections", conclusion)[1]) <= 40


def test_a_rating_out_of_ten_updates_the_curve_of_pci():
    """The same readings on a scale a tenth the size, with the same limit, have the same true life."""
    table = long_lived().assign(score=lambda rows: rows["pci"] / 10).drop(columns="pci")
    found = pavecore.update("city-pci", table, roles={"rating": "score"}, options={"poor_limit": 5.5})
    assert pavecore.predict(found)["median_life"] == pytest.approx(27, rel=0.1)
    assert pavecore.forecast(found, table, roles={"rating": "score"}, options={"poor_limit": 5.5})["high"].max() <= 10


def test_with_few_sections_the_rate_lies_between_the_built_in_and_the_local():
    result = updated(CITIES, table_survey(**index_survey(sections=4, life=40)[0]), 1.0)
    assert result.local.estimates[0] < result.combined.estimates[0] < CITIES.estimates[0]
    assert result.combined.se[0] < CITIES.se[0]
    assert (result.conclusion.use, result.combined.check) == (COMBINED, None)


@pytest.mark.parametrize(
    ("built_in", "local", "use"), [(1.5, 1.0, COMBINED), (0.5, 1.0, BUILT_IN), (0.8, 0.5, LOCAL), (1.0, 0.99, COMBINED)]
)
def test_the_combined_model_is_advised_unless_another_is_clearly_better(built_in, local, use):
    errors = np.linspace(1, 2, 50)
    cases = pd.DataFrame({"section": range(50), "observed": errors, "weight": 1.0})
    factors = {BUILT_IN: built_in, LOCAL: local, COMBINED: 1.0}
    forecasts = {name: pd.DataFrame({"expected": errors * (1 + factor)}) for name, factor in factors.items()}
    assert advice(Scorecard("rating", "some readings", cases, forecasts, ())).use == use


def test_the_difference_is_stated_as_worked_out_by_hand():
    said = difference(CITIES.lasting(20), CITIES.lasting(26), {})
    assert "about 30% longer" in said
    assert "26 years, against 20" in said
    assert "1.2 years, against 1." in difference(CITIES.lasting(1), CITIES.lasting(1.2), {})
    rutting = ltpp_curves().get("rutting")
    straight = [rutting.revised(estimates=(np.log(rate), 0, 0)) for rate in (0.02, 0.015)]
    assert "about 25% slower" in difference(*straight, {})


def test_scoring_an_update_on_its_own_survey_is_called_flattering():
    table = long_lived(40)
    updated_here = pavecore.validate(table, model=pavecore.update("city-pci", table))["warnings"]
    assert len(updated_here) == len(pavecore.validate(table, model="city-pci")["warnings"]) + 1


def test_the_script_reproduces_the_cities_curve(real_data):
    """Counted by hand, San Diego's streets last about 18 years and Berkeley's about 20."""
    refitted = runpy.run_path(str(DATA / "refit_curves.py"))["city_pci"](real_data / "agency").models[0]
    assert refitted.estimates == pytest.approx(CITIES.estimates, abs=0.02)
    assert 18 <= pavecore.predict("city-pci")["median_life"] <= 20


def test_the_typical_road_for_a_model_of_overlays_leaves_out_original_surfaces():
    """By hand: the overlays are 50, 75 and 100 mm thick, so their median is 75. With the four originals it is 0."""
    thickness = [0, 0, 0, 0, 50, 75, 100]
    survey = table_survey(section_id=list("ABCDEFG"), age=5, cracking_pct=range(7), overlay_mm=thickness)
    assert typical_road(preset("ltpp-overlays").get("condition"), survey)["overlay_thickness"] == 75
