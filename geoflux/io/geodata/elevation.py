"""The ground's elevation in metres, from a raster of any projection, unit and size."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS, Geod, Transformer

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.geodata.rasters import open_raster
from geoflux.io.unpack import Upload

if TYPE_CHECKING:
    import rasterio

GIVE_ELEVATIONS = "Give the survey's elevation model (DTM or DSM)."
_FOOT_M = 0.3048
_ON_EARTH_M = (-500, 9000)  # anything else marks a missing value, such as −9999
# These are judgements. A drone's survey has cells of a few centimetres, which no plume feels.
_FINEST_CELL_M, _MOST_CELLS = 1.0, 2_000_000
_MARGIN_M, _LEAST_REACH_M = 100.0, 512.0  # that is read beyond the points, and from the origin
_FARTHEST_M = 2000.0  # a raster that is farther from every point is of another site
_CACHE_MB = 64  # GDAL would keep a twentieth of the machine's memory
Window = tuple[tuple[int, int], tuple[int, int]]  # the first and last row, and column


@dataclass(frozen=True, eq=False)
class Elevations:
    """The ground at some points. Holes are interpolated, and beyond the data's edge it is level."""

    metres: Array
    gap_m: Array  # from each point to the nearest cell that has data
    is_beyond: Array  # the edge of the data, as opposed to within it or in a hole
    feet_assumed: bool  # because the raster names no vertical unit, and its projection is in feet


@dataclass(frozen=True, eq=False)
class _Cells:
    metres: Array
    gap_m: Array
    is_beyond: Array


def sample_elevations(
    source: Path | Upload, crs: CRS, easting: Array, northing: Array
) -> Elevations:
    """Interpolate a raster bilinearly at points on a plane, in metres from an origin near them."""
    from scipy.ndimage import map_coordinates

    with open_raster(source) as dataset:
        _refuse_picture(dataset, source.name)
        to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        to_raster = _transformer(crs.geodetic_crs, _horizontal(dataset, source.name))

        def pixels(east: Array, north: Array) -> Array:
            x, y = to_raster.transform(*to_degrees.transform(east, north))
            return np.array(~dataset.transform @ (np.asarray(x), np.asarray(y)))[::-1]

        # Windows come in few sizes, so that one reading serves many calls.
        reach = max(np.abs(easting).max(), np.abs(northing).max()) + _MARGIN_M
        reach = max(_LEAST_REACH_M, 2.0 ** math.ceil(math.log2(reach)))
        east, north = reach * (np.indices((3, 3)).reshape(2, -1) - 1)
        shape = np.array(dataset.shape)[:, None]
        with np.errstate(all="ignore"):
            places, around = pixels(easting, northing), pixels(east, north)
            step_m = _cell_size_m(dataset)
            outside = np.hypot(*(step_m[:, None] * (places - np.clip(places, 0, shape))))
        if not (np.isfinite(around).all() and outside.min() < _FARTHEST_M):
            raise InputError(
                f"{source.name} does not cover this place. Use a terrain raster that does."
            )
        unit_m, feet_assumed = _vertical_unit(dataset, source.name)
    first = np.clip(np.floor(around.min(axis=1)) - 1, 0, shape[:, 0] - 1).astype(int)
    last = np.clip(np.ceil(around.max(axis=1)) + 1, first + 1, shape[:, 0]).astype(int)
    window = (int(first[0]), int(last[0])), (int(first[1]), int(last[1]))
    stamp = source.stat().st_mtime_ns if isinstance(source, Path) else 0
    cells = _read(source, stamp, window, unit_m)
    at = (places - first[:, None]) * (cells.metres.shape / (last - first))[:, None] - 0.5

    def sampled(values: Array, order: int) -> Array:
        return np.asarray(map_coordinates(values, at, float, order=order, mode="nearest"))

    return Elevations(
        sampled(cells.metres, 1),
        sampled(cells.gap_m, 0) + outside,
        (sampled(cells.is_beyond, 0) > 0) | (outside > 0),
        feet_assumed,
    )


@lru_cache(maxsize=16)
def _transformer(degrees: CRS, raster: CRS) -> Transformer:
    """Return a transformer that every plane shares, since PROJ searches its database to make one."""
    return Transformer.from_crs(degrees, raster, always_xy=True)


