import runpy

import numpy as np
import pytest

import pavecore
from pavecore.fitting.automatic import fit_automatically
from pavecore.resources import DATA
from pavecore.scenario.forecast import forecast
from pavecore.sets.controls import controls
from pavecore.sets.presets import climates, preset
from pavecore.sets.values import complete
from pavecore.validation.verdict import verdict_on
from tests.helpers import curves

LTPP = ("ltpp-overlays", "ltpp-new-pavements", "ltpp-crack-growth")


@pytest.mark.parametrize(
    "change",
    [{"overlay_thickness": 100}, {"base_type": "asphalt-treated"}, {"climate": "dry-no-freeze"}, {"traffic_growth": 8}],
)
def test_each_headline_control_moves_all_four_charts(change):
    before, after = (pavecore.predict("ltpp-overlays", values) for values in ({}, change))
    for name in ("survival", "hazard", "states", "iri"):
        assert np.abs(np.subtract(before[name], after[name])).max() > 1e-3


def test_the_effects_agree_with_the_weibull_that_has_a_project_effect():
    # The data's notes, by a likelihood written out in R: change in log life, and its standard error.
    chain = preset("ltpp-overlays").get("life")
    reference = {"log(overlay_mm)": (0.32, 0.07), "base_type[asphalt-treated]": (0.23, 0.11)}
    reference |= {"log(precip_mm)": (-0.19, 0.08), "log(annual_esal)": (-0.04, 0.05)}
    for name, (effect, se) in reference.items():
        own = -chain.estimates[chain.names.index(name)] / chain.steepness()
        assert own * effect > 0 and own == pytest.approx(effect, abs=1.25 * se)


@pytest.mark.parametrize("name", LTPP)
def test_survival_is_the_first_states_share_wherever_the_sliders_are(name):
    models, rng = preset(name), np.random.default_rng(0)
    stops = {c.name: c.levels or c.stops("metric") for c in controls(models).values() if c.slots}
    scenarios = [
        complete(models, {key: each[rng.integers(len(each))] for key, each in stops.items() if each}) for _ in range(60)
    ]
    outputs = forecast(models, scenarios, bands=False).outputs
    assert outputs["survival"].value == pytest.approx(outputs["states"].value[..., 0], abs=1e-12)
    assert outputs["states"].value.sum(axis=-1) == pytest.approx(1)
    assert [verdict_on([model]).severity for model in models.models] == ["sound"] * len(models.models)


@pytest.mark.parametrize("name", ["ltpp-overlays", "ltpp-crack-growth"])
def test_the_names_and_keys_of_the_first_release_still_serve(name):
    given = {"overlay_mm": 0, "underlying_ac_mm": 0, "base_type": "cement-treated", "base_mm": 0, "mean_temp_c": 5}
    given |= {"freeze_thaw_days": 0, "precip_mm": 0, "annual_esal": 1, "milled": 1, "age": 2, "start_iri": 1.2}
    given |= {"traffic_growth": 3, "horizon": 20, "target_year": 5, "cracking_good": 5, "cracking_poor": 20}
    curves = ["survival", "hazard", "median_life", "mean_life", "survival_in_year"]
    if name == "ltpp-overlays":
        given |= {"previous_iri": 1.2, "iri_drift": 0.01, "start_state": 1, "iri_good": 1.5, "iri_limit": 2.5}
        curves += ["states", "rating", "poor", "iri", "years_to_iri_limit"]
        curves += ["iri_in_year", "poor_in_year", "rating_in_year"]
    else:
        curves += ["cracking", "cracking_in_year"]
    found = pavecore.predict(name, given)
    assert all(found[f"{curve}{end}"] is not None for curve in curves for end in ("", "_low", "_high"))
    assert any("overlay is below the data" in warning for warning in found["warnings"])


def test_the_script_reproduces_what_ships(real_data):
    script = runpy.run_path(str(DATA / "refit_ltpp.py"))
    visits = script["visits"](real_data / "ltpp_flexible.csv")
    for recipe, name in zip((script["OVERLAYS"], script["NEW"]), LTPP, strict=False):
        refitted = script["fitted"](recipe, script["survey_for"](recipe, visits))
        for new, shipped in zip(refitted.models, preset(name).models, strict=True):
            # The chain's likelihood is in single precision, so its peak moves a little between processors.
            assert np.all(np.abs(new.params[0] - shipped.params[0]) < 0.02 * shipped.se)
            assert [finding.severity for finding in new.findings] == [finding.severity for finding in shipped.findings]
        assert refitted.treatments == preset(name).treatments
    assert script["climates"](script["survey_for"](script["OVERLAYS"], visits)) == climates()


def test_one_button_on_the_pooled_ltpp_file_finds_that_thicker_overlays_last_longer(ltpp):
    models, skipped, _ = fit_automatically(ltpp)
    assert [model.slot for model in models.models] == ["condition", "roughness", "rutting"]
    assert models.get("life") is models.get("condition")
    assert not skipped
    thin, thick = (curves(models, overlay_thickness=mm)["median_life"] for mm in (40, 140))
    # The data's notes give 0.32 ± 0.07 on log thickness, for overlays with a project effect.
    assert np.log(thick / thin) / np.log(140 / 40) == pytest.approx(0.32, abs=0.1)


def test_a_quantity_a_column_and_another_unit_set_the_same_slider():
    given = ({"overlay_thickness": 76.2}, {"overlay_mm": "76.2"}, {"overlay_thickness": "3 in"})
    lives = [pavecore.predict("ltpp-overlays", values)["median_life"] for values in given]
    assert lives == pytest.approx([lives[0]] * 3)
