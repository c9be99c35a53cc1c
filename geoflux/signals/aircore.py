"""From an AirCore's trace to flight time: find the markers, stretch the clock, take the markers out."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import EMITTED_GASES
from geoflux.core.quality import Notes
from geoflux.signals.merge import epoch_seconds, typical_step
from geoflux.signals.response import Kernel, noise_level, wiener
from geoflux.signals.settings import AirCore

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

# These thresholds are judgements.
_MOST_PEAKS = 40
_PEAK_SIGMAS, _LEAST_PEAK_SHARE = 8, 0.01  # of the noise, and of the highest peak
_TIMING_COST, _FAINT_COST, _MISSING_COST = 0.3, 0.3, 1.5  # against 1 for an unlike height
_TIMING_SLACK = 0.12  # of the time between markers: the tube does not fill evenly
_HEIGHT_SLACK = 2.0  # a factor; a marker may sit on a plume
_TWIN_SLACK = 0.04  # in height and width, for a peak to pass for an unlisted marker
_CLEAN_MISFIT, _ROBUST_MISFIT = 0.005, 0.01  # of a marker's height
_CLEAN_MISFIT_RATIO, _CLEAN_AREA_RATIO = 2, 1.02  # to the least of the markers'
_FLOOR_REACH_S, _FLOOR_QUANTILE = 150.0, 0.2
_LEAD_S, _MARGIN_S, _CORE_S = 5, 20, 9  # around a marker's shape, and the part of it that is fitted
_FINE_S, _ROUNDS = 0.5, 5
_SPILL_S = 10.0  # of air beyond the first and last marker that still counts


@dataclass(frozen=True, eq=False)
class _Peaks:
    seconds: Array
    heights: Array
    widths: Array


def restore(
    trace: pd.DataFrame, start: pd.Timestamp, kernel: Kernel, settings: AirCore, notes: Notes
) -> pd.DataFrame:
    """Return the gases at each second of the flight, before and after deconvolution.

    The trace's clock is stretched to flight time between the markers. Dilution is undone, the
    markers are subtracted, and a Wiener filter undoes the tube's smearing.

    Parameters
    ----------
    trace
        What the analyser read from the tube.
    start
        The moment from which the markers' times count.
    kernel
        The response of the tube and the analyser together.

    References
    ----------
    Han et al. (2024), AMT 17, 677, sections 2.1 and 3.2.
    """
    from scipy.interpolate import CubicSpline

    marked = f"{settings.marker_gas}_ppm"
    if marked not in trace:
        raise InputError(
            f"it has no {settings.marker_gas} column to find the markers in. Name it with `columns`."
        )
    names = [f"{gas}_ppm" for gas in EMITTED_GASES if f"{gas}_ppm" in trace]
    trace = trace.dropna(subset=marked).drop_duplicates("time")
    clock = epoch_seconds(trace["time"])
    clock = clock - clock[0]
    filled = trace[names].interpolate(limit_direction="both") / settings.sample_fraction
    gases = {name: filled[name].to_numpy() for name in names}

    found = _find_markers(clock, gases[marked], settings)
    flight_s, gases[marked] = _align_and_remove(clock, gases[marked], found, kernel, settings)
    stretch = np.diff(settings.markers_s) / np.diff(found)
    notes.add(
        "aircore_markers",
        f"Found the {len(found)} AirCore markers. Between them, a second of the trace is "
        f"{stretch.min():.2f} to {stretch.max():.2f} s of flight.",
    )
    even = np.arange(np.ceil(flight_s[0]), flight_s[-1])
    last = flight_s[-1] - kernel.mean_delay_s
    covered = (even >= settings.markers_s[0] - _SPILL_S) & (even <= last)
    delayed = np.minimum(even + kernel.mean_delay_s, flight_s[-1])
    restored = {"time": start + pd.to_timedelta(even, unit="s")}
    for name, values in gases.items():
        curve = CubicSpline(flight_s, values)
        restored[name] = wiener(curve(even), 1.0, kernel, noise_level(values))
        restored[name.replace("_ppm", "_unrestored_ppm")] = curve(delayed)
    return pd.DataFrame(restored)[covered].reset_index(drop=True)


def _peaks(clock: Array, values: Array) -> _Peaks:
    from scipy.signal import find_peaks

    excess = values - np.median(values)
    least = max(
        _PEAK_SIGMAS * noise_level(values), _LEAST_PEAK_SHARE * excess.max(initial=0), 1e-12
    )
    rows, found = find_peaks(excess, prominence=least, height=least, width=0)
    keep = np.sort(np.argsort(-found["peak_heights"])[:_MOST_PEAKS])
    rows = rows[keep]
    # Each peak is placed at the top of a parabola through three samples.
    bend = np.minimum(excess[rows - 1] - 2 * excess[rows] + excess[rows + 1], -1e-300)
    shift = np.clip((excess[rows - 1] - excess[rows + 1]) / (2 * bend), -0.5, 0.5)
    seconds = clock[rows] + shift * typical_step(clock)
    return _Peaks(seconds, excess[rows] - bend * shift**2 / 2, found["widths"][keep])


def _find_markers(clock: Array, values: Array, settings: AirCore) -> Array:
    """Find the peaks that, unlike plumes, are alike in height and spaced as the stated times."""
    from scipy.interpolate import make_interp_spline

    peaks, stated = _peaks(clock, values), np.array(settings.markers_s)
    if len(peaks.seconds) < 2:
        raise InputError(
            f"it shows {len(peaks.seconds)} of the {len(stated)} markers. Check that it is the AirCore's trace."
        )
    ends = {(0, len(stated) - 1), (1, len(stated) - 1), (0, len(stated) - 2)} - {(1, 1), (0, 0)}
    pairs = combinations(range(len(peaks.seconds)), 2)
    tries = (_match(peaks, stated, pair, end) for pair in pairs for end in ends)
    _, chosen, expected = min(tries, key=lambda one: one[0])
    if (missing := np.flatnonzero(chosen < 0)).size:
        raise InputError(
            f"the marker at {stated[missing[0]]:g} s is missing: nothing like the others stands near "
            f"{expected[missing[0]]:.0f} s into the trace. Check `markers_s`, and leave out one that did not fire."
        )
    shapes = np.column_stack([peaks.heights, peaks.widths])
    twins = (np.abs(shapes / np.median(shapes[chosen], axis=0) - 1) < _TWIN_SLACK).all(axis=1)
    twins[chosen] = False
    if twins.any() and not settings.extra_peaks_are_plume:
        at = make_interp_spline(peaks.seconds[chosen], stated, k=1)(peaks.seconds[twins][0])
        raise InputError(
            f"it has an extra marker, at about {at:.0f} s of the flight. Add its time to `markers_s`, "
            "or use `extra_peaks_are_plume` if it is a plume."
        )
    return np.asarray(peaks.seconds[chosen])


def _match(
    peaks: _Peaks, stated: Array, pair: tuple[int, int], ends: tuple[int, int]
) -> tuple[float, Array, Array]:
    """Take two peaks for two markers, and return the cost, each marker's peak or -1, and its time."""
    anchors, times = peaks.seconds[list(pair)], stated[list(ends)]
    scale = (anchors[1] - anchors[0]) / (times[1] - times[0])
    expected = anchors[0] + (stated - times[0]) * scale
    slack = _TIMING_SLACK * scale * np.median(np.diff(stated))
    late = np.abs(peaks.seconds - expected[:, None]) / slack
    unlike = np.abs(np.log(peaks.heights / peaks.heights[list(pair)].min())) / np.log(_HEIGHT_SLACK)
    costs = np.where((late < 1) & (unlike < 1), _TIMING_COST * late + unlike, np.inf)
    chosen = np.where(np.isfinite(costs.min(axis=1)), costs.argmin(axis=1), -1)
    chosen[1:][np.diff(chosen) == 0] = -1
    # Markers are made to stand out, so a series of faint ripples is the poorer guess.
    faintness = np.log(peaks.heights.max() / peaks.heights[list(pair)].min())
    cost = np.where(chosen < 0, _MISSING_COST, costs.min(axis=1)).sum() + _FAINT_COST * faintness
    return float(cost), chosen, expected


