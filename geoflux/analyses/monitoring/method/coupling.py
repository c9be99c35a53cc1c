"""What each sensor would read of 1 kg/h from each source, by the emission map's plume model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from geoflux.analyses.monitoring.method.record import Record
from geoflux.core.air import VON_KARMAN
from geoflux.core.arrays import Array
from geoflux.dispersion.plume import (
    PlumeParameters,
    Receptors,
    Sources,
    WindHistory,
    compute_coupling,
)
from geoflux.dispersion.surface_layer import SurfaceLayer, profile_shape

DIRECTIONS = 72  # of the wind, in a table of responses
REFERENCE_M_S = 3.0
# These are judgements. Steps of like stability and speed share one table of the plume's growth.
_STABILITY_SCALE, _STABILITY_CLASS, _MAX_INVERSE_OBUKHOV = (
    0.01,
    0.7,
    0.2,
)  # classes of asinh(1/L ÷ scale)
_MEAN_WIND_S = 150.0  # as for the map
# The air that reaches a fixed sensor has come with the wind that is measured beside it, so plumes
# follow all of its swings, and not the 70 % that they follow for a drone.
_MEANDER = 0.3
# A parcel keeps its velocity this many times as long as an anemometer sees it (Hay and Pasquill 1959).
_LAGRANGIAN_RATIO = 4.0
_PATH_PIECES = 12
_MOST_ENTRIES = 2_000_000  # of K at a time, which bounds the memory


class PlumeShape(NamedTuple):
    """How a site's plumes depart from the standard one. All are 0 for no departure."""

    rotation: float = 0.0  # of the wind, anticlockwise in radians
    width: float = 0.0  # ln of a factor on σ_y in a wind of 3 m/s
    widening: float = 0.0  # σ_y goes as the wind speed to the power of minus this

    def in_wind(self, speed_m_s: float) -> PlumeParameters:
        width = self.width - self.widening * np.log(speed_m_s / REFERENCE_M_S)
        return PlumeParameters(
            wind_rotation=self.rotation,
            meander=_MEANDER,
            averaging_time=-np.log(_LAGRANGIAN_RATIO),
            width=float(width),
        )

    def widened(self, log_factor: float) -> PlumeShape:
        return self._replace(width=self.width + log_factor)


@dataclass(frozen=True, eq=False)
class Emitters:
    """What may emit, by name. Each column of ``shares`` spreads one's rate over the ``sources``."""

    names: Sequence[str]
    sources: Sources
    shares: Array | None = None  # With none, each source is an emitter.

    def gathered(self, by_source: Array) -> Array:
        """Turn values whose last axis is the sources into each emitter's mean."""
        return by_source if self.shares is None else np.asarray(by_source @ self.shares)


@lru_cache(maxsize=512)
def _surface_layer(
    roughness_m: float, inverse_obukhov: float, speed_m_s: float, height_m: float
) -> SurfaceLayer:
    scale = speed_m_s / float(profile_shape(height_m, roughness_m, inverse_obukhov))
    return SurfaceLayer(roughness_m, inverse_obukhov, scale, VON_KARMAN * scale)


