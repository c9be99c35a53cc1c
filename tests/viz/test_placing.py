"""Pictures and labels lie where they belong on a map, and can be read."""

import base64
import io
import re
from itertools import combinations

import altair as alt
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from PIL import Image

from geoflux.dispersion.footprint import Footprint
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.viz.basemap import Basemap
from geoflux.viz.flat_map import FlatScene
from geoflux.viz.source_areas import footprint_scene
from geoflux.viz.tour import Tour
from geoflux.viz.world_map import world_map

MERCATOR = pyproj.Transformer.from_crs(4326, 3857, always_xy=True)


def decoded(address):
    return base64.b64decode(address.partition(",")[2])


@pytest.mark.parametrize("latitude", [47.8, -62.0])
@pytest.mark.parametrize(("row", "column"), [(80, 80), (20, 150)])
def test_a_cell_of_a_wide_picture_is_drawn_on_its_own_ground(latitude, row, column):
    grid = GroundGrid(LocalPlane(latitude, 11.0), 1000.0, 161)
    rgba = np.zeros((161, 161, 4), np.uint8)
    rgba[row, column] = 255
    scene = FlatScene(grid.plane, 5000, Basemap())
    scene.add_image("Footprint", grid, rgba, 1)
    overlay = scene.finish(None).layers[-1]
    alpha = np.asarray(Image.open(io.BytesIO(decoded(overlay.url))).convert("RGBA"))[..., 3]
    down, across = (np.argwhere(alpha).mean(axis=0) + 0.5) / alpha.shape
    (west, south), (east, north) = (MERCATOR.transform(*corner[::-1]) for corner in overlay.bounds)
    x, y = west + across * (east - west), north - down * (north - south)
    drawn = grid.plane.to_metres(*MERCATOR.transform(x, y, direction="INVERSE")[::-1])
    assert drawn == pytest.approx((grid.easting[column], grid.northing[row]), abs=80)


def test_a_tours_chart_fits_a_phone():
    tour = Tour("Site", "")
    chart = alt.Chart(pd.DataFrame({"a": [1, 2], "b": [3, 4]})).mark_line().encode(x="a", y="b")
    tour.add_chart("Title", "", chart)
    width = re.search(rb'width="([\d.]+)"', decoded(tour.steps[0].phone_picture))[1]
    assert float(width) < 360


def nested_contours():
    grid = GroundGrid(LocalPlane(47, 8), 2.0, 201)
    shares = np.exp(-(np.hypot(grid.easting - 60, grid.northing[:, None]) ** 4) / 40**4)
    footprint = Footprint(grid, shares / shares.sum())
    areas = list(footprint.source_areas.values())
    return footprint_scene(footprint, None, areas, Basemap(), {})[0].finish(None)


@pytest.mark.browser
def test_neither_pins_nor_contours_labels_cover_each_other(browser):
    places = [(n, "Site", 47 + n / 100, 8.0) for n in range(1, 7)] + [(7, "Far", -30.0, 150.0)]
    views = {".gf-pin": (world_map(places, Basemap()), 7), ".gf-tag span": (nested_contours(), 4)}
    for selector, (view, count) in views.items():
        page = browser.new_page(viewport={"width": 390, "height": 420})
        page.set_content(view.html)
        page.wait_for_timeout(500)
        found = [one.bounding_box() for one in page.locator(selector).all() if one.is_visible()]
        page.close()
        boxes = [
            shapely.box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in found
        ]
        assert len(boxes) == count
        assert not any(a.intersection(b).area for a, b in combinations(boxes, 2))
