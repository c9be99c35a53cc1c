"""A background that follows drift, fitted to the samples outside the plume."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from geoflux.core.arrays import Array, group_means, robust_sd, runs
from geoflux.signals.merge import typical_step
from geoflux.signals.noise import NoiseSpectrum, fit_noise_spectrum, with_wander
from geoflux.signals.response import noise_level

_WAVE_WINDOWS = 1.66  # a running mean over one window halves a wave of this length
# The rest are judgements, held by tests against known backgrounds. These find the plume.
_QUIET_SHARE, _QUIET_ROUNDS, _MASK_ROUNDS = 0.3, 3, 4
_SKEW_STIFFNESS, _QUIET_STIFFNESS = 100, 3  # of the first curves, against 1 for the last
_AVERAGING_S, _PLUME_SIGMAS, _DROPOUT_SIGMAS = 3, 3.5, 7.0
_WIDTH_PER_MARGIN = 8  # samples of plume for each that is masked beyond it
_FEWEST_CLEAN_SHARE, _LEAST_UPWIND_SHARE = 0.1, 0.15
_FEWEST_QUIET_SHARE = 0.05  # that can show the noise's spectrum
# These accept a gradient, by the noise that it leaves against that without it.
_HEIGHT_NOISE_RATIO, _CROSSWIND_NOISE_RATIO, _MOST_NOISE_RATIO = 0.8, 0.97, 1.2
_SIDE_QUANTILES, _LEAST_CLEAN_SIDE = (0.12, 0.88), 0.2
# These turn a gradient, by the samples that are high up and far downwind.
_MOST_TURN_DEG, _ALOFT_QUANTILE, _FAR_SHARE, _FEWEST_ALOFT = 10.0, 0.6, 0.5, 10
# These fit a box level by level.
_FEWEST_UPWIND, _BISQUARE_ROUNDS, _BISQUARE_SIGMAS, _LEAST_WEIGHT = 4, 6, 6, 1e-3
_LEVEL_RIDGE = (1e-9, 1, 1, 1, 1e-2)
_CLEAR_DRIFT_SIGMAS, _MOST_AUTOCORRELATION = 4.0, 0.95
# These keep the spline small and solvable.
_KNOTS_A_WINDOW, _MOST_KNOTS, _SLOPE_PENALTY, _TREND_RIDGE = 5, 300, 1e-4, 1e-3


@dataclass(frozen=True, eq=False)
class Background:
    """What each sample would have read without the plume, in ppm."""

    values: Array
    clean: Array  # the samples that it was fitted to
    noise: float  # their scatter about it
    # The record without its gradients in space, and the samples at which that is only noise and drift.
    record: Array
    quiet: Array
    # Given weights on the background's values, this returns those that they put on the readings.
    transposed: Callable[[Array], Array]
    follows_faint_plumes: bool = False  # whether it was fitted to air that may hold one
    trends: tuple[Array, ...] = ()  # what it changes with besides time: height, place
    is_smooth: bool = False  # whether it is a curve in time, rather than constant or by level
    alternative: Array | None = None  # another that the data allow, if it is not a smooth curve
    crosswind_ppm_m: float = 0.0  # its gradient to the left of the wind

    @cached_property
    def spectrum(self) -> NoiseSpectrum:
        if self.quiet.mean() < _FEWEST_QUIET_SHARE:
            return NoiseSpectrum(self.noise**2, np.zeros(0), np.zeros(0))
        return fit_noise_spectrum(self.record, self.quiet)

    def sd_of_sum(self, weights: Array) -> float:
        """Return the standard deviation that noise gives a weighted sum of the enhancements."""
        return self.spectrum.sd_of_sum(weights - self.transposed(weights))


def fit_background(
    seconds: Array,
    heights: Array,
    values: Array,
    passes: Array,
    window_s: float,
    upwind: Array | None = None,
    *,
    places: Array | None = None,
    side: float | None = None,
) -> Background:
    """Fit χ₀ = f(t) + a z + b y to the clean samples, with each gradient only if they show it.

    f is a smooth curve. The plume is found by fitting to the quiet side of each pass, marking what
    stands out together with its flanks, and fitting again.

    Parameters
    ----------
    upwind
        On a box, the only samples to use.
    places
        The samples' places in the wind's frame, as x + i·y in metres. Air that is richer on one
        side blows straight through, so without b it would pass for drift or for a plume.
    side
        1 if the plume is an excess and -1 if it is a depletion; by default, as the values are skewed.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 2.5, for the curve in time.
    """
    allowed = np.ones(len(values), bool)
    if upwind is not None and upwind.mean() > _LEAST_UPWIND_SHARE:
        allowed = upwind
    across = 0 * values if places is None else places.imag

    def fitted(*trends: Array) -> Background:
        smoother = _Smoother(seconds, trends, window_s)
        guess = 0 * values
        if trends and trends[0] is across:
            guess = _slope_between_sides(values, across, allowed) * across
        return replace(_fit(smoother, seconds, values, passes, allowed, side, guess), trends=trends)

    best = fitted()
    if places is not None:
        tilted = fitted(across)
        untilted = _Smoother(seconds, (), window_s).fit(values, tilted.clean)
        if _is_crosswind_gradient(tilted, best, values - untilted, allowed):
            best = tilted
    layered = _Smoother(seconds, (*best.trends, heights), window_s).fit(values, best.clean)
    sideways = bool(best.trends)
    if np.std((values - layered)[best.clean]) <= _HEIGHT_NOISE_RATIO * best.noise:
        best = fitted(*best.trends, heights)
    if places is None or not sideways:
        return best
    slope = _Smoother(seconds, best.trends, window_s).slopes(values, best.clean)[0]
    best = replace(best, crosswind_ppm_m=float(slope))
    return best if allowed.all() else _aligned(best, values, heights, places.real, allowed)


def _sides(across: Array, allowed: Array) -> tuple[Array, Array]:
    right, left = np.quantile(across[allowed], _SIDE_QUANTILES)
    return allowed & (across <= right), allowed & (across >= left)


def _slope_between_sides(values: Array, across: Array, allowed: Array) -> float:
    """Return the slope from side to side, which a plume in the middle cannot tilt."""
    right, left = _sides(across, allowed)
    width = np.median(across[left]) - np.median(across[right])
    return float((np.median(values[left]) - np.median(values[right])) / max(width, 1e-9))


def _is_crosswind_gradient(
    tilted: Background, flat: Background, untilted_residual: Array, allowed: Array
) -> bool:
    """Tell a gradient, which fits better and has clean air at both sides, from a plume's flank."""
    clean_sides = min(tilted.clean[side].mean() for side in _sides(tilted.trends[0], allowed))
    return bool(
        clean_sides > _LEAST_CLEAN_SIDE
        and tilted.noise < _CROSSWIND_NOISE_RATIO * np.std(untilted_residual[tilted.clean])
        and tilted.noise < _MOST_NOISE_RATIO * flat.noise
    )


