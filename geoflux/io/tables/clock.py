"""Find a table's time among its columns, and put it on UTC."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_numeric_dtype

from geoflux.core.arrays import Array
from geoflux.core.errors import AmbiguousInputError, InputError
from geoflux.core.quality import Notes
from geoflux.io.tables import calendars, clock_checks, counters
from geoflux.io.tables.candidates import choice_note
from geoflux.io.tables.counters import Elapsed
from geoflux.io.tables.dates import DateHints, from_text, order_in
from geoflux.io.tables.days import DaySource, first_day, from_six_digits, start_above, stated_origin
from geoflux.io.tables.epochs import SECONDS_PER_DAY, leap_seconds
from geoflux.io.tables.headers import names_a_clock, split_words
from geoflux.io.tables.numbers import to_numbers, uses_decimal_comma
from geoflux.io.tables.options import ReadOptions, parse_timezone
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.units import words
from geoflux.io.tables.zones import offset_name, zone_above, zone_in

Headers = tuple[str, ...]
_TIME_OF_DAY = r"\d\d?:(\d\d|\d\d?:\d\d?([.,]\d+)?)( ?[AaPp][Mm]|Z| ?[-+]\d\d:?\d\d| [A-Z]{3,4})?"
_DATE = r"(\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|(19|20)\d{6})([T ]00:00:00)?"
_NUMBER = r"\d+([.,]\d+)?([eE]\+?\d+)?"
_NO_CLOCK = re.compile(
    "lag|delay|daytime|ringdown|response|integration|exposure|zone|offset|valid|updated?$"
)
_COUNTER = "t|ts|secs?|seconds|elapsed.*|millis|micros|(gps)?(i?tow|sow|seconds|secs?)(ms|s)?|sod|doy|hhmmss.*"
_MAJORITY, _SAMPLE_CELLS = 0.5, 20  # judgements: the share of cells that must be read, and a sample
_COMPARED_ROWS, _MOST_RIVALS = 200, 4  # enough to compare two clocks, without slowing the reader
_FROM_ZERO_S = 100  # a judgement: a count that begins under this runs from the record's start
_EASTWARD_SHIFT_DAYS = 0.04  # about an hour, since zones run from UTC−12 to UTC+14


@dataclass(frozen=True)
class Clock:
    times: pd.Series  # on UTC, and NaT in rows that have none
    headers: Headers
    passed_over: dict[str, str]


def read_clock(
    raw: RawTable, dialect: Dialect, options: ReadOptions, hints: DateHints, notes: Notes
) -> tuple[pd.Series, str]:
    """Return UTC times, NaT in rows that have none, and the headers that they came from."""
    clock = find_clock(raw, dialect, options, hints, notes)
    return clock.times, " + ".join(clock.headers)


def find_clock(
    raw: RawTable, dialect: Dialect, options: ReadOptions, hints: DateHints, notes: Notes
) -> Clock:
    """Return the likeliest clock that gives credible times, and list the table's others."""
    search = _Search(raw, dialect, options, hints)
    if dialect.time is not None and "time" not in options.columns:
        times, headers, passed_over = dialect.time, dialect.time_headers, {}
    else:
        own = Notes()
        times, headers = search.held_against_others(*search.best(own), own)
        notes += own
        passed_over = search.others(headers)
    if passed_over and not (options.columns.get("time") or headers == dialect.time_headers):
        notes.append(choice_note("the time", "time", " + ".join(headers), passed_over))
    if times.dt.tz is None:
        label = search.label(headers)
        zone = zone_in(label)
        if zone and options.timezone and parse_timezone(zone) != parse_timezone(options.timezone):
            notes.add(
                "own_zone_kept",
                f"'{headers[-1]}' states its own zone, which is kept.",
                "To move its times, use `lag_s`.",
            )
        if "gpst" in words(label):  # as RTKLIB writes it
            notes.add(
                "leap_seconds_removed", "The times are GPS time, so its leap seconds are taken off."
            )
            seconds = times.to_numpy("datetime64[s]").astype(float)
            times, zone = times - pd.to_timedelta(leap_seconds(seconds), unit="s"), "UTC"
        usual = "UTC" if dialect.utc or search.is_gps_time else None
        zone = zone or options.timezone or usual
        if zone is None and (zone := zone_above(raw.preamble)):
            notes.add(
                "zone_above", f"The times are taken to be in {zone}, as stated above the table."
            )
        times = _localise(times, zone, " + ".join(headers), notes)
    times = times.dt.tz_convert("UTC").dt.as_unit("us").reset_index(drop=True)
    times = clock_checks.checked(times, notes, dated=search.is_dated)
    times = (times - pd.Timedelta(seconds=options.lag_s)).dt.as_unit("us")
    return Clock(times, headers, passed_over)


