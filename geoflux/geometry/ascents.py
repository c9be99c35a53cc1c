"""Cut a record of heights into ascents and descents, and those into flights."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geoflux.core.arrays import Array

# These thresholds are judgements.
_LEAST_CLIMB_M = 8.0
_TURN_SHARE = 0.2  # of a stretch's range of heights; a smaller dip is a wobble
_LEVEL_M = 1.0
_GAP_S, _GAP_STEPS = 120.0, 5  # a gap longer than both breaks the record
_BETWEEN_FLIGHTS_S = 300.0


@dataclass(frozen=True)
class Leg:
    """The rows of one ascent or descent."""

    rows: slice
    rising: bool


def find_legs(seconds: Array, heights: Array) -> list[Leg]:
    """Return the ascents and descents that span 8 m, and a fifth of the range of heights.

    Waiting on the ground or at the top belongs to no leg. The heights must hold no NaN.
    """
    steps = np.diff(seconds)
    gap = max(_GAP_S, _GAP_STEPS * float(np.median(steps))) if len(steps) else _GAP_S
    legs = []
    for first, stop in pairwise([0, *(np.flatnonzero(steps > gap) + 1).tolist(), len(heights)]):
        for start, end in pairwise(first + turn for turn in _turns(heights[first:stop])):
            rising = bool(heights[end] > heights[start])
            gained = (heights[start : end + 1] - heights[start]) * (1 if rising else -1)
            before, after = _climb_start(gained), _climb_start(gained[-1] - gained[::-1])
            legs.append(Leg(slice(start + before, end + 1 - after), rising))
    return legs


def _turns(heights: Array) -> list[int]:
    least = max(_LEAST_CLIMB_M, _TURN_SHARE * float(np.ptp(heights)))
    turns: list[int] = []
    low = high = direction = 0
    values = heights.tolist()
    for row, height in enumerate(values):
        low, high = (row if height < values[low] else low), (row if height > values[high] else high)
        if direction <= 0 and height - values[low] >= least:
            turns.append(low)
            direction, high = 1, row
        elif direction >= 0 and values[high] - height >= least:
            turns.append(high)
            direction, low = -1, row
    return [*turns, high if direction > 0 else low] if turns else []


def _climb_start(gained: Array) -> int:
    """Return the row at which a climb leaves its starting level."""
    row = int(np.flatnonzero(gained[: np.argmax(gained > gained[-1] / 2)] <= _LEVEL_M)[-1])
    while row and gained[row - 1] < gained[row]:
        row -= 1
    return row


def group_flights(seconds: Array, legs: list[Leg]) -> list[list[Leg]]:
    """Group the legs into flights; an ascent over 5 min after the last leg opens a new one."""
    flights: list[list[Leg]] = []
    for leg in legs:
        pause = seconds[leg.rows.start] - seconds[flights[-1][-1].rows.stop - 1] if flights else 0
        if not flights or (leg.rising and pause > _BETWEEN_FLIGHTS_S):
            flights.append([])
        flights[-1].append(leg)
    return flights
