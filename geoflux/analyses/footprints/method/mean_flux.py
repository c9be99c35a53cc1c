"""A tower's mean flux over its record, which is no year's budget."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geoflux.analyses.footprints.method.class_fluxes import is_inlier
from geoflux.core.arrays import Array

_PARTS_OF_DAY, _FEWEST_DAYS = 8, 3  # judgements, which a record of a few days can meet


def diurnal_mean(times: pd.Series, flux: Array) -> tuple[float, float, float] | None:
    """Return the mean of the mean daily course, and the ends of its 95 % interval.

    More nights than days are lost, so each three hours of the day count alike: F̄ = Σ w F, with
    w = 1/(8 n) for a part of the day that has n records. The variance is clustered by day:
    Σ_d (Σ w e)², with e the departures from the daily course. None if a part of the day has no
    record, or the days are under three.
    """
    known = is_inlier(flux)
    times, flux = times[known], flux[known]
    part = times.dt.hour.to_numpy() * _PARTS_OF_DAY // 24
    counts = np.bincount(part, minlength=_PARTS_OF_DAY)
    day, days = pd.factorize(times.dt.floor("D"))
    if not counts.all() or len(days) < _FEWEST_DAYS:
        return None
    course = np.bincount(part, flux) / counts
    scores = np.bincount(day, (flux - course[part]) / (_PARTS_OF_DAY * counts[part]))
    freedom = len(days) - 1
    half = stdtrit(freedom, 0.975) * np.sqrt(scores @ scores * len(days) / freedom)
    mean = float(course.mean())
    return mean, mean - float(half), mean + float(half)
