"""The index model of a rating: against simulated truths, on real surveys, and through the commands."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.charts.fits import fit_charts
from pavecore.fitting.one_family import fit_model, job_of
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.sets.model_set import ModelSet
from pavecore.survey.tables.readings import PROJECTED
from pavecore.survey.tables.shifts import survey_shifts
from tests.helpers import curves, table_survey
from tests.index_truth import FLAWS, index_survey
from tests.models.index.measuring import MINNESOTA, against_truth, backtest, life, minnesota, san_diego

NAMED = {"reads high": "higher in 2020", "reads low": "lower in 2020", "projected": "software"}
NAMED |= {"unrecorded": "as if repaired", "partial renewal": "as if repaired", "one survey": "only one survey"}
result = cache(against_truth)


@pytest.mark.parametrize("flaw", FLAWS)
def test_it_finds_the_simulated_life_and_poor_share_and_names_the_flaw(flaw):
    model, years, poor = result(flaw)
    assert abs(years) < (0.15 if flaw in ("unrecorded", "one survey") else 0.1)
    assert abs(poor) < 0.04
    told = " ".join(finding.text for finding in model.findings)
    assert {words for words in NAMED.values() if words in told} == {NAMED.get(flaw)} - {None}


def test_it_learns_each_familys_pace_and_the_level_that_repairs_reach():
    assert np.exp(-result("families")[0].estimates[1]) == pytest.approx(2.5, rel=0.1)
    assert result("partial renewal")[0].new_level == pytest.approx(85, abs=2)


def test_a_family_of_one_odd_section_leans_on_the_others():
    table = index_survey(sections=200)[0].assign(kind="usual")
    odd = pd.DataFrame({"section_id": -1, "year": [2020, 2022], "pci": 80, "year_paved": 2010, "kind": "odd"})
    model = fit_model(table_survey(**pd.concat([table, odd], ignore_index=True)), "index", "kind")
    assert -1 < model.estimates[1] < 0  # alone it would have no rate at all


def test_states_rating_and_life_tell_one_story():
    model = result("partial renewal")[0].revised(gives_life=True)
    found = curves(model, horizon=40)
    assert found["states"].sum(axis=1) == pytest.approx(1)
    assert found["states"][0] @ model.scale.ratings == 85  # a new road is where repairs reach, and not at the top
    assert found["survival"] == pytest.approx(1 - found["poor"])
    assert np.interp(found["median_life"], found["years"], found["poor"]) == pytest.approx(0.5, abs=0.01)
    assert np.diff(found["rating"]).max() < 1e-9
    models = ModelSet.of(model)
    assert ModelSet.from_json(models.to_json(), "saved") == models


def test_shares_in_states_are_a_mixture_of_their_middles_and_a_known_level_is_carried_exactly():
    model, years = result("none")[0], np.array([[0, 3, 9.0]])
    middles = Conditions({"start_rating": np.array(model.scale.ratings)[:, None]})
    each, mix = model.shares(model.params, middles, years)[0], np.random.default_rng(0).dirichlet([1] * 11, 4)
    assert each[:, 0] == pytest.approx(np.eye(11))
    # The best state stands for a new surface's own level.
    new = model.shares(model.params, Conditions({"start_rating": np.array([[model.new_level]])}), years)[0]
    mixed = model.shares(model.params, Conditions({"shares": mix}), years)[0]
    assert mixed == pytest.approx(np.einsum("ps,sme->pme", mix, np.vstack([new, each[1:]])))
    later = {name: values.reshape(11, -1) for name, values in model.carried(middles, np.full(11, 3.0)).items()}
    assert later.keys() == set(model.from_readings)
    assert model.shares(model.params, Conditions(later), np.array([[6.0]]))[0, :, 0] == pytest.approx(
        each[:, 2], abs=0.02
    )


def test_a_scale_on_which_low_is_best_gives_the_mirror_image():
    table = index_survey(sections=200)[0]
    falling, rising = (
        table_survey(**each) for each in (table, table.drop(columns="pci").assign(rating=100 - table.pci))
    )
    one, other = (
        fit_model(each, "index") for each in (falling, rising.changed(rating_best="low", rating_range="0,100"))
    )
    assert other.new_level == pytest.approx(100 - one.new_level, abs=0.1)
    assert other.estimates == pytest.approx(one.estimates, abs=0.01)


@pytest.mark.parametrize("contractor", [False, True])
def test_a_hard_winter_is_not_taken_for_a_new_contractor(contractor):
    """Every road reads 0.2 worse from 2016. Only under a new contractor do newly repaired ones too."""
    rng, wear, rows = np.random.default_rng(0), np.linspace(0.1, 1, 600), []
    for year in range(2012, 2019):
        wear = np.where(rng.random(600) < 0.15 * wear, 0.1, wear + 0.05 + 0.2 * (year == 2016 and not contractor))
        read = wear + rng.normal(0, 0.02, 600) + 0.2 * (year >= 2016 and contractor)
        rows.append(pd.DataFrame({"section": range(600), "year": year, "iri": read + 1}))
    survey = table_survey(**pd.concat(rows, ignore_index=True))
    table = survey.readings("iri").with_covariates.rows
    shifts = survey_shifts(table, table["_level"].to_numpy())
    assert shifts.tolist() == pytest.approx([0] * 4 + [0.2] * 3 if contractor else [], abs=0.01)


def test_a_steady_loss_between_repairs_and_a_coarse_scale_are_not_taken_for_projections():
    section, year = np.divmod(np.arange(1200), 6)
    steady = 100 - 3 * ((section + year) % 7)
    coarse = 10 - np.cumsum(np.random.default_rng(0).random((200, 6)) < 0.7, axis=1).ravel()
    for rating in (steady, coarse):
        survey = table_survey(section=section, year=2010 + year, rating=rating)
        assert PROJECTED not in survey.readings("rating").with_covariates.left_out


def test_a_projected_row_is_brought_forward_from_the_last_inspection():
    model, survey = result("projected")[0], table_survey(**index_survey("projected")[0])
    known, taken = model.readings(survey).rows.groupby("_life").last(), model.take_in(survey)
    stale = known["_year"] < survey.visits.rows.groupby("_life")["_year"].last()[known.index] - 2.5
    assert (known["_level"] - taken["start_rating"])[stale].mean() == pytest.approx(3 * 45 / 18, rel=0.25)


@pytest.mark.parametrize("flaw", ["families", "one survey"])
def test_the_commands_and_pictures_take_it(flaw):
    table = index_survey(flaw, sections=150)[0]
    models, survey = pavecore.fit(table, "index"), table_survey(**table)
    assert len(pavecore.forecast(models, table, years=2)) == 3 * 150
    assert pavecore.network(models, table, 1e5, years=3)
    model = fit_model(survey, "index")
    assert min(len(chart.table()) for chart in fit_charts(job_of(model, survey), model, "us")) > 1


def test_it_beats_the_naive_forecast_in_cross_validation():
    assert pavecore.validate(index_survey("families", sections=150)[0], "index", terms="surface")["beats_naive"]


def test_minnesota_two_to_three_years_ahead(real_data):
    """Within 3% of the best of four rivals and of an earlier trial, whose RMSEs these are."""
    roads = minnesota(real_data)
    for case, best in (("IRI, 2 to 3 years", 15.2), ("RQI, 2 to 3 years", 0.206)):
        error, covered = backtest(roads, *MINNESOTA[case])
        assert error < 1.03 * best and 0.85 <= covered <= 0.95


def test_san_diego(real_data):
    """With each rise of over ten points taken as a repair, the files show a median life of about 18 years."""
    assert life(san_diego(real_data)) == pytest.approx(18, rel=0.15)
