"""Seeded properties that every set of models obeys, with any age, treatment and units.

The rules are listed in docs/what-if.md. Each test draws its roads from the sliders' stops in a random unit system.
"""

import zlib
from functools import cache

import numpy as np
import pytest

import pavecore
from pavecore.api.inputs import model_set
from pavecore.fitting.borrowing import with_borrowed, without_borrowed
from pavecore.fitting.typical_road import as_stated, with_typical_road
from pavecore.planning.settings import Planning
from pavecore.quantities import AMOUNTS, LAST_YEAR
from pavecore.scenario.explaining.evidence import evidence
from pavecore.scenario.explaining.sensitivity import tornado
from pavecore.scenario.forecast import forecast
from pavecore.scenario.outcomes import outcomes
from pavecore.scenario.starting_condition import full_scenario, full_scenarios
from pavecore.sets.controls import controls
from pavecore.sets.failure_criterion import criteria
from pavecore.sets.presets import climates, preset, preset_names
from pavecore.sets.values import parse_values
from pavecore.survey.simulated import simulated_table
from tests import flawed_surveys
from tests.index_truth import index_survey

SLIDERS = ("overlay_thickness", "warming", "precipitation_change", "traffic_growth")
FITS = {
    "cracking and IRI": lambda: pavecore.fit(simulated_table(80)),
    "IRI alone": lambda: pavecore.fit(simulated_table(80).filter(regex="section|date|iri")),
    "PCI": lambda: pavecore.fit(index_survey("partial renewal", sections=200)[0]),
    "ratings": lambda: pavecore.fit(flawed_surveys.ratings(1, projects=150).drop(columns="overlay_mm")),
    "counted chain": lambda: pavecore.fit(flawed_surveys.ratings(1, projects=150), "markov"),
    "Weibull": lambda: pavecore.fit(flawed_surveys.cracking(1, projects=150), "weibull"),
    "Cox": lambda: pavecore.fit(flawed_surveys.cracking(1, projects=150), "cox", terms="overlay_mm"),
}
every_set = pytest.mark.parametrize("kind", [*preset_names(), *FITS])
ROADS = 2


@cache
def models_of(kind):
    """The set with all four controls and the example treatments, as the dashboard has it."""
    return Planning().applied_to(with_borrowed(model_set(FITS[kind]()) if kind in FITS else preset(kind)))


def random_roads(kind, count=ROADS):
    """Yield the chosen inputs of some roads, and the work on each. The first is new, and the rest last until poor."""
    models, rng = models_of(kind), np.random.default_rng(zlib.crc32(kind.encode()))
    known = controls(models)
    for index in range(count):
        system = rng.choice(["metric", "us"])
        typed = {"age": rng.integers(1, 13) * (index > 0), "climate": rng.choice(list(climates()))}
        for control in (known[name] for name in SLIDERS if known[name].slots):
            unit = control.quantity.shown_in(system)
            typed[control.name] = f"{unit.from_base(rng.choice(control.stops(system)[1:]))} {unit.label}"
        if index and "poor" in criteria(models):
            typed["failure_criterion"] = "poor"
        work = {"treatment": rng.choice([each.id for each in models.treatments]), "treatment_year": rng.integers(0, 16)}
        yield parse_values(models, typed), parse_values(models, work)


def outputs_of(models, chosen, bands=False):
    result = forecast(models, full_scenarios(models, chosen), LAST_YEAR, bands)
    assert not result.problems
    return result.years, result.outputs


def wear(models, outputs):
    """Return each curve of condition, with its sign set so that more is worse."""
    signs = {"survival": -1, "poor": 1, "cracking": 1, **dict.fromkeys(AMOUNTS, 1)}
    signs |= {"rating": models.chain.wear_direction} if models.chain else {}
    return {name: (sign, outputs[name]) for name, sign in signs.items() if name in outputs}


@every_set
def test_at_the_typical_road_the_curves_are_the_fitted_ones(kind):
    own = without_borrowed(models_of(kind))
    for (road, work), climate in zip(random_roads(kind), climates(), strict=False):
        traits = {"climate": climate, "overlay_thickness": "3 in", "base_type": "cement-treated"}
        typical = with_typical_road(own, as_stated(own.typical_road, traits))
        chosen = [{"age": road["age"]}, {"age": road["age"], **work}]
        chosen = chosen[:1] if own.when_overlaid else chosen  # Its overlays have their own effects of climate.
        fitted, borrowing = (outputs_of(each, chosen, bands=True)[1] for each in (typical, with_borrowed(typical)))
        for name, estimate in fitted.items():
            np.testing.assert_allclose(borrowing[name].value, estimate.value, atol=1e-9, err_msg=name)
            np.testing.assert_allclose(borrowing[name].band or 0, estimate.band or 0, 1e-6, 1e-9, err_msg=name)


@every_set
def test_outcomes_change_continuously(kind):
    """The largest step along each slider is narrowed down three times. A jump would keep its size."""
    models = models_of(kind)
    known = controls(models)
    for road, work in random_roads(kind):
        for name in (name for name in SLIDERS if known[name].slots):
            low, *_, high = known[name].amounts("metric")[1:]
            for _ in range(3):
                points = np.linspace(low, high, 13)
                outputs = outputs_of(models, [road | work | {name: point} for point in points])[1]
                curves = [each.value[:, :61] for _, each in wear(models, outputs).values()]
                steps = np.abs(np.diff(np.hstack([each / max(each.max(), 1) for each in curves]), axis=0)).max(axis=1)
                low, high = points[steps.argmax() :][:2]
            assert steps.max() < 0.01, (name, low, road, work)


