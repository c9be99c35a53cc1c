"""A local metric plane that is right anywhere on Earth."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Proj

from geoflux.core.arrays import Array


@dataclass(frozen=True)
class LocalPlane:
    """An azimuthal equidistant projection of WGS 84, in metres east and north of a centre."""

    latitude: float
    longitude: float

    @classmethod
    def around(cls, latitude: ArrayLike, longitude: ArrayLike) -> Self:
        """Centre a plane on the points' median, taken in 3-D so that the date line is no edge."""
        lat, lon = np.radians(latitude), np.radians(longitude)
        axes = (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))
        x, y, z = (np.nanmedian(axis) for axis in axes)
        return cls(*np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).tolist())

    @property
    def _definition(self) -> str:
        return f"+proj=aeqd +lat_0={self.latitude:.10f} +lon_0={self.longitude:.10f} +datum=WGS84"

    @property
    def crs(self) -> CRS:
        return CRS(self._definition)

    @cached_property
    def _projection(self) -> Proj:
        return Proj(self._definition)

    def to_metres(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
        """Return the easting and northing."""
        easting, northing = self._projection(np.asarray(longitude), np.asarray(latitude))
        return np.asarray(easting), np.asarray(northing)

    def to_degrees(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Array, Array]:
        """Return the latitude and longitude."""
        lon, lat = self._projection(np.asarray(easting), np.asarray(northing), inverse=True)
        return np.asarray(lat), np.asarray(lon)

    def shape_to_degrees(self, shape: shapely.Geometry) -> shapely.Geometry:
        """Return the shape in longitude and latitude, running on past ±180° rather than jumping there."""

        def convert(xy: Array) -> Array:
            latitude, longitude = self.to_degrees(xy[:, 0], xy[:, 1])
            return np.column_stack([self.unwrapped(longitude), latitude])

        return shapely.transform(shape, convert)

    def shape_to_metres(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(
            shape, lambda xy: np.column_stack(self.to_metres(xy[:, 1], xy[:, 0]))
        )

    def unwrapped(self, longitude: Array) -> Array:
        """Return the longitudes within half a turn of the centre's."""
        return np.asarray(self.longitude + (longitude - self.longitude + 180) % 360 - 180)

    def turn_to_grid(self, east: Array, north: Array, longitude: Array) -> tuple[Array, Array]:
        """Turn a vector from true axes to the plane's, since meridians converge off the centre."""
        offset = self.unwrapped(longitude) - self.longitude
        convergence = np.radians(offset) * np.sin(np.radians(self.latitude))
        turned = (east + 1j * north) * np.exp(1j * convergence)
        return turned.real, turned.imag
