"""Each lesson's arithmetic, and the claims that its words make."""

import re

import numpy as np
import pytest
from scipy import stats

import pavecore
from pavecore.errors import InputError
from pavecore.learn.lessons import LESSONS, censoring, markov, pooling, survival, worst_first
from pavecore.learn.worked_example import EXAMPLE, calculation_steps, example_table
from tests.helpers import ROOT

MATRIX = markov.LESSON.demo


def test_the_cohort_is_the_built_in_forecast_and_old_roads_are_no_safer():
    roads, sound = survival.cohort(), np.array(pavecore.predict("ltpp-overlays", {"horizon": 21})["survival"][::2])
    assert roads.sound == pytest.approx(sound[:-1], abs=1e-5)
    assert np.cumprod(1 - roads.hazard) == pytest.approx(sound[1:], abs=1e-5)  # by the definition of hazard
    assert roads.cracking(15) < roads.cracking(2) / 3
    assert roads.hazard[15] >= roads.hazard[2]
    assert roads.hazard[0] < roads.hazard[6] > roads.hazard[20]  # "rises, and then eases"


@pytest.mark.parametrize(("start", "length"), [(0, 6), (0, 20), (10, 6), (10, 20)])
def test_only_the_survival_model_finds_the_true_life(start, length):
    """SciPy integrates the mean of the Weibull lives that end within the records."""
    law = stats.weibull_min(2.5, scale=12 / stats.weibull_min(2.5).mean())
    naive, fitted = censoring.estimates(start, length)
    assert naive.mean == pytest.approx(law.expect(lb=start, ub=start + length, conditional=True), abs=0.15)
    assert fitted.mean == pytest.approx(12, abs=0.4)


def test_the_matrix_by_hand():
    """Year 2: 0.9 x 0.9 good, 0.9 x 0.1 + 0.1 x 0.8 fair, 0.1 x 0.2 poor. With repairs it settles where the three
    flows are equal: 0.1 x 40 = 0.2 x 20 = 0.1 x 40."""
    assert markov.shares(MATRIX.defaults)[2] == pytest.approx([0.81, 0.17, 0.02])
    assert markov.LESSON.answer().startswith("2 roads.")
    repaired = MATRIX.changed(MATRIX.defaults, {"poor_good": "10 %"})
    assert markov.shares(repaired)[-1] == pytest.approx([0.4, 0.2, 0.4], abs=0.002)


def test_a_row_cannot_be_typed_or_dragged_past_100_percent():
    setting = MATRIX.changed(MATRIX.defaults, {"good_poor": 70})
    assert MATRIX.reachable(setting, markov.MOVES[0, 1])[-1]["good_fair"] == 30
    with pytest.raises(InputError, match="101% of the Good roads"):
        MATRIX.changed(setting, {"good_fair": 31})


@pytest.mark.parametrize("typed", ["", "ten", "-1 %", "101", "2.5", "nan", None])
def test_a_value_that_is_not_on_the_slider_is_refused(typed):
    with pytest.raises(InputError, match="'Good to Fair' takes a number from 0 to 100, in steps of 1"):
        MATRIX.changed(MATRIX.defaults, {"good_fair": typed})


@pytest.mark.parametrize(("to_busy", "by_hand"), [(50, [10.5, 13.65]), (90, [13.3, 10.01])])
def test_pooling_reverses_an_effect_that_the_fit_keeps(to_busy, by_hand):
    """At 90%, thin is 0.9 x 14 + 0.1 x 7 years, and thick is 1.3 x (0.1 x 14 + 0.9 x 7)."""
    found = pooling.comparison(to_busy)
    assert found.pooled == pytest.approx(by_hand, rel=0.02)
    assert [*found.quiet, *found.busy] == pytest.approx([14, 18.2, 7, 9.1], rel=0.06)
    assert found.fitted_gain == pytest.approx(0.3, abs=0.03)


def test_worst_first_loses_with_the_same_money_and_catches_up_within_the_slider():
    plans = worst_first.outlooks()
    assert [millions for millions, (_, best, worst, *_) in plans.items() if best.poor[-1] >= worst.poor[-1]] == [0]
    best, worst = plans[4].optimal, plans[4].worst_first
    assert [best.spent.sum(), worst.spent.sum()] == pytest.approx([15 * 4e6] * 2, rel=1e-3)
    assert worst_first.treated(worst) == pytest.approx(4e6 / 130_000 / 1000)  # by hand: it only mills and overlays
    assert worst_first.treated(best) > 2 * worst_first.treated(worst)
    assert plans[8].worst_first.poor[-1] < best.poor[-1]


def test_the_worked_example_and_its_table_by_hand():
    """0.97² + 0.85² + 0.62² + 0.36² + 0.15² + 0.04² = 2.2015, which is 6.6045 years at 3 years a step."""
    readouts = EXAMPLE.draw([EXAMPLE.defaults], "metric").readouts
    assert [each.texts for each in readouts] == [["8.1 years"], ["6.6 years"], ["9.6 years"]]
    assert "2.20 × 3 = 6.6 years" in calculation_steps(2)[1]
    assert pavecore.expected_life(example_table())["mean_life"].iloc[0] == pytest.approx(8.1045)


def test_every_lesson_has_its_link_in_the_manual():
    manual = (ROOT / "docs" / "lessons.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `([a-z-]+)` \|", manual, re.MULTILINE) == list(LESSONS)
    assert re.search(r"/lessons\?lesson=([a-z-]+)", manual)[1] in LESSONS
