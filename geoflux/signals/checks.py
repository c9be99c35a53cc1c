"""Hold a flight's files against one another, and weigh their open questions."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from geoflux.core.gases import EMITTED_GASES, GASES
from geoflux.core.quality import Notes
from geoflux.io.tables.consistency import check_pressure, typical
from geoflux.io.tables.positions import FAR_KM, distance_km, place_of
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.table import Table

_HOUR = pd.Timedelta(hours=1)
_WIND = ("wind_", "air_")
_SAME_PRESSURE = 0.1  # a judgement: a mast and a drone are seldom 800 m apart in height
_FARTHEST_MAST_KM = 5 * FAR_KM  # an airport's wind is often borrowed


def inherited_notes(tables: Sequence[Table], mast: Table | None = None) -> Notes:
    """Return the files' notes. An open question becomes a caution if the rate rests on it."""
    everything, notes = [*tables, *filter(None, [mast])], Notes()
    for table in everything:
        weighed = {}
        for one in table.questions:
            if one.code == "zone_assumed":
                matters = _could_be_hours_off(table, everything)
            elif one.quantity.startswith(_WIND) and mast is not None:
                matters = one.scales_rate and table is mast
                if table is not mast:
                    weighed[one.as_finding()] = one.as_finding("note")
            else:
                matters = one.scales_rate and table is _source_of(one.quantity, everything, table)
            if matters:
                weighed[one.as_finding()] = one.as_finding("caution")
        notes += (weighed.get(note, note).about(table.name) for note in table.notes)
    return notes


def _source_of(quantity: str, tables: Sequence[Table], asked: Table) -> Table | None:
    """Return the table whose column the flight takes, which is the first that has one."""
    if quantity not in ("altitude", "altitude_msl"):
        return next((one for one in tables if QUANTITIES[quantity].column in one.data), asked)
    for column in ("height_agl_m", "altitude_msl_m"):
        if found := next((one for one in tables if column in one.data), None):
            is_bare = quantity == "altitude" and {"height_agl_m", "altitude_msl_m"} - set(
                found.data
            )
            return found if is_bare or column == "altitude_msl_m" else None
    return None


def _could_be_hours_off(table: Table, tables: Sequence[Table]) -> bool:
    """Tell whether a clock with no zone would meet a sure one as well if it were moved by an hour."""
    first, last = table.data["time"].iloc[[0, -1]]
    for other in (one for one in tables if one.zone_is_sure):
        start, end = other.data["time"].iloc[[0, -1]]
        earlier, now, later = (
            min(last + shift, end) - max(first + shift, start)
            for shift in (-_HOUR, 0 * _HOUR, _HOUR)
        )
        if max(earlier, later) >= now / 2:
            return True
    return False


def check_files(
    data: pd.DataFrame, tables: Sequence[Table], mast: Table | None, notes: Notes
) -> None:
    """Warn where one file's pressure or place does not fit another's. ``data`` is their merger."""
    barometer, altimeter, track = (
        next((one for one in tables if column in one.origins), None)
        for column in ("pressure_hpa", "altitude_msl_m", "latitude")
    )
    if barometer and altimeter and barometer is not altimeter:
        names = barometer.origins["pressure_hpa"].header, altimeter.origins["altitude_msl_m"].header
        pressure, altitude = data["pressure_hpa"].to_numpy(), data["altitude_msl_m"].to_numpy()
        check_pressure(pressure, altitude, names, notes)
    if mast and "pressure_hpa" in mast.origins:
        _check_ground_pressure(data, mast, barometer, altimeter, notes)
    _check_rivals(tables, notes)
    if track is None or (place := place_of(track.data)) is None:
        return
    for other in (*tables, *filter(None, [mast])):
        km = distance_km(place, there) if (there := place_of(other.data)) else 0
        if km > (_FARTHEST_MAST_KM if other is mast else FAR_KM):
            notes.warn(
                "positions_disagree",
                f"'{other.origins['latitude'].header}' and '{other.origins['longitude'].header}' put "
                f"{other.name} {km:,.0f} km from {track.name}.",
                "Check that the files belong together, and each coordinate's sign.",
                other.name,
            )


def _check_rivals(tables: Sequence[Table], notes: Notes) -> None:
    """Warn of two files that are each a whole flight, for the same time."""
    for first, second in combinations((one for one in tables if "latitude" in one.data), 2):
        gases = [g for g in EMITTED_GASES if f"{g}_ppm" in first.data and f"{g}_ppm" in second.data]
        starts, ends = zip(
            *(one.data["time"].iloc[[0, -1]] for one in (first, second)), strict=True
        )
        shortest = min(end - start for start, end in zip(starts, ends, strict=True))
        if gases and min(ends) - max(starts) > shortest / 2:
            notes.warn(
                "rival_tracks",
                f"{first.name} and {second.name} each hold a track and {GASES[gases[0]].name} for "
                "the same time, so only the first counts.",
                "If they are separate flights, give each by itself.",
                second.name,
            )


def _check_ground_pressure(
    data: pd.DataFrame, mast: Table, barometer: Table | None, altimeter: Table | None, notes: Notes
) -> None:
    header, ground = mast.origins["pressure_hpa"].header, data["ground_pressure_hpa"].to_numpy()
    if barometer:
        own, at_mast = data["pressure_hpa"].max(), typical(ground)
        if abs(own / at_mast - 1) > _SAME_PRESSURE:
            notes.warn(
                "pressures_disagree",
                f"'{barometer.origins['pressure_hpa'].header}' reaches {own:,.0f} hPa on the flight, "
                f"but the mast's '{header}' gives {at_mast:,.0f} hPa.",
                "Check both units with `columns.pressure`. The flight's own is used.",
            )
    elif altimeter:
        lowest = np.full(len(ground), data["altitude_msl_m"].min())
        check_pressure(ground, lowest, (header, altimeter.origins["altitude_msl_m"].header), notes)
