"""A square grid of cells on the ground, with its plane's origin in the middle cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.geometry.projection import LocalPlane

MAX_SIDE = 4001  # a judgement, which keeps one field to 128 MB


@dataclass(frozen=True)
class GroundGrid:
    """A grid whose fields have the shape (northing, easting), with the north in the first row."""

    plane: LocalPlane
    cell_m: float
    size: int

    @classmethod
    def reaching(cls, plane: LocalPlane, extent_m: float, cell_m: float) -> GroundGrid:
        size = 2 * round(extent_m / cell_m) + 1
        if not 3 <= size <= MAX_SIDE:
            raise InputError(
                f"cells of {cell_m:g} m out to {extent_m:g} m make a grid of {size:,} a side, and it must "
                f"have 3 to {MAX_SIDE:,}. Change `cell_m` or `extent_m`."
            )
        return cls(plane, cell_m, size)

    @cached_property
    def easting(self) -> Array:
        return (np.arange(self.size) - (self.size - 1) / 2) * self.cell_m

    @property
    def northing(self) -> Array:
        return self.easting[::-1]

    @property
    def edge_m(self) -> float:
        return self.size * self.cell_m / 2

    @property
    def transform(self) -> tuple[float, ...]:
        return self.cell_m, 0, -self.edge_m, 0, -self.cell_m, self.edge_m

    def finer(self, factor: int) -> GroundGrid:
        return GroundGrid(self.plane, self.cell_m / factor, self.size * factor)

    def look_up(self, field: Array, easting: Array, northing: Array, outside: int) -> Array:
        row, column = (
            np.floor((self.edge_m + side) / self.cell_m).astype(np.int64)
            for side in (-northing, easting)
        )
        inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < self.size)
        return np.where(inside, field[row * inside, column * inside], outside)

    def covered_by(self, shape: shapely.Geometry) -> Array:
        """Mark the cells whose centres a shape in longitude and latitude holds."""
        outline = self.plane.shape_to_metres(shape)
        shapely.prepare(outline)
        return np.asarray(shapely.contains_xy(outline, self.easting, self.northing[:, None]))
