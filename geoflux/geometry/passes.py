"""The stretches of a track that run along a path."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geoflux.core.arrays import Array, runs, short_median
from geoflux.geometry.path import GroundPath
from geoflux.geometry.track import Track

# These thresholds are judgements.
_LEAST_ALIGNMENT = 0.8  # cosine of the angle between heading and path
_REVERSAL_SHARE = 0.08  # of the path's length; less is a wobble
_SHORTEST_LAP, _SHORTEST_LEG = 0.15, 0.35  # of the path's length
_SAME_LEVEL_M, _SAME_LEVEL_SHARE = 0.4, 0.25  # in metres, and of the mean gap between heights


@dataclass(frozen=True, eq=False)
class Pass:
    """One leg or lap: the track's steps from ``start`` up to ``stop``."""

    start: int
    stop: int
    along: Array  # not wrapped at the end of a ring
    height_m: float

    @property
    def span_m(self) -> float:
        return float(np.ptp(self.along))

    @property
    def steps(self) -> Array:
        return np.arange(self.start, self.stop)


def steps_of(passes: list[Pass]) -> Array:
    """Return the track's steps that these passes cover."""
    return np.concatenate([one.steps for one in passes])


def find_passes(track: Track, path: GroundPath, tolerance_m: float, free: Array) -> list[Pass]:
    """Find the legs or laps among the ``free`` steps that keep, on the whole, within the tolerance."""
    along, distance = path.locate(track.points)
    tangent = path.tangents[path.edge_at(along)]
    settled = np.abs((track.headings * tangent.conj()).real) > _LEAST_ALIGNMENT
    shortest = (_SHORTEST_LAP if path.closed else _SHORTEST_LEG) * path.length
    passes = []
    for start, stop in runs(free & (distance < 2 * tolerance_m)):
        if (stop - start) * track.step_m < shortest:
            continue
        travelled = along[start:stop]
        if path.closed:
            travelled = np.unwrap(travelled, period=path.length)
        for first, last in pairwise(turning_points(travelled, _REVERSAL_SHARE * path.length)):
            inside = first + np.flatnonzero(settled[start + first : start + last + 1])
            if len(inside) < 2:
                continue
            for low, high in _laps(travelled, int(inside[0]), int(inside[-1]) + 1, path):
                steps = slice(start + low, start + high)
                span = np.ptp(travelled[low:high])
                if span >= shortest and short_median(distance[steps]) < tolerance_m:
                    height = short_median(track.heights[steps])
                    passes.append(Pass(steps.start, steps.stop, travelled[low:high], height))
    return passes


def turning_points(values: Array, least_reversal: float) -> list[int]:
    """Return the ends, and each extreme from which the values go back over ``least_reversal``."""
    slope = np.sign(np.diff(values))
    extrema = [*(np.flatnonzero(slope[1:] != slope[:-1]) + 1).tolist(), len(values) - 1]
    turns, lowest, highest, direction = [0], 0, 0, 0
    for index in extrema:
        lowest = index if values[index] < values[lowest] else lowest
        highest = index if values[index] > values[highest] else highest
        if direction >= 0 and values[highest] - values[index] > least_reversal:
            turns.append(highest)
            lowest, direction = index, -1
        elif direction <= 0 and values[index] - values[lowest] > least_reversal:
            turns.append(lowest)
            highest, direction = index, 1
    turns += [highest if direction > 0 else lowest, len(values) - 1]
    return sorted(set(turns))


def _laps(along: Array, start: int, stop: int, path: GroundPath) -> list[tuple[int, int]]:
    if not path.closed:
        return [(start, stop)]
    done = np.maximum.accumulate(np.abs(along[start:stop] - along[start])) / path.length
    # A short last part stays with the lap before it.
    cuts = start + np.searchsorted(done, np.arange(1, done[-1] - _SHORTEST_LAP))
    return list(pairwise(sorted({start, *cuts.tolist(), stop})))


def distinct_levels(heights: Array | list[float]) -> Array:
    """Return the heights with near repeats merged, lowest first."""
    ordered = np.sort(heights)
    same = max(_SAME_LEVEL_M, _SAME_LEVEL_SHARE * np.ptp(ordered) / len(ordered))
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > same) + 1)
    return np.array([group.mean() for group in groups])
