"""No file of the user's is lost, or left half written."""

import os
import stat
import sys

import pytest

from pavecore import InputError
from pavecore.resources import write_file

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes, and restricts links")


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old.csv").write_bytes(b"old")
    return path


@posix
@pytest.mark.parametrize("mode", [0o600, 0o666, 0o750])
def test_an_existing_file_keeps_its_mode(old, mode):
    old.chmod(mode)
    write_file(old, b"new", 0o640)
    assert (old.read_bytes(), mode_of(old)) == (b"new", mode)


@posix
def test_a_private_file_is_private_while_it_is_written(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda file: seen.append(stat.S_IMODE(os.fstat(file).st_mode)))
    write_file(tmp_path / "own", b"new", 0o600)
    assert [*seen, mode_of(tmp_path / "own")] == [0o600, 0o600]


@posix
def test_a_link_is_followed_even_to_a_file_not_yet_there(old, tmp_path):
    for name, target in (("a", old), ("b", tmp_path / "later.csv")):
        (link := tmp_path / name).symlink_to(target)
        write_file(link, b"new")
        assert link.is_symlink() and target.read_bytes() == b"new"


@posix
def test_what_is_no_file_is_left_alone(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to(tmp_path / "loop")
    for name in ("pipe", "loop", ".", "no/folder", "x" * 300, "a\0b"):
        with pytest.raises(InputError, match="Cannot write"):
            write_file(tmp_path / name, b"new")
    assert (tmp_path / "pipe").is_fifo() and len(list(tmp_path.iterdir())) == 2


def test_a_read_only_file_is_refused(old):
    old.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_file(old, b"new")
    assert old.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)]
)
def test_a_write_cut_short_leaves_the_folder_as_it_was(old, tmp_path, monkeypatch, failure, raised):
    def fail(file):
        raise failure

    (tmp_path / "old.csv.partial").write_bytes(b"mine")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_file(old, b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "old.csv": b"old",
        "old.csv.partial": b"mine",
    }
