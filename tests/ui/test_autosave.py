"""What is written to disk, for whom, and for how long."""

import os
import stat

import pytest

from pavecore.errors import InputError
from pavecore.study.file import Saved
from pavecore.study.study import Study
from pavecore.ui import autosave
from pavecore.ui.keeper import is_local
from tests.ui.surveys import SIX_YEARS

WITH_DATA = Saved(Study(title="Mine"), SIX_YEARS[:2], SIX_YEARS[2:3])


@pytest.fixture
def disk(tmp_path):
    return autosave.Autosaves(tmp_path / "pavecore" / "browser")


def saved(disk, name, work, when=None):
    disk.save_soon(name, work, "words")
    disk.flush()
    if when:
        os.utime(disk.folder / name / "study.json", (when, when))


def test_work_comes_back_whole_and_only_its_user_can_read_it(disk, tmp_path):
    saved(disk, "a", WITH_DATA)
    assert disk.read("a") == WITH_DATA
    if os.name == "posix":
        assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")} == {0o600, 0o700}


def test_a_change_writes_no_survey_again_and_a_removed_file_leaves_the_disk(disk):
    saved(disk, "a", WITH_DATA)
    before = {path.name: path.stat().st_mtime_ns for path in (disk.folder / "a").iterdir()}
    saved(disk, "a", Saved(Study(title="Other"), SIX_YEARS[:1], []))
    after = {path.name: path.stat().st_mtime_ns for path in (disk.folder / "a").iterdir()}
    assert (len(before), len(after), len(before.items() & after.items())) == (4, 2, 1)


def test_the_last_few_are_kept_and_sliders_never_push_out_a_survey(disk):
    saved(disk, "survey", WITH_DATA, when=1)
    for n in range(autosave.MOST_KEPT + 2):
        saved(disk, f"{n}", Saved(Study(), [], []), when=10 + n)
    assert [entry.name for entry in disk.entries()] == ["6", "5", "4", "3", "2", "survey"]


def test_a_failure_is_reported_and_leaves_the_last_version_whole(disk, monkeypatch):
    saved(disk, "a", WITH_DATA)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    saved(disk, "a", Saved(Study(), SIX_YEARS[4:], []))
    assert "No space left" in disk.problem
    assert disk.read("a") == WITH_DATA


def test_damaged_work_is_explained(disk):
    saved(disk, "a", WITH_DATA)
    next(path for path in (disk.folder / "a").iterdir() if not path.suffix).unlink()
    with pytest.raises(InputError, match="damaged or has been deleted"):
        disk.read("a")


@pytest.mark.parametrize(
    ("address", "headers", "local"),
    [
        ("127.0.0.1", {"Host": "localhost:8501", "Origin": "http://localhost:8501"}, True),
        ("::1", {"Host": "[::1]:8501", "Origin": "http://[::1]:8501"}, True),
        ("0.0.0.0", {"Host": "localhost:8501", "Origin": "http://localhost:8501"}, False),
        (None, {"Host": "localhost:8501", "Origin": "http://localhost:8501"}, False),
        ("127.0.0.1", {"Host": "127.0.0.1:8501", "Origin": "https://roads.example"}, False),
        ("127.0.0.1", {"Host": "localhost", "Origin": "http://localhost", "X-Forwarded-For": "127.0.0.2"}, False),
    ],
)
def test_a_server_behind_a_proxy_or_open_to_others_is_not_the_users_own(address, headers, local):
    assert is_local(address, headers) is local
