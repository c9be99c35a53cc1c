"""A tower's record on an even grid of local time, with its drivers and its net exchange."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.analyses.annual.method.gap_filling import Drivers, fill_gaps
from geoflux.analyses.annual.method.storage import storage_flux
from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.core import air, sun
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.tables.table import Table

MARGIN = pd.Timedelta(days=16)  # of empty grid at each end, into which a year may reach
_NIGHT_W_M2 = 10.0  # as in REddyProc
_PHOTONS_A_JOULE = 2.1  # µmol of visible light in sunshine
_CLEAR_SKY_W_M2 = 1000.0
# The limits below are judgements.
_LEAST_DRIVER_SHARE = 0.3  # of the fluxes, that a driver or a storage term must cover
_PREFERRED_SHARE = 0.5  # of another column's records, that a flux must have to be chosen over it
_LONGEST_RECORD = pd.Timedelta(days=60 * 366)
_STAMP_SLACK, _STEP_SLACK = pd.Timedelta(seconds=5), 1.05  # since loggers' clocks jitter
_LEAST_DAILY_CYCLE = 0.4  # the mean resultant length of the hours of sunshine
# In hPa, the driest hours of a month have a deficit of over this share of saturation.
_LEAST_DRYNESS, _DRIEST_QUANTILE, _DRYNESS_DAYS = 0.1, 0.99, 30
_CO2, _NEE, _CH4 = "co2_flux_umol_m2_s", "nee_umol_m2_s", "ch4_flux_umol_m2_s"
_HOLDS_STORAGE = "The file's NEE is used, and taken to hold the storage below the sensor already."
_HALF_HOUR, _HOUR = pd.Timedelta(minutes=30), pd.Timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class TowerSeries:
    """A tower's record, with each gas's measured net exchange in ``fluxes``, in µmol/(m² s).

    ``times`` are the periods' starts on the site's standard time, ``utc_offset`` ahead of UTC.
    """

    times: pd.DatetimeIndex
    utc_offset: pd.Timedelta
    fluxes: dict[str, Array]
    ustar: Array
    night: Array
    drivers: Drivers


def regular_series(
    tables: Sequence[Table],
    profile: pd.DataFrame | None,
    site: TowerSite,
    settings: AnnualSettings,
    notes: Notes,
) -> TowerSeries:
    """Put the tables on a grid of half-hours, or of hours. Shorter periods are averaged."""
    with_flux = [table for table in tables if {_CO2, _NEE, _CH4} & set(table.data)]
    if not with_flux:
        raise InputError(
            "it has no CO₂ or CH₄ flux. Name it with `columns.co2_flux` or `columns.ch4_flux`."
        )
    step = _step(with_flux)
    on_utc = with_flux[0].zone_is_sure
    east_deg = (site.longitude + 180) % 360 - 180
    offset = pd.Timedelta(hours=round(east_deg / 15) if on_utc else 0)

    def on_time_grid(data: pd.DataFrame) -> pd.DataFrame:
        local = pd.DatetimeIndex(data.index).tz_localize(None) + offset
        return data.groupby((local + _STAMP_SLACK).floor(step)).mean()

    data = pd.concat([on_time_grid(_by_time(table)) for table in tables]).groupby(level=0).first()
    measured = data.index[data.filter([_CO2, _NEE, _CH4]).notna().any(axis=1)]
    if measured.empty:
        raise InputError("every flux in it is flagged or gap-filled. Give the measured fluxes.")
    if measured[-1] - measured[0] > _LONGEST_RECORD:
        raise InputError(
            f"its times run from {measured[0]:%Y} to {measured[-1]:%Y}. Check the clock's column."
        )
    first, last = measured[0].normalize() - MARGIN, measured[-1].ceil("D") + MARGIN
    times = pd.date_range(first, last, freq=step, inclusive="left")
    data = data.reindex(times)
    # This is the site's longitude, counted from the meridian of its clock.
    clock_deg = east_deg - 15 * offset / _HOUR if on_utc else _clock_longitude(data, notes)
    middles_s = (times + step / 2 - pd.Timestamp(0)).total_seconds().to_numpy()
    elevation = sun.solar_elevation_deg(middles_s, site.latitude, clock_deg)
    drivers = _drivers(data, elevation, round(pd.Timedelta(days=1) / step), notes)
    profile = None if profile is None else on_time_grid(profile).reindex(times)
    fluxes = {
        "co2": _net_co2_exchange(data, profile, drivers, settings, notes),
        "ch4": _column(data, _CH4),
    }
    radiation = drivers.radiation_w_m2
    return TowerSeries(
        times,
        offset,
        {gas: flux for gas, flux in fluxes.items() if np.isfinite(flux).any()},
        _column(data, "friction_velocity_m_s"),
        np.where(np.isnan(radiation), elevation < 0, radiation < _NIGHT_W_M2),
        drivers,
    )


def _step(tables: list[Table]) -> pd.Timedelta:
    longest = max(table.period for table in tables)
    if longest > _STEP_SLACK * _HOUR:
        raise InputError(
            f"its rows are {longest / _HOUR:g} h apart, and a budget needs hours or half-hours, "
            "to tell night from day. Give the half-hourly file."
        )
    return _HOUR if longest > _STEP_SLACK * _HALF_HOUR else _HALF_HOUR


def _by_time(table: Table) -> pd.DataFrame:
    """Return a table's numbers by time. A flux that the file calls NEE is named so here too."""
    data = table.by_start().set_index("time").select_dtypes("number")
    origin = table.origins.get(_CO2)
    if origin and origin.header.lower().startswith("nee"):
        return data.drop(columns=_NEE, errors="ignore").rename(columns={_CO2: _NEE})
    return data


