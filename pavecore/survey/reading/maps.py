"""Reads GeoJSON, shapefiles and GeoPackages as each feature's attributes, with its line as well-known text.

All are read from memory, so that no file can cause another to be opened.
"""

import io
import json
import re
import sqlite3
import struct
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.quantities import counted
from pavecore.survey.meaning.headers import MEASUREMENTS, header_roles
from pavecore.survey.meaning.issues import DataIssue, IssueAnswer, quoted
from pavecore.survey.meaning.levels import CLOSE
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.vocabulary import words
from pavecore.survey.reading.limits import check_size
from pavecore.survey.reading.projections import by_code, from_binary, in_degrees

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
"""The size of a GeoPackage geometry's envelope, by the code in its flags (OGC 12-128, "GeoPackageBinary")."""


_CODE_PAGES = {
    0x01: 437, 0x02: 850, 0x03: 1252, 0x13: 932, 0x1F: 852, 0x24: 860, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950,
    0x50: 874, 0x57: 1252, 0x58: 1252, 0x59: 1252, 0x64: 852, 0x65: 866, 0x66: 865, 0x67: 861, 0x6A: 737, 0x6B: 857,
    0x6C: 863, 0x78: 950, 0x79: 949, 0x7A: 936, 0x7B: 932, 0x7C: 874, 0x7D: 1255, 0x7E: 1256, 0xC8: 1250, 0xC9: 1251,
    0xCA: 1254, 0xCB: 1253, 0xCC: 1257,
}  # fmt: skip
"""The code page for each language driver ID, which is byte 29 of a dBASE table."""


class MapLayer(NamedTuple):
    table: pd.DataFrame
    notes: list[str]
    issues: tuple[DataIssue, ...] = ()


def _with_lines(name: str, attributes: pd.DataFrame, shapes: Any, projection: str) -> MapLayer:
    import shapely

    if attributes.empty:
        raise InputError(f"{name} has no features with attributes. Export the layer with its table.")
    check_size(name, rows=len(attributes), columns=attributes.shape[1])
    shapes, notes = in_degrees(name, np.where(shapely.is_empty(shapes), None, shapes), projection)
    lines = shapely.to_wkt(shapes, rounding_precision=7, output_dimension=2)
    if pd.isna(lines).all():
        return MapLayer(attributes, notes)
    if undrawn := int(pd.isna(lines).sum()):
        notes.append(
            f"Features kept without a line, because it could not be read: {counted(undrawn, 'row')} of {name}."
        )
    return MapLayer(attributes.rename(columns={"geometry": "geometry (2)"}).assign(geometry=lines), notes)


def _from_geojson(geometries: list[Any]) -> Any:
    import shapely

    flat = [each and {**each, "coordinates": _flat(each.get("coordinates"))} for each in geometries]
    texts = np.array([json.dumps(each) if each else None for each in flat], dtype=object)
    return shapely.from_geojson(texts, on_invalid="ignore")


def _flat(coordinates: Any) -> Any:
    """Drop the heights and measures from coordinates, and read any that were saved as text."""
    if not isinstance(coordinates, list | tuple) or not coordinates:
        return coordinates
    if isinstance(coordinates[0], str):
        return pd.to_numeric(coordinates[:2], errors="coerce").tolist()
    return [_flat(each) for each in coordinates] if isinstance(coordinates[0], list | tuple) else coordinates[:2]


