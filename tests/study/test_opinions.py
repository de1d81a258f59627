"""Pins with models of their own, and a real project's traffic."""

import numpy as np
import pytest

import pavecore
from pavecore.sets.presets import preset
from pavecore.study.comparison import difference_sentences, outcomes_table
from pavecore.study.costing import Costing
from pavecore.study.file import read_study, write_study
from pavecore.study.opinions import why_they_differ, with_second_opinions
from pavecore.study.project import Project
from pavecore.study.study import Study

ROAD = {"overlay_thickness": 75.0, "traffic": 60_000.0, "traffic_growth": 3.0, "prior_cracking": 5.0}


def test_each_opinion_is_what_those_models_predict_for_the_same_road():
    study = with_second_opinions(Study(values=ROAD, library=(preset("city-pci"),)))
    view = read_study(write_study(study), "saved")[0].what_if()
    assert list(view.pins) == ["AASHTO", "Your fit"]
    shared = {name: ROAD[name] for name in ("overlay_thickness", "traffic", "traffic_growth")}
    aashto = pavecore.predict("aashto-1993", shared | {"old_asphalt": "lightly cracked"})
    drawn = {series.name: series.y for series in view.chart("survival").series}
    np.testing.assert_allclose(drawn["AASHTO"][: len(aashto["years"])], aashto["survival"])
    np.testing.assert_allclose(drawn["Current"][:51], pavecore.predict("ltpp-overlays", ROAD)["survival"], atol=1e-9)
    ends = outcomes_table(view).set_index("Outcome").loc["Life ends at"].tolist()
    assert ends[:2] == ["5% cracking", "PSI 2.5"]
    assert "end a life differently" in why_they_differ(view)
    loads = 60_000 * (1.03 ** aashto["median_life"] - 1) / 0.03
    assert f"AASHTO 1993 ({float(f'{loads:.2g}'):,.0f} ESALs, at 60,000 " in why_they_differ(view)
    assert with_second_opinions(study).pins == study.pins


def test_a_pin_keeps_its_models_when_others_are_chosen():
    study = Study().pinning({"overlay_thickness": 100.0})
    before = study.what_if().result.outputs["median_life"].value[1]
    other = study.with_models(preset("aashto-1993"))
    assert other.what_if().result.outputs["median_life"].value[1] == pytest.approx(before)
    assert other.at_pin("A").models == study.models and not other.at_pin("A").pin_models


def test_twins_differ_from_a_third_design_equally_surely():
    pins = {"plain": {"overlay_thickness": 75.0}, "milled": {"overlay_thickness": 75.0, "milled": 1.0}}
    plain, milled = (text.partition(", the")[2] for text in difference_sentences(Study(pins=pins).what_if(), True))
    assert plain == milled and "90%" in plain


def test_a_projects_counts_become_esals_until_the_slider_is_moved():
    study = Study(project=Project(aadt=20_000, trucks_percent=10, lanes=4, truck_factor=1.5))
    esals = 20_000 * 365 * 0.10 * 0.5 * 0.9 * 1.5  # by hand: half each way, and nine tenths of those in one lane
    assert study.what_if().values["traffic"] == pytest.approx(esals)
    assert study.with_models(preset("aashto-1993")).with_road({}).what_if().values["traffic"] == pytest.approx(esals)
    assert "= 492,750 ESALs" in study.traffic_working()
    assert "set to 100,000, which is what is used" in study.with_road({"traffic": 1e5}).traffic_working()


def test_todays_iri_sets_the_overlays_as_the_models_overlays_did():
    fit = preset("ltpp-overlays").get("roughness").after_overlay
    found = pavecore.predict("ltpp-overlays", {"prior_iri": 3, "overlay_thickness": 60})
    assert found["iri"][0] == pytest.approx(fit.constant + 3 * fit.kept + 60 * fit.per_mm)


def test_opinions_are_of_one_road_whatever_the_models_in_use_ask_for():
    older = Study(models=preset("city-pci"), values={"age": 9.0, "start_state": 8.0}, project=Project(aadt=8000))
    pins = with_second_opinions(older).what_if().pins
    assert {(each["traffic"], each["overlay_thickness"], each["age"]) for each in pins.values()} == {(116_800, 50, 9)}
    assert pins["LTPP"]["start_state"] == 4 and pins["AASHTO"]["start_state"] >= 4  # poor, as it is on the sliders
    new = with_second_opinions(Study(models=preset("ltpp-new-pavements"))).what_if()
    layers = (0.44 * new.values["asphalt_thickness"] + 0.14 * new.values["base_thickness"]) / 25.4
    layers += 0.11 * new.pins["AASHTO"]["subbase_thickness"] / 25.4
    same = pavecore.predict("aashto-1993", new.pins["AASHTO"] | {"structural_number": layers})
    assert same["median_life"] == pytest.approx(new.result.outputs["median_life"].value[1])
    assert Costing(with_second_opinions(Study(models=new.models))).designs[1].costs.first.construction == "New pavement"


@pytest.mark.parametrize("name", ["washington-overlays", "washington-iri", "gao-frailty", "aasho-model-1"])
def test_models_with_no_states_get_second_opinions_on_a_new_surface(name):
    pins = with_second_opinions(Study(models=preset(name))).pins
    assert pins["LTPP"]["start_state"] == pins["AASHTO"]["start_state"] == 1