def _align_and_remove(
    clock: Array, values: Array, peak_times: Array, kernel: Kernel, settings: AirCore
) -> tuple[Array, Array]:
    """Return the flight time of each sample, and the values less the markers.

    Each marker's shape is subtracted rather than its stretch cut out, so a plume beneath it stays.
    The fit is made after deconvolution, where a plume nearby no longer overlaps it.
    """
    from scipy.interpolate import CubicSpline, make_interp_spline

    starts, length = np.array(settings.markers_s), settings.marker_length_s
    first = min(np.floor(kernel.seconds[0]) - _LEAD_S, -_MARGIN_S)
    since = np.arange(first, kernel.seconds[-1] + length + _MARGIN_S, _FINE_S)
    shape = kernel.at(since + 0.5) - kernel.at(since + 0.5 - length)
    anchors, core = starts + since[shape.argmax()], (since > -_CORE_S) & (since < length + _CORE_S)
    sizes = (np.interp(peak_times, clock, values) - np.median(values)) / shape.max()
    for round_ in range(_ROUNDS):
        flight_s = make_interp_spline(peak_times, anchors, k=1)(clock)
        even = np.arange(flight_s[0], flight_s[-1], _FINE_S)
        trace = CubicSpline(flight_s, values)(even)
        around = (trace[np.abs(even - start) < _FLOOR_REACH_S] for start in starts)
        floors = np.array([[np.quantile(part, _FLOOR_QUANTILE)] for part in around])
        if round_ > 1 and len(starts) >= 3:
            shape = _measured_shape(np.interp(starts[:, None] + since, even, trace) - floors, sizes)
        sharp = np.interp(starts[:, None] + since[core], even, wiener(trace, _FINE_S, kernel, 0.0))
        template = CubicSpline(since, wiener(shape, _FINE_S, kernel, 0.0))
        shifts, sizes = _fit_markers(since[core], sharp - floors, template, float(np.median(sizes)))
        anchors = anchors - shifts * (round_ < _ROUNDS - 1)
    marker = CubicSpline(since, shape, extrapolate=False)
    return flight_s, values - sizes @ np.nan_to_num(marker(flight_s - (starts + shifts)[:, None]))


