import numpy as np
import pytest
from scipy import integrate, special, stats

import pavecore
from pavecore.fitting.one_family import fit_model
from pavecore.models.life.frailty.likelihood import FrailtyProblem, with_differences
from tests.helpers import REFERENCE_TERMS, assert_derivatives, assert_recovers, table_survey

TRUTH = {"(Intercept)": -4.0, "x": 0.5, "log(shape)": np.log(1.8), "log(theta)": np.log(0.6)}


def lives(count, groups, theta=0.6, interval=False, seed=6):
    rng = np.random.default_rng(seed)
    x, group = rng.normal(size=count), np.arange(count) % groups
    frailty = rng.gamma(1 / theta, theta, groups)
    life = (rng.exponential(size=count) / (frailty[group] * np.exp(-4 + 0.5 * x))) ** (1 / 1.8)
    if interval:
        outcome = {"lower": np.minimum(life // 3 * 3, 21), "upper": np.where(life < 21, life // 3 * 3 + 3, np.nan)}
    else:
        outcome = {"time": np.minimum(life, 21), "event": (life < 21) * 1}
    return table_survey(x=x, group=group, **outcome), frailty


def test_maximum_likelihood_matches_the_reference(real_data, reference):
    found = pavecore.fit(
        real_data / "checks" / "lives.csv",
        "frailty",
        terms=REFERENCE_TERMS,
        where={"surface_type": "overlay"},
        roles={"time": "time", "event": "event", "group": "state"},
        options={"method": "mle"},
    ).summary()
    expected = reference["weibull_frailty_by_state"]
    for name, se in found["se"].items():
        assert found["coef"][name] == pytest.approx(
            expected["coef"][name.replace("[", "").replace("]", "")], abs=0.01 * se
        )
    assert [found[key] for key in ("shape", "theta", "loglik")] == pytest.approx(
        [expected[key] for key in ("shape", "theta", "loglik")], abs=1e-3
    )


@pytest.mark.parametrize("theta", [0.01, 0.5, 2.0])
def test_the_integrated_likelihood_matches_scipys_quadrature(theta):
    lower, upper = np.array([2, 0, 3, 5, 1, 4, 6.0]), np.array([2, 4, 6, np.inf, 9, np.inf, 6])
    cluster = np.array([0, 0, 0, 0, 1, 1, 2])
    problem = FrailtyProblem(np.ones((7, 1)), lower, upper, cluster, 1.0, np.zeros(7))
    point = np.array([-3, np.log(1.5), np.log(theta)])

    def given(w, rows):
        life = stats.weibull_min(1.5, scale=(w * np.exp(-3)) ** (-1 / 1.5))
        chances = np.where(lower == upper, life.pdf(lower), life.sf(lower) - life.sf(upper))
        return chances[rows].prod() * stats.gamma.pdf(w, 1 / theta, scale=theta)

    expected = sum(np.log(integrate.quad(given, 0, 60, (cluster == c,), points=[0.5, 1, 2])[0]) for c in range(3))
    assert problem.value(point) == pytest.approx(expected, abs=1e-4)
    assert_derivatives(with_differences(lambda at: problem.integrate(at)[:2]), point, 1e-3)


@pytest.mark.parametrize(("groups", "interval"), [(1500, False), (1500, True), (100, True)])
def test_the_sampler_recovers_known_parameters_and_mixes(groups, interval):
    model = fit_model(lives(1500, groups, interval=interval)[0], "frailty", "x")
    assert_recovers(model, TRUTH)
    assert model.statistics["r_hat"] < 1.01
    assert model.statistics["ess"] > 400
    assert model.statistics["log10_bayes_factor"] > 0.5


def test_the_posterior_and_bayes_factor_match_a_sum_over_a_grid():
    survey, _ = lives(60, 12, seed=1)
    model = fit_model(survey, "frailty", options={"draws": 2500})
    time, event, group = (survey.table[name].to_numpy() for name in ("time", "event", "group"))
    group = group.astype(int)
    b, log_p = np.meshgrid(np.linspace(-8, 0, 70), np.linspace(-0.5, 1.3, 60))
    p, log_thetas = np.exp(log_p), np.r_[np.arange(-150, -12, 0.5), np.arange(-12, 2.5, 0.1)]
    exposure = np.exp(b)[..., None] * (time ** p[..., None]) @ np.eye(12)[group]
    failures = np.bincount(group, event)
    shared = (
        event.sum() * (b + log_p)
        + (p - 1) * (event * np.log(time)).sum()
        - (b + p * np.log(time).mean()) ** 2 / 200
        + 0.1 * log_p
        - p / 10
    )

    def evidence(log_theta):
        k = np.exp(-max(log_theta, -12))
        each = (
            special.gammaln(k + failures) - special.gammaln(k) + k * np.log(k) - (k + failures) * np.log(k + exposure)
        )
        return np.exp(shared + each.sum(axis=-1)).sum()

    prior = np.exp(stats.loggamma.logpdf(log_thetas, 0.1, loc=np.log(10))) * np.gradient(log_thetas)
    mass = prior * [evidence(value) for value in log_thetas]
    assert model.figures()["theta"] == pytest.approx(mass @ np.exp(log_thetas) / mass.sum(), rel=0.08)
    assert model.statistics["log10_bayes_factor"] == pytest.approx(np.log10(mass.sum() / evidence(-12)), abs=0.08)


def test_groups_are_ranked_by_their_true_frailty():
    survey, frailty = lives(1500, 25)
    ranked = fit_model(survey, "frailty", "x", {"method": "mle"}).tables["frailties"]
    assert stats.spearmanr(range(25), [frailty[int(row["group"])] for row in ranked]).statistic < -0.9


@pytest.mark.parametrize("method", ["mle", "bayes"])
def test_no_variance_between_groups_is_said_plainly(method):
    model = fit_model(lives(600, 30, theta=1e-6)[0], "frailty", "x", {"method": method})
    assert model.figures()["theta"] < 0.05
    assert any("no clear variance" in finding.text for finding in model.findings)


def test_the_seed_and_the_priors_count_and_short_chains_are_flagged():
    survey, _ = lives(100, 20)
    short = {"draws": 40}
    first, again, other = (fit_model(survey, "frailty", options=short | {"seed": seed}) for seed in (1, 1, 2))
    assert first.estimates == again.estimates != other.estimates
    assert "not mixed" in first.findings[0].text
    firm = fit_model(survey, "frailty", options=short | {"theta_shape": 2000, "theta_scale": 0.001})
    assert firm.figures()["theta"] == pytest.approx(2, rel=0.05)
