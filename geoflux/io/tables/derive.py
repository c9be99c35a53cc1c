"""Turn the columns as found into the standard set: position, height, wind and dry gases."""

import re
from dataclasses import replace

import numpy as np

from geoflux.core import air
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.io.tables.candidates import sampled, spread
from geoflux.io.tables.columns import Column
from geoflux.io.tables.qualifiers import HEIGHTS, POSITION
from geoflux.io.tables.raw import Dialect
from geoflux.io.tables.unit_guess import ppm_per_unit
from geoflux.io.tables.units import DEGREES_MINUTES, Unit, words

Columns = dict[str, Column]
_ALTITUDE_SCALE_M, _ALTITUDE_EXPONENT = 44_330, 0.1903  # of the standard atmosphere
# The thresholds below are judgements.
_NO_FIX_DEG = 1e-7
_NEAR_GROUND_M, _HIGHEST_HEIGHT_M, _ALOFT_M = 15.0, 200, 3000
_LOWEST_QUANTILE, _NEARLY_ALL = 0.002, 0.9
_LEAST_MEAN_COSINE = 0.9  # of the angle between two records of one wind
_NINES_RATIO = 3  # of a fill value to the largest reading
_LOW_QUANTILE, _LEAST_AMBIENT_SHARE = 0.05, 0.5
_WEATHER_IN_PRESSURE_ALTITUDE_M = 450.0
_MOVING_DEG = 2e-4  # about 20 m
# The range that analysers hold their cells in, and how steadily: in °C and in hPa.
_CELL_CONDITIONS = {"temperature": (39.0, 65.0, 0.3), "pressure": (0.0, 550.0, 5.0)}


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
        ratio = np.nanmedian(columns["pressure"].values) / air.STANDARD_PRESSURE_HPA
        pressure_altitude = _ALTITUDE_SCALE_M * (1 - ratio**_ALTITUDE_EXPONENT)
        too_thin = pressure_altitude - np.nanmedian(column.values) > _WEATHER_IN_PRESSURE_ALTITUDE_M
    if abs(lowest) < _NEAR_GROUND_M:
        name, reason = "height_agl", f"it comes down to {round(lowest)} m"
    elif too_thin:
        name, reason = "height_agl", "the air pressure shows that the site is far above the sea"
    elif "height" in column.header.lower() and 0 < lowest < _HIGHEST_HEIGHT_M:
        name, reason = "height_agl", "it is called a height"
    else:
        name, reason = "altitude_msl", f"it never comes below {lowest:.0f} m"
    if name not in columns:
        columns[name] = column
        base, other = ("ground", "altitude_msl") if name == "height_agl" else ("sea", "height_agl")
        notes.add(
            "height_datum",
            f"'{column.header}' is taken as height above the {base}, because {reason}.",
            f'If not, use `columns.{other} = "{column.header}"`.',
        )


def resolve_air(columns: Columns, notes: Notes) -> None:
    """Leave out a temperature or pressure that is held steady, as only an analyser's cell is."""
    if not columns.keys() & GASES.keys():
        return
    aloft = any(
        np.nanmax(columns[name].values, initial=0) > _ALOFT_M for name in columns.keys() & HEIGHTS
    )
    for name, (low, high, steady) in _CELL_CONDITIONS.items():
        column = columns.get(name)
        if column is None or column.stated or re.search("(?i)air|amb|baro|static", column.header):
            continue
        least, middle, most = np.nanquantile(
            sampled(column.values), [_LOW_QUANTILE, 0.5, 1 - _LOW_QUANTILE]
        )
        if low < middle < high and most - least < steady and not (aloft and name == "pressure"):
            del columns[name]
            notes.add(
                "cell_conditions",
                f"'{column.header}' is left out: steady at {(middle - column.unit.offset) / column.unit.scale:.4g} "
                f"{column.unit.symbol}, it is taken as the analyser's own.",
                f'If it is the air\'s, use `columns.{name} = "{column.header}"`.',
                subject=name,
            )


