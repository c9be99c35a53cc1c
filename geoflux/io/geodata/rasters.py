"""Open rasters safely, and read only the part that is needed."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS, Transformer

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.limits import MAX_TABLE_CELLS
from geoflux.io.unpack import Upload

if TYPE_CHECKING:
    import rasterio

# Formats that hold their own pixels. A VRT or a WMS file could point anywhere.
_DRIVERS = ("GTiff", "SRTMHGT", "JP2OpenJPEG")


@contextmanager
def open_raster(source: Path | Upload) -> Iterator["rasterio.DatasetReader"]:
    # GDAL costs memory and time that most commands have no use for.
    import rasterio

    if isinstance(source, Path) and not source.is_file():
        raise InputError(f"{source} does not exist. Check the path.")
    with ExitStack() as stack:
        # Side files (.ovr, .aux.xml) could name other files or addresses, so none are looked for.
        stack.enter_context(
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO")
        )
        try:
            if isinstance(source, Upload):
                address = stack.enter_context(rasterio.MemoryFile(source.content)).name
            else:
                address = str(source.resolve())
            with warnings.catch_warnings(
                action="ignore", category=rasterio.errors.NotGeoreferencedWarning
            ):
                dataset = stack.enter_context(
                    rasterio.DatasetReader(address, driver=list(_DRIVERS))
                )
            if "OVERVIEW_FILE" in dataset.tags(ns="OVERVIEWS"):
                raise InputError(
                    f"{source.name} refers to another file. Save it as a plain GeoTIFF."
                )
            rows, columns = dataset.block_shapes[0]
            if rows * columns * dataset.count > MAX_TABLE_CELLS:
                raise InputError(
                    f"{source.name} is stored in blocks too large to read. Save it as a tiled GeoTIFF."
                )
            if dataset.crs is None:
                raise InputError(
                    f"{source.name} has no map projection. Save it as a GeoTIFF with one."
                )
            yield dataset
        except rasterio.errors.RasterioError:
            raise InputError(
                f"{source.name} is damaged, or not a raster that geoflux reads. Save it as a GeoTIFF."
            ) from None


def sample_raster(path: Path | Upload, crs: CRS, easting: Array, northing: Array) -> Array:
    """Interpolate the first band bilinearly at some points."""
    from scipy.ndimage import map_coordinates

    with open_raster(path) as dataset:
        x, y = Transformer.from_crs(crs, dataset.crs, always_xy=True).transform(easting, northing)
        column, row = ~dataset.transform @ (np.asarray(x), np.asarray(y))
        inside = (column >= 0) & (column <= dataset.width) & (row >= 0) & (row <= dataset.height)
        if inside.all():
            left, top = max(0, int(column.min()) - 1), max(0, int(row.min()) - 1)
            window = (top, int(row.max()) + 2), (left, int(column.max()) + 2)
            band = dataset.read(1, window=window, masked=True).astype(float).filled(np.nan)
            places = [row - top - 0.5, column - left - 0.5]
            values = np.asarray(map_coordinates(band, places, order=1, mode="nearest"))
            if np.isfinite(values).all():
                return values
    raise InputError(f"{path.name} does not cover the whole flight. Use a file that does.")


def read_onto(
    source: Path | Upload, crs: CRS, transform: Sequence[float], size: int
) -> tuple[Array, str]:
    """Return the first band's nearest pixels on a square grid (NaN for no data), and its tags."""
    import rasterio
    from rasterio.vrt import WarpedVRT

    grid = {
        "crs": crs.to_wkt(),
        "transform": rasterio.Affine(*transform),
        "width": size,
        "height": size,
    }
    with (
        open_raster(source) as dataset,
        WarpedVRT(dataset, dtype="float32", nodata=np.nan, **grid) as warped,
    ):
        return warped.read(1), " ".join([source.name, *dataset.tags().values()])


def geotiff_bytes(
    values: Array,
    crs: str,
    transform: Sequence[float],
    description: str,
    nodata: float | None = None,
) -> bytes:
    import rasterio

    shape = {"width": values.shape[1], "height": values.shape[0], "count": 1, "dtype": values.dtype}
    with rasterio.MemoryFile() as file:
        with file.open(
            "GTiff",
            crs=crs,
            transform=rasterio.Affine(*transform),
            nodata=nodata,
            compress="deflate",
            **shape,
        ) as image:
            image.write(values, 1)
            image.update_tags(TIFFTAG_IMAGEDESCRIPTION=description)
        return bytes(file.read())
