"""What is typed into a table or a box is used, or stays there with a message."""

import pytest

from pavecore.planning.settings import Planning
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session


@pytest.fixture
def road():
    space = Workspace()
    space.update(planning=Planning(years=5))
    return Session(space, "one_road").open_tab("Strategies and costs").show_treatment_rules()


def prices(session):
    return [each.fixed_cost for each in session.space.study.planning.treatments]


def test_a_cell_that_cannot_be_used_stays_and_is_named_while_the_others_are_used(road):
    road.edit("treatments", (0, "fixed_cost", "lots"), (1, "fixed_cost", "-4"), (2, "fixed_cost", "$1,250.50"))
    assert prices(road)[:3] == [3000, 12_000, 1250.5]
    for session in (road, road.refreshed(), road.go("study").go("one_road")):
        assert session.cells("treatments", "fixed_cost")[:3] == ["lots", "-4", "1,250.50"]
        (message,) = session.texts("error")
        assert "'Fixed cost' of Crack seal is not in use. 'lots' is not a number." in message
        assert "'Fixed cost' of Slurry seal is not in use." in message
    road.edit("treatments", (0, "fixed_cost", "7")).edit("treatments", (1, "fixed_cost", "4"))
    assert (prices(road)[:3], road.texts("error")) == ([7, 4, 1250.5], [])


def test_a_table_follows_the_units_and_the_study_and_rewrites_no_other_cell(road):
    before = road.space.study.planning
    road.edit("treatments", (0, "fixed_cost", "lots"))
    road.space.update(system="us")
    assert road.run().cells("treatments", "fixed_cost")[:2] == ["lots", "19,312.13"]
    road.edit("treatments", (4, "thickness", "1,5 in"))
    after = road.space.study.planning.treatments
    assert after[4].thickness == pytest.approx(38.1)
    assert after[4].model_copy(update={"thickness": 35}) == before.treatments[4]
    assert after[5:] == before.treatments[5:]
    road.space.update(planning=before, system="metric")
    assert (road.run().cells("treatments", "fixed_cost")[0], road.texts("error")) == ("3,000", [])


def test_undo_takes_back_each_thing_typed_whether_or_not_it_could_be_used(road):
    road.edit("treatments", (0, "fixed_cost", "7")).edit("treatments", (1, "fixed_cost", "lots"))
    road.find("text_input", "Discount").set_value("few")
    assert road.run().click("Undo").find("text_input", "Discount").value == "4"
    for shown in (["7", "lots"], ["7", "12,000"], ["3,000", "12,000"]):
        assert road.cells("treatments", "fixed_cost")[:2] == shown
        road.click("Undo" if shown[0] == "7" else "Redo")
    assert prices(road)[0] == 7


def test_two_names_can_be_swapped(road):
    assert "same name" in road.edit("treatments", (0, "name", "Slurry seal")).texts("error")[0]
    road.edit("treatments", (1, "name", "Crack seal"))
    assert [each.name for each in road.space.study.planning.treatments[:2]] == ["Slurry seal", "Crack seal"]


def test_a_new_row_waits_for_what_it_needs_and_a_removed_row_comes_back(road):
    road.edit("treatments", (8, "name", "Fog seal"))
    assert "The new row 9 is not in use. It needs a unit price." in road.texts("error")[0]
    road.edit("treatments", remove=0)
    assert road.cells("treatments", "name")[6:] == ["Reconstruction", "Fog seal"]
    road.click("Undo")
    assert prices(road)[0] == 3000
    road.edit("treatments", (8, "name", "Fog seal"), (8, "fixed_cost", "900"))
    assert (prices(road)[8:], road.texts("error")) == ([900], [])


def test_a_strategy_too_many_stays_until_there_is_room(road):
    cells = {"name": "Late", "treatment": "Thin overlay", "trigger": "year", "at": "4"}
    for row, name in enumerate(["Late", "Late", "Later"], start=6):  # the second is a further rule of the first
        road.edit("strategies", *[(row, *cell) for cell in (cells | {"name": name}).items()])
    assert "The new row 9 is not in use" in road.texts("error")[0]
    road.edit("strategies", remove=0)
    assert [(each.name, len(each.rules)) for each in road.space.study.planning.strategies][4:] == [
        ("Late", 2),
        ("Later", 1),
    ]


def test_a_limit_typed_before_its_trigger_is_in_that_triggers_unit(road):
    road.space.update(system="us")
    road.run().edit("strategies", (0, "at", "170")).edit("strategies", (0, "trigger", "iri"))
    assert road.space.study.planning.strategies[0].at == pytest.approx(170 / 63.36)
    assert road.cells("strategies", "at")[0] == "170"


def test_a_years_budget_is_set_and_cleared_and_those_past_the_plan_stay():
    space = Workspace()
    space.update(planning=Planning(network_years=2, years_after=1, budgets={1: 1e6, 9: 3e6}))
    session = Session(space, "network").open_tab("Prices and settings")
    session.edit("budgets", (0, "1", ""), (0, "2", "$2,5 million"))
    planning = space.study.planning
    assert (planning.budgets, planning.budgets_outside) == ({2: 2.5e6}, {planning.counted_from + 8: 3e6})


def test_a_box_takes_a_decimal_comma_and_keeps_what_it_cannot_use(road):
    road.space.update(system="us")
    road.run().find("text_input", "Patching").set_value("$1234,5")
    assert road.run().find("text_input", "Patching").value == "1,234.50"
    assert road.space.study.planning.patching_cost == pytest.approx(1234.5 / 1.609344)
    for text, reason in (("4..5", "'4..5' is not a number"), ("45", "less than or equal to 30")):
        road.find("text_input", "Discount").set_value(text)
        for session in (road.run(), road.refreshed()):
            assert session.find("text_input", "Discount").value == text
            assert session.texts("error")[0].startswith("'Discount rate (%)' is not in use.")
            assert reason in session.texts("error")[0]
    road.find("text_input", "Discount").set_value("4,5%")
    assert (road.run().space.study.planning.discount_percent, road.texts("error")) == (4.5, [])


def test_no_list_is_offered_for_a_budget_that_cannot_be_read():
    space = Workspace()
    space.update(planning=Planning(network_years=2, years_after=1, budget=1e6))
    session = Session(space, "programme")
    session.find("text_input", "Annual budget").set_value("two")
    assert "'two' is not a number" in session.click("CSV").texts("error")[0]
    assert session.file_part() is None
