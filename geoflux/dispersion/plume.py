"""The coupling matrix: what each sample would read of 1 kg/h from each source."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.special import gamma

from geoflux.core.air import SECONDS_PER_HOUR
from geoflux.core.arrays import Array
from geoflux.dispersion.surface_layer import SurfaceLayer

_DISTANCES = 40  # in each table, evenly spaced in √distance
_DEPTHS = np.linspace(-1, 1, 41) ** 3 * 8 + np.linspace(-1, 1, 41)  # the nodes of ∫ u f dz
_SIGMA_W = 1.25  # over u*, in a neutral surface layer (Panofsky and Dutton 1984)
# The rest are judgements. They set the standard plume, from which each flight's may depart.
_REFERENCE_M, _WIDTH_RATIO, _WIDTH_EXPONENT = 100.0, 0.13, 0.9  # σ_y/x there, and σ_y's power of x
_INITIAL_DEPTH_M = 0.5
_SHAPE, _SHAPE_BOUNDS = 1.5, (0.9, 2.6)  # the vertical profile's exponent near the ground
_ELEVATED_M = 5.0  # a source this high is halfway from a surface plume to an elevated one
_MEANDER, _MIN_AVERAGING_S = 0.7, 3.0  # plumes follow this share of the measured gusts
_MIN_WIND_SHARE = 0.3  # of the mean wind, which bounds the concentration in a lull


class PlumeParameters(NamedTuple):
    """How the plumes of one flight or record depart from the standard one. All are 0 for no departure."""

    wind_rotation: float = 0.0  # anticlockwise, in radians
    meander: float = 0.0  # added to the share of the measured gusts that plumes follow
    averaging_time: float = 0.0  # ln of the time that gusts are averaged over, in travel times
    width: float = 0.0  # ln of a factor on σ_y
    width_exponent: float = 0.0  # added to its power of distance
    depth: float = 0.0  # ln of a factor on z̄
    depth_exponent: float = 0.0  # added to its power of distance
    initial_depth: float = 0.0  # ln of a factor on the depth that it starts with
    shape: float = 0.0  # ln of a factor on the vertical profile's exponent
    elevated_depth: float = 0.0  # ln of a factor on the depth of a stack's plume
    rise: float = 0.0  # ln of a factor on a stack's height
    virtual_source_offset: float = 0.0  # how far upwind plumes seem to start, in metres
    lag: float = 0.0  # of the inlet, in seconds
    gain: float = 0.0  # ln of a factor on every concentration


@dataclass(frozen=True, eq=False)
class Sources:
    """Sources at east + i·north. A size is the standard deviation of a source's own extent."""

    places: Array
    heights_m: Array
    sizes_m: Array

    def __len__(self) -> int:
        return len(self.places)

    def take(self, which: Array) -> Sources:
        return Sources(self.places[which], self.heights_m[which], self.sizes_m[which])

    def joined(self, other: Sources) -> Sources:
        return Sources(
            np.append(self.places, other.places),
            np.append(self.heights_m, other.heights_m),
            np.append(self.sizes_m, other.sizes_m),
        )


@dataclass(frozen=True, eq=False)
class WindHistory:
    """The wind as a share of the surface layer's profile, east + i·north, at even ticks."""

    tick_s: float
    run: Array  # the wind run: its integral over time, from the first sample
    running_mean: Array  # over some minutes, at each receptor's time


@dataclass(frozen=True, eq=False)
class Receptors:
    """Where and when air was sampled, along a track or at fixed sensors, and in what wind.

    Places are east + i·north, in metres. Each sample is a mean over ``step_m`` of ground, and
    follows the wind of at least ``averaging_s``.
    """

    seconds: Array
    places: Array
    velocities: Array
    heights_m: Array
    ppm_per_kg_m3: Array
    step_m: float
    layer: SurfaceLayer
    wind: WindHistory
    averaging_s: float = field(default=_MIN_AVERAGING_S, kw_only=True)


