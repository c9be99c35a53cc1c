"""Fixed sensors: metered releases, simulated blanks and weak leaks, and speed.

Its parts can be named singly.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import SHARED, finish, peak_megabytes, report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from releases import metec, parked_runs

import geoflux
from geoflux.analyses.monitoring.sample import PLANE, SENSORS, SOURCES
from geoflux.analyses.monitoring.simulation import Network, Release, simulate_readings

METEC = SHARED / "real" / "metec"
TEN_SENSORS = SENSORS | {"N2": 30 + 44j, "S2": 28 - 45j}


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def releases():
    runs = [
        (result.mean_kg_h / rate, np.divide(result.interval_95_kg_h, rate))
        for result, rate in parked_runs(SHARED / "real" / "otm-33a")
    ]
    ratios = np.array([ratio for ratio, _ in runs])
    report("OTM-33A: detected, of 10", np.sum(ratios > 0), "", at_least=10)
    report("OTM-33A: median over metered", np.median(ratios), "×", at_least=0.7, at_most=1.3)
    report("OTM-33A: within a factor of two", np.sum(abs(np.log2(ratios)) <= 1), "", at_least=9)
    report(
        "OTM-33A: ranges that hold",
        sum(low <= 1 <= high for _, (low, high) in runs),
        "",
        at_least=9,
    )
    result, found = metec(METEC)
    report("METEC: right equipment, of 17", found.right_source, "", at_least=15)
    report("METEC: within a factor of two", found.within_two, "", at_least=13)
    report("METEC: ranges that hold", found.held, "", at_least=15)
    report("METEC: median over metered", np.median(found.ratios), "×")
    report("METEC: the week's mass", result.summary.total_kg, "kg", at_least=129, at_most=239)
    report("METEC: time with a release that events cover", 100 * found.covered, "%", at_least=85)
    report("METEC: other time that they cover", 100 * found.false, "%", at_most=20)
    for roughness_m in (0.01, 0.1):
        result, found = metec(METEC, roughness_m=roughness_m)
        print(
            f"z₀ {roughness_m} m: {result.summary.total_kg:.0f} kg, {found.within_two} within two, {found.held} held"
        )


def analysed(path, table, sensors=SENSORS, sources=SOURCES):
    table.to_csv(path, index=False)
    return geoflux.monitor(path, settings=settings_for(sensors, sources)).summary


def settings_for(sensors, sources):
    def degrees(place):
        return [float(one) for one in PLANE.to_degrees(place.real, place.imag)]

    return geoflux.MonitorSettings(
        sensors=[
            dict(zip(("latitude", "longitude"), degrees(at), strict=True), name=name, height_m=2.5)
            for name, at in sensors.items()
        ],
        sources=[(*degrees(at), height_m, name) for name, (at, height_m) in sources.items()],
    )


def limits():
    """Each trial is two days: blank, with a strong leak of four hours, and with one at the stated limit."""
    first, count = 1000, 100
    alarms, found, held, ratios = 0, 0, 0, []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sensors.csv")
        for seed in range(first, first + count):
            random = np.random.default_rng(seed)
            name, start_h = random.choice(list(SOURCES)), random.uniform(2, 42)
            network = Network(SENSORS, PLANE, wander_ppm=random.choice([0.005, 0.04, 0.12]))

            def with_rate(rate, seed=seed, name=name, network=network, start_h=start_h):
                release = Release(*SOURCES[name], start_h, start_h + 4, rate)
                return analysed(
                    path, simulate_readings(network, [release], 48, np.random.default_rng(seed))
                )

            blank = with_rate(0)
            limit = blank.sources[name].detection_limit_kg_h or 1.0
            alarms += blank.detected
            strong = with_rate(20 * limit)
            own = max(
                (one for one in strong.events if one.source == name),
                key=lambda one: one.mass_kg,
                default=None,
            )
            if own and own.seen_share >= 0.5:
                ratios.append(own.rate_kg_h / (20 * limit))
                held += own.interval_95_kg_h[0] <= 20 * limit <= own.interval_95_kg_h[1]
                found += with_rate(limit).detected
    report(f"Blanks with an event, in {count}", 100 * alarms / count, "%", at_most=8)
    report(
        f"Leaks at the limit that are detected, in {len(ratios)} seen",
        100 * found / len(ratios),
        "%",
        at_least=85,
    )
    report("Strong leaks: median over the truth", np.median(ratios), "×")
    report("Strong leaks: ranges that hold", 100 * held / len(ratios), "%", at_least=90)


def speed():
    metec(METEC)  # compiles the kernels
    ours = cpu_seconds(lambda: metec(METEC))
    report("METEC's week", ours, "s")
    random, per_day = np.random.default_rng(1), {}
    with tempfile.TemporaryDirectory() as scratch:
        for days in (7, 365):
            names = random.choice(list(SOURCES), 2 * days)
            leaks = [
                Release(*SOURCES[name], 12 * n, 12 * n + 4, random.uniform(1, 6))
                for n, name in enumerate(names)
            ]
            path, settings = Path(scratch, f"{days}.csv"), settings_for(TEN_SENSORS, SOURCES)
            simulate_readings(Network(TEN_SENSORS, PLANE), leaks, 24 * days, random).to_csv(
                path, index=False
            )
            per_day[days] = (
                cpu_seconds(
                    lambda path=path, settings=settings: geoflux.monitor(path, settings=settings)
                )
                / days
            )
        report("A year of minutes from ten sensors", 365 * per_day[365], "s")
        report("Its cost per day, against a week's", per_day[365] / per_day[7], "×", at_most=1)
        pd.DataFrame(map(dict, settings.sensors)).to_csv(
            places := Path(scratch, "places.csv"), index=False
        )
        sources = [
            f"--source={one.latitude},{one.longitude},{one.height_m}" for one in settings.sources
        ]
        peak = peak_megabytes(
            "-m", "geoflux", "monitor", path, "--sensors", places, *sources, "--json"
        )
        report("Its peak memory", peak, "MB", at_most=1000)


def peer():
    if "PYELQ_PYTHON" not in os.environ:
        print("Set PYELQ_PYTHON to an interpreter that has pyelq 1.2.7, to compare with it.")
        return
    metec(METEC)
    ours = cpu_seconds(lambda: metec(METEC))
    command = [os.environ["PYELQ_PYTHON"], Path(__file__).with_name("run_pyelq.py"), METEC]
    theirs = json.loads(
        subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()[-1]
    )
    report("METEC's week", ours, "s")
    report("pyELQ on the same rows", theirs["cpu_s"], "s")
    report("Faster than pyELQ", theirs["cpu_s"] / ours, "×", at_least=20)


if __name__ == "__main__":
    parts = (releases, limits, speed, peer)
    for part in [one for one in parts if one.__name__ in sys.argv] or parts:
        part()
    finish()
