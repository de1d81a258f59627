"""What is written to disk, for whom, and for how long."""

import json
import os
import stat
import time

import pytest

from pavecore.errors import InputError
from pavecore.study.file import Saved
from pavecore.study.study import Study
from pavecore.ui import autosave, keeper
from pavecore.ui.keeper import is_local
from pavecore.ui.workspace import Workspace
from tests.ui.session import Session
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
    assert disk.read("a") == (WITH_DATA, [])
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


def fill_the_disk(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)


def test_a_failure_is_reported_leaves_the_last_version_whole_and_is_retried(disk, monkeypatch):
    monkeypatch.setattr(autosave, "RETRY_SECONDS", 0.01)
    saved(disk, "a", WITH_DATA)
    later = Saved(Study(), SIX_YEARS[4:], [])
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        saved(disk, "a", later)
        assert "No space left" in disk.problem
        assert disk.read("a") == (WITH_DATA, [])
    deadline = time.monotonic() + 10
    while disk.problem and time.monotonic() < deadline:
        time.sleep(0.01)
    assert disk.read("a") == (later, [])


def stored(disk, name, content):
    return next(path for path in (disk.folder / name).iterdir() if path.read_bytes() == content)


DAMAGE = {
    "cut in half": lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]),
    "one byte changed": lambda path: path.write_bytes(path.read_bytes().replace(b"1", b"2", 1)),
    "deleted": lambda path: path.unlink(),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_survey_is_named_the_rest_is_offered_and_the_next_save_repairs_it(disk, damage):
    saved(disk, "a", WITH_DATA)
    name, content = SIX_YEARS[0]
    DAMAGE[damage](stored(disk, "a", content))
    assert disk.entries()[0].lost == (name,)
    assert disk.read("a") == (WITH_DATA._replace(files=SIX_YEARS[1:2]), [name])
    saved(disk, "a", WITH_DATA)
    assert disk.read("a") == (WITH_DATA, [])


@pytest.mark.parametrize(
    "damage", [DAMAGE["cut in half"], lambda path: path.write_text(path.read_text().replace("Mine", "Mind"))]
)
def test_the_surveys_of_a_damaged_study_are_offered_under_their_names(disk, damage):
    saved(disk, "a", WITH_DATA)
    damage(disk.folder / "a" / "study.json")
    work, lost = disk.read("a")
    assert work == Saved(Study(), WITH_DATA.files, []) and tuple(lost) == disk.entries()[0].lost != ()


def test_surveys_are_recovered_with_no_index_at_all_and_an_empty_save_is_refused(disk):
    saved(disk, "a", WITH_DATA)
    saved(disk, "b", Saved(Study(), [], []))
    for name in "ab":
        (disk.folder / name / "study.json").write_bytes(b"")
    assert {content for _, content in disk.read("a")[0].files} == {content for _, content in SIX_YEARS[:3]}
    assert {entry.name: bool(entry.whole) for entry in disk.entries()} == {"a": True, "b": False}
    with pytest.raises(InputError):
        disk.read("b")


def test_a_save_from_an_earlier_release_has_no_hash_of_its_study_and_is_whole(disk):
    saved(disk, "a", WITH_DATA)
    index = json.loads((path := disk.folder / "a" / "study.json").read_text())
    path.write_text(json.dumps({key: index[key] for key in ("holds", "has_data", "files", "earlier", "study")}))
    assert disk.read("a") == (WITH_DATA, [])


def test_another_server_neither_claims_nor_prunes_a_save_until_it_is_released(disk):
    other = autosave.Autosaves(disk.folder)
    saved(disk, "open", WITH_DATA, when=1)
    for n in range(autosave.MOST_KEPT + 1):
        saved(other, f"{n}", WITH_DATA, when=10 + n)
    assert not other.claim("open") and disk.read("open") == (WITH_DATA, [])
    disk.release("open")
    assert other.claim("open")


@pytest.fixture
def on_server(disk, monkeypatch):
    """Opens a page as if on a server that saves in `disk`, or in the store that is given."""

    def open_page(page, store=disk):
        monkeypatch.setattr(keeper, "autosaves", lambda: store)
        monkeypatch.setattr("pavecore.ui.restoring.autosaves", lambda: store)
        monkeypatch.setattr(keeper, "holders", {})
        return Session(Workspace(), page)

    return open_page


def retitled(session, title):
    session.find("text_input", "Title").set_value(title)
    return session.run()


def asks_before_closing(session):
    (node,) = (node.proto for node in session.app.get("bidi_component") if node.proto.id.endswith("keeper"))
    return json.loads(node.json)["unsaved"]


def test_two_servers_that_restore_one_study_each_keep_their_own_changes(disk, on_server):
    saved(disk, "a", WITH_DATA)
    disk.release("a")
    for title in ("First", "Second"):
        retitled(on_server("study", store := autosave.Autosaves(disk.folder)).click("Restore"), title)
        assert store.problem == ""
    assert sorted(disk.read(entry.name)[0].study.title for entry in disk.entries()) == ["First", "Second"]


def test_a_page_reports_damage_before_and_after_restoring_what_is_whole(disk, on_server):
    saved(disk, "a", WITH_DATA)
    name, content = SIX_YEARS[0]
    DAMAGE["cut in half"](stored(disk, "a", content))
    session = on_server("study")
    assert name in session.texts("warning")[0]
    assert name in session.click("Restore the rest").texts("error")[0]
    assert (session.space.study.title, session.space.files) == ("Mine", SIX_YEARS[1:2])


def test_deleting_all_leaves_no_damaged_or_partial_file(disk, on_server):
    saved(disk, "a", WITH_DATA)
    (disk.folder / "a" / "study.json").write_text("{")
    (disk.folder / "b").mkdir()
    for path in ("b/.pavecore-1.partial", ".pavecore-2.partial", "c.lock"):
        (disk.folder / path).write_text("section,pci")
    on_server("study").click("Delete all permanently")
    assert list(disk.folder.iterdir()) == []


def test_the_first_failed_save_warns_and_asks_before_closing_until_a_retry_succeeds(disk, on_server, monkeypatch):
    session = on_server("study")
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        assert "No space left" in retitled(session, "Unsaved").texts("warning")[0]
        assert asks_before_closing(session)
    assert session.run().texts("warning") == [] and not asks_before_closing(session)
    assert disk.read(session.space.name)[0].study.title == "Unsaved"


def test_switching_on_in_a_folder_that_cannot_be_written_warns_and_later_takes_hold(disk, on_server, monkeypatch):
    def read_only(path, *_, **__):
        raise OSError(30, "Read-only file system", str(path))

    disk.switch(False)
    session = retitled(on_server("study"), "Unsaved")
    with monkeypatch.context() as patch:
        for name in ("unlink", "mkdir", "touch"):
            patch.setattr(type(disk.folder), name, read_only)
        session.find("toggle", "Save my work").set_value(True)
        assert "Read-only" in session.run().texts("warning")[0] and asks_before_closing(session)
    session.run()
    assert autosave.Autosaves(disk.folder).on and len(disk.entries()) == 1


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
