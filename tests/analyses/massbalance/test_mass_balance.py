from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from flights import BOX, CURTAIN, RATE, SOURCE, rate, screen, table, upload
from hypothesis import given, settings
from hypothesis import strategies as st

import geoflux
from geoflux import InputError, MassBalanceSettings, Patch
from geoflux.analyses.massbalance.method.budget import AirFlow, density_trend
from geoflux.analyses.massbalance.method.fills import fill_below
from geoflux.core import air
from geoflux.geometry.mesh import Mesh
from geoflux.geometry.path import GroundPath
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.plumes import Instruments, Weather
from geoflux.simulation.routes import rectangle

STEADY = ["coking_box", "rotated_box", "clockwise_hexagon", "spiral", "oblique_curtain"]
EXACT_BOX = replace(BOX, wander_m=0)
QUIET = Instruments(noise=0.05)


def analysed(path, **more):
    return geoflux.mass_balance(geoflux.read_flight(path), MassBalanceSettings(**more))


@pytest.mark.parametrize("name", STEADY)
def test_known_rates_within_four_per_cent(known, truth, name):
    (found,) = analysed(known / f"{name}.csv").screens
    assert found.pattern == truth[f"{name}.csv"]["pattern"]
    rates = {gas: result.rate_kg_h for gas, result in found.gases.items()}
    assert rates == pytest.approx(truth[f"{name}.csv"]["rate_kg_h"], rel=0.04)


def test_a_source_outside_the_box_cancels(known):
    result = analysed(known / "source_outside_box.csv").screens[0].gases["ch4"]
    assert abs(result.rate_kg_h) < 1.5
    assert result.walls_kg_h["west"] == pytest.approx(-40, rel=0.05)


def test_uniform_background_in_a_divergent_wind_gives_zero():
    data = table(BOX).drop(columns="ch4_ppm").assign(co2_ppm=420.0)
    easting, northing = LocalPlane(47, 8).to_metres(data["latitude"], data["longitude"])
    east, north = 4 + 0.01 * easting, 0.005 * northing
    data = data.assign(
        wind_speed_m_s=np.hypot(east, north), wind_from_deg=air.wind_direction(east, north)
    )
    assert abs(screen(data).gases["co2"].rate_kg_h) < 1e-3


@pytest.fixture(scope="module")
def reference_rate():
    return rate(table(EXACT_BOX, instruments=QUIET))


@settings(max_examples=8)
@given(st.floats(0, 360), st.booleans(), st.integers(0, 3), st.sampled_from([0.5, 1, 2, 10]))
def test_rate_ignores_rotation_direction_starting_corner_and_sampling_rate(
    reference_rate, turn, backwards, start, hertz
):
    corners = np.roll(rectangle(180, 200, turn), start)[:: -1 if backwards else 1]
    route = replace(EXACT_BOX, corners=tuple(corners), sample_rate_hz=hertz)
    data = table(route, weather=Weather(wind_from_deg=270 - turn), instruments=QUIET)
    assert rate(data) == pytest.approx(reference_rate, rel=0.01)


@pytest.mark.parametrize("place", [(78.2, 15.6), (-33.9, 151.2), (-16.5, 180.0)])
def test_rate_ignores_the_place_on_earth(reference_rate, place):
    data = table(EXACT_BOX, instruments=QUIET, origin=LocalPlane(*place))
    assert rate(data) == pytest.approx(reference_rate, rel=0.003)


def test_repeated_rows_change_nothing():
    data = table()
    doubled = upload(pd.concat([data, data.iloc[::3]]))
    assert analysed(doubled).screens[0].gases["ch4"].rate_kg_h == pytest.approx(
        rate(data), rel=0.002
    )


def square_mesh(lowest_m=0.0):
    path = GroundPath.ring(np.array(rectangle(100, 100)))
    return Mesh(
        path, np.arange(0.0, 401, 2), np.arange(0.0, 51), np.zeros(200), np.full(200, lowest_m)
    )


def test_budget_terms_against_closed_forms():
    mesh, ones = square_mesh(), np.ones((50, 200))
    per_ppm = 1e-6 * 16.043 / 28.97 * 3600
    # A divergence of 0.01/s in a box of 500,000 m³, whose air grows denser by 1e-5/s.
    flow = AirFlow(mesh, (3 + 0.01 * mesh.points.real) * ones + 0j, 1.2 * ones, 1e-5)
    budget = flow.budget("ch4", 2 * ones)
    assert budget.horizontal == pytest.approx(2 * per_ppm * 1.2 * 0.01 * 5e5)
    assert budget.storage == pytest.approx(2 * per_ppm * 1.2 * 1e-5 * 5e5)
    assert budget.rate == pytest.approx(0, abs=1e-9)
    east_wall_only = ones * (mesh.wall_names == "east")
    assert flow.budget("ch4", east_wall_only).horizontal == pytest.approx(
        per_ppm * 1.2 * 3.5 * 5000
    )


