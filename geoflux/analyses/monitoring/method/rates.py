"""Each source's spells of steady emission, with rates that make the modelled gas add up to the measured."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoflux.analyses.monitoring.method.background import Enhancements
from geoflux.analyses.monitoring.method.coupling import REFERENCE_M_S, Coupler, Emitters, PlumeShape
from geoflux.analyses.monitoring.method.switching import (
    RELATIVE_ERROR,
    BlockReadings,
    likeliest_history,
    stands_clear,
)
from geoflux.core.arrays import Array

# These are judgements. A wider plume stands for the times when the anemometer misses its direction.
HALO_WIDTH, _HALO_SHARE = 1.0, 0.1  # ln of its factor on σ_y, and its share of the gas
_FAN_EDGE = 0.3  # Readings count in full where the wider plume has this share of its peak.
_BATCH_BLOCKS, _BATCH_ERROR, _PRIOR_BATCHES = 4, 0.5, 3  # errors are independent between batches
_TURNS = np.radians([0, -7, 7])  # by which one event's plume may depart from the site's
_WIDTH_SD = 0.3
_DRIFT_SHARE = 0.4  # of the noise, which is an error of the background and does not average out
_SWEEPS = 6
_SHAPE_PRIOR_SD = np.array([np.radians(10), 0.6, 0.4])
_SHAPE_BLOCKS, _SHAPE_STEPS, _SHAPE_FLOOR, _DIFFERENCE_SDS = 500, 4, 0.05, 0.05


@dataclass(frozen=True)
class Spell:
    """A run of usable blocks in which one emitter's rate is steady. The errors are that rate's own."""

    emitter: int
    first: int
    stop: int
    rate_kg_h: float
    log_sd: float = 0.0
    drift_sd_kg_h: float = 0.0

    @property
    def rows(self) -> slice:
        return slice(self.first, self.stop)


@dataclass(frozen=True, eq=False)
class PlumeFit:
    """Some emitters' plumes of one shape, set against the usable blocks' enhancements."""

    coupler: Coupler
    enhancements: Enhancements
    emitters: Emitters
    shape: PlumeShape
    is_rotation_sure: bool = True

    @cached_property
    def blocks(self) -> Array:
        return np.flatnonzero(self.coupler.record.is_usable)

    @cached_property
    def _turned(self) -> Array:
        """K by block, sensor, emitter and turn of the plume, with the wider plume's share in it."""
        turned = np.empty((*self.halo.shape, len(_TURNS)), np.float32)
        for index, turn in enumerate(_TURNS):
            shape = self.shape._replace(rotation=self.shape.rotation + turn)
            narrow = self.coupler.by_block(self.blocks, self.emitters, shape)
            turned[..., index] = (1 - _HALO_SHARE) * narrow + _HALO_SHARE * self.halo
        return turned

    @cached_property
    def halo(self) -> Array:
        return self.coupler.by_block(self.blocks, self.emitters, self.shape.widened(HALO_WIDTH))

    @cached_property
    def evidence(self) -> BlockReadings:
        found, record = self.enhancements, self.coupler.record
        ppm, noise = (one[self.blocks].astype(float) for one in (found.ppm, found.noise_ppm))
        return BlockReadings(ppm, noise, self._turned[..., 0], record.block_s / 3600)

    @cached_property
    def _peaks(self) -> tuple[Array, Array]:
        """The highest K of each sensor and emitter in any direction, and that of the wider plume."""
        plain, wide = (
            self.emitters.gathered(self.coupler.responses(self.emitters.sources, shape)).max(axis=0)
            for shape in (self.shape, self.shape.widened(HALO_WIDTH))
        )
        return plain + 1e-12, wide + 1e-12

    def weights(self, spell: Spell) -> Array:
        """Return each reading's weight in a spell's sums, by block and sensor.

        A weight is the same right across the plume, so that a sum keeps the crosswind integral
        wherever the plume really lay. It falls in light winds, where a plume is strong and
        irregular, and for a sensor that the plume reaches only faintly.
        """
        dilution = REFERENCE_M_S / self.coupler.record.block_speeds[self.blocks[spell.rows], None]
        peak, wide_peak = (one[:, spell.emitter] * dilution for one in self._peaks)
        in_fan = np.minimum(self.halo[spell.rows, :, spell.emitter] / wide_peak / _FAN_EDGE, 1)
        plume = (RELATIVE_ERROR * spell.rate_kg_h) ** 2 * np.median(peak, axis=1, keepdims=True)
        variance = self.evidence.noise_ppm[spell.rows] ** 2 / peak + plume
        return np.asarray(in_fan / variance * np.isfinite(self.evidence.ppm[spell.rows]))

    def rates_of(self, spells: Sequence[Spell]) -> Array:
        """Return the rates by usable block and emitter."""
        rates = np.zeros((len(self.blocks), len(self.emitters.names)))
        for spell in spells:
            rates[spell.rows, spell.emitter] = spell.rate_kg_h
        return rates

    def find_spells(self) -> list[Spell]:
        """Find who emitted when, and then each rate by Σ w (c − K q) = 0.

        The likeliest rate reads low, since it goes by the typical block and not by the mean.
        """
        history = likeliest_history(self.evidence, self._turned)
        spells = []
        for emitter, rates in enumerate(history.T):
            edges = np.flatnonzero(np.diff(rates, prepend=0, append=0)).tolist()
            pairs = itertools.pairwise(edges)
            spells += [Spell(emitter, a, b, float(rates[a])) for a, b in pairs if rates[a] > 0]
        residuals = np.nan_to_num(self.evidence.ppm) - self.evidence.modelled(history)
        weights = [self.weights(spell) for spell in spells]
        for index in list(range(len(spells))) * _SWEEPS:
            spell = spells[index]
            own = self.evidence.coupling[spell.rows, :, spell.emitter]
            step = np.sum(weights[index] * residuals[spell.rows]) / max(
                np.sum(weights[index] * own), 1e-300
            )
            rate = max(spell.rate_kg_h + float(step), 0.0)
            residuals[spell.rows] -= (rate - spell.rate_kg_h) * own
            spells[index] = replace(spell, rate_kg_h=rate)
        return [
            self._with_errors(spell, own, residuals[spell.rows])
            for spell, own in zip(spells, weights, strict=True)
            if self._stands_clear(spell)
        ]

    def _stands_clear(self, spell: Spell) -> bool:
        signal = spell.rate_kg_h * self.evidence.coupling[spell.rows, :, spell.emitter]
        return bool(stands_clear(signal, self.evidence.noise_ppm[spell.rows]))

    def _with_errors(self, spell: Spell, weights: Array, residuals: Array) -> Spell:
        """Add a rate's errors: the batches' scatter, the plume's direction and width, and the background.

        The scatter has a prior, for when batches are few. Direction and width matter at a plume's edge.
        """
        firsts, turned = (
            np.arange(0, len(weights), _BATCH_BLOCKS),
            self._turned[spell.rows, :, spell.emitter],
        )
        own = spell.rate_kg_h * turned[..., 0]
        expected, errors = (
            np.add.reduceat((weights * one).sum(axis=1), firsts) for one in (own, residuals)
        )
        count = expected.sum() ** 2 / np.sum(expected**2)
        squares = (
            np.sum(errors**2) / expected.sum() ** 2 * count
            + _PRIOR_BATCHES * _BATCH_ERROR**2 / count
        )
        sums = np.einsum("bs,bst->t", weights, turned)
        widened = np.sum(weights * self.halo[spell.rows, :, spell.emitter])
        geometry = (
            np.log(sums[1:] / sums[0]) ** 2,
            (np.log(widened / sums[0]) * _WIDTH_SD / HALO_WIDTH) ** 2,
        )
        variance = (
            np.log1p(squares / (count - 1 + _PRIOR_BATCHES)) + geometry[0].mean() + geometry[1]
        )
        drift = _DRIFT_SHARE * np.sum(weights * self.evidence.noise_ppm[spell.rows]) / sums[0]
        return replace(spell, log_sd=float(np.sqrt(variance)), drift_sd_kg_h=float(drift))

    def better_shape(self, spells: Sequence[Spell]) -> PlumeShape:
        """Fit the plume's direction and width to how the readings vary within each spell.

        This is Fisher scoring of a quasi-likelihood whose variance goes with the mean. Each
        spell's scale is free, so no rate bears on the shape.
        """
        rates = self.rates_of(spells)
        spell_of, weights = np.full(len(rates), -1), np.zeros(self.evidence.ppm.shape)
        for index, spell in sorted(enumerate(spells), key=lambda pair: pair[1].rate_kg_h):
            spell_of[spell.rows], weights[spell.rows] = index, self.weights(spell) * spell.rate_kg_h
        rows = np.flatnonzero(spell_of >= 0)
        rows = rows[:: 1 + len(rows) // _SHAPE_BLOCKS]
        rates, weights, spell_of = rates[rows], weights[rows], spell_of[rows]
        measured = np.nan_to_num(self.evidence.ppm[rows])
        halo = np.einsum("bsj,bj->bs", self.halo[rows], rates)
        floor = _HALO_SHARE * halo + _SHAPE_FLOOR * self.evidence.noise_ppm[rows]

        def sums(values: Array) -> Array:
            return np.asarray(
                np.bincount(spell_of, (weights * values).sum(axis=1))[spell_of, None] + 1e-300
            )

        def modelled(departures: Array) -> Array:
            shape = PlumeShape(*departures * _SHAPE_PRIOR_SD)
            coupling = self.coupler.by_block(self.blocks[rows], self.emitters, shape)
            values = (1 - _HALO_SHARE) * np.einsum("bsj,bj->bs", coupling, rates) + floor
            return np.asarray(values * sums(measured).clip(1e-300) / sums(values))

        departures = np.array(self.shape) / _SHAPE_PRIOR_SD
        for _ in range(_SHAPE_STEPS):
            mean = modelled(departures)
            slopes = np.array(
                [modelled(departures + one) - mean for one in _DIFFERENCE_SDS * np.eye(3)]
            )
            slopes, precision = slopes.reshape(3, -1) / _DIFFERENCE_SDS, (weights / mean).ravel()
            errors = (measured - mean).ravel()
            counted = np.sum(weights * mean) ** 2 / np.sum((weights * mean) ** 2)
            dispersion = (
                2 * np.sum(weights.ravel() * errors**2 / (mean + floor).ravel()) / counted + 1e-300
            )
            information = slopes * precision @ slopes.T / dispersion + np.eye(3)
            step = np.linalg.solve(
                information, slopes @ (precision * errors) / dispersion - departures
            )
            departures = (departures + step / max(1.0, np.abs(step).max())).clip(-4, 4)
        return PlumeShape(*(departures * _SHAPE_PRIOR_SD).tolist())
