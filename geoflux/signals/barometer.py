"""Height from the air's pressure, for a payload that records no other."""

import numpy as np
import pandas as pd

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.quality import Notes

# These thresholds are judgements.
_LEAST_CLIMB_M = 5.0  # less may be the weather
_GROUND_SAMPLES = 5  # a running median of these keeps one gust from setting the ground


def barometric_height(
    pressure_hpa: Array | float, ground_hpa: float, temperature_c: Array | float
) -> Array:
    """Return the height above the level of ``ground_hpa``, by the hypsometric equation.

    z = (R T / M g) ln(p₀ / p), where T is the mean temperature of the layer between the levels.
    """
    kelvin = temperature_c + air.ZERO_CELSIUS
    scale_height = air.GAS_CONSTANT * kelvin / (air.AIR_MOLAR_MASS * air.GRAVITY)
    return np.asarray(scale_height * np.log(ground_hpa / pressure_hpa))


def with_barometric_height(data: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Add ``height_agl_m`` to a track that has a pressure but no height.

    The ground is the highest pressure that the record holds for a few samples.
    """
    agl, msl, places, pressures = (
        data[name].count() if name in data else 0
        for name in ("height_agl_m", "altitude_msl_m", "latitude", "pressure_hpa")
    )
    if agl or msl or not places or pressures < _GROUND_SAMPLES:
        return data
    pressure = data["pressure_hpa"]
    ground = float(pressure.dropna().rolling(_GROUND_SAMPLES).median().max())
    measured = data.get("temperature_c", pd.Series()).dropna()
    temperature = float(measured.mean()) if len(measured) else air.STANDARD_TEMPERATURE_C
    height = barometric_height(pressure.to_numpy(), ground, temperature)
    if np.nanmax(height) < _LEAST_CLIMB_M:
        return data
    notes.add(
        "barometric_height",
        f"There is no height, so it is worked out from the air pressure, with the highest "
        f"({ground:.1f} hPa) as the ground. That holds only if the record includes take-off or "
        "landing, and a change of 0.1 hPa in the weather shifts it by 0.8 m.",
    )
    return data.assign(height_agl_m=height)
