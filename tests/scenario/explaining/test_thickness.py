"""An answer is right if, typed into `predict` as it is shown, it meets the goal, and one step less does not."""

import numpy as np
import pytest

import pavecore
from pavecore.fitting.one_family import fit_model
from pavecore.scenario.explaining.thickness import ThicknessDesign, goals_of, thickness_of
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_names
from pavecore.sets.values import complete
from tests.helpers import table_survey

LTPP = preset("ltpp-overlays")
WITH_THICKNESS = [name for name in preset_names() if name not in ("michigan-joints", "city-pci")]


def meets(design, typed, years, share):
    road = design.road | {design.control.name: typed, "horizon": years}
    found = pavecore.predict(pavecore.Models(design.models), road)
    if design.goal == "roughness":
        return max(found["iri"]) <= road["iri_limit"]
    return (min(found["survival"]) if design.goal == "life" else 1 - max(found["poor"])) >= share


def years_between_the_ends(design):
    """A design life that the thinnest layer misses and the thickest meets."""
    return next(years for years in range(1, 50) if design.thinnest(years).thickness > design.tried[0])


def worn_road(models, rng):
    known = controls(models)
    values = {"age": float(rng.integers(1, 9)), "start_state": 2.0, "start_iri": 2.2, "iri_limit": 1.6}
    values |= {"base_thickness": rng.uniform(150, 220), "traffic_growth": rng.uniform(0, 3)}
    if "treatment" in known:
        values |= {"treatment": str(rng.choice(known["treatment"].levels[1:])), "treatment_year": 2.0}
    return complete(models, values)


@pytest.mark.parametrize("name", WITH_THICKNESS)
def test_the_answer_typed_back_meets_the_goal_and_a_step_less_does_not(name):
    models, rng, inside = preset(name), np.random.default_rng(list(name.encode())), 0
    for goal in goals_of(models):
        values, found = worn_road(models, rng), {}
        coarse = ThicknessDesign(models, values, goal, "us")
        years = 8 if goal != "roughness" else years_between_the_ends(coarse)
        share = rng.uniform(*sorted(coarse.thinnest(years).achieved[[1, -2]]))  # so neither end is the answer
        for system, unit, step in (("metric", "mm", 1), ("us", "in", 0.1)):
            design = ThicknessDesign(models, values, goal, system)
            found[system] = mm = design.thinnest(years, share).thickness
            shown = float(design.control.show(mm, system).split()[0])
            assert meets(design, f"{shown} {unit}", years, share)
            if mm > design.tried[0]:
                inside += 1
                assert not meets(design, f"{shown - step} {unit}", years, share)
        assert -1 < found["us"] - found["metric"] < 2.54  # each is the true thickness rounded up, to 1 or 2.54 mm
    assert inside


def test_a_new_overlay_owes_nothing_to_the_old_surface_or_to_a_later_treatment():
    worn = {"age": 9.0, "start_state": 3.0, "start_iri": 3.0, "frailty": 2.0, "treatment": LTPP.treatments[0].name}
    assert ThicknessDesign(LTPP, complete(LTPP, worn), "life").road == complete(LTPP, {})
    assert ThicknessDesign(LTPP, complete(LTPP, worn), "life").thinnest(1).thickness == 20
    assert ThicknessDesign(LTPP, complete(LTPP, {"start_iri": 1.3}), "roughness").road["start_iri"] == 1.3


def test_it_goes_as_far_as_the_data_and_solves_for_the_sets_own_thickness():
    """The thickest overlay in LTPP's data is 11.5 in, which is 292.1 mm."""
    design = ThicknessDesign(LTPP, complete(LTPP, {}), "life")
    assert (design.tried[-1], design.thinnest(30, 0.9).thickness) == (292, None)
    assert thickness_of(preset("ltpp-new-pavements")).name == "asphalt_thickness"
    assert goals_of(preset("michigan-joints")) == []


def test_original_surfaces_in_the_data_do_not_make_a_film_of_asphalt_an_answer():
    rng = np.random.default_rng(3)
    mm = rng.choice([0, 50, 100], 300)
    model = fit_model(table_survey(overlay_mm=mm, time=rng.weibull(2, 300) * (10 + mm / 20)), "weibull", "overlay_mm")
    models = ModelSet(title="test", models=(model,))
    assert controls(models)["overlay_thickness"].stops("metric")[0] == 0
    # Any thickness meets so easy a goal, so the answer is the thinnest that the catalog offers.
    assert ThicknessDesign(models, complete(models, {}), "life").thinnest(1).thickness == 20
