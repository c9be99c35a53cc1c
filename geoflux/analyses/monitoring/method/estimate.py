"""From a record and what may emit to the spells of emission."""

from dataclasses import replace

import numpy as np

from geoflux.analyses.monitoring.method.background import fit_enhancements
from geoflux.analyses.monitoring.method.coupling import (
    Coupler,
    Emitters,
    PlumeShape,
    direction_index,
)
from geoflux.analyses.monitoring.method.rates import HALO_WIDTH, PlumeFit, Spell
from geoflux.core.arrays import Array

# These are judgements. The first plume is wide, so that a vane that is off does not hide it.
FIRST_SHAPE = PlumeShape(width=0.4)
_DOWNWIND = 0.05  # of the concentration on the wider plume's axis


def is_downwind(coupler: Coupler, emitters: Emitters, shape: PlumeShape) -> Array:
    """Tell, by step and sensor, whether the wind could bring any emitter's gas."""
    table = coupler.responses(emitters.sources, shape.widened(HALO_WIDTH), relative=True)
    reached = (emitters.gathered(table) > _DOWNWIND).any(axis=2)
    return np.asarray(reached[direction_index(coupler.record.wind)])


def estimate_spells(coupler: Coupler, emitters: Emitters) -> tuple[PlumeFit, list[Spell]]:
    """Find the spells with a first plume, fit its shape to them, and find them again."""
    record = coupler.record
    upwind = ~is_downwind(coupler, emitters, PlumeShape()) & record.is_usable[record.block, None]
    fit = PlumeFit(coupler, fit_enhancements(record, upwind), emitters, FIRST_SHAPE)
    if not (spells := fit.find_spells()):
        return fit, []
    fit = replace(fit, shape=fit.better_shape(spells))
    return fit, fit.find_spells()
