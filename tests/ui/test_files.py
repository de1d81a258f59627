"""My data keeps what the user gave it. Counts are those of the simulated files: 36 streets a year."""

import pandas as pd
import pytest

from pavecore.planning.settings import Decision, Planning
from pavecore.ui.views.plan.shared import change
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session
from tests.ui.surveys import ALL_YEARS, PAYROLL, SIX_YEARS, TRAFFIC, file, year_file, year_table


@pytest.fixture
def six():
    return Session(Workspace(), "data").upload_all(SIX_YEARS)


def names(session):
    return [name for name, _ in session.space.files]


def size(session):
    return session.space.survey.section_count, len(session.space.survey.visits.rows)


def only_the_west(session):
    session.space.use_survey(session.space.survey.changed(where={"ward": ["West"]}))
    return session.run()


def test_a_seventh_year_is_added_and_any_file_can_be_removed(six):
    six.go("study").go("data").upload(*year_file(2021))
    assert (size(six), six.texts("success")) == ((36, 7 * 36), ["Added roads_2021.csv to your survey."])
    assert size(six.click(r"roads\_2016")) == (36, 6 * 36)
    assert "roads_2016.csv" not in names(six)
    assert size(six.click("Undo")) == (36, 7 * 36)


def test_an_added_year_can_be_used_alone_instead(six):
    assert names(six.upload(*year_file(2021)).click("Use only")) == ["roads_2021.csv"]


def test_all_seven_uploaded_again_count_once(six):
    assert size(six.upload_all([*SIX_YEARS, year_file(2021)])) == (36, 7 * 36)
    assert "already holds roads_2021.csv" in six.upload(*year_file(2021)).texts("error")[0]


def test_a_year_known_only_from_each_files_name_is_added():
    first, second = (file(f"roads_{year}.csv", year_table(year).drop(columns="year")) for year in (2015, 2016))
    assert size(Session(Workspace(), "data").upload(*first).upload(*second)) == (36, 72)


def test_a_mended_copy_takes_its_namesakes_place_but_another_year_of_that_name_is_added(six):
    mended = file("roads_2016.csv", year_table(2016).assign(rating=9))
    assert six.upload(*mended).space.files == [SIX_YEARS[0], mended, *SIX_YEARS[2:]]
    assert names(six.upload(*year_file(2021, "roads_2020.csv")))[-2:] == ["roads_2020.csv", "roads_2020 (2).csv"]


def test_one_file_of_every_year_takes_the_place_of_the_yearly_ones(six):
    assert names(six.upload(*file("all.csv", pd.concat([ALL_YEARS, year_table(2021)])))) == ["all.csv"]


def test_traffic_is_joined_unasked(six):
    assert six.upload(*TRAFFIC).space.survey.mapping.roles["aadt"] == "aadt"
    assert len(names(six)) == 7


@pytest.mark.parametrize(("button", "sections"), [("Add to", 72), ("Replace my", 36)])
def test_other_roads_in_the_same_columns_are_asked_about(six, button, sections):
    six.upload(*file("north.csv", year_table(2020, town=2)))
    assert (six.space.files, "not clear whether north.csv" in six.texts("warning")[0]) == (SIX_YEARS, True)
    assert six.click(button).space.survey.section_count == sections
    assert "north.csv" in names(six)


@pytest.mark.parametrize(
    ("upload", "lack"),
    [
        (PAYROLL, "a measure of condition (a rating, cracking or IRI), nor as the survey date"),
        (file("undated.csv", year_table(2021).drop(columns="year")), "recognized as the survey date"),
        (file("empty_column.csv", year_table(2021).drop(columns="rating")), "a measure of condition"),
    ],
)
def test_an_unusable_file_says_what_it_lacks_and_leaves_the_survey_open(six, upload, lack):
    assert lack in six.upload(*upload).texts("warning")[0]
    assert six.space.files == SIX_YEARS
    assert (six.click("Keep my survey").texts("warning"), six.space.files) == ([], SIX_YEARS)
    assert six.upload(*upload).click("Open it instead").space.files == [upload]


def test_an_error_can_be_dismissed(six):
    assert "has no rows" in six.upload("empty.csv", b"section,date\n").texts("error")[0]
    assert (six.click("Dismiss").texts("error"), six.space.files) == ([], SIX_YEARS)


