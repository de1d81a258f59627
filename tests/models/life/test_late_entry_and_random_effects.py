"""Lives that join the records late, and lives that share a project's random effect."""

import json

import lifelines
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pavecore
from pavecore.fitting.one_family import fit_model
from pavecore.models.life.distributions import DISTRIBUTIONS
from pavecore.models.life.frailty.likelihood import FrailtyProblem, with_differences
from pavecore.models.life.parametric import log_likelihood
from pavecore.scenario.sections import section_scenario
from pavecore.sets.model_set import ModelSet
from tests import known_truth
from tests.helpers import assert_derivatives, assert_recovers, curves, table_survey

LATE = {"entry": "late"}


def late_lives():
    rng = np.random.default_rng(7)
    x = rng.normal(size=400).round(2)
    life, entry = (
        10 * np.exp(0.3 * x) * rng.weibull(2, 400),
        (rng.uniform(0, 12, 400) * (rng.random(400) < 0.7)).round(),
    )
    table = {"entry": entry, "time": np.ceil(np.minimum(life, entry + 6)), "event": (life <= entry + 6) * 1, "x": x}
    return pd.DataFrame(table)[life > entry]


@pytest.mark.parametrize(
    ("ties", "expected"),
    [
        ("efron", [-0.6525826296, 0.0965958599, -601.6863965067, 0.8557564006, 0.3474367616]),
        ("breslow", [-0.5974627572, 0.0954965833, -614.7428047188, 0.8564303569, 0.3777523278]),
    ],
)
def test_cox_matches_r_with_start_and_stop(ties, expected):
    # m <- coxph(Surv(entry, time, event) ~ x, ties = ties); summary(survfit(m, data.frame(x = 0)), times = c(5, 10))
    model = fit_model(table_survey(**late_lives()), "cox", "x", LATE | {"ties": ties})
    found = [model.estimates[0], model.se[0], model.record.loglik, *curves(model, x=0)["survival"][[10, 20]]]
    assert found == pytest.approx(expected, rel=1e-6)


def test_coxs_clustered_errors_match_r_with_start_and_stop():
    # The same with cluster = each row. R leaves out the factor G / (G - 1).
    model = fit_model(table_survey(**late_lives()), "cox", "x", LATE | {"cluster": "section"})
    assert model.se[0] == pytest.approx(0.0867926096 * (295 / 294) ** 0.5, rel=1e-6)


def test_weibull_matches_lifelines_with_entry():
    peer = lifelines.WeibullAFTFitter().fit(late_lives(), "time", "event", entry_col="entry")
    model = fit_model(table_survey(**late_lives()), "weibull", "x", LATE)
    assert model.estimates[1] == pytest.approx(peer.params_["lambda_"]["x"], rel=1e-4)
    assert model.record.loglik == pytest.approx(peer.log_likelihood_, abs=1e-5)


def test_the_derivatives_allow_for_entry():
    start, lower, upper = np.array([[0, 1, 2, 3, 1], [0, 2, 2, 5, 4], [2, 2, 4, np.inf, 6.0]])
    z = np.column_stack([np.ones(5), np.arange(5) / 5])
    assert_derivatives(log_likelihood(DISTRIBUTIONS["lognormal"], z, lower, upper, start), np.array([1, 0.3, 0.2]))
    frailty = FrailtyProblem(z, lower, upper, np.array([0, 0, 0, 1, 2]), 1.0, start)
    assert_derivatives(with_differences(lambda point: frailty.integrate(point)[:2]), np.array([-2, 0.3, 0.2, -1]), 1e-3)


def test_a_lone_frailty_is_conditioned_on_having_lasted():
    # By hand: S(t) = (1 + theta H)^(-1 / theta), and a life sound from 2 to 5 has the chance S(5) / S(2).
    problem = FrailtyProblem(
        np.ones((1, 1)), np.array([5.0]), np.array([np.inf]), np.zeros(1, int), 1.0, np.array([2.0])
    )
    assert problem.value(np.log([0.1, 1, 0.5])) == pytest.approx(-2 * np.log(1.25 / 1.1))


