"""Starting the dashboard and driving it as a user would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import expect

from tests.helpers import ROOT

expect.set_options(timeout=90_000)

_SETTLED = """new Promise((done, fail) => {
  let quiet = 0, waited = 0;
  const timer = setInterval(() => {
    const idle = document.querySelector("[data-testid=stApp]")?.dataset.testScriptState === "notRunning";
    quiet = idle && !document.querySelector(".pv-waiting") ? quiet + 1 : 0;
    if (quiet >= 8 || ++waited > 4000) clearInterval(timer), quiet ? done() : fail(new Error("the page never settled"));
  }, 30);
})"""
OPENING = {"failure_criterion": "poor"}
"""The values with which the dashboard's first screen differs from the defaults of `predict`."""
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update"]
_FOR_SHORT_VISITS = "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=64 --initial-old-space-size=512"
"""A test's page is closed before optimising its scripts, or collecting its garbage early, would pay."""


def find_chromium(playwright, shell=True):
    """The one named by PAVECORE_CHROMIUM, or on the PATH, or Playwright's own. None if there is none.

    With `shell`, the headless shell comes first. It builds no window for each visitor, and so is quicker.
    """
    names = ["chromium", "chromium-browser", "google-chrome"]
    names.insert(0 if shell else len(names), "chromium-headless-shell")
    found = os.environ.get("PAVECORE_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    return shutil.which(found or playwright.chromium.executable_path)


def launch_chromium(playwright):
    path = find_chromium(playwright)
    return path and playwright.chromium.launch(executable_path=path, args=[*CHROMIUM_FLAGS, _FOR_SHORT_VISITS])


@contextmanager
def serving(command=(sys.executable, "-m", "pavecore", "--no-browser", "--port"), cwd=ROOT, env=None, port=0):
    """Runs the command with a free port added. Gives the address and the process."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    folder = tempfile.TemporaryDirectory()  # so that nothing is saved among the tester's own work
    env = {**os.environ, "PAVECORE_DATA_DIR": folder.name} if env is None else {"PAVECORE_DATA_DIR": folder.name, **env}
    process = subprocess.Popen([*command, str(port)], cwd=cwd, env=env, stdout=subprocess.DEVNULL)
    try:
        for _ in range(1200):
            try:
                urllib.request.urlopen(f"http://127.0.0.1:{port}/_stcore/health", timeout=2).close()
                break
            except OSError:
                assert process.poll() is None, "the server stopped"
                time.sleep(0.05)
        yield f"http://127.0.0.1:{port}", process
    finally:
        process.terminate()
        process.wait(30)
        folder.cleanup()


def sheets(page, paper):
    """How many it prints on."""
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


class Visitor:
    def __init__(self, browser, address, path="", size=(1366, 768), **options):
        options.setdefault("locale", "en-GB")  # An American browser would open in US units.
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        self.errors, self.requests, self.address, self.servers = [], [], address, []
        self._new_tab(path)

    def _new_tab(self, path):
        self.servers.append(self.address)
        self.page = self.context.new_page()
        self.page.set_default_timeout(90_000)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.add_init_script("window.presses = 0; addEventListener('pointerdown', () => presses++, true)")
        self.open(path)

    def open(self, path):
        """As a link typed into the address bar."""
        self.page.goto(f"{self.address}/{path}")
        self.page.get_by_role("radio", name="Metric").wait_for()

    def reopen(self, after=0):
        """Close the tab, and open another in the same browser so many seconds later."""
        self.page.close()
        time.sleep(after)
        self._new_tab("")
        self.settle()

    def asks_before_closing(self):
        return not self.page.evaluate("dispatchEvent(new Event('beforeunload', { cancelable: true }))")

    @contextmanager
    def in_a_new_session(self):
        """Wait, after what is done inside, until the server has taken the tab into another session."""
        token = self.page.evaluate("sessionStorage.pavecore")
        yield
        self.page.wait_for_function("(token) => sessionStorage.pavecore !== token", arg=token)
        self.settle()

    @property
    def clicks(self):
        """Since the page was loaded. A drag counts as one."""
        return self.page.evaluate("presses")

    def settle(self):
        """Wait until the script has stayed finished for a moment."""
        self.page.evaluate(_SETTLED)

    def go(self, *titles):
        """A place, then perhaps one of its pages."""
        for title in titles:
            self.page.locator(".st-key-places, .st-key-pages").get_by_role("link", name=title, exact=True).click()
            self.settle()

    def unfold(self, title):
        self.page.locator("summary").filter(has_text=title).click()
        self.settle()

    def control(self, name, role="button"):
        """The first with this in its name. The Models menu is left out, because its name holds a file's."""
        return self.page.get_by_role(role, name=name).and_(self.page.locator(":not(.st-key-in-use *)")).first

    def click(self, name, role="button"):
        self.control(name, role).click()
        self.settle()

    def pick(self, label, option):
        exact = self.page.get_by_role("combobox", name=label, exact=True)
        box = exact.first if exact.count() else self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        if self.page.get_by_role("option").count():
            self.page.keyboard.press("Escape")
        self.settle()

    def use_models(self, title):
        self.page.get_by_role("button", name="Models:").click()
        self.settle()
        self.page.get_by_test_id("stPopoverBody").get_by_text(title, exact=True).click()
        self.settle()

    def type(self, label, text):
        box = self.page.locator("input").and_(self.page.get_by_label(label)).first
        box.fill(str(text))
        box.press("Enter")
        self.settle()

    def upload(self, *files):
        self.page.locator("input[type=file]").first.set_input_files(list(files))
        self.page.wait_for_timeout(500)
        self.settle()

    def download(self, button):
        with self.page.expect_download() as waiting:
            (self.control(button) if isinstance(button, str) else button).click()
        return waiting.value.path()

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def card(self, key):
        return self.page.locator(f"[data-card={key}] .pv-figure")

    def answer(self):
        return self.page.locator(".pv-answer")

    def chip(self, name):
        return self.page.get_by_role("group", name=f"Pinned scenario {name}", exact=True)

    def knob(self, name):
        return self.page.locator(f"[data-knob={name}] .pv-number").first

    def slider_point(self, name, share):
        slider = self.page.locator(f"[data-knob={name}] input[type=range]")
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        return box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2

    def hold(self, name, start, end):
        """Press on a slider and move along it, without letting go. Gives the value shown."""
        self.page.mouse.move(*self.slider_point(name, start))
        self.page.mouse.down()
        self.page.mouse.move(*self.slider_point(name, end), steps=6)
        self.next_paint()
        return float(self.knob(name).input_value().replace(",", ""))

    def release(self):
        self.page.mouse.up()
        self.settle()

    def next_paint(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def drawn(self, chart):
        """Each line's x and y, read back from the pixels of its SVG path: [line][x or y][point]."""
        self.page.wait_for_selector(f"[data-chart={chart}] .js-line", state="attached")
        lines = self.page.eval_on_selector(
            f"[data-chart={chart}] .pv-plot",
            """(plot) => [...plot.querySelectorAll('.scatterlayer .js-line')].map((path) =>
                path.getAttribute('d').slice(1).split('L').map((point) => point.split(',').map(Number))
                    .map(([x, y]) => [plot._fullLayout.xaxis.p2l(x), plot._fullLayout.yaxis.p2l(y)]))""",
        )
        return [np.array(line).T for line in lines]

    def axes(self, chart):
        self.page.wait_for_selector(f"[data-chart={chart}] .js-line", state="attached")
        script = "(plot) => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
        return self.page.eval_on_selector(f"[data-chart={chart}] .pv-plot", script)

    def assert_shows(self, predicted, charts=("survival", "hazard", "states", "iri")):
        """The charts, the median card and the answer are those of a prediction, to within a third of a pixel."""
        years = np.array(predicted["years"])
        for chart in charts:
            expected = np.array(predicted[chart]).reshape(len(years), -1).T
            if chart == "states":  # stacked, with the best on top
                expected = expected[::-1].cumsum(axis=0)[::-1]
            low, high = self.axes(chart)[1]
            for (x, y), curve in zip(self.drawn(chart)[: len(expected)], expected, strict=True):
                np.testing.assert_allclose(np.interp(years, x, y), curve, atol=0.003 * (high - low), err_msg=chart)
        life = f"{predicted['median_life']:.1f} years"
        assert (self.card("median_life").inner_text(), self.answer().locator("b").inner_text()) == (life, life)

    def assert_in_view(self, *selectors):
        """Each of these exists, and all of it is on the screen with nothing over it."""
        script = """(nodes) => nodes.map((node) => {
          const { left, top, right, bottom } = node.getBoundingClientRect(), x = (left + right) / 2;
          const seen = [top + 2, bottom - 2].every((y) => node.contains(document.elementFromPoint(x, y)));
          return seen && left >= 0 && right <= innerWidth;
        })"""
        for selector in selectors:
            assert set(self.page.eval_on_selector_all(selector, script)) == {True}, selector
