"""The estimators that remove a bias, each on a seeded simulation in which the plain fit shows that bias."""

import numpy as np
import pytest
from scipy import special

from pavecore.fitting.one_family import fit_model
from tests.helpers import assert_recovers, coefficients, curves, table_survey


def test_two_stages_remove_the_bias_of_engineers_choosing_thickness_and_mix():
    rng, count = np.random.default_rng(12), 3000
    weakness, traffic, supplier = rng.normal(size=(3, count))
    overlay = 70 + 12 * traffic + 10 * weakness + rng.normal(0, 3, count)
    premium = rng.random(count) < special.expit(2.5 * supplier + weakness - 0.5)
    life = 1e6 * rng.exponential(size=count) / np.exp(-0.02 * (overlay - 70) - 0.4 * premium + 0.45 * weakness)
    survey = table_survey(
        overlay_mm=overlay,
        mix=np.where(premium, "premium", "standard"),
        design_load=traffic,
        supplier=supplier,
        time=np.minimum(life, 1.5e6),
        event=(life < 1.5e6) * 1,
    )
    plain = fit_model(survey, "cox", "overlay_mm + mix", {"time": "traffic"})
    assert plain.estimates[0] > -0.02 + 8 * plain.se[0]
    corrected = fit_model(
        survey, "cox-two-stage", options={"mix": "mix", "instruments": "design_load + supplier", "resamples": 40}
    )
    assert_recovers(corrected, {"overlay_mm": -0.02, "mix[premium]": -0.4}, within=2.5)
    assert corrected.statistics["first_stage_f"] > 100


def cracking_survey(count=2500):
    """Roads that crack early also crack faster, and a short study sees only them."""
    rng = np.random.default_rng(13)
    x, score = rng.normal(size=(2, count))
    life = np.exp(2.5 + 0.4 * x) * (-special.log_ndtr(-score)) ** 0.5
    rate = np.exp(1.5 - 0.3 * x - 0.5 * score + rng.normal(0, 0.2, count))
    ages = np.arange(0.25, 10, 0.25)
    since = ages - life[:, None]
    cracking = np.where(since < 0, 0, 5 + np.floor(rate[:, None] * since))
    return (
        table_survey(
            section=np.repeat(range(count), len(ages)),
            age=np.tile(ages, count),
            cracking=cracking.ravel(),
            x=x.repeat(len(ages)),
        ),
        cracking,
        x,
    )


def test_the_selection_term_recovers_crack_growth_and_the_expected_curve():
    survey, cracking, x = cracking_survey()
    ignored, corrected = (
        fit_model(survey, "progression", "x", {"selection": s, "resamples": 20}) for s in ("ignored", "corrected")
    )
    assert coefficients(ignored)["(Intercept)"] > 1.5 + 0.3
    assert [coefficients(corrected)[name] for name in ("(Intercept)", "x", "selection")] == pytest.approx(
        [1.5, -0.3, -0.5], abs=0.07
    )
    assert curves(corrected, x=0)["cracking"][18] == pytest.approx(cracking[np.abs(x) < 0.4, 35].mean(), rel=0.12)


def censored_lives():
    life = 12 * np.random.default_rng(14).weibull(2, 2000)
    return table_survey(time=np.minimum(life, 10), event=(life < 10) * 1), life


def test_regression_that_ignores_censoring_understates_life():
    survey, life = censored_lives()
    model = fit_model(survey, "regression")
    assert model.estimates[0] == pytest.approx(np.log(life[life < 10]).mean())
    naive, proper = (row["mean life"] for row in model.tables["comparison"])
    assert naive < 0.7 * life.mean()
    assert proper == pytest.approx(life.mean(), rel=0.05)
    assert model.findings[0].severity == "serious"


def test_time_to_failure_from_one_look_at_each_of_74_sections():
    rng = np.random.default_rng(15)
    life, seen = 20 * rng.weibull(2.5, 74), rng.uniform(5, 35, 74)
    survey = table_survey(lower=np.where(life < seen, 0, seen), upper=np.where(life < seen, seen, np.nan))
    weibull, *_, raw = fit_model(survey, "time-to-failure").tables["time to failure"]
    truth = 20 * special.gamma(1.4)
    assert abs(weibull["mean"] - truth) < 2.5 * weibull["mean se"] < 6
    assert raw["mean"] < 0.5 * truth
