"""Speed beside each peer, in one run: `python -m tests.benchmark [PART...]`.

The parts are fits, one-click, comparison, reading, scale, programme, scenarios, programme-large, programme-peer, cases,
sliders, upload and class.

Needs Linux, Chromium, PAVECORE_REAL_DATA, and R with survival, plm and msm. Prints a Markdown table.
"""

import compileall
import os
import platform
import sys
from pathlib import Path

from tests.benchmark import cases, classroom, fits, programme, reading, scale, sliders, upload
from tests.helpers import ROOT

PARTS = {
    "fits": fits.measure,
    "one-click": fits.measure_one_click,
    "comparison": fits.measure_comparison,
    "reading": reading.measure,
    "scale": scale.measure,
    "programme": programme.measure,
    "scenarios": programme.measure_scenarios,
    "programme-large": programme.measure_large,
    "programme-peer": programme.measure_peer,
    "cases": cases.measure,
    "sliders": sliders.measure,
    "upload": upload.measure,
    "class": classroom.measure,
}

if __name__ == "__main__":
    if "PAVECORE_REAL_DATA" not in os.environ or set(sys.argv[1:]) - PARTS.keys():
        sys.exit(__doc__)
    compileall.compile_dir(ROOT / "pavecore", quiet=1)  # as an install does
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | pavecore | peer | target | met |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or PARTS:
        for *cells, met in PARTS[name](Path(os.environ["PAVECORE_REAL_DATA"]).resolve()):
            print(f"| {' | '.join(cells)} | {'yes' if met else '**no**'} |", flush=True)
