"""The sun's position, by the Astronomical Almanac's short formulae (good to about 0.01°)."""

import numpy as np

from geoflux.core.arrays import Array

_J2000_S = 946_728_000.0


def solar_elevation_deg(epoch_seconds: Array, latitude: float, longitude: float) -> Array:
    """Return the sun's geometric elevation, at which its upper edge sets at −0.833°."""
    days = (epoch_seconds - _J2000_S) / 86_400
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(
        280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    tilt, lat = np.radians(23.439 - 4e-7 * days), np.radians(latitude)
    right_ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + longitude) - right_ascension
    sine = np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.cos(
        hour_angle
    )
    return np.asarray(np.degrees(np.arcsin(sine)))


SEASONS = ("winter", "spring", "summer", "autumn")


def season(month: Array, latitude: float) -> Array:
    """Return each month's meteorological season. In the south, summer is December to February."""
    return np.asarray(np.array(SEASONS)[(np.asarray(month) // 3 + 2 * (latitude < 0)) % 4])
