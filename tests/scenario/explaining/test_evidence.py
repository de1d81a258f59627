import pytest

import pavecore
from pavecore.scenario.explaining.evidence import evidence
from pavecore.sets.presets import preset, preset_names
from pavecore.sets.values import complete


def of(name, system="metric", **values):
    return evidence(preset(name), complete(preset(name), values), system)


def test_a_step_is_worded_as_the_difference_of_two_forecasts():
    thin, thick = (pavecore.predict("ltpp-overlays", {"overlay_thickness": mm})["median_life"] for mm in (50, 75))
    assert of("ltpp-overlays")["overlay_thickness"].effect == f"25 mm more: {12 * (thick - thin):.0f} months longer"
    assert of("ltpp-overlays", "us")["overlay_thickness"].effect.startswith("1 in more: ")


def test_the_basis_follows_the_design_of_the_experiments():
    # SPS-1 varied base and thickness within each site. A site has one climate and one stream of traffic.
    overlays, new = of("ltpp-overlays"), of("ltpp-new-pavements")
    assert new["asphalt_thickness"].basis == "compared side by side"
    assert overlays["overlay_thickness"].basis == "compared side by side and between sites"
    assert "cement-treated" in overlays["base_type"].note
    assert all(overlays[name].basis.startswith("compared between sites") for name in ("climate", "traffic"))
    assert [overlays[name].badge for name in ("overlay_thickness", "climate")] == ["measured", "weak evidence"]
    assert overlays["milled"][:2] == ("No measurable effect", "not measurable")


def test_a_step_that_takes_life_beyond_the_data_says_so():
    life = pavecore.predict("washington-overlays")["median_life"]
    effect = of("washington-overlays")["overlay_thickness"].effect
    assert effect == f"25 mm more: life goes from {life:.1f} years to beyond the data"


@pytest.mark.parametrize("name", preset_names())
def test_published_models_claim_no_comparison_of_ours(name):
    bases = {each.basis for each in of(name, treatment="Chip seal").values()}
    assert "compared side by side" in bases if name.startswith(("ltpp", "city")) else bases <= {"as published"}
