"""A download holds what was just typed, with no Enter, or says why it failed."""

from urllib.parse import urlencode

import pandas as pd
import pytest
from playwright.sync_api import expect

from pavecore.study.file import read_study


def test_a_download_holds_what_was_typed_just_before_it(visit):
    user = visit("programme")
    user.sees("listed, for")
    button = user.page.get_by_role("button", name="CSV").first
    user.page.get_by_label("Annual budget").fill("0.3")
    assert pd.read_csv(user.download(button)).groupby("Year")["Cost (USD)"].sum().iloc[0] == pytest.approx(
        300_000, rel=0.02
    )

    user.page.get_by_label("Annual budget").fill("0.6")
    with user.page.expect_download() as waiting:  # a slow click, in which the page could be drawn again
        button.hover()
        user.page.mouse.down()
        user.settle()
        user.page.mouse.up()
    assert waiting.value.suggested_filename == "work_programme.csv"
    assert pd.read_csv(waiting.value.path()).groupby("Year")["Cost (USD)"].sum().iloc[0] == pytest.approx(
        600_000, rel=0.02
    )

    user.go("Share")
    user.page.get_by_label("Title").fill("Elm Street")
    assert "Elm Street" in user.download("One-page brief").read_text(encoding="utf-8")
    user.page.get_by_label("Title").fill("Oak Street")
    assert read_study(user.download("Save").read_bytes(), "study")[0].title == "Oak Street"

    user.go("Explore")
    user.knob("overlay_thickness").fill("111")
    assert read_study(user.download("Save").read_bytes(), "study")[0].values["overlay_thickness"] == 111


def test_an_export_that_fails_gives_the_cause_and_the_remedy(visit):
    user = visit("programme")
    user.sees("listed, for")
    user.page.get_by_test_id("stDataFrame").click(position={"x": 16, "y": 50})
    user.click("Commit")
    user.type("Annual budget", 0.0001)
    cause = user.page.get_by_test_id("stAlertContentError").inner_text().removeprefix("error").strip()
    assert "budget" in cause
    user.go("Share")
    user.click("Workbook")
    user.sees(f"workbook.xlsx could not be created. {cause}")
    user.assert_in_view("[data-testid=stAlert]")


def test_a_pins_name_is_shown_exactly_as_typed(visit):
    names = [
        "www.example.test a@b.test",
        "a -> b <-> c -- d >= e",
        ":smile: :streamlit: :material_home:",
        "http://x.test $a$ *b* :red[c]",
    ]
    user = visit("?" + urlencode({"preset": "ltpp-overlays"} | {f"pin{n}": name for n, name in enumerate(names, 1)}))
    table = user.page.get_by_test_id("stTable").first
    expect(table.locator("thead th")).to_have_text(["Outcome", "Current", *names])
    assert table.locator("a, img").count() == 0


def test_a_grid_offers_no_export_of_its_own(visit):
    user = visit("cases")
    user.page.get_by_test_id("stDataFrame").hover()
    expect(user.page.get_by_role("button", name="Search")).to_be_visible()
    expect(user.page.get_by_role("button", name="Download as CSV")).to_have_count(0)


def test_a_charts_picture_has_the_axes_on_screen_in_both_unit_systems(visit):
    user = visit()
    chart = user.page.locator("[data-chart=iri]")
    for system, unit in (("Metric", "m/km"), ("US", "in/mi")):
        user.click(system, "radio")
        expect(chart.locator(".ytitle")).to_have_text(f"IRI ({unit})")
        assert f">IRI ({unit})<" in user.download(chart.get_by_role("button", name="SVG")).read_text(encoding="utf-8")
