"""The emission map: known landfills, real releases, the honesty of its ranges, and its speed.

python benchmarks/bench_emission_map.py [landfills] [releases] [coverage] [blanks] [speed]

``speed`` needs pyELQ in an environment of its own, named by PYELQ_PYTHON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from simulated_sites import random_site, sensor_noise
from timing import SHARED, finish, peak_megabytes, report

import geoflux
from geoflux.analyses.emission_map import simulation as sim
from geoflux.geometry.projection import LocalPlane
from geoflux.signals.flight import Flight

LANDFILLS = [SHARED / "known-truth" / f"landfill-{air}" for air in ("steady", "turbulent")]
SEEDS = range(2000, 2100)  # the method was tuned on seeds below these


def read_landfill(folder):
    return [geoflux.read_flight(path) for path in sorted(folder.glob("*.csv.gz"))]


def metres_apart(spot, latitude, longitude):
    return np.hypot(*LocalPlane(latitude, longitude).to_metres(spot.latitude, spot.longitude))


def landfills():
    for folder in LANDFILLS:
        truth = json.loads((folder / "truth.json").read_text())
        found = geoflux.emission_map(read_landfill(folder), folder / "site.geojson")
        misses = [
            min(metres_apart(s, true["latitude"], true["longitude"]) for s in found.hot_spots[:4])
            for true in truth["hot_spots"]
        ]
        shares = [
            abs(found.areas[name].rate_kg_h / found.total_kg_h - rate / truth["total_kg_h"])
            for name, rate in truth["areas_kg_h"].items()
        ]
        error = abs(found.total_kg_h / truth["total_kg_h"] - 1)
        report(f"{folder.name}: farthest hot spot", max(misses), "m", at_most=20)
        report(f"{folder.name}: worst share", 100 * max(shares), "pts", at_most=10)
        report(f"{folder.name}: total's error", 100 * error, "%", at_most=20)


def releases():
    folder, ratios, held = SHARED / "real" / "prairie-grass", [], []
    for release in pd.read_csv(folder / "releases.csv").itertuples():
        source = (42.4933, -98.5717, release.release_height_m)
        settings = geoflux.MapSettings(sources=[source], roughness_m=0.006)
        found = geoflux.emission_map([geoflux.read_flight(folder / release.file)], None, settings)
        ratios.append(found.total_kg_h / release.metered_kg_h)
        held.append(found.interval_95_kg_h[0] <= release.metered_kg_h <= found.interval_95_kg_h[1])
    within = np.abs(np.log(ratios)) < np.log(1.5)
    report("Prairie Grass: median over metered", np.median(ratios), "×", 0.85, 1.15)
    report("Prairie Grass: geometric SD", np.exp(np.std(np.log(ratios))), "×")
    report("Prairie Grass: within a factor of 1.5", 100 * np.mean(within), "%", at_least=85)
    report("Prairie Grass: ranges that hold the rate", 100 * np.mean(held), "%", at_least=88)


def map_site(site):
    shapes = {"Boundary": site.outline, **site.areas}
    shapes = {name: site.plane.shape_to_degrees(shape) for name, shape in shapes.items()}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "terrain.tif").write_bytes(site.terrain)
        for name, table in site.tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        settings = geoflux.MapSettings(dem=folder / "terrain.tif")
        return geoflux.emission_map(sorted(folder.glob("*.csv")), shapes, settings)


def score_site(seed):
    """Return a site's design, its map's verdict, and lists of scores by name."""
    site = random_site(seed)
    found = map_site(site)
    leaks = [site.plane.to_degrees(leak.place.real, leak.place.imag) for leak in site.spots]
    apart = np.reshape(
        [metres_apart(spot, *leak) for spot in found.hot_spots for leak in leaks], (-1, len(leaks))
    )
    radii = np.array([spot.radius_95_m for spot in found.hot_spots])
    total, (low, high) = sum(site.rates.values()), found.interval_95_kg_h
    own = {
        "areas' ranges hold": [
            part.interval_95_kg_h[0] <= site.rates[name] <= part.interval_95_kg_h[1]
            for name, part in found.areas.items()
            if part.rate_kg_h is not None
        ],
        "radii hold a leak": list(apart.min(axis=1) <= radii),
        "leaks found within a radius": list((apart <= radii[:, None]).any(axis=0)),
        "total's range holds": [low <= total <= high],
        "total's error": [abs(found.total_kg_h / total - 1)],
        "radius": list(radii),
    }
    return site.design, found.quality.verdict, own


def coverage():
    with ProcessPoolExecutor() as pool:
        report_sites(list(pool.map(score_site, SEEDS)))


def report_sites(sites):
    scores = defaultdict(lambda: defaultdict(list))
    for design, verdict, own in sites:
        groups = ["all", design] * (verdict != "unusable") + ["called good"] * (verdict == "good")
        for name, group in product(own, groups):
            scores[name][group] += own[name]
    verdicts = np.array([verdict for _, verdict, _ in sites])
    report(f"usable, of {len(sites)}", 100 * np.mean(verdicts != "unusable"), "%", at_least=85)
    report("called good", 100 * np.mean(verdicts == "good"), "%")
    for name in ("areas' ranges hold", "radii hold a leak"):
        for group, held in scores[name].items():
            report(f"{name}: {group} ({len(held)})", 100 * np.mean(held), "%", 88, 99)
    for name in ("leaks found within a radius", "total's range holds"):
        report(f"{name} ({len(scores[name]['all'])})", 100 * np.mean(scores[name]["all"]), "%")
    for group, radii in scores["radius"].items():
        report(f"median radius: {group}", np.median(radii), "m")
    for group, errors in scores["total's error"].items():
        report(f"median error of the total: {group}", 100 * np.median(errors), "%")


def blank_and_faint(seed):
    """Tell whether a source is detected with none there, and with one at that map's stated limit."""
    random, plane = np.random.default_rng(seed), LocalPlane(50, 5)
    outline, start = shapely.box(-80, -60, 80, 60), datetime(2025, 6, 3, 9, tzinfo=UTC)
    routes = sim.box_route(outline, 25, np.geomspace(3, 45, 8)), sim.lawnmower_route(outline, 10, 3)
    weather = sim.PuffWeather(random.uniform(2.5, 7), random.uniform(0, 360))

    def mapped(leaks):
        table = sim.fly(routes[seed % 2], 6, leaks, weather, plane, start, random)
        table["ch4_ppm"] += 0.3 * sensor_noise(len(table), random)
        site = {"Boundary": plane.shape_to_degrees(outline)}
        return geoflux.emission_map([Flight("flight", table)], site, geoflux.MapSettings(cell_m=10))

    blank = mapped([])
    leak = sim.Leak(complex(*random.uniform(-1, 1, 2) * (75, 55)), blank.interval_95_kg_h[1])
    return blank.summary.detected, mapped([leak]).summary.detected


