"""A flight through plumes of known strength, sampled one place at a time.

Each plume is Gaussian on average. With turbulence its axis wanders, it is narrower at any instant,
and its strength flickers. Its concentration is divided by the wind averaged over its depth, so that
the mean flux through any wall is the source's rate.
"""

import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
from geoflux.simulation.puffs import Gusts, puff_concentration
from geoflux.simulation.routes import Route, fly, red_noise
from geoflux.simulation.world import Instruments, Source, Weather

__all__ = ["Instruments", "Source", "Weather", "simulate_flight", "to_csv", "write_simulated"]
# These sizes are judgements of ordinary air and good instruments.
_GUST_SHARE, _GUST_MEMORY_S, _SWING_DEG = 0.15, 15, 10  # at a turbulence of 1
_SPEED_NOISE_M_S, _DIRECTION_NOISE_DEG = 0.08, 1.5
_DRIFT_S, _WAVE_SHARE, _WAVE_S = 1800, 0.3, 400  # the background drifts, with a wave on top
_MOST_MEANDER = 0.95  # of the mean plume's width or depth
_ABOVE_LAYER = 0.98  # the background there, as a share of that within
_NOISE_PPM = {"ch4": 0.002, "co2": 0.2, "n2o": 0.0003, "c2h6": 0.0005, "co": 0.002}
_NOISE_PPM |= dict.fromkeys(("so2", "no2", "nh3"), 0.001)
_DIGITS = {"latitude": 7, "longitude": 7, "n2o_ppm": 5, "c2h6_ppm": 5, "friction_velocity_m_s": 3}
_DIGITS |= dict.fromkeys(("ch4_ppm", "co_ppm", "so2_ppm", "no2_ppm", "nh3_ppm"), 4)
_DIGITS |= {"ch4_flux_umol_m2_s": 4}


