"""Summaries of skewed times, and tests between groups of them."""

from itertools import combinations

import numpy as np
import pandas as pd

from geoflux.analyses.residence.summary import (
    GroupStatistics,
    PowerLaw,
    RankTest,
    Sector,
    Statistics,
)
from geoflux.core import air

FEWEST, _FEWEST_USTARS = 5, 3  # judgements: the records, and distinct values of u*, for a fit
SECTOR_DEG, QUINTILES = 30, (20, 40, 60, 80)  # the sectors' width, and the percentiles in each


def describe(tau_s: pd.Series) -> Statistics:
    """Return the centre, spread and skewness of some residence times."""
    low, median, high = tau_s.quantile([0.25, 0.5, 0.75])
    return {
        "count": len(tau_s),
        "median_s": float(median),
        "mean_s": float(tau_s.mean()),
        "sd_s": float(tau_s.std()),
        "iqr_s": float(high - low),
        "quartiles_s": [float(low), float(high)],
        "median_absolute_deviation_s": float((tau_s - median).abs().median()),
        "skewness": float(tau_s.skew()),
    }


def describe_group(records: pd.DataFrame) -> GroupStatistics:
    """Return the statistics of some records' times, with the exponent γ of τ ∝ u*^γ."""
    law = power_law(records)
    return {**describe(records["tau_s"]), "ustar_exponent": law["exponent"] if law else None}


def rank_tests(records: pd.DataFrame, key: str) -> list[RankTest]:
    """Run the two-sided Mann-Whitney test between each pair of the groups in the column ``key``."""
    from scipy.stats import mannwhitneyu

    groups = [(name, tau) for name, tau in records.groupby(key)["tau_s"] if len(tau) >= FEWEST]
    return [
        {"by": key, "first": first, "second": second, "p": float(mannwhitneyu(a, b).pvalue)}
        for (first, a), (second, b) in combinations(groups, 2)
    ]


def power_law(records: pd.DataFrame) -> PowerLaw | None:
    """Fit τ = scale · u*^exponent, by least squares on the logarithms."""
    known = records[records["friction_velocity_m_s"] > 0]
    if len(known) < FEWEST or known["friction_velocity_m_s"].nunique() < _FEWEST_USTARS:
        return None
    (slope, level), variance = np.polyfit(
        np.log(known["friction_velocity_m_s"]), np.log(known["tau_s"]), 1, cov=True
    )
    return {
        "exponent": float(slope),
        "standard_error": float(variance[0, 0] ** 0.5),
        "scale_s": float(np.exp(level)),
    }


def sector_quintiles(records: pd.DataFrame) -> list[Sector]:
    """Return the median and quintiles of τ for each 30° sector of the wind that has five records.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, section 3.4.
    """
    sector = (records["wind_from_deg"] + SECTOR_DEG / 2) % 360 // SECTOR_DEG * SECTOR_DEG
    return [
        {
            "from_deg": float(bearing),
            "from": air.compass_point(bearing),
            "count": len(tau),
            "median_s": float(tau.median()),
            "quintiles_s": np.percentile(tau, QUINTILES).tolist(),
        }
        for bearing, tau in records.groupby(sector)["tau_s"]
        if len(tau) >= FEWEST
    ]
