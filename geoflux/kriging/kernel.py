"""The compiled ordinary-kriging solver.

Distances are in units of the range and covariances in units of the sill. Cells above one another
mostly have the same neighbours, so a factorisation is kept until the neighbours change.
"""

import math

import numpy as np
from numba import njit

from geoflux.core.arrays import Array

_FAST = {"contract", "reassoc", "arcp", "nsz"}
_LEAST_PIVOT = 1e-10  # of the sill; a judgement, well above rounding error


@njit(nogil=True, cache=True, fastmath=_FAST, inline="always")
def _covariance(distance: float, partial_sill: float, exponential: bool) -> float:
    if exponential:
        return partial_sill * math.exp(-3.0 * distance)
    lag = min(distance, 1.0)
    return partial_sill * (1.0 - lag * (1.5 - 0.5 * lag * lag))


@njit(nogil=True, cache=True)
def _by_distance_along(
    along: Array, centre: float, period: float, order: Array, offsets: Array, most: int
) -> int:
    """List the samples nearest along the wall, nearest first, with their signed offsets."""
    total = len(along)
    right = int(np.searchsorted(along, centre))
    left = right - 1
    count = min(total, most)
    for place in range(count):
        if period > 0:
            ahead = along[right % total] + period * (right // total) - centre
            behind = along[left % total] + period * (left // total) - centre
        else:
            ahead = along[right] - centre if right < total else 1e30
            behind = along[left] - centre if left >= 0 else -1e30
        if ahead <= -behind:
            order[place], offsets[place] = right % total, ahead
            right += 1
        else:
            order[place], offsets[place] = left % total, behind
            left -= 1
    return count


@njit(nogil=True, cache=True, fastmath=_FAST)
def _nearest(
    offsets: Array,
    ups: Array,
    count: int,
    up: float,
    side: int,
    reach: float,
    best: Array,
    found: Array,
) -> int:
    """Fill ``found`` with the nearest listed samples: above (1), below (-1) or anywhere (0)."""
    size, room = 0, len(found)
    for place in range(count):
        squared = offsets[place] * offsets[place]
        if (size == room and squared >= best[size - 1]) or (side != 0 and squared > reach * reach):
            break
        rise = ups[place] - up
        if (side > 0 and rise <= 0) or (side < 0 and rise > 0):
            continue
        squared += rise * rise
        if size < room:
            size += 1
        elif squared >= best[size - 1]:
            continue
        slot = size - 1
        while slot > 0 and best[slot - 1] > squared:
            best[slot], found[slot] = best[slot - 1], found[slot - 1]
            slot -= 1
        best[slot], found[slot] = squared, place
    return size


@njit(nogil=True, cache=True, fastmath=_FAST)
def _invert(
    x: Array,
    y: Array,
    size: int,
    partial_sill: float,
    exponential: bool,
    inverse: Array,
    work: Array,
) -> None:
    """Invert the neighbours' covariance matrix, by symmetric sweeps on whole rows."""
    for i in range(size):
        for j in range(size):
            distance = math.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2)
            inverse[i, j] = _covariance(distance, partial_sill, exponential)
        inverse[i, i] = 1.0
    for k in range(size):
        # A vanishing pivot is a sample that repeats another; it gets no weight.
        scale = 1.0 / inverse[k, k] if inverse[k, k] > _LEAST_PIVOT else 0.0
        for j in range(size):
            work[j] = inverse[k, j] * scale
        work[k] = scale
        for i in range(size):
            factor = inverse[i, k]
            inverse[i, k] = 0.0
            for j in range(size):
                inverse[i, j] -= factor * work[j]
        for j in range(size):
            inverse[k, j] = work[j]


@njit(nogil=True, cache=True, fastmath=_FAST)
def correct_negative_weights(weights: Array, covariances: Array, size: int) -> None:
    """Drop negative weights, and positive ones that are smaller and farther (Deutsch 1996)."""
    count, weight, covariance = 0, 0.0, 0.0
    for i in range(size):
        if weights[i] < 0:
            count, weight, covariance = count + 1, weight - weights[i], covariance + covariances[i]
    if count == 0:
        return
    weight, covariance, total = weight / count, covariance / count, 0.0
    for i in range(size):
        if weights[i] < 0 or (weights[i] < weight and covariances[i] < covariance):
            weights[i] = 0.0
        total += weights[i]
    for i in range(size):
        weights[i] /= total


@njit(nogil=True, cache=True, fastmath=_FAST)
def solve_columns(
    along: Array,
    up: Array,
    period: float,
    column_along: Array,
    first_row: Array,
    row_up: Array,
    partial_sill: float,
    exponential: bool,
    reach: float,
    correct: bool,
    indices: Array,
    weights: Array,
    variance: Array,
) -> None:
    """Solve for the weights of each column's cells from ``first_row`` up, in that order.

    The samples are sorted by ``along``. With ``reach`` > 0, half of the neighbours come from above
    the cell and half from below, within that distance along the wall.
    """
    room = indices.shape[1]
    order, offsets, ups = np.empty(len(along), np.int32), np.empty(len(along)), np.empty(len(along))
    best, found, kept = np.empty(room), np.empty(room, np.int32), np.empty(room, np.int32)
    member = np.zeros(len(along), np.int64)
    inverse, x, y = np.empty((room, room)), np.empty(room), np.empty(room)
    covariances, unbiased, work = np.empty(room), np.empty(room), np.empty(room)
    cell, generation, unbiased_sum = 0, 0, 1.0
    for column in range(len(column_along)):
        count = _by_distance_along(along, column_along[column], period, order, offsets, len(along))
        for place in range(count):
            ups[place] = up[order[place]]
        kept_size = 0
        for row in range(first_row[column], len(row_up)):
            height, size = row_up[row], 0
            if reach > 0:
                size = _nearest(offsets, ups, count, height, 1, reach, best, found[: room // 2])
                size += _nearest(
                    offsets,
                    ups,
                    count,
                    height,
                    -1,
                    reach,
                    best,
                    found[size : size + room - room // 2],
                )
            if size < 2:
                size = _nearest(offsets, ups, count, height, 0, reach, best, found)
            same = size == kept_size
            for i in range(size):
                same = same and member[found[i]] == generation
            if not same:
                generation, kept_size = generation + 1, size
                for i in range(size):
                    kept[i], x[i], y[i] = order[found[i]], offsets[found[i]], ups[found[i]]
                    member[found[i]] = generation
                _invert(x, y, size, partial_sill, exponential, inverse, work)
                unbiased_sum = 0.0
                for i in range(size):
                    unbiased[i] = inverse[i, :size].sum()
                    unbiased_sum += unbiased[i]

            for i in range(size):
                distance = math.sqrt(x[i] ** 2 + (y[i] - height) ** 2)
                covariances[i] = (
                    1.0 if distance < 1e-12 else _covariance(distance, partial_sill, exponential)
                )
            shortfall = 1.0
            for i in range(size):
                shortfall -= unbiased[i] * covariances[i]
            multiplier, explained = shortfall / unbiased_sum, 0.0
            for i in range(size):
                weight = multiplier * unbiased[i]
                for j in range(size):
                    weight += inverse[i, j] * covariances[j]
                work[i] = weight
                explained += weight * covariances[i]
            variance[cell] = max(0.0, 1.0 - explained + multiplier)
            if correct:
                correct_negative_weights(work, covariances, size)
            for i in range(size):
                indices[cell, i], weights[cell, i] = kept[i], work[i]
            cell += 1
