"""The one table reader: any supported file to standard columns on UTC."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Noted, Notes
from geoflux.core.summary import QualitySummary
from geoflux.io import formats
from geoflux.io.limits import MAX_LEVELS
from geoflux.io.tables import consistency, derive
from geoflux.io.tables.clock import find_clock, spread_repeated_times
from geoflux.io.tables.columns import ColumnReader, Columns
from geoflux.io.tables.dates import DateHints
from geoflux.io.tables.datums import STATED_DATUMS, HeightDatum, height_datum
from geoflux.io.tables.flux_flags import screen_fluxes
from geoflux.io.tables.numbers import looks_numeric
from geoflux.io.tables.options import Profile, ReadOptions
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.questions import Question
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.sensors import sensor_header, sensor_names
from geoflux.io.tables.summary import ColumnSummary, TableSummary
from geoflux.io.tables.wind import resolve_wind
from geoflux.io.tables.zones import zone_question
from geoflux.io.unpack import Source, load, unpack

_MOST_LISTED = 12


@dataclass(frozen=True)
class Origin:
    """The source of a standard column."""

    header: str
    unit: str
    passed_over: dict[str, str] = field(default_factory=dict)  # other headers, each with a reason


@dataclass(frozen=True)
class Table(Noted):
    """A file's standard columns, in ``data``, with a sorted UTC ``time``."""

    name: str
    format: str
    data: pd.DataFrame
    origins: dict[str, Origin]
    headers: tuple[str, ...]
    notes: tuple[Finding, ...]
    stamps_the_end: bool = False  # of each averaging period
    timezone: str | None = None  # as the user stated it, which holds for the times they type too
    # The headers that were passed over for each quantity that has no column, with the reasons.
    unused: dict[str, dict[str, str]] = field(default_factory=dict)
    height_datum: HeightDatum | None = None  # of ``height_agl_m``, where the file or the user says
    # Which sensor each row is from, under its column's header. ``data`` holds only numbers.
    sensors: pd.Series | None = None
    questions: tuple[Question, ...] = ()  # those of ``notes`` that the user can settle
    unread: tuple[
        str, ...
    ] = ()  # the headers of all the columns of numbers that are not in ``data``
    profile: Profile | None = None

    @property
    def date_is_sure(self) -> bool:
        return not self.has_note("date_assumed", "date_order_assumed", "date_layout_assumed")

    @property
    def zone_is_sure(self) -> bool:
        return not self.has_note("zone_assumed")

    @property
    def doubts(self) -> list[str]:
        """The assumptions that point to a fault in the file."""
        return [note.text for note in self.notes if note.severity != "note"]

    @property
    def times_are_spread(self) -> bool:
        return self.has_note("times_spread")

    @property
    def period(self) -> pd.Timedelta:
        """The usual step of a table of averages, or half an hour if it has only one row."""
        steps = self.data["time"].diff().dropna()
        # The lower quartile is the step even where many periods are missing.
        return steps.quantile(0.25, interpolation="lower") if len(steps) else pd.Timedelta("30min")

    def by_start(self) -> pd.DataFrame:
        """Return the data, with each period stamped at its start."""
        data = self.data
        return data.assign(time=data["time"] - self.period) if self.stamps_the_end else data

    def summary(self) -> TableSummary:
        columns: dict[str, ColumnSummary] = {}
        for name, origin in self.origins.items():
            values = self.data[name].dropna()
            columns[name] = {"source": origin.header, "unit": origin.unit, "valid": len(values)}
            if origin.passed_over:
                columns[name]["passed_over"] = origin.passed_over
            if name == "height_agl_m":
                columns[name]["datum"] = self.height_datum or "unknown"
            elif name == "altitude_msl_m":
                columns[name]["datum"] = "sea"
            if name != "time" and len(values):
                low, median, high = values.agg(["min", "median", "max"]).astype(float).tolist()
                columns[name].update({"min": low, "median": median, "max": high})
        if self.sensors is not None:
            named = int(self.sensors.count())
            columns["sensor"] = {"source": str(self.sensors.name), "unit": "", "valid": named}
        return {
            "file": self.name,
            "format": self.format,
            "rows": len(self.data),
            "start": self.data["time"].iloc[0].isoformat(),
            "end": self.data["time"].iloc[-1].isoformat(),
            "columns": columns,
            "unread": list(self.unread),
            "questions": [
                {
                    "question": one.prompt,
                    "answers": [
                        {"answer": a.label, "gives": a.effect, "option": " ".join(a.settings)}
                        for a in one.answers
                    ],
                }
                for one in self.questions
            ],
            "quality": QualitySummary.of(self.quality).to_dict(),
            "assumptions": list(self.assumptions),
        }


