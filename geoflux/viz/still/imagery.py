"""Satellite tiles under a still picture.

On a page the visitor's browser fetches the tiles. Here the server does, so it asks only a
built-in provider or the one that GEOFLUX_PDF_TILES names, and never an address from a campaign.
"""

import http.client
import io
import math
import os
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache, partial

import numpy as np
from PIL import Image

from geoflux.io.geodata.providers import PROVIDERS
from geoflux.io.geodata.tiles import is_tile_address
from geoflux.version import __version__
from geoflux.viz.basemap import Basemap
from geoflux.viz.still.canvas import EQUATOR_M, HEIGHT, WIDTH, Canvas

_TILE_PIXELS, _DEEPEST_ZOOM = 256, 18
_TIMEOUT_S, _MOST_BYTES = 3, 2_000_000
_BRIGHTNESS = 0.8
# All are judgements. Six zooms out, a tile's pixel covers a sixteenth of the picture's width.
_MOST_COARSER, _TRIES, _PAUSE_S = 6, 2, 0.3
_NO_SUCH_TILE = (400, 403, 404)  # some providers refuse a zoom that they lack
_HEADERS = {"User-Agent": f"geoflux/{__version__}"}


def provider(basemap: Basemap) -> Basemap | None:
    """Choose whom to ask for a basemap's tiles. GEOFLUX_PDF_TILES overrides it with an address, or none."""
    if stated := os.environ.get("GEOFLUX_PDF_TILES"):
        return Basemap.from_address(stated) if is_tile_address(stated) else None
    return basemap if any(basemap.tiles == one.address for one in PROVIDERS.values()) else None


def draw_imagery(canvas: Canvas, address: str) -> bool:
    """Draw the tiles and return True, or draw nothing if the centre has none at any useful zoom."""
    parallel_m = EQUATOR_M * math.cos(math.radians(canvas.latitude))
    fitting = round(math.log2(parallel_m / _TILE_PIXELS / canvas.metres_a_pixel))
    finest = min(max(fitting, 0), _DEEPEST_ZOOM)
    zooms = range(finest, max(finest - _MOST_COARSER, 0) - 1, -1)
    x = (canvas.longitude + 180) / 360
    y = (1 - math.asinh(math.tan(math.radians(canvas.latitude))) / math.pi) / 2
    tile_at = cache(partial(_tile, address))
    try:
        zoom = next(z for z in zooms if tile_at(z, math.floor(x * 2**z), math.floor(y * 2**z)))
    except StopIteration, OSError, http.client.HTTPException:
        return False
    count = 2**zoom
    x, y = x * count, y * count
    across, away = WIDTH / 2, HEIGHT / 2 / math.cos(math.radians(canvas.pitch_deg))
    if canvas.bearing_deg:
        across = away = math.hypot(across, away)
    tiles_a_pixel = canvas.metres_a_pixel * count / parallel_m
    columns, rows = (
        range(math.floor(middle - reach * tiles_a_pixel), math.ceil(middle + reach * tiles_a_pixel))
        for middle, reach in ((x, across), (y, away))
    )

    def tile(place: tuple[int, int]) -> Image.Image | None:
        """Return a tile, or else its part of the finest coarser one."""
        for steps in range(zoom - zooms[-1] + 1):
            try:
                found = tile_at(zoom - steps, place[0] >> steps, place[1] >> steps)
            except OSError, http.client.HTTPException:
                break  # a provider that does not answer is not asked for more
            if found:
                corner = np.array(place) % 2**steps
                box = np.array([corner, corner + 1]) * found.size / 2**steps
                return found.resize((_TILE_PIXELS, _TILE_PIXELS), box=tuple(box.ravel().tolist()))
        return None

    places = [(column, row) for column in columns for row in rows]
    mosaic = Image.new("RGBA", (len(columns) * _TILE_PIXELS, len(rows) * _TILE_PIXELS))
    with ThreadPoolExecutor(8) as pool:
        for (column, row), found in zip(places, pool.map(tile, places), strict=True):
            corner = (column - columns.start) * _TILE_PIXELS, (row - rows.start) * _TILE_PIXELS
            if found is not None:
                mosaic.paste(found, corner)
    west, east = (edge / count * 360 - 180 for edge in (columns.start, columns.stop))
    north, south = (
        math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * edge / count))))
        for edge in (rows.start, rows.stop)
    )
    canvas.ground_image(mosaic, (west, south, east, north), _BRIGHTNESS)
    return True


def _tile(address: str, zoom: int, column: int, row: int) -> Image.Image | None:
    """Return a tile, or None if the provider has none there. Any other failure is tried again."""
    own = address.replace("{z}", str(zoom)).replace("{x}", str(column % 2**zoom))
    own = own.replace("{y}", str(row)).replace("{-y}", str(2**zoom - 1 - row))
    for tries_left in reversed(range(_TRIES)):
        try:
            content = _fetch(own)
            return Image.open(io.BytesIO(content)).convert("RGB") if content else None
        except OSError, http.client.HTTPException:
            if not tries_left:
                raise
            time.sleep(_PAUSE_S)
    return None


@lru_cache(maxsize=256)
def _fetch(address: str) -> bytes:
    request = urllib.request.Request(address, headers=_HEADERS)
    try:
        with urllib.request.urlopen(request, timeout=_TIMEOUT_S) as answer:
            return bytes(answer.read(_MOST_BYTES))
    except urllib.error.HTTPError as error:
        with error:
            if error.code in _NO_SUCH_TILE:
                return b""
            raise
