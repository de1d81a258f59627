"""Plan."""

import re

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
    sees_plainly("In year 10 after paving, the mean rating of your roads is")
    sees_plainly("years, is a projection")
    user.click("Plan a budget")
    assert len(user.drawn("network-poor")) == 3
    holding = sees_plainly(re.compile(r"^Holding today's mean rating .* takes [\d.]+ million USD a year"))
    mean = user.drawn("network-condition")[2][1]
    assert mean[-1] == pytest.approx(mean[0], abs=0.05)
    assert_accessible(user)
    user.go("Work programme")
    projects = int(re.search(r"(\d+) projects", sees_plainly(re.compile(r"^In \d{4}: \d+ projects")))[1])
    assert user.clicks <= 6
    every_year = pd.read_csv(user.download("CSV"))
    listed = every_year[every_year["Year"] == every_year["Year"].min()]
    budget = 1e6 * float(re.search(r"takes ([\d.]+) million", holding)[1])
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
    expect(user.page.locator("[data-chart=states] .pv-source")).to_contain_text("RoadRatings2000.csv")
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
    user.click("Targets", "tab")
    user.pick("Reach a target", "Keep the poor share")
    user.sees("It takes")
    user.sees("EXAMPLES")
    user.type("Target (%)", 0)
    user.sees("No budget does")

    user.go("Life-cycle cost")
    assert len(user.drawn("road-iri")) == 6
    user.click("Strategies and costs", "tab")
    user.type("Discount rate", -1)
    user.sees("Check the discount percent")
    user.type("Patching a cracked", 0)
    user.click("Cheapest overlay", "tab")
    user.click("Find the cheapest")
    user.sees("Lay ")
    user.go("Share", "Present")
    user.click("Life-cycle cost", "radio")
    expect(user.card("strategy-0")).to_have_text("70,000")  # the design's own 50 mm
    user.click("Enlarge")
    expect(user.page.locator(".pv-chart").filter(visible=True)).to_have_count(1)
    user.click("Map", "radio")
    expect(user.page.locator(".pm-figure")).to_contain_text("of work")


def test_berkeley_to_a_brief_of_three_funding_scenarios_by_district(visit, real_data, assert_accessible):
    path = real_data / "agency" / "berkeley" / "berkeley-pci-2023.csv"
    user, shown, heights = visit("data"), [], []
    user.upload(path)
    user.click("Fit my data")
    user.click("Plan a budget")
    user.drawn("network-poor")
    for start, end in ((0.4, 0.2), (0.2, 0.7), (None, None)):
        user.settle()
        shown.append(user.card("network-0").inner_text())
        user.click("Pin to compare")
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
    user.go("Share")
    brief = user.context.new_page()
    brief.set_content(user.download("One-page brief").read_text(encoding="utf-8"))
    assert user.clicks + 1 <= 12  # with one to choose the file
    scenarios, districts = (
        [row.split("\t") for row in table.inner_text().strip().splitlines()] for table in brief.locator("table").all()
    )
    assert [row[scenarios[0].index("Mean PCI")] for row in scenarios[3:]] == shown and "Backlog (USD)" in scenarios[0]
    assert [row[0] for row in districts[1:9]] == list("12345678") and districts[-1][3] == shown[2]
    assert path.name not in brief.inner_text("body")
    assert [sheets(brief, paper) for paper in ("A4", "Letter")] == [1, 1]


def test_a_choice_is_worded_afresh_when_the_network_changes(visit):
    user = visit("data")
    user.click("Try a simulated survey")
    user.go("Plan")
    first = user.page.locator("[data-knob=climate] option").first
    expect(first).to_have_text("each section's own")
    user.click("Undo")
    expect(first).to_have_text("Explore's: wet-freeze")
