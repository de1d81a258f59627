"""Opens a file according to what it holds, whatever its name says."""

import codecs
import io
import sqlite3
import struct
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree
from xml.parsers import expat

import pandas as pd
import pyarrow.parquet
from python_calamine import CalamineError

from pavecore.errors import InputError
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.reading.cells import typed_sheet
from pavecore.survey.reading.layout import unique_names
from pavecore.survey.reading.limits import check_size
from pavecore.survey.reading.maps import MapLayer, read_geojson, read_geopackage, read_shapefile
from pavecore.survey.reading.packed import check_member
from pavecore.survey.reading.sheet import Sheet
from pavecore.survey.reading.text import read_text
from pavecore.survey.reading.workbooks import read_workbook

Source = str | Path | tuple[str, bytes]
"""A path, or an upload's name and content."""
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".geojson", ".gpkg", ".dbf")
_BESIDE_A_TABLE = (".dbf", ".shp", ".shx", ".cpg", ".prj")
"""The files of a shapefile that are read."""
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    struct.error,
    sqlite3.DatabaseError,
    ElementTree.ParseError,
    expat.ExpatError,
    pyarrow.ArrowInvalid,
    CalamineError,
)
"""The errors that are raised when a file breaks its own format."""


def read_source(source: Source) -> tuple[str, bytes]:
    if isinstance(source, tuple):
        check_size(source[0], megabytes=len(source[1]) / 1e6)
        return source
    path = Path(source)
    try:
        check_size(path.name, megabytes=path.stat().st_size / 1e6)
        return path.name, path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check the path.") from None


def open_source(name: str, content: bytes, mapping: SurveyMapping, inside_zip: bool = False) -> list[Sheet]:
    try:
        if content.startswith(b"PK\x03\x04"):
            return _open_zip(name, content, mapping, inside_zip)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            return read_workbook(name, content, mapping)
        if content.startswith(b"PAR1"):
            return [_read_parquet(name, content, mapping)]
        if content.startswith(b"SQLite format 3\0"):
            found, layer, layers = read_geopackage(name, content, mapping)
            if len(layers) > 1:
                found.notes.append(f"The layer '{layer}' of {name} was read.")
            return [replace(_from_layer(name, found, mapping), tabs=layers, tabs_read=(layer,))]
        opening = content[:1000].removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").lstrip(b"\xff\xfe \t\r\n")
        if opening.startswith(b"{") or (opening and name.lower().endswith((".json", ".geojson"))):
            return [_from_layer(name, read_geojson(name, content), mapping)]
        if content.startswith(b"\0\0\x27\x0a"):
            raise InputError(f"{name} holds only shapes. Zip it with the .dbf and .shx files of the same name.")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each library has its own errors for a broken file.
        raise InputError(_unreadable(name, error)) from None
    return [read_text(name, content, mapping)]


def _unreadable(name: str, error: Exception) -> str:
    if "password" in str(error).lower() or "encrypted" in str(error).lower():
        return f"{name} is locked with a password. Save it again without one."
    if isinstance(error, _DAMAGE):
        return f"{name} is damaged ({error}). Open it and save it again."
    return f"{name} holds something that pavecore cannot read ({error}). Save its table as CSV."


def _from_layer(name: str, layer: MapLayer, mapping: SurveyMapping) -> Sheet:
    return replace(from_frame(name, layer.table, mapping), notes=layer.notes, issues=list(layer.issues))


def _open_zip(name: str, content: bytes, mapping: SurveyMapping, inside_zip: bool) -> list[Sheet]:
    """Open a zip of tables, or an xlsx or ods workbook, which is a zip too."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_size(name, unpacked_megabytes=sum(member.file_size for member in members) / 1e6)
        if any(member.filename in ("xl/workbook.xml", "xl/workbook.bin", "content.xml") for member in members):
            for member in members:
                check_member(name, content, member)
            return read_workbook(name, content, mapping)
        paths = {PurePosixPath(member.filename): member for member in members}
        tables = sorted(
            p for p in paths if p.suffix.lower() in _TABLES and not p.name.lower().startswith((".", "~$", "readme"))
        )
        check_size(name, files=len(tables))
        if inside_zip or not tables:
            raise InputError(f"{name} holds no table. Zip files that end in {', '.join(_TABLES)}, with no zip inside.")

        def read(path: PurePosixPath) -> bytes:
            check_size(path.name, megabytes=paths[path].file_size / 1e6)
            check_member(name, content, paths[path])
            return archive.read(paths[path])

        sheets: list[Sheet] = []
        for path in tables:
            if path.suffix.lower() == ".dbf":
                beside = [p for p in paths if (p.parent, p.stem.lower()) == (path.parent, path.stem.lower())]
                parts = {p.suffix.lower(): read(p) for p in beside if p.suffix.lower() in _BESIDE_A_TABLE}
                sheets.append(_from_layer(str(path), read_shapefile(str(path), parts, mapping), mapping))
            else:
                sheets += open_source(str(path), read(path), mapping, inside_zip=True)
            check_size(name, rows=sum(len(sheet.table) for sheet in sheets))
        return sheets


def _read_parquet(name: str, content: bytes, mapping: SurveyMapping) -> Sheet:
    """Read Parquet, with text as categories so that a repeated value takes no more memory than the file states."""
    meta = pyarrow.parquet.read_metadata(io.BytesIO(content))
    unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)) / 1e6
    rows, columns = meta.num_rows, meta.num_columns
    check_size(name, rows=rows, columns=columns, cells=rows * columns, unpacked_megabytes=unpacked)
    texts = [column.path for column in meta.schema if column.physical_type == "BYTE_ARRAY"]
    file = pyarrow.parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts)
    return from_frame(name, file.read().to_pandas(), mapping)


def from_frame(name: str, frame: pd.DataFrame, mapping: SurveyMapping) -> Sheet:
    """Type a table that is already in memory as a file would be typed. Its rows are numbered as if under a header."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    frame = frame.set_axis(unique_names(list(frame.columns)), axis=1).set_axis(frame.index + 2)
    return typed_sheet(Sheet(name, frame), mapping, separator=",")
