"""The federal measure, against the rule by hand, a state's own figures and what LTPP later measured."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.planning.federal import together
from pavecore.planning.federal_rule import limits_before_rounding, rounded
from tests.helpers import CASES
from tests.planning.federal_backtest import backtest, brier


def test_measures_that_go_together_against_a_simulation():
    good, poor, rng = np.array([0.7, 0.5, 0.9]), np.array([0.1, 0.3, 0.05]), np.random.default_rng(0)
    for count in (2, 3):
        wear = np.sqrt(0.6) * rng.normal(size=(200_000, 1)) + np.sqrt(0.4) * rng.normal(size=(200_000, count))
        ranks = pd.DataFrame(wear).rank(pct=True).to_numpy()
        simulated = (ranks < good[:count]).all(axis=1).mean(), ((ranks > 1 - poor[:count]).sum(axis=1) >= 2).mean()
        assert together(good[:count], poor[:count], 0.6) == pytest.approx(simulated, abs=0.003)
    # Independent: 0.7 x 0.5 x 0.9, and 0.03 + 0.005 + 0.015 - 2 x 0.0015.
    assert together(good, poor, 0.0) == pytest.approx((0.315, 0.047))


def test_today_is_the_rule_by_hand_for_each_kind_of_pavement():
    rows = [
        ("asphalt", 94, 4, 0.19, None, 1),  # good
        ("asphalt", 95, 0, 0.10, None, 2),  # fair: IRI is not under 95
        ("asphalt", 171, 18, 0.10, None, 4),  # fair: only IRI is poor
        ("asphalt", 171, 0, 0.41, None, 8),  # poor
        ("JPCP", 171, 18, None, 0.05, 16),  # poor: jointed concrete's cracking is so over 15
        ("JPCP", 60, 0, None, 0.09, 32),  # good
        ("CRCP", 171, 12, None, None, 64),  # poor: its cracking is so over 10
        ("CRCP", 60, 12, None, None, 128),  # fair
        ("asphalt", 60, 0, None, None, 256),  # not rated, for want of rutting
    ]
    names = ["pavement_type", "iri_in_mi", "cracking_pct", "rutting_in", "faulting_in", "length_km"]
    table = pd.DataFrame(rows, columns=names).assign(section=list("abcdefghi"), year=2020)
    plan = pavecore.network("ltpp-overlays", table, 0, years=2, by="pavement_type", settings={"years_after": 0})
    assert (plan["federal_good"][0], plan["federal_poor"][0]) == pytest.approx((33 / 255, 88 / 255))
    assert plan["groups"]["JPCP"]["federal_poor"][0] == pytest.approx(1 / 3)
    assert any("leaves out 1 section" in text for text in plan["warnings"])


def today(survey, **settings):
    plan = pavecore.network("ltpp-overlays", survey, 0, years=1, settings={"years_after": 0} | settings)
    return plan["federal_good"][0], plan["federal_poor"][0]


@pytest.mark.parametrize(
    ("case", "shares"), [("rounding", (0.4, 0.0)), ("bridges", (1.0, 0.0)), ("area_and_lanes", (0.9, 0.1))]
)
def test_readings_are_rounded_bridges_are_excluded_and_shares_are_of_lane_miles(case, shares):
    """The shares were counted from the files, whose sections all have the same length and lanes."""
    assert today(CASES / "38-federal" / f"{case}.csv") == pytest.approx(shares)


def test_halfway_readings_round_up_whatever_their_unit():
    inches = np.array([0.194, 0.195, 0.404, 0.405, 0.095, 0.155])
    assert rounded("rutting", inches * 25.4) / 25.4 == pytest.approx([0.19, 0.20, 0.40, 0.41, 0.10, 0.16])
    assert rounded("cracking", np.array([4.49, 4.5, 20.49, 20.5])).tolist() == [4, 5, 20, 21]


@pytest.mark.parametrize("millimeter_decimals", [0, 9])
def test_a_forecast_is_graded_as_its_rounded_reading_would_be(millimeter_decimals):
    depths = np.random.default_rng(0).uniform(0, 15, 5000)
    readings = depths.round(millimeter_decimals)
    good, poor = limits_before_rounding("rutting", 5.08, 10.16, readings)
    hundredths = np.round(readings / 0.254)
    assert ((depths < good) == (hundredths < 20)).all() and ((depths > poor) == (hundredths > 40)).all()


def test_cracking_that_rounds_to_fair_does_not_turn_good_in_the_forecast():
    def next_year(cracking):
        table = pd.read_csv(CASES / "38-federal" / "rounding.csv").head(40)
        table["Cracking_Percent"] = [cracking] * 39 + [0]
        return pavecore.network("ltpp-overlays", table, 0, years=1, settings={"years_after": 0})["federal_good"][1]

    assert next_year(4.6) == pytest.approx(next_year(5.0))


def three_sections(**columns):
    """A good section of 1 mile, a poor one of 2 miles and a fair one of 4 miles."""
    readings = {"iri_in_mi": [60, 200, 120], "cracking_pct": [0, 30, 0], "rutting_in": [0.1, 0.1, 0.1]}
    return pd.DataFrame({"section": list("abc"), "year": 2020, "length_mi": [1, 2, 4]} | readings | columns)


@pytest.mark.parametrize(
    "column",
    [{"STRUCTURE_TYPE": [2, 1, 3]}, {"Structure type": [None, "Bridge", "Tunnel"]}, {"Is bridge": ["N", "Y", "N"]}],
)
def test_bridges_are_known_however_they_are_marked_and_tunnels_still_count(column):
    assert today(three_sections(**column)) == pytest.approx((1 / 5, 0))


def test_lane_miles_follow_the_through_lanes_whatever_sizes_the_plan():
    table = three_sections(through_lanes=[4, 2, 1], width_ft=[50, 80, 30])
    assert today(table) == today(table, lanes=3) == pytest.approx((1 / 3, 1 / 3))


def test_bridges_and_lanes_are_taken_from_hpms_item_files(tmp_path):
    items = {
        "IRI": [(0.0, 60), (0.1, 200), (0.2, 200)],
        "CRACKING_PERCENT": [(0.0, 0), (0.1, 30), (0.2, 30)],
        "RUTTING": [(0.0, 0.1), (0.1, 0.1), (0.2, 0.1)],
        "THROUGH_LANES": [(0.0, 6), (0.1, 2), (0.2, 2)],
        "STRUCTURE_TYPE": [(0.1, 1)],
    }
    for item, rows in items.items():
        lines = [f"R1|{start}|{start + 0.1:.1f}|{item}|{value}|6/2021" for start, value in rows]
        header = "RouteID|BeginPoint|EndPoint|DataItem|ValueNumeric|ValueDate"
        (tmp_path / f"{item}.csv").write_text("\n".join([header, *lines]))
    assert today(sorted(tmp_path.iterdir())) == pytest.approx((6 / 8, 2 / 8))


def test_west_virginia_today(real_data):
    """The rule is applied here to the raw files, which have no lanes or bridges. It gives 35.08% and 1.16%."""
    folder = real_data / "agency" / "wv_hpms"
    items = pd.concat(pd.read_csv(file, sep="|", dtype={"RouteID": str}) for file in folder.glob("*NHS.csv"))
    table = items.pivot(index=["RouteID", "BeginPoint", "EndPoint"], columns="DataItem", values="ValueNumeric")
    table = table.dropna(thresh=3).reset_index()
    asphalt, miles = table["RUTTING"].notna(), table["EndPoint"] - table["BeginPoint"]
    iri, cracking, depth = table["IRI"], table["CRACKING_PERCENT"].round(), table["RUTTING"].fillna(table["FAULTING"])
    good = (iri < 95) & (cracking < 5) & (depth.round(2) < np.where(asphalt, 0.2, 0.1))
    poor = [iri > 170, cracking > np.where(asphalt, 20, 15), depth.round(2) > np.where(asphalt, 0.4, 0.15)]
    by_hand = np.average(good, weights=miles), np.average(np.sum(poor, axis=0) >= 2, weights=miles)
    settings = {"years_after": 0, "steady": False}
    plan = pavecore.network("ltpp-overlays", sorted(folder.glob("*.csv")), 0, years=2, settings=settings)
    assert (plan["federal_good"][0], plan["federal_poor"][0]) == pytest.approx(by_hand, abs=0.0001)
    assert plan["federal_good"][2] < plan["federal_good"][0] and plan["federal_poor"][2] > plan["federal_poor"][0]


def test_the_forecast_of_ltpp_beats_no_change(real_data):
    """The middle one of the three backtests in docs/methods/programme.md."""
    rows = backtest(real_data, 2000, horizons=(4,))[0]
    assert len(rows) > 100
    assert (rows["together"] - rows["found"]).mean().abs().max() < 0.06
    assert brier(rows, "together")["good"] < 0.7 * brier(rows, "last")["good"]
