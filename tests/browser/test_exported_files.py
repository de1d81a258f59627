"""Exported files, opened from disk with no server and no connection. Expected values are Python's own."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import pavecore
from pavecore.api.inputs import model_set
from pavecore.exports.forms import exported
from pavecore.planning.settings import Planning
from pavecore.study.opinions import with_second_opinions
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from pavecore.survey import Survey
from tests import flawed_surveys
from tests.browser.driver import Visitor, sheets

MARKUP = "</script><img src=x onerror='window.hit=1'><b>{x}"


class Reader(Visitor):
    def open(self, path):
        self.page.goto(path.as_uri())
        self.page.wait_for_selector("#waiting", state="detached")

    def settle(self):
        self.page.wait_for_timeout(250)  # keys are reported once they pause
        self.page.wait_for_selector(".pv-waiting", state="detached")
        self.next_paint()

    def slide(self, name, start, end):
        """Gives the number shown, with the slider still held."""
        self.page.mouse.move(*self.slider_point(name, start))
        self.page.mouse.down()
        self.page.mouse.move(*self.slider_point(name, end), steps=4)
        self.next_paint()
        return float(re.match(r"[-\d.]+", self.page.inner_text(f"[data-knob={name}] .pv-value"))[0])

    def numbers(self, chart):
        script = "(plot) => plot.data.filter((t) => t.meta.series === 0).map((t) => t.y)"
        return self.page.eval_on_selector(f"[data-chart={chart}] .pv-plot", script)

    def sheets(self):
        return [sheets(self.page, paper) for paper in ("A4", "Letter")]


@pytest.fixture
def read(browser, tmp_path):
    readers = []

    def opened(content):
        (path := tmp_path / f"{len(readers)}.html").write_bytes(content)
        readers.append(Reader(browser, "", path, offline=True))
        return readers[-1]

    yield opened
    for reader in readers:
        assert reader.page.evaluate("[window.hit ?? 0, document.querySelectorAll('img[onerror]').length]") == [0, 0]
        assert not reader.errors
        assert [url for url in reader.requests if not url.startswith(("file:", "blob:", "data:"))] == []
        reader.context.close()


def test_the_four_controls_move_the_four_charts_as_in_python(read, assert_accessible):
    values = {"overlay_thickness": 52.0, "base_thickness": 250.0}
    content = exported(
        Plans(with_second_opinions(Study(title=MARKUP, values=values, pins={MARKUP[:40]: {}}))), "interactive"
    )
    assert len(content) <= 8e6
    user = read(content)
    expect(user.page.locator("h1")).to_have_text(MARKUP)

    def check():
        predicted = pavecore.predict("ltpp-overlays", values)
        user.assert_shows(predicted)
        for chart in ("survival", "hazard", "iri"):
            band, line = user.numbers(chart)
            expected = [*predicted[chart], *predicted[f"{chart}_high"], *predicted[f"{chart}_low"][::-1]]
            np.testing.assert_allclose(line + band, expected, atol=3e-5)
        return predicted["median_life"]

    check()
    values["overlay_thickness"] = user.slide("overlay_thickness", 0.3, 0.9)
    assert values["overlay_thickness"] > 100
    check()
    user.release()
    for name, label, level in (("base_type", "cement", "cement-treated"), ("climate", "dry, no", "dry-no-freeze")):
        user.click(label, "radio")
        values[name] = level
        check()
    values["traffic_growth"] = user.slide("traffic_growth", 0.3, 0.95)
    check()
    user.release()
    gap = round(check(), 1) - round(pavecore.predict("ltpp-overlays")["median_life"], 1)
    expect(user.chip(MARKUP[:40])).to_contain_text(f"{gap:.1f} years shorter than now")
    expect(user.page.locator(".pv-section")).to_contain_text("Base 250 mm, cement-treated")
    user.page.get_by_role("switch", name="Extra loads wear the road faster").set_checked(False)
    user.settle()
    values["growth_by_load"] = 0
    check()
    expect(user.chip("AASHTO")).to_contain_text("life ends at PSI 2.5")
    user.sees("They differ because they end a life differently")
    assert len(user.drawn("survival")) == 3
    assert_accessible(user)
    user.click("Sources and limits")
    user.sees("FHWA LTPP overlays")


@pytest.fixture(scope="module")
def town():
    """Its street names, its file's name and a covariate's level are markup."""
    table = flawed_surveys.ratings(1, projects=20, pieces=3).drop(columns="overlay_mm")
    place = table["section_id"].factorize()[0]
    lines = [f"LINESTRING ({n % 3 / 100} {n // 3 / 100}, {(n % 3 + 1) / 100} {n // 3 / 100})" for n in place]
    table = table.assign(street=MARKUP + table["street"], length_m=300, lanes=2, geometry=lines)
    table[MARKUP.replace("/", "")] = np.where(place % 2, MARKUP, "plain")
    models = model_set(pavecore.fit(table, terms=f"`{MARKUP.replace('/', '')}`"))
    return Plans(Study(title=MARKUP, models=models, planning=Planning(budget=1e5)), Survey.from_table(MARKUP, table))


def test_own_models_a_budget_and_a_map_travel_and_their_text_stays_text(read, town):
    user = read(exported(town, "interactive", ["map"]))
    user.page.get_by_role("slider", name="Rating today").press("End")
    user.settle()
    assert user.drawn("states")[-1][1] == pytest.approx(1, abs=0.003)  # all in the worst state
    user.click("Budget")
    budget = 1e6 * user.slide("budget", 0.4, 0.9)
    planned = pavecore.network(pavecore.Models(town.study.models), town.survey.table, budget, years=10)
    assert budget > 1e5 and user.drawn("network-condition")[2][1] == pytest.approx(planned["condition"], abs=0.02)
    user.release()
    user.click("Map")
    box = user.page.locator(".pm-panel canvas").bounding_box()
    for offset in range(0, 40, 3):
        user.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + offset)
        if user.page.locator(".pm-tip").is_visible():
            break
    expect(user.page.locator(".pm-tip")).to_contain_text(MARKUP)
    report = read(exported(town, "report"))
    assert report.page.locator("#brief td").filter(has_text=MARKUP).count() > 0
    assert report.sheets()[0] > 1


def test_the_brief_of_six_designs_is_one_sheet(read):
    pins = {f"Design {mm} with a name that is rather long": {"overlay_thickness": mm} for mm in range(30, 150, 20)}
    user = read(exported(Plans(Study(pins=pins)), "brief"))
    user.sees("“Design 130 with a name that is rather long” lasts longest")
    assert user.sheets() == [1, 1] and user.page.locator(".scatterlayer .js-line").count() == 7
    assert read(exported(Plans(Study()), "brief")).sheets() == [1, 1]
