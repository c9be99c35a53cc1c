"""The Bayesian inversion: the plumes' parameters and the map are fitted in turn, then sampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoflux.analyses.emission_map.method import likelihood
from geoflux.analyses.emission_map.method.constraint import pool
from geoflux.analyses.emission_map.method.likelihood import Linearisation
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.analyses.emission_map.method.plume import PlumeParameters, compute_coupling
from geoflux.analyses.emission_map.method.sampler import nearest_neighbours, run_chain
from geoflux.analyses.emission_map.method.source_model import SourceModel
from geoflux.core.arrays import Array

# These are judgements, tuned on simulated sites.
# The relative error has a floor in each iteration. It starts high, so that no early guess sticks.
_MIN_ERRORS = (1.0, 0.55, 0.4, 0.3, 0.2, 0.2)
_SURVEY_ERROR_FACTOR = 2.0  # a survey passes close to sources, where plumes are least regular
_COMPONENTS = 24
_FITTING_CHAINS, _FINAL_CHAINS = 5, 50
_ANNEALING = np.append(np.geomspace(0.02, 1, 130), np.ones(70))  # each sweep's inverse temperature
_KEPT_SWEEPS = np.linspace(140, len(_ANNEALING) - 1, 10).astype(int)
_FIXED_SCALE_SD, _SCALE_BOUNDS, _MAX_LOG_GAIN = 0.02, (0.5, 2.0), 1.5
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


class _Chains:
    """Markov chains that start where those of the last iteration ended."""

    def __init__(self, model: SourceModel):
        self.model, self.random = model, np.random.default_rng(0)
        self.states: list[tuple[Array, Array]] = []

    def set_likelihood(
        self, precision: Array, terms: Sequence[Linearisation], rates: Array | None
    ) -> None:
        """Project the flights' likelihood from the sources onto the basis functions."""
        precision, information = precision[:-2, :-2], sum(one.information[:-2] for one in terms)
        if rates is not None:
            precision, information = _fix_scale(precision, np.asarray(information), rates)
        basis = self.model.basis.T.tocsr()
        self.precision = np.ascontiguousarray(basis @ (basis @ precision).T)
        diagonal = np.diag_indices_from(self.precision)
        self.precision[diagonal] += 1e-12 * self.precision.diagonal().max()
        self.information = basis @ information
        self.pass_scores = (basis @ np.concatenate([t.pass_scores[:, :-2] for t in terms]).T).T
        self.neighbours = nearest_neighbours(self.precision)
        self.total = self._best_single_rate() if rates is None else float(rates.sum())
        count = _COMPONENTS + min(int(np.sum(self.model.point >= 0)), _COMPONENTS)
        prior = self.model.prior / self.model.prior.sum()
        self.states = self.states or [
            (self.random.choice(len(prior), count, p=prior), np.full(count, self.total / count))
            for _ in range(_FITTING_CHAINS)
        ]

    def _best_single_rate(self) -> float:
        norms = np.sqrt(self.precision.diagonal())
        best = np.argmax(self.information / norms)
        return float(max(self.information[best] / norms[best] ** 2, 1 / np.median(norms)))

    def draw(self, count: int, *, bootstrap: bool) -> tuple[Array, Array]:
        """Run some chains, and return their draws of the whole map and of its compact part.

        In the wild bootstrap (Wu 1986), each chain gives each pass's residuals a random sign.
        """
        weights = np.zeros((count, len(_KEPT_SWEEPS), len(self.information)))
        rows, scores = np.arange(len(_KEPT_SWEEPS))[:, None], self.pass_scores
        for chain in range(count):
            state, information = self.states[chain % len(self.states)], self.information
            if bootstrap:
                information = information + self.random.choice([-1, 1], len(scores)) @ scores
            posterior = self.precision, information, self.model.prior, self.neighbours, self.total
            functions, rates = run_chain(*posterior, *state, _ANNEALING, self.random)
            np.add.at(weights[chain], (rows, functions[_KEPT_SWEEPS]), rates[_KEPT_SWEEPS])
        draws, basis = weights.reshape(-1, len(self.information)), self.model.basis
        return (basis @ draws.T).T, (basis @ (draws * self.model.is_compact).T).T


def invert(flights: Sequence[Observations], model: SourceModel) -> Posterior:
    """Sample the rates q ≥ 0 for which K q matches every flight's enhancements.

    Each iteration linearises every flight's plumes about the last map, draws a new map, and takes
    one Gauss-Newton step. The last draws are bootstrapped, so they scatter more where the model
    fits some passes badly.
    """
    sources_known = bool((model.cell < 0).all())
    prior_sds = [likelihood.parameter_prior_sd(flight, sources_known) for flight in flights]
    plumes = [_first_guess(one, model) if sources_known else PlumeParameters() for one in flights]
    chains = _Chains(model)
    rates: Array | None = None
    for iteration, min_error in enumerate(_MIN_ERRORS, 1):
        precision, terms = np.zeros((len(model.sources) + 2,) * 2), []
        for flight, plume, prior_sd in zip(flights, plumes, prior_sds, strict=True):
            error = min_error if flight.has_levels else min(_SURVEY_ERROR_FACTOR * min_error, 1.0)
            own, term = likelihood.linearise(flight, model, plume, prior_sd, rates, error)
            precision += own
            terms.append(term)
        chains.set_likelihood(precision, terms, rates)
        last = iteration == len(_MIN_ERRORS)
        draws, compact = chains.draw(_FINAL_CHAINS if last else _FITTING_CHAINS, bootstrap=last)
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


def _fix_scale(precision: Array, information: Array, rates: Array) -> tuple[Array, Array]:
    """Hold the whole map's scale at its best fit.

    That scale's error is a factor, which a linear model cannot carry, so it is applied later.
    """
    along = precision @ rates
    scale_precision = float(rates @ along)
    extra = max(_FIXED_SCALE_SD**-2 / scale_precision - 1, 0)
    fitted = information @ rates / scale_precision
    return (
        precision + extra / scale_precision * np.outer(along, along),
        information + along * (np.clip(fitted, *_SCALE_BOUNDS) * (1 + extra) - fitted),
    )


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
    rates = likelihood.thin_rates(rates, _CLOSURE_SOURCES)
    sources, rates = model.sources.take(rates > 0), rates[rates > 0]
    ratios, variances = np.zeros((2, len(flights)))
    for index, (flight, term, plume) in enumerate(zip(flights, terms, plumes, strict=True)):
        modelled = compute_coupling(flight, sources, plume._replace(gain=0.0)) @ rates
        ratios[index], variances[index] = likelihood.mass_closure(flight, modelled, term)
    log_scale, variance, reduced_chi_square = pool(ratios, variances)
    gains = np.clip(ratios - log_scale, -_MAX_LOG_GAIN, _MAX_LOG_GAIN)
    plumes = [plume._replace(gain=gain) for plume, gain in zip(plumes, gains, strict=True)]
    return float(np.exp(log_scale)), float(np.sqrt(variance)), float(reduced_chi_square), plumes
