"""One study gives one plan, on screen, in the exports and by the API, and its years are the calendar's."""

import json
import re
from html import unescape

import pytest

import pavecore
from pavecore.api.plans import PLAN_SETTINGS
from pavecore.exports.html_report import html_report
from pavecore.planning.calendar_years import starting_in
from pavecore.planning.money import money_text
from pavecore.planning.settings import FOR_DATES, FOR_ONE_ROAD, FOR_THE_PAGES, Decision, Planning
from pavecore.study import plans as plans_module
from pavecore.study.file import read_study, write_study
from pavecore.study.plans import Plans
from pavecore.survey import load_survey
from pavecore.ui.views.plan.shared import change
from pavecore.ui.workspace import Workspace
from tests.helpers import ROOT
from tests.planning.roads import OVERLAY, chain
from tests.ui.session import Session
from tests.ui.surveys import ALL_YEARS, SIX_YEARS, STREETS, year_file

SETTINGS = {"years_after": 2, "treatments": [OVERLAY], "discount_percent": 7, "budgets": {3: 90}}
"""An overlay of one street costs 10, so these budgets buy whole streets and the solver is quick."""
COMMITTED = Decision(section="T1-1", year=3, treatment=OVERLAY.name)


def town(values=None, **settings):
    """Last surveyed in 2020, and planned in that year."""
    space = Workspace(files=SIX_YEARS)
    space.use_survey(load_survey(SIX_YEARS))
    planning = Planning(network_years=4, budget=60, **{"planned_in": 2020} | SETTINGS | settings)
    space.update(models=chain(), values=values or {}, planning=planning)
    return space


def headline(session):
    (found,) = (node.proto.body for node in session.app.get("html") if 'class="pv-headline"' in node.proto.body)
    return unescape(re.sub("<.*?>", "", found))


@pytest.mark.parametrize(("lanes", "flagged"), [(1, True), (2, False)])
def test_a_survey_with_lengths_alone_says_that_one_lane_is_assumed(lanes, flagged):
    lines = Session(town(lanes=lanes), "network").texts("caption")
    assert any("One lane assumed" in line for line in lines) == flagged


def test_the_screen_the_exports_and_the_api_agree():
    scenario = {"poor_states": 7.0}
    session = Session(town(scenario), "network")
    model, given = pavecore.Models(chain()), {"years": 4, "settings": SETTINGS}
    network = pavecore.network(model, ALL_YEARS, 60, scenario=scenario, **given)
    programme = pavecore.programme(model, ALL_YEARS, 60, scenario=scenario, **given)
    assert network["poor"][0] > pavecore.network(model, ALL_YEARS, 60, **given)["poor"][0]
    report = unescape(html_report(Plans(session.space.study, session.space.survey)))

    assert f"takes {money_text(network['budget_to_hold']['value'], 'USD')} per year" in headline(session)
    assert headline(session) in report
    cards = {card["label"]: card["texts"][0] for card in session.shown()["cards"]}
    assert cards["Poor after 2023"] == f"{network['poor'][-1]:.1%}"
    assert cards["Average rating after 2023"] == f"{network['condition'][-1]:.2f}"

    said = headline(session.go("programme"))
    assert f"for {money_text(programme['spent'][1], 'USD')}." in said
    assert f"{programme['condition'][-1]:.2f} after 2023" in said
    assert said in report
    assert f"{programme['poor'][-1]:.1%} poor" in report


def test_another_budget_reuses_the_sections_and_the_planner(monkeypatch):
    session = Session(town(), "programme")
    before = headline(session)
    for name in ("inventory_of", "in_cohorts", "Planner"):
        monkeypatch.setattr(plans_module, name, lambda *_: pytest.fail("worked out again"))
    change(session.space, "budget", 30)
    assert headline(session.run()) != before


def test_every_setting_of_a_network_can_be_given_to_the_api(cli, tmp_path):
    others = {"budget", "network_years", "by", *FOR_THE_PAGES, *FOR_DATES, *FOR_ONE_ROAD}
    assert {*PLAN_SETTINGS, *others} == set(Planning.model_fields)
    settings = tmp_path / "settings.json"
    settings.write_text(json.dumps({"network": {"shares": [0.4, 0.3, 0.2, 0.1], "lane_km": 50}, "budgets": {2: 0}}))
    command = ("network", "ltpp-overlays", "--budget", 1e5, "--years", 2, "--set", "years_after=2")
    found = cli(*command, "--settings", settings, "--scenario", "cracking_poor=10", "--json")
    # The bands begin at 0, 5, 10 and 20%, so the last two are poor.
    assert (found["poor"][0], found["lane_km"]) == (pytest.approx(0.3), 50)
    assert found["spent"] == pytest.approx([0, 1e5, 0], abs=1)
    assert "Name the survey's files" in cli(*command, fails=True)
    assert "input 'thickness'" in cli(*command, "--settings", settings, "--scenario", "thickness=1", fails=True)


