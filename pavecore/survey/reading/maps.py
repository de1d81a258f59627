"""GeoJSON, shapefiles and GeoPackages: each feature's attributes, and its line as well-known text.

All are read from memory, and their coordinate systems are never looked up, so a file cannot lead to another.
"""

import io
import json
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.survey.meaning.headers import MEASUREMENTS, header_roles
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.reading.limits import check_size

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
"""By the code in a GeoPackage geometry's flags (OGC 12-128, "GeoPackageBinary")."""


def _with_lines(name: str, attributes: pd.DataFrame, shapes: Any) -> pd.DataFrame:
    import shapely

    if attributes.empty:
        raise InputError(f"{name} has no features with attributes. Export the layer with its table.")
    check_size(name, rows=len(attributes), columns=attributes.shape[1])
    lines = shapely.to_wkt(shapes, rounding_precision=7, output_dimension=2)
    if pd.isna(lines).all():
        return attributes
    return attributes.rename(columns={"geometry": "geometry (2)"}).assign(geometry=lines)


def _from_geojson(geometries: list[Any]) -> Any:
    import shapely

    flat = [each and {**each, "coordinates": _flat(each.get("coordinates"))} for each in geometries]
    texts = np.array([json.dumps(each) if each else None for each in flat], dtype=object)
    return shapely.from_geojson(texts, on_invalid="ignore")


def _flat(coordinates: Any) -> Any:
    """Without heights and measures."""
    if not isinstance(coordinates, list | tuple) or not coordinates:
        return coordinates
    return [_flat(each) for each in coordinates] if isinstance(coordinates[0], list | tuple) else coordinates[:2]


def read_geojson(name: str, content: bytes) -> pd.DataFrame:
    """Also ArcGIS's own JSON, whose features have `attributes` and `paths`."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a table, nor whole GeoJSON ({error}). Export it again.") from None
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(f"{name} is not a table: it is JSON with no list of 'features'. Export it as GeoJSON or CSV.")
    records = [feature.get("properties") or feature.get("attributes") or {} for feature in features]
    columns = len({key for record in records for key in record})
    check_size(name, rows=len(records), columns=columns, cells=len(records) * columns)
    table = pd.DataFrame(
        [{k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in record.items()} for record in records]
    )
    geometries = [feature.get("geometry") or {} for feature in features]
    lines = [{"type": "MultiLineString", "coordinates": g["paths"]} if "paths" in g else g for g in geometries]
    return _with_lines(name, table, _from_geojson(lines))


def read_shapefile(name: str, parts: Mapping[str, bytes], mapping: SurveyMapping) -> pd.DataFrame:
    """`parts` holds the files of one name by their endings. Only `.dbf` is needed."""
    import shapefile

    stated = parts.get(".cpg", b"").decode("ascii", "ignore").strip().lower().removeprefix("ansi").strip()
    stated = f"iso8859-{stated[4:].lstrip('-')}" if stated.startswith("8859") else stated
    streams: dict[str, Any] = {end[1:]: io.BytesIO(parts[end]) for end in (".dbf", ".shp", ".shx") if end in parts}

    def records(encoding: str, errors: str) -> tuple[Any, list[Any]]:
        reader = shapefile.Reader(**streams, encoding=encoding, encodingErrors=errors)
        check_size(name, rows=len(reader), cells=len(reader) * len(reader.fields))
        return reader, list(reader.iterRecords())

    try:
        reader, rows = records(mapping.encoding or stated or "utf-8", "strict")
    except (UnicodeError, LookupError, shapefile.ShapefileException):
        reader, rows = records("cp1252", "replace")
    table = pd.DataFrame(map(list, rows), columns=[field[0] for field in reader.fields[1:]])
    shapes = reader.shapes() if "shp" in streams else []
    drawn = [shapes[row.oid].__geo_interface__ if shapes and shapes[row.oid].points else None for row in rows]
    return _with_lines(name, table, _from_geojson(drawn))


def read_geopackage(name: str, content: bytes, mapping: SurveyMapping) -> tuple[pd.DataFrame, str, tuple[str, ...]]:
    """The layer that looks most like a survey, its name, and those of all. Views are not run."""
    import shapely

    with closing(sqlite3.connect(":memory:")) as base:
        # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
        base.deserialize(content[:18] + b"\1\1" + content[20:])
        base.execute("PRAGMA trusted_schema = OFF")
        plain = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        tables = {table for (table,) in base.execute(plain)}
        if "gpkg_contents" not in tables:
            raise InputError(f"{name} is a database but not a GeoPackage. Export its survey table as CSV.")
        listed = base.execute("SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')")
        info = "SELECT name FROM pragma_table_info(?)"  # which leaves out computed columns
        layers = {t: [c for (c,) in base.execute(info, [t])] for (t,) in listed.fetchall() if t in tables}
        if not layers:
            raise InputError(f"{name} has no layer of features. Export the roads' layer.")
        for layer in set(mapping.sheet) - set(layers) if len(layers) > 1 else ():
            raise unknown(f"layer in {name} called", layer, layers)
        layer = max(layers, key=lambda t: (t in mapping.sheet, bool(header_roles(layers[t]) & MEASUREMENTS)))
        source, *columns = ('"' + text.replace('"', '""') + '"' for text in (layer, *layers[layer]))
        (count,) = base.execute(f"SELECT count(*) FROM {source}").fetchone()
        check_size(name, rows=count, columns=len(columns), cells=count * len(columns))
        table = pd.DataFrame(base.execute(f"SELECT {', '.join(columns)} FROM {source}"), columns=layers[layer])
    binary = [c for c in table.columns if any(isinstance(value, bytes) for value in table[c].dropna().head(1))]
    blobs = [_well_known(blob) for blob in table[binary[0]]] if binary else [None] * len(table)
    shapes = shapely.from_wkb(np.array(blobs, dtype=object), on_invalid="ignore")
    return _with_lines(name, table.drop(columns=binary), shapes), layer, tuple(layers)


def _well_known(blob: Any) -> bytes | None:
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        return None
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
