"""Raw files of a sonic anemometer and a gas analyser, streamed into the method."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from geoflux.analyses.eddy.method.blocks import Chunk, SensorSetup
from geoflux.analyses.eddy.method.record import record_fluxes
from geoflux.analyses.eddy.method.screening import read_diagnostics
from geoflux.analyses.eddy.reading import file_times
from geoflux.analyses.eddy.reading.channels import ChannelReader, analyser_model
from geoflux.analyses.eddy.result import EddyFluxes
from geoflux.analyses.eddy.settings import EddySettings
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io import formats
from geoflux.io.formats.ghg import Metadata, read_metadata
from geoflux.io.tables.clock import read_clock, spread_repeated_times
from geoflux.io.tables.dates import DateHints
from geoflux.io.tables.days import first_day
from geoflux.io.tables.headers import names_a_clock
from geoflux.io.tables.options import ReadOptions, options_for
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.stream import stream_cells
from geoflux.io.tables.table import dates_in
from geoflux.io.unpack import Source, name_of

_ELAPSED_FROM_ZERO = 100  # a judgement: a clock that starts under this counts from the file's start
_HIGHEST_SENSOR_M = 1000  # no tower is as tall


def eddy_fluxes(
    files: Sequence[Source],
    height_m: float,
    settings: EddySettings | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
) -> EddyFluxes:
    """Compute the fluxes, F = n w′χ′, and the turbulence in each period of raw 10 or 20 Hz files.

    Parameters
    ----------
    height_m
        The sensors' height above the displacement plane.
    options
        How to read the files: the same for all, or for each by its name.

    References
    ----------
    Sun et al., section 3.3; Bannister et al. (2023), section 2.5.
    """
    settings = settings or EddySettings()
    if not 0 < height_m < _HIGHEST_SENSOR_M:
        raise InputError(
            f"the sensor must be above the displacement plane, not {height_m:g} m from it. Check `height_m`."
        )
    if not files:
        raise InputError("no raw file was given. Give at least one.")
    name = name_of(files[0]) + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    sources = [(file, options_for(file, options).resolved()) for file in files]
    return record_fluxes(name, partial(_read_chunks, sources, settings), height_m, settings)


def _read_chunks(
    files: Sequence[tuple[Source, ReadOptions]], settings: EddySettings, notes: Notes
) -> Iterator[Chunk]:
    """Yield each file a piece at a time, without its flagged samples."""
    channels = ChannelReader(settings, notes)
    clock = _ChunkClock([source for source, _ in files], settings, notes)
    for source, options in files:
        clock.start_file(source)
        try:
            metadata = read_metadata(source)
            for raw in stream_cells(source):
                if chunk := _chunk(raw, options, metadata, channels, clock):
                    yield chunk
        except InputError as error:
            raise error.in_file(clock.file) from None


def _chunk(
    raw: RawTable,
    options: ReadOptions,
    metadata: Metadata,
    reader: ChannelReader,
    clock: _ChunkClock,
) -> Chunk | None:
    settings, notes = reader.settings, reader.notes
    if metadata.wind_format != "uvw":
        raise InputError(
            f"its anemometer logs the wind as '{metadata.wind_format}', and only u, v and w are read. "
            "Convert the record first."
        )
    notes += raw.notes
    channels = reader.read(raw, options, metadata)
    series, always_flagged = dict(channels.series), False
    model = analyser_model(raw, metadata)
    for one in () if settings.ignore_diagnostics else read_diagnostics(raw, model):
        if one.faulty is None:
            always_flagged = True
            message = (
                f"'{one.header}' never shows that all is well, so those periods are flagged 2."
            )
            advice = "If its codes mean something else, use `ignore_diagnostics`."
            notes.warn("diagnostic_never_good", message, advice, one.header)
        elif one.faulty.any():
            message = f"Left out {one.faulty.sum():,} sample(s) that '{one.header}' flags."
            notes.add("flagged_samples", message, subject=one.header)
            for name in series.keys() & one.series:
                series[name] = np.where(one.faulty, np.nan, series[name])
    times = clock.read(raw, options, channels.headers)
    rows = np.flatnonzero(times.notna())
    if not len(rows):
        return None
    if len(rows) < len(times) or not times.is_monotonic_increasing:
        rows = rows[np.argsort(times.iloc[rows].to_numpy("datetime64[us]"), kind="stable")]
        times, series = times.iloc[rows], {name: values[rows] for name, values in series.items()}
    micros = spread_repeated_times(times, notes).to_numpy("datetime64[us]").view("int64")
    by_headers = 90.0 if channels.axes_are_compass else None
    bearings = settings.u_towards_deg, metadata.u_towards_deg, by_headers
    stated_apart = settings.separation_m != EddySettings().separation_m
    setup = SensorSetup(
        next((bearing for bearing in bearings if bearing is not None), None),
        settings.separation_m if stated_apart else metadata.separation_m or settings.separation_m,
        reader.usual_pressure(metadata),
        metadata,
    )
    return Chunk(clock.file, micros, series, channels.measures, setup, always_flagged)


class _ChunkClock:
    """The times of each piece: from its own columns, or counted from the time in its file's name."""

    def __init__(self, files: Sequence[Source], settings: EddySettings, notes: Notes) -> None:
        self._files, self._settings, self._notes = files, settings, notes
        self._near: list[pd.Timestamp] = []
        self._rows_counted = 0  # in files with no time at all, which follow one another
        self._day: pd.Timestamp | None = None
        self.start_file(files[0])

    def start_file(self, source: Source) -> None:
        self._source, self._rows_read, self._elapsed = source, 0, False
        self.file = name_of(source)
        self._named = file_times.time_in_name(self.file)

    def read(self, raw: RawTable, options: ReadOptions, measured: set[str]) -> pd.Series:
        # Ts is a temperature here, though elsewhere it can be a time stamp.
        raw = replace(raw, cells=raw.cells.drop(columns=list(measured)))
        dialect, notes = formats.recognise(raw), Notes()
        near = [*dates_in(self.file), *self._near]
        hints = DateHints(options.date_order, near, dialect.usual_date_order)
        try:
            times, header = read_clock(raw, dialect, options, hints, notes)
            counted = self._elapsed_time(raw, header, times + pd.Timedelta(seconds=options.lag_s))
        except InputError:
            has_clock = "time" in options.columns or any(map(names_a_clock, raw.cells.columns))
            if has_clock:
                raise
            if self._named is None:
                counted = self._time_from_rate(raw, options, hints)
            else:
                counted = self._counted_time(len(raw.cells), self._named)
        if counted is not None:
            notes.clear()
            dialect = replace(dialect, time=counted, time_headers=())
            times, _ = read_clock(
                raw, dialect, options.changed(columns={}, profile=None), hints, notes
            )
        self._notes += notes
        self._rows_read += len(times)
        self._near = times.dropna().tail(1).dt.tz_localize(None).tolist() or self._near
        return times

    def _elapsed_time(self, raw: RawTable, header: str, times: pd.Series) -> pd.Series | None:
        if self._named is None:
            return None
        if not self._rows_read:
            first = raw.cells[header].iloc[0] if header in raw.cells else None
            self._elapsed = isinstance(first, np.number) and bool(0 <= first < _ELAPSED_FROM_ZERO)
            self._first = times.iloc[0]
        if not self._elapsed:
            return None
        message = f"'{header}' is taken to count from the time in each file's name."
        self._notes.add("elapsed_time", message, subject=header)
        return self._named + (times - self._first)

    def _counted_time(self, rows: int, named: pd.Timestamp) -> pd.Series:
        if not self._rows_read:
            at_end = self._settings.named_by_end
            self._rows_before_name = file_times.count_rows(self._source) if at_end else 0
            self._notes.add(
                "time_from_name",
                f"The files have no clock. Each is taken to {'end' if at_end else 'start'} at the time "
                f"in its name (`named_by_end`), at {self._rate_hz:.4g} Hz (`rate_hz`).",
            )
        counts = self._rows_read - self._rows_before_name + np.arange(rows)
        micros = np.round(counts * 1e6 / self._rate_hz).astype("timedelta64[us]")
        return pd.Series(named.to_datetime64() + micros)

    def _time_from_rate(self, raw: RawTable, options: ReadOptions, hints: DateHints) -> pd.Series:
        if (rate_hz := self._settings.rate_hz) is None:
            raise InputError(
                "no time column was found, and its name has no time. Give its sampling rate in Hz "
                "with `rate_hz`, or name the column with `columns.time`."
            )
        day, _ = first_day(raw, options, replace(hints, near=dates_in(self.file)), self._notes)
        if day != self._day:
            self._day, self._rows_counted = day, 0
            self._notes.add(
                "time_from_rate",
                f"The files have no time. Their rows are counted at {rate_hz:g} Hz from midnight on "
                f"{day:%Y-%m-%d}, one file after another, so the periods' times of day are not real.",
                "Set the day with `date`, and the start with a negative `lag_s`.",
            )
        counts = self._rows_counted + np.arange(len(raw.cells))
        self._rows_counted += len(raw.cells)
        micros = np.round(counts * 1e6 / rate_hz).astype("timedelta64[us]")
        return pd.Series(day.to_datetime64() + micros)

    @cached_property
    def _rate_hz(self) -> float:
        return self._settings.rate_hz or file_times.sampling_rate_hz(self._files)
