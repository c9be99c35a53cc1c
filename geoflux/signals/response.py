"""Undo a slow sensor or a sampler: kernels, the Wiener filter, and the Allan deviation."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.optimize import least_squares
from scipy.special import ndtr

from geoflux.core.arrays import Array, robust_sd
from geoflux.core.errors import InputError
from geoflux.signals.merge import typical_step
from geoflux.signals.settings import Response

_FWHM = 2.354820
_PULSE_SMOOTHING = 5  # samples, as in Han et al. (2024)
# The rest are judgements.
_LEAST_NOISE_TO_SIGNAL = 1e-3  # no kernel is known well enough to amplify more than this allows
_GAP_STEPS, _SHORTEST_STRETCH = 5, 8
_REACH_SIGMAS, _REACH_CONSTANTS, _KERNEL_POINTS = 5, 9, 4001  # how far a kernel is tabulated
_FEWEST_SAMPLES, _CLEAR_SIGMAS = 10, 10  # in the record of a pulse or a step
_START_LEVELS = (0.08, 0.7)  # of a step, whose times give the fit's first guess
_SECOND_CONSTANT_MISFIT = 0.8  # of the squared misfit with one
_PADDING_SAMPLES = 20
_DERIVATIVE_POINTS, _DERIVATIVE_ORDER = 15, 4


@dataclass(frozen=True, eq=False)
class Kernel:
    """A response, held as the share of a step that has arrived at each time."""

    seconds: Array
    arrived: Array

    @classmethod
    def of(cls, response: Response) -> Kernel:
        """Tabulate a dead time, then 1 − a exp(−t/τ₁) − (1 − a) exp(−t/τ₂), then a blur.

        References
        ----------
        Kunz et al., amt-2019-221, equation 2.
        """
        constants, blur = np.array(response.time_constants_s), response.width_s / _FWHM
        shares = [response.first_share, 1 - response.first_share] if len(constants) == 2 else [1.0]
        edge, tail = _REACH_SIGMAS * blur, _REACH_CONSTANTS * constants.max(initial=0)
        since = np.linspace(-edge - 0.01, tail + edge + 0.01, _KERNEL_POINTS)
        if not len(constants):
            return cls(since + response.dead_time_s, ndtr(since / max(blur, 1e-6)))
        arrived = 1 - np.exp(-np.maximum(since, 0)[:, None] / constants) @ shares
        if blur:
            arrived = gaussian_filter1d(arrived, blur / (since[1] - since[0]), mode="nearest")
        return cls(since + response.dead_time_s, arrived / arrived[-1])

    @classmethod
    def from_pulse(cls, seconds: Array, values: Array) -> Kernel:
        """Build it from the smoothed answer to a short pulse at the record's start.

        References
        ----------
        Han et al. (2024), AMT 17, 677, section 3.2.
        """
        known = np.isfinite(values)
        seconds, values = seconds[known] - seconds[0], values[known]
        smooth = uniform_filter1d(values, _PULSE_SMOOTHING, mode="nearest")
        excess = np.maximum(smooth - smooth.min(initial=np.inf), 0)
        has_peak = len(excess) >= _FEWEST_SAMPLES and 0 < excess.argmax() < len(excess) - 1
        if not has_peak or excess.max() < _CLEAR_SIGMAS * noise_level(values):
            raise InputError(
                "the pulse record holds no clear peak. Give the analyser's whole answer to one short pulse."
            )
        edges = np.append(1.5 * seconds[0] - seconds[1] / 2, seconds + np.gradient(seconds) / 2)
        amounts = np.append(0, np.cumsum(excess * np.diff(edges)))
        return cls(edges, amounts / amounts[-1])

    def at(self, seconds: Array) -> Array:
        """Return the share of a step that has arrived after these times."""
        return np.asarray(np.interp(seconds, self.seconds, self.arrived))

    @property
    def mean_delay_s(self) -> float:
        """The mean delay ∫ t g(t) dt, where g is the response to a pulse."""
        return float((self.seconds[1:] + self.seconds[:-1]) / 2 @ np.diff(self.arrived))

    def weights(self, lags: Array, step_s: float) -> Array:
        """Return each lag's weight. Differencing the step keeps its first, steepest part."""
        return np.asarray(self.at((lags + 0.5) * step_s) - self.at((lags - 0.5) * step_s))

    def transfer(self, step_s: float, count: int) -> Array:
        """Return its spectrum for ``count`` samples."""
        first, last = self.seconds[[0, -1]] / step_s
        lags = np.arange(np.floor(first) - 1, np.ceil(last) + 2)
        return np.fft.rfft(np.bincount(lags.astype(int) % count, self.weights(lags, step_s), count))


def noise_level(values: Array) -> float:
    """Estimate the white noise from second differences, which a smooth signal hardly enters."""
    return robust_sd(np.diff(values, 2)) / np.sqrt(6) if len(values) > 2 else 0.0


