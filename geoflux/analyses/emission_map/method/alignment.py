"""The search for the inlet's lag and the compass's error, which all of an instrument's flights share.

Both move plumes by more than their width, so no gradient leads to them. A coarse map is therefore
fitted at each node of a grid, and its misfit gives their joint posterior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numba import njit
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.core.arrays import Array
from geoflux.dispersion.plume import PlumeParameters, Sources, compute_coupling
from geoflux.dispersion.source_model import CoarseSite

DRAWS = 32
_LAGS_S = np.concatenate([[-4, -2], np.arange(0, 12), np.arange(12, 22, 1.5), np.arange(23, 32, 2)])
_ROTATIONS = np.radians(np.arange(-32, 33, 8))
_FINE_LAGS_S, _FINE_ROTATIONS = np.arange(-4, 30.1, 0.25), np.radians(np.arange(-32, 33))
# The priors are judgements. Most inlets are a few seconds late, and few lags are negative.
_LAG_SD_S, _EARLY_SD_S, _LONG_LAG_WEIGHT = 5.5, 0.7, 0.004
# With these counts of independent readings, errors on 40 simulated sites matched the posterior's.
_READINGS_ON_WALLS, _READINGS_ON_SURVEY, _MISFIT_FLOOR = 8, 24, 0.08
# The rest are judgements, tuned on those sites.
_LEAST_ODDS = 2.0  # against no error at all, for an error to be corrected
_SHOWN_LAG_SD_S = 2.0
_STEP_CELLS, _SMOOTHING_S, _PLUME_FLOOR, _NOISE_FLOOR_SDS = 0.4, 0.8, 0.03, 5
_HEIGHT_BANDS, _MAX_BAND_GAIN = 6, 2.5
_NARROWER = -0.2  # the coarse cells and steps already widen each plume
_RIDGE, _SWEEPS = 1e-3, 40
_SUSPECT_MISFIT, _SUSPECT_SHARE, _REVERSED_MISFIT = 0.4, 0.6, 0.6


@dataclass(frozen=True, eq=False)
class Alignment:
    """The corrections to an instrument's flights, and draws of the errors that they may leave."""

    lag_s: float
    rotation: float  # of the wind, anticlockwise, in radians
    lag_errors_s: Array
    rotation_errors: Array
    is_lag_known: bool
    is_reversed: bool = False  # whether the files give where the wind blows to

    @classmethod
    def none(cls) -> Alignment:
        """Return that of flights that need no search."""
        return cls(0.0, 0.0, np.zeros(DRAWS), np.zeros(DRAWS), is_lag_known=False)

    @property
    def wind_factor(self) -> complex:
        """The factor that corrects a wind written as east + i·north."""
        return complex(np.exp(1j * self.rotation) * (-1 if self.is_reversed else 1))


def align(
    flights: Sequence[Observations],
    aligned: Sequence[Observations],
    site: CoarseSite,
    rotation_sd: float,
    *,
    is_lag_known: bool,
) -> Alignment:
    """Find one lag and one rotation for some flights, beside others that are already ``aligned``."""
    lags = np.zeros(1) if is_lag_known else _LAGS_S
    own = [_CoarseFlight.of(flight, site.cell_m, lags) for flight in flights]
    fixed = [_CoarseFlight.of(flight, site.cell_m, 0 * lags) for flight in aligned]
    counts = [
        _READINGS_ON_WALLS if f.has_levels else _READINGS_ON_SURVEY for f in (*flights, *aligned)
    ]

    def search(sources: Sources, offset: float) -> tuple[Array, float, Array]:
        misfits, rates = _scan(own, fixed, sources, _ROTATIONS + offset)
        log_likelihood = -np.log(misfits + _MISFIT_FLOOR) @ counts / 2
        best = np.unravel_index(log_likelihood.argmax(), log_likelihood.shape)
        return log_likelihood, float(misfits[best][: len(own)].mean()), rates[best]

    log_likelihood, misfit, rates = search(site.sources, 0)
    near, is_reversed = site.sources.take(site.is_near), False
    is_suspect = misfit > _SUSPECT_MISFIT or rates @ site.is_near < _SUSPECT_SHARE * rates.sum()
    # Beside one wall alone, a neighbour's plume would pass for the site's in a reversed wind.
    if is_suspect and any(_is_around(flight, near.places.mean()) for flight in flights):
        reversed_likelihood, reversed_misfit, _ = search(near, np.pi)
        if is_reversed := reversed_misfit < _REVERSED_MISFIT * misfit:
            log_likelihood = reversed_likelihood
    return replace(_summarise(log_likelihood, rotation_sd, is_lag_known), is_reversed=is_reversed)


