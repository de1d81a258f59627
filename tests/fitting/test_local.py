"""Updating a built-in model: its conclusion, ratings on any scale, and an honest score of the result."""

import json
import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.fitting.conclusion import BUILT_IN, COMBINED, LOCAL, advice, difference
from pavecore.fitting.folds import backtest, cross_validate, folds_by, score_unchanged, until
from pavecore.fitting.local import updated
from pavecore.fitting.updating import update
from pavecore.resources import DATA
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import ltpp_curves, preset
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
    differs, use = found.summary()["conclusion"].split(". ")
    assert any(f"about {percent}% longer" in differs for percent in range(35, 65, 5))
    assert "held-out sections" in use
    assert "use the built-in" not in use.lower()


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
    assert (result.conclusion.use, "too few sections" in result.conclusion.text) == (COMBINED, True)


@pytest.mark.parametrize(
    ("built_in", "local", "use"), [(1.5, 1.0, COMBINED), (0.5, 1.0, BUILT_IN), (0.8, 0.5, LOCAL), (1.0, 0.99, COMBINED)]
)
def test_the_combined_model_is_advised_unless_another_is_clearly_better(built_in, local, use):
    losses = np.linspace(1, 2, 50)
    assert advice(pd.DataFrame({BUILT_IN: built_in * losses, LOCAL: local * losses, COMBINED: losses})).use == use


def test_the_difference_is_stated_as_worked_out_by_hand():
    said = difference(CITIES.lasting(20), CITIES.lasting(26), {})
    assert "about 30% longer" in said
    assert "after 26 years, against 20" in said
    rutting = ltpp_curves().get("rutting")
    straight = [rutting.revised(estimates=(np.log(rate), 0, 0)) for rate in (0.02, 0.015)]
    assert "about 25% slower" in difference(*straight, {})


def test_a_saved_update_is_repeated_inside_each_fold_and_before_a_backtest():
    survey = table_survey(**long_lived(40))
    saved = ModelSet(title="", models=(update(CITIES, survey, 0.5),)).to_json()
    model, folds = ModelSet.from_json(saved, "saved").models[0], folds_by(survey, "section") % 2
    by_hand = score_unchanged(update(CITIES, survey.part(folds != 0), 0.5), survey.part(folds == 0)).rows["chance"]
    assert cross_validate(model, survey, folds).rows.query("fold == 0")["chance"].tolist() == by_hand.tolist()
    earlier = update(CITIES, until(survey, 2019), 0.5).revised(shifted=False)
    found = backtest(model, survey, 2019).rows["chance"]
    assert found.tolist() == score_unchanged(earlier, survey).rows["chance"][found.index].tolist()
    assert "flatters" in score_unchanged(model, survey).notes[-1]


def test_a_damaged_record_of_the_prior_is_refused_in_words():
    survey = table_survey(**long_lived(40))
    fields = json.loads(ModelSet(title="", models=(update(CITIES, survey),)).to_json())
    del fields["models"][0]["record"]["prior"]["estimates"]
    with pytest.raises(pavecore.InputError, match="damaged"):
        backtest(ModelSet.from_json(json.dumps(fields), "saved").models[0], survey, 2019)


def test_the_script_reproduces_the_cities_curve(real_data):
    """Counted by hand, San Diego's streets last about 18 years and Berkeley's about 20."""
    refitted = runpy.run_path(str(DATA / "refit_curves.py"))["city_pci"](real_data / "agency").models[0]
    assert refitted.estimates == pytest.approx(CITIES.estimates, abs=0.02)
    assert 18 <= pavecore.predict("city-pci")["median_life"] <= 20
