"""The study file: one JSON document with the study and, if the user wishes, the survey files as uploaded."""

import base64
import binascii
import json
import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from pavecore.errors import InputError
from pavecore.sets.model_set import checked, read_versioned
from pavecore.study.study import Study
from pavecore.survey import Survey, load_survey
from pavecore.survey.reading.limits import LIMITS, check_size
from pavecore.survey.reading.packed import unpacked_size
from pavecore.types import Frozen

FORMAT = "pavecore-study"
VERSION = 4
"""Versions 2 to 4 only added fields, whose defaults mean what the earlier files meant."""
MOST_MEGABYTES = 2700
"""The size of the largest study file. Base64 makes its surveys a third larger, and they may come to 2,000 MB."""
_ZLIB_HEADER_BYTES = 2
Files = list[tuple[str, bytes]]


class _Packed(Frozen):
    name: str
    content: str
    """The file's content, compressed with zlib and encoded in base64."""
    earlier: bool = False


class _Contents(Frozen):
    study: Study
    files: tuple[_Packed, ...] = ()


class Saved(NamedTuple):
    study: Study
    files: Files
    """The files of the study's survey."""
    earlier: Files
    """Any other files that the study's fits came from."""


def write_study(
    study: Study,
    files: Sequence[tuple[str, bytes]] = (),
    earlier: Sequence[tuple[str, bytes]] = (),
    most_megabytes: float = MOST_MEGABYTES,
) -> str:
    """Return the text of a study file. Raises InputError if it would be too large to open again."""
    sizes = [len(content) / 1e6 for _, content in (*files, *earlier)]
    _check_reopens("One of the study's files is", max(sizes, default=0), LIMITS["megabytes"])
    _check_reopens("The study's files come to", sum(sizes), LIMITS["unpacked_megabytes"])
    packed = [
        _Packed(name=name, content=base64.b64encode(zlib.compress(content, 3)).decode(), earlier=is_earlier)
        for group, is_earlier in ((files, False), (earlier, True))
        for name, content in group
    ]
    contents = _Contents(study=study, files=tuple(packed)).model_dump(mode="json")
    text = json.dumps({"format": FORMAT, "version": VERSION, **contents}, allow_nan=False)
    _check_reopens("The study file would be", len(text) / 1e6, most_megabytes)
    return text


def _check_reopens(subject: str, megabytes: float, most: float) -> None:
    if megabytes > most:
        raise InputError(
            f"{subject} {math.ceil(megabytes):,} MB, and no more than {most:,.0f} MB can be opened again. Save the "
            "study without its survey data, under Share, and keep the survey's files beside it."
        )


def read_study(content: bytes | str, name: str) -> tuple[Study, Files]:
    return read_saved(content, name)[:2]


def read_saved(content: bytes | str, name: str) -> Saved:
    """Read a study file. Raises InputError unless the whole study can be opened and drawn."""
    contents: _Contents = checked(_Contents, read_versioned(content, name, FORMAT, VERSION), name)
    files = _unpacked(contents.files, name)
    try:
        _ = contents.study.what_if().result
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{name} is damaged: its models cannot forecast ({error}).") from None
    groups: dict[bool, Files] = {False: [], True: []}
    for each, unpacked in zip(contents.files, files, strict=True):
        groups[each.earlier].append(unpacked)
    return Saved(contents.study, groups[False], groups[True])


def _unpacked(files: Sequence[_Packed], name: str) -> Files:
    """Unpack the files. All are measured first, so that an oversized study is refused using little memory."""
    measured, unpacked, total = [], [], 0
    try:
        for file in files:
            packed = base64.b64decode(file.content.encode(), validate=True)
            size = unpacked_size(memoryview(packed)[_ZLIB_HEADER_BYTES:], LIMITS["megabytes"] * 10**6)
            total += size
            check_size(f"{file.name} in {name}", megabytes=size / 1e6)
            check_size(name, unpacked_megabytes=total / 1e6)
            measured.append((file, packed, size))
        for file, packed, size in measured:
            unpacked.append((file.name, zlib.decompress(packed, bufsize=size)))
    except (binascii.Error, UnicodeError, zlib.error):
        raise InputError(f"{name} is damaged: its copy of {file.name} cannot be unpacked.") from None
    return unpacked


def survey_in(study: Study, files: Files) -> Survey | None:
    """Read a study's survey with the settings that were saved with it."""
    return load_survey(files, study.mapping and study.mapping.fixed()) if files else None
