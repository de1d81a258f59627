"""One browser's work, saved as it changes, in a folder that only this computer's user can read.

Each piece of work has a folder, with its survey files under their SHA-256 and a `study.json` that names them. That is
written last, so whatever moment the server stops at, the folder holds one whole version.
"""

import hashlib
import json
import os
import shutil
import threading
from collections.abc import Container
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import platformdirs

from pavecore.errors import InputError
from pavecore.resources import write_file
from pavecore.study.file import Files, Saved, read_study, write_study

MOST_KEPT = 5
"""Of studies with a survey or a fit, and as many without, so that moving sliders never pushes out a survey."""
_DELAY_SECONDS = 0.7
_INDEX, _OFF = "study.json", "off"


class Entry(NamedTuple):
    name: str
    when: float
    holds: str
    """In words."""
    has_data: bool


def data_folder() -> Path:
    return Path(os.environ.get("PAVECORE_DATA_DIR") or platformdirs.user_data_path("pavecore", appauthor=False))


@cache
def folder_of(browser: str) -> "Autosaves":
    """The browser's secret is not written down, so a list of the folders opens none of them to a visitor."""
    return Autosaves(data_folder() / "autosave" / hashlib.sha256(browser.encode()).hexdigest()[:32])


class Autosaves:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problem = ""
        """Why the last attempt to save failed."""
        self._waiting: dict[str, tuple[Saved, str, Container[str]]] = {}
        self._digests: dict[tuple[int, int], str] = {}
        self._writing = threading.RLock()

    @property
    def on(self) -> bool:
        return not (self.folder / _OFF).exists()

    def switch(self, on: bool) -> None:
        with self._writing:
            self._waiting.clear()
            if on:
                (self.folder / _OFF).unlink(missing_ok=True)
            else:
                write_file(_private(self.folder) / _OFF, b"", 0o600)

    def save_soon(self, name: str, saved: Saved, holds: str, in_use: Container[str] = ()) -> None:
        """Returns at once. The timer is no daemon, so a server that is told to stop waits for it."""
        self._waiting[name] = (saved, holds, in_use)
        timer = threading.Timer(_DELAY_SECONDS, self.flush)
        timer.daemon = False
        timer.start()

    def flush(self) -> None:
        with self._writing:
            for name in list(self._waiting):
                saved, holds, in_use = self._waiting.pop(name)
                try:
                    self._write(name, saved, holds)
                    self._prune(name, in_use)
                    self.problem = ""
                except (InputError, OSError) as error:
                    self.problem = str(error)

    def _write(self, name: str, saved: Saved, holds: str) -> None:
        folder = _private(self.folder / name)
        files, earlier = (self._stored(folder, each) for each in (saved.files, saved.earlier))
        index = {"holds": holds, "has_data": bool(files or saved.study.library), "files": files, "earlier": earlier}
        write_file(folder / _INDEX, json.dumps(index | {"study": write_study(saved.study)}).encode(), 0o600)
        wanted = {_INDEX, *(digest for _, digest in (*files, *earlier))}
        for path in folder.iterdir():
            if path.name not in wanted:
                path.unlink()

    def _stored(self, folder: Path, files: Files) -> list[tuple[str, str]]:
        stored = []
        for name, content in files:
            key = (len(content), hash(content))  # bytes remember their hash, so a large file is read through once
            if key not in self._digests:
                self._digests[key] = hashlib.sha256(content).hexdigest()
            if not (path := folder / self._digests[key]).exists():
                write_file(path, content, 0o600)
            stored.append((name, path.name))
        return stored

    def _prune(self, latest: str, in_use: Container[str]) -> None:
        entries = self._entries()
        for has_data in (True, False):
            for entry in [each for each in entries if each.has_data == has_data][MOST_KEPT:]:
                if entry.name != latest and entry.name not in in_use:
                    self.delete(entry.name)

    def entries(self) -> list[Entry]:
        """The newest first."""
        self.flush()
        return self._entries()

    def _entries(self) -> list[Entry]:
        found = []
        for path in self.folder.glob(f"*/{_INDEX}"):
            with suppress(OSError, ValueError, LookupError, TypeError):
                index = json.loads(path.read_bytes())
                found.append(Entry(path.parent.name, path.stat().st_mtime, str(index["holds"]), index["has_data"]))
        return sorted(found, key=lambda entry: -entry.when)

    def read(self, name: str) -> Saved:
        """`name` is that of one of the entries."""
        folder = self.folder / name
        try:
            index = json.loads((folder / _INDEX).read_bytes())
            files, earlier = (
                [(str(title), (folder / Path(digest).name).read_bytes()) for title, digest in index[part]]
                for part in ("files", "earlier")
            )
            text = str(index["study"])
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(f"The saved work in {folder} is damaged or has been deleted.") from None
        return Saved(read_study(text, "The saved work")[0], files, earlier)

    def delete(self, name: str) -> None:
        with self._writing:
            self._waiting.pop(name, None)
            try:
                with suppress(FileNotFoundError):
                    shutil.rmtree(self.folder / name)
            except OSError as error:
                raise InputError(f"Cannot delete {self.folder / name}: {error.strerror}.") from None


def _private(folder: Path) -> Path:
    """Made, with any missing folders above it, for this user alone."""
    try:
        for each in reversed((folder, *folder.parents)):
            if not each.is_dir():
                each.mkdir(0o700, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    return folder
