"""These tests check each lesson's arithmetic, and the claims that its text makes."""

import re
from urllib.parse import parse_qsl

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from scipy import stats

import pavecore
from pavecore.errors import InputError
from pavecore.learn import formulas
from pavecore.learn.lessons import (
    LESSONS,
    between_surveys,
    censoring,
    kaplan_meier,
    markov,
    memoryless,
    mixture,
    numbered_title,
    pooling,
    worst_first,
)
from pavecore.learn.worked_example import EXAMPLE, calculation_steps, example_table
from tests.helpers import ROOT
from tests.learn.arithmetic import assert_adds_up

MATRIX = markov.LESSON.demo
TRUE_LIFE = stats.weibull_min(2.5, scale=12 / stats.weibull_min(2.5).mean())


def readouts(slug, **given):
    demo = LESSONS[slug].demo
    return [each.texts[0] for each in demo.draw([demo.changed(demo.defaults, given)], "us").readouts]


def figures(text):
    return re.findall(r"\d+(?:\.\d+)?", text)


@pytest.mark.parametrize("slug", LESSONS)
def test_the_equations_add_up_and_follow_every_slider(slug):
    lesson, rng = LESSONS[slug], np.random.default_rng(1)

    def equations(values):
        return "\n".join(step.equation for step in lesson.calculation(values, "us"))

    for _ in range(12):
        values = lesson.demo.defaults | {slider.name: rng.choice(slider.stops) for slider in lesson.demo.sliders}
        assert assert_adds_up(equations(values)) > 0
    for slider in lesson.demo.sliders:
        assert len({equations(lesson.demo.defaults | {slider.name: end}) for end in (slider.low, slider.high)}) == 2


def test_wrong_arithmetic_would_be_noticed():
    with pytest.raises(AssertionError):
        assert_adds_up(r"S &= \exp\left[-(8/12)^{2.5}\right] = 0.699")


def test_the_first_lesson_is_wear_out():
    """By hand, (8/12)^2.5 = 0.3629, so S = 0.6957 and h = 2.5 x 0.3629 / 8 = 0.1134. S(9) is 0.6144, S(18) is 0.0636
    and S(19) is 0.0427."""
    first = next(iter(LESSONS.values()))
    assert readouts(first.slug) == ["69.6%", "0.113", "10.4 years"]
    assert (np.diff(first.demo.draw([first.demo.defaults], "us").charts[1].series[0].y) > 0).all()
    assert figures(first.answer("us")) == ["8", "82", "696", "12", "18", "21", "64", "33"]


def test_a_mixtures_hazard_falls_while_each_roads_rises():
    """By hand at age 5, S = (0.3679 + 0.9636) / 2 and h = (0.3679 x 0.6 + 0.9636 x 0.0222) / 1.3315."""
    assert readouts("mixture") == ["0.182", "66.6%", "27.6%"]
    ages, network = np.linspace(0.5, 15, 30), mixture.Mixture(0.5)
    slope = (np.log(network.survival(ages - 1e-5)) - np.log(network.survival(ages + 1e-5))) / 2e-5
    assert network.hazard(ages) == pytest.approx(slope, rel=1e-5)  # This is the definition of the hazard rate.
    assert network.hazard(9) < network.hazard(5) / 2
    assert (np.diff(mixture.Mixture(0).hazard(ages)) > 0).all()
    built_in = pavecore.predict("ltpp-overlays", {"horizon": 20})["hazard"]
    assert built_in[-1] < max(built_in)  # The lesson says that the LTPP model's hazard rate levels off or falls.


@pytest.mark.parametrize(("start", "length"), [(0, 6), (0, 20), (10, 6), (10, 20)])
def test_only_the_survival_model_finds_the_true_life(start, length):
    """SciPy integrates the mean of the Weibull lives that end within the records."""
    cracked, _, fit = censoring.observe(start, length)
    assert cracked.mean() == pytest.approx(TRUE_LIFE.expect(lb=start, ub=start + length, conditional=True), abs=0.15)
    assert fit.mean == pytest.approx(12, abs=0.4)


