"""Flights over hills. The plume follows the ground, so the true rate is that of level ground."""

from dataclasses import replace

import numpy as np
import pytest
from flights import BOX, CURTAIN, RATE, table, upload

import geoflux
from geoflux import MassBalanceSettings
from geoflux.analyses.massbalance import prepare
from geoflux.core.quality import Notes, Quality
from geoflux.geometry.projection import LocalPlane
from geoflux.geometry.screens import find_screens
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.simulation.routes import Route, fly, rectangle, regular_polygon

PLANE = LocalPlane(47, 8)
GROUNDS = {
    "slope": lambda z: 500 + 0.08 * z.imag + 0.03 * z.real,
    "north": lambda z: 500 + 0.1 * z.imag,
    "mound": lambda z: 500 + 30 * np.exp(-((np.abs(z - 40 - 20j) / 80) ** 2)),
    "pit": lambda z: 500 - 20 * np.exp(-((np.abs(z - 70) / 70) ** 2)),
    "rolling": lambda z: 500 + 5 * np.sin(z.real / 40) + 4 * np.cos(z.imag / 55 + 1),
}
LINES = [
    (complex(east, north), 6.0)
    for index, north in enumerate(range(-100, 101, 20))
    for east in (-110, 110)[:: -1 if index % 2 else 1]
]
SURVEY = replace(BOX, turns=tuple(LINES), home=-120 - 110j)


def raster(folder, ground, reach=400):
    east = np.arange(-reach + 1, reach, 2)
    values = ground(east + 1j * east[::-1, None]).astype(np.float32)
    grid = (2, 0, -reach, 0, -2, reach)
    (folder / "dem.tif").write_bytes(geotiff_bytes(values, PLANE.crs.to_wkt(), grid, ""))
    return folder / "dem.tif"


def under(data, ground):
    easting, northing = PLANE.to_metres(data["latitude"], data["longitude"])
    return ground(easting + 1j * northing)


def logged(data, ground, header, datum="take-off"):
    """The table of a flight that follows the ground, with its height on some datum."""
    below = under(data, ground)
    base = {"ground": below, "take-off": below[0], "sea": -47.0}[datum]  # a GPS's ellipsoid
    heights = data["height_agl_m"] + below - base
    return data.drop(columns=["height_agl_m", "pressure_hpa"]).assign(**{header: heights})


def prepared(data, **settings):
    notes = Notes()
    found = prepare(geoflux.read_flight(upload(data)), MassBalanceSettings(**settings), notes)
    return found.samples, {note.code: note.severity for note in Quality.of(notes).reasons}


@pytest.fixture(scope="module")
def box():
    return table(BOX)


@pytest.mark.parametrize("name", ["slope", "mound", "rolling"])
@pytest.mark.parametrize(
    ("header", "datum"),
    [
        ("height_above_takeoff_m", "take-off"),
        ("height", "take-off"),
        ("height_agl_m", "ground"),
        ("altitude_msl_m", "sea"),
    ],
)
def test_every_datum_gives_the_height_above_the_ground(tmp_path, box, name, header, datum):
    ground = GROUNDS[name]
    samples, warnings = prepared(logged(box, ground, header, datum), dem=raster(tmp_path, ground))
    assert np.abs(samples["height_m"] - box["height_agl_m"]).max() < 0.4
    assert not warnings


def test_a_bare_height_is_not_corrected_twice(tmp_path, box):
    ground = GROUNDS["mound"]
    samples, _ = prepared(logged(box, ground, "height", "ground"), dem=raster(tmp_path, ground))
    assert np.abs(samples["height_m"] - box["height_agl_m"]).max() < 0.01


def test_a_misnamed_height_is_corrected_with_a_caution(tmp_path, box):
    ground = GROUNDS["slope"]
    samples, warnings = prepared(logged(box, ground, "height_agl_m"), dem=raster(tmp_path, ground))
    assert np.abs(samples["height_m"] - box["height_agl_m"]).max() < 0.4
    assert warnings == {"height_datum": "caution"}


@pytest.mark.parametrize("name", ["slope", "pit"])
def test_a_box_that_follows_the_ground_gives_the_rate(tmp_path, box, name):
    data = logged(box, GROUNDS[name], "relative_alt").assign(pressure_hpa=box["pressure_hpa"])
    flight = geoflux.read_flight(upload(data))
    settings = MassBalanceSettings(dem=raster(tmp_path, GROUNDS[name]))
    (found,) = geoflux.mass_balance(flight, settings).screens
    assert found.gases["ch4"].rate_kg_h == pytest.approx(RATE, rel=0.04)
    assert geoflux.mass_balance(flight).screens[0].quality.verdict == "unusable"


