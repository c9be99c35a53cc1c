"""Sort a day's files into flights and surveys, by their times and tracks."""

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.geometry.projection import LocalPlane
from geoflux.geometry.screens import find_screens
from geoflux.io.tables.table import Table
from geoflux.signals.airborne import FEWEST_SAMPLES
from geoflux.signals.flight import GAS_COLUMNS
from geoflux.signals.merge import epoch_seconds, resample

# These are judgements.
_AIRCORE_READ_WITHIN = pd.Timedelta(minutes=25)  # of landing
_SAME_TIME_SHARE = 0.5  # of the shorter record
_SAME_TRACK_M = 100.0  # two receivers on one drone, whose clocks may differ by ten seconds
_STANDING_M = 10.0  # a fixed receiver wanders less than this, in each direction
# A wall's samples lie within this share of its height of its path. A real curtain flown by hand had
# 0.2, and the landfill sample's survey has 0.9.
_UPRIGHT = 0.5
_READINGS = (*GAS_COLUMNS, *(f"{name}_m" for name in GAS_COLUMNS))
_CALIBRATIONS = ("pulse", "step")


def likely_role(table: Table, tables: Sequence[Table]) -> str:
    """Guess what one of some files is to a flight, as ``FlightFile.role`` names it."""
    if not _gases(table):
        return "mast" if "wind_east_m_s" in table.data and _stands_still(table) else "flight"
    if _has_track(table):
        return "flight"
    for role in (*_CALIBRATIONS, "aircore"):
        if role in table.name.lower():
            return role
    # A trace is read after a flight that has no gas of its own, and during no other.
    tracks = [one for one in tables if _has_track(one) and not _stands_still(one)]
    if any(_at_once(table, one) for one in tracks):
        return "flight"
    follows = any(_follows(table, one) and not _gases(one) for one in tracks)
    return "aircore" if follows else "flight"


def sort_files(tables: Sequence[Table], roles: Sequence[str]) -> list[list[int]]:
    """Return the indices of each flight's files, its track's first, with the flights in time order.

    A file with no track, such as a mast's, goes to every flight that it covers, and so may be in
    several or in none. With at most one flight, every file is taken to be that flight's.
    """
    tracks = [n for n, one in enumerate(tables) if roles[n] == "flight" and _has_track(one)]
    groups: list[list[int]] = []
    # The longest come first, so that a log that runs through several others joins them up.
    for number in sorted(tracks, key=lambda n: _start(tables[n]) - _end(tables[n])):
        table = tables[number]
        fitting = [one for one in groups if _flew_with(table, [tables[n] for n in one])]
        if fitting:
            max(fitting, key=lambda one: _likeness(table, tables[one[0]])).append(number)
        else:
            groups.append([number])
    others = [number for number in range(len(tables)) if number not in tracks]
    if len(groups) <= 1:
        return [[*(groups[0] if groups else ()), *others]]
    groups.sort(key=lambda one: (_start(tables[one[0]]), tables[one[0]].name))
    leads = [tables[one[0]] for one in groups]
    for group, lead in zip(groups, leads, strict=True):
        candidates = {n: tables[n] for n in others if _serves(tables[n], roles[n], lead, leads)}
        group += _best_of(candidates, roles, lead)
    return groups


def rivals(tables: Sequence[Table]) -> tuple[Table, Table] | None:
    """Return two files that each hold a track and one gas at the same time, if there are such."""
    flown = [table for table in tables if _has_track(table)]
    pairs = combinations(flown, 2)
    return next(((a, b) for a, b in pairs if _gases(a) & _gases(b) and _at_once(a, b)), None)


def flies_a_wall(tables: Sequence[Table]) -> bool:
    """Tell whether a track holds a box or a curtain, and so is no survey."""
    return any(_holds_a_wall(table.data) for table in filter(_has_track, tables))


def name_after(file_name: str) -> str:
    """Return a file's name without its endings, such as .csv.gz."""
    return re.sub(r"(\.[A-Za-z]\w{1,4})?(\.gz|\.zip)?$", "", file_name) or file_name


