"""The air's stability where nobody measured it."""

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.sun import solar_elevation_deg
from geoflux.geometry.projection import LocalPlane

# Pasquill's classes as numbers, from 0 for A to 5 for F, in winds below 2, 3, 5 and 6 m/s and
# above. The sky is taken as partly cloudy, so a night's class is the mean of clear and overcast.
_SPEEDS_M_S, _ELEVATIONS_DEG = (2, 3, 5, 6), (0, 15, 35, 60)
_CLASSES = np.array(
    [
        [4.5, 4.5, 3.5, 3, 3],  # night
        [3, 3, 3, 3, 3],  # dawn and dusk
        [1, 2, 2, 3, 3],  # slight sunshine
        [0.5, 1, 1.5, 2.5, 3],  # moderate
        [0, 0.5, 1, 2, 2],  # strong
    ]
)
# Golder's (1972) relation for each class, as Seinfeld and Pandis fit it: 1/L = a + b log₁₀ z₀.
_GOLDER_A = (-0.096, -0.037, -0.002, 0, 0.004, 0.035)
_GOLDER_B = (0.029, 0.029, 0.018, 0, -0.018, -0.036)
_MEAN_WIND_S = 1800


def inverse_obukhov_from_sun(
    seconds: Array, speed_at_10_m: Array, plane: LocalPlane, roughness_m: float
) -> Array:
    """Estimate 1/L in 1/m from Pasquill's class, which follows from the sun's height and the wind."""
    speed = pd.Series(speed_at_10_m).groupby(seconds // _MEAN_WIND_S).transform("mean")
    elevation = solar_elevation_deg(seconds, plane.latitude, plane.longitude)
    classes = _CLASSES[np.digitize(elevation, _ELEVATIONS_DEG), np.digitize(speed, _SPEEDS_M_S)]
    by_class = np.add(_GOLDER_A, np.multiply(_GOLDER_B, np.log10(min(roughness_m, 0.5))))
    return np.asarray(np.interp(classes, np.arange(6), by_class))
