"""Maps over terrain whose shape is known in closed form."""

import json
import os

import numpy as np
import pytest
import shapely
from flights import BOX, table
from PIL import Image
from pyproj import Transformer

from geoflux import MassBalanceSettings, mass_balance
from geoflux.analyses.massbalance.views.walls import wall_map
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.simulation.scenarios import as_flight
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import image_of
from geoflux.viz.flat_map import FlatScene
from geoflux.viz.layers import joined_segments
from geoflux.viz.relief import relief_of
from geoflux.viz.scene import Scene
from geoflux.viz.still.canvas import Canvas
from geoflux.viz.still.maps import StillMaker

PLANE, SUMMIT = LocalPlane(47.0, 8.0), 60 + 30j
SQUARE = 200 * np.array([-1 - 1j, 1 + 1j])


def hill(places):
    return 400.5 + 30 * np.exp(-(np.abs(places - SUMMIT) ** 2) / (2 * 90**2))


def raster(path, shape=hill, crs="EPSG:2056", cell=4.0, cells=300):
    """A basemap over terrain in some projection."""
    to_plane = Transformer.from_crs(crs, PLANE.crs, always_xy=True)
    x, y = to_plane.transform(0, 0, direction="INVERSE")
    west, north = x - cell * cells / 2, y + cell * cells / 2
    row, column = np.indices((cells, cells)) + 0.5
    easting, northing = to_plane.transform(west + cell * column, north - cell * row)
    values = shape(easting + 1j * northing).astype(np.float32)
    path.write_bytes(geotiff_bytes(values, crs, (cell, 0, west, 0, -cell, north), "Simulated"))
    return Basemap().over(path)


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    return raster(tmp_path_factory.mktemp("terrain") / "hill.tif")


def layers(view, name):
    found = json.loads(view.deck.to_json())["layers"]
    return [layer for layer in found if layer["id"].rpartition("-")[0] == name]


def places_and_heights(positions):
    longitude, latitude, up = np.reshape(positions, (-1, 3)).T
    east, north = PLANE.to_metres(latitude, longitude)
    return east + 1j * north, up


def stretch_of(view):
    return 2 if "2 times too tall" in view.note else 1


# The polar grid is turned by 53° here.
@pytest.mark.parametrize(("crs", "cell"), [("EPSG:2056", 4), ("EPSG:4326", 4e-5), ("EPSG:3413", 5)])
def test_a_round_hills_contours_are_circles_in_any_projection(tmp_path, crs, cell):
    relief, _ = relief_of(raster(tmp_path / "t.tif", hill, crs, cell), PLANE, 0j, 300 + 300j)
    assert [level for level, _ in relief.contours] == [405, 410, 415, 420, 425, 430]
    for level, places in relief.contours:
        radius = 90 * np.sqrt(2 * np.log(30 / (level - 400.5)))
        assert np.abs(places - SUMMIT) == pytest.approx(radius, abs=1.2)


def test_the_light_is_from_the_north_west_and_level_ground_is_clear(hilly):
    shading = relief_of(hilly, PLANE, SUMMIT, 500 + 500j)[0].hill_shading()
    lit, shaded, level = shading[112, 112], shading[144, 144], shading[40, 40]
    assert (lit[0], shaded[0], level[3]) == (255, 0, 0)
    assert 30 < min(lit[3], shaded[3]) <= shading[..., 3].max() <= 128


def test_a_flat_map_has_labelled_contours_and_shading_in_its_still_too(hilly):
    view, plain = (FlatScene(PLANE, 250, one).finish(None) for one in (hilly, Basemap()))
    assert "Contours are 5 m apart" in view.note
    for name in ("Contours", "Hill shading"):
        assert f'"{name}" :' in view.html
        assert name not in plain.html
    still = StillMaker(hilly).still(view)
    assert {"405 m", "415 m"} <= {label.text for label in still.labels}
    assert still.jpeg != StillMaker(hilly).still(plain).jpeg


def test_an_outline_follows_the_ground_and_a_solid_stands_on_it(hilly):
    scene = Scene.around(PLANE, SQUARE, hilly)
    shapes = {
        "Road": shapely.LineString([(-200, 30), (200, 30)]),
        "Tank": shapely.Point(SUMMIT.real, SUMMIT.imag),
    }
    scene.add_features({k: PLANE.shape_to_degrees(v) for k, v in shapes.items()}, {"Tank": 9})
    view = scene.finish(None)
    places, up = places_and_heights(joined_segments(layers(view, "features")[-1])[0])
    eastings = np.linspace(-200, 200, 81)
    drawn = np.interp(eastings, places.real, up) / scene.stretch
    assert drawn == pytest.approx(hill(eastings + 30j) - 400.5, abs=0.6)
    tank = [c[2] for face in layers(view, "solids")[0]["data"] for c in face["rings"][0]]
    assert np.divide([min(tank), max(tank)], scene.stretch) == pytest.approx([30, 39], abs=0.3)


