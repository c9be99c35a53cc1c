"""The random error of a flux: a period holds only so many eddies."""

import numpy as np

from geoflux.core.arrays import Array

_LONGEST_LAG_SHARE = 0.1  # of the period; a judgement


def standard_error(instant_flux: Array) -> float:
    """Return the standard error of the mean of a correlated series x, such as w′c′: σ² = (1/n) Σ γ(k).

    γ is the autocovariance of x, summed over the lags −m…m before it first falls to zero. For
    Gaussian w and c, γ = γ_ww γ_cc + γ_wc γ_cw, which makes this the estimate of Finkelstein and
    Sims (2001). Taking out the series' own mean shortens the sum by (2m + 1)/n, which is restored.
    """
    fluctuation, count = instant_flux - instant_flux.mean(), len(instant_flux)
    total, lags = float(fluctuation @ fluctuation), 1
    for lag in range(1, int(_LONGEST_LAG_SHARE * count)):
        product = float(fluctuation[lag:] @ fluctuation[:-lag])
        if not product > 0:
            break
        total, lags = total + 2 * product, lags + 2
    return float(np.sqrt(total / (count * (count - lags))))
