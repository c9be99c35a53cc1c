"""Gaussian plume inversion of a patch of wall (Han et al. 2024, §5.4)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.method.sources import SourceTrace
from geoflux.analyses.massbalance.part_summaries import PlumeSummary
from geoflux.analyses.massbalance.settings import Patch
from geoflux.core import air
from geoflux.core.arrays import Array, group_means, in_quadrature
from geoflux.core.summary import Summarised
from geoflux.signals.airborne import points_of, wind_of

GROWTH, GROWTH_SD = 0.11, 0.04  # dσ_y/dx, from stable to unstable air
_ANALYSER_ERROR = 0.01  # Han et al.'s
# A ragged plume is met in a few puffs, each on the wind of its own moment. On two real flights
# with known sources, such puffs ran 10-15° off the measured wind.
_PUFF_ERROR_DEG = 12.0
# The rest are judgements.
_VANE_ERROR_DEG = 4.0
_CROSSING_ERROR_M, _CROSSING_ERROR_SHARE = 1.0, 0.1  # the share is of the plume's width
_LAYER_DEPTH_INTERVAL = 0.2  # at 95 %
_INDEPENDENT_RESIDUALS = 12
_FEWEST_SAMPLES, _PEAK_SIGMAS = 12, 3  # that a patch needs to be fitted
_WIND_LEVELS = 2.5  # gaps between levels, within which the wind counts towards the plume's
# The fit's bounds keep it near the samples' own moments, and no thinner than the levels resolve.
_MOST_AMPLITUDE, _MOST_GROWTH, _MOST_DEPTHS = 5, 0.25, 1.5
_LEAST_MOMENT_SHARE, _LEAST_GAP_SHARE = 0.5, 0.4


@dataclass(frozen=True, eq=False)
class Plume(Summarised):
    """A Gaussian plume fitted to a patch. ``wall_rate_kg_h`` is the kriged wall's rate there."""

    gas: str
    patch: Patch
    rate_kg_h: float
    uncertainty_kg_h: float
    wall_rate_kg_h: float
    peak_ppm: float
    sigma_y_m: float
    sigma_z_m: float
    height_m: float
    wind_speed_m_s: float
    misfit: float  # of the samples about the fit, as a share of the fit
    source: SourceTrace
    growth: float  # dσ_y/dx

    @property
    def is_inflow(self) -> bool:
        return self.wall_rate_kg_h * self.peak_ppm < 0

    def summarise(self) -> PlumeSummary:
        numbers = {k: v for k, v in vars(self).items() if isinstance(v, float) and k != "growth"}
        return PlumeSummary(**numbers, patch=self.patch, source=self.source.summarise())


def gaussian_rate_kg_h(
    gas: str,
    peak_ppm: float,
    wind_m_s: float,
    sigma_y_m: float,
    sigma_z_m: float,
    air_density: float,
) -> float:
    """Return Q = 2π ū σ_y σ_z c, with c the enhancement on the axis, without the ground's image.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 5.4.
    """
    kg_m3 = peak_ppm * air.kg_per_kg_per_ppm(gas) * air_density
    return 2 * np.pi * wind_m_s * sigma_y_m * sigma_z_m * kg_m3 * air.SECONDS_PER_HOUR


def vertical_shape(heights: Array, centre_m: Array | float, sigma_m: Array | float) -> Array:
    """Return a Gaussian with its image in the ground: exp(−(z−h)²/2σ²) + exp(−(z+h)²/2σ²)."""
    direct, image = (heights - centre_m) / sigma_m, (heights + centre_m) / sigma_m
    return np.asarray(np.exp(-0.5 * direct**2) + np.exp(-0.5 * image**2))


