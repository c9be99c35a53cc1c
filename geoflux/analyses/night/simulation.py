"""Profiles through a calm night, in which a steady flux gathers under a deepening inversion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.simulation.routes import red_noise

_GROUND_HPA, _TOP_M = 945.0, 150.0


@dataclass(frozen=True)
class CalmNight:
    t0: pd.Timestamp
    flux_umol_m2_s: float
    latitude: float
    longitude: float
    wind_from_deg: float = 150.0
    wind_m_s: float = 0.9  # at 100 m

    def air_at(self, since_s: float, heights: Array) -> dict[str, Array]:
        hours = max(since_s, 0) / 3600
        depth, column = 8 + 6.5 * hours**0.5, np.arange(0, 400, 0.25)
        cooling = (1 + 2.2 * hours**0.5) * np.exp(-((column / (2.2 * depth)) ** 1.5))
        celsius = 19 - 0.3 * hours - air.GRAVITY / air.HEAT_CAPACITY * column - cooling
        pressure = air.pressure_aloft(_GROUND_HPA, 15.0, column)
        shape = np.exp(-column / depth)
        held = np.trapezoid(air.molar_density(pressure, celsius) * shape, column)
        profiles = {
            "temperature_c": celsius,
            "pressure_hpa": pressure,
            "co2_ppm": 408 + self.flux_umol_m2_s * 3600 * hours * shape / held,
            "wind_speed_m_s": self.wind_m_s * (0.25 + 0.75 * np.sqrt(column / 100)),
            "wind_from_deg": self.wind_from_deg + 14 * hours + 0.3 * column,
        }
        return {name: np.interp(heights, column, values) for name, values in profiles.items()}

    def flight(self, since_s: float, rng: np.random.Generator) -> pd.DataFrame:
        """Simulate a flight up at 1 m/s and down at 2 m/s, in a layer whose depth varies a little."""
        heights = np.concatenate([np.arange(0.5, _TOP_M, 1.0), np.arange(_TOP_M, 0, -2.0)])
        seconds = round(since_s) + np.arange(len(heights)) - _TOP_M // 2
        data = self.air_at(since_s, heights)
        data["co2_ppm"] = self.air_at(since_s, heights * rng.normal(1, 0.06))["co2_ppm"]
        for name, size in (("co2_ppm", 0.8), ("temperature_c", 0.03), ("wind_from_deg", 6)):
            data[name] = data[name] + size * red_noise(rng, len(heights), 4)
        place = {"latitude": self.latitude, "longitude": self.longitude, "height_agl_m": heights}
        times = self.t0 + pd.to_timedelta(seconds, unit="s")
        return pd.DataFrame(
            {"time": times, **place, **data, "wind_from_deg": data["wind_from_deg"] % 360}
        )
