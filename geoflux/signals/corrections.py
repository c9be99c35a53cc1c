"""From the raw records of a flight's instruments to a flight table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Notes
from geoflux.geometry.projection import LocalPlane
from geoflux.io.tables.table import Table
from geoflux.signals import aircore, lag, response, wind
from geoflux.signals.airborne import FEWEST_SAMPLES
from geoflux.signals.flight import GAS_COLUMNS, Flight, assemble_flight
from geoflux.signals.merge import WINDOW_STEPS, epoch_seconds, resample, with_wind_turned
from geoflux.signals.response import Kernel
from geoflux.signals.settings import Anemometer, Corrections

_MOST_HUMIDITY_PCT = 105  # a judgement: a corrected sensor may overshoot saturation a little


@dataclass(frozen=True)
class Records:
    """The tables of one flight, by what each is."""

    flight: Sequence[Table]
    mast: Table | None = None
    aircore: Table | None = None
    pulse: Table | None = None
    step: Table | None = None
    reference: Table | None = None


def build_flight(
    records: Records,
    corrections: Corrections,
    mast_height_m: float | None = None,
    max_gap_s: float | None = None,
) -> Flight:
    """Put a flight's records on one timeline, and correct them.

    In order: the AirCore or the sensor's response, smoothing, the humidity sensor, the inlet's lag,
    and the drone's motion in the wind. What a correction replaces stays in a column beside it.

    Parameters
    ----------
    mast_height_m
        The anemometer's height, where the wind is a mast's.
    max_gap_s
        The longest gap in a record that is bridged.
    """
    notes = Notes()
    corrections = _with_profiles(corrections, records.flight)
    kernel, tables = _kernel(records, corrections, notes), list(records.flight)
    if records.aircore is not None or corrections.aircore is not None:
        tables.insert(0, _from_aircore(records, corrections, kernel, notes))
        kernel = None
    flight = assemble_flight(tables, records.mast, mast_height_m, max_gap_s)
    try:
        data = _with_reference(flight, records.reference)
        data = _restored(data, flight.gases, kernel, corrections, notes)
        data = _without_lag(data, flight.gases, corrections, notes)
        for gas in flight.gases:
            _compare_with_reference(data, gas, notes)
        anemometer = corrections.anemometer
        if anemometer is None and wind.BODY_COLUMNS[0] in data and "wind_east_m_s" not in data:
            anemometer = Anemometer()
        if anemometer is not None and records.mast is None:
            data = wind.to_ground(data, anemometer, notes)
            wind.check_corrected(data, notes)
        elif records.mast is None:
            wind.check_uncorrected(data, notes)
    except InputError as error:
        raise error.in_file(flight.name) from None
    flight = replace(flight, data=data, notes=(*flight.notes, *notes))
    return with_declination(flight, corrections.declination_deg)


def _with_profiles(corrections: Corrections, tables: Sequence[Table]) -> Corrections:
    """Fill the lag from the analyser's profile, and the mounting from the anemometer's."""
    lag_s, anemometer = corrections.inlet_lag_s, corrections.anemometer
    for table in tables:
        profile, columns = table.profile, set(table.data)
        if lag_s is None and profile and columns & set(GAS_COLUMNS):
            lag_s = profile.inlet_lag_s
        if anemometer is None and columns & {"wind_east_m_s", wind.BODY_COLUMNS[0]}:
            if profile and profile.mounting_deg is not None:
                anemometer = Anemometer(mounting_deg=profile.mounting_deg)
            elif table.has_note("anemometer_on_board"):
                anemometer = Anemometer()
    return corrections.changed(inlet_lag_s=lag_s, anemometer=anemometer)


def with_declination(flight: Flight, east_deg: float | None) -> Flight:
    """Turn a wind that was measured from magnetic north to true north, unless that is done."""
    if east_deg is None or flight.has_note("declination"):
        return flight
    message = (
        f"The wind is turned from magnetic north, which lies {east_deg:g}° east of true north."
    )
    data = with_wind_turned(flight.data, np.exp(-1j * np.radians(east_deg)))
    return replace(
        flight, data=data, notes=(*flight.notes, Finding("declination", "note", message, ""))
    )


def _clearest_gas(data: pd.DataFrame) -> str:
    names = [name for name in GAS_COLUMNS if name in data and data[name].count() > 2]
    if not names:
        raise InputError("it has no gas column. Name it with `columns.co2`.")
    noise = {name: response.noise_level(data[name].dropna().to_numpy()) for name in names}
    return max(names, key=lambda name: data[name].std() / (noise[name] + 1e-12))


def _kernel(records: Records, corrections: Corrections, notes: Notes) -> Kernel | None:
    table = records.pulse or records.step
    if table is None:
        return Kernel.of(corrections.response) if corrections.response else None
    try:
        seconds = epoch_seconds(table.data["time"])
        values = table.data[_clearest_gas(table.data)].to_numpy()
        if records.pulse:
            return Kernel.from_pulse(seconds, values)
        fitted = response.fit_step(seconds, values)
    except InputError as error:
        raise error.in_file(table.name) from None
    constants = " and ".join(f"{constant:.1f} s" for constant in fitted.time_constants_s)
    found = f"a dead time of {fitted.dead_time_s:.1f} s and time constants of {constants}"
    notes.add("step_response", f"{table.name}: the step gives {found}.", subject=table.name)
    return Kernel.of(fitted)


def _from_aircore(
    records: Records, corrections: Corrections, kernel: Kernel | None, notes: Notes
) -> Table:
    trace = records.aircore
    if trace is None or corrections.aircore is None:
        raise InputError(
            "an AirCore needs both its trace and the times of its markers. Give the one that is missing."
        )
    if kernel is None:
        raise InputError(
            f"{trace.name}: an AirCore needs its response. Give `pulse`, or state it with `response.width_s`."
        )
    start = records.flight[0].data["time"].iloc[0]
    try:
        data = aircore.restore(trace.data, start, kernel, corrections.aircore, notes)
    except InputError as error:
        raise error.in_file(trace.name) from None
    return replace(trace, data=data)


def _with_reference(flight: Flight, reference: Table | None) -> pd.DataFrame:
    if reference is None:
        return flight.data
    seconds, at = epoch_seconds(reference.data["time"]), epoch_seconds(flight.data["time"])
    shared = [gas for gas in flight.gases if f"{gas}_ppm" in reference.data]
    if not shared:
        raise InputError(f"{reference.name} has none of the flight's gases to compare.")
    data, window = flight.data.copy(), WINDOW_STEPS * float(np.median(np.diff(at)))
    for gas in shared:
        values = reference.data[f"{gas}_ppm"].to_numpy()
        data[f"{gas}_reference_ppm"] = resample(seconds, values, at, None, window)
    return data


def _later(seconds: Array, values: Array, by_s: Array | float) -> Array:
    """Return what was read ``by_s`` later."""
    return resample(seconds, values, seconds + by_s)


def _restored(
    data: pd.DataFrame,
    gases: list[str],
    kernel: Kernel | None,
    corrections: Corrections,
    notes: Notes,
) -> pd.DataFrame:
    seconds, columns = epoch_seconds(data["time"]), {}
    for gas in gases:
        values = data[f"{gas}_ppm"].to_numpy()
        if kernel is not None:
            columns[f"{gas}_unrestored_ppm"] = _later(seconds, values, kernel.mean_delay_s)
            values = response.deconvolve(seconds, values, kernel)
        if corrections.smoothing_s:
            values = response.smooth(seconds, values, corrections.smoothing_s)
        columns[f"{gas}_ppm"] = values
    if kernel is not None:
        delay = f"a mean delay of {kernel.mean_delay_s:.1f} s"
        notes.add("deconvolved", f"The gases are deconvolved for a response with {delay}.")
    if (constant := corrections.humidity_time_constant_s) and "relative_humidity_pct" in data:
        columns["raw_relative_humidity_pct"] = measured = data["relative_humidity_pct"].to_numpy()
        corrected = response.undo_first_order(seconds, measured, constant)
        columns["relative_humidity_pct"] = np.clip(corrected, 0, _MOST_HUMIDITY_PCT)
    return data.assign(**columns)


def _without_lag(
    data: pd.DataFrame, gases: list[str], corrections: Corrections, notes: Notes
) -> pd.DataFrame:
    if (stated := corrections.inlet_lag_s) is None:
        return data
    lag_s = _estimated_lag(data, stated == "reference") if isinstance(stated, str) else stated
    if np.ptp(lag_s):
        first, last = np.asarray(lag_s)[[0, -1]]
        notes.add(
            "drifting_lag",
            f"The lag behind the reference drifts, from {first:.1f} s at the start to {last:.1f} s at the end. "
            "The gases' clock is stretched to match.",
        )
    elif isinstance(stated, str):
        notes.add(
            "estimated_lag",
            f"The inlet lag is estimated as {np.mean(lag_s):.1f} s, from the {stated}.",
        )
    else:
        notes.append(_stated_lag(stated))
    return without_lag(data, gases, lag_s)


def _stated_lag(lag_s: float) -> Finding:
    return Finding("stated_lag", "note", f"The inlet lag is {lag_s:g} s, as stated.", "")


def with_stated_lag(flight: Flight, lag_s: float) -> Flight:
    """Take a lag off a flight that was read without one."""
    data = without_lag(flight.data, flight.gases, lag_s)
    return replace(flight, data=data, notes=(*flight.notes, _stated_lag(lag_s)))


def without_lag(data: pd.DataFrame, gases: list[str], lag_s: Array | float) -> pd.DataFrame:
    """Move the gases back to when their air was sampled, and keep the late record beside them."""
    if not np.any(lag_s):
        return data
    seconds = epoch_seconds(data["time"])
    names = [f"{gas}{kind}_ppm" for gas in gases for kind in ("", "_unrestored")]
    late = {f"{gas}_late_ppm": data[f"{gas}_ppm"] for gas in gases}
    moved = {name: _later(seconds, data[name].to_numpy(), lag_s) for name in names if name in data}
    return data.assign(**late, **moved)


def _compare_with_reference(data: pd.DataFrame, gas: str, notes: Notes) -> None:
    if f"{gas}_reference_ppm" not in data:
        return
    reference = data[f"{gas}_reference_ppm"].to_numpy()
    found = lag.Agreement.of(data[f"{gas}_ppm"].to_numpy(), reference)
    notes.add(
        "reference_agreement",
        f"{GASES[gas].formula} against the second analyser: correlation {found.correlation:.2f}, "
        f"area ratio {found.area_ratio:.2f}, offset {found.offset_ppm:.3g} ppm.",
        subject=gas,
    )
    if f"{gas}_unrestored_ppm" not in data:
        return
    plain = lag.Agreement.of(data[f"{gas}_unrestored_ppm"].to_numpy(), reference).correlation
    if plain > found.correlation:
        notes.add(
            "deconvolution_worse",
            f"Deconvolution makes {GASES[gas].formula} agree less: with only the delay removed, "
            f"the correlation is {plain:.2f}.",
            'Mend the timing with `inlet_lag_s = "reference"`; if that does not help, check the '
            "response or do without it.",
            subject=gas,
        )


def _estimated_lag(data: pd.DataFrame, against_reference: bool) -> Array | float:
    name = _clearest_gas(data)
    if against_reference:
        reference = name.replace("_ppm", "_reference_ppm")
        if reference not in data:
            raise InputError(
                "a lag against a second analyser needs its file. Give it with `reference`."
            )
        seconds = epoch_seconds(data["time"])
        return lag.drifting_lag(seconds, data[name].to_numpy(), data[reference].to_numpy())
    height = "height_agl_m" if "height_agl_m" in data else "altitude_msl_m"
    known = data.reindex(columns=["time", "latitude", "longitude", height, name]).dropna()
    if len(known) < FEWEST_SAMPLES:
        raise InputError(
            "a lag from the flight needs its position and height. Add the autopilot's log."
        )
    latitude, longitude, heights, values = known.drop(columns="time").to_numpy().T
    easting, northing = LocalPlane.around(latitude, longitude).to_metres(latitude, longitude)
    seconds = epoch_seconds(known["time"])
    return lag.lag_from_flight(seconds, easting + 1j * northing, heights, values)
