"""Seeded properties, over several kinds of fit: every page projects a road alike, and idle work changes nothing."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.api.inputs import model_set
from pavecore.planning.network import Budgeting
from pavecore.planning.programme import Planner
from pavecore.planning.road import appraise
from pavecore.planning.road_settings import Strategy
from pavecore.planning.settings import Planning
from pavecore.planning.solver.problem import Pieces
from pavecore.planning.stock.roads import Roads
from pavecore.planning.stock.town import simulated_town
from pavecore.projection.scale import ConditionScale
from pavecore.scenario.forecast import forecast
from pavecore.sets.controls import controls
from pavecore.sets.presets import preset
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import complete
from pavecore.survey.simulated import simulated_table
from tests.index_truth import index_survey
from tests.planning.roads import network_of, to_hold
from tests.ui.surveys import ALL_YEARS

YEARS = 12
FITS = {
    "LTPP overlays": lambda: preset("ltpp-overlays"),
    "LTPP new pavements": lambda: preset("ltpp-new-pavements"),
    "Abaza's chain": lambda: preset("nablus-slow"),
    "cracking and IRI": lambda: model_set(pavecore.fit(simulated_table(80))),
    "IRI alone": lambda: model_set(pavecore.fit(simulated_table(80).filter(regex="section|date|iri"))),
    "ratings": lambda: model_set(pavecore.fit(ALL_YEARS)),
    "PCI": lambda: model_set(pavecore.fit(index_survey("partial renewal", sections=200)[0])),
    "counted chain": lambda: model_set(pavecore.fit(ALL_YEARS, "markov")),
}
OWN = (
    Treatment(name="Microsurfacing", fixed_cost=20_000, years_gained=3.3, iri_after=1.1),
    Treatment(name="Own overlay", fixed_cost=60_000, thickness=70),
)


@cache
def fitted(kind):
    return FITS[kind]()


def a_road(models, rng):
    """As the sliders have it, and as a plan's one section."""
    known, values = controls(models), {"age": float(rng.integers(0, 12)), "traffic_growth": float(rng.integers(0, 5))}
    for name in ("overlay_thickness", "base_thickness"):
        if known[name].inputs:
            values[name] = float(rng.choice(known[name].stops("metric")[2:]))
    own = {name: np.array([value]) for name, value in values.items() if name != "age"}
    if chain := models.chain:
        state = rng.integers(0, min(len(chain.scale.labels), 6))
        values["start_state"], own["shares"] = state + 1.0, np.eye(len(chain.scale.labels))[[state]]
    else:
        own["start_iri"] = rng.uniform(1, 2.5, 1)
        values["start_iri"] = float(own["start_iri"][0])
    roads = Roads(own, np.ones(1), np.array([values["age"]]), np.ones(1), np.full(1, np.nan))
    town = simulated_town(models, Planning())
    return complete(models, values), replace(town, roads=roads, sections=town.sections[:1])


def on_every_page(models, values, inventory, planning, treatment, years):
    """The chance of being poor, or the IRI, at the start of each year and before its work."""
    curve, planning = "poor" if models.chain else "iri", planning.changed({"network_years": YEARS, "years": YEARS})

    def of_plan(plan):
        return plan.poor if models.chain else ConditionScale.of(models, {}).shown(plan.score)

    every = years[1] - years[0] if len(years) > 1 else 0
    strategy = Strategy(name="It", treatment=treatment.id, trigger="year", at=years[0], every=every)
    played = appraise(models, values, planning.changed({"strategies": [strategy]}))[1].alternative
    found = {"Life-cycle cost": np.array(played.curves[curve])[np.searchsorted(played.years, np.arange(YEARS + 1))]}

    work = np.zeros((YEARS, 1), np.int8)
    work[list(years)] = planning.treatments.index(treatment) + 1
    budgeting = Budgeting(models, {}, planning.changed({"network": network_of(models, inventory)}))
    found["Budget"] = of_plan(budgeting.followed(Pieces(np.zeros(1, int), np.ones(1), work)).plan)

    decisions = [{"section": "SIM-001", "year": year + 1, "treatment": treatment.id} for year in years]
    planner = Planner(models, {}, inventory, planning.changed({"decisions": decisions}))
    found["Work programme"] = of_plan(planner.programme(treatment.cost * (work[:, 0] > 0)).plan)

    if len(years) == 1:  # Explore takes one treatment, and draws its own year after the work
        scenarios = [values | {"treatment": treatment.id, "treatment_year": float(years[0])}, values]
        treated, alone = (
            forecast(planning.applied_to(models), scenarios, YEARS, bands=False).outputs[curve].value[:, ::2]
        )
        found["Explore"] = np.where(np.arange(YEARS + 1) == years[0], alone, treated)
    return found


