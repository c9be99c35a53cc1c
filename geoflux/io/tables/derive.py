"""Turn the columns as found into the standard set: position, height and dry gases."""

import re
from dataclasses import replace

import numpy as np

from geoflux.core import air
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.io.tables.candidates import sampled
from geoflux.io.tables.columns import Column, Columns
from geoflux.io.tables.consistency import pressure_altitude_m, typical
from geoflux.io.tables.qualifiers import HEIGHTS, POSITION
from geoflux.io.tables.questions import Answer, Question, question
from geoflux.io.tables.raw import Dialect
from geoflux.io.tables.unit_guess import ppm_per_unit
from geoflux.io.tables.units import DEGREES_MINUTES, words

# The thresholds below are judgements.
_NO_FIX_DEG = 1e-7
_NEAR_GROUND_M, _HIGHEST_HEIGHT_M, _ALOFT_M = 15.0, 200, 3000
_LOWEST_QUANTILE, _NEARLY_ALL = 0.002, 0.9
_AT_THE_GROUND_M = 1.5
_NINES_RATIO = 3  # of a fill value to the largest reading
_LOW_QUANTILE, _LEAST_AMBIENT_SHARE = 0.05, 0.5
_WEATHER_IN_PRESSURE_ALTITUDE_M = 450.0
# The range that analysers hold their cells in, and how steadily: in °C and in hPa.
_CELL_CONDITIONS = {"pressure": (0.0, 550.0, 5.0), "temperature": (39.0, 65.0, 0.3)}


def resolve_position(columns: Columns, notes: Notes) -> None:
    if "latitude" not in columns or "longitude" not in columns:
        return
    _share_notation(columns, notes)
    latitude, longitude = columns["latitude"].values, columns["longitude"].values
    no_fix = (np.abs(latitude) < _NO_FIX_DEG) & (np.abs(longitude) < _NO_FIX_DEG)
    if no_fix.any():
        notes.add(
            "no_gps_fix",
            f"Left out {no_fix.sum():,} position(s) at 0, 0, from before the GPS had a fix.",
        )
    longitude = np.where(longitude > 180, longitude - 360, longitude)
    for name in columns.keys() & {*POSITION, "altitude", "altitude_msl"}:
        values = longitude if name == "longitude" else columns[name].values
        columns[name] = replace(columns[name], values=np.where(no_fix, np.nan, values))


def _share_notation(columns: Columns, notes: Notes) -> None:
    """Read both coordinates as ddmm.mmmm if either is, since 00137.2 alone could be degrees."""
    latitude, longitude = columns["latitude"], columns["longitude"]
    if DEGREES_MINUTES not in (latitude.unit, longitude.unit):
        return
    near_zero = (
        max(np.nanmax(np.abs(latitude.values)) * 45, np.nanmax(np.abs(longitude.values))) <= 90
    )
    if near_zero and longitude.unit != DEGREES_MINUTES:
        raise InputError(
            f"'{latitude.header}' has values beyond 90°. If the two coordinates are swapped, use "
            f'`columns.latitude = "{longitude.header}"` and `columns.longitude = "{latitude.header}"`.'
        )
    for name, column in (("latitude", latitude), ("longitude", longitude)):
        if column.unit.symbol == "deg":
            values = DEGREES_MINUTES.to_standard(column.values)
            columns[name] = replace(column, unit=DEGREES_MINUTES, values=values, unit_guessed=False)
    notes.add("degrees_and_minutes", "The position is read as degrees and minutes, ddmm.mmmm.")


