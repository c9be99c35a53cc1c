"""The gas that a plume's own widening carries through a wall that bends around it."""

import numpy as np

from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.method.plume import Plume
from geoflux.signals.airborne import points_of

# These are judgements.
_MOST_SHARE = 0.3  # of the plume's rate
_BREADTHS = (0.16, 0.24)  # σ_y over the screen's extent: a point source's at most, and an area's


def spreading_kg_h(field: GasField, plume: Plume) -> float:
    """Return the turbulent flux through the wall, which mean wind times mean gas leaves out.

    In a plume that widens by dσ/dx, gas at y from the axis moves outward at v = u (y/σ) dσ/dx, as
    the Gaussian's own continuity requires. Through a straight wall the two flanks cancel. Through
    a corner both leave: by 0.8 dσ/dx, or about a tenth of the rate, at a right angle.
    """
    inside = field.samples_in(plume.patch)
    path, downwind = field.mesh.path, plume.source.downwind
    normals = -1j * path.tangents[path.edge_at(field.column("along_m")[inside])] / downwind
    across = (points_of(field.samples)[inside] / downwind).imag
    amounts = np.maximum(field.at_samples / plume.peak_ppm, 0)[inside] * field.sample_widths[inside]
    passes = field.column("pass_index")[inside]
    # Each pass has its own axis: a plume that wanders does so with the measured wind.
    through = amounts * np.abs(normals.real)
    axes = np.bincount(passes, through * across) / np.maximum(np.bincount(passes, through), 1e-12)
    outward = plume.growth * (across - axes[passes]) / plume.source.spread_m
    advected = float(amounts @ normals.real)
    if not advected:
        return 0.0
    share = float(amounts @ (outward * normals.imag)) / advected
    # Gas that spans the wall owes its width to its source, and has no flanks to spread.
    breadth = plume.source.spread_m / np.abs(path.vertices - plume.source.crossing).max()
    compact = np.interp(breadth, _BREADTHS, [1, 0])
    return float(compact * np.clip(share, -_MOST_SHARE, _MOST_SHARE)) * plume.wall_rate_kg_h
