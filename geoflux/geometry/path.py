"""The ground path of a screen. Points in the plane are complex: easting + i·northing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoflux.core.arrays import Array

_OVERRUN = 0.5  # of an open path's length, by which points are located beyond its ends; a judgement


def signed_area(ring: Array) -> float:
    """Return the area ½ Σ (xᵢ yᵢ₊₁ − xᵢ₊₁ yᵢ), which is positive for an anticlockwise ring."""
    return float((ring.conj() * np.roll(ring, -1)).imag.sum() / 2)


def bearing_deg(vector: Array | complex) -> Array:
    """Return a vector's direction, clockwise from north."""
    return np.asarray((90 - np.degrees(np.angle(vector))) % 360)


@dataclass(frozen=True, eq=False)
class GroundPath:
    """A polyline. Its normal points to the right: outward, on an anticlockwise ring."""

    vertices: Array
    closed: bool

    @classmethod
    def ring(cls, vertices: Array) -> GroundPath:
        """Build a closed path, anticlockwise from the south-east corner."""
        if signed_area(vertices) < 0:
            vertices = vertices[::-1]
        start = int(np.argmax(vertices.real - vertices.imag))
        return cls(np.roll(vertices, -start), closed=True)

    def reversed(self) -> GroundPath:
        return GroundPath(self.vertices[::-1], self.closed)

    @cached_property
    def corners(self) -> Array:
        """The vertices, with the first repeated at the end of a ring."""
        return np.append(self.vertices, self.vertices[0]) if self.closed else self.vertices

    @cached_property
    def corner_distances(self) -> Array:
        return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(self.corners)))])

    @cached_property
    def tangents(self) -> Array:
        edges = np.diff(self.corners)
        return np.asarray(edges / np.maximum(np.abs(edges), 1e-12))

    @property
    def length(self) -> float:
        return float(self.corner_distances[-1])

    @property
    def period(self) -> float | None:
        """The distance after which a ring repeats."""
        return self.length if self.closed else None

    @property
    def area(self) -> float:
        return abs(signed_area(self.vertices)) if self.closed else 0.0

    @property
    def size(self) -> float:
        """The length against which straying from the path is judged."""
        return 4 * self.area / self.length if self.closed else self.length

    def edge_at(self, along: Array) -> Array:
        edge = np.searchsorted(self.corner_distances, along, side="right") - 1
        return np.asarray(np.clip(edge, 0, len(self.tangents) - 1))

    def point_at(self, along: Array) -> Array:
        """Return the points at these distances; an open path runs straight on beyond its ends."""
        along = along % self.length if self.closed else along
        edge = self.edge_at(along)
        rest = along - self.corner_distances[edge]
        return np.asarray(self.corners[edge] + rest * self.tangents[edge])

    def locate(self, points: Array) -> tuple[Array, Array]:
        """Return each point's distance along the path, and its distance from it."""
        local = (points[:, None] - self.corners[:-1]) * self.tangents.conj()
        low, high = np.zeros(len(self.tangents)), np.diff(self.corner_distances)
        if not self.closed:
            low[0], high[-1] = -_OVERRUN * self.length, high[-1] + _OVERRUN * self.length
        foot = np.clip(local.real, low, high)
        squared = (local.real - foot) ** 2 + local.imag**2
        rows, edge = np.arange(len(points)), squared.argmin(axis=1)
        return self.corner_distances[edge] + foot[rows, edge], np.sqrt(squared[rows, edge])

    def between(self, start: float, stop: float) -> GroundPath:
        inner = self.corner_distances[1:-1]
        along = np.concatenate([[start], inner[(inner > start) & (inner < stop)], [stop]])
        return GroundPath(self.point_at(along), closed=False)
