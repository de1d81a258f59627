"""A download is made from the work as it stands at the click, or says why it cannot be."""

import io

import pandas as pd
import pytest

import pavecore
from pavecore.exports import interactive
from pavecore.planning.settings import Decision, Planning
from pavecore.sets.presets import DEFAULT_PRESET
from pavecore.study.file import read_study
from pavecore.study.project import Project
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
        "interactive.html could not be created. The file would be over 1 MB. Leave the map out, or filter the survey."
    ]


def test_a_click_on_a_button_that_the_same_run_took_away_gives_no_file_later(town):
    change(town.space, "decisions", [Decision(section="SIM-001", year=1, treatment="Mill and overlay")])
    change(town.space, "budget", 1.0)
    assert "budget" in town.click("CSV").texts("error")[0]
    change(town.space, "budget", 1e6)
    assert town.run().find("button", "CSV")
    assert town.file_part() is None


def test_the_first_paving_list_holds_every_year_and_a_filtered_one_says_so(town):
    whole = pd.read_csv(io.BytesIO(town.download("CSV")))
    assert whole["Year"].nunique() == 2 and "Filter" not in whole
    year = whole["Year"].max()
    town.choose(town.find("selectbox", "Year"), str(year)).click("CSV")
    assert town.file_part()[1]["name"] == f"work_programme_{year}.csv"
    part = pd.read_csv(io.BytesIO(town.download("CSV")))
    assert part.drop(columns="Filter").equals(whole[whole["Year"] == year].reset_index(drop=True))
    (said,) = part["Filter"].unique()
    assert f"{len(part)} of the {len(whole)}" in said and any(said in text for text in town.texts("caption"))


def test_the_cases_file_is_for_the_whole_project_in_inches_while_the_commands_stays_metric():
    space, vary = Workspace(), {"overlay_thickness": (50.8, 101.6)}
    space.update(system="us", project=Project(length=3200, lanes=2, vary=vary))
    saved = pd.read_csv(io.BytesIO(Session(space, "cases").download("CSV")))
    for_a_lane_km = pavecore.compare(DEFAULT_PRESET, vary)["life_cycle_cost"]
    assert saved["Overlay thickness (in)"].tolist() == [2, 4]
    assert saved["Life-cycle cost (USD for the project)"].tolist() == pytest.approx(list(6.4 * for_a_lane_km), abs=0.5)
