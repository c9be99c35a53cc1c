"""Flights through simulated plumes."""

from dataclasses import replace

import numpy as np

from geoflux.analyses.massbalance import MassBalanceSettings, mass_balance
from geoflux.analyses.planning.method.walls import downwind_direction
from geoflux.core.errors import InputError
from geoflux.geometry.path import GroundPath
from geoflux.geometry.patterns import Pattern
from geoflux.simulation.plumes import Instruments, Source, Weather, simulate_flight
from geoflux.simulation.routes import Route, rectangle, regular_polygon
from geoflux.simulation.scenarios import as_flight

# These standard errors of the forecast's direction, the analyser and the anemometer are judgements.
_DIRECTION_SD_DEG, _GAIN_SD, _WIND_GAIN_SD = 7, 0.01, 0.03
# A coarse mesh is several times as fast, and its error is far below that of the sampling.
_CELLS_ALONG = 150
# The standard route's size is a judgement, wide enough to hold a wandering plume.
_SIDE_SIGMAS, _SIDE_SWING, _VERTICAL_SIGMAS, _LOWEST_M, _LEVELS = 5, 0.2, 4, 3, 12


def trial_error(route: Route, source: Source, weather: Weather, seed: int) -> float:
    """Return Q_found / Q_true − 1 for one simulated flight, or −1 if it gives no rate."""
    rng = np.random.default_rng([seed, 2])
    weather = replace(weather, wind_from_deg=rng.normal(weather.wind_from_deg, _DIRECTION_SD_DEG))
    instruments = Instruments(gain=rng.normal(1, _GAIN_SD), wind_gain=rng.normal(1, _WIND_GAIN_SD))
    table = simulate_flight(route, [source], weather, instruments=instruments, seed=seed)
    length = GroundPath(np.array(route.corners), route.pattern == "box").length
    cell = (length / _CELLS_ALONG, float(route.levels_m[1] - route.levels_m[0]) / 2)
    settings = MassBalanceSettings(pattern=route.pattern, cell_m=cell)
    try:
        screens = mass_balance(as_flight(table), settings).screens
    except InputError:
        return -1.0
    return screens[0].gases[source.gas].rate_kg_h / source.rate_kg_h - 1


def standard_route(
    pattern: str,
    distance_m: float,
    source: Source,
    weather: Weather,
    speed_m_s: float,
    levels_m: tuple[float, ...] | None,
) -> Route:
    """Return a square, circle or curtain round a source at the origin."""
    downwind = downwind_direction(weather.wind_from_deg)
    half = 1j * (_SIDE_SIGMAS * weather.sigma_y(distance_m) + _SIDE_SWING * distance_m)
    shapes: dict[Pattern, tuple[complex, ...]] = {
        "box": rectangle(2 * distance_m, 2 * distance_m),
        "spiral": regular_polygon(72, distance_m),
        "curtain": (downwind * (distance_m - half), downwind * (distance_m + half)),
    }
    reach = _VERTICAL_SIGMAS * weather.sigma_z(distance_m)
    bottom, top = max(_LOWEST_M, source.height_m - reach), source.height_m + reach
    levels = levels_m or tuple(np.linspace(bottom, top, _LEVELS).tolist())
    if len(levels) < 2 or not all(0 <= level < 20_000 for level in levels):
        raise InputError("`levels` needs two or more heights above the ground.")
    for name, corners in shapes.items():
        if name == pattern:
            return Route(name, corners, levels, speed_m_s)
    raise InputError(f"'{pattern}' is not a pattern. Use box, spiral or curtain.")
