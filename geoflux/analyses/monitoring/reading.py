"""Fixed sensors' files, in any arrangement, to one series for each sensor and one for the weather."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np
import pandas as pd

from geoflux.analyses.monitoring.method.record import SensorReadings, SensorSeries
from geoflux.analyses.monitoring.settings import SensorPlace
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import EMITTED_GASES, GASES
from geoflux.core.quality import Finding, Notes
from geoflux.geometry.projection import LocalPlane
from geoflux.geometry.stations import find_stations
from geoflux.io.tables.headers import match_header, split_words
from geoflux.io.tables.options import ReadOptions, options_for, restrict_to
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table, interpret, read_cells
from geoflux.signals.files import assign_named_columns, distinct_names

_WEATHER = (
    "wind_speed", "wind_from", "wind_towards", "wind_east", "wind_north", "temperature", "pressure",
    "friction_velocity", "obukhov_length",
)  # fmt: skip
_PLACE = (
    "latitude",
    "longitude",
    "height_agl",
    "altitude",
    "reflector_latitude",
    "reflector_longitude",
)
SHARED_QUANTITIES = (*_WEATHER, *_PLACE)  # those that any arrangement has one column of
_WIND_COLUMNS = ["wind_east_m_s", "wind_north_m_s"]
_AIR_COLUMNS = ["temperature_c", "pressure_hpa", "friction_velocity_m_s", "inverse_obukhov"]
_SAME_PLACE_M, _SAME_HEIGHT_M = 3.0, 0.3  # a judgement of when unnamed readings are one sensor's


@dataclass(frozen=True, eq=False)
class SensorFile:
    """A file's cells, with how to read them. ``sensor`` names the sensor that all its rows are from."""

    name: str
    cells: RawTable
    options: ReadOptions
    sensor: str | None = None
    is_wind: bool = False


@dataclass(frozen=True, eq=False)
class _Part:
    """Some readings of one sensor. It has a ``place`` if its file gives one."""

    name: str
    is_named: bool
    place: SensorPlace | None
    seconds: Array
    ppm: Array


def open_sensor_files(
    paths: Sequence[Path],
    wind: Path | None,
    options: ReadOptions | Mapping[str, ReadOptions] | None,
) -> list[SensorFile]:
    """Read the cells of each file once, the wind's last."""
    if not (paths := list({path.resolve(): path for path in paths}.values())):
        raise InputError("there is no file of readings. Give at least one.")
    every = [*paths, wind] if wind else paths
    cells = [read_cells(path) for path in every]
    each = assign_named_columns([options_for(path, options) for path in every], cells)
    files = zip(distinct_names(every), cells, each, strict=True)
    return [SensorFile(*file, is_wind=number == len(paths)) for number, file in enumerate(files)]


def read_sensor_files(
    files: Sequence[SensorFile],
    places: Sequence[SensorPlace] = (),
    drawn: Sequence[SensorPlace] = (),
    gas: str | None = None,
) -> SensorReadings:
    """Read long tables with a sensor column, tables with a column for each sensor, and files of one.

    ``places`` replace any that the files give, and the ``drawn`` ones serve where there is no
    other. A file with no gas may hold the weather.
    """
    gas, notes = gas or _first_gas(files), Notes()
    parts, tables, known = _read_parts(files, places, drawn, gas, notes)
    sensors = _joined(parts, known, places, gas, notes)
    winds = [table for table, file in zip(tables, files, strict=True) if file.is_wind]
    for table in winds:
        if _WIND_COLUMNS[0] not in table.data:
            raise InputError(
                f"{table.name}: it has no wind. Name its columns with `columns.wind_speed` and `columns.wind_from`."
            )
    weather = [_weather(winds or tables, _WIND_COLUMNS), _weather(tables, _AIR_COLUMNS)]
    zone_is_sure = all(table.zone_is_sure for table in tables)
    if not zone_is_sure and any(table.zone_is_sure for table in tables):
        message = "Some files state their time zone and others do not, so their clocks may be hours apart."
        notes.warn("zones_mixed", message, "Give each file's `timezone`.")
    joined = pd.concat(weather, axis=1).sort_index()
    return SensorReadings(
        gas, sensors, joined, tuple(dict.fromkeys(notes)), tables[0].timezone, zone_is_sure
    )


