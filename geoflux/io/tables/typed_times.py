"""The one rule for a time that a user types, such as a window's start or a night's t0."""

import datetime as dt

import pandas as pd

from geoflux.core.errors import InputError
from geoflux.io.tables.options import parse_timezone


def typed_time(
    moment: dt.datetime | dt.time, timezone: str | None, near: pd.Timestamp | None = None
) -> pd.Timestamp:
    """Convert a typed time to UTC, by its own offset or else by ``timezone``.

    Parameters
    ----------
    timezone
        What the user stated for the record's first file. None means UTC.
    near
        A moment of the record. A bare time of day falls on the day that brings it nearest.
    """
    zone = moment.tzinfo or parse_timezone(timezone or "UTC")
    if isinstance(moment, dt.time):
        if near is None:
            raise InputError(f"the time {moment:%H:%M} needs a date, as in 2025-06-03T10:00.")
        days = [near.tz_convert(zone).date() + dt.timedelta(shift) for shift in (-1, 0, 1)]
        moments = [dt.datetime.combine(day, moment, zone) for day in days]
        moment = min(moments, key=lambda option: abs(option.astimezone(dt.UTC) - near))
    local = moment.replace(tzinfo=zone)
    if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
        raise InputError(
            f"the clocks change in {zone} at about {local:%Y-%m-%d %H:%M}, so that time is not one "
            f"moment. Add its offset, as in {local.isoformat(timespec='minutes')}."
        )
    return pd.Timestamp(local.astimezone(dt.UTC))