def _measured_shape(windows: Array, sizes: Array) -> Array:
    """Return the tube's true response from the smallest markers, since a plume only adds."""
    shapes = windows / sizes[:, None]
    areas = shapes.sum(axis=1)
    return np.asarray(shapes[areas <= _CLEAN_AREA_RATIO * areas.min()].mean(axis=0))


def _fit_markers(
    since: Array, windows: Array, template: "CubicSpline", size: float
) -> tuple[Array, Array]:
    """Fit each marker's shift and size. One that lies on a plume takes the clean ones' size."""
    top = size * float(template(since).max())

    def fit(window: Array, held: float | None = None) -> tuple[float, float, float]:
        def residuals(p: Array) -> Array:
            floor = p[2] + p[3] * since / np.ptp(since)
            marker = (held or p[1] * size) * template(since - p[0])
            return np.asarray((marker - window) / top + floor)

        found = least_squares(residuals, [0, 1, 0, 0], loss="soft_l1", f_scale=_ROBUST_MISFIT)
        misfit = np.sqrt(np.mean(residuals(found.x * [1, 1, 0, 0]) ** 2))
        return found.x[0], held or found.x[1] * size, float(misfit)

    shifts, sizes, misfits = np.transpose([fit(window) for window in windows])
    clean = misfits <= max(_CLEAN_MISFIT_RATIO * misfits.min(), _CLEAN_MISFIT)
    for i in np.flatnonzero(~clean):
        shifts[i], sizes[i], _ = fit(windows[i], float(np.median(sizes[clean])))
    return shifts, sizes