@pytest.mark.parametrize("name", ["roads.csv", "repaired.csv"])
def test_a_repaired_file_does_not_inherit_the_missing_role(name):
    session = Session(Workspace(), "data").upload(*file("roads.csv", ALL_YEARS.drop(columns=["section_id", "ward"])))
    assert size(session) == (216, 216)
    assert size(session.upload(*file(name, ALL_YEARS))) == (36, 216)


def test_a_filter_stays_with_its_survey_and_is_shown(six):
    assert size(only_the_west(six).upload(*year_file(2021))) == (36, 7 * 12)
    assert "**Your settings:** only ward West." in six.texts("markdown")
    other = pd.concat(year_table(year, town=2) for year in (2015, 2016))
    assert size(six.upload(*file("other.csv", other)).click("Replace my")) == (36, 72)


def test_what_the_user_set_is_carried_while_it_applies_and_can_be_cleared():
    table = ALL_YEARS.rename(columns={"rating": "q"}).assign(z=lambda rows: rows["q"] - 1)  # Either could be it.
    session = Session(Workspace(), "data").upload(*file("a.csv", table))
    survey = session.space.survey
    survey = survey.with_roles(survey.mapping.roles | {"rating": "q"}).with_units({"length_m": "ft"})
    session.space.use_survey(survey.changed(poor_limit=6))
    told = "**Your settings:** poor from 6; 'q' as Condition rating; 'length_m' in ft."
    assert told in session.upload(*file("b.csv", table)).texts("markdown")
    session.upload(*file("c.csv", table.assign(q=10 * table["q"], length_m=0.2)))
    assert "**Your settings:** 'q' as Condition rating." in session.texts("markdown")
    assert "rating" not in session.click("Clear settings").space.survey.mapping.roles


def test_decisions_and_a_budget_do_not_follow_the_user_to_other_roads():
    space = Workspace()
    space.update(planning=Planning(network_years=2, years_after=1, currency="EUR"))
    session = Session(space, "network")
    for roads, upload, follows in (("SIM-001", SIX_YEARS, False), ("T1-1", [year_file(2021)], True)):
        change(space, "decisions", [Decision(section=roads)])
        change(space, "budget", 3e6)
        planning = session.go("data").upload_all(upload).space.study.planning
        assert (bool(planning.decisions), planning.budget == 3e6, planning.currency) == (follows, follows, "EUR")


def choose_models(session, title):
    session.use_models(title)
    return session.run()


def test_a_fit_keeps_its_own_survey_and_results_even_in_a_saved_study(six):
    (whole,) = six.click("Fit my data").texts("subheader")
    (west,) = only_the_west(six).click("Fit my data").texts("subheader")
    first, second = (models.title for models in six.space.study.library)
    assert (whole != west, second) == (True, "Fit 2 (only ward West): roads_2015.csv and 5 more files")
    six.upload("other.csv", b"section,year,iri\nA,2001,1.1\nA,2003,1.3\n")
    saved = six.download("Save")
    session = Session(Workspace(), "study").upload("s.json", saved).go("data")
    # Each street has five changes.
    for title, headline, forecasts in ((first, whole, 36 * 5), (second, west, 12 * 5)):
        assert choose_models(session.go("data"), title).texts("subheader") == [headline]
        assert session.shown()["charts"]
        assert session.space.study.models.models[0].yearly_changes[0].count == forecasts
    assert size(session.go("data").click("Reopen that survey")) == (36, 72)


def test_a_refit_is_undone_whole(six):
    before = only_the_west(six.click("Fit my data")).space.work()
    assert six.click("Fit my data").click("Undo").space.work() == before


def test_a_refused_upload_is_let_go_at_once(space):
    session = Session(space, "data").upload("photo.csv", b"\xff\xfe" + b"\0\xd8" * 500)
    problem = space.upload.problem
    assert session.texts("error") and space.upload.files == []
    assert (problem.__traceback__, problem.__context__) == (None, None)


def test_the_box_for_studies_takes_larger_files_than_the_box_for_surveys(space):
    survey, study = (Session(space, page).app.file_uploader[0].proto.max_upload_size_mb for page in ("data", "study"))
    assert study > survey * 4 / 3