def unplaced_sensors(
    files: Sequence[SensorFile], places: Sequence[SensorPlace], drawn: Sequence[SensorPlace]
) -> list[str]:
    """Return the names of the sensors in some files whose places are not known yet."""
    parts, _, known = _read_parts(files, places, drawn, _first_gas(files), Notes())
    lost = (part.name for part in parts if not (part.place or part.name.casefold() in known))
    return list(dict.fromkeys(lost))


def _read_parts(
    files: Sequence[SensorFile],
    places: Sequence[SensorPlace],
    drawn: Sequence[SensorPlace],
    gas: str,
    notes: Notes,
) -> tuple[list[_Part], list[Table], dict[str, SensorPlace]]:
    """Return the sensors' readings, each file's table, and the known places by name."""
    stated = {place.name.casefold(): place for place in places}
    known = {place.name.casefold(): place for place in drawn} | stated
    parts, tables = list[_Part](), list[Table]()
    for file in files:
        columns = {} if file.is_wind else _sensor_columns(file, gas, known)
        quantities = (
            _WEATHER if file.is_wind or columns else (*SHARED_QUANTITIES, gas, f"{gas}_path")
        )
        tables.append(
            table := interpret(file.name, file.cells, restrict_to(file.options, quantities))
        )
        own_notes = [
            note
            for note in _weighed_notes(table)
            if not (columns and note.code == "unread_columns")
        ]
        notes += [note.about(file.name) if len(files) > 1 else note for note in own_notes]
        for header, name in columns.items():
            own = _one_column(file, gas, header, columns)
            notes += [note for note in _weighed_notes(own) if note.severity != "note"]
            parts.append(_Part(name, True, None, _seconds(own), own.data[f"{gas}_ppm"].to_numpy()))
        if not (columns or file.is_wind):
            parts += _parts_of(table, gas, _sensor_of(file, table, known), stated, notes)
    return parts, tables, known


def _weighed_notes(table: Table) -> list[Finding]:
    """Return a table's notes, with a caution for each open question that scales the rates."""
    grave = {
        one.as_finding(): one.as_finding("caution") for one in table.questions if one.scales_rate
    }
    return [grave.get(note, note) for note in table.notes]


def has_gas(cells: RawTable) -> bool:
    return any(_gas_headers(cells, gas) for gas in EMITTED_GASES)


def _gas_headers(cells: RawTable, gas: str) -> list[str]:
    return [h for h in cells.cells.columns if any(m.quantity == gas for m in match_header(h))]


def _first_gas(files: Sequence[SensorFile]) -> str:
    """Return methane, unless the files name only other gases."""
    found = [
        gas
        for gas in EMITTED_GASES
        if any(_gas_headers(file.cells, gas) or file.options.columns.get(gas) for file in files)
    ]
    return "ch4" if "ch4" in found or not found else found[0]


def _named_in(text: str, known: Mapping[str, SensorPlace]) -> str | None:
    """Return the known sensor whose name is the longest run of a text's words."""
    words = f" {' '.join(split_words(text))} "
    found = [one.name for one in known.values() if f" {' '.join(split_words(one.name))} " in words]
    return max(found, key=len, default=None)


def _sensor_columns(file: SensorFile, gas: str, known: Mapping[str, SensorPlace]) -> dict[str, str]:
    """Return each sensor's name by its header, if the table has a column for each."""
    raw = file.cells
    if file.sensor or file.options.columns.get(gas) or raw.has("lat(?:itude)?"):
        return {}
    columns = {h: known[h.casefold()].name for h in raw.cells.columns if h.casefold() in known}
    headers = [header for header in _gas_headers(raw, gas) if header not in columns]
    if len(headers) < 2:
        return columns
    words = [split_words(header) for header in headers]
    shared = set.intersection(*map(set, words))
    own = [" ".join(word for word in one if word not in shared) for one in words]
    named = {
        h: _named_in(rest, known) or _named_in(h, known)
        for h, rest in zip(headers, own, strict=True)
    }
    if known and not columns and not any(named.values()):
        return {}  # They are one analyser's columns, such as wet and dry.
    return columns | {
        h: named[h] or rest.upper() or h for h, rest in zip(headers, own, strict=True)
    }


