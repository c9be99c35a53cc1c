"""The largest unsampled stretch near a plume, and how much gas it may hide."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.method.plume import Plume
from geoflux.analyses.massbalance.method.sampling import Crossings, best_gaussian, plume_crossings
from geoflux.core.arrays import Array, in_quadrature

# These are judgements, made on simulated flights that lost levels.
_HOLE_GAPS = 1.6  # usual gaps between passes, beyond which a gap is a hole
_INTERPOLATED_ERROR = 0.3  # the relative standard uncertainty of a flux that was only interpolated
_MOST_ERROR = 5  # times the flux that was seen
_MOST_BLANK_SHARE = 0.5  # that a hole may hide, where no plume was seen


@dataclass(frozen=True)
class Hole:
    """A gap between two heights or, on a screen of columns, two distances along it."""

    from_m: float
    to_m: float
    share: float  # of the plume that may lie in it, beyond the reach of the passes on either side
    error_kg_h: float


def largest_hole(field: GasField, plumes: Sequence[Plume]) -> Hole | None:
    """Find the hole that may hide most of a plume, by a straight line or a Gaussian across it.

    Where no plume was seen, any hole may hide one, so its share is that of the wall's extent.
    """
    if field.mixed_layer_m:
        return None
    holes = []
    for plume in plumes:
        found = plume_crossings(field, plume)
        sigma = plume.sigma_y_m if field.in_columns else plume.sigma_z_m
        near = _holes(field, found, np.sign(plume.wall_rate_kg_h) * found.line_rates)
        holes += [hole for hole in near if hole.to_m - hole.from_m > sigma]
    if not plumes:
        found = plume_crossings(field, None)
        # Levels that are planned ever farther apart leave no hole.
        gaps = np.diff(found.heights)
        below = dict(zip(found.heights[1:].tolist(), gaps, strict=True))
        holes = [
            Hole(low, high, min(_MOST_BLANK_SHARE, (high - low) / np.ptp(found.heights)), 0.0)
            for low, high in _wide_gaps(field, found.heights)
            if high - low > _HOLE_GAPS * below.get(low, 0.0)
        ]
    return max(holes, key=lambda hole: (hole.error_kg_h, hole.share), default=None)


def _wide_gaps(field: GasField, places: Array) -> list[tuple[float, float]]:
    wide = np.flatnonzero(np.diff(places) > _HOLE_GAPS * field.pass_gap_m)
    return [(float(places[index]), float(places[index + 1])) for index in wide]


def _holes(field: GasField, found: Crossings, rates: Array) -> list[Hole]:
    gaps = _wide_gaps(field, found.heights)
    if not gaps or rates.max() <= 0:
        return []
    fine = np.linspace(found.heights[0], found.heights[-1], 400)
    straight = np.interp(fine, found.heights, np.maximum(rates, 0))
    curved = best_gaussian(field, found.heights, rates)(fine)
    step, holes = fine[1] - fine[0], []
    for low, high in gaps:
        unseen = np.minimum(fine - low, high - fine) > field.pass_gap_m / 2
        hidden = [float(profile[unseen].sum() * step) for profile in (straight, curved)]
        seen = float(straight[~unseen].sum() * step)
        error = in_quadrature(hidden[1] - hidden[0], _INTERPOLATED_ERROR * max(hidden))
        share = max(hidden) / (max(hidden) + seen)
        holes.append(Hole(low, high, share, min(error, _MOST_ERROR * seen)))
    return holes
