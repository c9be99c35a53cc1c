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
_INDEPENDENT_RESIDUALS = 12
_FEWEST_SAMPLES = 12
_VANE_ERROR_DEG = 4.0
# A ragged plume is met in a few puffs, each on the wind of its own moment. On two real flights
# with known sources, such puffs ran 10-15° off the measured wind.
_PUFF_ERROR_DEG = 12.0


@dataclass(frozen=True, eq=False)
class Plume(Summarised):
    """``rate_kg_h`` comes from the fit, and ``wall_rate_kg_h`` from the kriged wall in the patch."""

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
    """Q = 2π ū σ_y σ_z c, where c is the enhancement on the axis, without the ground's image.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 5.4.
    """
    kg_m3 = peak_ppm * air.kg_per_kg_per_ppm(gas) * air_density
    return 2 * np.pi * wind_m_s * sigma_y_m * sigma_z_m * kg_m3 * air.SECONDS_PER_HOUR


def vertical_shape(heights: Array, centre_m: Array | float, sigma_m: Array | float) -> Array:
    """A Gaussian with its image in the ground: exp(−(z−h)²/2σ²) + exp(−(z+h)²/2σ²)."""
    direct, image = (heights - centre_m) / sigma_m, (heights + centre_m) / sigma_m
    return np.asarray(np.exp(-0.5 * direct**2) + np.exp(-0.5 * image**2))


def fit_plume(field: GasField, patch: Patch) -> Plume | None:
    """Project the patch's samples across the wind and fit them; None if they hold no plume.

    c = Q / (2π ū σ_y σ_z) · exp(−y²/2σ_y²) · exp(−(z−h)²/2σ_z²), plus the image at −h.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 5.4.
    """
    rows = np.flatnonzero(field.samples_in(patch))
    values = field.at_samples[rows]
    if len(rows) < _FEWEST_SAMPLES or np.abs(values).max() < 3 * field.noise:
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
        fit = replace(fit, width_intervals=(fit.width_intervals[0], 0.2))
    # Han's terms: the analyser, the wind's scatter, and the confidence intervals of both widths.
    gustiness = np.sqrt(mean((speeds - speed) ** 2)) / max(abs(speed), 0.1)
    misfit = float(np.sqrt(max(0, fit.squared_residual - len(rows) * noise**2) / np.sum(values**2)))
    spread, wall_rate = float(np.sqrt(mean(places.imag**2))), field.rate_through(patch)
    wander = np.bincount(samples["pass_index"], weights * places.imag) / weights.sum()
    path = field.mesh.path
    return Plume(
        gas=field.gas,
        patch=patch,
        rate_kg_h=rate,
        uncertainty_kg_h=abs(rate) * in_quadrature(0.01, gustiness, *fit.width_intervals),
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
            crossing_error_m=in_quadrature(1.0, 0.1 * spread, *wander),
            direction_error_rad=in_quadrature(
                direction_error, misfit * np.radians(_PUFF_ERROR_DEG)
            ),
            inside=path if path.closed and wall_rate * peak > 0 else None,
        ),
    )


def _wind_direction(field: GasField, height_m: float, in_plume: complex) -> tuple[complex, float]:
    """Unit vector and standard error: between the wind of whole passes and that in the plume."""
    near = np.abs(field.column("height_m") - height_m) < 2.5 * field.level_gap_m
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
    """``places`` are downwind + i·across. On a slanting wall the plume is wider at the far side."""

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
    low = np.array([0, -width, 0.5 * sigma_y + 1e-3, max(0.5 * sigma_z, 0.4 * level_gap_m), 0, 0])
    high = np.array([5, width, width, 1.5 * depth, max(heights.max(), 0) + 0.5 * depth, 0.25])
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
    left = fit.jac[:, 5] - slopes @ np.linalg.lstsq(slopes, fit.jac[:, 5])[0]
    precision = left @ left / max(2 * fit.cost / _INDEPENDENT_RESIDUALS, 1e-12)
    growth = (precision * growth + GROWTH / GROWTH_SD**2) / (precision + 1 / GROWTH_SD**2)
    return _Gaussian(
        amplitude,
        offset,
        sigma_y,
        sigma_z,
        height,
        2 * fit.cost,
        (lateral, vertical),
        float(growth),
    )
