"""Each year's u* threshold, and the other values that it could as well have had."""

from dataclasses import dataclass

import numpy as np

from geoflux.analyses.annual.method.series import TowerSeries
from geoflux.analyses.annual.method.threshold import Nights, bootstrap_thresholds, ustar_threshold
from geoflux.analyses.annual.method.years import Span
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes

# All of these are judgements. The range that they give is tested by bench_annual.
_SCENARIOS = 8
_QUANTILES = (np.arange(_SCENARIOS) + 0.5) / _SCENARIOS
# A file counts as filtered already if this share of its nights is calmer than any with a flux.
_LEAST_SHARE_FILTERED, _FEWEST_NIGHTS, _CALMEST_QUANTILE = 0.1, 500, 0.001
_FILTERED_MARGIN = 0.5  # the share by which the true threshold may lie above such a file's
_ASSUMED_QUANTILES = (0.3, 0.6)  # of the nights' u*: the assumed threshold, and its upper end


@dataclass(frozen=True, eq=False)
class Threshold:
    """A u* threshold in m/s. ``scenarios`` are equally likely others; a stated one has none."""

    value: float
    interval_95: tuple[float, float]
    scenarios: Array


def thresholds_by_year(
    series: TowerSeries, flux: Array, years: list[Span], stated: float | None, notes: Notes
) -> list[Threshold]:
    """Find each year's threshold. A year that shows none takes the median of the others'."""
    if stated != 0 and not np.isfinite(series.ustar[np.isfinite(flux)]).any():
        raise InputError(
            "it has no friction velocity, by which calm nights are left out. Name it with "
            "`columns.friction_velocity`, or set `ustar_threshold_m_s` to 0 if they are out already."
        )
    if stated is not None:
        message = "The u* threshold was stated, so the range holds no doubt about it."
        notes.add("stated_threshold", message)
        return [Threshold(stated, (stated, stated), np.empty(0))] * len(years)
    known = np.isfinite(flux + series.ustar + series.drivers.temperature_c) & series.night
    # December belongs with the January that follows it.
    season = (12 * series.times.year + series.times.month).to_numpy() // 3
    nights = Nights(flux, series.ustar, series.drivers.temperature_c, season)
    found = [
        _estimate(nights.rows(year.rows.start + np.flatnonzero(known[year.rows]))) for year in years
    ]
    shown = sorted((one for one in found if one), key=lambda one: one.value)
    if not shown:
        night_ustar = series.ustar[series.night & np.isfinite(series.ustar)]
        filtered = _filtered_already(night_ustar, series.ustar[known], notes)
        return [filtered or _assumed(night_ustar, notes)] * len(years)
    if missing := [year.label for year, one in zip(years, found, strict=True) if not one]:
        message = f"The u* threshold of {', '.join(missing)} is taken from the other years."
        notes.add("borrowed_threshold", message)
    return [one or shown[len(shown) // 2] for one in found]


def without_calm_nights(series: TowerSeries, flux: Array, threshold: Array) -> Array:
    """Return the flux with NaN by night wherever u* is under each record's threshold, or unknown."""
    calm = series.night & (threshold > 0) & ~(series.ustar >= threshold)
    return np.where(calm, np.nan, flux)


def _estimate(nights: Nights) -> Threshold | None:
    if np.isnan(value := ustar_threshold(nights)):
        return None
    if not len(resampled := bootstrap_thresholds(nights)):
        return None
    low, high = np.quantile(resampled, [0.025, 0.975]).tolist()
    return Threshold(value, (min(low, value), max(high, value)), np.quantile(resampled, _QUANTILES))


def _filtered_already(night_ustar: Array, with_flux: Array, notes: Notes) -> Threshold | None:
    """Return the threshold of a file that, as networks publish them, lacks calm nights' fluxes."""
    if len(with_flux) < _FEWEST_NIGHTS:
        return None
    edge = float(np.quantile(with_flux, _CALMEST_QUANTILE))
    if np.mean(night_ustar < edge) < _LEAST_SHARE_FILTERED:
        return None
    message = f"The file has no night flux under a u* of {edge:.2f} m/s, so that is taken as its threshold."
    notes.add("filtered_already", f"{message} The range allows for one up to half as high again.")
    highest = (1 + _FILTERED_MARGIN) * edge
    return Threshold(edge, (edge, highest), edge * (1 + _FILTERED_MARGIN * _QUANTILES))


def _assumed(night_ustar: Array, notes: Notes) -> Threshold:
    known = night_ustar if len(night_ustar) else np.zeros(1)
    value, highest = np.quantile(known, _ASSUMED_QUANTILES).tolist()
    message = (
        "The nights show no u* threshold: they are too few, the calm ones are out already, or the "
        f"flux never levels off. {value:.2f} m/s is assumed, which 30 % of the nights fall under, and "
        f"the range allows for anything up to {highest:.2f}."
    )
    notes.add("assumed_threshold", message, "Set it with `ustar_threshold_m_s`.")
    return Threshold(value, (0.0, highest), highest * _QUANTILES)
