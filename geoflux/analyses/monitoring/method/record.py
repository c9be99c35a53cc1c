"""The readings of all sensors and the weather, on one clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geoflux.analyses.monitoring.method.stability import inverse_obukhov_from_sun
from geoflux.analyses.monitoring.settings import MonitorSettings, SensorPlace
from geoflux.core import air
from geoflux.core.arrays import Array, group_means
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes
from geoflux.dispersion.surface_layer import profile_shape
from geoflux.geometry.projection import LocalPlane

# These are judgements. A plume takes some seconds to cross a site, and an event lasts minutes.
_SHORT_RECORD_S, _SHORT_STEP_S, _SHORT_BLOCK_S = 3 * 3600, 5, 60
_STEP_S, _BLOCK_S, _MIN_BLOCKS = 60, 300, 3
_WIND_GAP_S, _AIR_GAP_S = 300, 6 * 3600  # Values are interpolated across gaps this long.
_USUAL_INLET_M, _LOWEST_WIND_M = 2.0, 1.0
_OPEN_GROUND_M = (
    0.03  # the roughness length of Davenport's open class: grass or gravel, few obstacles
)
_ROUGHNESSES_M = np.geomspace(1e-4, 1.0, 60)


@dataclass(frozen=True, eq=False)
class SensorSeries:
    """One sensor's readings in time order, with times in seconds since 1970."""

    place: SensorPlace
    seconds: Array
    ppm: Array


@dataclass(frozen=True, eq=False)
class SensorReadings:
    """What the files hold. ``weather`` has standard columns, and seconds since 1970 as its index."""

    gas: str
    sensors: Sequence[SensorSeries]
    weather: pd.DataFrame
    notes: Sequence[Finding] = ()
    timezone: str | None = None
    zone_is_sure: bool = True


