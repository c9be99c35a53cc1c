"""Fixed sensors on a simulated site.

The gas travels as Gaussian puffs with Briggs's open-country spreads, in a wind of which the
anemometer misses a part. That is another model than the one that the analysis inverts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.sun import solar_elevation_deg
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.routes import red_noise

_TICK_S, _WIND_HEIGHT_M = 15, 2.5
_TRAVEL_M = np.geomspace(3, 250, 36)
# Briggs (1973): σ_z = a x / √(1 + b x) for Pasquill's classes C, D and E; the last is nearly so.
_BRIGGS_A, _BRIGGS_B = np.array([0.08, 0.06, 0.03]), np.array([0.0002, 0.0015, 0.0006])
# The rest are judgements of ordinary air and of a cheap sensor.
_PUFF_GROWTH, _INITIAL_M, _WIND_EXPONENT = 0.1, 0.6, 0.2
_GUSTS, _MISSED_SHARE, _FLICKER = 0.25, 0.4, 0.3


@dataclass(frozen=True)
class Release:
    """A steady release between two times, in hours from the start, at east + i·north."""

    place: complex
    height_m: float
    start_h: float
    end_h: float
    rate_kg_h: float


@dataclass(frozen=True)
class Network:
    """Sensors 2.5 m up, with white noise and a wander of some hours, in ppm."""

    sensors: Mapping[str, complex]
    plane: LocalPlane
    start: datetime = datetime(2025, 5, 12, tzinfo=UTC)
    noise_ppm: float = 0.02
    wander_ppm: float = 0.04


def simulate_readings(
    network: Network, releases: Sequence[Release], hours: float, random: np.random.Generator
) -> pd.DataFrame:
    """Return a table of minutes, with the wind and a column of methane for each sensor."""
    count = round(hours * 60) * 60 // _TICK_S
    seconds = network.start.timestamp() + _TICK_S * np.arange(count)
    sun = solar_elevation_deg(seconds, network.plane.latitude, network.plane.longitude)

    def wander(hours: float, size: int = count, step_s: int = _TICK_S) -> Array:
        return red_noise(random, size, 3600 * hours / step_s)

    speed = 2.8 * np.exp(0.35 * wander(8) + 0.3 * np.sin(np.radians(sun)))
    mean = speed * np.exp(
        1j * (random.uniform(0, 2 * np.pi) + 1.4 * wander(30) + 0.2 * wander(0.5))
    )
    shared, missed = (_GUSTS * (0.7 * wander(0.02) + 1j * wander(0.02)) for _ in range(2))
    wind, measured = mean * (1 + shared + _MISSED_SHARE * missed), mean * (1 + shared)
    stability = np.where(speed > 5, 1, np.digitize(-sun, [-20, 0]))
    places = np.array(list(network.sensors.values()))
    ppm = np.zeros((count, len(places)))
    for release in releases:
        ticks = np.arange(
            max(round(release.start_h * 3600 / _TICK_S), 0),
            min(round(release.end_h * 3600 / _TICK_S), count),
        )
        flicker = np.exp(
            _FLICKER * random.standard_normal((len(ticks), len(places))) - _FLICKER**2 / 2
        )
        ppm[ticks] += flicker * _puffs(release, places, wind, ticks, stability[ticks])

    def by_minute(values: Array) -> Array:
        return np.asarray(values.reshape(-1, 60 // _TICK_S, *values.shape[1:]).mean(axis=1))

    ppm, measured = by_minute(ppm), by_minute(measured)
    background = by_minute(1.98 + 0.02 * wander(6) + 0.08 * (1 - np.tanh(sun / 15)) / 2)
    table = {
        "time": pd.to_datetime(seconds[:: 60 // _TICK_S], unit="s", utc=True),
        "wind_speed_m_s": np.abs(measured).round(2),
        "wind_from_deg": air.wind_direction(measured.real, measured.imag).round(),
    }
    for column, name in enumerate(network.sensors):
        error = network.wander_ppm * (3 * random.standard_normal() + wander(3, len(ppm), 60))
        error += network.noise_ppm * random.standard_normal(len(ppm))
        table[f"ch4_ppm_{name}"] = (ppm[:, column] + background + error).round(2)
    return pd.DataFrame(table)


def _puffs(release: Release, places: Array, wind: Array, ticks: Array, stability: Array) -> Array:
    """Sum puffs of every age, each of which holds Q dτ, to ppm by tick and sensor."""
    run, clock = np.cumsum(wind) * _TICK_S, np.arange(len(wind))
    a, b = _BRIGGS_A[stability, None], _BRIGGS_B[stability, None]
    sigma_z = np.hypot(a * _TRAVEL_M / np.sqrt(1 + b * _TRAVEL_M), _INITIAL_M)
    sigma_y = np.hypot(_PUFF_GROWTH * _TRAVEL_M, _INITIAL_M)
    lifted = (np.hypot(release.height_m, 0.6 * sigma_z) / _WIND_HEIGHT_M) ** _WIND_EXPONENT
    durations = np.gradient(_TRAVEL_M) / (np.abs(wind[ticks, None]).clip(0.3) * lifted)
    ages = _TRAVEL_M / (np.abs(wind[ticks, None]).clip(0.3) * lifted)
    centres = release.place + lifted * (
        run[ticks, None] - np.interp(ticks[:, None] - ages / _TICK_S, clock, run)
    )
    upward = sum(
        np.exp(-0.5 * ((_WIND_HEIGHT_M - z) / sigma_z) ** 2)
        for z in (release.height_m, -release.height_m)
    )
    kg_m3 = (
        release.rate_kg_h
        / air.SECONDS_PER_HOUR
        * durations
        * upward
        / ((2 * np.pi) ** 1.5 * sigma_y**2 * sigma_z)
    )
    sums = [
        (kg_m3 * np.exp(-0.5 * (np.abs(place - centres) / sigma_y) ** 2)).sum(axis=1)
        for place in places
    ]
    density = air.air_density(air.STANDARD_PRESSURE_HPA, air.STANDARD_TEMPERATURE_C)
    return np.asarray(np.transpose(sums) / (density * air.kg_per_kg_per_ppm("ch4")))
