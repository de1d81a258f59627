"""Groups, families and steady work, against their rules restated here and against brute force."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore import InputError
from pavecore.planning.solver import relaxation
from pavecore.projection.scale import SCORE
from pavecore.sets.treatments import Treatment
from tests.planning.roads import OVERLAY, SEAL, chain, planned, streets
from tests.planning.test_programme import costs, judged

SLABS = Treatment(name="slabs", fixed_cost=80, thickness=150, treats_good=False, interval=3, families=["concrete"])
ASPHALT_ONLY = [each.model_copy(update={"families": ("asphalt",)}) for each in (SEAL, OVERLAY)]


def town(rng, count):
    return streets(
        rng.integers(2, 11, count),
        rng.uniform(0.1, 0.4, count),
        district=rng.choice(["North", "South", "West"], count),
        road_class=rng.choice(["Main", "Local"], count, p=[0.3, 0.7]),
        surface=rng.choice(["Asphalt", "Concrete"], count, p=[0.8, 0.2]),
    ).table


def plan(command, table, budget, by="district", **settings):
    given = {"treatments": [*ASPHALT_ONLY, SLABS], "years_after": 3, "usual_overlay": 0} | settings
    model, options = pavecore.Models(chain()), {"rating_range": (1, 10)}
    return command(model, table, budget, years=5, by=by, settings=given, options=options)


@pytest.mark.parametrize("command", [pavecore.network, pavecore.programme])
@pytest.mark.parametrize("seed", range(3))
def test_groups_add_up_to_the_whole_and_every_rule_holds(command, seed):
    rng = np.random.default_rng(seed)
    table, budget, share = town(rng, 240), rng.uniform(200, 300), rng.uniform(40, 55)
    west = table[table["district"] == "West"]
    today = np.average(west["rating"], weights=west["length_km"])
    least = today + (0.3 if seed == 2 else -0.2)
    rules = [
        {"group": "North", "least_share_percent": share},
        {"group": "West", "least_condition": least},
        {"column": "road_class", "group": "Main", "weight": rng.uniform(1, 3)},
    ]
    dearer = ASPHALT_ONLY[1].model_copy(update={"class_prices": {"Main": 70}})
    prices = {"treatments": [ASPHALT_ONLY[0], dearer, SLABS], "price_by": "road_class"}
    found = plan(command, table, budget, group_rules=rules, steady=bool(seed), **prices)
    groups, sizes = found["groups"], table.groupby("district")["length_km"].sum()
    assert {name: each["lane_km"] for name, each in groups.items()} == pytest.approx(sizes.to_dict())
    for key in ("spent", "backlog"):
        assert np.sum([each[key] for each in groups.values()], axis=0) == pytest.approx(found[key], rel=1e-4)
    for key in ("condition", "good", "fair", "poor", "poor_worst_first", "condition_doing_nothing"):
        mean = np.average([groups[name][key] for name in sizes.index], axis=0, weights=sizes)
        assert mean == pytest.approx(found[key], abs=1e-4)
    assert groups["West"]["condition"][0] == pytest.approx(today, abs=1e-4)
    assert not [text for text in found["warnings"] if "NOT MET" in text]
    assert max(found["spent"]) <= budget
    assert min(groups["North"]["spent"][1:]) >= share / 100 * budget * (1 - 1e-6)
    assert (
        groups["West"]["condition"][-1] >= least - 1e-4 and min(groups["West"]["condition"]) >= min(least, today) - 1e-4
    )
    if command is pavecore.programme:
        work = pd.DataFrame(found["projects"]).merge(table, on="section")
        assert (work["treatment"] == "slabs").equals(work["surface"] == "Concrete")
        price = work["treatment"].map({"seal": 10, "overlay": 50, "slabs": 80})
        price = price.mask((work["treatment"] == "overlay") & (work["road_class"] == "Main"), 70)
        assert work["cost"].to_numpy() == pytest.approx(price * work["length_km"])
        assert [each["district"] for each in work["columns"]] == work["district"].tolist()
        assert found["objective"] <= found["bound"] < 1.05 * found["objective"]
        if found["steady"]:
            yearly = work.pivot_table("cost", "year_x", "treatment", "sum", fill_value=0)
            assert yearly.max().sum() <= 1.2 * budget * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_programme_with_rules_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    ratings, north = [5, 4, *rng.integers(2, 8, 2)], np.array([True, True, False, False])
    survey = streets(ratings, rng.uniform(0.7, 1.2, 4).round(2), district=np.where(north, "N", "S"))
    share, least = (0.05, None) if seed % 2 else (0, 8.0)
    rules = [
        {"column": "district", "group": "N", "least_share_percent": 100 * share, "least_condition": least},
        {"column": "district", "group": "S", "weight": 6},
    ]
    found = planned(survey, 70, network_years=3, group_rules=rules)
    problem, lane_km = found.problem, found.inventory.roads.lane_km
    weights, totals = lane_km * np.where(north, 1, 6), np.zeros((1, 10))
    for road in range(4):
        rows = []  # the gain, each year's cost, the north's, and the north's yearly ratings times its area
        for work in product(range(3), repeat=3):
            if (value := judged(found, road, work)) is not None:
                gain, spent = weights[road] * (value - judged(found, road, (0, 0, 0))), costs(found, road, work)
                rated = 1 + 9 * problem.curves.values[SCORE, problem.places(np.array(work)[:, None])[1:, 0], road]
                rows.append([gain, *spent, *(north[road] * spent), *(north[road] * lane_km[road] * rated)])
        totals = (totals[:, None] + rows).reshape(-1, 10)
    affordable = (totals[:, 1:4] <= 70).all(axis=1)
    floors = [*[lane_km[north] @ ratings[:2]] * 2, least * lane_km @ north] if least else 0
    ruled = (totals[:, 4:7] >= share * 70).all(axis=1) & (totals[:, 7:] >= floors).all(axis=1)
    best = totals[affordable & ruled, 0].max()
    assert best < totals[affordable, 0].max()
    best /= weights.sum() * sum(1.04**-year for year in range(6))
    assert (found.plan.gain, found.bound) == pytest.approx((best, best), rel=1e-5)


def test_a_large_network_that_starts_from_a_sample_gets_as_good_a_plan(monkeypatch):
    rng = np.random.default_rng(1)
    survey, found = streets(rng.integers(2, 11, 600), rng.uniform(0.1, 0.4, 600), ward=rng.choice(["A", "B"], 600)), []
    for size in (600, 100):
        monkeypatch.setattr(relaxation, "SAMPLE", size)
        rules = [{"column": "ward", "group": "A", "least_share_percent": 70}]
        found.append(planned(survey, 900, steady=True, group_rules=rules))
    whole, sampled = found
    assert 0.995 * whole.plan.gain < sampled.plan.gain <= whole.bound and whole.plan.gain <= sampled.bound


def test_a_weight_moves_the_money_and_its_cost_to_the_whole_is_told():
    table = town(np.random.default_rng(5), 100)
    free, weighted = (plan(pavecore.network, table, 80, group_rules=r) for r in ([], [{"group": "West", "weight": 4}]))
    assert sum(weighted["groups"]["West"]["spent"]) > 1.5 * sum(free["groups"]["West"]["spent"])
    told = f"{weighted['condition'][-1]:.2f} with them and {free['condition'][-1]:.2f} without"
    assert any(told in text for text in weighted["warnings"]) and sum(weighted["condition"]) < sum(free["condition"])


@pytest.mark.parametrize("command", [pavecore.network, pavecore.programme])
def test_a_rule_that_cannot_be_met_is_named_and_the_budget_still_holds(command):
    rules = [{"group": "West", "least_condition": 9}]
    found = plan(command, town(np.random.default_rng(5), 100), 40, group_rules=rules, steady=False)
    assert any(text.startswith("NOT MET: the average rating of 'West'") for text in found["warnings"])
    assert max(found["spent"]) <= 40 and sum(found["groups"]["West"]["spent"]) > 0.8 * sum(found["spent"])


@pytest.mark.parametrize(
    ("by", "rules", "message"),
    [
        ("distrct", [], "no column 'distrct'.*district"),
        ("district", [{"group": "Nort"}], "'Nort'.*North"),
        ("district", [{"group": "West", "least_condition": 70}], "from 1 to 10"),
        ("district", [{"group": name, "least_share_percent": 60} for name in ("North", "West")], "add up to 120%"),
    ],
)
def test_a_slip_in_a_group_is_named(by, rules, message):
    with pytest.raises(InputError, match=message):
        plan(pavecore.network, town(np.random.default_rng(5), 30), 40, by, group_rules=rules)


def test_concrete_gets_its_own_examples_and_no_asphalt_work():
    table = streets([2, 2, 5, 5, 10], PAVETYPE=["BOB", "CD", "BOC", "CRC", "BAB"]).table
    found = pavecore.programme(pavecore.Models(chain()), table, 1e7, years=1, options={"rating_range": (1, 10)})
    work = {each["section"]: each["treatment"] for each in found["projects"]}
    assert {name for name, each in work.items() if each.startswith(("Concrete", "Slab"))} == {"S1", "S3"} < set(work)


def test_the_list_shows_the_last_reading_beside_the_estimate():
    found = plan(pavecore.programme, streets([5, 10], year=[2016, 2020]).table, [50, 0], None)
    (row,) = found["projects"]
    # It is poor after losing two points or more: 1 - 2.4 exp(-1.4), on half the area.
    assert any("readings 0.0% of the area is poor. The plan starts from 20.4%" in text for text in found["warnings"])
    # Four years lose 1.4 points, a little less since no road goes under 1.
    assert (row["last_reading"], row["last_read_on"]) == (5, "2016")
    assert row["condition_now"] == pytest.approx(3.62, abs=0.01)


def test_a_doubt_of_the_survey_is_in_the_plan_and_its_file(tmp_path):
    table, out = streets([2, 5, 10]).table.drop(columns="length_km"), tmp_path / "list.csv"
    found = pavecore.programme(
        pavecore.Models(chain()), table, 2e5, years=1, out=out, options={"rating_range": (1, 10)}
    )
    (doubt,) = (each["text"] for each in found["doubts"] if each["about"] == "sections")
    assert "size is not known" in doubt and "network_length" in doubt and doubt in found["warnings"][:2]
    assert pd.read_csv(out)["In doubt"].str.contains("size is not known").all()
