"""The federal measure, against the rule by hand, a state's own figures and what LTPP later measured."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.planning.federal import together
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


def test_west_virginia_today(real_data):
    """The data's notes have 35.1% good and 1.2% poor."""
    files = sorted((real_data / "agency" / "wv_hpms").glob("*.csv"))
    plan = pavecore.network("ltpp-overlays", files, 0, years=2, settings={"years_after": 0, "steady": False})
    assert (plan["federal_good"][0], plan["federal_poor"][0]) == pytest.approx((0.351, 0.012), abs=0.001)
    assert plan["federal_good"][2] < plan["federal_good"][0] and plan["federal_poor"][2] > plan["federal_poor"][0]


def test_the_forecast_of_ltpp_beats_no_change(real_data):
    """The middle one of the three backtests in docs/methods/programme.md."""
    rows = backtest(real_data, 2000, horizons=(4,))[0]
    assert len(rows) > 100
    assert (rows["together"] - rows["found"]).mean().abs().max() < 0.06
    assert brier(rows, "together")["good"] < 0.7 * brier(rows, "last")["good"]
