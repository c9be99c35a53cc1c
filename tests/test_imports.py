"""What is loaded, and that it is declared."""

import ast
import json
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

from flights import BOX, table, write
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from geoflux.core.resources import ROOT, SAMPLES

DRAWING = {"altair", "folium", "pydeck", "streamlit", "vl_convert", "typst"}
READING = {"xarray", "geopandas", "rasterio", "netCDF4"}


def loaded_by(statement):
    script = f"import sys\ntry: {statement}\nfinally: print(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split()), done.stdout


def test_a_flight_loads_only_what_it_uses(cli, tmp_path):
    write(table(BOX), path := tmp_path / "box.csv")
    here = cli.json("massbalance", path)
    loaded, out = loaded_by(
        f"sys.argv[1:] = ['massbalance', {str(path)!r}, '--json']; import geoflux.cli; geoflux.cli.console()"
    )
    assert loaded & {*DRAWING, *READING, "scipy.stats", "scipy.interpolate"} == set()
    assert json.loads(out)["screens"][0]["samples"] == here["screens"][0]["samples"]


def test_opening_a_campaign_loads_no_method():
    loaded, _ = loaded_by(f"import geoflux; geoflux.open_campaign({str(SAMPLES / 'landfill')!r})")
    assert "geoflux.analyses.annual.entry" in loaded
    assert loaded & {*DRAWING, *READING, "numba", "scipy.optimize"} == set()


def imported_names():
    for path in (*(ROOT / "geoflux").rglob("*.py"), *(ROOT / "dashboard").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_imported_library_is_declared_with_a_lowest_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    required = [Requirement(line) for line in project["dependencies"]]
    assert [one.name for one in required if ">=" not in str(one.specifier)] == []
    # Dask's extra brings the first, and pydantic fixes the version of the second.
    declared = {"distributed", "pydantic-core", *(canonicalize_name(one.name) for one in required)}
    homes = packages_distributions()
    names = set(imported_names()) - sys.stdlib_module_names - {"geoflux", "dashboard"}
    assert [n for n in names if not declared & set(map(canonicalize_name, homes[n]))] == []
