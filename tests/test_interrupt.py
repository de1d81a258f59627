"""Ctrl-C, and running out of memory, end a command with one line."""

import subprocess
import sys

import pytest

from pavecore.api import surveys
from pavecore.cli import main
from pavecore.survey.reading import sources
from tests.helpers import ROOT

SCRIPT = """
import os, signal, sys, time
from pavecore.cli import main

def press(*_):
    signal.raise_signal(signal.SIGINT)

def as_import_error():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None

def in_a_finaliser():
    type("Finalised", (), {"__del__": press})()
    for _ in range(3000):
        time.sleep(0.01)

def on_import(module, act):
    sys.addaudithook(lambda event, about: event == "import" and about[0] == module and act())

signal.signal(signal.SIGINT, signal.default_int_handler)
%s
sys.exit(main())
"""


@pytest.mark.parametrize(
    "moment",
    [
        "on_import('argparse', press)",
        "on_import('numpy', press)",
        "on_import('numpy', as_import_error)",
        "on_import('numpy', in_a_finaliser)",
        "os.fsync = press",
    ],
)
def test_ctrl_c_exits_with_130_and_leaves_the_old_file(tmp_path, moment):
    (out := tmp_path / "brief.html").write_text("old")
    command = [sys.executable, "-c", SCRIPT % moment, "export", "nablus-slow", "--form", "brief", "--out", out]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "pavecore: Interrupted.\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("module", "name"), [(surveys, "survey_of"), (sources, "_read_parquet")])
def test_running_out_of_memory_is_said_plainly(tmp_path, monkeypatch, capsys, module, name):
    def fail(*_):
        raise MemoryError

    (tmp_path / "a.parquet").write_bytes(b"PAR1")
    monkeypatch.setattr(module, name, fail)
    assert main(["inspect", str(tmp_path / "a.parquet")]) == 1
    assert "ran out of memory" in capsys.readouterr().err
