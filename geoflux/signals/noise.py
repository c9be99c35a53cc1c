"""A sensor's noise as white noise plus wander, fitted to the clean part of a record."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from geoflux.core.arrays import Array

# These are judgements. Correlation times a factor of four apart can follow any power-law spectrum.
_TIME_RATIO, _LONGEST_SHARE = 4.0, 0.25  # the longest time and lag, as a share of the record
_FEWEST_PAIRS = 20
_OUTLIER_SDS = 4.0  # a larger difference is a plume's edge, and no noise


@dataclass(frozen=True, eq=False)
class NoiseSpectrum:
    """White noise, and first-order Gauss-Markov processes whose times are counted in samples."""

    white_variance: float
    variances: Array
    correlation_samples: Array

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.white_variance + self.variances.sum()))

    def autocovariance(self, lags: Array) -> Array:
        """Return the covariance of samples that are some whole numbers of samples apart."""
        wander = np.exp(-np.abs(lags)[..., None] / self.correlation_samples) @ self.variances
        return np.asarray(wander + self.white_variance * (lags == 0))

    def sd_of_sum(self, weights: Array) -> float:
        """Return the standard deviation of a weighted sum of consecutive samples."""
        products = np.correlate(weights, weights, "full")
        return float(
            np.sqrt(products @ self.autocovariance(np.arange(1 - len(weights), len(weights))))
        )


def fit_noise_spectrum(values: Array, clean: Array) -> NoiseSpectrum:
    """Fit the variogram of the clean samples, which should be evenly spaced and keep their drift.

    γ(k) = σ₀² + Σ σⱼ² (1 − exp(−k/Tⱼ)), by non-negative least squares on its relative error.
    """
    longest = max(_LONGEST_SHARE * len(values), 2)
    times = longest / _TIME_RATIO ** np.arange(
        max(np.log(longest / 2) // np.log(_TIME_RATIO), 0) + 1
    )
    lags, gammas, counts = [], [], []
    for lag in np.unique(np.geomspace(1, longest, 16).astype(int)):
        steps = (values[lag:] - values[:-lag])[clean[lag:] & clean[:-lag]]
        if len(steps) >= _FEWEST_PAIRS:
            # The mean rather than the median sets the limit, since a coarse sensor often repeats itself.
            kept = steps[np.abs(steps) <= _OUTLIER_SDS * np.sqrt(np.pi / 2) * np.abs(steps).mean()]
            lags.append(lag)
            gammas.append(np.mean(kept**2) / 2)
            counts.append(len(steps) / lag)
    if not lags or min(gammas) <= 0:
        return NoiseSpectrum(
            float(max(gammas, default=np.var(np.diff(values)) / 2)), 0 * times, times
        )
    shapes = np.column_stack([np.ones(len(lags)), 1 - np.exp(-np.divide.outer(lags, times))])
    weights = np.power(counts, 0.25)
    fitted = nnls(shapes * (weights / gammas)[:, None], weights)[0]
    return NoiseSpectrum(float(fitted[0]), fitted[1:], times)
