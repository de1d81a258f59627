"""No map can make the reader open another file or an address, and its lines still land where they should."""

import io
import json
import os
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import shapely

from pavecore.survey import load_survey
from pavecore.survey.reading.projection_text import self_contained
from pavecore.survey.reading.projections import in_degrees
from tests.helpers import ROOT
from tests.survey.reading import test_maps

# On UTM zone 18's central meridian, 75 degrees west, 40 degrees north is 4,427,757.2 m up (Snyder 1987, equation 3-21).
LINE = [[500_000.0, 4_427_757.2], [500_000.0, 4_428_757.2]]
UTM = (
    'PROJCS["Ours",GEOGCS["Ours",DATUM["Ours",SPHEROID["GRS 1980",6378137,298.257222101]{datum}],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",-75],'
    'PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",500000],UNIT["metre",1]{end}]'
)
PLAIN = UTM.format(datum="", end="")
DEGREES = (
    'DATUM["World Geodetic System 1984",ELLIPSOID["WGS 84",6378137,298.257223563]],CS[ellipsoidal,2],AXIS["lat",north],'
    'AXIS["lon",east],ANGLEUNIT["degree",0.0174532925199433]'
)
UTM_2019 = (
    'PROJCRS["Ours",BASEGEOGCRS["Ours",DATUM["Ours",ELLIPSOID["GRS 1980",6378137,298.257222101]]],CONVERSION["UTM",'
    'METHOD["{method}"],PARAMETER["Longitude of natural origin",-75],'
    'PARAMETER["Scale factor at natural origin",0.9996],'
    'PARAMETER["False easting",500000]],CS[Cartesian,2],AXIS["x",east],AXIS["y",north],LENGTHUNIT["metre",1]{end}]'
)
PLAIN_2019 = UTM_2019.format(method="Transverse Mercator", end="")
COMMAND = "+proj=utm +zone=18 +ellps=GRS80"
BOUND = f'BOUNDCRS[SOURCECRS[{PLAIN_2019}],TARGETCRS[GEOGCRS["WGS 84",{DEGREES}]],ABRIDGEDTRANSFORMATION["Shift",{{}}]]'
NAMING_A_FILE = {
    "grids": UTM.format(datum=',EXTENSION["PROJ4_GRIDS","@PATH"]', end=""),
    "lower case": UTM.format(datum=',extension("PROJ4_GRIDS","@PATH")', end=""),
    "command": UTM.format(datum="", end=f',EXTENSION["PROJ4","{COMMAND} +nadgrids=@PATH"]'),
    "init": UTM.format(datum="", end=f',EXTENSION["PROJ4","{COMMAND} +init=@PATH:1"]'),
    "geoid": f'COMPD_CS["Both",{PLAIN},VERT_CS["Up",VERT_DATUM["Up",2005,EXTENSION["PROJ4_GRIDS","@PATH"]],'
    'UNIT["metre",1]]]',
    "remark": UTM_2019.format(
        method="Transverse Mercator", end=f',REMARK["PROJ CRS string: {COMMAND} +nadgrids=@PATH"]'
    ),
    "parameter file": BOUND.format('METHOD["NTv2"],PARAMETERFILE["Latitude and longitude difference file","@PATH"]'),
    "shift command": BOUND.format('METHOD["PROJ-based operation method: +proj=hgridshift +grids=@PATH"]'),
}


def in_shapefile(projection):
    buffer = io.BytesIO(test_maps.zipped_shapefile())
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("layers/roads.prj", projection)
    return buffer.getvalue()


def in_arcgis(projection):
    return json.dumps(json.loads(test_maps.arcgis()) | {"spatialReference": {"wkt": projection}}).encode()


def in_geopackage(projection):
    with closing(sqlite3.connect(":memory:")) as base:
        base.deserialize(test_maps.geopackage())
        base.execute("CREATE TABLE gpkg_geometry_columns AS SELECT table_name, 9 AS srs_id FROM gpkg_contents")
        base.execute("CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition)")
        base.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (9, 'NONE', 9, ?)", [projection])
        base.commit()
        return base.serialize()


