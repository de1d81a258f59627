"""The dashboard in Chromium: dragging, releasing, starting, and a class of thirty."""

import os
import re
import statistics
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from pavecore.survey.simulated import simulated_table
from tests.browser.driver import Visitor, launch_chromium, serving

_BASELINE = (
    sys.executable,
    "-m",
    "streamlit",
    "run",
    str(Path(__file__).with_name("baseline_app.py")),
    "--server.headless=true",
    "--server.port",
)
# At each frame painted, notes the time if the last chart's first line has changed; and when the mouse is let go.
_WATCH = """() => {
  const line = () =>
  [...document.querySelectorAll('.js-plotly-plot')].at(-1)?.querySelector('.js-line')?.getAttribute('d'); const updates
  = () => document.querySelector('.pv-panel')?.dataset.updates; let [drawn, heard] = [line(), updates()];
  Object.assign(window, { redraws: [], refreshes: [] }); addEventListener('pointerup', () => (window.released =
  performance.now()), true); (function look() {
    if (line() !== drawn) redraws.push(performance.now());
    if (updates() !== heard) refreshes.push(performance.now());
    [drawn, heard] = [line(), updates()];
    requestAnimationFrame(look);
  })();
}"""


def _redraws_a_second(page, slider, seconds=5):
    page.evaluate(_WATCH)
    box = slider.bounding_box()
    middle, start, step = box["y"] + box["height"] / 2, time.perf_counter(), 0
    page.mouse.move(box["x"] + 20, middle)
    page.mouse.down()
    while time.perf_counter() - start < seconds:
        step += 1
        page.mouse.move(box["x"] + 20 + 11 * abs(step % 40 - 20), middle)
    count = page.evaluate("redraws.length")
    page.mouse.up()
    return count / (time.perf_counter() - start)


def _after_release(page, press, events):
    """The median seconds from letting go until the next of these events."""
    waits = []
    for index in range(9):
        page.wait_for_timeout(1200)
        press(index)
        count = page.evaluate(f"{events}.length")
        page.mouse.up()
        page.wait_for_function(f"{events}.length > {count}")
        waits.append(page.evaluate(f"{events}[{count}] - released") / 1000)
    return statistics.median(waits)


def _baseline(browser):
    with serving(_BASELINE) as (address, _):
        page = browser.new_page(viewport={"width": 1366, "height": 768})

        def open_with_charts(query):
            page.goto(f"{address}/{query}")
            page.wait_for_function("document.querySelectorAll('.scatterlayer .js-line').length === 16")
            page.wait_for_timeout(1000)

        def press(index):
            box = page.locator("[data-testid=stSlider]").bounding_box()
            page.mouse.move(box["x"] + 60 + 120 * (index % 2), box["y"] + 0.68 * box["height"])
            page.mouse.down()
            page.mouse.move(box["x"] + 80 + 120 * (index % 2), box["y"] + 0.68 * box["height"])

        open_with_charts("")
        rate = _redraws_a_second(page, page.locator("input[type=range]"))
        open_with_charts("?native=1")
        page.evaluate(_WATCH)
        wait = _after_release(page, press, "redraws")
        page.close()
        return rate, wait


def measure(real_data):
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        peer_rate, peer_wait = _baseline(browser)
        start = time.perf_counter()
        with serving() as (address, _):
            user = Visitor(browser, address)
            user.page.wait_for_selector("[data-chart=iri] .js-line", state="attached")
            seconds = time.perf_counter() - start
            yield "Starting the server, to the first curves", f"{seconds:.1f} s", "", "5 s", seconds < 5
            user.settle()
            rate = _redraws_a_second(user.page, user.page.get_by_role("slider", name="Overlay thickness"))
            peer = f"fragment rerun {peer_rate:.1f} ({rate / peer_rate:.0f}x)"
            yield (
                "Redraws a second while dragging, four charts with bands",
                f"{rate:.0f}",
                peer,
                "5x; aim 30",
                rate >= max(5 * peer_rate, 30),
            )
            wait = _after_release(
                user.page, lambda i: user.hold("overlay_thickness", 0.5, 0.2 + 0.6 * (i % 2)), "refreshes"
            )
            yield (
                "Release of a slider until the next drag is live",
                f"{wait:.2f} s",
                f"st.slider {peer_wait:.2f} s",
                "no longer",
                wait <= peer_wait,
            )

            user.go("Data")
            page, start = user.page, time.perf_counter()
            page.locator("input[type=file]").set_input_files(real_data / "ltpp_flexible.csv")
            page.get_by_role("link", name="Next: fit models").click()
            for name in ("Fit all four charts", "Send to the what-if page"):
                page.get_by_role("button", name=name).click()
            page.wait_for_selector("[data-chart=iri] .js-line", state="attached")
            seconds = time.perf_counter() - start
            user.sees("Weibull: ltpp_flexible.csv")
            yield (
                "LTPP file, from upload through three clicks to four fitted charts",
                f"{seconds:.1f} s",
                "",
                "5 s",
                seconds < 5,
            )


def _megabytes(process):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def _attend(browser, address, numbers):
    """Each uploads a file of its own and fits it; a step is begun by all before it is awaited from any."""
    users = {number: Visitor(browser, address, "data") for number in numbers}
    for number, user in users.items():
        user.page.set_default_timeout(300_000)
        content = simulated_table(2000 + number, seed=number).to_csv(index=False).encode()
        user.page.locator("input[type=file]").set_input_files(
            {"name": f"pupil{number}.csv", "mimeType": "text/csv", "buffer": content}
        )
    for role, name in (("link", "Next: fit models"), ("button", "Fit all four charts")):
        for user in users.values():
            user.page.get_by_role(role, name=name).click()
    faults = 0
    for number, user in users.items():
        user.page.get_by_text("Verdict:").wait_for()
        text = user.page.inner_text("body")
        own = set(re.findall(r"pupil(\d+)", text)) == {str(number)} and f"rows {2000 + number:,}" in text
        faults += bool(user.errors or user.page.get_by_test_id("stException").count() or not own)
    return list(users.values()), faults


def measure_class(real_data):
    with sync_playwright() as playwright, serving(env=os.environ | {"PAVECORE_KEEP_SECONDS": "3"}) as (address, server):
        browser, memory = launch_chromium(playwright), []
        for numbers in ([0], range(1, 31)):  # the first visitor only makes the server load its libraries
            users, faults = _attend(browser, address, numbers)
            users[-1].settle()
            memory.append(_megabytes(server))
            for user in users:
                user.context.close()
            time.sleep(10)
            memory.append(_megabytes(server))
        _, before, full, after = memory
        yield (
            "30 sessions, each fitting its own 17,000 rows",
            f"{faults} saw an error or another's data",
            "",
            "none",
            faults == 0,
        )
        found = f"{before:.0f}, {full:.0f}, {after:.0f} MB"
        yield (
            "Server memory before, during and after that class",
            found,
            "",
            "most given back",
            after - before < 0.3 * (full - before),
        )
