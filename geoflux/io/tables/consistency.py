"""Hold a table's columns against one another, to settle their units or to ask about them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.quality import Notes
from geoflux.io.tables.candidates import sampled
from geoflux.io.tables.columns import Column, Columns
from geoflux.io.tables.datums import STATED_DATUMS
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.questions import Answer, question
from geoflux.io.tables.raw import Dialect
from geoflux.io.tables.unit_guess import GROUND_PRESSURES_HPA
from geoflux.io.tables.units import Unit, known_unit, unit_symbols

_ALTITUDE_SCALE_M, _ALTITUDE_EXPONENT = 44_330, 0.1903  # of the standard atmosphere
_SCALE_HEIGHT_M = 8430.0  # R T / M g at 15 °C
_HEIGHTS = ("height_agl", "altitude_msl", "altitude")
_SPEED_UNITS = ("m/s", "km/h", "kn", "mph")
_US_UNITS = {"°F", "inHg", "psi", "ft", "mph", "ft/s"}
# Deep lows are 6 % under the standard atmosphere, and warm or cold air adds to that with height.
_WEATHER_SHARE, _WEATHER_SHARE_PER_M = 0.07, 1e-5
# The limits below are judgements.
_LEAST_CLIMB, _LEAST_CORRELATION, _LEAST_ROWS = 8.0, 0.9, 10
_SAME_SLOPE = 1.4  # air from −40 to 50 °C and a sensor's lag stay within this factor
_SURELY_FROM_THE_SEA_M = 200.0
_HOTTEST_AIR_C, _WARM_AIR_C = 45.0, 25.0  # as °F, these are a cool day and a frosty one
_STRONG_WIND_M_S = 15.0
_SAME_PRESSURE = 0.02


def standard_pressure_hpa(altitude_m: Array | float) -> Array:
    """Return the standard atmosphere's pressure at an altitude above the sea."""
    thinning = np.clip(1 - np.asarray(altitude_m) / _ALTITUDE_SCALE_M, 0.01, None)
    return np.asarray(air.STANDARD_PRESSURE_HPA * thinning ** (1 / _ALTITUDE_EXPONENT))


def pressure_altitude_m(pressure_hpa: float) -> float:
    ratio = pressure_hpa / air.STANDARD_PRESSURE_HPA
    return float(_ALTITUDE_SCALE_M * (1 - ratio**_ALTITUDE_EXPONENT))


def fits_altitude(pressure_hpa: float, altitude_m: float) -> bool:
    """Tell whether some weather gives this pressure at this altitude above the sea."""
    tolerance = _WEATHER_SHARE + _WEATHER_SHARE_PER_M * max(altitude_m, 0)
    return bool(abs(np.log(pressure_hpa / standard_pressure_hpa(altitude_m))) < tolerance)


def typical(values: Array) -> float:
    """Return the median of a sample of the values, or NaN if there are none."""
    known = sampled(values)
    known = known[np.isfinite(known)]
    known = known if len(known) else values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def settle_units(columns: Columns, dialect: Dialect, stated: Collection[str], notes: Notes) -> None:
    """Settle the unstated units of heights, pressure, temperature and wind, or ask about them."""
    for name in (name for name in _HEIGHTS if name in columns):
        key = next((key for key in STATED_DATUMS if key in stated and name == "height_agl"), name)
        _settle_height(columns, name, key, notes)
    if "pressure" in columns and columns["pressure"].unit_guessed:
        _settle_pressure(columns, notes)
    if "temperature" in columns and columns["temperature"].unit_guessed:
        _settle_temperature(columns, notes)
    speed = columns.get("wind_speed")
    if speed and speed.unit_guessed and (likely := dialect.likely_speed_units):
        symbol = "mph" if _has_us_units(columns) and "mph" in likely else likely[0]
        columns["wind_speed"] = _in_unit(speed, known_unit(symbol, "speed"))


def _in_unit(column: Column, unit: Unit) -> Column:
    written = (column.values - column.unit.offset) / column.unit.scale
    return replace(column, unit=unit, values=unit.to_standard(written))


