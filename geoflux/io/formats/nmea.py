"""NMEA 0183 sentences: a GNSS receiver's fixes, and a weather station's readings between them."""

import datetime as dt
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.formats.typed import typed_table
from geoflux.io.tables.epochs import SECONDS_PER_DAY
from geoflux.io.tables.raw import RawTable

if TYPE_CHECKING:
    from pynmeagps import NMEAMessage

_ANY_SENTENCE = re.compile(rb"\$[A-Z]{5},[ -~]{0,200}?\*[0-9A-Fa-f]{2}|(?m:^)\$G[A-Z]{4},")
_WANTED = re.compile(rb"\$[A-Z]{2}(?:RMC|GGA|GLL|ZDA|HDT|MWD|MDA),[^$*\r\n]{0,200}(\*\w\w)?")
_PLACE = {"lat": "latitude", "lon": "longitude"}
# For each sentence, its fields and the column that each fills.
_FIELDS = {
    "RMC": _PLACE,
    "GLL": _PLACE,
    "GGA": _PLACE | {"alt": "altitude_msl_m"},
    "HDT": {"headingT": "heading_deg"},
    "MWD": {"dirT": "wind_from_deg", "speedM": "wind_speed_m_s"},
    "MDA": {
        "field_03": "air_pressure_bar", "field_05": "air_temperature_c",
        "field_09": "relative_humidity_pct", "field_13": "wind_from_deg", "field_19": "wind_speed_m_s",
    },
}  # fmt: skip
_MEANINGS = {
    "heading_deg": "yaw",
    "air_pressure_bar": "pressure",
    "air_temperature_c": "temperature",
}
_OF_THE_DAY = "UTC seconds of day (s)"
_FIRST_GPS_YEAR = 1980


def is_log(content: bytes) -> bool:
    """Look for sentences in the raw bytes, since receivers mix them with binary messages."""
    opening = content[:8192]
    found = list(_ANY_SENTENCE.finditer(opening))
    if len(found) < 2:
        return False
    # A table may quote a sentence in one of its columns, beside a gas.
    heading = opening[: found[0].start()].lower()
    return not re.search(rb"(ch4|co2|methane).*[,;\t]|[,;\t].*(ch4|co2|methane)", heading)


def parse(content: bytes) -> RawTable:
    rows: list[dict[str, float]] = []
    midnight, damaged, unfixed = None, 0, 0
    for message in _messages(content):
        if message is None:
            damaged += 1
            continue
        if isinstance(clock := getattr(message, "time", None), dt.time) and _has_fix(message):
            second = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
            if not rows or rows[-1]["second"] != second:
                rows.append({"second": second})
            if (midnight := _midnight(message)) is not None:
                rows[-1]["midnight"] = midnight
        elif hasattr(message, "time"):
            unfixed += 1
            continue
        if rows:
            rows[-1] |= _readings(message)
    cells = pd.DataFrame(rows)
    if "latitude" not in cells and "wind_speed_m_s" not in cells:
        raise InputError(
            "this NMEA log has no fix in its RMC, GGA or GLL sentences, so no time or place. "
            "Use a log from after the receiver found its position."
        )
    cells = cells.dropna(how="all", subset=cells.columns.difference(["second", "midnight"]))
    notes = Notes()
    if damaged:
        notes.add("damaged_sentences", f"Skipped {damaged:,} damaged sentence(s).")
    if unfixed:
        notes.add("no_gps_fix", f"Left out {unfixed:,} sentence(s) that have no fix.")
    return typed_table(
        _with_time(cells.reset_index(drop=True)),
        "NMEA",
        notes,
        meanings=_MEANINGS,
        units={"pressure": "bar"},
        counter=(_OF_THE_DAY, "s"),
    )


def _messages(content: bytes) -> "Iterator[NMEAMessage | None]":
    """Yield each wanted sentence, or None where it fails its checksum or cannot be parsed."""
    import pynmeagps

    faults = (
        pynmeagps.NMEAParseError, pynmeagps.NMEAMessageError, pynmeagps.NMEATypeError,
        ValueError, OverflowError,
    )  # fmt: skip
    sentences = list(_WANTED.finditer(content))
    # Some loggers strip every checksum. Where others have one, a sentence without is cut off.
    checked = any(found[1] for found in sentences)
    for found in sentences:
        try:
            if checked:
                yield pynmeagps.NMEAReader.parse(found[0]) if found[1] else None
            else:
                yield pynmeagps.NMEAReader.parse(found[0] + b"*00", validate=pynmeagps.VALNONE)
        except faults:
            yield None


def _has_fix(message: "NMEAMessage") -> bool:
    return getattr(message, "status", "A") == "A" and getattr(message, "quality", 1) not in (0, "")


def _midnight(message: "NMEAMessage") -> float | None:
    day = getattr(message, "date", None)
    if message.msgID == "ZDA":
        try:
            # Some receivers write two digits of the year.
            year = _FIRST_GPS_YEAR + (message.year - _FIRST_GPS_YEAR) % 100
            day = dt.date(year, message.month, message.day)
        except ValueError, TypeError, AttributeError, OverflowError:
            return None
    return (day - dt.date(1970, 1, 1)).days * SECONDS_PER_DAY if isinstance(day, dt.date) else None


def _readings(message: "NMEAMessage") -> dict[str, float]:
    readings = {}
    for field, column in _FIELDS.get(message.msgID, {}).items():
        try:
            readings[column] = float(getattr(message, field, ""))
        except ValueError:
            continue
    return readings


def _with_time(cells: pd.DataFrame) -> pd.DataFrame:
    second = cells.pop("second")
    second += SECONDS_PER_DAY * (second.diff() < -SECONDS_PER_DAY / 2).cumsum()
    if "midnight" not in cells or cells["midnight"].isna().all():
        return cells.assign(**{_OF_THE_DAY: second})
    # Rows with no date of their own, such as GGA's, take their neighbour's.
    start = (cells.pop("midnight") - second // SECONDS_PER_DAY * SECONDS_PER_DAY).ffill().bfill()
    micro = ((start + second) * 1e6).round().to_numpy("int64")
    return cells.assign(time=pd.Series(micro.view("datetime64[us]")).dt.tz_localize("UTC"))
