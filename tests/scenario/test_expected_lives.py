import numpy as np
import pandas as pd
import pytest

import pavecore

# Worked by hand from B.2 to B.4. The rows are out of order, and each has its own Psi.
WORKBOOK = pd.DataFrame({"t": [4, 1, 2], "S0": [0.1, 0.8, 0.5], "Psi": [1, 2, np.nan], "road": ["@SUM(1)", "b", "c"]})


def test_each_row_uses_its_own_psi(cli, tmp_path):
    WORKBOOK.to_excel(tmp_path / "macro.xlsx", index=False)
    assert "still sound" in cli("expected-life", tmp_path / "macro.xlsx", "--out", tmp_path / "lives.csv")
    saved = pd.read_csv(tmp_path / "lives.csv")
    expected = [[2.8, 1.5, 2.15], [2.14, 0.91, 1.525], [np.nan] * 3]
    np.testing.assert_allclose(saved[["upper_life", "lower_life", "mean_life"]], expected)
    assert saved["road"][0] == "'@SUM(1)"


def test_rows_under_a_fitted_model_equal_its_predictions(simulated):
    model = pavecore.fit(simulated.table, "cox", terms="overlay_mm + base_type")
    roads = pd.DataFrame({"overlay_in": [2, 4], "base_type": ["granular", "cement-treated"]})
    expected = [
        pavecore.predict(model, {"overlay_mm": 25.4 * inches, "base_type": base})["mean_life"]
        for inches, base in roads.to_numpy()
    ]
    assert pavecore.expected_life(roads, model)["mean_life"].tolist() == pytest.approx(expected)


def test_a_users_baseline_replaces_the_reconstructed_one():
    model = pavecore.load("washington-cracking", baseline=WORKBOOK.assign(t=WORKBOOK["t"] * 1e5))
    found = pavecore.predict(model, {"traffic": 1e5})
    assert np.array(found["survival"])[[2, 4, 8]] == pytest.approx([0.8, 0.5, 0.1])
    assert found["mean_traffic"] == pytest.approx(2.15e5)
    assert "RECONSTRUCTED" not in found["sources"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"S0": [0.9, 0.8, 0.5]}, "cannot rise"),
        ({"S0": [10, 80, 50]}, "from 0 to 1"),
        ({"Psi": [1, -1, 1]}, "above zero"),
    ],
)
def test_impossible_columns_are_named(change, message):
    with pytest.raises(pavecore.InputError, match=message):
        pavecore.expected_life(WORKBOOK.assign(**change))
