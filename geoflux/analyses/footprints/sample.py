"""The data of the tower sample: a made-up peat meadow, whose classes each emit a known methane flux."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoflux.analyses.footprints.method.tower import tower_footprint
from geoflux.analyses.footprints.settings import FootprintSettings, Tower
from geoflux.analyses.footprints.simulation import (
    simulate_co2_exchange,
    simulate_outages,
    simulate_tower,
)
from geoflux.dispersion.landcover import LandCoverFile
from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
from geoflux.io.geodata.features import to_geojson
from geoflux.io.tables.table import Table
from geoflux.simulation.plumes import write_simulated

FOLDER = "peat-meadow"
TOWER = Tower(latitude=52.14, longitude=4.84, height_m=5)
PLANE = LocalPlane(TOWER.latitude, TOWER.longitude)
POWER_CUT = ("2025-09-08", "2025-09-15")
CLASS_FLUXES = {
    "Meadow": 0.01,
    "Reed bed": 0.18,
    "Open water": 0.07,
    "Woodland": 0.0,
    "Cropland": 0.0,
}


def _patches() -> list[tuple[shapely.Geometry, dict[str, str]]]:
    """Return the land cover's polygons, of which later ones lie on top of earlier ones."""
    lake = shapely.LineString([(-330, -190), (-190, -150), (-110, -150)]).buffer(55, 6)
    canal = shapely.LineString([(-900, 60), (-200, 45), (10, 90), (900, 260)]).buffer(9, 2)
    wood = shapely.Polygon([(-260, 110), (-60, 120), (40, 260), (-80, 420), (-340, 330)])
    shapes = [
        ("Meadow", shapely.box(-900, -900, 900, 900)),
        ("Cropland", shapely.Polygon([(70, 40), (620, 140), (560, -330), (130, -260)])),
        ("Reed bed", shapely.union(lake.buffer(60, 6), shapely.Point(-75, -55).buffer(55, 6))),
        ("Open water", lake),
        ("Open water", canal),
        ("Woodland", wood),
    ]
    return [
        (PLANE.shape_to_degrees(shape), {"class": name, "note": "illustrative"})
        for name, shape in shapes
    ]


def write(folder: Path) -> None:
    cover = write_file(folder / "illustrative-landcover.geojson", to_geojson(_patches()))
    boundary = shapely.Polygon([(-420, -310), (110, -290), (55, 75), (-380, 30)])
    reserve = PLANE.shape_to_degrees(boundary), {"name": "Nature reserve"}
    write_file(folder / "site.geojson", to_geojson([reserve]))
    times = pd.Series(pd.date_range("2025-01-01", "2025-12-31 23:30", freq="30min", tz="UTC"))
    data = simulate_tower(TOWER, times, seed=3)
    table = Table("simulated", "simulated", data, {}, (), ())
    seen = tower_footprint(
        table, TOWER, FootprintSettings(extent_m=800), landcover=LandCoverFile(cover)
    )
    flux = (seen.record_shares @ pd.Series(CLASS_FLUXES)).set_axis(seen.records["time"])
    noise = np.random.default_rng(4).normal(0, 0.015, len(data))
    exchange, _ = simulate_co2_exchange(TOWER, data, seed=5)
    data = data.assign(ch4_flux_umol_m2_s=flux.reindex(times).to_numpy() + noise).join(exchange)
    lost = simulate_outages(len(data), seed=6) | times.between(*POWER_CUT)
    data.loc[lost, ["ch4_flux_umol_m2_s", "co2_flux_umol_m2_s"]] = np.nan
    data = data.round(
        {"global_radiation_w_m2": 0, "temperature_c": 1, "vapour_pressure_deficit_hpa": 1}
    )
    write_simulated(folder / "data" / "tower.csv", data)
