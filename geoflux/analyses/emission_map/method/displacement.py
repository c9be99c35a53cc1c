"""How far each source would move if the lag, the compass or the plumes' rise were other than found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoflux.analyses.emission_map.method.alignment import DRAWS, Alignment
from geoflux.analyses.emission_map.method.likelihood import whiten, whitening_matrices
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.core.arrays import Array
from geoflux.dispersion.plume import PlumeParameters, Sources, compute_coupling

_STEP_M, _STEP_S, _STEP_RAD = 0.5, 0.05, 0.003  # of finite differences
# These are judgements. The damping keeps a source from sliding along a wind that cannot place it.
_RELATIVE_ERROR, _DAMPING = 0.4, 0.02
# These were set on 57 simulated sites. The first is in heights of a survey, and bearings in radians.
_ALONG_SURVEY_SD, _ACROSS_SURVEY_SD_M = 1.9, 1.6
_BEARING_SD, _LONE_BEARING_SD = (
    0.04,
    0.1,
)  # One wall cannot tell its bearing from the compass's error.


@dataclass(frozen=True, eq=False)
class Displacements:
    """Moves of some places, as east + i·north, with a row for each draw of the instruments' errors."""

    places: Array
    moves: Array

    @classmethod
    def none(cls) -> Displacements:
        return cls(np.zeros(1, complex), np.zeros((DRAWS, 1), complex))

    def at(self, places: Array) -> Array:
        """Return the moves of any places, each of which goes with the nearest that has its own."""
        return self.moves[:, np.abs(places[:, None] - self.places).argmin(axis=1)]


def find_displacements(
    flights: Sequence[Observations],
    plumes: Sequence[PlumeParameters],
    modelled_ppm: Sequence[Array],
    alignments: Sequence[Alignment],
    sources: Sources,
) -> Displacements:
    """Return each source's move Δx = −(JₓᵀJₓ)⁻¹ Jₓᵀ Jₑ e, which best undoes the errors e.

    J holds the whitened derivatives of the source's own plume, in all flights. An error slides a
    plume sideways without changing its shape, so the move stays linear well beyond its width.
    """
    normal, pull = np.zeros((len(sources), 2, 2)), np.zeros((len(sources), 2, DRAWS))
    for flight, plume, modelled, one in zip(flights, plumes, modelled_ppm, alignments, strict=True):
        trials = [
            (replace(sources, places=sources.places + _STEP_M), plume),
            (replace(sources, places=sources.places + 1j * _STEP_M), plume),
            (sources, plume._replace(lag=plume.lag + _STEP_S)),
            (sources, plume._replace(wind_rotation=plume.wind_rotation + _STEP_RAD)),
        ]
        changes = np.dstack([compute_coupling(flight, *trial) for trial in trials])
        changes -= compute_coupling(flight, sources, plume)[..., None]
        slopes = whiten(whitening_matrices(flight, modelled, _RELATIVE_ERROR), changes)
        slopes /= [_STEP_M, _STEP_M, _STEP_S, _STEP_RAD]
        products = np.einsum("isa,isb->sab", slopes[..., :2], slopes)
        normal += products[..., :2]
        pull += products[..., 2:] @ [one.lag_errors_s, one.rotation_errors]
    damping = _DAMPING * np.trace(normal, axis1=1, axis2=2) + 1e-300
    east, north = -np.linalg.solve(normal + damping[:, None, None] * np.eye(2), pull).transpose(
        1, 2, 0
    )
    return Displacements(sources.places, east + 1j * north)


def survey_shift_covariance(flights: Sequence[Observations]) -> Array:
    """Return the covariance of the whole map's place, east and north, that surveys leave open.

    A survey meets a plume only once it has risen to the track, so any error in how fast it rises
    moves all leaks along that wind. Only flights in other winds can check that.
    """
    if all(flight.has_levels for flight in flights):
        return np.zeros((2, 2))
    precision, walls = np.zeros((2, 2)), sum(flight.has_levels for flight in flights)
    bearing_sd = _BEARING_SD if walls > 1 else _LONE_BEARING_SD
    for flight in flights:
        along = np.exp(1j * np.angle(flight.wind.running_mean.mean()))
        if flight.has_levels:
            axes = [1j * along / (bearing_sd * np.std(flight.places))]
        else:
            along_sd = max(_ALONG_SURVEY_SD * np.median(flight.heights_m), _ACROSS_SURVEY_SD_M)
            axes = [along / along_sd, 1j * along / _ACROSS_SURVEY_SD_M]
        rows = np.array([np.real(axes), np.imag(axes)])
        precision += rows @ rows.T
    return np.asarray(np.linalg.inv(precision))
