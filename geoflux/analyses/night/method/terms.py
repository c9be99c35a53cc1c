"""The two terms of a night's budget, in µmol/(m² s)."""

from collections.abc import Callable

import numpy as np

from geoflux.core.arrays import Array

VerticalWind = Callable[[Array, Array], Array]  # from times since t₀, and heights as (time, height)
_TIME_STEPS = 48  # a judgement; a test holds the sum within 0.1 % of a closed form


def storage(heights: Array, excess_ppm: Array, moles_m3: Array, elapsed_s: float) -> float:
    """Return the gas that has gathered in the column, as a flux: ∫ n (χ − χ₀) dz / (t − t₀).

    Differencing the mole fraction keeps air that cools and grows denser from passing for a source.

    Parameters
    ----------
    excess_ppm
        χ − χ₀ at each height.
    moles_m3
        Of dry air, n.

    References
    ----------
    Kunz et al., amt-2019-221, equation 11, term A.
    """
    return float(np.trapezoid(moles_m3 * excess_ppm, heights) / elapsed_s)


def subsidence(
    heights: Array, excess_ppm: Array, moles_m3: Array, elapsed_s: float, wind: VerticalWind
) -> float:
    """Return what the mean vertical wind has carried off: ∬ w n ∂χ/∂z dz dt′ / (t − t₀).

    The profile is taken to have deepened in step with time, χ(z, t′) = χ(z (t − t₀)/(t′ − t₀), t),
    with χ₀ above it.

    Parameters
    ----------
    excess_ppm
        χ − χ₀ at each height, at the time t.

    References
    ----------
    Kunz et al., amt-2019-221, equation 11, term B, and equation 13.
    """
    grown = (np.arange(_TIME_STEPS) + 0.5) / _TIME_STEPS
    then = grown[:, None] * np.append((heights[1:] + heights[:-1]) / 2, heights[-1])
    flow = wind(grown * elapsed_s, then) * np.interp(then, heights, moles_m3)
    return float((flow @ np.diff(excess_ppm, append=0.0)).mean())
