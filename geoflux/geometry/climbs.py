"""Tell a screen's levels from the climbs and descents that happen to run along it."""

import numpy as np

from geoflux.core.arrays import Array
from geoflux.geometry.passes import distinct_levels

# These thresholds are judgements.
_LEVEL_BAND, _LEVEL_SHARE = 0.15, 0.35  # of a pass's rise, and of its samples within that
_LEAST_REMAINDER = 0.3  # of a climb's samples, between the other passes
_STEEP_RISES, _STEEP_GAPS = (
    2.5,
    1.5,
)  # a climb exceeds this many usual rises, and gaps between levels
_SINGLE_LEVEL_GAP = 0.2  # of its height


def on_levels(heights: Array, pass_index: Array) -> Array:
    """Mark the samples that belong to the wall.

    A pass that rises far more than the others sees each height at one place only, so it cannot
    make the wall higher or lower. It keeps its level part if it has one, and otherwise what lies
    between the other passes.
    """
    passes = [np.flatnonzero(pass_index == index) for index in np.unique(pass_index)]
    rises = np.array([np.ptp(heights[rows]) for rows in passes])
    usual = float(np.quantile(rises, 0.5, method="lower"))
    even = [rows for rows, rise in zip(passes, rises, strict=True) if rise <= _STEEP_RISES * usual]
    levels = distinct_levels([float(np.median(heights[rows])) for rows in even])
    gap = np.median(np.diff(levels)) if len(levels) > 1 else _SINGLE_LEVEL_GAP * abs(levels[0])
    kept = np.ones(len(heights), bool)
    climbs = []
    for number in np.flatnonzero(rises > max(_STEEP_RISES * usual, _STEEP_GAPS * gap)):
        level = _level_part(heights[passes[number]])
        kept[passes[number]] = level
        if not level.any():
            climbs.append(passes[number])
    low, high = heights[kept].min(), heights[kept].max()
    for rows in climbs:
        between = (heights[rows] >= low) & (heights[rows] <= high)
        kept[rows] = between & (between.mean() > _LEAST_REMAINDER)
    return kept


def _level_part(heights: Array) -> Array:
    ordered, band = np.sort(heights), _LEVEL_BAND * np.ptp(heights)
    counts = np.searchsorted(ordered, ordered + band, side="right") - np.arange(len(ordered))
    densest = int(counts.argmax())
    if counts[densest] < _LEVEL_SHARE * len(heights):
        return np.zeros(len(heights), bool)
    middle = ordered[densest + counts[densest] // 2]
    return np.asarray(np.abs(heights - middle) <= band / 2)
