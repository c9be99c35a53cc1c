"""Simulated sites, flown through Gaussian puffs in a meandering wind.

Nothing here is shared with the inversion's plume. The wind follows a c_z law, puffs grow by
Briggs's open-country curves, and each is displaced by eddies that the anemometer never sees. The sizes
and time scales of the gusts and of the instruments' noise are made up, to look like field data.
"""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
import shapely
from numba import njit
from scipy.signal import lfilter

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.geometry.projection import LocalPlane

# For each Pasquill class: the wind's exponent, a of σ_y = a x, and a, b, c of σ_z = a x (1 + b x)^c.
_CLASSES = {
    "B": (0.10, 0.16, 0.12, 0.0, 0.0),
    "C": (0.13, 0.11, 0.08, 0.0002, -0.5),
    "D": (0.17, 0.08, 0.06, 0.0015, -0.5),
    "E": (0.28, 0.06, 0.04, 0.0003, -1.0),
}
_TEMPERATURE_C, _PRESSURE_HPA = 14.0, 1005.0


@dataclass(frozen=True)
class Leak:
    """A leak at east + i·north, whose ``size_m`` is the standard deviation of its extent."""

    place: complex
    rate_kg_h: float
    size_m: float = 3.0
    height_m: float = 0.0


@dataclass(frozen=True)
class PuffWeather:
    speed_m_s: float  # at 10 m
    from_deg: float
    stability: str = "C"
    meander_deg: float = 10.0
    eddies: float = 0.5  # the share of a plume's spread that shows as its wandering
    compass_error_deg: float = 0.0
    initial_depth_m: float = 1.0  # σ_z of a puff as it leaves the ground


def seepage(area: shapely.Geometry, rate_kg_h: float, count: int = 16) -> list[Leak]:
    """Spread an emission evenly over an area, as overlapping patches."""
    apart = np.sqrt(area.area / count)
    west, south, east, north = area.bounds
    x, y = np.meshgrid(
        np.arange(west + apart / 2, east, apart), np.arange(south + apart / 2, north, apart)
    )
    places = (x + 1j * y)[shapely.contains_xy(area, x, y)]
    return [Leak(place, rate_kg_h / len(places), 0.4 * apart) for place in places]


def box_route(outline: shapely.Geometry, margin_m: float, levels_m: Array) -> Array:
    """Return the waypoints (east, north, up) of laps around a site, from take-off to landing."""
    ring = shapely.oriented_envelope(outline).buffer(margin_m, join_style="mitre").exterior
    corners = shapely.get_coordinates(ring)
    pad = corners[0] + 0.1 * (corners[0] - corners[2])
    laps = [(*corner, level) for level in levels_m for corner in corners]
    return np.array([(*pad, 0), (*pad, levels_m[0]), *laps, (*pad, levels_m[-1]), (*pad, 0)])


def lawnmower_route(outline: shapely.Geometry, apart_m: float, height_m: float) -> Array:
    """Return the waypoints of lines east and west, a little past the site's edges."""
    west, south, east, north = outline.buffer(apart_m).bounds
    lines = np.arange(south, north, apart_m)
    ends = [(west, east) if index % 2 == 0 else (east, west) for index in range(len(lines))]
    return np.array([(x, y, height_m) for y, pair in zip(lines, ends, strict=True) for x in pair])


def fly(
    route: Array,
    speed_m_s: float,
    leaks: list[Leak],
    weather: PuffWeather,
    plane: LocalPlane,
    start: datetime,
    random: np.random.Generator,
) -> pd.DataFrame:
    """Simulate a flight's table at 1 Hz, with a drifting background and the instruments' noise."""
    legs = np.diff(route, axis=0)
    durations = np.maximum(np.hypot(legs[:, 0], legs[:, 1]) / speed_m_s, np.abs(legs[:, 2]) / 2.5)
    arrivals = np.append(0, np.cumsum(durations))
    seconds = np.arange(int(arrivals[-1]))
    east, north, up = (np.interp(seconds, arrivals, axis) for axis in route.T)
    up = np.maximum(up + 0.3 * _red_noise(len(up), 20, random), 0.1)
    excess, gusts = _puffs(east + 1j * north, up, leaks, weather, random)

    local = _red_noise(len(up), 3, random) + 1j * _red_noise(len(up), 3, random)
    wind = gusts * _profile(up, weather) * (1 + (0.02 + 0.2 * weather.eddies) * local / 1.4)
    wind = wind * np.exp(-1j * np.radians(weather.compass_error_deg))
    temperature = _TEMPERATURE_C - air.STANDARD_LAPSE_RATE * up
    pressure = air.pressure_aloft(_PRESSURE_HPA, _TEMPERATURE_C, up)
    ppm = excess / (air.air_density(pressure, temperature) * air.kg_per_kg_per_ppm("ch4"))
    background = 2.02 + random.normal(0, 0.01) * seconds / 1800 + random.normal(0, 0.003, len(up))
    latitude, longitude = plane.to_degrees(*random.normal([east, north], 0.4))
    return pd.DataFrame(
        {
            "time": pd.Timestamp(start) + pd.to_timedelta(seconds, "s"),
            "latitude": latitude.round(7),
            "longitude": longitude.round(7),
            "height_agl_m": up.round(1),
            "wind_east_m_s": wind.real.round(2),
            "wind_north_m_s": wind.imag.round(2),
            "temperature_c": temperature.round(1),
            "pressure_hpa": pressure.round(1),
            "ch4_ppm": (background + ppm).round(3),
        }
    )


