"""A gas's background on a screen, and whether the screen reached clean air at all."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoflux.analyses.massbalance.method.selection import normal_wind
from geoflux.analyses.massbalance.settings import BackgroundKind
from geoflux.core.arrays import Array, group_means, robust_sd
from geoflux.geometry.screen import Screen
from geoflux.signals.airborne import points_of, wind_of
from geoflux.signals.background import Background, fit_background, fit_by_level

# All of these are judgements, made on simulated untidy flights with two real ones in view.
DRIFT_SHARE = 0.001  # of a background that is taken as constant, as a standard uncertainty
_MISFIT_RATIO = 0.6  # of a background by levels to a smooth one, below which it is preferred
_CLEAR_SKEWNESS = 0.8  # from which the skew tells a plume from a depletion
_MIDDLE = 0.3  # of a curtain's length, on each side of its centre
# Of the peak: an end of a curtain that rises by more is not in clean air, or nowhere near it.
SLOPING_END, STEEP_END = 0.1, 0.25
_END_SHARE, _END_COLUMNS, _FEWEST_AT_END, _LEAST_END_SPREAD = 0.15, 2, 4, 0.005
_PROFILE_BINS, _SIGMAS = 16, 3
_STRONG_SHARE, _RISING_SHARE = 0.2, 0.7  # of the strongest pass, and of the passes that strong
# Clean air nearby is measured this far upwind and across, in widths of the curtain; between these
# multiples of its lowest and highest level; and flat and clean to these shares of its peak.
_UPWIND_WIDTHS, _ACROSS_WIDTHS, _HEIGHT_FACTORS = 0.2, 0.4, (0.5, 1.2)
_FLAT_SHARE, _RICHER_SHARE = 0.002, 0.02
_SAME_AIR_S, _FEWEST_CLEAN = 7200, 15
_PEAK_QUANTILES, _UPWIND_QUANTILE, _FITTED_QUANTILE = (0.02, 0.98), 0.6, 0.1


def wall_background(
    screen: Screen, samples: pd.DataFrame, gas: str, window_s: float, kind: BackgroundKind = "auto"
) -> Background:
    """Fit a gas's background on a screen. A box takes it from its upwind side."""
    wind = complex(wind_of(samples).mean())
    upwind = normal_wind(screen, wind) < 0 if screen.path.closed else None
    seconds, heights, values = (
        samples[name].to_numpy() for name in ("seconds", "height_m", f"{gas}_ppm")
    )
    places = points_of(samples) * np.exp(-1j * np.angle(wind))
    in_legs = screen.column_index is None
    levelled = None
    if upwind is not None and screen.pattern == "box" and kind != "smooth" and in_legs:
        levelled = fit_by_level(seconds, heights, values, screen.pass_index, upwind, places)
    if levelled and kind == "levels":
        return levelled
    smooth = fit_background(
        seconds,
        heights,
        values,
        screen.pass_index,
        window_s,
        # Columns pass the upwind side once, so it cannot show the drift.
        upwind if in_legs else None,
        places=places if in_legs else None,
        # Only CO₂ is taken up fast enough to show as a depletion.
        side=_plume_sign(screen, values) if gas == "co2" else 1.0,
    )
    if levelled is None:
        return smooth
    misfits = [robust_sd((values - one.values)[upwind]) for one in (levelled, smooth)]
    if misfits[0] >= _MISFIT_RATIO * misfits[1]:
        return smooth
    # A fit to each lap follows a sensor's wander as well as layered air, and so hides it. The
    # wander is what remains of the record once the steps between the laps are taken out.
    across = places.imag - group_means(screen.pass_index, places.imag)[screen.pass_index]
    sideways = across * (across @ levelled.values) / (across @ across)
    steps = np.diff(values - sideways) * (np.diff(screen.pass_index) == 0)
    return replace(levelled, record=np.append(0, np.cumsum(steps)))


def _plume_sign(screen: Screen, values: Array) -> float | None:
    """Return the sign of a plume that fills a curtain, or None where the skew will show it."""
    if screen.path.closed:
        return None
    anomaly = values - pd.Series(values).groupby(screen.pass_index).transform("mean").to_numpy()
    if abs(np.mean(anomaly**3)) > _CLEAR_SKEWNESS * np.std(anomaly) ** 3:
        return None
    middle = np.abs(screen.along_m / screen.path.length - 0.5) < _MIDDLE
    return 1.0 if anomaly @ middle >= 0 else -1.0


def _white_noise(values: Array) -> float:
    return float(robust_sd(np.diff(values, 2)) / np.sqrt(6))


