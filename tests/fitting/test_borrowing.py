import numpy as np
import pytest

import pavecore
from pavecore.api import Models
from pavecore.api.inputs import model_set
from pavecore.errors import InputError
from pavecore.fitting.borrowing import can_borrow, is_borrowing, with_borrowed, without_borrowed
from pavecore.scenario.explaining.evidence import evidence
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset
from pavecore.sets.values import complete
from tests import flawed_surveys

SURVEYS = {
    "ratings": lambda: (flawed_surveys.ratings(1, projects=200, error=0.3), "auto"),
    "cracking": lambda: (flawed_surveys.cracking(1, projects=150), "auto"),
    "weibull": lambda: (flawed_surveys.cracking(1, projects=150), "weibull"),
    "iri": lambda: (flawed_surveys.iri(1, projects=150), "auto"),
}


@pytest.mark.parametrize("kind", SURVEYS)
def test_own_curves_stay_until_a_slider_moves_them_as_the_built_in_ones_move(kind):
    table, family = SURVEYS[kind]()
    own = model_set(pavecore.fit(table.drop(columns="overlay_mm"), family))
    lent = with_borrowed(own)
    assert not is_borrowing(own) and without_borrowed(lent) == own and with_borrowed(lent) == lent
    reopened = Models(ModelSet.from_json(lent.to_json(), "file"))
    before, after = pavecore.predict(Models(own)), pavecore.predict(reopened)
    for name in ("survival", "survival_low", "survival_high"):
        assert after[name] == pytest.approx(before[name], abs=1e-4)
    assert all("BORROWED" in source for source in after["sources"])
    assert evidence(lent, complete(lent, {}))["overlay_thickness"].basis.startswith("borrowed from LTPP")

    def change(models):
        design = {"overlay_thickness": 100, "base_type": "asphalt-treated", "climate": "dry-freeze"}
        steady = {"traffic_growth": 0} | ({"growth_by_load": 0} if isinstance(models, str) else {})
        first, second = (pavecore.predict(models, steady | values) for values in ({}, design))
        name, at = ("iri", 20) if kind == "iri" else ("median_life", ())
        return np.array(second[name])[at] / np.array(first[name])[at]

    assert change(reopened) == pytest.approx(change("ltpp-overlays"), rel=0.01)


def test_an_effect_of_ones_own_is_never_replaced():
    lent = with_borrowed(model_set(pavecore.fit(flawed_surveys.ratings(1, projects=200))))
    bases = {column.name: column.basis for column in lent.models[0].design.columns}
    assert bases.pop("overlay_mm") != "borrowed" and set(bases.values()) == {"borrowed"}
    assert "log(overlay_mm)" not in bases


def test_what_cannot_borrow():
    assert not can_borrow(preset("nablus-slow"))
    with pytest.raises(InputError, match="nothing to borrow"):
        with_borrowed(preset("ltpp-overlays"))
    inputs = {item.name for item in with_borrowed(preset("ltpp-new-pavements")).models[0].design.inputs}
    assert "precipitation" in inputs and "overlay_thickness" not in inputs
