"""The terrain under a map: its heights, its hill shading and its contours."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import shapely

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.elevation import sample_elevations
from geoflux.viz import words
from geoflux.viz.basemap import Basemap

CONTOUR_COLOUR = "#c9e3c0"
# These were set by eye, on the landfill sample.
_CELLS = 256  # along each side
_SMOOTHING_CELLS = 1.2  # which takes the steps out of a coarse raster
_MOST_CONTOURS, _FINEST_INTERVAL_M = 12, 0.5
_SHADOW_OPACITY, _LIGHT_OPACITY = 0.5, 0.3
_FULL_SHADE_SLOPE = 0.3
_FADING_SHARE = 0.08  # of a side, so that the shading has no hard edge
_TOWARDS_THE_SUN = np.exp(0.75j * np.pi)  # the north-west, as is usual on maps


@dataclass(frozen=True, eq=False)
class Relief:
    """Elevations in a rectangle of a plane, in rows from south to north.

    Beyond the raster's edge, ``known`` is false and the nearest elevation stands in.
    """

    plane: LocalPlane
    south_west: complex
    north_east: complex
    elevation_m: Array
    known: Array

    @property
    def _cell_m(self) -> complex:
        return (self.north_east - self.south_west) / _CELLS

    @cached_property
    def lowest_m(self) -> float:
        return float(self.elevation_m.min())

    def at(self, places: Array, plane: LocalPlane | None = None) -> Array:
        """Return the elevations at easting + i·northing, on its own plane or another."""
        from scipy.ndimage import map_coordinates

        if plane not in (None, self.plane):
            east, north = self.plane.to_metres(*plane.to_degrees(places.real, places.imag))
            places = east + 1j * north
        offsets, cell = np.ravel(places) - self.south_west, self._cell_m
        indices = [offsets.imag / cell.imag - 0.5, offsets.real / cell.real - 0.5]
        found = map_coordinates(self.elevation_m, indices, order=1, mode="nearest")
        return np.reshape(found, np.shape(places))

    def hill_shading(self) -> Array:
        """Paint light and shadow as RGBA with the north on top. Level ground stays clear."""
        from scipy.ndimage import distance_transform_edt

        north, east = np.gradient(self.elevation_m, self._cell_m.imag, self._cell_m.real)
        facing = -((east + 1j * north) / _TOWARDS_THE_SUN).real
        light = np.tanh(facing / _FULL_SHADE_SLOPE)
        opacity = np.abs(light) * np.where(light > 0, _LIGHT_OPACITY, _SHADOW_OPACITY)
        inside = distance_transform_edt(np.pad(self.known, 1))[1:-1, 1:-1]
        opacity *= np.minimum(inside / (_FADING_SHARE * _CELLS), 1)
        grey = 255 * (light > 0)
        return np.dstack([grey, grey, grey, 255 * opacity]).round().astype(np.uint8)[::-1]

    @cached_property
    def interval_m(self) -> float:
        """The smallest of 1, 2, 5, 10, … that gives no more contours than can be read."""
        least = max(float(np.ptp(self.elevation_m)) / _MOST_CONTOURS, _FINEST_INTERVAL_M)
        decade = 10.0 ** math.floor(math.log10(least))
        return min(step * decade for step in (1, 2, 5, 10) if step * decade >= least)

    @cached_property
    def contours(self) -> list[tuple[float, Array]]:
        """Each line's elevation and its places. Specks are left out."""
        from contourpy import contour_generator

        steps, cell = np.arange(_CELLS) + 0.5, self._cell_m
        tracer = contour_generator(
            self.south_west.real + steps * cell.real,
            self.south_west.imag + steps * cell.imag,
            np.ma.masked_array(self.elevation_m, ~self.known),
        )
        first, last = self.lowest_m // self.interval_m, self.elevation_m.max() // self.interval_m
        return [
            (level, shapely.get_coordinates(line.simplify(abs(cell) / 20)) @ [1, 1j])
            for level in (np.arange(first + 1, last + 1) * self.interval_m).tolist()
            for line in map(shapely.LineString, tracer.lines(level))
            if line.length > 12 * abs(cell)
        ]

    @property
    def note(self) -> str:
        return f"Contours are {words.number(self.interval_m)} m apart." if self.contours else ""


def relief_of(
    basemap: Basemap, plane: LocalPlane, centre: complex, half_m: complex
) -> tuple[Relief | None, str]:
    """Return the terrain about a centre, or else why a basemap's terrain cannot be drawn."""
    if basemap.terrain is None:
        return None, ""
    try:
        corners = centre - half_m, centre + half_m
        return _read(basemap.terrain, basemap.terrain_modified, plane, *corners), ""
    except InputError as error:
        return None, f"The terrain is not drawn: {error}"


@lru_cache(maxsize=16)
def _read(
    path: Path, _modified: int, plane: LocalPlane, south_west: complex, north_east: complex
) -> Relief:
    from scipy.ndimage import gaussian_filter

    shares, size = (np.arange(_CELLS) + 0.5) / _CELLS, north_east - south_west
    places = south_west + shares * size.real + 1j * shares[:, None] * size.imag
    found = sample_elevations(path, plane.crs, places.real.ravel(), places.imag.ravel())
    if found.is_beyond.all():
        raise InputError(f"{path.name} does not cover this map.")
    smoothed = gaussian_filter(found.metres.reshape(places.shape), _SMOOTHING_CELLS, mode="nearest")
    return Relief(plane, south_west, north_east, smoothed, ~found.is_beyond.reshape(places.shape))