def test_the_twelve_roads_by_hand():
    """The curve is multiplied by 11/12, 9/10, 7/9, 4/5, 2/3 and 1/2. The cracked roads' lives are 3, 5, 7, 7, 9, 11
    and 13 years."""
    drops = [row for row in kaplan_meier.ROWS if row.cracked]
    assert [(row.age, row.at_risk) for row in drops] == [(3, 12), (5, 10), (7, 9), (9, 5), (11, 3), (13, 2)]
    assert [row.survival for row in drops] == pytest.approx([0.9167, 0.825, 0.6417, 0.5133, 0.3422, 0.1711], abs=1e-4)
    assert figures(kaplan_meier.LESSON.answer("us")) == ["11", "50", "7", "7", "5"]
    curve = kaplan_meier.LESSON.demo.draw([{"step": 3}], "us").charts[1].series[0]
    drawn = np.isfinite(curve.y)
    assert curve.x[drawn].tolist() == [0, 3, 3, 4, 4, 5, 5]
    assert curve.y[drawn] == pytest.approx([1, 1, *[11 / 12] * 4, 0.825])


@pytest.mark.parametrize("seed", range(5))
def test_kaplan_meier_matches_lifelines_with_ties(seed):
    rng = np.random.default_rng(seed)
    times, cracked = rng.integers(1, 9, 20), rng.random(20) < 0.7
    records = [formulas.Record(t - 1, t + 1) if c else formulas.Record(t) for t, c in zip(times, cracked, strict=True)]
    rows, peer = formulas.kaplan_meier(records), KaplanMeierFitter().fit(times, cracked)
    assert [row.survival for row in rows] == pytest.approx(peer.predict([row.age for row in rows]).to_numpy())


@pytest.mark.parametrize("interval", [1, 6])
def test_dating_a_crack_when_it_is_first_seen_adds_half_an_interval(interval):
    first_seen, fit = between_surveys.survey_every(interval)
    assert first_seen.mean() == pytest.approx(interval * TRUE_LIFE.sf(interval * np.arange(60)).sum(), abs=0.15)
    assert (first_seen.mean() - interval / 2, fit.mean) == pytest.approx((12, 12), abs=0.15)


def test_the_matrix_by_hand():
    """Year 2 has 0.9 x 0.9 Good, 0.9 x 0.1 + 0.1 x 0.8 Fair and 0.1 x 0.2 Poor. With repairs, the network settles
    where the three flows are equal: 0.1 x 40 = 0.2 x 20 = 0.1 x 40."""
    assert markov.shares(MATRIX.defaults)[2] == pytest.approx([0.81, 0.17, 0.02])
    assert markov.LESSON.answer("us").startswith("2 roads")
    repaired = MATRIX.changed(MATRIX.defaults, {"poor_good": "10 %"})
    assert markov.shares(repaired)[-1] == pytest.approx([0.4, 0.2, 0.4], abs=0.002)


def test_the_matrix_from_counts_by_hand():
    """The second survey has 51% Good and 31.5% Fair. After 10 years, 0.51 x 0.85^10 = 0.1004 are Good, and
    0.315 x 0.8^10 + 0.51 x 0.125 x (0.85^10 - 0.8^10) / 0.05 = 0.1479 are Fair."""
    assert readouts("transition-counts") == ["0.125", "0.200", "75.2%"]
    assert figures(LESSONS["transition-counts"].answer("us"))[-4:] == ["0.037", "120", "0.126", "10"]


def test_counting_roads_that_wear_out_gives_the_chains_probability():
    """Each simulated road is rated Good at every annual survey before its life ends, and leaves Good once."""
    life = memoryless.time_in_good(3)
    lives = life.scale * np.random.default_rng(0).weibull(3, 50_000)
    assert len(lives) / np.ceil(lives).sum() == pytest.approx(0.1, abs=0.001)
    assert readouts("memoryless", age=14)[0] == f"{life.failure_within(1, 14):.1%}"
    assert life.failure_within(1, 14) == pytest.approx((lives[lives > 14] <= 15).mean(), abs=0.015)
    assert readouts("memoryless", age=5, shape=1) == ["10.0%", "10.0%", "59.0%", "59.0%"]  # 0.9^5 = 0.590


