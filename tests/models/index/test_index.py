"""The index model: by hand, by its properties, and against truths whose form is not its own."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import scipy

import pavecore
from pavecore import InputError
from pavecore.charts.fits import fit_charts
from pavecore.fitting.automatic import fit_automatically
from pavecore.fitting.one_family import fit_model, job_of
from pavecore.models.core.design import Column, Design, Factor, Input
from pavecore.models.core.yearly_inputs import YEARS, Conditions
from pavecore.models.index.amount import AmountIndex
from pavecore.models.index.base import Scatter
from pavecore.models.index.errors import ErrorDistribution
from pavecore.survey import load_survey
from tests.helpers import CASES, table_survey

SPAN = 10.16
NOTHING = dict.fromkeys(Scatter.model_fields, 0)
SCATTER = Scatter(**NOTHING | {"noise": 1 / SPAN, "least_noise": 1e-6, "pace": 0.25, "freedom": 30, "new_sd": 0.05})


def stated(power=0.0, aging=0.0, slope=0.0, **scatter):
    """Rutting that grows by 0.5 mm a year where it is 5.08 mm deep, at age 9, under 100,000 ESALs a year."""
    traffic = Column(factors=(Factor(column="traffic", log=True),), centre=np.log(1e5))
    return AmountIndex(
        **{"family": "index", "source": "test", "names": tuple("abcd"), "measured": "rutting"},
        design=Design(inputs=(Input(column="traffic", quantity="traffic", default=1e5),), columns=(Column(), traffic)),
        estimates=(np.log(0.5 / SPAN), slope, power, aging),
        scatter=SCATTER.model_copy(update={"repairs": -40} | scatter),
        errors_shape=ErrorDistribution(tails=1e-3),
        population=(0.5, 1e6),
        gives_life=True,
    )


def roads(**values):
    return Conditions({name: np.reshape(each, (-1, 1)) for name, each in ({"traffic": 1e5} | values).items()})


def test_a_straight_line_by_hand():
    # From 2 mm at 0.5 mm a year, 10 mm takes 16 years. In year 8 it is at 6 mm, with a pace's sd of 0.5 x 4 mm.
    model = stated()
    found = model.predict(model.params, roads(start_rutting=2, rutting_limit=10), np.array([[0, 8, 16]]))
    assert found["rutting"][0, 0] == pytest.approx([2, 6, 10])
    assert found["survival"][0, 0] == pytest.approx([1, 0.97725, 0.5], abs=1e-5)
    assert found["years_to_rutting_limit"].item() == found["median_life"].item() == pytest.approx(16)


@pytest.mark.parametrize(("power", "aging"), [(1, 0), (-1.5, 0.5), (0.4, -0.9)])
def test_the_curve_solves_its_differential_equation(power, aging):
    """Against scipy's numerical solution, with traffic that grows by 5% each year."""
    model, years = stated(power, aging, 0.3), np.array([0, 0.3, 4.5, 12])
    given = roads(start_rutting=0, age=2).but(traffic=1e5 * 1.05 ** np.arange(YEARS)[None])

    def change(t, mm):
        return 0.5 * 1.05 ** (0.3 * int(t)) * ((mm / SPAN + 0.1) / 0.6) ** power * ((3 + t) / 10) ** aging

    solved = scipy.integrate.solve_ivp(change, (0, 12), [0], t_eval=years, rtol=1e-7, atol=1e-9).y[0]
    assert model.predict(model.params, given, years[None])["rutting"][0, 0] == pytest.approx(solved, 1e-4, 1e-9)


