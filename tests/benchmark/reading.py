"""Reading files: the whole command beside its peers', and 2 million rows to a ready survey. Each is its own process."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from pavecore.survey.simulated import simulated_table
from tests.benchmark.fits import lives, row, timed

_IN_R = 'library(survival); cat(coef(coxph(Surv(time, event) ~ ., read.csv(commandArgs(TRUE))))["x0"])'
_IN_LIFELINES = """
import sys, lifelines, pandas
print(lifelines.CoxPHFitter().fit(pandas.read_csv(sys.argv[1]), "time", "event").params_["x0"])
"""
_READY = """
import re, sys, time
from pavecore.survey import load_survey
start = time.perf_counter()
assert len(load_survey([sys.argv[1]]).visits.rows) > 1_900_000
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure(real_data):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        table, terms = lives(100_000, np.random.default_rng(1))
        table.to_csv(path, index=False)
        command = [sys.executable, "-m", "pavecore", "fit", path, "--family", "cox", "--terms", terms, "--json"]
        ours = timed(lambda: json.loads(_output(*command))["coef"]["x0"])
        theirs = timed(lambda: float(_output("Rscript", "-e", _IN_R, path)))
        yield row("The whole command: Cox on a CSV file of 100,000 x 14", ours, "Rscript", theirs, 2)
        theirs = timed(lambda: float(_output(sys.executable, "-c", _IN_LIFELINES, path)), runs=2)
        yield row("The whole command: Cox on a CSV file of 100,000 x 14", ours, "lifelines", theirs, 6)
        simulated_table(250_000).head(2_000_000).to_csv(path, index=False)
        runs = [_output(sys.executable, "-c", _READY, path).split() for _ in range(3)]
    seconds, memory = min(float(run[0]) for run in runs), max(int(run[1]) for run in runs) * 1024 / 1e9
    met = seconds <= 7 and memory <= 1.8
    yield "2 million rows, from file to a ready survey", f"{seconds:.1f} s, {memory:.1f} GB", "", "7 s, 1.8 GB", met
