"""The Bayesian inversion: the plumes' parameters and the map are fitted in turn, then sampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoflux.analyses.emission_map.method import likelihood
from geoflux.analyses.emission_map.method.constraint import pool
from geoflux.analyses.emission_map.method.likelihood import Linearisation
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.core.arrays import Array
from geoflux.dispersion.chains import FINAL_CHAINS, FITTING_CHAINS, Chains
from geoflux.dispersion.plume import PlumeParameters, compute_coupling
from geoflux.dispersion.source_model import SourceModel, thin_rates

# These are judgements, tuned on simulated sites.
# The relative error has a floor in each iteration. It starts high, so that no early guess sticks.
_MIN_ERRORS = (1.0, 0.55, 0.4, 0.3, 0.2, 0.2)
_SURVEY_ERROR_FACTOR = 2.0  # a survey passes close to sources, where plumes are least regular
_MAX_LOG_GAIN = 1.5
_SHIFT_PRIOR_CELLS, _MAX_SHIFT_CELLS = 3.0, 1.5
_TRIED_ROTATIONS, _NEAR_BEST = np.radians(np.arange(-30, 31, 5)), 0.8
_CLOSURE_SOURCES = 300


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of each source's rate in kg/h, a row each, and the errors that the draws leave out."""

    draws: Array
    compact_draws: Array  # the part of each rate that is in small leaks
    plumes: Sequence[PlumeParameters]  # of each flight
    shift_covariance: Array  # of the place of all cells together, east and north
    scale_log_sd: float = 0.0  # of all rates together
    reduced_chi_square: float = 0.0  # of the flights' scales


def invert(flights: Sequence[Observations], model: SourceModel) -> Posterior:
    """Sample the rates q ≥ 0 for which K q matches every flight's enhancements.

    Each iteration linearises every flight's plumes about the last map, draws a new map, and takes
    one Gauss-Newton step. The last draws are bootstrapped, so they scatter more where the model
    fits some passes badly.
    """
    sources_known = bool((model.cell < 0).all())
    prior_sds = [likelihood.parameter_prior_sd(flight, sources_known) for flight in flights]
    plumes = [_first_guess(one, model) if sources_known else PlumeParameters() for one in flights]
    chains = Chains(model)
    rates: Array | None = None
    for iteration, min_error in enumerate(_MIN_ERRORS, 1):
        precision, terms = np.zeros((len(model.sources) + 2,) * 2), []
        for flight, plume, prior_sd in zip(flights, plumes, prior_sds, strict=True):
            error = min_error if flight.has_levels else min(_SURVEY_ERROR_FACTOR * min_error, 1.0)
            own, term = likelihood.linearise(flight, model, plume, prior_sd, rates, error)
            precision += own
            terms.append(term)
        information = np.sum([term.information[:-2] for term in terms], axis=0)
        scores = np.concatenate([term.pass_scores[:, :-2] for term in terms])
        chains.set_likelihood(precision[:-2, :-2], information, scores, rates)
        last = iteration == len(_MIN_ERRORS)
        draws, compact = chains.draw(FINAL_CHAINS if last else FITTING_CHAINS, bootstrap=last)
        rates = np.asarray(draws.mean(axis=0))
        # Known points stay where they are, so with no grid the shift gets a prior of next to nothing.
        shift, covariance = _best_shift(terms, rates, model.grid.cell_m if model.grid else 0.01)
        shift = np.zeros(2) if last else shift
        plumes = [term.update_parameters(np.append(rates, shift)) for term in terms]
        rates = model.shifted(rates, complex(*shift))
        scale, log_sd, chi_square, plumes = _close_mass(flights, model, terms, plumes, rates)
        rates = rates * scale
    return Posterior(draws * scale, compact * scale, plumes, covariance, log_sd, chi_square)


def _first_guess(observations: Observations, model: SourceModel) -> PlumeParameters:
    """Rotate the wind to meet the plume, since no gradient leads to a plume that it misses."""
    scores = np.zeros(len(_TRIED_ROTATIONS))
    for index, rotation in enumerate(_TRIED_ROTATIONS):
        coupling = compute_coupling(observations, model.sources, PlumeParameters(rotation))
        norms = np.maximum(np.linalg.norm(coupling, axis=0), 1e-300)
        scores[index] = np.max(observations.enhancement_ppm @ coupling / norms)
    near_best = _TRIED_ROTATIONS[scores >= min(_NEAR_BEST * scores.max(), scores.max())]
    return PlumeParameters(wind_rotation=float(min(near_best, key=abs)))


def _best_shift(terms: Sequence[Linearisation], rates: Array, cell_m: float) -> tuple[Array, Array]:
    """Return the shift of the whole map that fits best, and its covariance.

    A survey pins leaks to one another far better than to the ground. No leak can then move
    alone, so the chains cannot make this move themselves.
    """
    rows = np.sum([term.shift_precision for term in terms], axis=0)
    gradient = np.sum([term.information[-2:] for term in terms], axis=0) - rows[:, :-2] @ rates
    covariance = np.linalg.inv(rows[:, -2:] + np.eye(2) / (_SHIFT_PRIOR_CELLS * cell_m) ** 2)
    shift = covariance @ gradient
    return shift / max(1, np.hypot(*shift) / (_MAX_SHIFT_CELLS * cell_m)), covariance


def _close_mass(
    flights: Sequence[Observations],
    model: SourceModel,
    terms: Sequence[Linearisation],
    plumes: Sequence[PlumeParameters],
    rates: Array,
) -> tuple[float, float, float, list[PlumeParameters]]:
    """Return the factor that makes the modelled gas add up to the measured.

    With it come the standard deviation of its logarithm, the flights' reduced χ², and the plumes,
    whose gains take up what each flight differs by.
    """
    rates = thin_rates(rates, _CLOSURE_SOURCES)
    sources, rates = model.sources.take(rates > 0), rates[rates > 0]
    ratios, variances = np.zeros((2, len(flights)))
    for index, (flight, term, plume) in enumerate(zip(flights, terms, plumes, strict=True)):
        modelled = compute_coupling(flight, sources, plume._replace(gain=0.0)) @ rates
        ratios[index], variances[index] = likelihood.mass_closure(flight, modelled, term)
    log_scale, variance, reduced_chi_square = pool(ratios, variances)
    gains = np.clip(ratios - log_scale, -_MAX_LOG_GAIN, _MAX_LOG_GAIN)
    plumes = [plume._replace(gain=gain) for plume, gain in zip(plumes, gains, strict=True)]
    return float(np.exp(log_scale)), float(np.sqrt(variance)), float(reduced_chi_square), plumes
