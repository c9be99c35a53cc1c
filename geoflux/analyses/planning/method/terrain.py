"""The ground under a route."""

from collections.abc import Callable
from functools import cache

import numpy as np
import shapely

from geoflux.core.arrays import Array

ElevationAt = Callable[[Array], Array]  # the elevation at each of some places, in metres
# All are judgements. The tolerance is how far a leg may stray from its height above the ground.
TOLERANCE_M, _STEP_M, _MOST_SAMPLES, _GRID_SIDE = 0.5, 2.0, 20_000, 100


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

    def highest_within(self, area: shapely.Geometry) -> float:
        """Return the highest ground on a grid over an area, or the launch point's if that is higher."""
        eastings, northings = np.linspace(area.bounds[:2], area.bounds[2:], _GRID_SIDE).T
        grid = eastings + 1j * northings[:, None]
        inside = grid[shapely.intersects_xy(area, grid.real, grid.imag)]
        return max(0.0, float(self.ground(inside).max())) if len(inside) else 0.0
