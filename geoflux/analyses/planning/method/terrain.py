"""The ground under a route."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from geoflux.analyses.planning.method.airspace import MARGIN_M, Obstacle, places_of
from geoflux.core.arrays import Array

ElevationAt = Callable[[Array], Array]  # the elevation at each of some places, in metres
# All are judgements. The tolerance is how far a leg may stray from its height above the ground.
TOLERANCE_M, _STEP_M, _MOST_SAMPLES, _GRID_SIDE = 0.5, 2.0, 20_000, 200


class Terrain:
    """Ground heights above the launch point's. With no ``elevation_at``, the ground is flat."""

    def __init__(self, elevation_at: ElevationAt | None, launch: complex) -> None:
        self._elevation_at = elevation_at
        self.profile = cache(self._profile)
        self.launch_elevation_m = (
            None if elevation_at is None else float(elevation_at(np.array([launch]))[0])
        )

    def ground(self, places: Array) -> Array:
        """Return z(place) − z(launch)."""
        if self._elevation_at is None or self.launch_elevation_m is None:
            return np.zeros(len(places))
        return self._elevation_at(places) - self.launch_elevation_m

    def _profile(self, start: complex, end: complex) -> list[tuple[complex, float]]:
        """Return the few places on a leg, with their ground, between which the ground is straight.

        The Douglas-Peucker algorithm thins samples 2 m apart, to within ``TOLERANCE_M`` in height.
        """
        if self._elevation_at is None:
            return [(start, 0.0), (end, 0.0)]
        count = min(int(abs(end - start) / _STEP_M) + 2, _MOST_SAMPLES)
        places = np.linspace(start, end, count)
        ground = self.ground(places)
        # The line is stretched so that a distance from it is a difference in height, on any slope.
        stretch = 1e6
        line = shapely.LineString(np.column_stack([stretch * np.arange(count), ground]))
        thinned = line.simplify(TOLERANCE_M, preserve_topology=False)
        kept = np.rint(shapely.get_coordinates(thinned)[:, 0] / stretch).astype(int)
        return [(complex(places[i]), float(ground[i])) for i in kept]

    def range_within(self, area: shapely.Geometry) -> tuple[float, float]:
        """Return the lowest and the highest ground in an area, or at the launch point."""
        ground = self.ground(_samples_of(area))
        return min(0.0, float(ground.min())), max(0.0, float(ground.max()))


def allowing_for_relief(obstacles: Sequence[Obstacle], elevation_at: ElevationAt) -> list[Obstacle]:
    """Raise each obstacle by the most that the ground falls within the margin of it.

    A leg keeps its height above its own ground, which beside a bank is below the obstacle's foot.
    """
    if not obstacles:
        return []
    feet = [_samples_of(one.shape) for one in obstacles]
    ring = MARGIN_M * np.exp(2j * np.pi * np.arange(12) / 12)
    places = np.concatenate(feet)[:, None] + np.concatenate([[0], ring / 2, ring])
    ground = elevation_at(places.ravel()).reshape(places.shape)
    falls = np.split(ground[:, 0] - ground.min(axis=1), np.cumsum([len(one) for one in feet[:-1]]))
    return [
        replace(one, height_m=one.height_m + float(fall.max()) + TOLERANCE_M)
        for one, fall in zip(obstacles, falls, strict=True)
    ]


def _samples_of(shape: shapely.Geometry) -> Array:
    """Return places along a shape's edges, and on a grid within it."""
    west, south, east, north = shape.bounds
    step = max(_STEP_M, math.hypot(east - west, north - south) / _GRID_SIDE)
    grid = np.arange(west, east, step) + 1j * np.arange(south, north, step)[:, None]
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = [*parts[shapely.get_dimensions(parts) < 2], *shapely.get_rings(parts)]
    edges = places_of(shapely.segmentize(lines, step))
    return np.concatenate([edges, grid[shapely.intersects_xy(shape, grid.real, grid.imag)]])
