"""The day of a record whose clock has none, from what is written around the table."""

import re
from enum import Enum

import pandas as pd

from geoflux.core.quality import Notes
from geoflux.io.tables.counters import TICKS_S
from geoflux.io.tables.dates import DateHints, from_text
from geoflux.io.tables.epochs import DATE_TOLERANCE
from geoflux.io.tables.options import ReadOptions
from geoflux.io.tables.raw import RawTable

_PLACEHOLDER = pd.Timestamp("2000-01-01")
_DATE = r"(?<![\d.])(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?[- ][A-Z][a-z]{2,8}[- ]\d{4})(?![\d.]\d)"
_LABELLED_DATE = re.compile(
    rf"(?m)^\W*(?i:(?:start|flight|log|launch)?[ _]?(?:date|datum|time|start(?:ed)?))\W+{_DATE}"
)
_THEN_A_TIME = re.compile(r"[ T_,;\t]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?(?: ?([AaPp])[Mm])?")
_SINCE = re.compile(
    r"(?i)(millisecond|second|sec|minute|hour|day)s?[ _]since[ _](\d{4}-\d\d?-\d\d?(?:[ T]\d\d:\d\d(?::\d\d)?)?)"
)
_TICKS = {"millisecond": "ms", "second": "s", "sec": "s", "minute": "min", "hour": "h", "day": "d"}
_NMEA_LEAD_YEARS = 4.5  # a judgement


class DaySource(Enum):
    PREAMBLE = "the date above the table"
    NAMES = "that of the file's name or the other files"
    PLACEHOLDER = "a placeholder"


def first_day(
    raw: RawTable, options: ReadOptions, hints: DateHints, notes: Notes
) -> tuple[pd.Timestamp, DaySource | None]:
    """Return the record's first day and its source, which is None if the user gave it."""
    if options.date is not None:
        return pd.Timestamp(options.date), None
    written = _LABELLED_DATE.search(raw.preamble)
    # Any other date up there may be the firmware's, so it comes after the file's name.
    if written is None and not hints.near:
        written = re.search(_DATE, raw.preamble)
    if written is not None:
        day = from_text(pd.Series([f"{written[1]} 00:00"]), hints, notes).iloc[0]
        if pd.notna(day):
            return day, DaySource.PREAMBLE
    if hints.near:
        return hints.near[0].tz_localize(None).normalize(), DaySource.NAMES
    return _PLACEHOLDER, DaySource.PLACEHOLDER


def start_above(raw: RawTable, day: pd.Timestamp) -> pd.Timestamp | None:
    """Return the day with the time that follows its date above the table, if one does."""
    written = _LABELLED_DATE.search(raw.preamble) or re.search(_DATE, raw.preamble)
    clock = written and _THEN_A_TIME.match(raw.preamble, written.end())
    if not clock:
        return None
    hours = int(clock[1]) % 12 + 12 * (clock[4] in "Pp") if clock[4] else int(clock[1])
    return day + pd.Timedelta(hours=hours, minutes=int(clock[2]), seconds=float(clock[3] or 0))


def from_six_digits(
    text: pd.Series, header: str, options: ReadOptions, hints: DateHints, notes: Notes
) -> pd.Series:
    """Return ISO dates from ddmmyy, as NMEA has it, or from yymmdd."""
    known = [pd.Timestamp(options.date)] if options.date else hints.near
    readings = {
        order: pd.to_datetime(text.str.zfill(6), format=layout, errors="coerce")
        for order, layout in (("ddmmyy", "%d%m%y"), ("yymmdd", "%y%m%d"))
    }

    def merit(order: str) -> tuple[bool, bool, int, bool, float]:
        day = readings[order].median()
        if pd.isna(day):
            return False, False, 0, False, 0
        meets = any(
            abs((day - near.tz_localize(None)).days) <= DATE_TOLERANCE.days for near in known
        )
        # Unless it makes the record years older, NMEA's order is the likelier.
        recency = day.year + (_NMEA_LEAD_YEARS if order == "ddmmyy" else 0)
        is_past = day <= pd.Timestamp.now() + DATE_TOLERANCE
        return meets, order in header.lower(), int(readings[order].count()), is_past, recency

    order = max(readings, key=merit)
    if readings[order].count() and options.date is None:
        notes.add(
            "date_layout_assumed",
            f"'{header}' is taken as {order}, which gives {readings[order].median():%Y-%m-%d}.",
            "If not, give the day with `date`.",
            subject=header,
        )
    return readings[order].dt.strftime("%Y-%m-%d")


def stated_origin(label: str) -> tuple[pd.Timestamp, float] | None:
    """Return the origin, and the step in seconds, of a unit such as "hours since 2025-06-03"."""
    if (found := _SINCE.search(label)) is None:
        return None
    origin = pd.to_datetime(found[2], errors="coerce")
    return None if pd.isna(origin) else (origin, TICKS_S[_TICKS[found[1].lower()]])
