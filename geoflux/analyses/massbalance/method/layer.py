"""A plume that fills a mixed layer: where the layer ends, and a wall from as little as one leg."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array, distance_to_nearest, group_means, robust_sd
from geoflux.geometry.mesh import Mesh
from geoflux.geometry.screen import Screen

# These are judgements.
STATED_DEPTH_SHARE = 0.1  # the standard uncertainty of a stated depth
_LOWEST_TOP_M, _LOWEST_SAMPLE_M = 150.0, 75.0
_FEWEST_SAMPLES, _BANDS, _FEWEST_BANDS = 60, 40, 4
_COUNT_EXPONENT = 0.75  # a band weighs less than its count, as its samples are correlated
_STEP_SIGMAS = 5.0
_MISFIT_RATIO = 0.35  # the most that a step's misfit may be, over that of a straight line
_LEG_REACH = 0.05  # the share of the path that a leg covers beyond its samples


@dataclass(frozen=True)
class MixedLayer:
    """A layer's depth above the ground, with its standard uncertainty."""

    depth_m: float
    error_m: float


def layer_top(heights: Array, values: Array) -> MixedLayer | None:
    """Find the height at which the air changes in one step, if it does.

    Each band of height is stood for by its lower quartile, which a plume hardly moves. The step
    must stand clear of the noise, and fit far better than a steady change with height.
    """
    known = np.isfinite(values) & (heights > _LOWEST_SAMPLE_M)
    heights, values = heights[known], values[known]
    if len(values) < _FEWEST_SAMPLES or np.ptp(heights) < _LOWEST_TOP_M:
        return None
    band = np.floor((heights - heights.min()) / np.ptp(heights) * _BANDS)
    grouped = pd.DataFrame({"z": heights, "value": values}).groupby(band)
    z, typical = grouped["z"].mean().to_numpy(), grouped["value"].quantile(0.25).to_numpy()
    weights = grouped.size().to_numpy() ** _COUNT_EXPONENT
    if len(z) < _FEWEST_BANDS:
        return None

    def misfit(shape: Array) -> tuple[float, float]:
        slope, offset = np.polyfit(shape, typical, 1, w=np.sqrt(weights))
        residual = typical - slope * shape - offset
        return float(np.sqrt(np.average(residual**2, weights=weights))), abs(float(slope))

    steps = {first: misfit(1.0 * (z >= z[first])) for first in range(2, len(z))}
    first = min(steps, key=lambda first: steps[first])
    residual, jump = steps[first]
    noise = robust_sd(np.diff(values)) / np.sqrt(2)
    top = float(z[first - 1] + z[first]) / 2
    if top < _LOWEST_TOP_M or jump < _STEP_SIGMAS * max(noise, residual):
        return None
    if residual >= _MISFIT_RATIO * misfit(z)[0]:
        return None
    resolution = float(z[first] - z[first - 1]) / np.sqrt(12)
    return MixedLayer(top, max(resolution, STATED_DEPTH_SHARE * top))


class LayerInterpolator:
    """A linear interpolator between legs, which holds the outer legs to the ground and the top.

    For one leg this makes Q = ∫ Δχ U⊥ dy · ∫₀ᴴ n dz, the mass balance of a well-mixed layer.
    """

    def __init__(self, screen: Screen, heights: Array, levels_m: Array, mesh: Mesh):
        self._mesh = mesh
        self._legs = [np.flatnonzero(screen.pass_index == i) for i in np.unique(screen.pass_index)]
        self._columns = np.searchsorted(mesh.along_edges[1:-1], screen.along_m)
        level = np.array(
            [np.abs(levels_m - np.median(heights[leg])).argmin() for leg in self._legs]
        )
        shares = [np.interp(mesh.heights, levels_m, np.arange(len(levels_m)) == i) for i in level]
        # A leg still has a little weight far from its level, for where no other was flown.
        self._weights = np.transpose(shares) / np.bincount(level)[level] + 1e-6
        reach = max(_LEG_REACH * mesh.path.length, 2 * float(mesh.widths.max()))
        distances = [
            distance_to_nearest(mesh.along, screen.along_m[leg], mesh.path.period)
            for leg in self._legs
        ]
        self._covered = np.less(distances, reach) + 1e-9

    @property
    def variance(self) -> Array:
        return np.full(self._mesh.areas.shape, np.nan)

    def __call__(self, values: Array) -> Array:
        mesh, lines = self._mesh, []
        for leg in self._legs:
            means = group_means(self._columns[leg], values[leg], len(mesh.along))
            seen = np.isfinite(means)
            lines.append(
                np.interp(mesh.along, mesh.along[seen], means[seen], period=mesh.path.period)
            )
        field = self._weights @ (self._covered * lines) / (self._weights @ self._covered)
        return np.where(mesh.flown, field, np.nan)
