"""My data. Counts of the real files' rows are those in the data's notes."""

import json
import re

import pytest
from playwright.sync_api import expect

import pavecore
from pavecore.study.file import read_study
from tests.browser.driver import OPENING
from tests.helpers import CASES


def test_the_ltpp_file_to_dragging_ones_own_models(visit, real_data, tmp_path):
    user = visit("data")
    user.upload(real_data / "ltpp_flexible.csv")
    user.sees("Of 2,095 surfaces, 1,187 cracked (372 before their first survey)")
    user.click("Fit my data")
    user.sees(re.compile(r"Half of your roads reach 5% cracking [\d.]+ years after paving"))
    user.drawn("fit-poor")
    user.click("Ask what if")
    assert user.clicks <= 2
    own = read_study(user.download("Save").read_bytes(), "study")[0].models
    assert own.title == "Fitted to ltpp_flexible.csv"
    own.save(tmp_path / "own.json")
    user.drawn("iri")
    user.click("asphalt-treated", "radio")
    user.click("dry, freeze", "radio")
    values = {"base_type": "asphalt-treated", "climate": "dry-freeze"}
    for name in ("overlay_thickness", "traffic_growth"):
        values[name] = user.hold(name, 0.3, 0.8)
        user.assert_shows(pavecore.predict(tmp_path / "own.json", OPENING | values))
        user.release()
    assert "?" not in user.page.url

    user.go("My data", "Columns and rows")
    user.click("Surface lives", "tab")
    user.sees("no cracking measured on that visit")
    user.pick("Filter rows by", "surface_type")
    user.pick("Keep surface", "overlay")
    user.sees("10,669 are in use")
    user.go("Choose a model")
    user.click("Fit and compare")
    user.unfold("Coefficients, AIC and checks")
    user.pick("Model", "Weibull")
    user.sees("25 mm more overlay")
    user.sees("Survival: model and data")
    assert json.loads(user.download("Save this model").read_text())["models"][0]["family"] == "weibull"
    user.go("Upload and fit")
    user.sees("10,669 are in use")


@pytest.mark.parametrize(
    ("name", "rows", "chart"),
    [("ltpp_distress_semicolon.csv", "12,095", "survival"), ("infopave_roughness.xlsx", "22,551", "iri")],
)
def test_files_as_their_publishers_saved_them(visit, real_data, name, rows, chart):
    user = visit("data")
    user.upload(real_data / "agency" / name)
    user.sees(f"{rows} rows")
    user.go("Explore")  # the fit is offered there too
    user.click("Fit my data")
    expect(user.page.locator(f"[data-chart={chart}] .pv-source")).to_contain_text(name)
    assert abs(user.drawn(chart)[0][1, 20] - user.drawn(chart)[0][1, 0]) > 0.1


def test_doubts_are_asked_about_and_text_stays_text(visit):
    name = "**bold** <img src=x>.csv"
    text = "id;date;pci;annual_esal\n<b>A</b>;01/02/2020;80;120.000\n<b>A</b>;03/04/2021;70;130.000"
    user = visit("data")
    user.upload({"name": name, "mimeType": "text/csv", "buffer": text.encode()})
    user.click("Comma: 120000")
    user.click("Day-first: 1 Feb")
    user.sees(f"{name}: 2 rows")
    user.sees(f"Data: {name}")
    user.go("Columns and rows")
    user.click("Section histories", "tab")
    user.drawn("history-rating")
    assert user.page.locator("img[src=x]").count() == 0

    user.go("Upload and fit")
    user.upload(*sorted((CASES / "10-join-key").iterdir()))
    user.sees("8 sections, 12 km (unit assumed)")
    user.page.get_by_role("button", name="It is in mi", exact=True).click()
    user.sees("8 sections, 19.3 km, rated")  # 12 miles
    user.go("Columns and rows")
    user.click("File and rows", "tab")
    user.sees("inventory.csv was joined by 'SECNUM' to its 'ROADSEGNUM'")


def test_a_simulated_survey_is_fitted_checked_and_kept_from_other_visitors(visit, assert_accessible):
    user = visit("data")
    user.click("Try a simulated survey")
    user.upload({"name": "empty.csv", "mimeType": "text/csv", "buffer": b"section,date\n"})
    user.sees("empty.csv has no rows")
    user.sees("This survey is SIMULATED")
    user.click("Fit my data")
    user.sees("SIMULATED. Half of your roads")
    user.drawn("fit-poor")
    assert_accessible(user)
    visit("data").sees("Data: none yet")

    user.go("Choose a model")
    user.page.get_by_role("button", name="Fit and compare").click()
    user.click("Cancel")
    user.click("US", "radio")
    expect(user.page.get_by_role("button", name="Cancel")).to_have_count(0)
    user.sees("1 in more overlay")
    user.sees("Verdict:")
    user.go("Update a built-in set")
    assert len(user.drawn("update")) == 3
    user.go("One section")
    user.click("Forecast this section")
    user.sees("Median remaining service life")


def test_ltpp_gives_five_model_families_on_one_chart_and_then_one_on_the_sliders(visit, real_data, assert_accessible):
    user = visit()
    user.go("My data")
    user.upload(real_data / "ltpp_flexible.csv")
    user.go("Choose a model")
    user.click("Fit and compare")
    user.sees("Use the automatic fit")
    assert len(user.drawn("models")) >= 6
    names = user.page.locator("[data-chart=models] .legendtext").all_text_contents()
    assert {"Weibull", "Log-normal", "Log-logistic", "Cox", "Markov chain, yearly", "Automatic fit"} <= set(names)
    assert any(name.startswith("Your data") for name in names)
    assert_accessible(user)
    row = user.page.locator("[data-testid=stHorizontalBlock]", has=user.page.locator(".st-key-use-Log-normal")).last
    life = row.inner_text().split()[-4]
    user.page.locator(".st-key-use-Log-normal button").click()
    user.settle()
    user.sees("Log-normal fit")
    assert life in user.answer().inner_text()
    assert user.clicks <= 8
