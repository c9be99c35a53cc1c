"""Fetch the ESA WorldCover window around a site. The tiles answer range requests."""

import math
import os
import time
from itertools import product

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.geodata.rasters import geotiff_bytes

CREDIT = "ESA WorldCover 2021, CC BY 4.0"
_ADDRESS = "https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map"
_PIXELS_A_DEGREE, _TILE_DEGREES = 12_000, 3
_TILE = _PIXELS_A_DEGREE * _TILE_DEGREES
_MOST_PIXELS, _LEAST_COSINE = 16_000_000, 0.05  # judgements, which bound the window's size
_STEPS = (1, 2, 4, 8, 16, 32)
_PAUSES_S = (0.0, 0.5, 2.0)  # before each try
_GDAL_SETTINGS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_HTTP_CONNECTTIMEOUT": "8",
    "GDAL_HTTP_TIMEOUT": "60",
}


def fetch_worldcover(latitude: float, longitude: float, radius_m: float) -> bytes:
    """Fetch the land cover round a site as a GeoTIFF. ``GEOFLUX_WORLDCOVER_URL`` names a mirror."""
    half = radius_m / 111_000 * _PIXELS_A_DEGREE
    wide = half / max(math.cos(math.radians(latitude)), _LEAST_COSINE)
    # Rows count south from the equator, and columns east from Greenwich.
    top, bottom = (round(-latitude * _PIXELS_A_DEGREE + sign * half) for sign in (-1, 1))
    left, right = (round(longitude * _PIXELS_A_DEGREE + sign * wide) for sign in (-1, 1))
    # A night's footprint is tens of km wide, and needs no 10 m pixels.
    step = next(
        (step for step in _STEPS if (bottom - top) * (right - left) <= _MOST_PIXELS * step**2), None
    )
    if step is None:
        raise InputError(
            "the area is too large to fetch land cover for. Use a coarser map of your own."
        )
    top, bottom, left, right = (edge // step for edge in (top, bottom, left, right))
    side = _TILE // step
    codes, reached = np.zeros((bottom - top, right - left), np.uint8), False
    for row, column in product(
        range(top // side, (bottom - 1) // side + 1),
        range(left // side, (right - 1) // side + 1),
    ):
        r0, r1 = max(top, row * side), min(bottom, (row + 1) * side)
        c0, c1 = max(left, column * side), min(right, (column + 1) * side)
        window = tuple(
            (step * (first - tiles * side), step * (last - tiles * side))
            for first, last, tiles in ((r0, r1, row), (c0, c1, column))
        )
        part = _read_window(_tile_address(row, column), window, (r1 - r0, c1 - c0))
        if part is not None:
            codes[r0 - top : r1 - top, c0 - left : c1 - left], reached = part, True
    if not reached:
        raise InputError("ESA WorldCover has no map here. Give a land-cover file of your own.")
    pixel = step / _PIXELS_A_DEGREE
    return geotiff_bytes(
        codes, "EPSG:4326", (pixel, 0, left * pixel, 0, -pixel, -top * pixel), CREDIT, nodata=0
    )


def _read_window(
    url: str, window: tuple[tuple[int, int], ...], shape: tuple[int, int]
) -> Array | None:
    """Read part of a tile, or return None for open sea. GDAL's retries miss a broken connection."""
    import rasterio

    address = f"/vsicurl/{url}"
    for pause_s in _PAUSES_S:
        time.sleep(pause_s)
        try:
            # Uncached, so that a failure is not remembered once the network is back.
            with (
                rasterio.Env(CPL_VSIL_CURL_NON_CACHED=address, **_GDAL_SETTINGS),
                rasterio.open(address, driver="GTiff") as tile,
            ):
                return np.asarray(tile.read(1, window=window, out_shape=shape))
        except rasterio.errors.RasterioError as error:
            if "response code: 404" in str(error):
                return None
    raise InputError(
        f"ESA WorldCover could not be reached in {len(_PAUSES_S)} tries. "
        "Try again with a network, or give a land-cover file of your own."
    )


def _tile_address(row: int, column: int) -> str:
    south, west = -(row + 1) * _TILE_DEGREES, (column * _TILE_DEGREES + 180) % 360 - 180
    corner = f"{'NS'[south < 0]}{abs(south):02}{'EW'[west < 0]}{abs(west):03}"
    return f"{os.environ.get('GEOFLUX_WORLDCOVER_URL', _ADDRESS)}/ESA_WorldCover_10m_2021_v200_{corner}_Map.tif"