def compute_coupling(
    receptors: Receptors, sources: Sources, plume: PlumeParameters, *, relative: bool = False
) -> Array:
    """Return K in ppm per kg/h, with a row for each receptor and a column for each source.

        K = exp(−y²/2σ_y²) / (√(2π) σ_y) · f(z) / ∫ u f dz
        f = exp(−|(z − h)/b|^s) + exp(−|(z + h)/b|^s)

    The integral makes every plume carry its whole rate in the measured wind profile. The
    plume's axis follows the wind of the time that the air took to arrive. The depth b comes
    from van Ulden's mean height near the ground, where s = 1.5, and from Taylor's theory
    aloft, where s = 2. A ``relative`` concentration is a share of that on the plume's axis.
    """
    wind = receptors.wind
    downwind = wind.running_mean / np.maximum(np.abs(wind.running_mean), 0.1)
    places = receptors.places - plume.lag * receptors.velocities
    places = places + plume.virtual_source_offset * downwind
    centre = places.mean()
    reach = np.abs(places - centre).max() + np.abs(sources.places - centre).max(initial=0) + 1
    distances = np.linspace(0, np.sqrt(reach), _DISTANCES) ** 2
    heights, kinds = np.unique(sources.heights_m, return_inverse=True)
    raised = heights * np.exp(plume.rise)
    tables = [_plume_table(receptors, distances, height, plume) for height in raised]
    turn = np.exp(1j * plume.wind_rotation)
    matrix = _evaluate(
        (
            places,
            receptors.heights_m,
            receptors.seconds / wind.tick_s,
            wind.running_mean * turn,
        ),
        (sources.places, sources.sizes_m, kinds, raised),
        np.reshape(tables, (-1, _DISTANCES, 5)),
        (_DISTANCES - 1) / np.sqrt(reach),
        wind.run * turn / wind.tick_s,
        _MEANDER + plume.meander,
        receptors.step_m**2 / 12,
        relative,
    )
    if not relative:
        matrix *= receptors.ppm_per_kg_m3[:, None] * np.exp(plume.gain) / SECONDS_PER_HOUR
    return np.asarray(matrix)


