"""The friction velocity below which a night's flux escapes the tower."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from geoflux.core.arrays import Array

# These follow REddyProc (Wutzler et al. 2018), whose threshold for Tharandt they reproduce.
_TEMPERATURE_CLASSES, _USTAR_CLASSES = 7, 20
_FEWEST_IN_CLASS = 100
_FEWEST_FOR_SEASONS = 3000
_PLATEAU_SHARE, _PLATEAU_CLASSES, _SHORTEST_PLATEAU = 0.95, 10, 3
_MOST_CORRELATION = 0.5
_CALMEST_CLASS_M_S = 0.2
_LEAST_SHARE_OF_CLASSES = 0.2
_RESAMPLES = 100
_LEAST_SHARE_OF_RESAMPLES = 0.4
_LEAST_LAST_CLASS = 0.9  # of a full class of u*, or it joins the one before; a judgement


@dataclass(frozen=True, eq=False)
class Nights:
    """A year's measured records by night. ``season`` is a label for each."""

    flux: Array
    ustar: Array
    temperature: Array
    season: Array

    def rows(self, rows: Array) -> Nights:
        return Nights(self.flux[rows], self.ustar[rows], self.temperature[rows], self.season[rows])


def ustar_threshold(nights: Nights) -> float:
    """Find the u* above which the flux no longer rises, by the moving-point test, or return NaN.

    Each season is cut into 7 classes of temperature, and each of those into 20 of u*. A class's
    threshold is the first u* class that, like the next, reaches 95 % of the mean flux of the ten
    above it. A season takes the median of its classes, and the year the largest of its seasons.
    With under 3,000 records, or no threshold in any season, the seasons are pooled.

    References
    ----------
    Papale et al. (2006), Biogeosciences 3, 571, as REddyProc applies it (Wutzler et al. 2018).
    """
    return float(_thresholds(nights, np.ones((1, len(nights.flux)), np.int64))[0])


def bootstrap_thresholds(nights: Nights) -> Array:
    """Return the thresholds of 100 resamplings of the nights, or none if most of those show none."""
    rng, count = np.random.default_rng(0), len(nights.flux)
    draws = [np.bincount(rng.integers(0, count, count), minlength=count) for _ in range(_RESAMPLES)]
    found = _thresholds(nights, np.array(draws))
    found = found[np.isfinite(found)]
    return np.asarray(found if len(found) >= _LEAST_SHARE_OF_RESAMPLES * _RESAMPLES else [])


def _thresholds(nights: Nights, draws: Array) -> Array:
    """Return a threshold for each row of ``draws``, which says how often each record was drawn."""

    def of(rows: Array, draws: Array) -> Array:
        # They are sorted once here, so that no resampling needs to be.
        rows = rows[np.argsort(nights.ustar[rows], kind="stable")]
        part = nights.rows(rows)
        order, drawn = np.argsort(part.temperature), draws.take(rows, axis=1)
        return _of_season(part.flux, part.ustar, part.temperature, order, drawn)

    found = np.full(len(draws), np.nan)
    if len(nights.flux) >= _FEWEST_FOR_SEASONS:
        for season in np.unique(nights.season):
            found = np.fmax(found, of(np.flatnonzero(nights.season == season), draws))
    pooled = np.isnan(found)
    found[pooled] = of(np.arange(len(nights.flux)), draws[pooled])
    return found


@njit(nogil=True, cache=True)
def _of_season(
    flux: Array, ustar: Array, temperature: Array, by_temperature: Array, draws: Array
) -> Array:
    """Return a season's threshold in each resampling, from records that are sorted by u*."""
    thresholds, class_of = np.full(len(draws), np.nan), np.empty(len(flux), np.int64)
    for number in range(len(draws)):
        drawn = draws[number]
        count = drawn.sum()
        if count < _FEWEST_IN_CLASS * _TEMPERATURE_CLASSES:
            continue
        size, passed, current, previous = count // _TEMPERATURE_CLASSES, 0, 0, np.nan
        for row in by_temperature:
            if temperature[row] != previous:  # equal temperatures stay in one class
                current, previous = min(passed // size, _TEMPERATURE_CLASSES - 1), temperature[row]
            class_of[row] = current
            passed += drawn[row]
        members = np.empty((_TEMPERATURE_CLASSES, count), np.int64)
        sizes = np.zeros(_TEMPERATURE_CLASSES, np.int64)
        for row in range(len(flux)):
            own = class_of[row]
            for _ in range(drawn[row]):
                members[own, sizes[own]] = row
                sizes[own] += 1
        found, tried, shown = np.empty(_TEMPERATURE_CLASSES), 0, 0
        for own in range(_TEMPERATURE_CLASSES):
            if sizes[own] >= 2 * _USTAR_CLASSES:
                found[shown] = _of_class(flux, ustar, temperature, members[own, : sizes[own]])
                tried, shown = tried + 1, shown + int(not np.isnan(found[shown]))
        if shown >= _LEAST_SHARE_OF_CLASSES * tried:
            thresholds[number] = _median(found[:shown])
    return thresholds


@njit(nogil=True, cache=True)
def _median(few: Array) -> float:
    """Sort a few values in place, and return their median. NumPy's takes seconds to compile."""
    for last in range(1, len(few)):
        for place in range(last, 0, -1):
            if few[place] < few[place - 1]:
                few[place], few[place - 1] = few[place - 1], few[place]
    return float(few[(len(few) - 1) // 2] + few[len(few) // 2]) / 2 if len(few) else np.nan


@njit(nogil=True, cache=True)
def _of_class(flux: Array, ustar: Array, temperature: Array, rows: Array) -> float:
    # Where wind and warmth go together, a rise with u* may be one with temperature.
    if _is_correlated(ustar, temperature, rows):
        return np.nan
    # Each class holds at least a twentieth of the records, and equal values of u* stay together.
    least, last = len(rows) // _USTAR_CLASSES, 0
    sizes = np.zeros(_USTAR_CLASSES)
    ustars, fluxes = sizes.copy(), sizes.copy()
    for place, row in enumerate(rows):
        is_full = sizes[last] >= least and ustar[row] != ustar[rows[place - 1]]
        if is_full and last < _USTAR_CLASSES - 1 and len(rows) - place >= _LEAST_LAST_CLASS * least:
            last += 1
        sizes[last] += 1
        ustars[last] += ustar[row]
        fluxes[last] += flux[row]
    if ustars[0] / sizes[0] > _CALMEST_CLASS_M_S:
        return np.nan
    for one in range(last + 1):
        fluxes[one] /= sizes[one]
    was_level = False
    for one in range(last + 2 - _SHORTEST_PLATEAU):
        plateau = fluxes[one + 1 : min(one + _PLATEAU_CLASSES, last) + 1].mean()
        is_level = fluxes[one] >= _PLATEAU_SHARE * plateau
        if was_level and is_level:
            return float(ustars[one - 1] / sizes[one - 1])
        was_level = is_level
    return np.nan


@njit(nogil=True, cache=True)
def _is_correlated(first: Array, second: Array, rows: Array) -> bool:
    x = y = xx = yy = xy = 0.0
    for row in rows:
        a, b = first[row], second[row]
        x, y, xx, yy, xy = x + a, y + b, xx + a * a, yy + b * b, xy + a * b
    count = len(rows)
    variances = (xx - x * x / count) * (yy - y * y / count)
    return bool(variances > 1e-9 and (xy - x * y / count) ** 2 > _MOST_CORRELATION**2 * variances)
