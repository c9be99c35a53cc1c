"""Satellite tiles under a still picture.

On a page the visitor's browser fetches the tiles. Here the server does, so it asks only a
built-in provider or the one that GEOFLUX_PDF_TILES names, and never an address from a campaign.
"""

import http.client
import io
import math
import os
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

from PIL import Image

from geoflux.io.geodata.providers import PROVIDERS
from geoflux.io.geodata.tiles import is_tile_address
from geoflux.viz.basemap import Basemap
from geoflux.viz.still.canvas import EQUATOR_M, HEIGHT, WIDTH, Canvas

_TILE_PIXELS, _DEEPEST_ZOOM = 256, 18
_TIMEOUT_S, _MOST_BYTES = 3, 2_000_000
_BRIGHTNESS = 0.8


def provider(basemap: Basemap) -> Basemap | None:
    """Choose whom to ask for a basemap's tiles. GEOFLUX_PDF_TILES overrides it with an address, or none."""
    if stated := os.environ.get("GEOFLUX_PDF_TILES"):
        return Basemap.from_address(stated) if is_tile_address(stated) else None
    return basemap if any(basemap.tiles == one.address for one in PROVIDERS.values()) else None


def draw_imagery(canvas: Canvas, address: str) -> bool:
    """Draw the tiles and return True, or draw nothing if the tile at the centre cannot be had."""
    parallel_m = EQUATOR_M * math.cos(math.radians(canvas.latitude))
    fitting = round(math.log2(parallel_m / _TILE_PIXELS / canvas.metres_a_pixel))
    zoom = min(max(fitting, 0), _DEEPEST_ZOOM)
    count = 2**zoom
    x = (canvas.longitude + 180) / 360 * count
    y = (1 - math.asinh(math.tan(math.radians(canvas.latitude))) / math.pi) / 2 * count
    across, away = WIDTH / 2, HEIGHT / 2 / math.cos(math.radians(canvas.pitch_deg))
    if canvas.bearing_deg:
        across = away = math.hypot(across, away)
    tiles_a_pixel = canvas.metres_a_pixel * count / parallel_m
    columns, rows = (
        range(math.floor(middle - reach * tiles_a_pixel), math.ceil(middle + reach * tiles_a_pixel))
        for middle, reach in ((x, across), (y, away))
    )

    def tile(place: tuple[int, int]) -> Image.Image | None:
        own = address.replace("{z}", str(zoom)).replace("{x}", str(place[0] % count))
        own = own.replace("{y}", str(place[1])).replace("{-y}", str(count - 1 - place[1]))
        try:
            return Image.open(io.BytesIO(_fetch(own))).convert("RGB")
        except OSError, http.client.HTTPException:
            return None

    if tile((math.floor(x), math.floor(y))) is None:
        return False
    places = [(column, row) for column in columns for row in rows]
    mosaic = Image.new("RGBA", (len(columns) * _TILE_PIXELS, len(rows) * _TILE_PIXELS))
    with ThreadPoolExecutor(8) as pool:
        for (column, row), found in zip(places, pool.map(tile, places), strict=True):
            corner = (column - columns.start) * _TILE_PIXELS, (row - rows.start) * _TILE_PIXELS
            if found is not None:
                mosaic.paste(found.resize((_TILE_PIXELS, _TILE_PIXELS)), corner)
    west, east = (edge / count * 360 - 180 for edge in (columns.start, columns.stop))
    north, south = (
        math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * edge / count))))
        for edge in (rows.start, rows.stop)
    )
    canvas.ground_image(mosaic, (west, south, east, north), _BRIGHTNESS)
    return True


@lru_cache(maxsize=256)
def _fetch(address: str) -> bytes:
    with urllib.request.urlopen(address, timeout=_TIMEOUT_S) as answer:
        return bytes(answer.read(_MOST_BYTES))
