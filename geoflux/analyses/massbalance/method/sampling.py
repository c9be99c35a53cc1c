"""The error from sampling a moving plume one place at a time, estimated from the flight itself.

The rate is a sum of line fluxes, one for each pass through the plume, so its variance follows from
cv, the relative scatter of one pass. The scatter of the passes about a smooth vertical profile
measures cv, but with only a few degrees of freedom. It is therefore pooled with two predictors
of cv: each crossing's misfit to a Gaussian, and the scatter of their widths.
Meandering is not one, as it leaves a line flux as it was.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geoflux.analyses.massbalance.method.field import GasField, at_any_height
from geoflux.analyses.massbalance.method.plume import Plume, vertical_shape
from geoflux.core.arrays import Array, distance_to_nearest, group_means
from geoflux.signals.airborne import points_of, wind_of

# These three are maximum-likelihood values from simulated flights (benchmarks/calibrate_sampling.py).
SCATTER_PER_PREDICTOR = (0.91, 1.35)  # for the crossings' misfit and the scatter of their widths
PRIOR_WEIGHT, PRIOR_FREEDOM = 4.18, 3.28  # in degrees of freedom
_PROFILE_PARAMETERS = 3
# The rest are judgements.
EDDY_MEMORY_S = 30.0
TRANSECT_SCATTER = 0.2  # assumed of one leg through a mixed layer, until several show their own
_WHOLE_SHARE = 0.6  # of the usual width or of the flux, which a pass must cover to count
_MIXED_SHARE = 0.3  # of the largest line flux, which the top leg has if the layer is well mixed
_DEPTH_LIMITS = (0.25, 3)  # of the layer that a pass stands for, in usual gaps
_EFFECTIVE_PASS_FACTOR = 1.3  # on 1/Σ share², the effective number of passes
_UNKNOWN_PREDICTORS, _WIDTH_PER_MISFIT = (1.0, 0.4), 1 / 3  # for under two passes or crossings
_FULL_MEANDER_RAD = 0.17  # of the wind, at which columns' fluxes scatter by their own size
_FEWEST_SAMPLES, _PEAK_SIGMAS, _EDGE_SIGMAS = 5, 5, 2  # for a crossing whose shape is measured
_LEAST_WIDTH_M = 0.1


@dataclass(frozen=True)
class Crossings:
    """Each pass's line flux through a part of the wall, in kg/h for each metre of height."""

    heights: Array
    seconds: Array
    line_rates: Array
    depths: Array  # of the layer that each pass stands for

    @property
    def rate(self) -> float:
        return float(self.line_rates @ self.depths)


def crossings(field: GasField, inside: Array) -> Crossings:
    """Return the line flux of each whole pass through the samples that ``inside`` marks."""
    passes, heights = field.column("pass_index"), field.column("height_m")
    amounts = field.line_rate_per_ppm * field.at_samples
    return _crossings(field, inside, passes, heights, field.sample_widths, amounts)


def _crossings(
    field: GasField, inside: Array, passes: Array, places: Array, widths: Array, amounts: Array
) -> Crossings:
    passes, widths = passes[inside], widths[inside]
    covered = np.bincount(passes, widths)
    used = covered > 0
    if not used.any():
        return Crossings(*np.zeros((4, 1)))
    places, seconds = (
        np.bincount(passes, widths * values[inside])[used] / covered[used]
        for values in (places, field.column("seconds"))
    )
    rates = np.bincount(passes, amounts[inside])[used]
    whole = covered[used] > _WHOLE_SHARE * np.median(covered[used])
    order = np.flatnonzero(whole)[np.argsort(places[whole])]
    places = places[order]
    edges = np.concatenate([places[:1], (places[1:] + places[:-1]) / 2, places[-1:]])
    return Crossings(places, seconds[order], rates[order], np.diff(edges))


