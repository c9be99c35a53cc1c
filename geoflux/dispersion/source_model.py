"""Where gas may come from: a grid over the site, known points, and the basis functions of a leak."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import ndimage, sparse

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.dispersion.plume import Sources

# These are judgements. The numbers of cells bound the time and the memory.
_MIN_CELLS, _USUAL_CELLS, _MAX_CELLS = 4, 900, 2500
_CELL_SIZES_M = np.outer(10.0 ** np.arange(5), [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel()
_MAX_ELONGATION = 50  # a site counts as no smaller than its span's square over this
_EDGE_CELLS = 0.3  # a cell is on the site if its centre is no farther outside
_POINT_SIZE_M, CELL_SIZE = 0.5, 0.35  # the standard deviation of a source; a cell's is in cells
_PATCH_SIZES = {"spot": 1, "patch": 2, "field": 4.5}  # standard deviations, in cells
_PATCH_SPACING, _PATCH_EDGE = 1.4, 6  # in standard deviations, and in their squares
_RING_GAPS, _RING_SOURCES, _RING_SIZE = (0.08, 0.25, 0.6, 1.5), 80, 0.2  # of the site; the spacing
# Rings just beyond the fence: each one's distance from it and its sources' spacing, in cells.
_FENCE_RINGS = ((1.0, 1.5), (2.4, 1.8), (4.4, 2.4), (7.2, 3.2))
_COARSE_CELLS, _COARSE_MARGIN_CELLS, _COARSE_SIZE, _COARSE_RING_STRIDE = 170, 1.5, 0.4, 8
# The prior probability that a leak is of each kind, or is at a stated source.
_PRIOR = {
    "cell": 0.5,
    "spot": 0.15,
    "patch": 0.05,
    "field": 0.1,
    "area": 0.15,
}
_PRIOR |= {"neighbour": 0.03, "outside": 0.05}
_STATED_PRIOR = 0.1
_POINT_IN_CELLS, _MIN_PRIOR_CELLS = 8, 100  # any other known point is as likely as this many cells


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells, of which ``rows`` and ``columns`` list those on the site."""

    cell_m: float
    easting: Array
    northing: Array
    rows: Array
    columns: Array

    @classmethod
    def over(cls, outline: shapely.Geometry, cell_m: float | None) -> Grid:
        west, south, east, north = outline.bounds
        if cell_m is None:
            area = max(outline.area, (east - west) * (north - south) / _MAX_ELONGATION)
            fitting = _CELL_SIZES_M[area / _CELL_SIZES_M**2 <= _USUAL_CELLS]
            cell_m = float(fitting[0] if len(fitting) else _CELL_SIZES_M[-1])
        _check_size(outline.area / cell_m**2, outline, cell_m)

        def centres(low: float, high: float) -> Array:
            count = max(1, int(np.ceil((high - low) / cell_m - 0.05)))
            return np.asarray((low + high) / 2 + cell_m * (np.arange(count) - (count - 1) / 2))

        easting, northing = centres(west, east), centres(south, north)
        _check_size(len(easting) * len(northing) / 100, outline, cell_m)
        on_site = outline.buffer(_EDGE_CELLS * cell_m)
        rows, columns = np.nonzero(shapely.contains_xy(on_site, *np.meshgrid(easting, northing)))
        _check_size(len(rows), outline, cell_m)
        if len(rows) < _MIN_CELLS:
            raise InputError(
                f"cells of {cell_m:g} m are too large for a site of {outline.area:,.0f} m². Lower `cell_m`."
            )
        return cls(cell_m, easting, northing, rows, columns)

    @property
    def places(self) -> Array:
        return np.asarray(self.easting[self.columns] + 1j * self.northing[self.rows])

    def sources(self, height_m: float = 0.0) -> Sources:
        ones = np.ones(len(self.rows))
        return Sources(self.places, height_m * ones, CELL_SIZE * self.cell_m * ones)

    def shares_in(
        self, areas: Mapping[str, shapely.Geometry], outline: shapely.Geometry, shifts: Array
    ) -> dict[str, Array]:
        """Return how much of each cell's ground on the site lies in each area, once it is shifted."""
        offsets = self.cell_m * np.linspace(-0.375, 0.375, 4)
        points = (self.places + shifts)[:, None] + (offsets[:, None] + 1j * offsets).ravel()
        on_site = shapely.contains_xy(outline, points.real, points.imag)
        # A cell with no ground on the site goes with the nearest cell that has some.
        has_some = np.flatnonzero(on_site.any(axis=1))
        if not len(has_some):
            return self.shares_in(areas, outline.buffer(self.cell_m), shifts / 2)
        proxy, without = np.arange(len(points)), ~on_site.any(axis=1)
        apart = np.abs(self.places[without, None] - self.places[has_some])
        proxy[without] = has_some[apart.argmin(axis=1)]
        points, on_site = points[proxy], on_site[proxy]
        return {
            name: (on_site & shapely.intersects_xy(area, points.real, points.imag)).sum(axis=1)
            / on_site.sum(axis=1)
            for name, area in areas.items()
        }


