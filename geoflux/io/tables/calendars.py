"""Times that are spread over several columns: year, day and hour, or a GPS week and its seconds."""

import re
import time
from collections.abc import Iterable

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.quality import Notes
from geoflux.io.tables.counters import from_digits
from geoflux.io.tables.epochs import SECONDS_PER_DAY, SECONDS_PER_WEEK, from_epoch, gps_to_unix
from geoflux.io.tables.units import words

_NAMES = {
    "year": "year|yyyy|yr|yy|jahr",
    "month": "month|mon|mo|monat",
    "day": "day|dd|dy|tag|dayofmonth",
    "doy": "doy|dayofyear|jday|julianday|jd|yday|decimalday|dtime",
    "hour": "hours?|hr|hh|hhmm|hourminute|hrmin|decimalhour|stunde",
    "minute": "minutes?|min|mn|mi",
    "second": "seconds?|secs?|ss",
    "millisecond": "milliseconds?|millis|msec|ms",
    "week": "week(?:number|no|num)?|wk|gwk|wn",
    "of_week": "(?:i?tow|sow|gms|(?:time|seconds?|secs?|ms)(?:of|in)?week|week(?:seconds?|secs?|ms))(?:ms|s|sec)?",
}
_PATTERNS = {
    part: re.compile(f"(?:gps|gnss|utc|rtc|local)?(?:{name})(?:utc|gps|lst|local|rtm)?")
    for part, name in _NAMES.items()
}
_GPS_TIME = re.compile(r"(?:gps|gnss)?(?:time|seconds?|secs?|ms|millis(?:econds)?)(?:ms|s|sec)?")
_IN_ORDER = ("year", "month", "day", "hour", "minute", "second")
_WEEK_NUMBERS = 1024  # before the broadcast week number starts again

Parts = dict[str, str]  # the header of each part
# These are judgements: two-digit years below the pivot are 20xx, and a large step is in milliseconds.
_CENTURY_PIVOT, _LATEST_WEEK = 70, 5000
_COARSE_STEP_S, _LEAST_STEP_MS = 250, 100


def find_parts(headers: Iterable[str], stated: bool = False) -> Parts | None:
    """Return the headers that together make a time, if there are such."""
    names = {header: "".join(words(header)) for header in headers}
    parts = {}
    for part, pattern in _PATTERNS.items():
        if header := next((h for h, name in names.items() if pattern.fullmatch(name)), None):
            parts[part] = header
    if "hour" in parts and "mm" in names:
        parts.setdefault("minute", "mm")
    if "month" not in parts and "MM" in names:
        parts["month"] = "MM"
    if {"year", "month", "day"} <= parts.keys():
        return {part: parts[part] for part in (*_IN_ORDER, "millisecond") if part in parts}
    if "year" in parts and (day := parts.get("doy", parts.get("day"))):
        rest = {part: parts[part] for part in _IN_ORDER[3:] if part in parts}
        return {"year": parts["year"], "doy": day} | rest
    of_week = parts.get("of_week") or next(
        (h for h in names if _GPS_TIME.fullmatch(names[h])), None
    )
    if "week" in parts and of_week:
        return {"week": parts["week"], "of_week": of_week}
    return dict(zip(_IN_ORDER, names, strict=False)) if stated and len(names) >= 4 else None


def from_parts(numbers: dict[str, Array], notes: Notes) -> pd.Series:
    """Return times from the values of each part. An hour may have decimals, or be written hhmm."""
    if "week" in numbers:
        return _from_gps_week(numbers["week"], numbers["of_week"], notes)
    numbers = {
        part: np.where(np.abs(values) < 1e6, values, np.nan) for part, values in numbers.items()
    }
    year = numbers["year"]
    year = np.where(year < 100, year + np.where(year < _CENTURY_PIVOT, 2000, 1900), year)
    digits = 10_000 * year + 100 * numbers.get("month", 1) + numbers.get("day", 1)
    text = pd.Series(np.floor(digits)).astype("Int64").astype("str")
    day = pd.to_datetime(text.where(text.str.len() == 8), format="%Y%m%d", errors="coerce")
    hours = numbers.get("hour", np.zeros(len(year)))
    seconds = from_digits(100 * hours) if (hours > 24).any() else 3600 * hours
    if "doy" in numbers:
        days = np.floor(numbers["doy"]) if "hour" in numbers else numbers["doy"]
        seconds = seconds + SECONDS_PER_DAY * np.where((days >= 0) & (days < 368), days - 1, np.nan)
    if "minute" in numbers:
        seconds = seconds // 3600 * 3600 + 60 * numbers["minute"]
    elif len(seconds) > 1 and np.median(np.nan_to_num(np.diff(seconds))) > _COARSE_STEP_S:
        seconds = np.round(seconds / 60) * 60  # 0.17 h and 0.0208 d are whole minutes, rounded
    seconds = seconds + numbers.get("second", 0) + numbers.get("millisecond", 0) / 1e3
    return day + pd.to_timedelta(np.round(seconds, 6), unit="s")


def _from_gps_week(week: Array, into: Array, notes: Notes) -> pd.Series:
    week = np.where((week > 0) & (week < _LATEST_WEEK), week, np.nan)
    steps = np.diff(np.unique(into[np.isfinite(into)]))
    in_ms = (into > SECONDS_PER_WEEK).any() or (
        len(steps) > 0 and np.median(steps) >= _LEAST_STEP_MS
    )
    seconds = SECONDS_PER_WEEK * week + (into / 1e3 if in_ms else into)
    if (week < _WEEK_NUMBERS).any() and not (week >= _WEEK_NUMBERS).any():
        cycle = _WEEK_NUMBERS * SECONDS_PER_WEEK
        last_s = gps_to_unix(float(np.fmax.reduce(np.nan_to_num(seconds))))
        seconds += (time.time() - last_s) // cycle * cycle
        notes.add(
            "gps_week_rollover",
            "The GPS week starts again at 1,024, so the latest such week is taken.",
        )
    return from_epoch(gps_to_unix(seconds))