def test_the_brief_gives_the_outcome_of_the_plan_that_it_lists():
    """With every street excluded, that is the outcome of no work."""
    space = town(decisions=[Decision(section=f"T1-{street}") for street in range(STREETS)])
    plans = Plans(space.study, space.survey)
    brief = html_report(plans).partition("<h2>")[0]
    without_work = f"{plans.budgeting.condition.shown(plans.budgeting.problem.nothing.score[-1]):.2f}"
    assert brief.count(f">{without_work}<") == 2
    assert f"excluded {STREETS} sections" in html_report(plans).partition("<h2>Network")[0]


def committed_and_budgeted(space):
    programme = Plans(space.study, space.survey).programme
    years = range(1, programme.problem.years + 1)
    return (
        [programme.year_name(year) for year in years if (programme.problem.fixed[year - 1] > 0).any()],
        [programme.year_name(year) for year in years if programme.budgets[year - 1] == 90],
    )


def test_commitments_and_budgets_keep_their_calendar_years():
    session = Session(town(decisions=[COMMITTED]), "programme").open_tab("Prices and settings")
    space, steps = session.space, len(session.space.history.to_undo)
    assert (committed_and_budgeted(space), steps) == (([2022], [2022]), 0)
    for first, kept in ((2022, [2022]), (2023, []), (2021, [2022])):
        session.find("number_input", "First year").set_value(first)
        warned = " ".join(session.run().texts("warning"))
        assert committed_and_budgeted(space) == (kept, kept)
        assert ("before the plan begins in 2023: 1 commitment (2022) and 1 yearly budget (2022)" in warned) != bool(
            kept
        )
    assert len(space.history.to_undo) == 3
    assert read_study(write_study(session.click("Undo").space.study), "saved")[0].planning.decisions_outside


def test_they_keep_them_when_a_survey_is_added():
    session = Session(town(decisions=[COMMITTED]), "network").go("data").upload(*year_file(2021))
    assert Plans(session.space.study, session.space.survey).programme.year_name(1) == 2021
    assert committed_and_budgeted(session.space) == ([2022], [2022])


def test_what_falls_after_the_end_comes_back_with_more_years():
    planning = Planning(counted_from=2060, network_years=5, decisions=[COMMITTED], budgets={1: 5})
    earlier = starting_in(planning, 2020)
    assert (earlier.decisions, earlier.budgets, earlier.budgets_outside) == ((), {}, {2060: 5})
    later = starting_in(earlier.changed({"network_years": 40}), 2023)
    assert ([each.year for each in later.decisions], later.budgets) == ([40], {38: 5})
    assert starting_in(later.changed({"network_years": 5}), 2060) == planning


def test_a_study_of_format_2_counts_from_the_year_that_it_was_saved_with():
    saved = json.loads((ROOT / "tests/study/samples/study-2-plan.json").read_bytes())
    network = {"shares": [1], "lane_km": 9, "source": "SIMULATED town of 9", "from_survey": True, "first_year": 2030}
    saved["study"]["planning"]["network"] = network
    planning = read_study(json.dumps(saved), "sample")[0].planning
    assert (planning.network.simulated, planning.network.is_town) == (True, True)
    assert [each.year for each in starting_in(planning, 2030).decisions] == [2, None]
    assert [each.year for each in starting_in(planning, 2031).decisions] == [1, None]


def test_what_lies_outside_the_plan_is_shown_exported_and_can_be_removed():
    space = town(decisions=[COMMITTED], counted_from=2025)
    session = Session(space, "programme").open_tab("Your decisions")
    told = "after the plan ends in 2023: 1 commitment (2027) and 1 yearly budget (2027)"
    assert told in session.texts("warning")[0]
    assert told in html_report(Plans(space.study, space.survey)).partition("<h2>Network")[0]
    assert session.app.dataframe[0].value["Year"].tolist() == ["2027 (outside the plan)"]
    planning = session.click("Release all").open_tab("Prices and settings").click("Remove them").space.study.planning
    assert (planning.decisions_outside, planning.budgets_outside, session.texts("warning")) == ((), {}, [])
