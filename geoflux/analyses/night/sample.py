"""The data of the night sample: Kunz et al.'s site and flight times, with made-up fluxes and land cover."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from geoflux.analyses.night.simulation import CalmNight
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.simulation.plumes import write_simulated

FOLDER = "fendt-nights"
PLACE = 47.833, 11.060
NIGHTS = {
    "first": CalmNight(pd.Timestamp("2016-07-06 18:00", tz="UTC"), 12.0, *PLACE),
    "second": CalmNight(pd.Timestamp("2016-07-09 17:55", tz="UTC"), 10.5, *PLACE, 20.0, 1.1),
}
_FLIGHT_MINUTES = (2, 68, 196, 254, 309, 381, 433)
_INLETS_M = (1, 3, 9)


def _landcover() -> bytes:
    """Return a made-up GeoTIFF in WorldCover's codes: trees, grass, crops, villages and lakes."""
    grid, rng = GroundGrid.reaching(LocalPlane(*PLACE), 36_000, 150), np.random.default_rng(5)
    woods, fields, towns, lakes = (
        (noise := gaussian_filter(rng.standard_normal((grid.size,) * 2), width)) / noise.std()
        for width in (5, 4, 3, 9)
    )
    codes = np.select([lakes > 2.1, towns > 2.1, woods > 0.45, fields > 0.9], [80, 50, 10, 40], 30)
    return geotiff_bytes(
        codes.astype(np.uint8), grid.plane.crs.to_wkt(), grid.transform, "Illustrative land cover"
    )


def write(folder: Path) -> None:
    rng = np.random.default_rng(9)
    write_file(folder / "illustrative-landcover.tif", _landcover())
    for name, night in NIGHTS.items():
        since = np.arange(-90, 481, 15) * 60.0
        times, flux = night.t0 + pd.to_timedelta(since, unit="s"), night.flux_umol_m2_s
        inlets = np.array(
            [night.air_at(moment, np.array(_INLETS_M))["co2_ppm"] for moment in since]
        )
        inlets += rng.normal(0, 1.5, inlets.shape)
        tables = {
            "flights": pd.concat([night.flight(60 * minute, rng) for minute in _FLIGHT_MINUTES]),
            "mast": pd.DataFrame(
                {"time": times} | {f"co2_{z}m_ppm": inlets[:, i] for i, z in enumerate(_INLETS_M)}
            ),
            "surface": pd.DataFrame(
                {
                    "time": times,
                    "net_radiation_w_m2": np.maximum(-since / 40, -55),
                    "friction_velocity_m_s": rng.uniform(0.06, 0.11, len(times)),
                    "obukhov_length_m": rng.uniform(8, 20, len(times)),
                    # In calm air a tower misses much of the flux.
                    "co2_flux_umol_m2_s": flux * rng.uniform(0.25, 0.9, len(times)),
                }
            )[::2],
            "chambers": pd.DataFrame(
                {"time": times, "co2_flux_umol_m2_s": rng.normal(0.9 * flux, 0.8, len(times))}
            )[8::4],
        }
        for role, table in tables.items():
            write_simulated(folder / "data" / f"{name}-{role}.csv", table)
