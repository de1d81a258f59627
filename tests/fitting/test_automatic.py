"""The one-click fit on seeded surveys whose truth is known. `docs/scripts/recovery.py` runs them over many seeds."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pavecore
from docs.scripts.recovery import TRIALS
from pavecore.api import Models
from pavecore.api.inputs import model_set
from pavecore.charts.fits import fit_charts
from pavecore.fitting.automatic import fit_automatically
from pavecore.fitting.one_family import job_of
from pavecore.fitting.recipe import Recipe
from pavecore.models.condition.birth_chain import advance
from pavecore.models.condition.hidden import fit as hidden_fit
from pavecore.models.condition.hidden.filtering import Filter, history_sample
from pavecore.projection.section_forecasts import section_forecasts
from pavecore.scenario.sections import section_scenario
from pavecore.survey import load_survey
from pavecore.survey.simulated import TRUE_LOG_LIFE, simulated_table
from pavecore.validation.splits import split_at_year
from tests import flawed_surveys, known_truth
from tests.helpers import CASES, curves, table_survey

QUICK = [
    "Records start late",
    "Overlaid early",
    "Raters a point out",
    "Profiler noise",
    "Cracking: clean",
    "Cracking: late, early, noisy, project effects, life 14",
    "Ratings: 60% out, early, every second year",
    "PCI: smooth decline, noise of 4",
    "IRI: noise of 0.2, 3% a year",
]


@cache
def fitted(name):
    return pavecore.fit(TRIALS[name].survey(1))


def told(models):
    return " ".join(models.summary()["warnings"])


@pytest.mark.parametrize("name", QUICK)
def test_the_true_median_life_is_recovered_with_no_option_set(name):
    assert pavecore.predict(fitted(name), TRIALS[name].values)["median_life"] == pytest.approx(
        TRIALS[name].truth, rel=0.1
    )


def test_the_share_poor_is_the_true_one_although_raters_err():
    # Seven or more points lost in 15 years, at 0.35 a year.
    found = pavecore.predict(fitted("Raters a point out"))
    assert found["poor_low"][30] < stats.poisson.sf(6, 0.35 * 15) < found["poor_high"][30] < 0.35
    assert found["poor_means"] == found["life_ends_at"] == "rating 3 or worse"
    assert fitted("Raters a point out").summary()["ematrix"][4][3:6] == pytest.approx([0.2, 0.6, 0.2], abs=0.02)


def test_a_random_effect_widens_the_band_to_that_of_the_projects_themselves():
    # By hand: 30 projects whose log life has a standard deviation of 0.35 fix its mean to 0.35 / sqrt(30).
    found = pavecore.predict(pavecore.fit(known_truth.project_effects(seed=2, pieces=8).drop(columns="overlay_mm")))
    half_width = np.log(found["median_life_high"] / found["median_life_low"]) / 2
    assert half_width == pytest.approx(1.7 * 0.35 / 30**0.5, rel=0.3)


def test_projects_are_inferred_and_the_result_says_so():
    table = flawed_surveys.ratings(1, projects=30, pieces=6, group_sd=0.4)
    models = pavecore.fit(table)
    assert "inferred. Surfaces with the same 'street' and year of paving count as one project: 30" in told(models)
    assert models.summary()["group_sd"] == pytest.approx(0.4, abs=0.15)


def test_a_well_kept_network_has_no_poor_roads():
    table = known_truth.well_kept()
    models = pavecore.fit(table)
    assert pavecore.network(models, table, 0, years=5)["poor"] == pytest.approx([0] * 6, abs=1e-3)
    assert "No surface was seen to leave rating 5" in told(models)


def test_a_band_in_which_roads_are_resurfaced_does_not_last_for_ever():
    # Surfaces are replaced before they pass 20%, which they would do under four years after passing 5%.
    assert pavecore.predict(fitted("Records start late"))["poor"][-1] > 0.9


@pytest.mark.parametrize("family", ["auto", "markov", "markov-continuous"])
def test_an_empty_best_band_is_left_at_the_pace_of_the_others(family):
    # In the file every road loses 0.23 a year, and none is over 4.5.
    path = CASES / "06-empty-best-state" / "psi.csv"
    models = pavecore.fit(path, family)
    rating = pavecore.predict(models)["rating"]
    assert 0.5 * models.summary()["rates"][0] == pytest.approx(0.23, abs=0.03)  # a band is half a point wide
    assert (rating[0] - rating[20]) / 10 == pytest.approx(0.23, rel=0.1 if family == "auto" else 0.25)
    assert sum(pavecore.network(models, path, 1e5)["spent"][12:18]) > 0


def test_overlays_that_nothing_was_left_to_compare_with_get_a_range():
    models = pavecore.fit(known_truth.early_resurfacing(sections=500, share=1.0))
    assert "is extrapolated" in told(models) and "If each was about to fail, median life is about" in told(models)
    assert pavecore.predict(models)["median_life"] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("values", [{}, {"age": 10}, {"age": 6, "start_state": 2}])
@pytest.mark.parametrize("name", ["Cracking: late, early, noisy, project effects, life 14", "Raters a point out"])
def test_survival_and_states_tell_one_story(name, values):
    found = pavecore.predict(fitted(name), values)
    sound = np.array(found["states"])[:, 0] if "Cracking" in name else 1 - np.array(found["poor"])
    assert found["survival"] == pytest.approx(sound, abs=1e-9)
    if sound[0]:
        assert np.interp(found["median_life"], found["years"], sound) == pytest.approx(0.5, abs=0.004)
        assert np.trapezoid(found["hazard"][:41], dx=0.5) == pytest.approx(-np.log(sound[40]), rel=0.01)
    else:
        assert found["median_life"] == 0 and "already failed" in " ".join(found["warnings"])


def test_a_road_still_sound_at_ten_follows_the_rest_of_a_new_roads_curve():
    new, old = (pavecore.predict(fitted(QUICK[5]), {"age": age})["survival"] for age in (0, 10))
    assert old[:41] == pytest.approx(np.array(new[20:]) / new[20], abs=1e-6)


def test_life_follows_the_limit_of_poor():
    # Four points lost take a gamma time of shape 4.
    found = pavecore.predict(fitted("Raters a point out"), {"poor_states": 6})
    assert found["life_ends_at"] == "rating 6 or worse"
    assert found["median_life"] == pytest.approx(stats.gamma.median(4) / 0.35, rel=0.1)


def test_iri_alone_gives_the_spread_of_lives():
    # By hand: a road is under the limit in year 10 if its pace is under log(limit / 1.5) / 10.
    found = pavecore.predict(pavecore.fit(flawed_surveys.iri(1, own=0.015, noise=0.05)), {"start_iri": 1.5})
    expected = stats.norm.cdf(np.log(flawed_surveys.IRI_LIMIT / 1.5) / 10, np.log(1.05), 0.015)
    assert found["survival"][20] == pytest.approx(expected, abs=0.05)
    assert found["median_life"] == found["years_to_iri_limit"]


def test_mixed_sets_say_when_they_disagree():
    # Old roads crack far faster than a chain whose rates ignore age expects.
    table = flawed_surveys.cracking(1, projects=200)
    life, said = model_set(pavecore.fit(table, "weibull")), {}
    for phi in ("fit", 0):
        chain = model_set(pavecore.fit(table, "markov-continuous", options={"phi": phi, "onset": "own"}))
        said[phi] = " ".join(pavecore.predict(Models(chain.with_models_of(life, "Mixed")), {"age": 10})["warnings"])
    assert "separate models, and disagree" in said[0] and "disagree" not in said["fit"]


def test_the_command_fits_automatically_by_default_and_honours_terms(cli, tmp_path):
    simulated_table().to_csv(path := tmp_path / "roads.csv", index=False)
    found = cli("fit", path, "--terms", "overlay_mm + log(age)", "--out", tmp_path / "set.json", "--json")
    assert [list(model["coef"]) for model in found["models"]] == [
        ["overlay_mm"],
        ["(Intercept)", "overlay_mm", "log(age)"],
    ]
    thin, thick = (cli("predict", tmp_path / "set.json", "--set", f"overlay_mm={mm}", "--json") for mm in (40, 100))
    assert {"survival", "hazard", "median_life", "states", "poor", "iri"} <= thin.keys()
    assert np.log(thick["median_life"] / thin["median_life"]) / 60 == pytest.approx(
        TRUE_LOG_LIFE["overlay_mm"], rel=0.25
    )
    assert "Did you mean 'overlay_mm'" in cli("fit", path, "--terms", "overlay_m", fails=True)
    assert "Did you mean 'noise'" in cli("fit", path, "--option", "nois=none", fails=True)


def test_a_fit_that_cannot_converge_falls_back_and_says_so(monkeypatch):
    def stuck(*_):
        raise pavecore.InputError("The fit did not converge.")

    monkeypatch.setattr(hidden_fit, "fit", stuck)
    models = pavecore.fit(flawed_surveys.ratings(1, projects=200, dated=False))
    assert "every reading is correct. The fit did not converge." in told(models)
    assert pavecore.predict(models)["median_life"] == pytest.approx(flawed_surveys.rating_median(), rel=0.15)


def test_one_survey_of_each_road_or_a_ready_table_gives_a_weibull():
    once = flawed_surveys.cracking(1, projects=300, surveys=8).groupby("section_id").sample(random_state=1)
    ready = pd.DataFrame({"time": 10 * np.random.default_rng(1).weibull(2, 200)})
    assert [pavecore.fit(table).summary()["family"] for table in (once, ready)] == ["weibull", "weibull"]


@pytest.fixture(scope="module")
def projects():
    table = flawed_surveys.cracking(3, projects=25, pieces=8, group_sd=0.4, noise=0.2, surveys=9)
    survey = table_survey(**table)
    return table, survey, fit_automatically(survey).models


def test_a_section_with_a_history_gets_its_projects_random_effect(projects):
    table, survey, models = projects
    last = table[(table["year"] == 2019) & (table["surface_year"] == 2010) & (table["cracking_pct"] < 3)]
    cracked = table[table["year"] == 2019].groupby("project")["cracking_pct"].median()
    last = last.iloc[np.argsort(last["project"].map(cracked).to_numpy())]
    durable, weak = (section_scenario(models, survey, section)[0] for section in last["section_id"].iloc[[0, -1]])
    assert durable["frailty"] < 0.5 and weak["frailty"] > 2 * durable["frailty"] and weak["frailty_known"] > 0.5
    assert curves(models, **durable)["median_life"] > 1.3 * curves(models, **weak)["median_life"]


def test_the_hidden_chain_is_drawn_over_its_data_and_beats_the_naive_forecast(projects):
    _, survey, models = projects
    chain = models.get("condition")
    misses = fit_charts(job_of(chain, survey), chain, "metric")[1].series[0]
    assert np.abs(misses.y).max() < 0.15
    assert chain.check.rmse[chain.check.chosen] < chain.check.rmse[chain.check.best_simple]


@cache
def syracuse(real_data):
    """The survey before 2009, and the ratings made 3.5 to 6.5 years after its last ones, with no overlay between."""
    survey = load_survey(sorted((real_data / "agency" / "syracuse").glob("*.csv")))
    rated = survey.visits.rows.dropna(subset="_rating")
    later = rated["_year"] >= 2009
    last = rated[~later].drop_duplicates("_life", keep="last").set_index("_life")
    overlaid = ((rated.groupby("_life")["_rating"].diff() >= 3) & later).groupby(rated["_life"]).cummax()
    pairs = rated[later & ~overlaid].join(last[["_year", "_rating"]], "_life", "inner", rsuffix="_last")
    pairs = pairs.assign(years=pairs["_year"] - pairs["_year_last"], change=pairs["_rating"] - pairs["_rating_last"])
    return split_at_year(survey, 2009).training, pairs[pairs["years"].between(3.5, 6.5)]


def test_the_hidden_chain_meets_its_aims_on_syracuse(real_data):
    """The data's notes give an RMSE of 1.36 for no change, and 1.01 for a hidden chain."""
    early, pairs = syracuse(real_data)
    chain, _ = Recipe("markov-continuous", "rating").fit(early)
    found = Filter(chain, history_sample(chain, early))
    runs = pd.Series(np.arange(len(found.ends))).groupby(found.sample["_life"][found.ends]).last()
    pairs = pairs.join(runs.rename("run"), "_life", "inner")
    effects, shares = found.joint_posterior(np.asarray(early.projects.of_life[found.sample["_life"]]))
    run, years = pairs["run"].to_numpy(), pairs["years"].to_numpy()
    spans, rates = found._z(0 * years, years, effects)
    chances = advance(shares[:, run], spans[..., None] * rates[:, run]).sum(axis=-1).T @ found.errors
    ratings = np.array(chain.scale.ratings)
    miss = pairs["_rating"] - chances @ ratings
    assert np.sqrt((pairs["change"] ** 2).mean()) == pytest.approx(1.36, abs=0.02)
    assert np.sqrt((miss**2).mean()) <= 1.02 and abs(miss.mean()) < 0.1
    assert (chances @ (ratings <= 3)).mean() == pytest.approx((pairs["_rating"] <= 3).mean(), abs=0.01)


