"""One road's costs, against cases worked by hand."""

import json

import numpy as np
import pytest
import scipy.stats

from pavecore import InputError
from pavecore.models.core.design import Column, Design, Factor, Input
from pavecore.models.growth.iri import AfterOverlay, Roughness
from pavecore.models.life.parametric import Parametric
from pavecore.planning.first_cost import first_costs
from pavecore.planning.road import (
    annual_factor,
    appraise,
    chances_cheapest,
    simulated_costs,
    users_cost,
)
from pavecore.planning.road_settings import RoadUsers, Rule, Strategy
from pavecore.planning.road_users import extra_a_year
from pavecore.planning.settings import Planning
from pavecore.resources import DATA
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import complete
from tests.planning import roads

OVERLAY = Treatment(name="overlay", fixed_cost=500, cost_per_mm=10, thickness=50)
THICKNESS = Design(
    inputs=(Input(column="mm", quantity="overlay_thickness", default=50),),
    columns=(Column(), Column(factors=(Factor(column="mm", log=True),))),
)


def road(shape):
    """Life is Weibull with a scale of 0.19 years a mm, and IRI rises by 0.1 a year."""
    life = Parametric(
        family="weibull",
        source="test",
        design=THICKNESS,
        names=("a", "b", "c"),
        estimates=(np.log(0.19), 1, np.log(shape)),
    )
    reset = AfterOverlay(constant=0.5, kept=0.25, per_mm=0, overlays=20)
    iri = Roughness(
        family="iri",
        source="test",
        design=Design(columns=(Column(),)),
        names=("a",),
        estimates=(0.1,),
        after_overlay=reset,
    )
    return ModelSet(title="test", models=(life, iri))


def appraised(models, *strategies, **settings):
    planning = Planning(treatments=(OVERLAY,), strategies=strategies, **settings)
    return appraise(models, complete(models, {}), planning)


def strategy(trigger, at, every=0):
    return Strategy(name=f"{trigger} {at}", treatment="overlay", trigger=trigger, at=at, every=every)


def test_present_cost_when_every_surface_lasts_nine_and_a_half_years():
    nothing, once = appraised(road(shape=400), strategy("year", 11), years=14, discount_percent=10, patching_cost=100)
    # The design itself is 50 mm, at 500 + 10 a mm.
    assert nothing.costs.total == pytest.approx(1000 + sum(100 / 1.1**year for year in (10, 11, 12, 13)))
    assert once.costs.treatments == pytest.approx(1000 / 1.1**11)
    assert once.costs.patching == pytest.approx(100 / 1.1**10)
    # Three years of the new surface's life are used. Its life is read between half years.
    assert once.costs.remaining == pytest.approx(1000 * (1 - 3 / 9.5) / 1.1**14, rel=0.01)
    assert chances_cheapest([nothing, once], Planning(years=14, discount_percent=10, patching_cost=100)).tolist() == [
        1,
        0,
    ]


def test_expected_patching_under_a_constant_hazard():
    (nothing,) = appraised(road(shape=1), years=20, discount_percent=0, patching_cost=1)
    assert nothing.costs.patching == pytest.approx(sum(1 - np.exp(-year / 9.5) for year in range(20)))
    simulated = simulated_costs(nothing, Planning(years=20, discount_percent=0, patching_cost=1))
    assert simulated.mean() - 1000 == pytest.approx(nothing.costs.patching, rel=0.02)


def test_equivalent_annual_cost():
    assert annual_factor(Planning(years=2, discount_percent=10)) * (1 / 1.1 + 1 / 1.21) == pytest.approx(1)
    assert annual_factor(Planning(years=8, discount_percent=0)) == 0.125


def test_triggers_act_in_the_last_year_before_the_limit_and_iri_is_a_saw_tooth():
    _, rough, cracked, regular = appraised(
        road(shape=1), strategy("iri", 1.55), strategy("cracking", 50), strategy("year", 2, 5), years=14
    )
    assert rough.alternative.treated == [5, 11]  # 1.5 becomes 0.875, which passes 1.55 after 6.75 years
    assert rough.alternative.curves["iri"][10:12] == pytest.approx([1.5, 0.875])
    assert cracked.alternative.treated == [6, 12]  # the median is 9.5 ln 2 = 6.58
    assert regular.alternative.treated == [2, 7, 12]


def test_the_same_seed_gives_the_same_chances_and_they_add_up():
    models = preset("ltpp-overlays")
    appraisals = appraise(models, complete(models, {}), Planning())
    first, again, other = (chances_cheapest(appraisals, Planning(seed=seed)).tolist() for seed in (1, 1, 2))
    assert first == again != other
    assert sum(first) == pytest.approx(1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"treatments": [{"name": "seal", "fixed_cost": -5}]},
            "treatments, row 1, price .fixed_cost.: it should be greater than or equal to 0",
        ),
        ({"treatments": [OVERLAY, OVERLAY]}, "same name"),
        ({"network": {"shares": [0.5, 0.4], "lane_km": 10}}, "add up to 100%, not 90.0%"),
        ({"budget": -1}, "budget"),
    ],
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Planning().changed(changes)


def test_a_road_that_has_cracked_is_patched_from_the_first_year():
    models = preset("ltpp-overlays")
    nothing = appraise(models, complete(models, {"start_state": 4.0}), Planning(strategies=()))[0]
    assert nothing.costs.total == pytest.approx(sum(10_000 / 1.04**year for year in range(30)))
    assert nothing.unranked == "over 50% likely to be poor from year 0"