def fit_plume(field: GasField, patch: Patch) -> Plume | None:
    """Fit a Gaussian across the wind to a patch's samples, or return None if they hold no plume.

    c = Q / (2π ū σ_y σ_z) · exp(−y²/2σ_y²) · exp(−(z−h)²/2σ_z²), plus the image at −h.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 5.4.
    """
    rows = np.flatnonzero(field.samples_in(patch))
    values = field.at_samples[rows]
    if len(rows) < _FEWEST_SAMPLES or np.abs(values).max() < _PEAK_SIGMAS * field.noise:
        return None
    samples = field.samples.iloc[rows]
    peak = float(values[np.argmax(np.abs(values))])
    values, noise = values / peak, field.noise / abs(peak)
    weights = np.maximum(values - noise, 0) * (field.sample_widths[rows] + 1e-6)

    def mean(quantity: Array) -> Any:
        return np.average(quantity, weights=weights).item()

    ground = np.interp(np.median(samples["along_m"]), field.mesh.along, field.mesh.ground_m)
    heights, wind = samples["height_m"].to_numpy(), wind_of(samples)
    downwind, direction_error = _wind_direction(field, mean(heights), mean(wind))
    centre = mean(points_of(samples))
    places = (points_of(samples) - centre) * downwind.conjugate()
    fit = _fit_gaussian(places, heights - ground, values, weights, field.level_gap_m)

    speeds = (wind * downwind.conjugate()).real
    speed, density = mean(speeds), mean(samples["air_density_kg_m3"].to_numpy())
    rate = gaussian_rate_kg_h(
        field.gas, fit.amplitude * peak, speed, fit.sigma_y, fit.sigma_z, density
    )
    if field.mixed_layer_m:
        # The plume is as deep as the layer, whatever the legs' heights would make of it.
        on_legs = mean(vertical_shape(heights - ground, fit.height, fit.sigma_z))
        depth, middle = field.mixed_layer_m / np.sqrt(2 * np.pi), field.mixed_layer_m / 2
        rate *= on_legs * depth / fit.sigma_z
        fit = replace(fit, amplitude=fit.amplitude * on_legs, sigma_z=depth, height=middle)
        fit = replace(fit, width_intervals=(fit.width_intervals[0], _LAYER_DEPTH_INTERVAL))
    # Han's terms are the analyser, the wind's scatter and the confidence intervals of both widths.
    gustiness = np.sqrt(mean((speeds - speed) ** 2)) / max(abs(speed), 0.1)
    misfit = float(np.sqrt(max(0, fit.squared_residual - len(rows) * noise**2) / np.sum(values**2)))
    spread, wall_rate = float(np.sqrt(mean(places.imag**2))), field.rate_through(patch)
    wander = np.bincount(samples["pass_index"], weights * places.imag) / weights.sum()
    path = field.mesh.path
    return Plume(
        gas=field.gas,
        patch=patch,
        rate_kg_h=rate,
        uncertainty_kg_h=abs(rate)
        * in_quadrature(_ANALYSER_ERROR, gustiness, *fit.width_intervals),
        wall_rate_kg_h=wall_rate,
        peak_ppm=fit.amplitude * peak,
        sigma_y_m=fit.sigma_y,
        sigma_z_m=fit.sigma_z,
        height_m=fit.height,
        wind_speed_m_s=speed,
        misfit=misfit,
        growth=fit.growth,
        source=SourceTrace(
            field.plane,
            crossing=centre + 1j * fit.offset * downwind * (1 - misfit),
            downwind=downwind,
            spread_m=max(spread, fit.sigma_y),
            crossing_error_m=in_quadrature(
                _CROSSING_ERROR_M, _CROSSING_ERROR_SHARE * spread, *wander
            ),
            direction_error_rad=in_quadrature(
                direction_error, misfit * np.radians(_PUFF_ERROR_DEG)
            ),
            inside=path if path.closed and wall_rate * peak > 0 else None,
            lag_shifts=tuple((lag, mean(_moved(field, rows, lag))) for lag in field.lags_s),
        ),
    )


def _moved(field: GasField, rows: Array, lag_s: float) -> Array:
    """Return the way from where some readings were logged to where their air was drawn in."""
    seconds, points = field.column("seconds"), points_of(field.samples)
    return np.asarray(np.interp(seconds[rows] - lag_s, seconds, points) - points[rows])


