"""One browser's work, saved as it changes, in a folder that only this computer's user can read.

Each piece of work has a folder of its own (see `save_folder.py`). Several servers may share the data folder, so a
server locks each save that it has open, and no other server writes to that save or prunes it.
"""

import hashlib
import os
import shutil
import sqlite3
import threading
from collections.abc import Container
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from pavecore.errors import InputError
from pavecore.study.file import Saved
from pavecore.ui.save_folder import INDEX, SavedWork, entry_of, private, read_save, write_save

MOST_KEPT = 5
"""This many studies with a survey or a fit are kept, and as many without, so sliders never push out a survey."""
RETRY_SECONDS = 5.0
_DELAY_SECONDS = 0.7
_OFF, _LOCK = "off", ".lock"


def data_folder() -> Path:
    return Path(os.environ.get("PAVECORE_DATA_DIR") or platformdirs.user_data_path("pavecore", appauthor=False))


@cache
def folder_of(browser: str) -> "Autosaves":
    """Return a browser's autosaves. The folder's name is a hash, so listing the folders reveals no browser's secret."""
    return Autosaves(data_folder() / "autosave" / hashlib.sha256(browser.encode()).hexdigest()[:32])


def _lock(path: Path) -> sqlite3.Connection | None:
    """Lock a file until the result is closed or this process ends. Return None if someone else has locked it.

    SQLite is the standard library's one way to lock a file on every system. Nothing is ever written to the file.
    """
    with suppress(FileExistsError):
        path.touch(0o600, exist_ok=False)
    lock = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return None
        raise
    return lock


