"""The data of the well-pad sample: a made-up week of eight sensors on a fence."""

from pathlib import Path

import numpy as np
import shapely

from geoflux.analyses.monitoring.simulation import Network, Release, simulate_readings
from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
from geoflux.io.geodata.site_features import SiteFeature, site_geojson
from geoflux.simulation.plumes import write_simulated

FOLDER = "well-pad"
PLANE = LocalPlane(53.2712, 6.8296)
SOURCES = {
    "Wellhead 1": (-38 + 14j, 1.5),
    "Wellhead 2": (-36 - 16j, 1.5),
    "Separator": (2 - 10j, 2.0),
    "Compressor": (34 - 18j, 2.5),
    "Tank": (28 + 18j, 5.0),
}
SENSORS = {
    "N": 0 + 44j, "NE": 58 + 42j, "E": 64 - 2j, "SE": 56 - 43j,
    "S": -4 - 45j, "SW": -60 - 42j, "W": -66 + 2j, "NW": -56 + 43j,
}  # fmt: skip
# Each has its source, its start and end in hours, and its rate in kg/h.
EVENTS = (
    ("Separator", 8, 12.5, 2.4),
    ("Tank", 33, 36, 7.0),
    ("Wellhead 1", 52, 66, 1.2),
    ("Tank", 81, 84.5, 6.0),
    ("Compressor", 102, 110, 4.5),
    ("Tank", 129, 131.5, 8.0),
    ("Wellhead 2", 150, 157, 1.8),
)
RELEASES = [Release(*SOURCES[name], *rest) for name, *rest in EVENTS]


def write(folder: Path) -> None:
    table = simulate_readings(Network(SENSORS, PLANE), RELEASES, 168, np.random.default_rng(4))
    write_simulated(folder / "data" / "sensors.csv.gz", table)

    def point(place: complex) -> shapely.Geometry:
        return PLANE.shape_to_degrees(shapely.Point(place.real, place.imag))

    features = [
        SiteFeature("Fence", PLANE.shape_to_degrees(shapely.box(-68, -47, 66, 46)), "boundary"),
        *(
            SiteFeature(name, point(place), "source", height)
            for name, (place, height) in SOURCES.items()
        ),
        *(SiteFeature(name, point(place), "sensor", 2.5) for name, place in SENSORS.items()),
    ]
    write_file(folder / "site.geojson", site_geojson(features))
