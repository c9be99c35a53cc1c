"""Half-hourly weather at a simulated tower. Its coefficients are made up, to look plausible."""

import numpy as np
import pandas as pd

from geoflux.analyses.footprints.settings import Tower
from geoflux.core import air, sun
from geoflux.core.arrays import Array
from geoflux.signals.merge import epoch_seconds
from geoflux.simulation.routes import red_noise


def simulate_tower(
    tower: Tower,
    times: pd.Series,
    seed: int,
    roughness_m: float = 0.05,
    wind_from_deg: float = 240.0,
) -> pd.DataFrame:
    """Simulate a wind that veers for days at a time, with heating by day and cooling by night."""
    rng, count = np.random.default_rng(seed), len(times)
    elevation = sun.solar_elevation_deg(epoch_seconds(times), tower.latitude, tower.longitude)
    sunshine = np.maximum(np.sin(np.radians(elevation)), 0)
    friction = 0.22 * np.exp(0.4 * red_noise(rng, count, 40)) * (1 + 0.9 * sunshine)
    heat_flux = 0.13 * sunshine * np.exp(0.3 * red_noise(rng, count, 30)) - 0.06 * friction
    length = np.clip(air.obukhov_length(friction, 14.0, heat_flux), -1e5, 1e5)
    zeta = tower.height_m / length
    profile = np.log(tower.height_m / roughness_m) - air.psi_momentum(np.clip(zeta, -2, 1))
    direction = wind_from_deg + 70 * red_noise(rng, count, 60) + rng.normal(0, 10, count)
    return pd.DataFrame(
        {
            "time": times,
            "wind_speed_m_s": friction / air.VON_KARMAN * profile,
            "wind_from_deg": direction % 360,
            "friction_velocity_m_s": friction,
            "obukhov_length_m": length,
            "sigma_v_m_s": friction * (1.9 + 1.2 * sunshine),
        }
    )


def simulate_co2_exchange(
    tower: Tower, turbulence: pd.DataFrame, seed: int, threshold_m_s: float = 0.17
) -> tuple[pd.DataFrame, Array]:
    """Simulate a drained meadow's measured weather and CO₂ flux, and return the true flux too.

    Uptake saturates with light and follows the season, and respiration doubles every 10 K. On nights
    calmer than ``threshold_m_s`` the tower sees only part of it.
    """
    rng, times = np.random.default_rng(seed), turbulence["time"]
    count = len(times)
    elevation = sun.solar_elevation_deg(epoch_seconds(times), tower.latitude, tower.longitude)
    sunshine = np.maximum(np.sin(np.radians(elevation)), 0)
    clear = 1 / (1 + np.exp(-1.5 * red_noise(rng, count, 50)))
    radiation = 1000 * sunshine**1.2 * (0.2 + 0.8 * clear)
    season = 2 * np.pi * (times.dt.day_of_year.to_numpy() - 20) / 365
    summer = -np.sign(tower.latitude) * np.cos(season)
    warming = pd.Series(radiation).ewm(span=8).mean().to_numpy() / 90
    temperature = 9 + 6.5 * summer + warming + 2.5 * red_noise(rng, count, 200)
    deficit = air.saturation_vapour_pressure_hpa(temperature) * (0.08 + 0.05 * warming)
    most_uptake = 3 + 19 / (1 + np.exp(-4 * (summer + 0.15)))
    true = 3.7 * 2 ** ((temperature - 10) / 10) - most_uptake * radiation / (radiation + 300)
    friction = turbulence["friction_velocity_m_s"].to_numpy()
    seen = np.where(radiation < 10, np.minimum(friction / threshold_m_s, 1), 1)
    measured = true * seen + rng.laplace(0, 0.4 + 0.08 * np.abs(true))
    weather = {
        "global_radiation_w_m2": radiation,
        "temperature_c": temperature,
        "vapour_pressure_deficit_hpa": deficit,
    }
    return pd.DataFrame(weather | {"co2_flux_umol_m2_s": measured}), true


def simulate_outages(count: int, seed: int, share: float = 0.15) -> Array:
    """Return whether each half-hour is lost, in spells of a few hours, as to rain."""
    wetness = red_noise(np.random.default_rng(seed), count, 12)
    return np.asarray(wetness > np.quantile(wetness, 1 - share))
