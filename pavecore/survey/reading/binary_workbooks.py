"""Finds the filled cells in xls and xlsb files, following Microsoft's [MS-CFB], [MS-XLS] and [MS-XLSB]."""

import struct
from collections.abc import Iterator, Sequence
from typing import IO

Row = tuple[int, int, int]
"""A row's number and that of its last filled column, both from 1, and how many of its cells are filled."""

_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM_BYTES = 4096
_XLS_END, _XLS_PASSWORD, _XLS_SHEET, _XLS_RUN_OF_NUMBERS = 0x0A, 0x2F, 0x85, 0xBD
_XLS_CELLS = {0x06, _XLS_RUN_OF_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_XLSB_ROW, _XLSB_CELLS, _XLSB_SHEET = 0, range(2, 12), 156


def xls_rows(content: bytes) -> Iterator[tuple[str, list[Row]]]:
    """Yield each sheet's name and rows. A locked file yields none, and is left for the reader to refuse."""
    stream = _workbook_stream(content)
    for kind, body in _xls_records(stream, 0):
        if kind == _XLS_PASSWORD:
            return
        if kind == _XLS_SHEET:
            rows: dict[int, Row] = {}
            for cell_kind, cell in _xls_records(stream, int.from_bytes(body[:4], "little")):
                if cell_kind in _XLS_CELLS:
                    row, column = struct.unpack_from("<HH", cell)
                    count = (len(cell) - 6) // 6 if cell_kind == _XLS_RUN_OF_NUMBERS else 1
                    _, last, filled = rows.get(row, (0, 0, 0))
                    rows[row] = (row + 1, max(last, column + count), filled + count)
            # Since Excel 97, a byte before the name says whether it is in UTF-16.
            name = body[8:].decode("utf-16-le", "replace") if body[7] == 1 else body[-body[6] :].decode("latin-1")
            yield name, list(rows.values())


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _XLS_END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _workbook_stream(content: bytes) -> bytes:
    """Extract the workbook from an xls file, which is a small file system with a table of its sectors."""
    if len(content) < 512:
        raise EOFError("it ends within its header")
    size = 1 << int.from_bytes(content[30:32], "little")
    sectors = content[size:]
    table_count, directory, _, _, small_table, _, more, _, *listed = _numbers(content[44:512])
    while more < _LAST_SECTOR and len(listed) < min(table_count, len(sectors) // size):
        *further, more = _numbers(sectors[more * size : (more + 1) * size])
        listed += further
    table = _numbers(b"".join(sectors[n * size : (n + 1) * size] for n in listed[:table_count]))
    entries = list(struct.iter_unpack("<64s52xII4x", _chain(sectors, size, table, directory)))
    for name, first, length in entries:
        if name.decode("utf-16-le", "replace").partition("\0")[0].lower() in ("workbook", "book"):
            if length >= _SMALL_STREAM_BYTES:
                return _chain(sectors, size, table, first)[:length]
            small_sectors = _chain(sectors, size, table, entries[0][1])
            return _chain(small_sectors, 64, _numbers(_chain(sectors, size, table, small_table)), first)[:length]
    return b""


def _chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    """Join a chain of sectors. In a damaged file it may loop, so it ends once it is as long as the file."""
    parts: list[bytes] = []
    while at < len(table) and len(parts) * size < len(sectors):
        parts.append(sectors[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(parts)


def _xlsb_records(part: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Yield each record's kind and body. Its kind and size are written seven bits to a byte."""
    data, at = part.read(), 0
    while at < len(data):
        head = [0, 0]
        for index in range(2):
            for shift in range(0, 28, 7):
                head[index] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def xlsb_names(index: IO[bytes]) -> dict[str, str]:
    """Return the sheets' names, by the IDs of the links to their cells."""
    names = {}
    for kind, body in _xlsb_records(index):
        if kind == _XLSB_SHEET:
            link_end = 12 + 2 * int.from_bytes(body[8:12], "little", signed=True)
            names[body[12:link_end].decode("utf-16-le")] = body[link_end + 4 :].decode("utf-16-le", "replace")
    return names


def xlsb_rows(part: IO[bytes]) -> Iterator[Row]:
    row = last = filled = 0
    for kind, body in _xlsb_records(part):
        if kind == _XLSB_ROW:
            if filled:
                yield row, last, filled
            row, last, filled = int.from_bytes(body[:4], "little") + 1, 0, 0
        elif kind in _XLSB_CELLS:
            last, filled = max(last, int.from_bytes(body[:4], "little") + 1), filled + 1
    if filled:
        yield row, last, filled
