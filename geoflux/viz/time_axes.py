"""Ticks for a time axis, of which no two have the same label."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

_SECOND, _DAY = pd.Timedelta(seconds=1), pd.Timedelta(days=1)
_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_STEPS_DAYS = (1, 2, 7, 14)
_STEPS_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)


def time_ticks(times: Iterable[dt.datetime], most: int = 6) -> tuple[list[pd.Timestamp], str]:
    """Return round moments in UTC between the first time and the last, and a format that tells them apart."""
    known = pd.to_datetime(pd.Series(times), utc=True).dropna()
    if known.empty:
        return [], "%H:%M"
    first, last = known.min(), known.max()
    span = last - first
    if span < _SECOND:
        return [first], "%-d %b %Y"
    for step in [*(n * _SECOND for n in _STEPS_S), *(n * _DAY for n in _STEPS_DAYS)]:
        if span / step <= most:
            ticks = list(pd.date_range(first.ceil(step), last, freq=step)) or [first]
            if step >= _DAY:
                return ticks, "%-d %b"
            if step < 60 * _SECOND:
                return ticks, "%H:%M:%S"
            return ticks, "%H:%M" if span < _DAY else "%-d %b %H:%M"
    months = next((n for n in _STEPS_MONTHS if span / _DAY / 30.4 / n <= most), _STEPS_MONTHS[-1])
    starts = pd.date_range(first.ceil("D"), last, freq="MS")
    ticks = [start for start in starts if (12 * start.year + start.month - 1) % months == 0]
    return ticks or [first], "%b %Y" if months < 12 else "%Y"
