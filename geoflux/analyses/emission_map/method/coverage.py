"""What the tracks could see, what they saw that the site cannot explain, and what to fly next."""

from collections.abc import Sequence

import numpy as np

from geoflux.analyses.emission_map.method.likelihood import whiten, whitening_matrices
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.core.arrays import Array
from geoflux.dispersion.hot_spots import SourceCluster
from geoflux.dispersion.plume import PlumeParameters, Sources, compute_coupling

# These are judgements, tuned on simulated sites.
_MIN_EXPOSURE = 0.1  # the sum of squares of concentrations, as shares of that on the axis
# A source of the second size passes the first nine times in ten, though its plume is not the standard one.
_DETECTION_SDS, _LIMIT_SDS = 6.0, 12.0
_WIDEST_PLUME = PlumeParameters(width=0.7, depth=3.0)
_MIN_UPWIND = 0.01  # of the most ground that lies upwind of any step
_MIN_OFF_SITE_SHARE = 0.05
_PROFILE_QUANTILES = np.linspace(0.03, 0.97, 30)
_PROFILE_BANDWIDTH, _MIN_PROMINENCE = 0.12, 0.12  # shares of the height, and of the highest value
_MIN_ELEVATED_M, _SAME_HEIGHT_SHARE = 10.0, 0.25
_NEW_AXIS_WEIGHT, _NEW_SIDE_WEIGHT, _UNSEEN_WEIGHT, _MAX_TRIED_CELLS = 0.4, 0.1, 5, 60
_WINDS_DEG = np.arange(0, 360, 45)


def is_covered(flights: Sequence[Observations], sources: Sources, turn_deg: float = 0.0) -> Array:
    """Tell, for each source, whether any track passed through the body of its plume."""
    plume = PlumeParameters(wind_rotation=np.radians(turn_deg))
    couplings = (compute_coupling(flight, sources, plume, relative=True) for flight in flights)
    return np.asarray(sum(np.sum(one**2, axis=0) for one in couplings) > _MIN_EXPOSURE)


def detect(flights: Sequence[Observations], sources: Sources) -> tuple[bool, Array]:
    """Tell whether any source stands clear of the noise, and return each one's detection limit.

    This is a matched filter: the score of each source alone is Kᵀ Σ⁻¹ c / √(Kᵀ Σ⁻¹ K).
    """
    information, precision = np.zeros((2, len(sources)))
    for flight in flights:
        whitening = whitening_matrices(flight, flight.enhancement_ppm, 0.0)
        coupling = whiten(whitening, compute_coupling(flight, sources, PlumeParameters()))
        information += coupling.T @ whiten(whitening, flight.enhancement_ppm)
        precision += np.sum(coupling**2, axis=0)
    sd = 1 / np.sqrt(np.maximum(precision, 1e-30))
    return bool(np.max(information * sd) > _DETECTION_SDS), _LIMIT_SDS * sd


def off_site_share(flights: Sequence[Observations], sources: Sources) -> float:
    """Return the largest share of a flight's gas that had no source upwind, or 0 if it is small."""
    largest, on_ground = 0.0, Sources(sources.places, np.zeros(len(sources)), sources.sizes_m)
    for flight in flights:
        if (gas := flight.significant_ppm).any():
            upwind = compute_coupling(flight, on_ground, _WIDEST_PLUME, relative=True).sum(axis=1)
            largest = max(largest, gas[upwind <= _MIN_UPWIND * upwind.max()].sum() / gas.sum())
    return float(largest) if largest > _MIN_OFF_SITE_SHARE else 0.0


def unexplained_height(flights: Sequence[Observations], known_m: Array) -> float | None:
    """Return the height of a plume that peaks aloft, if no known point stands to explain it."""
    layered = [flight for flight in flights if flight.has_levels]
    if not any(flight.significant_ppm.any() for flight in layered):
        return None
    heights = np.concatenate([flight.heights_m for flight in layered])
    gas = np.concatenate([flight.significant_ppm for flight in layered])
    # It takes a second to import, which a report of stored maps need not pay.
    from scipy.signal import find_peaks

    levels = np.unique(np.quantile(heights, _PROFILE_QUANTILES))[:, None]
    weights = np.exp(-(((levels - heights) / (1 + _PROFILE_BANDWIDTH * levels)) ** 2) / 2)
    profile = weights @ gas / weights.sum(axis=1)
    peaks, found = find_peaks(np.append(profile, 0), prominence=_MIN_PROMINENCE * profile.max())
    for height in levels[peaks[np.argsort(-found["prominences"])], 0]:
        is_known = np.any(np.abs(known_m - height) < _SAME_HEIGHT_SHARE * height)
        if height > _MIN_ELEVATED_M and not is_known:
            return float(height)
    return None


def most_useful_wind(
    flights: Sequence[Observations], clusters: Sequence[SourceCluster], cells: Sources, seen: Array
) -> float:
    """Return the compass point, in degrees, from which one more flight's wind would add most.

    A flight pins a source across its wind, so it should blow across the hot spots' longer axes.
    It should also carry unseen cells' gas to the tracks, and differ from the winds flown.
    """
    apart = np.radians(_WINDS_DEG[:, None] - [flight.wind_from_deg for flight in flights])
    scores = _NEW_AXIS_WEIGHT * np.abs(np.sin(apart)).min(axis=1)
    scores += _NEW_SIDE_WEIGHT * (1 - np.cos(apart)).min(axis=1)
    if clusters:
        covariance = np.sum([one.rates.mean() * one.covariance for one in clusters], axis=0)
        across = np.column_stack([np.cos(np.radians(_WINDS_DEG)), -np.sin(np.radians(_WINDS_DEG))])
        scores += np.sum(across @ covariance * across, axis=1) / np.trace(covariance)
    if len(unseen := np.flatnonzero(~seen)):
        some = cells.take(unseen[:: 1 + len(unseen) // _MAX_TRIED_CELLS])
        for index, wind in enumerate(_WINDS_DEG):
            revealed = [is_covered([one], some, one.wind_from_deg - wind) for one in flights]
            scores[index] += _UNSEEN_WEIGHT * np.mean(~seen) * np.any(revealed, axis=0).mean()
    return float(_WINDS_DEG[np.argmax(scores)])
