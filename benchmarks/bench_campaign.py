"""A simulated campaign of the size of Sun et al.'s: 209 flights, a quarter of them profiles. Linux only."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from timing import finish, report

from geoflux.analyses.forest.simulation import CanopyAir, simulate_box, simulate_profile
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.plumes import write_simulated
from geoflux.simulation.routes import Route, rectangle

FLIGHTS = 209


def write_campaign(folder, count):
    text, plane = (
        "format = 1\n[site]\nname = 'Simulated'\n[forest]\ndisplacement_m = 13.5\n",
        LocalPlane(26.74, 115.06),
    )
    for number in range(count):
        layer, start = (
            CanopyAir(-10, advection_umol_m2_s=-3),
            pd.Timestamp("2024-01-01", tz="UTC") + pd.Timedelta(hours=number),
        )
        if side := 50 * (number % 4):
            route = Route("box", rectangle(side, side), (35, 40, 45, 50, 60, 80, 100), speed_m_s=4)
            table = simulate_box(layer, route, start, plane, number)
        else:
            table = simulate_profile(layer, start, plane, number)
        write_simulated(folder / f"{number}.csv", table)
        text += f"[[{'boxes' if side else 'profiles'}]]\nid = 'f{number}'\nfiles = [{{ path = '{number}.csv' }}]\n"
    (folder / "campaign.toml").write_text(text)
    return folder


def run(folder, cores, afresh=True):
    """Seconds, and the number of flights computed."""
    if afresh:
        shutil.rmtree(folder / "results", ignore_errors=True)
    allowed, start = sorted(os.sched_getaffinity(0))[:cores], time.perf_counter()
    command = [sys.executable, "-m", "geoflux", "run", folder, "--json"]
    done = subprocess.run(
        command,
        check=True,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    )
    return time.perf_counter() - start, sum(
        one["status"] == "computed" for one in json.loads(done.stdout)["analyses"]
    )


with tempfile.TemporaryDirectory() as scratch:
    half, whole = (
        write_campaign(Path(scratch, str(count)), count) for count in (FLIGHTS // 2, FLIGHTS)
    )
    run(write_campaign(Path(scratch, "warm"), 2), 1)
    (fewer, _), (one, _), (two, computed) = run(half, 1), run(whole, 1), run(whole, 2)
    again, recomputed = run(whole, 2, afresh=False)
report(f"Campaign of {computed} flights on two cores: time", two, "s")
report("Campaign: time for twice the flights", one / fewer, "×", at_most=2.2)
report("Campaign: two cores against one", one / two, "×", at_least=1.6)
report("Campaign: flights recomputed by a second run", recomputed, "", at_most=0)
report("Campaign: a second run against the first", again / two, "×")
finish()
