"""Flights through the air over a forest, which follows Monin-Obukhov similarity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.routes import Route, fly, red_noise

_ADVECTION_DEPTH_M = 18.0  # a judgement: advection fades over one canopy height


@dataclass(frozen=True)
class CanopyAir:
    """The simulated surface layer above a canopy.

    ``advection_umol_m2_s`` is what the ground inside a box adds to the air that crosses its walls.
    ``crosswind_ppm_m`` and ``drift_ppm_h`` change the background of a box, and carry no flux.
    """

    flux_umol_m2_s: float
    friction_m_s: float = 0.45
    obukhov_m: float = 1e9
    advection_umol_m2_s: float = 0.0
    displacement_m: float = 13.5
    roughness_m: float = 1.2
    wind_from_deg: float = 150.0
    temperature_c: float = 25.0
    pressure_hpa: float = 1000.0
    gustiness: float = 1.0
    crosswind_ppm_m: float = 0.0
    drift_ppm_h: float = 0.0

    def means(self, heights: Array) -> tuple[Array, Array, Array]:
        """Return the mean wind speed, temperature and CO₂ at some heights."""
        above = np.maximum(heights - self.displacement_m, 2 * self.roughness_m)
        logs, zeta = np.log(above / self.roughness_m), above / self.obukhov_m
        scalar = (logs - air.psi_scalar(zeta)) / air.VON_KARMAN
        kelvin = self.temperature_c + air.ZERO_CELSIUS
        theta_scale = (
            self.friction_m_s**2 * kelvin / (air.VON_KARMAN * air.GRAVITY * self.obukhov_m)
        )
        moles = float(air.molar_density(self.pressure_hpa, self.temperature_c))
        return (
            self.friction_m_s / air.VON_KARMAN * (logs - air.psi_momentum(zeta)),
            self.temperature_c + theta_scale * scalar - air.GRAVITY / air.HEAT_CAPACITY * heights,
            420 - self.flux_umol_m2_s / (moles * self.friction_m_s) * scalar,
        )

    def table(
        self,
        start: pd.Timestamp,
        plane: LocalPlane,
        seconds: Array,
        places: Array,
        heights: Array,
        seed: int,
    ) -> pd.DataFrame:
        rng, memory = np.random.default_rng(seed), 2 / (seconds[1] - seconds[0])
        speed, temperature, co2 = self.means(heights)
        speed_noise, direction_noise, temperature_noise, co2_noise = (
            self.gustiness * red_noise(rng, len(seconds), memory) for _ in range(4)
        )
        latitude, longitude = plane.to_degrees(places.real, places.imag)
        return pd.DataFrame(
            {
                "time": start + pd.to_timedelta(seconds, unit="s"),
                "latitude": latitude,
                "longitude": longitude,
                "height_agl_m": heights,
                "wind_speed_m_s": np.abs(speed + 0.12 * self.friction_m_s * speed_noise),
                "wind_from_deg": (self.wind_from_deg + 3 * direction_noise) % 360,
                "temperature_c": temperature + 0.005 * temperature_noise,
                "pressure_hpa": air.pressure_aloft(self.pressure_hpa, self.temperature_c, heights),
                "co2_ppm": co2 + 0.02 * co2_noise,
            }
        )


def simulate_profile(
    layer: CanopyAir, start: pd.Timestamp, plane: LocalPlane, seed: int = 0
) -> pd.DataFrame:
    """Simulate a slow climb from 20 to 100 m."""
    seconds = np.arange(161.0)
    places = np.full(len(seconds), 20 + 0j)
    return layer.table(start, plane, seconds, places, 20 + seconds / 2, seed)


def simulate_box(
    layer: CanopyAir, route: Route, start: pd.Timestamp, plane: LocalPlane, seed: int = 0
) -> pd.DataFrame:
    """Simulate a box in air that changes along the wind, so that its walls carry the stated flux."""
    seconds, places, heights = fly(route, np.random.default_rng(seed))
    table = layer.table(start, plane, seconds, places, heights, seed + 1)
    downwind = -1j * np.exp(-1j * np.radians(layer.wind_from_deg))
    in_wind = places * np.conj(downwind)
    fetch = in_wind.real
    bottom, depth = route.levels_m[0], route.levels_m[-1] - route.levels_m[0]
    share = np.exp(-np.maximum(heights - bottom, 0) / _ADVECTION_DEPTH_M) / (
        _ADVECTION_DEPTH_M * -np.expm1(-depth / _ADVECTION_DEPTH_M)
    )
    moles = air.molar_density(table["pressure_hpa"].to_numpy(), table["temperature_c"].to_numpy())
    change = layer.advection_umol_m2_s * share / (moles * layer.means(heights)[0])
    table["co2_ppm"] += change * (fetch - fetch.min())
    table["co2_ppm"] += (
        layer.crosswind_ppm_m * in_wind.imag + layer.drift_ppm_h * seconds / air.SECONDS_PER_HOUR
    )
    return table[heights > bottom - 5]