@pytest.mark.parametrize("header", ["height_above_takeoff_m", "height_agl_m"])
def test_a_level_wall_over_a_slope_gives_the_rate(tmp_path, header):
    """A Gaussian plume in a uniform wind, at 30 m above the slope, has a flux in closed form."""
    ground = GROUNDS["slope"]
    data = table(replace(CURTAIN, levels_m=tuple(range(18, 80, 5))))
    below = under(data, ground)
    above = data["height_agl_m"] + below[0] - below
    _, northing = PLANE.to_metres(data["latitude"], data["longitude"])
    plume = np.exp(-((northing / 15) ** 2 + ((above - 40) / 7) ** 2) / 2)
    heights = above if header == "height_agl_m" else data["height_agl_m"]
    data = data[["time", "latitude", "longitude"]].assign(
        ch4_ppm=2 + plume, wind_speed_m_s=5.0, wind_from_deg=270.0, temperature_c=15.0,
        pressure_hpa=1000.0, **{header: heights},
    )  # fmt: skip
    moles = 1e-6 * 2 * np.pi * 15 * 7 * 5 * 1e5 / (8.314 * 288.15)
    settings = MassBalanceSettings(dem=raster(tmp_path, ground))
    (found,) = geoflux.mass_balance(geoflux.read_flight(upload(data)), settings).screens
    assert found.gases["ch4"].rate_kg_h == pytest.approx(moles * 0.016043 * 3600, rel=0.04)


def test_a_spiral_over_a_slope_does_not_seem_to_follow_it(tmp_path):
    data = table(Route("spiral", regular_polygon(36, 90), (25, 41, 57, 73, 89)))
    data = data.rename(columns={"height_agl_m": "relative_alt"})
    samples, warnings = prepared(data, dem=raster(tmp_path, GROUNDS["north"]))
    assert np.ptp(samples["height_m"] - data["relative_alt"]) < 0.01
    assert not warnings


def test_a_raster_in_unmarked_feet_is_noticed(tmp_path, box):
    ground = GROUNDS["slope"]
    dem = raster(tmp_path, lambda z: ground(z) / 0.3048)
    assert prepared(logged(box, ground, "relative_alt"), dem=dem)[1] == {"terrain_unit": "unusable"}


def test_a_raster_that_stops_short_is_extended_with_a_caution(tmp_path, box):
    ground = GROUNDS["slope"]
    data = logged(box, ground, "relative_alt")
    assert prepared(data, dem=raster(tmp_path, ground, 80))[1]["terrain_gaps"] == "caution"
    assert prepared(data, dem=raster(tmp_path, ground, 20))[1]["terrain_followed"] == "unusable"


def test_a_log_without_its_take_off_needs_that_elevation(tmp_path, box):
    ground = GROUNDS["north"]
    data, dem = logged(box, ground, "relative_alt").iloc[150:-60], raster(tmp_path, ground)
    assert "terrain_datum" in prepared(data, dem=dem)[1]
    samples, warnings = prepared(data, dem=dem, ground_elevation_m=under(box, ground)[0])
    assert np.abs(samples["height_m"] - box["height_agl_m"].to_numpy()[150:-60]).max() < 0.1
    assert not warnings


@pytest.mark.parametrize("name", GROUNDS)
@pytest.mark.parametrize("route", [BOX, SURVEY], ids=["box", "survey"])
def test_with_no_raster_the_track_shows_the_terrain(name, route):
    assert "terrain_followed" in prepared(logged(table(route), GROUNDS[name], "relative_alt"))[1]


def test_a_survey_shows_a_mound_that_few_lines_cross():
    data = logged(table(SURVEY), lambda z: 12 * np.maximum(0, 1 - np.abs(z / 35) ** 2), "height")
    assert prepared(data)[1] == {"terrain_followed": "unusable"}


def test_a_level_below_take_off_is_unusable(box):
    heights = np.where(box["height_agl_m"] > 1, box["height_agl_m"] - 20, 0)
    assert prepared(box.assign(height_agl_m=heights))[1] == {"below_level_ground": "unusable"}


@pytest.mark.parametrize(
    "route",
    [
        SURVEY,
        replace(SURVEY, home=-300j, turns=((-300j, 30), *LINES, (-300j, 30))),
        replace(CURTAIN, wander_m=4),
        Route("spiral", regular_polygon(36, 90), (5, 20, 35, 50, 65, 80)),
        replace(BOX, turns=tuple((complex(90, 70 * (-1) ** i), 5.0 + 6 * i) for i in range(12))),
    ],
    ids=["survey", "slanting transits", "hand-flown", "spiral", "zigzag"],
)
def test_level_ground_shows_no_terrain(route):
    assert not prepared(table(route))[1]


def test_laps_in_alternate_directions_are_one_box():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        corners = rectangle(*rng.uniform(60, 400, 2), rng.uniform(0, 90))
        levels = np.linspace(3, rng.uniform(15, 80), rng.integers(4, 12))
        laps = [(*corners, corners[0])[:: -1 if i % 2 else 1] for i in range(len(levels))]
        turns = tuple((place, z) for lap, z in zip(laps, levels, strict=True) for place in lap)
        route = Route("box", corners, tuple(levels), rng.uniform(4, 12), turns=turns)
        (found,) = find_screens(*fly(route, rng))
        assert (found.pattern, len(set(found.pass_index))) == ("box", len(levels))
