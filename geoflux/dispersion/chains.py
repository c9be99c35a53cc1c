"""Draws of a map from a Gaussian likelihood of its sources' rates."""

import numpy as np

from geoflux.core.arrays import Array
from geoflux.dispersion.sampler import nearest_neighbours, run_chain
from geoflux.dispersion.source_model import SourceModel

# These are judgements, tuned on simulated sites.
_COMPONENTS = 24
FITTING_CHAINS, FINAL_CHAINS = 5, 50
_ANNEALING = np.append(np.geomspace(0.02, 1, 130), np.ones(70))  # each sweep's inverse temperature
_KEPT_SWEEPS = np.linspace(140, len(_ANNEALING) - 1, 10).astype(int)
_FIXED_SCALE_SD, _SCALE_BOUNDS = 0.02, (0.5, 2.0)


class Chains:
    """Markov chains that start where those of the last iteration ended."""

    def __init__(self, model: SourceModel):
        self.model, self.random = model, np.random.default_rng(0)
        self.states: list[tuple[Array, Array]] = []

    def set_likelihood(
        self, precision: Array, information: Array, pass_scores: Array, rates: Array | None
    ) -> None:
        """Project ln p = bᵀq − qᵀGq/2 from the sources onto the basis functions.

        ``pass_scores`` has a row for each independent stretch of readings, with its part in
        b − Gq at the last map, ``rates``.
        """
        if rates is not None:
            precision, information = _fix_scale(precision, information, rates)
        basis = self.model.basis.T.tocsr()
        self.precision = np.ascontiguousarray(basis @ (basis @ precision).T)
        diagonal = np.diag_indices_from(self.precision)
        self.precision[diagonal] += 1e-12 * self.precision.diagonal().max()
        self.information = basis @ information
        self.pass_scores = (basis @ pass_scores.T).T
        self.neighbours = nearest_neighbours(self.precision)
        self.total = self._best_single_rate() if rates is None else float(rates.sum())
        count = _COMPONENTS + min(int(np.sum(self.model.point >= 0)), _COMPONENTS)
        prior = self.model.prior / self.model.prior.sum()
        self.states = self.states or [
            (self.random.choice(len(prior), count, p=prior), np.full(count, self.total / count))
            for _ in range(FITTING_CHAINS)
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
