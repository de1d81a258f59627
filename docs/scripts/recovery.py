"""How well the one-click fit recovers a known median life from flawed records: the table in docs/accuracy.md.

python -m docs.scripts.recovery [seeds [part of a survey's name]]
"""

import sys
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import pavecore
from tests import flawed_surveys, known_truth


class Trial(NamedTuple):
    survey: Callable[[int], pd.DataFrame]
    truth: float
    values: dict[str, float] | None = None


def mixed(kind: str, **flaws: Any) -> Trial:
    truth = getattr(flawed_surveys, f"{kind.removesuffix('s')}_median")(**flaws)
    return Trial(partial(getattr(flawed_surveys, kind), **flaws), truth, {"start_iri": 2.0} if kind == "iri" else None)


TRIALS = {
    "Records start late": Trial(known_truth.late_start, 10.0),
    "Overlaid early": Trial(known_truth.early_resurfacing, 10.0),
    "Raters a point out": Trial(known_truth.rater_error, stats.gamma.median(7) / 0.35),
    "Profiler noise": Trial(known_truth.profiler_noise, np.log(170 / 63.36 / 2.2) / np.log(1.05), {"start_iri": 2.2}),
    "Project effects": Trial(known_truth.project_effects, 10.0),
    "Cracking: clean": mixed("cracking", projects=300),
    "Cracking: late, 80% early, life 7": mixed("cracking", late=True, early=0.8, median=7.0, surveys=6),
    "Cracking: late, noisy, every second year": mixed("cracking", late=True, noise=0.25, every=2, surveys=5),
    "Cracking: late, project effects": mixed("cracking", projects=80, pieces=8, group_sd=0.35, late=True, surveys=6),
    "Cracking: late, early, noisy, project effects, life 14": mixed(
        "cracking", projects=80, pieces=8, median=14.0, group_sd=0.3, late=True, early=0.5, noise=0.2, surveys=8
    ),
    "Ratings: clean": mixed("ratings", projects=500, dated=False),
    "Ratings: 60% out, early, every second year": mixed("ratings", rate=0.5, error=0.6, early=0.6, every=2),
    "Ratings: 30% out, each road its own pace": mixed("ratings", error=0.3, own=0.3, dated=False),
    "Ratings: 40% out, early, project effects": mixed(
        "ratings", projects=80, pieces=10, group_sd=0.35, error=0.4, early=0.5
    ),
    "PCI: smooth decline, noise of 4": mixed("index"),
    "IRI: clean": mixed("iri", projects=300, own=0.01, noise=0.0),
    "IRI: noise of 0.2, 3% a year": mixed("iri", growth=0.03, noise=0.2, own=0.01),
    "IRI: noisy, early, project effects": mixed(
        "iri", projects=50, pieces=10, group_sd=0.015, own=0.005, overlay_at=2.4
    ),
}


def outcome(name: str, seed: int) -> tuple[float, bool, float]:
    """Return the error in median life, whether its band holds the truth, and whether thickness seems to matter."""
    trial = TRIALS[name]
    models = pavecore.fit(trial.survey(seed))
    found, summary = pavecore.predict(models, trial.values), models.summary()
    median, low, high = (found[f"median_life{end}"] or np.nan for end in ("", "_low", "_high"))
    z = summary["coef"].get("overlay_mm", np.nan) / summary["se"].get("overlay_mm", np.nan)
    return median / trial.truth - 1, low <= trial.truth <= high, abs(z) > 1.96 if np.isfinite(z) else np.nan


if __name__ == "__main__":
    seeds, wanted = int(sys.argv[1]) if len(sys.argv) > 1 else 100, " ".join(sys.argv[2:])
    print("| Survey | True median life (years) | Mean error | Fits within 10% |", end=" ")
    print("90% bands that hold the truth | False effect found |")
    print("| --- " * 6 + "|")
    with Pool() as pool:
        for name in (name for name in TRIALS if wanted in name):
            error, covered, found = np.array(pool.map(partial(outcome, name), range(1, seeds + 1))).T
            cells = [f"{TRIALS[name].truth:.1f}", f"{error.mean():+.1%}", f"{(np.abs(error) <= 0.1).mean():.0%}"]
            cells += [f"{covered.mean():.0%}", "" if np.isnan(found).all() else f"{np.nanmean(found):.0%}"]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
