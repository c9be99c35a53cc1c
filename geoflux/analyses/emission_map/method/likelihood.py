"""The error model of the readings, and one flight's term of the likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from geoflux.analyses.emission_map.method.observations import SMOOTHING_STEPS, Observations
from geoflux.core.arrays import Array
from geoflux.dispersion.plume import PlumeParameters, compute_coupling
from geoflux.dispersion.source_model import SourceModel, thin_rates

# These are judgements, tuned on simulated sites. Lengths are in steps of the track.
PASS_STEPS = 48  # errors are correlated within a pass, and independent between passes
_PLUME_CORRELATION, _PLUME_NUGGET, _PLUME_CORRELATION_STEPS = 0.9, 0.1, 4.0
_DRIFT_VARIANCE, _DRIFT_CORRELATION_STEPS = 0.3, 30  # of the background, in noise variances
_MIN_WHITE_SHARE = 0.3  # of the scatter about the background
_UNMODELLED_SHARE = 0.3  # of a measured plume, which sets the error where the model has none
_PEAK_WINDOW_STEPS, _PEAK_SMOOTHING_STEPS = 21, 4
_PLUME_EDGE, _PLUME_NOISE_SDS = 0.02, 10  # a plume ends at this share of its peak, or in the noise
_MIN_PLUME_STEPS, _DEFAULT_RELATIVE_ERROR, _MAX_RELATIVE_ERROR = 8, 0.3, 3
_CLOSURE_EDGE, _CLOSURE_NOISE_SDS = 0.002, 3
_CLOSURE_ERROR, _SURVEY_CLOSURE_ERROR, _LEAST_SQUARES_ERROR = 0.07, 0.2, 0.3
_MAX_STEP_SDS, _MAX_PARAMETER_SDS = 1.2, 4  # of a parameter's prior: in one iteration, and in all
_DIFFERENCE_SDS, _DIFFERENCE_M = 0.01, 0.1  # the steps of finite differences
_JACOBIAN_SOURCES = 60
_GAIN = PlumeParameters._fields.index("gain")


@dataclass(frozen=True, eq=False)
class Linearisation:
    """One flight's ln p = bᵀq − qᵀGq/2, with its plume's parameters θ integrated out.

    After the sources' rates, q holds a shift of all the cells, east and north, in metres.
    The Jacobian, the covariance and the steps measure θ in standard deviations of its prior.
    """

    shift_precision: Array  # G's last two rows
    information: Array  # b
    pass_scores: Array  # each pass's part in b − Gq, which the bootstrap resamples
    jacobian: Array  # ∂c/∂θ
    covariance: Array  # of θ, given the map
    parameters: PlumeParameters
    prior_sd: Array
    step_at_zero: Array
    step_per_rate: Array

    def update_parameters(self, rates_and_shift: Array) -> PlumeParameters:
        """Take one damped Gauss-Newton step towards the parameters that best suit a map."""
        step = (self.step_at_zero - self.step_per_rate @ rates_and_shift)[: len(self.prior_sd)]
        step = step / max(1.0, np.abs(step).max() / _MAX_STEP_SDS)
        moved = np.array(self.parameters) + step * self.prior_sd
        bound = _MAX_PARAMETER_SDS * self.prior_sd
        return PlumeParameters(*np.clip(moved, -bound, bound))


def parameter_prior_sd(observations: Observations, sources_known: bool) -> Array:
    """Return each plume parameter's prior standard deviation, a judgement from simulated sites."""
    has_levels = observations.has_levels
    depth = 0.15 if observations.layer.inverse_obukhov is not None and not has_levels else 0.45
    # A survey meets a plume only once it has risen to the track, at a distance that is in doubt.
    offset_m = 8.0 if has_levels else np.clip(3 * np.median(observations.heights_m), 5, 40)
    rotation_deg = 10 if sources_known else 3 if observations.wind_on_board else 6
    prior_sd = PlumeParameters(
        wind_rotation=np.radians(rotation_deg),
        meander=0.3,
        averaging_time=0.5,
        width=0.6,
        width_exponent=0.12,
        depth=depth,
        depth_exponent=depth / 4,
        initial_depth=0.3 if sources_known else 1.0,
        shape=0.2,
        elevated_depth=0.5,
        rise=0.15,
        virtual_source_offset=0.5 if sources_known else offset_m,
        lag=0.5,
        gain=0.15,
    )
    return np.array(prior_sd)


def whitening_matrices(observations: Observations, modelled: Array, error: float) -> Array:
    """Return Σ^−½ for each pass.

    Σ is the analyser's own noise spectrum, a drift in the background, and the plume's own variability. The
    last is a share ``error`` of the plume, and is correlated along the track. Within a pass its
    variance goes with the concentration, so that a fit keeps the pass's integral.
    """
    sd = _in_passes(error * _error_scale(observations, modelled)[0])
    lags = np.abs(np.subtract.outer(np.arange(PASS_STEPS), np.arange(PASS_STEPS)))
    noise = observations.noise
    white = max(noise.white_variance, (_MIN_WHITE_SHARE * observations.noise_ppm) ** 2)
    drift = _DRIFT_VARIANCE * white * np.exp(-lags / _DRIFT_CORRELATION_STEPS)
    instrument = replace(noise, white_variance=white).autocovariance(lags) + drift
    covariance = sd[:, :, None] * sd[:, None, :] * _autocorrelation(lags) + instrument
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)))