@every_set
def test_outcomes_move_as_the_hint_says(kind):
    models = models_of(kind)
    known = controls(models)
    for road, work in random_roads(kind):
        hints = evidence(models, full_scenario(models, road))
        for name in (name for name in SLIDERS if name in hints):
            said = hints[name].effect.partition("(")[0]
            sign = ("longer" in said) - ("shorter" in said)
            for treatment in ({}, work, {"treatment": "Chip seal"}) if sign else ():
                chosen = [road | treatment | {name: stop} for stop in known[name].amounts("metric")[1:]]
                lives = outputs_of(models, chosen)[1]["median_life"].value
                assert not (sign * np.diff(lives) < -0.02).any(), (name, said, road, treatment, lives.round(2))


@every_set
def test_a_treatment_never_makes_a_road_worse(kind):
    models = models_of(kind)
    for road, work in random_roads(kind):
        chosen = [road, *(road | work | {"treatment": each.id} for each in models.treatments)]
        outputs = outputs_of(models, chosen)[1]
        for name, (sign, curve) in wear(models, outputs).items():
            assert (sign * (curve.value - curve.value[0]) < 1e-6).all(), (name, road, work)
        for name in outputs.keys() & {"median_life", "mean_life", "years_to_iri_limit"}:
            assert not (outputs[name].value < outputs[name].value[0] - 1e-6).any(), (name, road, work)


@every_set
def test_survival_hazard_shares_and_cards_come_from_one_distribution(kind):
    models = models_of(kind)
    for road, work in random_roads(kind):
        years, outputs = outputs_of(models, [road, road | work], bands=True)
        until_poor = road.get("failure_criterion") == "poor"
        if "states" in outputs:
            shares = outputs["states"].value
            assert shares.min() > -1e-9 and np.allclose(shares.sum(axis=-1), 1)
            scale, mean = models.chain.scale, outputs["rating"].value
            ends = np.sort([scale.cuts[:-1], scale.cuts[1:]] if scale.cuts else [scale.ratings] * 2, axis=0)
            slack = 0.1 if scale.cuts else 0.5 if models.chain.has_own_start else 1e-6  # A whole rating is rounded.
            assert (shares @ ends[0] - slack <= mean).all() and (mean <= shares @ ends[1] + slack).all(), (road, work)
            if models.chain_gives_life or (until_poor and scale.bounds):
                sound = shares[..., 0] if scale.bounds and not until_poor else 1 - outputs["poor"].value
                np.testing.assert_allclose(outputs["survival"].value, sound, atol=0.01, err_msg=str((road, work)))
        if "survival" in outputs:
            survival, hazard = (outputs[name].value[0] for name in ("survival", "hazard"))
            failing = survival * hazard
            failed = np.cumsum(np.diff(years) * (failing[1:] + failing[:-1]) / 2)
            # A Cox model's hazard is smoothed over several years, so it follows the survival curve only roughly.
            slack = 0.15 if models["life"].restricted_mean else 0.06
            np.testing.assert_allclose(survival[0] - failed, survival[1:], atol=slack, err_msg=str(road))
        limits = {"median_life": ("survival", 0.5), "years_to_iri_limit": ("iri", 170 / 63.36)}
        for card, (curve, limit) in ((card, each) for card, each in limits.items() if card in outputs):
            if card == "median_life" and models["life"].slot in models.level_models:
                continue  # It is the same card as the years to the limit.
            ends, edges = (np.array([each.value, *(each.band or ())]) for each in (outputs[card], outputs[curve]))
            edges = edges[[0, 2, 1]] if curve == "iri" and len(edges) > 1 else edges
            for end, edge in zip(ends.ravel(), edges.reshape(-1, len(years)), strict=True):
                if 0 < end < LAST_YEAR - 1:
                    near = edge[np.abs(years - end) <= 0.75]
                    assert near.min() - 1e-3 <= limit <= near.max() + 1e-3, (card, road, work, ends)


@every_set
def test_nothing_improves_without_work(kind):
    models = models_of(kind)
    for road, _ in random_roads(kind):
        outputs = outputs_of(models, [road, road | {"traffic_growth": 9.0}, road | {"age": 0.0}], bands=True)[1]
        for name, (sign, curve) in wear(models, outputs).items():
            for line in (curve.value, *(curve.band or ())):
                assert (sign * np.diff(line) > -1e-6).all(), (name, road)
        if "iri" in outputs and road["age"] and outputs["iri"].value[0, 2] > outputs["iri"].value[0, 0]:
            assert outputs["iri"].value[0, 0] > outputs["iri"].value[2, 0]  # An older road is rougher than a new one.


def test_a_chip_seal_does_not_reverse_the_order_of_overlays():
    lives = [
        pavecore.predict("ltpp-overlays", {"overlay_thickness": mm, "treatment": "Chip seal"})["median_life"]
        for mm in (50, 75, 100, 125)
    ]
    assert lives == sorted(lives)


def test_the_aashto_tornado_has_the_swing_of_the_climate_buttons():
    models = preset("aashto-1993")
    values = full_scenario(models, {})
    swings = tornado(models, values, outcomes(models, values, "metric")[0])
    lives = [pavecore.predict("aashto-1993", {"climate": name})["median_life"] for name in climates()]
    assert next(each.results for each in swings if each.control.name == "climate") == (min(lives), max(lives))


@pytest.mark.parametrize("kind", ["washington-overlays", "IRI alone", "PCI"])
def test_a_missing_life_comes_with_its_reason(kind):
    models = pavecore.Models(models_of(kind))
    found = pavecore.predict(models, {"overlay_thickness": 150, "traffic_growth": -20})
    assert found["median_life"] is None and any("no median life, because" in text for text in found["warnings"])