def note_anemometer(columns: Columns, notes: Notes) -> None:
    """Say whether an anemometer that measures in its own axes is taken to stand still."""
    if "wind_speed" not in columns:
        return
    travel = max((spread(columns[name].values) for name in columns.keys() & POSITION), default=0)
    if travel > _MOVING_DEG:
        notes.add(
            "anemometer_moving",
            "The anemometer is logged with a moving position.",
            "If it is on board, its wind includes "
            "the drone's own motion and heading: correct it with `anemometer.mounting_deg`.",
        )
    else:
        notes.add(
            "anemometer_fixed",
            "The anemometer is taken to stand still, with its north mark to true north. If it is "
            "on the drone, correct it with `anemometer.mounting_deg`.",
        )


def resolve_wind(columns: Columns, stated: set[str], notes: Notes) -> None:
    """Leave the wind both as speed and direction and as components, from one source."""
    forward, right = columns.get("air_forward"), columns.get("air_right")
    if forward and forward.weak and right:
        notes.add(
            "airflow_axes",
            f"'{forward.header}' is taken as the air's motion forward, and '{right.header}' as to the right.",
        )
    towards = columns.pop("wind_towards", None)
    if towards and ("wind_from" not in columns or "wind_towards" in stated):
        columns["wind_from"] = replace(towards, values=towards.values + 180)
    has_polar = {"wind_speed", "wind_from"} <= columns.keys()
    has_vector = {"wind_east", "wind_north"} <= columns.keys()
    if has_vector and (not has_polar or _prefers_components(columns, stated, notes)):
        east, north = columns["wind_east"], columns["wind_north"]
        source = f"{east.header}, {north.header}"
        if east.weak:
            notes.add(
                "wind_axes", f"The columns {source} are taken as the eastward and northward wind."
            )
        columns["wind_speed"] = Column(source, east.unit, np.hypot(east.values, north.values))
        direction = air.wind_direction(east.values, north.values)
        columns["wind_from"] = Column(source, Unit("deg"), direction)
    elif has_polar:
        speed, angle = columns["wind_speed"], columns["wind_from"]
        if not (towards or "from" in angle.header.lower() or "wind_from" in stated):
            notes.add(
                "wind_from_assumed",
                f"'{angle.header}' is taken as where the wind comes from.",
                f'If it is where it blows to, use `columns.wind_towards = "{angle.header}"`.',
            )
        columns["wind_from"] = replace(angle, values=angle.values % 360)
        components = air.wind_components(speed.values, angle.values)
        for name, values in zip(("wind_east", "wind_north"), components, strict=True):
            columns[name] = Column(f"{speed.header}, {angle.header}", speed.unit, values)
    else:
        columns.pop("wind_east", None)
        columns.pop("wind_north", None)


def _prefers_components(columns: Columns, stated: set[str], notes: Notes) -> bool:
    if stated & {"wind_east", "wind_north", "wind_speed", "wind_from", "wind_towards"}:
        return "wind_east" in stated
    east, north, angle = columns["wind_east"], columns["wind_north"], columns["wind_from"]
    if east.weak:
        return False  # a bare u and v may be in the anemometer's own frame
    difference = np.radians(air.wind_direction(east.values, north.values) - angle.values)
    if np.isfinite(difference).any() and np.nanmean(np.cos(difference)) < _LEAST_MEAN_COSINE:
        notes.add(
            "wind_disagrees",
            f"'{angle.header}' disagrees with the wind's components, which are used.",
        )
    return bool(np.isfinite(east.values).sum() >= np.isfinite(angle.values).sum())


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
            notes.add(
                "dry_assumed",
                f"'{column.header}' is taken as a dry mole fraction.",
                f'If it is wet, use `columns.{name} = "{column.header}:{column.unit.symbol}-wet"`.',
                subject=name,
            )
        elif name != "h2o" and state == "wet" and not by_volume:
            notes.add(
                "not_dried",
                f"'{column.header}' is wet, but there is no water vapour to dry it with.",
                subject=name,
            )
        columns[name] = replace(column, values=values)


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
    if column.wet or by_volume or "wet" in header:
        return "wet"
    if re.search(f"dry|{name}d(pp|umol|$)|mixingratio", header):
        return "dry"
    if dialect.unmarked_gases == "unknown" and column.header == f"{name}_ppm":
        return "dry"
    return dialect.unmarked_gases
