"""The public functions that give tables."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pavecore
from pavecore.sets.presets import preset_names
from pavecore.survey.simulated import simulated_table
from tests.helpers import HOSTILE
from tests.planning.roads import RATE, chain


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


COLUMNS = ["section", "year", "measure", "expected", "low", "high", "chance_poor"]


@pytest.fixture
def files(tmp_path):
    chain().save(tmp_path / "model.json")
    table = pd.DataFrame({"section": [HOSTILE, "B", "C"], "year": [2018, 2020, 2020], "rating": [10, 10, 1]})
    table.to_csv(tmp_path / "roads.csv", index=False)
    return tmp_path / "model.json", tmp_path / "roads.csv"


def test_a_forecast_runs_from_each_sections_last_survey(files, cli):
    table = pavecore.forecast(*files, years=2)
    assert table.columns.tolist() == COLUMNS
    own = table[table["section"] == HOSTILE]
    assert own["year"].tolist() == [2018, 2019, 2020, 2021, 2022]
    # By hand: the points lost in t years are Poisson with mean RATE x t, and hardly any road loses all nine.
    assert own["expected"].tolist() == pytest.approx(10 - RATE * np.arange(5), abs=1e-3)
    printed = cli("forecast", files[0], files[1].with_name("ro*.csv"), "--years", 2, "--json")
    assert (printed["forecasts"], printed["sections"]) == (table.to_dict("records"), 3)
    assert "2022" in cli("forecast", *files, "--years", 2)


def test_forecast_files_keep_names_as_text(files, cli, tmp_path):
    for name in ("a.csv", "a.xlsx"):
        cli("forecast", *files, "--out", tmp_path / name)
    listed = pd.read_csv(tmp_path / "a.csv")
    assert (listed.columns.tolist(), set(listed["section"])) == (COLUMNS, {f"'{HOSTILE}", "B", "C"})
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["Forecast"]["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in (HOSTILE, "B", "C")}
    assert "must end in .csv or .xlsx" in cli("forecast", *files, "--out", tmp_path / "a.txt", fails=True)


def test_a_forecast_of_simulated_roads_says_so(cli, tmp_path):
    simulated_table(10).to_csv(survey := tmp_path / "survey.csv", index=False)
    assert "SIMULATED" in cli("forecast", "ltpp-overlays", survey, "--years", 1, "--out", tmp_path / "a.csv")
    assert set(pd.read_csv(tmp_path / "a.csv")["label"]) == {"SIMULATED"}


@pytest.mark.parametrize("years", [-1, 2.5, 10**6, "5", None])
def test_years_that_cannot_be_forecast_are_refused(files, years):
    with pytest.raises(pavecore.InputError, match=r"whole number|from 0 to"):
        pavecore.forecast(*files, years=years)


@pytest.mark.parametrize(("name", "measure"), [("ltpp-overlays", "state"), ("city-pci", "rating")])
def test_the_headlines_keep_the_keys_of_release_390c168(name, measure):
    assert {"Median life", f"Mean {measure} in year 10"} <= pavecore.predict(name)["headlines"].keys()
