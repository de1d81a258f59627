import json
import runpy

import numpy as np
import pytest

import pavecore
from pavecore.resources import DATA
from pavecore.scenario.fitted.automatic import fit_automatically
from pavecore.scenario.model_set import ModelSet
from pavecore.scenario.presets import climates, preset
from tests.helpers import curves


@pytest.mark.parametrize(
    "change",
    [{"overlay_thickness": 100}, {"base_type": "cement-treated"}, {"climate": "dry-no-freeze"}, {"traffic_growth": 8}],
)
def test_each_headline_control_moves_all_four_charts(change):
    before, after = (pavecore.predict("ltpp-overlays", values) for values in ({}, change))
    for name in ("survival", "hazard", "states", "iri"):
        assert np.abs(np.subtract(before[name], after[name])).max() > 1e-3


def test_the_script_reproduces_what_ships(real_data, tmp_path):
    runpy.run_path(str(DATA / "refit_ltpp.py"))["main"](real_data / "ltpp_flexible.csv", tmp_path)
    refitted = ModelSet.from_json((tmp_path / "presets" / "ltpp-overlays.json").read_bytes(), "refit")
    for new, shipped in zip(refitted.models, preset("ltpp-overlays").models, strict=True):
        assert new.estimates == pytest.approx(shipped.estimates, rel=1e-5, abs=1e-9)
        assert new.findings == shipped.findings
    assert json.loads((tmp_path / "climates.json").read_text())["climates"] == climates()


def test_one_button_on_the_pooled_ltpp_file_finds_that_thicker_overlays_last_longer(ltpp):
    models, skipped = fit_automatically(ltpp)
    assert [model.slot for model in models.models] == ["condition", "roughness"]
    assert models.get("life") is models.get("condition")
    assert not skipped
    thin, thick = (curves(models, overlay_thickness=mm)["median_life"] for mm in (40, 140))
    # The data's notes give 0.32 ± 0.07 on log thickness, for overlays with a project effect.
    assert np.log(thick / thin) / np.log(140 / 40) == pytest.approx(0.32, abs=0.1)


def test_a_quantity_a_column_and_another_unit_set_the_same_slider():
    given = ({"overlay_thickness": 76.2}, {"overlay_mm": "76.2"}, {"overlay_thickness": "3 in"})
    lives = [pavecore.predict("ltpp-overlays", values)["median_life"] for values in given]
    assert lives == pytest.approx([lives[0]] * 3)
