"""A flight's samples as places, heights, winds and air densities."""

import numpy as np
import pandas as pd

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.signals.flight import WIND_COLUMNS

FEWEST_SAMPLES = 30  # a judgement
_GROUND_QUANTILE = 0.002  # of the altitudes, so that one low fix does not count; a judgement


def points_of(samples: pd.DataFrame) -> Array:
    """Return the places as easting + i·northing."""
    return np.asarray(samples["easting_m"].to_numpy() + 1j * samples["northing_m"].to_numpy())


def wind_of(samples: pd.DataFrame) -> Array:
    """Return the wind as eastward + i·northward."""
    east, north = (samples[name].to_numpy() for name in WIND_COLUMNS)
    return np.asarray(east + 1j * north)


def check_length(data: pd.DataFrame) -> None:
    """Refuse a record with too few samples for any method."""
    if len(data) < FEWEST_SAMPLES:
        raise InputError(
            f"it is too short: {len(data)} sample(s) have a gas reading and a place, and at "
            f"least {FEWEST_SAMPLES} are needed. Give the whole flight, or widen the time window."
        )


def with_heights(data: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Return the rows of a vertical profile that have a height, with it in ``height_m``."""
    name = next((name for name in ("height_agl_m", "altitude_msl_m") if name in data), None)
    if name is None:
        raise InputError(
            "it has no height. Name it with `columns.height_agl` or `columns.altitude_msl`."
        )
    data = data.dropna(subset=name)
    check_length(data)
    ground = 0.0 if name == "height_agl_m" else float(data[name].quantile(_GROUND_QUANTILE))
    if name == "altitude_msl_m":
        message = f"The ground is taken as the record's lowest point, {ground:.1f} m above the sea."
        notes.add("ground_level", message)
    return data.assign(height_m=data[name] - ground).reset_index(drop=True)


def filled_in_time(data: pd.DataFrame, name: str) -> Array | None:
    """Return a slowly changing column with its gaps bridged, or None if it is absent or empty."""
    if name not in data or data[name].isna().all():
        return None
    return np.asarray(data[name].interpolate(limit_direction="both").to_numpy())


def dry_density(
    data: pd.DataFrame,
    heights: Array,
    notes: Notes,
    *,
    temperature_c: float | None = None,
    pressure_hpa: float | None = None,
    ground_elevation_m: float | None = None,
) -> Array:
    """Return the dry air's density at each sample, in kg/m³: ρ = M (p − e) / (R T).

    Parameters
    ----------
    temperature_c, pressure_hpa
        At the ground. They replace the record's, and are carried aloft at the standard lapse rate.
    ground_elevation_m
        Gives the standard pressure, where there is no other.
    """
    temperature = filled_in_time(data, "temperature_c") if temperature_c is None else None
    if temperature is None:
        at_ground = _at_ground(data, "temperature_c", temperature_c)
        if at_ground is None:
            at_ground = air.STANDARD_TEMPERATURE_C
            message = f"No temperature was given; {at_ground:g} °C is assumed (`temperature_c`)."
            notes.add("standard_temperature", message)
        temperature = at_ground - air.STANDARD_LAPSE_RATE * heights

    pressure = filled_in_time(data, "pressure_hpa") if pressure_hpa is None else None
    if pressure is None:
        at_ground = _at_ground(data, "pressure_hpa", pressure_hpa)
        if at_ground is None:
            altitude = filled_in_time(data, "altitude_msl_m")
            elevation = 0.0 if altitude is None else float(np.median(altitude - heights))
            elevation = ground_elevation_m or elevation
            standard = air.STANDARD_PRESSURE_HPA, air.STANDARD_TEMPERATURE_C
            at_ground = float(air.pressure_aloft(*standard, elevation))
            message = f"No pressure was given; {at_ground:.0f} hPa is assumed (`pressure_hpa`)."
            notes.add("standard_pressure", message)
        ground_c = temperature + air.STANDARD_LAPSE_RATE * heights
        pressure = air.pressure_aloft(at_ground, ground_c, heights)

    if (water := filled_in_time(data, "h2o_ppm")) is not None:
        pressure = pressure * (1 - air.PPM * water)
    elif (humidity := filled_in_time(data, "relative_humidity_pct")) is not None:
        pressure = pressure - humidity / 100 * air.saturation_vapour_pressure_hpa(temperature)
    return air.air_density(pressure, temperature)


def _at_ground(data: pd.DataFrame, name: str, stated: float | None) -> Array | float | None:
    return filled_in_time(data, f"ground_{name}") if stated is None else stated
