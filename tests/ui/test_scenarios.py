"""Budgets pinned side by side, prices, decisions and next year's survey, as the pages offer them."""

import io
import json
from html import unescape

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from streamlit.proto.WidgetStates_pb2 import WidgetState

import pavecore
from pavecore.exports.html_report import html_brief
from pavecore.exports.workbook import workbook
from pavecore.planning.settings import Planning
from pavecore.study.file import read_study, write_study
from pavecore.study.plans import Plans
from pavecore.survey import Survey, load_survey
from pavecore.ui.views.plan.shared import change
from pavecore.ui.workspace import Workspace
from pavecore.validation.next_survey import forecast_checks
from tests.planning.roads import OVERLAY, RATE, SEAL, chain
from tests.ui.session import Session
from tests.ui.surveys import ALL_YEARS, SIX_YEARS, file, year_file, year_table
from tests.ui.test_plans import COMMITTED, SETTINGS, town


def test_a_pin_keeps_its_budget_growth_and_prices_on_the_page_and_in_the_files():
    space = town()
    space.update(models=chain(reference_growth=0.0))
    session = Session(space, "network").act("pin", traffic_growth=5.0).act("rename", "$60 per year", "Growth")
    session.open_tab("Prices and settings").edit("treatments", (0, "cost", "100")).open_tab("What it buys")
    session.act(traffic_growth=0.0, budget="0.00004")
    given = {"years": 4, "settings": SETTINGS, "scenario": {"traffic_growth": 5}}
    pinned = pavecore.network(pavecore.Models(space.study.models), ALL_YEARS, 60, **given)
    (chip,) = session.shown()["scene"]["pins"]
    assert (chip["name"], chip["figure"]) == ("Growth", f"{pinned['condition'][-1]:.2f}")
    assert chip["inputs"] == "$60 per year; traffic growth 5% per year; prices overlay $50.00 (now $100)"
    plans = Plans(read_study(write_study(space.study), "saved")[0], space.survey)
    brief = unescape(html_brief(plans).partition("<script>")[0])
    assert all(f"<td>{text}</td>" in brief for text in ("Growth", "$40 per year", chip["figure"]))
    assert "ASSUMED to wear" in brief and ".csv" not in brief
    sheet = pd.read_excel(io.BytesIO(workbook(plans)), "Network", header=None).set_index(0)
    assert sheet.loc["Growth"].dropna().iloc[-2] == pytest.approx(pinned["backlog"][-1], rel=1e-4)
    before = space.study
    assert session.act("go to", "Growth").shown()["cards"][0]["texts"][0] == chip["figure"]
    assert session.act("step", 1).shown()["cards"][0]["texts"][0] != chip["figure"]
    assert session.act("step", 1).shown()["cards"][0]["texts"][0] == chip["figure"]
    assert space.study == before
    planning = session.act("use", "Growth").space.study.planning
    assert (planning.budget, planning.treatments[0].cost, space.study.values) == (60, 50, {"traffic_growth": 5})


def test_a_pin_is_made_once_keeps_its_treatments_and_is_updated_in_one_click():
    session = Session(town(), "network").act("pin").act("pin")
    (pinned,) = session.shown()["scene"]["pins"]
    change(session.space, "treatments", [OVERLAY.model_copy(update={"fixed_cost": 25, "treats_good": True}), SEAL])
    (stale,) = session.run().shown()["scene"]["pins"]
    assert stale["figure"] == pinned["figure"] != session.shown()["cards"][0]["texts"][0]
    assert "without seal" in stale["inputs"] and "update" in [button[1] for button in stale["buttons"]]
    (fresh,) = session.act("update", stale["name"]).shown()["scene"]["pins"]
    assert (fresh["figure"], fresh["inputs"]) == (session.shown()["cards"][0]["texts"][0], "")


def test_present_views_a_pin_under_its_own_models_and_changes_nothing():
    space = Workspace()
    study = space.study = space.study.pinning({}, "Other", chain()).changed(values={"overlay_thickness": 80.0})
    session = Session(space, "present")
    current = session.shown()["scene"]
    viewed = session.act("step", 1).act(traffic_growth=5).shown()
    assert viewed["scene"]["viewing"] == "Other" and chain().models[0].source in viewed["charts"][0]["source"]
    assert session.act("step", 1).shown()["scene"] == current
    assert space.study == study and not space.history.to_undo


def test_a_budget_typed_in_full_is_not_millions_and_there_is_a_way_back():
    session = Session(town(), "network").act(budget="2500000 million USD")
    assert session.space.study.planning.budget == 2_500_000
    assert session.act(session.shown()["knobs"][0]["offer"][1]).space.study.planning.budget is None


