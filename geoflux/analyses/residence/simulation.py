"""An enrichment array whose residence times follow an inverse gamma distribution."""

import numpy as np
import pandas as pd

from geoflux.analyses.residence.method.periods import held_mass_g
from geoflux.core import air
from geoflux.simulation.routes import red_noise

RUNNING_HOURS = (6, 19)


def simulate_weather(
    times: pd.DatetimeIndex, rng: np.random.Generator, friction_m_s: float
) -> pd.DataFrame:
    """Simulate the weather in each five minutes, with coefficients that are made up."""
    count, hour = len(times), times.hour + times.minute / 60
    sunshine = np.sin(np.pi * (hour - 7) / 10.5).to_numpy()
    friction = friction_m_s * np.exp(0.45 * red_noise(rng, count, 30))
    heat = np.where(sunshine > 0, 0.05, 0.09) * sunshine * (red_noise(rng, count, 60) > -0.5) + 1e-5
    return pd.DataFrame(
        {
            "time": times,
            "wind_speed_m_s": 7 * friction * np.exp(0.2 * rng.standard_normal(count)),
            "wind_from_deg": (230 + 95 * red_noise(rng, count, 50)) % 360,
            "friction_velocity_m_s": friction,
            "obukhov_length_m": np.clip(air.obukhov_length(friction, 15.0, heat), -9e4, 9e4),
            "temperature_c": 14 + 4 * sunshine,
            "pressure_hpa": 1003.0,
        }
    )


def simulate_array(
    weather: pd.DataFrame,
    volume_m3: float,
    beta_m: float,
    alpha: float,
    rng: np.random.Generator,
    open_to_deg: float,
) -> pd.DataFrame:
    """Simulate one-minute rows. τ has β = ``beta_m``/u*, and is shorter in winds from the open side."""
    shelter = 1 - 0.2 * np.cos(np.radians(weather["wind_from_deg"] - open_to_deg))
    beta_s = shelter * beta_m / weather["friction_velocity_m_s"]
    tau = np.repeat(beta_s / rng.gamma(alpha, size=len(weather)), 5)
    rows = weather.loc[weather.index.repeat(5)].reset_index(drop=True)
    times = rows["time"] + pd.to_timedelta(rows.index % 5, unit="m")
    after = (60 * (times.dt.hour - RUNNING_HOURS[1]) + times.dt.minute).to_numpy()
    running = (times.dt.hour >= RUNNING_HOURS[0]).to_numpy() & (after < 0)
    enriched = np.repeat(rng.normal(150, 8, len(weather)), 5)
    excess = np.where(running, enriched, 150 * np.exp(-np.abs(after + 0.5) / 2.2))
    excess = excess + ~running * rng.normal(0, 1.5, len(rows))
    mass = held_mass_g(volume_m3, excess, rows["pressure_hpa"], rows["temperature_c"])
    return pd.DataFrame(
        {
            "time": times,
            "co2_elevated_ppm": (410 + excess).round(1),
            "co2_ambient_ppm": 410.0,
            "co2_flow_g_s": np.where(running, mass / np.asarray(tau), 0).round(1),
        }
    )
