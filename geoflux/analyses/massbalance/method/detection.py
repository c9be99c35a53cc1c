"""What a sensor's noise and wander can pass for on a wall, and the least source that stands out.

The rate is nearly a weighted sum of the readings, E = wᵀ(χ − χ₀). The fitted background χ₀ = Bχ
removes some wander and adds errors of its own, so the noise enters through w − Bᵀw.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoflux.analyses.massbalance.method.field import GasField, at_any_height
from geoflux.analyses.massbalance.method.plume import Plume
from geoflux.analyses.massbalance.method.wall import Wall
from geoflux.core.arrays import Array
from geoflux.signals.background import Background

# These were set on the seeds below 20,000 of benchmarks/bench_detection.py. They exceed a normal
# distribution's values, because one flight shows its own noise only roughly.
RANGE_SDS = 2.5  # for the 95 % range: Student's t for about six degrees of freedom
CRITICAL_SDS = 3.5  # a rate beyond this is a detection
_LIMIT_SDS = 6.5  # a source of this size is detected nine times in ten
_PLUME_SDS = 4.0  # for a patch by itself, which was picked as the wall's strongest
_PART_SDS = 2.0  # for a patch that leaves a wall whose rate is a detection
_ABSORBED_SHARE = 0.4  # of the flux of one deviation over the whole wall
_FILLED_SHARE = 0.7  # of the lowest level's line flux, below it; a judgement from the log profile


@dataclass(frozen=True, eq=False)
class WallNoise:
    """One gas's noise, as it bears on sums over a wall. ``weights`` are kg/h for each ppm."""

    field: GasField
    background: Background
    weights: Array

    @classmethod
    def of(cls, wall: Wall, field: GasField) -> WallNoise:
        levels, mesh, on_wall = wall.levels_m, wall.mesh, wall.gases[field.gas]
        middles = (levels[1:] + levels[:-1]) / 2
        depths = np.diff([levels[0], *middles, max(mesh.height_edges[-1], levels[-1])])
        if on_wall.fill != "background":
            below = max(levels[0] - mesh.ground_m.mean(), 0)
            depths[0] += below * (1 if wall.layer else _FILLED_SHARE)
        level = np.searchsorted(middles, field.column("height_m"))
        # A level that was flown twice counts once.
        covered = np.maximum(np.bincount(level, field.sample_widths)[level], 1e-9)
        shares = np.minimum(mesh.path.length / covered, 1)
        return cls(field, on_wall.background, field.line_rate_per_ppm * depths[level] * shares)

    def sd_of(self, weights: Array) -> float:
        """Return the standard deviation that noise gives a weighted sum of the enhancements."""
        return self.background.sd_of_sum(weights)

    @cached_property
    def rate_sd(self) -> float:
        return self.sd_of(self.weights)

    @cached_property
    def absorbed_kg_h(self) -> float:
        """The flux of a plume so faint that it would be taken for background.

        That cannot happen where the background comes from air upwind, or is stated.
        """
        if not self.background.follows_faint_plumes:
            return 0.0
        outflow = float(np.maximum(self.weights, 0).sum())
        return _ABSORBED_SHARE * self.background.noise * outflow

    def detection_limit(self, background_sd: float) -> float:
        """Return the rate in kg/h of a source that would be detected nine times in ten."""
        return _LIMIT_SDS * background_sd + self.absorbed_kg_h

    def clear_plumes(self, plumes: Sequence[Plume], is_rate_clear: bool) -> list[Plume]:
        """Keep the plumes whose flux is more than noise and wander would give their patches."""

        def is_clear(plume: Plume) -> bool:
            least = _PART_SDS if is_rate_clear and not plume.is_inflow else _PLUME_SDS
            sd = self.sd_of(self.weights * self.field.samples_in(plume.patch))
            return abs(plume.wall_rate_kg_h) > least * sd

        return list(filter(is_clear, plumes))

    def line_sd(self, plumes: Sequence[Plume], height_m: float) -> float:
        """Return the noise, in ppm·m, of the enhancement summed across the plumes on one level."""
        field = self.field
        across = np.logical_or.reduce([field.samples_in(at_any_height(p.patch)) for p in plumes])
        distances = np.abs(field.column("height_m") - height_m)
        level = distances <= distances.min() + field.level_gap_m / 2
        widths = field.sample_widths * level
        return self.sd_of(
            widths * across * min(field.mesh.path.length / max(widths.sum(), 1e-9), 1)
        )
