"""The data of the coking-plant sample: Han et al.'s (2024) place, box, levels, wind and rates.

Where the stacks stand, and how the methane divides between them, is made up.
"""

from dataclasses import replace
from pathlib import Path

import shapely

from geoflux.geometry.projection import LocalPlane
from geoflux.io.atomic import write_file
from geoflux.io.geodata.site_features import SiteFeature, site_geojson
from geoflux.signals.settings import AirCore
from geoflux.simulation.plumes import Source, Weather, simulate_flight, to_csv
from geoflux.simulation.routes import Route, rectangle
from geoflux.simulation.sampler import aircore_trace, pulse_record

FOLDER = "coking-plant"
PLANE = LocalPlane(31.9704, 120.6443)
WEST_STACK, EAST_STACK = -150 - 30j, 45 - 15j
SOURCES = (
    Source("ch4", 75, EAST_STACK, 200),
    Source("ch4", 45, WEST_STACK, 188),
    Source("co2", 55_000, EAST_STACK, 200),
    Source("co2", 55_000, WEST_STACK, 188),
)
ROUTE = Route("box", rectangle(500, 200), tuple(range(135, 256, 15)), home=310 - 140j)
WEATHER = Weather(
    4.7, 216.4, wind_height_m=195, temperature_c=6, pressure_hpa=1025, turbulence=0.12, growth_z=0.1
)
WEATHER_BY_START = {
    "2021-12-28T06:00:00Z": WEATHER,
    "2022-01-18T03:00:00Z": replace(WEATHER, wind_speed_m_s=5.6, wind_from_deg=320, turbulence=0.3),
    "2022-02-15T05:30:00Z": replace(WEATHER, wind_speed_m_s=3.9, wind_from_deg=150, turbulence=0.3),
}
AIRCORE = AirCore(markers_s=(0, 420, 850, 1270, 1700), sample_fraction=0.5)
INLET_LAG_S = 4.0
LABEL = "Simulated by geoflux after Han et al. (2024); not measured."


def write(folder: Path) -> None:
    for seed, (start, weather) in enumerate(WEATHER_BY_START.items()):
        table = simulate_flight(ROUTE, SOURCES, weather, origin=PLANE, start=start, seed=seed)
        if seed == 0:  # as in the paper, through an AirCore
            trace = aircore_trace(table, AIRCORE, INLET_LAG_S)
            write_file(folder / "data" / "aircore-trace.csv", to_csv(trace, LABEL))
            write_file(folder / "data" / "aircore-pulse.csv", to_csv(pulse_record(), LABEL))
            table = table.drop(columns=["ch4_ppm", "co2_ppm"])
        write_file(folder / "data" / f"flight-{start[:10]}.csv", to_csv(table, LABEL))
    west, east = (shapely.Point(at.real, at.imag).buffer(7, 4) for at in (WEST_STACK, EAST_STACK))
    features = [
        SiteFeature("Coking plant", shapely.box(-215, -70, 215, 70), "boundary"),
        SiteFeature("West stack", west, "stack", 188),
        SiteFeature("East stack", east, "stack", 200),
        SiteFeature("Coal store", shapely.box(125, -55, 200, -10), "building", 12),
    ]
    placed = (
        replace(one, shape=PLANE.shape_to_degrees(one.shape), properties={"note": "illustrative"})
        for one in features
    )
    write_file(folder / "site.geojson", site_geojson(placed))
