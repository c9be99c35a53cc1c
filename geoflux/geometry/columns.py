"""Screens that are flown up and down, stepping or drifting sideways."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from geoflux.core.arrays import Array, runs
from geoflux.geometry.passes import turning_points
from geoflux.geometry.path import GroundPath
from geoflux.geometry.screen import Screen
from geoflux.geometry.shapes import fit_line, simplify

# These thresholds are judgements. A step is the usual distance between neighbouring columns.
_STEP_QUANTILE = 0.7  # above the median, since a climb and its descent may share one place
_FEWEST_STATIONS = 5
_LEAST_RISE_M, _LEAST_STEP_M = 6.0, 1.5
_REVERSAL_SHARE = 0.12  # of the flight's range of heights; a smaller dip is a wobble
_CORE_START, _CORE_END = 0.1, 0.9  # of a column's rise, without the level flight at either end
_CORE_PER_MARGIN = 6  # samples of the core for each that is kept beyond it
_LEAST_OVERLAP = 0.6  # of the shorter of two neighbours' ranges of height
_MOST_GAP_STEPS = 4.5  # within one screen
_OUTLIER_STEPS, _OFFSET_STEPS, _OFFSET_RAD = 2.5, 1.3, 1.0  # for an end column, ahead or aside
_SAME_STATION_STEPS, _LEAST_WIDTH_STEPS = 0.3, 2.8
_DRIFT_QUANTILE, _MOST_DRIFT_STEPS, _POSITION_ERROR_M = 0.8, 1.6, 3.0
_LEAST_RISE_OF_TOP, _LEAST_RISE_OF_RANGE = 0.3, 0.2  # legs that sag and rise are no columns
_MOST_END_SCATTER = 0.15  # of the rise, as the upper quartile for the tops and for the bottoms
_MOST_LINE_SCATTER = 0.06  # of a straight path's length
_LEAVING_STEPS, _CLOSING_STEPS, _SAME_CORNER_STEPS = 2.5, 1.6, 0.5  # from a ring's first column
_CORNER_TOLERANCE, _END_MARGIN, _MOST_OFFSET = 0.01, 0.03, 0.2  # of the path's size
_FEWEST_LAYERS, _MOST_LAYERS = 4, 16


@dataclass(frozen=True)
class _Column:
    """One climb or descent: the samples from ``start`` up to ``stop``."""

    start: int
    stop: int
    place: complex
    drift_m: float  # over the ground, on the way
    bottom_m: float
    top_m: float
    samples: int  # between the ends


def find_columns(points: Array, heights: Array) -> list[Screen]:
    """Find each series of like climbs and descents that moves along a line or round a ring."""
    columns = _columns(points, median_filter(heights, size=3, mode="nearest"))
    if len(columns) < _FEWEST_STATIONS:
        return []
    steps, step = _steps(_places(columns))
    joined = (steps < _MOST_GAP_STEPS * step) & [_overlap(*pair) for pair in pairwise(columns)]
    series = (_without_transits(columns[start : stop + 1]) for start, stop in runs(joined))
    return [_screen(points, heights, one) for one in series if _is_screen(one, heights)]


def _columns(points: Array, heights: Array) -> list[_Column]:
    least = max(_LEAST_RISE_M, _REVERSAL_SHARE * float(np.ptp(heights)))
    found = []
    for start, stop in pairwise(turning_points(heights, least)):
        part = heights[start : stop + 1]
        if abs(part[-1] - part[0]) < least:
            continue
        done = (part - part[0]) / (part[-1] - part[0])
        last = int(np.argmax(done > _CORE_END))
        first = int(np.flatnonzero(done[:last] < _CORE_START)[-1])
        places = points[start + first : start + last + 1]
        centre = complex(places.mean())
        drift = 2 * float(np.abs(places - centre).max())
        bottom, top = sorted((float(part[0]), float(part[-1])))
        spare = (last - first) // _CORE_PER_MARGIN
        begin, end = max(0, first - spare), min(len(part), last + spare + 1)
        found.append(_Column(start + begin, start + end, centre, drift, bottom, top, last - first))
    return found


def _overlap(one: _Column, other: _Column) -> bool:
    shared = min(one.top_m, other.top_m) - max(one.bottom_m, other.bottom_m)
    return shared > _LEAST_OVERLAP * min(one.top_m - one.bottom_m, other.top_m - other.bottom_m)


def _places(columns: list[_Column]) -> Array:
    return np.array([column.place for column in columns])


def _steps(places: Array) -> tuple[Array, float]:
    """Return the distances between neighbouring columns, and the usual one."""
    steps = np.abs(np.diff(places))
    return steps, float(np.quantile(steps, _STEP_QUANTILE))


def _without_transits(columns: list[_Column]) -> list[_Column]:
    """Drop take-off and landing, which are columns too but do not go on from their neighbours."""
    for _ in range(2):
        places = _places(columns)
        if len(places) > _FEWEST_STATIONS:
            ahead, step = places[1] - places[3], places[0] - places[1]
            aside = abs(np.angle(step * np.conj(ahead))) > _OFFSET_RAD
            if abs(step) > (_OFFSET_STEPS if aside else _OUTLIER_STEPS) * _steps(places)[1]:
                columns = columns[1:]
        columns = columns[::-1]
    return columns


def _is_screen(columns: list[_Column], heights: Array) -> bool:
    if len(columns) < _FEWEST_STATIONS:
        return False
    places = _places(columns)
    steps, step = _steps(places)
    bottoms, tops = np.transpose([(column.bottom_m, column.top_m) for column in columns])
    rise = float(np.median(tops - bottoms))
    scatter = max(np.quantile(np.abs(ends - np.median(ends)), 0.75) for ends in (bottoms, tops))
    drift = np.quantile([column.drift_m for column in columns], _DRIFT_QUANTILE)
    return bool(
        step > _LEAST_STEP_M
        and np.sum(steps > _SAME_STATION_STEPS * step) + 1 >= _FEWEST_STATIONS
        and np.abs(places[:, None] - places).max() > _LEAST_WIDTH_STEPS * step
        and drift < _MOST_DRIFT_STEPS * step + _POSITION_ERROR_M
        and rise > max(_LEAST_RISE_OF_TOP * np.median(tops), _LEAST_RISE_OF_RANGE * np.ptp(heights))
        and scatter < _MOST_END_SCATTER * rise
    )


def _path(places: Array) -> GroundPath:
    centre, direction = fit_line(places)
    local = (places - centre) * direction.conjugate()
    if local.imag.std() < _MOST_LINE_SCATTER * np.ptp(local.real):
        ends = np.array([local.real.min(), local.real.max()])
        return GroundPath(centre + ends * direction, closed=False)
    away, step = np.abs(places - places[0]), _steps(places)[1]
    has_left = np.maximum.accumulate(away) > _LEAVING_STEPS * step
    back = runs(has_left & (away < _CLOSING_STEPS * step))
    tolerance = _CORNER_TOLERANCE * float(np.ptp(local.real)) + 1
    if not back:
        return GroundPath(simplify(places, tolerance), closed=False)
    lap = places[: back[0][0] + int(away[slice(*back[0])].argmin()) + 1]
    lap = lap[:-1] if abs(lap[-1] - lap[0]) < _SAME_CORNER_STEPS * step else lap
    corners = simplify(np.append(lap, lap[0]), tolerance)[:-1]
    return GroundPath.ring(corners) if len(corners) >= 3 else GroundPath(corners, closed=False)


def _screen(points: Array, heights: Array, columns: list[_Column]) -> Screen:
    """Build a screen whose passes are layers of equal depth, so that it is summed like any other."""
    path = _path(_places(columns))
    bottom, top, samples = np.median([(c.bottom_m, c.top_m, c.samples) for c in columns], axis=0)
    layers = int(np.clip(samples, _FEWEST_LAYERS, _MOST_LAYERS))
    rows = np.arange(columns[0].start, columns[-1].stop)
    layer = np.round((heights[rows] - bottom) / (top - bottom) * (layers - 1)).astype(int)
    along, distance = path.locate(points[rows])
    margin = _END_MARGIN * path.length
    kept = (layer >= 0) & (layer < layers) & (distance < _MOST_OFFSET * path.size)
    kept &= (along > -margin) & (along < path.length + margin)
    cuts = [(before.stop + after.start) / 2 for before, after in pairwise(columns)]
    along, column = np.clip(along, 0, path.length), np.searchsorted(cuts, rows)
    return Screen("box" if path.closed else "curtain", path, rows, along, layer, column).only(kept)
