"""A network's budgets, against hand calculation and against the programme."""

from functools import partial

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

from pavecore import InputError
from pavecore.charts.budget import Outlook, network_charts
from pavecore.planning.network import Budgeting
from pavecore.planning.questions import cost_of_waiting, to_clear_backlog, to_limit_poor, to_reach
from pavecore.planning.settings import Network, Planning
from pavecore.planning.stock.inventory import inventory_of
from pavecore.planning.stock.town import simulated_town
from pavecore.sets.presets import preset
from pavecore.sets.treatments import Treatment
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from tests.helpers import curves
from tests.planning.roads import OVERLAY, RATE, chain, network_of, planned, settings, streets, to_hold

POOR_HALF = {10: 0.5, 1: 0.5}


def network(shares, models=None, **changes):
    typed = Network(shares=[shares.get(rating, 0) for rating in range(10, 0, -1)], lane_km=100)
    return Budgeting(models or chain(), {}, settings(network=typed, **changes))


def test_one_year_by_hand():
    # 1,000 overlays 20 of the 50 poor lane-km. Every road that is then at 10 loses 0.35 of a point.
    budgeting = network(POOR_HALF, network_years=1)
    plan = budgeting.optimal(1000)
    assert budgeting.condition.shown(plan.score) == pytest.approx([5.5, 0.7 * 9.65 + 0.3], abs=1e-4)
    assert plan.backlog == pytest.approx([2500, 1500], abs=0.1)
    assert plan.spent[1] == pytest.approx([0, 1000])
    assert budgeting.worst_first(1000).score == pytest.approx(plan.score)


def test_the_questions_by_hand():
    budgeting = network(POOR_HALF, network_years=1, years_after=4)
    # The good half loses 0.175 of a point in all, and each lane-km overlaid for 50 wins back 8.65 / 100.
    assert to_hold(budgeting).value == pytest.approx(50 * 0.175 / 0.0865, rel=0.01)
    assert to_reach(budgeting, 7, 1).value == pytest.approx(50 * 1.675 / 0.0865, rel=0.01)
    assert to_limit_poor(budgeting, 0.1, 1).value == pytest.approx(2000, rel=0.01)
    assert to_clear_backlog(budgeting, 1).value == pytest.approx(2500)
    assert (to_reach(budgeting, 9.9, 1).value, to_reach(budgeting, 2, 1).value) == (np.inf, 0)
    turned = scipy.stats.poisson(5 * RATE).sf(6)
    assert cost_of_waiting(budgeting).backlog_added.value == pytest.approx(2500 * turned, rel=1e-3)
    with pytest.raises(InputError, match="from 1 to 10"):
        to_reach(budgeting, 11, 1)


def test_clearing_the_backlog_allows_for_roads_that_turn_poor_and_for_rising_prices():
    # Roads rated 4 are poor after one move. By the start of year 3, 1 - exp(-0.7) of them have made it.
    needed = to_clear_backlog(network({4: 0.5, 1: 0.5}, inflation_percent=10), 3).value
    assert needed * (1 + 1 / 1.1 + 1 / 1.21) == pytest.approx(2500 * (2 - np.exp(-2 * RATE)), rel=1e-3)


def test_the_range_is_the_answer_of_the_models_own_limits():
    # All rates move together, with a standard deviation of 10%. The 90% limits are 1.645 of those.
    covariance = np.pad(np.full((9, 9), 0.01), (0, 1))
    found = to_hold(network(POOR_HALF, chain(covariance=covariance.tolist()), treatments=[OVERLAY], network_years=1))
    ends = [50 * 0.5 * rate / ((9 - rate) / 100) for rate in RATE * np.exp([-0.1645, 0.1645])]
    assert [found.low, found.high] == pytest.approx(ends, rel=0.03)
    assert to_hold(network(POOR_HALF)).low is None


@pytest.mark.parametrize("seed", range(3))
def test_budgets_are_kept_and_more_money_is_never_worse(seed):
    rng, last = np.random.default_rng(seed), 0
    shares = dict(enumerate(rng.dirichlet(np.ones(10)), start=1))
    budgeting = network(shares, chain(rng.uniform(0.1, 1, 9)), network_years=8)
    for budget in (0, 5, 50, 300, 1500, 1e12):
        optimal, worst = budgeting.optimal(budget), budgeting.worst_first(budget)
        for plan in (optimal, worst):
            assert plan.spent.sum(axis=1).max() <= budget
            assert sum(plan.shares.values()) == pytest.approx(np.ones(9), abs=1e-5)
        assert optimal.gain >= 0.999 * max(last, worst.gain)
        last = optimal.gain