def end_slope(screen: Screen, excess: Array, gas: str) -> float:
    """Measure how far a curtain's cleaner end is from clean air, as a share of the plume's peak.

    A fitted background always passes through the lowest values, so their level proves nothing.
    Clean air is flat: this is the rise over the outer eighth of the curtain. It is negative if
    the plume is a depletion.
    """
    if screen.path.closed:
        return 0.0
    share = screen.along_m / screen.path.length
    noise = _white_noise(excess)
    middle = excess[np.abs(share - 0.5) < _MIDDLE]
    sign = -1.0 if gas == "co2" and middle.sum() < excess.mean() * len(middle) else 1.0
    bins = np.minimum(np.floor(share * _PROFILE_BINS), _PROFILE_BINS - 1)
    profile = pd.Series(sign * excess).groupby(bins).mean()
    spreads = pd.Series(excess).groupby(screen.pass_index).std(ddof=0)
    spreads = spreads.reindex(range(screen.pass_index.max() + 1), fill_value=0).to_numpy()
    strong = spreads >= _STRONG_SHARE * spreads.max()
    columns = np.inf if screen.column_index is None else len(np.unique(screen.column_index))
    outer, levels, rises = max(_END_SHARE, _END_COLUMNS / columns), [], []
    for inward in (share, 1 - share):
        near = inward < max(outer, np.quantile(inward, outer))
        # The slope is taken within passes, as some are richer than others or stop short.
        passes = screen.pass_index[near]
        offsets = inward[near] - group_means(passes, inward[near])[passes]
        if near.sum() < _FEWEST_AT_END or offsets.std() < _LEAST_END_SPREAD:
            return 0.0
        slope = sign * offsets @ excess[near] / (offsets @ offsets)
        error = noise / np.linalg.norm(offsets)
        levels.append(sign * excess[near].mean() - slope * inward[near].mean())
        rises.append(float(slope - _SIGMAS * error) / 8)
        # A puff that strays to an end on a few passes leaves the others in clean air.
        by_pass = np.bincount(passes, sign * offsets * excess[near], len(strong))
        clear = by_pass > noise * np.sqrt(np.bincount(passes, offsets**2, len(strong)))
        if np.mean(clear[strong]) < _RISING_SHARE:
            rises[-1] = 0.0
    peak = float(profile.max() - min(levels))
    if peak < _SIGMAS * noise or peak <= 0:
        return 0.0
    ends = np.maximum(rises, np.subtract(levels, min(levels)) - noise)
    return sign * max(0.0, float(ends.min())) / peak


@dataclass(frozen=True)
class CleanAir:
    """A background that was measured away from a curtain's ends."""

    ppm: float
    error_ppm: float
    where: str


def clean_air_nearby(
    track: pd.DataFrame, screen: Screen, samples: pd.DataFrame, gas: str, fitted: Background
) -> CleanAir | None:
    """Find a leg upwind of a curtain, or one of its own passes, that is flat and no richer."""
    column = f"{gas}_ppm"
    peak = float(np.ptp(samples[column].quantile(list(_PEAK_QUANTILES))))
    turn = np.exp(-1j * np.angle(wind_of(samples).mean()))
    wall, places = points_of(samples) * turn, points_of(track) * turn
    width, heights = np.ptp(wall.imag), samples["height_m"]
    upwind = places.real < wall.real.min() - _UPWIND_WIDTHS * width
    low, high = np.multiply(_HEIGHT_FACTORS, (heights.min(), heights.max()))
    upwind &= track["height_m"].between(low, high).to_numpy()
    upwind &= np.abs(track["seconds"].to_numpy() - samples["seconds"].mean()) < _SAME_AIR_S
    # The way to and from the curtain may run through the plume.
    lowest = upwind & (track[column] <= track[column][upwind].quantile(_UPWIND_QUANTILE)).to_numpy()
    stretches = [(track[column][lowest], places.imag[lowest], "on a leg upwind")]
    for index in np.unique(screen.pass_index):
        mine = screen.pass_index == index
        where = f"on the pass at {heights[mine].median():.0f} m"
        stretches.append((samples[column][mine], wall.imag[mine], where))
    flat = [
        CleanAir(float(ppm.median()), float(np.hypot(ppm.std(), DRIFT_SHARE * ppm.median())), where)
        for ppm, across, where in stretches
        if len(ppm) >= _FEWEST_CLEAN
        and np.ptp(across) > _ACROSS_WIDTHS * width
        and ppm.std() < _SIGMAS * _white_noise(ppm) + _FLAT_SHARE * peak
        and ppm.median() < np.quantile(fitted.values, _FITTED_QUANTILE) + _RICHER_SHARE * peak
    ]
    return min(flat, key=lambda one: one.ppm, default=None)
