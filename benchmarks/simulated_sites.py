"""Random simulated sites, for the emission map's benchmarks."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import shapely
from scipy.signal import lfilter
from shapely import affinity

from geoflux.analyses.emission_map import simulation as sim
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes

# Boxes and surveys flown over a site.
DESIGNS = {
    "three boxes and a survey": (3, 1),
    "two boxes": (2, 0),
    "one box": (1, 0),
    "two surveys": (0, 2),
    "a box and a survey": (1, 1),
}


@dataclass
class Site:
    design: str
    plane: LocalPlane
    outline: shapely.Geometry
    areas: dict
    spots: list
    rates: dict
    tables: dict
    terrain: bytes
    faults: dict


def random_site(seed):
    """Simulate a site 160-600 m across, with one to four leaks over seepage and perhaps a stack.

    One drone flies it, with an inlet 0-10 s late, a compass up to 15° off and a sensor that wanders
    by 0.003-0.3 ppm. It follows a mound up to 35 m high, and logs its height above take-off.
    """
    random = np.random.default_rng(seed)
    design = list(DESIGNS)[seed % len(DESIGNS)]
    plane = LocalPlane(random.uniform(-55, 60), random.uniform(-170, 170))
    width = np.exp(random.uniform(np.log(160), np.log(600)))
    depth, turn = width * random.uniform(0.55, 1), random.uniform(0, 180)
    edges = width * np.array([-0.5, random.uniform(-0.25, -0.1), random.uniform(0.1, 0.25), 0.5])
    areas = {
        name: affinity.rotate(shapely.box(left, -depth / 2, right, depth / 2), turn, (0, 0))
        for name, left, right in zip("ABC", edges, edges[1:], strict=False)
    }
    outline = shapely.union_all(list(areas.values())).convex_hull
    total, diffuse = np.exp(random.uniform(np.log(15), np.log(300))), random.uniform(0.1, 0.45)
    spots = []
    for share in random.dirichlet(np.full(random.integers(1, 5), 4.0)):
        place = 0j
        while not place or any(abs(place - spot.place) < 0.2 * width for spot in spots):
            place = complex(*random.uniform(-0.42, 0.42, 2) * (width, depth))
            place *= np.exp(1j * np.radians(turn))
        size = random.uniform(0.004, 0.025) * width
        spots.append(sim.Leak(place, total * (1 - diffuse) * share, size))
    if seed % 4 == 3 and DESIGNS[design][0]:
        spots[0] = replace(spots[0], size_m=1.0, height_m=random.uniform(12, 35))
    leaks, rates = list(spots), {}
    for (name, area), share in zip(areas.items(), random.dirichlet([2, 2, 2]), strict=True):
        leaks += sim.seepage(area, total * diffuse * share, 12)
        rates[name] = total * diffuse * share + sum(_part_in(spot, area) for spot in spots)

    boxes, surveys = DESIGNS[design]
    top = 45 + 0.13 * width
    box = sim.box_route(outline, 0.15 * width, np.geomspace(4, top, 9))
    if seed % 2:  # Half of the sites have their laps flown in alternate directions.
        laps = box[2:-2].reshape(9, -1, 3)
        laps[1::2] = laps[1::2, ::-1].copy()
    lines = sim.lawnmower_route(outline, width / 16, random.uniform(3, 7))
    routes = [box] * boxes + [np.vstack([lines[0] * (1, 1, 0), lines])] * surveys
    faults = {
        "lag_s": random.uniform(0, 10),
        "compass_deg": random.uniform(-15, 15),
        "wander_ppm": np.exp(random.uniform(np.log(0.003), np.log(0.3))),
        "mound_m": random.uniform(0, 35),
    }

    def ground(places):
        return 100 + faults["mound_m"] * np.exp(-(np.abs(places / (0.45 * width)) ** 2))

    tables, wind = {}, random.uniform(0, 360)
    for index, route in enumerate(routes):
        wind = (wind + random.uniform(50, 130)) % 360
        weather = sim.PuffWeather(
            speed_m_s=random.uniform(2.5, 7),
            from_deg=wind,
            stability=random.choice(list("BCCDD")),
            meander_deg=random.uniform(3, 14),
            eddies=random.uniform(0.2, 0.6),
            compass_error_deg=random.normal(faults["compass_deg"], 2),
            initial_depth_m=random.uniform(0.7, 2.5),
        )
        start = datetime(2025, 6, 3, 9, tzinfo=UTC) + timedelta(days=index)
        name = f"{'box' if index < boxes else 'survey'}-{index + 1}"
        table = sim.fly(route, 5 + width / 100, leaks, weather, plane, start, random)
        tables[name] = _as_logged(table, plane, ground, faults, random)
    axis, cell = np.linspace(-1.5 * width, 1.5 * width, 301, retstep=True)
    edge = axis[-1] + cell / 2
    elevations = ground(axis + 1j * axis[::-1, None]).astype(np.float32)
    terrain = geotiff_bytes(elevations, plane.crs.to_wkt(), (cell, 0, -edge, 0, -cell, edge), "")
    return Site(design, plane, outline, areas, spots, rates, tables, terrain, faults)


def sensor_noise(count, random):
    """Draw wander of one ppm over five minutes, with a third as much white noise, at 1 Hz."""
    kept = np.exp(-1 / 300)
    shocks = random.standard_normal(count) * np.where(np.arange(count), np.sqrt(1 - kept**2), 1)
    return lfilter([1], [1, -kept], shocks) + random.standard_normal(count) / 3


def _as_logged(table, plane, ground, faults, random):
    seconds, noise = np.arange(len(table)), sensor_noise(len(table), random)
    late = np.interp(seconds - faults["lag_s"], seconds, table["ch4_ppm"])
    east, north = plane.to_metres(table["latitude"], table["longitude"])
    elevations = ground(east + 1j * north)
    return table.assign(
        ch4_ppm=(late + faults["wander_ppm"] * noise).round(3),
        height_agl_m=(table["height_agl_m"] + elevations - elevations[0]).round(1),
    ).rename(columns={"height_agl_m": "height_above_takeoff_m"})


def _part_in(leak, area):
    east, north = np.random.default_rng(0).normal(0, leak.size_m, (2, 2000))
    inside = shapely.contains_xy(area, leak.place.real + east, leak.place.imag + north)
    return leak.rate_kg_h * inside.mean()
