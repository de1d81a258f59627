"""Programmes against brute force, against rules restated here, and against roads whose truth is known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import pavecore
from pavecore import InputError
from pavecore.planning.programme import Planner
from pavecore.planning.projects import limits_of, project_list, section_work
from pavecore.planning.settings import Planning
from pavecore.planning.stock.curves import TODAY
from pavecore.planning.stock.inventory import inventory_of
from pavecore.planning.stock.streets import stretches
from pavecore.projection.scale import GOOD, POOR, SCORE
from pavecore.sets.presets import preset
from pavecore.sets.treatments import Treatment
from tests.helpers import curves, survey_from
from tests.planning.roads import OVERLAY, RATE, SEAL, chain, planned, streets


def judged(programme, road, work):
    """A road's discounted condition under some work, or None if that breaks a rule as docs/planning.md states them."""
    planning, values, starts = programme.planning, programme.problem.curves.values, programme.problem.curves.starts
    place, new, free, seals, run, total = TODAY, None, 0, 0, [], 0.0
    for year in range(planning.network_years + planning.years_after):
        if year < len(work) and work[year]:
            treatment, (score, poor, good) = (
                planning.treatments[work[year] - 1],
                values[[SCORE, POOR, GOOD], place, road],
            )
            grade, rating = "poor" if poor >= 0.5 else "good" if good >= 0.5 else "fair", 1 + 9 * score
            inside = (treatment.lowest or 0) - 1e-4 <= rating <= (treatment.highest or 99) + 1e-4
            if programme.problem.fixed[year, road] != work[year] and not (
                getattr(treatment, f"treats_{grade}") and inside
            ):
                return None
            if treatment.thickness:
                run = [*run, treatment] if run[-1:] == [treatment] else [treatment]
                place = new = starts[work[year] - 1]
                seals, done = 0, len(run)
            else:
                place, seals = max(place - round(2 * treatment.years_gained), new or 0), seals + 1
                done = seals
                if new is None and (TODAY - place) / 2 > programme.problem.from_new[road] + 1e-6:
                    return None
            if year < free or done > (treatment.repeats or 99):
                return None
            free = year + treatment.interval
        total += values[SCORE, place + 1, road] / (1 + planning.discount_percent / 100) ** year
        place += 2
    return float(total)