def plume_crossings(field: GasField, plume: Plume | None) -> Crossings:
    """Return the line flux of each pass as it was flown through a plume, or the whole wall.

    On a screen of columns ``heights`` are distances along it, and the fluxes are for each metre of that.
    """
    inside = np.ones(len(field.samples), bool)
    if plume:
        inside = field.samples_in(at_any_height(plume.patch))
    if not field.in_columns:
        return crossings(field, inside & _covers_core(field, plume))
    columns, along = field.column("column_index"), field.column("along_m")
    if plume and plume.patch.along_m[0] > plume.patch.along_m[1]:
        along = np.where(along < plume.patch.along_m[0], along + field.mesh.path.length, along)
    repeats = field.samples.groupby(["column_index", "pass_index"])["height_m"].transform("size")
    depths = field.level_gap_m / repeats.to_numpy()
    amounts = field.flux_per_ppm * field.at_samples * depths
    return _crossings(field, inside, columns, along, depths, amounts)


def _covers_core(field: GasField, plume: Plume | None) -> Array:
    """Mark the samples of passes that have readings where most of the plume goes through."""
    passes, mesh = field.column("pass_index"), field.mesh
    if plume is None:
        return np.ones(len(passes), bool)
    flux = np.abs((field.cell_rates * field.cells_in(plume.patch)).sum(axis=0))
    along, reach, whole = field.column("along_m"), plume.source.spread_m / 2, []
    for index in np.unique(passes):
        mine = passes == index
        distances = distance_to_nearest(mesh.along, along[mine], mesh.path.period)
        seen = distances <= max(reach, np.median(field.sample_widths[mine]))
        if flux @ seen >= _WHOLE_SHARE * flux.sum():
            whole.append(index)
    return np.isin(passes, whole)


@dataclass(frozen=True)
class Variability:
    """The variability of one plume, as the passes through it show it."""

    squared_scatter: float  # of the line fluxes about their profile, summed
    scatter_freedom: float
    predictors: tuple[float, float]
    independent_passes: float

    @property
    def degrees_of_freedom(self) -> float:
        return self.scatter_freedom + PRIOR_FREEDOM

    def relative_error(
        self, per_predictor: tuple[float, ...] = SCATTER_PER_PREDICTOR, weight: float = PRIOR_WEIGHT
    ) -> float:
        """Return the rate's relative error, cv / √N, for N independent passes that scatter by cv."""
        expected = np.sum(np.square(np.multiply(per_predictor, self.predictors)))
        pooled = (self.squared_scatter + weight * expected) / (self.scatter_freedom + weight)
        return float(np.sqrt(pooled / self.independent_passes))


def variability(field: GasField, plume: Plume) -> Variability:
    """Measure the scatter of a plume's line fluxes about their profile, and its predictors."""
    found, gap = plume_crossings(field, plume), field.pass_gap_m
    low, high = plume.patch.height_m[0] - gap, plume.patch.height_m[1] + gap
    near = (found.heights > low) & (found.heights < high) | field.in_columns
    rates = np.sign(plume.wall_rate_kg_h) * found.line_rates[near]
    if field.mixed_layer_m and len(rates) and rates[-1] > _MIXED_SHARE * rates.max() > 0:
        return _of_transects(rates)
    if len(rates) < 2 or rates.max() <= 0:
        return Variability(0.0, 0.0, _UNKNOWN_PREDICTORS, 1.0)

    profile = best_gaussian(field, found.heights[near], rates)(found.heights[near])
    shares = profile * np.clip(found.depths[near], *np.multiply(_DEPTH_LIMITS, gap))
    shares /= shares.sum()
    effective_passes = min(_EFFECTIVE_PASS_FACTOR / np.sum(shares**2), len(rates))
    freedom = max(0.0, effective_passes - _PROFILE_PARAMETERS)
    scatter = np.sum((rates - profile) ** 2) / np.sum(profile**2) * (freedom + _PROFILE_PARAMETERS)
    # Passes in quick succession meet the same eddy.
    correlation = np.exp(-np.abs(found.seconds[near, None] - found.seconds[near]) / EDDY_MEMORY_S)
    heights = field.column("height_m")
    inside = field.samples_in(at_any_height(plume.patch))
    shape_misfit, width_scatter = _predictors(
        field, plume, inside & (heights > low) & (heights < high)
    )
    return Variability(
        float(min(1.0, freedom) * scatter),
        float(freedom),
        (max(shape_misfit, _meander(field)), width_scatter),
        float(1 / (shares @ correlation @ shares)),
    )