def resolve_altitude(columns: Columns, notes: Notes) -> None:
    """Decide whether a bare altitude counts from the ground or from the sea."""
    column = columns.pop("altitude", None)
    if column is None or not np.isfinite(column.values).any():
        return
    if "height_agl" in columns:
        # Beside a height, an altitude that lies well above it counts from the sea.
        ground = column.values - columns["height_agl"].values
        is_above = (ground > _NEAR_GROUND_M).sum() > _NEARLY_ALL * np.isfinite(ground).sum()
        if is_above and "altitude_msl" not in columns:
            columns["altitude_msl"] = column
            notes.add("height_datum", f"'{column.header}' is taken as height above the sea.")
        return
    lowest = float(np.nanquantile(column.values, _LOWEST_QUANTILE))
    too_thin = False
    if "pressure" in columns:
        pressure_altitude = pressure_altitude_m(float(np.nanmedian(columns["pressure"].values)))
        too_thin = pressure_altitude - np.nanmedian(column.values) > _WEATHER_IN_PRESSURE_ALTITUDE_M
    if abs(lowest) < _NEAR_GROUND_M:
        name, reason = "height_agl", f"it comes down to {round(lowest)} m"
    elif too_thin:
        name, reason = "height_agl", "the air pressure shows that the site is far above the sea"
    elif "height" in column.header.lower() and 0 < lowest < _HIGHEST_HEIGHT_M:
        name, reason = "height_agl", "it is called a height"
    else:
        name, reason = "altitude_msl", f"it never comes below {lowest:.0f} m"
    if name in columns:
        return
    columns[name] = column
    base, other = ("ground", "altitude_msl") if name == "height_agl" else ("sea", "height_agl")
    message = f"'{column.header}' is taken as height above the {base}, because {reason}."
    if too_thin or abs(lowest) < _AT_THE_GROUND_M or lowest > _HIGHEST_HEIGHT_M:
        notes.add("height_datum", message, f'If not, use `columns.{other} = "{column.header}"`.')
        return
    source = column.header if column.unit_guessed else f"{column.header}:{column.unit.symbol}"
    highest = np.nanmax(column.values)
    answers = [
        Answer(f"Above {place}", {"columns": {key: source}}, effect)
        for place, key, effect in (
            ("the ground", "height_above_ground", f"{lowest:.0f} to {highest:.0f} m above the ground"),
            ("take-off", "height_above_takeoff", "the same, but for any terrain that is given"),
            ("the sea", "altitude_msl", f"a climb of {highest - lowest:.0f} m, from ground yet to be found"),
        )
    ]  # fmt: skip
    if name == "altitude_msl":
        answers.insert(0, answers.pop())
    prompt = f"What does '{column.header}' count from?"
    notes.append(question("height_datum", name, column.header, message, prompt, answers))


def resolve_air(columns: Columns, notes: Notes) -> None:
    """Leave out a temperature or pressure that is held steady, as only an analyser's cell is."""
    if not columns.keys() & GASES.keys():
        return
    aloft = any(
        np.nanmax(columns[name].values, initial=0) > _ALOFT_M for name in columns.keys() & HEIGHTS
    )
    cell = None
    for name, (low, high, steady) in _CELL_CONDITIONS.items():
        column = columns.get(name)
        if column is None or column.stated or re.search("(?i)air|amb|baro|static", column.header):
            continue
        least, middle, most = np.nanquantile(
            sampled(column.values), [_LOW_QUANTILE, 0.5, 1 - _LOW_QUANTILE]
        )
        if low < middle < high and most - least < steady and not (aloft and name == "pressure"):
            level = (middle - column.unit.offset) / column.unit.scale
            reason = f"steady at {level:.4g} {column.unit.symbol}"
        elif cell and cell.others == column.others:  # a cell that is still warming up
            reason = f"named like '{cell.header}'"
        else:
            continue
        cell = columns.pop(name)
        notes.add(
            "cell_conditions",
            f"'{column.header}' is left out: {reason}, it is taken as the analyser's own.",
            f'If it is the air\'s, use `columns.{name} = "{column.header}"`.',
            subject=name,
        )


def resolve_turbulence(columns: Columns) -> None:
    if (variance := columns.pop("variance_v", None)) and "sigma_v" not in columns:
        columns["sigma_v"] = replace(variance, values=np.sqrt(variance.values))


def resolve_gases(columns: Columns, dialect: Dialect, notes: Notes) -> None:
    """Bring every gas to a dry mole fraction in ppm."""
    for path in (columns[f"{gas}_path"] for gas in GASES if f"{gas}_path" in columns):
        notes.add(
            "path_integrated",
            f"'{path.header}' is in {path.unit.symbol}, summed along a laser's path. It is no mole "
            "fraction, so it serves for a map of sources, but not for a mass balance.",
            subject=path.header,
        )
    unmarked = {}
    for name in sorted(columns.keys() & GASES.keys(), key=lambda gas: (gas != "h2o", gas)):
        column = columns.pop(name)
        by_volume = column.unit.symbol.endswith("m³")
        if by_volume and not {"temperature", "pressure"} <= columns.keys():
            notes.add(
                "standard_air",
                f"'{column.header}' is turned from {column.unit.symbol} into ppm with 15 °C and "
                "1013 hPa standing in for what the file lacks of the air's temperature and pressure.",
                subject=name,
            )
        values = _without_dropouts(name, _to_ppm(name, column, columns), column.header, notes)
        state = _wet_or_dry(name, column, dialect, by_volume)
        has_water = "h2o" in columns and bool(np.nan_to_num(columns["h2o"].values).any())
        if name != "h2o" and has_water and state == "wet":
            water = columns["h2o"].values
            values = values / (1 - air.PPM * np.where(np.isnan(water), np.nanmedian(water), water))
            notes.add(
                "dried",
                f"'{column.header}' is a wet mole fraction, and is dried with the water vapour.",
                subject=name,
            )
        elif name != "h2o" and has_water and state == "unknown":
            unmarked[name] = column
        elif name != "h2o" and state == "wet" and not by_volume:
            notes.add(
                "not_dried",
                f"'{column.header}' is wet, but there is no water vapour to dry it with.",
                subject=name,
            )
        columns[name] = replace(column, values=values)
    if unmarked:
        notes.append(_wet_question(unmarked, columns["h2o"]))


