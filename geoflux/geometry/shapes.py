"""Least-squares lines, polygons and ellipses through the points of all levels."""

import numpy as np
import shapely

from geoflux.core.arrays import Array, group_means
from geoflux.geometry.path import GroundPath

# These thresholds are judgements.
_CURVE_POINTS, _ELLIPSE_EDGES = 120, 48
_FEWEST_POINTS = 8  # to fit a curve or a side to
_LEAST_FOLLOWED = 0.4  # of the usual number of points on a stretch of a ring
_LEAST_TOLERANCE = 0.012  # of the path's size
_MOST_PLAIN_SIDES, _ELLIPSE_MISFIT = 6, 1.1  # with more sides, an ellipse wins at this misfit ratio
_CUT_OF_RING, _CUT_OF_NEIGHBOURS = 0.025, 0.3  # of their lengths
_SIDE_REACH = 0.4  # of a side's length, from its middle
_LEAST_CORNER_SINE, _MOST_CORNER_SHIFT = 0.15, 0.04  # the shift is a share of the ring's length


def simplify(points: Array, tolerance: float) -> Array:
    """Return the corners of an open line (Douglas-Peucker)."""
    line = shapely.linestrings(points.real, points.imag)
    kept = shapely.get_coordinates(shapely.simplify(line, tolerance, preserve_topology=False))
    return np.asarray(kept[:, 0] + 1j * kept[:, 1])


def refit(path: GroundPath, points: Array) -> GroundPath:
    """Fit a path of the same kind through the middle of points that follow it."""
    along, _ = path.locate(points)
    if not path.closed and len(path.vertices) == 2:
        centre, direction = fit_line(points)
        ends = ((path.vertices - centre) * direction.conjugate()).real
        return GroundPath(centre + ends * direction, closed=False)
    bins = np.clip(along / path.length * _CURVE_POINTS, 0, _CURVE_POINTS - 1).astype(int)
    curve = group_means(bins, points.real) + 1j * group_means(bins, points.imag)
    # A stretch that few passes follow is a transit that the first guess took in.
    counts = np.bincount(bins)
    followed = counts > _LEAST_FOLLOWED * np.median(counts[counts > 0]) * path.closed
    curve, points = curve[followed], points[followed[bins]]
    if len(curve) < _FEWEST_POINTS:
        return path
    scatter = _rms_distance(GroundPath(curve, path.closed), points)
    tolerance = max(_LEAST_TOLERANCE * path.size, scatter)
    if not path.closed:
        return GroundPath(simplify(curve, tolerance), closed=False)
    polygon = _polygon(_ring_corners(curve, tolerance), points)
    ellipse = _ellipse(points) if len(polygon.vertices) > _MOST_PLAIN_SIDES else None
    if ellipse and _rms_distance(ellipse, points) < _ELLIPSE_MISFIT * _rms_distance(
        polygon, points
    ):
        return ellipse
    return polygon


def _rms_distance(path: GroundPath, points: Array) -> float:
    return float(np.sqrt(np.mean(path.locate(points)[1] ** 2)))


def fit_line(points: Array) -> tuple[complex, complex]:
    """Fit a line, and return its centre and unit direction, by total least squares."""
    centre = complex(points.mean())
    return centre, complex(np.exp(0.5j * np.angle(np.mean((points - centre) ** 2))))


def _ring_corners(curve: Array, tolerance: float) -> Array:
    """Drop the point that matters least until all do, so that the start plays no part."""
    count = len(curve)
    kept = list(range(count))

    def cost(place: int) -> float:
        first, last = kept[place - 1], kept[(place + 1) % len(kept)]
        skipped = curve[(first + np.arange((last - first) % count)) % count]
        chord = curve[last] - curve[first]
        return float(np.abs(((skipped - curve[first]) * chord.conjugate()).imag).max() / abs(chord))

    costs = [cost(place) for place in range(count)]
    while len(kept) > 3 and min(costs) < tolerance:
        place = costs.index(min(costs))
        del kept[place], costs[place]
        for neighbour in (place - 1, place % len(kept)):
            costs[neighbour] = cost(neighbour % len(kept))
    return curve[kept]


def _polygon(corners: Array, points: Array) -> GroundPath:
    """Fit a line to each side, and put the corners where the lines meet."""
    rough = GroundPath(corners, closed=True)
    along, _ = rough.locate(points)
    edge, lengths = rough.edge_at(along), np.diff(rough.corner_distances)
    share = (along - rough.corner_distances[edge]) / lengths[edge]
    # A short edge between two long ones is only a corner that was cut.
    neighbours = np.minimum(np.roll(lengths, 1), np.roll(lengths, -1))
    cut = lengths < np.minimum(_CUT_OF_RING * rough.length, _CUT_OF_NEIGHBOURS * neighbours)
    sides = np.flatnonzero(~cut) if (~cut).sum() >= 3 else np.arange(len(lengths))
    lines = []
    for side in sides:
        middle = points[(edge == side) & (np.abs(share - 0.5) < _SIDE_REACH)]
        enough = len(middle) > _FEWEST_POINTS
        lines.append(fit_line(middle) if enough else (corners[side], rough.tangents[side]))
    fitted = []
    for place, side in enumerate(sides):
        (point, direction), (other, other_direction) = lines[place], lines[place - 1]
        sine = (direction * other_direction.conjugate()).imag
        shift = ((other - point) * other_direction.conjugate()).imag / (sine or 1e-12)
        meeting = point + shift * direction
        near = abs(meeting - corners[side]) < _MOST_CORNER_SHIFT * rough.length
        fitted.append(meeting if near and abs(sine) > _LEAST_CORNER_SINE else corners[side])
    return GroundPath.ring(np.array(fitted))


def _ellipse(points: Array) -> GroundPath | None:
    origin = points.mean()
    scale = np.abs(points - origin).mean()
    x, y = ((points - origin) / scale).real, ((points - origin) / scale).imag
    design = np.column_stack([x * x, 2 * x * y, y * y, 2 * x, 2 * y])
    a, b, c, d, e = np.linalg.lstsq(design, np.ones(len(x)))[0]
    form = np.array([[a, b], [b, c]])
    curvatures, axes = np.linalg.eigh(form)
    if curvatures.min() <= 0:
        return None
    centre = -np.linalg.solve(form, [d, e])
    radii = np.sqrt((1 + centre @ form @ centre) / curvatures)
    angle = np.linspace(0, 2 * np.pi, _ELLIPSE_EDGES, endpoint=False)
    ring = centre[:, None] + axes @ (radii[:, None] * np.array([np.cos(angle), np.sin(angle)]))
    return GroundPath.ring(origin + scale * (ring[0] + 1j * ring[1]))
