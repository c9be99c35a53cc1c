"""From a record and what may emit to the spells of emission."""

from dataclasses import replace

import numpy as np

from geoflux.analyses.monitoring.method.background import Enhancements, fit_enhancements
from geoflux.analyses.monitoring.method.coupling import (
    Coupler,
    Emitters,
    PlumeShape,
    direction_index,
)
from geoflux.analyses.monitoring.method.rates import HALO_WIDTH, PlumeFit, Spell
from geoflux.analyses.monitoring.method.switching import BlockReadings, best_gain, rate_levels
from geoflux.core.arrays import Array

# These are judgements. The first plume is wide, so that a vane that is off does not hide it.
FIRST_SHAPE = PlumeShape(width=0.4)
_DOWNWIND = 0.05  # of the concentration on the wider plume's axis
_ROTATIONS, _ROTATION_SD, _FAR_TURNED = (
    np.radians(np.arange(-32, 33, 8)),
    np.radians(6),
    np.radians(12),
)
_SEARCHED_BLOCKS, _SURE_GAIN = 500, 3.0


def is_downwind(coupler: Coupler, emitters: Emitters, shape: PlumeShape) -> Array:
    """Tell, by step and sensor, whether the wind could bring any emitter's gas."""
    table = coupler.responses(emitters.sources, shape.widened(HALO_WIDTH), relative=True)
    reached = (emitters.gathered(table) > _DOWNWIND).any(axis=2)
    return np.asarray(reached[direction_index(coupler.record.wind)])


def estimate_spells(coupler: Coupler, emitters: Emitters) -> tuple[PlumeFit, list[Spell]]:
    """Find the spells with a first plume, fit its shape to them, and find them again."""
    record = coupler.record

    def enhancements_of(shape: PlumeShape) -> Enhancements:
        downwind = is_downwind(coupler, emitters, PlumeShape(shape.rotation))
        return fit_enhancements(record, ~downwind & record.is_usable[record.block, None])

    enhancements = enhancements_of(FIRST_SHAPE)
    rotation, is_sure = _search_rotation(coupler, enhancements, emitters)
    shape = FIRST_SHAPE._replace(rotation=rotation)
    if abs(rotation) > _FAR_TURNED:
        enhancements = enhancements_of(shape)
    fit = PlumeFit(coupler, enhancements, emitters, shape, is_sure)
    if not (spells := fit.find_spells()):
        return fit, []
    fit = replace(fit, shape=fit.better_shape(spells))
    return fit, fit.find_spells()


def _search_rotation(
    coupler: Coupler, enhancements: Enhancements, emitters: Emitters
) -> tuple[float, bool]:
    """Return the turn of the wind that explains the gas best, and whether no far other nearly does.

    A vane that is off puts the gas down to the next source, and no gradient leads away from that.
    """
    if not len(blocks := enhancements.blocks_near_gas(coupler.record, _SEARCHED_BLOCKS)):
        return 0.0, True
    ppm, noise = (one[blocks].astype(float) for one in (enhancements.ppm, enhancements.noise_ppm))
    trials = [
        BlockReadings(
            ppm,
            noise,
            coupler.by_block(blocks, emitters, FIRST_SHAPE._replace(rotation=turn)),
            coupler.record.block_s / 3600,
        )
        for turn in _ROTATIONS
    ]
    levels = rate_levels(trials[len(trials) // 2])
    scores = (
        np.array([best_gain(one, levels) for one in trials]) - (_ROTATIONS / _ROTATION_SD) ** 2 / 2
    )
    best = _ROTATIONS[scores.argmax()]
    rivals = scores[np.abs(_ROTATIONS - best) > _FAR_TURNED]
    return float(best), len(emitters.names) == 1 or bool(rivals.max() < scores.max() - _SURE_GAIN)
