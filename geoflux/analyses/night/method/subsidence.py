"""The vertical wind through a night, as stated or from a weather model."""

import numpy as np
import pandas as pd

from geoflux.analyses.night.method import terms
from geoflux.analyses.night.method.soundings import Sounding
from geoflux.analyses.night.settings import NightSettings
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.geodata.weather import WeatherColumn

_DENSITY_SCALE_M = 10_400.0  # of the standard atmosphere near the ground
_FASTEST_M_S = 1.0  # a judgement: a calm night's is far less, so more points to a wrong unit


def vertical_wind(
    settings: NightSettings,
    weather: WeatherColumn | None,
    first: Sounding,
    t0: pd.Timestamp,
    top_m: float,
    notes: Notes,
) -> terms.VerticalWind | None:
    """Return the upward wind w by time and height, or None if there is nothing to take it from.

    A stated w falls evenly from the top to the ground. A weather model's is w = −ω / (ρ g).

    Parameters
    ----------
    first
        The night's first sounding, whose pressure and density place the model's levels.

    References
    ----------
    Kunz et al., amt-2019-221, section 3.3.
    """
    if (stated := settings.vertical_wind_m_s) is not None:
        message = (
            "The stated vertical wind holds at the top, and falls evenly to zero at the ground."
        )
        notes.add("stated_vertical_wind", message)
        return lambda _, heights: stated * heights / top_m
    if weather is None:
        message = (
            "With no vertical wind, subsidence is taken as zero (`vertical_wind_m_s`, `weather`)."
        )
        notes.add("no_vertical_wind", message)
        return None
    is_omega = "upward" not in weather.fields
    form = "as −ω/(ρg)" if is_omega else "in m/s"
    message = f"The vertical wind is from {weather.name}, {form}, and zero at the ground."
    notes.add("modelled_vertical_wind", message)
    notes.extend(weather.notes)

    def modelled(since_s: Array, heights: Array) -> Array:
        seconds, name = t0.timestamp() + since_s, "w" if is_omega else "upward"
        levels, (upward,) = weather.above_ground(seconds, first.ground_hpa, first.ground_c, name)
        if is_omega:
            density = air.AIR_MOLAR_MASS * first.moles_m3[0] * np.exp(-levels / _DENSITY_SCALE_M)
            upward = -upward / (density * air.GRAVITY)
        if (fastest := np.abs(upward[:, 0]).max()) > _FASTEST_M_S:
            raise InputError(
                f"{weather.name}: its vertical wind reaches {fastest:.1f} m/s at {levels[0]:.0f} m, "
                "which no calm night has. Check its unit."
            )
        return np.array(
            [np.interp(z, [0, *levels], [0, *w]) for z, w in zip(heights, upward, strict=True)]
        )

    return modelled