def read_table(source: Source, options: ReadOptions | None = None) -> Table:
    """Read a file of any supported format."""
    file = load(source)
    return interpret(file.name, read_cells(file), options or ReadOptions())


def read_cells(source: Source, as_text: bool = False) -> RawTable:
    """Read a file's cells as written. The files of an archive are joined if their columns agree.

    With ``as_text``, a text file's numbers are not parsed, so that 20.000 keeps its zeros.
    """
    file = load(source)
    try:
        first, *others = (formats.parse(content, as_text) for content in unpack(file.content))
        if any(list(other.cells.columns) != list(first.cells.columns) for other in others):
            raise InputError("the archive holds different tables. Unpack it and give each file.")
    except InputError as error:
        raise error.in_file(file.name) from None
    if not others:
        return first
    cells = pd.concat([part.cells for part in (first, *others)], ignore_index=True)
    notes = Notes(first.notes)
    notes.add("files_joined", f"Joined {len(others) + 1} files.")
    return replace(first, cells=cells, notes=notes)


def interpret(
    name: str,
    raw: RawTable,
    options: ReadOptions,
    near: Sequence[pd.Timestamp] = (),
    optional: Collection[str] = (),
) -> Table:
    """Turn cells into a table.

    Parameters
    ----------
    near
        Times from companion files, which settle a date in doubt.
    optional
        The quantities that are left out if they are in doubt, where others stop the reading.
    """
    try:
        return _interpret(name, raw, options.resolved(), near, optional)
    except InputError as error:
        raise error.in_file(name) from None


def _interpret(
    name: str,
    raw: RawTable,
    options: ReadOptions,
    near: Sequence[pd.Timestamp],
    optional: Collection[str],
) -> Table:
    if raw.cells.empty:
        raise InputError("it has no rows of data. Check that the export finished.")
    dialect = formats.recognise(raw)
    notes = Notes([*raw.notes, *dialect.notes])
    if options.profile:
        notes.add("profile", f"It is read with the instrument profile '{options.profile.name}'.")
    hints = DateHints(options.date_order, [*dates_in(name), *near], dialect.usual_date_order)
    clock = find_clock(raw, dialect, options, hints, notes)

    stated = {name: options.columns[name] for name in STATED_DATUMS if options.columns.get(name)}
    for source in stated.values():
        options = options.model_copy(update={"columns": options.columns | {"height_agl": source}})
    reader = ColumnReader(raw, dialect, options, notes, optional)
    sensor = sensor_header(raw, options)
    taken = {*clock.headers, *filter(None, [sensor])}
    columns = reader.read_all(taken)
    as_read = {column.header for column in columns.values()}
    screen_fluxes(raw, columns, notes)
    _resolve(columns, dialect, [name for name in options.columns if options.columns[name]], notes)

    found = {q.column: columns[key] for key, q in QUANTITIES.items() if key in columns}
    data = pd.DataFrame({"time": clock.times} | {k: c.values for k, c in found.items()}, copy=False)
    origins = {k: Origin(c.header, c.unit.symbol, c.passed_over) for k, c in found.items()}
    if sensor:
        data["sensor"] = sensor_names(raw.cells[sensor])
    data = _in_time_order(data, notes)
    sensors = data.pop("sensor").rename(sensor) if sensor else None

    sources = [column.header for column in found.values()]
    taken |= {h for h in as_read if any(h == one or h in one.split(", ") for one in sources)}
    unread = [h for h in raw.cells.columns if h not in taken and looks_numeric(raw.cells[h])]
    # The others have been named already, or are quantities that the caller left out.
    named = {h for one in found.values() for h in one.passed_over} | clock.passed_over.keys()
    named |= {h for headers in reader.unused.values() for h in headers}
    named |= {h for h, one in reader.recognised.items() if options.columns.get(one) == ""}
    _note_unread([header for header in unread if header not in named], notes)
    time_header = " + ".join(clock.headers)
    _ask_zone(time_header, data, notes)
    datum = None
    if height := columns.get("height_agl"):
        is_own = height.header == dialect.columns.get("height_agl")
        datum = height_datum(height.header, stated) or (dialect.height_datum if is_own else None)
    return Table(
        name,
        dialect.name,
        data,
        {"time": Origin(time_header, "UTC", clock.passed_over)} | origins,
        tuple(raw.cells.columns),
        tuple(note.as_finding() if isinstance(note, Question) else note for note in notes),
        dialect.stamps_the_end,
        options.timezone,
        reader.unused,
        datum,
        sensors,
        tuple(note for note in notes if isinstance(note, Question)),
        tuple(unread),
        options.profile,
    )


