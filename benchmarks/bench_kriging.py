"""Wall kriging against PyKrige, the cost of the uncertainty, and the command's memory."""

import tempfile

import numpy as np
from timing import SHARED, finish, peak_megabytes, report, seconds

import geoflux
from geoflux.analyses.massbalance.balance import build_walls, screens_of
from geoflux.analyses.massbalance.reading import prepare
from geoflux.core.quality import Notes
from geoflux.kriging.settings import KrigingSettings
from geoflux.kriging.targets import Targets
from geoflux.kriging.wall import make_kriger

PATH = SHARED / "known-truth" / "coking_box.csv"
FIELDS = ("ch4_ppm", "co2_ppm", "wind_east_m_s", "wind_north_m_s")
SETTINGS = geoflux.MassBalanceSettings(cell_m=(2, 1))
flight = geoflux.read_flight(PATH)


def plain_result():
    airborne = prepare(flight, SETTINGS, Notes())
    (walls,) = build_walls(airborne, screens_of(airborne, SETTINGS), SETTINGS, Notes())
    wall = walls.fullest
    return wall, [wall.flow.budget(gas, found.filled) for gas, found in wall.gases.items()]


wall, _ = plain_result()
along, heights, *values = (
    wall.merging @ wall.samples[name].to_numpy() for name in ("along_m", "height_m", *FIELDS)
)
targets = Targets(wall.mesh.along, wall.mesh.heights, wall.mesh.lowest_row, wall.mesh.path.length)


def krige(**settings):
    kriger = make_kriger(
        along, heights, targets, wall.variogram, KrigingSettings(neighbours=24, **settings)
    )
    return [kriger(field) for field in values]


print(f"{len(along)} samples, {targets.wanted.sum():,} cells, {len(FIELDS)} fields, 24 neighbours")
oracle = []
theirs = seconds(lambda: oracle.append(krige(backend="pykrige")), repeats=2)
same = {"search": "nearest", "correct_weights": False}
report("PyKrige, C back end with a moving window", theirs, "s")
report("Speed-up, default settings", theirs / seconds(krige, 7), "×", at_least=8)
report(
    "Speed-up, PyKrige's neighbours and no correction",
    theirs / seconds(lambda: krige(**same), 7),
    "×",
    at_least=8,
)
report(
    "Largest difference from PyKrige",
    np.nanmax(np.abs(np.subtract(krige(**same), oracle[0]))),
    "",
    at_most=1e-6,
)
full = seconds(lambda: geoflux.mass_balance(flight, SETTINGS), 5)
report(
    "With uncertainty, plumes and verdict ÷ plain result",
    full / seconds(plain_result, 5),
    "×",
    at_most=3,
)
command = ("-m", "geoflux", "massbalance", PATH, "--json")
report("geoflux massbalance, peak memory", peak_megabytes(*command), "MB", at_most=500)
with tempfile.TemporaryDirectory() as folder:
    report("The same with --out", peak_megabytes(*command, "--out", folder), "MB", at_most=500)
finish()