def _one_column(file: SensorFile, gas: str, header: str, columns: Mapping[str, str]) -> Table:
    cells = file.cells.cells.drop(columns=[other for other in columns if other != header])
    options = restrict_to(file.options, [gas])
    options = options.changed(columns=options.columns | {gas: header})
    return interpret(file.name, replace(file.cells, cells=cells), options)


def _seconds(table: Table) -> Array:
    return np.asarray((table.by_start()["time"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds())


def _stem(name: str) -> str:
    return re.sub(r"(?i)(\.[a-z]{2,4}){1,2}$", "", PurePath(name).name)


def _sensor_of(file: SensorFile, table: Table, known: Mapping[str, SensorPlace]) -> str | None:
    """Return the one sensor that a file is from, by the user's word or by the file's name."""
    if file.sensor or table.sensors is not None:
        return file.sensor
    return _named_in(_stem(file.name), known)


def _parts_of(
    table: Table, gas: str, sensor: str | None, stated: Mapping[str, SensorPlace], notes: Notes
) -> Iterator[_Part]:
    """Split a table by its sensor column, and by the places at which its readings were taken."""
    data, seconds = table.data, _seconds(table)
    column = next((name for name in (f"{gas}_ppm", f"{gas}_ppm_m") if name in data), None)
    if column is None:
        notes.add(
            "no_gas",
            f"{table.name} has no {GASES[gas].name}, and serves only for the weather.",
            subject=table.name,
        )
        return
    groups, is_named = {sensor or _stem(table.name): np.arange(len(data))}, sensor is not None
    if table.sensors is not None and sensor is None:
        groups, is_named = table.sensors.groupby(table.sensors, observed=True).indices, True
        if nameless := int(table.sensors.isna().sum()):
            notes.add(
                "no_sensor",
                f"{table.name}: left out {nameless:,} row(s) that name no sensor.",
                subject=table.name,
            )
    for name, rows in groups.items():
        given = stated.get(name.casefold())
        stations = [(given, rows)] if given else _stations(table, name, rows)
        for place, own in stations:
            ppm = data[column].to_numpy()[own]
            if column.endswith("_ppm_m"):
                ppm = ppm / _path_length_m(table.name, name, place)
            yield _Part(name, is_named, place, seconds[own], ppm)


def _stations(table: Table, name: str, rows: Array) -> list[tuple[SensorPlace | None, Array]]:
    """Return each place at which a sensor stood, with its rows."""
    keys = {"latitude": "latitude", "longitude": "longitude", "height_m": "height_agl_m"}
    keys |= {key: key for key in ("reflector_latitude", "reflector_longitude")}
    data = table.data.reindex(columns=list(keys.values())).iloc[rows]
    if data["latitude"].isna().all():
        return [(None, rows)]
    stations = np.zeros(len(rows), int)
    if (data.nunique() > 1).any():
        plane = LocalPlane.around(data["latitude"], data["longitude"])
        # Paths that share an instrument differ in their middles.
        middle = [data[[end, f"reflector_{end}"]].mean(axis=1) for end in ("latitude", "longitude")]
        east, north = plane.to_metres(*middle)
        if (found := find_stations(east + 1j * north, data["height_agl_m"].to_numpy())) is None:
            raise InputError(
                f"{table.name}: {name} moves about, so it is no fixed sensor. For a walk, a drive "
                "or a flight, make an emission map."
            )
        stations = found
    places = []
    for station in np.unique(stations[stations >= 0]):
        medians = data[stations == station].median().dropna()
        values = {key: float(medians[column]) for key, column in keys.items() if column in medians}
        places.append((SensorPlace.checked(name=name, **values), rows[stations == station]))
    return list(places)


def _path_length_m(file: str, name: str, place: SensorPlace | None) -> float:
    if place is None or place.reflector_latitude is None or place.reflector_longitude is None:
        raise InputError(
            f"{file}: the readings of {name} are in ppm·m, so its path needs two ends. Give "
            "reflector_latitude and reflector_longitude in the file, or in `sensors`."
        )
    plane = LocalPlane(place.latitude, place.longitude)
    return float(np.hypot(*plane.to_metres(place.reflector_latitude, place.reflector_longitude)))


def _is_same_place(one: SensorPlace, other: SensorPlace) -> bool:
    plane = LocalPlane(one.latitude, one.longitude)
    ends = [
        complex(
            *plane.to_metres(
                place.reflector_latitude or place.latitude,
                place.reflector_longitude or place.longitude,
            )
        )
        for place in (one, other)
    ]
    apart = max(
        float(np.hypot(*plane.to_metres(other.latitude, other.longitude))), abs(ends[0] - ends[1])
    )
    return bool(
        apart < _SAME_PLACE_M and abs((one.height_m or 0) - (other.height_m or 0)) < _SAME_HEIGHT_M
    )


def _joined(
    parts: Sequence[_Part],
    known: Mapping[str, SensorPlace],
    stated: Sequence[SensorPlace],
    gas: str,
    notes: Notes,
) -> list[SensorSeries]:
    """Join the parts of each sensor. Unnamed readings at one place are of one sensor."""
    if not parts:
        raise InputError(
            f"no file has a column of {GASES[gas].name}. Name it with `columns.{gas}`."
        )
    groups: dict[SensorPlace, list[_Part]] = defaultdict(list)
    lost = []
    for part in sorted(parts, key=lambda part: (part.name, part.seconds.min())):
        place = part.place or known.get(part.name.casefold())
        if place is None and not part.is_named and len(stated) == 1:
            place = stated[0]
        if place is None:
            lost.append(part.name)
            continue
        alike = (
            one for one, own in groups.items() if own[0].name == part.name or not part.is_named
        )
        if (same := next((one for one in alike if _is_same_place(one, place)), None)) is None:
            count = sum(own[0].name == part.name for own in groups.values())
            same = place.changed(name=f"{place.name}, place {count + 1}") if count else place
        groups[same].append(part)
    advice = "Give each one's latitude and longitude in `sensors`, or draw a point of its name on the site."
    if lost and not groups:
        raise InputError(f"no place is known for {', '.join(dict.fromkeys(lost))}. {advice}")
    for name in dict.fromkeys(lost):
        notes.warn(
            "sensor_unplaced", f"No place is known for {name}, which is left out.", advice, name
        )
    read = {part.name.casefold() for part in parts} | {place.name.casefold() for place in groups}
    silent = [
        SensorSeries(place, np.zeros(0), np.zeros(0))
        for place in stated
        if place.name.casefold() not in read
    ]
    return [*(_series(place, own) for place, own in groups.items()), *silent]


def _series(place: SensorPlace, parts: Sequence[_Part]) -> SensorSeries:
    seconds, ppm = (
        np.concatenate(one) for one in zip(*((p.seconds, p.ppm) for p in parts), strict=True)
    )
    order = np.argsort(seconds, kind="stable")
    order = order[np.isfinite(ppm[order])]
    return SensorSeries(place, seconds[order], ppm[order])


def _weather(tables: Sequence[Table], columns: list[str]) -> pd.DataFrame:
    """Return the mean of the tables' values at each stamp, so that a repeated row counts once."""
    frames = []
    for table in tables:
        data = table.data
        if "obukhov_length_m" in data:
            data = data.assign(inverse_obukhov=1 / data["obukhov_length_m"])
        frames.append(data.filter(columns).set_axis(_seconds(table)))
    return pd.concat(frames).groupby(level=0).mean()
