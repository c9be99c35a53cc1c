"""Friction velocity and a flux from the differences between two heights."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from geoflux.analyses.forest.settings import Stability
from geoflux.core import air
from geoflux.core.errors import InputError

# The Richardson number at which each has no answer: √(1 − Ri) ends at 1, and Businger-Dyer at 1/β.
_CRITICAL = {"sun": 1.0, "businger-dyer": 0.2}
_MOST_INVERSE_LENGTH = 1e3  # 1/m; it only brackets the root, far beyond any real air


@dataclass(frozen=True)
class SimilarityFunctions:
    """The dimensionless gradients of Monin-Obukhov theory, with ζ = z/L.

    unstable   φ_m = (1 − γ_m ζ)^−¼     φ_h = Pr (1 − γ_h ζ)^−½
    stable     φ_m = 1 + β_m ζ          φ_h = Pr + β_h ζ
    """

    gamma_m: float
    gamma_h: float
    beta_m: float
    beta_h: float
    prandtl: float

    def integrals(
        self, lower_m: float, upper_m: float, inverse_length: float
    ) -> tuple[float, float]:
        """Return Φ_m and Φ_h, each ∫ φ dz/z across a layer."""
        neutral = float(np.log(upper_m / lower_m))
        if inverse_length >= 0:
            rise = (upper_m - lower_m) * inverse_length
            return neutral + self.beta_m * rise, self.prandtl * neutral + self.beta_h * rise
        zeta = np.array([lower_m, upper_m]) * inverse_length / 16  # the ψ of `air` have γ = 16
        momentum = neutral - np.diff(air.psi_momentum(self.gamma_m * zeta))[0]
        scalar = neutral - np.diff(air.psi_scalar(self.gamma_h * zeta))[0]
        return float(momentum), self.prandtl * float(scalar)


BUSINGER_DYER = SimilarityFunctions(16, 16, 5, 5, 1)
HOGSTROM = SimilarityFunctions(19.3, 11.6, 6, 7.8, 0.95)  # his 1988 revision of the same data


@dataclass(frozen=True)
class Layer:
    """The air between two heights above the displacement plane. A delta is upper less lower."""

    lower_m: float
    upper_m: float
    delta_wind: float  # m/s
    delta_theta: float  # K
    delta_gas: float  # ppm
    theta_k: float
    moles_m3: float

    @property
    def richardson(self) -> float:
        """The gradient Richardson number, Ri = (g/θ̄) Δθ Δz / Δu²."""
        depth = self.upper_m - self.lower_m
        return air.GRAVITY / self.theta_k * self.delta_theta * depth / self.delta_wind**2

    def solve(self, stability: Stability) -> tuple[float, float]:
        """Return u* = κ Δu/Φ_m in m/s, and the upward flux F = −n κ u* Δχ/Φ_h in µmol/(m² s).

        With Λ = ln(z₂/z₁):

            Businger-Dyer   Φ = Λ − ψ(z₂/L) + ψ(z₁/L), and L from Ri = (Δz/L) Φ_h/Φ_m²
            Sun et al.      Φ_m = Λ and Φ_h = Λ/√(1 − Ri)

        References
        ----------
        Sun et al., preprint, equations 3.7 to 3.12, as revised in review.
        """
        if self.delta_wind <= 0:
            raise InputError(
                f"the wind does not rise with height there (it changes by {self.delta_wind:.2f} m/s)"
            )
        if self.richardson >= _CRITICAL[stability]:
            raise InputError(
                f"the air is too stable for turbulence: the Richardson number is {self.richardson:.2f}, "
                f"and the method ends at {_CRITICAL[stability]:g}"
            )
        if stability == "businger-dyer":
            return self.by_similarity(BUSINGER_DYER)
        neutral = float(np.log(self.upper_m / self.lower_m))
        return self._fluxes(neutral, neutral / np.sqrt(1 - self.richardson))

    def by_similarity(self, functions: SimilarityFunctions) -> tuple[float, float]:
        """Return u* and the flux from Monin-Obukhov profiles, for Δu > 0 and Ri < 0.2."""

        def excess(inverse_length: float) -> float:
            momentum, scalar = functions.integrals(self.lower_m, self.upper_m, inverse_length)
            depth = self.upper_m - self.lower_m
            return depth * inverse_length * scalar / momentum**2 - self.richardson

        bracket = (0.0, _MOST_INVERSE_LENGTH * np.sign(self.richardson))
        inverse = brentq(excess, *bracket) if excess(0) * excess(bracket[1]) < 0 else bracket[1]
        return self._fluxes(*functions.integrals(self.lower_m, self.upper_m, inverse))

    def _fluxes(self, momentum: float, scalar: float) -> tuple[float, float]:
        friction = air.VON_KARMAN * self.delta_wind / momentum
        return friction, float(-self.moles_m3 * friction * air.VON_KARMAN * self.delta_gas / scalar)
