"""How far a gap-filled sum may be off, by chance and through long gaps."""

import numpy as np

from geoflux.analyses.annual.method.gap_filling import Drivers, marginal_distribution_sampling
from geoflux.analyses.annual.method.years import empty_days
from geoflux.core.arrays import Array, runs

# These are judgements. The range that they give is tested by bench_annual.
_LONG_GAP_DAYS = 3
_LONGEST_TRIED_DAYS = 60
_TRIAL_SHIFTS = (-3, -2, -1, 1, 2, 3)  # in lengths of the gap
_LEAST_MEASURED_IN_TRIAL = 0.15
_LONGEST_LAG = 96  # records


def random_error_of_mean(residual: Array, weights: Array) -> float:
    """Return the standard error of a filled mean: √(Σ_k Σ_i x_i x_(i+k)) / Σ w, with x = w r.

    The mean is Σ w F / Σ w over the measured fluxes, since each gap is a mean of some of them.
    Residuals r that follow each other are correlated, so the lags k run until their sum first
    stops growing, as in REddyProc's effective number of observations.

    Parameters
    ----------
    residual
        Each measured flux less the mean of those like it; NaN in the gaps.
    weights
        How many times each measured flux counts, w.
    """
    known = np.isfinite(residual)
    if known.sum() < 2:
        return np.nan
    weighted = np.where(known, weights * residual, 0.0)
    # This avoids @, after which the threads of BLAS spin for longer than the whole budget takes.
    variance = float(np.sum(weighted**2))
    for lag in range(1, min(_LONGEST_LAG, len(weighted))):
        if (product := float(np.sum(weighted[lag:] * weighted[:-lag]))) <= 0:
            break
        variance += 2 * product
    return float(np.sqrt(variance) / weights[known].sum())


def long_gap_errors(flux: Array, drivers: Drivers) -> list[tuple[slice, float]]:
    """Return each gap of three days or more, with the standard error of the mean flux filled into it.

    The season moves on during a long gap. So a gap of the same length is cut into the record at
    up to six places nearby, and filled. The error is the root mean square of those fills' biases.
    """
    per_day, measured, errors = drivers.per_day, np.isfinite(flux), []
    for first, stop in runs(empty_days(measured, per_day)):
        if stop - first < _LONG_GAP_DAYS:
            continue
        days = min(stop - first, _LONGEST_TRIED_DAYS)
        starts = [first + n * days if n < 0 else stop + (n - 1) * days for n in _TRIAL_SHIFTS]
        biases = []
        for start in starts:
            trial = slice(max(0, start * per_day), max(0, (start + days) * per_day))
            rows = trial.start + np.flatnonzero(measured[trial])
            if len(rows) >= _LEAST_MEASURED_IN_TRIAL * days * per_day:
                without = flux.copy()
                without[trial] = np.nan
                misses = marginal_distribution_sampling(without, drivers, rows)[0] - flux[rows]
                if np.isfinite(misses).any():
                    biases.append(np.nanmean(misses))
        error = np.sqrt(np.mean(np.square(biases))) if biases else np.nanstd(flux)
        errors.append((slice(first * per_day, stop * per_day), float(error)))
    return errors