def _meander(field: GasField) -> float:
    """Return the scatter that meandering gives the columns' fluxes. It leaves a leg's alone."""
    if not field.in_columns:
        return 0.0
    wind, columns = wind_of(field.samples), field.column("column_index")
    turns = group_means(columns, np.angle(wind * wind.mean().conjugate()))
    return min(1.0, float(np.nanstd(turns)) / _FULL_MEANDER_RAD)


def _of_transects(rates: Array) -> Variability:
    """Measure the scatter of legs through a mixed layer, which should all carry the same."""
    scatter = float(np.sum((rates / rates.mean() - 1) ** 2))
    usual = (TRANSECT_SCATTER / SCATTER_PER_PREDICTOR[0], 0.0)
    return Variability(scatter, len(rates) - 1, usual, len(rates))


def _predictors(field: GasField, plume: Plume, inside: Array) -> tuple[float, float]:
    """Return the crossings' misfit to their own Gaussians, and the scatter of their widths."""
    source = plume.source
    across = ((points_of(field.samples) - source.crossing) * source.downwind.conjugate()).imag
    values = np.sign(plume.peak_ppm) * field.at_samples
    passes, found = field.column("pass_index"), []
    for index in np.unique(passes[inside]):
        mine = inside & (passes == index)
        place, value = across[mine], values[mine]
        weights = np.where(value > _EDGE_SIGMAS * field.noise, value, 0) * field.sample_widths[mine]
        is_clear = mine.sum() >= _FEWEST_SAMPLES and value.max() > _PEAK_SIGMAS * field.noise
        if is_clear and weights.sum() > 0:
            centre = np.average(place, weights=weights)
            width = np.sqrt(np.average((place - centre) ** 2, weights=weights)) + _LEAST_WIDTH_M
            shape = np.exp(-0.5 * ((place - centre) / width) ** 2)
            shape *= weights.sum() / max(shape @ field.sample_widths[mine], 1e-12)
            misfit = np.sum((value - shape) ** 2) - len(value) * field.noise**2
            found.append((weights.sum(), width, misfit, shape @ shape))
    if len(found) < 2:
        return plume.misfit, plume.misfit * _WIDTH_PER_MISFIT
    amounts, widths, misfits, squares = np.transpose(found)
    shape_misfit = np.sqrt(max(0, misfits.sum()) / squares.sum())
    width_scatter = np.sqrt(np.cov(np.log(widths), aweights=amounts, ddof=0))
    # A slanting wall skews every crossing; what a steady plume explains does not count.
    return min(float(shape_misfit), plume.misfit), min(float(width_scatter), plume.misfit)


def best_gaussian(field: GasField, places: Array, rates: Array) -> Callable[[Array], Array]:
    """Fit a Gaussian that the ground reflects to the line fluxes, by a search over a grid."""
    gap = field.pass_gap_m
    depth = float(np.ptp(places)) + gap
    ground = places.min() - 10 * depth if field.in_columns else field.mesh.ground_m.mean()
    heights = places - ground
    centres = np.linspace(max(0, heights.min() - depth / 2), heights.max() + gap, 100)
    sigmas = np.geomspace(0.5 * gap, 2 * depth, 70)
    shapes = vertical_shape(heights, centres[:, None, None], sigmas[:, None])
    norms, overlaps = np.maximum((shapes**2).sum(axis=-1), 1e-3), np.maximum(shapes @ rates, 1e-300)
    best = np.unravel_index(np.argmax(overlaps**2 / norms), norms.shape)
    size = overlaps[best] / norms[best]
    return lambda at: size * vertical_shape(at - ground, centres[best[0]], sigmas[best[1]])