def test_the_automatic_fit_clearly_beats_the_mean_change_on_syracuse(real_data):
    """Counted in the files, untreated streets fell by 0.27 per year before 2009. They fell by only 0.19 afterward."""
    early, pairs = syracuse(real_data)
    forecasts = section_forecasts(fit_automatically(early).models, early, 7)[0]
    pairs = pairs.merge(forecasts, left_on=["_section", "_calendar_year"], right_on=["section", "year"])
    ours, simple = pairs["_rating"] - pairs["expected"], pairs["change"] + 0.27 * pairs["years"]
    assert np.sqrt((ours**2).mean()) < 0.9 * np.sqrt((simple**2).mean())


def test_a_chain_without_ageing_still_says_where_the_known_ages_end():
    table = flawed_surveys.ratings(1, projects=200)
    table.loc[pd.factorize(table["section_id"])[0] % 2 == 0, "surface_year"] = np.nan
    survey = table_survey(**table)
    (chain,) = fit_automatically(survey).models.models
    assert chain.record.options["phi"] == 0
    assert chain.record.oldest == pytest.approx((table["year"] - table["surface_year"]).max(), abs=0.01)
    assert history_sample(chain, survey).rows["_age"].isna().any()  # undated surfaces still get their own forecasts


def test_precise_iri_readings_of_roads_with_their_own_pace_show_no_ageing_and_give_that_pace():
    """Simulated with a constant pace for each road, whose standard deviation is 0.01."""
    for seed in (178, 293, 104):  # Each of these once gave a false effect of age, or a wrong variance.
        (model,) = model_set(pavecore.fit(TRIALS["IRI: clean"].survey(seed))).models
        assert "log(age)" not in model.names
        assert model.noise.pace**0.5 == pytest.approx(0.01, rel=0.15)
