"""Where a drone may fly: round what stands on the ground, or above it.

Places are complex, easting + i·northing, and heights are above the ground.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
import shapely

from geoflux.core.arrays import Array

# All are judgements. The margin holds beside an obstacle, and above it in transit.
MARGIN_M = 10.0
_LEAST_GAP_M = 0.9  # between an obstacle and the way out of its margin
_GRAZE_M = 0.05  # a leg along the margin's edge may cut it by this much
_MOST_WAYS_OUT = 50  # that are tried from a place within the margin, nearest first
_HEIGHT_STEP_M = 5.0  # hundreds of buildings would otherwise give hundreds of heights to try


@dataclass(frozen=True)
class Obstacle:
    """A prism. One of unknown height is infinitely tall, so that no way leads over it.

    An envelope, such as a site, is not solid: something of its height may stand anywhere in it.
    """

    shape: shapely.Geometry
    height_m: float = math.inf
    name: str = ""
    is_envelope: bool = False


def point_at(place: complex) -> shapely.Point:
    return shapely.Point(place.real, place.imag)


def line_through(places: Sequence[complex]) -> shapely.LineString:
    return shapely.LineString([(place.real, place.imag) for place in places])


def places_of(shape: shapely.Geometry) -> Array:
    """Return a shape's vertices as places."""
    easting, northing = shapely.get_coordinates(shape).T
    return np.asarray(easting + 1j * northing)


class Barrier:
    """The obstacles that stand in the way at one height."""

    def __init__(self, shapes: Iterable[shapely.Geometry]) -> None:
        self.solid = shapely.GeometryCollection(list(shapes))
        self.way_round = cache(self._way_round)

    @cached_property
    def keep_out(self) -> shapely.Geometry:
        """All ground within the margin of an obstacle."""
        # Simplifying saves waypoints, and takes back at most the metre that was added for it.
        widened = shapely.buffer(
            shapely.get_parts(self.solid),
            MARGIN_M + 1,
            cap_style="square",
            join_style="mitre",
            mitre_limit=2,
        )
        return shapely.union_all(widened).simplify(1 - 2 * _GRAZE_M)

    @cached_property
    def _interior(self) -> shapely.Geometry:
        interior = self.keep_out.buffer(-_GRAZE_M, join_style="mitre")
        shapely.prepare(interior)
        return interior

    def _way_round(self, start: complex, end: complex) -> list[complex] | None:
        """Return the shortest path that keeps the margin, with both ends, or None if there is none.

        An end that lies within the margin is joined to the margin's nearest edge.
        """
        if self.solid.is_empty or self.solid.distance(line_through([start, end])) >= MARGIN_M:
            return [start, end]
        first, last = self._way_out(start), self._way_out(end)
        if first is None or last is None:
            return None
        between = self._shortest(first, last)
        return None if between is None else list(dict.fromkeys([start, *between, end]))

    def _way_out(self, place: complex) -> complex | None:
        """Find the nearest edge of the margin that can be reached without closing on an obstacle."""
        point = point_at(place)
        if not self._interior.intersects(point):
            return place
        solids = shapely.get_parts(self.solid)
        gaps = np.clip(shapely.distance(solids, point), _LEAST_GAP_M, MARGIN_M) - 1e-6
        rings = shapely.get_rings(shapely.get_parts(self.keep_out))
        edges = [line_through(ends) for ring in rings for ends in pairwise(places_of(ring))]
        ways = shapely.shortest_line(point, edges)
        for way in ways[np.argsort(shapely.length(ways))[:_MOST_WAYS_OUT]]:
            if (shapely.distance(solids, way) >= gaps).all():
                return complex(places_of(way)[1])
        return None

    def _shortest(self, start: complex, end: complex) -> list[complex] | None:
        """Search the visibility graph by A*, as a shortest path turns only at polygons' corners."""
        nodes = np.concatenate([[start, end], np.unique(places_of(self.keep_out))])
        xy = np.column_stack([nodes.real, nodes.imag])
        waiting = np.ones(len(nodes), bool)
        queue: list[tuple[float, float, tuple[int, ...]]] = [(0.0, 0.0, (0,))]
        while queue:
            _, flown, path = heapq.heappop(queue)
            here = path[-1]
            if here == 1:
                return [complex(nodes[index]) for index in path]
            if not waiting[here]:
                continue
            waiting[here] = False
            others = np.flatnonzero(waiting)
            legs = shapely.linestrings(np.stack(np.broadcast_arrays(xy[here], xy[others]), axis=1))
            for other in others[~shapely.intersects(self._interior, legs)].tolist():
                so_far = flown + abs(nodes[other] - nodes[here])
                heapq.heappush(queue, (so_far + abs(end - nodes[other]), so_far, (*path, other)))
        return None


class Airspace:
    """The air between some obstacles and a ceiling."""

    def __init__(self, obstacles: Iterable[Obstacle], ceiling_m: float) -> None:
        self.obstacles = tuple(obstacles)
        self.ceiling_m = ceiling_m
        self._barriers: dict[int, Barrier] = {}

    @property
    def clear_height_m(self) -> float:
        """The margin above the tallest obstacle, which may be above the ceiling."""
        return max((one.height_m for one in self.obstacles), default=0) + MARGIN_M

    def taller_than(self, height_m: float) -> Barrier:
        """Return the obstacles that reach above a height."""
        shapes = [one.shape for one in self.obstacles if one.height_m > height_m + 1e-9]
        return self._barriers.setdefault(len(shapes), Barrier(shapes))

    def ways(
        self, start: complex, end: complex, lowest_m: float
    ) -> list[tuple[float, list[complex]]]:
        """List the level ways between two places by height. Low ones go round, and high ones over."""
        clearing = {one.height_m + MARGIN_M for one in self.obstacles}
        heights = {
            min(_HEIGHT_STEP_M * math.ceil(height / _HEIGHT_STEP_M), self.ceiling_m)
            for height in clearing
            if lowest_m < height <= self.ceiling_m
        }
        found = []
        for height in sorted({lowest_m, *heights}):
            way = self.taller_than(height - MARGIN_M).way_round(start, end)
            if way is not None:
                found.append((height, way))
                if len(way) == 2:
                    break
        return found