def test_a_solver_that_gives_up_is_not_taken_for_a_target_that_no_budget_meets(monkeypatch):
    solve = scipy.optimize.linprog
    hurried = partial(solve, options={"maxiter": 1, "presolve": False})
    monkeypatch.setattr(scipy.optimize, "linprog", lambda *given, options: hurried(*given))
    with pytest.raises(InputError, match="solver stopped without an answer"):
        to_hold(network({8: 0.3, 5: 0.3, 2: 0.4}))


@pytest.mark.parametrize("name", ["michigan-joints", "nablus-slow", "ltpp-overlays"])
def test_doing_nothing_is_the_what_if_curve(name):
    models = preset(name)
    states = len(models.get("condition").scale.labels)
    planning = Planning(network=Network(shares=np.eye(states)[0].tolist(), lane_km=10))
    found = Budgeting(models, {}, planning).problem.nothing.poor
    assert found == pytest.approx(curves(models)["poor"][:21:2], abs=1e-5)
    # An older road that has not cracked is likelier to be of a durable project.
    older = Budgeting(models, {"age": 8.0}, planning).problem.nothing.poor
    assert older == pytest.approx(curves(models, age=8)["poor"][:21:2], abs=1e-5)


def test_a_seal_of_format_1_gains_a_states_stay():
    old = Treatment(name="Seal", fixed_cost=1, years_younger=9, states_better=1)
    assert network(POOR_HALF, treatments=[old]).problem.gained == pytest.approx([1 / RATE], rel=0.03)


def test_the_budget_page_and_the_programme_agree():
    rng = np.random.default_rng(1)
    survey = streets(rng.integers(1, 11, 500), rng.uniform(0.1, 0.5, 500), year=rng.integers(2016, 2021, 500))
    found = planned(survey, 600, network_years=8)
    kinds = network_of(chain(), found.inventory)
    plan = Budgeting(chain(), {}, found.planning.changed({"network": kinds})).optimal(600)
    assert plan.gain == pytest.approx(found.plan.gain, rel=0.01)
    assert plan.score == pytest.approx(found.plan.score, abs=0.005)


def test_charts_of_a_simulated_network_say_so_under_a_real_model(simulated):
    models, planning = preset("ltpp-overlays"), Planning(network_years=3)
    for inventory in (inventory_of(models, simulated, planning), simulated_town(models, planning)):
        budgeting = Budgeting(models, {}, planning.changed({"network": network_of(models, inventory)}))
        charts = network_charts(budgeting, [Outlook.of(budgeting, 1e6)])
        assert {chart.source.split(".")[0] for chart in charts.values()} == {"SIMULATED NETWORK"}


def test_the_commands_on_the_syracuse_files(cli, real_data, tmp_path):
    files, model = sorted((real_data / "agency" / "syracuse").glob("*.csv")), tmp_path / "chain.json"
    cli("fit", *files[-3:], "--family", "markov", "--out", model)
    plan = cli("network", model, files[-1], "--budget", 3e6, "--json")
    # The 2015 file's lengths times widths, over 12 ft, with the median width for the 166 rows that have none.
    assert plan["lane_km"] == pytest.approx(2195, rel=0.01)
    assert len(plan["years"]) == len(plan["poor"]) == len(plan["spent"]) == len(plan["backlog"]) == 21
    assert 0 < max(plan["spent"]) <= 3e6
    assert sum(plan["condition"]) > sum(plan["condition_worst_first"]) > sum(plan["condition_doing_nothing"])
    assert sum(plan["poor"]) < sum(plan["poor_doing_nothing"]) and plan["good"][-1] > 0.5 * plan["good"][0]
    work = cli("programme", model, files[-1], "--budget", "2e6/3e6", "--json")
    assert work["objective_worst_first"] < work["objective"] <= work["bound"] < 1.01 * work["objective"]
    assert 1.99e6 < sum(each["cost"] for each in work["projects"] if each["year"] == 1) <= 2e6
    assert len(work["joined_projects"]) < 0.9 * len(work["projects"])
    assert "budget" in cli("network", model, files[-1], "--budget", -1, fails=True)
    assert "based on cracking" in cli("network", "ltpp-overlays", files[0], "--budget", 1, fails=True)


def test_a_budgets_plan_does_not_depend_on_those_tried_before():
    dragged, fresh = (Plans(Study(planning=Planning(budget=1e6))).budgeting for _ in range(2))
    for budget in np.linspace(2e5, 3e6, 8):
        dragged.optimal(budget)
    assert dragged.optimal(1.1e6).score == pytest.approx(fresh.optimal(1.1e6).score, abs=1e-4)