def middle_of(source: Path | Upload) -> tuple[float, float]:
    """Return the latitude and longitude of a raster's middle."""
    with open_raster(source) as dataset:
        to_degrees = Transformer.from_crs(_horizontal(dataset, source.name), 4326, always_xy=True)
        longitude, latitude = to_degrees.transform(
            *dataset.xy(dataset.height // 2, dataset.width // 2)
        )
    if not abs(latitude) <= 90:
        raise InputError(f"{source.name} lies nowhere on Earth. Check its projection.")
    return latitude, longitude


def _refuse_picture(dataset: "rasterio.DatasetReader", name: str) -> None:
    if {kind.name for kind in dataset.colorinterp} & {"red", "palette"}:
        raise InputError(f"{name} holds colours, not elevations. {GIVE_ELEVATIONS}")


def _horizontal(dataset: "rasterio.DatasetReader", name: str) -> CRS:
    crs = CRS(dataset.crs).to_2d()
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"{name} is on a local grid, with no place on Earth. Export it in a map projection."
        )
    return crs


def _cell_size_m(dataset: "rasterio.DatasetReader") -> Array:
    """Return the metres from one row to the next, and from one column to the next."""
    row, column = dataset.height // 2, dataset.width // 2
    x, y = dataset.xy([row, row + 1, row], [column, column, column + 1])
    lon, lat = Transformer.from_crs(CRS(dataset.crs).to_2d(), 4326, always_xy=True).transform(x, y)
    return np.array([Geod(ellps="WGS84").inv(lon[0], lat[0], lon[i], lat[i])[2] for i in (1, 2)])


def _vertical_unit(dataset: "rasterio.DatasetReader", name: str) -> tuple[float, bool]:
    """Return the metres in one unit of the values, and whether feet are only assumed."""
    if written := (dataset.units[0] or "").strip().lower():
        for pattern, metres in (
            (r".*(foot|feet|ft).*", _FOOT_M),
            (r"cm|centimet.*", 0.01),
            (r"mm|millimet.*", 0.001),
            (r"m\b.*|met(re|er).*|masl", 1.0),
        ):
            if re.fullmatch(pattern, written):
                return metres, False
        if written not in ("unknown", "none", "unspecified"):
            raise InputError(
                f"{name} is in '{written}', which is no unit of elevation. Give a raster in metres or feet."
            )
    crs = CRS(dataset.crs)
    if vertical := [axis for axis in crs.axis_info if axis.direction == "up"]:
        return vertical[0].unit_conversion_factor, False
    in_feet = math.isclose(crs.axis_info[0].unit_conversion_factor, _FOOT_M, rel_tol=1e-3)
    return (_FOOT_M, True) if in_feet else (1.0, False)


@lru_cache(maxsize=4)
def _read(source: Path | Upload, _stamp: int, window: Window, unit_m: float) -> _Cells:
    """Read a window, thinned if its cells are fine or many, and fill in what it lacks."""
    import rasterio
    from rasterio.fill import fillnodata
    from scipy.ndimage import binary_fill_holes, distance_transform_edt

    size = np.diff(window)[:, 0]
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_MB * 2**20), open_raster(source) as dataset:
        step_m = _cell_size_m(dataset)
        thinning = max(1, _FINEST_CELL_M / step_m.max(), math.sqrt(size.prod() / _MOST_CELLS))
        shape = tuple(np.ceil(size / thinning).astype(int).tolist())
        band = dataset.read(1, window=window, out_shape=shape, masked=True).astype(float)
        metres = unit_m * (band.filled(np.nan) * dataset.scales[0] + dataset.offsets[0])
    known = (metres > _ON_EARTH_M[0]) & (metres < _ON_EARTH_M[1])
    if not known.any():
        raise InputError(
            f"{source.name} has no elevations at this place. Use a terrain raster that covers it."
        )
    if known.all():
        return _Cells(metres, np.zeros(shape, np.float32), np.zeros(shape, np.uint8))
    gap_m, nearest = distance_transform_edt(~known, step_m * size / shape, return_indices=True)
    is_beyond = ~binary_fill_holes(known)
    metres = fillnodata(metres[tuple(nearest)], (known | is_beyond).astype(np.uint8), max(shape))
    return _Cells(metres, gap_m.astype(np.float32), is_beyond.astype(np.uint8))
