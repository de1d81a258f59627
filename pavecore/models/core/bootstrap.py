"""Bootstrap standard errors for multi-step estimates, found by repeating every step on resampled sections."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.family import Job, Option
from pavecore.models.core.grouping import clusters
from pavecore.types import Array, no_progress

BOOTSTRAP = (
    Option("resamples", "Bootstrap resamples", 100, limits=(10, 10_000)),
    Option("seed", "Seed", 1, limits=(0, 2**32)),
)


def bootstrap_covariance(job: Job, estimate: Callable[[Job, Array], Array]) -> Array:
    """Return the bootstrap covariance of `estimate`, which takes a job and the positions of the resampled rows."""
    rng, section = np.random.default_rng(job.options["seed"]), clusters(job, "section")
    count, quiet, found = job.options["resamples"], replace(job, progress=no_progress), []
    for index in range(count):
        job.progress(index / count, f"Resample {index + 1} of {count}")
        copies = np.bincount(rng.integers(0, section.max() + 1, section.max() + 1), minlength=section.max() + 1)
        try:
            found.append(estimate(quiet, np.repeat(np.arange(len(section)), copies[section])))
        except (InputError, np.linalg.LinAlgError):
            continue
    if len(found) < 0.8 * count:
        raise InputError(
            f"Only {len(found)} of {count} resamples could be fitted, so the standard errors are unknown. There "
            "is too little data for these covariates. Drop some of them."
        )
    return np.atleast_2d(np.cov(np.array(found).T))
