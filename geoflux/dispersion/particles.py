"""Particles traced backward through a wind that varies with height and time, but not from place to place."""

from dataclasses import dataclass
from functools import cache, cached_property

import numba
import numpy as np
from scipy.special import ndtri

from geoflux.core.arrays import Array
from geoflux.core.threads import map_threads
from geoflux.geometry.grid import GroundGrid

# These sizes are judgements that trade accuracy and memory for speed.
STEP_S = 5.0
COUNT_EVERY = 6  # steps
_BATCH, _BATCHES_A_TASK, _TASKS_AT_ONCE = 1000, 4, 32
_QUANTILES = 4096


@dataclass(frozen=True, eq=False)
class Atmosphere:
    """Profiles in slices of time before the release. Particles bounce off both ends of them."""

    slice_s: float
    heights: Array  # evenly spaced from 0
    wind: Array  # (slice, height), eastward + i·northward
    sigma: Array  # (slice, u v w, height)
    time_scale_s: Array
    surface_m: Array  # for each slice: h*, below which a particle feels the ground

    @cached_property
    def table(self) -> Array:
        """All that a step needs, as (slice, layer, item), so that the kernel only adds and multiplies."""

        def middle(values: Array) -> Array:
            return np.asarray((values[..., 1:] + values[..., :-1]) / 2)

        # A memory much shorter than the step would unmix a mixed tracer.
        memory = np.maximum(middle(self.time_scale_s), 2 * STEP_S)
        kept = np.exp(-STEP_S / memory)
        spread, wind = middle(self.sigma) * STEP_S, middle(self.wind)
        slope = np.diff(self.sigma[:, 2]) / self.heights[1]
        heading = np.exp(1j * np.angle(wind))
        along, across = spread[:, 0] * heading, 1j * spread[:, 1] * heading
        items = [
            *np.moveaxis(kept, 1, 0),
            *np.moveaxis(np.sqrt(1 - kept**2), 1, 0),
            memory[:, 2] * (1 - kept[:, 2]) * slope,
            (self.sigma[:, 2, :-1] - slope * self.heights[:-1]) * STEP_S,
            slope * STEP_S,
            *(part for move in (-wind * STEP_S, along, across) for part in (move.real, move.imag)),
            0 * slope,
        ]
        return np.ascontiguousarray(np.stack(items, axis=-1), np.float32)


@dataclass(frozen=True, eq=False)
class Traces:
    """Weighted sums over the particles, on the grid."""

    contact_s_m: Array  # time below h*, over h*
    stay_s: Array  # time at any height
    ends: Array  # (easting northing height, particle)


@cache
def _normals() -> Array:
    """Tabulate normal quantiles, since drawing from them is faster than making each deviate."""
    values = ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    return np.asarray(values / values.std(), np.float32)