def read_geojson(name: str, content: bytes) -> MapLayer:
    """Read GeoJSON, or ArcGIS's own JSON, whose features have `attributes` and `paths`."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is neither a table nor complete GeoJSON ({error}). Export it again.") from None
    document = document if isinstance(document, dict) else {}
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(f"{name} is not a table: it is JSON with no list of 'features'. Export it as GeoJSON or CSV.")
    records = [feature.get("properties") or feature.get("attributes") or {} for feature in features]
    if not all(isinstance(record, dict) for record in records):
        raise InputError(f"{name} is damaged: a feature's properties have no names. Export it again.")
    columns = len({key for record in records for key in record})
    check_size(name, rows=len(records), columns=columns, cells=len(records) * columns)
    table = pd.DataFrame(
        [{k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in record.items()} for record in records]
    )
    table = _with_own_ids(table, pd.Series([feature.get("id") for feature in features], dtype=object))
    lines = _from_geojson([_as_geojson(feature.get("geometry")) for feature in features])
    layer = _with_lines(name, table, lines, _stated_projection(document))
    if not any(_member(each, "exceededTransferLimit") for each in (document, document.get("properties"))):
        return layer
    text = (
        f"{name} is a partial download: its server stopped at {counted(len(table), 'feature')}, and marked it "
        "exceededTransferLimit. Unless its other pages are here too, the rest of the network is missing."
    )
    return layer._replace(issues=(DataIssue("files", ("partial", name), text, agree="Continue with these roads"),))


def _member(node: Any, *path: str) -> Any:
    for key in path:
        node = node.get(key) if isinstance(node, dict) else None
    return node


def _stated_projection(document: dict[str, Any]) -> str:
    paths = (("spatialReference", "latestWkid"), ("spatialReference", "wkid"), ("crs", "properties", "name"))
    code = next(filter(None, (_member(document, *path) for path in paths)), None)
    return by_code(code) if code else str(_member(document, "spatialReference", "wkt") or "")


def _with_own_ids(table: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    """Add the features' `id` as a column, unless it only counts them and they have another ID."""
    if table.empty or ids.isna().all() or any(words(str(column)) == "id" for column in table):
        return table
    counts = (pd.to_numeric(ids.astype(str), errors="coerce").diff() == 1).iloc[1:].all()
    if counts and "section" in header_roles(map(str, table), CLOSE):
        return table
    return table.assign(id=ids.astype(str).where(ids.notna()))


def _as_geojson(geometry: Any) -> Any:
    """Convert ArcGIS geometry to GeoJSON. A curve becomes its end point and, for an arc, a point on the way."""
    if not isinstance(geometry, dict):
        return None

    def points(step: Any) -> list[Any]:
        if not isinstance(step, dict):
            return [step]
        return [each for kind, given in step.items() for each in (given[1::-1] if kind == "c" else given[:1])]

    if paths := geometry.get("paths") or geometry.get("curvePaths"):
        drawn = [[point for step in path for point in points(step)] for path in paths]
        return {"type": "MultiLineString", "coordinates": [path for path in drawn if len(path) > 1]}
    return geometry


def _code_pages(parts: Mapping[str, bytes], mapping: SurveyMapping) -> list[str]:
    """List the encodings to try, in order. Text that reads as UTF-8 is that, whatever the table's own byte says."""
    stated = parts.get(".cpg", b"").decode("ascii", "ignore").strip().lower()
    stated = re.sub(r"^(ansi|oem|windows|cp)[ _-]*", "", stated)
    if stated.startswith("8859"):
        stated = f"iso8859-{stated[4:].lstrip('-_')}"
    elif stated.isdigit():
        stated = "utf-8" if stated == "65001" else f"cp{stated}"
    own = _CODE_PAGES.get(parts[".dbf"][29] if len(parts[".dbf"]) > 29 else 0)
    return list(filter(None, [mapping.encoding, stated, "utf-8", f"cp{own}" if own else ""]))


