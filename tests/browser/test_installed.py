import os
import re
import subprocess
import sys
import tomllib

import pavecore
from pavecore.scenario.presets import DEFAULT_PRESET
from tests.browser.driver import serving
from tests.helpers import ROOT


def test_the_readme_and_the_pins_agree_with_what_the_package_requires():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    first, last = re.search(r"Python 3\.(\d+) to 3\.(\d+)", (ROOT / "README.md").read_text(encoding="utf-8")).groups()
    assert project["requires-python"] == f">=3.{first},<3.{int(last) + 1}"
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "requirements.txt").read_text(encoding="utf-8"), re.MULTILINE)
    assert pinned == [re.match(r"[\w-]+", each)[0].lower() for each in project["dependencies"]]


def test_the_wheel_opens_the_same_dashboard_outside_the_checkout(visit, tmp_path):
    pip = [sys.executable, "-m", "pip", "-q"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", *tmp_path.glob("*.whl")], check=True)
    with serving(cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}) as (address, _):
        user = visit(at=address)
        user.assert_shows(pavecore.predict(DEFAULT_PRESET))
        primary = user.page.eval_on_selector(
            ".pv-panel", "e => getComputedStyle(e).getPropertyValue('--st-primary-color')"
        )
        assert primary.upper() == "#0072B2"
        user.go("My data")
        assert user.download("Blank template").read_text().startswith("section_id,survey_date")
