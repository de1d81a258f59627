"""The folder that holds one automatic save, and what can be recovered from it when it is damaged.

Survey files are stored under their SHA-256, and `study.json` names them. That file is written last, so the folder holds
one whole version whenever the server stops. A file is trusted only after its content has been checked against its hash.
"""

import hashlib
import json
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from pavecore.errors import InputError
from pavecore.resources import write_file
from pavecore.study.file import Files, Saved, read_study, write_study
from pavecore.study.study import Study

INDEX = "study.json"
_STUDY = "the study's settings and fits"
_Named = list[tuple[str, str]]
"""Each file's name as uploaded, and its SHA-256."""
_digests: dict[tuple[int, int], str] = {}


class SavedWork(NamedTuple):
    """One piece of work that can be restored."""

    name: str
    when: float
    holds: str
    """What it held when it was saved, in words."""
    has_data: bool
    lost: tuple[str, ...] = ()
    """The parts that are damaged or missing."""
    whole: tuple[str, ...] = ()
    """The parts that can still be restored, if any are lost."""


class _Index(BaseModel):
    holds: str = "unknown work"
    has_data: bool = True
    files: _Named
    earlier: _Named = []
    study: str | None = None
    """The text of a study file without its surveys, or None if that is damaged."""
    study_sha256: str = ""
    """The hash of `study`. It is empty in saves from earlier releases."""


def private(folder: Path) -> Path:
    """Make a folder, and any that are missing above it, for this user alone."""
    try:
        for each in reversed((folder, *folder.parents)):
            if not each.is_dir():
                each.mkdir(0o700, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    return folder


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@lru_cache(maxsize=4096)
def _sha256_on_disk(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_whole(path: Path) -> bool:
    """Check a stored file against its name. It is read again only if it has changed since the last check."""
    try:
        found = path.stat()
        return _sha256_on_disk(path, (found.st_size, found.st_mtime_ns, found.st_ctime_ns)) == path.name
    except OSError:
        return False


def _stored(folder: Path, files: Files) -> _Named:
    stored = []
    for name, content in files:
        key = (len(content), hash(content))  # Bytes remember their hash, so a large file is read through only once.
        if key not in _digests:
            _digests[key] = _sha256(content)
        if not _is_whole(path := folder / _digests[key]):
            write_file(path, content, 0o600)
        stored.append((name, path.name))
    return stored


def write_save(folder: Path, saved: Saved, holds: str) -> None:
    """Replace the folder's save. If this raises, the previous save is still whole."""
    files, earlier = (_stored(private(folder), each) for each in (saved.files, saved.earlier))
    study, has_data = write_study(saved.study), bool(files or saved.study.library)
    index = _Index(
        holds=holds, has_data=has_data, files=files, earlier=earlier, study=study, study_sha256=_sha256(study.encode())
    )
    write_file(folder / INDEX, json.dumps(index.model_dump()).encode(), 0o600)
    wanted = {INDEX, *(digest for _, digest in (*files, *earlier))}
    for path in folder.iterdir():
        if path.name not in wanted:
            with suppress(OSError):  # The work is saved, and the next save tries this again.
                path.unlink()


def _index(folder: Path) -> _Index:
    """Read as much of the index as is whole. It lists the files before the study, so that list usually survives."""
    with suppress(OSError):
        content = (folder / INDEX).read_bytes()
        for part in (content, content.partition(b', "study": ')[0] + b"}"):
            with suppress(ValueError, RecursionError):
                index = _Index.model_validate(json.loads(part))
                whole = index.study is not None and index.study_sha256 in ("", _sha256(index.study.encode()))
                return index if whole else index.model_copy(update={"study": None})
    stored = sorted(path.name for path in folder.glob("*") if re.fullmatch("[0-9a-f]{64}", path.name))
    return _Index(files=[(f"recovered file {number}", digest) for number, digest in enumerate(stored, start=1)])


def entry_of(folder: Path) -> SavedWork:
    """Describe a save, with any damage. Raises OSError if the folder has gone."""
    index = _index(folder)
    parts = [(name, _is_whole(folder / Path(digest).name)) for name, digest in (*index.files, *index.earlier)]
    parts.append((_STUDY, index.study is not None))
    lost, whole = (tuple(name for name, is_whole in parts if is_whole == wanted) for wanted in (False, True))
    when = (folder / INDEX if (folder / INDEX).exists() else folder).stat().st_mtime
    return SavedWork(folder.name, when, index.holds, index.has_data, lost, whole if lost else ())


def read_save(folder: Path) -> tuple[Saved, list[str]]:
    """Return whatever is whole in a save, and the names of the parts that are not. Raises InputError if nothing is."""
    index, lost = _index(folder), []

    def whole(named: _Named) -> Files:
        found = []
        for name, digest in named:
            with suppress(OSError):
                if _sha256(content := (folder / Path(digest).name).read_bytes()) == digest:
                    found.append((name, content))
                    continue
            lost.append(name)
        return found

    files, earlier = whole(index.files), whole(index.earlier)
    try:
        if index.study is None:
            raise InputError(f"The saved work in {folder} is damaged or has been deleted.")
        return Saved(read_study(index.study, "The saved work")[0], files, earlier), lost
    except InputError:
        if not files:
            raise
        return Saved(Study(), files, []), [*lost, _STUDY]
