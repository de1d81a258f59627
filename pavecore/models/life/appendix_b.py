"""Expected life from a Cox baseline: equations B.2 to B.4 of Madanat, Nakat and Sathaye (2005)."""

from typing import NamedTuple

import numpy as np

from pavecore.types import Array

_CELLS_AT_ONCE = 250_000


class ExpectedLife(NamedTuple):
    """Restricted mean lives, which stop at the last failure time. `unfinished` is the survival at that time."""

    upper: Array
    lower: Array
    mean: Array
    unfinished: Array


def expected_life(times: Array, baseline: Array, psi: Array) -> ExpectedLife:
    """Return the upper (B.2), lower (B.3) and mean (B.4) sums of S0^Psi for each Psi, over increasing failure times."""
    widths = np.diff(times, prepend=0.0)
    weights = np.column_stack([np.append(widths[1:], 0.0), widths])
    with np.errstate(divide="ignore"):
        log_baseline = np.log(baseline)
    rows = max(1, _CELLS_AT_ONCE // len(times))
    sums = np.empty((len(psi), 2))
    # Reuse one block, because allocating memory would cost more than the arithmetic.
    block = np.empty((rows, len(times)))
    for start in range(0, len(psi), rows):
        part = psi[start : start + rows]
        log_survival = np.outer(part, log_baseline, out=block[: len(part)])
        sums[start : start + rows] = np.exp(log_survival, out=log_survival) @ weights
    upper, lower = widths[0] + sums[:, 0], sums[:, 1]
    return ExpectedLife(upper, lower, (upper + lower) / 2, baseline[-1] ** psi)
