"""The places at which readings were taken standing still."""

import numpy as np

from geoflux.core.arrays import Array

# These are judgements. A receiver that stands still wanders by a few metres.
_RADIUS_M, _MAX_SCATTER_M, _HEIGHT_M = 8.0, 3.0, 1.0
_MAX_STATIONS, _MIN_READINGS, _MIN_SHARE = 40, 10, 0.85
_EXACT_M = 0.3  # Places that repeat this closely were typed in, and are told apart however near.


def find_stations(places: Array, heights_m: Array) -> Array | None:
    """Number each reading by the fixed place that it was taken at, or return None for a track.

    Places are east + i·north in metres. A reading between places, or with none, gets −1.
    """
    for radius_m in (_EXACT_M, _RADIUS_M):
        stations = _gather(places, np.nan_to_num(heights_m), radius_m)
        share = np.mean(stations[np.isfinite(places)] >= 0) if np.isfinite(places).any() else 0
        if share >= _MIN_SHARE and (radius_m > _EXACT_M or _stand_apart(places, stations)):
            return stations
    return None


def _gather(places: Array, heights_m: Array, radius_m: float) -> Array:
    """Gather the readings round the commonest places in turn, until one of those is no station."""
    stations, left = np.full(len(places), -1), np.flatnonzero(np.isfinite(places))
    for number in range(_MAX_STATIONS):
        if len(left) < _MIN_READINGS:
            break
        some = left[:: 1 + len(left) // 300]
        crowd = np.abs(places[some, None] - places[some]) < radius_m / 2
        seed = some[crowd.sum(axis=1).argmax()]
        apart = np.abs(places[left] - places[seed])
        near = apart < radius_m
        height = np.median(heights_m[left[near]])
        level = near & (np.abs(heights_m[left] - height) < _HEIGHT_M + radius_m / 4)
        if level.sum() < max(_MIN_READINGS, _MIN_SHARE * near.sum()):
            break
        if np.median(apart[level]) > min(_MAX_SCATTER_M, radius_m / 3):
            break
        stations[left[level]], left = number, left[~near]
    return stations


def _stand_apart(places: Array, stations: Array) -> bool:
    """Tell typed places from the last digit of one receiver's wandering position."""
    centres = places[np.unique(stations, return_index=True)[1][int(stations.min() < 0) :]]
    apart = np.abs(centres[:, None] - centres)
    return bool((apart[apart > 0] > _MAX_SCATTER_M).all())
