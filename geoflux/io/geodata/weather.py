"""A site's column from an ERA5 or IFS file on pressure levels."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np
import xarray as xr

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Noted, Notes
from geoflux.io.geodata.netcdf import check_size, netcdf_files, open_netcdf
from geoflux.io.unpack import Source, name_of

_LEVELS = ("pressure_level", "level", "isobaricInhPa", "plev", "lev")
_VARIABLES = {"u": "u", "v": "v", "w": "w", "omega": "w", "wz": "w"}
_PER_SECOND = re.compile(
    r"([a-z]+?)s?(?: ?/ ?s(?:ec|econd)?| per second|[ .*]?s(?:\*\*|\^)?(?:-1|⁻¹))"
)
_VERTICAL_UNITS = {
    "pa": ("w", 1.0), "pascal": ("w", 1.0), "hpa": ("w", 100.0),
    "m": ("upward", 1.0), "meter": ("upward", 1.0), "metre": ("upward", 1.0), "cm": ("upward", 0.01),
}  # fmt: skip
# These thresholds are judgements.
_FARTHEST_DEG, _LOWEST_LEVEL_M, _HIGHEST_HPA = 1.0, 10, 2000
_LONGEST_GAP_S = 3.5 * 3600


@dataclass(frozen=True, eq=False)
class WeatherColumn(Noted):
    """A site's winds, as fields of shape (time, level) with the highest pressure first.

    They are ``u`` and ``v``, and either ``w``, which is ω in Pa/s, or ``upward`` in m/s.
    """

    name: str
    seconds: Array
    pressure_hpa: Array
    fields: dict[str, Array]
    notes: tuple[Finding, ...] = ()

    def above_ground(
        self, seconds: Array, ground_hpa: float, temperature_c: float, *names: str
    ) -> tuple[Array, list[Array]]:
        """Return the heights of the levels above ground, and the named fields at some times."""
        if missing := [name for name in names if name not in self.fields]:
            raise InputError(
                f"{self.name}: it has no variable '{missing[0]}'. Download it with u, v and w."
            )
        if np.abs(seconds[:, None] - self.seconds).min(axis=1).max() > _LONGEST_GAP_S:
            first, last = self.seconds[[0, -1]].astype("datetime64[s]")
            raise InputError(
                f"{self.name}: it runs from {first} to {last}, and does not cover this night. Give one that does."
            )
        temperature_k = temperature_c + air.ZERO_CELSIUS
        scale_m = air.GAS_CONSTANT * temperature_k / (air.GRAVITY * air.AIR_MOLAR_MASS)
        heights = scale_m * np.log(ground_hpa / self.pressure_hpa)
        kept = (heights > _LOWEST_LEVEL_M) & np.all(
            [np.isfinite(self.fields[name]).all(axis=0) for name in names], axis=0
        )
        if not kept.any():
            raise InputError(
                f"{self.name}: all its levels lie below the ground, at {ground_hpa:.0f} hPa. Add lower pressures."
            )
        return heights[kept], [
            np.transpose(
                [np.interp(seconds, self.seconds, level) for level in self.fields[name].T[kept]]
            )
            for name in names
        ]


def read_weather(source: Source, latitude: float, longitude: float) -> WeatherColumn:
    """Read the column at the nearest grid point, from a NetCDF file or an archive of them.

    An archive's files may hold different days or different variables. Those with no pressure
    levels, as a download's surface fields, are passed over.
    """
    name, columns, notes = name_of(source), [], Notes()
    try:
        for file in netcdf_files(source):
            with open_netcdf(file) as dataset:
                if (column := _column(dataset, latitude, longitude, notes)) is not None:
                    columns.append(column)
        if not columns:
            raise InputError(
                "it has no u, v or w on pressure levels. Download ERA5 or IFS on pressure levels."
            )
    except InputError as error:
        raise error.in_file(name) from None
    merged = reduce(xr.Dataset.combine_first, columns).sortby("seconds")
    merged = merged.sortby("hpa", ascending=False).transpose("seconds", "hpa")
    return WeatherColumn(
        name,
        merged["seconds"].to_numpy(),
        merged["hpa"].to_numpy(),
        {str(key): values.to_numpy() for key, values in merged.items()},
        tuple(note.about(name) for note in dict.fromkeys(notes)),
    )


def _column(
    dataset: xr.Dataset, latitude: float, longitude: float, notes: Notes
) -> xr.Dataset | None:
    level = next((name for name in _LEVELS if name in dataset.dims), None)
    if level is None or "model" in str(dataset[level].attrs.get("long_name", "")):
        return None
    wanted = [
        name for name in dataset if str(name).lower() in _VARIABLES and level in dataset[name].dims
    ]
    if not wanted:
        return None
    column = _nearest(dataset[wanted], latitude, longitude)
    clock = column["valid_time" if "valid_time" in column.coords else "time"]
    if not np.issubdtype(clock.dtype, np.datetime64):
        raise InputError("its times have no dates. Download it again as NetCDF.")
    seconds, rows = np.unique(
        clock.to_numpy().ravel().astype("datetime64[s]").astype(float), return_index=True
    )
    fields = {}
    for name, values in column.items():
        check_size(values.size)
        key, scale = _VARIABLES[str(name).lower()], 1.0
        if key == "w":
            key, scale = _vertical_unit(values, notes)
        ordered = values.mean(set(values.dims) - {level, *clock.dims}).transpose(*clock.dims, level)
        table = scale * ordered.to_numpy().astype(float).reshape(clock.size, -1)[rows]
        fields[key] = ("seconds", "hpa"), table
    pressure = column[level].to_numpy() / (100 if column[level].max() > _HIGHEST_HPA else 1)
    return xr.Dataset(fields, {"seconds": seconds, "hpa": pressure})


def _vertical_unit(values: xr.DataArray, notes: Notes) -> tuple[str, float]:
    """Return the vertical wind's field and its factor to SI. ω in Pa/s is about −12 w in m/s."""
    stated = str(values.attrs.get("units", "")).strip()
    if not stated:
        if values.name == "wz" or values.attrs.get("standard_name") == "upward_air_velocity":
            return "upward", 1.0
        notes.add(
            "omega_assumed",
            f"'{values.name}' states no unit, and is taken as ω in Pa/s, as in ERA5.",
            subject=str(values.name),
        )
        return "w", 1.0
    per_second = _PER_SECOND.fullmatch(stated.lower())
    if per_second is None or per_second[1] not in _VERTICAL_UNITS:
        raise InputError(
            f"its vertical wind '{values.name}' is in '{stated}'. Give it in Pa/s or in m/s."
        )
    return _VERTICAL_UNITS[per_second[1]]


def _nearest(dataset: xr.Dataset, latitude: float, longitude: float) -> xr.Dataset:
    for names, wanted in ((("latitude", "lat"), latitude), (("longitude", "lon"), longitude)):
        name = next((name for name in names if name in dataset.coords), names[0])
        apart = np.abs((np.atleast_1d(dataset[name]) - wanted + 180) % 360 - 180)
        if apart.min() > _FARTHEST_DEG:
            raise InputError(
                f"it does not cover the site: its nearest {names[0]} is {apart.min():.1f}° away. Give one that does."
            )
        dataset = dataset.isel({name: int(apart.argmin())}, missing_dims="ignore")
    return dataset
