import json
import os
from pathlib import Path

import pytest

# Before NumPy loads. Each worker has one core, on which further threads only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from pavecore.cli import main
from pavecore.resources import DATA
from pavecore.survey import load_survey


def pytest_collection_modifyitems(items):
    """Mark as slow every test that slow.txt lists, and every test that reads the real surveys."""
    lines = Path(__file__).with_name("slow.txt").read_text(encoding="utf-8").splitlines()
    slow = {f"tests/{line}" for line in lines}
    for item in items:
        function = item.nodeid.partition("[")[0]
        file = function.partition("::")[0]
        if {function, file, f"{file.rpartition('/')[0]}/"} & slow or "real_data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def numpy_warnings_stay_on():
    """lifelines' Kaplan-Meier fit turns NumPy's warnings off for good, which would hide them from every later test."""
    with np.errstate():
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("PAVECORE_REAL_DATA")
    if not folder:
        pytest.skip("PAVECORE_REAL_DATA is not set, so the real surveys and reference fits are not at hand")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def reference(real_data):
    """Fits by R's survival, plm and msm."""
    return json.loads((real_data / "checks" / "reference.json").read_text())


@pytest.fixture(scope="session")
def ltpp(real_data):
    return load_survey([real_data / "ltpp_flexible.csv"])


@pytest.fixture(scope="session")
def simulated():
    return load_survey([DATA / "simulated_survey.csv"])


@pytest.fixture
def cli(capsys):
    """Runs the command line. Gives the JSON or text it printed, or with `fails=True` its message."""

    def run(*arguments, fails=False):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert code == (2 if fails else 0), err
        return err if fails else json.loads(out) if "--json" in arguments else out

    return run
