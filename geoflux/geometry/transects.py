"""Single legs and laps, each of which is enough where a plume fills a mixed layer."""

import numpy as np

from geoflux.core.arrays import Array
from geoflux.geometry import candidates
from geoflux.geometry.passes import Pass, find_passes, steps_of
from geoflux.geometry.path import GroundPath
from geoflux.geometry.shapes import refit
from geoflux.geometry.track import Track

# These thresholds are judgements.
_TOLERANCE = 0.05  # of the path's size
_LEAST_CROSSING = np.sin(np.radians(35))  # of the angle between a leg and the wind
_LEAST_SHARE = 0.4  # of the longest
_LEAST_COVERED = 0.9  # of the path's length
_MOST_HEIGHT_SCATTER = 0.15  # of a level pass's height
_MOST_TRANSECTS = 12


def find_transects(
    track: Track, free: Array, wind: complex, laps: bool, longest_m: float = 0.0
) -> list[tuple[GroundPath, list[Pass]]]:
    """Find whole laps, and long level legs across the wind, among the ``free`` steps.

    Parameters
    ----------
    longest_m
        The length of any screen that is already known. A much shorter leg is a transit.
    """
    free = free.copy()
    found: list[tuple[GroundPath, list[Pass]]] = []
    while len(found) < _MOST_TRANSECTS:
        paths = list(candidates.loops(track, free)) if laps else []
        paths += [leg for leg in candidates.legs(track, free) if _crosses(leg, wind)]
        tried = [(path, _level_passes(track, path, free)) for path in paths]
        whole = [(path, passes) for path, passes in tried if _covers(path, passes)]
        if not whole:
            break
        path, passes = max(whole, key=lambda pair: sum(one.span_m for one in pair[1]))
        if path.length < _LEAST_SHARE * longest_m:
            break
        longest_m = max(longest_m, path.length / 4 if path.closed else path.length)
        steps = steps_of(passes)
        found.append((refit(path, track.points[steps]), passes))
        free[steps] = False
    return found


def _crosses(leg: GroundPath, wind: complex) -> bool:
    return bool(np.abs(np.sin(np.angle(leg.tangents) - np.angle(wind))).min() > _LEAST_CROSSING)


def _level_passes(track: Track, path: GroundPath, free: Array) -> list[Pass]:
    def is_level(one: Pass) -> bool:
        scatter = np.median(np.abs(track.heights[one.steps] - one.height_m))
        return bool(scatter < _MOST_HEIGHT_SCATTER * one.height_m)

    return list(filter(is_level, find_passes(track, path, _TOLERANCE * path.size, free)))


def _covers(path: GroundPath, passes: list[Pass]) -> bool:
    return any(one.span_m > _LEAST_COVERED * path.length for one in passes)
