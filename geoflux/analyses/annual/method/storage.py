"""The CO₂ that builds up below the sensor, and so never passes it."""

import numpy as np

from geoflux.core.arrays import Array


def storage_flux(
    profile_ppm: Array, heights_m: Array, top_m: float, air_mol_m3: Array, step_s: float
) -> Array:
    """Return each period's storage from the ground to ``top_m``: S = n ∫ ∂χ/∂t dz, in µmol/(m² s).

    Each inlet stands for the air nearer to it than to any other. ∂χ/∂t is the centred difference
    of the periods' means. The inlets that remain stand in for one that fails, if most remain.

    Parameters
    ----------
    profile_ppm
        A row for each period, evenly spaced, and a column for each of the rising ``heights_m``.

    References
    ----------
    Kunz et al., amt-2019-221, section 3.3.
    """
    rate = np.gradient(profile_ppm, step_s, axis=0)
    column = np.full(len(rate), np.nan)
    patterns, pattern_of = np.unique(np.isfinite(rate), axis=0, return_inverse=True)
    for number, working in enumerate(patterns):
        if working.mean() > 0.5:
            heights, rows = heights_m[working], pattern_of == number
            edges = np.minimum([0, *(heights[1:] + heights[:-1]) / 2, top_m], top_m)
            column[rows] = rate[rows][:, working] @ np.diff(edges)
    return np.asarray(air_mol_m3 * column)