def test_a_picture_lies_on_the_hill_in_its_own_place(hilly):
    scene, rgba = Scene.around(PLANE, SQUARE, hilly), np.zeros((200, 200, 4), np.uint8)
    rgba[57:63, 147:153] = [255, 0, 0, 255]  # at 100 m east and 80 m north
    scene.add_picture("spot", tuple(SQUARE), rgba)
    view, found = scene.finish(None), []
    for tile in layers(view, "terrain"):
        pixels = np.asarray(image_of(tile["image"]).convert("RGBA")).astype(int)
        south_west, north_west, north_east, south_east = np.array(tile["bounds"])
        for row, column in np.argwhere(pixels[..., 0] > pixels[..., 1] + 120):
            down, right = (row + 0.5) / pixels.shape[0], (column + 0.5) / pixels.shape[1]
            north = north_west + right * (north_east - north_west)
            south = south_west + right * (south_east - south_west)
            found.append(north + down * (south - north))
    places, up = places_and_heights(found)
    assert places.mean() == pytest.approx(100 + 80j, abs=1.5)
    assert up.mean() / scene.stretch == pytest.approx(hill(100 + 80j) - 400.5, abs=1.5)
    assert len(view.deck.to_json()) < 200_000


@pytest.mark.parametrize("follows", [True, False])
def test_walls_and_tracks_are_at_the_heights_that_were_flown(tmp_path, follows):
    def ground(places):
        return 400 + 2.5 * np.sin(places.real / 60) if not follows else hill(places)

    basemap, flown = raster(tmp_path / "t.tif", ground), table(BOX).copy()
    if not follows:
        flown = flown.assign(altitude_msl_m=flown.pop("height_agl_m") + 403)
    result = mass_balance(
        as_flight(flown), MassBalanceSettings(dem=None if follows else basemap.terrain)
    )
    view = wall_map(result, result.screens, "ch4", basemap=basemap)
    corners = np.array([wall["bounds"] for wall in layers(view, "wall")])
    places, tops = places_and_heights(corners[:, 1:3])
    on_track, track = places_and_heights(joined_segments(layers(view, "track")[0])[0])
    tops, track = tops / stretch_of(view), track / stretch_of(view)
    if follows:
        assert np.ptp(tops) > 10
        tops, track = tops - hill(places), track - hill(on_track)
        assert track.max() + 400.5 == pytest.approx(flown["height_agl_m"].max(), abs=1)
    assert np.ptp(tops) < 0.3
    assert tops.mean() == pytest.approx(np.quantile(track, 0.97), abs=2)


def test_a_still_puts_each_corner_of_a_bent_tile_in_its_place():
    canvas, corners = Canvas(8, 47, 1), np.array([[100, 300], [140, 90], [400, 150], [330, 340]])
    colours = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 0]]
    quarters = np.array([colours[1:3], [colours[0], colours[3]]], np.uint8)
    canvas.quadrilateral(Image.fromarray(quarters.repeat(20, 0).repeat(20, 1)), corners)
    inside = (2 * (0.95 * corners + 0.05 * corners.mean(axis=0))).astype(int)
    assert [list(canvas.picture.getpixel(tuple(at))) for at in inside.tolist()] == colours


def test_terrain_that_cannot_be_drawn_leaves_a_level_map_that_says_so(hilly, tmp_path):
    (tmp_path / "broken.tif").write_text("no raster")
    broken = Basemap().over(tmp_path / "broken.tif")
    for plane, basemap in ((PLANE, broken), (LocalPlane(46.5, 7.5), hilly)):
        view = Scene.around(plane, SQUARE, basemap).finish(None)
        assert not layers(view, "terrain")
        for note in (view.note, FlatScene(plane, 200, basemap).finish(None).note):
            assert basemap.terrain.name in note


def test_a_replaced_raster_is_read_again(tmp_path):
    first = raster(tmp_path / "t.tif")
    assert relief_of(first, PLANE, 0j, 300 + 300j)[0].contours
    raster(first.terrain, lambda places: 0 * places.real + 12)
    os.utime(first.terrain, (1, 1))
    level = Basemap().over(first.terrain)
    assert not relief_of(level, PLANE, 0j, 300 + 300j)[0].contours
    assert not layers(Scene.around(PLANE, SQUARE, level).finish(None), "terrain")
