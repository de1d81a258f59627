"""Measures how large compressed data really are without holding them, because a stated size may be wrong."""

import bz2
import struct
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from pavecore.errors import InputError

_METHODS: dict[int, tuple[Callable[[], Any], int]] = {
    zipfile.ZIP_DEFLATED: (lambda: zlib.decompressobj(-zlib.MAX_WBITS), 1024),
    zipfile.ZIP_BZIP2: (bz2.BZ2Decompressor, 32),
    zipfile.ZIP_LZMA: (zipfile.LZMADecompressor, 1024),  # type: ignore[attr-defined]
}
"""Each method's decompressor, and a number of bytes that cannot unpack to more than about 50 MB."""
_LOCAL_HEADER = struct.Struct("<26xHH")


def unpacked_size(packed: bytes | memoryview, most: float, method: int = zipfile.ZIP_DEFLATED) -> int:
    """Return the unpacked size in bytes. Counting stops once it is past `most`."""
    make, step = _METHODS[method]
    unpacker, size = make(), 0
    for start in range(0, len(packed), step):
        size += len(unpacker.decompress(bytes(packed[start : start + step])))
        if size > most or unpacker.eof:
            break
    return size


def check_member(name: str, content: bytes, member: zipfile.ZipInfo) -> None:
    """Refuse a member that is larger than it says, because readers of zips unpack it all before they check."""
    locked = member.flag_bits & 1
    if member.compress_type in _METHODS and not locked:
        start = (
            member.header_offset + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack_from(content, member.header_offset))
        )
        packed = memoryview(content)[start : start + member.compress_size]
        if unpacked_size(packed, member.file_size, member.compress_type) > member.file_size:
            raise InputError(
                f"{name} is damaged: {member.filename} in it is larger than it says. Save or zip it again."
            )
