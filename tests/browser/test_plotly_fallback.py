"""The panel's quick redraw reads two of Plotly's private names. Without either, the charts must still be right."""

import numpy as np
import pytest
from plotly.offline import get_plotlyjs

import pavecore
from pavecore.exports import interactive
from pavecore.sets.presets import DEFAULT_PRESET
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from tests.browser.test_exported_files import Reader

MOVED = "_movedElsewhere"


@pytest.mark.parametrize("private", ["_fullLayout", "__data__"])
def test_a_drag_moves_the_curves_where_plotly_has_renamed_it(private, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(interactive, "_MOST_FRAMES", 400)
    monkeypatch.setattr(
        interactive, "_plotly", lambda: interactive._packed(get_plotlyjs().replace(private, MOVED).encode())
    )
    (path := tmp_path / "page.html").write_text(interactive.interactive_file(Plans(Study())), encoding="utf-8")
    user = Reader(browser, "", path, offline=True)
    user.settle()
    thickness = user.slide("overlay_thickness", 0.2, 0.9)
    script = """(plot, [gone, layout]) => ({
      found: gone in plot || gone in plot.querySelector(".trace"),
      drawn: plot.querySelector(".js-line").getAttribute("d").slice(1).split("L")
        .map((point) => plot[layout].yaxis.p2l(Number(point.split(",")[1]))),
    })"""
    names = [private, MOVED if private == "_fullLayout" else "_fullLayout"]
    seen = user.page.eval_on_selector("[data-chart=survival] .pv-plot", script, names)
    user.context.close()
    assert (user.errors, seen["found"], thickness > 100) == ([], False, True)
    expected = pavecore.predict(DEFAULT_PRESET, {"overlay_thickness": thickness})["survival"]
    np.testing.assert_allclose(seen["drawn"], expected, atol=0.003)
