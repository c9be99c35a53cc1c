"""Clocks that count from a fixed moment: Unix, GPS, Igor Pro, MATLAB and spreadsheets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array

SECONDS_PER_DAY = 86_400.0
SECONDS_PER_WEEK = 7 * SECONDS_PER_DAY
GPS_ORIGIN_S = 315_964_800.0  # 6 January 1980, in Unix time
DATE_TOLERANCE = pd.Timedelta(days=2)  # a judgement, which covers any time zone
_LATEST_S = 7e9  # 2191
# The months at whose start UTC had fallen one more second behind GPS time.
_LEAPS = (
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 "
    "1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
)
_LEAPS_S = np.array(_LEAPS.split(), "datetime64[s]").astype(float)


def from_epoch(seconds: Array) -> pd.Series:
    """Return UTC times from Unix seconds, with NaT for what cannot be one."""
    valid = (seconds > 0) & (seconds < _LATEST_S)
    micro = np.round(np.where(valid, seconds, 0) * 1e6).astype("int64").view("datetime64[us]")
    return pd.Series(micro).where(valid).dt.tz_localize("UTC")


def leap_seconds(unix_s: Array | float) -> Array:
    """Return the seconds by which GPS time is ahead of UTC."""
    return np.asarray(np.searchsorted(_LEAPS_S, unix_s, side="right"))


def gps_to_unix(gps_s: Array | float) -> Array:
    """Return Unix time from seconds since 6 January 1980 on GPS time, which has no leap seconds."""
    ahead = GPS_ORIGIN_S + gps_s
    return np.asarray(ahead - leap_seconds(ahead - leap_seconds(ahead)))


@dataclass(frozen=True)
class Epoch:
    description: str
    origin_s: float  # in Unix time
    ticks_s: tuple[float, ...]  # what one count may be
    on_utc: bool = False  # the others follow the computer's own clock

    def to_unix(self, counts: Array | float, tick_s: float) -> Array:
        if self.origin_s == GPS_ORIGIN_S:
            return gps_to_unix(counts * tick_s)
        return np.asarray(self.origin_s + counts * tick_s)

    def times(self, counts: Array, tick_s: float) -> pd.Series:
        seconds = self.to_unix(np.where(counts > 0, counts, np.nan), tick_s)
        if tick_s == SECONDS_PER_DAY:  # a day number has too few digits for microseconds
            seconds = np.round(seconds, 3 if self.origin_s > -1e10 else 2)
        times = from_epoch(seconds)
        return times if self.on_utc else times.dt.tz_localize(None)


_SUBDIVIDED = (1, 1e-3, 1e-6, 1e-9)
EPOCHS = {
    "unix": Epoch("Unix time", 0, _SUBDIVIDED, on_utc=True),
    "gps": Epoch("GPS time, counted from 1980", GPS_ORIGIN_S, _SUBDIVIDED, on_utc=True),
    "igor": Epoch("seconds from 1904, as Igor Pro and LabVIEW count", -2_082_844_800, (1,)),
    "matlab": Epoch("MATLAB's day number", -719_529 * SECONDS_PER_DAY, (SECONDS_PER_DAY,)),
    "excel": Epoch("a spreadsheet's day number", -25_569 * SECONDS_PER_DAY, (SECONDS_PER_DAY,)),
}
