"""The places that the posterior's draws agree on, and how well each is known."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from geoflux.core.arrays import Array

_ELLIPSE_95_SDS = 2.448  # the root of χ²'s 95th percentile, with two degrees of freedom
# The draws keep to one linearised plume model. On simulated sites, leaks lay this much farther off.
_RADIUS_INFLATION = 1.45
# The rest are judgements, tuned on those sites.
_SMOOTHING_CELLS, _NEIGHBOUR_CELLS = 0.8, 1.6
_BASIN_EDGE = 0.04  # a basin ends where the smoothed map falls to this share of its peak
_MIN_BASIN_SHARE, _MAX_BASINS = 0.005, 25
_MIN_SHARE = 0.04  # of the total
_PRESENT_SHARE, _MIN_PRESENCE = 0.25, 0.65  # of its mean rate, in this share of the draws
_MIN_COMPACT_SHARE = 0.45  # of all that its ground emits
_ABSENT_QUANTILE, _ABSENT_SHARE = 0.1, 0.3  # a peak is intermittent if that is below this × mean
_MIN_CORRELATION = -0.4  # of two intermittent peaks' rates, below which they are merged
_MIN_BANDWIDTH_CELLS, _BANDWIDTH_SDS, _MEAN_SHIFT_STEPS = 1.2, 0.7, 10
_WITHIN_CELL_SD = 0.3  # in cells; a uniform distribution's is 0.29


@dataclass(frozen=True, eq=False)
class SourceCluster:
    """The sources that make up a hot spot. ``rates`` has one for each draw."""

    place: complex
    members: Array
    rates: Array
    radius_m: float
    covariance: Array  # of its errors east and north, about its place

    @property
    def ellipse(self) -> tuple[float, float, float]:
        """The longer half-axis, which is the radius; the shorter; and the longer one's bearing."""
        variances, axes = np.linalg.eigh(self.covariance)
        bearing = float(np.degrees(np.arctan2(*axes[:, 1])) % 180)
        return self.radius_m, min(_ELLIPSE_95_SDS * np.sqrt(variances[0]), self.radius_m), bearing


def find_clusters(
    places: Array, compact: Array, mean: Array, total: float, cell_m: float, shifts: Array
) -> list[SourceCluster]:
    """Return the peaks of the mean map that most draws have, largest first.

    ``compact`` has each draw's rates from small leaks, and ``mean`` includes the seepage, from
    which a peak must stand out. ``shifts`` has rows of moves of the places that the draws leave out.
    A radius holds the leak's centre in 95 % of the draws.
    """
    basins, clusters = _basins(places, compact.mean(axis=0), cell_m), []
    for members in _merge_anticorrelated(basins, compact):
        rates = compact[:, members].sum(axis=1)
        present = rates > _PRESENT_SHARE * rates.mean()
        if np.median(rates) < _MIN_SHARE * total or present.mean() < _MIN_PRESENCE:
            continue
        if rates.mean() < _MIN_COMPACT_SHARE * mean[members].sum():
            continue
        centroids = compact[present][:, members] @ places[members] / rates[present]
        centre = _mode(places[members], compact[:, members].mean(axis=0), cell_m)
        errors = _RADIUS_INFLATION * (centroids - centre)
        moves = np.average(shifts[:, members], axis=1, weights=compact[:, members].mean(axis=0))
        errors = (errors[:, None] + moves).ravel()
        radius = float(np.quantile(np.abs(errors), 0.95))
        offsets = np.array([errors.real, errors.imag])
        covariance = offsets @ offsets.T / len(errors)
        clusters.append(SourceCluster(centre, members, rates, radius, covariance))
    return sorted(clusters, key=lambda cluster: -cluster.rates.mean())


def draw_shifts(covariance: Array, cell_m: float, count: int) -> Array:
    """Draw moves of the whole map, and of a leak within its cell, which the chains do not make."""
    both = covariance + np.eye(2) * (_WITHIN_CELL_SD * cell_m) ** 2
    moves = np.random.default_rng(0).standard_normal((count, 2)) @ np.linalg.cholesky(both).T
    return np.asarray(_RADIUS_INFLATION * (moves[:, 0] + 1j * moves[:, 1]))


def _mode(places: Array, rates: Array, cell_m: float) -> complex:
    """Find the middle of the densest part by mean shift, so that no faint tail drags it."""
    centre = np.average(places, weights=rates)
    sd = np.sqrt(np.average(np.abs(places - centre) ** 2, weights=rates))
    bandwidth = max(_MIN_BANDWIDTH_CELLS * cell_m, _BANDWIDTH_SDS * sd)

    def kernel(offsets: Array) -> Array:
        return np.asarray(np.exp(-(np.abs(offsets) ** 2) / (2 * bandwidth**2)))

    centre = places[np.argmax(kernel(places[:, None] - places) @ rates)]
    for _ in range(_MEAN_SHIFT_STEPS):
        centre = np.average(places, weights=rates * kernel(places - centre))
    return complex(centre)


def _basins(places: Array, rates: Array, cell_m: float) -> list[Array]:
    """Return the places from which the smoothed map climbs to each of its largest peaks."""
    apart = np.minimum(np.abs(places[:, None] - places) / cell_m, 9)  # The cap avoids underflow.
    smooth = np.exp(-(apart**2) / (2 * _SMOOTHING_CELLS**2)) @ rates
    peak = np.where(apart < _NEIGHBOUR_CELLS, smooth, -1).argmax(axis=1)
    while (peak[peak] != peak).any():
        peak = peak[peak]
    within = smooth > _BASIN_EDGE * smooth[peak]
    basins = [np.flatnonzero((peak == top) & within) for top in np.unique(peak)]
    basins = [basin for basin in basins if rates[basin].sum() > _MIN_BASIN_SHARE * rates.sum()]
    return sorted(basins, key=lambda basin: -rates[basin].sum())[:_MAX_BASINS]


def _merge_anticorrelated(groups: list[Array], compact: Array) -> list[Array]:
    """Merge peaks that take turns in the draws, since they are one leak whose place is in doubt."""
    while len(groups) > 1:
        rates = np.array([compact[:, members].sum(axis=1) for members in groups])
        correlation, lowest = np.corrcoef(rates), np.quantile(rates, _ABSENT_QUANTILE, axis=1)
        intermittent = np.flatnonzero(lowest < _ABSENT_SHARE * rates.mean(axis=1))
        pairs = [ab for ab in combinations(intermittent, 2) if correlation[ab] < _MIN_CORRELATION]
        if not pairs:
            break
        a, b = min(pairs, key=correlation.__getitem__)
        groups[a] = np.append(groups[a], groups.pop(b))
    return groups