class Autosaves:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problem = ""
        """Why some work could not be saved. It is empty again once a retry has succeeded."""
        self._waiting: dict[str, tuple[Saved, str, Container[str]]] = {}
        self._locks: dict[str, sqlite3.Connection] = {}
        self._switched: bool | None = None
        """The user's choice of on or off, while the folder cannot record it."""
        self._pruned_for: tuple[str, bool] | None = None
        self._retry: threading.Timer | None = None
        self._writing = threading.RLock()

    @property
    def on(self) -> bool:
        return not os.path.exists(self.folder / _OFF) if self._switched is None else self._switched  # noqa: PTH110

    def switch(self, on: bool) -> None:
        """Turn saving on or off. The choice takes effect even if it cannot be recorded for the next start."""
        with self._writing:
            self._waiting.clear()
            self.problem, self._switched = "", on
            try:
                self._record_switch()
            except (InputError, OSError) as error:
                if not on:  # When it is on, the save that follows reports the cause.
                    raise InputError(f"Saving is off only until pavecore restarts. {_cause(error)}") from None

    def _record_switch(self) -> None:
        if self._switched:
            (self.folder / _OFF).unlink(missing_ok=True)
        elif self._switched is not None:
            (private(self.folder) / _OFF).touch(0o600)
        self._switched = None

    def claim(self, name: str) -> bool:
        """Reserve a save for this server. Return False if another server has it open."""
        with (
            self._writing,
            suppress(InputError, OSError, sqlite3.Error),
        ):  # A folder that fails here fails the save too.
            if name not in self._locks:
                if (lock := _lock(private(self.folder) / (name + _LOCK))) is None:
                    return False
                self._locks[name] = lock
        return True

    def release(self, name: str) -> None:
        """Make a last attempt to save work that is no longer open here, and let other servers have it."""
        with self._writing:
            self.flush()
            self._drop(name)

    def _drop(self, name: str) -> None:
        self._waiting.pop(name, None)
        self.problem = self.problem if self._waiting else ""
        self._unlock(name)

    def _unlock(self, name: str) -> None:
        if lock := self._locks.pop(name, None):
            lock.close()
            with suppress(OSError):
                (self.folder / (name + _LOCK)).unlink()

    def _is_open_elsewhere(self, name: str) -> bool:
        with self._writing:
            if name in self._locks or not (self.folder / (name + _LOCK)).exists():
                return False
            if not self.claim(name):
                return True
            self._unlock(name)
            with suppress(OSError):  # It was left by a server that has stopped, and may be damaged.
                (self.folder / (name + _LOCK)).unlink()
            return False

    def save_soon(self, name: str, saved: Saved, holds: str, in_use: Container[str] = ()) -> None:
        """Queue a save for the next `flush`. The timer is not a daemon, so a server that is stopping waits for it."""
        self._waiting[name] = (saved, holds, in_use)
        timer = threading.Timer(_DELAY_SECONDS, self.flush)
        timer.daemon = False
        timer.start()

    def flush(self) -> None:
        """Write everything that is queued. What fails stays queued, and is tried again until it succeeds."""
        with self._writing:
            problem = ""
            for name in list(self._waiting):
                queued = self._waiting.pop(name)
                try:
                    self._save(name, *queued)
                except (ValueError, OSError) as error:
                    self._waiting.setdefault(name, queued)
                    problem = _cause(error)
            self.problem = problem
            if self._retry:
                self._retry.cancel()
            if problem:
                self._retry = threading.Timer(RETRY_SECONDS, self.flush)
                self._retry.daemon = True
                self._retry.start()

    def _save(self, name: str, saved: Saved, holds: str, in_use: Container[str]) -> None:
        if not self.claim(name):
            return  # `has` is False for it, so its tab asks before closing, and its next change gets a new name.
        kind = (name, bool(saved.files or saved.study.library))
        write_save(self.folder / name, saved, holds)
        with suppress(InputError, OSError):  # The work itself is saved.
            self._record_switch()
            if kind != self._pruned_for:  # Only a new save, or a first survey or fit, can push out another.
                self._prune(name, in_use)
                self._pruned_for = kind

    def has(self, name: str) -> bool:
        """Return whether this work is on disk. It may have been deleted since it was saved, as from another server."""
        return os.path.exists(self.folder / name / INDEX) and self.claim(name)  # noqa: PTH110

    def _prune(self, latest: str, in_use: Container[str]) -> None:
        """Delete the oldest saves. Damaged ones are counted apart, so they never push out a whole one."""
        groups: dict[tuple[bool, bool], list[str]] = {}
        for entry in self._entries():
            groups.setdefault((entry.has_data, bool(entry.lost)), []).append(entry.name)
        for name in (name for names in groups.values() for name in names[MOST_KEPT:]):
            if name != latest and name not in in_use and not self._is_open_elsewhere(name):
                self.delete(name)

    def entries(self) -> list[SavedWork]:
        """List the saves, whole or damaged, with the newest first."""
        with self._writing:
            self.flush()
            return self._entries()

    def _entries(self) -> list[SavedWork]:
        found = []
        for path in self.contents():
            with suppress(OSError):
                # Another server's first save looks damaged until it has been written.
                if any(path.iterdir()) and ((path / INDEX).exists() or not self._is_open_elsewhere(path.name)):
                    found.append(entry_of(path))
        return sorted(found, key=lambda entry: -entry.when)

    def contents(self) -> list[Path]:
        """List everything in the folder that may hold the user's work, including partial files."""
        try:
            return [path for path in self.folder.iterdir() if path.name != _OFF and path.suffix != _LOCK]
        except OSError:
            return []

    def read(self, name: str) -> tuple[Saved, list[str]]:
        """Return what is whole in one of the entries, and the names of the parts that are not."""
        return read_save(self.folder / name)

    def delete(self, name: str) -> None:
        with self._writing:
            path = self.folder / name
            self._is_open_elsewhere(name)  # This clears a lock that was left behind.
            self._drop(name)
            try:
                with suppress(FileNotFoundError):
                    shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
            except OSError as error:
                raise InputError(f"Cannot delete {path}: {error.strerror}.") from None

    def delete_all(self) -> None:
        """Delete every save, whole or not. One that cannot be deleted does not stop the others."""
        with self._writing:
            names = {*self._waiting, *(path.name for path in self.contents())}
            failures = []
            for name in sorted(names | {path.stem for path in self.folder.glob(f"*{_LOCK}")}):
                try:
                    self.delete(name)
                except InputError as error:
                    failures.append(error)
            if failures:
                raise failures[0]


def _cause(error: Exception) -> str:
    """Word a failure for a user, who does not choose where automatic saves go."""
    if isinstance(error, OSError):
        return f"Cannot write {error.filename or 'it'}: {error.strerror}."
    return str(error).removesuffix(" Choose another name or place.")
