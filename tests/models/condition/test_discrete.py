import numpy as np
import pandas as pd
import pytest

from pavecore import InputError
from pavecore.fitting.one_family import fit_model
from pavecore.resources import DATA
from tests.helpers import curves, survey_from, table_survey

MATRIX = np.array([[0.8, 0.17, 0.03], [0, 0.7, 0.3], [0, 0, 1]])


def surveys(matrix_at, ages, count=3000):
    rng = np.random.default_rng(9)
    states = [np.zeros(count, dtype=int)]
    for age in range(max(ages)):
        states.append((rng.random((count, 1)) > np.cumsum(matrix_at(age), axis=1)[states[-1]]).sum(axis=1))
    seen = np.array(states)[ages].T + 1
    return table_survey(section=np.repeat(range(count), len(ages)), age=ages * count, state=seen.ravel())


def test_yearly_surveys_give_the_shares_counted_by_hand():
    survey = table_survey(section=list("AAABBBCCC"), age=[0, 1, 2] * 3, state=[1, 1, 2, 1, 2, 2, 1, 2, 3])
    assert np.array(fit_model(survey, "markov").figures()["matrix"]) == pytest.approx(
        np.array([[0.25, 0.75, 0], [0, 0.5, 0.5], [0, 0, 1]]), abs=1e-6
    )


def test_recovers_a_matrix_from_surveys_one_to_three_years_apart():
    model = fit_model(surveys(lambda age: MATRIX, [0, 1, 3, 6, 8]), "markov")
    assert (np.abs(np.array(model.estimates) - [0.17, 0.03, 0.3]) < 3.5 * model.se).all()
    assert curves(model)["states"][10] == pytest.approx(np.linalg.matrix_power(model.figures()["matrix"], 5)[0])


def test_recovers_a_matrix_for_each_stage_of_age():
    late = np.array([[0.5, 0.5, 0], [0, 0.4, 0.6], [0, 0, 1]])
    model = fit_model(
        surveys(lambda age: MATRIX if age < 4 else late, [0, 1, 3, 5, 6, 7]), "markov", options={"stage_years": 4}
    )
    assert model.stages == (0, 4)
    assert model.estimates == pytest.approx([0.17, 0.03, 0.3, 0.5, 0, 0.6], abs=0.04)


def test_equation_4_recovers_each_years_chances_from_shares():
    # By hand: 20% leave the first state, then 25% and half of the second.
    model = fit_model(survey_from("age,good,fair,poor\n0,100,0,0\n1,80,20,0\n2,60,30,10"), "markov-shares")
    assert model.estimates == pytest.approx([0.2, 0, 0.5, 0.25, 0, 0.5])
    assert curves(model)["states"][4] == pytest.approx([0.6, 0.3, 0.1])


def test_shares_that_do_not_add_up_name_their_row():
    with pytest.raises(InputError, match="row 3 they add up to 90"):
        fit_model(survey_from("age,good,poor\n0,100,0\n1,70,20"), "markov-shares")


def test_calibration_recovers_abazas_exponents_from_his_predictions_and_beats_his_sse():
    table, given = pd.read_csv(DATA / "papers" / "abaza_table_1.csv"), {"p_first": 0.182, "p_last": 0.384}
    exact, observed = (
        fit_model(table_survey(age=table["age"], rating=table[column]), "markov-calibrated", options=given)
        for column in ("slow_predicted", "slow_observed")
    )
    assert [exact.figures()[name] for name in "AB"] == pytest.approx([1.4, 1.2], abs=0.02)
    assert observed.statistics["sse"] <= 11.62
    assert min(observed.figures()[name] for name in "AB") >= 0
