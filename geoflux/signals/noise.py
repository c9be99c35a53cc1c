"""A sensor's noise as white noise plus wander, fitted to the clean part of a record."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import nnls

from geoflux.core.arrays import Array, runs

# These are judgements. Correlation times a factor of three apart can follow any power-law spectrum.
_TIME_RATIO, _LONGEST_SHARE = 3.0, 0.25  # the longest time and lag, as a share of the record
_FEWEST_PAIRS, _LAGS = 20, 16
_OUTLIER_SDS = 4.0  # a larger difference is a plume's edge, and no noise
_WANDER_SDS, _READMIT_ROUNDS = 5.0, 3  # a peak within so many deviations may be wander


@dataclass(frozen=True, eq=False)
class NoiseSpectrum:
    """White noise, and processes whose correlation is exp(−(k/T)ᵖ), with k and T in samples.

    An exponent p of 1 is a first-order Gauss-Markov process, and one of 2 is a smooth drift.
    """

    white_variance: float
    variances: Array
    correlation_samples: Array
    exponents: Array | float = 1.0

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.white_variance + self.variances.sum()))

    def autocovariance(self, lags: Array) -> Array:
        """Return the covariance of samples that are some whole numbers of samples apart."""
        wander = _correlations(lags, self.correlation_samples, self.exponents) @ self.variances
        return np.asarray(wander + self.white_variance * (lags == 0))

    def sd_of_sum(self, weights: Array) -> float:
        """Return the standard deviation of a weighted sum of consecutive samples."""
        products = _lagged_products(weights)
        products[1:] *= 2
        variance = float(products @ self.autocovariance(np.arange(len(weights))))
        return float(np.sqrt(max(variance, 0.0)))


def _lagged_products(values: Array) -> Array:
    """Return Σ xᵢ xᵢ₊ₖ for each lag k from zero."""
    return np.fft.irfft(np.abs(np.fft.rfft(values, 2 * len(values))) ** 2)[: len(values)]


def _best_sampled_lags(clean: Array) -> list[int]:
    """Return the lag with most pairs in each of some widening bands, as clean air comes in spells."""
    pairs = _lagged_products(clean.astype(float)).round()
    longest = max(_LONGEST_SHARE * len(clean), 2)
    edges = np.unique(np.geomspace(1, longest, _LAGS).astype(int)).tolist()
    bands = pairwise([*edges, edges[-1] + 1])
    return [low + int(pairs[low:high].argmax()) for low, high in bands if low < len(clean)]


def _correlations(lags: Array, times: Array, exponents: Array | float) -> Array:
    return np.asarray(np.exp(-((np.abs(lags)[..., None] / times) ** exponents)))


def fit_noise_spectrum(values: Array, clean: Array) -> NoiseSpectrum:
    """Fit the variogram of the clean samples, which should be evenly spaced and keep their drift.

    γ(k) = σ₀² + Σ σⱼ² (1 − exp(−(k/Tⱼ)^pⱼ)), by non-negative least squares on its relative error.
    """
    lags, gammas, counts = [], [], []
    for lag in _best_sampled_lags(clean):
        steps = (values[lag:] - values[:-lag])[clean[lag:] & clean[:-lag]]
        if len(steps) >= _FEWEST_PAIRS:
            # The mean rather than the median sets the limit, since a coarse sensor often repeats itself.
            kept = steps[np.abs(steps) <= _OUTLIER_SDS * np.sqrt(np.pi / 2) * np.abs(steps).mean()]
            if gamma := np.mean(kept**2) / 2 or np.mean(steps**2) / 2:
                lags.append(lag)
                gammas.append(gamma)
                counts.append(len(steps) / lag)
    if not lags:
        white = np.var(values[clean] if clean.sum() > 1 else np.diff(values) / np.sqrt(2))
        return NoiseSpectrum(float(white), np.zeros(0), np.zeros(0))
    # Slower wander than the lags can show would be a guess.
    longest = max(lags[-1], 2)
    times = longest / _TIME_RATIO ** np.arange(np.log(longest / 2) // np.log(_TIME_RATIO) + 1)
    times, exponents = np.tile(times, 2), np.repeat([1.0, 2.0], len(times))
    rises = 1 - _correlations(np.array(lags), times, exponents)
    shapes = np.column_stack([np.ones(len(lags)), rises])
    weights, scale = np.power(counts, 0.25), max(gammas)
    design = shapes * (weights * scale / np.array(gammas))[:, None]
    fitted = scale * nnls(design, weights, maxiter=30 * design.shape[1])[0]
    used = fitted[1:] > 0
    return NoiseSpectrum(float(fitted[0]), fitted[1:][used], times[used], exponents[used])


def with_wander(residual: Array, clean: Array, allowed: Array) -> Array:
    """Add to the clean samples each allowed stretch that was masked, but may be the sensor's own.

    A search for plumes also masks the crests of wander, and what it leaves understates the noise.
    """
    masked = runs(allowed & ~clean)
    peaks = [np.abs(residual[start:stop]).max() for start, stop in masked]
    quiet = clean.copy()
    for _ in range(_READMIT_ROUNDS):
        limit = _WANDER_SDS * np.sqrt(np.mean(residual[quiet] ** 2))
        for (start, stop), peak in zip(masked, peaks, strict=True):
            quiet[start:stop] |= peak < limit
    return quiet
