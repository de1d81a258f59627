"""Reads delimited text, finding its encoding and its separator."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import charset_normalizer
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pavecore.errors import InputError
from pavecore.quantities import counted
from pavecore.survey.meaning.mapping import SurveyMapping, option
from pavecore.survey.reading.cells import clean_numbers, names_things, typed_sheet
from pavecore.survey.reading.layout import HEAD_ROWS, find_header, trimmed
from pavecore.survey.reading.limits import LIMITS, check_size
from pavecore.survey.reading.sheet import Sheet

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", *(f"cp{page}" for page in range(1253, 1258)), "cp932", "gb18030", "cp949"]
_DAMAGED = "UTF-8 with a few damaged characters"
_SAMPLE = 1 << 18
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = (content[start:2000:2].count(0) for start in (0, 1))
    if abs(even - odd) > len(content[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        lines = b"\n".join(islice((line for line in io.BytesIO(content) if not line.isascii()), 500))
        lenient = lines.decode(errors="replace")
        if len(re.findall("[^\x00-\x7f\ufffd]", lenient)) > 3 * lenient.count("\ufffd"):
            return _DAMAGED
        # A few accented letters fit many code pages. Only whole words in another script are evidence against Western.
        if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", lines):
            best = charset_normalizer.from_bytes(lines, cp_isolation=_CODE_PAGES).best()
            return best.encoding if best else "latin-1"
        return "cp1252"
    return "utf-8"


def _is_binary(start: bytes) -> bool:
    """Return whether a file that has NUL characters also has the other control characters that text lacks."""
    rest = start.replace(b"\0", b"")
    controls = _CONTROLS.findall(rest)
    return b"\0" in start and bool(len(controls) >= len(rest) / 100 or _CONTROLS.search(rest.partition(b"\n")[0]))


def _without_nuls(name: str, content: bytes, separator: str) -> tuple[bytes, list[str]]:
    """Drop NUL characters that pad a cell. One inside a cell stands for something lost, so it is marked as damage."""
    if (first := content.find(b"\0")) < 0:
        return content, []
    line, count = content.count(b"\n", 0, first) + 1, content.count(b"\0")
    edges = b' "\t\n' + separator.encode()

    def repaired(run: re.Match[bytes]) -> bytes:
        before, after = content[max(run.start() - 1, 0) : run.start()], content[run.end() : run.end() + 1]
        return b"" if run.start() == 0 or before in edges or after in edges else "\ufffd".encode()

    note = (
        f"{name} has {counted(count, 'NUL character')}, the first in line {line:,}. Any at the edge of a cell were "
        "dropped, and any inside a cell are shown as \ufffd."
    )
    return re.sub(rb"\0+", repaired, content), [note]


def _as_utf8(name: str, content: bytes, mapping: SurveyMapping) -> tuple[bytes, list[str]]:
    encoding = mapping.encoding or _encoding(content)
    try:
        if encoding == _DAMAGED:
            content = content.decode(errors="replace").encode()
        else:
            content = content if encoding == "utf-8" and not mapping.encoding else content.decode(encoding).encode()
    except (UnicodeError, LookupError):
        raise InputError(
            f"{name} is not text in the encoding '{encoding}'. Set {option('encoding')}, or save it as UTF-8."
        ) from None
    if _is_binary(content[:_SAMPLE]) or content.lstrip().startswith((b"%PDF", b"<", b"{")):
        raise InputError(
            f"{name} is not a table. Use CSV, TSV, xlsx, xls, ods, Parquet, GeoJSON or GeoPackage, or a zip of those "
            "or of a shapefile."
        )
    content = content.replace(codecs.BOM_UTF8, b"").rstrip(b"\x1a\0")
    if b"\r" in content:
        content = re.sub(rb"\r+\n", b"\n", content).replace(b"\r", b"\n")
    if mapping.encoding or encoding.startswith("utf"):
        return content, []
    return content, [f"{name} was read as {encoding}. If names look wrong, set {option('encoding')}."]


def _rows(sample: str, separator: str, count: int) -> list[list[str]]:
    try:
        return list(islice(csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True), count))
    except csv.Error:
        return []


def _separator(sample: str) -> str:
    """Find the separator that splits the most rows evenly. Commas may be decimal marks, so they lose ties."""
    if stated := re.match(r'"?sep=(.)', sample):
        return stated[1]

    def evenness(separator: str) -> int:
        widths = Counter(len(row) for row in _rows(sample, separator, 200) if len(row) > 1)
        return max(widths.values(), default=0)

    return max("\t;|,", key=evenness) if any(map(evenness, "\t;|,")) else ";"


def _sample(content: bytes) -> str:
    """Return the first rows, whole. One line on the map may be longer than the `csv` module allows by default."""
    csv.field_size_limit(max(csv.field_size_limit(), LIMITS["megabytes"] * 10**6))
    return content[: content.find(b"\n", _SAMPLE) + 1 or len(content)].decode(errors="ignore")


def read_text(name: str, content: bytes, mapping: SurveyMapping) -> Sheet:
    content, notes = _as_utf8(name, content, mapping)
    lines = content.count(b"\n")
    check_size(name, rows=lines)
    separator = _separator(_sample(content).replace("\0", ""))
    content, repairs = _without_nuls(name, content, separator)
    sample, notes = _sample(content), notes + repairs
    check_size(name, columns=sample.partition("\n")[0].count(separator) + 1)
    head = _rows(sample, separator, HEAD_ROWS)
    start, names = find_header(name, head)
    width = max(len(names), *map(len, head))
    check_size(name, columns=width, cells=width * lines)
    body = _even_rows(content, separator, start, names, mapping) if width == len(names) else None
    body = _any_rows(name, content, separator, width).iloc[start:] if body is None else body
    pa.default_memory_pool().release_unused()  # Arrow would otherwise keep as much memory as the file's text took.
    marks = ["."] if any((body[column] % 1 > 0).any() for column in body if body[column].dtype == float) else []
    return typed_sheet(trimmed(Sheet(name, body, notes), names, strict=True), mapping, separator, marks)


def _even_rows(
    content: bytes, separator: str, start: int, names: list[str], mapping: SurveyMapping
) -> pd.DataFrame | None:
    """Read quickly a file whose rows all have the header's width, or return None. Clean columns become numbers."""
    if start != 1 or mapping.decimal == "comma" or (b'"' in content and b' "' in content):
        return None
    positions = [str(position) for position in range(len(names))]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=positions),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=b'"' in content, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(positions, pa.string()), null_values=[""], strings_can_be_null=True
            ),
        )[start:]
    except (pa.ArrowInvalid, ValueError):
        return None
    if content.count(b'"') % 2:
        return None
    columns = {}
    for position, (name, text) in enumerate(zip(names, cells.columns, strict=True)):
        numbers = None if names_things(name, mapping) else clean_numbers(text)
        columns[position] = text.dictionary_encode().to_pandas().array if numbers is None else numbers
    return pd.DataFrame(columns, pd.RangeIndex(start + 1, start + 1 + len(cells)), copy=False)


def _any_rows(name: str, content: bytes, separator: str, width: int) -> pd.DataFrame:
    try:
        body = pd.read_csv(
            io.BytesIO(content),
            sep=separator,
            header=None,
            names=range(width),
            dtype="category",
            index_col=False,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        cause = str(error).removeprefix("Error tokenizing data. C error: ").strip()
        raise InputError(
            f"{name} has an uneven row ({cause}). Look there for a stray '{separator}' or quotation mark."
        ) from None
    body.index += 1
    return body
