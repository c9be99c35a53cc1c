"""The exported files are read back, and their legs walked, with none of the planner's geometry."""

import io
import json
import zipfile
from functools import partial
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geoflux import InputError
from geoflux.analyses.planning.method.airspace import Barrier, Obstacle
from geoflux.analyses.planning.method.plan import lay_out_flight
from geoflux.analyses.planning.method.sorties import flying_time_s
from geoflux.analyses.planning.result import Turn
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.analyses.planning.start import read_elevations
from geoflux.analyses.planning.views.waypoints import sortie_files
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.unpack import Upload

PLANE = LocalPlane(-33, 150)
YARD = shapely.box(-60, -40, 60, 40)


def planned(site=YARD, launch=None, obstacles=(), plane=PLANE, dem=None, **chosen):
    if launch is not None:
        chosen["launch"] = tuple(map(float, plane.to_degrees(*launch)))
    standing = [Obstacle(plane.shape_to_degrees(shape), height) for shape, height in obstacles]
    terrain = dem and partial(read_elevations, dem)
    return lay_out_flight(plane.shape_to_degrees(site), PlanSettings(**chosen), standing, terrain)


def routes_in(name, content):
    """Each route in a file, as rows of latitude, longitude and height."""
    if name.endswith(".plan"):
        items = json.loads(content)["mission"]["items"]
        yield [item["params"][4:] for item in items if item["command"] in (16, 22)]
    elif name.endswith(".kml"):
        points = ElementTree.fromstring(content).findtext(".//{*}coordinates").split()
        yield np.array([point.split(",") for point in points], float)[:, [1, 0, 2]]
    else:
        archive = zipfile.ZipFile(io.BytesIO(content))
        for inner, height in (("template.kml", "height"), ("waylines.wpml", "executeHeight")):
            marks = ElementTree.fromstring(archive.read(f"wpmz/{inner}")).findall(".//{*}Placemark")
            yield [
                [*m.findtext(".//{*}coordinates").split(",")[::-1], m.findtext("{*}" + height)]
                for m in marks
            ]


def exported(plan, plane=PLANE):
    """The routes of every file, as rows of easting, northing and height."""
    for sortie in plan.sorties:
        for file in sortie_files(plan, sortie):
            for route in routes_in(*file):
                latitude, longitude, height = np.array(route, float).T
                yield np.column_stack([*plane.to_metres(latitude, longitude), height])


def legs_below(route, shape, height):
    low = [[a[:2], b[:2]] for a, b in pairwise(route) if min(a[2], b[2]) < height]
    return [leg for leg in low if shape.distance(shapely.multipoints(leg).convex_hull) < 0.5]


def place(reach):
    return st.tuples(st.integers(-reach, reach), st.integers(-reach, reach))


@st.composite
def sites(draw):
    """Star-shaped, so most are concave."""
    radii = np.array(draw(st.lists(st.integers(15, 140), min_size=3, max_size=9)))
    corners = radii * np.exp(2j * np.pi * np.arange(len(radii)) / len(radii))
    return shapely.Polygon(np.column_stack([corners.real, corners.imag]))


@settings(max_examples=50, deadline=None, derandomize=True)
@given(
    site=sites(),
    launch=st.none() | place(150) | place(500),
    height=st.none() | st.integers(0, 160),
    masts=st.lists(st.tuples(place(220), st.integers(0, 25), st.integers(5, 200)), max_size=3),
    pattern=st.sampled_from(["box", "curtain", "survey"]),
    wind=st.integers(0, 360),
    clearance=st.sampled_from([0, 5, 30]),
    battery=st.sampled_from([9, 25]),
    plane=st.sampled_from([PLANE, LocalPlane(68, 179.9995)]),
)
def test_no_exported_leg_crosses_the_site_below_its_obstacles(
    site, launch, height, masts, pattern, wind, clearance, battery, plane
):
    obstacles = [(shapely.Point(at).buffer(radius + 0.1, 2), top) for at, radius, top in masts]
    prisms = [(site, np.inf if height is None else height), *obstacles]
    chosen = {"pattern": pattern, "wind_from_deg": wind, "clearance_m": clearance}
    chosen |= {"battery_min": battery, "batteries": 12, "obstacle_height_m": height}
    try:
        plan = planned(site, launch, obstacles, plane, **chosen)
    except InputError:
        too_tall = [shape.convex_hull for shape, top in prisms if top > 110]
        hemmed_in = launch and any(one.distance(shapely.Point(launch)) < 25 for one in too_tall)
        assert hemmed_in or (pattern == "survey" and (height is None or height > 117))
        return
    for route in exported(plan, plane):
        assert route[0, :2] == pytest.approx(launch or route[0, :2], abs=0.01)
        assert route[-1, :2] == pytest.approx(route[0, :2], abs=0.01)
        assert route[:, 2].max() <= 120
        for shape, top in prisms:
            assert not legs_below(route, shape, top + 2.99)
    assert all(sortie.duration_s <= 60 * battery for sortie in plan.sorties)


