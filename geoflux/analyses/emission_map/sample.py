"""The data of the landfill sample: three cells on a mound, visited three times. All is made up."""

import gzip
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from geoflux.analyses.emission_map import simulation
from geoflux.analyses.emission_map.simulation import Leak, PuffWeather, fly, seepage
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.geodata.site_features import SiteFeature, site_geojson
from geoflux.simulation.plumes import to_csv

FOLDER = "landfill"
PLANE = LocalPlane(51.9925, -0.7555)
LABEL = "Simulated by geoflux; not measured."
CELLS = {
    "Cell 1, capped": shapely.Polygon([(-170, -95), (-60, -110), (-55, 110), (-150, 95)]),
    "Cell 2, interim cover": shapely.Polygon([(-60, -110), (55, -110), (60, 115), (-55, 110)]),
    "Cell 3, active": shapely.Polygon([(55, -110), (165, -90), (170, 80), (60, 115)]),
}
OUTLINE = shapely.union_all(list(CELLS.values()))
SEEPAGE_KG_H = (3.0, 8.0, 14.0)
CRACK = Leak(-8 + 42j, 46.0, 4.0)  # in the interim cover; it is sealed in May
WORKING_FACE = Leak(112 - 28j, 24.0, 8.0)
WELL = Leak(-112 - 36j, 11.0, 1.5)
SLOPE = Leak(98 + 72j, 32.0, 3.0)  # on the side of Cell 3; it opens after June
FLARE = Leak(-128 + 70j, 0.0, 1.0, 12.0)
BEFORE, AFTER = (CRACK, WORKING_FACE, WELL), (replace(CRACK, rate_kg_h=1.0), WORKING_FACE, WELL)
LATER = (*AFTER, SLOPE)
INLET_LAG_S = 4
PAD = -232 - 158j
# The terrain is in UTM, as a drone's own survey would be.
_TERRAIN_CRS, _TERRAIN_CELL_M, _TERRAIN_CELLS = "EPSG:32630", 5.0, (130, 160)
# The day and hour of each flight, its pattern, the leaks then, and the weather.
FLIGHTS = (
    ((4, 8, 10), "box", BEFORE, PuffWeather(4.6, 245, "D", 7, 0.2)),
    ((4, 9, 11), "box", BEFORE, PuffWeather(3.8, 335, "C", 9, 0.2)),
    ((4, 10, 10), "box", BEFORE, PuffWeather(4.2, 110, "C", 8, 0.2)),
    ((4, 10, 14), "survey", BEFORE, PuffWeather(2.4, 160, "D", 8, 0.3)),
    ((6, 16, 11), "box", AFTER, PuffWeather(4.3, 100, "D", 7, 0.2)),
    ((6, 17, 10), "box", AFTER, PuffWeather(4.9, 215, "C", 7, 0.2)),
    ((6, 18, 11), "box", AFTER, PuffWeather(3.9, 305, "D", 8, 0.2)),
    ((6, 18, 15), "survey", AFTER, PuffWeather(2.6, 20, "D", 8, 0.3)),
    ((10, 13, 11), "box", LATER, PuffWeather(4.8, 320, "C", 7, 0.2)),
    ((10, 14, 10), "box", LATER, PuffWeather(4.4, 230, "D", 8, 0.2)),
    ((10, 15, 11), "box", LATER, PuffWeather(4.0, 140, "C", 8, 0.2)),
    ((10, 15, 14), "survey", LATER, PuffWeather(2.5, 190, "D", 8, 0.3)),
)


def elevation_m(places: Array) -> Array:
    """Return the ground's height above the sea: a mound with a rounded top, on a gentle slope."""
    east, north = places.real, places.imag
    reach = (np.abs((east + 5) / 205) ** 2.6 + np.abs(north / 150) ** 2.6) ** (1 / 2.6)
    mound = np.cos(np.pi / 2 * np.clip((reach - 0.15) / 0.95, 0, 1)) ** 2
    # The capped cell in the west is the highest, and the active one is still being filled.
    height = 26 - 5 * np.tanh((east - 40) / 70)
    swell = 1.2 * np.sin(east / 85 + 1) * np.cos(north / 70)
    return np.asarray(84 + 0.008 * east + 0.014 * north + swell + height * mound)