@dataclass(frozen=True, eq=False)
class Coupler:
    """The plume model in a record's weather. An open path reads the mean along its beam."""

    record: Record

    @cached_property
    def _pieces(self) -> tuple[Array, Array, float]:
        """The places that are modelled, each one's sensor, and the length of a piece of a path."""
        near, far = self.record.ends.T
        counts = np.where(near == far, 1, _PATH_PIECES)
        along = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        sensor = np.repeat(np.arange(len(near)), counts)
        piece_m = float(np.median(np.abs(far - near))) / _PATH_PIECES
        return near[sensor] + along * (far - near)[sensor], sensor, piece_m

    @property
    def place_count(self) -> int:
        return len(self._pieces[0])

    @cached_property
    def _wind(self) -> tuple[Array, Array]:
        """The wind run and the running mean, with the record's gaps closed up."""
        record, steps = self.record, np.arange(len(self.record.wind))
        known = np.isfinite(record.wind)
        wind = np.interp(steps, steps[known], record.wind[known])
        mean = gaussian_filter1d(wind, _MEAN_WIND_S / record.step_s, mode="reflect")
        return np.append(0, np.cumsum(wind)) * record.step_s, mean

    @cached_property
    def _classes(self) -> Array:
        """Each step's speed and 1/L, rounded to their classes, as speed + i/L."""
        record = self.record
        speed = 1.5 * 2 ** np.round(np.log2(np.fmax(record.block_speeds, 1.1) / 1.5))
        stability = record.inverse_obukhov.clip(-_MAX_INVERSE_OBUKHOV, _MAX_INVERSE_OBUKHOV)
        stability = np.round(np.arcsinh(stability / _STABILITY_SCALE) / _STABILITY_CLASS)
        return np.asarray(
            speed[record.block] + 1j * _STABILITY_SCALE * np.sinh(stability * _STABILITY_CLASS)
        )

    def at_places(
        self,
        steps: Array,
        places: Array,
        heights_m: Array,
        sources: Sources,
        shape: PlumeShape,
        piece_m: float = 0.0,
    ) -> Iterator[tuple[Array, Array]]:
        """Yield some steps at a time, with their K in ppm per kg/h by step, place and source."""
        record, (run, mean) = self.record, self._wind
        most = max(_MOST_ENTRIES // (len(places) * len(sources)), 1)
        for kind in np.unique(self._classes[steps]):
            layer = _surface_layer(record.roughness_m, kind.imag, kind.real, record.wind_height_m)
            own, scaled_run = steps[self._classes[steps] == kind], run / kind.real
            for some in np.split(own, np.arange(most, len(own), most)):
                each = np.repeat(some, len(places))
                receptors = Receptors(
                    seconds=(each + 1.0) * record.step_s,
                    places=np.tile(places, len(some)),
                    velocities=np.zeros(len(each)),
                    heights_m=np.tile(heights_m, len(some)),
                    ppm_per_kg_m3=record.ppm_per_kg_m3[each],
                    step_m=piece_m,
                    layer=layer,
                    wind=WindHistory(record.step_s, scaled_run, mean[each] / kind.real),
                    averaging_s=record.step_s,
                )
                coupling = compute_coupling(receptors, sources, shape.in_wind(kind.real))
                yield some, coupling.reshape(len(some), len(places), -1)

    def by_block(self, blocks: Array, emitters: Emitters, shape: PlumeShape) -> Array:
        """Return K by block, sensor and emitter, as the mean over the steps that a sensor read in."""
        record, (places, sensor, piece_m) = self.record, self._pieces
        row_of = np.full(len(record.block_starts), -1)
        row_of[blocks] = np.arange(len(blocks))
        steps = np.flatnonzero((row_of[record.block] >= 0) & np.isfinite(record.wind))
        sums = np.zeros((len(blocks), len(record.names), len(emitters.names)), np.float32)
        counts = np.zeros(sums.shape[:2], np.float32)
        for some, coupling in self.at_places(
            steps, places, record.heights_m[sensor], emitters.sources, shape, piece_m
        ):
            was_read, rows = np.isfinite(record.ppm[some]), row_of[record.block[some]]
            firsts = np.flatnonzero(np.diff(rows, prepend=-1))
            coupling = emitters.gathered(_by_sensor(coupling, sensor)) * was_read[:, :, None]
            sums[rows[firsts]] += np.add.reduceat(coupling, firsts)
            counts[rows[firsts]] += np.add.reduceat(was_read, firsts, dtype=np.float32)
        sums /= np.maximum(counts, 1)[:, :, None]
        return sums

    def responses(self, sources: Sources, shape: PlumeShape, *, relative: bool = False) -> Array:
        """Return K by wind direction, sensor and source, in steady neutral air of 3 m/s.

        A ``relative`` one is a share of that on the plume's axis, and on a path it is the highest.
        """
        places, sensor, piece_m = self._pieces
        heights_m = self.record.heights_m[sensor]
        table = self.steady(places, heights_m, sources, shape, relative, piece_m)
        if relative:
            return np.maximum.reduceat(table, np.flatnonzero(np.diff(sensor, prepend=-1)), axis=1)
        return _by_sensor(table, sensor)

    def steady(
        self,
        places: Array,
        heights_m: Array,
        sources: Sources,
        shape: PlumeShape,
        relative: bool,
        piece_m: float = 0.0,
    ) -> Array:
        """Return the same table for any places. Direction k blows towards 5k° anticlockwise from east."""
        record = self.record
        winds = np.exp(2j * np.pi * np.arange(DIRECTIONS) / DIRECTIONS)
        each, hour_s = np.repeat(np.arange(DIRECTIONS), len(places)), 3600
        receptors = Receptors(
            seconds=(each + 1.0) * hour_s,
            places=np.tile(places, DIRECTIONS),
            velocities=np.zeros(len(each)),
            heights_m=np.tile(heights_m, DIRECTIONS),
            ppm_per_kg_m3=np.full(len(each), record.ppm_per_kg_m3.mean()),
            step_m=piece_m,
            layer=_surface_layer(record.roughness_m, 0.0, REFERENCE_M_S, record.wind_height_m),
            wind=WindHistory(hour_s, np.append(0, np.cumsum(winds)) * hour_s, winds[each]),
        )
        coupling = compute_coupling(
            receptors, sources, shape.in_wind(REFERENCE_M_S), relative=relative
        )
        return coupling.reshape(DIRECTIONS, len(places), len(sources))


def direction_index(wind: Array) -> Array:
    """Return each wind's row in a table of responses."""
    turns = np.nan_to_num(np.angle(wind)) / (2 * np.pi)
    return np.asarray(np.round(turns * DIRECTIONS).astype(int) % DIRECTIONS)


def _by_sensor(coupling: Array, sensor: Array) -> Array:
    """Average K, which has the places on its second axis, over each sensor's places."""
    counts = np.bincount(sensor)
    if len(counts) == len(sensor):
        return coupling
    return np.asarray(
        np.add.reduceat(coupling, np.cumsum(counts) - counts, axis=1) / counts[:, None]
    )
