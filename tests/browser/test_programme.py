"""The Work program page on a real map: its list, an engineer's decision, and the background."""

import json
import re

import pandas as pd

PIXELS = "(canvas) => canvas.toDataURL()"
TILES = "https://tile.openstreetmap.org/"


def test_massdot_from_a_moved_project_to_its_map(visit, real_data, cli, tmp_path):
    folder = real_data / "agency" / "massdot"
    cli("fit", folder / "psi_timeline.csv", "--family", "markov", "--out", tmp_path / "psi.json")
    user = visit("study")
    user.upload(tmp_path / "psi.json")
    user.go("My data")
    user.upload(next(folder.glob("*.geojson")))
    user.go("Plan", "Work program")
    user.click("Prices and settings", "tab")
    user.type("First year", 2013)
    user.click("Paving list", "tab")
    user.sees("793 of the 865 sections")  # 72 have no PSI
    first = json.loads(user.download("GeoJSON").read_text())["features"][0]
    assert -72 < first["geometry"]["coordinates"][0][0] < -70
    user.page.get_by_test_id("stDataFrame").click(position={"x": 16, "y": 50})
    user.click("Move to that year")
    user.pick("Year", "2014")
    moved = pd.read_csv(user.download("CSV"), dtype=str).query("Reason == 'Committed'")
    assert first["properties"]["Section"] in moved["Sections"].item()
    assert (moved["Year"].item(), moved["Treatment"].item()) == ("2014", first["properties"]["Treatment"])

    user.click("Map", "tab")
    user.sees(re.compile(r"\$[\d.,]+M? of work"))
    canvas = user.page.locator(".pm-panel canvas")
    before = canvas.evaluate(PIXELS)
    user.page.get_by_role("slider", name="Year").fill("6")
    user.next_paint()
    assert user.page.locator(".pm-figure").inner_text().startswith("In 2018") and canvas.evaluate(PIXELS) != before
    user.page.locator(".pm-panel select").select_option("without")
    user.sees("After 2018: average PSI")
    user.sees("Not in the plan")
    assert not any(url.startswith(TILES) for url in user.requests)
    # Tiles are answered here, so nothing leaves this computer.
    user.context.route(f"{TILES}**", lambda route: route.fulfill(status=404))
    with user.page.expect_request(f"{TILES}**") as asked:
        user.page.get_by_label("Background map").check()
    level, column = map(int, asked.value.url.split("/")[3:5])
    assert -76 < 360 * column / 2**level - 180 < -70
    user.page.get_by_label("Background map").uncheck()
    user.settle()
    user.requests[:] = [url for url in user.requests if not url.startswith(TILES)]
