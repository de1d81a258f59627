"""Files as their publishers saved them, from upload to curves. Counts are those in the data's notes."""

import re

import pytest

from tests.helpers import CASES


@pytest.mark.parametrize(
    ("pattern", "rows", "chart"),
    [
        ("syracuse/*.csv", "77,821", "states"),
        ("ltpp_distress_semicolon.csv", "12,095", "states"),
        ("infopave_roughness.xlsx", "22,551", "iri"),
    ],
)
def test_from_upload_to_curves(visit, real_data, pattern, rows, chart):
    user = visit("data")
    user.upload(*sorted((real_data / "agency").glob(pattern)))
    user.sees(f"{rows} rows")
    user.go("Fit")
    user.click("Fit all four charts")
    user.click("Send to the what-if page")
    user.sees(re.compile(r"^(Markov chain|IRI incr).*(Ratings|ltpp_dis|infopave)"))
    assert abs(user.drawn(chart)[0][1, 20] - user.drawn(chart)[0][1, 0]) > 0.1
    if pattern.startswith("syracuse"):
        user.go("Network")
        user.sees("Holding today's mean rating")
        assert len(user.drawn("network-poor")) == 3


def test_ambiguous_numbers_and_dates_are_asked_about_and_text_stays_text(visit):
    name = "**bold** <img src=x>.csv"
    text = "id;date;pci;annual_esal\n<b>A</b>;01/02/2020;80;120.000\n<b>A</b>;03/04/2021;70;130.000"
    user = visit("data")
    user.upload({"name": name, "mimeType": "text/csv", "buffer": text.encode()})
    user.click("Comma: 120000")
    user.click("Day-first: 1 Feb")
    user.sees(f"{name}: 2 rows")
    user.click("Section histories", "tab")
    user.drawn("history-rating")
    assert user.page.locator("img[src=x]").count() == 0


def test_a_doubtful_unit_is_asked_and_the_join_is_shown(visit):
    user = visit("data")
    user.upload(*sorted((CASES / "10-join-key").iterdir()))
    user.sees("8 sections, 12 km (unit assumed)")
    user.click("mi")
    user.sees("8 sections, 19.3 km, rated")  # 12 miles
    user.click("File and rows", "tab")
    user.sees("inventory.csv was joined by 'SECNUM' to its 'ROADSEGNUM'")