@pytest.fixture
def pipe(tmp_path):
    """A named pipe. A file ending in `.opened` appears beside it if anything opens it to read."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("This system has no named pipes")
    os.mkfifo(path := tmp_path / "grid")
    # It is watched by another process, since GDAL does not let Python's other threads run while it waits.
    watch = (
        "import sys\nwhile True:\n    with open(sys.argv[1], 'w'):\n        open(sys.argv[1] + '.opened', 'w').close()"
    )
    with subprocess.Popen([sys.executable, "-S", "-c", watch, path]) as watcher:
        yield path
        watcher.kill()


def first_point(content):
    survey = load_survey([("roads", content)])
    return shapely.get_coordinates(shapely.from_wkt(survey.table["geometry"].iloc[0]))[0]


@pytest.mark.parametrize(
    ("write", "way"), [*((in_shapefile, way) for way in NAMING_A_FILE), (in_arcgis, "grids"), (in_geopackage, "grids")]
)
def test_a_file_that_a_projection_names_is_not_opened(write, way, pipe, monkeypatch):
    monkeypatch.setattr(test_maps, "LINE", LINE)
    point = first_point(
        write(NAMING_A_FILE[way].replace("@PATH", str(pipe)).replace(f"PARAMETER{pipe}", "PARAMETERFILE"))
    )
    assert not pipe.with_suffix(".opened").exists()
    assert point == pytest.approx([-75, 40], abs=1e-5)


@pytest.mark.parametrize(
    "projection",
    [
        UTM_2019.format(method="PROJ-based operation method: +proj=hgridshift +grids=/a/file", end=""),
        UTM_2019.format(method="PROJ tinshift", end=""),
        PLAIN.replace("500000", '"/a/file"'),
        PLAIN[:-1],
        "PROJCS[" * 5000,
        "/a/file",
        "+init=/a/file:1",
    ],
    ids=range(7),
)
def test_a_projection_that_cannot_do_without_a_file_or_is_broken_is_unknown(projection):
    assert self_contained(projection) == ""


def test_curly_quotes_cannot_hide_a_part_from_the_parser():
    assert "“" not in self_contained(PLAIN.replace('"Ours"', '"a”,EXTENSION[“PROJ4_GRIDS”,“/a/file”]“"'))


def test_web_mercator_as_gdal_writes_it_stays_on_the_sphere():
    sphere = ',EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +lon_0=0 +x_0=0 +y_0=0 +k=1 +units=m '
    projection = UTM.format(datum="", end=sphere + '+nadgrids=@null +wktext +no_defs"]')
    north = 6378137 * np.log(np.tan(np.radians(45 + 40 / 2)))
    moved = in_degrees(
        "roads", shapely.points([[0.0, north]]), projection.replace("Transverse_Mercator", "Mercator_1SP")
    )
    assert shapely.get_coordinates(moved[0])[0] == pytest.approx([0, 40], abs=1e-6)


def test_no_grid_is_fetched_even_where_the_environment_allows_it(tmp_path):
    """NAD27 is shifted by a grid that PROJ would download. The test's own server stands in for PROJ's."""
    asked = []

    class Counting(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    code = (
        "import shapely; from pavecore.survey.reading.projections import in_degrees; "
        f"print(in_degrees('roads', shapely.points({LINE}), 'EPSG:26718')[0][0].x)"
    )
    with HTTPServer(("127.0.0.1", 0), Counting) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        allowed = {
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "no_proxy": "127.0.0.1",
        }
        ran = subprocess.run([sys.executable, "-c", code], env=os.environ | allowed, cwd=ROOT, capture_output=True)
        server.shutdown()
    assert asked == []
    assert float(ran.stdout) == pytest.approx(-75, abs=0.001)