def _resolve(columns: Columns, dialect: Dialect, stated: Collection[str], notes: Notes) -> None:
    """Turn the columns as found into the standard set, holding each against the others."""
    derive.resolve_position(columns, notes)
    derive.resolve_air(columns, notes)
    consistency.settle_units(columns, dialect, stated, notes)
    derive.resolve_altitude(columns, notes)
    if (pressure := columns.get("pressure")) and (altitude := columns.get("altitude_msl")):
        headers = pressure.header, altitude.header
        consistency.check_pressure(pressure.values, altitude.values, headers, notes)
    resolve_wind(columns, stated, dialect, notes)
    derive.resolve_turbulence(columns)
    derive.resolve_gases(columns, dialect, notes)
    # A question about a column that has since given way to another no longer matters.
    notes[:] = [one for one in notes if _is_still_read(one, columns)]
    asked = {note.subject for note in notes if note.code == "unit_open"}
    guesses = [
        f"'{column.header}' in {column.unit.symbol}"
        for name in QUANTITIES
        if (column := columns.get(name))
        and column.unit_guessed
        and column.unit.symbol != "deg"
        and column.header not in asked
    ]
    if guesses:
        listed = ", ".join(guesses)
        notes.add("units_assumed", f"Units that the file does not state are taken so: {listed}.")


def _is_still_read(note: Finding, columns: Columns) -> bool:
    is_about_unit = note.code in ("unit_open", "degrees_assumed")
    return not is_about_unit or any(note.subject in column.header for column in columns.values())


def _note_unread(headers: Sequence[str], notes: Notes) -> None:
    if headers:
        more = f" and {len(headers) - _MOST_LISTED} more" if len(headers) > _MOST_LISTED else ""
        listed = ", ".join(f"'{header}'" for header in headers[:_MOST_LISTED])
        message = f"These columns of numbers are not read: {listed}{more}."
        notes.add("unread_columns", message, "To use one, name it with `columns`.")


def _ask_zone(header: str, data: pd.DataFrame, notes: Notes) -> None:
    """Turn the note on an assumed zone into a question, now that the place is known."""
    for index, note in enumerate(notes):
        if note.code == "zone_assumed" and note.subject == header:
            place = (
                consistency.typical(data["longitude"].to_numpy()) if "longitude" in data else np.nan
            )
            first = data["time"].iloc[0].tz_localize(None)
            notes[index] = zone_question(header, first, place if np.isfinite(place) else None)


def dates_in(name: str) -> list[pd.Timestamp]:
    found = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)", name)
    dates = (pd.to_datetime("".join(parts), format="%Y%m%d", errors="coerce") for parts in found)
    return [date for date in dates if pd.notna(date)]


def _in_time_order(data: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    untimed = data["time"].isna()
    if untimed.all():
        raise InputError("none of its rows has a time. Name the column with `columns.time`.")
    if untimed.any():
        if lost := int(data[untimed].notna().any(axis=1).sum()):
            notes.add("untimed_rows", f"Left out {lost:,} row(s) with no readable time.")
        data = data[~untimed]
    if not data["time"].is_monotonic_increasing:
        notes.add("rows_sorted", "The rows were not in time order, and are sorted.")
        data = data.sort_values("time", kind="stable")
    data = data.reset_index(drop=True)
    if _are_inlets_read_at_once(data) or ("sensor" in data and data["sensor"].nunique() > 1):
        return data
    return data.assign(time=spread_repeated_times(data["time"], notes))


def _are_inlets_read_at_once(data: pd.DataFrame) -> bool:
    """Tell whether a tower's table has a row for each height, all with one stamp."""
    if "height_agl_m" not in data or data["height_agl_m"].head(1000).nunique() > MAX_LEVELS:
        return False
    few = 1 < data["height_agl_m"].nunique() <= min(MAX_LEVELS, len(data) / 2)
    return few and not data.duplicated(["time", "height_agl_m"]).any()


def join_tables(tables: Sequence[Table]) -> Table:
    """Join tables of the same times side by side, and those of other times one after another."""
    if len(tables) == 1:
        return tables[0]
    data = pd.concat([table.data for table in tables]).groupby("time", as_index=False).first()
    notes = tuple(note.about(table.name) for table in tables for note in table.notes)
    origins = {name: origin for table in tables[::-1] for name, origin in table.origins.items()}
    name = " + ".join(table.name for table in tables)
    return replace(tables[0], name=name, data=data, origins=origins, notes=notes, sensors=None)