def blanks():
    with ProcessPoolExecutor() as pool:
        false, found = np.mean(list(pool.map(blank_and_faint, SEEDS)), axis=0)
    report(f"blank flights that detect a source, of {len(SEEDS)}", 100 * false, "%", at_most=8)
    report("sources at the detection limit that are detected", 100 * found, "%", at_least=85)


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def at_ten_hertz(flight):
    data = flight.data.set_index("time").resample("100ms").mean().interpolate().reset_index()
    return Flight(flight.name, data)


def speed():
    folder = LANDFILLS[1]
    site, flights = folder / "site.geojson", read_landfill(folder)
    geoflux.emission_map(flights[:1], site)  # compiles the kernels
    ours = cpu_seconds(lambda: geoflux.emission_map(read_landfill(folder), site))
    report("a landfill with its ranges", ours, "s")
    for name, more in (
        ("at 10 Hz", [at_ten_hertz(flight) for flight in flights]),
        ("as 40 flights", flights * 10),
    ):
        taken = cpu_seconds(lambda more=more: geoflux.emission_map(more, site))
        report(f"ten times the samples, {name}", taken / ours, "×", at_most=10)
    peak = peak_megabytes("-m", "geoflux", "map", *folder.glob("*.csv.gz"), "--site", site)
    report("peak memory", peak, "MB", at_most=1000)
    if "PYELQ_PYTHON" not in os.environ:
        print("Set PYELQ_PYTHON to an interpreter that has pyelq 1.2.7, to compare with it.")
        return
    command = [os.environ["PYELQ_PYTHON"], Path(__file__).with_name("run_pyelq.py"), folder]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    theirs = json.loads(output.splitlines()[-1])
    report("pyELQ", theirs["cpu_s"], "s")
    for name, value in zip(
        ("total", "range from", "range to"),
        (theirs["total_kg_h"], *theirs["interval_95_kg_h"]),
        strict=True,
    ):
        report(f"pyELQ: {name}", value, "kg/h")
    report("faster than pyELQ", theirs["cpu_s"] / ours, "×", at_least=20)


if __name__ == "__main__":
    for part in (landfills, releases, coverage, blanks, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
    finish()
