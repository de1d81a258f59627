"""Plan."""

import io
import re
from datetime import date

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import sheets

STATISTICS = re.compile(
    r"weibull|markov|\bcox\b|hazard|covariate|likelihood|censor|frailty|regression|coefficient|standard (error|dev)"
    r"|p-value|random effect|posterior|residual|confidence|variance|quantile",
    re.IGNORECASE,
)


def test_syracuse_to_the_budget_that_holds_condition_and_next_years_paving_list(visit, real_data, assert_accessible):
    user = visit("data")

    def sees_plainly(text):
        user.sees(text)
        user.settle()
        assert STATISTICS.findall(user.page.inner_text("body")) == []
        return user.page.get_by_text(text).first.inner_text()

    user.upload(*sorted((real_data / "agency").glob("syracuse/*.csv")))
    sees_plainly("77,821 rows")  # as the data's notes have it
    sees_plainly(re.compile(r"\d km, rated"))
    user.click("Fit my data")
    user.drawn("fit-curve-age-rating-0")
    sees_plainly("In year 10 after paving, the average rating of your roads is")
    sees_plainly("years, is an extrapolation")
    user.click("Plan a budget")
    assert len(user.drawn("network-poor")) == 3
    holding = sees_plainly(re.compile(r"^Holding the average rating .* takes \$[\d.]+M per year"))
    mean = user.drawn("network-condition")[2][1]
    assert min(mean[1:].mean(), mean[-1]) == pytest.approx(mean[0], abs=0.05)
    assert_accessible(user)
    user.go("Work program")
    projects = int(re.search(r"(\d+) projects", sees_plainly(re.compile(r"^In \d{4}: \d+ projects")))[1])
    assert user.clicks <= 6
    every_year = pd.read_csv(user.download("CSV"))
    listed = every_year[every_year["Year"] == every_year["Year"].min()]
    budget = 1e6 * float(re.search(r"takes \$([\d.]+)M", holding)[1])
    assert (len(listed), listed["Street"].notna().all()) == (projects, True) and len(every_year) > projects
    assert listed["Cost (USD)"].sum() == pytest.approx(budget, rel=0.02)

    user.go("Share")
    brief = user.context.new_page()
    brief.set_content(user.download("One-page brief").read_text(encoding="utf-8"))
    expect(brief.locator(".answer")).to_have_text(holding)
    expect(brief.locator("h2").first).to_contain_text(f"(of {projects}, ")
    assert [sheets(brief, paper) for paper in ("A4", "Letter")] == [1, 1]
    brief.close()

    user.go("Explore")
    expect(user.page.locator("[data-chart=states] .pv-source")).to_contain_text("RoadRatings")
    user.unfold("An older road")
    user.page.get_by_role("slider", name="Rating today").press("ArrowRight")
    expect(user.page.locator("[data-knob=start_state] .pv-value")).to_have_text("9")
    assert user.drawn("states")[-3][1, 40] > 0.1  # the share poor after 20 years


def test_the_simulated_town_typed_shares_and_one_road(visit):
    user = visit("network")
    user.sees("SIMULATED")
    user.click("Prices and settings", "tab")
    for label, share in {"under 5": 40, "5–10": 25, "10–20": 25, "over 20": 25}.items():
        user.type(label, share)
    user.click("Use these shares")
    user.sees("must add up to 100%, not 115.0%")
    user.page.get_by_label("over 20").fill("10")
    user.click("Use these shares")
    user.click("What it buys", "tab")
    user.drawn("network-poor")
    user.hold("budget", 0.4, 0.2)
    before = user.drawn("network-poor")[2][1]
    user.page.mouse.move(*user.slider_point("budget", 0.95))
    user.next_paint()
    assert user.drawn("network-poor")[2][1].sum() < 0.8 * before.sum()
    user.release()
    user.click("Council questions", "tab")
    user.pick("Target", "Keep poor roads")
    user.type("Poor roads (%)", 20)
    user.sees(re.compile(r"^Keeping poor roads to 20% .* takes \$"))
    user.sees("EXAMPLES")
    user.type("Poor roads (%)", 0)
    user.sees("not possible at any budget")

    user.go("Life-cycle cost")
    assert len(user.drawn("road-iri")) == 6
    user.click("Strategies and costs", "tab")
    user.type("Discount rate", -1)
    user.sees("Check the discount percent")
    user.type("Patching a cracked", 0)
    user.go("Share", "Present")
    user.click("Life-cycle cost", "radio")
    expect(user.card("strategy-0")).to_have_text("$70,000")  # the design's own 50 mm
    user.click("Enlarge")
    expect(user.page.locator(".pv-chart").filter(visible=True)).to_have_count(1)
    user.click("Map", "radio")
    expect(user.page.locator(".pm-figure")).to_contain_text("of work")


def tables_of(page):
    return [[row.split("\t") for row in each.inner_text().strip().splitlines()] for each in page.locator("table").all()]


