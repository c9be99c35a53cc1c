"""Krige any number of fields from the same samples to the cells of a wall."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy import sparse

from geoflux.core.arrays import Array
from geoflux.core.threads import map_threads, thread_count
from geoflux.kriging.kernel import solve_columns
from geoflux.kriging.settings import KrigingSettings, Variogram
from geoflux.kriging.targets import Targets

# A balanced search looks along the wall as far as this many neighbourhoods of samples would
# stretch if all lay on one level. It is a judgement.
_SEARCH_NEIGHBOURHOODS = 10


class Kriger(Protocol):
    """An interpolator from values at the samples to the cells of a wall."""

    @property
    def variance(self) -> Array:
        """The kriging variance of each cell, as a share of the sill."""

    def __call__(self, values: Array) -> Array:
        """Return the field on the wall, from its value at each sample."""


@dataclass(frozen=True, eq=False)
class _WeightedKriger:
    targets: Targets
    weights: sparse.csr_array
    variance: Array

    def __call__(self, values: Array) -> Array:
        return self.targets.to_grid(self.weights @ values)


def make_kriger(
    along: Array, heights: Array, targets: Targets, variogram: Variogram, settings: KrigingSettings
) -> Kriger:
    """Set up ordinary kriging: each cell is Σ λᵢ zᵢ, with C λ = c + μ and Σ λᵢ = 1.

    C holds the covariances among a cell's neighbours, and c theirs with the cell. The weights are
    solved once, for every field and every recalculation to share.
    """
    if settings.backend == "pykrige":
        from geoflux.kriging.pykrige_backend import PyKrigeKriger

        return PyKrigeKriger(along, heights, targets, variogram, settings.neighbours)

    order = np.argsort(along, kind="stable").astype(np.int32)
    per_metre, per_rise = 1 / variogram.range_m, variogram.anisotropy / variogram.range_m
    room = min(settings.neighbours, len(along))
    starts = np.concatenate([[0], np.cumsum(len(targets.heights) - targets.first_row)])
    indices, weights = np.zeros((starts[-1], room), np.int32), np.zeros((starts[-1], room))
    variance = np.empty(starts[-1])
    sample_along, sample_up = along[order] * per_metre, heights[order] * per_rise
    searched_share = min(0.5, _SEARCH_NEIGHBOURHOODS * room / len(along))
    reach = np.ptp(sample_along) * searched_share if settings.search == "balanced" else 0

    def solve(columns: tuple[int, int]) -> None:
        first, last = columns
        cells = slice(starts[first], starts[last])
        solve_columns(
            sample_along,
            sample_up,
            (targets.period or 0.0) * per_metre,
            targets.along[first:last] * per_metre,
            targets.first_row[first:last].astype(np.int64),
            targets.heights * per_rise,
            1 - variogram.nugget / variogram.sill,
            variogram.model == "exponential",
            float(reach),
            settings.correct_weights,
            indices[cells],
            weights[cells],
            variance[cells],
        )
        np.take(order, indices[cells], out=indices[cells])

    cuts = np.linspace(0, len(targets.along), 4 * thread_count() + 1).astype(int)
    map_threads(solve, pairwise(cuts.tolist()))
    rows = np.arange(0, weights.size + 1, room, dtype=np.int32)
    matrix = sparse.csr_array((weights.ravel(), indices.ravel(), rows), (starts[-1], len(along)))
    return _WeightedKriger(targets, matrix, targets.to_grid(variance))


def merge_coincident(
    along: Array, heights: Array, width_m: float, depth_m: float
) -> sparse.csr_array:
    """Return the matrix that averages the samples within each small cell into one."""
    column, row = np.floor(along / width_m), np.floor((heights - heights.min()) / depth_m)
    _, group, counts = np.unique(
        column * (row.max() + 1) + row, return_inverse=True, return_counts=True
    )
    return sparse.csr_array((1 / counts[group], (group, np.arange(len(along)))))
