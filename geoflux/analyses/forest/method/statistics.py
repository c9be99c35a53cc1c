"""Regression and analysis of variance for a campaign of many flights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoflux.core.arrays import Array

# These are judgements. Under six pairs have too few distinct resamples to show their spread.
_FEWEST_PAIRS, _FEWEST_FOR_INTERVALS = 3, 6
_RESAMPLES = 2000


@dataclass(frozen=True)
class Regression:
    """A line through ``count`` pairs, with their correlation and 95 % intervals."""

    count: int
    slope: float
    intercept: float
    r: float
    slope_95: tuple[float, float]
    intercept_95: tuple[float, float]
    r_95: tuple[float, float]


def reduced_major_axis(x: Array, y: Array, through_origin: bool = False) -> Regression | None:
    """Fit the line between two quantities that both have errors: slope = sign(r) s_y / s_x.

    The intervals come from a seeded bootstrap. Under three distinct pairs give None.

    Parameters
    ----------
    through_origin
        Take the spreads about zero: slope = ±√(Σy² / Σx²).
    """
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if len(x) < _FEWEST_PAIRS or not (np.ptp(x) and np.ptp(y)):
        return None
    picks = np.random.default_rng(0).integers(len(x), size=(_RESAMPLES, len(x)))
    varied = (np.ptp(x[picks], axis=1) > 0) & (np.ptp(y[picks], axis=1) > 0)
    picks = np.vstack([np.arange(len(x)), picks[varied]])
    xs, ys = x[picks], y[picks]
    covariance = (xs * ys).mean(axis=1) - xs.mean(axis=1) * ys.mean(axis=1)
    r = covariance / (xs.std(axis=1) * ys.std(axis=1))
    if through_origin:
        slope = np.sign((xs * ys).sum(axis=1)) * np.sqrt((ys**2).sum(axis=1) / (xs**2).sum(axis=1))
    else:
        slope = np.sign(r) * ys.std(axis=1) / xs.std(axis=1)
    intercept = 0 * slope if through_origin else ys.mean(axis=1) - slope * xs.mean(axis=1)

    def span(values: Array) -> tuple[float, float]:
        low, high = np.quantile(values[1:], [0.025, 0.975]).tolist()
        return (low, high) if len(x) >= _FEWEST_FOR_INTERVALS else (np.nan, np.nan)

    best = float(slope[0]), float(intercept[0]), float(r[0])
    return Regression(len(x), *best, span(slope), span(intercept), span(r))


@dataclass(frozen=True)
class Anova:
    """The F statistic and its p-value, for ``count`` values in ``groups`` groups."""

    f: float
    p: float
    groups: int
    count: int


def one_way_anova(groups: Sequence[Array]) -> Anova | None:
    """Test whether the groups' means differ, or return None if there is nothing to compare."""
    from scipy.stats import f_oneway

    count = sum(map(len, groups))
    if len(groups) < 2 or count <= len(groups) or not any(np.ptp(group) for group in groups):
        return None
    found = f_oneway(*groups)
    return Anova(float(found.statistic), float(found.pvalue), len(groups), count)
