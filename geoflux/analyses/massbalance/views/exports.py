"""A mass balance as files for other programs."""

import numpy as np
import shapely

from geoflux.analyses.massbalance.result import MassBalance, ScreenResult
from geoflux.analyses.massbalance.views.wall_figure import wall_figure
from geoflux.core.summary import JsonObject
from geoflux.io.atomic import Files, to_json
from geoflux.io.geodata.features import to_geojson
from geoflux.io.geodata.netcdf import netcdf_bytes


def mass_balance_files(result: MassBalance) -> Files:
    """Yield the files' names and contents, with a wall and a figure for each screen."""
    yield "result.json", to_json(result.to_dict()).encode()
    numbered = list(enumerate(result.screens, 1))
    yield "path.geojson", to_geojson([_path(screen, number) for number, screen in numbered])
    samples = [sample for number, screen in numbered for sample in _samples(screen, number)]
    yield "samples.geojson", to_geojson(samples)
    for number, screen in numbered:
        suffix = f"-{number}" if len(numbered) > 1 else ""
        yield f"walls{suffix}.nc", netcdf_bytes(screen.wall)
        yield f"figure{suffix}.png", wall_figure(screen)


def _path(screen: ScreenResult, number: int) -> tuple[shapely.Geometry, JsonObject]:
    line = shapely.linestrings(screen.path.corners.real, screen.path.corners.imag)
    rates = {f"{gas}_kg_h": on_wall.rate_kg_h for gas, on_wall in screen.gases.items()}
    properties = {
        "screen": number,
        "pattern": screen.pattern,
        "role": screen.role,
        "verdict": screen.quality.verdict,
        **rates,
    }
    return screen.plane.shape_to_degrees(line), properties


def _samples(screen: ScreenResult, number: int) -> list[tuple[shapely.Geometry, JsonObject]]:
    samples = screen.samples
    places = np.round(samples[["longitude", "latitude"]].to_numpy(), 7)
    values = samples.drop(
        columns=["latitude", "longitude", "easting_m", "northing_m", "seconds", "time"]
    ).round(5)
    rows = values.assign(screen=number, time=samples["time"]).to_dict("records")
    return [(point, row) for point, row in zip(shapely.points(places), rows, strict=True)]
