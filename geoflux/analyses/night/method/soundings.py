"""A profile of the air, and those that a drone's flights give."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from geoflux.analyses.night.method.ground import GroundAir
from geoflux.core import air
from geoflux.core.arrays import Array, group_means
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.geometry.ascents import Leg, find_legs, group_flights
from geoflux.signals.airborne import dry_density, filled_in_time, wind_of, with_heights
from geoflux.signals.merge import epoch_seconds

# These are judgements.
STEP_M = 0.5
_INVERSION_K_M = 0.01  # Below this rise in θv, the air is no longer warmer with height.
_INVERSION_SMOOTHING_M, _INVERSION_SEARCH_M = 15.0, 45.0  # A ground inversion is steepest this low.
_HELD_STEPS = 3  # by which a leg's last value is carried upward
_LEAST_WIND_SHARE = 0.5  # of an ascent's samples, for a wind profile


@dataclass(frozen=True, eq=False)
class Sounding:
    """A profile of the air at ``heights``, which is held level below the lowest sample."""

    time: pd.Timestamp
    gas_ppm: Array
    moles_m3: Array  # of dry air
    theta_v_k: Array | None
    ground_hpa: float
    wind: Array | None = None  # eastward + i·northward
    descent_ppm: Array | None = None  # NaN where it did not come
    whole_ppm: Array | None = None  # ascents and descents together
    mast: tuple[Array, Array] | None = field(default=None, repr=False)  # heights and values
    missing_inlets_m: tuple[float, ...] = ()  # of a tower, which have stand-ins
    bound_ppm: Array | None = None  # with those stand-ins as far off as is likely

    @property
    def heights(self) -> Array:
        """The heights of the values, in metres above the ground."""
        return STEP_M * np.arange(len(self.gas_ppm))

    @property
    def reach_m(self) -> float:
        """The height of the last value."""
        return STEP_M * (len(self.gas_ppm) - 1)

    @property
    def ground_c(self) -> float:
        """The temperature at the ground, from T = p / (n R)."""
        kelvin = 100 * self.ground_hpa / (air.GAS_CONSTANT * self.moles_m3[0])
        return float(kelvin - air.ZERO_CELSIUS)

    def spliced(self, values: Array) -> Array:
        """Return the values with their foot replaced by the mast's inlets, if there are any."""
        if self.mast is None:
            return values
        is_low = self.heights <= self.mast[0][-1]
        return np.where(is_low, np.interp(self.heights, *self.mast), values)

    @property
    def inversion_m(self) -> float | None:
        """The top of the ground inversion: 0 with none, inf if not reached, and None if unknown."""
        if self.theta_v_k is None or len(self.theta_v_k) < 3:
            return None
        span = round(_INVERSION_SMOOTHING_M / STEP_M)
        slope = uniform_filter1d(np.gradient(self.theta_v_k, STEP_M), span, mode="reflect")
        strongest = int(slope[: round(_INVERSION_SEARCH_M / STEP_M)].argmax())
        if slope[strongest] < _INVERSION_K_M:
            return 0.0
        above = np.flatnonzero(slope[strongest:] < _INVERSION_K_M)
        return STEP_M * float(strongest + above[0]) if len(above) else np.inf


def _on_grid(heights: Array, values: Array, size: int, beyond: float | None = None) -> Array:
    known = np.isfinite(values)
    bins = np.round(np.maximum(heights[known], 0) / STEP_M).astype(int)
    at, means = group_means(bins, heights[known]), group_means(bins, values[known])
    filled = np.isfinite(at)
    return np.asarray(np.interp(STEP_M * np.arange(size), at[filled], means[filled], right=beyond))


def _theta_v(data: pd.DataFrame, heights: Array, pressure: Array) -> Array | None:
    if (celsius := filled_in_time(data, "temperature_c")) is None:
        return None
    water: Array | float = 0.0
    if (fraction := filled_in_time(data, "h2o_ppm")) is not None:
        water = air.PPM * fraction
    elif (humidity := filled_in_time(data, "relative_humidity_pct")) is not None:
        water = humidity / 100 * air.saturation_vapour_pressure_hpa(celsius) / pressure
    return np.asarray(air.potential_temperature_k(celsius, heights) / (1 - 0.378 * water))


def flown_soundings(
    data: pd.DataFrame, gas: str, ground: GroundAir, notes: Notes
) -> list[Sounding]:
    """Return a sounding for each flight: the mean of its ascents, in half-metre steps.

    The rotors stir the air that a descent samples, so descents serve only as a check.

    Parameters
    ----------
    ground
        Gives the temperature and pressure that the drone's record lacks.

    References
    ----------
    Kunz et al., amt-2019-221, sections 3.1 and 4.4.
    """
    data = with_heights(data.dropna(subset=f"{gas}_ppm"), notes)
    seconds, heights = epoch_seconds(data["time"]), data["height_m"].to_numpy()
    values = data[f"{gas}_ppm"].to_numpy()
    pressure = filled_in_time(data, "pressure_hpa")
    if pressure is None:
        pressure = air.pressure_aloft(
            ground.pressure_hpa(seconds, notes), air.STANDARD_TEMPERATURE_C, heights
        )
    state = data.assign(pressure_hpa=pressure)
    if filled_in_time(data, "temperature_c") is None:
        state["temperature_c"] = ground.temperature_c(seconds, notes)
    moles = dry_density(state, heights, notes) / air.AIR_MOLAR_MASS
    theta = _theta_v(data, heights, pressure)
    wind = wind_of(data) if "wind_east_m_s" in data else np.full(len(data), np.nan)
    ground_hpa = air.pressure_aloft(pressure, air.STANDARD_TEMPERATURE_C, -heights)

    def mean_of(legs: list[Leg], column: Array, size: int) -> Array:
        """Average the legs by height, counting each once however slowly it was flown."""
        each = [_on_grid(heights[leg.rows], column[leg.rows], size, np.nan) for leg in legs]
        mean = pd.DataFrame(each, columns=range(size), dtype=float).mean()
        return np.asarray(mean.ffill(limit=_HELD_STEPS).to_numpy())

    soundings = []
    for legs in group_flights(seconds, find_legs(seconds, heights)):
        if not (ups := [leg for leg in legs if leg.rising]):
            continue
        rows = np.concatenate([np.arange(leg.rows.start, leg.rows.stop) for leg in ups])
        size, downs = int(heights[rows].max() / STEP_M), [leg for leg in legs if not leg.rising]
        wind_profile = None
        if np.isfinite(wind[rows]).mean() > _LEAST_WIND_SHARE:
            east, north = (
                _on_grid(heights[rows], part[rows], size) for part in (wind.real, wind.imag)
            )
            wind_profile = east + 1j * north
        soundings.append(
            Sounding(
                pd.Timestamp(seconds[rows].mean(), unit="s", tz="UTC").round("s"),
                mean_of(ups, values, size),
                mean_of(ups, moles, size),
                None if theta is None else mean_of(ups, theta, size),
                float(np.median(ground_hpa[rows])),
                wind_profile,
                mean_of(downs, values, size) if downs else None,
                mean_of(legs, values, size),
            )
        )
    if not soundings:
        raise InputError(
            "it holds no ascent. Give flights that climb from near the ground, or a tower's inlets."
        )
    return soundings
