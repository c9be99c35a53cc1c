"""Tilt correction by one plane through a whole record's mean winds."""

from dataclasses import dataclass

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError

# These are judgements of which winds define a plane.
FEWEST_PERIODS = 24
_LEAST_WIND_M_S = 0.5
_STEEPEST_DEG = 30.0
_LEAST_SPREAD_M_S = 0.2
_OUTLIER_SDS = 4.0


@dataclass(frozen=True)
class Plane:
    """The plane w̄ = b₀ + b₁ ū + b₂ v̄ in the anemometer's axes, fitted to ``periods`` mean winds."""

    offset_m_s: float
    slope_u: float
    slope_v: float
    periods: int

    @property
    def tilt_deg(self) -> float:
        return float(np.degrees(np.arctan(np.hypot(self.slope_u, self.slope_v))))

    def rotate(self, u: Array, v: Array, w: Array) -> tuple[Array, Array, Array]:
        """Return the wind along its mean direction in the plane, across it, and normal to the plane.

        The normal is k = (−b₁, −b₂, 1) / √(1 + b₁² + b₂²). With Ū the period's mean wind,
        j = k × Ū / |k × Ū| and i = j × k.
        """
        wind = (u, v, w - self.offset_m_s)
        normal = np.array([-self.slope_u, -self.slope_v, 1.0])
        normal /= np.linalg.norm(normal)
        across = np.cross(normal, [np.nanmean(part) for part in wind])
        across /= np.linalg.norm(across)
        along, side, up = (
            axis[0] * wind[0] + axis[1] * wind[1] + axis[2] * wind[2]
            for axis in (np.cross(across, normal), across, normal)
        )
        return along, side, up


def fit_plane(mean_winds: Array) -> Plane:
    """Fit the plane w̄ = b₀ + b₁ ū + b₂ v̄ by least squares, after Wilczak et al. (2001).

    Calm periods and steep ones are left out, and so are those far from a first fit.

    Parameters
    ----------
    mean_winds
        A row of ū, v̄ and w̄ for each period, in the anemometer's axes.
    """
    speed = np.hypot(mean_winds[:, 0], mean_winds[:, 1])
    level = np.abs(mean_winds[:, 2]) < speed * np.tan(np.radians(_STEEPEST_DEG))
    winds = mean_winds[(speed > _LEAST_WIND_M_S) & level]
    remedy = 'Give a longer record, or `rotation = "double"`.'
    if len(winds) < FEWEST_PERIODS:
        raise InputError(
            f"a planar fit needs {FEWEST_PERIODS} periods with a wind, and there are {len(winds)}. {remedy}"
        )
    if np.linalg.eigvalsh(np.cov(winds[:, :2].T))[0] < _LEAST_SPREAD_M_S**2:
        raise InputError(f"the wind keeps to one line, which does not define a plane. {remedy}")
    design = np.column_stack([np.ones(len(winds)), winds[:, :2]])
    residual = winds[:, 2] - design @ np.linalg.lstsq(design, winds[:, 2])[0]
    kept = np.abs(residual) <= _OUTLIER_SDS * residual.std() + 1e-6
    offset, slope_u, slope_v = np.linalg.lstsq(design[kept], winds[kept, 2])[0].tolist()
    return Plane(offset, slope_u, slope_v, int(kept.sum()))
