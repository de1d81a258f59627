import lifelines
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

from pavecore.fitting.one_family import fit_model
from pavecore.models.life.distributions import DISTRIBUTIONS
from pavecore.models.life.parametric import log_likelihood
from pavecore.survey.simulated import TRUE_LOG_LIFE, TRUE_SHAPE
from tests.helpers import assert_derivatives, assert_recovers, coefficients, curves, table_survey


def mixed_lives(count=400):
    """Exact, right-, left- and interval-censored, a quarter each."""
    rng = np.random.default_rng(3)
    x = rng.normal(size=count)
    life, kind = np.exp(2 + 0.4 * x) * rng.weibull(1.7, count), np.arange(count) % 4
    lower = np.choose(kind, [life, 0.7 * life, 0 * life, 0.8 * life])
    return x, lower, np.choose(kind, [life, np.inf * life, 1.5 * life, 1.3 * life])


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_derivatives(name):
    x, lower, upper = mixed_lives(60)
    z = np.column_stack([np.ones(60), x])
    assert_derivatives(log_likelihood(DISTRIBUTIONS[name], z, lower, upper), np.array([1.8, 0.3, 0.4]))


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("weibull", lifelines.WeibullAFTFitter),
        ("lognormal", lifelines.LogNormalAFTFitter),
        ("loglogistic", lifelines.LogLogisticAFTFitter),
    ],
)
def test_all_four_kinds_of_censoring_match_lifelines(name, peer):
    x, lower, upper = mixed_lives()
    model = fit_model(table_survey(x=x, lower=lower, upper=np.where(upper < np.inf, upper, np.nan)), name, "x")
    frame = pd.DataFrame({"x": x, "lower": np.maximum(lower, 1e-9), "upper": np.minimum(upper, 1e9)})
    expected = peer().fit_interval_censoring(frame, "lower", "upper")
    assert model.record.loglik == pytest.approx(expected.log_likelihood_, abs=1e-3)
    scenario, found = pd.DataFrame({"x": [0.5]}), curves(model, x=0.5)
    assert found["survival"][1:] == pytest.approx(
        expected.predict_survival_function(scenario, found["years"][1:])[0], abs=1e-4
    )
    assert found["hazard"][1:] == pytest.approx(
        expected.predict_hazard(scenario, times=found["years"][1:])[0], rel=2e-3
    )
    assert found["median_life"] == pytest.approx(expected.predict_median(scenario)[0], rel=1e-4)
    assert found["mean_life"] == pytest.approx(expected.predict_expectation(scenario)[0], rel=1e-3)


def test_recovers_the_simulated_surveys_parameters(simulated):
    model = fit_model(simulated, "weibull", " + ".join([*TRUE_LOG_LIFE, "base_type"]))
    assert_recovers(model, TRUE_LOG_LIFE | {"log(shape)": np.log(TRUE_SHAPE)})
    assert model.status == ("simulated",)


def test_mean_life_is_shin_and_madanats_equation_24(simulated):
    model = fit_model(simulated, "weibull")
    scale, shape = np.exp(model.estimates)
    assert curves(model)["mean_life"] == pytest.approx(scale * special.gamma(1 + 1 / shape), rel=1e-6)


def test_growth_accumulates_hazard_year_by_year(simulated):
    model = fit_model(simulated, "weibull", "log(annual_esal)")
    b0, b1, log_shape = coefficients(model).values()
    shape = np.exp(log_shape)

    def by_hand(t):
        year = np.arange(60)
        scale = np.exp(b0 + b1 * np.log(1e5 * 1.08**year))
        return np.exp(-((np.minimum(year + 1, t) ** shape - np.minimum(year, t) ** shape) / scale**shape).sum())

    found = curves(model, traffic=1e5, traffic_growth=8)
    assert found["survival"] == pytest.approx([by_hand(t) for t in found["years"]], abs=1e-10)
    assert by_hand(found["median_life"]) == pytest.approx(0.5, abs=1e-6)
    assert found["mean_life"] == pytest.approx(integrate.quad(by_hand, 0, 60, limit=500, epsabs=1e-4)[0], rel=1e-3)


def test_a_model_timed_in_esals_is_read_at_cumulative_traffic(simulated):
    model = fit_model(simulated, "weibull", options={"time": "traffic"})
    scale, shape = np.exp(model.estimates)
    found = curves(model, traffic=1e5, traffic_growth=5)
    carried = 1e5 * (1.05**10 - 1) / 0.05
    assert found["survival"][20] == pytest.approx(np.exp(-((carried / scale) ** shape)))
    assert found["mean_traffic"] == pytest.approx(scale * special.gamma(1 + 1 / shape), rel=1e-5)
    per_year = -np.log(found["survival"][22] / found["survival"][20])
    assert found["hazard"][21] == pytest.approx(per_year, rel=1e-3)


def test_remaining_life_is_survival_given_survival_so_far(simulated):
    model = fit_model(simulated, "weibull")
    new, aged = curves(model)["survival"], curves(model, age=6)["survival"]
    assert aged[:40] == pytest.approx(new[12:52] / new[12])


def test_lives_in_the_millions_keep_a_finite_mean_and_are_flagged():
    model = fit_model(table_survey(time=1e6 * np.random.default_rng(7).weibull(2, 200), event=1), "weibull")
    scale, shape = np.exp(model.estimates)
    assert curves(model)["mean_life"] == pytest.approx(scale * special.gamma(1 + 1 / shape), rel=1e-5)
    assert "time=traffic" in model.findings[0].text
