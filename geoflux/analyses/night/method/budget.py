"""A night's flux from each of its profiles, with the checks of Kunz et al."""

import numpy as np
import pandas as pd

from geoflux.analyses.night.method import timing
from geoflux.analyses.night.method.column import AirColumn, SensitivityRun, sensitivity_runs
from geoflux.analyses.night.method.findings import night_findings
from geoflux.analyses.night.method.ground import GroundAir
from geoflux.analyses.night.method.records import NightRecords
from geoflux.analyses.night.method.soundings import Sounding, flown_soundings
from geoflux.analyses.night.method.subsidence import vertical_wind
from geoflux.analyses.night.method.tower import tower_soundings, with_mast
from geoflux.analyses.night.result import FlightFlux, NightBudget
from geoflux.analyses.night.settings import NightSettings
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.core.repeats import Z_95, Repeat, mean_of_repeats
from geoflux.core.summary import Place
from geoflux.io.geodata.weather import WeatherColumn
from geoflux.io.tables.typed_times import typed_time

_USUAL_TOP_M, _CO2_OFFSET_PPM = (
    125.0,
    3,
)  # as in Kunz et al.; other gases' offsets are in proportion
# These are judgements.
_EARLIEST_S = 1800.0  # Sooner than this after t₀, the flux is mostly the error in χ₀.
_LEAST_REACH = 0.8  # of the top
_LONGEST_BEFORE_T0 = pd.Timedelta(hours=3)  # for the profile that gives χ₀
_INTO_FIRST_NIGHT = pd.Timedelta(hours=16)  # from the start of a tower's record
# Each check is a bound. The mast is trusted, so doing without it is shown but not counted.
_COUNTED = ("height_up", "gas_up", "whole_flight", "no_subsidence", "missing_inlets")


def column_budget(
    records: NightRecords, settings: NightSettings, weather: WeatherColumn | None
) -> NightBudget:
    """Compute each profile's storage and subsidence, their mean, and its sensitivity runs."""
    flight, place = records.profiles, site_place(records, settings)
    notes, gas = Notes(flight.notes), flight.chosen_gas(settings.gas)
    try:
        t0, soundings = _soundings(records, settings, gas, place, notes)
    except InputError as error:
        raise error.in_file(flight.name) from None
    reach = float(np.median([one.reach_m for one in soundings]))
    top = settings.top_m or (reach if records.from_tower else min(_USUAL_TOP_M, reach))
    wind = vertical_wind(settings, weather, soundings[0], t0, top, notes)
    column = AirColumn(soundings, t0, top, wind)
    left_out = [_why_left_out(one, t0, top) for one in soundings]
    if all(left_out):
        raise InputError(
            f"{flight.name}: no profile gives a flux; the last {left_out[-1]}. Check `t0` and `top_m`."
        )
    used, terms = np.array([why is None for why in left_out]), column.fluxes(SensitivityRun())
    totals, background = terms.sum(axis=1), column.background(SensitivityRun())
    usual_offset = _CO2_OFFSET_PPM * GASES[gas].ambient_ppm / GASES["co2"].ambient_ppm
    runs = sensitivity_runs(settings.offset_ppm or usual_offset)
    if any(one.missing_inlets_m for one in soundings):
        runs["missing_inlets"] = SensitivityRun(profile="bound_ppm")
    checks = {name: column.fluxes(run).sum(axis=1) for name, run in runs.items()}
    halves = np.linalg.norm([checks[name] - totals for name in _COUNTED if name in checks], axis=0)
    # Every profile of a night has the same sensor and the same χ₀, so no bound averages away.
    each = zip(totals[used], halves[used], strict=True)
    mean = mean_of_repeats(
        [Repeat(flux, (flux - half, flux + half), half / Z_95) for flux, half in each]
    )
    notes.add(
        "budget_column",
        f"The budget reaches {top:g} m, over a background of {background:.5g} ppm from the first profile. "
        "The air that blows in is taken as like the air that leaves.",
    )
    flights = tuple(
        FlightFlux(one, float(row[0]), float(row[1]), float(half), why)
        for one, row, half, why in zip(soundings, terms, halves, left_out, strict=True)
    )
    return NightBudget(
        gas=gas,
        t0=t0,
        top_m=top,
        background_ppm=background,
        flights=flights,
        flux_umol_m2_s=mean.value,
        interval_95_umol_m2_s=mean.interval_95,
        systematic_umol_m2_s=mean.systematic,
        sensitivity={name: float(values[used].mean()) for name, values in checks.items()},
        place=place,
        records=records,
        weather=weather,
        findings=tuple(night_findings(column, used, place, notes)),
        notes=tuple(dict.fromkeys(notes)),
    )