def _aligned(
    background: Background, values: Array, heights: Array, along: Array, upwind: Array
) -> Background:
    """Turn the gradient a little, until the upper air leaves a box as it came.

    The mean wind is known to a few degrees at best, and that much of a strong gradient would be
    taken for emission. Beyond that angle, a rise along the wind is the site's.
    """
    fetch = along - along[background.clean].mean()
    high = heights >= np.quantile(heights, _ALOFT_QUANTILE)
    aloft = ~upwind & high & (fetch > _FAR_SHARE * fetch.max())
    if aloft.sum() < _FEWEST_ALOFT:
        return background
    most = abs(background.crosswind_ppm_m) * np.tan(np.radians(_MOST_TURN_DEG))
    slope = np.clip(np.median((values - background.values)[aloft] / fetch[aloft]), -most, most)
    turned = background.values + slope * fetch
    return replace(background, values=turned, alternative=turned - slope * fetch / 2)


def constant_background(values: Array, ppm: float, error_ppm: float) -> Background:
    """Return a background that was stated, or measured away from the screen."""
    noise = max(noise_level(values), _noise_floor(ppm))
    level, nothing = np.full(len(values), ppm), np.zeros(len(values), bool)
    # Readings below the background show the noise, whatever a plume adds to the others.
    shortfall = np.minimum(values - ppm, 0)
    ceiling = max(_PLUME_SIGMAS * noise, -shortfall.min())
    quiet = ~_plume(values - ppm, ceiling / _PLUME_SIGMAS) | (shortfall < 0)
    return Background(
        level, nothing, noise, values, quiet, np.zeros_like, alternative=level + error_ppm
    )


def _noise_floor(values: Array | float) -> float:
    return 1e-9 * max(1.0, float(np.abs(values).max()))


