"""Effects borrowed from LTPP, as differences from a survey's typical road. Ratios are those of the built-in set."""

from functools import cache

import numpy as np
import pytest

import pavecore
from pavecore.api import Models
from pavecore.api.inputs import model_set
from pavecore.errors import InputError
from pavecore.fitting.borrowing import can_borrow, with_borrowed, without_borrowed
from pavecore.scenario.explaining.evidence import evidence
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset
from pavecore.sets.values import complete
from pavecore.survey.simulated import simulated_table
from tests import flawed_surveys

CONTROLS = ("overlay_thickness", "base_type", "climate", "traffic_growth")
SURVEYS = {
    "ratings": lambda: (flawed_surveys.ratings(1, projects=200, error=0.3), "auto"),
    "counted chain": lambda: (flawed_surveys.ratings(1, projects=200), "markov"),
    "cracking": lambda: (flawed_surveys.cracking(1, projects=150), "auto"),
    "weibull": lambda: (flawed_surveys.cracking(1, projects=150), "weibull"),
    "cox": lambda: (flawed_surveys.cracking(1, projects=150), "cox"),
    "iri": lambda: (flawed_surveys.iri(1, projects=150), "auto"),
}
INDEX = flawed_surveys.index(1, sections=120)


@cache
def fitted(kind):
    table, family = SURVEYS[kind]()
    return pavecore.fit(table.drop(columns="overlay_mm"), family)


def life(models, **values):
    return pavecore.predict(models, values, borrow=not isinstance(models, str))["median_life"]


@pytest.mark.parametrize("kind", SURVEYS)
def test_own_curves_stay_until_a_control_moves_them_as_the_built_in_ones_move(kind):
    own = model_set(fitted(kind))
    lent = with_borrowed(own)
    assert with_borrowed(lent) == lent and not any(model.borrowed for model in without_borrowed(lent).models)
    reopened = Models(ModelSet.from_json(lent.to_json(), "file"))
    before, after = pavecore.predict(Models(own)), pavecore.predict(reopened)
    curve = next(name for name in ("iri", "survival", "poor") if before.get(name))
    for name in (curve, f"{curve}_low", f"{curve}_high"):
        assert after[name] == pytest.approx(before[name])
    assert not any("BORROWED" in source for source in after["sources"])
    told = evidence(lent, complete(lent, {}))
    assert [told[name].badge for name in CONTROLS] == ["borrowed", "borrowed", "borrowed", "assumed"]

    design = {"overlay_thickness": 100, "base_type": "asphalt-treated", "climate": "dry-freeze"}
    steady = {"traffic_growth": 0, "growth_by_load": 0}
    usual, thick = (pavecore.predict("ltpp-overlays", steady | values) for values in ({}, design))
    moved = pavecore.predict(reopened, design)
    assert all("BORROWED" in source for source in moved["sources"])
    # The road is where the typical road was at an earlier time, in the same proportion as in LTPP.
    slower = usual["median_life"] / thick["median_life"]
    if kind == "iri":
        growth = [np.log(each["iri"][2] / each["iri"][0]) for each in (usual, thick)]
        slower = np.exp(growth[1] / growth[0] - 1)
    years = np.array(before["years"])
    assert moved[curve] == pytest.approx(np.interp(slower * years, years, before[curve]), abs=0.01)


def test_an_effect_of_ones_own_is_never_replaced():
    own = pavecore.fit(simulated_table(80).filter(regex="section|date|crack|overlay"))
    lent = with_borrowed(model_set(own))
    told = evidence(lent, complete(lent, {}))
    assert (told["overlay_thickness"].badge, told["base_type"].badge) == ("measured in your data", "borrowed")
    assert life(own, overlay_thickness=120) == pavecore.predict(own, {"overlay_thickness": 120})["median_life"]


def test_the_surveys_own_climate_is_not_counted_twice():
    road = {"overlay_thickness": "3 in", "base_type": "cement-treated", "climate": "dry-no-freeze"}
    models = pavecore.fit(INDEX, options={f"typical_{name}": value for name, value in road.items()})
    as_fitted = pavecore.predict(pavecore.fit(INDEX))["median_life"]
    assert life(models, **road) == life(models) == pytest.approx(as_fitted)
    steady = {"traffic_growth": 0, "growth_by_load": 0}
    wet, dry = (life("ltpp-overlays", climate=name, **steady) for name in ("wet-freeze", "dry-no-freeze"))
    assert life(models, climate="wet-freeze") == pytest.approx(as_fitted * wet / dry, rel=0.01)


def test_the_typical_road_comes_from_the_surveys_columns_or_is_said_to_be_assumed():
    known = INDEX.assign(overlay_in=3.0, base_type="Cement treated", climate_zone="Dry, no freeze")
    road = model_set(pavecore.fit(known)).typical_road
    assert (road.values["overlay_thickness"], road.values["base_type"]) == (pytest.approx(76.2), "cement-treated")
    assert road.sources == dict.fromkeys(CONTROLS[:3], "survey")
    assert "(assumed)" in " ".join(pavecore.predict(pavecore.fit(INDEX), borrow=True)["warnings"])


@pytest.mark.parametrize(("name", "value"), [("overlay_thickness", 2), ("base_type", "jelly"), ("climate", "moon")])
def test_an_impossible_typical_road_is_refused(name, value):
    with pytest.raises(InputError, match="typical"):
        pavecore.fit(INDEX, options={f"typical_{name}": value})


def test_a_bridge_rating_borrows_no_effect_of_overlays_and_says_so():
    models = pavecore.fit(INDEX.rename(columns={"pci": "bci"}), roles={"rating": "bci"})
    thick = pavecore.predict(models, {"overlay_thickness": 120}, borrow=True)
    assert thick["median_life"] == life(models) and "bridges" in " ".join(thick["warnings"])


def test_a_set_borrows_only_what_it_lacks():
    assert not can_borrow(preset("ltpp-overlays"))
    borrowed = with_borrowed(preset("ltpp-new-pavements")).models[0].borrows
    assert "precipitation" in borrowed and "overlay_thickness" not in borrowed