def whiten(matrices: Array, values: Array) -> Array:
    """Return rows with independent errors of unit variance, padded to whole passes."""
    columns = values.reshape(len(values), -1)
    return np.asarray(matrices @ _in_passes(columns)).reshape(-1, *values.shape[1:])


def _autocorrelation(lags: Array) -> Array:
    decay = np.exp(-lags / _PLUME_CORRELATION_STEPS)
    return np.asarray(_PLUME_CORRELATION * decay + _PLUME_NUGGET * (lags == 0))


def _error_scale(observations: Observations, modelled: Array) -> tuple[Array, Array]:
    """Return what the plume's variability is a share of, and the peak of the pass."""
    unmodelled = _UNMODELLED_SHARE * observations.smoothed_ppm
    size = np.maximum(gaussian_filter1d(modelled, SMOOTHING_STEPS), unmodelled).clip(0)
    peak = gaussian_filter1d(maximum_filter1d(size, _PEAK_WINDOW_STEPS), _PEAK_SMOOTHING_STEPS)
    return np.sqrt((size + _PLUME_EDGE * peak) * peak), peak


def relative_error(observations: Observations, modelled: Array, minimum: float) -> float:
    """Estimate the plume's variability, at which the residuals in it have a variance of one."""
    measured, noise = observations.enhancement_ppm, observations.noise_ppm
    level = gaussian_filter1d(np.maximum(modelled, measured), SMOOTHING_STEPS)
    in_plume = level > max(_PLUME_NOISE_SDS * noise, _PLUME_EDGE * level.max())
    if in_plume.sum() < _MIN_PLUME_STEPS:
        return max(minimum, _DEFAULT_RELATIVE_ERROR)
    scores = (measured - modelled) / np.maximum(_error_scale(observations, modelled)[0], noise)
    # Residuals that are rougher than Σ expects count for more than their size alone.
    jumps = np.diff(scores)[in_plume[1:]] / np.sqrt(2 - 2 * _autocorrelation(np.ones(1)))
    variance = max(np.mean(scores[in_plume] ** 2), np.mean(jumps**2))
    return float(np.clip(np.sqrt(variance), minimum, _MAX_RELATIVE_ERROR))


def mass_closure(
    observations: Observations, modelled: Array, linear: Linearisation
) -> tuple[float, float]:
    """Return ln of measured over modelled gas, summed along the track, and its variance.

    Least squares reads low where it misplaces a plume, and a sum along the track does not. Faint
    passes count for more than their gas alone would give them, so that no one pass decides. A
    sensor's wander does pass into a sum, so the least-squares ratio takes over as the noise grows.
    The variance is that of the noise, the passes, the plume's parameters and the model itself.
    """
    peak = _error_scale(observations, modelled)[1]
    level = gaussian_filter1d(maximum_filter1d(peak, _PEAK_WINDOW_STEPS), 2 * _PEAK_SMOOTHING_STEPS)
    level = level + _PLUME_NOISE_SDS * observations.noise_ppm + _PLUME_EDGE * level.max()
    weights = (peak > _CLOSURE_EDGE * peak.max()) / np.sqrt(level)
    measured = _in_passes(weights * observations.enhancement_ppm).sum(axis=1)
    expected = _in_passes(weights * modelled).sum(axis=1)
    if expected.sum() <= 0:
        return 0.0, 1e4  # The flight says nothing of the scale.
    noise = _CLOSURE_NOISE_SDS * observations.noise_ppm * np.linalg.norm(weights)
    noise = max(noise, observations.noise.sd_of_sum(weights))
    fitted, fitted_sd = expected.sum() * _least_squares_ratio(observations, modelled)
    share = fitted_sd**2 / (fitted_sd**2 + noise**2)
    noise *= np.sqrt(share)
    gas = max(share * measured.sum() + (1 - share) * fitted, noise)
    ratio = gas / expected.sum()
    scatter = (share * np.sum((measured - ratio * expected) ** 2) + noise**2) / gas**2
    slopes = weights @ linear.jacobian / gas
    slopes[_GAIN] = 0
    floor = _CLOSURE_ERROR if observations.has_levels else _SURVEY_CLOSURE_ERROR
    return float(np.log(ratio)), float(scatter + slopes @ linear.covariance @ slopes + floor**2)


