"""No file of the user's is lost, or left half written."""

import os
import shutil
import stat
import sys
from functools import partial
from pathlib import Path

import pytest

import pavecore
from pavecore import InputError, api
from pavecore.resources import write_file
from pavecore.study.file import write_study
from pavecore.study.study import Study
from pavecore.survey.simulated import simulated_table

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


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with a survey, a model, settings, a study and the macros' table."""
    monkeypatch.chdir(tmp_path)
    simulated_table(40).to_csv("survey.csv", index=False)
    pavecore.load("ltpp-overlays").save("m.json")
    Path("settings.csv").write_text("{}")
    Path("study.html").write_text(write_study(Study()))
    Path("lives.csv").write_text("t,S0,Psi\n1,0.8,1\n2,0.5,2\n")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "programme m.json survey.csv --budget 2e5 --out survey.csv",
        "programme m.json sur*.csv --budget 2e5 --out survey.csv",
        "programme m.json survey.csv --budget 2e5 --settings settings.csv --out settings.csv",
        "forecast m.json sur*.csv --out survey.csv",
        "fit lives.csv survey.csv --out survey.csv",
        "update m.json survey.csv --out m.json",
        "update m.json survey.csv --out survey.csv",
        "export study.html --out study.html",
        "expected-life lives.csv --out lives.csv",
        "expected-life survey.csv --model m.json --out m.json",
    ],
)
def test_no_command_replaces_an_input_or_starts_its_work(folder, cli, monkeypatch, command):
    out = Path(command.split()[-1])
    before = out.read_bytes()
    for module in (api.plans, api.scenarios, api.surveys):
        monkeypatch.delattr(module, "survey_of")
    monkeypatch.delattr(api.scenarios, "exported")
    assert f"replace the input {out}" in cli(*command.split(), fails=True)
    assert out.read_bytes() == before


@posix
@pytest.mark.parametrize("name", ["soft.csv", "hard.csv", "here/survey.csv", "./sub/../survey.csv"])
def test_an_input_is_known_by_any_of_its_names(folder, name):
    Path("soft.csv").symlink_to("survey.csv")
    Path("hard.csv").hardlink_to("survey.csv")
    Path("here").symlink_to(folder)
    Path("sub").mkdir()
    for given, out in ((name, "survey.csv"), ("survey.csv", name)):
        with pytest.raises(InputError, match="replace the input"):
            pavecore.programme("m.json", given, 2e5, out=out)


def test_models_remember_the_files_that_they_came_from(folder, monkeypatch):
    shutil.copy("m.json", "m.html")
    updated = pavecore.update(pavecore.load("m.html"), "survey.csv")
    fitted, based = pavecore.fit("survey.csv", "weibull"), pavecore.load("washington-cracking", baseline="lives.csv")
    monkeypatch.chdir(folder.parent)
    for write, name in (
        (updated.save, "m.html"),
        (updated.save, "survey.csv"),
        (fitted.save, "survey.csv"),
        (based.save, "lives.csv"),
        (partial(pavecore.export, updated), "m.html"),
        (lambda out: pavecore.programme(updated, simulated_table(9), 1e5, out=out), "survey.csv"),
        (lambda out: pavecore.programme(updated, simulated_table(9), 1e5, out=out, settings=out), "settings.csv"),
    ):
        with pytest.raises(InputError, match="replace the input"):
            write(folder / name)
    fitted.save(folder / "m.json")  # an earlier result is no input
    assert pavecore.load(folder / "m.json").summary() == fitted.summary()
