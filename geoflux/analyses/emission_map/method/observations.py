"""One flight or survey, as the inversion takes it: enhancements along a track, and the wind."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from geoflux.core import air
from geoflux.core.arrays import Array, group_means, runs
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion import surface_layer
from geoflux.dispersion.plume import Receptors, WindHistory
from geoflux.dispersion.surface_layer import SurfaceLayer
from geoflux.signals.airborne import wind_of
from geoflux.signals.background import Background, fit_background
from geoflux.signals.noise import NoiseSpectrum, fit_noise_spectrum

# These are judgements. The limits on steps and ticks bound the time and the memory.
SMOOTHING_STEPS = 1.5
_MIN_STEPS, _MAX_STEPS, _MAX_WIND_TICKS = 10, 1400, 50_000
_STEPS_ACROSS, _MIN_STEP_M = 250, 0.5
_STEP_S = 30.0  # of standing still, which counts as a step
_BACKGROUND_WINDOW_S, _BACKGROUND_PIECE_S = 900.0, 300.0
_SIGNIFICANT_SDS, _MIN_NOISE_SHARE = 4, 1e-4  # the second is of the highest enhancement
_EDGE_STEPS, _EDGE_SDS = (8, 24), 6
_MIN_LEVEL_SPAN_M, _MIN_LEVEL_SPAN_SHARE = 4, 0.25
_LOW_AND_HIGH, _LEAST_EXCESS_PPM = (0.05, 0.98), 2.0  # No sensor wanders by its whole background.
_CALM_M_S, _MEAN_WIND_S = 0.5, 150.0
_LOWEST_ANEMOMETER_M, _MIN_SHARE_ALOFT = 1.0, 0.2


@dataclass(frozen=True, eq=False)
class Observations(Receptors):
    """Samples averaged over even steps of the track."""

    enhancement_ppm: Array
    noise_ppm: float  # the scatter about the background, with the sensor's wander
    noise: NoiseSpectrum  # by step
    background_ppm: float
    wind_on_board: bool
    stands_high: bool = False  # whether some readings are far above the lowest, whatever was fitted

    @property
    def wind_from_deg(self) -> float:
        mean = self.wind.running_mean.mean()
        return float(air.wind_direction(mean.real, mean.imag))

    @property
    def smoothed_ppm(self) -> Array:
        return np.asarray(gaussian_filter1d(self.enhancement_ppm, SMOOTHING_STEPS))

    @property
    def significant_ppm(self) -> Array:
        """The enhancement where it stands well clear of the noise, and 0 elsewhere."""
        clear = self.smoothed_ppm > _SIGNIFICANT_SDS * self.noise_ppm
        return np.asarray(self.smoothed_ppm * clear * (clear.sum() >= _MIN_STEPS))

    @property
    def has_levels(self) -> bool:
        """Whether the track shows how deep the plume is."""
        low, high = np.quantile(self.heights_m, [0.1, 0.9])
        return bool(high - low > max(_MIN_LEVEL_SPAN_M, _MIN_LEVEL_SPAN_SHARE * low))


def build_observations(
    samples: pd.DataFrame,
    gas: str,
    wind_height_m: float | None,
    roughness_m: float | None,
    notes: Notes,
) -> Observations:
    """Take off the background, fit the wind profile, and average along the track.

    The samples have ``seconds``, ``easting_m``, ``northing_m``, ``height_m``, both wind components,
    ``air_density_kg_m3`` and the gas; and u* and L where they were measured. ``wind_height_m`` is
    None if the wind was measured beside the inlet.
    """
    samples = samples.assign(seconds=samples["seconds"] - samples["seconds"].iloc[0])
    layer, tick_s, wind = _fit_wind(samples, wind_height_m, roughness_m, notes)
    samples = samples.dropna(subset=f"{gas}_ppm")
    step, step_m = _steps(samples)

    def mean(column: str) -> Array:
        return group_means(step, samples[column].to_numpy())

    seconds, values = mean("seconds"), mean(f"{gas}_ppm")
    if len(seconds) < _MIN_STEPS:
        raise InputError(f"it has too few {gas} readings along its track to map.")
    places, heights = mean("easting_m") + 1j * mean("northing_m"), mean("height_m").clip(0)
    along_wind = places * np.exp(-1j * np.angle(wind.mean()))
    pieces = (seconds // _BACKGROUND_PIECE_S).astype(int)
    background = fit_background(
        seconds, heights, values, pieces, _BACKGROUND_WINDOW_S, places=along_wind, side=1
    )
    enhancement = values - background.values
    quiet = _without_plumes(enhancement, background)
    scatter = float(np.sqrt(np.mean(enhancement[quiet] ** 2)))
    running_mean = gaussian_filter1d(wind, _MEAN_WIND_S / tick_s, mode="reflect")
    ticks = np.arange(len(wind)) * tick_s
    run = np.concatenate([[0], np.cumsum(wind[1:] + wind[:-1]) * tick_s / 2])
    return Observations(
        seconds=seconds,
        places=places,
        velocities=np.gradient(places) / np.maximum(np.gradient(seconds), 1e-3),
        heights_m=heights,
        enhancement_ppm=enhancement,
        ppm_per_kg_m3=1 / (mean("air_density_kg_m3") * air.kg_per_kg_per_ppm(gas)),
        noise_ppm=max(scatter, _MIN_NOISE_SHARE * float(np.abs(enhancement).max()), 1e-7),
        noise=fit_noise_spectrum(background.record, quiet),
        background_ppm=float(np.median(background.values)),
        step_m=step_m,
        layer=layer,
        wind=WindHistory(tick_s, run, np.interp(seconds, ticks, running_mean)),
        wind_on_board=wind_height_m is None,
        stands_high=_stands_high(samples[f"{gas}_ppm"].to_numpy()),
    )


def _stands_high(ppm: Array) -> bool:
    """Tell whether a record holds gas that a background, fitted to too few clean readings, may hide."""
    low, high = np.quantile(ppm, _LOW_AND_HIGH)
    return bool(high - low > max(low, _LEAST_EXCESS_PPM))


def _without_plumes(enhancement: Array, background: Background) -> Array:
    """Mark the steps that hold only noise.

    A long crest of a sensor's wander can stand as high as a plume, but it rises no faster than the
    rest of the record does.
    """
    smooth = gaussian_filter1d(enhancement, SMOOTHING_STEPS)
    quiet, at_edge = background.quiet.copy(), np.zeros(len(smooth), bool)
    for steps in (one for one in _EDGE_STEPS if one < len(smooth)):
        weights = gaussian_filter1d(np.pad([-1.0, *[0] * (steps - 1), 1], steps), SMOOTHING_STEPS)
        limit = _EDGE_SDS * background.spectrum.sd_of_sum(weights)
        rise = smooth[steps:] - smooth[:-steps]
        at_edge[steps:] |= rise > limit
        at_edge[:-steps] |= -rise > limit
    for start, stop in runs(~quiet):
        quiet[start:stop] = not at_edge[start:stop].any()
    return quiet


def _steps(samples: pd.DataFrame) -> tuple[Array, float]:
    """Return which step of the track each sample is in, and a step's usual length."""
    seconds, *axes = samples[["seconds", "easting_m", "northing_m", "height_m"]].to_numpy().T
    second = np.unique(np.floor(seconds), return_inverse=True)[1]
    track = np.column_stack([group_means(second, v) for v in axes])
    moves = np.linalg.norm(np.diff(track, axis=0), axis=1)
    extent = float(np.hypot(*np.ptp(track[:, :2], axis=0)))
    step_m = max(moves.sum() / _MAX_STEPS, extent / _STEPS_ACROSS, _MIN_STEP_M)
    step_s = max(_STEP_S, seconds[-1] / _MAX_STEPS)
    travelled = np.interp(seconds, group_means(second, seconds), np.cumsum(np.append(0, moves)))
    progress = np.floor(travelled / step_m + seconds / step_s)
    return np.unique(progress, return_inverse=True)[1], float(step_m)


