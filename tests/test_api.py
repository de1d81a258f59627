"""The public functions that give tables."""

import numpy as np
import pytest

import pavecore
from pavecore.sets.presets import preset_names


@pytest.mark.parametrize("name", preset_names())
def test_curves_are_those_of_predict(name):
    values = {"overlay_thickness": "3 in", "horizon": 12}
    table, found = pavecore.curves(name, values), pavecore.predict(name, values)
    assert (table.index.name, table.index.tolist()) == ("year", found["years"])
    single = {key for key, value in found.items() if np.shape(value) == (25,) and key != "years"}
    assert single == {column for column in table if not column.startswith("state_")}
    for key in single:
        np.testing.assert_allclose(table[key], np.array(found[key], float))
    np.testing.assert_allclose(table.filter(regex=r"^state_\d+$"), found.get("states", np.empty((25, 0))))
    assert (table.attrs["sources"], table.attrs["warnings"]) == (found["sources"], found["warnings"])
