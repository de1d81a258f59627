"""US units are native: the dashboard opens in them, and its defaults and example prices are round in them."""

import pandas as pd
import pytest

import pavecore
from pavecore.planning.settings import Planning
from pavecore.sets.presets import preset, preset_names
from pavecore.study.file import read_study, write_study
from pavecore.study.study import Study, new_study
from pavecore.ui.describing import contents
from pavecore.ui.links import query_of
from pavecore.ui.locale import system_for
from pavecore.ui.workspace import Workspace
from tests.ui.metric_leaks import metric_figures, texts_on
from tests.ui.session import Session
from tests.ui.tour import Screen

MILE, INCH = 1.609344, 25.4


def test_only_an_american_locale_opens_in_us_units():
    assert {system_for(each) for each in ("en-US", "es-US", "es-PR", "en_us")} == {"us"}
    assert {system_for(each) for each in ("en-GB", "en", "as", "vi-VN", None)} == {"metric"}


def test_defaults_and_example_prices_are_round_and_are_not_the_users_work():
    metric = new_study().changed(planning=Planning())
    study = metric.in_units("us")
    values = study.what_if().values
    inches = [values[name] / INCH for name in ("overlay_thickness", "asphalt_thickness", "base_thickness")]
    assert inches == pytest.approx([2, 5, 8]) and values["start_iri"] * 63.36 == pytest.approx(65)
    thick = study.planning.treatment("Thick overlay")
    assert (thick.thickness / INCH, thick.cost * MILE) == pytest.approx((5, 220_000))
    assert thick.measured and thick.has_example_price
    prices = [study.planning.patching_cost, *(each.cost for each in study.planning.treatments)]
    assert [price * MILE for price in prices] == pytest.approx([round(price * MILE, -3) for price in prices])
    assert study.with_treatments.treatments == Study().in_units("us").with_treatments.treatments
    assert study.as_used(preset("city-pci")).usual_overlay / INCH == pytest.approx(2)
    assert contents(Workspace(study).work()) == []
    assert study.in_units("metric") == metric
    assert read_study(write_study(study, []).encode(), "saved")[0] == study


def test_switching_units_keeps_what_the_user_has_set():
    own = [each.model_copy(update={"fixed_cost": 31_000.0}) if each.milled else each for each in Planning().treatments]
    study = Study(values={"overlay_thickness": 50.0}, planning=Planning(treatments=own, patching_cost=7000))
    switched = study.in_units("us")
    assert (switched.what_if().values["overlay_thickness"], switched.planning.patching_cost) == (50, 7000)
    assert switched.planning.treatment("Mill and overlay") == study.planning.treatment("Mill and overlay")
    pinned = study.pinning_current().in_units("us").what_if()
    assert pinned.values == pinned.pins["A"] == study.what_if().values


def test_a_link_reopens_the_same_road_whenever_it_was_made():
    study = Study(models=preset("ltpp-overlays"), values={"age": 4.0, "treatment": "Thick overlay"}).in_units("us")
    study = study.pinning_current().changed(values={"traffic_growth": 5.0})
    made, opened = study.what_if(), Session(Workspace(), "what_if", query_of(study)).space.study.what_if()
    assert (opened.values, opened.pins, opened.treatments) == (made.values, made.pins, made.treatments)
    released = Session(Workspace(), "what_if", {"preset": "aashto-1993", "units": "us", "overlay_thickness": "76.2"})
    life = pavecore.predict("aashto-1993", {"overlay_thickness": 76.2})["median_life"]
    assert released.space.study.what_if().result.outputs["median_life"].value[0] == pytest.approx(life)


@pytest.mark.parametrize("name", preset_names())
def test_no_built_in_set_shows_a_metric_figure(name):
    study = Study(models=preset(name), values={"overlay_thickness": 152.4}).in_units("us")
    texts = texts_on(Screen.of(Session(Workspace(study), "what_if")))
    # A paper's coefficients and the definitions of its variables keep their published units.
    assert metric_figures(text for text in texts if not text.startswith("Units:") and "above 32" not in text) == []


def test_a_surveys_settings_and_notes_are_in_miles():
    table = pd.DataFrame({"section": [*range(30)] * 2, "year": [2018] * 30 + [2022] * 30, "pci": [*range(99, 39, -1)]})
    session = Session(space := Workspace(new_study().in_units("us")), "data")
    session.upload("roads.csv", table.to_csv(index=False).encode())
    assert metric_figures(texts_on(Screen.of(session))) == []
    space.use_survey(space.survey.changed(network_length=2800 * MILE))
    texts = texts_on(Screen.of(session.run().click("Fit my data")))
    assert any("2,800 mi" in text for text in texts)
    for page in ("what_if", "columns", "network", "programme"):
        texts += texts_on(Screen.of(session.go(page)))
    assert metric_figures(texts) == []
    assert space.study.what_if().values["overlay_thickness"] == pytest.approx(2 * INCH)
