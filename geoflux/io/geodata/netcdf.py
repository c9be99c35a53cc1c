"""NetCDF in and out. The library under it is not thread-safe, so all use of it takes one lock."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from geoflux.core.errors import InputError
from geoflux.io.unpack import Source, Upload, load, name_of, opened, unpack

LOCK = threading.Lock()
SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
MAX_VALUES, _COORDINATE_WEIGHT = 100_000_000, 10  # judgements; a coordinate is read on opening


def is_netcdf(source: Source) -> bool:
    with opened(source) as file:
        return file.read(4) in SIGNATURES


def netcdf_files(source: Source) -> list[Source]:
    """Return the NetCDF files inside a zip or gzip, and any other source as it is."""
    if is_netcdf(source):
        return [source]
    inside = [content for content in unpack(load(source).content) if content.startswith(SIGNATURES)]
    return [Upload(name_of(source), content) for content in inside] or [source]


@contextmanager
def open_netcdf(source: Source) -> Iterator[xr.Dataset]:
    """Open a dataset lazily, and put the file's name on every error."""
    try:
        with open_dataset(source) as dataset:
            yield dataset
    except InputError as error:
        raise error.in_file(name_of(source)) from None


@contextmanager
def open_dataset(source: Source) -> Iterator[xr.Dataset]:
    """Open a dataset lazily, for a caller that names the file in errors itself."""
    try:
        if not is_netcdf(source):
            raise InputError(
                "it is not a NetCDF file. Convert GRIB with grib_to_netcdf, or download it as NetCDF."
            )
        with LOCK, tempfile.TemporaryDirectory() as folder:
            _refuse_outside_references(source)
            if isinstance(source, Upload):
                (path := Path(folder, "data.nc")).write_bytes(source.content)
            else:
                path = Path(source).resolve()
            with xr.open_dataset(path, engine="netcdf4", decode_timedelta=True) as dataset:
                yield dataset
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError) as error:
        raise InputError(
            f"it is damaged, or not laid out as expected ({error}). Download it again."
        ) from None


def check_size(values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(
            f"it holds more than {MAX_VALUES:,} values in one variable. Cut it down to the site."
        )


def _refuse_outside_references(source: Source) -> None:
    """Refuse an HDF5 file that takes a variable's values from another file on the computer."""
    import h5py

    with opened(source) as file:
        if file.read(4) != SIGNATURES[-1]:
            return
        with h5py.File(file) as root:

            def check(name: str, link: object) -> None:
                item = root[name] if isinstance(link, h5py.HardLink) else None
                is_values = isinstance(item, h5py.Dataset)
                if item is None or (is_values and (item.external or item.is_virtual)):
                    found.append(name)
                elif is_values and item.ndim == 1:  # coordinates are read whole on opening
                    sizes.append(item.size)

            found: list[str] = []
            sizes = [0]
            root.visititems_links(check)
    if found:
        raise InputError(
            f"its variable '{found[0]}' refers to another file. Save it as a plain NetCDF file."
        )
    check_size(_COORDINATE_WEIGHT * max(sizes))


def netcdf_bytes(dataset: xr.Dataset) -> bytes:
    encoding: dict[Any, dict[str, object]] = {
        name: {"zlib": True, "complevel": 1} for name in dataset.data_vars if dataset[name].ndim
    }
    encoding |= {name: {"_FillValue": None} for name in dataset.coords}
    with LOCK, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.nc")
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
        return path.read_bytes()
