"""Where the walls of a box or curtain stand, and how high they reach.

Places are complex, easting + i·northing. The plume is Gaussian, with σ_y and σ_z as `Weather` has them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.special import ndtr

from geoflux.analyses.planning.method.airspace import places_of
from geoflux.core import air
from geoflux.geometry.path import GroundPath
from geoflux.simulation.plumes import Source, Weather

# All are judgements.
_PLUME_EDGE_SIGMAS, _LEAST_BOX_CLEARANCE_M, _LEAST_CURTAIN_CLEARANCE_M = 3.0, 1, 10
_WIND_SWING = np.tan(np.radians(15))  # the forecast direction may be this far out


@dataclass(frozen=True)
class PlannedWall:
    """A box's or curtain's corners, and how far each source's plume travels to reach it."""

    corners: tuple[complex, ...]
    fetches_m: tuple[float, ...]


def downwind_direction(wind_from_deg: float) -> complex:
    """Return the unit vector along which the wind blows: −sin θ − i cos θ, for a wind from θ."""
    return complex(*air.wind_components(1.0, wind_from_deg))


def box_around(
    site: shapely.Geometry, sources: Sequence[Source], weather: Weather, clearance_m: float
) -> PlannedWall:
    """Return the smallest rectangle that keeps a clearance from the site (Han et al., AMT 17, 677)."""
    clearance = max(clearance_m, _LEAST_BOX_CLEARANCE_M)
    around = site.buffer(clearance, join_style="mitre", cap_style="square")
    path = GroundPath.ring(places_of(shapely.oriented_envelope(around))[:-1])
    downwind = downwind_direction(weather.wind_from_deg)
    along = np.linspace(0, path.length / 2, 2000)
    fetches = (along[path.locate(one.place + downwind * along)[1].argmin()] for one in sources)
    return PlannedWall(tuple(path.vertices.tolist()), tuple(map(float, fetches)))


def curtain_downwind(
    site: shapely.Geometry, sources: Sequence[Source], weather: Weather, clearance_m: float
) -> PlannedWall:
    """Return a line across the wind, a clearance beyond the site.

    At a distance x from each source it reaches m = 3 σ_y(x) + x tan 15° to each side of the plume's
    axis, and at least m/2 past the site's own edges.
    """
    downwind = downwind_direction(weather.wind_from_deg)
    outline = places_of(site) * downwind.conjugate()
    places = np.array([one.place for one in sources]) * downwind.conjugate()
    along = outline.real.max() + max(clearance_m, _LEAST_CURTAIN_CLEARANCE_M)
    fetches = along - places.real
    margins = _PLUME_EDGE_SIGMAS * weather.sigma_y(fetches) + _WIND_SWING * fetches
    sides = (
        min((places.imag - margins).min(), outline.imag.min() - margins.max() / 2),
        max((places.imag + margins).max(), outline.imag.max() + margins.max() / 2),
    )
    ends = (downwind * complex(along, side) for side in sides)
    return PlannedWall(tuple(ends), tuple(fetches.tolist()))


def plume_edges(height_m: float, sigma_z_m: float) -> tuple[float, float]:
    """Return the heights h ± 3 σ_z, between which a Gaussian plume at h has 99.7 % of its gas."""
    reach = _PLUME_EDGE_SIGMAS * sigma_z_m
    return height_m - reach, height_m + reach


def share_below(ceiling_m: float, height_m: float, sigma_z_m: float) -> float:
    """Return the share of a plume at h under a ceiling c: Φ((c − h)/σ_z) + Φ((c + h)/σ_z) − 1.

    The second term is the plume's reflection from the ground.
    """
    direct, image = (ndtr((ceiling_m + sign * height_m) / sigma_z_m) for sign in (-1, 1))
    return float(direct + image - 1)