def _wind_direction(field: GasField, height_m: float, in_plume: complex) -> tuple[complex, float]:
    """Average the direction over whole passes and the plume, and return it with its error."""
    near = np.abs(field.column("height_m") - height_m) < _WIND_LEVELS * field.level_gap_m
    near = near if near.sum() >= _FEWEST_SAMPLES else np.ones_like(near)
    wind = wind_of(field.samples)[near]
    downwind = complex(np.exp(1j * np.angle(wind.mean() + in_plume)))
    by_pass = group_means(field.column("pass_index")[near], np.angle(wind * downwind.conjugate()))
    error = np.nanstd(by_pass) / np.sqrt(np.isfinite(by_pass).sum())
    return downwind, in_quadrature(float(error), np.radians(_VANE_ERROR_DEG))


@dataclass(frozen=True)
class _Gaussian:
    amplitude: float
    offset: float
    sigma_y: float
    sigma_z: float
    height: float
    squared_residual: float
    width_intervals: tuple[float, float]  # 95 %, as shares of σ_y and σ_z
    growth: float


def _fit_gaussian(
    places: Array, heights: Array, values: Array, weights: Array, level_gap_m: float
) -> _Gaussian:
    """Fit a plume that widens downwind to samples whose ``places`` are downwind + i·across."""

    def residuals(parameters: Array) -> Array:
        amplitude, offset, sigma_y, sigma_z, height, growth = parameters
        wider = np.exp(np.clip(growth * places.real / sigma_y, -1, 1))
        lateral = np.exp(-0.5 * ((places.imag - offset) / (sigma_y * wider)) ** 2)
        vertical = vertical_shape(heights, height, sigma_z * wider)
        return np.asarray(amplitude * lateral * vertical / wider**2 - values)

    width, depth = float(np.ptp(places.imag)) + 1, float(np.ptp(heights)) + level_gap_m
    height = float(np.average(heights, weights=weights))
    sigma_y = np.sqrt(np.average(places.imag**2, weights=weights))
    sigma_z = np.sqrt(np.average((heights - height) ** 2, weights=weights))
    thinnest = max(_LEAST_MOMENT_SHARE * sigma_z, _LEAST_GAP_SHARE * level_gap_m)
    highest = max(heights.max(), 0) + depth / 2
    low = np.array([0, -width, _LEAST_MOMENT_SHARE * sigma_y + 1e-3, thinnest, 0, 0])
    high = np.array([_MOST_AMPLITUDE, width, width, _MOST_DEPTHS * depth, highest, _MOST_GROWTH])
    start = np.clip([0.8, 0, sigma_y, sigma_z, height, 0.1], low + 1e-6, high - 1e-6)
    scale = [1, width / 5, width / 5, depth / 5, depth / 5, 0.5]
    fit = least_squares(residuals, start, bounds=(low, high), x_scale=scale, ftol=1e-4, max_nfev=30)
    # Height is held: at the ground it trades off against σ_z without changing the rate.
    slopes = fit.jac[:, :4]
    variances = (
        np.diag(np.linalg.pinv(slopes.T @ slopes)) * 2 * fit.cost / (len(values) - len(start))
    )
    lateral, vertical = 2 * np.sqrt(np.abs(variances[2:])) / fit.x[2:4]
    amplitude, offset, sigma_y, sigma_z, height, growth = fit.x.tolist()
    # Only a wall that slants shows the growth, so the fit is weighed against the usual value.
    unexplained = fit.jac[:, 5] - slopes @ np.linalg.lstsq(slopes, fit.jac[:, 5])[0]
    precision = unexplained @ unexplained / max(2 * fit.cost / _INDEPENDENT_RESIDUALS, 1e-12)
    growth = float((precision * growth + GROWTH / GROWTH_SD**2) / (precision + 1 / GROWTH_SD**2))
    intervals = lateral, vertical
    return _Gaussian(amplitude, offset, sigma_y, sigma_z, height, 2 * fit.cost, intervals, growth)
