"""Open rasters safely, and read only the part that is needed."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS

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
                # An SRTM tile is placed by its name.
                tile = re.fullmatch(r"(?i)([NS]\d\d[EW]\d{3}).*\.hgt", source.name)
                file = rasterio.MemoryFile(source.content, filename=tile and f"{tile[1]}.hgt")
                address = stack.enter_context(file).name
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
