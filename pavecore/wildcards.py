"""Expands wildcards such as `*.csv`, because Windows shells leave that to the program."""

import fnmatch
import os
from contextlib import suppress
from pathlib import Path

from pavecore.errors import InputError


def is_pattern(path: str | Path) -> bool:
    """Return whether a path has wildcards and is not the literal name of a file."""
    return any(mark in str(path) for mark in "*?[") and not os.path.lexists(path)


def matching(pattern: str | Path) -> list[str | Path]:
    """Return the files that match a pattern, sorted. A path that is not a pattern is returned as it is."""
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
    """Match one part of a pattern. Hidden files and Excel's lock files match only if the pattern starts as they do."""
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
