import numpy as np
import pytest

from pavecore.fitting.one_family import fit_model
from tests.helpers import assert_recovers, coefficients, curves, table_survey


def panel(between=0.03, sections=400):
    rng = np.random.default_rng(4)
    section = np.repeat(np.arange(sections), rng.integers(2, 9, sections))
    x, previous = rng.normal(size=sections)[section], rng.uniform(0.8, 2.5, len(section))
    age = np.concatenate([np.arange(1.0, count + 1) for count in np.bincount(section)])
    noise = between * rng.normal(size=sections)[section] + rng.normal(0, 0.05, len(section))
    change = 0.02 + 0.01 * x + 0.03 * previous + 0.002 * age + noise
    return table_survey(section=section, age=age, x=x, previous_iri=previous, response=change)


def test_random_effects_recover_coefficients_and_variances():
    model = fit_model(panel(), "iri", "x + previous_iri + age")
    assert_recovers(model, {"(Intercept)": 0.02, "x": 0.01, "previous_iri": 0.03, "age": 0.002})
    assert np.sqrt([model.section_variance, model.error_variance]) == pytest.approx([0.03, 0.05], rel=0.12)


def test_least_squares_match_numpy():
    survey = panel()
    model = fit_model(survey, "iri", "x", {"method": "ols"})
    assert model.estimates == pytest.approx(np.polyfit(survey.table["x"], survey.table["response"], 1)[::-1])


def test_the_forecast_is_the_recursion_by_hand():
    model = fit_model(panel(), "iri", "x + previous_iri + age")
    b0, b1, b2, b3 = coefficients(model).values()
    path = [1.2]
    for year in range(1, 31):
        path.append(path[-1] + b0 + 2 * b1 + b2 * path[-1] + b3 * (3 + year))
    found = curves(model, x=2, start_iri=1.2, age=3, iri_limit=2)
    assert found["iri"][::2] == pytest.approx(path)
    assert found["years_to_iri_limit"] == pytest.approx(np.interp(2, path, range(31)))


def test_a_survey_in_inches_a_mile_gives_the_same_curve(simulated):
    table = simulated.table
    us = table_survey(**table.drop(columns="iri_m_km").assign(iri_in_mi=table["iri_m_km"] * 63.36))
    one, other = (
        curves(fit_model(survey, "iri", "previous_iri + age"), start_iri=1)["iri"] for survey in (simulated, us)
    )
    assert one == pytest.approx(other)
