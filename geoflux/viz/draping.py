"""Lines and pictures bent over the terrain in as few flat pieces as will do.

Pictures are cut into tiles, since a textured mesh would be one more program for the browser to
compile, and its pydeck layer fetches a script from the network.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
import shapely
from PIL import Image

from geoflux.core.arrays import Array
from geoflux.viz.relief import Relief

# Each tile is a layer, which a browser with no graphics card is slow to load. Shading alone has no
# detail to misplace, so it needs fewer.
_MOST_TILES, _MOST_SHADING_TILES = 72, 25
_PROBES = 65  # along each side of the terrain, at which the tiles are compared with it


@dataclass(frozen=True)
class GroundPicture:
    """A picture with the north on top, between two corners in metres."""

    image: Image.Image
    south_west: complex
    north_east: complex


def bends(along_m: Array, ground_m: Array, tolerance_m: float) -> Array:
    """Return the indices of a profile's ends, and of the points that keep a line close to it."""
    kept = shapely.LineString(np.column_stack([along_m, ground_m])).simplify(tolerance_m)
    return np.asarray(np.searchsorted(along_m, shapely.get_coordinates(kept)[:, 0]))


def tiles(
    relief: Relief, pictures: Sequence[GroundPicture], tolerance_m: float, pixels: int
) -> Iterator[tuple[Array, Array]]:
    """Merge pictures, and yield each tile's corners, clockwise from the south-west, and its RGBA.

    One of the pictures is the shading. ``pixels`` is their merged width and height. Clear tiles are left out.
    """
    size, merged = relief.north_east - relief.south_west, _merged(relief, pictures, pixels)
    shares = np.linspace(0, 1, _PROBES)
    probes = relief.south_west + shares * size.real + 1j * shares[:, None] * size.imag
    most = _MOST_TILES if len(pictures) > 1 else _MOST_SHADING_TILES
    rows, columns = _cuts(relief.at(probes), tolerance_m, most)
    edges = (shares * pixels).round().astype(int)
    for (south, north), (west, east) in product(pairwise(rows), pairwise(columns)):
        rgba = merged[::-1][edges[south] : edges[north], edges[west] : edges[east]][::-1]
        if rgba[..., 3].any():
            yield probes[[south, north, north, south], [west, west, east, east]], rgba


def _merged(relief: Relief, pictures: Sequence[GroundPicture], pixels: int) -> Array:
    merged = Image.new("RGBA", (pixels, pixels))
    for picture in pictures:
        size = picture.north_east - picture.south_west
        low, high = relief.south_west - picture.south_west, relief.north_east - picture.south_west
        shares = [low.real / size.real, 1 - high.imag / size.imag]
        shares += [high.real / size.real, 1 - low.imag / size.imag]
        extent = (np.array(shares) * (2 * picture.image.size)).tolist()
        merged.alpha_composite(
            picture.image.convert("RGBA").transform(
                merged.size, Image.Transform.EXTENT, extent, Image.Resampling.BILINEAR
            )
        )
    return np.asarray(merged)


def _cuts(heights: Array, tolerance_m: float, most: int) -> tuple[list[int], list[int]]:
    """Choose the rows and columns to cut along, adding in turn the one that helps most."""
    everywhere = np.arange(_PROBES)

    def weights(cuts: list[int]) -> Array:
        return np.column_stack([np.interp(everywhere, cuts, one) for one in np.eye(len(cuts))])

    def errors(rows: list[int], columns: list[int]) -> Array:
        tiled = weights(rows) @ heights[np.ix_(rows, columns)] @ weights(columns).T
        return np.asarray(np.abs(tiled - heights))

    def halved(cuts: list[int]) -> list[list[int]]:
        return [sorted([*cuts, (a + b) // 2]) for a, b in pairwise(cuts) if b - a > 1]

    # A single tile could not tell a mound from level ground by any one cut.
    rows = columns = everywhere[:: _PROBES // 4].tolist()
    while errors(rows, columns).max() > tolerance_m:
        options = [(one, columns) for one in halved(rows)]
        options += [(rows, one) for one in halved(columns)]
        options = [one for one in options if (len(one[0]) - 1) * (len(one[1]) - 1) <= most]
        if not options:
            break
        rows, columns = min(options, key=lambda one: float((errors(*one) ** 4).sum()))
    return rows, columns