@dataclass(frozen=True, eq=False)
class Record:
    """Means over even steps, with a row for each step that has a reading and a column for each sensor.

    Steps are pooled into blocks of some minutes, within which a source's rate is constant.
    Places and winds are east + i·north. A point sensor's two ends are the same.
    """

    seconds: Array  # at each step's start
    step_s: int
    block_s: int
    ppm: Array
    names: Sequence[str]
    ends: Array
    heights_m: Array
    wind: Array  # NaN where it is not known
    wind_height_m: float
    inverse_obukhov: Array
    is_stability_measured: bool
    roughness_m: float
    ppm_per_kg_m3: Array
    calm_m_s: float

    @cached_property
    def block(self) -> Array:
        """The number of each step's block."""
        return np.asarray(np.cumsum(np.diff(self.seconds // self.block_s, prepend=-1) != 0) - 1)

    @cached_property
    def block_starts(self) -> Array:
        """The first step of each block."""
        return np.flatnonzero(np.diff(self.block, prepend=-1))

    @cached_property
    def block_seconds(self) -> Array:
        return np.asarray(self.seconds[self.block_starts] // self.block_s * self.block_s)

    @cached_property
    def block_hours(self) -> Array:
        """The time that each block's steps cover."""
        return np.asarray(np.bincount(self.block) * self.step_s / air.SECONDS_PER_HOUR)

    @cached_property
    def block_speeds(self) -> Array:
        return self.block_means(np.abs(self.wind))

    @cached_property
    def is_usable(self) -> Array:
        """Whether each block has a reading, and a wind that carries a plume."""
        has_reading = np.isfinite(self.ppm).any(axis=1) & np.isfinite(self.wind)
        in_block = np.logical_or.reduceat(has_reading, self.block_starts)
        return np.asarray(in_block & (self.block_speeds >= self.calm_m_s))

    def block_means(self, values: Array) -> Array:
        """Average values by step over each block, leaving out those that are missing."""
        known = np.isfinite(values)
        sums = np.add.reduceat(np.where(known, values, 0), self.block_starts)
        counts = np.add.reduceat(known, self.block_starts, dtype=np.int32)
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def build_record(
    readings: SensorReadings, plane: LocalPlane, settings: MonitorSettings, notes: Notes
) -> Record:
    """Average the readings and the weather over common steps, and describe the air."""
    step_s, block_s = _steps(readings.sensors)
    ticks = np.unique(
        np.concatenate([np.unique(one.seconds // step_s) for one in readings.sensors])
    )
    seconds = ticks.astype(np.int64) * step_s
    if len(np.unique(seconds // block_s)) < _MIN_BLOCKS:
        raise InputError(
            f"the readings cover under {_MIN_BLOCKS * block_s / 60:g} minutes, too few for a rate."
        )
    ppm = np.empty((len(ticks), len(readings.sensors)), np.float32)
    for column, one in enumerate(readings.sensors):
        ppm[:, column] = group_means(
            np.searchsorted(ticks, one.seconds // step_s), one.ppm, len(ticks)
        )

    def weather(name: str, gap_s: float) -> Array:
        return _on_steps(readings.weather.get(name), seconds, step_s, gap_s)

    wind = _wind(
        weather("wind_east_m_s", _WIND_GAP_S),
        weather("wind_north_m_s", _WIND_GAP_S),
        settings,
        notes,
    )
    places = [one.place for one in readings.sensors]
    heights_m = _heights(places, settings, notes)
    wind_height_m = settings.wind_height_m or max(float(np.median(heights_m)), _LOWEST_WIND_M)
    if settings.wind_height_m is None:
        message = (
            f"The wind is taken as measured {wind_height_m:g} m up, like the gas (`wind_height_m`)."
        )
        notes.add("wind_height", message)
    inverse_obukhov = weather("inverse_obukhov", _WIND_GAP_S)
    is_measured = bool(np.isfinite(inverse_obukhov[np.isfinite(wind)]).mean() > 0.5)
    friction = weather("friction_velocity_m_s", _WIND_GAP_S)
    roughness_m = settings.roughness_m or _roughness(
        wind, friction, inverse_obukhov, wind_height_m, notes
    )
    guessed = np.zeros(len(seconds))
    if readings.zone_is_sure:
        at_10_m = profile_shape(10.0, roughness_m, 0) / profile_shape(wind_height_m, roughness_m, 0)
        guessed = inverse_obukhov_from_sun(seconds, np.abs(wind) * at_10_m, plane, roughness_m)
    if not is_measured:
        how = (
            "estimated from the sun's height and the wind"
            if readings.zone_is_sure
            else "taken as neutral, since the time zone is not known (`timezone`)"
        )
        notes.add("stability", f"No Obukhov length is given, so the air's stability is {how}.")
    density = _density(
        weather("pressure_hpa", _AIR_GAP_S), weather("temperature_c", _AIR_GAP_S), settings, notes
    )
    return Record(
        seconds=seconds,
        step_s=step_s,
        block_s=block_s,
        ppm=ppm,
        names=[place.name for place in places],
        ends=np.array([_ends(place, plane) for place in places]),
        heights_m=heights_m,
        wind=wind,
        wind_height_m=wind_height_m,
        inverse_obukhov=np.where(np.isfinite(inverse_obukhov), inverse_obukhov, guessed),
        is_stability_measured=is_measured,
        roughness_m=roughness_m,
        ppm_per_kg_m3=1 / (density * air.kg_per_kg_per_ppm(readings.gas)),
        calm_m_s=settings.calm_m_s,
    )


def _period_s(seconds: Array) -> float:
    """Return the usual time between stamps. The lower quartile is that even where many are missing."""
    steps = np.diff(np.unique(seconds))
    return float(np.quantile(steps, 0.25, method="lower")) if len(steps) else _STEP_S


def _steps(sensors: Sequence[SensorSeries]) -> tuple[int, int]:
    """Return the lengths of a step and of a block in seconds.

    A laser that visits its paths in turn has stamps that are closer than any one path's.
    """
    stamps = np.unique(np.concatenate([np.unique(one.seconds) for one in sensors]))
    own_s = float(np.median([_period_s(one.seconds) for one in sensors]))
    is_short = len(np.unique(stamps // _STEP_S)) * max(_STEP_S, own_s) < _SHORT_RECORD_S
    step_s = max(_period_s(stamps), min(own_s, _STEP_S), _SHORT_STEP_S if is_short else _STEP_S)
    step_s = 5 * round(step_s / 5)
    return step_s, step_s * max(round((_SHORT_BLOCK_S if is_short else _BLOCK_S) / step_s), 1)


def _on_steps(values: pd.Series | None, seconds: Array, step_s: int, gap_s: float) -> Array:
    """Average a series over each step, and interpolate it where it was measured less often."""
    if values is None or (values := values[np.isfinite(values)]).empty:
        return np.full(len(seconds), np.nan)
    ticks, tick = np.unique(values.index.to_numpy() // step_s, return_inverse=True)
    known, means = ticks * step_s, group_means(tick, values.to_numpy())
    after = np.minimum(np.searchsorted(known, seconds), len(known) - 1)
    apart = np.minimum(
        np.abs(known[after] - seconds), np.abs(known[np.maximum(after - 1, 0)] - seconds)
    )
    is_near = apart <= max(gap_s / 2, _period_s(known))
    return np.where(is_near, np.interp(seconds, known, means), np.nan)


def _wind(east: Array, north: Array, settings: MonitorSettings, notes: Notes) -> Array:
    wind = east + 1j * north
    if settings.wind_speed_m_s is not None and settings.wind_from_deg is not None:
        stated = air.wind_components(settings.wind_speed_m_s, settings.wind_from_deg)
        wind = np.full(len(wind), complex(*stated))
        message = (
            "One steady wind is stated for the whole record, so a plume's swings are not known."
        )
        notes.warn("steady_wind", message, "Log the wind beside the sensors.")
    if not np.isfinite(wind).any():
        raise InputError(
            "no wind was measured while the sensors ran. Give its file with `wind`, and check "
            "both files' time zones; or name its columns with `columns.wind_speed` and `columns.wind_from`."
        )
    return np.asarray(wind * np.exp(-1j * np.radians(settings.declination_deg or 0)))


def _heights(places: Sequence[SensorPlace], settings: MonitorSettings, notes: Notes) -> Array:
    usual_m = _USUAL_INLET_M if settings.inlet_height_m is None else settings.inlet_height_m
    if settings.inlet_height_m is None and (
        names := [p.name for p in places if p.height_m is None]
    ):
        message = f"No height is given for {', '.join(names)}, so {usual_m:g} m is taken (`inlet_height_m`)."
        notes.add("inlet_height", message)
    return np.array([usual_m if place.height_m is None else place.height_m for place in places])


def _ends(place: SensorPlace, plane: LocalPlane) -> tuple[complex, complex]:
    near = complex(*plane.to_metres(place.latitude, place.longitude))
    if place.reflector_latitude is None or place.reflector_longitude is None:
        return near, near
    return near, complex(*plane.to_metres(place.reflector_latitude, place.reflector_longitude))


def _roughness(
    wind: Array, friction: Array, inverse_obukhov: Array, height_m: float, notes: Notes
) -> float:
    """Return the z₀ at which the profile best gives the measured u* from the measured wind."""
    known = np.flatnonzero((friction > 0) & (np.abs(wind) > 0))
    if not len(known):
        message = f"A roughness length of {_OPEN_GROUND_M:g} m is assumed (`roughness_m`)."
        notes.add("roughness", message)
        return _OPEN_GROUND_M
    known = known[:: 1 + len(known) // 2000]
    measured = air.VON_KARMAN * np.abs(wind[known]) / friction[known]
    stability = np.nan_to_num(inverse_obukhov[known])
    tried = _ROUGHNESSES_M[height_m / 3 > _ROUGHNESSES_M]
    misfits = [np.median(profile_shape(height_m, z0, stability) - measured) for z0 in tried]
    roughness_m = float(tried[np.argmin(np.abs(misfits))])
    notes.add(
        "roughness", f"A roughness length of {roughness_m:.2g} m follows from the wind and u*."
    )
    return roughness_m


def _density(pressure: Array, temperature: Array, settings: MonitorSettings, notes: Notes) -> Array:
    def filled(values: Array, stated: float | None) -> Array | float | None:
        if stated is not None or not np.isfinite(values).any():
            return stated
        return np.where(np.isfinite(values), values, np.nanmedian(values))

    celsius = filled(temperature, settings.temperature_c)
    if celsius is None:
        celsius = air.STANDARD_TEMPERATURE_C
        notes.add(
            "temperature_assumed", f"The air is taken to be at {celsius:g} °C (`temperature_c`)."
        )
    hpa = filled(pressure, settings.pressure_hpa)
    if hpa is None:
        elevation_m = settings.ground_elevation_m or 0.0
        hpa = float(
            air.pressure_aloft(air.STANDARD_PRESSURE_HPA, air.STANDARD_TEMPERATURE_C, elevation_m)
        )
        notes.add(
            "pressure_assumed",
            f"The pressure is taken as {hpa:.0f} hPa, which is usual {elevation_m:g} m above the sea.",
            "Rates are 12 % too high for each 1,000 m more. Set `pressure_hpa` or `ground_elevation_m`.",
        )
    return np.broadcast_to(air.air_density(hpa, celsius), pressure.shape)
