"""Lives, increments and transitions. Expected values are worked by hand unless a test says otherwise."""

import numpy as np
import pandas as pd
import pytest

from pavecore import InputError
from pavecore.survey.tables.lives import censoring_counts
from tests.helpers import survey_from

ROADS = """
    section,age,cracking,iri,annual_esal,rut_mm,work
    A,2,0,1.0,100,1,
    A,4,5,1.2,300,2,
    A,6,3,1.1,300,3,seal
    A,6.25,25,1.3,300,3,
    B,3,12,,200,1,
    C,1,0,1.0,50,2,
    C,5,4,1.8,50,13,
    D,-1,0,1.0,50,1,
    ,2,0,1.0,50,1,
"""


def test_lives_are_interval_left_and_right_censored():
    lives = survey_from(ROADS).lives
    assert lives.rows[["_lower", "_upper", "_time"]].to_numpy().tolist() == [[2, 4, 4], [0, 3, 3], [5, np.inf, 5]]
    assert lives.rows["_event"].tolist() == [True, True, False]
    assert lives.left_out == {"no section ID": 1, "negative age (see 'age')": 1}


def test_the_threshold_moves_the_failure():
    assert survey_from(ROADS, threshold=20).lives.rows["_upper"].tolist() == [6.25, np.inf, np.inf]


def test_the_first_of_several_distresses_ends_a_life():
    assert survey_from(ROADS, other_thresholds="rut_mm:12").lives.rows["_upper"].tolist() == [4, 3, 5]


def test_loads_carried_follow_the_trapezoid_rule():
    # A: 2 years at 100, then 2 years at a mean of 200.
    assert survey_from(ROADS).lives.rows.loc[0, ["_load_lower", "_load_upper"]].tolist() == [200, 600]


def test_increments_are_yearly_and_know_of_work():
    increments = survey_from(ROADS).increments
    assert increments.rows["_response"].tolist() == pytest.approx([0.1, -0.05, 0.2])
    assert increments.rows["_worked"].tolist() == [False, True, False]
    assert increments.rows["previous_iri"].tolist() == [1.0, 1.2, 1.0]
    assert len(increments.rows) + sum(increments.left_out.values()) == 9


def test_a_surface_stays_in_its_worst_state():
    transitions = survey_from(ROADS).transitions
    assert transitions.rows[["_from", "_to"]].to_numpy().tolist() == [[0, 1], [1, 1], [1, 3], [0, 0]]
    assert len(transitions.rows) + sum(transitions.left_out.values()) == 9


def test_a_new_surface_date_starts_a_new_life():
    survey = survey_from("""
        section,date,surface_date,cracking
        A,2004-01-01,2000-01-01,9
        A,2010-01-01,2006-01-01,0
    """)
    assert survey.lives.rows[["_lower", "_upper"]].to_numpy().tolist() == [[0, 4], [4, np.inf]]


def test_every_third_section():
    text = "section,age,cracking\n" + "".join(f"S{i},{age},0\n" for i in range(7) for age in (1, 2))
    assert survey_from(text, every=3).lives.rows["_section"].tolist() == ["S0", "S3", "S6"]


def test_given_roles_win_over_guessed_rivals():
    text = "lower,upper,time,event\n1,2,2,1\n3,,3,0"
    assert survey_from(text).lives.rows["_lower"].tolist() == [1, 3]
    assert survey_from(text, {"time": "time", "event": "event"}).lives.rows["_lower"].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,event\n1,1\n2,7", r"'event' has 7.* in row 3"),
        ("time,event\n1,1\n-2,1", r"'time' has -2.* in row 3"),
        ("lower,upper\n3,2\n1,4", r"'lower' has 3.* in row 2"),
        ("section,date,iri\nA,2001-01-01,1", "need a 'cracking' column"),
    ],
)
def test_bad_lives_name_the_column_and_row(text, message):
    with pytest.raises(InputError, match=message):
        _ = survey_from(text).lives


def test_ltpp_counts_are_those_its_notes_give(ltpp):
    assert list(censoring_counts(ltpp.lives.rows).values())[:3] == [2095, 1187, 372]
    for table in (ltpp.increments, ltpp.transitions):
        assert len(table.rows) + sum(table.left_out.values()) == 25_816


def test_ltpp_lives_equal_the_reference_table(ltpp, real_data):
    expected = pd.read_csv(real_data / "checks" / "lives.csv").set_index("life_id")
    rows = ltpp.lives.rows
    found = rows.set_index(rows["section_id"] + "/" + rows["surface_date"].astype(str)).loc[expected.index]
    np.testing.assert_allclose(found[["_lower", "_upper"]], expected[["lower", "upper"]].fillna(np.inf), atol=1e-6)
    np.testing.assert_allclose(np.log(found["annual_esal"]), expected["log_esal"], atol=1e-6)
