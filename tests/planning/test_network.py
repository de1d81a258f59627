from functools import partial
from itertools import product

import numpy as np
import pytest
import scipy.optimize

from pavecore import InputError
from pavecore.charts.planning import Outlook, network_charts
from pavecore.planning.inventory import network_of, ranked_sections
from pavecore.planning.network import Problem, network_problem
from pavecore.planning.settings import Network, Planning, Treatment
from pavecore.scenario.presets import preset
from tests.helpers import curves, survey_from

MATRIX = np.array([[0.7, 0.3, 0], [0, 0.5, 0.5], [0, 0, 1]])
TREATMENTS = (
    Treatment(name="seal", fixed_cost=1, states_better=1, treats_poor=False),
    Treatment(name="overlay", fixed_cost=4, thickness=50),
)
START = np.array([0.4, 0.4, 0.2])


def tiny(years, matrix=MATRIX):
    return Problem(
        START, np.tile(matrix, (years, 1, 1, 1)), np.array(["good", "fair", "poor"]), TREATMENTS, lane_km=100
    )


def brute_force(budget, years):
    """Each year's money is split between seals and overlays in twentieths, in every possible way."""
    best = np.inf
    for splits in product(np.linspace(0, 1, 21), repeat=years):
        shares, harm = START, 0
        for split in splits:
            sealed = min(split * budget / 100, shares[1])
            overlaid = min((budget / 100 - sealed) / 4, shares[2])
            shares = (shares + np.array([sealed + overlaid, -sealed, -overlaid])) @ MATRIX
            harm += shares[2]
        best = min(best, harm)
    return best


@pytest.mark.parametrize("budget", [10, 30, 60])
def test_the_optimum_matches_brute_force(budget):
    found, searched = tiny(3).optimal(budget).shares["poor"][1:].sum(), brute_force(budget, 3)
    assert searched - 2e-3 < found < searched + 1e-6


def test_one_year_by_hand():
    # 40 buys overlays on half the poor roads, or seals on all the fair ones, which stops 20% from turning poor.
    worst, optimal = tiny(1).worst_first(40), tiny(1).optimal(40)
    assert (worst.shares["poor"][1], optimal.shares["poor"][1]) == pytest.approx((0.3, 0.2), abs=1e-6)
    assert optimal.spent[1] == pytest.approx([40, 0], abs=1e-3)
    assert worst.backlog == pytest.approx([80, 120])


@pytest.mark.parametrize("seed", range(5))
def test_budgets_are_kept_and_more_money_is_never_worse(seed):
    matrix = np.triu(np.random.default_rng(seed).random((3, 3)))
    problem, last = tiny(8, matrix / matrix.sum(axis=1, keepdims=True)), np.inf
    for budget in (0, 5, 20, 50, 150, 1e9):
        optimal, worst = problem.optimal(budget), problem.worst_first(budget)
        for plan in (optimal, worst):
            assert plan.spent.sum(axis=1).max() <= budget * (1 + 1e-14)
            assert sum(plan.shares.values()) == pytest.approx(np.ones(9))
        assert optimal.shares["poor"].sum() <= min(last, worst.shares["poor"].sum()) + 1e-6
        last = optimal.shares["poor"].sum()


def test_the_least_budget_by_hand_and_when_none_does():
    assert tiny(1).least_budget(0.1, 1) == pytest.approx(40 + 40)  # seal all the fair roads, overlay half the poor
    leaky = np.array([[0.7, 0.2, 0.1], [0, 0.5, 0.5], [0, 0, 1]])
    assert tiny(3, leaky).least_budget(0.05, 1) is None


def test_a_solver_that_gives_up_is_not_taken_for_a_target_that_no_budget_meets(monkeypatch):
    hurried = partial(scipy.optimize.linprog, options={"maxiter": 1, "presolve": False})
    monkeypatch.setattr(scipy.optimize, "linprog", hurried)
    with pytest.raises(InputError, match="solver stopped without an answer"):
        tiny(8).least_budget(0.1, 1)


