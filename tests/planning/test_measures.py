"""Plans from any measure. The shares of poor are those of the cases' last readings, counted here."""

import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.api.inputs import model_set, survey_of
from pavecore.planning.road import appraise
from pavecore.planning.road_settings import Strategy
from pavecore.planning.settings import Planning
from pavecore.planning.stock.inventory import inventory_of
from pavecore.planning.stock.risk import ranked_sections
from pavecore.sets.presets import preset
from pavecore.sets.values import complete
from pavecore.survey.simulated import simulated_table
from tests.helpers import CASES


@pytest.mark.parametrize(("name", "column", "limit"), [("iri", "IRI", 170 / 63.36), ("rut", "Rut_mm", 10.16)])
def test_a_survey_of_one_amount_gets_a_budget_and_a_programme(name, column, limit):
    file = CASES / "25-no-rating" / f"{name}.csv"
    last, models = pd.read_csv(file).query("Year == 2024")[column], pavecore.fit(file)
    plan = pavecore.network(models, file, 0, years=5)
    assert plan["poor"][0] == pytest.approx((last > limit).mean(), abs=0.05)
    assert plan["condition"][0] == pytest.approx(last.mean(), rel=0.02)
    assert plan["condition"][-1] > 1.15 * plan["condition"][0] and 0 < plan["budget_to_hold"]["value"] < np.inf
    work = pavecore.programme(models, file, 2e6, years=2)
    assert work["condition"][-1] < 0.8 * work["condition"][0]
    assert not any("seal" in each["treatment"] for each in work["projects"])
    ranked = ranked_sections(
        model_set(models), inventory_of(model_set(models), survey_of(file, None, None, None), Planning()), {}, 5
    )
    assert ranked["already_poor"].mean() == pytest.approx((last > limit).mean(), abs=0.07)


@pytest.mark.parametrize("measure", ["cracking", "iri"])
def test_a_plan_with_no_work_is_the_sections_forecast_however_late_it_begins(measure):
    """A late start carries each road's level and random effect forward together, so nothing is lost on the way."""
    table = simulated_table(60).query("survey_date < '2011'")
    table = table.assign(length_km=0.5, **{name: table[name].str[:4] for name in ("survey_date", "surface_date")})
    models, steady = pavecore.fit(table), {"traffic_growth": 0}
    forecast = pavecore.forecast(models, table).query("measure == @measure and year == 2018")["chance_poor"].mean()
    for first in (2010, 2015):
        settings = {"measure": measure, "first_year": first, "treatments": [{"name": "Idle", "fixed_cost": 1}]}
        plan = pavecore.programme(models, table, 0, settings=settings, scenario=steady)
        assert plan["poor"][2018 - first] == pytest.approx(forecast, abs=0.003)
    assert 0.02 < forecast < 0.98


def test_a_strategy_that_holds_iri_but_leaves_roads_poor_is_not_ranked():
    models, planning = preset("ltpp-overlays"), Planning(years=22, most_poor_percent=30)
    loose = Strategy(name="Loose", treatment="Mill and overlay", trigger="iri", at=2.6)
    assert appraise(models, complete(models, {}), planning.changed({"strategies": [loose]}))[1].unranked
