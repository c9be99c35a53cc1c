"""Reading an enrichment facility's records, down to one-minute means, and canopy rasters."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoflux.analyses.residence.method.mapping import CanopyMap
from geoflux.analyses.residence.method.records import Enrichment, MinuteMeans, gather_arrays
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes, once_each
from geoflux.io.geodata.rasters import geotiff_bytes, open_raster
from geoflux.io.tables.options import ReadOptions, options_for, restrict_to
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.stream import stream_cells
from geoflux.io.tables.table import Table, interpret
from geoflux.io.unpack import Source, name_of

ENRICHMENT_QUANTITIES = (
    "co2_elevated", "co2_ambient", "co2_flow", "temperature", "pressure", "wind_speed", "wind_from",
    "wind_towards", "wind_east", "wind_north", "friction_velocity", "obukhov_length",
)  # fmt: skip
_MOST_ARRAYS = 100  # a judgement: a column with more labels does not name arrays
_MOST_CELLS, _ROWS_AT_ONCE = 100_000_000, 512  # which bound the memory


def read_enrichment(
    *files: Source,
    mast: Source | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
    one_array_a_file: bool = False,
) -> Enrichment:
    """Read raw or averaged records of any size.

    Arrays are told apart by a column named array, ring or plot, or else by their files. A mast,
    and any file with no elevated CO₂, serves every array.
    """
    if not files:
        raise InputError("no record was given. Give at least one file.")
    sources = [*files, *filter(None, [mast])]
    parts = [part for file in sources for part in read_minutes(file, options_for(file, options))]
    return gather_arrays(parts, one_array_a_file)


def read_minutes(source: Source, options: ReadOptions) -> list[MinuteMeans]:
    """Read the means of each array that the file names, or of the whole file if it names none."""
    name, options = name_of(source), restrict_to(options, ENRICHMENT_QUANTITIES)
    parts: dict[str | None, list[pd.DataFrame]] = {}
    notes = Notes()
    near: list[pd.Timestamp] = []
    for piece in stream_cells(source):
        for array, raw in _by_array(piece):
            table = interpret(name, raw, options, near)
            near = [table.data["time"].iloc[-1]]
            notes += table.notes
            parts.setdefault(array, []).append(_sums(table))
    named = tuple(note.about(name) for note in once_each(notes))
    return [MinuteMeans(name, array, _means(sums), named) for array, sums in parts.items()]


def _by_array(raw: RawTable) -> Iterator[tuple[str | None, RawTable]]:
    header = raw.find("(array|ring|plot)(id|no|number|name)?")
    codes, labels = pd.factorize(raw.cells[header]) if header else (None, [])
    if not 0 < len(labels) <= _MOST_ARRAYS:
        yield None, raw
        return
    for code, label in enumerate(labels):
        cells = raw.cells if len(labels) == 1 else raw.cells[codes == code].reset_index(drop=True)
        yield str(label).strip().removesuffix(".0"), replace(raw, cells=cells)


def _sums(table: Table) -> pd.DataFrame:
    """Return each minute's sums and counts, since a minute may be split between two pieces."""
    data = table.by_start()
    minutes = data["time"].to_numpy("datetime64[us]").view("int64") // 60_000_000
    starts = np.flatnonzero(np.diff(minutes, prepend=minutes[0] - 1))
    sums = {}
    for name in data.columns.difference(["time", "wind_from_deg"]):
        values = data[name].to_numpy()
        if name == "obukhov_length_m":
            name, values = "inverse_length", 1 / np.where(values == 0, np.nan, values)
        known = np.isfinite(values)
        addends = values if known.all() else np.where(known, values, 0)
        sums["sum", name] = np.add.reduceat(addends, starts)
        sums["count", name] = np.add.reduceat(known, starts, dtype=np.int32)
    return pd.DataFrame(sums, minutes[starts])


def _means(parts: list[pd.DataFrame]) -> pd.DataFrame:
    total = pd.concat(parts).groupby(level=0).sum()
    return total["sum"] / total["count"] if len(total.columns) else total


def residence_geotiff(canopy: Path, chosen: CanopyMap) -> tuple[bytes, Array]:
    """Map the chosen quantity on a canopy raster's own grid, as a GeoTIFF and as values."""
    with open_raster(canopy) as raster:
        if raster.width * raster.height > _MOST_CELLS:
            raise InputError(
                f"{canopy.name} has more than {_MOST_CELLS:,} cells. Cut it down to the forest."
            )
        values = np.empty(raster.shape, np.float32)
        for top in range(0, raster.height, _ROWS_AT_ONCE):
            rows = top, top + _ROWS_AT_ONCE
            band = raster.read(1, window=(rows, (0, raster.width)), masked=True).astype(float)
            values[slice(*rows)] = chosen.values(band.filled(np.nan) * raster.scales[0])
        crs, transform = raster.crs.to_wkt(), tuple(raster.transform)[:6]
    if np.isnan(values).all():
        raise InputError(
            f"{canopy.name} has no canopy between 2 and 100 m high. Give heights above the ground, in metres."
        )
    description = f"{chosen.title}, {chosen.unit}. {chosen.caveat}"
    return geotiff_bytes(values, crs, transform, description, np.nan), values