@pytest.mark.parametrize("kind", FITS)
def test_the_same_road_and_schedule_give_the_same_curves_on_every_page(kind):
    models, rng, differed = fitted(kind), np.random.default_rng(list(FITS).index(kind)), 0
    table = [each.model_copy(update={"interval": 1, "repeats": None}) for each in (*Planning().treatments[1:], *OWN)]
    for treatment in table:
        planning = Planning(treatments=(treatment,), years_after=1, usual_overlay=rng.choice([40, 80]))
        values, inventory = a_road(models, rng)
        first = int(rng.integers(0, 7))
        years = range(first, YEARS, 5 if rng.random() < 0.3 else YEARS)
        found = on_every_page(models, values, inventory, planning, treatment, years)
        for page, curve in found.items():
            np.testing.assert_allclose(curve, found["Life-cycle cost"], atol=2e-6, err_msg=f"{page}: {treatment.name}")
        alone = forecast(models, [values], YEARS, bands=False).outputs["poor" if models.chain else "iri"].value[0, ::2]
        differed += not np.allclose(found["Life-cycle cost"], alone, atol=1e-4)
    assert differed >= 5


@pytest.mark.parametrize("kind", [*FITS, "washington-overlays", "gao-frailty"])
def test_a_treatment_with_no_effect_changes_no_curve(kind):
    models, rng = fitted(kind) if kind in FITS else preset(kind), np.random.default_rng(1)
    models = Planning().applied_to(models)
    for _ in range(3):
        values = a_road(models, rng)[0] if kind in FITS else complete(models, {"age": float(rng.integers(0, 9))})
        sealed = values | {"treatment": "Crack seal", "treatment_year": float(rng.integers(0, 12))}
        for name, estimate in forecast(models, [sealed, values]).outputs.items():
            np.testing.assert_allclose(*estimate.value, rtol=1e-9, atol=1e-12, err_msg=name)
            np.testing.assert_allclose(*(np.zeros(2) if estimate.se is None else estimate.se), 1e-6, 1e-9, err_msg=name)
        often = Strategy(name="Often", treatment="Crack seal", trigger="year", at=1, every=3)
        nothing, treated = appraise(models, values, Planning(strategies=(often,)))
        for name, curve in nothing.alternative.curves.items():
            drawn = np.array(treated.alternative.curves[name])
            np.testing.assert_allclose(
                drawn, np.interp(treated.alternative.years, nothing.alternative.years, curve), atol=1e-12
            )
        assert treated.costs.patching == pytest.approx(nothing.costs.patching)


@pytest.mark.parametrize("kind", ["LTPP overlays", "IRI alone", "ratings"])
def test_a_treatment_that_is_never_chosen_changes_no_plan(kind):
    models, planning, found = fitted(kind), Planning(network_years=4, years_after=4), []
    never = [
        {"name": "Too dear", "fixed_cost": 1e9, "thickness": 60},
        {"name": "Idle", "fixed_cost": 1},
        {"name": "Suits nothing", "fixed_cost": 5, "years_gained": 2, "lowest": 1e6},
    ]
    for given in (planning, planning.changed({"treatments": [*planning.treatments, *never]})):
        town = simulated_town(models, given)
        holding = to_hold(Budgeting(models, {}, given.changed({"network": network_of(models, town)})))
        found.append((holding, Planner(models, {}, town, given).programme(given.yearly(holding.value)).work))
    assert 0 < found[0][0].value < np.inf
    assert found[1][0] == pytest.approx(found[0][0])
    assert (found[1][1] == found[0][1]).all()


def test_a_road_read_once_is_forecast_as_on_explore_whether_or_not_its_age_is_known():
    """Those with no age are taken to be of the others' median age. A few that read as uncracked are not."""
    table = pd.DataFrame({"section": range(60), "year": 2020, "age": [6] * 10 + [np.nan] * 50, "cracking": 0})
    models = pavecore.fit(table)  # the built-in curve, assumed
    ahead = pavecore.forecast(models, table, years=5).query("year == 2025")["chance_poor"]
    assert ahead.to_numpy() == pytest.approx(pavecore.predict(models, {"age": 6})["poor"][10], abs=0.012)