def test_only_strategies_that_keep_the_minimum_condition_are_ranked():
    # IRI is 1 + 0.1 t, which passes the limit of 2.68 in year 17.
    nothing, late, timely = appraised(
        road(shape=3), strategy("year", 19), strategy("year", 15), years=20, patching_cost=0
    )
    assert nothing.costs.total == 1000 < timely.costs.total
    assert nothing.unranked == late.unranked == "rougher than the IRI limit from year 17"
    assert chances_cheapest([nothing, late, timely], Planning(years=20, patching_cost=0)).tolist() == [0, 0, 1]


def test_a_seal_puts_the_road_back_by_its_years_and_is_not_ranked_outside_its_window():
    models = roads.chain()
    sealing = Strategy(name="seal", treatment="seal", trigger="year", at=8)
    planning = Planning(treatments=(roads.SEAL,), strategies=(sealing,), years=12)
    nothing, sealed = (each.alternative for each in appraise(models, complete(models, {}), planning))
    assert sealed.curves["poor"][-1] == pytest.approx(scipy.stats.poisson(10 * roads.RATE).sf(6))
    assert sealed.curves["poor"][-1] == pytest.approx(nothing.curves["poor"][20])
    assert (
        "does not suit the poor road" in appraise(models, complete(models, {"start_state": 8.0}), planning)[1].unranked
    )


def test_road_users_costs_follow_nchrp_720_and_stay_out_of_the_ranking():
    users = RoadUsers(vehicles_a_day=1 / 365, trucks_percent=0, car_fuel=100, car_tyres=10, car_repairs=1000)
    # Each m/km adds 2% to fuel and 1% to tyres. Repairs add nothing up to 3 m/km, 10% at 4 and 40% at 5.
    assert extra_a_year(np.array([1, 3, 4, 5]), users) == pytest.approx([0, 4.2, 106.3, 408.4])
    (nothing,) = appraised(road(shape=1), years=10, discount_percent=0, road_users=users)
    planning = Planning(years=10, discount_percent=0, road_users=users)
    assert users_cost(nothing.alternative, planning) == pytest.approx(2.1 * 0.1 * 10**2 / 2)
    assert nothing.costs.total == pytest.approx(appraised(road(shape=1), years=10, discount_percent=0)[0].costs.total)


def test_default_effects_are_measured_until_the_user_changes_them():
    chip = Planning().treatment("Chip seal")
    measured = {each["name"]: each for each in json.loads((DATA / "treatments.json").read_text())}
    assert [each.name for each in Planning().treatments if not each.measured] == ["Reconstruction"]
    assert chip.years_gained == pytest.approx(measured["Chip seal"]["years_gained"][0], abs=0.05)
    dearer, longer = (chip.model_copy(update=change) for change in ({"fixed_cost": 1.0}, {"years_gained": 9.0}))
    assert dearer.measured and not dearer.has_example_price and longer.has_example_price and not longer.measured


def test_a_strategy_mixes_treatments_and_seals_each_new_surface():
    seal = Treatment(name="seal", fixed_cost=100, years_gained=2)
    overlaying = Rule(treatment="overlay", trigger="cracking", at=50)
    mixed = Strategy(name="mixed", treatment="seal", trigger="age", at=3, then=(overlaying,))
    planning = Planning(treatments=(OVERLAY, seal), strategies=(mixed,), years=20, discount_percent=10)
    found = appraise(models := road(shape=1), complete(models, {}), planning)[1]
    # The median of 6.58 years becomes 8.58 with the seal.
    work = [(year, treatment.name) for year, treatment in found.alternative.work]
    assert work == [(3, "seal"), (8, "overlay"), (11, "seal"), (16, "overlay"), (19, "seal")]
    assert found.costs.treatments == pytest.approx(sum((100 if n == "seal" else 1000) / 1.1**y for y, n in work))


@pytest.mark.parametrize(
    ("prices", "at_50_and_100"),
    [
        ([(25, 1000, 0), (75, 2000, 0)], [1500, 2500]),  # whole prices: the line through both
        ([(40, 800, 0)], [1000, 2000]),  # one whole price: in proportion
        ([(40, 500, 10)], [1000, 1500]),
        ([(25, 3000, 0), (80, 1600, 0)], [1000, 2000]),  # a thicker overlay is never the cheaper
    ],
)
def test_the_first_cost_follows_the_prices_of_overlays(prices, at_50_and_100):
    table = [Treatment(name=str(mm), thickness=mm, fixed_cost=fixed, cost_per_mm=each) for mm, fixed, each in prices]
    models = Planning(treatments=table).applied_to(road(shape=1))
    costs = first_costs(models, [complete(models, {"overlay_thickness": mm}) for mm in (50.0, 100.0)])
    assert [each.total for each in costs] == pytest.approx(at_50_and_100)


def test_a_new_pavement_a_priced_base_and_a_road_in_service():
    def cost(name, base_prices=None, **values):
        models = Planning().applied_to(preset(name))
        return first_costs(models, [complete(models, values)], base_prices)[0].total

    assert cost("ltpp-overlays", overlay_thickness=60, milled=1) == 40_000 + 900 * 60
    assert cost("ltpp-new-pavements", asphalt_thickness=200) == 250_000 + 900 * 200
    assert cost("aashto-1993", {"granular": 100}, base_thickness=150) == 25_000 + 900 * 50 + 100 * 150
    assert cost("ltpp-overlays", age=6) == 0
