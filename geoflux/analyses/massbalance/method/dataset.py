"""A wall's fields as a CF dataset."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geoflux.analyses.massbalance.method.wall import ScreenWalls
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.core.summary import JsonObject
from geoflux.geometry.projection import LocalPlane
from geoflux.version import __version__

if TYPE_CHECKING:
    import xarray as xr

Variable = tuple[str | tuple[str, ...], Array, JsonObject]  # dimensions, values and attributes


@dataclass(frozen=True, eq=False)
class WallFields:
    """A wall's fields, kept as plain arrays because a rate alone has no use for xarray."""

    variables: dict[str, Variable]
    coordinates: dict[str, Variable]
    attributes: JsonObject
    plane: LocalPlane

    @property
    def cell_m(self) -> tuple[float, float]:
        return self.attributes["cell_width_m"], self.attributes["cell_height_m"]

    @cached_property
    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        crs = (), np.int32(0), self.plane.crs.to_cf()
        return xr.Dataset({**self.variables, "crs": crs}, self.coordinates, self.attributes)


def wall_fields(walls: ScreenWalls, plane: LocalPlane) -> WallFields:
    """Gather each cell's wind, density, enhancement and flux (M_R Δχ ρ U⊥), with units."""
    mesh, wall = walls.mesh, walls.best_sampled
    flow = wall.flow
    above_ground = mesh.areas > 0

    def on_cells(values: Array, units: str, name: str) -> Variable:
        attributes = {"units": units, "long_name": name, "grid_mapping": "crs"}
        # A gas that dropped out near the top has fewer rows.
        missing = len(mesh.heights) - len(values)
        values = np.pad(values, ((0, missing), (0, 0)), constant_values=np.nan)
        masked = np.where(above_ground, values, np.nan).astype(np.float32)
        return (("height", "along"), masked, attributes)

    def on_columns(values: Array, units: str, standard_name: str) -> Variable:
        return ("along", values, {"units": units, "standard_name": standard_name})

    variables = {
        "normal_wind": on_cells(
            flow.normal_wind, "m s-1", "wind through the wall, positive outward or downwind"
        ),
        "wind_east": on_cells(flow.wind.real, "m s-1", "eastward wind"),
        "wind_north": on_cells(flow.wind.imag, "m s-1", "northward wind"),
        "air_density": on_cells(flow.density, "kg m-3", "density of dry air"),
        "kriging_variance": on_cells(
            wall.kriger.variance, "1", "kriging variance as a share of the sill"
        ),
        "cell_area": on_cells(mesh.areas, "m2", "area of the cell above the ground"),
        "filled": (
            ("height", "along"),
            (~mesh.flown).astype(np.int8),
            {
                "long_name": "below the lowest level",
                "flag_values": np.array([0, 1], np.int8),
                "flag_meanings": "kriged filled",
            },
        ),
    }
    for gas, own in walls.of_gas.items():
        name, on_wall, flow = GASES[gas].name, own.gases[gas], own.flow
        flux = air.kg_per_kg_per_ppm(gas) * on_wall.filled * flow.density * flow.normal_wind
        variables[f"{gas}_enhancement"] = on_cells(
            on_wall.filled, "1e-6", f"{name} above background, in ppm"
        )
        variables[f"{gas}_flux"] = on_cells(flux, "kg m-2 s-1", f"{name} flux through the wall")

    latitude, longitude = plane.to_degrees(mesh.points.real, mesh.points.imag)
    coordinates: dict[str, Variable] = {
        "along": ("along", mesh.along, {"units": "m", "long_name": "distance along the path"}),
        "height": (
            "height",
            mesh.heights,
            {"units": "m", "standard_name": "height", "positive": "up", "axis": "Z"},
        ),
        "latitude": on_columns(latitude, "degrees_north", "latitude"),
        "longitude": on_columns(longitude, "degrees_east", "longitude"),
        "easting": on_columns(mesh.points.real, "m", "projection_x_coordinate"),
        "northing": on_columns(mesh.points.imag, "m", "projection_y_coordinate"),
        "side": ("along", mesh.wall_names, {"long_name": "side that the wall faces"}),
    }
    attributes = {
        "Conventions": "CF-1.10",
        "title": f"Kriged wall of a {wall.screen.pattern} flight",
        "source": f"geoflux {__version__}",
        "time_coverage_start": walls.selection.samples["time"].iloc[0].isoformat(),
        "time_coverage_end": walls.selection.samples["time"].iloc[-1].isoformat(),
        "cell_width_m": float(np.median(mesh.widths)),
        "cell_height_m": float(mesh.heights[1] - mesh.heights[0]),
    }
    return WallFields(variables, coordinates, attributes, plane)