def _is_around(flight: Observations, centre: complex) -> bool:
    """Tell whether a track passes both upwind and downwind of a place."""
    along = ((flight.places - centre) * flight.wind.running_mean.mean().conjugate()).real
    return bool(np.quantile(along, 0.1) < 0 < np.quantile(along, 0.9))


def _summarise(log_likelihood: Array, rotation_sd: float, is_lag_known: bool) -> Alignment:
    """Interpolate the grid, add the priors, and correct each error that the readings favour."""
    lags, rotations = np.zeros(1) if is_lag_known else _FINE_LAGS_S, _FINE_ROTATIONS
    fine = CubicSpline(_ROTATIONS, log_likelihood)(rotations)
    fine = fine if is_lag_known else CubicSpline(_LAGS_S, fine, axis=1)(lags)
    lag_prior = np.exp(-((lags / np.where(lags < 0, _EARLY_SD_S, _LAG_SD_S)) ** 2) / 2)
    lag_prior += _LONG_LAG_WEIGHT
    rotation_prior = np.exp(-((rotations / rotation_sd) ** 2) / 2)
    posterior = np.exp(fine - fine.max()).T * lag_prior[:, None] * rotation_prior
    posterior /= posterior.sum()

    def correction(values: Array, marginal: Array) -> float:
        is_favoured = marginal.max() > _LEAST_ODDS * marginal[np.abs(values).argmin()]
        return float(values @ marginal) if is_favoured else 0.0

    lag, rotation = correction(lags, posterior.sum(1)), correction(rotations, posterior.sum(0))
    # Each lag is at an even quantile, and its rotation at a quantile of the golden-ratio sequence.
    evenly = (np.arange(DRAWS) + 0.5) / DRAWS
    rows = np.searchsorted(np.cumsum(posterior.sum(1)), evenly)
    given = np.cumsum(posterior[rows], axis=1) / posterior[rows].sum(axis=1, keepdims=True)
    columns = (given < (evenly * DRAWS * (np.sqrt(5) - 1) / 2 % 1)[:, None]).sum(axis=1)
    is_shown = bool(np.std(lags[rows]) < _SHOWN_LAG_SD_S)
    return Alignment(lag, rotation, lags[rows] - lag, rotations[columns] - rotation, is_shown)


