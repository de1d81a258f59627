import numpy as np
import pandas as pd
import pytest

import pavecore
from pavecore.exports.csv_file import csv_bytes
from pavecore.scenario.road_list import template
from pavecore.sets.presets import preset
from pavecore.survey.simulated import simulated_table
from tests.helpers import three_sheets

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
    assert "approximated" not in " ".join([*found["sources"], *found["warnings"]]).lower()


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


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("column", "typed"), [("S0", "O.5"), ("S0", "0..5"), ("t", "2y"), ("t", "#REF!"), ("Psi", "l")]
)
def test_a_mistyped_cell_is_named(cli, tmp_path, suffix, column, typed):
    table, path = WORKBOOK.assign(Psi=1).astype(object), tmp_path / f"macro{suffix}"
    table.loc[2, column] = typed
    (table.to_csv if suffix == ".csv" else table.to_excel)(path, index=False)
    messages = [cli("expected-life", path, fails=True)]
    if column != "Psi":
        messages.append(cli("predict", "washington-cracking", "--baseline", path, fails=True))
    for message in messages:
        assert all(part in message for part in (f"'{column}'", f"'{typed}'", "row 4", "Type a number"))


@pytest.mark.parametrize("row", ["8,,1", "8,?,1", "8,,", ",0.05,"])
def test_half_a_point_of_the_baseline_is_reported(cli, tmp_path, row):
    (path := tmp_path / "macro.csv").write_text(f"t,S0,Psi\n1,0.8,1\n2,0.5,1\n4,0.1,1\n{row}\n")
    for command in (["expected-life"], ["predict", "washington-cracking", "--baseline"]):
        assert "in row 5, which the baseline leaves out" in cli(*command, path)


def test_the_list_of_psi_may_outrun_the_baseline(tmp_path):
    (path := tmp_path / "macro.csv").write_text("t,S0,Psi\n1,0.8,1\n2,0.5,1\n4,0.1,1\n,,2\nChecked by AB,,\n")
    assert pavecore.expected_life(path)["mean_life"].tolist() == pytest.approx([2.15, 2.15, 2.15, 1.525])


def test_a_mistyped_covariate_is_reported():
    roads = pd.DataFrame({"overlay_mm": [40, "5o", 60, 70]})
    model = pavecore.fit(simulated_table(60), "cox", terms="overlay_mm")
    with pytest.warns(UserWarning, match="'5o'; first in row 3"):
        assert pavecore.expected_life(roads, model)["mean_life"].isna().tolist() == [False, True, False, False]


def test_sheets_that_are_not_read_are_named_and_can_be_chosen(cli, tmp_path):
    (path := tmp_path / "macro.xlsx").write_bytes(three_sheets())
    first, second = (cli("expected-life", path, *option, "--json") for option in ([], ["--option", "sheet=South"]))
    assert "'North' was read, and not 'Notes', 'South'" in first["warnings"][0]
    assert "'South' was read, and not 'Notes', 'North'" in second["warnings"][0]
    assert [found["lives"][0]["mean_life"] for found in (first, second)] == pytest.approx([2.15, 4.3])
    assert "'Notes' was read" in cli("expected-life", path, "--option", "sheet=Notes", fails=True)
    assert "'South' was read" in cli("predict", "washington-cracking", "--baseline", path, "--option", "sheet=South")
    with pytest.warns(UserWarning, match="'North' was read"):
        pavecore.expected_life(path)


@pytest.mark.parametrize("system", ["metric", "us"])
def test_the_template_names_its_units_and_gives_the_models_own_road(cli, tmp_path, system):
    roads = template(preset("washington-cracking").get("life"), system)
    assert {"metric": "Overlay thickness (mm)", "us": "Overlay thickness (in)"}[system] in roads
    (path := tmp_path / "roads.csv").write_bytes(csv_bytes(roads))
    found = cli("expected-life", path, "--model", "washington-cracking", "--json")
    assert found["lives"][0]["mean_life"] == pytest.approx(
        pavecore.predict("washington-cracking")["mean_traffic"], 1e-5
    )
    assert not [text for text in found["warnings"] if "Extrapolating" in text]


def test_inches_are_never_read_as_feet():
    roads = template(preset("washington-cracking").get("life")).drop(columns="Overlay thickness (mm)")
    with pytest.raises(pavecore.InputError, match=r"'newoverlay1' is in ft.*'newoverlay1 \(in\)'"):
        pavecore.expected_life(roads.assign(newoverlay1=2), "washington-cracking")
    in_feet, in_inches = (
        pavecore.expected_life(roads.assign(**column), "washington-cracking")["mean_life"].iloc[0]
        for column in ({"newoverlay1": 2 / 12}, {"newoverlay1 (in)": 2})
    )
    assert in_inches == pytest.approx(in_feet) and in_feet < 1e6
    with pytest.warns(UserWarning, match=r"'newoverlay1 \(in\)' is outside the model's data \(0.09 to 0.33 ft\)"):
        pavecore.expected_life(roads.assign(**{"newoverlay1 (in)": 6}), "washington-cracking")


def test_a_baseline_in_years_is_not_taken_for_esals():
    found = pavecore.predict(pavecore.load("washington-cracking", baseline=WORKBOOK))
    assert found["mean_life"] == pytest.approx(2.15)  # as by hand above
    assert any("taken as years at 25,000" in text for text in found["warnings"])
