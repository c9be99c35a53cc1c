"""The smallest area that holds a share of a gridded density."""

import numpy as np
import shapely
from contourpy import FillType, contour_generator

from geoflux.core.arrays import Array


def level_holding(values: Array, amount: float) -> float | None:
    """Return the value above which the cells sum to ``amount``, or None if all sum to less."""
    ordered = np.sort(values[values > 0])[::-1]
    sums = np.cumsum(ordered)
    return float(np.interp(amount, sums, ordered)) if len(sums) and sums[-1] >= amount else None


def area_above(
    easting: Array, northing: Array, values: Array, level: float
) -> shapely.MultiPolygon:
    """Return the shape within which the values reach a level."""
    generator = contour_generator(easting, northing, values, fill_type=FillType.OuterOffset)
    polygons = []
    for points, offsets in zip(*generator.filled(level, np.inf), strict=True):
        shell, *holes = np.split(np.asarray(points), np.asarray(offsets)[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    shape = shapely.MultiPolygon(polygons)
    return shape if shape.is_valid else shapely.MultiPolygon(shapely.get_parts(shape.buffer(0)))


def highest_density_area(
    easting: Array, northing: Array, density: Array, share: float
) -> shapely.MultiPolygon:
    """Return the smallest area that holds a share of the density, on cells of equal size."""
    level = level_holding(density, share * float(density.sum()))
    return area_above(easting, northing, density, level) if level else shapely.MultiPolygon()