def test_a_typed_price_is_all_that_is_charged_and_each_example_left_is_named():
    space = town()
    space.update(planning=Planning(network_years=1, years_after=1, budget=0))
    session = Session(space, "programme").open_tab("Prices and settings").show_treatment_rules()
    session.edit("treatments", *[(row, "cost", "21") for row in range(7)], (7, "fixed_cost", "21"))
    assert [each.cost for each in space.study.planning.treatments] == [21] * 7 + [21 + 150 * 900]
    assert "still EXAMPLES: Reconstruction (its cost for thickness)." in " ".join(session.texts("warning"))
    assert not session.edit("treatments", (7, "cost", "21")).space.study.planning.has_example_costs


def test_a_new_search_keeps_the_sections_chosen():
    session = Session(town(), "programme").open_tab("Your decisions")
    session.find("text_input", "Find a street").set_value("T1-35")
    session.run().choose(session.find("multiselect", "Sections"), "T1-35")
    session.find("text_input", "Find a street").set_value("T1-7")
    assert session.run().find("multiselect", "Sections").options == ["T1-35", "T1-7"]
    assert [each.section for each in session.click("Exclude").space.study.planning.decisions] == ["T1-35"]


def test_a_decisions_treatment_can_be_changed():
    space = town(decisions=[COMMITTED])
    space.update(planning=space.study.planning.changed({"treatments": [SEAL, OVERLAY]}))
    session = Session(space, "programme").open_tab("Your decisions")
    ticked = json.dumps({"selection": {"rows": [0], "columns": [], "cells": []}})
    session.send(table := WidgetState(id=session.app.dataframe[0].proto.id, string_value=ticked))
    session.send(table, WidgetState(id=session.find("button", "Change the selected").id, trigger_value=True))
    assert [(each.year, each.treatment) for each in space.study.planning.decisions] == [(3, "seal")]


def test_no_money_is_shown_until_the_size_is_known():
    space = Workspace(files=[file("roads.csv", ALL_YEARS.drop(columns="length_m"))])
    space.use_survey(load_survey(space.files))
    space.update(models=chain(), planning=town().study.planning)
    session = Session(space, "network")
    for page in ("network", "programme"):
        assert "No money is shown" in " ".join(session.go(page).texts("info"))
        assert not [node for node in session.app.get("html") if "$" in node.proto.body]
    assert b"$" not in session.go("study").download("One-page brief").partition(b"<script>")[0]
    assert "SIZE IS IN DOUBT" in html_brief(Plans(space.study, space.survey))
    session.go("network").find("text_input", "Length of the whole network").set_value("7.2")
    assert "7.2 lane-km" in " ".join(session.run().texts("caption"))


def test_the_last_forecast_against_the_next_survey_by_hand():
    """One street is repaired, and one collapses. The rest are forecast to lose Poisson(0.35) points."""
    new, last = year_table(2021), year_table(2020).set_index("section_id")["rating"]
    worst, best = last.idxmin(), last.idxmax()
    new.loc[new["section_id"] == worst, "rating"], new.loc[new["section_id"] == best, "rating"] = 10, 2
    earlier, later = (Survey.from_table("roads", each) for each in (ALL_YEARS, pd.concat([ALL_YEARS, new])))
    (found,) = forecast_checks(chain(), earlier, later)
    lost = scipy.stats.poisson(RATE).pmf(np.arange(30))
    expected = last.drop(worst).map(lambda rating: rating - lost @ np.minimum(np.arange(30), rating - 1))
    assert found.rows["expected"].to_dict() == pytest.approx(expected.to_dict(), abs=1e-4)
    errors = (new.set_index("section_id")["rating"] - expected).dropna()
    assert (found.repaired, found.surprises(1).index[0]) == (1, best)
    assert found.rmse() == pytest.approx(errors.pow(2).mean() ** 0.5, rel=1e-3)
    other = pd.concat(year_table(year, 2).assign(section_id=new["section_id"]) for year in range(2015, 2022))
    assert forecast_checks(chain(), earlier, Survey.from_table("another town, with the same IDs", other)) == []


def test_adding_a_survey_shows_the_forecast_and_then_what_the_refit_changed():
    session = Session(Workspace(), "data").upload_all(SIX_YEARS).click("Fit my data")
    session.space.update(planning=Planning(network_years=4, planned_in=2020, **SETTINGS))
    before = Plans(session.space.study, session.space.survey).holding.value
    assert "was forecast to go from" not in " ".join(session.texts("markdown"))
    said = " ".join(session.upload(*year_file(2021)).texts("markdown"))
    assert f"found {year_table(2021)['rating'].mean():.3g}." in said and "budget changed" not in said
    said = " ".join(session.click("Fit my data").texts("markdown"))
    after = Plans(session.space.study, session.space.survey).holding.value
    assert f"It took ${before:g} per year" in said and f"It now takes ${after:g} per year" in said
