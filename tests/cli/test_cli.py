import json
import subprocess
import sys

import geopandas
import numpy as np
import pytest
import xarray as xr
from flights import BOX, table, upload, write
from PIL import Image

import geoflux


def test_the_controlled_release_runs_as_it_is(cli, empa):
    result = cli.json(
        "massbalance",
        empa[0],
        "--wind",
        empa[1],
        "--wind-height",
        2,
        "--column",
        "ch4=CH4_spec_corr:ppb",
    )
    (screen,) = result["screens"]
    assert screen["pattern"] == "curtain"
    assert 0.7 < screen["gases"]["ch4"]["rate_kg_h"] < 1.8
    assert any("mast" in assumption for assumption in result["assumptions"])


def test_out_writes_files_that_other_programs_open(cli, tmp_path):
    flight, out = write(table(BOX), tmp_path / "box.csv"), tmp_path / "out"
    printed = cli.json("massbalance", flight, "--out", out, "--patch", "0,200,0,80")
    gas = printed["screens"][0]["gases"]["ch4"]
    written = json.loads((out / "result.json").read_text())
    assert written.pop("provenance")["command"] == "massbalance"
    assert written == printed
    assert (
        gas["rate_kg_h"]
        == geoflux.mass_balance(geoflux.read_flight(flight)).screens[0].gases["ch4"].rate_kg_h
    )
    assert gas["patch_kg_h"] == pytest.approx(gas["walls_kg_h"]["east"], rel=0.01)
    with xr.open_dataset(out / "walls.nc") as wall:
        assert wall.attrs["Conventions"].startswith("CF-")
        assert 3600 * (wall["ch4_flux"] * wall["cell_area"]).sum() == pytest.approx(
            gas["budget_kg_h"]["horizontal"], rel=1e-4
        )
        assert 0 <= wall["kriging_variance"].min() < wall["kriging_variance"].max() < 1
    assert geopandas.read_file(out / "path.geojson").to_crs(32632).length[0] == pytest.approx(
        760, rel=0.01
    )
    assert len(geopandas.read_file(out / "samples.geojson")) == printed["screens"][0]["samples"]
    assert np.ptp(np.asarray(Image.open(out / "figure.png"))) > 200


def hovering():
    return table().assign(latitude=47.0, longitude=8.0)


BAD = {
    "empty": (lambda: b"", "is empty"),
    "binary": (lambda: np.random.default_rng(0).bytes(5000), "binary"),
    "header only": (lambda: b"time,latitude,longitude\n", "no rows"),
    "short": (lambda: upload(table()[:8]).content, "too short"),
    "no wind": (lambda: upload(table().drop(columns="wind_speed_m_s")).content, "--wind-speed"),
    "no gas": (lambda: upload(table().drop(columns="ch4_ppm")).content, "--column ch4="),
    "no position": (lambda: upload(table().drop(columns="latitude")).content, "no position"),
    "no pattern": (lambda: upload(hovering()).content, "no box, spiral or curtain"),
}


@pytest.mark.parametrize("kind", BAD)
def test_bad_files_get_one_message(cli, tmp_path, kind):
    make, remedy = BAD[kind]
    (tmp_path / "bad.csv").write_bytes(make())
    message = cli.error("massbalance", tmp_path / "bad.csv", "--json")
    assert message.startswith("Error: bad.csv: ")
    assert remedy in message
    assert message.count("\n") == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--wind-speed", 3], "--wind-from"),
        (["--fill", "guess"], "linear_fit"),
        (["--start", "noon"], "not a time"),
        (["--start", "2031-01-01T00:00Z"], "holds no samples"),
        (["--column", "ch4=nothing"], "no column 'nothing'"),
        (["--column", "xenon=ch4_ppm"], "not a quantity"),
        (["--cell", "0.001,0.001"], "larger ones"),
        (["--timezone", "Mars"], "not a time zone"),
        (["--dem", "absent.tif"], "does not exist"),
        (["--path", "10,10;10,10.01"], "stated path"),
    ],
)
def test_bad_options_get_a_message(cli, tmp_path, options, words):
    assert words in cli.error("massbalance", write(table(), tmp_path / "flight.csv"), *options)


def test_inspect_and_plain_text(cli, tmp_path):
    flight = write(table(), tmp_path / "flight.csv")
    summary = cli.json("inspect", flight)
    assert (summary["rows"], summary["start"]) == (len(table()), "2025-06-03T10:00:00+00:00")
    assert {"time", "latitude", "height_agl_m", "ch4_ppm"} <= set(summary["columns"])
    assert "ch4_ppm" in cli.text("inspect", flight)
    assert "kg/h (95 % range" in cli.text("massbalance", flight)
    assert "Wall integral" in cli.text("plume", flight)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "geoflux", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "massbalance" in done.stdout
    assert not loaded & {"numpy", "pandas", "scipy", "numba", "streamlit", "pydantic"}
