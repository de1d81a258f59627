"""The questions and the table of roles under My data. Lengths are those of the simulated files."""

import pytest

from pavecore.models.registry import FAMILIES
from pavecore.summaries.setting_names import LABELS, on_screen
from pavecore.survey.meaning.mapping import SETTINGS
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session
from tests.ui.surveys import file, year_table

FIRST = file("roads_2015.csv", year_table(2015))
LATER = file("roads_2019.csv", year_table(2019).assign(length_m=656.168, second=lambda table: table["rating"] - 1))


def test_a_cell_changes_one_file_and_the_answers_serve_again():
    session = Session(Workspace(), "data").upload_all([FIRST, LATER])
    assert "3.28 times" in " ".join(session.texts("warning"))
    session.find("selectbox", r"Length, unit in roads\_2019").set_value("ft")
    session.run().find("selectbox", r"Condition rating in roads\_2019").set_value("second")
    survey = session.run().space.survey
    mean = (year_table(2015)["rating"].mean() + year_table(2019)["rating"].mean() - 1) / 2
    assert (survey.length_km, survey.visits.rows["_rating"].mean()) == pytest.approx((36 * 0.2, mean))
    answers = ("answers.json", session.download("Save these answers"))
    together = Session(Workspace(), "data").upload_all([answers, FIRST, LATER])
    afterwards = Session(Workspace(), "data").upload_all([FIRST, LATER]).upload(*answers)
    assert all(each.space.survey.visits.rows.equals(survey.visits.rows) for each in (together, afterwards))
    assert "holds only answers" in Session(Workspace(), "data").upload(*answers).texts("error")[0]


def test_the_networks_length_can_be_typed_where_it_is_asked_for():
    session = Session(Workspace(), "data").upload(*file("roads.csv", year_table(2019).drop(columns="length_m")))
    assert not session.space.survey.size_known
    session.find("text_input", "Length of the whole network").set_value("18")
    assert session.run().space.survey.length_km == pytest.approx(18) and session.space.survey.size_known


def test_a_file_with_no_dates_can_be_given_its_year():
    session = Session(Workspace(), "data").upload(*file("roads.csv", year_table(2019).drop(columns="year")))
    session.find("text_input", "Or its year").set_value("2019")
    assert set(session.run().space.survey.visits.rows["_year"] // 1) == {2019}


def test_messages_name_controls_as_they_are_labelled():
    assert set(SETTINGS) - LABELS.keys() == {"confirmed"}
    assert on_screen("Move it, or set --option poor_limit.") == "Move it, or set “Poor from a rating of”."
    assert on_screen("Set noise=estimate, or use it.") == "Set “Reading error” to “estimate”, or use it."
    assert len({each.label for family in FAMILIES.values() for each in family.options if each.name == "noise"}) == 1