def simulate_flight(
    route: Route,
    sources: Sequence[Source],
    weather: Weather | None = None,
    *,
    origin: LocalPlane | None = None,
    start: str = "2025-06-03T10:00:00Z",
    instruments: Instruments | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate a flight, and return it as a table with the standard columns."""
    weather, instruments = weather or Weather(), instruments or Instruments()
    rng = np.random.default_rng(seed)
    seconds, places, heights = fly(route, rng)

    def noise(memory_s: float) -> Array:
        return red_noise(rng, len(seconds), memory_s * route.sample_rate_hz)

    gust = np.exp(_GUST_SHARE * weather.turbulence * noise(_GUST_MEMORY_S))
    swing = _SWING_DEG * weather.turbulence * noise(weather.meander_s)
    gusts = Gusts.of(weather, seconds[-1], rng) if weather.puffs else None
    if gusts:
        felt = 1 + np.interp(seconds, gusts.seconds, gusts.at_drone)
        gust, swing = np.abs(felt), -np.degrees(np.angle(felt))
    speed = weather.mean_wind(heights) * gust
    temperature = weather.temperature_c - air.STANDARD_LAPSE_RATE * heights
    pressure = air.pressure_aloft(weather.pressure_hpa, weather.temperature_c, heights)
    latitude, longitude = (origin or LocalPlane(47.0, 8.0)).to_degrees(places.real, places.imag)
    white = instruments.noise * rng.standard_normal((2, len(seconds)))
    direction = weather.wind_from_deg + swing + instruments.wind_turn_deg
    table = {
        "time": pd.Timestamp(start) + pd.to_timedelta(np.round(seconds * 1000), unit="ms"),
        "latitude": latitude,
        "longitude": longitude,
        "height_agl_m": heights,
        "wind_speed_m_s": np.abs(speed * instruments.wind_gain + _SPEED_NOISE_M_S * white[0]),
        "wind_from_deg": (direction + _DIRECTION_NOISE_DEG * white[1]) % 360,
        "temperature_c": temperature,
        "pressure_hpa": pressure,
    }
    density = air.air_density(pressure, temperature)
    for gas in dict.fromkeys(source.gas for source in sources):
        phase = rng.uniform(0, 2 * np.pi)
        drift = weather.drift * (
            seconds / _DRIFT_S + _WAVE_SHARE * np.sin(seconds / _WAVE_S + phase)
        )
        ppm = GASES[gas].ambient_ppm * (1 + drift) * _regional(weather, places, heights)
        for source in (source for source in sources if source.gas == gas):
            eddies = [
                noise(s) for s in (weather.meander_s, weather.meander_s / 2, weather.flicker_s)
            ]
            if gusts:
                kg_m3 = puff_concentration(source, weather, gusts, seconds, places, heights)
            else:
                kg_m3 = _concentration(source, weather, places, heights, *eddies) / gust
            ppm = ppm + kg_m3 / density / air.kg_per_kg_per_ppm(gas)
        ppm = ppm + instruments.noise * _NOISE_PPM[gas] * rng.standard_normal(len(seconds))
        table[f"{gas}_ppm"] = instruments.gain * ppm
    return pd.DataFrame(table)


def _regional(weather: Weather, places: Array, heights: Array) -> Array:
    """Return the background at each sample, over that at the origin."""
    sideways = 1 + weather.crosswind_gradient * (places * weather.downwind.conjugate()).imag
    return np.where(heights > (weather.mixed_layer_m or np.inf), _ABOVE_LAYER, sideways)


def _concentration(
    source: Source,
    weather: Weather,
    places: Array,
    heights: Array,
    sway: Array,
    lift: Array,
    flicker: Array,
) -> Array:
    """Return one plume's concentration at each sample, in kg/m³."""
    relative = (places - source.place) * weather.downwind.conjugate()
    distance = np.maximum(relative.real, 0)
    meander, heave = (
        min(_MOST_MEANDER, share * weather.turbulence) for share in (weather.sway, weather.lift)
    )

    def gaussian(offset: Array, sigma: Array, wandering: float) -> Array:
        sigma = sigma * np.sqrt(1 - wandering**2)
        return np.asarray(np.exp(-0.5 * (offset / sigma) ** 2) / (np.sqrt(2 * np.pi) * sigma))

    sigma_y, sigma_z = np.hypot(weather.sigma_y(distance), source.size_m), weather.sigma_z(distance)
    axis = source.height_m + heave * sigma_z * lift
    shape = gaussian(relative.imag - meander * sigma_y * sway, sigma_y, meander)
    spread = weather.flicker * weather.turbulence
    strength = source.rate_kg_h / air.SECONDS_PER_HOUR * np.exp(spread * flicker - spread**2 / 2)
    if depth := weather.mixed_layer_m:
        # The gas is evenly mixed by mole fraction, so it thins upward with the air.
        layer = (np.arange(0.5, 200) / 200) * depth
        carried = depth * np.mean(weather.mean_wind(layer) * _air_density(weather, layer))
        upward = _air_density(weather, heights) * (heights < depth) / carried
        return np.asarray(strength * shape * upward * (relative.real > 0))
    shape *= gaussian(heights - axis, sigma_z, heave) + gaussian(heights + axis, sigma_z, heave)
    depths = np.linspace(sigma_z.min(), sigma_z.max(), 30)
    column = np.abs(source.height_m + depths[:, None] * ndtri(np.arange(0.5, 200) / 200))
    transport = np.interp(sigma_z, depths, weather.mean_wind(column).mean(axis=1))
    return np.asarray(strength * shape / transport * (relative.real > 0))


def _air_density(weather: Weather, heights: Array) -> Array:
    pressure = air.pressure_aloft(weather.pressure_hpa, weather.temperature_c, heights)
    return air.air_density(pressure, weather.temperature_c - air.STANDARD_LAPSE_RATE * heights)


def to_csv(table: pd.DataFrame, comment: str) -> str:
    """Write a table as CSV under a comment, which should say that the data are simulated."""
    rounded = table.round({name: _DIGITS.get(name, 2) for name in table if name != "time"})
    length = 23 if table["time"].dt.microsecond.any() else 19
    times = table["time"].dt.strftime("%Y-%m-%dT%H:%M:%S.%f").str[:length] + "Z"
    rows = rounded.assign(time=times).to_csv(index=False, lineterminator="\n")
    return f"# {comment}\n{rows}"


def write_simulated(path: Path, table: pd.DataFrame) -> None:
    """Write a table that is labelled as simulated, compressed if the name ends in .gz."""
    content = to_csv(table, "Simulated by geoflux; not measured.").encode()
    write_file(path, gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)