@pytest.mark.parametrize("family", ["weibull", "cox", "frailty"])
def test_late_entry_recovers_the_life_that_old_records_overstate(family):
    survey, options = (
        table_survey(**known_truth.late_start(sections=2000)),
        {"method": "mle"} if family == "frailty" else {},
    )
    plain, late = (curves(fit_model(survey, family, "", options | more))["median_life"] for more in ({}, LATE))
    assert plain > 12.5 and late == pytest.approx(10, rel=0.1)


def test_a_ready_table_without_entry_ages_cannot_enter_late():
    with pytest.raises(pavecore.InputError, match="'entry' role"):
        fit_model(table_survey(**late_lives().drop(columns="entry")), "weibull", "", LATE)


def test_the_project_effect_matches_the_likelihood_written_out_in_r(real_data):
    checks = real_data / "checks"
    expected = json.loads((checks / "reference_projects.json").read_text())["by_project"]
    found = pavecore.fit(
        pd.read_csv(checks / "lives.csv").merge(pd.read_csv(checks / "projects.csv")),
        "weibull",
        terms="log(overlay_mm) + underlying_ac_mm + base_type + mean_temp_c + freeze_index_c_days + log(precip_mm)"
        " + log_esal",
        roles={"group": "project"},
        where={"surface_type": "overlay"},
        options={"random": "group"},
    ).summary()
    coef, se = ({name.replace("[", "").replace("]", ""): v for name, v in found[key].items()} for key in ("coef", "se"))
    for name, error in expected["se"].items():
        assert coef[name] == pytest.approx(expected["coef"][name], abs=0.002 * error)
        assert se[name] == pytest.approx(error, rel=0.002)
    figures = [found["shape"], found["group_sd"], found["loglik"]]
    assert figures == pytest.approx([expected["shape"], expected["project_sd"], expected["loglik"]], abs=0.001)


def project_lives():
    rng = np.random.default_rng(4)
    project, x = np.arange(1200) // 8, rng.normal(size=1200)
    life = np.exp(2 + 0.2 * x + rng.normal(0, 0.5, 150)[project] + rng.normal(0, 0.3, 1200))
    return table_survey(section=np.arange(1200), project=project, x=x, lower=life // 2 * 2, upper=life // 2 * 2 + 2)


@pytest.mark.parametrize("age", [0, 8])
def test_a_normal_effect_on_a_lognormal_life_is_a_wider_lognormal(age):
    model = fit_model(project_lives(), "lognormal", "x", {"random": "group"})
    assert_recovers(model, {"(Intercept)": 2, "x": 0.2, "group sd": 0.5, "log(shape)": -np.log(0.3)})
    level, _, sd, log_shape = model.estimates
    law, found = stats.lognorm(np.hypot(sd, np.exp(-log_shape)), scale=np.exp(level)), curves(model, x=0, age=age)
    ages = age + found["years"][1:]
    np.testing.assert_allclose(found["survival"][1:], law.sf(ages) / law.sf(age), atol=2e-4)
    np.testing.assert_allclose(found["hazard"][1:], law.pdf(ages) / law.sf(ages), 0.01, 1e-4)
    assert found["mean_life"] == pytest.approx(integrate.quad(law.sf, age, 500)[0] / law.sf(age), rel=0.003)


def test_a_section_gets_the_random_effect_of_its_project():
    survey = project_lives()
    models = ModelSet(title="", models=(fit_model(survey, "lognormal", "", {"random": "group"}),))
    own = np.exp(np.log(survey.table["lower"] + 1).groupby(survey.table["project"]).mean())
    values = section_scenario(models, survey, str(8 * own.argmax()))[0]
    assert curves(models, **values)["median_life"] == pytest.approx(own.max(), rel=0.12)
