"""The Work programme page: its list, an engineer's decisions, and its map."""

import json

import pandas as pd
from playwright.sync_api import expect

PIXELS = "(canvas) => canvas.toDataURL()"


def test_a_project_is_moved_and_the_map_follows_its_slider_at_once(visit):
    user = visit("programme")
    user.sees("SIMULATED town")
    user.sees("In year 1:")
    first = pd.read_csv(user.download("CSV")).iloc[0]
    user.page.get_by_test_id("stDataFrame").click(position={"x": 16, "y": 50})
    user.click("Move to that year")
    user.pick("Year", "2")
    moved = pd.read_csv(user.download("CSV")).set_index("Sections").loc[first["Sections"]]
    assert (moved["Year"], moved["Treatment"], moved["Reason"]) == (2, first["Treatment"], "Committed")
    user.type("Budget a year", 0)
    user.sees("but that year's budget is 0 USD")
    user.click("Your decisions", "tab")
    user.click("Release all")
    user.sees("The budget is 0")
    user.click("Use the budget that holds")
    user.click("Map", "tab")
    canvas, slider = user.page.locator(".pm-panel canvas"), user.page.get_by_role("slider", name="Year")
    user.sees("USD of work")
    before = canvas.evaluate(PIXELS)
    user.context.set_offline(True)
    slider.fill("6")
    user.next_paint()
    assert user.page.locator(".pm-figure").inner_text().startswith("In year 6") and canvas.evaluate(PIXELS) != before
    expect(user.page.get_by_label("Background map")).to_be_hidden()


def test_massdot_is_mapped_and_the_background_is_fetched_only_when_asked_for(visit, real_data, cli, tmp_path):
    folder = real_data / "agency" / "massdot"
    cli("fit", folder / "psi_timeline.csv", "--family", "markov", "--out", tmp_path / "psi.json")
    user = visit("study")
    user.upload(tmp_path / "psi.json")
    user.go("Data")
    user.upload(next(folder.glob("*.geojson")))
    user.go("Programme")
    user.sees("793 sections")  # of 865, 72 have no PSI
    features = json.loads(user.download("GeoJSON").read_text())["features"]
    assert features and all(-72 < each["geometry"]["coordinates"][0][0] < -70 for each in features)
    user.click("Map", "tab")
    user.sees("USD of work")
    assert not any("openstreetmap" in url for url in user.requests)
    # Tiles are answered here, so nothing leaves this computer.
    user.context.route("https://tile.openstreetmap.org/**", lambda route: route.fulfill(status=404))
    with user.page.expect_request("https://tile.openstreetmap.org/**") as asked:
        user.page.get_by_label("Background map").check()
    level, column = map(int, asked.value.url.split("/")[3:5])
    assert -76 < 360 * column / 2**level - 180 < -70
    user.page.get_by_label("Background map").uncheck()
    user.settle()
    user.requests[:] = [url for url in user.requests if "tile.openstreetmap.org" not in url]