def _fit_wind(
    samples: pd.DataFrame, wind_height_m: float | None, roughness_m: float | None, notes: Notes
) -> tuple[SurfaceLayer, float, Array]:
    """Return the profile, the length of a tick, and the wind as a share of the profile at each."""
    wind, (seconds, heights) = wind_of(samples), samples[["seconds", "height_m"]].to_numpy().T
    if wind_height_m is not None:
        heights = np.full(len(wind), wind_height_m)
    known = np.isfinite(wind)
    aloft = known & (heights >= _LOWEST_ANEMOMETER_M)
    if aloft.sum() > _MIN_SHARE_ALOFT * known.sum():
        known = aloft
    elif wind_height_m is None:
        notes.add("low_anemometer", f"the wind is taken as measured {_LOWEST_ANEMOMETER_M:g} m up.")
    wind, heights = wind[known], np.maximum(heights[known], _LOWEST_ANEMOMETER_M)
    if len(wind) == 0 or np.abs(wind).mean() < _CALM_M_S:
        raise InputError(
            f"the wind is below {_CALM_M_S:g} m/s, too calm to trace a plume to its source."
        )
    inverse_obukhov = _median(1 / samples.get("obukhov_length_m", pd.Series(dtype=float)))
    friction = _median(samples.get("friction_velocity_m_s", pd.Series(dtype=float)))
    friction = friction if friction and friction > 0 else None
    speeds, stability = np.abs(wind), inverse_obukhov or 0.0
    if roughness_m is None:
        roughness_m = surface_layer.estimate_roughness(heights, speeds, stability, friction)
        origin = "assumed" if roughness_m is None else "estimated from its wind"
        roughness_m = roughness_m or surface_layer.DEFAULT_ROUGHNESS_M
        notes.add("roughness", f"a roughness length of {roughness_m:.2g} m is {origin}.")
    scale = float(speeds.sum() / surface_layer.profile_shape(heights, roughness_m, stability).sum())
    layer = SurfaceLayer(roughness_m, inverse_obukhov, scale, friction or air.VON_KARMAN * scale)
    share = wind / layer.wind_speed(heights)
    tick_s = max(1.0, seconds[-1] / _MAX_WIND_TICKS)
    tick = np.unique(np.round(seconds[known] / tick_s), return_inverse=True)[1]
    means = group_means(tick, share.real) + 1j * group_means(tick, share.imag)
    ticks = np.arange(int(seconds[-1] / tick_s) + 2) * tick_s
    return layer, tick_s, np.interp(ticks, group_means(tick, seconds[known]), means)


def _median(column: pd.Series) -> float | None:
    finite = column[np.isfinite(column)]
    return float(finite.median()) if len(finite) else None
