"""The data of the landfill sample: three cells, mapped before and after a repair. All is made up."""

import gzip
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import shapely

from geoflux.analyses.emission_map import simulation
from geoflux.analyses.emission_map.simulation import Leak, PuffWeather, fly, seepage
from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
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
CRACK = Leak(-8 + 42j, 46.0, 4.0)  # in the interim cover; it is mended between the periods
WORKING_FACE = Leak(112 - 28j, 24.0, 8.0)
WELL = Leak(-112 - 36j, 11.0, 1.5)
FLARE = Leak(-128 + 70j, 0.0, 1.0, 12.0)
BEFORE, AFTER = (CRACK, WORKING_FACE, WELL), (replace(CRACK, rate_kg_h=1.0), WORKING_FACE, WELL)
# The day and hour of each flight, its pattern, the leaks then, and the weather.
FLIGHTS = (
    ((4, 8, 10), "box", BEFORE, PuffWeather(4.6, 245, "D", 7, 0.3)),
    ((4, 9, 11), "box", BEFORE, PuffWeather(3.8, 335, "C", 9, 0.3)),
    ((4, 10, 10), "box", BEFORE, PuffWeather(4.2, 110, "C", 8, 0.3)),
    ((4, 10, 14), "survey", BEFORE, PuffWeather(2.4, 160, "D", 8, 0.3)),
    ((6, 17, 10), "box", AFTER, PuffWeather(4.9, 215, "C", 7, 0.3)),
    ((6, 18, 11), "box", AFTER, PuffWeather(3.9, 305, "D", 8, 0.3)),
    ((6, 18, 15), "survey", AFTER, PuffWeather(2.6, 20, "D", 8, 0.3)),
)


def write(folder: Path) -> None:
    diffuse = [leak for leaks in map(seepage, CELLS.values(), SEEPAGE_KG_H) for leak in leaks]
    routes = {
        "box": (simulation.box_route(OUTLINE, 35, np.array([4, 8, 13, 19, 26, 35, 46, 60])), 9.0),
        "survey": (simulation.lawnmower_route(OUTLINE, 18, 1.5), 5.0),
    }
    for seed, (moment, pattern, leaks, weather) in enumerate(FLIGHTS):
        start, random = datetime(2025, *moment, tzinfo=UTC), np.random.default_rng(seed)
        table = fly(*routes[pattern], [*leaks, *diffuse], weather, PLANE, start, random)
        packed = gzip.compress(to_csv(table, LABEL).encode(), mtime=0)
        write_file(folder / "data" / f"{pattern}-{start:%Y-%m-%d}.csv.gz", packed)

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
