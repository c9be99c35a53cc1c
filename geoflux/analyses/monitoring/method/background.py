"""The common background, each sensor's offset and drift, and the noise that remains."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import lfilter

from geoflux.analyses.monitoring.method.record import Record
from geoflux.core.arrays import Array

# These are judgements. The background changes within an hour, and a cheap sensor drifts in hours.
_BACKGROUND_S, _DRIFT_S = 600.0, 3600.0
_SLOWER, _FALLBACK_WEIGHT = 12, 0.05  # Where clean readings are few, a longer window takes over.
_FIRST_QUANTILE, _ITERATIONS = 0.1, 5
_CLEAN_SDS, _DRIFT_SDS, _LEAST_TRUST = 2.5, 8.0, 0.01
_SMOOTH_STEPS, _RESTING_QUANTILE, _SMOOTH_FACTOR = 11, 0.3, 2.0
_MIN_NOISE_SHARE = 0.002  # of the background
_UNEVEN_SHARE = 0.01  # of the background, by which the air over fields differs with no leak at all
_RISE_SHARE = 0.3  # of a rise in the background, by which it may differ between sensors
_GAS_SDS, _MIN_GAS_BLOCKS = 4.0, 3
PASS_BLOCKS = 6  # A plume's errors are correlated within a pass, and independent between passes.
_NOISE_BLOCKS, _LONGEST_GAP_S = 6, 6 * 3600


@dataclass(frozen=True, eq=False)
class Enhancements:
    """What the sensors read above their backgrounds, and its noise, by block and sensor, in ppm.

    The noise is what independent blocks would need in order to err as much over several.
    """

    ppm: Array
    noise_ppm: Array
    background_ppm: Array  # common to all, by block
    offsets_ppm: Array  # by block and sensor

    def blocks_near_gas(self, record: Record, most: float) -> Array:
        """Return the usable blocks near any in which a sensor met gas, thinned by whole passes."""
        has_gas = (self.ppm > _GAS_SDS * self.noise_ppm).any(axis=1) & record.is_usable
        if has_gas.sum() < _MIN_GAS_BLOCKS:
            return np.zeros(0, int)
        blocks = np.flatnonzero(maximum_filter1d(has_gas, 2 * PASS_BLOCKS + 1) & record.is_usable)
        stride = int(np.ceil(len(blocks) / most))
        return np.asarray(blocks[np.arange(len(blocks)) // PASS_BLOCKS % stride == 0])


def fit_enhancements(record: Record, upwind: Array) -> Enhancements:
    """Fit c = b(t) + offset(sensor, t) to the readings that hold no plume.

    A running baseline would take in a plume that stays on a sensor. So the fit starts from a low
    quantile, drops what stands above the noise, and hardly counts the steps in which a sensor was
    not ``upwind`` of every source. A plume flickers and a drift does not, so a smooth stretch
    counts wherever the wind was, if it is no higher than the sensor drifts when it is upwind.
    A drift could still pass for a weak plume, so it adds to the noise.
    """
    known = np.isfinite(record.ppm) & np.isfinite(record.wind)[:, None]
    smooth, trust = _RunningMean(record), np.maximum(upwind, _LEAST_TRUST, dtype=np.float32) * known
    first = np.array([_low(ppm[own]) for ppm, own in zip(record.ppm.T, known.T, strict=True)])
    centre, is_network = float(np.nanmedian(first)), np.isfinite(first).sum() > 1
    above = np.where(known, record.ppm - first.astype(np.float32), np.float32(0))
    lowest = np.nan_to_num(np.where(known, above, np.inf).min(axis=1), posinf=0)
    common = smooth(lowest, trust.max(axis=1), _BACKGROUND_S)[0] * is_network
    is_smooth, white = _smooth_stretches(above, known)
    offsets, slow = np.zeros((2, *above.shape), np.float32)
    wander, floor = np.zeros(len(first)), max(_MIN_NOISE_SHARE * abs(centre), 1e-6)
    for _ in range(_ITERATIONS):
        own = above - common[:, None].astype(np.float32)
        limit = _CLEAN_SDS * np.maximum(_lower_sd(own - offsets, known), floor)
        # What even the lowest upwind sensor reads is background, however fast it rose.
        risen = np.nan_to_num(np.where(known & upwind, own - offsets, np.inf).min(axis=1), posinf=0)
        weights = trust * (own - offsets - (is_network * risen.clip(0))[:, None] < limit)
        drifting = is_smooth & (own - slow < _DRIFT_SDS * wander)
        weights = np.maximum(
            weights, drifting * (wander**2 / (wander**2 + white**2 + floor**2)).astype(np.float32)
        )
        total = weights.sum(axis=1)
        means = ((above - offsets) * weights).sum(axis=1) / np.maximum(total, 1e-9)
        common = smooth(means, total, _BACKGROUND_S)[0]
        for at in range(len(first) if is_network else 0):
            offsets[:, at], slow[:, at] = smooth(above[:, at] - common, weights[:, at], _DRIFT_S)
            shown = weights[:, at] * upwind[:, at]
            wander[at] = np.sqrt(
                shown @ (offsets[:, at] - slow[:, at]) ** 2 / max(shown.sum(), 1e-9)
            )
    residuals = np.where(known, above - offsets - common[:, None].astype(np.float32), np.nan)
    enhancements, background = record.block_means(residuals), record.block_means(common)
    rise = (background - np.quantile(background, 0.25)).clip(0)
    variance = (
        np.maximum(_block_noise(enhancements), max(floor, _UNEVEN_SHARE * centre)) ** 2
        + (_RISE_SHARE * rise[:, None]) ** 2
    )
    variance += max(_DRIFT_S / record.block_s, 1) * wander**2
    offsets_ppm = record.block_means(offsets) + first - centre
    return Enhancements(enhancements, np.sqrt(variance), background + centre, offsets_ppm)


def _smooth_stretches(ppm: Array, known: Array) -> tuple[Array, Array]:
    """Mark the readings that vary no more than their sensor does at rest, and return that noise."""
    is_smooth, white = np.zeros(ppm.shape, bool), np.zeros(ppm.shape[1])
    for at in np.flatnonzero(known.sum(axis=0) > _SMOOTH_STEPS):
        jumps = np.diff(ppm[known[:, at], at].astype(float), prepend=np.nan)
        jumps[0] = jumps[1]
        roughness = np.sqrt(uniform_filter1d(jumps**2 / 2, _SMOOTH_STEPS).clip(0))
        white[at] = np.quantile(roughness, _RESTING_QUANTILE)
        is_smooth[known[:, at], at] = roughness <= _SMOOTH_FACTOR * white[at]
    return is_smooth, white


def _low(ppm: Array) -> float:
    return float(np.quantile(ppm, _FIRST_QUANTILE)) if len(ppm) else np.nan


def _lower_sd(residuals: Array, known: Array) -> Array:
    """Return each column's standard deviation from its values below zero, which no plume adds to."""
    below = known & (residuals < 0)
    squares = np.square(residuals, where=below, out=np.zeros_like(residuals))
    return np.asarray(np.sqrt(squares.sum(axis=0, dtype=float) / np.maximum(below.sum(axis=0), 1)))