def read_shapefile(name: str, parts: Mapping[str, bytes], mapping: SurveyMapping) -> MapLayer:
    """Read a shapefile, given its `parts` by their endings. Only `.dbf` is needed."""
    import shapefile

    def records(encoding: str, errors: str) -> tuple[list[str], list[Any]]:
        reader = shapefile.Reader(dbf=io.BytesIO(parts[".dbf"]), encoding=encoding, encodingErrors=errors)
        check_size(name, rows=len(reader), cells=len(reader) * len(reader.fields))
        return [field[0] for field in reader.fields[1:]], list(reader.iterRecords())

    for encoding in _code_pages(parts, mapping):
        with suppress(UnicodeError, LookupError, shapefile.ShapefileException):
            names, rows = records(encoding, "strict")
            break
    else:
        names, rows = records("cp1252", "replace")
    streams: dict[str, Any] = {end[1:]: io.BytesIO(parts[end]) for end in (".shp", ".shx") if end in parts}
    drawn: list[Any] = [None] * len(rows)
    unreadable = (shapefile.ShapefileException, shapefile.GeoJSON_Error, struct.error, LookupError, ValueError)
    with suppress(*unreadable):
        lines = shapefile.Reader(**streams) if "shp" in streams else None
        for index, row in enumerate(rows):
            with suppress(*unreadable):  # An empty line affects only its own row.
                drawn[index] = None if lines is None else lines.shape(row.oid).__geo_interface__
    projection = parts.get(".prj", b"").decode("utf-8-sig", "ignore")
    layer = _with_lines(name, pd.DataFrame(map(list, rows), columns=names), _from_geojson(drawn), projection)
    if "shp" in streams and not any(drawn):
        layer.notes.append(f"No line could be read from the .shp file beside {name}, so only its table is used.")
    return layer


def read_geopackage(name: str, content: bytes, mapping: SurveyMapping) -> tuple[MapLayer, str, tuple[str, ...]]:
    """Return the layer that looks most like a survey, its name and all the layers' names. Views are not run."""
    with closing(sqlite3.connect(":memory:")) as base:
        # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
        base.deserialize(content[:18] + b"\1\1" + content[20:])
        base.execute("PRAGMA trusted_schema = OFF")
        plain = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        tables = {table for (table,) in base.execute(plain)}
        if "gpkg_contents" not in tables:
            raise InputError(f"{name} is a database but not a GeoPackage. Export its survey table as CSV.")
        listed = base.execute("SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')")
        info = "SELECT name FROM pragma_table_info(?)"  # This leaves out computed columns.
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
        projection = _projection(base, layer, tables)
    binary = [c for c in table.select_dtypes(object) if any(isinstance(value, bytes) for value in table[c])]
    blobs = max(([_well_known(blob) for blob in table[c]] for c in binary), key=any, default=[None] * len(table))
    found = _with_lines(name, table.drop(columns=binary), from_binary(blobs), projection)
    unread = [t for t in layers if t != layer and header_roles(layers[t]) & MEASUREMENTS and not mapping.sheet]
    if unread:
        text = f"Only the layer '{layer}' of {name} was read, but readings are also in {quoted(unread)}."
        answers = tuple(IssueAnswer(f"Read '{other}' instead", settings={"sheet": [other]}) for other in unread[:4])
        found = found._replace(issues=(DataIssue("files", ("unread-layers", *unread), text, answers),))
    return found, layer, tuple(layers)


def _projection(base: sqlite3.Connection, layer: str, tables: set[str]) -> str:
    if "gpkg_geometry_columns" not in tables:
        return ""
    query = "SELECT srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
    (code,) = base.execute(query, [layer]).fetchone() or (0,)
    if "gpkg_spatial_ref_sys" in tables:
        query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
        if found := base.execute(query, [code]).fetchone():
            return by_code(found[1]) if str(found[0]).upper() == "EPSG" else str(found[2]).removeprefix("undefined")
    return by_code(code) if isinstance(code, int) and code > 0 else ""


def _well_known(blob: Any) -> bytes | None:
    """Return a geometry's well-known binary, or None for any other blob, such as a photograph."""
    if not isinstance(blob, bytes) or not blob.startswith(b"GP") or len(blob) < 8:
        return None
    envelope = blob[3] >> 1 & 7
    return blob[8 + _ENVELOPE_BYTES[envelope] :] or None if envelope < len(_ENVELOPE_BYTES) else None