def test_the_filter_by_hand():
    # Readings of 3 and 6 mm, 4 years apart, each with a variance of 1. The 2 mm expected have a variance of 1 too, so
    # the miss of 1 has one of 3. The level takes 2/3 of it, and the growth 1/3: 1/12 mm a year.
    known = stated().take_in(table_survey(section="a", year=[2001, 2005], rut_mm=[3, 6]))
    assert known.loc[0, ["start_rutting", "rutting_drift"]].tolist() == pytest.approx([5 + 2 / 3, 1 / 12], 1e-4)
    assert known.loc[0, "rutting_pace_variance"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("seed", range(5))
def test_carrying_a_road_forward_changes_no_forecast_and_no_road_improves(seed):
    rng = np.random.default_rng(seed)
    model = stated(rng.uniform(-1, 1), rng.uniform(-0.8, 0.5), 0.3, walk=0.02).revised(
        errors_shape=ErrorDistribution(skew=0.5)
    )
    start, wait, years = rng.uniform(0, 14, 60).round(), rng.uniform(0, 9, 60), np.arange(0, 15, 0.5)[None]
    own = {"rutting_drift": rng.normal(0, 0.2, 60), "rutting_variance": rng.uniform(0, 0.02, 60)} if seed else {}
    today = roads(start_rutting=start, age=rng.uniform(0, 20, 60), traffic=rng.uniform(1e4, 1e6, 60), **own)
    carried = {name: each[:, None] for name, each in model.carried(today, wait).items()}
    assert carried.keys() == {"start_rutting", "rutting_drift", *model.from_readings}
    later = today.but(age=today.age + wait[:, None], **carried)
    direct = model.graded(model.params, today, wait[:, None] + years, (5.08, 10.16))
    np.testing.assert_allclose(model.graded(model.params, later, years, (5.08, 10.16)), direct, 1e-7, 1e-7)
    assert np.diff(direct, axis=2).min() > -1e-9
    assert (direct[..., 1] >= direct[..., 2]).all()
    assert model.predict(model.params, today, years)["rutting"][0, :, 0] == pytest.approx(start)


def depth(age, pace):
    """Quick at first and then steady, which is no curve of the model's."""
    return 1 + pace * (2 * -np.expm1(-age / 3) + 0.45 * age)


@cache
def rutted(shift=0.0, sections=300):
    """Unrecorded overlays, log-normal paces, twice the pace under heavy loads, and readings in whole tenths."""
    rng, rows = np.random.default_rng(1), []
    heavy = rng.random(sections) < 0.3
    laid, pace = 1950 - rng.integers(0, 20, sections), np.exp(rng.normal(0, 0.25, sections)) * (1 + heavy)
    for year in range(1950, 2023):
        overlaid = (depth(year - laid, pace) > 12) & (rng.random(sections) < 0.3)
        laid = np.where(overlaid, year, laid)
        pace = np.where(overlaid, np.exp(rng.normal(0, 0.25, sections)) * (1 + heavy), pace)
        read = depth(year - laid, pace) + rng.normal(0, 0.6, sections) + shift * (year >= 2020)
        if year >= 2012 and year % 2 == 0:
            rows.append(pd.DataFrame({"section": range(sections), "year": year, "rut_mm": read.clip(0).round(1)}))
    loads = np.where(heavy, "heavy", "light")
    table = pd.concat(rows, ignore_index=True).assign(loads=np.tile(loads, len(rows)))
    return table_survey(**table), depth(2022 - laid, pace), depth(2027 - laid, pace), loads


@pytest.mark.parametrize("shift", [0, 2.5, -2.5])
def test_it_recovers_a_truth_of_another_form_through_unrecorded_repairs_and_a_new_contractor(shift):
    survey, now, in_five, loads = rutted(shift)
    model = fit_model(survey, "index", "loads")
    lives = [scipy.optimize.brentq(lambda age, pace: depth(age, pace) - 10.16, 0, 50, pace) for pace in (1, 2)]
    found = model.predict(model.params, roads(start_rutting=1, loads=["light", "heavy"]), np.zeros((1, 1)))
    assert found["years_to_rutting_limit"][0] == pytest.approx(lives, rel=0.15)
    assert model.new_level == pytest.approx(1, abs=1)
    assert any("change of contractor" in each.text for each in model.findings) == bool(shift)
    known = roads(loads=loads, **model.take_in(survey))
    assert np.std(known["start_rutting"][:, 0] - now) < 0.6  # better than the last reading
    poor = model.graded(model.params, known, np.array([[5.0]]), (10.16,))[0, :, 0, 1]
    assert poor.mean() == pytest.approx((in_five > 10.16).mean(), abs=0.04)
    _, low, high = (each[:, 0] for each in model.reading_forecast(known, np.array([[5.0]])))
    read = in_five + np.random.default_rng(2).normal(0, 0.6, len(now))
    assert 0.85 <= ((low <= read) & (read <= high)).mean() <= 0.95


def test_one_fast_section_in_41_sets_no_more_than_its_share_of_the_risk():
    risks = []
    for name in ("control", "iri"):
        model = fit_model(survey := load_survey([CASES / "26-one-fast-section" / f"{name}.csv"]), "index")
        risks.append(model.graded(model.params, roads(start_iri=1), np.array([[10.0]]), (2.68,)).item(1))
    assert risks[0] < 0.001 < risks[1] < 1.5 / 41
    assert model.take_in(survey)["iri_drift"].iloc[-1] > 0.3  # by hand it gained 0.55 and then 1.2 m/km a year


def test_rutting_alone_fits_in_one_click_and_is_checked():
    survey = load_survey([CASES / "25-no-rating" / "rut.csv"])
    models = fit_automatically(survey).models
    model = models.get("life")
    assert model.slot == "rutting"
    # Counted in the file: 29 of its 50 sections read over 0.4 in in 2024.
    # Two of them do so by less than the noise, so the filtered levels are held to the readings and not to that count.
    last = model.readings(survey).rows.groupby("_life")["_level"].last()
    assert (last > 10.16).mean() == 0.58
    assert (model.take_in(survey)["start_rutting"] - last).mean() == pytest.approx(0, abs=0.1)
    gains = survey.table.groupby("Section ID")["Rut_mm"].agg(lambda mm: mm.iloc[-1] - mm.iloc[0])
    later = model.graded(model.params, roads(start_rutting=3), np.array([[8.0]]), ()).item()
    assert later == pytest.approx(3 + gains.median(), rel=0.07)
    tested = pavecore.validate(survey.table, "index", backtest=2021)
    assert tested["beats_naive"] and "(mm)" in tested["scores"][0]["score"]
    charts = fit_charts(job_of(model, survey), model, "us")
    assert len(charts) == 2 and all("(in" in chart.y_label for chart in charts)
    assert pavecore.validate(survey.table)["forecast"] == "rutting"


def test_a_measure_that_cannot_be_fitted_costs_no_other():
    survey = table_survey(**rutted(sections=40)[0].table.assign(faulting_mm=0.0))
    fitted = fit_automatically(survey.with_role_changes({"faulting": "faulting_mm"}))
    assert [model.slot for model in fitted.models.models] == ["rutting"]
    assert "No surface's faulting ever changes" in fitted.skipped[0]


def test_one_survey_with_no_ages_is_refused_with_a_remedy():
    with pytest.raises(InputError, match=r"repeat readings of rutting.*Add another year"):
        fit_model(table_survey(section=range(20), year=2020, rut_mm=np.arange(20) / 2), "index")


def test_an_effect_against_engineering_sense_can_be_held_at_zero():
    table = rutted(sections=100)[0].table
    survey = table_survey(**table.assign(annual_esal=1e5 / (1 + (table["loads"] == "heavy"))))
    slopes = [fit_model(survey, "index", "log(annual_esal)", {"slopes": each}) for each in ("fitted", "credible")]
    assert slopes[0].estimates[1] < -3 * slopes[0].se[1] and slopes[1].estimates[1] == 0
