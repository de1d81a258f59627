"""The what-if charts. Expected curves are those of `pavecore predict`."""

import colorsys

import numpy as np
import pytest

import pavecore
from pavecore.charts import colors
from pavecore.charts.forecasts import available
from pavecore.scenario.outcomes import Outcome
from pavecore.sets.presets import preset, preset_names
from pavecore.study.study import Study


@pytest.mark.parametrize("name", preset_names())
def test_no_curve_or_band_leaves_its_chart(name):
    view = Study(models=preset(name), pins={"Old": {"age": 20.0}}).what_if()
    for chart in map(view.chart, available(view.models)):
        for series in chart.drawn():
            top = (series.y if series.high is None else series.high)[series.x <= chart.x_range[1]]
            assert top.max() <= chart.y_range[1] + 1e-9, (chart.key, series.name)


def test_states_are_stacked_from_good_to_poor_and_their_table_gives_each_share():
    chart = Study(models=preset("nablus-slow")).what_if().chart("states")
    shares = np.array(pavecore.predict("nablus-slow")["states"])
    tops = np.array([series.y[: len(shares)] for series in chart.drawn()])
    np.testing.assert_allclose(-np.diff(tops, axis=0, append=0).T, shares, atol=1e-9)
    np.testing.assert_allclose(chart.table().iloc[:, 1:], shares, atol=1e-9)
    legend = [trace["name"] for trace in chart.figure()["data"] if trace["showlegend"]]
    assert [name.rpartition(", ")[2] for name in legend] == ["good", "fair", "poor"]


def _channels(color):
    return np.array([int(color[i : i + 2], 16) for i in (1, 3, 5)]) / 255


def _luminance(color):
    """WCAG 2's relative luminance."""
    c = _channels(color)
    return np.where(c <= 0.04045, c / 12.92, ((c + 0.055) / 1.055) ** 2.4) @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("color", [color for color, _ in colors.PINS])
def test_a_pins_color_shows_on_both_pages_and_is_no_states(color):
    own = _luminance(color) + 0.05
    assert min(1.05 / own, own / (_luminance("#171614") + 0.05)) >= 3
    hue, saturation, _ = colorsys.rgb_to_hsv(*_channels(color))
    assert 180 < 360 * hue < 340 or saturation < 0.2  # states run from orange (20 degrees) to green (165)


@pytest.mark.parametrize(("low", "high", "text"), [(2, 5, "2 to 5%"), (2.6, 3.4, "2.6 to 3.4%"), (3, 3.01, "")])
def test_a_range_never_runs_from_a_figure_to_itself(low, high, text):
    assert Outcome("", "", "life", "", "%", 0).range_text(low, high) == text