def test_berkeley_to_a_brief_for_this_year_with_three_scenarios_by_district(visit, real_data, assert_accessible):
    path, this_year = real_data / "agency" / "berkeley" / "berkeley-pci-2023.csv", date.today().year
    user, shown, heights = visit("data"), [], []
    user.upload(path)
    user.click("Fit my data")
    user.click("Plan a budget")
    assert user.drawn("network-condition")[0][0, 0] == pytest.approx(this_year, abs=0.05)

    def surveyed_and_estimated():
        text = user.page.get_by_text("The survey found").inner_text()
        return map(float, re.search(rf"PCI of ([\d.]+) .* for {this_year} is ([\d.]+),", text).groups())

    surveyed, without_work = surveyed_and_estimated()
    user.click("Has work been done since 2022?")
    user.page.get_by_text("about half of the wear").click()
    user.page.keyboard.press("Escape")
    user.sees("made up for 50%")
    user.settle()
    assert without_work < list(surveyed_and_estimated())[1] < surveyed
    for start, end in ((0.4, 0.2), (0.2, 0.7), (None, None)):
        shown.append(user.card("network-0").inner_text())
        user.page.get_by_role("button", name="Pin to compare").dblclick()
        user.settle()
        if start:
            millions = user.hold("budget", start, end)
            bars = user.page.locator("[data-chart=network-spending] .barlayer").bounding_box()
            heights.append(bars["height"] / millions)
            user.release()
    expect(user.page.locator(".pv-chip")).to_have_count(3)
    assert float(shown[1]) < float(shown[0]) < float(shown[2])
    assert heights[0] == pytest.approx(heights[1], rel=0.25)  # the bars move with the drag
    assert_accessible(user)
    user.click("By group", "tab")
    user.sees("Whole network")
    on_screen = pd.read_csv(user.download("Download the comparison"))
    assert on_screen.iloc[-1, 3:6].tolist() == list(map(float, shown))
    user.go("Share")
    brief = user.context.new_page()
    brief.set_content(user.download("One-page brief").read_text(encoding="utf-8"))
    expect(brief.locator(".answer")).to_contain_text(f"from {this_year} through {this_year + 9}")
    scenarios, districts = tables_of(brief)
    assert [row[scenarios[0].index("Average PCI")] for row in scenarios[3:]] == shown
    assert [row[0] for row in districts[1:9]] == list("12345678")
    assert [float(cell.split()[0]) for cell in districts[1][3:]] == on_screen.iloc[0, 3:6].tolist()
    assert [cell.split()[0] for cell in districts[-1][3:]] == shown
    text = brief.inner_text("body")
    assert (
        path.name not in text and len(re.findall(r"What (does|would) [\w ]+\?", text)) == 3 and "Thin overlay $" in text
    )
    assert [sheets(brief, paper) for paper in ("A4", "Letter")] == [1, 1]


def test_two_overlay_policies_and_a_warmer_climate_side_by_side(visit, real_data):
    user, shown = visit("data"), []
    user.upload(real_data / "agency" / "berkeley" / "berkeley-pci-2023.csv")
    user.click("Fit my data")
    user.click("Plan a budget")
    user.drawn("network-condition")
    user.settle()
    for name, start, end in ((None, 0, 0), ("extra_overlay", 0.33, 1), ("warming", 0, 1)):
        if name:
            before = user.drawn("network-condition")
            user.hold(name, start, end)
            during, dragged = user.drawn("network-condition"), user.card("network-0").inner_text()
            assert any(abs(one[1, -1] - other[1, -1]) > 0.05 for one, other in zip(before, during, strict=False))
            # An overlay policy leaves the roads with no work alone, and a warmer climate does not.
            assert (abs(before[0][1, -1] - during[0][1, -1]) > 0.05) == (name == "warming")
            user.release()
            expect(user.card("network-0")).to_have_text(dragged)
        shown.append(user.card("network-0").inner_text())
        user.click("Pin to compare")
    user.sees(re.compile(r"^With overlays 40 mm thicker.* holds condition is \$[\d.]+M, against \$[\d.]+M"))
    assert user.page.locator(".pv-pinned").all_inner_texts() == shown and len(set(shown)) == 3
    user.page.locator(".pv-chip").first.get_by_role("button", name="View").click()
    expect(user.card("network-0")).to_have_text(shown[0])
    expect(user.knob("warming")).to_have_value("4")
    user.go("Share")
    rows = list(openpyxl.load_workbook(io.BytesIO(user.download("Workbook").read_bytes()))["Network"].values)
    top = next(at for at, row in enumerate(rows) if str(row[0]).startswith("Scenario, after"))
    table = pd.DataFrame(rows[top + 3 : top + 6], columns=rows[top])
    assert table.filter(like="Average").iloc[:, 0].tolist() == pytest.approx(list(map(float, shown)), abs=0.05)
    assert table["Overlays"].tolist() == ["as listed", "40 mm thicker", "40 mm thicker"]
    assert table["Warmer by"].tolist() == ["0 °C", "0 °C", "4 °C"]
    assert table["Holding budget (USD)"].nunique() == 3


def test_a_choice_is_worded_afresh_when_the_network_changes(visit):
    user = visit("data")
    user.click("Try a simulated survey")
    user.go("Plan")
    first = user.page.locator("[data-knob=climate] option").first
    expect(first).to_have_text("each section's own")
    user.click("Undo")
    expect(first).to_have_text("assumed: wet, freeze")
