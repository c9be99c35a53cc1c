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
    terrain = partial(read_elevations, dem) if isinstance(dem, Upload) else dem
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


def walked(route, step_m=0.5):
    """Points along a route, from the ground at its first waypoint to the ground at its last."""
    ends = [route[0] * [1, 1, 0], *route, route[-1] * [1, 1, 0]]
    legs = [np.linspace(a, b, int(np.linalg.norm(b - a) / step_m) + 2) for a, b in pairwise(ends)]
    return np.concatenate(legs)


def level(east, north):
    return np.zeros_like(east)


def too_near(points, shape, top, ground=level):
    """The points that are neither 10 m beside a prism nor 10 m above the nearest part of its top."""
    near = points[shapely.dwithin(shape, shapely.points(points[:, :2]), 9.98)]
    feet = shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(near[:, :2])))[::2]
    return near[near[:, 2] < ground(*feet.T) + top + 9.98]


def terrain_of(relief, plane=PLANE):
    def elevations(own, places, must_cover=True):
        return relief(*plane.to_metres(*own.to_degrees(places.real, places.imag)))

    return elevations


def slope(east, north):
    return 0.1 * east


def bank(east, north):
    return 8 * np.tanh((north - 30) / 12) - 0.04 * east


def hill(east, north):
    return 400 + 0.1 * east + 45 * np.exp(-((east - 90) ** 2 + north**2) / 40**2)


def codes(plan):
    return [one.code for one in plan.quality.reasons]


def place(reach):
    return st.tuples(st.integers(-reach, reach), st.integers(-reach, reach))


@st.composite
def sites(draw):
    """Star-shaped, so most are concave."""
    radii = np.array(draw(st.lists(st.integers(15, 140), min_size=3, max_size=9)))
    corners = radii * np.exp(2j * np.pi * np.arange(len(radii)) / len(radii))
    return shapely.Polygon(np.column_stack([corners.real, corners.imag]))


