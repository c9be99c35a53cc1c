"""How late a gas record runs: from the flight itself, or against a second analyser."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import stdtrit

from geoflux.core.arrays import Array, group_means
from geoflux.core.errors import InputError
from geoflux.geometry.screens import find_screens
from geoflux.signals.merge import typical_step
from geoflux.signals.response import noise_level

# These thresholds are judgements.
_LONGEST_S, _FINEST_S = 60.0, 0.5
_LATEST_SHARE, _EARLIEST_SHARE = 0.45, 0.25  # of the time for one crossing, and of the latest lag
_LEAST_AGREEMENT = 0.3
_BINS, _FEWEST_PAIRS, _FEWEST_ROWS = 40, 5, 20
_RADIUS_QUANTILE, _LEAST_CLIMB_SHARE = 0.9, 0.3  # for a profile; the share is of its rate of climb
_LEAST_ONWARD, _MOST_ONWARD = 0.1, 0.9  # of the samples on a path that is flown both ways
_MOST_DRIFT = 0.1  # seconds a second
_OFFSETS, _SLOPES, _SIMPLEX_PARTS = 15, 41, 20  # the grid on which a drift's search starts
_CLEARLY_BETTER, _LEAST_GAIN = 0.95, 0.01  # in the share of the variance that is left
_FLOOR_QUANTILE = 0.1
# A leg's plume is what exceeds this share of its peak and so many deviations of the noise.
_CORE_SHARE, _CORE_SDS, _STRONG_SHARE = 0.15, 5.0, 0.1  # the last is of the strongest leg
_FEWEST_LEGS, _FEWEST_ON_LEG, _SHIFT_ROUNDS, _SETTLED_S = 3, 8, 5, 0.2
_CONFIDENCE = 0.99  # since a false lag would be taken off


def _best_lag(
    agreement: Callable[[float], float],
    step_s: float,
    earliest_s: float,
    latest_s: float,
    what: str,
) -> float:
    lags = np.arange(earliest_s, latest_s, max(step_s, _FINEST_S))
    scores = np.nan_to_num([agreement(lag) for lag in lags], nan=-1)
    best = int(scores.argmax())
    if scores[best] < _LEAST_AGREEMENT or best in (0, len(lags) - 1):
        raise InputError(
            f"no inlet lag up to {latest_s:.0f} s makes {what} agree. State it in seconds with `inlet_lag_s`."
        )
    before, peak, after = scores[best - 1 : best + 2]
    bend = 2 * (before - 2 * peak + after) - 1e-15
    return float(lags[best] + (lags[1] - lags[0]) * (before - after) / bend)


def _correlation(one: Array, other: Array) -> float:
    both = np.isfinite(one) & np.isfinite(other)
    if both.sum() < _FEWEST_PAIRS or not (np.ptp(one[both]) and np.ptp(other[both])):
        return np.nan
    return float(np.corrcoef(one[both], other[both])[0, 1])


def lag_from_flight(seconds: Array, points: Array, heights: Array, values: Array) -> float:
    """Find the lag in seconds at which outward legs match return legs, or ascents descents.

    It maximises 1 − mean (a − b)² / (var a + var b), where a and b are each way's means by place.

    Parameters
    ----------
    points
        Easting + i·northing, in metres.
    """
    rows, place = _there_and_back(seconds, points, heights)
    onward = np.gradient(place) > 0
    bins = np.minimum((place - place.min()) / np.ptp(place) * _BINS, _BINS - 1).astype(int)
    crossing_s = np.ptp(place) / np.median(np.abs(np.gradient(place, seconds[rows])))

    def agreement(lag: float) -> float:
        moved = np.interp(seconds[rows] + lag, seconds, values, np.nan, np.nan)
        one, other = (group_means(bins[way], moved[way], _BINS) for way in (onward, ~onward))
        if (both := np.isfinite(one + other)).sum() < _FEWEST_PAIRS:
            return np.nan
        # A correlation would miss an offset, which is all that a lag does to a steady gradient.
        variance = np.var(one[both]) + np.var(other[both]) + 1e-300
        return float(1 - np.mean((one - other)[both] ** 2) / variance)

    latest = min(_LONGEST_S, _LATEST_SHARE * crossing_s)
    earliest = -_EARLIEST_SHARE * latest
    return _best_lag(agreement, typical_step(seconds), earliest, latest, "the two directions")


def _there_and_back(seconds: Array, points: Array, heights: Array) -> tuple[Array, Array]:
    """Return the rows that were flown both ways, and their place along that way."""
    if np.ptp(heights) > 2 * np.quantile(np.abs(points - points.mean()), _RADIUS_QUANTILE):
        climb = np.gradient(heights, seconds)
        rows = np.flatnonzero(np.abs(climb) > _LEAST_CLIMB_SHARE * np.quantile(np.abs(climb), 0.75))
        ways = [(rows, heights[rows])]
    else:
        ways = [(screen.rows, screen.along_m) for screen in find_screens(seconds, points, heights)]
    for rows, place in sorted(ways, key=lambda way: -len(way[0])):
        if len(rows) > _FEWEST_ROWS and _LEAST_ONWARD < np.mean(np.diff(place) > 0) < _MOST_ONWARD:
            return rows, place
    raise InputError(
        "the inlet lag cannot be told from a flight that never goes back the way it came. "
        "State it in seconds with `inlet_lag_s`, or give a second analyser with `reference`."
    )


@dataclass(frozen=True)
class LagEstimate:
    """A lag, and the half-width of its 99 % confidence interval."""

    lag_s: float
    half_range_s: float


def lag_from_legs(
    seconds: Array, values: Array, rows: Array, places: Array, legs: Array, period: float | None
) -> LagEstimate | None:
    """Fit c = c₀ + v τ to the plume's centre c on each leg, flown at a velocity v of either sign.

    A plume that meanders scatters the centres, and widens the interval. The result is None unless
    three legs, not all flown one way, cross a plume.

    Parameters
    ----------
    rows
        The samples of the record that lie on the legs. ``places`` and ``legs`` are of these.
    period
        The length of a closed path.
    """
    at, known = seconds[rows], np.isfinite(values)
    members = [np.flatnonzero((legs == leg) & known[rows]) for leg in np.unique(legs)]
    members = [mine for mine in members if len(mine) >= _FEWEST_ON_LEG]
    unwrapped = [np.unwrap(places[m], period=period) if period else places[m] for m in members]
    ways = np.sign([along[-1] - along[0] for along in unwrapped])
    if not _run_both_ways(ways):
        return None
    speeds = [
        np.gradient(along) / np.maximum(np.gradient(at[mine]), 1e-3)
        for mine, along in zip(members, unwrapped, strict=True)
    ]
    least, lag = _CORE_SDS * noise_level(values[known]), 0.0
    # A late plume spills past its leg's end, so the fit is repeated with the lag so far taken off.
    for _ in range(_SHIFT_ROUNDS):
        moved = np.interp(at + lag, seconds[known], values[known])
        crossings = [
            _crossing(moved[mine], places[mine], speed, least, period)
            for mine, speed in zip(members, speeds, strict=True)
        ]
        amounts, centres, velocities = np.transpose(crossings)
        step = _centres_against_velocity(amounts, centres, velocities, period)
        if step is None or abs(lag := lag + step.lag_s) > _LONGEST_S:
            return None
        if abs(step.lag_s) < max(_SETTLED_S, step.half_range_s / 10):
            return LagEstimate(lag, step.half_range_s)
    return None


def _run_both_ways(velocities: Array) -> bool:
    return bool(len(velocities) >= _FEWEST_LEGS and velocities.min() < 0 < velocities.max())


def _crossing(
    values: Array, places: Array, velocities: Array, least: float, period: float | None
) -> tuple[float, float, float]:
    """Return the size of the plume on one leg, its centre, and the velocity there."""
    excess = values - np.sort(values)[len(values) // 4]
    core = np.maximum(excess - max(_CORE_SHARE * excess.max(), least), 0) * np.abs(velocities)
    if not (amount := float(core.sum())):
        return 0.0, 0.0, 0.0
    centre = core @ places / amount
    if period:
        centre = np.angle(core @ np.exp(2j * np.pi * places / period)) * period / (2 * np.pi)
    return amount, float(centre), float(core @ velocities / amount)


def _centres_against_velocity(
    amounts: Array, centres: Array, velocities: Array, period: float | None
) -> LagEstimate | None:
    if period:
        centres = (centres - centres[amounts.argmax()] + period / 2) % period
    strong = amounts > _STRONG_SHARE * amounts.max()
    centres, velocities = centres[strong], velocities[strong]
    if not _run_both_ways(velocities):
        return None
    centres, velocities = centres - centres.mean(), velocities - velocities.mean()
    lag, freedom = velocities @ centres / (velocities @ velocities), len(centres) - 2
    error = np.linalg.norm(centres - lag * velocities) / np.linalg.norm(velocities) / freedom**0.5
    return LagEstimate(float(lag), float(stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error))


def lag_against(seconds: Array, values: Array, reference: Array) -> float:
    """Return the seconds by which the values run behind a reference, by their correlation."""

    def agreement(lag: float) -> float:
        return _correlation(np.interp(seconds + lag, seconds, values, np.nan, np.nan), reference)

    return _best_lag(agreement, typical_step(seconds), -_LONGEST_S, _LONGEST_S, "the two analysers")


def drifting_lag(seconds: Array, values: Array, reference: Array) -> Array:
    """Fit the lag behind a reference at each time: a + b t, or a constant unless b clearly helps.

    An AirCore's clock is rebuilt from the flow into its tube, and may run a few per cent off.
    A deconvolved peak is narrow enough to miss its place by that, where the smeared one overlapped.
    The slope must explain a twentieth of the variance that a constant lag leaves.
    """
    steady = lag_against(seconds, values, reference)
    weights = np.nan_to_num(reference - np.nanmedian(reference)) ** 2
    since = seconds - np.average(seconds, weights=weights)
    half_span = float(np.abs(since).max())

    def misfit(lags: Array) -> float:
        """Score the lag at the plumes' middle, and its change from there to the far end."""
        later = seconds + lags[0] + lags[1] * since / half_span
        moved = np.interp(later, seconds, values, np.nan, np.nan)
        return 1 - max(0.0, float(np.nan_to_num(_correlation(moved, reference)))) ** 2

    reach = min(_LONGEST_S, _MOST_DRIFT * half_span)
    offsets, changes = np.linspace(-0.5, 0.5, _OFFSETS) * reach, np.linspace(-1, 1, _SLOPES) * reach
    start = min((np.array([steady + a, b]) for a in offsets for b in changes), key=misfit)
    simplex = start + np.array([[0, 0], [1, 0], [0, 1]]) * reach / _SIMPLEX_PARTS
    best = minimize(misfit, start, method="Nelder-Mead", options={"initial_simplex": simplex})
    if best.fun > _CLEARLY_BETTER * misfit(np.array([steady, 0])) - _LEAST_GAIN:
        return np.full(len(seconds), steady)
    return np.asarray(best.x[0] + best.x[1] * since / half_span)


@dataclass(frozen=True)
class Agreement:
    """An analyser's agreement with a reference. Each area counts from its own tenth percentile."""

    correlation: float
    area_ratio: float
    offset_ppm: float

    @classmethod
    def of(cls, values: Array, reference: Array) -> Agreement:
        """Compare two records of the same times."""
        both = np.isfinite(values) & np.isfinite(reference)
        if both.sum() < _FEWEST_PAIRS:
            raise InputError("the two analysers share no times. Check their clocks.")
        floor, reference_floor = np.quantile([values[both], reference[both]], _FLOOR_QUANTILE, 1)
        area = (values[both].mean() - floor) / max(reference[both].mean() - reference_floor, 1e-300)
        return cls(_correlation(values, reference), float(area), float(floor - reference_floor))
