"""Properties that hold whatever the family."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from pavecore.charts.fits import fit_charts
from pavecore.charts.forecasts import available
from pavecore.fitting.automatic import fit_automatically
from pavecore.fitting.one_family import fit_model, job_of
from pavecore.models.core.design_matrix import describe_input
from pavecore.models.registry import FAMILIES
from pavecore.panel.what_if import ignored_controls, live_content
from pavecore.scenario.forecast import forecast, treatment_in
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_names
from pavecore.sets.values import complete
from pavecore.study.study import Study
from pavecore.survey.simulated import simulated_table
from tests import flawed_surveys
from tests.helpers import curves, quick_options, table_survey

TABLE = simulated_table(250)
SURVEY = table_survey(**TABLE.assign(x=TABLE["base_mm"] / 100, far=20_000 + TABLE["base_mm"] / 10))
FLAWED = {
    "auto cracking": lambda: flawed_surveys.cracking(1, projects=20, pieces=5, group_sd=0.4, noise=0.2),
    "auto ratings": lambda: flawed_surveys.ratings(1, projects=20, pieces=5, group_sd=0.4, error=0.3),
    "weibull with a random effect": lambda: flawed_surveys.cracking(1, projects=20, pieces=5, group_sd=0.4),
    "index of ratings": lambda: flawed_surveys.ratings(1, projects=20, pieces=5, group_sd=0.4, error=0.3),
    "auto iri": lambda: flawed_surveys.iri(1, projects=20, pieces=5, group_sd=0.015),
}


@cache
def fitted(name):
    if name in FLAWED:
        survey = table_survey(**FLAWED[name]())
        if name.startswith("auto"):
            return fit_automatically(survey).models
        if name.startswith("index"):
            return ModelSet(title=name, models=(fit_model(survey, "index").revised(gives_life=True),))
        return ModelSet(title=name, models=(fit_model(survey, "weibull", "overlay_mm", {"random": "project"}),))
    terms = "overlay_mm + base_type + x" if FAMILIES[name].takes_terms else ""
    return ModelSet(title=name, models=(fit_model(SURVEY, name, terms, quick_options(name)),))


@pytest.fixture(params=[*FAMILIES, *FLAWED, *preset_names()])
def models(request):
    return preset(request.param) if request.param in preset_names() else fitted(request.param)


def random_scenarios(models, count=25):
    rng = np.random.default_rng(0)
    choices = {name: c.levels or c.stops("us") for name, c in controls(models).items() if c.quantity.group != "Limits"}
    return [
        complete(models, {name: each[rng.integers(len(each))] for name, each in choices.items()}) for _ in range(count)
    ]


def test_curves_are_possible_anywhere_the_sliders_reach(models):
    scenarios = random_scenarios(models)
    result = forecast(models, scenarios, 50)
    # A road gets better only in the year that it is treated.
    when = np.array([[values["treatment_year"] if treatment_in(models, values) else -1] for values in scenarios])
    left_alone = result.years[1:] != when
    assert not result.problems
    assert any(each.band for each in result.outputs.values()) == any(model.covariance for model in models.models)
    for name, estimate in result.outputs.items():
        if estimate.value.ndim > 1:
            assert np.isfinite(estimate.value).all(), name
            assert estimate.value.min() >= -1e-12, name
            if estimate.band:
                assert (estimate.band[0] <= estimate.value).all() and (estimate.value <= estimate.band[1]).all(), name
    if "survival" in result.outputs:
        survival = result.outputs["survival"].value
        # Only a model of the road's own condition can know that it has already failed.
        life = models.get("life")
        failed = (survival[:, 0] == 0) & (life.slot != "life" or "start_state" in life.responds_to())
        assert survival[:, 0] == pytest.approx(1.0 - failed)
        assert np.diff(survival)[left_alone].max() <= 1e-12
    if "states" in result.outputs:
        assert np.abs(result.outputs["states"].value.sum(axis=-1) - 1).max() < 1e-9
        assert np.diff(result.outputs["poor"].value)[left_alone].min() >= -1e-9


def test_a_scenario_gives_the_same_alone_and_in_a_batch(models):
    scenarios = random_scenarios(models, 4)
    together, alone = (forecast(models, batch, 20).outputs for batch in (scenarios, scenarios[2:3]))
    for name, estimate in alone.items():
        np.testing.assert_allclose(estimate.value[0], together[name].value[2], 1e-6, 1e-9, err_msg=name)


def test_a_saved_model_predicts_the_same(models):
    reopened = ModelSet.from_json(models.to_json(), "saved")
    assert reopened == models
    np.testing.assert_equal(curves(reopened), curves(models))


def test_every_chart_has_frames_for_the_live_panel(models):
    study = Study(models=models, pins={"pinned": {}})
    content, frames = live_content(study, available(models), ignored_controls(models))
    assert [chart["key"] for chart in json.loads(content)["charts"]] == available(models)
    assert np.isfinite(np.frombuffer(frames, "<f4")).all() and len(frames) > 1000


@pytest.mark.parametrize(("phi", "moved"), [(0, []), (0.5, [["states"]])])
def test_the_age_slider_is_hidden_with_a_reason_when_it_has_no_effect(phi, moved):
    models = ModelSet(title="test", models=(fit_model(SURVEY, "markov-continuous", "", {"phi": phi}),))
    content = json.loads(live_content(Study(models=models), ["states"], ignored_controls(models))[0])
    assert [knob["moves"] for knob in content["knobs"] if knob["name"] == "age"] == moved
    assert content["scene"]["hidden"].endswith(" age.") == (not moved)


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if family.takes_terms])
def test_shifting_and_rescaling_a_covariate_changes_no_curve(name):
    options = quick_options(name)
    near, far = (fit_model(SURVEY, name, term, options) for term in ("x", "far"))
    moved = curves(far, far=20_000 + 30)
    for output, values in curves(near, x=3).items():
        np.testing.assert_allclose(moved[output], values, 1e-4, 1e-7, err_msg=output)


@pytest.mark.parametrize("name", FAMILIES)
def test_fits_the_ltpp_file_and_is_drawn_over_it(ltpp, name):
    survey = ltpp.changed(where={"state": ["Texas", "Arizona", "Kansas", "Ohio"]}) if name == "holbrook" else ltpp
    model = fit_model(
        survey, name, "overlay_mm + surface_type" if FAMILIES[name].takes_terms else "", quick_options(name)
    )
    assert np.isfinite(model.estimates).all()
    charts = fit_charts(job_of(model, survey), model, "us")
    assert charts and all(len(chart.table()) > 1 and chart.figure()["data"] for chart in charts)


def test_a_long_columns_spread_is_close_to_the_exact_one():
    # By hand: the percentiles of 0 to 100,000 are multiples of 1,000. A sample of 15,000 has a standard error near 400.
    values = np.random.default_rng(2).permutation(100_001)
    found = describe_input(pd.Series(values, name="x"), None)
    assert (found.spread.low, found.default, found.spread.high) == (0, 50_000, 100_000)
    np.testing.assert_allclose(found.spread.quantiles, np.linspace(0, 100_000, 21), atol=1600)
