"""The 1993 AASHTO equation, against a published exercise and figures computed by hand from the equation."""

import numpy as np
import pytest
import scipy.stats

import pavecore
from pavecore.models.aashto import equation
from pavecore.scenario.explaining.thickness import ThicknessDesign
from pavecore.sets.presets import preset
from pavecore.sets.values import complete, parse_values
from pavecore.study.goal import GoalCheck
from pavecore.study.project import Project
from pavecore.study.study import Study
from pavecore.survey.simulated import simulated_table

ROAD = {"subgrade_modulus": "5500 psi", "old_asphalt_coefficient": 0.30, "traffic": 200_000}
"""With the default 50 mm over 125 mm of old asphalt and 200 mm of granular base, SN is 3.44."""


def predicted(**values):
    return pavecore.predict("aashto-1993", ROAD | values)


@pytest.mark.parametrize(("z", "loads"), [(-1.282, 26_128_077), (-2.326, 7_854_299)])
def test_the_published_exercise(z, loads):
    given = {"structural_number": 5.04, "subgrade_modulus": "10000 psi", "terminal_psi": 2.2, "overall_sd": 0.5}
    found = predicted(**given, traffic=loads / 10, traffic_growth=0)
    assert found["survival_in_year"] == pytest.approx(scipy.stats.norm.sf(z), abs=1e-5)
    assert equation.structural_number_for(loads, 10_000, 2, scipy.stats.norm.sf(z), 0.5) == pytest.approx(
        5.04, abs=2e-3
    )


@pytest.mark.parametrize(("mm", "growth", "years"), [(50, 0, 8.7), (50, 2, 8.1), (50, 5, 7.4), (100, 2, 27)])
def test_median_lives(mm, growth, years):
    life = predicted(overlay_thickness=mm, traffic_growth=growth)["median_life"]
    assert round(life, 0 if years > 20 else 1) == years


@pytest.mark.parametrize(
    ("rain", "freeze", "psi"),
    [(1000, 0, 6830), (1000, 300, 5530), (1000, 900, 4410), (300, 0, 7840), (300, 300, 6050), (300, 900, 4470)],
)
def test_climate_acts_through_the_effective_modulus(rain, freeze, psi):
    study = Study(models=preset("aashto-1993"), values={"precipitation": rain, "freeze_index": freeze})
    assert GoalCheck(study).structure.figures.modulus[0] == pytest.approx(psi, abs=5)


def test_the_four_charts_tell_one_story():
    found = predicted()
    years, survival = np.array(found["years"]), np.array(found["survival"])
    np.testing.assert_allclose(found["poor"], 1 - survival, atol=1e-12)
    np.testing.assert_allclose(found["hazard"][10:-1], np.gradient(-np.log(survival), years)[10:-1], rtol=5e-3)
    # At the median life, the median road has a PSI of 2.5, and so an IRI of ln(2) / 0.26.
    assert np.interp(found["median_life"], years, found["iri"]) == pytest.approx(np.log(2) / 0.26, rel=2e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_design_thickness_is_the_least_that_provides_the_structural_number(seed):
    rng, models = np.random.default_rng(seed), preset("aashto-1993")
    given = {"traffic": 10 ** rng.uniform(5.3, 6.3), "traffic_growth": rng.uniform(0, 5), "milled": seed % 2}
    years, reliability = int(rng.integers(10, 30)), rng.uniform(0.6, 0.95)
    design = ThicknessDesign(models, complete(models, parse_values(models, given | {"structural_number": 3})), "life")
    thickness = design.thinnest(years, reliability).thickness
    goal = Project(reliability_percent=100 * reliability)
    study = Study(models=models, values=given | {"target_year": years}, project=goal)
    figures = GoalCheck(study, [{"overlay_thickness": mm} for mm in (thickness, thickness - 1)]).structure.figures
    assert figures.provided[1] < figures.required[0] <= figures.provided[0] + 1e-3
    growth = 1 + given["traffic_growth"] / 100
    assert figures.loads[0] == pytest.approx(given["traffic"] * (growth**years - 1) / (growth - 1))


def test_the_equations_iri_is_refused_where_readings_would_be_needed():
    with pytest.raises(pavecore.InputError):
        pavecore.forecast("aashto-1993", simulated_table(30))
    with pytest.raises(pavecore.InputError, match="not scored"):
        pavecore.validate(simulated_table(30), model="aashto-1993")