@dataclass(frozen=True, eq=False)
class _CoarseFlight:
    """A flight smoothed along its track, weighted so that faint plumes count too, and read at each lag."""

    observations: Observations
    smoothing_steps: float
    stride: int
    weights: Array
    readings: Array  # a column for each lag
    bands: Array  # of height

    @classmethod
    def of(cls, flight: Observations, cell_m: float, lags_s: Array) -> _CoarseFlight:
        spacing_m = max(flight.step_m, float(np.median(np.abs(np.diff(flight.places)))))
        stride = max(1, round(_STEP_CELLS * cell_m / spacing_m))
        # A plume must be broader than the gap between the lags tried, or the right one is missed.
        smoothing = max(_STEP_CELLS * stride, _SMOOTHING_S / np.median(np.diff(flight.seconds)))
        smooth = gaussian_filter1d(flight.enhancement_ppm, smoothing)
        readings = np.interp(flight.seconds[::stride, None] + lags_s, flight.seconds, smooth)
        envelope = gaussian_filter1d(readings.max(axis=1).clip(0), 3)
        floor = _PLUME_FLOOR * envelope.max() + _NOISE_FLOOR_SDS * flight.noise_ppm
        # A late inlet never read the last air, whose missing plumes would count against its lag.
        last_s = flight.seconds[-1] - min(lags_s.max(), 2 * _LAG_SD_S, flight.seconds[-1] / 2)
        weights = ((flight.seconds[::stride] <= last_s) / np.sqrt(envelope + floor))[:, None]
        weights /= np.sqrt(np.sum((weights * readings) ** 2) / len(lags_s)) + 1e-300
        edges = np.linspace(0, 1, _HEIGHT_BANDS + 1 if flight.has_levels else 2)[1:-1]
        heights = flight.heights_m[::stride]
        bands = np.digitize(heights, np.quantile(heights, edges))
        return cls(flight, smoothing, stride, weights, weights * readings, bands)

    def coupling(self, sources: Sources, rotation: float) -> Array:
        """Return K, scaled to each band's gas so that the plumes' unknown depth matters little."""
        plume = PlumeParameters(wind_rotation=rotation, width=_NARROWER)
        coupling = compute_coupling(self.observations, sources, plume).astype(np.float32)
        coupling = gaussian_filter1d(coupling, self.smoothing_steps, axis=0, truncate=3)
        coupling = coupling[:: self.stride] * self.weights
        measured = np.bincount(self.bands, self.readings.clip(0).mean(axis=1))
        modelled = np.bincount(self.bands, coupling.sum(axis=1)) + 1e-30
        overall = measured.sum() / modelled.sum()
        most = 1 if sources.heights_m.any() else _MAX_BAND_GAIN
        gains = np.clip(measured / modelled, overall / most, overall * most)
        return np.asarray(coupling * gains[self.bands, None])


def _scan(
    own: list[_CoarseFlight], fixed: list[_CoarseFlight], sources: Sources, rotations: Array
) -> tuple[Array, Array]:
    """Return each flight's unexplained share, and the rates, by rotation and by lag."""
    unrotated, misfits, rates = [flight.coupling(sources, 0) for flight in fixed], [], []
    for rotation in rotations:
        couplings = [flight.coupling(sources, rotation) for flight in own] + unrotated
        pairs = list(zip(couplings, (flight.readings for flight in own + fixed), strict=True))
        precision = np.sum([coupling.T @ coupling for coupling in couplings], axis=0)
        ridge = _RIDGE * np.median(precision.diagonal()) + 1e-9 * precision.max() + 1e-300
        information = np.sum([readings.T @ coupling for coupling, readings in pairs], axis=0)
        rates.append(_solve_non_negative(precision + ridge * np.eye(len(sources)), information))
        misfits.append(
            [_unexplained(coupling @ rates[-1].T, readings) for coupling, readings in pairs]
        )
    return np.transpose(misfits, (0, 2, 1)), np.array(rates)


def _unexplained(modelled: Array, readings: Array) -> Array:
    """Return the share of each column's sum of squares that no multiple of the model explains."""
    products = np.sum(modelled**2, axis=0) * np.sum(readings**2, axis=0) + 1e-300
    return np.asarray(1 - np.sum(modelled * readings, axis=0).clip(0) ** 2 / products)


@njit(cache=True, nogil=True, fastmath=True)
def _solve_non_negative(precision: Array, information: Array) -> Array:
    """Minimise qᵀGq/2 − bᵀq over q ≥ 0 for each row b, by coordinate descent."""
    rates = np.zeros_like(information)
    for row in range(len(information)):
        gradient = information[row].copy()
        for _ in range(_SWEEPS):
            for source in range(len(gradient)):
                step = max(gradient[source] / precision[source, source], -rates[row, source])
                if step != 0:
                    rates[row, source] += step
                    for other in range(len(gradient)):
                        gradient[other] -= step * precision[source, other]
    return rates
