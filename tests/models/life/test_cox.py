import lifelines
import numpy as np
import pandas as pd
import pytest

from pavecore.fitting.one_family import fit_model
from pavecore.models.life.appendix_b import expected_life
from pavecore.models.life.cox_likelihood import RiskSets
from tests.helpers import assert_derivatives, assert_recovers, curves, table_survey


def lives(count=600, rounding=6):
    rng = np.random.default_rng(5)
    x = rng.normal(size=(count, 2))
    life, end = 10 * (rng.exponential(size=count) / np.exp(x @ [0.5, -0.3])) ** 0.5, rng.uniform(5, 25, count)
    time = np.minimum(life, end).round(rounding) + 0.1
    return pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "time": time, "event": (life < end) * 1.0})


@pytest.mark.parametrize(("ties", "expected"), [("breslow", 1.475285), ("efron", 1.676857)])
def test_the_six_lives_solved_by_hand_in_r_survivals_tests(ties, expected):
    survey = table_survey(time=[9, 1, 1, 6, 6, 8], event=[1, 1, 0, 1, 1, 0], x=[0, 1, 1, 1, 0, 0])
    assert fit_model(survey, "cox", "x", {"ties": ties}).estimates[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("efron", [True, False])
def test_derivatives_with_heavy_ties(efron):
    data = lives(80, rounding=0)
    sets = RiskSets(data[["a", "b"]].to_numpy(), data["time"].to_numpy(), data["event"].to_numpy() == 1, efron)
    assert_derivatives(sets.evaluate, np.array([0.3, -0.1]))


def test_recovers_known_hazard_ratios_and_a_rising_hazard():
    model = fit_model(table_survey(**lives(4000)), "cox", "a + b")
    assert_recovers(model, {"a": 0.5, "b": -0.3})
    found = curves(model, a=0, b=0)
    assert found["hazard"][[10, 20]] == pytest.approx([0.098, 0.198], rel=0.12)  # 2 (t - 0.1) / 100
    assert not model.findings


def test_clustered_errors_match_lifelines():
    data = lives().assign(group=np.arange(600) % 30)
    model = fit_model(table_survey(**data), "cox", "a + b", {"cluster": "group"})
    peer = lifelines.CoxPHFitter().fit(data, "time", "event", cluster_col="group")
    assert model.se[:2] == pytest.approx(peer.standard_errors_.to_numpy() * np.sqrt(30 / 29), rel=1e-4)


@pytest.mark.parametrize(("psi", "expected"), [(1, [2.8, 1.5, 2.15]), (2, [2.14, 0.91, 1.525])])
def test_appendix_b_by_hand(psi, expected):
    found = expected_life(np.array([1.0, 2, 4]), np.array([0.8, 0.5, 0.1]), np.array([psi]))
    assert np.ravel(found[:3]) == pytest.approx(expected)


def test_the_mean_on_the_card_is_appendix_b():
    model = fit_model(table_survey(**lives()), "cox", "a")
    times, hazard = model.steps
    psi = np.exp(model.estimates[0] * (np.array([1.0]) - model.centre))
    assert curves(model, a=1)["mean_life"] == pytest.approx(expected_life(times[1:], np.exp(-hazard[1:]), psi).mean[0])


def test_an_effect_that_reverses_with_age_is_reported():
    rng = np.random.default_rng(2)
    x = np.arange(800) % 2
    model = fit_model(table_survey(x=x, time=8 * rng.weibull(np.where(x, 3.0, 0.9)), event=x * 0 + 1), "cox", "x")
    assert "not proportional" in model.findings[0].text
