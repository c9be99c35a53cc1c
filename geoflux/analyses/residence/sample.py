"""The data of the residence sample: the arrays of Bannister et al., with made-up records and canopy."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from geoflux.analyses.residence.simulation import simulate_array, simulate_weather
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.simulation.plumes import write_simulated

FOLDER = "bifor-canopy"
# Each has its volume, its side open to the wind, and its venting events' start, minutes and ppm.
_ARRAYS = {
    "1": (24_815, 180, [("2020-08-17 19:32", 9, 48)]),
    "4": (24_406, 225, [("2020-08-12 19:21", 6, 34)]),
    "6": (21_641, 160, [("2020-08-17 19:54", 8, 41)]),
}
# Each has its first day, days, typical u*, and β·u*, which is shorter when the trees are bare.
_SPELLS = (("2020-04-06", 8, 0.42, 16.0), ("2020-08-08", 12, 0.36, 25.0))


def _canopy() -> bytes:
    grid, rng = GroundGrid.reaching(LocalPlane(52.7996, -2.3039), 330, 4), np.random.default_rng(2)
    rough = gaussian_filter(rng.standard_normal((grid.size,) * 2), 4)
    places = grid.easting + 1j * grid.northing[:, None]
    oval = 1 - np.hypot(places.real / 290, places.imag / 175)
    inside = oval + 0.06 * np.sin(3 * np.angle(places))
    heights = np.clip(inside / 0.15, 0, 1) * (24 + 3.5 * rough / rough.std())
    crs, title = grid.plane.crs.to_wkt(), "Illustrative canopy height, m"
    return geotiff_bytes(heights.round().astype(np.uint8), crs, grid.transform, title)


def write(folder: Path) -> None:
    rng, spells = np.random.default_rng(10), []
    for first, days, friction, beta in _SPELLS:
        times = pd.date_range(first, periods=288 * days, freq="5min", tz="UTC")
        weather = simulate_weather(times[(times.hour >= 6) & (times.hour < 21)], rng, friction)
        evening = weather["time"].dt.hour >= 19
        calm = weather["time"].dt.day.isin([12, 17])
        weather.loc[evening, "wind_speed_m_s"] *= np.where(calm[evening], 0.25, 0.7)
        spells.append((weather, beta))
    write_simulated(folder / "data" / "mast.csv.gz", pd.concat([weather for weather, _ in spells]))
    for name, (volume, side, events) in _ARRAYS.items():
        data = pd.concat(
            [simulate_array(weather, volume, beta, 1.6, rng, side) for weather, beta in spells]
        )
        for start, minutes, size in events:
            into = (data["time"] - pd.Timestamp(start, tz="UTC")).dt.total_seconds() / 60 / minutes
            data["co2_elevated_ppm"] += size * np.sin(np.pi * into.clip(0, 1))
        stop = data["time"].between("2020-08-10 09:00Z", "2020-08-10 12:29Z")
        data.loc[stop & (name == "4"), ["co2_elevated_ppm", "co2_flow_g_s"]] = 410.0, 0.0
        write_simulated(folder / "data" / f"array-{name}.csv.gz", data)
    write_file(folder / "illustrative-canopy.tif", _canopy())
