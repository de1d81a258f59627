"""Expected curves are untreated forecasts, moved or restarted by hand."""

import runpy

import numpy as np
import pytest

import pavecore
from pavecore.resources import DATA
from pavecore.scenario.forecast import forecast
from pavecore.sets.presets import preset
from pavecore.sets.treatments import measured_treatments
from pavecore.sets.values import complete

TREATMENTS = {treatment.name: treatment for treatment in measured_treatments()}
STEADY = {"traffic_growth": 0, "horizon": 50}


def predicted(name="ltpp-overlays", **values):
    return {key: np.array(value) for key, value in pavecore.predict(name, STEADY | values).items()}


def test_the_script_gives_what_ships_and_agrees_with_the_datas_notes(real_data):
    found = runpy.run_path(str(DATA / "measure_treatments.py"))["treatments"](real_data)
    for new, shipped in zip(found, measured_treatments(), strict=True):
        assert new.years_gained == pytest.approx(shipped.years_gained, abs=0.002)
        assert new.iri_after(2.0) == pytest.approx(shipped.iri_after(2.0), abs=0.002)
    # Differences from the control after 2 to 5 years, with standard errors: cracking, then IRI.
    notes = {"Thin overlay": (-11.4, 2.4, -0.32, 0.1), "Chip seal": (-10.3, 2.1, -0.03, 0.07)}
    notes |= {"Slurry seal": (-2.5, 2.0, -0.03, 0.08), "Crack seal": (-1.2, 1.8, -0.05, 0.07)}
    for name, (cracking, se, iri, iri_se) in notes.items():
        assert TREATMENTS[name].differences["cracking, years 2 to 5"].value == pytest.approx(cracking, abs=se)
        assert TREATMENTS[name].differences["IRI, years 2 to 5"].value == pytest.approx(iri, abs=iri_se)


def test_a_seal_sets_cracking_back_and_leaves_iri_alone():
    seal, without, sealed = TREATMENTS["Chip seal"], predicted(), predicted(treatment="Chip seal", treatment_year=6)
    years, sound = without["years"], without["survival"][12]
    gain = sound * seal.years_gained_if_sound.value + (1 - sound) * seal.years_gained.value
    expected = np.interp(np.where(years < 6, years, years - gain), years, without["survival"])
    assert sealed["survival"] == pytest.approx(expected)
    assert sealed["median_life"] == pytest.approx(without["median_life"] + gain)
    assert sealed["mean_life"] - without["mean_life"] == pytest.approx(
        gain * np.interp(6 - gain / 2, years, without["survival"]), rel=0.02
    )
    assert sealed["iri"] == pytest.approx(without["iri"])
    assert all(figure.low < 0 < figure.high for key, figure in seal.differences.items() if "IRI" in key)
    # The doubt about the seal adds to that about the road.
    assert np.ptp([sealed["median_life_low"], sealed["median_life_high"]]) > np.ptp(
        [without["median_life_low"], without["median_life_high"]]
    )


@pytest.mark.parametrize("values", [{"treatment": "Crack seal"}, {"treatment": "Chip seal", "treatment_year": 0}])
def test_a_seal_with_nothing_to_gain_changes_nothing(values):
    for name in ("survival", "survival_low", "hazard", "median_life", "mean_life"):
        assert predicted(**values)[name] == pytest.approx(predicted()[name])


@pytest.mark.parametrize("name", ["ltpp-overlays", "ltpp-new-pavements"])
def test_an_overlay_starts_afresh_as_an_overlay_of_its_own_thickness(name):
    overlay, without = TREATMENTS["Mill and overlay"], predicted(name)
    laid = predicted(name, treatment=overlay.name, treatment_year=4)
    fresh = predicted(
        overlay_thickness=overlay.thickness,
        milled=1,
        asphalt_thickness=without["inputs"].item()["asphalt_thickness"],
        prior_cracking=without["states"][8] @ preset(name).get("condition").cracking,
        start_iri=overlay.iri_after(without["iri"][8]),
    )
    for curve in ("survival", "hazard", "states", "iri"):
        assert laid[curve] == pytest.approx(np.concatenate([without[curve][:8], fresh[curve][:-8]]))
    assert laid["survival_high"][8:] == pytest.approx(fresh["survival_high"][:-8], abs=1e-6)
    assert laid["median_life"] == pytest.approx(4 + fresh["median_life"])
    assert laid["mean_life"] == pytest.approx(np.trapezoid(without["survival"][:9], dx=0.5) + fresh["mean_life"])


def test_a_batch_equals_its_scenarios_alone_even_with_a_treatment_past_the_horizon():
    models = preset("ltpp-overlays")
    changes = [{"treatment": name, "treatment_year": year} for name in ("None", *TREATMENTS) for year in (3, 18)]
    scenarios = [complete(models, {"horizon": 12, "age": 2} | change) for change in changes]
    together = forecast(models, scenarios).outputs
    for row, values in enumerate(scenarios):
        for name, alone in forecast(models, [values]).outputs.items():
            assert together[name].value[row] == pytest.approx(alone.value[0], nan_ok=True), name
            assert together[name].se[row] == pytest.approx(alone.se[0], abs=1e-6, nan_ok=True), name
