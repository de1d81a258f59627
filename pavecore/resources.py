"""Locates the dashboard's scripts and data in a checkout or an installed wheel, and writes files safely."""

import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pavecore.errors import InputError

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_dashboard" if (_PACKAGE / "_dashboard").is_dir() else _PACKAGE.parent
DATA = ROOT / "data"
FRONTEND = _PACKAGE / "panel" / "frontend"


def check_writable(path: str | Path, inputs: Iterable[str | Path] = ()) -> os.stat_result | None:
    """Raise InputError if a path cannot be written or is one of the `inputs`. Return the existing file's status."""
    try:
        existing = Path(path).stat()
    except FileNotFoundError:
        existing = None
    except (OSError, ValueError) as error:
        raise _cannot_write(path, getattr(error, "strerror", error)) from None
    if existing:
        for source in inputs:
            with suppress(OSError):  # an input that cannot be found is reported when it is read
                if Path(source).samefile(path):
                    raise _cannot_write(path, f"that would replace the input {Path(source).name}")
        if not stat.S_ISREG(existing.st_mode):
            raise _cannot_write(path, "it is a folder or a device, not a file")
        # An administrator can write to any file, so check the file's mode as well.
        if not (existing.st_mode & 0o222 and os.access(path, os.W_OK)):
            raise _cannot_write(path, "it is read-only")
    folder = Path(path).resolve().parent
    if not folder.is_dir():
        raise _cannot_write(path, f"there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise _cannot_write(path, "its folder is read-only")
    return existing


def write_file(path: str | Path, content: bytes, mode: int | None = None) -> None:
    """Write a file, replacing an existing one only when the new one is complete.

    An existing file keeps its mode, and a symbolic link is followed. A new file gets `mode`, and is never more
    permissive than that, even while it is being written.
    """
    existing = check_writable(path)
    mode = stat.S_IMODE(existing.st_mode) if existing else mode
    target = Path(path).resolve()
    partial = target.with_name(f".pavecore-{secrets.token_hex(8)}.partial")
    first_mode = 0o666 if mode is None else mode
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, first_mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if existing and hasattr(os, "chown"):
            for owner, group in ((-1, existing.st_gid), (existing.st_uid, -1)):
                with suppress(OSError):  # only an administrator may give a file away
                    os.chown(partial, owner, group)
        if mode is not None:
            with suppress(OSError):  # the umask may have narrowed it; some drives have no modes
                partial.chmod(mode)
        partial.replace(target)
    except PermissionError as error:
        raise _cannot_write(path, f"{error.strerror}, perhaps because another program has it open") from None
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _cannot_write(path: str | Path, cause: object) -> InputError:
    return InputError(f"Cannot write {path}: {cause}. Choose another name or place.")
