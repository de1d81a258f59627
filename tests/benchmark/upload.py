"""From choosing the LTPP file to four fitted charts, with each of two buttons clicked as soon as it appears."""

import statistics
import time

from tests.benchmark.tab import blank_tab
from tests.browser.driver import serving

_CLICK_THROUGH = """{
  const steps = ["Fit my data", "Ask what if"];
  const timer = setInterval(() => {
    const next = [...document.querySelectorAll("a, button")].find((node) => node.textContent.endsWith(steps[0]));
    if (next) steps.shift(), next.click();
    if (!steps.length && document.querySelector("[data-chart=LAST_CHART] .js-line")) {
      clearInterval(timer);
      requestAnimationFrame(() => (window.drawn = Date.now()));
    }
  }, 30);
}"""
_DATA_LINK = "[...document.querySelectorAll('a')].find((link) => link.textContent === 'My data')"


def fit_and_explore(tab, paths, last_chart):
    """Upload files on My data and click through to Explore. Return the seconds until that chart is drawn."""
    tab.evaluate(_CLICK_THROUGH.replace("LAST_CHART", last_chart))
    field = tab.call("Runtime.evaluate", expression="document.querySelector('input[type=file]')")["result"]
    start = time.time()
    tab.call("DOM.setFileInputFiles", files=list(map(str, paths)), objectId=field["objectId"])
    return tab.wait_for("window.drawn") / 1000 - start


def _seconds(path):
    """On a server just started, for a visitor who has come from the home page."""
    with blank_tab() as tab, serving() as (address, _):
        tab.call("Page.navigate", url=address)
        tab.wait_for("!!document.querySelector('.js-line')")
        # In one step, since the header is drawn late and may be drawn again.
        tab.wait_for(f"!!document.querySelector('input[type=file]') || void {_DATA_LINK}?.click()")
        time.sleep(3)  # finding the file
        seconds = fit_and_explore(tab, [path], "iri")
        sources = tab.evaluate("[...document.querySelectorAll('.pv-source')].map((line) => line.textContent)")
        assert sum(path.name in source for source in sources) == 4, sources
        return seconds


def measure(real_data):
    seconds = statistics.median(_seconds(real_data / "ltpp_flexible.csv") for _ in range(3))
    work = "LTPP file, from upload through two clicks to four fitted charts"
    yield work, f"{seconds:.1f} s", "", "5 s", seconds < 5