def _converted(value: float, read_as: Unit, meant: Unit) -> float:
    return (value - read_as.offset) / read_as.scale * meant.scale + meant.offset


def _has_us_units(columns: Columns) -> bool:
    return any(column.unit.symbol in _US_UNITS for column in columns.values())


def _is_from_flux_software(columns: Columns) -> bool:
    """Tell whether a table has u*, and so was written by a program that works in SI."""
    return "friction_velocity" in columns


def _settle_height(columns: Columns, name: str, key: str, notes: Notes) -> None:
    """Hold a height against the fall of the pressure, whose logarithm needs no unit."""
    column = columns[name]
    slope = _barometric_slope(column, columns["pressure"]) if "pressure" in columns else None
    units = [known_unit(symbol, "length") for symbol in unit_symbols("length")]
    fitting = (
        unit
        for unit in units
        if slope and 1 / _SAME_SLOPE < slope * column.unit.scale / unit.scale < _SAME_SLOPE
    )
    shown = next(fitting, None)
    if shown and column.unit_guessed:
        columns[name] = replace(_in_unit(column, shown), unit_guessed=False)
        notes.add(
            "unit_from_pressure",
            f"'{column.header}' states no unit. The pressure's fall shows it to be in {shown.symbol}.",
            subject=column.header,
        )
    elif shown and shown != column.unit and not column.unit_stated:
        cause = f"is labelled {column.unit.symbol}, but the pressure falls as if it were in {shown.symbol}"
        _ask_unit({key: column}, name, [shown.symbol], cause, notes, doubtful=True)
    elif (
        column.unit_guessed
        and not _is_from_flux_software(columns)
        and np.nansum(np.abs(column.values))
    ):
        _ask_unit({key: column}, name, ["ft"], "", notes)


def _barometric_slope(height: Column, pressure: Column) -> float | None:
    """Return the metres that the barometer climbs for each of the height's, if it follows that."""
    heights, pressures = sampled(height.values), sampled(pressure.values)
    known = np.isfinite(heights) & (pressures > 0)
    heights, climb = heights[known], -_SCALE_HEIGHT_M * np.log(pressures[known])
    if len(heights) < _LEAST_ROWS or np.ptp(climb) < _LEAST_CLIMB or not np.ptp(heights):
        return None
    covariance = np.cov(heights, climb)
    if covariance[0, 1] < _LEAST_CORRELATION * np.sqrt(covariance[0, 0] * covariance[1, 1]):
        return None
    return float(covariance[0, 1] / covariance[0, 0])


def _settle_pressure(columns: Columns, notes: Notes) -> None:
    column = columns["pressure"]
    level = typical(column.values)
    units = [column.unit, *(known_unit(one, "pressure") for one in unit_symbols("pressure"))]
    readings = {unit: _converted(level, column.unit, unit) for unit in units}
    altitude = columns.get("altitude_msl") or columns.get("altitude")
    metres = typical(altitude.values) if altitude else np.nan
    if altitude and ("altitude_msl" in columns or metres > _SURELY_FROM_THE_SEA_M):
        for unit in (unit for unit, hpa in readings.items() if fits_altitude(hpa, metres)):
            # An altitude in unstated feet would pass for a mountain, so it confirms nothing.
            if not altitude.unit_guessed:
                columns["pressure"] = _in_unit(column, unit)
                return
    low, high = GROUND_PRESSURES_HPA
    others = [
        unit.symbol
        for unit, hpa in readings.items()
        if low < hpa < high and abs(hpa / level - 1) > _SAME_PRESSURE
    ]
    if others:
        _ask_unit({"pressure": column}, "pressure", others, "", notes)


