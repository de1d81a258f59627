"""An issue's answers settle it, in the dashboard's way and on the command line, and can be saved for next year."""

import re
import shlex

import numpy as np
import pytest

import pavecore
from pavecore import InputError
from pavecore.survey import Survey, SurveyMapping, load_survey
from pavecore.survey.answers import agreeing, answered, read_answers, write_answers
from pavecore.survey.meaning.issues import IssueAnswer
from pavecore.survey.samples import samples
from tests.survey.test_accounts import STREETS, kinds, yearly
from tests.survey.test_cases import paths, read


def with_answer(survey, files, answer):
    found = answered(survey, answer)
    return found if isinstance(found, Survey) else load_survey(files, found)


def as_files(tables):
    return [(name, table.to_csv(index=False).encode()) for name, table in tables.items()]


@pytest.mark.parametrize("case", [("16",), STREETS, ("19", "pci.csv"), ("21",), ("28", "arcgis_truncated.json")])
def test_each_answer_settles_its_issue(case):
    survey = read(*case)
    answers = [(d, each) for d in survey.issues for each in (*d.answers, *([agreeing(d)] if d.agree else []))]
    assert answers
    for issue, answer in answers:
        assert issue.key not in [each.key for each in with_answer(survey, paths(*case), answer).issues], answer


def test_the_flags_that_inspect_offers_settle_its_issues(cli):
    files = paths("19", "pci.csv")
    which, size = (issue["text"] for issue in pavecore.inspect(files)["doubts"])
    flags = [re.search(r'--role "[^"]+"', which)[0], re.search(r"--option \S+=KM", size)[0].replace("KM", "12")]
    found = cli("inspect", *files, *shlex.split(" ".join(flags)), "--json")
    assert (found["doubts"], found["length_km"], found["roles"]["rating"]) == ([], pytest.approx(12), "Original PCI")


def test_one_files_unit_can_be_set_and_is_shown_as_that_file_gives_it():
    later = yearly(2020)
    files = as_files({"a_2018.csv": yearly(2018), "a_2020.csv": later.assign(length_m=later["length_m"] / 0.3048)})
    survey = load_survey(files)
    (answer,) = (each for issue in survey.issues for each in issue.answers if each.label == "a_2020.csv is in ft")
    mended = with_answer(survey, files, answer)
    assert (mended.length_km, kinds(mended)) == (pytest.approx(later["length_m"].sum() / 1000), [])
    shown = samples(mended, "length")
    assert (shown["a_2018.csv"].values[0], shown["a_2020.csv"].values[0]) == ("100", "328.084")


def test_saved_answers_read_next_years_files_on_the_command_line(cli, tmp_path):
    tables = {f"r_{y}.csv": yearly(y, length_m="Size").assign(other=lambda t: t["pci"] / 2) for y in (2018, 2020, 2022)}
    files = as_files(tables)
    survey = load_survey(files[:2])
    for answer in (IssueAnswer("", {"rating": "other", "length": "Size"}), IssueAnswer("", units={"Size": "ft"})):
        survey = with_answer(survey, files[:2], answer)
    for name, content in (*files, ("answers.json", write_answers(survey.mapping).encode())):
        (tmp_path / name).write_bytes(content)
    found = cli("inspect", tmp_path / "r_*.csv", "--answers", tmp_path / "answers.json", "--json")
    assert (found["rows"], found["roles"]["rating"]) == (240, "other")
    assert found["length_km"] == pytest.approx(tables["r_2022.csv"]["Size"].sum() * 0.0003048)


def test_saving_answers_does_not_turn_a_guess_into_a_choice():
    files = as_files({"a_2018.csv": yearly(2018), "a_2020.csv": yearly(2020).assign(old=np.arange(80) % 40)})
    survey = with_answer(load_survey(files), files, IssueAnswer("", {"section": "old"}, file="a_2020.csv"))
    again = load_survey(files, read_answers("a.json", write_answers(survey.mapping).encode()))
    assert again.section_count == survey.section_count == 160


def test_a_column_whose_unit_the_layout_fixes_can_take_another_role():
    assert read("20", "iri.csv", roles={"iri": "BeginPoint"}).mapping.measures["BeginPoint"].quantity == "start_iri"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[1]", "not a file of answers"),
        (b'{"format": "pavecore-answers", "version": 2}', "later pavecore"),
        (b'{"format": "pavecore-answers", "version": 1, "every": "x"}', "its entry 'every' cannot be used"),
    ],
)
def test_a_bad_file_of_answers_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read_answers("a.json", content)


def test_a_mapping_saved_before_rows_were_told_apart_keeps_its_sections():
    """Studies of formats 1 and 2 do not say which roles were guessed, so all count as given."""
    saved = SurveyMapping.model_validate({"roles": {"section": "Street", "cracking": "Cracking (%)"}})
    assert load_survey(paths("17"), saved.fixed()).section_count == 10
    assert "shorter" in kinds(read("17", roles={"section": "Street"}))


def test_a_scales_ends_may_be_typed_as_a_range_and_nonsense_gets_our_own_words():
    assert SurveyMapping().changed({"rating_range": "1-10"}).rating_range == (1, 10)
    with pytest.raises(InputError, match=r"^--option rating_range cannot be 'one to ten'. Give the two ends"):
        SurveyMapping().changed({"rating_range": "one to ten"})