def costs(programme, road, work):
    planning = programme.planning
    prices = np.array([0, *(each.cost for each in planning.treatments)])[list(work)]
    return (
        prices
        * programme.inventory.roads.lane_km[road]
        * (1 + planning.inflation_percent / 100) ** np.arange(len(work))
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_programme_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    survey = streets(rng.integers(2, 9, 4), rng.uniform(0.5, 2, 4).round(2))
    found = planned(survey, 0, budgets=dict(enumerate(rng.uniform(15, 110, 4), start=1)), inflation_percent=5)
    lane_km, gains, spent = found.inventory.roads.lane_km, np.zeros(1), np.zeros((1, 4))
    for road in range(4):
        allowed = {
            work: value for work in product(range(3), repeat=4) if (value := judged(found, road, work)) is not None
        }
        gains = np.add.outer(gains, lane_km[road] * (np.array([*allowed.values()]) - allowed[0, 0, 0, 0])).ravel()
        spent = (spent[:, None] + [costs(found, road, work) for work in allowed]).reshape(-1, 4)
    best = gains[(spent <= found.budgets).all(axis=1)].max() / lane_km.sum() / sum(1.04**-year for year in range(7))
    assert best > 0
    assert (found.plan.gain, found.bound) == pytest.approx((best, best), rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_no_budget_is_exceeded_and_no_rule_is_broken(seed):
    rng, count, years = np.random.default_rng(seed), 60, 7
    treatments = [
        Treatment(
            name=str(index),
            fixed_cost=rng.uniform(5, 25) * (1 + 3 * (index % 2)),
            thickness=(40 + index) * (index % 2),
            years_gained=rng.integers(1, 9) / 2 * (1 - index % 2),
            treats_good=rng.random() < 0.5,
            treats_poor=rng.random() < 0.5,
            lowest=rng.choice([None, 3.5]),
            highest=rng.choice([None, 6.5]),
            interval=rng.integers(1, 5),
            repeats=rng.choice([None, 1, 2]),
        )
        for index in range(4)
    ]
    decisions = [{"section": "S0"}, {"section": "S1", "year": 3, "treatment": "1"}]
    found = planned(
        streets(rng.integers(1, 11, count), rng.uniform(0.1, 1, count)),
        rng.uniform(150, 700),
        chain(rng.uniform(0.15, 0.8, 9)),
        treatments=treatments,
        network_years=years,
        budgets={2: 0, 5: 90},
        inflation_percent=3,
        decisions=decisions,
    )
    spent = sum(costs(found, road, work) for road, work in enumerate(found.work.T))
    assert (spent <= found.budgets).all() and spent.sum() > 0.3 * found.budgets.sum()
    assert section_work(found).groupby("year")["cost"].sum().to_numpy() == pytest.approx(spent[spent > 0])
    assert (found.work[:, 0].tolist(), found.work[:3, 1].tolist()) == ([0] * years, [0, 0, 2])
    values = [(judged(found, road, work), judged(found, road, 0 * work)) for road, work in enumerate(found.work.T)]
    assert None not in [value for value, _ in values]
    gain = np.average([a - b for a, b in values], weights=found.inventory.roads.lane_km)
    gain /= found.problem.discount_factors.sum()
    assert found.plan.gain == pytest.approx(gain, rel=1e-4)
    assert max(found.worst_first.gain, found.benefit_cost.gain) <= found.plan.gain <= found.bound
    assert found.gap < 0.03


def test_one_overlay_by_hand():
    # A road rated 5 loses Poisson(0.35 t) points, down to 1. The overlay puts it at 10, and there is money for one.
    found = planned(streets([5, 9], [2, 1]), 0, budgets={1: 100}, treatments=[OVERLAY])
    lost = scipy.stats.poisson(RATE * 4).pmf(np.arange(40))
    new, left, other = ((start - np.minimum(np.arange(40), start - 1)) @ lost for start in (10, 5, 9))
    (row,) = section_work(found).to_dict("records")
    assert (row["section"], row["year"], row["cost"]) == ("S0", 1, 100)
    assert (row["now"], row["without"], row["with"]) == pytest.approx((5, left, new), abs=1e-5)
    assert found.condition.shown(found.plan.score[-1]) == pytest.approx((2 * new + other) / 3, abs=1e-5)


def test_a_seal_gains_its_years_and_never_goes_beyond_new():
    # A state lasts 1 / 0.35 years, so 2 years are 0.7 of a point. The road rated 10 has nowhere to go back to.
    found = planned(streets([6, 10]), 0, budgets={1: 100}, treatments=[SEAL])
    assert found.work[0].tolist() == [1, 0]
    sealed = found.condition.shown(found.problem.curves.values[SCORE, found.problem.places(found.work)[:, 0], 0])
    assert sealed[:3] == pytest.approx([6, 6.35, 6], abs=0.02)


@pytest.mark.parametrize("models", [preset("ltpp-overlays"), chain()], ids=["own effect", "borrowed"])
def test_a_thick_overlay_outlasts_a_thin_one(models):
    survey = streets([4, 9]) if models.title == "test" else survey_from("section,age,cracking\nA,9,15")
    planner = Planner(models, {}, inventory_of(models, survey, Planning()), Planning())
    drawn, names = planner.problem.curves, [each.name for each in planner.problem.treatments]
    thin, thick = (drawn.values[POOR, drawn.starts[names.index(f"{x} overlay")] + 30, 0] for x in ("Thin", "Thick"))
    assert thick < 0.9 * thin
    if models.title != "test":
        own = curves(
            models,
            overlay_thickness=125,
            prior_cracking=planner.inventory.roads.values["shares"][0] @ models.chain.band_means,
        )
        assert thick == pytest.approx(own["poor"][30], abs=0.002)


def test_traffic_decides_between_roads_that_are_otherwise_alike():
    survey = streets([5, 5, 5, 10], aadt=[100, 9000, 100, 100])
    found = planned(survey, 0, budgets={1: 50}, treatments=[OVERLAY], by_traffic=True)
    assert found.work[0].tolist() == [0, 1, 0, 0]


def test_a_decision_changes_little_else():
    rng = np.random.default_rng(2)
    survey = streets(rng.integers(1, 11, 400), rng.uniform(0.1, 0.5, 400))
    free = planned(survey, 500)
    first = section_work(free).iloc[0]
    decision = {"section": first["section"], "year": 1, "treatment": first["treatment"]}
    assert (planned(survey, 500, decisions=[decision]).work == free.work).all()
    moved = planned(survey, 500, decisions=[decision | {"year": 3}])
    assert 1 <= (moved.work != free.work).any(axis=0).sum() <= 10 and moved.gap < 0.01


def test_no_money_and_too_little_money_get_a_clear_answer():
    survey = streets([2, 5, 9])
    nothing, little = planned(survey, 0), planned(survey, 5)
    assert not nothing.work.any() and (nothing.plan.gain, nothing.bound) == (0, 0)
    assert project_list(nothing, section_work(nothing)).empty
    assert "budget is 0" in nothing.remarks()[0] and "within a year's budget" in little.remarks()[0]
    with pytest.raises(InputError, match=r"2021 .*\$50\b.*\$49\b"):
        planned(survey, 49, decisions=[{"section": "S2", "year": 2, "treatment": "overlay"}])
    exact = planned(survey, 50, decisions=[{"section": "S2", "year": 2, "treatment": "overlay"}])
    assert exact.work[1].tolist() == [0, 0, 2]


@pytest.mark.parametrize(
    ("decisions", "message"),
    [
        ([("S9", 1, "seal")], "no section 'S9'"),
        ([("S2", 1, "seal")], "'S2' has no rating"),
        ([("S0", 1, "paint")], "'paint', which is not in the table"),
        ([("S0", 9, "seal")], "after the plan ends"),
        ([("S0", 1, "seal"), ("S0", None, None)], "two decisions"),
        ([("S0", 1, "overlay"), ("S0", 2, "seal")], "breaks a treatment's interval"),
        ([("S0", 1, None)], "both a year and a treatment"),
    ],
)
def test_a_decision_that_cannot_be_met_is_named(decisions, message):
    given = [dict(zip(("section", "year", "treatment"), each, strict=True)) for each in decisions]
    with pytest.raises(InputError, match=message):
        planned(streets([2, 9, None]), 500, decisions=given)


LINES = [f"LINESTRING ({a / 1000} 0, {b / 1000} 0)" for a, b in ((1, 2), (1, 0), (2, 3), (3, 4))]


@pytest.mark.parametrize(
    ("columns", "limits"),
    [
        ({"from_street": list("BACD"), "to_street": list("CBDE")}, ["A to C", "D to E"]),
        ({"from_street": list("BACE"), "to_street": list("CBDD")}, ["A to C", "D to E"]),
        ({"from_km": [1.0, 0, 2, 3], "to_km": [2.0, 1, 3, 4]}, ["km 0.00 to 2.00", "km 3.00 to 4.00"]),
        ({"block": [200, 100, 300, 400]}, ["blocks 100 to 200", "block 400"]),
        ({"geometry": LINES}, ["", ""]),
    ],
)
def test_neighbours_with_the_same_work_are_one_project(columns, limits):
    found = planned(streets([2, 2, 10, 2], street="Elm", **columns), 0, budgets={1: 150}, treatments=[OVERLAY])
    projects = project_list(found, section_work(found)).sort_values("cost", ascending=False)
    assert [sorted(each) for each in projects["sections"]] == [["S0", "S1"], ["S3"]]
    assert (projects["cost"].tolist(), limits_of(projects, "metric").tolist()) == ([100, 50], limits)


def test_an_id_that_two_sections_share_is_no_route():
    ids = [0, *range(39)]
    found = planned(
        streets([2] * 39 + [10], street="Elm", streetID=ids, block=range(0, 4000, 100)),
        1e4,
        treatments=[OVERLAY],
        network_years=1,
    )
    assert limits_of(project_list(found, section_work(found)), "metric").tolist() == ["blocks 0 to 3800"]


def test_no_project_is_under_the_shortest_unless_its_street_is():
    rng = np.random.default_rng(1)
    names, blocks = ["Long"] * 40 + ["Stub"], [*range(0, 4000, 100), 100]
    survey = streets(rng.integers(1, 11, 41), rng.uniform(0.05, 0.2, 41), street=names, block=blocks)
    lengths = []
    for shortest in (0, 400):
        found = planned(survey, 60, shortest_project=shortest)
        projects = project_list(found, section_work(found))
        lengths.append(projects.loc[projects["street"] == "Long", "metres"].min())
    assert lengths[0] < 400 <= lengths[1]


def test_stretches_are_cut_where_the_condition_changes():
    score = np.array([0.2, 0.2, 0.2, 0.9, 0.9, 0.5, 0.5])
    assert stretches(np.zeros(7, int), np.arange(7), np.ones(7), score, 2).tolist() == [0, 0, 0, 1, 1, 2, 2]


def test_a_fitted_plan_does_on_the_true_roads_what_it_forecast():
    """The true roads lose Poisson(0.35) points a year, and raters are a point out three times in ten. The truth of
    a seal is that the road returns to its own state of so many years before."""
    rng, count, past = np.random.default_rng(1), 1500, 12
    lost = np.cumsum(rng.poisson(RATE, (past, count)), axis=0) + rng.integers(0, 3, count)
    read = np.clip(10 - lost[-5:].clip(max=9) + rng.choice([-1, 0, 1], (5, count), p=[0.15, 0.7, 0.15]), 1, 10)
    table = pd.DataFrame({"section": np.tile(range(count), 5), "year": np.repeat(range(2016, 2021), count)})
    table = table.assign(rating=read.ravel(), length_km=1.0)
    given = {"treatments": [SEAL.model_copy(update={"fixed_cost": 6}), OVERLAY], "usual_overlay": 0}
    plan = pavecore.programme(pavecore.fit(table), table, 4000, years=8, settings=given)
    work = {(int(each["section"]), each["year"]): each["treatment"] for each in plan["projects"]}
    assert min(list(work.values()).count(name) for name in ("seal", "overlay")) > 100
    truth = np.zeros((9, count))
    for road, history in enumerate(lost.T.tolist()):
        truth[0, road] = history[-1]
        for year in range(1, 9):
            history = {"overlay": [0], "seal": history[: max(len(history) - 2, 1)]}.get(work.get((road, year)), history)
            history = [*history, history[-1] + rng.poisson(RATE)]
            truth[year, road] = history[-1]
    ratings = 10 - truth.clip(max=9)
    assert plan["condition"] == pytest.approx(ratings.mean(axis=1), abs=0.2)
    assert plan["poor"] == pytest.approx((ratings <= 3).mean(axis=1), abs=0.04)
    assert ratings[-1].mean() > plan["condition_doing_nothing"][-1] + 2


def test_progress_is_reported_and_can_cancel():
    def stop(share, doing):
        shares.append(share)
        if "Pricing" in doing:
            raise KeyboardInterrupt

    shares = []
    with pytest.raises(KeyboardInterrupt):
        pavecore.programme(pavecore.Models(chain()), streets([2, 5, 10]).table, 1e5, progress=stop)
    assert len(shares) > 5 and shares == sorted(shares) and shares[-1] < 1
