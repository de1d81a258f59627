"""Traffic growth as a clock in loads. Expected values are by hand, from yearly sums of loads."""

import numpy as np
import pytest

import pavecore
from pavecore.api.inputs import model_set
from pavecore.models.core.design import Column, Design
from pavecore.models.life.parametric import Parametric
from pavecore.scenario.explaining.evidence import evidence
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import complete
from tests.helpers import curves
from tests.index_truth import index_survey

LTPP = preset("ltpp-overlays")
UNTIMED = LTPP.model_copy(update={"models": tuple(m.revised(reference_growth=None) for m in LTPP.models)})
WEIBULL = Parametric(
    family="weibull",
    source="test",
    design=Design(columns=(Column(),)),
    names=("a", "b"),
    estimates=(np.log(12), np.log(2)),
    reference_growth=0,
)


def test_a_road_is_as_worn_as_the_loads_it_has_carried():
    found = curves(WEIBULL, traffic_growth=6)
    loads = np.append(0, np.cumsum(1.06 ** np.arange(30)))
    np.testing.assert_allclose(found["survival"][::2], np.exp(-((loads / 12) ** 2)), atol=5e-4)
    assert found["median_life"] == pytest.approx(np.interp(12 * np.log(2) ** 0.5, loads, np.arange(31)), abs=0.01)
    assert found["mean_life"] == pytest.approx(np.trapezoid(found["survival"], found["years"]), rel=2e-3)
    slope = -np.gradient(np.log(found["survival"]), found["years"])
    np.testing.assert_allclose(found["hazard"][2:30], slope[2:30], rtol=0.03)


def test_a_new_surface_meets_the_traffic_that_has_grown():
    models = ModelSet(title="", models=(WEIBULL,), treatments=(Treatment(name="New", fixed_cost=1, thickness=50),))
    found = curves(models, traffic_growth=6, treatment="New", treatment_year=10)
    assert found["survival"][30] == pytest.approx(np.exp(-((sum(1.06 ** np.arange(10, 15)) / 12) ** 2)), abs=5e-4)


@pytest.mark.parametrize("given", [{}, {"traffic": 9e5, "age": 8}, {"growth_by_load": 0, "traffic_growth": 7}])
def test_at_the_reference_rate_or_switched_off_the_curves_are_the_measured_ones(given):
    measured = curves(UNTIMED, **{name: value for name, value in given.items() if name != "growth_by_load"})
    np.testing.assert_equal(curves(LTPP, **given), measured)


def test_every_curve_is_read_at_the_year_in_which_the_reference_road_has_carried_as_much():
    year = np.interp(sum(1.08 ** np.arange(12)), np.cumsum(1.02 ** np.arange(40)), np.arange(1, 41))
    fast, usual = curves(LTPP, traffic_growth=8), curves(LTPP)
    for name in ("survival", "poor", "iri"):
        assert fast[name][24] == pytest.approx(np.interp(year, usual["years"], usual[name]), rel=1e-3)
    assert np.interp(fast["years_to_iri_limit"], fast["years"], fast["iri"]) == pytest.approx(170 / 63.36, rel=1e-3)


def test_a_limit_that_only_fast_growth_brings_within_fifty_years_is_found():
    assert np.isnan(curves(LTPP, iri_limit=7.5)["years_to_iri_limit"])
    fast = curves(LTPP, iri_limit=7.5, traffic_growth=9, horizon=50)
    assert np.interp(fast["years_to_iri_limit"], fast["years"], fast["iri"]) == pytest.approx(7.5, rel=2e-3)


def test_it_is_labelled_assumed_beside_the_measured_effect():
    told = evidence(LTPP, complete(LTPP, {}))["traffic_growth"]
    assert (told.badge, told.effect) == ("assumed", "1 point more: 2 months shorter (measured: almost no change)")
    assert evidence(LTPP, complete(LTPP, {"growth_by_load": 0.0}))["traffic_growth"].badge == "weak evidence"
    said = ["ASSUMED" in " ".join(pavecore.predict("ltpp-overlays", {"traffic_growth": g})["warnings"]) for g in (2, 5)]
    assert said == [False, True]


@pytest.mark.parametrize(("switch", "ending"), [(1.0, "shorter (not measured)"), (0.0, "no traffic data")])
def test_curves_with_no_traffic_term_claim_no_measured_effect(switch, ending):
    cities = preset("city-pci")
    told = evidence(cities, complete(cities, {"growth_by_load": switch}))["traffic_growth"]
    assert told.badge == "assumed" and told.effect.endswith(ending)


def test_it_reaches_a_one_click_fit_and_its_plans():
    table = index_survey("none", sections=150)[0]
    models = pavecore.fit(table)
    assert model_set(models).models[0].reference_growth == 0
    steady, growing = (pavecore.network(models, table, 0, years=8, scenario={"traffic_growth": g}) for g in (0, 8))
    year = sum(1.08 ** np.arange(6))
    assert growing["poor"][6] == pytest.approx(np.interp(year, steady["years"], steady["poor"]), abs=0.005)
    assert growing["budget_to_hold"]["value"] > 1.1 * steady["budget_to_hold"]["value"]
