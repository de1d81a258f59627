"""What the what-if panel is sent, and what its buttons and the address bar do."""

from urllib.parse import parse_qsl

import pytest

from pavecore.fitting.automatic import fit_automatically
from pavecore.sets.presets import preset, preset_names
from pavecore.study.opinions import with_second_opinions
from pavecore.study.project import Project
from pavecore.study.study import Study, new_study
from pavecore.survey import Survey
from pavecore.ui.workspace import Workspace
from tests import flawed_surveys
from tests.ui.session import Session


def explore(name, **study):
    return Session(Workspace(Study(models=preset(name), **study)), "what_if")


def knobs(session):
    return {knob["name"]: knob for knob in session.shown()["knobs"] if knob["place"] == "side"}


@pytest.mark.parametrize("name", preset_names())
def test_every_built_in_set_opens_on_an_answer_with_its_labels_and_a_few_controls(name):
    session = explore(name, pins={"A": {}})
    scene, first = session.shown()["scene"], [knob for knob in knobs(session).values() if not knob["fold"]]
    before, figure, _ = scene["answers"][0]
    assert figure == scene["pins"][0]["figure"]
    labels = {"reconstructed": "Approximated"} | {
        each: each.upper() for each in ("illustrative", "simulated", "assumed")
    }
    shown = {status for status, label in labels.items() if label in before}
    assert shown == set(preset(name).models[0].status)
    assert 1 <= len(first) <= 8
    assert all(knob["moves"] != [] for knob in first)


def test_controls_that_the_models_ignore_are_hidden_and_named():
    """The AASHO Road Test had no overlays, one base type and one climate."""
    session = explore("aasho-model-2")
    assert not knobs(session).keys() & {"overlay_thickness", "base_type", "climate", "start_iri"}
    assert list(knobs(session))[:3] == ["asphalt_thickness", "base_thickness", "traffic_growth"]
    hidden = session.shown()["scene"]["hidden"]
    assert all(name in hidden for name in ("overlay thickness", "base type", "starting IRI", "climate"))


def test_a_change_of_models_keeps_the_road_and_lists_what_is_ignored():
    session = explore("ltpp-overlays").act(overlay_thickness=90, base_type="cement-treated", warming=2)
    road = session.space.study.what_if().values
    values = session.use_preset("aashto-1993").space.study.what_if().values
    assert all(values[name] == road[name] for name in ("overlay_thickness", "base_type", "base_thickness", "traffic"))
    assert "ignore" in (note := session.use_preset("nablus-slow").shown()["scene"]["hidden"].partition("Hidden")[0])
    assert "overlay" in note and session.use_preset("ltpp-overlays").space.study.what_if().values == road


def test_a_new_study_is_empty_but_for_its_units_and_can_be_undone(space):
    space.update(system="us")
    before = space.work()
    session = Session(space, "study").click("New study")
    assert (space.study, space.survey, space.files) == (
        new_study().in_units("us"),
        None,
        [],
    ) and space.name != before.name
    assert session.click("Undo").space.study == before.study


def test_pinning_the_same_road_twice_makes_one_pin():
    assert list(explore("ltpp-overlays").act("pin", age=4).act("pin").space.study.pins) == ["A"]


def test_the_condition_today_and_the_limits_are_on_the_sets_own_scale():
    session = explore("nablus-slow")
    today = knobs(session)["start_state"]
    assert (today["label"], today["texts"][:2]) == ("Rating today", ["90–100", "80–90"])
    assert session.find("selectbox", "Poor is").options[2] == "rating 20–30 or worse"


def test_each_of_the_four_controls_says_what_it_does_and_growth_has_a_switch():
    session = explore("ltpp-overlays")
    *main, switch = list(knobs(session).values())[:7]
    assert main[0]["hint"].startswith("25 mm more: ")
    assert [knob["badge"] for knob in main] == ["measured", *["weak evidence"] * 4, "assumed"]
    assert "busy roads are built stronger" in main[-1]["note"]
    assert knobs(session.act(**{switch["name"]: 0}))["traffic_growth"]["hint"] == "1 point more: almost no change."