@dataclass
class _Search:
    raw: RawTable
    dialect: Dialect
    options: ReadOptions
    hints: DateHints
    notation: str | None = None  # by the user's word
    is_dated: bool = True
    is_gps_time: bool = False
    faults: dict[str, str] = field(default_factory=dict)

    def best(self, notes: Notes) -> tuple[pd.Series, Headers]:
        """Return a clock with dates if there is one, and else one that needs a day."""
        stated = self.options.columns.get("time")
        found = [self._stated(stated)] if stated else self._candidates
        if found and found[0] == self.dialect.time_headers:
            self.notation = self.notation or self.dialect.time_notation
        last_resort, doubt = None, None
        for read in (self._timestamps, self._undated_times):
            for headers in found:
                if doubt and not self._may_replace(headers, doubt[1]):
                    continue
                own = Notes()
                try:
                    times = read(headers, own)
                except AmbiguousInputError as error:
                    doubt = doubt or (error, headers)
                    continue
                if times is None or not self._is_mostly_read(times, headers):
                    continue
                if not clock_checks.is_instant(times):
                    notes.extend(own)
                    return times, headers
                self.faults[headers[0]] = "it stands still"
                last_resort = last_resort or (times, headers, own)
            if doubt:
                raise doubt[0]
        if last_resort is None:
            raise self._refusal(found)
        notes += last_resort[2]
        return last_resort[:2]

    def _may_replace(self, headers: Headers, doubted: Headers) -> bool:
        """Tell whether a clock can stand in for one whose date is in doubt: it must be as fine."""
        opening = self.raw.cells.head(_COMPARED_ROWS)
        own, other = (len(opening[list(one)].drop_duplicates()) for one in (headers, doubted))
        return own >= other and not set(headers) & set(doubted)

    def held_against_others(
        self, times: pd.Series, headers: Headers, notes: Notes
    ) -> tuple[pd.Series, Headers]:
        """Compare a clock with the table's others. One with no zone loses to one that has one."""
        rivals = [one for one in self._candidates if not set(one) & set(headers)]
        if not (rivals and self.is_dated) or self.options.columns.get("time"):
            return times, headers
        start = max(0, (len(times) - _COMPARED_ROWS) // 2)
        rows = slice(start, start + _COMPARED_ROWS)
        own = times.iloc[rows].reset_index(drop=True)
        cells = self.raw.cells.iloc[rows].reset_index(drop=True)
        hints = replace(self.hints, near=own.dropna().head(1).tolist())
        sample = _Search(replace(self.raw, cells=cells), self.dialect, self.options, hints)
        for rival in rivals[:_MOST_RIVALS]:
            try:
                other = sample._timestamps(rival, Notes())
            except InputError:
                continue
            if other is None or (ahead := clock_checks.offset_between(own, other)) is None:
                continue
            has_zone, rival_has_zone = self._has_zone(own, headers), self._has_zone(other, rival)
            names = " + ".join(headers), " + ".join(rival)
            if not has_zone and other.dt.tz is not None and clock_checks.is_zone_offset(ahead):
                if (
                    self.options.timezone
                    or (full := self._timestamps(rival, found := Notes())) is None
                ):
                    continue
                if other.nunique() >= own.nunique() and full.count() >= times.count():
                    notes[:] = [*found, clock_checks.zone_shown(names, ahead)]
                    return full, rival
                # A coarser or emptier clock still shows the zone.
                notes.append(clock_checks.zone_shown(names, ahead))
                zone = parse_timezone(offset_name(clock_checks.zone_hours(ahead)))
                return times.dt.tz_localize(zone), headers
            both_utc = own.dt.tz is not None and other.dt.tz is not None
            if both_utc or not (has_zone or rival_has_zone or self.options.timezone):
                notes += clock_checks.disagreement(names, rival, ahead, both_utc)
        return times, headers

    def _has_zone(self, times: pd.Series, headers: Headers) -> bool:
        return times.dt.tz is not None or self.dialect.utc or bool(zone_in(self.label(headers)))

    def label(self, headers: Headers) -> str:
        return " ".join([*headers, *(self.raw.units.get(header, "") for header in headers)])

    def others(self, taken: Headers) -> dict[str, str]:
        """Return the other columns that look like clocks, each with its fault if it has one."""
        if self.options.columns.get("time"):
            return {}
        alone = [headers[0] for headers in self._candidates if len(headers) == 1]
        return {
            header: self.faults.get(header, "")
            for header in alone
            if header not in taken
            and (names_a_clock(header) or not is_numeric_dtype(self.raw.cells[header]))
            and self.raw.cells[header].head(1000).nunique() > 1
        }

    def _is_mostly_read(self, times: pd.Series, headers: Headers) -> bool:
        cells = self.raw.cells[headers[0]]
        if times.count() > _MAJORITY * cells.count():
            return True
        # Zeros, or a date of zeros, are a receiver's way of having none.
        written = cells.dropna().astype("str").str.contains("[1-9]")
        return bool(times.count() > _MAJORITY * written.sum() and times.count())

    def _refusal(self, found: Sequence[Headers]) -> InputError:
        if not found:
            return InputError(
                f"no time column was found among {self.raw.listed_headers()}. Name it with "
                "`columns.time`. Join a date's column and a time's as DATE+TIME."
            )
        header = found[0][0]
        cells = self.raw.cells[header].dropna()
        if cells.empty:
            return InputError(f"'{header}' is empty. Name the time's column with `columns.time`.")
        if _looks_like(cells, r"\d\d:\d\d[.,]\d"):
            return InputError(
                f"'{header}' has only minutes and seconds, such as {cells.iloc[0]}: a spreadsheet "
                "dropped the date and hour on saving. Give the original file, or the workbook."
            )
        return InputError(
            f"the values of '{header}', such as '{str(cells.iloc[0])[:40]}', are not times that geoflux "
            "knows, or not credible ones. Write them as 2025-06-03T10:00:00Z, or say what they count with "
            f'`columns.time = "{header}:UNIT"`, where UNIT is one of {", ".join(counters.NOTATIONS)}.'
        )

    def _stated(self, stated: str) -> Headers:
        source, _, notation = stated.rpartition(":")
        if stated not in self.raw.cells and notation.lower() in counters.NOTATIONS:
            stated, self.notation = source, notation.lower()
        whole = stated in self.raw.cells
        headers = (stated,) if whole else tuple(header.strip() for header in stated.split("+"))
        for header in headers:
            if header not in self.raw.cells:
                raise InputError(
                    f"it has no column '{header}'. It has: {self.raw.listed_headers()}."
                )
        return headers

    @cached_property
    def _candidates(self) -> list[Headers]:
        return list(dict.fromkeys(_candidates(self.raw, self.dialect)))

    def _numbers(self, header: str) -> Array:
        cells = self.raw.cells[header]
        comma = not is_numeric_dtype(cells) and uses_decimal_comma(self.raw.cells)
        return to_numbers(cells, comma).values

    def _counter(self, header: str) -> counters.Counter | None:
        cells = self.raw.cells[header]
        if not (is_numeric_dtype(cells) or _looks_like(cells, _NUMBER)):
            return None
        label = split_words(f"{header} {self.raw.units.get(header, '')}")
        counter = counters.Counter(header, self._numbers(header), label)
        return counter if len(counter.known) else None

    def _timestamps(self, headers: Headers, notes: Notes) -> pd.Series | None:
        first, hints = self.raw.cells[headers[0]], self.hints
        hints = replace(hints, written=order_in(self.label(headers[:1])))
        if len(headers) > 1:
            return self._joined(headers, hints, notes)
        if is_datetime64_any_dtype(first):
            return first
        if (counter := self._counter(headers[0])) is None:
            return None if is_numeric_dtype(first) else from_text(first, hints, notes)
        origin = stated_origin(f"{headers[0]} {self.raw.units.get(headers[0], '')}")
        if origin is not None and not self.notation:
            return _after(origin[0], counter.values * origin[1])
        return counters.as_timestamps(counter, self.hints.near, self.notation, notes)

    def _joined(self, headers: Headers, hints: DateHints, notes: Notes) -> pd.Series | None:
        """Join parts such as year, day and hour, or a date's column and a time's."""
        clocks = [
            header for header in headers[1:] if _looks_like(self.raw.cells[header], _TIME_OF_DAY)
        ]
        if parts := calendars.find_parts([h for h in headers if h not in clocks], stated=True):
            times = calendars.from_parts({p: self._numbers(h) for p, h in parts.items()}, notes)
            if clocks and "hour" not in parts:
                return times + pd.to_timedelta(_seconds_of_day(self.raw.cells[clocks[0]]), unit="s")
            return times
        date = self.raw.cells[headers[0]].astype("str").str.strip()
        date = date.str.replace(r"[T ]00:00:00$|\.0$", "", regex=True)
        if _looks_like(date, r"\d{5,6}"):
            date = from_six_digits(date, headers[0], self.options, hints, notes)
        if clocks:
            clock = self.raw.cells[clocks[0]].astype("str").str.strip()
            # Campbell's and others' days end at 24:00.
            closing = clock.str.startswith("24:00", na=False)
            if not closing.any():
                return from_text(date + " " + clock, hints, notes)
            times = from_text(date + " " + clock.str.replace("^24", "00", regex=True), hints, notes)
            return times + pd.to_timedelta(closing.astype(int), unit="D")
        if (counter := self._counter(headers[1])) is None:
            return None
        days = from_text(date + " 00:00", hints, notes)
        return days + pd.to_timedelta(counters.time_of_day(counter), unit="s")

    def _undated_times(self, headers: Headers, notes: Notes) -> pd.Series | None:
        """Read a time of day or a count since the start, and take the day from elsewhere."""
        if len(headers) > 1:
            return None
        header, cells = headers[0], self.raw.cells[headers[0]]
        counter = self._counter(header)
        of_year = counter and (
            self.notation == "doy" or (not self.notation and counter.says("doy|jday"))
        )
        if counter and of_year:
            elapsed = Elapsed((counter.values - 1) * SECONDS_PER_DAY, "the day of the year")
        elif counter and (counted := counters.as_elapsed(counter, self.notation)):
            elapsed = counted
        elif _looks_like(cells, _TIME_OF_DAY):
            elapsed = Elapsed(counters.past_midnight(_seconds_of_day(cells)), "a time of day")
        else:
            return None
        seconds, meaning, self.is_gps_time = elapsed
        self.is_dated = False
        day, source = first_day(self.raw, self.options, self.hints, notes)
        from_zero = counter and not of_year and 0 <= np.nanmin(seconds) < _FROM_ZERO_S
        if source is DaySource.PREAMBLE and from_zero and (start := start_above(self.raw, day)):
            notes.add(
                "date_assumed",
                f"'{header}' is taken as {meaning} from {start}, the time above the table.",
                "To move it, use `lag_s`.",
            )
            return _after(start, seconds)
        if of_year:
            day = day.replace(month=1, day=1)
        elif source is DaySource.PREAMBLE:
            day += self._days_ahead(header, seconds)
        if source:
            notes.add(
                "date_assumed",
                f"'{header}' is taken as {meaning}. It has no date, so it counts from midnight on "
                f"{day:%Y-%m-%d}, {source.value}.",
                "Set the day with `date`.",
            )
        elif counter and not (self.notation or counter.tick):
            notes.add("clock_notation", f"'{header}' is taken as {meaning}.", subject=header)
        return _after(day, seconds)

    def _days_ahead(self, header: str, seconds: Array) -> pd.Timedelta:
        """Return the days by which a UTC clock is ahead of the local date above the table."""
        for other, *_ in self._candidates if "utc" in header.lower() else ():
            if other != header and _looks_like(self.raw.cells[other], _TIME_OF_DAY):
                gaps = pd.Series(_seconds_of_day(self.raw.cells[other]) - seconds).dropna()
                days = gaps.iloc[0] / SECONDS_PER_DAY - _EASTWARD_SHIFT_DAYS if len(gaps) else 0
                return pd.Timedelta(days=round(days))
        return pd.Timedelta(0)


def _after(origin: pd.Timestamp, seconds: Array) -> pd.Series:
    seconds = np.where(np.abs(seconds) < 9e9, seconds, np.nan)
    elapsed = pd.to_timedelta(np.round(seconds * 1e6), unit="us").as_unit("us")
    return pd.Series(origin.as_unit("us") + elapsed)


def _seconds_of_day(cells: pd.Series) -> Array:
    """Return seconds since midnight from h:mm[:ss[.f]], perhaps with AM or PM."""
    parts = (
        cells.astype("str")
        .str.replace(",", ".")
        .str.extract(r"^\s*(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d+)?))? ?([AaPp])?")
    )
    hours, minutes, seconds = (parts[place].astype(float) for place in range(3))
    hours = hours.where(parts[3].isna(), hours % 12 + 12 * parts[3].isin(["P", "p"]))
    return np.asarray(3600 * hours + 60 * minutes + seconds.fillna(0), float)


def _looks_like(cells: pd.Series, pattern: str) -> bool:
    sample = cells.iloc[:: max(1, len(cells) // _SAMPLE_CELLS)].dropna().astype("str").str.strip()
    return len(sample) > 0 and bool(sample.str.fullmatch(pattern).mean() > _MAJORITY)


def _preference(header: str) -> tuple[bool, bool, bool]:
    name = "".join(words(header))
    is_secondary = re.search("loc|stop|end$|boot|elaps|uptime", name) is not None
    return is_secondary, not re.search("utc|gmt|epoch|unix", name), "gps" not in name


def _candidates(raw: RawTable, dialect: Dialect) -> Iterator[Headers]:
    """Yield the sets of headers that may hold the time, likeliest first."""
    if dialect.time_headers:
        yield dialect.time_headers
    if dialect.is_complete:
        return
    textual = [h for h, kind in raw.cells.dtypes.items() if not is_numeric_dtype(kind)]
    named = [h for h in raw.cells.columns if names_a_clock(h) and not _NO_CLOCK.search(h.lower())]
    named.sort(key=_preference)
    headers = list(dict.fromkeys([*named, *textual[:20]]))
    dates = [
        h for h in headers if _looks_like(raw.cells[h], _DATE) and _may_be_dates(raw.cells[h], h)
    ]
    clocks = [h for h in headers if _looks_like(raw.cells[h], _TIME_OF_DAY)]
    if dates and clocks:
        yield _paired(dates, clocks)
    parts = calendars.find_parts(raw.cells.columns) or {}
    if "hour" in parts or "week" in parts:
        yield tuple(parts.values())
    elif parts and clocks:
        yield *parts.values(), clocks[0]
    alone = [
        header
        for header in headers
        if header not in (*dates, *parts.values())
        and (header in named or _looks_like(raw.cells[header], r".*\d:\d\d.*"))
    ]
    # Written dates leave less doubt than a number, unless that is called Unix time.
    alone.sort(key=lambda header: (*_preference(header)[:2], header not in textual))
    day = dates[0] if dates else raw.find("(gps|utc)?date(utc|ddmmyy)?|ddmmyy")
    compact = raw.find(
        "(gps|utc)?(b?time|hhmm(ss)?|hour)(utc|gmt|local|hhmm(ss)?|[a-z]{1,2}[sde]t)?|utc"
    )
    yield from ((header,) for header in alone if header != day or day in textual)
    if day and compact and compact != day:
        yield day, compact
    if parts:
        yield tuple(parts.values())
    if day:
        yield (day,)
    if counter := raw.find(_COUNTER):
        yield (counter,)


def _may_be_dates(cells: pd.Series, header: str) -> bool:
    """Tell dates from a counter, which passes through 20,240,514 too, by the header."""
    return not is_numeric_dtype(cells) or bool(re.search("(?i)dat|day|ymd", header))


def _paired(dates: Sequence[str], clocks: Sequence[str]) -> Headers:
    """Pair a date with the time that is named like it, as local with local."""

    def rest(header: str) -> set[str]:
        return set(split_words(header)) - {"date", "time"}

    for date in dates:
        for clock in clocks:
            if rest(date) == rest(clock):
                return date, clock
    return dates[0], min(
        clocks, key=lambda clock: "utc" in clock.lower() and "utc" not in dates[0].lower()
    )


def _localise(times: pd.Series, zone: str | None, header: str, notes: Notes) -> pd.Series:
    if zone is None:
        message = f"The times of '{header}' state no zone and are taken as UTC."
        notes.add("zone_assumed", message, "If not, use `timezone`.", header)
    try:
        return times.dt.tz_localize(parse_timezone(zone or "UTC"), ambiguous="infer")
    except ValueError as error:
        raise InputError(
            f"its times cross a change of clocks in {zone} ({error}). "
            'Give the logger\'s fixed offset instead, as in `timezone = "+01:00"`.'
        ) from None


def spread_repeated_times(times: pd.Series, notes: Notes) -> pd.Series:
    """Space out sorted times where the clock is coarser than the sampling."""
    micro = times.to_numpy("datetime64[us]").view("int64")
    starts = np.flatnonzero(np.diff(micro, prepend=micro[0] - 1))
    counts = np.diff(starts, append=len(micro))
    if len(starts) < 3 or np.median(counts) < 2:
        return times
    tick = np.median(np.diff(micro[starts]))
    place = np.arange(len(micro)) - np.repeat(starts, counts)
    share = place / np.repeat(counts, counts)
    message = f"Rows that share a time are spaced evenly within the clock's {tick / 1e6:g} s step."
    notes.add("times_spread", message)
    if tick >= SECONDS_PER_DAY * 1e6:
        advice = "If a column holds the hour, join it to the date's as DATE+HOUR in `columns.time`."
        notes.warn("dates_only", "The rows have dates, but no times of day.", advice)
    return times + pd.to_timedelta(np.round(share * tick).astype("int64"), unit="us")
