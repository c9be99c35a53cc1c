"""One column of dates and times, in any common spelling, to timestamps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core.errors import AmbiguousInputError, InputError
from geoflux.core.quality import Notes
from geoflux.io.tables.epochs import DATE_TOLERANCE
from geoflux.io.tables.raw import DateOrder

# Abbreviations with one common meaning. CST, IST and BST have several.
ZONE_OFFSETS = {
    "UTC": "+00:00", "GMT": "+00:00", "CET": "+01:00", "CEST": "+02:00", "EET": "+02:00",
    "EEST": "+03:00", "EST": "-05:00", "EDT": "-04:00", "CDT": "-05:00", "MST": "-07:00",
    "MDT": "-06:00", "PST": "-08:00", "PDT": "-07:00", "JST": "+09:00", "AEST": "+10:00",
}  # fmt: skip
_DAY_AND_MONTH = r"^(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)\b"
_ORDER_WORDS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first"}


@dataclass(frozen=True)
class DateHints:
    """The evidence that may settle whether the day or the month comes first."""

    stated: DateOrder | None = None
    near: Sequence[pd.Timestamp] = ()  # dates from the file's name and from its companions
    usual: DateOrder | None = None  # the instrument's habit
    written: DateOrder | None = None  # in the header, as in "Date (MM/DD/YYYY)"


def order_in(label: str) -> DateOrder | None:
    found = re.search(r"(?i)(?<![a-z/.-])(?:(dd?[-/.]mm?)|mm?[-/.]dd?)[-/.]yy", label)
    return found and ("dmy" if found[1] else "mdy")


def from_text(text: pd.Series, hints: DateHints, notes: Notes) -> pd.Series:
    """Parse timestamps, with a zone only if the text has one, and NaT where a cell is no time."""
    text = text.astype("str").str.strip()
    sample = _typical(text)
    if not re.search(r"\d", sample):
        return pd.Series(pd.NaT, index=text.index, dtype="datetime64[us]")
    if re.search(r":\d\d,\d", sample):
        text = text.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
    if re.search(r"\b[A-Z]{3,4}$", sample):
        text = _with_offsets(text)
    if re.match(r"\d{4}[/.]\d|\d{4}-\d\d-\d\d[_:]", sample):
        text = text.str.replace(r"^(\d{4})[-/.](\d+)[-/.](\d+)[_ T:]*", r"\1-\2-\3 ", regex=True)
    elif re.match(_DAY_AND_MONTH, sample):
        text = _year_first(text, _date_order(text, hints, notes))
    return _parse(text)


def _typical(text: pd.Series) -> str:
    filled = text.dropna()
    return str(filled.iloc[(len(filled) - 1) // 2]) if len(filled) else ""


def _with_offsets(text: pd.Series) -> pd.Series:
    for name in text.str.extract(r"\b([A-Z]{3,4})$")[0].dropna().unique():
        if name in ZONE_OFFSETS:
            text = text.str.replace(rf" ?{name}$", ZONE_OFFSETS[name], regex=True)
        elif name.endswith("T"):
            # The reader then asks for the zone, or lists UTC as an assumption.
            text = text.str.replace(rf" ?{name}$", "", regex=True)
    return text


def _parse(text: pd.Series) -> pd.Series:
    sample = _typical(text)
    zoned = bool(re.search(r":\d\d(\.\d+)? ?(Z|[-+]\d\d:?(\d\d)?)$", sample))
    if re.match(r"\d{4}-\d|\d{8}[T ]", sample) and not re.search(r"(?i)[ap]m$", sample):
        layout = "ISO8601"
    elif re.search(r"\b\d{4}\b", sample) and re.search(r"[A-Za-z]{2}", sample):
        layout = "mixed"  # month names, or AM and PM
    elif re.match(r"\d\d?-[A-Za-z]{3}-\d\d ", sample):
        layout = "%d-%b-%y %H:%M:%S"
    else:
        return pd.Series(pd.NaT, index=text.index, dtype="datetime64[us]")
    try:
        return pd.to_datetime(text, format=layout, errors="coerce", utc=zoned)
    except ValueError:
        raise InputError(
            "some of its times have a time zone and some have none. Write them all alike."
        ) from None


def _year_first(text: pd.Series, order: DateOrder) -> pd.Series:
    month_day = r"\3-\1" if order == "dmy" else r"\1-\3"
    century = "20" if len(re.findall(_DAY_AND_MONTH, _typical(text))[0][3]) == 2 else ""
    return text.str.replace(_DAY_AND_MONTH + ",?", rf"{century}\4-{month_day}", regex=True)


def _date_order(text: pd.Series, hints: DateHints, notes: Notes) -> DateOrder:
    if hints.stated:
        return hints.stated
    days = pd.Series(text.str.replace(r"[ T,].*", "", regex=True).dropna().unique())
    days = days[days.str.match(_DAY_AND_MONTH)]
    # A receiver's default date says nothing of how the true ones are written.
    unset = days.str.fullmatch(r"0?[016]\D0?[016]\D(19[78]0|20[08]0|[078]0)")
    days = days if unset.all() else days[~unset]
    readings = {order: _parse(_year_first(days, order)) for order in _ORDER_WORDS}
    if readings["dmy"].equals(readings["mdy"]):
        return "dmy"
    order, reason = _settle(
        readings, hints, separator=re.findall(_DAY_AND_MONTH, days.iloc[0])[0][1]
    )
    if order is None:
        day_first, month_first = (f"{readings[o].iloc[0]:%d %B %Y}" for o in ("dmy", "mdy"))
        raise AmbiguousInputError(
            f"the date {days.iloc[0]} could be {day_first} or {month_first}. "
            'Use `date_order = "dmy"` or `date_order = "mdy"`.',
            {day_first: {"date_order": "dmy"}, month_first: {"date_order": "mdy"}},
        )
    other = "mdy" if order == "dmy" else "dmy"
    notes.add(
        "date_order_assumed",
        f"Dates are read {_ORDER_WORDS[order]}: {reason}.",
        f'If not, use `date_order = "{other}"`.',
    )
    return order


def _settle(
    readings: dict[DateOrder, pd.Series], hints: DateHints, separator: str
) -> tuple[DateOrder | None, str]:
    def days_from_hints(dates: pd.Series) -> float:
        gaps = [(dates - near.tz_localize(None)).abs().min().days for near in hints.near]
        return float(min(gaps, default=np.inf) > 1)

    latest = pd.Timestamp.now() + DATE_TOLERANCE
    tests = (
        (lambda dates: dates.isna().sum(), "the other way, some are not dates"),
        (
            lambda dates: hints.written and dates is not readings[hints.written],
            "its header says so",
        ),
        (lambda dates: (dates.max() - dates.min()).days, "that makes them consecutive"),
        (days_from_hints, "that matches the file's name or the other files"),
        (lambda dates: dates.max() > latest, "the other is yet to come"),
    )
    for fault, reason in tests:
        faults = {order: float(fault(dates) or 0) for order, dates in readings.items()}
        if faults["dmy"] != faults["mdy"]:
            return min(faults, key=lambda order: faults[order]), reason
    if hints.usual:
        return hints.usual, "the data allow both, and this is usual for the instrument"
    return ("dmy", "dates with dots are written so") if separator == "." else (None, "")
