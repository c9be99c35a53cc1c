"""What lies under a map: satellite tiles, the user's own image, or plain ground, and the terrain."""

import base64
import json
import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from geoflux.core.errors import InputError
from geoflux.io.geodata.providers import PROVIDERS
from geoflux.io.geodata.rasters import open_raster
from geoflux.io.geodata.tiles import tile_template
from geoflux.io.unpack import Upload
from geoflux.viz.colours import GROUND, data_uri

_IMAGE_PIXELS = 2048
_DEEPEST_ZOOM = 19
# MapLibre tries a coarser tile only after a 404 that it may read, so coarser sheets lie beneath.
_SHEET_ZOOMS = (13, 16, _DEEPEST_ZOOM)
Bounds = tuple[float, float, float, float]  # west, south, east, north


@dataclass(frozen=True)
class Basemap:
    """The imagery under a map. Only the visitor's browser fetches from a user's address.

    ``tiles`` holds {z}, {x}, and {y} or {-y}. ``problem`` says why an address gave none.
    """

    tiles: str | None = None
    image: Path | Upload | None = None
    credit: str = ""
    problem: str = ""
    terrain: Path | None = None
    terrain_modified: int = 0  # so that no cache outlives the file

    def over(self, terrain: Path | None) -> Basemap:
        """Return the same imagery with a raster of elevations."""
        return replace(self, terrain=terrain, terrain_modified=_modified(terrain))

    @classmethod
    def satellite(cls, provider: str = "esri") -> Basemap:
        return cls(tiles=PROVIDERS[provider].address, credit=PROVIDERS[provider].credit)

    @classmethod
    def from_address(cls, address: str, credit: str = "", key: str = "") -> Basemap:
        """Use a tile address. A faulty one gives plain ground and the reason, so that the map still shows."""
        try:
            tiles = tile_template(address, key)
        except InputError as error:
            return cls(problem=str(error))
        if re.search(r"/MapServer/tile/[^?]*$", tiles):
            tiles += "?blankTile=false"  # as for Esri's own imagery
        host = tiles.split("/")[2].rpartition("@")[2]
        return cls(tiles=tiles, credit=credit or f"Imagery: {host}")

    def style_uri(self) -> str:
        """Return a MapLibre style as a data address, which is the only form that pydeck takes."""
        layers: list[dict[str, object]] = [
            {"id": "ground", "type": "background", "paint": {"background-color": GROUND}}
        ]
        sources = {}
        if self.tiles:
            for deepest in _SHEET_ZOOMS:
                name = f"imagery-{deepest}"
                sources[name] = {
                    "type": "raster",
                    "tiles": [self.tiles.replace("{-y}", "{y}")],
                    "scheme": "tms" if "{-y}" in self.tiles else "xyz",
                    "tileSize": 256,
                    "maxzoom": deepest,
                }
                layers.append(
                    {
                        "id": name,
                        "type": "raster",
                        "source": name,
                        # Until then, the sheet above it asks for the same tiles.
                        "minzoom": 0 if deepest == _DEEPEST_ZOOM else deepest - 0.5,
                        "paint": {"raster-brightness-max": 0.8},
                    }
                )
        style = json.dumps({"version": 8, "sources": sources, "layers": layers})
        return f"data:application/json;base64,{base64.b64encode(style.encode()).decode()}"

    def tile_at(self, latitude: float, longitude: float, zoom: float) -> str | None:
        """Describe for imagery.js the tile that the browser tries, to learn what imagery is to be had."""
        if self.tiles is None:
            return json.dumps({"problem": self.problem}) if self.problem else None
        return json.dumps(
            {
                "template": self.tiles,
                "custom": all(self.tiles != one.address for one in PROVIDERS.values()),
                # As shares of the world's width and height.
                "x": (longitude + 180) % 360 / 360,
                "y": (1 - math.asinh(math.tan(math.radians(latitude))) / math.pi) / 2,
                # A map's zoom counts tiles of 512 pixels.
                "zoom": int(np.clip(round(zoom + 1), 0, _DEEPEST_ZOOM)),
                "deepest": _DEEPEST_ZOOM,
            }
        )

    def ground_image(self, around: Bounds) -> tuple[str, Bounds] | None:
        """Return the user's image within some bounds as a data address, and the bounds that it covers."""
        if self.image is None:
            return None
        return _warped(self.image, around, _modified(self.image))


def _modified(file: Path | Upload | None) -> int:
    return file.stat().st_mtime_ns if isinstance(file, Path) and file.exists() else 0


@lru_cache(maxsize=8)
def _warped(path: Path | Upload, around: Bounds, _version: int) -> tuple[str, Bounds]:
    from rasterio.enums import ColorInterp, Resampling
    from rasterio.transform import from_bounds
    from rasterio.vrt import WarpedVRT
    from rasterio.warp import transform_bounds

    with open_raster(path) as source:
        whole = transform_bounds(source.crs, 4326, *source.bounds)
        west, south = max(whole[0], around[0]), max(whole[1], around[1])
        east, north = min(whole[2], around[2]), min(whole[3], around[3])
        if west >= east or south >= north:
            raise InputError(f"{path.name} does not cover this site. Use an image that does.")
        grid = from_bounds(
            *transform_bounds(4326, 3857, west, south, east, north), _IMAGE_PIXELS, _IMAGE_PIXELS
        )
        with WarpedVRT(
            source,
            crs="EPSG:3857",
            transform=grid,
            width=_IMAGE_PIXELS,
            height=_IMAGE_PIXELS,
            resampling=Resampling.bilinear,
            add_alpha=ColorInterp.alpha not in source.colorinterp and source.nodata is None,
        ) as warped:
            bands = warped.read([1, 2, 3] if source.count >= 3 else [1, 1, 1])
            visible = warped.dataset_mask() > 0
    if bands.dtype != np.uint8 and visible.any():
        low, high = np.nanquantile(bands[:, visible], [0.02, 0.98])
        bands = np.nan_to_num(np.clip((bands - low) / (high - low or 1), 0, 1)) * 255
    image = np.dstack([*bands.astype(np.uint8), 255 * visible.astype(np.uint8)])
    return data_uri(image, "webp"), (west, south, east, north)
