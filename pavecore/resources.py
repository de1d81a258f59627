"""Where the dashboard's scripts and shipped data are, in a checkout or an installed wheel; and saving files."""

from pathlib import Path

from pavecore.errors import InputError

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_dashboard" if (_PACKAGE / "_dashboard").is_dir() else _PACKAGE.parent
DATA = ROOT / "data"
FRONTEND = _PACKAGE / "panel" / "frontend"


def write_file(path: str | Path, content: bytes) -> None:
    """An existing file is replaced only once the new one is whole."""
    partial = Path(f"{path}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        if partial.is_file():
            partial.unlink()
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
