"""Saving, reopening, linking, presenting and each export; the papers and the calculator; and every route."""

import json
import shutil
from itertools import pairwise

import openpyxl
import pytest
from playwright.sync_api import expect

import pavecore
from pavecore.learn.papers import PAPERS
from pavecore.ui.places import PAGES
from tests.browser.driver import serving

THICK = pavecore.predict("ltpp-overlays", {"overlay_thickness": 110})
RELEASED_ROUTES = "fit sensitivity data check one_road network present study expected_life papers"


@pytest.mark.parametrize(("size", "charts"), [((1920, 1080), 2), ((1024, 768), 1)])
def test_present_shows_large_charts_with_labeled_lines(visit, assert_accessible, size, charts):
    pins = "".join(f"&pin{n}={mm} mm&pin{n}.overlay_thickness={mm}" for n, mm in enumerate((30, 100, 150), start=1))
    user = visit(f"present?preset=ltpp-overlays{pins}", size=size)
    user.drawn("survival")
    plots = user.page.locator(".pv-plot").filter(visible=True)
    expect(plots).to_have_count(charts)
    assert plots.first.bounding_box()["height"] > 0.48 * size[1]
    labels = user.page.locator("[data-chart=survival] .pv-line-labels span")
    expect(labels).to_have_text(["150 mm", "100 mm", "Current", "30 mm"])  # In the order of the lines' ends.
    boxes = [each.bounding_box() for each in labels.all()]
    assert all(upper["y"] + upper["height"] <= lower["y"] + 1 for upper, lower in pairwise(boxes))
    user.page.keyboard.press("PageDown")
    expect(user.chip("30 mm")).to_have_attribute("aria-current", "true")
    assert_accessible(user)
    user.page.set_viewport_size({"width": 700, "height": 800})
    learn, menu = (user.page.locator(each).bounding_box() for each in (".st-key-place-4", "[data-testid=stMainMenu]"))
    assert learn["y"] >= menu["y"] + menu["height"] or learn["x"] + learn["width"] <= menu["x"]


def test_present_save_reopen_link_and_export(visit, tmp_path):
    user = visit("present?preset=ltpp-overlays&overlay_thickness=50", color_scheme="dark", size=(1920, 1080))
    user.click("Pin to compare")
    thickness = user.hold("overlay_thickness", 0.2, 0.9)
    user.assert_shows(pavecore.predict("ltpp-overlays", {"overlay_thickness": thickness}), ("survival", "hazard"))
    user.release()
    user.click("Roughness")  # It was hidden during the drag.
    user.assert_shows(pavecore.predict("ltpp-overlays", {"overlay_thickness": thickness}), ("survival", "iri"))
    expect(user.chip("A")).to_contain_text(f"{pavecore.predict('ltpp-overlays')['median_life']:.1f} years")
    user.type("Overlay thickness, typed", 110)
    user.click("Pin to compare")
    expect(user.page.locator("[data-knob=climate]")).to_be_visible()
    for key, mm in (("PageDown", "50"), ("PageUp", "110")):  # as a clicker sends
        user.page.keyboard.press(key)
        expect(user.knob("overlay_thickness")).to_have_value(mm)
    user.click("Remove B")
    user.click("Choose")
    user.pick("Chart", "Survival")
    expect(user.page.locator(".pv-chart")).to_have_count(1)
    user.page.keyboard.press("Escape")

    chart = user.page.locator("[data-chart=survival]")
    assert user.download(chart.get_by_role("button", name="PNG")).read_bytes().startswith(b"\x89PNG")
    assert "FHWA LTPP overlays" in user.download(chart.get_by_role("button", name="SVG")).read_text(encoding="utf-8")
    chart.get_by_role("button", name="Table").click()
    expect(chart.get_by_role("row").nth(21)).to_contain_text(f"{THICK['survival'][20]:.6g}")
    for scene, shown in (("Sensitivity", "[data-chart=tornado]"), ("Lesson", ".pv-large .js-line")):
        user.click(scene, "radio")
        expect(user.page.locator(shown).first).to_be_attached()
    user.go("Save and export")
    names = {"Save the study": "study.json", "Technical report": "report.html", "Workbook": "study.xlsx"}
    study, report, book = (shutil.copy(user.download(button), tmp_path / name) for button, name in names.items())
    assert "Survival data" in openpyxl.load_workbook(book).sheetnames

    reader = user.context.browser.new_context(offline=True).new_page()
    reader.goto(report.as_uri())
    expect(reader.locator(".js-plotly-plot")).to_have_count(5)
    assert reader.pdf().startswith(b"%PDF")
    reader.context.close()

    other = visit(user.page.locator("code").inner_text().rpartition("/")[2])
    expect(other.knob("overlay_thickness")).to_have_value("110")
    other.click("Reset sliders")
    other.click("Remove A")
    other.go("Share")
    other.upload(study)
    other.sees("study.json is open")
    newer = json.dumps(json.loads(study.read_text()) | {"version": 99}).encode()
    other.upload({"name": "newer.json", "mimeType": "application/json", "buffer": newer})
    other.sees("saved by a newer pavecore")
    other.go("Explore")
    other.assert_shows(THICK)
    assert len(other.drawn("survival")) == 2


def test_the_papers_and_the_calculator(visit):
    user = visit("expected_life")
    user.upload({"name": "macro.csv", "mimeType": "text/csv", "buffer": b"t,S0,Psi\n1,0.8,1\n2,0.5,2\n4,0.1,1\n"})
    assert "2.14,0.91,1.525" in user.download("Download the table").read_text(encoding="utf-8-sig")

    user.go("Papers")
    for name in PAPERS:
        user.click(name, "tab")
        user.sees(PAPERS[name]().charts[0].title)
    user.click("Try Michigan concrete joints")
    user.sees("ILLUSTRATIVE")


def test_every_route_opens_from_a_link_on_a_server_just_started(visit):
    with serving() as (fresh, _):
        user = visit("fit", at=fresh)
        user.sees("This page needs a survey")
        user.go("Explore")
        assert len(user.drawn("states")) == 4
        for name in dict.fromkeys([*RELEASED_ROUTES.split(), *list(PAGES)[1:]]):
            user.open(name)
            expect(user.page.locator(".st-key-page-here")).to_have_text(PAGES[name])
            user.settle()
            assert user.page.url.split("?")[0].endswith(name)
            expect(user.page.get_by_test_id("stException")).to_have_count(0)
