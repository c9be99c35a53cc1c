"""Analytical flux footprints. Each record is a row, and distances upwind run along the columns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import gammaln

from geoflux.core.air import VON_KARMAN
from geoflux.core.arrays import Array

_LOG_ZERO = -700.0  # the logarithm of a footprint that is zero
_NEUTRAL_LENGTH_M = 5000  # a longer Obukhov length is neutral, as in Kljun et al. (2015)
_SCALES = ("friction_velocity_m_s", "obukhov_length_m", "sigma_v_m_s")


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """A footprint f = f_y(x) exp(−y²/2σ_y²) / (√(2π) σ_y), with x upwind and y across the wind."""

    @property
    @abstractmethod
    def peak_m(self) -> Array:
        """The distance upwind at which the crosswind-integrated footprint is largest."""

    @abstractmethod
    def log_along(self, upwind_m: Array) -> Array:
        """Return ln f_y, with f_y in 1/m."""

    @abstractmethod
    def sigma_y(self, upwind_m: Array) -> Array:
        """Return the spread across the wind, in metres."""

    def rows(self, rows: slice) -> Self:
        """Return the model of some of the records."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def _columns(records: pd.DataFrame, *names: str) -> list[Array]:
    return [records[name].to_numpy()[:, None] for name in names]


@dataclass(frozen=True, eq=False)
class FFP(Model):
    """The flux footprint prediction, with X = x/s:

        f_y = a (X − d)^b exp(−c/(X − d)) / s        σ_y = 2.17 w √(1.66 X²/(1 + 20 X))

    ``length_scale`` is s, and ``width_scale`` is w.

    References
    ----------
    Kljun et al. (2015), Geosci. Model Dev. 8, 3695.
    """

    length_scale: Array
    width_scale: Array
    A, B, C, D = 1.4524, -1.9914, 1.4622, 0.1359

    @classmethod
    def of(cls, records: pd.DataFrame, height_m: float, roughness_m: float | None = None) -> FFP:
        """Work out each record's scales, s = z Π/(1 − z/h) with Π = κ ū/u*, and w = z σ_v/(u* p).

        p = min(1, 10⁻⁵ |L|/z + p₀), with p₀ = 0.80 in unstable air and 0.55 in stable.

        Parameters
        ----------
        height_m
            Above the displacement plane, z.
        roughness_m
            Selects Π = ln(z/z₀) − ψ, which needs no mean wind.
        """
        friction, length, sigma_v, depth = _columns(records, *_SCALES, "boundary_layer_height_m")
        if roughness_m is None:
            profile = VON_KARMAN * _columns(records, "wind_speed_m_s")[0] / friction
        else:
            chi = np.maximum(1 - 19 * height_m / length, 0) ** 0.25
            unstable = np.log((1 + chi**2) / 2) + 2 * np.log((1 + chi) / 2) - 2 * np.arctan(chi)
            stable = (length > 0) & (length < _NEUTRAL_LENGTH_M)
            psi = np.where(stable, -5.3 * height_m / length, unstable + np.pi / 2)
            profile = np.log(height_m / roughness_m) - psi
        length = np.where(np.abs(length) > _NEUTRAL_LENGTH_M, -1e6, length)
        spread = np.minimum(1, 1e-5 * np.abs(length) / height_m + np.where(length <= 0, 0.80, 0.55))
        width = height_m * sigma_v / (friction * spread)
        return cls(height_m * profile / (1 - height_m / depth), width)

    @property
    def peak_m(self) -> Array:
        return np.asarray((self.D - self.C / self.B) * self.length_scale[:, 0])

    def log_along(self, upwind_m: Array) -> Array:
        beyond = np.maximum(upwind_m / self.length_scale - self.D, 1e-3)
        value = np.log(self.A / self.length_scale) + self.B * np.log(beyond) - self.C / beyond
        return np.asarray(np.maximum(value, _LOG_ZERO))

    def sigma_y(self, upwind_m: Array) -> Array:
        scaled = upwind_m / self.length_scale
        return np.asarray(self.width_scale * 2.17 * scaled * np.sqrt(1.66 / (1 + 20 * scaled)))


@dataclass(frozen=True, eq=False)
class KormannMeixner(Model):
    """The footprint in power-law profiles of wind and diffusivity:

        f_y = ξ^μ x^−(1+μ) exp(−ξ/x) / Γ(μ)        σ_y = σ_v x/u_p

    The plume's speed u_p grows as a power of x, so σ_y = ``width_factor`` · x^``width_power``.

    References
    ----------
    Kormann and Meixner (2001), Boundary-Layer Meteorol. 99, 207.
    """

    mu: Array
    xi: Array
    width_factor: Array
    width_power: Array
    KAPPA = 0.41

    @classmethod
    def of(cls, records: pd.DataFrame, height_m: float) -> KormannMeixner:
        """Match u ∝ z^m and K ∝ z^n to Businger-Dyer at the sensor's height z.

        m = u* φ_m/(κ ū), r = 2 + m − n, μ = (1 + m)/r and ξ = ū z φ_c/(r² κ u*).
        """
        wind, friction, length, sigma_v = _columns(records, "wind_speed_m_s", *_SCALES)
        zeta = height_m / length
        stable, unstable = 1 + 5 * np.maximum(zeta, 0), 1 - 16 * np.minimum(zeta, 0)
        n = np.where(zeta > 0, 1 / stable, (1 - 24 * zeta) / unstable)
        m = friction * stable * unstable**-0.25 / (cls.KAPPA * wind)
        r = 2 + m - n
        mu = (1 + m) / r
        xi = wind * height_m * stable * unstable**-0.5 / (r**2 * cls.KAPPA * friction)
        # The plume's speed, written with ξ so that no power of the height can overflow.
        speed_at_one_metre = wind * np.exp(gammaln(mu) - gammaln(1 / r)) * xi ** (-m / r)
        return cls(mu, xi, sigma_v / speed_at_one_metre, 1 - m / r)

    @property
    def peak_m(self) -> Array:
        return np.asarray((self.xi / (1 + self.mu))[:, 0])

    def log_along(self, upwind_m: Array) -> Array:
        value = self.mu * np.log(self.xi) - (1 + self.mu) * np.log(upwind_m) - self.xi / upwind_m
        return np.asarray(np.maximum(value - gammaln(self.mu), _LOG_ZERO))

    def sigma_y(self, upwind_m: Array) -> Array:
        return np.asarray(self.width_factor * upwind_m**self.width_power)
