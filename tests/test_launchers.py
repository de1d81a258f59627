"""The double-click launchers install once, start the dashboard, and explain what is missing."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.helpers import ROOT

# This stands in for Python. It logs its arguments, and makes a virtual environment by copying itself.
FAKE_PYTHON = """#!/bin/sh
[ "$1" = -c ] && exit "$UNSUITABLE"
echo "$*" >> calls.txt
[ "$2" = venv ] && mkdir -p .venv/bin && cp "$0" .venv/bin/python
[ "$2" = pip ] && exit "$OFFLINE"
exit 0
"""
INSTALL, START = "-m pip install -r requirements.txt", "-m pavecore"


@pytest.fixture
def launch(tmp_path):
    """Run the macOS launcher in a folder of its own, and return its exit code and the commands that it gave Python."""
    if sys.platform == "win32":
        pytest.skip("the macOS launcher needs a POSIX shell")
    folder, tools = tmp_path / "My Roads", tmp_path / "bin"
    folder.mkdir()
    tools.mkdir()
    shutil.copy(ROOT / "launch-macos.command", folder)
    for name in ("python3", "python3.11", "python3.12", "python3.13", "python3.14"):
        (tools / name).write_text(FAKE_PYTHON)
        (tools / name).chmod(0o755)

    def run(requirements="numpy==1", unsuitable=0, offline=0):
        (folder / "requirements.txt").write_text(requirements)
        (folder / "calls.txt").write_text("")
        env = {"PATH": f"{tools}:{os.defpath}", "UNSUITABLE": str(unsuitable), "OFFLINE": str(offline)}
        done = subprocess.run([folder / "launch-macos.command"], cwd=tmp_path, env=env, input=b"\n", check=False)
        return done.returncode, (folder / "calls.txt").read_text().splitlines()

    return run


def test_libraries_are_installed_on_the_first_run_and_when_their_pins_change(launch):
    assert launch() == (0, ["-m venv --clear .venv", INSTALL, START])
    assert launch() == (0, [START])
    assert launch(requirements="numpy==2") == (0, [INSTALL, START])


def test_a_failed_install_starts_nothing_and_is_tried_again(launch):
    assert launch(offline=1) == (1, ["-m venv --clear .venv", INSTALL])
    assert launch() == (0, [INSTALL, START])


def test_an_unsuitable_python_is_not_used(launch):
    assert launch(unsuitable=1) == (1, [])


@pytest.mark.parametrize(("name", "line_end"), [("launch-windows.bat", b"\r\n"), ("launch-macos.command", b"\n")])
def test_each_launcher_has_its_own_line_endings_and_the_supported_pythons(name, line_end):
    content = (ROOT / name).read_bytes()
    assert {line[len(line.rstrip(b"\r\n")) :] for line in content.splitlines(keepends=True)} == {line_end}
    required = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["requires-python"]
    first, after_last = (int(bound.partition(".")[2]) for bound in required.split(","))
    assert f"not in {tuple(range(first, after_last))}".encode() in content