def test_a_fold_gets_its_frames_once_open_and_stays_open():
    session = explore("ltpp-overlays")
    assert not knobs(session)["base_thickness"]["frames"]
    session = session.act("fold", "More about the pavement", True).go("study").refreshed().go("what_if")
    assert session.shown()["scene"]["open_folds"] == ["More about the pavement"]
    assert len(knobs(session)["base_thickness"]["frames"]) == len(knobs(session)["base_thickness"]["stops"])


def test_a_pin_holds_the_values_sent_with_it_and_needs_a_name_of_its_own():
    session = explore("ltpp-overlays").act("pin", overlay_thickness=80).act("pin", overlay_thickness=90)
    for name in ("B", "Current", " "):
        assert session.act("rename", "A", name).app.error
    pins = session.act("rename", "A", " Thin  one ").space.study.pins
    assert {name: values["overlay_thickness"] for name, values in pins.items()} == {"Thin one": 80, "B": 90}
    for mm in range(100, 105):
        session.act("pin", overlay_thickness=mm)
    assert session.texts("error") == ["6 scenarios are pinned already. Remove one first."]


@pytest.mark.parametrize("name", ["ltpp-overlays", "washington-overlays"])
def test_the_address_carries_the_sliders_the_units_and_the_pins(name):
    session = explore(name, system="us").act("pin", overlay_thickness="3.1 in", base_type="cement-treated")
    session.act("rename", "A", "a&b=c.d").act("pin", traffic_growth=4.5).act(overlay_thickness=40)
    opened = Session(Workspace(), "what_if", dict(parse_qsl(session.shown()["address"])))
    assert opened.space.study.what_if() == session.space.study.what_if()


def test_a_refresh_does_not_follow_its_own_address_and_a_bad_link_changes_nothing():
    session = explore("ltpp-overlays").act("pin", overlay_thickness=80)
    space, link = session.space, dict(parse_qsl(session.shown()["address"]))
    study = space.study
    assert Session(space, "what_if", link).space.study is study
    assert "must be a number" in Session(space, "what_if", link | {"pin1.traffic": "lots"}).texts("error")[0]
    assert space.study is study


@pytest.mark.parametrize("page", ["sensitivity", "solve"])
def test_models_with_no_effects_are_offered_borrowed_ones_and_not_an_error(page):
    survey = Survey.from_table("ratings", flawed_surveys.ratings(1, projects=150).drop(columns="overlay_mm"))
    session = Session(Workspace(Study(models=fit_automatically(survey).models)), page)
    assert "They can borrow" in session.texts("info")[0] and not session.texts("error")
    session.click("Borrow LTPP's effects")
    assert "PARTLY BORROWED" in session.shown()["charts"][0]["source"]


def test_solving_backwards_names_its_road_and_puts_it_on_the_sliders():
    values = {"age": 6.0, "start_state": 3.0, "traffic_growth": 4.0, "iri_limit": 2.0, "target_year": 7.0}
    session = Session(Workspace(Study(values=values, system="us")), "solve")
    assert "age and condition today." in session.texts("caption")[-1]
    years, inches = float(session.find("text_input", "Design life").value), session.texts("success")[0].split("**")[1]
    view = session.click("Put this road").space.study.what_if()
    assert view.values["overlay_thickness"] == pytest.approx(25.4 * float(inches.removesuffix(" in")))
    assert [view.values[name] for name in values] == [0, 1, 4, 2, 7]
    assert view.result.outputs["median_life"].value[0] >= years
    assert len(session.space.history.to_undo) == 1


def test_a_goal_out_of_reach_says_what_was_tried():
    session = Session(Workspace(), "solve")
    session.find("text_input", "Design life").set_value("30")
    assert session.run().texts("warning") and not session.texts("success")
    assert "292 mm" in " ".join(session.texts("markdown"))


@pytest.mark.parametrize(
    ("name", "values"), [("aashto-1993", {"milled": 1.0}), ("ltpp-overlays", {"prior_iri": 3.0})], ids=["AASHTO", "IRI"]
)
def test_every_page_takes_a_real_project_with_second_opinions(space, name, values):
    space.update(models=preset(name), values=values, project=Project(aadt=9000, length=800), system="us")
    space.study = with_second_opinions(space.study)
    for page in ("what_if", "cases", "sensitivity", "solve", "one_road", "check", "update", "present"):
        session = Session(space, page)
        for tab in [tab.label for tab in session.app.tabs][1:]:
            session.open_tab(tab)
        assert page in ("check", "update") or not session.texts("error"), page
