"""The published presets. Expected values are printed in the papers, or worked out from their printed equations."""

import runpy

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.learn.papers import PAPERS
from pavecore.models.condition.abaza import mean_ratings
from pavecore.models.condition.discrete import first_year_traffic, one_step_chances
from pavecore.resources import DATA
from pavecore.sets.presets import preset
from tests.helpers import curves

ABAZA = pd.read_csv(DATA / "papers" / "abaza_table_1.csv")
TANDEM = {"D1": 5, "D2": 6, "D3": 12, "LOAD": 40, "axle_type": "tandem"}


def test_the_script_reproduces_what_ships():
    for name, models in runpy.run_path(str(DATA / "build_published.py"))["published"]().items():
        for built, shipped in zip(models.models, preset(name).models, strict=True):
            assert built.estimates == pytest.approx(shipped.estimates)
            assert (built.design, built.notes, built.findings) == (shipped.design, shipped.notes, shipped.findings)


@pytest.mark.parametrize(
    ("number", "given", "passes"), [(1, {}, 373_428), (2, {}, 379_417), (1, TANDEM, 669_630), (2, TANDEM, 784_963)]
)
def test_shin_and_madanats_mean_lives(number, given, passes):
    found = pavecore.predict(f"aasho-model-{number}", given)
    assert found["mean_traffic"] == pytest.approx(passes, abs=1)
    assert "survival_low" not in found


def test_a_tandem_kip_does_the_harm_of_0_54_single_kips():
    single, tandem = (
        curves(preset("aasho-model-2"), LOAD=load, axle_type=kind) for load, kind in ((10, "single"), (18.5, "tandem"))
    )
    assert single["mean_life"] == pytest.approx(tandem["mean_life"], rel=0.01)


def test_the_reconstructed_washington_baseline_fits_the_reports_words():
    found = pavecore.predict("washington-cracking", {"traffic": 50_000, "horizon": 25})
    survival, hazard = np.array(found["survival"]), np.array(found["hazard"])
    assert survival[20] == pytest.approx(0.15, abs=1e-6)
    assert survival[40] < 0.05
    model = preset("washington-cracking").models[0]
    assert model.times[np.argmin(model.jumps)] == pytest.approx(500_000, abs=2500)  # the baseline's own step
    assert hazard[48] > 3 * hazard[40]
    assert found["sources"][0].startswith("Approximated from the report")


@pytest.mark.parametrize(
    ("given", "log_ratio"),
    [
        ({"overlay_thickness": "2.8 in"}, -33.1 / 12),  # 0.063 an inch
        ({"base_type": "asphalt-treated"}, -2.44 * 0.39 + 0.537 * 0.8),
        ({"base_type": "cement-treated"}, -0.791 * 0.5 + 0.537 * 0.8),
        ({"Prep": 2 * 757}, 6.62e-5 * 22_192.3),
        ({"Prob_aa": 0.05, "E_Alli": 14.98}, 8.73 * 0.05 + 0.279),
    ],
)
def test_washington_hazard_ratios(given, log_ratio):
    reference, changed = (curves(preset("washington-cracking"), **values)["survival"][10] for values in ({}, given))
    assert np.log(np.log(changed) / np.log(reference)) == pytest.approx(log_ratio, abs=1e-6)


@pytest.mark.parametrize(("share", "expected"), [(0, [132, 280, 340]), (0.5, [107, 155, 196])])
def test_washington_roughness(share, expected):
    assert 100 * curves(preset("washington-iri"), maintenance_share=share)["iri"][[2, 20, 40]] == pytest.approx(
        expected, abs=0.5
    )


def test_gaos_medians():
    assert pavecore.predict("gao-frailty")["median_life"] == pytest.approx(12.19, abs=0.005)
    assert pavecore.predict("gao-frailty", {"frailty": 1})["median_life"] == pytest.approx(10.77, abs=0.005)


def test_the_population_mean_is_infinite_where_theta_reaches_p():
    model = preset("gao-frailty").models[0]
    assert curves(model.revised(estimates=(*model.estimates[:-1], np.log(1.5))))["mean_life"] == np.inf


@pytest.mark.parametrize(("pace", "sse"), [("slow", 11.63), ("rapid", 22.37)])
def test_abazas_36_ratings(pace, sse):
    ratings = curves(preset(f"nablus-{pace}"))["rating"][::2]
    assert ratings == pytest.approx(ABAZA[f"{pace}_predicted"], abs=0.01)
    assert ((ratings - ABAZA[f"{pace}_observed"]) ** 2).sum() == pytest.approx(sse, abs=0.005)


def test_abazas_table_3_with_its_misprint_mended():
    matrix = np.array(pavecore.predict("nablus-slow", {"target_year": 17})["matrix_in_year"])
    assert np.diag(matrix, 1) == pytest.approx(
        [0.454, 0.517, 0.580, 0.642, 0.705, 0.768, 0.831, 0.894, 0.957], abs=0.001
    )


def test_equation_8_as_printed_misses_table_1():
    table_2 = np.array([0.183, 0.207, 0.232, 0.258, 0.283, 0.308, 0.334, 0.359, 0.384])
    model = preset("nablus-slow").models[0].revised(estimates=one_step_chances(table_2))
    ratings = mean_ratings(model, np.arange(18.0), strength_rule=np.array([["compounding"]]))[0]
    assert np.abs(ratings - ABAZA["slow_predicted"]).max() == pytest.approx(13.7, abs=0.05)
    assert ((ratings - ABAZA["slow_observed"]) ** 2).sum() == pytest.approx(836, abs=1)


def test_a_and_b_are_barely_separable():
    model, ages, rule = preset("nablus-slow").models[0], np.arange(18.0), np.array([["compounding"]])
    a, b = np.array([[0.6], [0.6001], [0.6]]), np.array([[0.6], [0.6], [0.6001]])
    ratings = mean_ratings(model, ages, A=a, B=b, strength_rule=rule)
    slopes = ratings[1:] - ratings[0]
    covariance = np.linalg.inv(slopes @ slopes.T)
    assert covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]) == pytest.approx(-0.9998, abs=1e-4)


@pytest.mark.parametrize(
    "change", [{"overlay_thickness": 100}, {"base_type": "asphalt-treated"}, {"traffic_growth": 0}]
)
def test_structure_and_growth_act_on_abazas_chain(change):
    assert curves(preset("nablus-slow"), **change)["rating"][-1] > curves(preset("nablus-slow"))["rating"][-1] + 0.1


def test_equation_9_with_and_without_growth():
    assert first_year_traffic(5e6, 0.04, 20) * sum(1.04**k for k in range(20)) == pytest.approx(5e6)
    assert first_year_traffic(5e6, 0, 20) == 250_000


def test_holbrooks_chance_of_a_blowup_is_his_closed_form():
    model = preset("michigan-joints").models[0]
    chance = 1 - np.exp(-model.figures()["rates"][2] * (14**3.3 - 11**3.3) / 3.3)
    assert curves(model, age=11, start_state=3, target_year=3)["poor_in_year"] == pytest.approx(chance)
    assert model.status == ("illustrative",)


@pytest.mark.parametrize("name", PAPERS)
def test_every_paper_has_a_figure_with_a_source(name):
    assert {bool(chart.source and len(chart.table())) for chart in PAPERS[name]().charts} == {True}
