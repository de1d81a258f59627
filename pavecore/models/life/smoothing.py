"""Smooths the jumps of a cumulative hazard into a hazard rate."""

import numpy as np

from pavecore.types import Array

_POINTS, _BINS = 256, 5200


def smoothed_hazard(
    times: Array, jumps: Array, end: float, blocks: Array | None = None, width: float | None = None
) -> tuple[Array, Array]:
    """Return an even grid from 0 to `end`, and the Epanechnikov-smoothed hazard on it, shaped [block, point].

    Each block's jumps are smoothed separately, and their sum is the hazard. The kernel is reflected at both ends to
    preserve the area. Its default half-width is Silverman's rule of thumb on the failure times.
    """
    grid = np.linspace(0, end, _POINTS)
    blocks = np.zeros(len(times), dtype=int) if blocks is None else blocks
    cells, cell = np.unique(np.rint(times / end * _BINS), return_inverse=True)
    binned, places = np.zeros((blocks.max() + 1, len(cells))), cells * end / _BINS
    np.add.at(binned, (blocks, cell), jumps)
    if width is None:
        width = np.clip(2.34 * times.std() * len(times) ** -0.2, 4 * grid[1], end) if len(times) > 1 else end / 2
    kernel = sum(
        np.maximum(1 - ((grid - image[:, None]) / width) ** 2, 0) for image in (places, -places, 2 * end - places)
    )
    return grid, binned @ (0.75 / width * kernel)