def _terrain() -> bytes:
    to_plane = Transformer.from_crs(_TERRAIN_CRS, PLANE.crs, always_xy=True)
    (rows, columns), cell = _TERRAIN_CELLS, _TERRAIN_CELL_M
    middle = np.round(to_plane.transform(0, 0, direction="INVERSE"))
    west, north = middle + cell * np.array([-columns, rows]) / 2
    row, column = np.indices((rows, columns)) + 0.5
    easting, northing = to_plane.transform(west + cell * column, north - cell * row)
    # Steps of 1/32 m pack well.
    heights = np.round(32 * elevation_m(easting + 1j * northing)) / 32
    grid = cell, 0, west, 0, -cell, north
    about = f"Elevation above the sea, in metres. {LABEL}"
    return geotiff_bytes(heights.astype(np.float32), _TERRAIN_CRS, grid, about)


def _from_the_pad(waypoints: Array) -> Array:
    """Add the take-off and the landing to a route."""
    pad, first, last = (PAD.real, PAD.imag), waypoints[0, 2], waypoints[-1, 2]
    return np.vstack([(*pad, 0), (*pad, first), waypoints, (*pad, last), (*pad, 0)])


def _laps(levels_m: list[int]) -> Array:
    """Return laps in alternate directions, which show the inlet's lag."""
    lap = simulation.box_route(OUTLINE, 35, np.zeros(1))[2:-3, :2]
    lap = np.roll(lap, -np.abs(lap @ [1, 1j] - PAD).argmin(), axis=0)
    lap = np.vstack([lap, lap[0]])
    return np.array(
        [(*corner, level) for n, level in enumerate(levels_m) for corner in lap[:: (-1) ** n]]
    )


def _as_logged(table: pd.DataFrame) -> pd.DataFrame:
    """Count the heights from take-off, and delay the gas by its time in the inlet."""
    easting, northing = PLANE.to_metres(table["latitude"], table["longitude"])
    rise = elevation_m(easting + 1j * northing) - elevation_m(np.array(PAD))
    pressure, temperature = table["pressure_hpa"].to_numpy(), table["temperature_c"].to_numpy()
    return table.assign(
        height_agl_m=(table["height_agl_m"] + rise).round(1),
        temperature_c=(temperature - air.STANDARD_LAPSE_RATE * rise).round(1),
        pressure_hpa=air.pressure_aloft(pressure, temperature, rise).round(1),
        ch4_ppm=table["ch4_ppm"].shift(INLET_LAG_S).bfill(),
    ).rename(columns={"height_agl_m": "height_above_takeoff_m"})


def write(folder: Path) -> None:
    diffuse = [
        leak for leaks in map(seepage, CELLS.values(), SEEPAGE_KG_H, strict=True) for leak in leaks
    ]
    routes = {
        "box": (_from_the_pad(_laps([2, 5, 9, 14, 21, 30, 42, 58])), 9.0),
        "survey": (_from_the_pad(simulation.lawnmower_route(OUTLINE, 18, 1.5)), 5.0),
    }
    for seed, (moment, pattern, leaks, weather) in enumerate(FLIGHTS):
        start, random = datetime(2025, *moment, tzinfo=UTC), np.random.default_rng(seed)
        # The drone and the plumes both follow the ground, so they meet as they would on a plain.
        table = fly(*routes[pattern], [*leaks, *diffuse], weather, PLANE, start, random)
        packed = gzip.compress(to_csv(_as_logged(table), LABEL).encode(), mtime=0)
        write_file(folder / "data" / f"{pattern}-{start:%Y-%m-%d}.csv.gz", packed)
    write_file(folder / "terrain.tif", _terrain())

    def point(place: complex) -> shapely.Geometry:
        return PLANE.shape_to_degrees(shapely.Point(place.real, place.imag))

    engine_house = PLANE.shape_to_degrees(shapely.box(-118, 74, -96, 88))
    features = [
        SiteFeature("Boundary", PLANE.shape_to_degrees(OUTLINE), "boundary"),
        *(SiteFeature(name, PLANE.shape_to_degrees(cell)) for name, cell in CELLS.items()),
        SiteFeature("Gas well 7", point(WELL.place), "source", 1.0),
        SiteFeature("Flare", point(FLARE.place), "stack", FLARE.height_m),
        SiteFeature("Engine house", engine_house, "building", 7.0),
    ]
    write_file(folder / "site.geojson", site_geojson(features))
