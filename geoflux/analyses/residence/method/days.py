"""The facility's working days, and those on which it was interrupted."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from geoflux.analyses.residence.method.records import usual_step
from geoflux.analyses.residence.settings import ResidenceSettings
from geoflux.core.arrays import Array, runs

_DAY_MIN = 1440
# These are judgements: the days that show the usual hours, and the mean resultant length of the
# running hours under which an array runs round the clock.
_NEIGHBOURING_DAYS, _LEAST_DAILY_CYCLE = 15, 0.1


def is_running(data: pd.DataFrame, settings: ResidenceSettings) -> Array:
    """Mark the records in which the array releases CO₂."""
    return np.asarray(data["co2_flow_g_s"].to_numpy() >= settings.least_flow_g_s)


def day_start(arrays: Mapping[str, pd.DataFrame], settings: ResidenceSettings) -> int:
    """Return when the facility's day begins, in minutes after midnight UTC.

    It lies opposite the middle of the running hours, so that no day is cut in two.
    """
    running = np.concatenate([data.index[is_running(data, settings)] for data in arrays.values()])
    middle = np.exp(2j * np.pi * running / _DAY_MIN).mean() if len(running) else 0j
    start = round(float(np.angle(-middle)) / (2 * np.pi) * _DAY_MIN)
    return start if abs(middle) > _LEAST_DAILY_CYCLE else 0


def day_of(minutes: Array, start: int) -> Array:
    """Return each minute's working day, both counted from 1970. ``start`` is from `day_start`."""
    return np.asarray((minutes - start) // _DAY_MIN)


def running_hours(data: pd.DataFrame, start: int, settings: ResidenceSettings) -> pd.DataFrame:
    """Return the minutes at which the array was first switched on and last off, on each day."""
    running = data.index[is_running(data, settings)].to_numpy()
    hours = pd.Series(running).groupby(day_of(running, start)).agg(["min", "max"])
    return pd.DataFrame({"on": hours["min"], "off": hours["max"] + usual_step(data.index)})


def interrupted_days(
    arrays: Mapping[str, pd.DataFrame], start: int, settings: ResidenceSettings
) -> tuple[set[int], set[int]]:
    """Return the days on which any array had a long stop, and those with too many restarts.

    A gap in the log is neither.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, section 2.4.
    """
    stopped, restarted = set(), set()
    for data in arrays.values():
        hours, step = running_hours(data, start, settings), usual_step(data.index)
        # A late start or an early end shows only against the hours of the days around it.
        clock = hours.sub(hours.index * _DAY_MIN, axis=0)
        usual = clock.rolling(_NEIGHBOURING_DAYS, 1, center=True).median()
        minutes = data.index.to_numpy()
        idle = data["co2_flow_g_s"].to_numpy() < settings.least_flow_g_s
        days = day_of(minutes, start)
        edges = np.flatnonzero(np.diff(days, prepend=days[0] - 1, append=days[-1] + 1))
        for first, last in pairwise(edges):
            day, now = int(days[first]), minutes[first:last]
            if day not in hours.index:
                continue
            on, off = hours.loc[day]
            usual_on, usual_off = usual.loc[day] + day * _DAY_MIN
            due = (now >= min(on, usual_on)) & (now < max(off, usual_off))
            stops = [(now[a], (b - a) * step) for a, b in runs(idle[first:last] & due)]
            if any(length > 60 * settings.longest_stop_h for _, length in stops):
                stopped.add(day)
            restarts = sum(
                on < at < off and length >= settings.shortest_stop_min for at, length in stops
            )
            if restarts > settings.most_restarts:
                restarted.add(day)
    return stopped, restarted
