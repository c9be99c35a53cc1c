"""A trajectory or one site's time series in NetCDF, by the CF conventions."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.io.limits import MAX_LEVELS, check_table_size
from geoflux.io.tables.headers import match_header
from geoflux.io.tables.options import parse_timezone
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.unpack import Upload

if TYPE_CHECKING:
    import xarray as xr

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
CONTAINER = "NetCDF"
# Standard names that do not already read as one of our headers.
_STANDARD_NAMES = {
    "altitude": "altitude_msl", "height": "height_agl", "height_above_mean_sea_level": "altitude_msl",
    "surface_air_pressure": "air_pressure", "upward_air_velocity": "wind_up",
    "platform_yaw_angle": "yaw", "platform_orientation": "yaw", "platform_yaw": "yaw",
    "platform_pitch_angle": "pitch", "platform_pitch": "pitch",
    "platform_roll_angle": "roll", "platform_roll": "roll",
    "surface_upward_sensible_heat_flux": "sensible_heat",
    "surface_upward_mole_flux_of_carbon_dioxide": "co2_flux",
    "surface_downwelling_shortwave_flux_in_air": "global_radiation",
    "atmosphere_boundary_layer_thickness": "boundary_layer_height",
}  # fmt: skip
_SCALES = {1e-3: "mmol/mol", 1e-6: "ppm", 1e-9: "ppb", 1e-12: "pmol/mol"}


def parse(content: bytes) -> RawTable:
    from geoflux.io.geodata.netcdf import open_dataset

    with open_dataset(Upload(CONTAINER, content)) as dataset:
        return _as_table(dataset)


def recognise(raw: RawTable) -> Dialect | None:
    if raw.container != CONTAINER:
        return None
    return Dialect(CONTAINER, time_headers=("time",), utc=True)


def _as_table(dataset: "xr.Dataset") -> RawTable:
    clock = _clock(dataset)
    axis = next((str(dim) for dim, size in clock.sizes.items() if size > 1), str(clock.dims[0]))
    cells: dict[str, Array] = {}
    units, aliases = {}, {}
    for name, variable in dataset.variables.items():
        if axis not in variable.dims or variable.dtype.kind not in "fiub" or name == "time":
            continue
        alias = _alias(str(name), variable)
        # NOAA's ObsPack calls its gas "value", and says which it is in an attribute.
        if name == "value" and "dataset_parameter" in dataset.attrs:
            alias = f"{dataset.attrs['dataset_parameter']}_dry"
        elif name == "altitude" and "dataset_parameter" in dataset.attrs:
            alias = "altitude_msl"
        for header, values in _columns(str(name), variable, axis, dataset, len(cells)):
            cells[header] = values
            units[header] = _unit(variable, alias or str(name))
            if alias and header == name:
                aliases[header] = alias
    if not cells:
        raise InputError(
            "this NetCDF file holds grids, not a track or one site's time series. Give weather and "
            "footprint grids where they are asked for, or cut it down to one place."
        )
    times = pd.Series(np.ravel(clock.to_numpy()))
    # Days in floating point miss the minute by a little.
    times = times.dt.round("s" if times.diff().median() >= pd.Timedelta(minutes=1) else "ms")
    notes = Notes()
    times = _on_stated_zone(times, str(dataset.attrs.get("time_zone", "")), notes)
    frame = pd.DataFrame({"time": times, **cells})
    return RawTable(frame, CONTAINER, units, notes=notes, aliases=aliases)


def _clock(dataset: "xr.Dataset") -> "xr.Variable[Any, Any]":
    clocks = {
        str(name): variable
        for name, variable in dataset.variables.items()
        if variable.dtype.kind == "M" and variable.ndim and variable.size == max(variable.shape)
    }
    if not clocks:
        raise InputError(
            "this NetCDF file has no time axis with units such as 'seconds since 2025-06-03', in an "
            "ordinary calendar. Add those units, or export it as CSV."
        )
    return clocks[max(clocks, key=lambda name: (clocks[name].size, name.lower() == "time"))]


def _columns(
    name: str, variable: "xr.Variable[Any, Any]", axis: str, dataset: "xr.Dataset", so_far: int
) -> Iterator[tuple[str, Array]]:
    """Yield one column, one for each of a tower's levels, or none for a grid."""
    from geoflux.io.geodata.netcdf import check_size

    others = [str(dim) for dim, size in variable.sizes.items() if dim != axis and size != 1]
    rows = variable.sizes[axis]
    if len(others) > 1 or not variable.size:
        return
    fast = bool(others) and re.match(r"(?i)sps\d", others[0]) is not None
    levels = bool(others) and _are_heights(dataset, others[0])
    if others and not (fast or levels):
        return
    check_size(variable.size)
    check_table_size(rows, so_far + (variable.size // rows if levels else 1))
    values = variable.transpose(axis, ...).to_numpy().astype(float).reshape(rows, -1)
    if levels:
        for height, level in zip(dataset[others[0]].to_numpy(), values.T, strict=True):
            yield f"{name}_{height:g}m", level
    else:
        # Research aircraft store several samples a second. The first is on the second itself.
        yield name, values[:, 0]


def _are_heights(dataset: "xr.Dataset", dimension: str) -> bool:
    if dimension not in dataset.variables or dataset.sizes[dimension] > MAX_LEVELS:
        return False
    levels = dataset[dimension]
    return levels.dtype.kind in "fiu" and levels.attrs.get("units") == "m"


def _alias(name: str, variable: "xr.Variable[Any, Any]") -> str | None:
    """Return a header that says what the variable is, by its standard or else its long name."""
    standard = str(variable.attrs.get("standard_name", "")).strip()
    pattern = r"(dry_)?(?:atmosphere_)?(?:mole_fraction|(?:mass|mole)_concentration)_of_(\w+?)(?:_in_(dry_)?air)?"
    if gas := re.fullmatch(pattern, standard):
        return gas[2] + ("_dry" if gas[1] or gas[3] else "")
    if standard:
        return _STANDARD_NAMES.get(standard, standard)
    return None if match_header(name) else str(variable.attrs.get("long_name", "")) or None


def _unit(variable: "xr.Variable[Any, Any]", meaning: str) -> str:
    """Return the variable's unit, which CF writes as a number for a fraction: 1e-9 for ppb."""
    unit = str(variable.attrs.get("units", ""))
    try:
        scale = float(unit)
    except ValueError:
        return unit
    quantities = {match.quantity for match in match_header(meaning)}
    # A bare 1 is also written where no one filled the unit in, so the values decide.
    return _SCALES.get(scale, "") if quantities & set(GASES) else ""


def _on_stated_zone(times: pd.Series, name: str, notes: Notes) -> pd.Series:
    """Convert times to UTC where a tower network names the zone whose standard time it keeps."""
    try:
        zone = parse_timezone(name or "UTC")
    except InputError:
        notes.add(
            "zone_assumed",
            f"Its time zone '{name}' is not known, so UTC is taken.",
            "Set `timezone`.",
        )
        return times
    if times.isna().all():
        return times
    moment = times.dropna().iloc[0].to_pydatetime(warn=False).replace(tzinfo=zone)
    offset = pd.Timedelta(moment.utcoffset()) - pd.Timedelta(moment.dst() or 0)
    if not offset:
        return times
    notes.add(
        "standard_time", f"Its times are taken as standard time in {name}, the zone that it states."
    )
    return (times - offset).dt.tz_localize("UTC")
