import json
import re

import openpyxl
import pandas as pd
import pytest

import pavecore
from pavecore import InputError
from pavecore.charts.programme import agreement_text
from pavecore.charts.road_map import road_map
from pavecore.exports.programme_files import listed_file
from pavecore.planning.settings import Planning
from pavecore.study.plans import Plans
from pavecore.study.study import Study
from tests.helpers import HOSTILE
from tests.planning.roads import OVERLAY, chain, planned, streets

LINES = ["LINESTRING (-71 42, -71.001 42)", "LINESTRING (-71.001 42, -71.002 42)", "LINESTRING (0 0, 1 1)", None]
TABLE = streets([2, 2, 10, 3], street=[HOSTILE, HOSTILE, "Oak", "Elm"], geometry=LINES).table
SETTINGS = {"treatments": [OVERLAY], "currency": "EUR"}


def saved(path, budget=(150, 0), table=TABLE):
    return pavecore.programme(pavecore.Models(chain()), table, budget, years=2, out=path, settings=SETTINGS)


def test_each_file_has_the_programmes_work_with_names_as_text(tmp_path):
    for suffix in ("csv", "xlsx", "geojson"):
        assert saved(tmp_path / f"a.{suffix}")["spent"] == [0, 150, 0]
    listed = pd.read_csv(tmp_path / "a.csv")
    assert listed[["Year", "Street", "Cost (EUR)"]].to_numpy().tolist() == [
        [2020, f"'{HOSTILE}", 100],
        [2020, "Elm", 50],
    ]
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert (book["Projects"]["C2"].value, book["Projects"]["C2"].data_type) == (HOSTILE, "s")
    assert (book["Sections"].max_row, book["Years"]["C2"].value) == (4, 150)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert [each["properties"]["Section"] for each in features] == ["S0", "S1", "S3"]
    assert [features[0]["geometry"]["coordinates"], features[2]["geometry"]] == [[[-71, 42], [-71.001, 42]], None]


def test_a_programme_with_no_work_saves_as_an_empty_list(tmp_path):
    for suffix in ("csv", "xlsx", "geojson"):
        assert saved(tmp_path / f"a.{suffix}", 0)["projects"] == []
    assert pd.read_csv(tmp_path / "a.csv").empty


def test_a_filtered_list_is_in_the_units_on_show_and_says_that_it_is_filtered():
    planning = Planning(budget=0, budgets={1: 99}, treatments=[OVERLAY])
    survey = streets([2, 3, 10], [0.3048, 1, 1], geometry=LINES[:3])
    plans = Plans(Study(models=chain(), system="us", planning=planning), survey)
    layer = json.loads(listed_file(plans, ".geojson", plans.projects.head(1), "Only one."))
    (only,) = (each["properties"] for each in layer["features"])
    assert (only["Length (ft)"], only["Area (yd²)"]) == (1000, 1333)  # 1,000 ft by 12 ft
    assert layer["notes"][0] == "Only one."


def test_a_file_or_setting_that_cannot_be_used_is_named(cli, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        saved(tmp_path / "a.pdf")
    with pytest.raises(InputError, match="no lines or coordinates"):
        saved(tmp_path / "a.geojson", table=TABLE.drop(columns="geometry"))
    chain().save(tmp_path / "m.json")
    TABLE.to_csv(tmp_path / "s.csv", index=False)
    (tmp_path / "p.json").write_text('{"decisions": [{"section": "S2", "year": 1, "treatment": "Chip seal"}]}')
    command = ("programme", tmp_path / "m.json", tmp_path / "s.csv", "--budget", 20_000)
    assert "Committed" in cli(*command, "--settings", tmp_path / "p.json", "--set", "inflation_percent=3")
    assert "Did you mean 'inflation_percent'" in cli(*command, "--set", "inflation_pct=3", fails=True)
    assert "one JSON object" in cli(*command, "--settings", tmp_path / "s.csv", fails=True)
    assert "network years" in cli(*command, "--years", 0, fails=True)


def test_the_map_is_of_lines_or_points_or_else_a_strip_for_each_route():
    def drawn(**columns):
        return road_map(planned(streets([2, 10, None], **columns), 50), "us")

    assert drawn() is None
    lines = drawn(geometry=LINES[:3])
    # Web Mercator puts 71 degrees west at (180 - 71) / 360 of the way across.
    assert lines.words["origin"][0] + lines.points[0, 0] == pytest.approx(109 / 360)
    assert (lines.work[0].tolist(), lines.grades[:, 1, 0].tolist(), lines.words["reasons"]) == (
        [2, 0],
        [0, 2],
        ["no rating"],
    )
    assert len(drawn(lat=[42, 43, 44.5], lon=[-71, -72, -73.5]).points) == 3
    strips = drawn(route=["A", "A", "B"], from_km=[0, 1.609344, 0], to_km=[1.609344, 3.218688, 1])
    assert strips.words["strips"] == ["A", "B"] and strips.points[:4, 0] == pytest.approx([0, 1, 1, 2])


def test_a_difference_from_the_budget_page_is_explained():
    free, ruled = (planned(streets([2, 10]), 50, decisions=each) for each in ([], [{"section": "S0"}]))
    assert agreement_text(free, free.plan).endswith("as on the Budget page.")
    assert re.findall(r"[\d.]+% poor", agreement_text(ruled, free.plan)) == ["50.0% poor", "0.0% poor"]