def _check_size(cells: float, outline: shapely.Geometry, cell_m: float) -> None:
    if cells > _MAX_CELLS:
        enough = np.ceil(1.1 * cell_m * np.sqrt(cells / _MAX_CELLS))
        raise InputError(
            f"cells of {cell_m:g} m over {outline.area / 1e4:,.1f} ha make a grid of about "
            f"{cells:,.0f}, and the limit is {_MAX_CELLS:,}. Set `cell_m` to {enough:g} or more, "
            "or draw a smaller outline."
        )


@dataclass(frozen=True)
class KnownPoint:
    """A known place that may emit. A ``stated`` one is said to, and is not merely a feature."""

    name: str
    place: complex
    height_m: float
    stated: bool = False


def point_sources(points: Sequence[KnownPoint]) -> Sources:
    return Sources(
        np.array([point.place for point in points], complex),
        np.array([point.height_m for point in points], float),
        np.full(len(points), _POINT_SIZE_M),
    )


def off_site_sources(outline: shapely.Geometry, track: Array) -> Sources:
    """Return rings of sources around the site and the track, where a neighbour may stand."""
    flown = shapely.multipoints(np.column_stack([track.real, track.imag])[::10])
    hull = shapely.union(outline, flown).convex_hull
    size = np.sqrt(max(hull.area, hull.length**2 / _MAX_ELONGATION))
    places, sizes = [], []
    for gap in _RING_GAPS:
        ring = hull.buffer(gap * size).exterior
        along = np.linspace(0, ring.length, _RING_SOURCES, endpoint=False)
        east, north = shapely.get_coordinates(shapely.line_interpolate_point(ring, along)).T
        places += list(east + 1j * north)
        sizes += [_RING_SIZE * along[1]] * len(along)
    return Sources(np.array(places), np.zeros(len(places)), np.array(sizes))


def neighbour_sources(outline: shapely.Geometry, cell_m: float) -> Sources:
    """Return rings of sources just beyond the site's boundary, coarser with distance."""
    places, sizes = [], []
    for gap, spacing in cell_m * np.array(_FENCE_RINGS):
        rings = outline.buffer(gap).boundary
        along = np.linspace(
            0, rings.length, min(int(rings.length / spacing), 2 * _RING_SOURCES), False
        )
        east, north = shapely.get_coordinates(shapely.line_interpolate_point(rings, along)).T
        places += list(east + 1j * north)
        sizes += [CELL_SIZE * along[1]] * len(along)
    return Sources(np.array(places), np.zeros(len(places)), np.array(sizes))


@dataclass(frozen=True, eq=False)
class CoarseSite:
    """A few hundred sources on and near a site, and some farther off, for quick trial fits."""

    sources: Sources
    is_near: Array
    cell_m: float


def coarse_site(
    outline: shapely.Geometry | None,
    points: Sequence[KnownPoint],
    track: Array,
    elevated_m: float | None,
) -> CoarseSite:
    """Cover a site and its margin coarsely, with a second layer if a plume peaks aloft."""
    near = point_sources(points)
    if outline is None:
        cell_m = np.hypot(np.ptp(track.real), np.ptp(track.imag)) / np.sqrt(8 * _COARSE_CELLS)
        return CoarseSite(near, np.ones(len(near), bool), float(cell_m))
    cell_m = np.sqrt(max(outline.area, outline.length**2 / 4 / _MAX_ELONGATION) / _COARSE_CELLS)
    places = Grid.over(outline.buffer(_COARSE_MARGIN_CELLS * cell_m), cell_m).places
    cells = Sources(places, np.zeros(len(places)), np.full(len(places), _COARSE_SIZE * cell_m))
    near = near.take(near.heights_m > 0).joined(cells)
    if elevated_m:
        aloft = cells.take(shapely.contains_xy(outline, places.real, places.imag))
        near = near.joined(replace(aloft, heights_m=aloft.heights_m + elevated_m))
    far = off_site_sources(outline, track)
    far = far.take(np.arange(0, len(far), _COARSE_RING_STRIDE))
    sources = near.joined(replace(far, sizes_m=far.sizes_m * _COARSE_RING_STRIDE))
    return CoarseSite(sources, np.arange(len(sources)) < len(near), float(cell_m))


