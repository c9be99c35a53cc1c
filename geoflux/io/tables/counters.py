"""What a column of numbers counts, when it is a table's clock."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.quality import Notes
from geoflux.io.tables.epochs import (
    DATE_TOLERANCE,
    EPOCHS,
    SECONDS_PER_DAY,
    SECONDS_PER_WEEK,
    leap_seconds,
)
from geoflux.io.tables.numbers import SAMPLE_ROWS

# A clock's unit, by the words that name it, in seconds.
TICKS_S = {
    "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": SECONDS_PER_DAY,
}  # fmt: skip
NOTATIONS = (*EPOCHS, *TICKS_S, "hhmmss", "hhmm", "doy")
_TICK_WORDS = {
    "ns": "ns|nsecs?|nanos|nanoseconds?", "us": "us|usecs?|micros|microseconds?",
    "ms": "ms|msecs?|millis|milliseconds?|gms|itow", "s": "s|secs?|seconds?|sod|sow",
    "min": "mins?|minutes?", "h": "h|hrs?|hours?",
}  # fmt: skip
_TICK_NAMES = {
    "ns": "nanoseconds", "us": "microseconds", "ms": "milliseconds", "s": "seconds",
    "min": "minutes", "h": "hours", "d": "days",
}  # fmt: skip
_NAMES_OF_EPOCHS = {
    "unix": "unix|epoch|posix|utc|1970", "gps": "gps|gnss", "igor": "igor|labview|1904",
    "matlab": "datenum|matlab", "excel": "excel|serial",
}  # fmt: skip
_SINCE_START = re.compile(r"boot|uptime|elaps|ticks?|runtime|flytime|flighttime|monotonic")
_YEAR_S = 365.25 * SECONDS_PER_DAY
_DATE_TOLERANCE_S = DATE_TOLERANCE.total_seconds()
# The limits below are judgements of what loggers do.
_YEAR_1980_S, _YEAR_1990_S, _YEAR_2000_S = 10 * _YEAR_S, 20 * _YEAR_S, 30 * _YEAR_S
_FASTEST_STEP_S, _LONGEST_ELAPSED_S = 1e-3, 10 * _YEAR_S
_SLOWEST_STEP_S = {
    "any": 60,
    "unix": 3600,
    "backed": SECONDS_PER_WEEK,
    "round": 32 * SECONDS_PER_DAY,
}
_ROUND_MINUTE_TOLERANCE = 0.02
_SUBSECOND_STEPS, _LEAST_SUBSECOND_STEP = (100, 200, 250, 500, 1000), 20
_LARGEST_MS_STEP, _LARGEST_US_STEP = 10_000, 1e7
_LEAST_HHMM_STEP, _LEAST_MINUTE_JUMP = 5, 30
_LARGEST_YEAR_STEP, _LARGEST_DAY_STEP = 0.1, 0.5
_DIGITS_TO_THE_MINUTE = 12
_ZERO_JUMP_S = 3600  # a zero this far from its neighbours is a missing time
# The share of values that must be valid in each notation.
_LEAST_VALID = {"elapsed": 0.5, "compact": 0.9, "beside a date": 0.99, "hhmmss": 0.995}


@dataclass(frozen=True)
class Counter:
    """A column of numbers, and the words of its header and unit."""

    header: str
    values: Array
    words: Sequence[str]

    @property
    def known(self) -> Array:
        """A run of its values, without the zeros that a receiver writes until it knows the time."""
        finite = self.values[np.isfinite(self.values)]
        middle = len(finite) // 2
        if finite[middle:].any():
            finite = finite[max(0, middle - SAMPLE_ROWS // 2) : middle + SAMPLE_ROWS // 2]
        return finite[finite != 0] if finite.any() else finite

    @property
    def step(self) -> float:
        """The median step between its values, which is NaN if it never changes."""
        steps = np.diff(np.unique(self.known))
        return float(np.median(steps)) if len(steps) else np.nan

    def says(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in self.words)

    @property
    def tick(self) -> str | None:
        return next((tick for tick, pattern in _TICK_WORDS.items() if self.says(pattern)), None)


class Elapsed(NamedTuple):
    seconds: Array  # since midnight or the start
    description: str
    is_gps_time: bool = False


def as_timestamps(
    counter: Counter, near: Sequence[pd.Timestamp], notation: str | None, notes: Notes
) -> pd.Series | None:
    """Return times from a count since some epoch or from YYYYMMDDhhmm[ss], or else None.

    An epoch must put the record in the past at a sensible pace. Among those that do, the one that
    meets a date in ``near`` wins, then the one that the header names, then Unix time.
    """
    if not len(counter.known) or (notation and notation not in EPOCHS):
        return None
    if not notation and (compact := _compact(counter)) is not None:
        return compact
    if not notation and _SINCE_START.search("".join(counter.words)):
        return None
    middle = float(np.median(counter.known))
    days = [moment.timestamp() for moment in near]
    fitting = {}
    for name, epoch in EPOCHS.items():
        for tick in epoch.ticks_s:
            moment = float(epoch.to_unix(middle, tick))
            meets = any(abs(moment - day) < _DATE_TOLERANCE_S for day in days)
            named = name == notation or counter.says(_NAMES_OF_EPOCHS[name])
            backed = meets or named
            if notation in (None, name) and _is_credible(name, counter, tick, moment, backed):
                fitting[name, tick] = (meets, named)
    if not fitting:
        return None
    name, tick = max(fitting, key=lambda key: fitting[key])
    times = EPOCHS[name].times(counter.values, tick)
    is_usual = name == "unix" and middle * tick > _YEAR_2000_S and len(fitting) == 1
    if not notation and not is_usual and (name != "unix" or not any(fitting[name, tick])):
        other = next((other for other, _ in fitting if other != name), "UNIT")
        notes.add(
            "epoch_assumed",
            f"'{counter.header}' is taken as {EPOCHS[name].description}, which puts the record on "
            f"{times.median():%Y-%m-%d}.",
            f'If not, use `columns.time = "{counter.header}:{other}"`.',
        )
    return times


def _is_credible(name: str, counter: Counter, tick: float, moment: float, backed: bool) -> bool:
    """Tell whether an epoch gives a credible date and pace. A header or date may have ``backed`` it."""
    earliest = _YEAR_1980_S if backed and name != "gps" else _YEAR_1990_S
    if name == "gps":  # anything smaller is a time of the week, in milliseconds
        earliest = _YEAR_2000_S
    if not earliest < moment < time.time() + _DATE_TOLERANCE_S or (name == "gps" and not backed):
        return False
    step = counter.step * tick
    if np.isnan(step):
        return backed or name == "unix"
    if (
        name == "excel"
        and counter.step >= _LARGEST_DAY_STEP
        and not (backed or counter.says("date|day"))
    ):
        return False  # seconds of the day pass through the same numbers
    minutes = round(step / 60)
    is_whole = abs(step / 60 - minutes) < _ROUND_MINUTE_TOLERANCE
    is_round = is_whole and (60 % max(1, minutes) == 0 or minutes % 60 == 0)
    # A slower clock with an odd step is a counter of something smaller than it seems.
    is_unix = name == "unix" and moment > _YEAR_2000_S
    kind = "round" if is_round else "backed" if backed else "unix" if is_unix else "any"
    return _FASTEST_STEP_S / 2 <= step < _SLOWEST_STEP_S[kind]


def _compact(counter: Counter) -> pd.Series | None:
    """Return times from YYYYMMDD[hh[mm[ss]]] or from a year with decimals, or else None."""
    middle = float(np.median(counter.known))
    for digits in (8, 10, 12, 14):
        layout = "%Y%m%d%H%M%S"[: digits - 2]
        # A count of milliseconds passes through the shorter ones too, but names its unit.
        may_count = digits < _DIGITS_TO_THE_MINUTE and (counter.tick or (counter.known % 1).any())
        if 1900 <= middle / 10 ** (digits - 4) < 2100 and not may_count:
            values = np.where(np.abs(counter.values) < 1e15, counter.values, np.nan)
            text = pd.Series(np.floor(values)).astype("Int64").astype("str")
            times = pd.to_datetime(text, format=layout, errors="coerce")
            if times.notna().mean() > _LEAST_VALID["compact"]:
                return times + pd.to_timedelta(np.round(values % 1, 3), unit="s")
    if (
        1950 < middle < 2100
        and counter.step < _LARGEST_YEAR_STEP
        and counter.says(".*(year|date|yr).*")
    ):
        values = np.where(np.abs(counter.values - 2000) < 100, counter.values, np.nan)
        years = pd.Series(np.floor(values)).astype("Int64").astype("str")
        start = pd.to_datetime(years, format="%Y", errors="coerce")
        days = (365 + start.dt.is_leap_year) * (values % 1)
        return (start + pd.to_timedelta(days, unit="D")).dt.round("s")
    return None


def as_elapsed(counter: Counter, notation: str | None) -> Elapsed | None:
    """Read a count as seconds since midnight or the start, or return None if it cannot be one."""
    values = counter.values
    notation = notation or _elapsed_notation(counter)
    if notation in ("hhmmss", "hhmm"):
        seconds = from_digits(values * (100 if notation == "hhmm" else 1))
        return Elapsed(past_midnight(seconds), f"a time of day, as {notation}")
    if notation not in TICKS_S:
        return None
    seconds = values * TICKS_S[notation]
    seconds = np.where(np.abs(seconds) < _LONGEST_ELAPSED_S, seconds, np.nan)
    if np.isfinite(seconds).mean() < _LEAST_VALID["elapsed"]:
        return None
    if counter.says("i?tow|sow|gms|week"):
        week = seconds - leap_seconds(time.time())
        first_day = np.nanmin(week) // SECONDS_PER_DAY * SECONDS_PER_DAY
        seconds = week % SECONDS_PER_WEEK - first_day % SECONDS_PER_WEEK
        return Elapsed(seconds, "GPS time of the week", is_gps_time=True)
    if np.nanmax(seconds) <= SECONDS_PER_DAY:
        seconds = past_midnight(seconds)
    return Elapsed(seconds, _TICK_NAMES[notation])


def _elapsed_notation(counter: Counter) -> str | None:
    step, largest = counter.step, float(np.abs(counter.known).max(initial=0))
    if counter.says("hhmmss.*"):
        return "hhmmss"
    if counter.says("hhmm"):
        return "hhmm"
    if counter.tick:
        return counter.tick
    if _are_digits_of_a_clock(counter):
        return "hhmm" if largest <= 2400 and step >= _LEAST_HHMM_STEP else "hhmmss"
    if step < _FASTEST_STEP_S:
        return None
    # No instrument logs every 100 or 200,000 seconds, but many count in smaller units.
    is_odd = step >= _LEAST_SUBSECOND_STEP and step % 30 and largest > 2 * SECONDS_PER_DAY
    if is_odd or step in _SUBSECOND_STEPS:
        return "ms" if step < _LARGEST_MS_STEP else "us" if step < _LARGEST_US_STEP else "ns"
    return "s"


def time_of_day(counter: Counter) -> Array:
    """Return seconds since midnight from the numbers beside a date: hhmm[ss], hours or seconds."""
    values, largest = counter.values, counter.known.max()
    if largest <= 24 and not counter.says("hhmm.*"):
        is_fraction = largest < 1 and not counter.says(_TICK_WORDS["h"])
        return np.asarray(np.round(values * (SECONDS_PER_DAY if is_fraction else 3600), 3))
    digits = from_digits(values * (100 if largest <= 2400 and not counter.says("hhmmss.*") else 1))
    if (
        counter.tick is None
        and np.isfinite(digits).sum() > _LEAST_VALID["beside a date"] * np.isfinite(values).sum()
    ):
        return digits
    seconds = values * TICKS_S[counter.tick or "s"]
    return np.where((seconds >= 0) & (seconds < 2 * SECONDS_PER_DAY), seconds, np.nan)


def _are_digits_of_a_clock(counter: Counter) -> bool:
    """Tell whether a count is hhmmss, which jumps by 41 at each minute and never ends in 60 to 99."""
    values = counter.known
    valid = np.isfinite(from_digits(values))
    if len(values) < 2 or valid.mean() < _LEAST_VALID["hhmmss"]:
        return False
    values = values[valid]
    turns = np.diff(values // 100) == 1
    if turns.any() and not turns.all():
        usual = np.median(np.diff(values)[~turns])
        return bool(np.median(np.diff(values)[turns]) > usual + _LEAST_MINUTE_JUMP)
    return bool(values.min() > SECONDS_PER_DAY and counter.step < _LEAST_SUBSECOND_STEP)


def from_digits(hhmmss: Array) -> Array:
    """Return seconds since midnight, with NaN where the digits are no time of day."""
    hours, minutes, seconds = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    valid = (hhmmss >= 0) & (hhmmss <= 240_000) & (minutes < 60) & (seconds < 60)
    return np.where(valid, 3600 * hours + 60 * minutes + seconds, np.nan)


def past_midnight(seconds: Array) -> Array:
    """Let times of day run on into the next day. A few zeros among them are no midnight."""
    series = pd.Series(seconds)
    if (seconds == 0).sum() > 0 and np.nanmedian(seconds) > _ZERO_JUMP_S:
        steps = series.diff().abs()
        series = series.mask(
            (series == 0) & ((steps == 0) | (series.diff(-1).abs() > _ZERO_JUMP_S))
        )
    change = series.ffill().diff()
    midnights = (change < -SECONDS_PER_DAY / 2).cumsum()
    return np.asarray(series + SECONDS_PER_DAY * midnights)
