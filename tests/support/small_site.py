"""A small simulated site, which an emission map inverts in about a second."""

from datetime import UTC, datetime

import numpy as np
import shapely

from geoflux.analyses.emission_map.mapping import emission_map
from geoflux.analyses.emission_map.settings import MapSettings
from geoflux.analyses.emission_map.simulation import PuffWeather, box_route, fly, lawnmower_route
from geoflux.geometry.projection import LocalPlane
from geoflux.signals.flight import Flight

PLANE = LocalPlane(-33.5, 151.0)
OUTLINE = shapely.box(-60, -45, 60, 45)
SHAPES = {
    "Boundary": OUTLINE,
    "West": shapely.box(-60, -45, 0, 45),
    "East": shapely.box(0, -45, 60, 45),
}
BOX = box_route(OUTLINE, 25, np.array([3, 6, 10, 15, 22, 32]))
SURVEY = lawnmower_route(OUTLINE, 15, 3.0)


def flown(route, leaks, from_deg, day=1, name="flight"):
    weather, start = PuffWeather(4, from_deg, "C", 5, 0.2), datetime(2025, 5, day, 10, tzinfo=UTC)
    return Flight(name, fly(route, 7, leaks, weather, PLANE, start, np.random.default_rng(day)))


def in_degrees(shapes):
    return {name: PLANE.shape_to_degrees(shape) for name, shape in shapes.items()}


def mapped(flights, shapes=SHAPES, survey=None, **settings):
    """Map flights from instruments that are stated to be sound, unless the settings say otherwise."""
    settings = MapSettings(**{"cell_m": 10, "inlet_lag_s": 0, "compass_sd_deg": 0.5, **settings})
    return emission_map(flights, in_degrees(shapes), settings, survey)


def place_of(spot):
    return complex(*PLANE.to_metres(spot.latitude, spot.longitude))


def codes(found):
    return {finding.code for finding in found.quality.findings}