def _settle_temperature(columns: Columns, notes: Notes) -> None:
    column = columns["temperature"]
    if column.unit.symbol != "°C":
        return
    level, is_us = typical(column.values), _has_us_units(columns)
    if level > _HOTTEST_AIR_C or (is_us and level > _WARM_AIR_C):
        columns["temperature"] = column = _in_unit(column, known_unit("°F", "temperature"))
        _ask_unit({"temperature": column}, "temperature", ["°C"], "", notes, scales_rate=not is_us)
    elif level > _WARM_AIR_C or is_us:
        _ask_unit({"temperature": column}, "temperature", ["°F"], "", notes, scales_rate=is_us)


def ask_wind_unit(columns: Columns, sources: Sequence[str], dialect: Dialect, notes: Notes) -> None:
    """Ask for the unit of the wind's columns, which no size of value can show."""
    open_ = {name: columns[name] for name in sources if columns[name].unit_guessed}
    if not open_ or _is_from_flux_software(columns):
        return
    speed = typical(np.sqrt(sum(np.square(column.values) for column in open_.values())))
    doubtful = speed > _STRONG_WIND_M_S or _has_us_units(columns) or dialect.likely_speed_units
    if speed > 0:
        _ask_unit(open_, sources[0], _SPEED_UNITS, "", notes, level=speed, doubtful=bool(doubtful))


def _ask_unit(
    asked: Columns,
    name: str,
    others: Sequence[str],
    cause: str,
    notes: Notes,
    *,
    level: float | None = None,
    doubtful: bool = False,
    scales_rate: bool = True,
) -> None:
    """Ask for the one unit of some columns, which are given by their keys in the options."""
    quantity, first = QUANTITIES[name], next(iter(asked.values()))
    is_height = quantity.dimension == "length"
    if level is None:
        level = float(np.nanmax(first.values)) if is_height else typical(first.values)
    answers: list[Answer] = []
    standard = unit_symbols(quantity.dimension)[0]
    for symbol in dict.fromkeys([first.unit.symbol, *others]):
        value = _converted(level, first.unit, known_unit(symbol, quantity.dimension))
        effect = (
            f"{'up to' if is_height else 'typically'} {value:,.{int(abs(value) < 100)}f} {standard}"
        )
        # The flux is the air's density times its speed, summed over the wall's height.
        ratio = value / level if level else 1
        if name == "temperature":
            ratio = (level + air.ZERO_CELSIUS) / (value + air.ZERO_CELSIUS)
        if answers:
            effect += f", and a rate about {ratio:.2f} times as high"
        sources = {key: f"{column.header}:{symbol}" for key, column in asked.items()}
        answers.append(Answer(symbol, {"columns": sources}, effect))
    headers = " and ".join(f"'{column.header}'" for column in asked.values())
    message = f"{headers} {cause}." if cause else (
        f"No unit is stated for {headers}, so {first.unit.symbol} is taken, which gives "
        f"{answers[0].effect}."
    )  # fmt: skip
    prompt = f"What is the unit of {headers}?"
    # Whoever writes one of geoflux's own names, or a sonic's u and v, most likely means SI.
    scales_rate &= first.header != name and not (first.weak and len(asked) > 1)
    notes.append(
        question(
            "unit_open", name, first.header, message, prompt, answers,
            doubtful=doubtful, scales_rate=scales_rate,
        )
    )  # fmt: skip


def check_pressure(
    pressure_hpa: Array, altitude_m: Array, names: tuple[str, str], notes: Notes
) -> None:
    """Warn of a pressure that no weather gives at the altitude. ``names`` are their headers."""
    both = np.isfinite(pressure_hpa) & np.isfinite(altitude_m)
    if not both.any():
        return
    pressure, altitude = typical(pressure_hpa[both]), typical(altitude_m[both])
    # An altitude of zero is a receiver's way of having none.
    if altitude and not fits_altitude(pressure, altitude):
        notes.warn(
            "pressure_against_altitude",
            f"'{names[0]}' gives {pressure:,.0f} hPa, but at the {altitude:,.0f} m above the sea of "
            f"'{names[1]}' the air has about {standard_pressure_hpa(altitude):,.0f} hPa.",
            "Check both units, and that the pressure is not reduced to sea level. Correct them with "
            "`columns.pressure` or `columns.altitude_msl`.",
            names[0],
        )