def _plume_table(
    receptors: Receptors, distances: Array, height: float, plume: PlumeParameters
) -> Array:
    """Tabulate σ_y, b, s, ∫ u f dz, and the ticks of wind to average over, at each distance."""
    layer, distances = receptors.layer, np.maximum(distances, 1.0)
    stretch, initial = distances / _REFERENCE_M, _INITIAL_DEPTH_M * np.exp(plume.initial_depth)
    mean_height = layer.mean_plume_height(distances) * np.exp(plume.depth)
    mean_height = np.hypot(mean_height * stretch**plume.depth_exponent, initial)
    aloft = height**2 / (height**2 + mean_height**2)
    exponent = aloft * 2 + (1 - aloft) * np.clip(_SHAPE * np.exp(plume.shape), *_SHAPE_BOUNDS)
    sigma_w = _SIGMA_W * layer.friction_velocity_m_s
    unbounded = sigma_w * distances / layer.wind_speed(max(height, 1.0))
    taylor = unbounded / np.sqrt(1 + unbounded / max(height, 0.01))
    taylor = np.sqrt(2) * np.hypot(taylor * stretch**plume.depth_exponent, initial)
    depth = mean_height * gamma(1 / exponent) / gamma(2 / exponent)
    weight = height**2 / (height**2 + _ELEVATED_M**2)
    depth = depth ** (1 - weight) * (taylor * np.exp(plume.elevated_depth)) ** weight

    # Reflection at the ground folds the part of the plume that lies below it.
    profile = np.exp(-(np.abs(_DEPTHS) ** exponent[:, None]))
    wind = layer.wind_speed(np.abs(height + depth[:, None] * _DEPTHS))
    speed = np.trapezoid(profile * wind, _DEPTHS) / np.trapezoid(profile, _DEPTHS)
    flow = speed * 2 * depth * gamma(1 + 1 / exponent)
    sigma_y = _WIDTH_RATIO * _REFERENCE_M * np.exp(plume.width)
    sigma_y = sigma_y * stretch ** (_WIDTH_EXPONENT + plume.width_exponent)
    averaging_s = np.hypot(distances / speed * np.exp(plume.averaging_time), receptors.averaging_s)
    return np.column_stack([sigma_y, depth, exponent, flow, averaging_s / receptors.wind.tick_s])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _evaluate(
    track: tuple[Array, Array, Array, Array],
    sources: tuple[Array, Array, Array, Array],
    tables: Array,
    per_root_m: float,
    run: Array,
    meander: float,
    blur_m2: float,
    relative: bool,
) -> Array:
    """Fill K. The wind and the vertical profile depend only on distance, so they are tabulated."""
    places, heights, ticks, mean = track
    origins, sizes, kinds, raised = sources
    matrix = np.zeros((len(places), len(origins)))
    heading = np.empty(tables.shape[:2], np.complex128)
    strength, filled_for = np.empty(tables.shape[:2]), np.full(tables.shape[:2], -1)
    for i in range(len(places)):
        run_now, mean_heading = _run_at(run, ticks[i]), mean[i].conjugate() / (abs(mean[i]) + 1e-9)
        for j in range(len(origins)):
            offset, kind = places[i] - origins[j], kinds[j]
            if (offset * mean_heading).real < -2 * sizes[j]:
                continue
            distance = np.sqrt(offset.real**2 + offset.imag**2)
            place = np.sqrt(max(distance, sizes[j])) * per_root_m
            near = min(int(place), tables.shape[1] - 2)
            for k in range(near, near + 2):
                if filled_for[kind, k] == i:
                    continue
                filled_for[kind, k] = i
                depth, exponent = tables[kind, k, 1], tables[kind, k, 2]
                span = min(tables[kind, k, 4], max(ticks[i], 1.0))
                gust = (run_now - _run_at(run, ticks[i] - span)) * (1 / span)
                wind = mean[i] + meander * (gust - mean[i])
                speed = np.sqrt(wind.real**2 + wind.imag**2) + 1e-9
                heading[kind, k] = wind.conjugate() * (1 / speed)
                value = _profile(abs(heights[i] - raised[kind]) / depth, exponent)
                if not relative:
                    if raised[kind] > 0:
                        value += _profile((heights[i] + raised[kind]) / depth, exponent)
                    else:
                        value *= 2
                    value /= tables[kind, k, 3] * max(speed, _MIN_WIND_SHARE)
                strength[kind, k] = value
            far, share = near + 1, place - near
            value = strength[kind, near] + share * (strength[kind, far] - strength[kind, near])
            if value == 0:
                continue
            offset *= heading[kind, near] + share * (heading[kind, far] - heading[kind, near])
            sigma = tables[kind, near, 0] + share * (tables[kind, far, 0] - tables[kind, near, 0])
            variance = sigma**2 + sizes[j] ** 2 + blur_m2
            # Only the part of a cell, 3.5 standard deviations wide, that lies upwind contributes.
            upwind = min(0.5 + offset.real / (3.5 * sizes[j]), 1.0)
            if offset.imag**2 > 16 * variance or upwind <= 0:
                continue
            value *= upwind * np.exp(-(offset.imag**2) / (2 * variance))
            matrix[i, j] = value if relative else value / np.sqrt(2 * np.pi * variance)
    return matrix


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _profile(depths: float, exponent: float) -> float:
    return 0.0 if depths > 8 else float(np.exp(-(depths**exponent)))


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _run_at(run: Array, tick: float) -> complex:
    before = min(max(int(tick), 0), len(run) - 2)
    return complex(run[before] + (tick - before) * (run[before + 1] - run[before]))
