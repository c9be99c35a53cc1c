"""The samples that a flux needs, each with a place, a height, a wind and an air density."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

from geoflux.analyses.massbalance.method.heights import (
    Ground,
    LoggedHeights,
    over_terrain,
    without_terrain,
)
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.geometry.projection import LocalPlane
from geoflux.io.tables.typed_times import typed_time
from geoflux.signals.airborne import check_length, dry_density
from geoflux.signals.flight import WIND_COLUMNS, Flight
from geoflux.signals.merge import epoch_seconds

Terrain = Callable[[CRS, Array, Array], Ground]  # at eastings and northings


@dataclass(frozen=True, eq=False)
class PreparedFlight:
    """A flight's samples. The ground is at a ``height_m`` of ``ground_at``, or else of zero.

    Over a raster they also have ``height_above_ground_m``, and the ground's elevation, ``terrain_m``.
    """

    plane: LocalPlane
    samples: pd.DataFrame
    gases: list[str]
    ground_at: Callable[[Array], Array] | None


def prepare_samples(
    flight: Flight, settings: MassBalanceSettings, notes: Notes, terrain: Terrain | None
) -> PreparedFlight:
    """Give each sample its place on a local plane, its height, wind and dry-air density."""
    gases = list(settings.gases or flight.gases)
    for gas in set(gases) - set(flight.gases):
        raise InputError(f"it has no {gas} column. Name it with `columns.{gas}`.")
    data = _positioned(flight.data)
    plane = LocalPlane.around(data["latitude"], data["longitude"])
    easting, northing = plane.to_metres(data["latitude"], data["longitude"])
    logged = LoggedHeights(data, easting + 1j * northing, flight.height_datum)
    elevation_m = settings.ground_elevation_m
    if terrain:
        crs = plane.crs
        found = over_terrain(logged, lambda at: terrain(crs, at.real, at.imag), elevation_m, notes)
    else:
        found = without_terrain(logged, elevation_m, notes)
    data = data.assign(
        easting_m=easting,
        northing_m=northing,
        height_m=found.on_wall,
        height_above_ground_m=found.above_ground,
    )
    if found.elevation is not None:
        data = data.assign(terrain_m=found.elevation)
        if elevation_m is None and "altitude_msl_m" not in data:
            elevation_m = float(np.median(found.elevation))
    data = _in_window(data, settings, flight.timezone)
    check_length(data)

    heights = data["height_m"].to_numpy()
    east, north = _wind(data, flight.mast_height_m, settings, notes)
    east, north = plane.turn_to_grid(east, north, data["longitude"].to_numpy())
    kept = ["time", "latitude", "longitude", "easting_m", "northing_m", "height_m", "temperature_c"]
    kept += ["height_above_ground_m", "terrain_m"] if "terrain_m" in data else []
    kept += [f"{gas}{kind}_ppm" for gas in gases for kind in ("", "_unrestored")]
    samples = data.filter(items=kept).assign(
        seconds=epoch_seconds(data["time"]),
        wind_east_m_s=east,
        wind_north_m_s=north,
        air_density_kg_m3=dry_density(
            data,
            heights,
            notes,
            temperature_c=settings.temperature_c,
            pressure_hpa=settings.pressure_hpa,
            ground_elevation_m=elevation_m,
        ),
    )
    return PreparedFlight(plane, samples.reset_index(drop=True), gases, found.ground_at)


def _positioned(data: pd.DataFrame) -> pd.DataFrame:
    if not {"latitude", "longitude"} <= set(data):
        raise InputError(
            "it has no position. Name it with `columns.latitude` and `columns.longitude`, "
            "or add the autopilot's log."
        )
    height = next((name for name in ("height_agl_m", "altitude_msl_m") if name in data), None)
    if height is None:
        raise InputError(
            "it has no height. Name it with `columns.height_agl` or `columns.altitude_msl`."
        )
    data = data.dropna(subset=["latitude", "longitude", height])
    check_length(data)
    return data


def _in_window(
    data: pd.DataFrame, settings: MassBalanceSettings, timezone: str | None
) -> pd.DataFrame:
    """Keep the rows of the time window. A bare time of day falls on the day nearest the record."""
    first, last = data["time"].iloc[[0, -1]]
    inside = data["time"].between(
        first if settings.start is None else typed_time(settings.start, timezone, first),
        last if settings.end is None else typed_time(settings.end, timezone, first),
    )
    if not inside.any():
        raise InputError(
            f"the time window holds no samples: the record runs from {first:%Y-%m-%d %H:%M:%S} to "
            f"{last:%Y-%m-%d %H:%M:%S} UTC. Change `start` and `end`."
        )
    return data[inside]


def _wind(
    data: pd.DataFrame, measured_at_m: float | None, settings: MassBalanceSettings, notes: Notes
) -> tuple[Array, Array]:
    if settings.wind_speed_m_s is not None and settings.wind_from_deg is not None:
        speed = np.full(len(data), settings.wind_speed_m_s)
        east, north = air.wind_components(speed, settings.wind_from_deg)
        measured_at_m, origin = settings.wind_height_m, "The stated wind"
        if measured_at_m is None:
            message = "The stated wind is used at every level."
            notes.add("uniform_wind", message, "`wind_height_m` would scale it.")
    elif "wind_east_m_s" in data and data["wind_east_m_s"].notna().any():
        east, north = (data[name].to_numpy() for name in WIND_COLUMNS)
        origin = "The mast's wind, averaged over a minute,"
    else:
        raise InputError(
            "it has no wind speed and direction. Give a mast's file with `wind`, "
            "state the wind with `wind_speed_m_s` and `wind_from_deg`, or name the columns with "
            "`columns.wind_speed` and `columns.wind_from`."
        )
    if measured_at_m is None:
        return east, north
    notes.add(
        "scaled_wind",
        f"{origin} is scaled from {measured_at_m:g} m by a log profile with a roughness length of "
        f"{settings.roughness_m:g} m (`roughness_m`).",
    )
    ratio = air.log_wind_ratio(
        data["height_above_ground_m"].to_numpy(), measured_at_m, settings.roughness_m
    )
    return east * ratio, north * ratio