def test_a_row_cannot_be_typed_or_dragged_past_100_percent():
    values = MATRIX.changed(MATRIX.defaults, {"good_poor": 70})
    assert MATRIX.reachable(values, markov.TRANSITIONS[0, 1])[-1]["good_fair"] == 30
    with pytest.raises(InputError, match="101% of the Good roads"):
        MATRIX.changed(values, {"good_fair": 31})


@pytest.mark.parametrize("typed", ["", "ten", "-1 %", "101", "2.5", "nan", None])
def test_a_value_that_is_not_on_the_slider_is_refused(typed):
    with pytest.raises(InputError, match="'Good to Fair' takes a number from 0 to 100, in steps of 1"):
        MATRIX.changed(MATRIX.defaults, {"good_fair": typed})


@pytest.mark.parametrize(("to_busy", "by_hand"), [(50, [10.5, 13.65]), (90, [13.3, 10.01])])
def test_pooling_reverses_an_effect_that_the_fit_keeps(to_busy, by_hand):
    """At 90%, thin is 0.9 x 14 + 0.1 x 7 years, and thick is 1.3 x (0.1 x 14 + 0.9 x 7)."""
    found = pooling.mean_lives(to_busy)
    assert found.pooled == pytest.approx(by_hand, rel=0.02)
    assert [*found.quiet, *found.busy] == pytest.approx([14, 18.2, 7, 9.1], rel=0.06)
    assert found.fitted_gain == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize(("system", "size", "price"), [("us", 600, 210_000), ("metric", 1000, 130_000)])
def test_worst_first_loses_with_the_same_money_and_catches_up_within_the_slider(system, size, price):
    plans = worst_first.outlooks(system)
    assert [millions for millions, (_, best, worst, *_) in plans.items() if best.poor[-1] >= worst.poor[-1]] == [0]
    best, worst = plans[4].optimal, plans[4].worst_first
    assert [best.spent.sum(), worst.spent.sum()] == pytest.approx([15 * 4e6] * 2, rel=1e-3)
    assert worst_first.share_treated(worst, system) == pytest.approx(4e6 / price / size)  # It only mills and overlays.
    assert worst_first.share_treated(best, system) > 2 * worst_first.share_treated(worst, system)
    assert plans[8].worst_first.poor[-1] < best.poor[-1]


def test_the_worked_example_and_its_table_by_hand():
    """0.97² + 0.85² + 0.62² + 0.36² + 0.15² + 0.04² = 2.2015, which is 6.6045 years at 3 years a step."""
    readouts = EXAMPLE.draw([EXAMPLE.defaults], "metric").readouts
    assert [each.texts for each in readouts] == [["8.1 years"], ["6.6 years"], ["9.6 years"]]
    assert "2.20 × 3 = 6.6 years" in calculation_steps(2)[1]
    assert pavecore.expected_life(example_table())["mean_life"].iloc[0] == pytest.approx(8.1045)


def test_the_teaching_plan_covers_every_lesson_in_fifty_minutes():
    manual = (ROOT / "docs" / "lessons.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\d+) to (\d+) \| (.*?) \| (?:`([a-z-]+)` )?\|", manual, re.MULTILINE)
    assert [(title, slug) for *_, title, slug in rows if slug] == [
        (numbered_title(x), x.slug) for x in LESSONS.values()
    ]
    assert [row[0] for row in rows] + ["50"] == ["0"] + [row[1] for row in rows]
    link = dict(parse_qsl(re.search(r"/lessons\?([^`\s]+)", manual)[1]))
    demo = LESSONS[link.pop("lesson")].demo
    assert demo.changed(demo.defaults, link) != demo.defaults
