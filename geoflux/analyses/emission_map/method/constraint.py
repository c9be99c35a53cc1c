"""The scaling of a map to the mass balances, which need no model of how deep a plume is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from geoflux.core.arrays import Array
from geoflux.core.quality import Finding
from geoflux.core.repeats import Z_95

# These are judgements.
_MIN_SHARE_IN_BOX, _MIN_SHARE_BEHIND_CURTAIN = 0.5, 0.9  # of the mapped emission
_SYSTEMATIC_ERROR = 0.04  # of the anemometer and analyser, which more flights do not shrink
_MIN_LOG_VARIANCE = 1e-3
_MAX_LIMIT_RATIO = 7  # of the top of a range that includes zero to its central rate


@dataclass(frozen=True, eq=False)
class MassBalanceConstraint:
    """One screen's rate, and the ground that it accounts for: inside a box, or behind a curtain."""

    name: str
    ground: shapely.Geometry
    closed: bool
    rate_kg_h: float
    interval_95_kg_h: tuple[float, float]
    warnings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class MapScale:
    """A factor on the whole map, its standard deviation as a logarithm, and what set it."""

    factor: float
    log_sd: float
    constraints: tuple[MassBalanceConstraint, ...] = ()
    may_be_zero: bool = False


def pool(values: Array, variances: Array) -> tuple[float, float, float]:
    """Return the inverse-variance mean, its variance and the reduced χ².

    Values that differ by more than their errors inflate the variance, by Birge's (1932) ratio.
    """
    mean = np.average(values, weights=1 / variances)
    reduced_chi_square = np.sum((values - mean) ** 2 / variances) / max(len(values) - 1, 1)
    return mean, max(reduced_chi_square, 1) / np.sum(1 / variances), reduced_chi_square


def scale_to_mass_balance(
    constraints: Sequence[MassBalanceConstraint], places: Array, rates: Array
) -> MapScale | None:
    """Return the pooled ratio of each screen's rate to the map's, or None if no screen counts.

    Only a screen that accounts for most of the map counts. One whose range includes zero counts
    only where there is no better, and the map exceeds that range.
    """
    log_ratios, variances, used, upper_limit = [], [], [], None
    for one in constraints:
        mapped = rates[shapely.contains_xy(one.ground, places.real, places.imag)].sum()
        low, high = one.interval_95_kg_h
        if mapped <= (_MIN_SHARE_IN_BOX if one.closed else _MIN_SHARE_BEHIND_CURTAIN) * rates.sum():
            continue
        if low <= 0 < high < mapped:
            rate = max(one.rate_kg_h, high / _MAX_LIMIT_RATIO)
            upper_limit = MapScale(rate / mapped, float(np.log(high / rate)) / Z_95, (one,), True)
        if low > 0:
            random_variance = (np.log(high / low) / (2 * Z_95)) ** 2 - _SYSTEMATIC_ERROR**2
            log_ratios.append(np.log(one.rate_kg_h / mapped))
            variances.append(max(random_variance, _MIN_LOG_VARIANCE))
            used.append(one)
    if not used:
        return upper_limit
    mean, variance, _ = pool(np.array(log_ratios), np.array(variances))
    log_sd = np.sqrt(variance + _SYSTEMATIC_ERROR**2)
    return MapScale(float(np.exp(mean)), float(log_sd), tuple(used))
