"""From a CSV file to models for all four charts, in a process of its own so that its peak memory can be read."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from pavecore.survey.simulated import simulated_table

_WORK = """
import re, sys, time, scipy.optimize
from pavecore.fitting.automatic import fit_automatically
from pavecore.survey import load_survey
start = time.perf_counter()
models, skipped, *_ = fit_automatically(load_survey([sys.argv[1]]))
assert all(map(models.get, ("life", "condition", "roughness"))) and not skipped, skipped
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _run(rows):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.csv"
        simulated_table(rows // 8).head(rows).to_csv(path, index=False)
        command = [sys.executable, "-c", _WORK, path]
        runs = [subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split() for _ in range(3)]
        seconds, kilobytes = statistics.median(float(run[0]) for run in runs), max(int(run[1]) for run in runs)
        return seconds, kilobytes * 1024 / 1e9, path.stat().st_size / 1e6


def measure(real_data):
    (small, _, _), (seconds, memory, size) = _run(200_000), _run(2_000_000)
    yield (
        f"2 million rows ({size:.0f} MB), read to models for four charts",
        f"{seconds:.0f} s, {memory:.1f} GB",
        "",
        "45 s, 3 GB",
        seconds <= 45 and memory <= 3,
    )
    yield "Time for 2 million rows over that for 200,000", f"{seconds / small:.1f}x", "", "12x", seconds / small <= 12
