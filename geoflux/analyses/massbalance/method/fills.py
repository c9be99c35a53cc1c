"""The gas below the lowest level.

Each fill is the enhancement at the lowest level times a shape in height. The fitted shapes come
from the profile summed along the wall, since single columns of a wandering plume are too noisy.
"""

from typing import get_args

import numpy as np

from geoflux.analyses.massbalance.settings import Fill
from geoflux.core.arrays import Array
from geoflux.geometry.mesh import Mesh

FILLS: tuple[Fill, ...] = get_args(Fill)
# These are judgements.
_MOST_GROWTH = 3.0  # of a fitted shape, over the value at the lowest level
_CLEAN_SHARE, _CLEAN_SIGMAS = 0.02, 3  # of the peak and of the noise, for a clean lowest level
_WEAK_SHARE = 0.3  # of the peak, below which the lowest level is the tail of a plume aloft
_STEEP_FALL = 0.5  # the relative fall down to the ground from which a line is fitted
_PROFILE_QUANTILE = 0.9  # of the columns, which reach the profile's top


def _profile(mesh: Mesh, enhancement: Array) -> Array:
    """Sum the enhancement along the wall, at each step above the lowest level."""
    depth = len(mesh.heights) - int(np.quantile(mesh.lowest_row, _PROFILE_QUANTILE))
    rows = np.minimum(mesh.lowest_row + np.arange(depth)[:, None], len(mesh.heights) - 1)
    return np.asarray(np.take_along_axis(enhancement, rows, axis=0) @ mesh.widths)


def _lower_slope(mesh: Mesh, profile: Array, level_gap_m: float) -> float:
    """Return the relative change for each metre up, from the lowest level to the next."""
    rise = mesh.heights[: len(profile)] - mesh.heights[0]
    lower = rise <= max(level_gap_m, 1.01 * rise[min(1, len(rise) - 1)])
    if lower.sum() < 2 or profile[0] == 0:
        return 0.0
    return float(np.polyfit(rise[lower], profile[lower], 1)[0] / profile[0])


def choose_fill(mesh: Mesh, enhancement: Array, level_gap_m: float, line_noise: float) -> Fill:
    """Choose the background where the lowest level is clean, and otherwise follow the profile.

    ``line_noise`` is the noise of the enhancement summed along one level, in ppm·m.
    """
    profile = _profile(mesh, enhancement)
    if abs(profile[0]) < max(_CLEAN_SHARE * np.abs(profile).max(), _CLEAN_SIGMAS * line_noise):
        return "background"
    # The ground reflects a plume, so the profile flattens out there unless this is the tail of a
    # plume aloft: the lowest level is weak, or the plume is thin beside the depth to be filled.
    depth = float(np.mean(mesh.lowest_m - mesh.ground_m))
    thickness = abs(profile.sum()) / np.abs(profile).max() * (mesh.heights[1] - mesh.heights[0])
    aloft = abs(profile[0]) < _WEAK_SHARE * np.abs(profile).max() or depth > thickness
    falling = _lower_slope(mesh, profile, level_gap_m) * depth > _STEEP_FALL
    return "linear_fit" if aloft and falling else "constant"


def fill_below(mesh: Mesh, enhancement: Array, fill: Fill, level_gap_m: float) -> Array:
    """Continue the enhancement from the lowest level z_L to the ground: Δχ(z) = Δχ(z_L) f(z).

    f is 0 (background), 1 (constant), z/z_L, a straight line through the lower levels, or a half
    Gaussian exp((z_L² − z²)/z_R²) through them.

    Parameters
    ----------
    level_gap_m
        Between the two lowest levels, which give the fitted shapes their slope.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 5.3.
    """
    at_lowest = np.take_along_axis(enhancement, mesh.lowest_row[None, :], axis=0)
    above_ground = np.maximum(mesh.heights[:, None] - mesh.ground_m, 0)
    lowest = np.maximum(mesh.heights[mesh.lowest_row] - mesh.ground_m, 1e-6)
    shape: Array | float
    if fill in ("background", "constant"):
        shape = float(fill == "constant")
    elif fill == "linear_to_background":
        shape = above_ground / lowest
    else:
        slope = _lower_slope(mesh, _profile(mesh, enhancement), level_gap_m)
        if fill == "linear_fit":
            shape = 1 + slope * (above_ground - lowest)
        else:
            # B exp(−(z/z_R)²) through the lowest two levels. It cannot rise with height, so
            # where the profile does, the best fit is flat.
            ratio = np.clip(1 + slope * level_gap_m, 1e-3, 1)
            decay = -np.log(ratio) / ((lowest + level_gap_m) ** 2 - lowest**2)
            shape = np.exp(np.minimum(decay * (lowest**2 - above_ground**2), 10))
    return np.where(mesh.flown, enhancement, at_lowest * np.clip(shape, 0, _MOST_GROWTH))
