"""The Markov chain, whose every draw is a sum of a few dozen non-negative leaks.

A leak has a rate and a basis function: a cell, a known point, a patch, or a whole area.
Its rate has a heavy-tailed prior, so that most leaks are negligible and a few are large, as at
real sites. The likelihood is Gaussian, ln p = bᵀq − qᵀGq/2, so no step touches the samples.
"""

import math

import numpy as np
from numba import njit

from geoflux.core.arrays import Array

# These are judgements, tuned on simulated sites.
_PRIOR_SCALE = 0.004  # of a leak's rate, as a share of the site's total
_NEIGHBOURS, _LOCAL_PROPOSALS = 12, 2
_TAIL_SDS = 0.3  # beyond this, a truncated normal is quicker to draw from an exponential


def nearest_neighbours(precision: Array) -> Array:
    """Return, for each basis function, those that the readings find hardest to tell from it."""
    norms = np.sqrt(np.diag(precision))
    correlation = precision / norms[:, None] / norms
    count = min(_NEIGHBOURS, len(precision) - 1)
    np.fill_diagonal(correlation, -2 if count else 1)
    return np.argpartition(-correlation, max(count - 1, 0), axis=1)[:, : max(count, 1)].copy()


@njit(cache=True, nogil=True, error_model="numpy")
def run_chain(
    precision: Array,
    information: Array,
    prior: Array,
    neighbours: Array,
    total: float,
    basis: Array,
    rates: Array,
    annealing: Array,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """Return each leak's basis function and rate after each sweep of Metropolis-within-Gibbs.

    ``precision`` is G, ``information`` is b, and ``prior`` has each basis function's probability.
    The site's ``total`` scales the prior of the rates. The chain starts from ``basis`` and
    ``rates``, and changes them in place. ``annealing`` has each sweep's inverse temperature β,
    which lets the chain cross between modes while it is below 1.
    """
    leaks = len(basis)
    basis_trace = np.empty((len(annealing), leaks), np.int64)
    rate_trace = np.empty((len(annealing), leaks))
    cumulative = np.cumsum(prior)
    decay = np.empty(leaks)
    for sweep, beta in enumerate(annealing):
        for leak in range(leaks):
            # An exponential whose own scale is drawn from a gamma has a power-law tail.
            scale = _PRIOR_SCALE * total + rates[leak]
            decay[leak] = -math.log(random.random() * random.random()) / scale + 1 / total
            rates[leak] = 0.0
            here = basis[leak]
            slope = beta * _slope(precision, information, basis, rates, here) - decay[leak]
            evidence = _log_evidence(slope, beta * precision[here, here])
            for attempt in range(1 + _LOCAL_PROPOSALS):
                if attempt == 0:
                    there = np.searchsorted(cumulative, random.random() * cumulative[-1])
                    odds = 1.0
                else:
                    there = neighbours[here, int(random.random() * neighbours.shape[1])]
                    if not _is_among(neighbours, there, here):
                        continue
                    odds = prior[there] / prior[here]
                new_slope = beta * _slope(precision, information, basis, rates, there) - decay[leak]
                new_evidence = _log_evidence(new_slope, beta * precision[there, there])
                if math.log(random.random() / odds) < new_evidence - evidence:
                    here, slope, evidence = there, new_slope, new_evidence
            basis[leak] = here
            rates[leak] = _truncated_normal(slope, beta * precision[here, here], random)
        for leak in range(leaks):
            _transfer(precision, information, basis, rates, decay, beta, leak, random)
        basis_trace[sweep], rate_trace[sweep] = basis, rates
    return basis_trace, rate_trace


@njit(cache=True, nogil=True, inline="always")
def _transfer(
    precision: Array,
    information: Array,
    basis: Array,
    rates: Array,
    decay: Array,
    beta: float,
    taker: int,
    random: np.random.Generator,
) -> None:
    """Move rate between two leaks: the readings often fix their sum far better than either."""
    giver = int(random.random() * len(basis))
    if giver == taker:
        return
    a, b = basis[taker], basis[giver]
    curvature = beta * (precision[a, a] + precision[b, b] - 2 * precision[a, b])
    slope = _slope(precision, information, basis, rates, a)
    slope -= _slope(precision, information, basis, rates, b)
    both = rates[taker] + rates[giver]
    step = random.standard_normal() / math.sqrt(max(curvature, 0.0) / 4 + 4 / both**2)
    if not -rates[taker] < step < rates[giver]:
        return
    log_ratio = step * (beta * slope - decay[taker] + decay[giver]) - curvature * step**2 / 2
    if math.log(random.random()) < log_ratio:
        rates[taker] += step
        rates[giver] -= step


@njit(cache=True, nogil=True, inline="always")
def _slope(precision: Array, information: Array, basis: Array, rates: Array, at: int) -> float:
    """Return b − Gq for one basis function."""
    slope = information[at]
    for leak in range(len(basis)):
        slope -= precision[basis[leak], at] * rates[leak]
    return float(slope)


@njit(cache=True, nogil=True, inline="always")
def _is_among(neighbours: Array, row: int, function: int) -> bool:
    for column in range(neighbours.shape[1]):  # noqa: SIM110 (numba has no generators)
        if neighbours[row, column] == function:
            return True
    return False


@njit(cache=True, nogil=True, error_model="numpy")
def _log_evidence(slope: float, curvature: float) -> float:
    """Return ln ∫₀^∞ exp(slope·q − curvature·q²/2) dq."""
    z = slope / math.sqrt(curvature)
    if z < -20:  # Here erfc nears underflow, and its asymptote serves.
        return -math.log(-slope)
    return z * z / 2 + math.log(math.erfc(-z / math.sqrt(2)) * math.sqrt(math.pi / 2 / curvature))


@njit(cache=True, nogil=True, error_model="numpy")
def _truncated_normal(slope: float, curvature: float, random: np.random.Generator) -> float:
    """Draw from exp(slope·q − curvature·q²/2) on q > 0; in the tail, by Robert's (1995) method."""
    edge = -slope / math.sqrt(curvature)
    while edge < _TAIL_SDS:
        beyond = random.standard_normal() - edge
        if beyond > 0:
            return float(beyond / math.sqrt(curvature))
    decay = (edge + math.sqrt(edge * edge + 4)) / 2
    while True:
        beyond = random.standard_exponential() / decay
        if random.random() < math.exp(-((edge + beyond - decay) ** 2) / 2):
            return float(beyond / math.sqrt(curvature))
