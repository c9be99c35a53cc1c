"""The wind profile of a surface layer, and how fast a plume deepens in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid

from geoflux.core.air import VON_KARMAN, psi_momentum
from geoflux.core.arrays import Array

DEFAULT_ROUGHNESS_M = 0.1
_STABILITY_HEIGHT, _ADVECTION_HEIGHT = 1.55, 0.6  # van Ulden's (1978) p and c
# The rest are judgements.
_ROUGHNESSES_M = np.geomspace(1e-4, 2.0, 80)
_MOST_STABLE = 2.0  # z/L beyond which the log-linear profile overstates the wind
_MIN_HEIGHT_Z0, _MIN_SHAPE = 1.5, 0.3  # the floors of z/z₀ and κu/u*
_MIN_HEIGHT_RATIO, _MIN_ANEMOMETER_Z0 = 2.5, 3  # what fitting z₀ needs: highest/lowest, lowest/z₀


@dataclass(frozen=True)
class SurfaceLayer:
    """A wind profile. ``inverse_obukhov`` is 1/L in 1/m, or None if it is not known."""

    roughness_m: float
    inverse_obukhov: float | None
    wind_scale_m_s: float  # u*/κ, as the measured wind gives it
    friction_velocity_m_s: float

    def wind_speed(self, height_m: Array | float) -> Array:
        """Return u(z) = (u*/κ) [ln(z/z₀) − ψ_m(z/L)]."""
        shape = profile_shape(height_m, self.roughness_m, self.inverse_obukhov or 0.0)
        return np.asarray(self.wind_scale_m_s * shape)

    def mean_plume_height(self, distance_m: Array) -> Array:
        """Return z̄ of a plume from the ground: dz̄/dx = κ u* / [φ_h(p z̄/L) u(c z̄)] (van Ulden)."""
        return np.asarray(np.interp(distance_m, *self._plume_growth))

    @cached_property
    def _plume_growth(self) -> tuple[Array, Array]:
        heights = np.geomspace(max(2 * self.roughness_m, 0.05), 5000.0, 200)
        zeta = _STABILITY_HEIGHT * heights * (self.inverse_obukhov or 0.0)
        phi_h = np.where(zeta > 0, 1 + 5 * zeta, (1 - 16 * np.minimum(zeta, 0)) ** -0.5)  # Dyer's
        speed = self.wind_speed(_ADVECTION_HEIGHT * heights)
        dx_dz = phi_h * speed / (VON_KARMAN * self.friction_velocity_m_s)
        return cumulative_trapezoid(dx_dz, heights, initial=0), heights


def profile_shape(
    height_m: Array | float, roughness_m: float, inverse_obukhov: Array | float
) -> Array:
    """Return κ u / u*, kept above zero among the roughness elements."""
    height = np.maximum(height_m, _MIN_HEIGHT_Z0 * roughness_m)
    zeta = np.minimum(height * inverse_obukhov, _MOST_STABLE)
    return np.asarray(np.maximum(np.log(height / roughness_m) - psi_momentum(zeta), _MIN_SHAPE))


def estimate_roughness(
    heights_m: Array, speeds_m_s: Array, inverse_obukhov: float, friction_velocity: float | None
) -> float | None:
    """Fit z₀ to a measured u*, or to the wind at several heights. Return None with neither."""
    low, high = np.quantile(heights_m, [0.1, 0.9])
    if friction_velocity is None and high < _MIN_HEIGHT_RATIO * low:
        return None
    step = max(1, len(heights_m) // 2000)
    heights, speeds = heights_m[::step], speeds_m_s[::step]

    def misfit(roughness_m: float) -> float:
        shape = profile_shape(heights, roughness_m, inverse_obukhov)
        scale = friction_velocity / VON_KARMAN if friction_velocity else speeds.sum() / shape.sum()
        return float(np.sum((speeds - scale * shape) ** 2))

    return float(min(_ROUGHNESSES_M[low / _MIN_ANEMOMETER_Z0 > _ROUGHNESSES_M], key=misfit))