def test_density_trend_is_told_from_the_climb():
    seconds = np.arange(1800.0)
    heights = 10.0 * (seconds // 180)
    density = air.air_density(
        air.pressure_aloft(1013, 15, heights), 15 - 0.0065 * heights + seconds / 900
    )
    assert density_trend(seconds, heights, density) == pytest.approx(-1 / 900 / 288, rel=0.1)


@pytest.mark.parametrize(
    ("fill", "profile", "expected"),
    [
        ("background", lambda z: 1 + 0 * z, lambda z: 0 * z),
        ("constant", lambda z: z, lambda z: 20.5 + 0 * z),
        ("linear_to_background", lambda z: 1 + 0 * z, lambda z: z / 20.5),
        ("linear_fit", lambda z: z - 8, lambda z: np.maximum(z - 8, 0)),
        ("exponential", lambda z: np.exp(-((z / 30) ** 2)), lambda z: np.exp(-((z / 30) ** 2))),
    ],
)
def test_each_fill_continues_its_own_profile(fill, profile, expected):
    mesh = square_mesh(lowest_m=20)
    kriged = np.where(mesh.flown, profile(mesh.heights)[:, None], np.nan)
    filled = fill_below(mesh, kriged, fill, level_gap_m=5)
    assert filled[:20, 7] == pytest.approx(expected(mesh.heights[:20]), abs=0.01)
    assert filled[20:] == pytest.approx(kriged[20:])


def test_wind_below_the_lowest_level_is_logarithmic():
    ones = np.ones((50, 200))
    flow = AirFlow.down_to_ground(square_mesh(20), 5 * ones + 0j, ones, 0, roughness_m=0.1)
    assert flow.wind[2, 0].real == pytest.approx(5 * np.log(25) / np.log(205))


def test_a_plume_on_the_ground_is_filled_rather_than_dropped():
    data = table(replace(CURTAIN, levels_m=tuple(range(4, 40, 4))), [replace(SOURCE, height_m=0)])
    result = screen(data).gases["ch4"]
    assert result.fill == "constant"
    assert result.rate_kg_h == pytest.approx(RATE, rel=0.05)
    assert rate(data, fill="background") == pytest.approx(
        result.rate_kg_h * (1 - result.filled_share), rel=1e-3
    )


def test_walls_and_patches_add_up():
    result = screen(table(BOX)).gases["ch4"]
    assert sum(result.walls_kg_h.values()) == pytest.approx(result.budget.horizontal)
    assert result.walls_kg_h["east"] == pytest.approx(RATE, rel=0.04)
    halves = [
        result.rate_through(Patch(along_m=along, height_m=(0, 99)))
        for along in ((100, 400), (400, 100))
    ]
    assert halves == pytest.approx([RATE / 2] * 2, rel=0.06)


def test_mast_and_stated_winds_are_scaled_with_height():
    data = table()
    windless = upload(data.drop(columns=["wind_speed_m_s", "wind_from_deg"]))
    at_two_metres = 4 * np.log(20) / np.log(100)
    mast = upload(
        data[["time"]].assign(wind_speed_m_s=at_two_metres, wind_from_deg=270.0), "mast.csv"
    )
    results = [
        geoflux.mass_balance(geoflux.read_flight(windless, wind=mast, wind_height_m=2)),
        analysed(windless, wind_speed_m_s=4, wind_from_deg=270, wind_height_m=10),
    ]
    for result in results:
        assert result.screens[0].gases["ch4"].rate_kg_h == pytest.approx(rate(data), rel=0.01)
        assert result.has_note("scaled_wind")


def test_stated_path_window_and_variogram():
    data = table(BOX)
    latitude, longitude = LocalPlane(47, 8).to_degrees(np.real(BOX.corners), np.imag(BOX.corners))
    stated = {"variogram": {"range_m": 300, "sill": 3}}
    assert rate(
        data, path=list(zip(latitude, longitude, strict=True)), kriging=stated
    ) == pytest.approx(RATE, rel=0.04)
    assert len(screen(data, start="10:01:40", end="2025-06-03T12:06:40+02:00").levels_m) == 3


def test_pykrige_back_end_gives_the_same_rate():
    coarse = {"cell_m": (6, 4)}
    assert rate(table(), kriging={"backend": "pykrige"}, **coarse) == pytest.approx(
        rate(table(), **coarse), rel=0.02
    )


def test_altitude_above_the_sea_needs_a_take_off_or_a_stated_ground():
    data = table()
    above_sea = data.assign(altitude_msl_m=data["height_agl_m"] + 812).drop(columns="height_agl_m")
    assert rate(above_sea) == pytest.approx(rate(data), rel=0.005)
    with pytest.raises(InputError, match="`ground_elevation_m`"):
        rate(above_sea.iloc[12:-40])
    assert rate(above_sea.iloc[12:-30], ground_elevation_m=812) == pytest.approx(
        rate(data), rel=0.02
    )


def test_terrain_takes_cells_out_of_the_wall(tmp_path):
    north = (59.5 - np.arange(120))[:, None] * np.full(120, 5.0)
    grid = {
        "crs": LocalPlane(47, 8).crs.to_wkt(),
        "transform": rasterio.Affine(5, 0, -300, 0, -5, 300),
    }
    with rasterio.open(
        tmp_path / "dem.tif", "w", "GTiff", 120, 120, 1, dtype="float32", **grid
    ) as dem:
        dem.write(500 + 0.1 * north, 1)
    data = table(replace(CURTAIN, levels_m=tuple(range(14, 75, 10))))
    found = screen(data.assign(altitude_msl_m=data["height_agl_m"] + 500), dem=tmp_path / "dem.tif")
    depth = found.wall["cell_area"].sum("height") / found.wall.attrs["cell_width_m"]
    assert np.polyfit(found.wall["northing"], depth, 1)[0] == pytest.approx(-0.1, rel=0.02)
    assert found.gases["ch4"].rate_kg_h == pytest.approx(RATE, rel=0.05)


def test_aircraft_scale_gets_its_own_mesh():
    route = replace(
        CURTAIN,
        corners=(8000 - 7000j, 8000 + 7000j),
        levels_m=tuple(range(100, 1400, 150)),
        speed_m_s=70,
    )
    found = screen(
        table(route, [replace(SOURCE, rate_kg_h=9000, height_m=500)], Weather(growth_z=0.025))
    )
    assert found.to_dict()["cell_m"] == pytest.approx([40, 20], rel=0.03)
    assert found.gases["ch4"].rate_kg_h == pytest.approx(9000, rel=0.05)