@dataclass(frozen=True, eq=False)
class SourceModel:
    """The sources, and the basis functions of a leak, each of which spreads 1 kg/h over them."""

    sources: Sources
    cell: Array  # of each source in the grid, or −1
    point: Array  # of each source among the known points, or −1
    basis: sparse.csc_array
    prior: Array  # the relative probability of each basis function
    is_compact: Array  # whether each is small enough to send a crew to
    grid: Grid | None
    is_near: Array  # whether each source is on the site or just beyond its boundary

    @property
    def on_site(self) -> Array:
        return np.asarray((self.cell >= 0) | (self.point >= 0))

    def shifted(self, rates: Array, shift: complex) -> Array:
        """Move the cells' rates, and share out what would leave the site."""
        if self.grid is None:
            return rates
        rates, by = rates.copy(), np.array([shift.imag, shift.real]) / self.grid.cell_m
        for height in np.unique(self.sources.heights_m[self.cell >= 0]):
            layer = (self.cell >= 0) & (self.sources.heights_m == height)
            at = self.grid.rows[self.cell[layer]], self.grid.columns[self.cell[layer]]
            image = np.zeros((len(self.grid.northing), len(self.grid.easting)))
            image[at] = rates[layer]
            moved = ndimage.shift(image, by, order=1, mode="nearest")[at]
            rates[layer] = moved * image.sum() / max(moved.sum(), 1e-300)
        return rates


def build_source_model(
    grid: Grid | None,
    seen_cells: Array,
    points: Sequence[KnownPoint],
    seen_points: Array,
    areas: Mapping[str, Array],
    elevated: tuple[float | None, Array],
    neighbours: Sources | None,
    off_site: Sources | None,
) -> SourceModel:
    """Gather the sources that some sample could see, with their basis functions and priors.

    ``areas`` has the share of each cell in each named area. ``elevated`` has the height of a second
    layer, for a stack that nobody has named, and which of its cells were seen.
    """
    sources = point_sources(points).take(seen_points)
    cells, point = np.flatnonzero(seen_cells), np.flatnonzero(seen_points)
    cell = np.full(len(point), -1)
    point_prior = _POINT_IN_CELLS * _PRIOR["cell"] / max(len(cells), _MIN_PRIOR_CELLS)
    prior = [_STATED_PRIOR if points[at].stated else point_prior for at in point.tolist()]
    blocks, compact = [sparse.eye_array(len(point))], [True] * len(point)

    def add(more: Sources, in_grid: Array, kinds: Mapping[str, Array]) -> None:
        nonlocal sources, cell, point
        sources, cell = sources.joined(more), np.append(cell, in_grid)
        point = np.append(point, np.full(len(more), -1))
        blocks.append(sparse.csc_array(np.hstack(list(kinds.values()))))
        for kind, functions in kinds.items():
            count = functions.shape[1]
            prior.extend([_PRIOR[kind] / count] * count)
            compact.extend([kind in ("cell", "spot", "patch", "neighbour")] * count)

    if grid is not None and len(cells):
        wholes = np.column_stack([np.ones(len(cells)), *(a[cells] for a in areas.values())])
        wholes = wholes[:, wholes.sum(axis=0) > 0]
        patches = {kind: _patches(grid, cells, size) for kind, size in _PATCH_SIZES.items()}
        kinds = {"cell": np.eye(len(cells)), **patches, "area": wholes / wholes.sum(axis=0)}
        add(grid.sources().take(cells), cells, kinds)
    elevated_m, aloft = elevated[0], np.flatnonzero(elevated[1])
    if grid is not None and elevated_m and len(aloft):
        add(grid.sources(elevated_m).take(aloft), aloft, {"cell": np.eye(len(aloft))})
    if neighbours:
        add(neighbours, np.full(len(neighbours), -1), {"neighbour": np.eye(len(neighbours))})
    near_count = len(sources)
    if off_site:
        add(off_site, np.full(len(off_site), -1), {"outside": np.eye(len(off_site))})
    basis = sparse.csc_array(sparse.block_diag(blocks))
    near = np.arange(len(sources)) < near_count
    return SourceModel(sources, cell, point, basis, np.array(prior), np.array(compact), grid, near)


def _patches(grid: Grid, cells: Array, size: float) -> Array:
    """Return overlapping Gaussian patches with a standard deviation of ``size`` cells."""
    rows, columns, apart = (
        grid.rows[cells],
        grid.columns[cells],
        int(np.ceil(_PATCH_SPACING * size)),
    )
    block = (rows // apart) * len(grid.easting) + columns // apart
    group = np.unique(block, return_inverse=True)[1]
    middle = [np.bincount(group, index) / np.bincount(group) for index in (rows, columns)]
    squared = ((rows[:, None] - middle[0]) ** 2 + (columns[:, None] - middle[1]) ** 2) / size**2
    patches = np.where(squared < _PATCH_EDGE, np.exp(-squared / 2), 0.0)
    return np.asarray(patches / patches.sum(axis=0))


def thin_rates(rates: Array, count: int) -> Array:
    """Pool the faint sources by systematic resampling, so that at most ``count`` remain."""
    least = rates.sum() / count
    faint = np.flatnonzero(rates < least)
    marks = np.arange(0.5, rates[faint].sum() / max(least, 1e-300) - 1e-6) * least
    pooled = np.where(rates < least, 0.0, rates)
    np.add.at(pooled, faint[np.searchsorted(np.cumsum(rates[faint]), marks)], least)
    return pooled