def test_nor_is_a_programme_that_the_solver_rejects():
    with pytest.raises(InputError, match="solver stopped without an answer"):
        tiny(2, MATRIX * 1e16).least_budget(0.1, 1)


def test_doing_nothing_is_the_what_if_curve_and_resurfaced_roads_start_young():
    models = preset("michigan-joints")
    problem = network_problem(models, {"age": 8.0}, Planning(network=Network(shares=(1, 0, 0, 0), lane_km=10)))
    assert problem.worst_first(0).shares["poor"] == pytest.approx(curves(models, age=8)["poor"][:41:2], abs=1e-6)
    # In year 11, today's joints are 18 years old, and those of years 8 to 11 half a year on average.
    staying = [
        np.exp(-models.models[0].figures()["rates"][0] * ((age + 1) ** 3.3 - age**3.3) / 3.3) for age in (18, 0.5)
    ]
    assert problem.matrices[10, [0, 3], 0, 0] == pytest.approx(staying)


def test_the_network_is_each_sections_latest_survey_weighted_by_length():
    survey = survey_from("""
        section,age,cracking,length_km,overlay_mm
        A,2,30,1,50
        A,1,0,1,50
        B,3,0,3,150
        C,3,0,4,30
    """)
    models = preset("ltpp-overlays")
    network = network_of(models, survey)
    assert (network.shares, network.lane_km) == ((0.875, 0, 0, 0.125), 8)
    ranked = ranked_sections(models, survey, {}, 5)
    assert ranked["section"].tolist() == ["C", "B", "A"]
    alone = curves(models, overlay_thickness=30, age=3, traffic_growth=0, target_year=5)
    assert ranked.loc[0, ["chance_poor", "chance_cracking"]].tolist() == pytest.approx(
        [alone["poor_in_year"], 1 - alone["survival_in_year"]]
    )


def test_a_cracking_model_leaves_a_rating_scale_alone_and_names_both():
    survey = survey_from("section,date,rating\nA,2014-09-01,9\nA,2015-09-01,6\nB,2015-09-01,4")
    with pytest.raises(InputError, match=r"cracking \(under 5% to over 20%\).* rating \(10 to 1\)"):
        network_of(preset("ltpp-overlays"), survey)


def test_charts_of_a_simulated_network_say_so_under_a_real_model(simulated):
    models = preset("ltpp-overlays")
    planning = Planning(network=network_of(models, simulated), network_years=3)
    problem = network_problem(models, {}, planning)
    charts = network_charts(models, planning, problem, [Outlook.of(problem, 1e6)])
    assert {chart.source.split(".")[0] for chart in charts} == {"SIMULATED NETWORK"}


def test_a_late_survey_is_dated_in_its_own_year():
    survey = survey_from("section,date,cracking\nA,2014-11-01,9\nB,2015-11-01,4")
    assert network_of(preset("ltpp-overlays"), survey).source.endswith("from 2014 to 2015")


def test_the_command_on_the_syracuse_files(cli, real_data, tmp_path):
    files = sorted((real_data / "agency" / "syracuse").glob("*.csv"))
    cli("fit", *files, "--family", "markov", "--out", tmp_path / "chain.json")
    plan = cli("network", tmp_path / "chain.json", *files, "--budget", 3e6, "--json")
    assert len(plan["years"]) == len(plan["poor"]) == len(plan["spent"]) == 21
    assert 0 < max(plan["spent"]) <= 3e6
    assert sum(plan["poor"]) < sum(plan["poor_worst_first"]) < sum(plan["poor_doing_nothing"])
    assert "budget" in cli("network", tmp_path / "chain.json", files[0], "--budget", -1, fails=True)
    assert "states are by cracking" in cli("network", "ltpp-overlays", files[0], "--budget", 1, fails=True)
