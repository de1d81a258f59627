"""Readings as they were read, late entry, repairs and projects. Expected values are worked by hand."""

import numpy as np
import pytest

import pavecore
from pavecore.survey.tables.histories import histories
from tests import flawed_surveys
from tests.helpers import CASES, survey_from, table_survey

ROADS = """
    section,year,surface_year,cracking,work
    A,2010,2000,1,
    A,2012,2000,8,
    A,2014,2000,2,seal
    A,2016,2015,0,overlay
    B,2012,2011,0,
    B,2014,2011,6,
    B,2016,2011,4,
"""


def test_only_a_surface_from_before_the_records_enters_late():
    assert survey_from(ROADS).lives.rows["_entry"].tolist() == pytest.approx([10, 0, 0], abs=0.01)


def test_a_history_keeps_improvements_but_stops_where_work_hides_cracks():
    survey = survey_from(ROADS)
    found = histories(survey.graded, survey.scale)
    expected = [[1, 0, 0, 0], [0, 0, 1, 2], [0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 1, 2], [0, 1, 0, 2]]
    assert found.rows[["_late", "_from", "_to", "_gap"]].astype(float).round().to_numpy().tolist() == expected
    assert found.left_out == {"after work on a cracked surface, which hides its cracks": 1}


def test_noisy_falls_in_iri_are_kept_with_their_rises():
    # In the file every road gains 0.03 a year, beneath swings of 0.6.
    found = pavecore.fit(CASES / "05-noise-taken-as-repair" / "iri.csv", "iri").summary()
    assert found["coef"]["(Intercept)"] == pytest.approx(0.03, abs=0.001)


@pytest.mark.parametrize("noise", [0.03, 0.3])
def test_lasting_falls_are_repairs_and_chance_ones_are_not(noise):
    rng, year = np.random.default_rng(1), np.tile(np.arange(8), 400)
    section = np.arange(3200) // 8
    repaired = (section < 40) & (year >= 4)
    iri = 3.5 + 0.05 * year - 2.4 * repaired + rng.normal(0, noise, 3200)
    found = table_survey(section=section, year=2010 + year, iri=iri.clip(0.2)).increments
    assert found.left_out["IRI fell, taken as an unrecorded repair"] == pytest.approx(40, abs=3)
    assert found.rows["_response"].mean() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda table: table.rename(columns={"street": "Contract No"}), "same 'Contract No' count"),
        (lambda table: table, "same 'street' and year of paving"),
        (lambda table: table.assign(section_id=table["section_id"].str.replace("x", "-")).drop(columns="street"), "ID"),
    ],
)
def test_projects_are_named_or_inferred(change, rule):
    found = table_survey(**change(flawed_surveys.ratings(1, projects=12, pieces=4))).projects
    assert found.of_life.tolist() == (np.arange(48) // 4).tolist() and rule in found.rule


def test_roads_that_share_nothing_have_no_projects():
    assert table_survey(**flawed_surveys.ratings(1, projects=50)).projects is None