def _block_noise(enhancements: Array) -> Array:
    """Return the noise of a block, raised by as much as a wander makes longer means err."""
    known, firsts = np.isfinite(enhancements), np.arange(0, len(enhancements), _NOISE_BLOCKS)
    counts = np.add.reduceat(known, firsts, dtype=np.int32)
    sums = np.add.reduceat(np.where(known, enhancements, 0), firsts)
    longer = _lower_sd(sums / np.sqrt(np.maximum(counts, 1)), counts > 0)
    return np.asarray(np.maximum(_lower_sd(enhancements, known), longer))


class _RunningMean:
    """A weighted running mean with an exponential window, which costs the same at any width."""

    def __init__(self, record: Record):
        gaps = np.minimum(np.diff(record.seconds, prepend=record.seconds[0]), _LONGEST_GAP_S)
        self.step_s = record.step_s
        self.ticks = np.cumsum(gaps // record.step_s)

    def __call__(self, values: Array, weights: Array, window_s: float) -> tuple[Array, Array]:
        """Return the mean, and that over a longer window."""
        both = np.zeros((2, self.ticks[-1] + 1))
        both[:, self.ticks] = values * weights, weights
        means = [np.full(len(values), both[0].sum() / max(both[1].sum(), 1e-30))]
        for width_s, fallback in (
            (_SLOWER * window_s, _FALLBACK_WEIGHT**2),
            (window_s, _FALLBACK_WEIGHT),
        ):
            keep = np.exp(-self.step_s / width_s)
            forward, back = (lfilter([1 - keep], [1, -keep], way) for way in (both, both[:, ::-1]))
            sums, counts = (forward + back[:, ::-1])[:, self.ticks] / 2
            means.append((sums + fallback * means[-1]) / (counts + fallback))
        return means[2], means[1]
