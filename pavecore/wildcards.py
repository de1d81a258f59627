"""The files that a name such as `*.csv` stands for. Windows shells leave that to the program."""

import fnmatch
import os
from contextlib import suppress
from pathlib import Path

from pavecore.errors import InputError


def is_pattern(path: str | Path) -> bool:
    """A file that really has such a name is not one."""
    return any(mark in str(path) for mark in "*?[") and not os.path.lexists(path)


def matching(pattern: str | Path) -> list[str | Path]:
    """In sorted order. Any other name is given back as it is."""
    if not is_pattern(pattern):
        return [pattern]
    found = [Path()]
    for part in Path(pattern).parts:
        found = [path for folder in found for path in _within(folder, part)]
    if not (files := sorted(path for path in found if _is_file(path))):
        raise InputError(f"No file matches {pattern}. Check the folder and the name.")
    return list(files)


def one_matching(pattern: str | Path) -> str | Path:
    first, *others = matching(pattern)
    if others:
        raise InputError(f"{pattern} matches {len(others) + 1} files, such as {first} and {others[0]}. Name just one.")
    return first


def _within(folder: Path, part: str) -> list[Path]:
    """Hidden files, and the lock that Excel keeps beside an open workbook, match only if the pattern begins so."""
    if os.path.lexists(folder / part):
        return [folder / part]
    with suppress(OSError):
        names = fnmatch.filter((path.name for path in folder.iterdir()), part)
        return [folder / name for name in names if not name.startswith((".", "~$")) or name[0] == part[0]]
    return []


def _is_file(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file()
    return False
