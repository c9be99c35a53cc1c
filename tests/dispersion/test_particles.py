import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from nights import budget, flights

from geoflux import ColumnSettings, InputError, night_footprints
from geoflux.analyses.night.method.footprint import StiltRun, sum_on_grid
from geoflux.core.resources import SAMPLES
from geoflux.dispersion.hanna import turbulence
from geoflux.dispersion.particles import Atmosphere, trace
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.stilt import Influence, read_stilt

GRID = GroundGrid.reaching(LocalPlane(48, 11), 30_000, 2000)


def steady(heights, sigma, time_scale, wind=1 + 0j):
    return Atmosphere(
        1e9,
        heights,
        np.full((1, len(heights)), wind),
        sigma[None],
        time_scale[None],
        heights[-1:] / 4,
    )


@pytest.mark.parametrize(
    ("friction", "length", "depth"), [(0.15, 20, 150), (0.4, 1e5, 400), (0.3, -20, 600)]
)
def test_a_mixed_tracer_stays_mixed(friction, length, depth):
    heights, count = np.linspace(0, 1.5 * depth, 301), 60_000
    air = steady(heights, *turbulence(heights, friction, length, depth))
    ends = trace(
        air, (np.arange(count) + 0.5) / count * heights[-1], np.ones(count), 7200, GRID
    ).ends
    np.testing.assert_allclose(
        np.histogram(ends[2], 10, (0, heights[-1]))[0], count / 10, rtol=0.06
    )


@pytest.mark.parametrize("seconds", [60, 300, 3000])
def test_uniform_turbulence_spreads_as_taylor_says(seconds):
    heights, sigma, memory = np.linspace(0, 20_000, 101), np.array([0.6, 0.4, 0.3]), 100.0
    air = steady(heights, np.repeat(sigma[:, None], 101, 1), np.full((3, 101), memory), 2 + 0j)
    ends = trace(air, np.full(30_000, 10_000.0), np.ones(30_000), seconds, GRID).ends
    taylor = 2 * sigma**2 * memory * (seconds + memory * np.expm1(-seconds / memory))
    np.testing.assert_allclose(ends.var(axis=1), taylor, rtol=0.04)
    assert ends[0].mean() == pytest.approx(-2 * seconds, abs=10)


@pytest.fixture(scope="module")
def night():
    return budget(flights(minutes=(0, 120, 300)).assign(wind_speed_m_s=1.2, wind_from_deg=315.0))


def test_under_a_lid_the_footprint_sums_to_one_and_lies_upwind(night):
    for one in night_footprints(night, ColumnSettings(lid_m=125)).flights.values():
        shares, grid = one.footprint.shares, one.footprint.grid
        assert shares.sum() == pytest.approx(1, abs=0.02)
        middle = (shares * (grid.easting + 1j * grid.northing[:, None])).sum()
        assert np.degrees(np.angle(middle)) == pytest.approx(135, abs=3)
    assert one.stay_min.sum() == pytest.approx(300, rel=0.01)


def test_a_seed_holds_on_any_number_of_threads_and_an_ensemble_spreads(night, monkeypatch):
    def shares(**settings):
        return night_footprints(
            night, ColumnSettings(extent_m=40_000, **settings)
        ).mean.footprint.shares

    first = shares()
    monkeypatch.setenv("GEOFLUX_THREADS", "1")
    np.testing.assert_array_equal(first, shares())
    assert not np.array_equal(first, shares(seed=1))
    assert (shares(members=20) > 1e-4).sum() > 1.5 * (first > 1e-4).sum()


def test_stilts_particles_give_its_own_grids_total(shared, tmp_path):
    folder, grid = (
        shared / "real" / "stilt",
        GroundGrid.reaching(LocalPlane(40.5, -112), 150_000, 2000),
    )
    particles = pd.read_parquet(folder / "r_traj.parquet")
    inside = particles["long"].between(-113, -111) & particles["lati"].between(39.5, 41.5)
    particles.assign(foot=particles["foot"] * inside).to_parquet(tmp_path / "inside.parquet")
    with xr.open_dataset(folder / "r_foot.nc") as dataset:
        total = float(dataset["foot"].sum())
    ours, theirs = (
        read_stilt(path) for path in (tmp_path / "inside.parquet", folder / "r_foot.nc")
    )
    for run in (ours, theirs):
        assert sum_on_grid(run, run.amount, grid).sum() == pytest.approx(total, rel=1e-3)
    cut = [sum_on_grid(run, run.amount, grid, 7200).sum() for run in (ours, theirs)]
    assert cut[0] == pytest.approx(cut[1], rel=0.03)
    assert cut[0] < 0.9 * total


def test_stilt_runs_at_several_heights_are_cut_at_the_start_of_the_night(night):
    """Air mixed through 125 m gains 1/(n h) ppm a second from a unit flux, so the footprint sums to 1."""
    back, moles = np.arange(0, 36_000, 60.0), night.flights[-1].sounding.moles_m3.mean()
    run = Influence(
        "run",
        47.833 + back * 3e-6,
        11.06 + 0 * back,
        np.full(len(back), 60 / (moles * 125)),
        back,
        60.0,
    )
    found = night_footprints(night, stilt=[StiltRun(run, height) for height in (10, 50, 110)])
    assert found.mean.footprint.captured == pytest.approx(1, abs=0.01)
    with pytest.raises(InputError, match="release height"):
        night_footprints(night, stilt=[StiltRun(run)])


def test_the_command_writes_the_footprint_with_its_land_cover(cli, tmp_path):
    folder = SAMPLES / "fendt-nights"
    found = cli.json(
        "night", folder / "data" / "first-flights.csv", "--surface", folder / "data" / "first-surface.csv",
        "--particles", 200, "--landcover", folder / "illustrative-landcover.tif",
        "--legend", "worldcover", "--out", tmp_path,
    )["footprint"]  # fmt: skip
    assert sum(found["landcover"].values()) == pytest.approx(1)
    assert 0.5 < found["contour_share"] < 1
    with rasterio.open(tmp_path / "footprint.tif") as image:
        assert image.read(1).sum() * 2000**2 == pytest.approx(found["total"], rel=1e-4)
