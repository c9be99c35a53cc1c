"""The data of the forest sample: Sun et al.'s site, boxes and levels, with made-up fluxes."""

from pathlib import Path

import numpy as np
import pandas as pd

from geoflux.analyses.footprints import Tower, simulate_tower
from geoflux.analyses.forest.simulation import CanopyAir, simulate_box, simulate_profile
from geoflux.core import sun
from geoflux.geometry.projection import LocalPlane
from geoflux.signals.merge import epoch_seconds
from geoflux.simulation.plumes import write_simulated
from geoflux.simulation.routes import Route, rectangle

FOLDER = "qianyanzhou-forest"
TOWER = Tower(latitude=26.7414, longitude=115.0581, height_m=17.5)
PLANE = LocalPlane(TOWER.latitude, TOWER.longitude)
_LEVELS_M = (35, 40, 45, 50, 60, 80, 100)
# The day of the flights, its temperature, and photosynthesis and respiration in µmol/(m² s).
_SEASONS = {
    "winter": ("2024-01-15", 8, 9, 1.8),
    "spring": ("2024-04-15", 19, 14, 3.2),
    "summer": ("2024-08-08", 29, 16, 4.6),
    "autumn": ("2024-10-20", 20, 12, 3.4),
}
_LOCAL_HOURS = {"morning": 7, "noon": 13, "evening": 19}
_SIDES_M = {"morning": (100,), "noon": (50, 100, 150), "evening": (100,)}
_LEAST_OBUKHOV_M = 40.0  # a judgement, so that similarity holds up to the flights' top
_ZONE = "Asia/Shanghai"


def _tower_days(day: str, photosynthesis: float, respiration: float, seed: int) -> pd.DataFrame:
    start = pd.Timestamp(day, tz=_ZONE).tz_convert("UTC") - pd.Timedelta(days=2)
    times = pd.Series(pd.date_range(start, periods=5 * 48, freq="30min"))
    elevation = sun.solar_elevation_deg(epoch_seconds(times) + 900, TOWER.latitude, TOWER.longitude)
    light = np.sin(np.radians(elevation)).clip(0)
    data = simulate_tower(TOWER, times, seed, 1.2, 150.0)
    return data.assign(
        co2_flux_umol_m2_s=respiration - photosynthesis * 1.6 * light / (light + 0.6)
    )


def write(folder: Path) -> None:
    rng, towers = np.random.default_rng(8), []
    for number, (season, (day, celsius, *rates)) in enumerate(_SEASONS.items()):
        towers.append(tower := _tower_days(day, rates[0], rates[1], number))
        for part, hour in _LOCAL_HOURS.items():
            start = pd.Timestamp(f"{day} {hour}:10", tz=_ZONE).tz_convert("UTC")
            now = tower[tower["time"] <= start].iloc[-1]
            # Three minutes of flight see a flux that scatters about the half-hour's, most in weak turbulence.
            flux = now["co2_flux_umol_m2_s"] + rng.normal(0, 1.6 if part == "evening" else 0.9)
            length = now["obukhov_length_m"]
            layer = CanopyAir(
                flux,
                now["friction_velocity_m_s"] * rng.normal(1, 0.07),
                float(np.sign(length) * max(abs(length), _LEAST_OBUKHOV_M)),
                rng.normal(0.25, 0.1) * flux,
                wind_from_deg=now["wind_from_deg"],
                temperature_c=celsius,
                gustiness=0.5,
                crosswind_ppm_m=rng.normal(0, 0.001),
            )
            seed = int(rng.integers(1_000_000))
            profile = simulate_profile(layer, start, PLANE, seed)
            write_simulated(folder / "data" / f"{season}-{part}.csv.gz", profile)
            start -= pd.Timedelta(minutes=8) if part == "noon" else pd.Timedelta(minutes=-4)
            for side in _SIDES_M[part]:
                corners, rate = rectangle(side, side), min(1, 75 / side)
                route = Route("box", corners, _LEVELS_M, speed_m_s=6, sample_rate_hz=rate)
                box = simulate_box(layer, route, start, PLANE, seed + side)
                write_simulated(folder / "data" / f"{season}-{part}-{side}.csv.gz", box)
                start += pd.Timedelta(seconds=round(route.duration_s) + 240 * (side == 50))
    tower = pd.concat(towers, ignore_index=True)
    tower["co2_flux_umol_m2_s"] += rng.normal(0, 0.5, len(tower))
    write_simulated(folder / "data" / "tower.csv", tower)
