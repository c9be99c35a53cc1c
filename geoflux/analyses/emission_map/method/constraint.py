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
    shared_95_kg_h: tuple[float, float] = (0.0, 0.0)  # what repeats share of the range, each way
    detection_limit_kg_h: float = 0.0

    def log_errors(self) -> tuple[float, float, float]:
        """Return the logarithm's random standard deviation, and its shared ones below and above."""
        rate, (below, above) = self.rate_kg_h, self.shared_95_kg_h
        whole = np.abs(np.log(np.divide(self.interval_95_kg_h, rate))) / Z_95
        shared = np.abs(np.log([max(1 - below / rate, 1e-3), 1 + above / rate])) / Z_95
        shared = np.maximum(np.minimum(shared, whole), _SYSTEMATIC_ERROR)
        random = np.sqrt(np.maximum(whole**2 - shared**2, _MIN_LOG_VARIANCE)).mean()
        return float(random), float(shared[0]), float(shared[1])


@dataclass(frozen=True)
class MapScale:
    """A factor on the whole map, its standard deviation as a logarithm, and what set it."""

    factor: float
    log_sd: float
    constraints: tuple[MassBalanceConstraint, ...] = ()
    may_be_zero: bool = False
    missed_log_sd: float = 0.0  # added above, for gas that every screen may have missed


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

    Only a screen that accounts for most of the map counts. Near its detection limit, a screen has
    a range above zero only if noise made it read high, and the inversion is the surer of the two.
    Such a screen counts only where there is no better, and the map exceeds its range.
    """
    log_ratios, used, upper_limit = [], [], None
    for one in constraints:
        mapped = rates[shapely.contains_xy(one.ground, places.real, places.imag)].sum()
        low, high = one.interval_95_kg_h
        if mapped <= (_MIN_SHARE_IN_BOX if one.closed else _MIN_SHARE_BEHIND_CURTAIN) * rates.sum():
            continue
        if low <= 0 < max(high, one.detection_limit_kg_h) < mapped:
            high = max(high, one.detection_limit_kg_h)
            rate = max(one.rate_kg_h, high / _MAX_LIMIT_RATIO)
            upper_limit = MapScale(rate / mapped, float(np.log(high / rate)) / Z_95, (one,), True)
        if low > 0 and mapped > one.detection_limit_kg_h:
            log_ratios.append(np.log(one.rate_kg_h / mapped))
            used.append(one)
    if not used:
        return upper_limit
    random, *sides = np.transpose([one.log_errors() for one in used])
    # A screen that may have missed much gas weighs less, but what all share is never averaged away.
    variances = random**2 + np.abs(sides[1] ** 2 - sides[0] ** 2)
    mean, variance, _ = pool(np.array(log_ratios), variances)
    weights = (1 / variances) / np.sum(1 / variances)
    variance *= np.sum((weights * random) ** 2) / np.sum(weights**2 * variances)
    below, above = np.array(sides) @ weights
    missed = float(np.sqrt(max(above**2 - below**2, 0)))
    log_sd = float(np.sqrt(variance + below**2))
    return MapScale(float(np.exp(mean)), log_sd, tuple(used), missed_log_sd=missed)
