"""The failure criterion, service life and milling."""

import numpy as np
import pytest

import pavecore
from pavecore.errors import InputError
from pavecore.sets.presets import preset_names

POOR = {"failure_criterion": "poor"}


@pytest.mark.parametrize(("mm", "years"), [(50, 11.4), (100, 13.9), (150, 15.7)])
def test_service_life_is_the_year_in_which_half_are_poor(mm, years):
    """The expected years were read by hand from the released chart of the share with over 20% cracking."""
    cracking, poor = (pavecore.predict("ltpp-overlays", {"overlay_thickness": mm} | each) for each in ({}, POOR))
    assert poor["median_life"] == poor["service_life"] == cracking["service_life"] == pytest.approx(years, abs=0.06)
    assert poor["time_to_first_cracking"] == cracking["median_life"] < years
    assert np.interp(0.5, poor["poor"], poor["years"]) == pytest.approx(years, abs=0.06)


@pytest.mark.parametrize("seed", range(4))
def test_survival_hazard_and_the_range_of_life_all_come_from_the_share_poor(seed):
    rng = np.random.default_rng(seed)
    road = {"overlay_thickness": rng.uniform(30, 150), "traffic_growth": rng.uniform(0, 6), "age": rng.integers(0, 6)}
    found = pavecore.predict("ltpp-overlays", road | POOR | {"horizon": 40})
    years, survival, hazard = (np.array(found[name]) for name in ("years", "survival", "hazard"))
    np.testing.assert_allclose(survival, 1 - np.array(found["poor"]), atol=1e-9)
    np.testing.assert_allclose(survival[0] * np.exp(-np.trapezoid(hazard, years)), survival[-1], atol=0.002)
    for end in ("low", "high"):
        assert np.interp(found[f"service_life_{end}"], years, found[f"survival_{end}"]) == pytest.approx(0.5, abs=0.002)


def test_an_overlay_lengthens_the_service_life_and_its_own_year_is_no_spike_of_hazard():
    without = pavecore.predict("ltpp-overlays", POOR)
    treated = pavecore.predict("ltpp-overlays", POOR | {"treatment": "Thick overlay", "treatment_year": 8})
    assert treated["median_life"] > without["median_life"] + 8
    np.testing.assert_allclose(treated["hazard"][:15], without["hazard"][:15], rtol=1e-4)
    assert min(treated["hazard"]) >= 0 and max(treated["hazard"]) <= 1.05 * max(without["hazard"])


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_gives_a_service_life_or_refuses_the_criterion(name):
    found = pavecore.predict(name)
    if found["service_life"] is None:
        with pytest.raises(InputError, match="first-cracking"):
            pavecore.predict(name, POOR)
    else:
        assert pavecore.predict(name, POOR)["service_life"] == found["service_life"] > 0


@pytest.mark.parametrize(("mm", "milled", "measured"), [(50, 0, 1.16), (50, 1, 0.83), (125, 0, 0.92), (125, 1, 0.92)])
def test_milling_smooths_only_a_thin_overlay(mm, milled, measured):
    """The expected values are LTPP's mean first IRI where it was 1.5 to 2.0 m/km before. Their errors reach 0.08."""
    road = {"overlay_thickness": mm, "milled": milled}
    assert pavecore.predict("ltpp-overlays", road | {"prior_iri": 1.75})["iri"][0] == pytest.approx(measured, abs=0.13)
    unknown = pavecore.predict("ltpp-overlays", road)["iri"][0]
    assert (unknown < 0.9) == bool(milled and mm == 50)
    assert pavecore.predict("ltpp-overlays", road | {"start_iri": 1.3})["iri"][0] == pytest.approx(1.3)