def _profile(height_m: Array, weather: PuffWeather) -> Array:
    exponent = _CLASSES[weather.stability][0]
    return np.asarray(weather.speed_m_s * (np.maximum(height_m, 0.1) / 10) ** exponent)


def _red_noise(count: int, time_scale_s: float, random: np.random.Generator) -> Array:
    """Draw an Ornstein-Uhlenbeck series with a standard deviation of one."""
    correlation = np.exp(-1 / time_scale_s)
    innovations = random.standard_normal(count) * np.sqrt(1 - correlation**2)
    innovations[0] = random.standard_normal()
    return np.asarray(lfilter([1], [1, -correlation], innovations))


def _puffs(
    places: Array,
    heights: Array,
    leaks: list[Leak],
    weather: PuffWeather,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """Return the excess in kg/m³ along a track, and the site's wind over its mean profile."""
    reach = max((np.abs(places - leak.place).max() for leak in leaks), default=1.0)
    ages = int(1.5 * reach / weather.speed_m_s) + 30
    count, meander = len(places) + ages, np.radians(weather.meander_deg)
    heading = np.radians(270 - weather.from_deg) + meander * _red_noise(count, 60, random)
    gusts = np.exp(1j * heading + 0.6 * meander * _red_noise(count, 40, random))
    _, a_y, a_z, b_z, c_z = _CLASSES[weather.stability]
    excess, quantiles = np.zeros(len(places)), np.linspace(-2.5, 2.5, 21)
    weights = np.exp(-(quantiles**2) / 2) / np.exp(-(quantiles**2) / 2).sum()
    for height in sorted({leak.height_m for leak in leaks}):
        # A puff moves with the mean wind over its depth, which keeps the flux right.
        distance, speeds = np.zeros(ages), np.full(ages, weather.speed_m_s)
        for _ in range(3):
            distance = np.cumsum(speeds) - speeds / 2
            sigma_z = a_z * distance * (1 + b_z * distance) ** c_z
            spanned = np.abs(
                height + np.hypot(sigma_z, weather.initial_depth_m)[:, None] * quantiles
            )
            speeds = _profile(spanned, weather) @ weights
        released = np.arange(count - 1)[:, None] + np.arange(ages)
        travel = np.cumsum(gusts[np.minimum(released, count - 1)] * speeds, axis=1)
        own = np.sqrt(1 - weather.eddies**2)
        for leak in (leak for leak in leaks if leak.height_m == height):
            sideways, upward = (weather.eddies * _red_noise(count, 8, random) for _ in range(2))
            sigma_h = np.hypot(own * a_y * distance, max(leak.size_m, 0.5 * speeds[0]))
            excess += (leak.rate_kg_h / air.SECONDS_PER_HOUR) * _sum_puffs(
                places - leak.place,
                heights,
                travel,
                (1j * a_y * sideways, upward),
                (sigma_h, np.hypot(own * sigma_z, weather.initial_depth_m), sigma_z),
                height,
            )
    return excess, gusts[ages:]


@njit(cache=True, nogil=True, fastmath=True)
def _sum_puffs(
    offsets: Array,
    heights: Array,
    travel: Array,
    eddies: tuple[Array, Array],
    sizes: tuple[Array, Array, Array],
    source_height: float,
) -> Array:
    """Sum puffs of 1 kg, released one a second and reflected at the ground."""
    (sideways, upward), (sigma_h, sigma_z, lift) = eddies, sizes
    ages, total = travel.shape[1], np.zeros(len(offsets))
    for released in range(len(travel)):
        for age in range(max(0, ages - released), min(ages, len(offsets) + ages - released)):
            i = released + age - ages
            gap = offsets[i] - travel[released, age] * (1 + sideways[released])
            squared = gap.real**2 + gap.imag**2
            if squared > 20 * sigma_h[age] ** 2:
                continue
            centre = source_height + upward[released] * lift[age]
            vertical = np.exp(-(((heights[i] - centre) / sigma_z[age]) ** 2) / 2)
            vertical += np.exp(-(((heights[i] + centre) / sigma_z[age]) ** 2) / 2)
            volume = (2 * np.pi) ** 1.5 * sigma_h[age] ** 2 * sigma_z[age]
            total[i] += np.exp(-squared / (2 * sigma_h[age] ** 2)) * vertical / volume
    return total