@st.composite
def scenes(draw):
    """A site, masts anywhere or just inside its corners, and a launch point perhaps beside one."""
    site = draw(sites())
    inside = [tuple(0.95 * corner) for corner in shapely.get_coordinates(site)]
    mast = st.tuples(place(220) | st.sampled_from(inside), st.integers(0, 12), st.integers(5, 200))
    masts = draw(st.lists(mast, max_size=3))
    launches = st.none() | place(150) | place(500)
    if masts:
        launches |= place(25).map(lambda offset: tuple(np.add(masts[0][0], offset)))
    shapes = [(shapely.Point(at).buffer(radius + 0.1, 2), top) for at, radius, top in masts]
    return site, shapes, draw(launches)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    scene=scenes(),
    height=st.none() | st.just(0) | st.integers(3, 160),
    pattern=st.sampled_from(["box", "curtain", "survey"]),
    wind=st.integers(0, 360),
    clearance=st.floats(0, 12) | st.floats(0, 60),
    battery=st.sampled_from([9, 25]),
    plane=st.sampled_from([PLANE, LocalPlane(68, 179.9995)]),
    relief=st.sampled_from([level, slope, bank, hill]),
)
def test_every_exported_leg_and_the_return_keep_the_margin(
    scene, height, pattern, wind, clearance, battery, plane, relief
):
    site, masts, launch = scene
    on_site = [(site, np.inf if height is None else height)] * (height != 0)
    chosen = {"pattern": pattern, "wind_from_deg": wind, "clearance_m": clearance}
    chosen |= {"battery_min": battery, "batteries": 20, "obstacle_height_m": height}
    dem = None if relief is level else terrain_of(relief, plane)
    try:
        plan = planned(site, launch, masts, plane, dem, **chosen)
    except InputError:
        highest, at = 110 if relief is level else 95, shapely.Point(launch or (1e4, 0))
        too_tall = [shape.convex_hull for shape, top in on_site + masts if top > highest]
        assert (
            any(shape.distance(at) < 10.01 for shape, _ in masts)
            or any(shape.distance(at) < 25 for shape in too_tall)
            or (pattern == "survey" and (height is None or height > highest))
            or (pattern == "survey" and site.area < 2000 and masts)
        )
        return
    assert all(sortie.duration_s <= 60 * battery for sortie in plan.sorties)
    routes = list(exported(plan, plane))
    home = routes[0][0, :2]
    assert home == pytest.approx(launch or home, abs=0.01)

    def ground(east, north):
        return relief(east, north) - relief(*home)

    for dji, waylines, ground_control, kml in zip(*[iter(routes)] * 4, strict=True):
        assert waylines == pytest.approx(dji, abs=0.01)
        assert ground_control[1:] == pytest.approx(dji, abs=0.01)
        assert kml - [0, 0, relief(*home)] == pytest.approx(dji, abs=0.02)
        assert dji[[0, -1], :2] == pytest.approx(np.array([home, home]), abs=0.01)
        points = walked(dji)
        above_ground = points[:, 2] - ground(*points.T[:2])
        assert above_ground.max() <= 120.02
        assert above_ground[np.hypot(*(points[:, :2] - home).T) > 0.1].min() > 4.4
        for shape, top in masts:
            assert not len(too_near(points, shape, top, ground))
        for shape, top in on_site:
            # Only a pilot who stands by the site, and has been warned, may climb and leave there.
            if len(close := too_near(points, shape, top, ground)):
                assert "launch_on_site" in codes(plan)
                assert np.hypot(*(close[:, :2] - home).T).max() < 25
        starts = points[:: len(points) // 40]
        starts[:, 2] = np.maximum(starts[:, 2], plan.return_height_m)
        ways = np.concatenate([np.linspace(one, [*home, one[2]], 200) for one in starts])
        above_ground = ways[:, 2] - ground(*ways.T[:2])
        assert above_ground.min() > 29.5
        assert above_ground.max() < 120.6 or "return_above_ceiling" in codes(plan)
        assert ways[:, 2].max() <= 120.01 or "aircraft_height_limit" in codes(plan)
        if not {"obstacle_above_ceiling", "obstacle_height_unknown"} & set(codes(plan)):
            assert not any(len(too_near(ways, *prism, ground)) for prism in on_site + masts)


def test_the_check_finds_a_close_pass_and_a_close_climb():
    assert len(too_near(walked(np.array([[-200, 49, 29], [200, 49, 29]])), YARD, 20))
    assert len(too_near(walked(np.array([[-65, 0, 100], [-200, 0, 100]])), YARD, 20))
    assert not len(too_near(walked(np.array([[-200, 0, 30], [200, 0, 30]])), YARD, 20))


def test_a_tight_box_moves_out_from_a_stack_inside_the_site():
    stack = shapely.Point(57.7, 0)
    chosen = {"pattern": "box", "clearance_m": 1, "obstacle_height_m": 0, "launch": (-150, 0)}
    plan = planned(obstacles=[(stack, 90)], **chosen)
    assert plan.has_note("wall_moved_out")
    assert stack.distance(shapely.LineString(next(exported(plan)))) >= 10
    assert not planned(**chosen).has_note("wall_moved_out")


def test_a_launch_point_beside_a_stack_is_refused():
    stack = [(shapely.Point(100, 0), 90)]
    with pytest.raises(InputError, match=r"5\.0 m from an obstacle.*`launch`"):
        planned(launch=(105, 0), obstacles=stack, obstacle_height_m=0)
    assert codes(planned(launch=(110.5, 0), obstacles=stack, obstacle_height_m=0)) == []


def test_a_survey_keeps_the_margin_unless_told_otherwise():
    chosen = {"pattern": "survey", "obstacle_height_m": 12, "launch": (-150, 0)}
    usual, low = planned(**chosen), planned(**chosen, headroom_m=3)
    assert (usual.levels_m, low.levels_m) == ([22], [15])
    assert ("small_headroom" in codes(usual), "small_headroom" in codes(low)) == (False, True)


def test_a_return_height_is_checked_against_the_ceiling_and_the_aircraft():
    chosen = {"launch": (-380, 0), "obstacle_height_m": 80, "pattern": "box"}
    assert codes(planned(**chosen)) == []
    plan = planned(dem=terrain_of(slope), **chosen)
    assert plan.return_height_m == 139  # 47 m of ground, 80 m, the margin, and 1.5 m for the slope
    assert codes(plan) == ["return_above_ceiling", "aircraft_height_limit"]
    downhill = planned(dem=terrain_of(slope), **chosen | {"launch": (380, 0)})
    assert (downhill.return_height_m, codes(downhill)) == (92, ["return_above_ceiling"])


def test_a_matrice_30_cannot_return_below_20_m():
    chosen = {"launch": (-150, 0), "obstacle_height_m": 0, "pattern": "survey", "ceiling_m": 15}
    assert codes(planned(**chosen)) == []
    plan = planned(drone="m30", **chosen)
    assert codes(plan) == ["return_height_out_of_range"]
    mission = zipfile.ZipFile(io.BytesIO(sortie_files(plan, plan.sorties[0])[0][1]))
    waylines = ElementTree.fromstring(mission.read("wpmz/waylines.wpml"))
    assert waylines.findtext(".//{*}globalRTHHeight") == "20"


@pytest.mark.parametrize(("autopilot", "number"), [("px4", 12), ("ardupilot", 3)])
def test_the_ground_control_plan_names_its_autopilot(autopilot, number):
    plan = planned(autopilot=autopilot)
    content = dict(sortie_files(plan, plan.sorties[0]))["flight.plan"]
    assert json.loads(content)["mission"]["firmwareType"] == number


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
