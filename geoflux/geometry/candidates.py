"""First guesses at a screen's path, taken from the track itself."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from geoflux.core.arrays import Array, runs
from geoflux.geometry.path import GroundPath
from geoflux.geometry.shapes import simplify
from geoflux.geometry.track import Track

# These thresholds are judgements.
_STARTS = 40  # places from which a loop is sought
_LEG_TOLERANCES = (0.004, 0.02, 0.1)  # of the track's extent, for simplifying it
_MOST_STRAIGHT_LEGS, _MOST_BENT_LEGS = 14, 3  # at each tolerance
_FEWEST_STEPS = 8
_LEAST_ROUNDNESS = 0.2  # 4πA/P²: a rectangle of 14 to 1; anything thinner is out and back
_CLOSING_GAP = 0.15  # of the farthest that a loop has been from its start
_LOOP_TOLERANCE = 0.004  # of a loop's length, for simplifying it
_MOST_HULL_RATIO = 1.05  # a ring with more area than its convex hull goes round twice
_REVERSAL_RAD, _SHARPEST_BEND_RAD = np.radians(160), np.radians(125)
_MOST_BEND_EDGES = 24
_LEAST_NET_TURN = 0.7  # of all a bend's turning
_LEAST_STRAIGHTNESS, _MOST_STRAIGHTNESS = 0.25, 0.98  # a bend's chord over its length


def loops(track: Track, free: Array) -> Iterator[GroundPath]:
    """Yield the stretches that come back to where they began and enclose an area."""
    for start, stop in _long_runs(free):
        points = track.points[start:stop]
        evenly = range(0, len(points) - _FEWEST_STEPS, max(1, int(free.sum()) // _STARTS))
        # Where laps go in alternate directions, only one that starts at a reversal closes.
        for first in (*evenly, *_reversals(track.headings[start:stop])[:_STARTS]):
            if loop := _first_loop(points[first:], track.step_m):
                yield loop


def _reversals(headings: Array) -> list[int]:
    """Return the steps at which the track turns back on itself."""
    reach = _FEWEST_STEPS // 2
    turn = np.abs(np.angle(headings[2 * reach :] * headings[: -2 * reach].conj()))
    return [(start + stop) // 2 + reach for start, stop in runs(turn > _REVERSAL_RAD)]


def _first_loop(points: Array, step_m: float) -> GroundPath | None:
    gap = np.abs(points - points[0])
    back = gap < _CLOSING_GAP * np.maximum.accumulate(gap)
    for start, stop in runs(back)[:1]:
        end = start + int(gap[start:stop].argmin())
        corners = simplify(points[: end + 1], _LOOP_TOLERANCE * end * step_m)[:-1]
        if end >= 2 * _FEWEST_STEPS and len(corners) >= 3:
            loop = GroundPath.ring(corners)
            hull = shapely.multipoints(np.column_stack([corners.real, corners.imag])).convex_hull
            once_round = loop.area < _MOST_HULL_RATIO * hull.area
            if once_round and 4 * np.pi * loop.area / loop.length**2 > _LEAST_ROUNDNESS:
                return loop
    return None


def legs(track: Track, free: Array) -> Iterator[GroundPath]:
    """Yield straight stretches, and bent ones between two reversals, at several scales."""
    stretches = [track.points[start:stop] for start, stop in _long_runs(free)]
    extent = max((np.abs(points - points.mean()).max() for points in stretches), default=0)
    for share in _LEG_TOLERANCES:
        outlines = [simplify(points, share * extent) for points in stretches]
        straight = [o[i : i + 2] for o in outlines for i in range(len(o) - 1)]
        bent = [chain for outline in outlines for chain in _between_reversals(outline)]
        for chains, most in ((straight, _MOST_STRAIGHT_LEGS), (bent, _MOST_BENT_LEGS)):
            paths = [GroundPath(chain, closed=False) for chain in chains]
            paths.sort(key=lambda path: -path.length)
            yield from (p for p in paths[:most] if p.length > _FEWEST_STEPS * track.step_m)


def _between_reversals(outline: Array) -> list[Array]:
    tips = np.flatnonzero(np.abs(_turns(outline)) > _REVERSAL_RAD) + 1
    chains = [outline[a : b + 1] for a, b in pairwise(tips) if 2 <= b - a <= _MOST_BEND_EDGES]
    return [chain for chain in chains if is_bend(chain)]


def _turns(chain: Array) -> Array:
    edges = np.diff(chain)
    return np.asarray(np.angle(edges[1:] * edges[:-1].conj()))


def is_bend(chain: Array) -> bool:
    """Tell an L, a U or an arc from a leg that wobbles or doubles back."""
    turns = _turns(chain)
    straightness = abs(chain[-1] - chain[0]) / np.abs(np.diff(chain)).sum()
    one_way = abs(turns.sum()) > _LEAST_NET_TURN * np.abs(turns).sum()
    gentle = np.abs(turns).max() < _SHARPEST_BEND_RAD
    return bool(_LEAST_STRAIGHTNESS < straightness < _MOST_STRAIGHTNESS and one_way and gentle)


def _long_runs(free: Array) -> list[tuple[int, int]]:
    return [(start, stop) for start, stop in runs(free) if stop - start > 2 * _FEWEST_STEPS]