def _wet_question(gases: Columns, water: Column) -> Question:
    """Ask once for all the gases, since one analyser gives them all alike."""
    share = air.PPM * typical(water.values)
    answers = [
        Answer(
            state.capitalize(),
            {
                "columns": {
                    name: f"{one.header}:{one.unit.symbol}-{state}" for name, one in gases.items()
                }
            },
            effect,
        )
        for state, effect in (
            ("dry", "the values as they are"),
            ("wet", f"{share / (1 - share):.1%} more"),
        )
    ]
    name, headers = next(iter(gases)), " and ".join(f"'{one.header}'" for one in gases.values())
    message = f"{headers} {'are each' if len(gases) > 1 else 'is'} taken as a dry mole fraction."
    prompt = f"{'Are' if len(gases) > 1 else 'Is'} {headers} given for dry air, or for wet?"
    return question("dry_assumed", name, name, message, prompt, answers)


def _to_ppm(name: str, column: Column, columns: Columns) -> np.ndarray:
    molar_mass = GASES[name].molar_mass
    if column.unit.symbol == "g/kg":
        moles = column.values * 1e-3 * air.AIR_MOLAR_MASS / molar_mass
        return np.asarray(moles / (1 + moles) / air.PPM)
    if not column.unit.symbol.endswith("m³"):
        return column.values
    pressure = _filled(columns.get("pressure"), air.STANDARD_PRESSURE_HPA)
    temperature = _filled(columns.get("temperature"), air.STANDARD_TEMPERATURE_C)
    density = air.molar_density(pressure, temperature)
    return np.asarray(column.values * ppm_per_unit(name, column.unit, density))


def _filled(column: Column | None, standard: float) -> np.ndarray | float:
    if column is None:
        return standard
    return np.where(np.isnan(column.values), np.nanmedian(column.values), column.values)


def _without_dropouts(name: str, values: np.ndarray, header: str, notes: Notes) -> np.ndarray:
    """Blank the zeros and all-nines that analysers write when a fit fails."""
    largest = np.fmax.reduce(values)
    if f"{largest:.5e}".startswith(("9.9990", "9.9999")):
        fill = values == largest
        if fill.sum() > 1 and largest > _NINES_RATIO * np.fmax.reduce(values[~fill], initial=0) > 0:
            notes.add(
                "nines_dropped",
                f"Left out {fill.sum():,} reading(s) of all nines in '{header}'.",
                subject=header,
            )
            values = np.where(fill, np.nan, values)
    zero = values == 0
    if name in ("ch4", "co2", "n2o") and zero.any():
        others = values[~zero & np.isfinite(values)]
        if (
            len(others)
            and np.quantile(others, _LOW_QUANTILE) > _LEAST_AMBIENT_SHARE * GASES[name].ambient_ppm
        ):
            notes.add(
                "zeros_dropped",
                f"Left out {zero.sum():,} reading(s) of exactly 0 in '{header}'.",
                subject=header,
            )
            return np.where(zero, np.nan, values)
    return values


def _wet_or_dry(name: str, column: Column, dialect: Dialect, by_volume: bool) -> str:
    header = "".join(words(column.header))
    if column.dry and not by_volume:
        return "dry"
    if column.wet or by_volume or "wet" in header:
        return "wet"
    if re.search(f"dry|{name}d(pp|umol|$)|mixingratio", header):
        return "dry"
    if dialect.unmarked_gases == "unknown" and column.header == f"{name}_ppm":
        return "dry"
    return dialect.unmarked_gases
