"""Pinning, saving, reopening, refreshing, linking, presenting and each export."""

import json
import shutil

import openpyxl
from playwright.sync_api import expect

import pavecore

THICK = pavecore.predict("ltpp-overlays", {"overlay_thickness": 110})


def with_a_pin(visit):
    user = visit()
    user.click("Pin")
    user.type("Name for this scenario", "<b>Thin</b>")
    user.page.keyboard.press("Escape")
    user.type("Overlay thickness, typed", 110)
    return user


def test_a_pin_stays_while_the_live_curve_moves_and_a_refresh_loses_nothing(visit):
    user = with_a_pin(visit)
    pinned = user.drawn("survival")[1]
    thickness = user.hold("overlay_thickness", 0.7, 0.4)
    user.assert_shows(pavecore.predict("ltpp-overlays", {"overlay_thickness": thickness}))
    assert (user.drawn("survival")[1] == pinned).all()
    user.release()
    user.go("Data")
    user.click("Try a simulated survey")
    user.page.reload()
    user.sees("This survey is SIMULATED")
    user.go("What if")
    user.sees("Against “<b>Thin</b>”")
    expect(user.knob("overlay_thickness")).to_have_value(f"{thickness:g}")


def test_save_reopen_link_and_export(visit, tmp_path):
    user = with_a_pin(visit)
    chart = user.page.locator("[data-chart=survival]")
    assert user.download(chart.get_by_role("button", name="PNG")).read_bytes().startswith(b"\x89PNG")
    assert "FHWA LTPP overlays" in user.download(chart.get_by_role("button", name="SVG")).read_text(encoding="utf-8")
    chart.get_by_role("button", name="Table").click()
    expect(chart.get_by_role("row").nth(21)).to_contain_text(f"{THICK['survival'][20]:.6g}")
    user.go("Study")
    names = {"Save the study": "study.json", "Report (HTML)": "report.html", "Workbook (xlsx)": "study.xlsx"}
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
    other.go("Study")
    other.upload(study)
    other.sees("study.json is open")
    newer = json.dumps(json.loads(study.read_text()) | {"version": 99}).encode()
    other.upload({"name": "newer.json", "mimeType": "application/json", "buffer": newer})
    other.sees("saved by a newer pavecore")
    other.go("What if")
    other.assert_shows(THICK)
    assert len(other.drawn("survival")) == 2


def test_the_presentation_view_is_live_in_the_dark_with_one_chart(visit):
    user = visit("present?preset=ltpp-overlays&overlay_thickness=110", color_scheme="dark", size=(1920, 1080))
    expect(user.knob("overlay_thickness")).to_have_value("110")
    user.click("Pin")
    user.type("Name for this scenario", "Thick")
    user.page.keyboard.press("Escape")
    thickness = user.hold("overlay_thickness", 0.7, 0.2)
    user.assert_shows(pavecore.predict("ltpp-overlays", {"overlay_thickness": thickness}))
    expect(user.page.locator("[data-card=median_life] .pv-pin")).to_have_text(f"{THICK['median_life']:.1f} years")
    user.sees("Overlay thickness: 110 mm")
    user.release()
    user.click("Choose")
    user.pick("Chart", "Survival")
    expect(user.page.locator(".pv-chart")).to_have_count(1)


def test_each_sensitivity_study_is_one_click(visit):
    user = visit("sensitivity")
    user.sees("What matters most")
    for tab, text in {
        "Response curves": "Base thickness (mm)",
        "The report's study": "All inputs together",
        "Two-way map": "Traffic growth a year (%)",
    }.items():
        user.click(tab, "tab")
        user.sees(text)
    user.click("Solve backwards", "tab")
    user.type("For so many years", 30)
    user.sees("Nothing from 20 mm to 150 mm does")
