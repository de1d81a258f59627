"""Confirming a survey, the one-click fit, the choice of family, and Check."""

import numpy as np
import pandas as pd
import pytest

from pavecore.planning.settings import Planning
from pavecore.study.study import Study
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session


def uploaded(table):
    return Session(Workspace(), "data").upload("mine.csv", table.to_csv(index=False).encode())


@pytest.fixture
def rated():
    """SIMULATED: each year a street loses a point with a chance of one half."""
    drops = np.random.default_rng(1).random((150, 16)) < 0.5
    ratings = np.maximum(10 - np.cumsum(drops, axis=1) + drops[:, :1], 1)
    rows = [(f"S{street}", 2000 + year, rating) for (street, year), rating in np.ndenumerate(ratings)]
    return uploaded(pd.DataFrame(rows, columns=["section", "year", "rating"]))


def test_one_click_fits_to_the_agencys_own_limit_and_puts_the_result_in_use(rated):
    rated.find("selectbox", "Poor condition is").set_value(5)
    rated.run().click("Fit my data")
    (headline,) = rated.texts("subheader")
    assert headline.startswith("Half of your roads are poor (rating 5 or worse)")
    # Five falls at even odds take a median of 9 or 10 years, by the negative binomial distribution.
    years = headline.partition("[")[2].partition("]")[0]
    assert 8.5 < float(years.split()[0]) < 10.5
    observed, expected = (series["y"][0] for series in rated.shown()["charts"][0]["figure"]["data"])
    assert observed == pytest.approx(0.5, abs=0.03) == expected  # They lose a point in half of the years.
    assert [series["name"] for series in rated.shown()["charts"][1]["figure"]["data"]] == [
        "Average change, without repairs",
        "Fitted curve",
    ]
    assert not any("No Weibull" in text for text in rated.texts("caption"))
    assert rated.go("what_if").shown()["scene"]["answers"][0][1] == years
    assert not rated.go("network").app.error


def test_the_scales_ends_can_be_corrected_but_not_made_the_same(rated):
    rated.find("text_input", "Worst rating").set_value("0")
    assert rated.run().space.survey.scale.ratings == tuple(range(10, -1, -1))
    rated.find("text_input", "Worst rating").set_value("10")
    assert rated.run().texts("error") == ["'Worst rating' is not in use. The best and the worst rating must differ."]


def test_a_survey_not_yet_fitted_is_offered_its_fit_and_not_an_error(rated):
    for page in ("what_if", "programme", "network"):
        assert not rated.go(page).app.error
        assert "are not fitted to mine.csv" in rated.texts("info")[0]
    assert rated.click("Fit my data").space.study.models.title == "Fitted to mine.csv"


def test_only_the_questions_and_families_that_the_survey_can_answer_are_offered(rated):
    rated.go("fit")
    offered = [box.label for box in rated.app.checkbox]
    assert any("Index model" in label for label in offered) and not any("Weibull" in label for label in offered)
    assert any(text.startswith("**Weibull;") for text in rated.texts("markdown"))  # with the reason that it is not


def test_a_familys_fit_is_never_mixed_with_built_in_models(space):
    automatic = space.study.library[0]
    Session(space, "fit").compare("Weibull").use("Weibull")
    assert [model.family for model in space.study.models.models] == ["weibull"]
    plan = Session(space, "network")  # a life alone cannot plan a budget
    assert (len(plan.app.error), plan.find("button", "Fit my data").disabled) == (0, False)
    space.update(models=automatic)
    assert len(Session(space, "fit").use("Weibull").space.study.models.models) == 3


def test_every_page_gives_the_same_verdict_and_says_when_the_fit_is_out_of_date(rated):
    def verdict(page):
        return [text for kind in ("success", "warning") for text in rated.go(page).texts(kind) if "Tested on" in text]

    rated.click("Fit my data")
    (said,) = verdict("data")
    rated.compare("Index model")
    assert verdict("fit") == verdict("what_if") == [said]
    assert not any("out of date" in text for text in rated.texts("warning"))
    rated.space.use_survey(rated.space.survey.changed(poor_limit=5))
    assert any("out of date" in text for text in rated.go("what_if").texts("warning"))
    assert not any("out of date" in text for text in rated.click("Fit my data").texts("warning"))


def test_an_updated_model_goes_into_use_with_the_rest_of_its_set(space):
    built_in = space.study.models
    updated, same = Session(space, "update").click("Use the combined").space.study.models.models
    assert (updated.estimates != built_in.models[0].estimates, same) == (True, built_in.models[1])
    assert space.study.models in space.study.library


def test_a_fit_has_four_controls_and_is_marked_once_a_borrowed_one_moves(rated):
    session = rated.click("Fit my data").go("what_if")
    before = session.shown()
    badges = {knob["name"]: knob["badge"] for knob in before["knobs"]}
    assert [badges[name] for name in ("overlay_thickness", "base_type", "climate")] == ["borrowed"] * 3
    assert badges["traffic_growth"] == "assumed"
    assert not any("BORROWED" in chart["source"] for chart in before["charts"])
    after = session.act(overlay_thickness=100).refreshed().shown()
    assert after["scene"]["answers"][0][1] != before["scene"]["answers"][0][1]
    assert all(chart["source"].startswith("PARTLY BORROWED") for chart in after["charts"])


def test_the_ltpp_file_runs_through_the_budget_page(ltpp):
    """Of its 1,482 sections, 1,473 have a survey of cracking."""
    session = Session(Workspace(Study(planning=Planning(network_years=3)), ltpp), "network")
    session.find("text_input", "Length of each section").set_value("152.4")
    assert "1,473 of the 1,482 sections" in " ".join(session.run().texts("caption") + session.texts("markdown"))
    assert len(session.shown()["charts"]) == 4
    session.open_tab("Sections at risk")
    assert len(session.space._remembered["ranked"][1]) == 1473


def test_the_years_of_an_assumed_curve_can_be_set_and_a_fitted_one_has_no_box(rated):
    assert "Years until poor" not in [box.label for box in rated.click("Fit my data").app.text_input]
    session = uploaded(pd.DataFrame({"section": range(60), "pci": np.linspace(20, 100, 60)})).click("Fit my data")
    session.find("text_input", "Years until poor").set_value("25")
    (headline,) = session.run().texts("subheader")
    assert (headline.startswith("ASSUMED"), "[25" in headline) == (True, True)
    session.find("text_input", "Years until poor").set_value("0")
    assert "from 2 to 150" in session.run().texts("error")[0]
    assert session.go("what_if").shown()["scene"]["answers"][0][1].startswith("25")
    assert not session.go("network").app.error
    assert "second year" in session.go("fit").texts("info")[0]


def test_a_survey_of_ratings_updates_the_cities_curve_and_gets_a_conclusion(rated):
    (conclusion,) = rated.go("update").texts("success")
    assert "less time than the built-in ones" in conclusion  # they lose half a point of ten a year, against a quarter
    (model,) = rated.click("Use the combined").space.study.models.models
    assert model.source.endswith("Berkeley, updated with mine.csv")
    assert model.check.chosen == "combined" and model.record.survey == "mine.csv"
