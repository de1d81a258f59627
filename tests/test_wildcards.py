"""Windows shells pass `*.csv` on as it is."""

from pathlib import Path

import pytest

import pavecore
from pavecore.wildcards import matching

NAMES = ["b2.csv", "a1.csv", "a[1].csv", "c.txt", ".hidden.csv", "~$open.csv", "x [old]/d.csv", "y/e.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("folder.csv").mkdir()
    for year, name in enumerate(NAMES, start=2010):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"section,year,pci\nA,{year},80\nB,{year},70\n")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("*.csv", ["a1.csv", "a[1].csv", "b2.csv"]),
        ("??.csv", ["a1.csv", "b2.csv"]),
        ("[bc]*", ["b2.csv", "c.txt"]),
        ("a[1].csv", ["a[1].csv"]),
        ("x [old]/*.csv", ["x [old]/d.csv"]),
        ("*/*.csv", ["x [old]/d.csv", "y/e.csv"]),
    ],
)
def test_what_a_pattern_matches(tmp_path, pattern, names):
    assert [Path(found).as_posix() for found in matching(pattern)] == names
    assert matching(tmp_path / pattern) == [tmp_path / name for name in names]


def test_commands_and_functions_take_patterns(cli):
    assert cli("inspect", "??.csv", "*.txt", "--json")["rows"] == pavecore.inspect("*.csv")["rows"] == 6
    assert "No file matches *.xlsx" in cli("inspect", "*.csv", "*.xlsx", fails=True)
    pavecore.load("nablus-slow").save("one.json")
    assert pavecore.predict("o*") == pavecore.predict("one.json")
    pavecore.load("nablus-slow").save("other.json")
    assert "matches 2 files" in cli("predict", "*.json", fails=True)