def trace(
    atmosphere: Atmosphere,
    heights: Array,
    weights: Array,
    duration_s: float,
    grid: GroundGrid,
    seed: int = 0,
    wind_factors: Array | None = None,
) -> Traces:
    """Follow particles backward, and sum the time that they spend over each cell.

    Each velocity, scaled by its σ, takes a Langevin step with r = exp(−Δt/T). The last term keeps a
    mixed tracer mixed:

        W ← r W + √(1 − r²) ε + T_w (1 − r) ∂σ_w/∂z

    Parameters
    ----------
    heights, weights
        Where each particle starts, and what it counts for in the sums.
    seed
        The same one gives the same result on any number of threads.
    wind_factors
        Complex numbers that the particles take in turn. Each speeds up and turns the mean wind.
    """
    steps = max(1, round(duration_s / STEP_S))
    slices = (np.arange(steps) * STEP_S / atmosphere.slice_s).astype(np.int64)
    slices = np.minimum(slices, len(atmosphere.wind) - 1)
    factors = np.resize(np.ones(1) if wind_factors is None else wind_factors, len(heights))
    rng, table = np.random.default_rng(seed), atmosphere.table
    places, velocities = np.zeros((len(heights), 2)), rng.standard_normal((len(heights), 3))
    state = np.column_stack([places, heights, velocities, factors.real, factors.imag, weights])
    state = state.astype(np.float32)
    seeds = rng.integers(2**63, size=len(heights) // _BATCH + 1, dtype=np.uint64)
    surface, layer_m = atmosphere.surface_m.astype(np.float32), atmosphere.heights[1]

    def run(first: int) -> Array:
        sums = np.zeros((grid.size, grid.size, 2))
        for start in range(first, min(first + _BATCH * _BATCHES_A_TASK, len(heights)), _BATCH):
            batch, its_seed = state[start : start + _BATCH], seeds[start // _BATCH]
            _advance(
                batch, table, slices, surface, layer_m, _normals(), its_seed, grid.cell_m, sums
            )
        return sums

    sums = np.zeros((grid.size, grid.size, 2))
    tasks = range(0, len(heights), _BATCH * _BATCHES_A_TASK)
    for first in range(0, len(tasks), _TASKS_AT_ONCE):  # each holds a grid in memory
        sums += sum(map_threads(run, tasks[first : first + _TASKS_AT_ONCE]))
    sums *= duration_s / steps
    return Traces(sums[..., 0], sums[..., 1], state[:, :3].T)


@numba.njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _advance(
    state: Array,
    table: Array,
    slices: Array,
    surface: Array,
    layer_m: float,
    normals: Array,
    seed: np.uint64,
    cell_m: float,
    sums: Array,
) -> None:
    per_layer, last = np.float32(1 / layer_m), table.shape[1] - 1
    ceiling, half, one = np.float32(table.shape[1] * layer_m), np.float32(0.5), np.float32(1)
    mask = np.uint64(_QUANTILES - 1)
    for step in range(len(slices)):
        layers = table[slices[step]]
        for i in range(len(state)):
            seed += np.uint64(0x9E3779B97F4A7C15)  # SplitMix64
            bits = (seed ^ (seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            z = state[i, 2]
            k = np.uint64(min(np.int64(z * per_layer), last))
            u = layers[k, 0] * state[i, 3] + layers[k, 3] * normals[bits >> np.uint64(52)]
            v = layers[k, 1] * state[i, 4] + layers[k, 4] * normals[(bits >> np.uint64(40)) & mask]
            w = layers[k, 2] * state[i, 5] + layers[k, 5] * normals[(bits >> np.uint64(28)) & mask]
            w += layers[k, 6]
            # σ_w is taken halfway along the step.
            z += w * (layers[k, 7] + layers[k, 8] * z) * (one + half * w * layers[k, 8])
            if z < 0 or z > ceiling:
                z, w = min(max(-z if z < 0 else ceiling + ceiling - z, np.float32(0)), ceiling), -w
            east, north = layers[k, 9], layers[k, 10]
            state[i, 0] += (
                east * state[i, 6] - north * state[i, 7] + u * layers[k, 11] + v * layers[k, 13]
            )
            state[i, 1] += (
                east * state[i, 7] + north * state[i, 6] + u * layers[k, 12] + v * layers[k, 14]
            )
            state[i, 2], state[i, 3], state[i, 4], state[i, 5] = z, u, v, w
        if (step + 1) % COUNT_EVERY == 0 or step + 1 == len(slices):
            _count(state, surface[slices[step]], step % COUNT_EVERY + 1, cell_m, sums)


@numba.njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _count(state: Array, surface_m: float, steps: int, cell_m: float, sums: Array) -> None:
    size, per_cell, per_depth = sums.shape[0], 1 / cell_m, 1 / surface_m
    for i in range(len(state)):
        column, row = size / 2 + state[i, 0] * per_cell, size / 2 - state[i, 1] * per_cell
        if 0 <= column < size and 0 <= row < size:
            weight = steps * state[i, 8]
            sums[int(row), int(column), 0] += weight * per_depth * (state[i, 2] < surface_m)
            sums[int(row), int(column), 1] += weight