def fit_step(seconds: Array, values: Array) -> Response:
    """Fit a dead time and one or two time constants to a step made at the record's start.

    A second constant is kept only where it cuts the squared misfit by a fifth.

    References
    ----------
    Kunz et al., amt-2019-221, section 3.2.
    """
    known = np.isfinite(values)
    seconds, values = seconds[known] - seconds[0], values[known]
    least = _CLEAR_SIGMAS * noise_level(values)
    if len(values) < _FEWEST_SAMPLES or abs(values[-1] - values[0]) <= least:
        raise InputError(
            "the step record shows no step. Start it when the gas is switched, and end it when it has settled."
        )
    share = (values - values[0]) / (values[-1] - values[0])
    onset, most = (float(seconds[np.argmax(share > level)]) for level in _START_LEVELS)
    slow = max(most - onset, typical_step(seconds))

    def residuals(p: Array) -> Array:
        since = np.maximum(seconds - p[2], 0)
        left = np.exp(-since / p[3])
        if len(p) > 4:
            left = p[5] * left + (1 - p[5]) * np.exp(-since / p[4])
        return np.asarray(p[0] + p[1] * (1 - left) - share)

    low, high = [-1, 0, 0, 1e-2, 1e-2, 0], [1, 5, seconds[-1], 1e4, 1e4, 1]
    start = [0, 1, max(onset - 0.7 * typical_step(seconds), 0), 1.5 * slow, slow / 4, 0.5]
    one, two = (least_squares(residuals, start[:n], bounds=(low[:n], high[:n])) for n in (4, 6))
    if two.cost > _SECOND_CONSTANT_MISFIT * one.cost - 1e-12:
        return Response(dead_time_s=one.x[2], time_constants_s=(one.x[3],))
    dead, first, second, part = two.x[2:]
    (longer, its_share), (shorter, _) = sorted([(first, part), (second, 1 - part)], reverse=True)
    return Response(dead_time_s=dead, time_constants_s=(longer, shorter), first_share=its_share)


def _by_stretch(seconds: Array, values: Array, work: Callable[[Array, float], Array]) -> Array:
    """Apply a filter for even sampling to each unbroken stretch of an uneven record."""
    from scipy.interpolate import PchipInterpolator

    known = np.flatnonzero(np.isfinite(values) & (np.diff(seconds, prepend=-np.inf) > 0))
    native = typical_step(seconds[known])
    breaks = np.flatnonzero(np.diff(seconds[known]) > _GAP_STEPS * native) + 1
    result = values.astype(float)
    for start, stop in pairwise([0, *breaks.tolist(), len(known)]):
        rows = known[start:stop]
        if len(rows) >= _SHORTEST_STRETCH:
            times = seconds[rows] - seconds[rows[0]]
            even = np.linspace(0, times[-1], round(times[-1] / native) + 1)
            # A monotone interpolant adds no overshoot of its own for the filter to amplify.
            filtered = work(PchipInterpolator(times, values[rows])(even), even[1])
            result[rows] = np.interp(times, even, filtered)
    return result


def wiener(values: Array, step_s: float, kernel: Kernel, noise: float) -> Array:
    """Undo a response G with the filter H = G* / (|G|² + 1/SNR).

    It is scaled to pass the mean whole, so that a peak keeps its area.

    Parameters
    ----------
    values
        Evenly sampled, ``step_s`` apart.
    noise
        The standard deviation of their white noise, which sets the SNR.

    References
    ----------
    Han et al. (2024), AMT 17, 677, equation 15, which omits the conjugate.
    """
    reach = int(np.abs(kernel.seconds).max() / step_s) + _PADDING_SAMPLES
    # The ends are held level and then eased together, so that the transform sees no jump.
    first, last = np.full(2 * reach, values[0]), np.full(2 * reach, values[-1])
    ease = last[0] + (first[0] - last[0]) * (1 - np.cos(np.linspace(0, np.pi, 6 * reach))) / 2
    ring = np.concatenate([values, last, ease, first])
    gain = kernel.transfer(step_s, len(ring))
    ratio = max(noise**2 / max(float(np.var(values)), 1e-300), _LEAST_NOISE_TO_SIGNAL)
    restoring = gain.conj() / (np.abs(gain) ** 2 + ratio) * (1 + ratio)
    return np.fft.irfft(np.fft.rfft(ring) * restoring, len(ring))[: len(values)]


def deconvolve(seconds: Array, values: Array, kernel: Kernel) -> Array:
    """Apply the Wiener filter to a record that may be uneven or have gaps."""
    level = noise_level(values[np.isfinite(values)])
    return _by_stretch(seconds, values, lambda even, step: wiener(even, step, kernel, level))


def smooth(seconds: Array, values: Array, width_s: float) -> Array:
    """Smooth the record by a Gaussian that is ``width_s`` wide at half height."""
    sigma_s = width_s / _FWHM
    return _by_stretch(
        seconds, values, lambda even, step: gaussian_filter1d(even, sigma_s / step, mode="nearest")
    )


def undo_first_order(seconds: Array, values: Array, time_constant_s: float) -> Array:
    """Undo a first-order sensor: true = measured + τ · d(measured)/dt, by Savitzky-Golay.

    References
    ----------
    Kunz et al., amt-2019-221, equation 1, whose k is 1/τ.
    """
    from scipy.signal import savgol_filter

    def corrected(even: Array, step: float) -> Array:
        points = min(_DERIVATIVE_POINTS, len(even))
        slope = savgol_filter(even, points, _DERIVATIVE_ORDER, deriv=1, delta=step)
        return np.asarray(even + time_constant_s * slope)

    return _by_stretch(seconds, values, corrected)


def allan_deviation(seconds: Array, values: Array) -> tuple[Array, Array]:
    """Return averaging times, and the overlapping Allan deviation: σ² = ½ mean (ȳ_next − ȳ)²."""
    known = np.isfinite(values)
    sums = np.append(0, np.cumsum(values[known] - values[known].mean()))
    counts = np.unique(np.geomspace(1, max(1, len(sums) // 5), 20).astype(int))
    deviations = [
        np.sqrt(np.mean((sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n]) ** 2) / 2) / n
        for n in counts
    ]
    return counts * typical_step(seconds[known]), np.array(deviations)
