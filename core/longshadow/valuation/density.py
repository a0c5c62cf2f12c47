"""A density as a curve of a few hundred points, so that the browser never sees the samples."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from longshadow.base.types import Array

_POINTS = 120
_MOST_BINS = 2**15


def density(values: Array) -> tuple[Array, Array]:
    """A Gaussian kernel estimate (x, height) over the whole range of `values`.

    The bandwidth follows the bulk (Silverman's rule with the interquartile range), so a far
    second mode does not blur the first. Half the points are spread evenly over the range, which
    keeps the tails, and half by probability, which keeps every peak.
    """
    ordered = np.sort(values)
    count, low, high = len(ordered), ordered[0], ordered[-1]
    spread = min(ordered.std(), (ordered[3 * count // 4] - ordered[count // 4]) / 1.349 or np.inf)
    width = max(1.06 * spread * count**-0.2, 4 * (high - low) / _MOST_BINS, 1e-9)
    start, stop = low - 4 * width, high + 4 * width
    edges = np.linspace(start, stop, int(4 * (stop - start) / width) + 2)
    step = edges[1] - edges[0]
    counts = np.diff(np.searchsorted(ordered, edges)).astype(float)
    heights = gaussian_filter1d(counts, width / step, mode="constant") / (count * step)
    centres = edges[:-1] + step / 2
    mass = np.cumsum(np.sqrt(heights))
    by_mass = np.searchsorted(mass, np.linspace(0, mass[-1], _POINTS, endpoint=False))
    chosen = np.union1d(by_mass, np.linspace(0, len(centres) - 1, _POINTS).astype(int))
    return centres[chosen], heights[chosen]
