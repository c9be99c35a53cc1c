"""A whole flight from the command line, against importing the libraries that any such tool needs."""

import compileall
import statistics
import subprocess
import sys
from pathlib import Path

from timing import finish, report, seconds

import geoflux
from geoflux.core.resources import SAMPLES

FLIGHT = SAMPLES / "coking-plant" / "data" / "flight-2022-01-18.csv"


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL), 1)


# An installed copy has its bytecode, as the libraries do. A clone may have been told to write none.
compileall.compile_dir(Path(geoflux.__file__).parent, quiet=1)
# In turns, so that a slow spell of the machine falls on both.
turns = [
    (
        python("-c", "import pandas, scipy.optimize, scipy.spatial, pyproj, xarray"),
        python("-m", "geoflux", "massbalance", FLIGHT, "--json"),
    )
    for _ in range(11)
]
libraries, flight = map(statistics.median, zip(*turns, strict=True))
report("Importing pandas, scipy, pyproj and xarray", libraries, "s")
report("geoflux --help", python("-m", "geoflux", "--help"), "s")
report("geoflux massbalance", flight, "s")
report("geoflux massbalance, against those imports", flight / libraries, "×", at_most=2.3)
finish()
