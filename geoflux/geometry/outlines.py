"""Outlines with no more corners than a grid or a route can use."""

import math

import shapely

# Buffering slows with the square of the noisy corners within its distance: 100,000 took 3.8 GB.
# A thousand are still several for each cell along the edge of a map's usual grid.
_MOST_CORNERS = 1000
_FIRST_TOLERANCE = 1e-4  # of the shape's diagonal, and so far less than a cell


def simplified(shape: shapely.Geometry) -> shapely.Geometry:
    """Return a shape with at most about a thousand corners. One that has no more is unchanged."""
    return _simplified(shape)[0]


def simplified_outward(shape: shapely.Geometry) -> shapely.Geometry:
    """Simplify a shape so that the result still covers it, as an obstacle's must."""
    simple, tolerance = _simplified(shape)
    if not tolerance:
        return shape
    # Simplifying drops the parts that are smaller than its tolerance.
    widened = simple.buffer(2 * tolerance, join_style="mitre", cap_style="square")
    shapely.prepare(widened)
    parts = shapely.get_parts(shapely.get_parts(shape))
    dropped = parts[~shapely.covers(widened, parts)]
    return shapely.union_all([widened, *shapely.convex_hull(dropped)])


def _simplified(shape: shapely.Geometry) -> tuple[shapely.Geometry, float]:
    """Double the Douglas-Peucker tolerance until few corners are left, and return it too."""
    west, south, east, north = shape.bounds
    diagonal, best = math.hypot(east - west, north - south), (shape, 0.0)
    tolerance = _FIRST_TOLERANCE * diagonal
    # A shape of many separate parts may never have so few, and must not be made to vanish.
    while shapely.get_num_coordinates(best[0]) > _MOST_CORNERS and tolerance < diagonal / 100:
        simple = shape.simplify(tolerance, preserve_topology=False)
        if simple.is_empty or simple.area < 0.9 * shape.area:
            break
        best, tolerance = (simple, tolerance), 2 * tolerance
    return best
