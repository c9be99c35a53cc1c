"""The wind and turbulence of a night, from whatever was measured or modelled."""

from collections.abc import Callable

import numpy as np

from geoflux.analyses.night.result import NightBudget
from geoflux.analyses.night.settings import ColumnSettings
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion.hanna import turbulence
from geoflux.dispersion.particles import Atmosphere
from geoflux.signals.merge import epoch_seconds

# These are judgements.
_SLICE_S, _LAYERS = 600.0, 300
_USUAL_OBUKHOV_M, _SHALLOWEST_M, _LEAST_FRICTION_M_S = 30.0, 30.0, 0.03  # of a calm night
_LID_OVER_TOP, _LID_OVER_MIXING_HEIGHT = 2.4, 1.5  # The default lid is the higher of the two.
_OLDEST_S = 3 * 3600  # for a surface record of turbulence
_ZETA_RANGE = (-2, 1)  # in which the similarity functions are used
_LEAST_INVERSE_LENGTH = 1e-6  # 1/m; it keeps L finite in neutral air
_WIND_HEIGHT_M = 10.0  # the standard one, from which u* is estimated
Winds = Callable[[Array, Array], Array]  # from times and heights, as (time, height)


def night_atmosphere(
    night: NightBudget, released_s: float, settings: ColumnSettings, notes: Notes
) -> Atmosphere:
    """Return the wind and turbulence that particles meet, in slices from their release back to t₀.

    The wind is the drone's, the weather file's or the surface record's, in that order. Turbulence
    is Hanna's. Where none was measured, u* = κ ū / (ln(z/z₀) − ψ) at 10 m.

    ``released_s`` is the profile's time, in seconds since 1970.
    """
    slices = np.arange(np.ceil((released_s - night.t0.timestamp()) / _SLICE_S))
    times = released_s - _SLICE_S * (slices + 0.5)
    depth = _mixing_height(night, times, settings, notes)
    lid = settings.lid_m or max(_LID_OVER_TOP * night.top_m, _LID_OVER_MIXING_HEIGHT * depth.max())
    heights, winds = np.linspace(0, lid, _LAYERS + 1), _winds(night, settings, notes)
    length = _obukhov_length(night, times, notes)
    if readings := night.records.readings_near("friction_velocity_m_s", times, _OLDEST_S):
        friction = np.interp(times, *readings)
    else:
        zeta = np.clip(_WIND_HEIGHT_M / length, *_ZETA_RANGE)
        profile = np.log(_WIND_HEIGHT_M / settings.roughness_m) - air.psi_momentum(zeta)
        friction = air.VON_KARMAN * np.abs(winds(times, np.array([_WIND_HEIGHT_M]))[:, 0]) / profile
        source = f"{_WIND_HEIGHT_M:g} m, with a roughness length of {settings.roughness_m:g} m"
        notes.add("friction_from_wind", f"u* is estimated from the wind at {source}.")
    scales = zip(np.maximum(friction, _LEAST_FRICTION_M_S), length, depth, strict=True)
    sigma, time_scale = np.moveaxis(np.array([turbulence(heights, *one) for one in scales]), 1, 0)
    surface_m = np.minimum(depth, lid) / 2
    return Atmosphere(_SLICE_S, heights, winds(times, heights), sigma, time_scale, surface_m)


def _obukhov_length(night: NightBudget, times: Array, notes: Notes) -> Array:
    """Interpolate L by its inverse, which passes smoothly through neutral."""
    if readings := night.records.readings_near("obukhov_length_m", times, _OLDEST_S):
        clock, lengths = readings
        inverse = np.interp(times, clock, 1 / np.where(lengths == 0, 1.0, lengths))
        return 1 / np.where(np.abs(inverse) < _LEAST_INVERSE_LENGTH, _LEAST_INVERSE_LENGTH, inverse)
    message = (
        f"With no Obukhov length, the night is taken as stable, with L = {_USUAL_OBUKHOV_M:g} m."
    )
    notes.add("stable_night", message)
    return np.full(len(times), _USUAL_OBUKHOV_M)


def _mixing_height(
    night: NightBudget, times: Array, settings: ColumnSettings, notes: Notes
) -> Array:
    if settings.mixing_height_m:
        return np.full(len(times), settings.mixing_height_m)
    readings = night.records.readings_near("boundary_layer_height_m", times, _OLDEST_S)
    if readings is None:
        inversions = [
            (one.time.timestamp(), min(one.inversion_m, one.reach_m))
            for one in (flight.sounding for flight in night.used)
            if one.inversion_m
        ]
        source = "that of the inversion" if inversions else "the top of the budget"
        notes.add("mixing_height", f"The mixing height is taken as {source} (`mixing_height_m`).")
        moments, depths = np.transpose(inversions or [(0, night.top_m)])
        readings = moments, depths
    return np.asarray(np.maximum(np.interp(times, *readings), _SHALLOWEST_M))


def _winds(night: NightBudget, settings: ColumnSettings, notes: Notes) -> Winds:
    first, weather = night.flights[0].sounding, night.weather
    soundings = (flight.sounding for flight in night.flights)
    flown = [
        (one.time.timestamp(), one.heights, one.wind) for one in soundings if one.wind is not None
    ]

    def measured(times: Array, heights: Array) -> Array:
        clock = [time for time, _, _ in flown]
        profiles = np.array([np.interp(heights, levels, wind) for _, levels, wind in flown])
        return np.transpose([np.interp(times, clock, level) for level in profiles.T])

    def modelled(times: Array, heights: Array) -> Array:
        assert weather is not None
        levels, (u, v) = weather.above_ground(times, first.ground_hpa, first.ground_c, "u", "v")
        below = np.minimum(air.log_wind_ratio(heights, levels[0], settings.roughness_m), 1)
        return np.asarray([np.interp(heights, levels, wind) for wind in u + 1j * v] * below)

    def note(source: str) -> None:
        notes.add("particle_wind", f"The particles follow {source}.")

    if flown:
        note("the drone's wind profiles, interpolated in time")
        return measured
    if weather is not None:
        note(f"the wind of {weather.name}, with a log profile below its lowest level")
        return modelled
    east, north = (night.records.at_ground(f"wind_{side}_m_s") for side in ("east", "north"))
    if east is None or north is None:
        raise InputError(
            "a footprint needs the wind. Give it with the profiles, in `weather` or in `surface`."
        )
    height = settings.wind_height_m
    note(f"the surface wind, scaled from {height:g} m by a log profile (`wind_height_m`)")
    clock = epoch_seconds(east["time"])
    wind = east.iloc[:, 1].to_numpy() + 1j * north.iloc[:, 1].to_numpy()
    return lambda times, heights: np.outer(
        np.interp(times, clock, wind), air.log_wind_ratio(heights, height, settings.roughness_m)
    )
