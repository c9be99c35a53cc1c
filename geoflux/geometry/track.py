"""A flight's track at even steps over the ground, so that speed and sampling rate drop out."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from geoflux.core.arrays import Array, group_means

# These thresholds are judgements.
_MOST_STEPS = 3000
_SHORTEST_STEP_M = 1.5
_HEADING_REACH_M = 3.0  # on each side of a step
_SPIKE_QUANTILE, _SPIKE_STEPS, _SPIKE_M = 0.95, 3, 5.0  # a GPS jump, against a long ordinary step
_STEEPEST_SLOPE, _LEVEL_CLIMB_M_S = (
    0.5,
    0.6,
)  # a sample that climbs faster than both is not cruising
_LEAST_SPEED_SHARE = 0.2  # of the cruising speed


@dataclass(frozen=True, eq=False)
class Track:
    """Place, height, time and heading at each step of ``step_m``."""

    step_m: float
    points: Array
    heights: Array
    seconds: Array
    headings: Array  # unit vectors
    sample_steps: Array  # where each original sample lies, in steps
    sample_cruising: Array  # whether it was taken on the move, rather than hovering or climbing

    @classmethod
    def of(cls, seconds: Array, points: Array, heights: Array) -> Track:
        second = np.unique(np.floor(seconds - seconds[0]), return_inverse=True)[1]
        time = group_means(second, seconds)
        east, north, up = (
            _despiked(group_means(second, v)) for v in (points.real, points.imag, heights)
        )
        place = east + 1j * north
        step = max(_SHORTEST_STEP_M, np.abs(np.diff(place)).sum() / _MOST_STEPS)
        moved = _moved(place, _SHORTEST_STEP_M)
        distance = np.concatenate([[0], np.cumsum(np.abs(np.diff(place[moved])))]) / step
        steps = np.arange(max(2, int(distance[-1]) + 1))
        even = np.interp(steps, distance, place[moved])
        reach = max(1, round(_HEADING_REACH_M / step))
        chord = even[np.minimum(steps + reach, steps[-1])] - even[np.maximum(steps - reach, 0)]
        return cls(
            step_m=step,
            points=even,
            heights=np.interp(steps, distance, up[moved]),
            seconds=np.interp(steps, distance, time[moved]),
            headings=chord / np.maximum(np.abs(chord), 1e-9),
            sample_steps=np.interp(seconds, time[moved], distance),
            sample_cruising=_cruising(time, place, up)[second],
        )


def _despiked(values: Array) -> Array:
    """Replace lone GPS jumps, leaving corners and turning points alone."""
    median = median_filter(values, size=3, mode="nearest")
    usual_step = np.quantile(np.abs(np.diff(values)), _SPIKE_QUANTILE) if len(values) > 1 else 0
    return np.where(np.abs(values - median) > _SPIKE_STEPS * usual_step + _SPIKE_M, median, values)


def _moved(points: Array, least_m: float) -> list[int]:
    """Return the points that lie some way on from the last kept one, since GPS noise is no travel."""
    kept, places = [0], points.tolist()
    for index, point in enumerate(places):
        if abs(point - places[kept[-1]]) >= least_m:
            kept.append(index)
    return kept


def _cruising(seconds: Array, points: Array, heights: Array) -> Array:
    if len(seconds) < 3:
        return np.zeros(len(seconds), bool)
    speed = np.abs(np.gradient(points, seconds))
    climb = np.abs(np.gradient(heights, seconds))
    usual = min(np.sum(speed**2) / max(np.sum(speed), 1e-9), np.quantile(speed, 0.75))
    level = climb < np.maximum(_STEEPEST_SLOPE * speed, _LEVEL_CLIMB_M_S)
    return np.asarray(level & (speed > _LEAST_SPEED_SHARE * usual))
