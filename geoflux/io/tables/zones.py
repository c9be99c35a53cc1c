"""The time zone that a table states in words, and the question of one that it does not state."""

import datetime as dt
import re
from contextlib import suppress

import pandas as pd

from geoflux.core.errors import InputError
from geoflux.io.tables.dates import ZONE_OFFSETS
from geoflux.io.tables.options import parse_timezone
from geoflux.io.tables.questions import Answer, Question

_ABBREVIATED = re.compile(
    rf"(?i)(?:UTC|GMT) ?[-+−]\d\d?(?::?\d\d)?|(?<![a-z])(?:{'|'.join(ZONE_OFFSETS)})(?![a-z])"
)
# Each region's standard time, in hours east. A longer name comes before one that it holds.
_REGIONS = {
    "australian eastern": 10, "australian central": 9.5, "australian western": 8,
    "central europe(?:an)?": 1, "eastern europe(?:an)?": 2, "western europe(?:an)?": 0,
    "british|greenwich|coordinated universal": 0, "atlantic": -4, "eastern": -5, "central": -6,
    "mountain": -7, "pacific": -8, "alaskan?": -9, "hawaii(?:an)?": -10, "india": 5.5, "china": 8,
    "japan|korea": 9, "new zealand": 12,
}  # fmt: skip
_IN_PREAMBLE = re.compile(r"(?im)^\W*time[ _]?zone\W*?[:=,\t][ \t\"]*([^\n,;\t\"]{1,40})")


def zone_in(label: str) -> str | None:
    """Return the zone in a header such as "Time (UTC+2)" or "Date-Time (Pacific Standard Time)"."""
    if found := _ABBREVIATED.search(label):
        return ZONE_OFFSETS.get(found[0].upper(), found[0])
    for region, hours in _REGIONS.items():
        if found := re.search(rf"(?i)\b(?:{region}) (?:standard|mean|(daylight|summer))", label):
            return offset_name(hours + bool(found[1]))
    return None


def zone_above(preamble: str) -> str | None:
    """Return the zone that a line such as "Time zone: Europe/Zurich" gives."""
    for found in _IN_PREAMBLE.finditer(preamble[:20_000]):
        with suppress(InputError):
            parse_timezone(name := zone_in(found[1]) or found[1].strip())
            return name
    return None


def offset_name(hours: float) -> str:
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"


def zone_answer(zone: str, first: pd.Timestamp) -> Answer:
    """Return the answer that a clock whose first time is written as ``first`` keeps this zone."""
    start = first.to_pydatetime(warn=False).replace(tzinfo=parse_timezone(zone)).astimezone(dt.UTC)
    label = f"UTC{zone}" if zone[0] in "+-" else zone
    return Answer(label, {"timezone": zone}, f"a start at {start:%H:%M} UTC on {start:%Y-%m-%d}")


def zone_question(header: str, first: pd.Timestamp, longitude: float | None) -> Question:
    """Ask for a clock's zone, offering UTC and the offsets that are usual at the longitude."""
    solar = [] if longitude is None else [round(longitude / 15) + ahead for ahead in range(3)]
    zones = ["UTC", *(offset_name(hours) for hours in solar if hours)]
    return Question(
        "zone_assumed",
        "note",
        f"The times of '{header}' state no zone and are taken as UTC.",
        "If not, use `timezone`.",
        prompt=f"In which time zone is '{header}'?",
        quantity="time",
        answers=[zone_answer(zone, first) for zone in zones],
    )