def test_the_check_finds_a_straight_way_across():
    assert legs_below(np.array([[-200, 0, 5], [90, 0, 5]]), YARD, 20)


def test_the_way_round_is_the_shortest():
    way = Barrier([YARD]).way_round(-171 + 0j, 171 + 0j)
    assert np.abs(np.diff(way)).sum() == pytest.approx(142 + 2 * np.hypot(100, 51))


def test_low_obstacles_are_flown_over_and_tall_ones_round():
    for height, corners, cruise in ((25, 0, 35), (115, 1, 30), (None, 1, 30)):
        (sortie,) = planned(launch=(-150, 60), obstacle_height_m=height, pattern="box").sorties
        way_there = sortie.turns[: sortie.measuring[0]]
        assert [turn.height_m for turn in way_there] == [cruise] * (2 + corners)


def test_a_launch_on_the_site_needs_a_way_out():
    with pytest.raises(InputError, match="obstacle_height_m"):
        planned(launch=(0, 0))
    with pytest.raises(InputError, match="takes 160 m"):
        planned(launch=(0, 0), obstacle_height_m=150)
    assert planned(launch=(0, 0), obstacle_height_m=60).waypoints()[0].altitude_m == 70


def test_a_swapped_launch_point_is_refused():
    with pytest.raises(InputError, match=r"`launch` is .* km from the site"):
        lay_out_flight(shapely.Point(8, 47), PlanSettings(launch=(8, 47)))


def test_without_a_launch_point_the_plan_begins_and_ends_above_the_obstacles():
    plan = planned(obstacle_height_m=45)
    assert [plan.waypoints()[end].altitude_m for end in (0, -1)] == [55, 55]
    assert plan.return_height_m == 55
    assert [one.code for one in plan.quality.reasons] == ["no_launch_point"]


def test_flying_time_counts_the_climb_and_the_stops():
    turns = [Turn(0j, 0), Turn(0j, 30), Turn(400j, 30)]
    assert flying_time_s(turns, 8) == pytest.approx((10 + 1.5) + (50 + 4))


def test_a_long_plan_is_split_and_each_level_is_flown_once():
    plan = planned(launch=(150, 0), pattern="box", battery_min=6, reserve_pct=30)
    levels = [
        sorted({turn.height_m for turn in one.turns[one.measuring[0] : one.measuring[1] + 1]})
        for one in plan.sorties
    ]
    assert len(levels) > 1
    assert [level for flown in levels for level in flown] == plan.levels_m
    assert all(30 <= plan.charge_left_pct(sortie) < 100 for sortie in plan.sorties)
    assert sortie_files(plan, plan.sorties[1])[0][0] == "flight-2.kmz"
    with pytest.raises(InputError, match="batteries"):
        planned(launch=(150, 0), pattern="box", battery_min=6, batteries=1)


def test_a_survey_covers_the_site_across_the_wind():
    plan = planned(pattern="survey", obstacle_height_m=0, wind_from_deg=0, clearance_m=10)
    ends = np.array([one.places for one in plan.passes]) - plan.source.place
    assert ends.imag == pytest.approx(np.repeat([[-40], [-20], [0], [20], [40]], 2, 1), abs=0.01)
    assert ends.real[:2] == pytest.approx(np.array([[-70, 70], [70, -70]]), abs=0.01)
    assert (plan.levels_m, plan.length_m) == ([5], pytest.approx(700, abs=0.1))


def hill(east, north):
    return 400 + 0.1 * east + 45 * np.exp(-((east - 90) ** 2 + north**2) / 40**2)


@pytest.mark.parametrize("pattern", ["box", "survey"])
def test_the_route_keeps_its_height_over_a_hill(pattern):
    axis = np.arange(-299, 300, 2.0)
    elevations = hill(axis, axis[::-1, None]).astype("float32")
    dem = Upload(
        "dem.tif", geotiff_bytes(elevations, PLANE.crs.to_wkt(), (2, 0, -300, 0, -2, 300), "")
    )
    plan = planned(launch=(-150, 0), dem=dem, pattern=pattern, obstacle_height_m=0)
    dji, _, ground_control, kml = list(exported(plan))[:4]
    walked = np.concatenate([np.linspace(a, b, 50) for a, b in pairwise(dji)])
    above_ground = walked[:, 2] + hill(-150, 0) - hill(walked[:, 0], walked[:, 1])
    assert 4.4 < above_ground.min() < 5.1
    assert ground_control[1:] == pytest.approx(dji, abs=0.01)
    assert kml[:, 2] == pytest.approx(dji[:, 2] + hill(-150, 0), abs=0.02)
    highest_ground = hill(walked[:, 0], walked[:, 1]).max() - hill(-150, 0)
    assert plan.return_height_m == pytest.approx(30 + highest_ground, abs=2)
    with pytest.raises(InputError, match="does not cover"):
        planned(launch=(-400, 0), dem=dem)
