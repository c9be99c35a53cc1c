"""A flux footprint on the ground, whether a tower's or a profile flight's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
import xarray as xr

from geoflux.core.arrays import Array
from geoflux.dispersion.landcover import LandCover
from geoflux.geometry.contours import area_above, level_holding
from geoflux.geometry.grid import GroundGrid
from geoflux.version import __version__

SOURCE_AREA_PERCENTS = (50, 70, 80, 90)
_OUTLINE_TOLERANCE = 0.1  # of a cell; a judgement


@dataclass(frozen=True, eq=False)
class Contour:
    """An outline in longitude and latitude, with its share of the whole footprint."""

    label: str
    share: float
    area_m2: float
    outline: shapely.Geometry
    meets_edge: bool


@dataclass(frozen=True, eq=False)
class Footprint:
    """Each cell's share of the measured flux, which is never rescaled to sum to one."""

    grid: GroundGrid
    shares: Array

    @property
    def captured(self) -> float:
        """The share of the whole flux that comes from within the grid."""
        return float(self.shares.sum())

    def contour(self, label: str, level: float) -> Contour:
        """Outline the cells that each hold at least ``level``."""
        inside, grid = self.shares >= level, self.grid
        outline = area_above(grid.easting, grid.northing, self.shares, level)
        return Contour(
            label,
            float(self.shares[inside].sum()),
            float(inside.sum()) * grid.cell_m**2,
            grid.plane.shape_to_degrees(outline.simplify(_OUTLINE_TOLERANCE * grid.cell_m)),
            bool(inside[[0, -1]].any() or inside[:, [0, -1]].any()),
        )

    @cached_property
    def source_areas(self) -> dict[int, Contour | None]:
        """The highest cells that hold each percentage of the whole flux (Kljun et al. 2015).

        None where the grid holds less than that.
        """
        levels = {p: level_holding(self.shares, p / 100) for p in SOURCE_AREA_PERCENTS}
        return {p: self.contour(f"{p} %", level) if level else None for p, level in levels.items()}

    def class_shares(self, cover: LandCover) -> dict[str, float]:
        """Return each class's share of what the grid captured, largest first."""
        factor = cover.grid.size // self.grid.size
        weights = np.repeat(np.repeat(self.shares, factor, axis=0), factor, axis=1)
        amounts = np.bincount(cover.classes.ravel(), weights.ravel(), len(cover.names))
        order = np.argsort(-amounts)
        return {cover.names[i]: float(amounts[i] / max(amounts.sum(), 1e-300)) for i in order}

    def to_dataset(self) -> xr.Dataset:
        """Return the footprint in 1/m², with its projection, by the CF conventions."""
        attributes = {"units": "m-2", "long_name": "flux footprint", "grid_mapping": "crs"}
        density = (self.shares / self.grid.cell_m**2).astype(np.float32)
        crs = ((), np.int32(0), self.grid.plane.crs.to_cf())
        axes = {
            name: (name, values, {"units": "m", "standard_name": f"projection_{name}_coordinate"})
            for name, values in (("x", self.grid.easting), ("y", self.grid.northing))
        }
        about = {"Conventions": "CF-1.10", "source": f"geoflux {__version__}"}
        return xr.Dataset({"footprint": (("y", "x"), density, attributes), "crs": crs}, axes, about)
