"""Variogram models, and their fit to the samples of a wall."""

import numpy as np

from geoflux.core.arrays import Array, group_means
from geoflux.kriging.settings import Variogram

# All of these are judgements.
_MOST_SAMPLES, _LAGS, _FEWEST_PAIRS = 500, 16, 20
_SAME_LEVEL_GAPS, _LEAST_VERTICAL_RANGE_GAPS = 0.3, 3  # in gaps between levels
_LENGTHS_PER_LONGEST_LAG, _LENGTHS_PER_DEFAULT_RANGE = 3, 4
_LEAST_RANGE_SPACINGS = 2  # in sample spacings, for each level gap of vertical range
# The search reaches these multiples of the longest lag and of the least vertical range.
_RANGE_SEARCH, _VERTICAL_RANGE_SEARCH, _MOST_NUGGET_SHARE = 3, 10, 0.5


def _spherical(scaled_lag: Array) -> Array:
    lag = np.minimum(scaled_lag, 1)
    return np.asarray(1.5 * lag - 0.5 * lag**3)


def fit_variogram(
    along: Array, heights: Array, values: Array, level_gap_m: float, period: float | None
) -> Variogram:
    """Fit a spherical model to pairs along the legs, and its anisotropy to pairs across them.

    γ(h) = nugget + (sill − nugget)(1.5 h/a − 0.5 (h/a)³), up to the range a. The vertical range is
    kept to at least three gaps between levels. A shorter one cannot be measured, and would break
    the plume into a stripe for each level.

    Parameters
    ----------
    period
        The length of a closed path; None for an open one.
    """
    step = -(-len(values) // _MOST_SAMPLES)
    first, second = np.meshgrid(
        np.arange(0, len(values), step), np.arange(len(values)), sparse=True
    )
    apart = np.abs(along[first] - along[second]).astype(np.float32)
    apart = np.minimum(apart, period - apart) if period else apart
    above = np.abs(heights[first] - heights[second]).astype(np.float32)
    length, variance = period or float(np.ptp(along)), float(np.var(values))
    least_vertical_m = _LEAST_VERTICAL_RANGE_GAPS * level_gap_m

    def semivariance(pairs: Array, lag: Array) -> tuple[Array, Array]:
        rows, columns = np.nonzero(pairs)
        lag = lag[rows, columns]
        bins = (np.sqrt(lag / lag.max()) * (_LAGS - 1)).astype(int)
        gamma = group_means(bins, (values[rows] - values[columns * step]) ** 2 / 2)
        return group_means(bins, lag)[np.isfinite(gamma)], gamma[np.isfinite(gamma)]

    same_level = above < _SAME_LEVEL_GAPS * level_gap_m
    level = same_level & (apart > 0) & (apart < length / _LENGTHS_PER_LONGEST_LAG)
    if variance < 1e-18 or level.sum() < _FEWEST_PAIRS:
        return Variogram(range_m=max(length / _LENGTHS_PER_DEFAULT_RANGE, least_vertical_m))
    lag, gamma = semivariance(level, apart)
    range_m, nugget, sill = _fit_spherical(lag, gamma / variance)
    spacing = float(np.median(np.where(level, apart, length).min(axis=0)))

    vertical_m = least_vertical_m
    stacked = (apart <= lag[0]) & ~same_level
    if stacked.sum() >= _FEWEST_PAIRS:
        lag, gamma = semivariance(stacked, above)
        trials = np.geomspace(least_vertical_m, _VERTICAL_RANGE_SEARCH * least_vertical_m, 30)[
            :, None
        ]
        misfit = nugget + (sill - nugget) * _spherical(lag / trials) - gamma / variance
        vertical_m = float(trials[np.argmin((misfit**2 / lag).sum(axis=1)), 0])
    # Neighbours along a leg must count for more than those a level away, or stripes appear.
    range_m = max(range_m, vertical_m * max(1, _LEAST_RANGE_SPACINGS * spacing / level_gap_m))
    return Variogram(
        range_m=range_m,
        sill=sill * variance,
        nugget=nugget * variance,
        anisotropy=range_m / vertical_m,
    )


def _fit_spherical(lag: Array, gamma: Array) -> tuple[float, float, float]:
    """Fit range, nugget and sill by least squares, weighted to the short lags that kriging uses."""
    ranges = np.geomspace(lag[0], _RANGE_SEARCH * lag[-1], 40)[:, None, None]
    nugget_shares = np.linspace(0, _MOST_NUGGET_SHARE, 11)[:, None]
    model = nugget_shares + (1 - nugget_shares) * _spherical(lag / ranges)
    sills = (model * gamma / lag).sum(axis=-1) / (model**2 / lag).sum(axis=-1)
    misfit = ((sills[..., None] * model - gamma) ** 2 / lag).sum(axis=-1)
    row, column = np.unravel_index(np.argmin(misfit), misfit.shape)
    sill = max(float(sills[row, column]), 1e-6)
    return float(ranges[row, 0, 0]), float(nugget_shares[column, 0]) * sill, sill
