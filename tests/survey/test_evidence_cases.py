"""Cases 33 to 37 in tests/cases, and the agencies' layouts. Expected values are those the files were made with."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.survey import Survey, SurveyMapping, load_survey
from pavecore.survey.answers import answered, effect
from tests.helpers import table_survey
from tests.survey.layouts import LAYOUTS, network, verdict
from tests.survey.test_accounts import kinds, load, yearly
from tests.survey.test_cases import paths, read


@pytest.mark.parametrize("name", LAYOUTS)
def test_an_agencys_layout_is_read_rightly(name):
    """Texas publishes two scores of condition, and Iowa two years of paving, so they are asked which to use."""
    assert verdict(LAYOUTS[name])[0] == ("right, and asks" if name in ("texas pmis", "iowa") else "right")


@pytest.mark.parametrize(
    ("files", "sections", "km", "readings"),
    [
        (("33", "zero_positions.csv"), 60, 15.4, 60),
        (("33", *(f"profile_{year}.csv" for year in range(2020, 2024))), 80, 12.87, 320),
        (("34", "prefixed.csv"), 60, 24, 60),
        (("34", "gis_export.csv"), 150, 24.14, 150),
    ],
)
def test_the_sections_and_their_length(files, sections, km, readings):
    survey = read(*files)
    assert (survey.section_count, len(survey.visits.rows)) == (sections, readings)
    assert survey.length_km == pytest.approx(km, rel=0.003) and set(kinds(survey)) <= {"unit"}


def test_a_gis_exports_iri_and_year_are_found():
    survey = read("34", "gis_export.csv")
    assert survey.mapping.measures[survey.mapping.roles["iri"]].unit == "in/mi"
    assert set(survey.visits.rows["_calendar_year"]) == {2022}


@pytest.mark.parametrize(
    ("case", "name"),
    [("34", "prefixed"), *(("37", name) for name in ("class_beside_pci", "duration", "simulated_zero", "state_code"))],
)
def test_a_prefix_or_an_unrelated_column_changes_nothing(case, name):
    survey, control = read(case, f"{name}.csv"), read(case, "control.csv")
    pd.testing.assert_frame_equal(*(each.visits.rows.filter(regex="^_") for each in (survey, control)))
    assert survey.mapping.roles.keys() == control.mapping.roles.keys() and not survey.simulated
    assert not any(issue.serious for issue in survey.issues)


def test_pci_keeps_its_direction_when_the_roads_improve():
    survey = read("35")
    assert (survey.scale.cuts[0], kinds(survey)) == (100, ["improved"])


@pytest.mark.parametrize("name", ["censored", "cnsr", "status_1_2", "other_headers", "days"])
def test_ready_lives_keep_their_censoring_and_get_their_unit(name):
    raw, survey = pd.read_csv(paths("36", "other_headers.csv")[0]), read("36", f"{name}.csv")
    assert kinds(survey) == {"status_1_2": ["flag"], "days": ["life-unit"]}.get(name, [])
    if name == "days":
        (days,) = survey.issues[0].answers
        survey = answered(survey, days)
    assert survey.lives.rows["_event"].tolist() == (raw["EventStatus"] == 1).tolist()
    np.testing.assert_allclose(survey.lives.rows["_time"], raw["SurvTime"], atol=0.06)


def test_a_flag_of_unknown_name_is_offered_both_ways_with_what_each_gives():
    survey = table_survey(time=np.arange(1.0, 41), zq=np.arange(40) % 4 == 0)
    gives = {next(iter(each.roles)): effect(survey, each) for each in survey.issues[0].answers}
    assert "25% failed" in gives["event"] and "75% failed" in gives["censored"]


def test_a_role_that_the_user_sets_wins_over_guessed_ones():
    table = pd.DataFrame({"time": np.arange(1.0, 41), "event": np.arange(40) % 2, "q": np.linspace(30, 90, 40)})
    guessed, given = (Survey.from_table("t", table, SurveyMapping(roles=roles)) for roles in ({}, {"rating": "q"}))
    assert guessed.mapping.roles == {"time": "time", "event": "event"}
    assert given.mapping.roles == guessed.with_role_changes({"rating": "q"}).mapping.roles == {"rating": "q"}


def test_a_saved_mapping_keeps_a_role_that_would_not_be_guessed_now():
    roles = {"section": "section_id", "date": "year", "state": "condition", "rating": "pci"}
    saved = SurveyMapping.model_validate({"roles": roles, "by_hand": {}})
    assert load_survey(paths("37", "class_beside_pci.csv"), saved.fixed()).mapping.roles == roles


@pytest.mark.parametrize(("notes", "code"), [(2, "not-numbers"), (1, "no-measure")])
def test_notes_in_the_rating_column_are_named_as_the_cause(notes, code):
    pci = ["see notes" if n % notes == 0 else str(50 + n) for n in range(40)]
    survey = table_survey(section_id=range(40), year=2020, length_m=100, PCI=pci)
    assert kinds(survey) == [code] and "'see notes'" in survey.issues[0].text


@pytest.mark.parametrize("header", ["Rating", "Final_Scor", "Q7", "Avg Cond 2020"])
def test_a_year_whose_rating_has_another_name_is_stacked(header):
    later = yearly(2020, pci=header).drop(columns="iri").iloc[::-1, ::-1]
    survey = load({"roads_2018.csv": yearly(2018).drop(columns="iri"), "latest inspection 2020.csv": later})
    assert (survey.section_count, survey.visits.rows["_rating"].count(), kinds(survey)) == (80, 160, [])


def test_swapped_headers_are_put_right_by_their_values_and_noted():
    rows = network((2018, 2022))
    table = pd.DataFrame({"Section ID": rows["serial"], "Year": rows["year"], "Length (ft)": rows["pci"]})
    survey = Survey.from_table("t", table.assign(PCI=rows["ft"]))
    assert survey.length_km == pytest.approx(rows["ft"].sum() / 2 * 0.0003048)
    assert survey.visits.rows["_rating"].mean() == pytest.approx(rows["pci"].mean())
    assert any("swapped" in note for note in survey.notes)


def test_each_offered_answer_says_what_it_gives():
    raw = pd.read_csv(paths("19", "pci.csv")[0])
    text = pavecore.inspect(paths("19", "pci.csv"))["doubts"][0]["text"]
    assert f"40 sections, 1 survey, average PCI {raw['Original PCI'].mean():.3g}" in text and "rating=COLUMN" in text


@pytest.mark.parametrize("header", ["Status", "censored"])
def test_a_flag_in_words_says_which_lives_failed_under_either_header(header):
    survey = table_survey(time=np.arange(1.0, 41), **{header: np.where(np.arange(40) % 4, "In service", "Failed")})
    assert (survey.lives.rows["_event"].sum(), kinds(survey)) == (10, [])


@pytest.mark.parametrize("flags", [np.nan, ["A", "B"] * 20])
def test_a_flag_that_cannot_be_read_is_asked_about(flags):
    assert kinds(table_survey(time=np.arange(1.0, 41), event=flags)) == ["no-flag"]


@pytest.mark.parametrize("done", [True, False])
def test_overlays_count_only_if_the_roads_were_the_better_for_them(done):
    rows = network((2018, 2020, 2022))
    overlaid = (rows["year"] == 2022) & (rows["serial"] % 2 == 0)
    table = rows[["serial", "year"]].set_axis(["Section ID", "Year"], axis=1)
    table = table.assign(PCI=rows["pci"].mask(overlaid & done, 100), Treatment=np.where(overlaid, "Overlay", "None"))
    assert Survey.from_table("t", table).visits.rows["_life"].nunique() == 180 + done * overlaid.sum()


@pytest.mark.parametrize(("lanes", "miles"), [({"Lanes": 2}, 10), ({}, 20)])
def test_lane_miles_are_not_multiplied_by_the_lanes_again(lanes, miles):
    survey = table_survey(section_id=range(40), PCI=np.arange(50, 90), **{"Lane Miles": 0.5}, **lanes)
    rows = survey.visits.rows
    assert survey.length_km == pytest.approx(miles * 1.609344)
    assert rows["_length"] @ rows["_lanes"] == pytest.approx(20 * 1609.344)


@pytest.mark.parametrize(
    ("dates", "years"),
    [
        (["FY16", "FY 2018"], [2016, 2018]),
        (["2011-12", "2015-16"], [2012, 2016]),
        (["2011-12", "2015-06"], [2011, 2015]),
    ],
)
def test_a_fiscal_year_is_the_year_in_which_it_ends(dates, years):
    assert table_survey(section_id="A", date=dates, PCI=[80, 70]).visits.rows["_calendar_year"].tolist() == years


@pytest.mark.parametrize("header", ["Simulated", "SIMULATED"])
def test_the_mark_of_simulated_data_is_found_in_any_case(header):
    assert table_survey(section_id=range(4), PCI=[50, 60, 70, 80], **{header: "Yes"}).simulated


@pytest.mark.parametrize(
    ("columns", "roles"),
    [
        ({"response": [0.02, 0.05, 0.03]}, {"response": "response"}),
        ({"iri_change": [0.02, 0.05, 0.03], "iri": [1.1, 1.4, 1.2]}, {"response": "iri_change"}),
        (
            {"pci_before": [90, 84, 77], "pci_after": [84, 77, 73], "years": [2, 3, 2]},
            {"rating": "pci_after", "before": "pci_before", "interval": "years"},
        ),
    ],
)
@pytest.mark.parametrize("key", ["section", "id", "Segment"])
def test_a_section_may_have_several_undated_rows_in_a_ready_table(columns, roles, key):
    """Release 390c168 finds the same key and measure. Without the key, each row would count as a section."""
    table = pd.DataFrame({key: [n // 3 for n in range(300)], **{name: each * 100 for name, each in columns.items()}})
    found = pavecore.inspect(table)
    assert (found["roles"], found["sections"]) == ({"section": key, **roles}, 100)


def test_time_is_the_age_in_a_single_survey_of_ready_states():
    """Release 390c168 finds these roles too."""
    table = pd.DataFrame({"section": range(300), "time": [1 + n % 14 for n in range(300)]})
    found = pavecore.inspect(table.assign(state=1 + table["time"] // 4))
    assert found["roles"] == {"section": "section", "age": "time", "state": "state"}


def test_a_life_id_names_each_row_of_ready_lives():
    """Release 390c168 finds these roles too."""
    table = pd.DataFrame({"life_id": [f"L{n}" for n in range(40)], "time": range(1, 41), "event": [0, 1] * 20})
    assert pavecore.inspect(table)["roles"] == {"section": "life_id", "time": "time", "event": "event"}