def _least_squares_ratio(observations: Observations, modelled: Array) -> Array:
    """Return the factor on the model that fits best, and its standard deviation."""
    whitening = whitening_matrices(observations, modelled, _DEFAULT_RELATIVE_ERROR)
    model, measured = whiten(whitening, np.column_stack([modelled, observations.enhancement_ppm])).T
    precision = model @ model
    return np.array([model @ measured / precision, np.hypot(precision**-0.5, _LEAST_SQUARES_ERROR)])


def linearise(
    observations: Observations,
    model: SourceModel,
    parameters: PlumeParameters,
    prior_sd: Array,
    rates: Array | None,
    min_error: float,
) -> tuple[Array, Linearisation]:
    """Linearise c = K(θ) q about a map, integrate θ out, and return the precision G and the rest.

    With J = ∂c/∂θ in units of θ's prior, and everything whitened,
    G = KᵀK − KᵀJ (JᵀJ + I)⁻¹ JᵀK. With no map yet, the readings stand in for the model's.
    """
    measured = observations.enhancement_ppm
    coupling = np.pad(compute_coupling(observations, model.sources, parameters), [(0, 0), (0, 2)])
    jacobian = np.zeros((len(coupling), len(prior_sd) + 1))
    jacobian[:, -1] = observations.noise_ppm  # The last parameter is an offset in the background.
    if rates is None:
        modelled = gaussian_filter1d(measured.clip(0), 2 * SMOOTHING_STEPS)
        residual, error = np.zeros(len(coupling)), min_error
    else:
        modelled = coupling[:, :-2] @ rates
        residual, error = measured - modelled, relative_error(observations, modelled, min_error)
        derivatives = _differentiate(observations, model, parameters, prior_sd, rates)
        jacobian[:, :-1], coupling[:, -2:] = derivatives
        jacobian[:, _GAIN] = prior_sd[_GAIN] * modelled
    whitening = whitening_matrices(observations, modelled, error)
    # The large products are twice as fast in single precision, whose error is far below the model's.
    coupling = whiten(whitening.astype(np.float32), coupling.astype(np.float32))
    slopes = whiten(whitening, jacobian)
    measured, residual = whiten(whitening, measured), whiten(whitening, residual)

    covariance = np.linalg.inv(slopes.T @ slopes + np.eye(slopes.shape[1]))
    cross = slopes.T.astype(np.float32) @ coupling
    step_per_rate = covariance @ cross
    # The gain is set by `mass_closure`, so its prior is centred where it stands.
    departure = np.append(np.array(parameters._replace(gain=0.0)) / prior_sd, 0)
    step_at_zero = covariance @ (slopes.T @ measured - departure)
    nonzero = coupling[coupling.any(axis=1)]

    def by_pass(columns: Array) -> Array:
        stacked = columns.reshape(len(whitening), PASS_STEPS, -1)
        rows = residual.astype(columns.dtype).reshape(len(whitening), 1, PASS_STEPS)
        return np.asarray((rows @ stacked)[:, 0])

    precision = nonzero.T @ nonzero
    precision -= cross.T @ step_per_rate.astype(np.float32)
    return precision, Linearisation(
        shift_precision=precision[-2:].copy(),
        information=coupling.T @ measured.astype(np.float32) - cross.T @ step_at_zero,
        pass_scores=by_pass(coupling) - by_pass(slopes) @ step_per_rate,
        jacobian=jacobian,
        covariance=covariance,
        parameters=parameters,
        prior_sd=prior_sd,
        step_at_zero=step_at_zero,
        step_per_rate=step_per_rate,
    )


def _differentiate(
    flight: Observations, model: SourceModel, plume: PlumeParameters, prior_sd: Array, rates: Array
) -> tuple[Array, Array]:
    """Return ∂c/∂θ for one standard deviation of each parameter, and ∂c/∂(the cells' shift)."""
    rates = thin_rates(rates, _JACOBIAN_SOURCES)
    sources, movable = model.sources.take(rates > 0), model.cell[rates > 0] >= 0
    rates = rates[rates > 0]
    base = compute_coupling(flight, sources, plume) @ rates
    slopes = np.zeros((len(base), len(prior_sd)))
    for index, name in enumerate(PlumeParameters._fields):
        if name == "gain" or (name in ("elevated_depth", "rise") and not sources.heights_m.any()):
            continue
        moved = plume._replace(**{name: plume[index] + _DIFFERENCE_SDS * prior_sd[index]})
        slopes[:, index] = compute_coupling(flight, sources, moved) @ rates - base
    steps = (_DIFFERENCE_M * movable, 1j * _DIFFERENCE_M * movable)
    shifted = [replace(sources, places=sources.places + step) for step in steps]
    changes = [compute_coupling(flight, one, plume) @ rates - base for one in shifted]
    return slopes / _DIFFERENCE_SDS, np.column_stack(changes) / _DIFFERENCE_M


def _in_passes(values: Array) -> Array:
    padding = np.zeros((-len(values) % PASS_STEPS, *values.shape[1:]), values.dtype)
    return np.concatenate([values, padding]).reshape(-1, PASS_STEPS, *values.shape[1:])
