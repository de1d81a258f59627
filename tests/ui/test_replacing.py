"""Whatever replaces a visitor's work says so and can be undone; and a saved study holds that work."""

import warnings

import pytest

from pavecore.planning.settings import Network, Planning
from pavecore.sets.presets import preset
from pavecore.study.file import read_study, write_study
from pavecore.study.study import Study
from pavecore.ui import history
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session

OTHER = b"section,year,iri\nA,2001,1.1\nA,2003,1.3\n"


def work(space):
    return space.study, space.survey, space.files, space.life_table


def follow_link(session):
    vars(session).update(vars(Session(session.space, session.page, {"preset": "nablus-slow"})))


def choose_models(session):
    session.use_models(preset("nablus-slow").title)


REPLACEMENTS = {
    "simulated survey": ("data", lambda s: s.click("Try a simulated"), "the survey mine.csv"),
    "a fit": ("data", lambda s: s.click("Fit my data"), "slider"),
    "upload": ("data", lambda s: s.upload("other.csv", OTHER), "the survey mine.csv"),
    "study file": ("study", lambda s: s.upload("s.json", write_study(Study()).encode()), "1 fit, 1 pinned scenario"),
    "model file": ("study", lambda s: s.upload("m.json", preset("nablus-slow").to_json().encode()), "ignore"),
    "link": ("study", follow_link, "slider"),
    "reset": ("what_if", lambda s: s.click("Reset sliders"), "slider"),
    "other models": ("what_if", choose_models, "ignore"),
    "go to a pin": ("what_if", lambda s: s.act("go to", "Thin"), "slider"),
    "remove a pin": ("what_if", lambda s: s.act("remove", "Thin"), "1 pinned scenario"),
    "a paper's models": ("papers", lambda s: s.click("Try "), "slider"),
    "a section": ("check", lambda s: s.click("Forecast this"), "slider"),
    "shares": ("network", lambda s: s.open_tab("Prices and settings").click("Take the shares"), "planning inputs"),
}


@pytest.mark.parametrize(("page", "replace", "lost"), REPLACEMENTS.values(), ids=REPLACEMENTS)
def test_a_replacement_is_announced_and_can_be_undone_and_redone(space, page, replace, lost):
    space.update(planning=Planning(network=Network(shares=(0.4, 0.3, 0.2, 0.1), lane_km=50), network_years=3))
    session, before = Session(space, page), work(space)
    replace(session)
    after = work(space)
    assert after != before
    assert lost in session.app.toast[0].value.replace("\\", "")
    assert work(session.go("study").click("Undo").space) == before
    assert work(session.click("Redo").space) == after


def test_a_second_table_of_lives_can_be_undone(space):
    session = Session(space, "expected_life").upload("a.csv", b"t,S0,Psi\n1,0.8,1\n2,0.5,2\n")
    assert not session.app.toast
    session.upload("b.csv", b"t,S0,Psi\n1,0.7,1\n2,0.4,2\n").click("Undo")
    assert space.life_table.name == "a.csv"


def test_undo_goes_back_through_every_step_by_name(space):
    session = Session(space, "data").upload("other.csv", OTHER).click("Try a simulated")
    session.find("selectbox", "Unit of").set_value("in/mi")
    session.run().go("what_if").act("pin", overlay_thickness=95).go("study")
    session.find("text_input", "Title").set_value("Later")
    session.run()
    named = []
    while space.history.to_undo:
        named.append(session.find("button", "Undo").help.replace("\\", ""))
        session.click("Undo")
    assert named == [
        "Undo: Changing “Title”",
        "Undo: Pinning 'A'",
        "Undo: Setting “Overlay thickness” to 95 mm",
        "Undo: Changing “Unit of 'iri_m_km'”",
        "Undo: Opening the simulated survey",
        "Undo: Reading other.csv",
    ]
    assert (space.study.title, space.survey.name, space.study.mapping) == ("Mine", "mine.csv", space.survey.mapping)


def test_work_that_an_undo_set_aside_can_still_be_redone_after_another_replacement(space):
    session = Session(space, "study").upload("s.json", write_study(Study()).encode())
    space.update(pins={"Later": {}})
    session.click("Undo").go("what_if").click("Reset sliders").click("Redo")
    assert list(space.study.pins) == ["Later"]


def test_nothing_is_announced_where_nothing_was_lost():
    session = Session(Workspace(), "data").click("Try a simulated").click("Try a simulated").go("papers").click("Try ")
    assert (len(session.space.history.to_undo), len(session.app.toast)) == (2, 0)


def test_only_the_last_few_surveys_are_held_as_tables_and_older_ones_are_read_again(space):
    space.use_survey(space.survey.with_quantity("base_thickness", None).changed(threshold=8))
    session, first = Session(space, "data"), space.survey
    for n in range(history.MOST_SURVEYS + 1):
        session.upload(f"{n}.csv", OTHER)
    held = [step.work.survey and step.work.survey.name for step in space.history.to_undo]
    assert held == [None, *(f"{n}.csv" for n in range(history.MOST_SURVEYS))]
    for _ in held:
        session.click("Undo")
    assert (space.survey.mapping, space.survey.table.equals(first.table)) == (first.mapping, True)


def test_the_oldest_steps_go_once_their_files_take_too_much_memory(space, monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", len(OTHER))
    session = Session(space, "data")
    for n in range(5):
        session.upload(f"{n}.csv", OTHER.replace(b"1.3", f"1.{n}".encode()))
    assert [step.text for step in space.history.to_undo] == [f"Reading {n}.csv" for n in (2, 3, 4)]


def test_a_fit_never_takes_the_place_of_another_with_its_title(space):
    (first,) = space.study.library
    space.use_survey(space.survey.changed(threshold=8))
    session = Session(space, "data").click("Fit my data")
    session.use_models(preset("nablus-slow").title)
    session.run().click("Fit my data")
    assert space.study.library == (first, space.study.models)
    assert space.study.models.title != first.title
    assert space.keep(first.model_copy(update={"title": "LTPP overlays"})).title == "LTPP overlays (2)"


def test_save_holds_the_survey_unless_told_not_to_and_says_which(space):
    session = Session(space, "study")
    assert any("will hold your survey" in caption.value for caption in session.app.caption)
    saved = session.download("Save the study")
    reopened = Session(Workspace(), "study").upload("s.json", saved).space
    assert (reopened.files, len(reopened.survey.table)) == (space.files, len(space.survey.table))
    session.go("what_if").act(overlay_thickness=95).run()
    assert read_study(session.download("Save"), "s.json") == (space.study, space.files)
    session.go("study")

    session = session.refreshed()
    session.find("checkbox", "Include the survey").uncheck()
    assert any("will leave out" in caption.value for caption in session.run().app.caption)
    saved = session.download("Save the study")
    reopened = Session(Workspace(), "study").upload("s.json", saved)
    assert reopened.space.survey is None
    assert "saved without its survey" in reopened.app.success[0].value


def test_a_study_with_a_new_pin_is_saved_without_warnings(space):
    Session(space, "what_if").act("pin")
    with warnings.catch_warnings(action="error"):
        assert list(read_study(write_study(space.study), "s.json")[0].pins) == ["Thin", "A"]
