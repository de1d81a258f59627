import numpy as np
import pytest

from pavecore.charts import sensitivity as sensitivity_charts
from pavecore.fitting.one_family import fit_model
from pavecore.models.registry import FAMILIES
from pavecore.scenario.explaining.extrapolation import extrapolation
from pavecore.scenario.explaining.sensitivity import about_the_mean, inputs_of, tornado
from pavecore.scenario.forecast import forecast
from pavecore.scenario.outcomes import outcomes
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_names
from pavecore.sets.values import complete
from pavecore.study.comparison import difference_sentences
from pavecore.study.study import Study
from tests.helpers import curves, quick_options, table_survey

LTPP = preset("ltpp-overlays")
VALUES = complete(LTPP, {})


def test_bands_cover_the_truth_nine_times_in_ten():
    rng, covered = np.random.default_rng(31), []
    for _ in range(150):
        x = rng.normal(size=120)
        life = np.exp(2.3 + 0.3 * x) * rng.weibull(2, 120)
        models = ModelSet(
            title="",
            models=(fit_model(table_survey(x=x, time=np.minimum(life, 14), event=(life < 14) * 1), "weibull", "x"),),
        )
        outputs = forecast(models, [complete(models, {"x": value}) for value in (1.0, 0.0)]).outputs
        median = np.exp(2.3 + 0.3 * np.array([1, 0])) * np.log(2) ** 0.5
        truths = {"survival_in_year": np.exp(-((10 / np.exp(2.6)) ** 2)), "median_life": median[0]}
        bands = [(outputs[name].band, truth) for name, truth in truths.items()] + [
            (outputs["median_life"].difference(0, 1).band, median[0] - median[1])
        ]
        covered.append([low[0] <= truth <= high[0] for (low, high), truth in bands])
    assert np.mean(covered, axis=0) == pytest.approx([0.9] * 3, abs=0.06)


def test_the_difference_is_put_in_a_sentence_and_a_paper_gets_no_range():
    study = Study(values={"overlay_thickness": 100.0}, pins={"Thin": {"overlay_thickness": 50.0}})
    gain = curves(LTPP, overlay_thickness=100)["median_life"] - curves(LTPP)["median_life"]
    assert f"median life is {gain:.1f} years longer (90%" in difference_sentences(study.what_if())[0]
    published = study.model_copy(update={"models": preset("washington-overlays")}).what_if()
    assert "90%" not in difference_sentences(published)[0]
    assert "no band" in published.chart("survival").source and published.chart("survival").series[0].low is None


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, ""),
        ({"overlay_thickness": 600.0}, "overlay is above the data"),
        ({"traffic": 2e6, "traffic_growth": 10.0}, "growth takes traffic outside"),
        (
            {"mean_temperature": 23.0, "freeze_thaw": 150.0, "precipitation": 1800.0},
            "rarely or never had this combination",
        ),
    ],
)
def test_extrapolation_is_named(change, expected):
    (text,) = extrapolation(LTPP.get("life"), [VALUES | change], "metric")
    assert expected in text and bool(text) == bool(expected)


def test_the_poor_limit_moves_the_poor_share():
    strict, usual = curves(LTPP, cracking_poor=10), curves(LTPP)
    assert strict["poor"] == pytest.approx(usual["states"][:, 2:].sum(axis=1))
    assert usual["poor"] == pytest.approx(usual["states"][:, 3])


def test_the_study_about_the_mean_has_the_reports_table_3():
    models = preset("washington-cracking")
    known, values = controls(models), complete(models, {})
    printed = {
        "overlay_thickness": {-1: 0.09, 0: 0.15, 1: 0.21, 3: 0.33},
        "base_thickness": {-1: 0.4, 0: 0.8, 1: 1.2, 3: 2.0},
    }
    for name, feet in printed.items():
        assert {count: mm / 304.8 for count, mm in about_the_mean(known[name], values).items()} == pytest.approx(feet)
    assert about_the_mean(known["E_Alli"], values) == pytest.approx({0: 4.98, 1: 12.33, 3: 27.02}, abs=0.01)
    assert tornado(models, values, outcomes(models, values, "metric")[1])[0].control.name == "overlay_thickness"


@pytest.mark.parametrize("name", [*preset_names(), *FAMILIES])
def test_every_study_draws_for_every_model(name, simulated):
    if name in FAMILIES:
        terms = "overlay_mm + base_type" * FAMILIES[name].takes_terms
        models = ModelSet(title=name, models=(fit_model(simulated.thinned(150), name, terms, quick_options(name)),))
    else:
        models = preset(name)
    view = Study(models=models, system="us").what_if()
    for outcome in {each.slot: each for each in outcomes(models, view.values, "us")}.values():
        sliders = [control for control in inputs_of(models, outcome) if not control.levels]
        charts = [sensitivity_charts.tornado_chart(view, outcome), *sensitivity_charts.response_charts(view, outcome)]
        charts += sensitivity_charts.about_the_mean_charts(view, outcome)
        charts += [sensitivity_charts.two_way_chart(view, outcome, *sliders[:2])] if len(sliders) > 1 else []
        assert all(chart.source and chart.figure()["data"] for chart in charts)


def test_a_projects_random_effect_is_not_ranked_among_the_inputs():
    swings = tornado(LTPP, VALUES, outcomes(LTPP, VALUES, "metric")[0])
    assert not {swing.control.name for swing in swings} & {"frailty", "frailty_known"}
    gao = preset("gao-frailty")  # where frailty is the paper's subject
    assert "frailty" in [each.name for each in inputs_of(gao, outcomes(gao, complete(gao, {}), "metric")[0])]
