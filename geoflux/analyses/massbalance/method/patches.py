"""The separate plumes on a wall, each as a rectangular patch."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter

from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.settings import Patch
from geoflux.core.arrays import Array

# These are judgements.
_COLUMNS, _ROWS = 240, 50
_LEVEL_BLUR = 0.6  # in gaps between levels
_RING_BLUR, _CURTAIN_BLUR, _SEAM_BLUR = 1.5, 4, 6  # in columns
_PEAK_SIGMAS = 2  # of the noise, which a plume's peak must exceed
_EDGE_SHARE, _EDGE_SIGMAS = 0.02, 0.7  # of the strongest peak and of the noise; a plume ends there
_LEAST_SHARE = 0.05  # of all the gas on the wall; less is no plume of its own
_CLEAR_SADDLE, _SHALLOW_SADDLE, _DIP = 0.08, 0.6, 0.75  # shares of the lower peak
_STRONG_SHARE, _STRONG_SIGMAS, _FEWEST_PASSES = 0.1, 3, 3  # for passes that show two peaks
_MARGIN = 0.15  # of a plume's extent, added on each side
_MOST_PLUMES = 8


@dataclass
class _BoundingBox:
    along: list[float]  # may run past the end of a ring
    height: list[float]
    peak: tuple[float, float]


def find_patches(field: GasField) -> list[Patch]:
    """Return patches that do not overlap, around each plume or depletion above the noise."""
    mesh = field.mesh
    sign = 1.0 if np.sum(field.at_samples**3) >= 0 else -1.0
    along = (np.arange(_COLUMNS) + 0.5) * mesh.path.length / _COLUMNS
    heights = np.linspace(mesh.heights[0], mesh.heights[-1], _ROWS)
    rows = np.searchsorted(mesh.height_edges[1:-1], heights)
    columns = np.searchsorted(mesh.along_edges[1:-1], along)
    coarse = sign * field.enhancement[np.ix_(rows, columns)]
    if mesh.path.closed:
        # Cut the ring open where it is cleanest, so that no plume is split.
        seam = int(np.argmin(gaussian_filter(np.abs(coarse).sum(axis=0), _SEAM_BLUR, mode="wrap")))
        coarse, along = np.roll(coarse, -seam, axis=1), along + seam * (along[1] - along[0])
    blur_up = _LEVEL_BLUR * field.level_gap_m / (heights[1] - heights[0])
    blur_along = _RING_BLUR if mesh.path.closed else _CURTAIN_BLUR
    smooth = gaussian_filter(coarse, (blur_up, blur_along), mode="nearest")
    least_peak = _PEAK_SIGMAS * field.noise
    if smooth.max() < least_peak:
        return []

    def seen_together(one: int, other: int) -> bool:
        return _show_both_peaks(field, sign, along[one % _COLUMNS], along[other % _COLUMNS])

    edge = max(_EDGE_SHARE * smooth.max(), _EDGE_SIGMAS * field.noise)
    labels = _watershed(smooth, edge, seen_together)
    amounts = {int(peak): smooth[labels == peak].sum() for peak in np.unique(labels[labels >= 0])}
    total = sum(amounts.values())
    peaks = [
        p for p in amounts if amounts[p] > _LEAST_SHARE * total and smooth.flat[p] > least_peak
    ]
    peaks = sorted(peaks, key=lambda peak: -amounts[peak])[:_MOST_PLUMES]
    boxes = [_bounding_box(labels == peak, peak, along, heights) for peak in peaks]
    _separate(boxes)
    return [_patch(box, field, along[0]) for box in boxes]


def _watershed(smooth: Array, floor: float, seen_together: Callable[[int, int], bool]) -> Array:
    """Label each cell with the flat index of its peak, or with -1, by flooding from the top."""
    values, width = smooth.ravel().tolist(), smooth.shape[1]
    parent: dict[int, int] = {}
    apart: set[tuple[int, int]] = set()

    def peak_of(cell: int) -> int:
        while parent[cell] != cell:
            parent[cell] = parent[parent[cell]]
            cell = parent[cell]
        return cell

    for cell in np.argsort(-smooth, axis=None)[: int((smooth > floor).sum())].tolist():
        beside = [c for c in (cell - 1, cell + 1) if c // width == cell // width]
        near = {peak_of(c) for c in (*beside, cell - width, cell + width) if c in parent}
        highest, *lower = sorted(near, key=lambda peak: -values[peak]) or [cell]
        parent[cell] = highest
        for peak in lower:
            saddle = values[cell] / values[peak]
            # One plume that wanders also leaves two peaks, but never on the same pass.
            if (
                (highest, peak) in apart
                or saddle < _CLEAR_SADDLE
                or (saddle < _SHALLOW_SADDLE and seen_together(highest, peak))
            ):
                apart.add((highest, peak))
            else:
                parent[peak] = highest
    labels = np.full(smooth.size, -1)
    labels[list(parent)] = [peak_of(cell) for cell in list(parent)]
    return labels.reshape(smooth.shape)


def _show_both_peaks(field: GasField, sign: float, one_m: float, other_m: float) -> bool:
    """Tell whether several passes show a peak at both places and a dip between them."""
    start, distance = min(one_m, other_m), abs(other_m - one_m)
    if distance == 0:
        return False
    offset = field.column("along_m") - start + distance / 4
    if field.mesh.path.closed:
        offset %= field.mesh.path.length
    third = np.floor(offset / (distance / 2))
    values = field.samples.assign(value=sign * field.at_samples, third=third)
    means = values.pivot_table("value", "pass_index", "third").reindex(columns=[0, 1, 2])
    lower_peak = means[[0, 2]].min(axis=1, skipna=False)
    strong = lower_peak > max(_STRONG_SIGMAS * field.noise, _STRONG_SHARE * lower_peak.max())
    return bool((strong & (means[1] < _DIP * lower_peak)).sum() >= _FEWEST_PASSES)


def _bounding_box(cells: Array, peak: int, along: Array, heights: Array) -> _BoundingBox:
    def grown(centres: Array, used: Array) -> list[float]:
        low, high = centres[used.min()], centres[used.max()]
        margin = _MARGIN * (high - low) + centres[1] - centres[0]
        return [float(low - margin), float(high + margin)]

    top = (float(along[peak % len(along)]), float(heights[peak // len(along)]))
    rows, columns = np.nonzero(cells)
    return _BoundingBox(grown(along, columns), grown(heights, rows), top)


def _separate(boxes: list[_BoundingBox]) -> None:
    """Move the sides of two boxes that overlap to the middle of the overlap."""
    for one, other in combinations(boxes, 2):
        spans = [(one.along, other.along), (one.height, other.height)]
        shares = [
            (min(a[1], b[1]) - max(a[0], b[0])) / min(a[1] - a[0], b[1] - b[0]) for a, b in spans
        ]
        if min(shares) > 0:
            axis = int(np.argmin(shares))
            (low, first), (high, second) = sorted(
                zip((one.peak[axis], other.peak[axis]), spans[axis], strict=True)
            )
            first[1] = second[0] = float(np.clip((first[1] + second[0]) / 2, low, high))


def _patch(box: _BoundingBox, field: GasField, first_m: float) -> Patch:
    mesh, length = field.mesh, field.mesh.path.length
    if mesh.path.closed:
        start, stop = np.clip(box.along, first_m, first_m + 0.999 * length) % length
    else:
        start, stop = np.clip(box.along, 0, length)
    low, high = np.clip(box.height, mesh.height_edges[0], mesh.height_edges[-1])
    return Patch(along_m=(float(start), float(stop)), height_m=(float(low), float(high)))
