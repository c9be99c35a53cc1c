"""The inverse gamma distribution of residence times, and Gerken's special case of it."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import brentq

from geoflux.analyses.residence.summary import DistributionSummary
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.summary import Summarised

_ALPHA_BOUNDS = (1e-3, 1e6)  # of the search for a root
# Gerken's c₁, and the coefficients of his Lagrangian time scale (Bannister et al., appendix A).
_SIGMA_W_RATIO, _TIME_SCALE, _TIME_SCALE_DECAY = 0.9, 0.66, 4.86
_LINEAR_SHAPE = 1e-3  # below this, the profile's formula loses its precision


@dataclass(frozen=True)
class InverseGamma(Summarised):
    """The distribution of residence times: p(τ) = β^α τ^−(α+1) exp(−β/τ) / Γ(α).

    Parameters
    ----------
    beta_s
        The scale, h_c/u*. It may be an array.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, section 3.6.
    """

    alpha: float
    beta_s: Array | float

    def density(self, tau_s: Array) -> Array:
        """Return p(τ), in 1/s."""
        ratio = self.beta_s / tau_s
        logarithm = self.alpha * np.log(ratio) - ratio - special.gammaln(self.alpha)
        return np.asarray(np.exp(logarithm) / tau_s)

    @property
    def mean_s(self) -> Array | float:
        """The mean, β / (α − 1), which is infinite unless α > 1."""
        return self.beta_s / (self.alpha - 1) if self.alpha > 1 else np.inf

    def share_above(self, tau_s: Array | float) -> Array:
        """Return the share of the air that stays longer: γ(α, β/τ) / Γ(α)."""
        return np.asarray(special.gammainc(self.alpha, self.beta_s / tau_s))

    def quantile_s(self, share: float) -> Array:
        """Return the time by which that share of the air has left."""
        return np.asarray(self.beta_s / special.gammainccinv(self.alpha, share))

    def escaping(self, lifetime_s: float) -> Array:
        """Return the share of a reactive gas that leaves unchanged, the mean of exp(−τ/τ_chem).

        It is 2 x^α K_α(2x) / Γ(α), with x = √(β/τ_chem).
        """
        root = np.sqrt(self.beta_s / lifetime_s)
        bessel = special.kv(self.alpha, 2 * root)
        return np.asarray(2 * root**self.alpha * bessel / special.gamma(self.alpha))

    def summarise(self) -> DistributionSummary:
        return DistributionSummary(
            alpha=self.alpha,
            beta_s=float(self.beta_s),
            mean_s=float(self.mean_s),
            share_above_300_s=float(self.share_above(300)),
        )


def fit_alpha(tau_s: Array, beta_s: Array) -> float:
    """Fit α by maximum likelihood, with each record's own β: ψ(α) = mean ln(β/τ)."""
    target = float(np.clip(np.mean(np.log(beta_s / tau_s)), *special.digamma(_ALPHA_BOUNDS)))
    return float(brentq(lambda alpha: special.digamma(alpha) - target, *_ALPHA_BOUNDS))


def fit_freely(tau_s: Array) -> InverseGamma | None:
    """Fit α and one β by maximum likelihood, or return None if the times are all alike.

    ln α − ψ(α) = ln mean(1/τ) + mean ln τ        β = α / mean(1/τ)
    """
    rate = float(np.mean(1 / tau_s))
    spread = np.log(rate) + np.mean(np.log(tau_s))
    if spread < 1 / _ALPHA_BOUNDS[1]:
        return None
    alpha = float(
        brentq(lambda alpha: np.log(alpha) - special.digamma(alpha) - spread, *_ALPHA_BOUNDS)
    )
    return InverseGamma(alpha, alpha / rate)


def convective_beta_s(canopy_m: float, friction_m_s: Array, stability: Array) -> Array:
    """Return β in unstable air: 2 h_c / w*, with w* = u* (−h_c / (κ L))^⅓.

    Parameters
    ----------
    stability
        h_c/L, which must be negative.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, section 3.6.
    """
    return np.asarray(2 * canopy_m / (friction_m_s * np.cbrt(-stability / air.VON_KARMAN)))


def gerken(
    canopy_m: float, friction_m_s: float, release_share: float, shape: float
) -> InverseGamma:
    """Return the times of diffusion to the canopy's top: α = ½, β = (h_c − z)² / (4 T_l g u* h_c).

    Parameters
    ----------
    release_share
        The release height as a share of the canopy's, z/h_c.
    shape
        c₂, of the profile of σ_w through the canopy, whose mean square is g.

    References
    ----------
    Gerken et al. (2017), as given by Bannister et al. (2023), ACP 23, 2145, appendix A.
    """
    mean_variance = _SIGMA_W_RATIO**2 / 3  # the limit of the formula below
    if abs(shape) >= _LINEAR_SHAPE:
        grown = np.exp(shape)
        integral = 2 * shape - 4 * grown + grown**2 + 3
        mean_variance = _SIGMA_W_RATIO**2 * integral / (2 * shape * (grown - 1) ** 2)
    at_release, at_top = np.expm1([-_TIME_SCALE_DECAY * release_share, -_TIME_SCALE_DECAY])
    time_scale = _TIME_SCALE * at_release / at_top
    diffusivity = time_scale * mean_variance * friction_m_s * canopy_m
    return InverseGamma(0.5, float((canopy_m * (1 - release_share)) ** 2 / (4 * diffusivity)))
