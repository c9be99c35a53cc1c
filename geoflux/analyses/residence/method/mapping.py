"""Residence times over any forest, from its height alone. A parameterisation, not a measurement."""

import numpy as np

from geoflux.analyses.residence.method.distribution import InverseGamma
from geoflux.core.arrays import Array
from geoflux.core.settings import Options, setting

USUAL_ALPHA = 1.6  # the middle of the range that Bannister et al. (2023) found
# This range is a judgement: lower is no forest, and higher is a code for water or no data.
_CANOPY_M, _TABLE_SIZE = (2.0, 100.0), 2000


class CanopyMap(Options):
    """What to map from a canopy's height: a quantile of the inverse gamma with β = h_c/u*."""

    friction_m_s: float = setting(
        ..., "u*", "m/s", "The friction velocity.", step=0.05, flag="ustar", gt=0, le=5
    )
    alpha: float = setting(
        USUAL_ALPHA, "α", "", "Of the inverse gamma distribution.", step=0.1, gt=0, le=100
    )
    quantile: float = setting(
        0.5, "Quantile", "", "The share of the air that has left.", gt=0, lt=1
    )
    lifetime_s: float | None = setting(
        None, "Lifetime", "s", "Map the share of this gas that escapes instead.", gt=0
    )

    @property
    def title(self) -> str:
        if self.lifetime_s:
            return f"Share that escapes with a lifetime of {self.lifetime_s:,g} s"
        if self.quantile == 0.5:
            return "Median residence time"
        return f"Time by which {100 * self.quantile:g} % has left"

    @property
    def unit(self) -> str:
        return "%" if self.lifetime_s else "s"

    @property
    def caveat(self) -> str:
        """The words that must stand wherever it is shown."""
        return (
            f"A parameterisation, not a measurement: inverse gamma with α = {self.alpha:.3g} and "
            f"u* = {self.friction_m_s:.2g} m/s."
        )

    def of_records(self, tau_s: Array) -> float:
        """Return the same quantity from measured times."""
        if self.lifetime_s:
            return float(100 * np.exp(-tau_s / self.lifetime_s).mean())
        return float(np.quantile(tau_s, self.quantile))

    def values(self, canopy_m: Array) -> Array:
        """Return the mapped quantity for each canopy height, with NaN where there is no forest."""
        heights, lifetime = np.geomspace(*_CANOPY_M, _TABLE_SIZE), self.lifetime_s
        times = InverseGamma(self.alpha, heights / self.friction_m_s)
        table = 100 * times.escaping(lifetime) if lifetime else times.quantile_s(self.quantile)
        return np.asarray(np.interp(canopy_m, heights, table, np.nan, np.nan), np.float32)
