"""What a scenario may change in a network's plan: future overlays, the climate, decisions and the starting year."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.charts.budget_answers import holding_text
from pavecore.fitting.borrowing import with_borrowed
from pavecore.panel.budget_controls import frames_of
from pavecore.planning.overlay_policy import price_under_policy
from pavecore.planning.pins import as_pinned, with_pin
from pavecore.planning.projects import matches
from pavecore.planning.settings import Decision, Planning
from pavecore.projection.effects import aging_speed
from pavecore.sets.presets import preset
from pavecore.sets.treatments import Treatment
from pavecore.study import council
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from tests.planning.roads import OVERLAY, RATE, SEAL, chain, settings, streets

HALF_POOR = streets([10, 1] * 10, km=5.0)
"""Fifty lane-km are new, and fifty are at the bottom of the scale."""


@cache
def borrowing():
    return with_borrowed(chain())


def plans(values=None, survey=HALF_POOR, models=None, **changes):
    planning = settings(**{"budget": 500, "steady": False} | changes)
    return Plans(Study(models=models or borrowing(), values=values or {}, planning=planning), survey)


def test_a_design_on_explore_leaves_the_plan_alone():
    design = {"overlay_thickness": 100.0, "base_type": "cement-treated", "mean_temperature": 24.0, "age": 9.0}
    assert plans(design).current.plan.score.tolist() == plans().current.plan.score.tolist()
    ltpp, short = preset("ltpp-overlays"), Planning(network_years=2, years_after=1, budget=1e5)
    usual, designed = (Plans(Study(models=ltpp, values=each, planning=short)).current.plan for each in ({}, design))
    assert designed.score.tolist() == usual.score.tolist()


def test_the_commands_refuse_a_borrowed_design_and_follow_an_outside_change():
    table = pd.DataFrame({"section": list("abcd"), "year": 2020, "rating": [10, 8, 4, 1], "length_km": 5})

    def planned(**scenario):
        given = {"years": 3, "scenario": scenario, "settings": {"treatments": [OVERLAY], "years_after": 1}}
        return pavecore.network(pavecore.Models(chain()), table, 100, borrow=True, **given)

    usual, thick, busy = planned(), planned(overlay_thickness="4 in"), planned(traffic_growth=5)
    assert thick["condition"] == usual["condition"]
    assert sum("extra_overlay" in text for text in thick["warnings"]) == 1
    assert busy["condition_doing_nothing"][-1] < usual["condition_doing_nothing"][-1]


@pytest.mark.parametrize("change", [{"warming": 2.0}, {"precipitation_change": 20.0}])
def test_a_change_of_climate_moves_every_road_on_the_borrowed_clock(change):
    """With no work a new road loses RATE points per year of its own clock, and half of the roads are new."""
    effects = borrowing().chain.borrowed
    speed = np.exp(
        effects.differences({name: np.array([[x]]) for name, x in change.items()}) @ effects.estimates
    ).item()
    found = plans(change).budgeting
    assert abs(speed - 1) > 0.005
    assert found.condition.shown(found.problem.nothing.score[:2]) == pytest.approx(
        [5.5, 5.5 - RATE * speed / 2], abs=2e-4
    )


def test_an_overlay_policy_is_priced_by_hand():
    split = Treatment(name="split", fixed_cost=30, cost_per_mm=0.4, thickness=50)
    rebuild = Treatment(name="rebuild", fixed_cost=200, cost_per_mm=0.4, thickness=150, rebuilds=True)

    def prices(extra):
        return [
            price_under_policy(each.cost, each, Planning(extra_overlay=extra))
            for each in (split, OVERLAY, SEAL, rebuild)
        ]

    assert prices(25) == pytest.approx([30 + 0.4 * 75, 50 * 75 / 50, 10, 260])
    assert prices(-45) == pytest.approx([30 + 0.4 * 19.05, 19.05, 10, 260])  # No overlay is thinner than 3/4 in.


def test_an_overlay_policy_changes_the_life_and_price_of_future_overlays_only():
    # At 75 mm an overlay costs 75, so 750 buys 10 lane-km. Those lose RATE points on a slower clock.
    thicker, usual = (plans(budget=750, network_years=1, extra_overlay=extra) for extra in (25, 0))
    models = thicker.budgeting.condition.model_set
    speed = aging_speed(models, models.chain, models.treatments[1])
    expected = 0.5 * (10 - RATE) + 0.1 * (10 - RATE * speed) + 0.4
    assert speed < 0.99
    assert thicker.budgeting.condition.shown(thicker.current.plan.score[1]) == pytest.approx(expected, abs=1e-4)
    assert thicker.budgeting.problem.nothing.score.tolist() == usual.budgeting.problem.nothing.score.tolist()
    assert thicker.programme.plan.spent.sum() == 750 and (thicker.programme.work > 0).sum() == 2
    said = council.overlay_policy_answer(thicker)
    assert f"${thicker.holding.value:g}, against ${usual.holding.value:g}" in said


@pytest.mark.parametrize("name", ["extra_overlay", "traffic_growth", "warming", "precipitation_change"])
def test_a_frame_between_two_solved_stops_is_close_to_its_own_plan(name):
    frames, value = frames_of(plans(), name), {"extra_overlay": 10.0, "precipitation_change": 10.0}.get(name, 2.0)
    exact = plans(extra_overlay=value) if name == "extra_overlay" else plans({name: value})
    frame = frames[{"extra_overlay": 3, "traffic_growth": 2}.get(name, 4)]
    assert not frame.exact
    assert frame.optimal.score == pytest.approx(exact.current.plan.score, abs=0.01)


def test_budgets_and_pins_keep_to_the_decisions():
    """Five poor streets are excluded, and a new one is committed for an overlay that costs the whole budget of 250."""
    decisions = [
        *(Decision(section=f"S{at}") for at in range(1, 10, 2)),
        Decision(section="S0", year=1, treatment="overlay"),
    ]
    pins = with_pin(settings(network_years=1, steady=False), {}, 5000).pins
    found = plans(budget=250, network_years=1, decisions=decisions, pins=pins)
    assert found.current.plan.score == pytest.approx(found.budgeting.problem.nothing.score, abs=1e-5)
    assert found.current.plan.spent.sum() == pytest.approx(250)
    assert found.pinned[0].plan.poor[1] == pytest.approx(0.25, abs=1e-4)
    short = plans(budget=100, network_years=1, decisions=decisions)
    assert (found.rules_missed, ["$250 in 2020" in text for text in short.rules_missed]) == ([], [True])


def test_a_pin_of_format_3_opens_with_its_prices_and_the_rules_that_it_was_saved_with():
    saved = json.loads(settings(aim="poor", steady=True).model_dump_json())
    prices = {"overlay": {"fixed_cost": 20, "cost_per_mm": 0, "class_prices": {}}}
    saved["pins"] = [{"name": "Old", "budget": 9, "values": {"traffic_growth": 2}, "prices": prices, "price_by": ""}]
    planning = Planning.model_validate(saved).changed({"aim": "condition", "treatments": [OVERLAY]})
    own, values = as_pinned(planning.pins[0], planning, {})
    assert [each.cost for each in own.treatments] == [10, 20]
    assert (own.aim, own.steady, own.budget, values) == ("poor", True, 9, {"traffic_growth": 2})
    assert Planning.model_validate_json(planning.model_dump_json()) == planning


def test_the_headline_gives_a_dip():
    # With no money in year 1 the good half loses 0.35 of a point, so the average falls from 5.5 to 5.325.
    dipping = plans(budgets={1: 0})
    assert f"{dipping.budgeting.condition.shown(dipping.budgeting.optimal(dipping.holding.value).score[1]):.2f}" in (
        "5.32",
        "5.33",
    )
    assert "to 5.3" in holding_text(dipping.budgeting, dipping.holding).partition("only on average")[2]
    level = plans(treatments=[OVERLAY])
    assert level.budgeting.optimal(level.holding.value).score.min() >= 0.5 - 0.01
    assert "within 0.09 points" in holding_text(level.budgeting, level.holding)


def test_a_null_holding_budget_comes_with_its_reason():
    """New roads must fall to fair before the overlay suits them, so no money keeps them at 10."""
    given = {"network": {"shares": np.eye(10)[0].tolist(), "lane_km": 5}, "treatments": [OVERLAY]}
    found = pavecore.network(pavecore.Models(chain()), None, 100, years=2, settings=given)
    assert found["budget_to_hold"]["value"] is None
    assert f"{10 - 2 * RATE:.2f}" in found["budget_to_hold_reason"]
    assert any(found["budget_to_hold_reason"] in text for text in found["warnings"])


@pytest.mark.parametrize(("offset", "years_aged"), [(None, 4), (50, 2), (100, 0)])
def test_a_new_plan_starts_this_year_and_ages_roads_by_the_wear_that_was_not_made_up(offset, years_aged):
    study = Study(models=chain(), planning=settings(wear_offset_percent=offset))
    found = Plans(study, HALF_POOR, this_year=2024)
    condition = found.budgeting.condition
    assert (found.network.first_year, condition.shown(found.network.surveyed.score)) == (2024, 5.5)
    assert condition.shown(found.budgeting.problem.nothing.score[0]) == pytest.approx(
        5.5 - RATE * years_aged / 2, abs=1e-3
    )
    assert Plans(study, HALF_POOR).network.first_year == 2020
    assert Plans(study.changed(planning=found.planning), HALF_POOR, this_year=2031).network.first_year == 2024
    assert Plans(study, HALF_POOR, this_year=2019).network.first_year == 2020


def test_waiting_by_hand():
    """Each 500 overlays 10 poor lane-km, which cuts the backlog by 500. A year later, about 1,000 buys both years'."""
    found = plans(models=chain(), treatments=[OVERLAY], network_years=2, questions={"wait_years": 1})
    said = council.waiting_answer(found)
    assert f"instead of {0.6 * (10 - RATE) + 0.4:.2f}" in said and "adds $500 " in said
    # Starting now gains 8.3 + 8.65 points on 10 lane-km each, and waiting gains 8.65 on each lane-km bought for 50.
    caught_up = float(said.partition("takes $")[2].split()[0].replace(",", ""))
    assert caught_up == pytest.approx(50 * 10 * (8.3 + 8.65) / 8.65, rel=0.012)


def test_a_search_finds_a_street_by_its_own_name():
    names, ids = pd.Series(["1st St", "21st St", "Oak Ave"]), pd.Series(["a1", "a12", "b"])
    assert [matches(text, names, ids).tolist() for text in ("1ST  st", "st", "a1", "")] == [
        [True, False, False],
        [True, True, False],
        [True, False, False],
        [True, True, True],
    ]
