import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

import pavecore
from pavecore.sets.presets import DEFAULT_PRESET
from tests.browser.driver import OPENING, serving
from tests.helpers import ROOT

PIP = [sys.executable, "-m", "pip", "-q"]


def test_the_readme_and_the_pins_agree_with_what_the_package_requires():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    first, last = re.search(r"Python 3\.(\d+) to 3\.(\d+)", (ROOT / "README.md").read_text(encoding="utf-8")).groups()
    assert project["requires-python"] == f">=3.{first},<3.{int(last) + 1}"
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "requirements.txt").read_text(encoding="utf-8"), re.MULTILINE)
    assert pinned == [re.match(r"[\w-]+", each)[0].lower() for each in project["dependencies"]]


def assert_does_the_main_job(folder):
    """With only what is installed in its `site`: fit, plan and export."""
    script = """
import pathlib, pavecore
from pavecore.resources import DATA
assert pathlib.Path.cwd() / "site" in DATA.parents
models = pavecore.fit(DATA / "simulated_survey.csv", "markov")
assert pavecore.programme(models, DATA / "simulated_survey.csv", 1e6, years=2)["projects"]
pavecore.export(models, "roads.html")
"""
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=installed_in(folder), check=True)
    assert "panel/standalone.js" in (folder / "roads.html").read_text(encoding="utf-8")


def installed_in(folder):
    return os.environ | {"PYTHONPATH": str(folder / "site")}


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_an_install_from_a_git_address_does_the_main_job(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", ".venv", ".ci", "*cache*", "tests", "docs"))
    git = [
        "git",
        "-C",
        source,
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *step], check=True)
    subprocess.run([*PIP, "install", "--no-deps", "--target", tmp_path / "site", f"git+{source.as_uri()}"], check=True)
    assert_does_the_main_job(tmp_path)


def test_the_wheel_opens_the_same_dashboard_outside_the_checkout(visit, tmp_path):
    subprocess.run([*PIP, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
    subprocess.run([*PIP, "install", "--no-deps", "--target", tmp_path / "site", *tmp_path.glob("*.whl")], check=True)
    assert_does_the_main_job(tmp_path)
    with serving(cwd=tmp_path, env=installed_in(tmp_path)) as (address, _):
        user = visit(at=address)
        user.assert_shows(pavecore.predict(DEFAULT_PRESET, OPENING))
        primary = user.page.eval_on_selector(
            ".pv-panel", "e => getComputedStyle(e).getPropertyValue('--st-primary-color')"
        )
        assert primary.upper() == "#0072B2"
        user.go("My data")
        assert user.download("Blank template").read_text().startswith("section_id,survey_date")
