"""STILT's output, as a gridded footprint or a table of particles."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.geodata.netcdf import check_size, is_netcdf, open_netcdf
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.table import read_cells
from geoflux.io.unpack import Source, name_of

# Time, longitude, latitude and height.
_RUN_NAME = re.compile(r"(?<!\d)(\d{10}|\d{12})_-?[\d.]+_-?[\d.]+_(\d+(?:\.\d+)?)")
_SUMMED = "it is summed over time, so it cannot be cut at t₀. Run STILT with time_integrate off."
_LAYER_S = 3600.0  # STILT's own
_PARTICLE_COLUMNS = {
    "time": "time",
    "indx": "indx|index|particle",
    "long": "long?|longitude",
    "lati": "lati?|latitude",
    "foot": "foot",
}


@dataclass(frozen=True, eq=False)
class Influence:
    """Points that each hold some of a mole-fraction footprint, in ppm per µmol/(m² s).

    Each stands for the time from ``back_s`` to ``back_s + span_s`` before the release.
    """

    name: str
    latitude: Array
    longitude: Array
    amount: Array
    back_s: Array
    span_s: Array | float
    cell_deg: tuple[float, float] = (0.0, 0.0)  # of a grid, in latitude and longitude
    stay_s: Array | None = None  # for each particle, where the file has them
    released: pd.Timestamp | None = None
    height_m: float | None = None


def read_stilt(source: Source) -> Influence:
    """Read a run's footprint, with the release time and height from a name such as STILT gives."""
    run = _RUN_NAME.search(name_of(source))
    stamp = run[1].ljust(12, "0") if run else ""
    named = pd.to_datetime(stamp, format="%Y%m%d%H%M", utc=True, errors="coerce")
    released = named if pd.notna(named) else None
    found = _gridded(source, released) if is_netcdf(source) else _particles(source)
    if run is None:
        return found
    return replace(found, released=released or found.released, height_m=float(run[2]))


def _gridded(source: Source, released: pd.Timestamp | None) -> Influence:
    with open_netcdf(source) as dataset:
        dataset = dataset.rename(
            {k: v for k, v in {"latitude": "lat", "longitude": "lon"}.items() if k in dataset.dims}
        )
        if "foot" not in dataset or not {"lat", "lon"} <= set(dataset["foot"].dims):
            raise InputError(
                "it has no variable 'foot' on lat and lon. Give a footprint that STILT wrote."
            )
        if "time" not in dataset["foot"].dims:
            raise InputError(_SUMMED)
        check_size(dataset["foot"].size)
        foot = dataset["foot"].transpose("time", "lat", "lon").load()
        stamps = foot["time"].to_numpy().astype("datetime64[s]").astype(float)
        ends, step = _layer_ends(stamps, released)
    released = released or pd.Timestamp(ends.max(), unit="s", tz="UTC")
    values = foot.to_numpy()
    layer, row, column = np.nonzero(values > 0)
    latitude, longitude = foot["lat"].to_numpy(), foot["lon"].to_numpy()
    return Influence(
        name_of(source),
        latitude[row],
        longitude[column],
        values[layer, row, column].astype(float),
        released.timestamp() - ends[layer],
        step,
        (float(np.ptp(latitude[:2])), float(np.ptp(longitude[:2]))),
        released=released,
    )


def _layer_ends(stamps: Array, released: pd.Timestamp | None) -> tuple[Array, float]:
    """Return when each layer ends, and its length.

    A layer is stamped at its start, and STILT writes none for an hour in which no particle is
    near the ground. A footprint that is summed over time has one, stamped at the release.
    """
    if len(stamps) == 1 and (released is None or stamps[0] >= released.timestamp()):
        raise InputError(_SUMMED)
    steps = np.diff(np.unique(stamps))
    step = float(steps.min(initial=np.inf if len(steps) > 2 else _LAYER_S))
    if released is None:
        return stamps + step, step
    lead = released.timestamp() - stamps.max()
    if lead < 0:
        raise InputError(
            f"it has layers from after the release at {released:%Y-%m-%d %H:%M} UTC that its name gives. "
            "Give a backward run, named on UTC."
        )
    if lead == 0:  # stamped at their ends
        return stamps, step
    return np.minimum(stamps + step, released.timestamp()), step


def _particles(source: Source) -> Influence:
    raw, name = read_cells(source), name_of(source)
    headers = {key: raw.find(pattern) for key, pattern in _PARTICLE_COLUMNS.items()}
    if missing := [key for key, header in headers.items() if header is None]:
        raise InputError(
            f"{name}: it lacks STILT's column(s) {', '.join(missing)}. Give a particle table as CSV or Parquet."
        )
    headers |= {"zagl": header} if (header := raw.find("zagl")) else {}
    data = pd.DataFrame(
        {key: to_numbers(raw.cells[header]).values for key, header in headers.items()}
    ).dropna()
    if data.empty or data["time"].min() >= 0:
        raise InputError(
            f"{name}: its times are not minutes before the release. Give a backward run."
        )
    data = data.sort_values(["indx", "time"], ascending=[True, False])
    back, count = -60 * data["time"], data["indx"].nunique()
    span = (back - back.groupby(data["indx"]).shift(fill_value=0.0)).to_numpy()
    first = data.groupby("indx").first()
    return Influence(
        name,
        data["lati"].to_numpy(),
        data["long"].to_numpy(),
        data["foot"].to_numpy() / count,
        back.to_numpy() - span,
        span,
        stay_s=span / count,
        height_m=round(float(first["zagl"].median())) if "zagl" in first else None,
    )
