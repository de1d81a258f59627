"""What is shown to a council names none of the engineer's files."""

import base64
import gzip
import json
import re
from html import escape

import pytest

from pavecore.exports import interactive
from pavecore.exports.html_report import html_brief
from pavecore.study.file_names import brief_name
from pavecore.study.opinions import with_second_opinions
from pavecore.study.plans import Plans
from tests.ui.session import Session

NAME = "mine.csv"


@pytest.fixture
def own(space):
    space.study = space.study.with_models(space.study.library[0])
    return space


@pytest.mark.parametrize("scene", ["Curves", "Sensitivity", "Life-cycle cost"])
def test_present(own, scene):
    assert NAME in json.dumps(Session(own, "what_if").shown())
    session = Session(own, "present")
    session.find("button_group", "Show").set_value(scene)
    assert NAME not in json.dumps([session.run().shown(), session.texts("subheader"), session.texts("text")])
    assert "the survey" in session.shown()["charts"][0]["source"]


def test_a_user_names_the_source_for_captions_and_for_an_audience(own):
    session, name = Session(own, "study"), '<b>"City" surveys'
    session.find("text_input", "Name of your data").set_value(name)
    session.run()
    for page in ("what_if", "present"):
        assert all(name in each["source"] and NAME not in each["source"] for each in session.go(page).shown()["charts"])
    brief = html_brief(Plans(own.study, own.survey))
    assert escape(name) in brief and name not in brief


@pytest.mark.parametrize(
    ("name", "brief"),
    [
        ("roads.csv", "roads.csv"),
        ("street_condition_2016.csv, street_condition_2023.csv", "street condition (2 files)"),
        ("street_condition_2016.csv and 11 more files", "street condition (12 files)"),
        ("Pavement-condition-index-of-all-streets-2020.xlsx", "Pavement condition index of all"),
    ],
)
def test_a_long_list_of_files_is_shortened(name, brief):
    assert brief_name(name) == brief


def test_the_brief_and_the_interactive_file_of_second_opinions(space, monkeypatch):
    monkeypatch.setattr(interactive, "_MOST_FRAMES", 60)
    plans = Plans(with_second_opinions(space.study), space.survey)
    page = interactive.interactive_file(plans)
    panel = gzip.decompress(base64.b64decode(re.search(r'octet-stream">([^<]+)', page)[1])).decode(errors="ignore")
    for text in (html_brief(plans), page, panel):
        assert NAME not in text and "the survey" in text
