"""One small layer in each map format. Its lines run due north, where 0.01 degrees is 1,112 m or 0.691 miles."""

import io
import json
import sqlite3
import struct
import zipfile
from contextlib import closing

import pandas as pd
import pytest
import shapefile

from pavecore import InputError
from pavecore.survey import load_survey

FIELDS = ["OBJECTID", "SECTION_ID", "SURVEY_DATE", "PCI", "LENGTH", "STREET_NAME"]
# Midnight in Berlin on 10 June 2018 and 2020, in milliseconds of universal time.
DATES = (1528581600000, 1591740000000)
ROWS = [
    [2 * i + j, f"0{i}", date, 90 - 7 * j - i, 0.691, "Große Allee"] for i in range(3) for j, date in enumerate(DATES)
]
LINE = [[13.4, 52.5], [13.4, 52.51]]


def geojson():
    geometry = {"type": "LineString", "coordinates": [[*point, 35.0, 0.0] for point in LINE]}
    features = [{"properties": dict(zip(FIELDS, row, strict=True)), "geometry": geometry} for row in ROWS]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode("utf-8-sig")


def arcgis():
    features = [{"attributes": dict(zip(FIELDS, row, strict=True)), "geometry": {"paths": [LINE]}} for row in ROWS]
    return json.dumps({"features": features}).encode()


def zipped_shapefile():
    parts = {end: io.BytesIO() for end in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding="cp1252") as writer:
        for name, value in zip(FIELDS, ROWS[0], strict=True):
            writer.field(name[:10], "C" if isinstance(value, str) else "N", 20, 3 * isinstance(value, float))
        for row in ROWS:
            writer.line([LINE])
            writer.record(*row)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for end, part in parts.items():
            archive.writestr(f"layers/roads.{end.upper()}", part.getvalue())
    return buffer.getvalue()


def geopackage(kind="TABLE"):
    blob = b"GP\0\3" + struct.pack("<i4d", 4326, 0, 0, 0, 0) + struct.pack("<BII4d", 1, 2, 2, *LINE[0], *LINE[1])
    with closing(sqlite3.connect(":memory:")) as base:
        base.execute(f"CREATE TABLE source ({', '.join(FIELDS)}, geom)")
        base.executemany("INSERT INTO source VALUES (?, ?, ?, ?, ?, ?, ?)", [[*row, blob] for row in ROWS])
        base.execute(f'CREATE {kind} "our ""roads""" AS SELECT * FROM source')
        base.execute("CREATE TABLE gpkg_contents AS SELECT 'our \"roads\"' AS table_name, 'features' AS data_type")
        base.commit()
        return base.serialize()


def text_column():
    table = pd.DataFrame(ROWS, columns=FIELDS).assign(trace="LINESTRING (13.4 52.5, 13.4 52.51)")
    return table.to_csv(index=False).encode()


@pytest.mark.parametrize("write", [geojson, arcgis, zipped_shapefile, geopackage, text_column])
def test_each_format_gives_the_same_survey_with_its_lines(write):
    survey = load_survey([("roads", write())])
    rows, roles = survey.visits.rows, survey.mapping.roles
    assert rows["_section"].unique().tolist() == ["00", "01", "02"]
    assert rows["_year"].tolist()[:2] == pytest.approx([2018 + 160 / 365, 2020 + 161 / 366], abs=1e-6)
    assert rows[roles["street"]].iloc[0] == "Große Allee"
    assert "(13.4 52.5, 13.4 52.51)" in rows[roles["geometry"]].iloc[0]
    assert (survey.mapping.measures["LENGTH"].unit, survey.mapping.assumed) == ("mi", {})


def test_a_line_gives_the_length_where_no_column_does():
    survey = load_survey([("roads", geojson().replace(b"LENGTH", b"other"))])
    assert survey.visits.rows["_length"].iloc[0] == pytest.approx(1112, abs=0.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (geojson()[:200], "nor complete GeoJSON"),
        (b'{"href": "roads.geojson"}', "no list of 'features'"),
        (b'{"features": []}', "no features"),
        (b'{"features": [{"properties": 3}]}', "damaged"),
        (geopackage("VIEW"), "no layer"),
        (geopackage()[:5000], "damaged"),
        (b"\0\0\x27\x0a" + bytes(96), "Zip it with the .dbf"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_layer_is_named(content, message):
    with pytest.raises(InputError, match=message):
        load_survey([("roads", content)])


def test_coordinates_saved_as_text_still_give_the_length():
    """A hundredth of a degree of latitude is 6,371.0088 km x 0.01 x pi / 180 = 1.11195 km."""
    line = {"type": "LineString", "coordinates": [["-71.0", "42.00"], ["-71.0", "42.01"]]}
    features = [{"type": "Feature", "properties": {"id": "A", "PCI": "70"}, "geometry": line}]
    survey = load_survey([("map.geojson", json.dumps({"features": features}).encode())])
    assert survey.length_km == pytest.approx(1.11195, abs=1e-5)


@pytest.mark.parametrize(("content", "message"), [(b"// roads\n" + geojson(), "GeoJSON"), (b"[1, 2]", "'features'")])
def test_a_json_file_that_is_no_map_is_not_read_as_lines_of_text(content, message):
    with pytest.raises(InputError, match=message):
        load_survey([("roads.json", content)])
