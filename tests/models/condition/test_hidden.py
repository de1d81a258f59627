"""The chain with reading error and a random effect: its arithmetic, against SciPy, brute force and R's msm."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from pavecore.fitting.one_family import fit_model, prepare
from pavecore.fitting.updating import update
from pavecore.models.condition.hidden.likelihood import HiddenProblem
from pavecore.models.condition.hidden.runs import TransitionStep
from pavecore.models.core.random_effects import Marginal
from tests import flawed_surveys, known_truth
from tests.helpers import curves, survey_from, table_survey

HIDDEN = {"noise": "estimate", "effects": "shared"}


def generator(rates):
    return np.diag(rates, 1) - np.diag([*rates, 0])


@pytest.mark.parametrize("spread", [0, 2])
@pytest.mark.parametrize("size", [1e-4, 0.3, 2, 10, 1e4])
def test_a_step_is_the_matrix_exponential_at_any_rates(size, spread):
    z = size * np.exp(np.random.default_rng(1).normal(0, spread, 9))
    step = TransitionStep(np.tile(z[:, None], 10).astype(np.float32), np.empty(TransitionStep.size(100), np.complex64))
    np.testing.assert_allclose(step.forward(np.eye(10)).T, linalg.expm(generator(z)), atol=1e-4)


def problem_of(survey, terms="", **options):
    job = prepare(survey, "markov-continuous", terms, HIDDEN | options)
    return HiddenProblem(job, None if "_age" in job.sample.rows else 0.0, True, np.ones(len(job.sample.rows), bool))


def test_the_likelihood_is_the_sum_over_every_true_path_and_the_integral_over_random_effect():
    survey = survey_from("section,year,state\nA,2000,1\nA,2002,3\nA,2003,2\nB,2000,2\nB,2001,1\nB,2004,3")
    problem = problem_of(survey)
    point = np.random.default_rng(2).normal(-0.5, 0.3, problem.size)
    *log_rates, _, sd = problem.natural({}, point)
    errors, first = problem.errors(point), problem.first_seen(point)[:, 0]

    def chance(u, read, gaps):
        steps = [linalg.expm(generator(np.exp(np.array(log_rates) + sd * u)) * gap) for gap in gaps]
        paths = product(range(3), repeat=3)
        return sum(first[a] * steps[0][a, b] * steps[1][b, c] * errors[[a, b, c], read].prod() for a, b, c in paths)

    days = np.array([[730, 365], [365, 1096]]) / 365.25
    both = integrate.quad(
        lambda u: stats.norm.pdf(u) * chance(u, [0, 2, 1], days[0]) * chance(u, [1, 0, 2], days[1]), -7, 7
    )
    assert Marginal(problem.after_entry, np.zeros(2, int), 9)(point)[0] == pytest.approx(np.log(both[0]), abs=1e-3)


@pytest.mark.parametrize("effects", ["shared", "each"])
def test_the_scores_are_the_likelihoods_slopes(effects):
    table = flawed_surveys.cracking(1, projects=12, pieces=3, late=True, noise=0.4, surveys=5, group_sd=0.3)
    problem = problem_of(table_survey(**table), "overlay_mm", onset="own", effects=effects)
    point = problem.start() + np.random.default_rng(3).normal(0.2, 0.2, problem.size)
    likelihood = Marginal(problem.after_entry, np.arange(len(problem.z)) // 3, 15, problem.at_entry, 0.5)
    slopes = [(likelihood(point + step)[0] - likelihood(point - step)[0]) / 0.04 for step in 0.02 * np.eye(len(point))]
    np.testing.assert_allclose(likelihood(point)[1].sum(axis=0), slopes, 0.01, 0.02)


def test_the_fit_matches_msm_with_an_ematrix():
    # msm(state ~ year, section_id, qmatrix, ematrix, initprobs), holding the last two at this fit's. With fixedpars =
    # TRUE its log-likelihood at this fit's rates is -3687.336; left free, it finds the rates below, and -3687.327.
    model = fit_model(table_survey(**known_truth.rater_error(sections=500)), "markov-continuous", "", HIDDEN)
    rates = [0.42936, 0.35063, 0.34215, 0.33661, 0.31928, 0.38692, 0.41028, 0.32742, 0.42708]
    assert model.figures()["rates"] == pytest.approx(rates, rel=0.025)  # the pull towards neighbouring states
    assert model.record.loglik == pytest.approx(-3687.336, abs=0.05)
    assert model.errors[4][3] == pytest.approx(0.2, abs=0.01)  # as simulated


def test_on_clean_readings_it_is_the_textbook_chain():
    survey = table_survey(**flawed_surveys.ratings(1, projects=1500, dated=False))
    plain, hidden = (
        fit_model(survey, "markov-continuous", "overlay_mm", HIDDEN | {"noise": n}) for n in ("none", "estimate")
    )
    assert (np.abs(hidden.params - plain.params) <= 0.1 * plain.se).all()
    assert hidden.se == pytest.approx(plain.se, rel=0.03)


@pytest.fixture(scope="module")
def with_effect():
    survey = table_survey(**flawed_surveys.ratings(1, projects=40, pieces=6, group_sd=0.4, error=0.3))
    return survey, fit_model(survey, "markov-continuous", "", HIDDEN | {"random": "group", "phi": 0})


def test_curves_average_over_random_effect_unless_it_is_given(with_effect):
    *log_rates, _, sd = with_effect[1].estimates

    def shares(u):
        return linalg.expm(12 * generator(np.exp(np.array(log_rates) + sd * u)))[0]

    mean = integrate.quad_vec(lambda u: stats.norm.pdf(u) * shares(u), -6, 6)[0]
    np.testing.assert_allclose(curves(with_effect[1])["states"][24], mean, atol=0.002)
    np.testing.assert_allclose(curves(with_effect[1], frailty=np.exp(sd))["states"][24], shares(1), atol=0.002)


def test_it_can_be_updated_with_more_surveys(with_effect):
    updated = update(
        with_effect[1], table_survey(**flawed_surveys.ratings(2, projects=40, pieces=6, group_sd=0.4, rate=0.6))
    )
    assert curves(updated)["rating"][20] < curves(with_effect[1])["rating"][20] - 0.4
    assert (updated.se[:7] < with_effect[1].se[:7]).all()
