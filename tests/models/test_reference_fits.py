"""Against R's survival, plm and msm: coefficients within 0.01 standard errors, log-likelihoods within 0.01."""

import numpy as np
import pytest

import pavecore
from tests.helpers import REFERENCE_TERMS

IRI_TERMS = REFERENCE_TERMS + " + previous_iri + age"
OVERLAYS = {"surface_type": "overlay"}


def as_r_names(values):
    return {name.replace("[", "").replace("]", ""): value for name, value in values.items()}


@pytest.mark.parametrize(
    ("key", "file", "family", "arguments"),
    [
        ("weibull_right", "lives", "weibull", {"roles": {"time": "time", "event": "event"}}),
        ("weibull_interval", "lives", "weibull", {"roles": {"lower": "lower", "upper": "upper"}}),
        ("cox_efron", "lives", "cox", {}),
        ("cox_breslow", "lives", "cox", {"options": {"ties": "breslow"}}),
        ("iri_ols", "iri_increments", "iri", {"options": {"method": "ols"}}),
        ("iri_random_effects", "iri_increments", "iri", {}),
    ],
)
def test_coefficients(real_data, reference, key, file, family, arguments):
    shared = {"terms": REFERENCE_TERMS, "where": OVERLAYS} if file == "lives" else {"terms": IRI_TERMS}
    found = pavecore.fit(real_data / "checks" / f"{file}.csv", family, **shared, **arguments).summary()
    expected = reference[key]
    assert as_r_names(found["se"]) == pytest.approx(expected["se"], rel=1e-4)
    for name, value in as_r_names(found["coef"]).items():
        assert value == pytest.approx(expected["coef"][name], abs=0.01 * expected["se"][name])
    for name in expected.keys() & {"loglik", "shape"}:
        assert found[name] == pytest.approx(expected[name], abs=0.01 if name == "loglik" else 1e-4)
    if "variance" in expected:
        assert [found["error_variance"], found["section_variance"]] == pytest.approx(
            list(expected["variance"].values())
        )


def test_the_raw_survey_gives_the_same_weibull_as_the_ready_table(real_data, reference):
    terms = REFERENCE_TERMS.replace("log_esal", "log(annual_esal)")
    textbook = {"terms": terms, "where": OVERLAYS, "options": {"cluster": "none"}}
    found = pavecore.fit(real_data / "ltpp_flexible.csv", "weibull", **textbook).summary()
    assert found["n"] == reference["rows"]
    assert found["loglik"] == pytest.approx(reference["weibull_interval"]["loglik"], abs=0.01)
    assert found["effects"][0] == "25 mm more overlay: 11% longer life, 6 to 16%"


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox_curve_and_limits_match_survfit(real_data, reference, ties):
    lives = real_data / "checks" / "lives.csv"
    model = pavecore.fit(lives, "cox", terms=REFERENCE_TERMS, where=OVERLAYS, options={"ties": ties})
    found, expected = pavecore.predict(model, reference["scenario"][0]), reference[f"cox_{ties}"]["scenario"]
    at = np.searchsorted(found["years"], expected["years"])
    survival = np.array(found["survival"])[at]
    assert survival == pytest.approx(expected["survival"], abs=1e-6)
    for ours, theirs in (("survival_low", "lower95"), ("survival_high", "upper95")):
        widened = survival * (np.array(found[ours])[at] / survival) ** (1.959964 / 1.644854)  # from 90% to 95%
        assert widened == pytest.approx(expected[theirs], abs=1e-4)


@pytest.mark.parametrize(("key", "terms"), [("constant_rates", ""), ("with_covariates", "overlay_mm + base_type")])
def test_markov_matches_msm(real_data, reference, key, terms):
    states = real_data / "checks" / "states.csv"
    found = pavecore.fit(states, "markov-continuous", terms=terms, options={"phi": 0}).summary()
    expected = reference[f"markov_{key}"]
    assert found["rates"] == pytest.approx(expected["rates"], rel=1e-5)
    assert found["loglik"] == pytest.approx(-expected["minus2loglik"] / 2, abs=0.01)
    coef, se = as_r_names(found["coef"]), as_r_names(found["se"])
    for name, ratios in expected["log_rate_ratios"].items():
        for move, ratio in enumerate(ratios, start=1):
            ours = f"{name.replace('_dm', '_mm')} ({move}>{move + 1})"
            assert coef[ours] == pytest.approx(ratio / (100 if name == "overlay_dm" else 1), abs=0.01 * se[ours])


def test_group_and_time_stand_for_section_and_age_in_ready_tables(real_data, reference):
    roles, checks = {"group": "life_id", "time": "age"}, real_data / "checks"
    chain = pavecore.fit(checks / "states.csv", "markov-continuous", roles=roles, options={"phi": 0}).summary()
    assert chain["rates"] == pytest.approx(reference["markov_constant_rates"]["rates"], rel=1e-5)
    panel = pavecore.fit(checks / "iri_increments.csv", "iri", terms=IRI_TERMS, roles=roles).summary()
    assert panel["section_variance"] == pytest.approx(reference["iri_random_effects"]["variance"]["id"])
