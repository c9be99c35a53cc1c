"""Gap filling by marginal distribution sampling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from geoflux.core.arrays import Array

_WEATHER, _RADIATION, _HOUR = 0, 1, 2
# The windows and tolerances are those of Reichstein et al. (2005), as REddyProc has them.
# Each trial gives what must be alike, and within how many days.
_TRIALS = np.array(
    [(_WEATHER, 7), (_WEATHER, 14), (_RADIATION, 7), (_HOUR, 0), (_HOUR, 1), (_HOUR, 2)]
    + [(_WEATHER, days) for days in range(21, 71, 7)]
    + [(_RADIATION, days) for days in range(14, 71, 7)]
    + [(_HOUR, days) for days in range(7, 211, 7)]
)
_LEAST_RADIATION_STEP, _MOST_RADIATION_STEP = 20.0, 50.0  # W/m²
_TEMPERATURE_STEP = 2.5  # K
_DEFICIT_STEP = 5.0  # hPa
_FEWEST_VALUES = 2


@dataclass(frozen=True, eq=False)
class Drivers:
    """The weather that drives a flux, at ``per_day`` even steps a day, with NaN where unknown."""

    radiation_w_m2: Array
    temperature_c: Array
    vapour_pressure_deficit_hpa: Array
    per_day: int

    @cached_property
    def stacked(self) -> Array:
        """A row for each of the three, and one for the time of day in steps."""
        steps = np.arange(len(self.radiation_w_m2)) % self.per_day
        weather = [self.radiation_w_m2, self.temperature_c, self.vapour_pressure_deficit_hpa]
        return np.stack([*weather, steps])


def marginal_distribution_sampling(
    flux: Array, drivers: Drivers, rows: Array
) -> tuple[Array, Array]:
    """Estimate each of ``rows`` as the mean of the other measured fluxes in like weather nearby.

    Weather is alike within 20-50 W/m² of radiation, 2.5 K and 5 hPa of vapour pressure deficit.
    The window starts at ±7 days and widens. Where a driver is missing, radiation alone serves,
    and then the same time of day ± 1 h.

    Returns
    -------
    estimates
        One for each row; NaN where nothing alike was measured.
    weights
        For each record of ``flux``, the sum of its shares in those means.

    References
    ----------
    Reichstein et al. (2005), in the order of REddyProc (Wutzler et al. 2018).
    """
    measured, stacked = np.flatnonzero(np.isfinite(flux)), drivers.stacked
    before = np.concatenate([[0], np.cumsum(np.isfinite(flux))])
    candidates = stacked.take(measured, axis=1)
    estimates, shares = _sample(
        flux[measured], before, candidates, rows, stacked, drivers.per_day, _TRIALS
    )
    weights = np.zeros(len(flux))
    weights[measured] = shares
    return estimates, weights


def fill_gaps(flux: Array, drivers: Drivers) -> tuple[Array, Array]:
    """Return the filled flux, and how many times each measured value counts in its sum."""
    gaps = np.flatnonzero(np.isnan(flux))
    filled = flux.copy()
    filled[gaps], weights = marginal_distribution_sampling(flux, drivers, gaps)
    return filled, weights + np.isfinite(flux)


def residuals(flux: Array, drivers: Drivers) -> Array:
    """Return each measured flux less what would be filled in its place, with NaN in the gaps."""
    measured = np.flatnonzero(np.isfinite(flux))
    residual = flux.copy()
    residual[measured] -= marginal_distribution_sampling(flux, drivers, measured)[0]
    return residual


# The sums may be reordered, so that they run on vectors. NaN must still compare as false.
@njit(nogil=True, cache=True, fastmath={"reassoc", "nsz"})
def _sample(
    values: Array, before: Array, candidates: Array, rows: Array, drivers: Array, per_day: int, trials: Array
) -> tuple[Array, Array]:  # fmt: skip
    """Average the like candidates of each row. ``before`` counts the candidates before each row."""
    estimates = np.full(len(rows), np.nan)
    shares, scratch = np.zeros(len(values)), np.empty(len(values))
    for place, row in enumerate(rows):
        radiation, temperature, deficit = drivers[0, row], drivers[1, row], drivers[2, row]
        for trial in range(len(trials)):
            kind, reach = trials[trial, 0], trials[trial, 1] * per_day
            if kind == _HOUR:
                reach += per_day // 24
            elif np.isnan(radiation) or (kind == _WEATHER and np.isnan(temperature + deficit)):
                continue
            first, stop = before[max(row - reach, 0)], before[min(row + reach + 1, len(before) - 1)]
            alike, nearby_values = scratch[: stop - first], values[first:stop]
            _mark_alike(alike, kind, candidates, first, drivers[:, row], per_day)
            if before[row + 1] > before[row]:  # a measured flux is no estimate of itself
                alike[before[row] - first] = 0.0
            count = total = 0.0
            for i in range(len(alike)):
                count += alike[i]
                total += alike[i] * nearby_values[i]
            if count >= _FEWEST_VALUES:
                estimates[place] = total / count
                nearby_shares, share = shares[first:stop], 1 / count
                for i in range(len(alike)):
                    nearby_shares[i] += alike[i] * share
                break
    return estimates, shares


@njit(nogil=True, cache=True, inline="always")
def _mark_alike(
    alike: Array, kind: int, candidates: Array, first: int, own: Array, per_day: int
) -> None:
    """Set ``alike`` to 1 or 0 for each candidate from ``first`` on."""
    radiation, temperature, deficit, slot = own[0], own[1], own[2], own[3]
    radiation_step = max(_LEAST_RADIATION_STEP, min(_MOST_RADIATION_STEP, radiation))
    radiations, temperatures, deficits = (
        candidates[0, first:],
        candidates[1, first:],
        candidates[2, first:],
    )
    if kind == _WEATHER:
        for i in range(len(alike)):
            alike[i] = (
                (abs(radiations[i] - radiation) < radiation_step)
                & (abs(temperatures[i] - temperature) < _TEMPERATURE_STEP)
                & (abs(deficits[i] - deficit) < _DEFICIT_STEP)
            )
    elif kind == _RADIATION:
        for i in range(len(alike)):
            alike[i] = abs(radiations[i] - radiation) < radiation_step
    else:
        slots, hour = candidates[3, first:], per_day // 24
        for i in range(len(alike)):
            alike[i] = not hour < abs(slots[i] - slot) < per_day - hour
