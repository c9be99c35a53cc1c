import numpy as np
import pytest
import rasterio
from pyproj import Transformer

import geoflux
from geoflux import InputError, ReadOptions
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.elevation import sample_elevations
from geoflux.io.unpack import Upload

PLANE = LocalPlane(34.05, -118.25)
EAST, NORTH = np.array([0.0, 60, -80]), np.array([0.0, -40, 90])


def slope(east, north):
    return 100 + 0.1 * east + 0.05 * north


def raster(crs, cell, side=200, per_metre=1.0, unit=None, spoil=None, dtype="float32", **more):
    to_plane = Transformer.from_crs(crs, PLANE.crs, always_xy=True)
    x, y = to_plane.transform(0, 0, direction="INVERSE")
    grid = rasterio.Affine(cell, 0, x - side * cell / 2, 0, -cell, y + side * cell / 2)
    east, north = to_plane.transform(*grid @ (np.indices((side, side))[::-1] + 0.5))
    values = slope(east, north) * per_metre
    if spoil:
        values = spoil(values, east, north)
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", side, side, 1, crs, grid, dtype, **more) as image:
            if unit:
                image.units = [unit]
            image.write(values.astype(dtype), 1)
        return Upload("dem.tif", bytes(file.read()))


@pytest.mark.parametrize(
    ("crs", "cell", "more", "assumed"),
    [
        ("EPSG:32611", 2, {}, False),
        ("EPSG:4326", 2e-5, {}, False),
        ("EPSG:32611", 0.3, {"side": 700}, False),
        ("EPSG:32611", 2, {"per_metre": 1 / 0.3048, "unit": "ft"}, False),
        ("EPSG:26911+6360", 2, {"per_metre": 1 / 0.3048}, False),
        ("EPSG:2229", 6, {"per_metre": 1 / 0.3048}, True),
        ("EPSG:2229", 6, {"unit": "metre"}, False),
    ],
)
def test_any_projection_and_unit_gives_metres(crs, cell, more, assumed):
    found = sample_elevations(raster(crs, cell, **more), PLANE.crs, EAST, NORTH)
    assert found.metres == pytest.approx(slope(EAST, NORTH), abs=0.05)
    assert found.feet_assumed == assumed
    assert not found.gap_m.any()


@pytest.mark.parametrize("declared", [{"nodata": -9999}, {}])
def test_a_hole_is_bridged_and_an_edge_is_told(declared):
    def spoil(values, east, north):
        return np.where((np.hypot(east, north) < 15) | (north > 70), -9999, values)

    found = sample_elevations(
        raster("EPSG:32611", 2, spoil=spoil, **declared), PLANE.crs, EAST, NORTH
    )
    assert found.metres == pytest.approx(slope(EAST, np.minimum(NORTH, 70)), abs=0.5)
    assert found.gap_m == pytest.approx([15, 0, 20], abs=3)
    assert found.is_beyond.tolist() == [False, False, True]


def test_an_uploaded_srtm_tile_is_placed_by_its_name():
    tile = Upload("N34W119.hgt", np.full((1201, 1201), 87, ">i2").tobytes())
    assert sample_elevations(tile, PLANE.crs, EAST, NORTH).metres == pytest.approx(87)


def test_a_picture_or_another_site_is_refused():
    picture = raster("EPSG:32611", 2, dtype="uint8", photometric="palette")
    with pytest.raises(InputError, match="not elevations"):
        sample_elevations(picture, PLANE.crs, EAST, NORTH)
    for place in ((34.2, -118.25), (-40, 60)):
        with pytest.raises(InputError, match="does not cover"):
            sample_elevations(raster("EPSG:32611", 2), LocalPlane(*place).crs, EAST, NORTH)


def heights(header):
    rows = (f"2025-06-03T10:00:{second:02}Z,47,8,{second},2" for second in range(40))
    return Upload("a.csv", "\n".join([f"time,lat,lon,{header},ch4_ppm", *rows]).encode())


@pytest.mark.parametrize(
    ("header", "columns", "datum"),
    [
        ("height_above_takeoff_m", {}, "take-off"),
        ("relative_alt", {}, "take-off"),
        ("height_ato", {}, "take-off"),
        ("height_above_home_m", {}, "take-off"),
        ("Height AGL (ft)", {}, "ground"),
        ("radar_altitude", {}, "ground"),
        ("height", {}, None),
        ("up", {"height_agl": "up"}, None),
        ("height_agl_m", {"height_above_takeoff": "height_agl_m"}, "take-off"),
        ("up", {"height_above_ground": "up:ft"}, "ground"),
    ],
)
def test_a_height_is_marked_with_its_datum(header, columns, datum):
    options = ReadOptions(columns=columns)
    summary = geoflux.read_table(heights(header), options).summary()
    assert summary["columns"]["height_agl_m"]["datum"] == (datum or "unknown")
    assert geoflux.read_flight(heights(header), options=options).height_datum == datum
