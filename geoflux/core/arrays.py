"""Array types and the few array helpers that several layers need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def runs(mask: Array) -> list[tuple[int, int]]:
    """Return the start and stop index of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def short_median(values: Array) -> float:
    """Return the median of a few hundred values with no NaN, more quickly than NumPy's checks allow."""
    ordered = np.sort(values)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def robust_sd(values: Array) -> float:
    """Estimate the standard deviation of the bulk of the values from their median absolute deviation."""
    return float(1.4826 * np.median(np.abs(values - np.median(values))))


def group_means(group: Array, values: Array, size: int = 0) -> Array:
    """Return the mean of the values in each group 0, 1, …, and NaN where a group is empty."""
    counts = np.bincount(group, minlength=size)
    return np.bincount(group, values, minlength=size) / np.where(counts > 0, counts, np.nan)


def in_quadrature(*terms: float) -> float:
    return float(np.sqrt(np.sum(np.square(terms))))


def distance_to_nearest(targets: Array, places: Array, period: float | None = None) -> Array:
    """Return each target's distance to the nearest place, on a line or, with a period, on a ring."""
    ordered = np.sort(places)
    if period:
        ordered = np.concatenate([ordered[-1:] - period, ordered, ordered[:1] + period])
    after = np.minimum(np.searchsorted(ordered, targets), len(ordered) - 1)
    return np.asarray(
        np.minimum(np.abs(ordered[after] - targets), np.abs(ordered[after - 1] - targets))
    )
