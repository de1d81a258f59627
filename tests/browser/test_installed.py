import os
import subprocess
import sys

import pavecore
from tests.browser.driver import serving
from tests.helpers import ROOT


def test_the_wheel_opens_the_same_dashboard_outside_the_checkout(visit, tmp_path):
    pip = [sys.executable, "-m", "pip", "-q"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", *tmp_path.glob("*.whl")], check=True)
    with serving(cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}) as (address, _):
        user = visit(at=address)
        user.assert_shows(pavecore.predict("ltpp-overlays"))
        primary = user.page.eval_on_selector(
            ".pv-panel", "e => getComputedStyle(e).getPropertyValue('--st-primary-color')"
        )
        assert primary.upper() == "#0072B2"
        user.go("Data")
        assert user.download("Blank template").read_text().startswith("section_id,survey_date")