def fit_by_level(
    seconds: Array, heights: Array, values: Array, passes: Array, upwind: Array, places: Array
) -> Background | None:
    """Fit the upwind air of each level of a box, or return None if a level has none.

    Over a forest the background changes far more with height than with time, and a smooth curve
    would smear each step between levels along the next lap. So each lap is fitted with

        χ = χ₀ + a x + b y + c x y + e δz + d t

    with x along the wind, y across it, δz the height off the level, and one drift d for all laps.
    The terms in x are what the ground adds; the others are background. On the upwind walls alone
    y and t rise together. Only a whole lap, which ends where it began, tells them apart.

    Parameters
    ----------
    places
        The samples' places in the wind's frame, as x + i·y in metres.
    """
    level = np.unique(passes, return_inverse=True)[1]
    if np.bincount(level, upwind).min() < _FEWEST_UPWIND:
        return None

    def about_level(x: Array) -> Array:
        return np.asarray(x - group_means(level, x)[level])

    along, across, rise, since = map(about_level, (places.real, places.imag, heights, seconds))
    width = float(np.ptp(across))
    terms = np.column_stack([np.ones(len(level)), along, along * across / width, across, rise])
    both = np.column_stack([about_level(values), since])
    floor = _noise_floor(values)
    weights, slopes = np.ones(len(level)), np.zeros((len(level), terms.shape[1], 2))
    for _ in range(_BISQUARE_ROUNDS):  # the samples of a plume lose their weight
        for index in range(level.max() + 1):
            lap = level == index
            weighted = terms[lap].T * weights[lap]
            normal = weighted @ terms[lap] + np.diag(_LEVEL_RIDGE)
            slopes[lap] = np.linalg.solve(normal, weighted @ both[lap])
        gas_left, time_left = (both - np.einsum("ij,ijk->ik", terms, slopes)).T
        spread = max(float(weights @ time_left**2), 1e-12)
        drift = float(weights @ (time_left * gas_left)) / spread
        residual = gas_left - drift * time_left
        limit = _BISQUARE_SIGMAS * max(robust_sd(residual), floor)
        weights = np.maximum(1 - (residual / limit) ** 2, _LEAST_WEIGHT) ** 2
    kept = np.abs(residual) < limit
    freedom = max(kept.sum() - terms.shape[1] * (level.max() + 1) - 1, 1)
    noise = max(float(np.linalg.norm(residual[kept]) / np.sqrt(freedom)), floor)
    error = noise * autocorrelation_factor(residual * kept) / np.sqrt(spread)

    def with_drift(rate: float) -> Array:
        own = slopes[..., 0] - rate * slopes[..., 1]
        shape = own[:, 3] * across + own[:, 4] * rise + rate * since
        inflow = pd.Series(values - shape).where(upwind).groupby(level).transform("median")
        return np.asarray(inflow.to_numpy() + shape)

    is_clear = abs(drift) > _CLEAR_DRIFT_SIGMAS * error
    chosen, other = (drift, drift + error) if is_clear else (0.0, drift / 2)
    clean = upwind & kept
    transposed = partial(_onto_levels, level, upwind)
    return Background(
        with_drift(chosen), clean, noise, residual, clean, transposed, alternative=with_drift(other)
    )


def _onto_levels(level: Array, upwind: Array, weights: Array) -> Array:
    """Spread the sum of each level's weights over its upwind samples."""
    return np.asarray(upwind * (np.bincount(level, weights) / np.bincount(level, upwind))[level])


def autocorrelation_factor(residual: Array) -> float:
    """Return √((1 + r)/(1 − r)), by which autocorrelation r at lag 1 widens a sum's error."""
    r = residual[1:] @ residual[:-1] / max(residual @ residual, 1e-300)
    r = np.clip(r, 0, _MOST_AUTOCORRELATION)
    return float(np.sqrt((1 + r) / (1 - r)))


def refit_background(
    background: Background, seconds: Array, values: Array, window_s: float
) -> Array:
    """Return the alternative background, or refit the clean samples with another window."""
    if background.alternative is not None:
        return background.alternative
    return _Smoother(seconds, background.trends, window_s).fit(values, background.clean)


def _fit(
    smoother: _Smoother,
    seconds: Array,
    values: Array,
    passes: Array,
    allowed: Array,
    side: float | None,
    fitted: Array,
) -> Background:
    """Fit the clean samples, from a first guess of which only the shape within a pass counts."""
    residual = (values - smoother.fit(values, allowed, _SKEW_STIFFNESS))[allowed]
    sign = side or (1.0 if np.sum((residual - np.median(residual)) ** 3) >= 0 else -1.0)
    span = max(1, round(_AVERAGING_S / typical_step(seconds)))
    floor = _noise_floor(values)

    def excess(over: Array | float) -> Array:
        return np.asarray(uniform_filter1d(sign * (values - over), span))

    for _ in range(_QUIET_ROUNDS):
        by_pass = pd.Series(excess(fitted)).where(allowed).groupby(passes)
        rank = by_pass.rank(pct=True, method="first")
        clean = (rank <= max(_QUIET_SHARE, rank.min())).to_numpy()
        fitted = smoother.fit(values, clean, _QUIET_STIFFNESS)
    for _ in range(_MASK_ROUNDS):
        residual = excess(fitted)
        centre = _mode(residual[allowed])
        scatter = 1.4826 * np.median(centre - residual[allowed & (residual <= centre)])
        white = robust_sd(np.diff(values)[clean[1:] | clean[:-1]]) / np.sqrt(2 * span)
        outside = allowed & ~_plume(residual - centre, max(scatter, white, floor))
        if outside.sum() < max(3, _FEWEST_CLEAN_SHARE * allowed.sum()):
            break
        clean, fitted = outside, smoother.fit(values, outside)
    return Background(
        fitted,
        clean,
        max(float(np.std((values - fitted)[clean])), floor),
        values - smoother.gradients(values, clean),
        with_wander(values - fitted, clean, allowed),
        partial(smoother.transposed, clean),
        follows_faint_plumes=bool(allowed.all()),
        is_smooth=True,
    )


