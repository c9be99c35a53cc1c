"""A screen unwrapped into cells: distance along the path by height."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoflux.core.air import compass_point
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.geometry.path import GroundPath, bearing_deg
from geoflux.geometry.screen import Screen

DRONE_CELL_M, AIRCRAFT_CELL_M = (2.0, 1.0), (40.0, 20.0)  # as in Han et al. (2024) and TERRA
SURFACE_LAYER = 0.1  # of a mixed layer, by convention; the wind falls off within it
# The rest are judgements.
MAX_CELLS = 4_000_000
_FEWEST_COLUMNS, _MOST_COLUMNS, _FEWEST_ROWS, _MOST_ROWS = 100, 2000, 40, 300
_AIRCRAFT_PATH_M = 8000.0
_MOST_NAMED_WALLS = 8
_BRIDGED_SHARE = 0.1  # of the path's length, on each side of a pass's samples


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells whose fields have the shape (height, along). No column straddles a corner."""

    path: GroundPath
    along_edges: Array
    height_edges: Array
    ground_m: Array  # for each column
    lowest_m: Array  # the lowest that each column was flown

    @cached_property
    def along(self) -> Array:
        return np.asarray((self.along_edges[:-1] + self.along_edges[1:]) / 2)

    @cached_property
    def heights(self) -> Array:
        return np.asarray((self.height_edges[:-1] + self.height_edges[1:]) / 2)

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.along_edges)

    @cached_property
    def points(self) -> Array:
        return self.path.point_at(self.along)

    @cached_property
    def normals(self) -> Array:
        return np.asarray(-1j * self.path.tangents[self.path.edge_at(self.along)])

    @cached_property
    def areas(self) -> Array:
        """The part of each cell that is above the ground, in m²."""
        bottom = np.maximum(self.height_edges[:-1, None], self.ground_m)
        return np.asarray(np.maximum(self.height_edges[1:, None] - bottom, 0) * self.widths)

    @cached_property
    def lowest_row(self) -> Array:
        return np.minimum(np.searchsorted(self.heights, self.lowest_m), len(self.heights) - 1)

    @cached_property
    def flown(self) -> Array:
        """The cells at or above the lowest level."""
        return np.asarray(np.arange(len(self.heights))[:, None] >= self.lowest_row)

    @cached_property
    def wall_names(self) -> Array:
        """The compass side that each column faces; a round path has four."""
        if not self.path.closed:
            return np.full(len(self.along), "curtain")
        bearing = bearing_deg(self.normals)
        if len(self.path.vertices) > _MOST_NAMED_WALLS:
            bearing = np.round(bearing / 90) * 90
        return np.array([compass_point(angle) for angle in bearing])

    def lowered(self, top_m: float) -> Mesh:
        rows = max(int(self.lowest_row.max()) + 1, int(np.searchsorted(self.heights, top_m)))
        return replace(self, height_edges=self.height_edges[: rows + 1])

    def sampled_by(self, screen: Screen, heights: Array) -> Mesh:
        """Return the same cells, as far up and down as only some of the screen's samples reach."""
        lowest, highest = _envelope(screen, heights, self.along)
        raised = replace(self, lowest_m=np.maximum(lowest, self.lowest_m))
        return raised.lowered(max(float(np.median(highest)), self.heights[1] + 1e-6))


def build_mesh(
    screen: Screen,
    heights: Array,
    cell_m: tuple[float, float] | None = None,
    ground_at: Callable[[Array], Array] | None = None,
    mixed_layer_m: float | None = None,
) -> Mesh:
    """Build cells from the ground up to the height that most of the wall's width was flown at.

    Parameters
    ----------
    heights
        Of the screen's samples.
    mixed_layer_m
        The wall then reaches this height, and only the surface layer is left to fill.
    """
    path, reach = screen.path, mixed_layer_m or float(heights.max())
    width, depth = cell_m or _usual_cell(path, reach)
    if path.length / width * reach / depth > MAX_CELLS:
        raise InputError(
            f"cells of {width:g} m × {depth:g} m make more than {MAX_CELLS:,} on this wall. "
            "Choose larger ones with `cell_m`."
        )
    corners = path.corner_distances
    counts = np.maximum(1, np.round(np.diff(corners) / width)).astype(int)
    edges = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), corners)
    along = (edges[:-1] + edges[1:]) / 2
    ground = ground_at(path.point_at(along)) if ground_at else np.zeros(len(along))
    lowest, highest = _envelope(screen, heights, along)
    bottom, top = float(ground.min()), float(np.median(highest))
    if mixed_layer_m:
        top, lowest = mixed_layer_m, np.minimum(lowest, ground + SURFACE_LAYER * mixed_layer_m)
    if top <= float(np.median(ground)):
        raise InputError(
            f"the top level, at {top:.0f} m, is not above the ground. Check the height column, "
            "the ground elevation and the terrain file."
        )
    levels = np.linspace(bottom, top, max(2, round((top - bottom) / depth)) + 1)
    return Mesh(path, edges, levels, ground, np.maximum(lowest, ground))


def _usual_cell(path: GroundPath, top_m: float) -> tuple[float, float]:
    width, depth = AIRCRAFT_CELL_M if path.length > _AIRCRAFT_PATH_M else DRONE_CELL_M
    return (
        float(np.clip(width, path.length / _MOST_COLUMNS, path.length / _FEWEST_COLUMNS)),
        float(np.clip(depth, abs(top_m) / _MOST_ROWS, max(top_m, 1) / _FEWEST_ROWS)),
    )


def _envelope(screen: Screen, heights: Array, along: Array) -> tuple[Array, Array]:
    """Return the lowest and highest pass over each column. A pass bridges its own short gaps."""
    length, period = screen.path.length, screen.path.period
    flown = []
    for index in np.unique(screen.pass_index):
        mine = np.flatnonzero(screen.pass_index == index)
        mine = mine[np.argsort(screen.along_m[mine])]
        at = screen.along_m[mine]
        after = np.searchsorted(at, along)
        gap = np.minimum(np.abs(at[after % len(at)] - along), np.abs(at[after - 1] - along))
        gap = np.minimum(gap, length - gap) if period else gap
        height = np.interp(along, at, heights[mine], period=period)
        reach = max(_BRIDGED_SHARE * length, 2 * length / len(at))
        flown.append(np.where(gap < reach, height, np.nan))
    lowest, highest = np.fmin.reduce(flown), np.fmax.reduce(flown)
    return np.nan_to_num(lowest, nan=np.nanmedian(lowest)), highest[np.isfinite(highest)]