def _holds_a_wall(data: pd.DataFrame) -> bool:
    height = list(data.filter(["height_agl_m", "altitude_msl_m"]).columns[:1])
    track = data.dropna(subset=["latitude", "longitude", *height])
    if not height or len(track) < FEWEST_SAMPLES:
        return False
    place, heights = (track["latitude"], track["longitude"]), track[height[0]].to_numpy()
    east, north = LocalPlane.around(*place).to_metres(*place)
    points = east + 1j * north
    try:
        screens = find_screens(epoch_seconds(track["time"]), points, heights)
    except InputError:
        return False
    # A survey's legs on a hillside also lie at several heights, but side by side.
    return any(
        np.median(one.path.locate(points[one.rows])[1]) < _UPRIGHT * np.ptp(heights[one.rows])
        for one in screens
    )


def _flew_with(table: Table, group: Sequence[Table]) -> bool:
    """Tell whether a track is another instrument's record of the same flight."""
    at_once = [one for one in group if _at_once(table, one)]
    return bool(at_once) and not any(
        _is_alike(table, one) or _apart_m(table, one) > _SAME_TRACK_M for one in at_once
    )


def _serves(table: Table, role: str, lead: Table, leads: Sequence[Table]) -> bool:
    if role in _CALIBRATIONS:
        return True
    if role == "aircore":
        landed = [one for one in leads if _follows(table, one)]
        return bool(landed) and lead is max(landed, key=_end)
    # A mast's last mean may be stamped well before the flight's end, so any overlap counts.
    return _overlap(table, lead) >= pd.Timedelta(0) if role == "mast" else _at_once(table, lead)


def _best_of(candidates: Mapping[int, Table], roles: Sequence[str], lead: Table) -> list[int]:
    """Choose among files that would take each other's place: by the time shared, and then by name."""

    def merit(number: int) -> tuple[int, float]:
        table = candidates[number]
        return round(_overlap(table, lead).total_seconds() / 60), _likeness(table, lead)

    def compete(a: int, b: int) -> bool:
        one, other = candidates[a], candidates[b]
        is_alike = _is_alike(one, other) and _at_once(one, other)
        return roles[a] == roles[b] and (roles[a] != "flight" or is_alike)

    chosen: list[int] = []
    for number in sorted(candidates, key=merit, reverse=True):
        if not any(compete(number, other) for other in chosen):
            chosen.append(number)
    return sorted(chosen)


def _is_alike(first: Table, second: Table) -> bool:
    return first.headers == second.headers or bool(_gases(first) & _gases(second))


def _likeness(first: Table, second: Table) -> float:
    return SequenceMatcher(None, first.name, second.name).ratio()


def _gases(table: Table) -> set[str]:
    return {name for name in _READINGS if name in table.data and table.data[name].count()}


def _has_track(table: Table) -> bool:
    data = table.data
    return all(name in data and data[name].count() for name in ("latitude", "longitude"))


def _stands_still(table: Table) -> bool:
    if not _has_track(table):
        return True
    data = table.data.dropna(subset=["latitude", "longitude"])
    place = data["latitude"], data["longitude"]
    heights = data.filter(["height_agl_m", "altitude_msl_m"]).dropna(axis=1, how="all")
    axes = [*LocalPlane.around(*place).to_metres(*place), *heights.to_numpy().T]
    return all(np.ptp(np.nanquantile(axis, [0.05, 0.95])) < _STANDING_M for axis in axes)


def _apart_m(first: Table, second: Table) -> float:
    """Return the median distance between two tracks, over the time that they share."""
    plane = LocalPlane.around(first.data["latitude"], first.data["longitude"])
    own, other = (plane.to_metres(t.data["latitude"], t.data["longitude"]) for t in (first, second))
    at, seconds = epoch_seconds(first.data["time"]), epoch_seconds(second.data["time"])
    apart = np.hypot(*(a - resample(seconds, b, at) for a, b in zip(own, other, strict=True)))
    return float(np.median(apart[np.isfinite(apart)])) if np.isfinite(apart).any() else np.inf


def _start(table: Table) -> pd.Timestamp:
    return table.data["time"].iloc[0]


def _end(table: Table) -> pd.Timestamp:
    return table.data["time"].iloc[-1]


def _overlap(first: Table, second: Table) -> pd.Timedelta:
    return min(_end(first), _end(second)) - max(_start(first), _start(second))


def _at_once(first: Table, second: Table) -> bool:
    shorter = min(_end(one) - _start(one) for one in (first, second))
    return bool(_overlap(first, second) >= _SAME_TIME_SHARE * shorter)


def _follows(table: Table, track: Table) -> bool:
    return bool(pd.Timedelta(0) <= _start(table) - _end(track) < _AIRCORE_READ_WITHIN)