def _mode(values: Array) -> float:
    """Return the middle of the densest third."""
    ordered, third = np.sort(values), max(1, len(values) // 3)
    start = int(np.argmin(ordered[third:] - ordered[:-third]))
    return float(ordered[start + third // 2])


def _plume(residual: Array, noise: float) -> Array:
    """Mark each peak that rises clear of the noise, with its flanks, and each deep dropout."""
    inside = np.zeros(len(residual), bool)
    for start, stop in runs(residual > noise):
        if residual[start:stop].max() > _PLUME_SIGMAS * noise:
            margin = 1 + (stop - start) // _WIDTH_PER_MARGIN
            inside[max(0, start - margin) : stop + margin] = True
    return inside | (residual < -_DROPOUT_SIGMAS * noise)


class _Smoother:
    """A penalised linear spline in time, which bridges the plume's gaps, plus straight trends."""

    def __init__(self, seconds: Array, trends: tuple[Array, ...], window_s: float):
        duration = max(float(np.ptp(seconds)), 1e-6)
        spans = np.ceil(_KNOTS_A_WINDOW * duration / window_s)
        self.knots = int(np.clip(spans, 2, _MOST_KNOTS)) + 1
        place = (seconds - seconds[0]) / duration * (self.knots - 1)
        left = np.minimum(place.astype(int), self.knots - 2)
        self.scales = np.array([max(float(trend.std()), 1e-6) for trend in trends])
        # The design matrix is held as the column and the value of each row's few entries.
        self.terms = [(left, 1 - (place - left)), (left + 1, place - left)]
        self.terms += [
            (np.full(len(seconds), self.knots + number), (trend - trend.mean()) / scale)
            for number, (trend, scale) in enumerate(zip(trends, self.scales, strict=True))
        ]
        knots_a_wave = _WAVE_WINDOWS * window_s / duration * (self.knots - 1)
        curve = np.eye(self.knots + len(trends))[: self.knots]
        bend, slope = np.diff(curve, 2, axis=0), np.diff(curve, 1, axis=0)
        self.penalty = (knots_a_wave / (2 * np.pi)) ** 4 * bend.T @ bend
        self.penalty += _SLOPE_PENALTY * slope.T @ slope
        self.ridge = np.diag(_TREND_RIDGE * (np.arange(len(self.penalty)) >= self.knots))

    def _solve(self, amounts: Array, use: Array, stiffness: float) -> Array:
        size = len(self.penalty)
        normal = use.sum() / self.knots * (stiffness * self.penalty + self.ridge)
        target = np.zeros(size)
        for column, weight in self.terms:
            target += np.bincount(column, weight * amounts, size)
            for other, other_weight in self.terms:
                products = np.bincount(column * size + other, use * weight * other_weight, size**2)
                normal = normal + products.reshape(size, size)
        return np.linalg.solve(normal, target)

    def fit(self, values: Array, use: Array, stiffness: float = 1.0) -> Array:
        level = values[use].mean()
        solution = self._solve(use * (values - level), use, stiffness)
        return np.asarray(level + self._at_samples(solution))

    def _at_samples(self, solution: Array) -> Array:
        return np.asarray(sum(solution[column] * weight for column, weight in self.terms))

    def transposed(self, use: Array, weights: Array) -> Array:
        """Return Bᵀw, where the fit to the samples in ``use`` is B times the values."""
        return np.asarray(use * self._at_samples(self._solve(weights, use, 1.0)))

    def gradients(self, values: Array, use: Array) -> Array:
        """Return the part of the fit that the straight trends make up."""
        solution = self._solve(use * (values - values[use].mean()), use, 1.0)
        return self._at_samples(solution * (np.arange(len(solution)) >= self.knots))

    def slopes(self, values: Array, use: Array) -> Array:
        solution = self._solve(use * (values - values[use].mean()), use, 1.0)
        return np.asarray(solution[self.knots :] / self.scales)
