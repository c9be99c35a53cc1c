"""Sum many footprints on a log-polar grid, and bring the sum to the ground grid once.

A footprint is fine near the tower and broad far from it, as the rings are, and the wind's direction
only picks the spokes. So each record costs a few thousand values, where a grid costs a quarter
of a million.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit
from scipy import sparse
from scipy.ndimage import map_coordinates

from geoflux.core.arrays import Array
from geoflux.core.threads import map_threads
from geoflux.dispersion.footprint_models import Model
from geoflux.geometry.grid import GroundGrid

# These sizes are judgements that trade accuracy for speed.
_RECORDS_A_TASK, _MOST_TASKS, _ROWS_A_TASK = 512, 8, 200
_FEW_RECORDS, _FINENESS = 100, 5  # few records average nothing out, so their grid is finer
_LOG_STEP, _RINGS_FROM_PEAK, _NEAREST_RING_M = 0.06, 12, 0.02  # rings start at the peak over 12
_WIDTH_AT_PEAKS, _NARROW_QUANTILE = 5, 0.03  # where plumes' widths are taken, and which counts
_SPOKES_A_SIGMA, _FEWEST_SPOKES, _MOST_SPOKES, _SPOKE_POWER = 3.5, 180, 900, 0.6
_ZONE_POINTS, _FEW_CELLS = 3, 200_000  # points along a polar cell's side, where cells are few
_NEAR_CELLS, _POINTS_A_PEAK, _MOST_POINTS = 25, 4, 24  # for averaging the cells near the tower
_LOG_CUT = -8.0  # four standard deviations across the wind
_LOG_NOTHING = -16.0  # of a ring's share of the footprint


@dataclass(frozen=True, eq=False)
class PolarGrid:
    """Rings at r₀ exp(i · ``log_step``), cut by evenly spaced spokes clockwise from north."""

    log_step: float
    radii: Array
    spokes: int

    @classmethod
    def for_model(cls, model: Model, ground: GroundGrid) -> PolarGrid:
        """Build a grid for the model's nearest peak and narrowest plume, out to the corners."""
        peaks, reach = model.peak_m, 1.5 * ground.edge_m
        far = np.minimum(_WIDTH_AT_PEAKS * peaks, reach)[:, None]
        narrow = float(np.quantile(model.sigma_y(far) / far, _NARROW_QUANTILE))
        fineness = _FINENESS if len(peaks) <= _FEW_RECORDS else 1
        nearest = min(max(float(peaks.min()) / _RINGS_FROM_PEAK, _NEAREST_RING_M), ground.cell_m)
        step = _LOG_STEP / fineness
        radii = nearest * np.exp(step * np.arange(math.ceil(math.log(reach / nearest) / step) + 1))
        spokes = max(2 * np.pi * _SPOKES_A_SIGMA * fineness / narrow, _FEWEST_SPOKES * fineness)
        return cls(step, radii, int(min(spokes, _MOST_SPOKES * fineness**_SPOKE_POWER)))

    @cached_property
    def ring_areas(self) -> Array:
        """The area of one cell in each ring: r² Δ(ln r) Δθ."""
        return np.asarray(self.radii**2 * self.log_step * 2 * np.pi / self.spokes)

    def zone_areas(self, ground: GroundGrid, zones: Array, count: int) -> sparse.csr_array:
        """Return the share of each polar cell that lies in each zone of a map."""
        points = _ZONE_POINTS if self.spokes * len(self.radii) < _FEW_CELLS else 1
        offsets = (np.arange(points) + 0.5) / points - 0.5
        cells = np.arange(self.spokes * len(self.radii))
        total = sparse.csr_array((len(cells), count))
        for turn in offsets:
            bearing = (np.arange(self.spokes) + turn)[:, None] * 2 * np.pi / self.spokes
            for radii in self.radii * np.exp(offsets * self.log_step)[:, None]:
                easting, northing = radii * np.sin(bearing), radii * np.cos(bearing)
                zone = ground.look_up(zones, easting, northing, -1).ravel()
                entries = cells[zone >= 0], zone[zone >= 0]
                total += sparse.csr_array((np.ones(len(entries[0])), entries), total.shape)
        return total / points**2

    def to_ground(self, shares: Array, ground: GroundGrid, peak_m: float) -> Array:
        """Return the footprint in 1/m², averaged within cells that are too coarse for its peak."""
        wrapped = np.vstack([shares, shares[:1]])

        def density(easting: Array, northing: Array) -> Array:
            radius = np.maximum(np.hypot(easting, northing), 1e-9)
            spoke = np.arctan2(easting, northing) % (2 * np.pi) * self.spokes / (2 * np.pi)
            ring = np.log(radius / self.radii[0]) / self.log_step
            share = map_coordinates(wrapped, [spoke, ring], order=1)
            return np.asarray(share / (radius**2 * self.log_step * 2 * np.pi / self.spokes))

        bands = np.array_split(ground.northing, max(2, ground.size // _ROWS_A_TASK))
        field = np.vstack(map_threads(lambda rows: density(ground.easting, rows[:, None]), bands))
        if (points := min(_MOST_POINTS, math.ceil(_POINTS_A_PEAK * ground.cell_m / peak_m))) > 1:
            size = min(ground.size, _NEAR_CELLS)
            near = GroundGrid(ground.plane, ground.cell_m, size).finer(points)
            middle = slice((ground.size - size) // 2, (ground.size + size) // 2)
            fine = density(near.easting, near.northing[:, None])
            field[middle, middle] = fine.reshape(size, points, size, points).mean(axis=(1, 3))
        return field


def accumulate(
    polar: PolarGrid, model: Model, from_deg: Array, weights: Array, zones: sparse.csr_array
) -> tuple[Array, Array]:
    """Return the weighted sum of shares in each polar cell, and each record's in each zone.

    A cell at radius r and angle φ off the wind holds f(r cos φ, r sin φ) times its area.

    Parameters
    ----------
    zones
        From `PolarGrid.zone_areas`.
    """
    in_zones = np.zeros((len(weights), zones.shape[1]))

    def task(starts: range) -> Array:
        total = np.zeros((polar.spokes, len(polar.radii)))
        for start in starts:
            rows = slice(start, start + _RECORDS_A_TASK)
            sigma = model.rows(rows).sigma_y(polar.radii)
            log_width = np.log(np.sqrt(2 * np.pi) * sigma / polar.ring_areas)
            on_axis = model.rows(rows).log_along(polar.radii) - log_width
            _add_records(
                on_axis, (polar.radii / sigma) ** 2 / 2, np.radians(from_deg[rows]), weights[rows], polar.log_step,
                zones.indptr, zones.indices, zones.data, total, in_zones[rows],
            )  # fmt: skip
        return total

    # A fixed split keeps the sum the same on any number of cores.
    splits = min(_MOST_TASKS, math.ceil(len(weights) / _RECORDS_A_TASK))
    parts = [
        range(i * _RECORDS_A_TASK, len(weights), splits * _RECORDS_A_TASK) for i in range(splits)
    ]
    return np.sum(map_threads(task, parts), axis=0), in_zones


@njit(nogil=True, cache=True, fastmath=True)
def _add_records(
    on_axis: Array, sharpness: Array, from_rad: Array, weights: Array, log_step: float,
    zone_starts: Array, zone_ids: Array, zone_shares: Array, total: Array, in_zones: Array,
) -> None:  # fmt: skip
    """Add each record's shares to ``total`` and ``in_zones``.

    ``on_axis`` is ln(share) and ``sharpness`` x²/2σ_y² on the axis, at x = each ring's radius.
    Off the axis by φ, x = r cos φ lies a fixed number of rings further in, and y = x tan φ.
    """
    spokes, rings = total.shape
    turn = 2 * math.pi / spokes
    for record in range(len(weights)):
        axis = round(from_rad[record] / turn)
        first = 0
        while first < rings and on_axis[record, first] < _LOG_NOTHING:
            first += 1
        for spoke in range(axis - spokes // 4 + 1, axis + spokes // 4):
            cosine = math.cos(spoke * turn - from_rad[record])
            log_cosine, slope = math.log(cosine), 1 / cosine**2 - 1
            inward = math.ceil(-log_cosine / log_step)
            outer = inward + log_cosine / log_step
            row = spoke % spokes
            for ring in range(max(first + inward, 0), rings):
                low = ring - inward
                high = min(low + 1, rings - 1)
                across = slope * (
                    sharpness[record, low] * (1 - outer) + sharpness[record, high] * outer
                )
                if -across < _LOG_CUT:
                    continue
                along = on_axis[record, low] * (1 - outer) + on_axis[record, high] * outer
                share = math.exp(along - across - 2 * log_cosine)
                total[row, ring] += weights[record] * share
                cell = row * rings + ring
                for entry in range(zone_starts[cell], zone_starts[cell + 1]):
                    in_zones[record, zone_ids[entry]] += share * zone_shares[entry]
