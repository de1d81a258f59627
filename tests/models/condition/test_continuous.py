import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import pavecore
from pavecore.fitting.one_family import fit_model, prepare
from pavecore.models.condition.birth_chain import advance, log_jump
from pavecore.models.condition.continuous_likelihood import ChainProblem
from tests.helpers import assert_derivatives, assert_recovers, curves, table_survey

RATES, PHI, EFFECT = np.array([0.02, 0.05, 0.09]), 1.0, 0.4


def generator(rates):
    return np.diag(rates, 1) - np.diag([*rates, 0])


def joints(count=1500):
    """Simulated from Holbrook's model and surveyed at irregular ages."""
    rng = np.random.default_rng(8)
    x = rng.normal(size=count)
    clock = np.cumsum(rng.exponential(size=(count, 3)) / (RATES * np.exp(EFFECT * x)[:, None]), axis=1)
    moved = ((PHI + 1) * clock) ** (1 / (PHI + 1))
    ages = np.cumsum(rng.uniform(0.5, 5, (count, 6)), axis=1)
    states = 1 + (moved[:, None, :] < ages[:, :, None]).sum(axis=2)
    return table_survey(section=np.repeat(np.arange(count), 6), age=ages.ravel(), state=states.ravel(), x=x.repeat(6))


@pytest.mark.parametrize("rates", [[0.1, 0.5, 0.3], [2, 2, 2], [1, 1 + 1e-9, 1 - 1e-9], [1e-8, 60, 3]])
def test_probabilities_match_scipys_matrix_exponential(rates):
    expected, z = linalg.expm(generator(rates))[0], np.array([*rates, 0.0])[:, None]
    assert advance(np.eye(4)[:, :1], z[:3])[:, 0] == pytest.approx(expected, abs=1e-7)
    assert [np.exp(log_jump(z[: last + 1])[0][0]) for last in range(4)] == pytest.approx(expected, rel=1e-6)


def test_equal_rates_give_poisson_probabilities_exactly():
    assert log_jump(np.full((3, 1), 1.7))[0] == pytest.approx(stats.poisson.logpmf(2, 1.7), abs=1e-13)


@pytest.mark.parametrize("shared", [True, False])
def test_derivatives(shared):
    job = prepare(joints(80), "markov-continuous", "x")
    problem = ChainProblem(job, job.survey.scale, None, shared)
    assert_derivatives(problem.evaluate, problem.start() + 0.2, 1e-4)


def test_recovers_rates_that_grow_with_age_and_forecasts_by_holbrooks_clock():
    model = fit_model(joints(), "markov-continuous", "x", {"effects": "shared"})
    truth = {f"log rate ({i}>{i + 1})": np.log(rate) for i, rate in enumerate(RATES, start=1)}
    assert_recovers(model, truth | {"x": EFFECT, "phi": PHI})
    *log_rates, effect, phi = model.estimates
    span = (14 ** (phi + 1) - 4 ** (phi + 1)) / (phi + 1)
    expected = linalg.expm(generator(np.exp(np.array(log_rates) + effect)) * span)[1]
    assert curves(model, x=1, age=4, start_state=2)["states"][20] == pytest.approx(expected, abs=1e-9)


def test_a_project_with_no_deterioration_gets_a_plain_answer():
    model = fit_model(
        table_survey(section=np.repeat(range(9), 3), age=[5, 10, 15] * 9, state=[1] * 27), "markov-continuous"
    )
    assert model.figures()["rates"] == [0]
    assert "Nothing deteriorated" in model.findings[0].text
    assert curves(model)["states"][-1] == pytest.approx([1, 0])


def test_holbrooks_least_squares_recover_each_project_and_answer_for_a_sound_one():
    table = joints().table.query("abs(x) < 0.3").assign(project="worn")
    sound = table.head(60).assign(project="sound", state=1, section=lambda rows: rows["section"] + "b")
    alone = fit_model(table_survey(**table), "holbrook")
    assert_recovers(alone, {"phi": PHI, "log rate (1>2)": np.log(RATES[0]), "log rate (3>4)": np.log(RATES[2])})
    assert alone.figures()["p_phi_zero"] < 1e-6
    projects = fit_model(table_survey(**pd.concat([table, sound], ignore_index=True)), "holbrook").tables["projects"]
    rows = {(row["project"], row["method"]): row for row in projects}
    assert rows["worn", "least squares"]["phi"] == pytest.approx(alone.figures()["phi"])
    assert rows["worn", "likelihood"]["phi"] == pytest.approx(PHI, abs=0.25)
    assert "Nothing deteriorated" in rows["sound", "least squares"]["note"]


def test_a_backtest_of_the_true_model_beats_the_naive_forecast():
    table = joints().table
    laid = pd.Timestamp("2000-01-01") + pd.to_timedelta(table["section"].astype(int) % 10 * 365, "D")
    survey = table_survey(
        **table.drop(columns="age"), surface_date=laid, date=laid + pd.to_timedelta(table["age"] * 365.25, "D")
    )
    score = pavecore.validate(survey.table, "markov-continuous", terms="x", backtest=2012)["scores"][0]
    assert score["model"] > score["naive"] + 0.05
