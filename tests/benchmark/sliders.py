"""Starting the dashboard, dragging a slider and letting it go, beside Streamlit's own ways of doing so."""

import statistics
import sys
import time
from pathlib import Path

from tests.benchmark.tab import blank_tab
from tests.benchmark.upload import fit_and_explore
from tests.browser.driver import serving

_APP = str(Path(__file__).with_name("baseline_app.py"))
_BASELINE = (sys.executable, "-m", "streamlit", "run", _APP, "--server.headless=true", "--server.port")
_FIRST_CURVES = "performance.timeOrigin + performance.getEntriesByName('first curves')[0]?.startTime || 0"
# At each frame painted, notes the time if the last chart's first line has changed, or the panel has fresh frames.
_WATCH = """{
  const [plots, panels] = ['js-plotly-plot', 'pv-panel'].map((name) => document.getElementsByClassName(name));
  const line = () => plots[plots.length - 1]?.querySelector('.js-line')?.getAttribute('d');
  const updates = () => panels[0]?.dataset.updates;
  let [drawn, heard] = [line(), updates()];
  Object.assign(window, { redraws: [], refreshes: [] });
  addEventListener('pointerup', () => (window.released = performance.now()), true);
  (function look() {
    if (line() !== drawn) redraws.push(performance.now());
    if (updates() !== heard) refreshes.push(performance.now());
    [drawn, heard] = [line(), updates()];
    requestAnimationFrame(look);
  })();
}"""


def _watch(tab, slider, height=0.5):
    """Gives a function from a share of the slider's length to that point on the screen."""
    time.sleep(2)
    tab.evaluate(_WATCH)
    box = tab.evaluate(f"document.querySelector('{slider}').getBoundingClientRect().toJSON()")
    return lambda share: (box["x"] + share * box["width"], box["y"] + height * box["height"])


def _redraws_a_second(tab, point, seconds=5):
    tab.move(*point(0.1))
    tab.press()
    start, step, before = time.perf_counter(), 0, tab.evaluate("redraws.length")
    while time.perf_counter() - start < seconds:
        step += 1
        tab.move(*point(0.1 + 0.04 * abs(step % 40 - 20)))
    rate = (tab.evaluate("redraws.length") - before) / (time.perf_counter() - start)
    tab.release()
    return rate


def _after_release(tab, point, events):
    """The median seconds from letting go until the next of these events."""
    waits = []
    for index in range(15):
        time.sleep(0.7)
        tab.move(*point(0.5))
        tab.press()
        for step in range(1, 7):
            tab.move(*point(0.5 + 0.05 * step * (-1) ** index))
        count = tab.evaluate(f"{events}.length")
        tab.release()
        waits.append(tab.wait_for(f"{events}[{count}] - released || 0") / 1000)
    return statistics.median(waits)


def _baseline():
    with blank_tab() as tab, serving(_BASELINE) as (address, _):

        def visit(query):
            tab.call("Page.navigate", url=f"{address}/{query}")
            tab.wait_for("document.querySelectorAll('.scatterlayer .js-line').length === 16")

        visit("")
        rate = _redraws_a_second(tab, _watch(tab, "input[type=range]"))
        visit("?native=1")
        return rate, _after_release(tab, _watch(tab, "[data-testid=stSlider]", height=0.68), "redraws")


def _start():
    with blank_tab() as tab:
        start = time.time()
        with serving() as (address, _):
            tab.call("Page.navigate", url=address)
            return tab.wait_for(_FIRST_CURVES) / 1000 - start


def _start_bare_page():
    with blank_tab() as tab:
        start = time.time()
        with serving(_BASELINE) as (address, _):
            tab.call("Page.navigate", url=f"{address}/?bare=1")
            return tab.wait_for("document.querySelector('.scatterlayer .js-line') && Date.now()") / 1000 - start


def _pavecore():
    with blank_tab() as tab, serving() as (address, _):
        tab.call("Page.navigate", url=address)
        tab.wait_for(_FIRST_CURVES)
        point = _watch(tab, "[data-knob=overlay_thickness] input[type=range]")
        return _redraws_a_second(tab, point), _after_release(tab, point, "refreshes")


def _own_fit(files):
    """Redraws a second on a borrowed effect, after the automatic fit of these files."""
    with blank_tab() as tab, serving() as (address, _):
        tab.call("Page.navigate", url=f"{address}/data")
        tab.wait_for("!!document.querySelector('input[type=file]')")
        fit_and_explore(tab, files, "rating")
        return _redraws_a_second(tab, _watch(tab, "[data-knob=overlay_thickness] input[type=range]"))


def measure(real_data):
    seconds, bare = map(statistics.median, zip(*((_start(), _start_bare_page()) for _ in range(5)), strict=True))
    peer = f"a bare Streamlit page with one chart {bare:.1f} s"
    yield "Starting the server, to the first curves", f"{seconds:.1f} s", peer, "1.1x", seconds <= 1.1 * bare
    (peer_rate, peer_wait), (rate, wait) = _baseline(), _pavecore()
    work, peer = "Redraws a second while dragging, four charts with bands", f"fragment rerun {peer_rate:.1f}"
    yield work, f"{rate:.0f}", f"{peer} ({rate / peer_rate:.0f}x)", "5x; aim 30", rate >= max(5 * peer_rate, 30)
    rate = _own_fit(sorted((real_data / "agency" / "san_diego").glob("*.csv")))
    yield "Redraws a second while dragging, on San Diego's own fit", f"{rate:.0f}", "", "50", rate > 50
    work = "Release of a slider until the next drag is live"
    yield work, f"{wait:.2f} s", f"st.slider {peer_wait:.2f} s", "no longer", wait <= peer_wait
