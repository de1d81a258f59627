"""Lines in a map's own projection, or with curves in them, as straight pieces in WGS84 longitude and latitude.

GDAL does both, in memory. It is given only a projection's code or well-known text that names no file, and PROJ's
network access is turned off, so a map cannot cause anything else to be opened.
"""

import io
import json
import os
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pavecore.survey.columns import text_columns
from pavecore.survey.meaning.lines import shapes_in
from pavecore.survey.reading.projection_text import self_contained
from pavecore.survey.reading.sheet import Sheet
from pavecore.types import Array

WGS84 = "EPSG:4326"
_IN_DEGREES = re.compile(r"""EPSG:(4326|4269|4258)$|GEOGCS\["(GCS_)?(WGS|North_American_1983|NAD83|ETRS)""")
"""WGS84, and the datums that lie within two meters of it."""
_FIRST_OF_ESRI = 100_000
_ENVIRONMENT = threading.Lock()


def by_code(code: object) -> str:
    """Name a projection from a number, or from text that ends in one, as `urn:ogc:def:crs:EPSG::2263` does."""
    found = re.search(r"(\d+)$", str(code))
    if not found or str(code).upper().endswith("CRS84"):
        return WGS84
    return f"{'ESRI' if int(found[1]) >= _FIRST_OF_ESRI else 'EPSG'}:{found[1]}"


@contextmanager
def _offline() -> Iterator[None]:
    """Stop PROJ from downloading grids. Only an environment variable can, so it is put back for the calling program."""
    with _ENVIRONMENT:
        before = os.environ.get("PROJ_NETWORK")
        os.environ["PROJ_NETWORK"] = "OFF"
        try:
            yield
        finally:
            if before is None:
                del os.environ["PROJ_NETWORK"]
            else:
                os.environ["PROJ_NETWORK"] = before


@_offline()
def _through_gdal(binary: Array, projection: str | None) -> Array | None:
    """Straighten curves and, given a projection, convert to degrees. Return None if the projection is not known."""
    import pyogrio.errors
    import pyogrio.raw
    import shapely

    buffer, options = io.BytesIO(), {"RFC7946": "YES"} if projection else {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pyogrio.raw.write(
                buffer, binary, [], [], driver="GeoJSON", geometry_type="Unknown", crs=projection, layer_options=options
            )
    except (pyogrio.errors.DataLayerError, pyogrio.errors.DataSourceError):
        return None
    drawn = [feature["geometry"] for feature in json.loads(buffer.getvalue())["features"]]
    return shapely.from_geojson(np.array([each and json.dumps(each) for each in drawn], object), on_invalid="ignore")


def from_binary(blobs: Sequence[bytes | None]) -> Array:
    """Parse well-known binary into shapes, with None for any that cannot be read."""
    import shapely

    binary = np.array(blobs, dtype=object)
    curved = np.array([_is_curved(blob) for blob in blobs], dtype=bool)
    shapes = np.full(len(binary), None)
    shapes[~curved] = shapely.from_wkb(binary[~curved], on_invalid="ignore")
    if curved.any() and (straight := _through_gdal(binary[curved], None)) is not None:
        shapes[curved] = straight
    elif curved.sum() > 1:  # One of them is broken.
        shapes[curved] = [from_binary([blob])[0] for blob in binary[curved]]
    return shapes


def _is_curved(blob: bytes | None) -> bool:
    """Return whether a shape may hold curves, as kinds from 7 up do. The thousands mark heights and measures."""
    return (
        blob is not None and (int.from_bytes(blob[1:5], "little" if blob[:1] == b"\1" else "big") & 0xFFFF) % 1000 >= 7
    )


def in_degrees(name: str, shapes: Any, projection: str) -> tuple[Any, list[str]]:
    """Return the shapes in WGS84 if that can be done, and a note where they were moved or could not be."""
    import shapely

    points, projection = shapely.get_coordinates(shapes), projection.strip()
    like_degrees = bool((np.abs(points) <= (180, 90)).all())
    if not len(points) or (like_degrees and (not projection or _IN_DEGREES.match(projection))):
        return shapes, []
    moved = None
    if not _IN_DEGREES.match(projection) and (definition := self_contained(projection)):
        moved = _through_gdal(shapely.to_wkb(shapely.force_2d(shapes)), definition)
    if moved is not None and len(found := shapely.get_coordinates(moved)) and (np.abs(found) <= (180, 90)).all():
        title = re.search(r'"([^"]*)"', projection)
        return moved, [f"The lines of {name} were turned from {title[1] if title else projection} into WGS84."]
    return shapes, [
        f"{name} does not state a known projection for its lines, so they give no lengths and cannot be placed on the "
        "earth. Export it again with its projection, which a shapefile keeps in its .prj file."
    ]


def with_lines_in_degrees(sheet: Sheet) -> Sheet:
    """Convert lines that a database wrote with their projection, as in `SRID=2263;LINESTRING (...)`."""
    for column in text_columns(sheet.table):
        first = next(iter(sheet.table[column].head(100).dropna()), "")
        if stated := re.match(r"(?i)SRID=(\d+);", str(first)):
            import shapely

            codes, texts = pd.factorize(sheet.table[column])
            shapes, notes = in_degrees(sheet.name, shapes_in(pd.Series(texts)), by_code(stated[1]))
            lines = np.append(shapely.to_wkt(shapes, rounding_precision=7, output_dimension=2), np.nan)[codes]
            return replace(sheet, table=sheet.table.assign(**{column: lines}), notes=sheet.notes + notes)
    return sheet
