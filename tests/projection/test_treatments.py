"""Expected curves are untreated forecasts, moved or restarted by hand."""

import json
import runpy

import numpy as np
import pytest
import scipy.stats

import pavecore
from pavecore.planning.settings import Planning
from pavecore.resources import DATA
from pavecore.scenario.forecast import forecast
from pavecore.sets.example_treatments import default_treatments
from pavecore.sets.presets import preset
from pavecore.sets.values import complete
from pavecore.study.answer import answers
from pavecore.study.study import Study
from tests.planning.roads import RATE, chain

TREATMENTS = {treatment.id: treatment for treatment in default_treatments()}
RESULTS = {each["name"]: each for each in json.loads((DATA / "treatments.json").read_text())}
STEADY = {"traffic_growth": 0, "horizon": 50}


def predicted(name="ltpp-overlays", **values):
    steady = STEADY | ({"growth_by_load": 0} if isinstance(name, str) else {})
    return {key: np.array(value) for key, value in pavecore.predict(name, steady | values).items()}


def test_the_script_gives_what_ships_and_agrees_with_the_datas_notes(real_data):
    found = runpy.run_path(str(DATA / "measure_treatments.py"))["treatments"](real_data)
    for new, shipped in zip(found, RESULTS.values(), strict=True):
        assert new.years_gained == pytest.approx(shipped["years_gained"], abs=0.002)
        assert new.iri_constant + 2 * new.iri_kept == pytest.approx(
            shipped["iri_constant"] + 2 * shipped["iri_kept"], abs=0.002
        )
    # Differences from the control after 2 to 5 years, with standard errors: cracking, then IRI.
    notes = {"Thin overlay": (-11.4, 2.4, -0.32, 0.1), "Chip seal": (-10.3, 2.1, -0.03, 0.07)}
    notes |= {"Slurry seal": (-2.5, 2.0, -0.03, 0.08), "Crack seal": (-1.2, 1.8, -0.05, 0.07)}
    for name, (cracking, se, iri, iri_se) in notes.items():
        assert RESULTS[name]["differences"]["cracking, years 2 to 5"][0] == pytest.approx(cracking, abs=se)
        assert RESULTS[name]["differences"]["IRI, years 2 to 5"][0] == pytest.approx(iri, abs=iri_se)


def chip_seal_gain(share_good):
    """LTPP measured 2.4 years on a road that is still good, and 4.9 on a cracked one."""
    return 2.4 * share_good + 4.9 * (1 - share_good)


@pytest.mark.parametrize("year", [6, 8], ids=["mostly good", "mostly cracked"])
def test_a_seal_sets_cracking_back_and_leaves_iri_alone(year):
    without, sealed = predicted(), predicted(treatment="Chip seal", treatment_year=year)
    years, gain = without["years"], chip_seal_gain(without["survival"][2 * year])
    expected = np.interp(np.where(years < year, years, years - gain), years, without["survival"])
    assert sealed["survival"] == pytest.approx(expected)
    assert sealed["median_life"] == pytest.approx(without["median_life"] + gain)
    assert sealed["mean_life"] - without["mean_life"] == pytest.approx(
        gain * np.interp(year - gain / 2, years, without["survival"]), rel=0.02
    )
    assert sealed["iri"] == pytest.approx(without["iri"])
    assert all(low < 0 < high for key, (_, low, high) in RESULTS["Chip seal"]["differences"].items() if "IRI" in key)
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
        start_iri=min(
            without["iri"][8],
            RESULTS[overlay.name]["iri_constant"] + RESULTS[overlay.name]["iri_kept"] * without["iri"][8],
        ),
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


def test_a_rebuild_is_a_new_pavement_whatever_the_old_one_was():
    rebuilt = predicted("ltpp-new-pavements", age=12, start_state=4, frailty=3, start_iri=3, treatment="Reconstruction")
    new = predicted("ltpp-new-pavements", asphalt_thickness=TREATMENTS["Reconstruction"].thickness)
    for curve in ("survival", "states", "iri"):
        assert rebuilt[curve][16:] == pytest.approx(new[curve][:-16])
    assert "assumed" in " ".join(rebuilt["warnings"])


def test_a_new_surface_does_not_inherit_the_old_ones_frailty():
    overlaid = {"start_state": 4, "treatment": "Thick overlay", "treatment_year": 0}
    weak, strong = (predicted(frailty=each, **overlaid) for each in (4, 0.2))
    assert weak["poor"] == pytest.approx(strong["poor"])


def test_a_model_without_thickness_borrows_it_and_says_so():
    # By hand: a road is poor once it has lost 7 points, and loses Poisson(RATE t) on the usual overlay of 50 mm.
    lives = {mm: predicted(overlay_thickness=mm)["median_life"] for mm in (35, 50, 125)}
    for name, mm in (("Thin overlay", 35), ("Thick overlay", 125)):
        models = pavecore.Models(Planning().applied_to(chain()))
        laid = predicted(models, start_state=5, treatment=name, treatment_year=0, target_year=15)
        assert laid["poor_in_year"] == pytest.approx(
            scipy.stats.poisson(RATE * 15 * lives[50] / lives[mm]).sf(6), abs=0.004
        )
        assert "borrowed" in " ".join(laid["warnings"])


def test_the_headline_gives_the_drawn_curves_last_crossing_and_the_benefit():
    view = Study(values={"age": 4.0, "treatment": "Chip seal", "treatment_year": 6.0}).what_if()
    without, (before, figure, after) = view.untreated.result.outputs["median_life"].value[0], answers(view)[0]
    drawn = view.chart("survival").series[0]
    crossing = np.interp(-0.5, -drawn.y[drawn.x >= 6], drawn.x[drawn.x >= 6])
    gain = chip_seal_gain(view.untreated.result.outputs["survival"].value[0, 12])
    assert crossing == pytest.approx(without + gain, abs=0.02)
    assert (before, figure) == ("Half of such roads reach 5% cracking ", f"{without + gain:.1f} years")
    assert after == (
        f" from today, with the chip seal 6 years from today. They first do at {without:.1f} years; the work then "
        f"buys {round(without + gain, 1) - 6:.1f} years."
    )
    assert "not yet" not in view.chart("survival").title
    assert "weak roads" in view.chart("hazard").warnings[0]
    assert "Chance of 5% cracking in year 10" in [each.label(view.values, "metric") for each in view.outcomes]


def test_a_renamed_treatment_keeps_its_effect_and_its_uses_and_ones_own_reaches_explore():
    rows = [dict(each) | {"name": f"My {each.name}"} for each in default_treatments()]
    planning = Planning().changed({"treatments": [*rows, {"name": "Thin overlay", "fixed_cost": 1, "years_gained": 3}]})
    values = {"treatment": "Thin overlay", "treatment_year": 6.0}
    renamed, shipped = (Study(values=values, planning=each).what_if() for each in (planning, None))
    assert renamed.result.outputs["iri"].value == pytest.approx(shipped.result.outputs["iri"].value)
    assert planning.treatment(planning.strategies[0].treatment).name == "My Thin overlay"
    own = Study(values=values | {"treatment": planning.treatments[-1].id}, planning=planning).what_if()
    assert answers(own)[0].after.endswith("the thin overlay 6 years after paving: 3.0 years later than without it.")