def _column(data: pd.DataFrame, name: str) -> Array:
    return data[name].to_numpy(float, copy=True) if name in data else np.full(len(data), np.nan)


def _clock_longitude(data: pd.DataFrame, notes: Notes) -> float:
    """Infer the longitude on a clock of unknown zone, from when sunshine or the heat flux peaks."""
    times = pd.DatetimeIndex(data.index)
    turn = np.exp(2j * np.pi * (times.hour + times.minute / 60 + 0.25) / 24)
    for name in ("global_radiation_w_m2", "ppfd_umol_m2_s", "sensible_heat_w_m2"):
        known = np.isfinite(values := _column(data, name))
        warming = np.maximum(values[known], 0)
        peak = np.average(turn[known], weights=warming) if warming.any() else 0
        if abs(peak) > _LEAST_DAILY_CYCLE:
            return float(180 - np.degrees(np.angle(peak)) % 360)
    message = "For day and night, the clock is taken as local solar time."
    notes.add("solar_time", message, "Set it with `timezone`.")
    return 0.0


def _drivers(data: pd.DataFrame, elevation_deg: Array, per_day: int, notes: Notes) -> Drivers:
    """Gather the drivers. One that is mostly missing is set constant, so that the others count."""
    has_flux = data.filter([_CO2, _NEE, _CH4]).notna().any(axis=1).to_numpy()

    def lacking(values: Array) -> bool:
        return bool(np.isfinite(values[has_flux]).mean() < _LEAST_DRIVER_SHARE)

    radiation = _column(data, "global_radiation_w_m2")
    from_photons = _column(data, "ppfd_umol_m2_s") / _PHOTONS_A_JOULE
    if lacking(radiation) and not lacking(from_photons):
        message = f"Radiation is taken from the photon flux, at {_PHOTONS_A_JOULE} µmol/J."
        notes.add("radiation_from_photons", message)
    radiation = np.where(np.isnan(radiation), from_photons, radiation)
    if lacking(radiation):
        radiation = _CLEAR_SKY_W_M2 * np.maximum(np.sin(np.radians(elevation_deg)), 0)
        message = (
            "With no radiation in the files, gaps are filled by the sun's height, blind to cloud."
        )
        notes.add("no_radiation", message, "Name it with `columns.global_radiation`.")
    temperature = _column(data, "temperature_c")
    deficit = _column(data, "vapour_pressure_deficit_hpa")
    saturation = air.saturation_vapour_pressure_hpa(temperature)
    shares = (deficit / saturation)[np.isfinite(deficit + saturation)]
    if (
        len(shares) > _DRYNESS_DAYS * per_day
        and 0 < np.quantile(shares, _DRIEST_QUANTILE) < _LEAST_DRYNESS
    ):
        deficit *= 10
        message = "The vapour pressure deficit is too small to be in hPa, and is taken as kPa."
        notes.add("deficit_in_kpa", message)
    dryness = 1 - _column(data, "relative_humidity_pct") / 100
    from_humidity = saturation * np.maximum(dryness, 0)
    deficit = np.where(np.isnan(deficit), from_humidity, deficit)
    for values, name in ((temperature, "air temperature"), (deficit, "humidity")):
        if lacking(values):
            values[:] = 0.0
            message = f"With no {name} in the files, gaps are filled without it."
            notes.add("missing_driver", message, subject=name)
    return Drivers(radiation, temperature, deficit, per_day)


def _net_co2_exchange(
    data: pd.DataFrame,
    profile: pd.DataFrame | None,
    drivers: Drivers,
    settings: AnnualSettings,
    notes: Notes,
) -> Array:
    """Return the turbulent flux plus the storage, else the file's own NEE, else the flux alone."""
    turbulent, stated = _column(data, _CO2), _column(data, _NEE)
    known = np.isfinite(turbulent)
    if known.sum() <= _PREFERRED_SHARE * np.isfinite(stated).sum():
        if np.isfinite(stated).any():
            notes.add("storage_in_nee", _HOLDS_STORAGE)
        return stated
    storages = {"the file's own storage term": _column(data, "co2_storage_umol_m2_s")}
    if profile is not None:
        heights = profile.columns.to_numpy(float)
        top = settings.profile_top_m or heights[-1]
        density = air.molar_density(
            _typical(data, "pressure_hpa", air.STANDARD_PRESSURE_HPA),
            _typical(data, "temperature_c", air.STANDARD_TEMPERATURE_C),
        )
        storage = storage_flux(profile.to_numpy(), heights, top, density, 86_400 / drivers.per_day)
        origin = f"the storage up to {top:g} m, from {len(heights)} inlet(s)"
        storages = {origin: storage} | storages
    for origin, storage in storages.items():
        if (share := np.isfinite(storage[known]).mean()) >= _LEAST_DRIVER_SHARE:
            filled = (
                f", which is itself filled in {1 - share:.0%} of them"
                if round(share, 2) < 1
                else ""
            )
            notes.add("storage_added", f"The CO₂ fluxes include {origin}{filled}.")
            return np.asarray(turbulent + np.nan_to_num(fill_gaps(storage, drivers)[0]))
    if np.isfinite(stated).sum() > _PREFERRED_SHARE * known.sum():
        notes.add("storage_in_nee", _HOLDS_STORAGE)
        return stated
    notes.add(
        "no_storage",
        "No storage term or profile covers the record, so the CO₂ that builds up below the sensor "
        "is left out. Over a tall canopy that overstates the uptake.",
    )
    return turbulent


def _typical(data: pd.DataFrame, name: str, standard: float) -> Array:
    values = _column(data, name)
    known = np.isfinite(values)
    return np.where(known, values, np.median(values[known]) if known.any() else standard)
