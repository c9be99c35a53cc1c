"""Turbulence in the boundary layer, after Hanna (1982)."""

import numpy as np

from geoflux.core import air
from geoflux.core.arrays import Array

_CORIOLIS = 1e-4  # in 1/s, at middle latitudes
# The turbulence above the boundary layer (u, v, w) and the depth of its fading are judgements.
_FREE_SIGMA = np.array([[0.05], [0.05], [0.01]])
_FREE_TIME_S = np.array([[300.0], [300.0], [100.0]])
_FADING_DEPTH = 0.2


def turbulence(
    heights: Array, friction: float, obukhov_m: float, depth_m: float
) -> tuple[Array, Array]:
    """Return the wind's standard deviations and Lagrangian time scales, each as (u v w, height).

    With η = z/h, and neutral where h/|L| < 1:

        neutral   σ_u = 2 u* exp(−3 f z/u*)           σ_v = σ_w = 1.3 u* exp(−2 f z/u*)
        stable    σ_u = 2 u* (1 − η)                  σ_v = σ_w = 1.3 u* (1 − η)
        unstable  σ_u = σ_v = u* (12 + h/2|L|)^⅓      σ_w² = 1.2 w*² (1 − 0.9η) η^⅔ + (1.8 − 1.4η) u*²

    Parameters
    ----------
    friction
        u*, in m/s.
    depth_m
        Of the boundary layer, h. Above it the turbulence fades to a weak floor.

    References
    ----------
    Hanna (1982), in the form that public particle models give it.
    """
    z = np.clip(heights, 0.1, depth_m)
    eta = z / depth_m
    if depth_m / abs(obukhov_m) < 1:
        rotation = _CORIOLIS * z / friction
        sigma = friction * np.array([2 * np.exp(-3 * rotation), *[1.3 * np.exp(-2 * rotation)] * 2])
        times = np.array([0.5 * z / (sigma[2] * (1 + 15 * rotation))] * 3)
    elif obukhov_m > 0:
        sigma = np.maximum(friction * np.array([[2], [1.3], [1.3]]) * (1 - eta), _FREE_SIGMA)
        along = 0.15 * depth_m * np.sqrt(eta) / sigma[0]
        times = np.array([along, 0.467 * along, 0.1 * depth_m * eta**0.8 / sigma[2]])
    else:
        sigma, times = _unstable(z, friction, -obukhov_m, depth_m)
    # A sudden drop in σ_w would trap particles, so it fades over a depth.
    inside = np.clip(1 - (heights / depth_m - 1) / _FADING_DEPTH, 0, 1)
    times = np.where(heights <= depth_m, times, _FREE_TIME_S)
    return np.maximum(sigma * inside, _FREE_SIGMA), times


def _unstable(z: Array, friction: float, length_m: float, depth_m: float) -> tuple[Array, Array]:
    eta, convective = z / depth_m, friction * (depth_m / (air.VON_KARMAN * length_m)) ** (1 / 3)
    level = np.full(len(z), friction * (12 + 0.5 * depth_m / length_m) ** (1 / 3))
    up = np.sqrt(
        1.2 * convective**2 * (1 - 0.9 * eta) * eta ** (2 / 3) + (1.8 - 1.4 * eta) * friction**2
    )
    reach = np.select(
        [z < length_m, eta < 0.1],
        [0.1 * z / (0.55 - 0.38 * np.minimum(z / length_m, 1)), 0.59 * z],
        0.15 * depth_m * (1 - np.exp(-5 * eta)),
    )
    return np.array([level, level, up]), np.array([0.15 * depth_m / level] * 2 + [reach / up])