def site_place(records: NightRecords, settings: NightSettings) -> Place | None:
    """Return the stated place, or else the middle of the profiles' positions."""
    if settings.latitude is not None and settings.longitude is not None:
        return settings.latitude, settings.longitude
    known = records.profiles.data.reindex(columns=["latitude", "longitude"]).dropna()
    if known.empty:
        return None
    return float(known["latitude"].median()), float(known["longitude"].iloc[len(known) // 2])


def _elevation(data: pd.DataFrame, settings: NightSettings) -> float | None:
    if settings.ground_elevation_m is not None or "altitude_msl_m" not in data:
        return settings.ground_elevation_m
    altitude, above = data["altitude_msl_m"], data.get("height_agl_m")
    elevation = altitude.min() if above is None else (altitude - above).median()
    return float(elevation) if np.isfinite(elevation) else None


def _soundings(
    records: NightRecords, settings: NightSettings, gas: str, place: Place | None, notes: Notes
) -> tuple[pd.Timestamp, list[Sounding]]:
    """Return t₀ and the night's soundings, from the one nearest to t₀ on."""
    data, radiation = records.profiles.data, records.at_ground("net_radiation_w_m2")
    ground = GroundAir(records, _elevation(data, settings))
    flown = [] if records.from_tower else flown_soundings(data, gas, ground, notes)
    if settings.t0:
        t0 = typed_time(settings.t0, records.timezone)
    else:
        first = flown[0].time if flown else data["time"].iloc[0] + _INTO_FIRST_NIGHT
        t0 = timing.find_t0(first, radiation, place, notes)
    start, end = t0 - _LONGEST_BEFORE_T0, t0 + timing.LONGEST_NIGHT
    if settings.end:
        end = typed_time(settings.end, records.timezone)
    elif records.from_tower:
        end = timing.sunrise(t0, place)
        notes.add("end_at_sunrise", f"The night is taken to end at {end:%H:%M} UTC (`end`).")
    soundings = flown or tower_soundings(data, gas, (start, end), ground, notes)
    soundings = [one for one in soundings if start <= one.time <= end]
    if not soundings:
        raise InputError(
            f"no profile falls in the night from {t0:%Y-%m-%d %H:%M} UTC: the record runs from "
            f"{data['time'].iloc[0]:%Y-%m-%d %H:%M} to {data['time'].iloc[-1]:%Y-%m-%d %H:%M}. "
            "Check `t0` and the time zone."
        )
    soundings = soundings[int(np.argmin([abs(one.time - t0) for one in soundings])) :]
    if outside := max(0, len(flown) - len(soundings)):
        notes.add("outside_night", f"Left out {outside} flight(s) from before or after this night.")
    return t0, soundings if records.mast is None else with_mast(soundings, records.mast, gas, notes)


def _why_left_out(sounding: Sounding, t0: pd.Timestamp, top_m: float) -> str | None:
    if (sounding.time - t0).total_seconds() < _EARLIEST_S:
        return f"is less than {_EARLIEST_S / 60:g} min after t₀"
    if sounding.reach_m < _LEAST_REACH * top_m:
        return f"reaches only {sounding.reach_m:.0f} m"
    return None
