"""A download is made from the work as it stands at the click, or says why it cannot be."""

import pytest

from pavecore.exports import interactive
from pavecore.planning.settings import Decision, Planning
from pavecore.study.file import read_study
from pavecore.ui import downloads
from pavecore.ui.views.plan.shared import change
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session


@pytest.fixture
def town():
    space = Workspace()
    space.update(planning=Planning(network_years=2, years_after=1, budget=1e6))
    return Session(space, "programme")


def test_a_file_in_several_parts_arrives_whole_and_is_then_let_go(space, monkeypatch):
    monkeypatch.setattr(downloads, "PART_BYTES", 40_000)
    session = Session(space, "study")
    content = session.download("Save the study")
    assert len(content) > 40_000
    assert read_study(content, "s.json") == (space.study, space.files)
    assert session.app.session_state["downloads"] == {}


def test_a_map_that_makes_the_file_too_large_is_named_with_the_remedy(town, monkeypatch):
    monkeypatch.setattr(interactive, "MOST_BYTES", 1_000_000)
    town.go("study").find("checkbox", "Put the map").check()
    assert town.click("Interactive file").texts("error") == [
        "interactive.html was not made. The file would be over 1 MB. Leave the map out, or filter the survey."
    ]


def test_a_click_on_a_button_that_the_same_run_took_away_gives_no_file_later(town):
    change(town.space, "decisions", [Decision(section="SIM-001", year=1, treatment="Mill and overlay")])
    change(town.space, "budget", 1.0)
    assert "budget" in town.click("CSV").texts("error")[0]
    change(town.space, "budget", 1e6)
    assert town.run().find("button", "CSV")
    assert town.file_part() is None
