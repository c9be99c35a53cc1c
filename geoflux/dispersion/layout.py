"""The sorting of a site's named shapes into its outline, its areas and its known points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion.source_model import Grid, KnownPoint
from geoflux.geometry.outlines import simplified
from geoflux.io.geodata.site_features import SiteFeature

_OUTLINE_NAMES = ("boundary", "site boundary", "outline", "site outline", "site", "fence")
# These are judgements.
_SMALL_SHARE = 0.01  # of the square that spans the tracks: a smaller shape cannot be the site
_ENCLOSING_SHARE = 0.98  # of all the shapes' area: a shape this large holds the others
_POINT_CELLS, _RAISED_POINT_CELLS = 4.0, 12.0  # a shape of fewer cells counts as a point
_RAISED_M = 2
_MIN_AREA_CELLS = 0.2  # of an area, inside the outline
_MIN_HULL_SHARE, _MIN_HULL_M2 = 0.02, 25  # a track that encloses less (of its length²) is a line
_BOX_MARGIN = 0.15  # of a box's area over its length: ground under the track is not on the site
_MAX_POINTS = 300


@dataclass(frozen=True, eq=False)
class SiteLayout:
    """A site in metres. With no outline, only the points may emit."""

    outline: shapely.Geometry | None
    grid: Grid | None
    areas: Mapping[str, shapely.Geometry]
    points: tuple[KnownPoint, ...]
    is_drawn: bool = False  # whether the user gave the outline, so that beyond it is off the site

    def cell_shares(self, shifts: Array | complex = 0) -> dict[str, Array]:
        """Return the share of each cell in each area."""
        return (
            self.grid.shares_in(self.areas, self.outline, np.asarray(shifts)) if self.grid else {}
        )


def lay_out(
    features: Sequence[SiteFeature],
    stated: Sequence[KnownPoint],
    boxes: Sequence[shapely.Geometry],
    track: Array,
    cell_m: float | None,
    notes: Notes,
) -> SiteLayout:
    """Sort features, which are in metres, into an outline with its grid, areas and points.

    With no outline among them, the site is what the boxes or the tracks enclose. If there is no
    box either, and some points are known, those alone may emit.
    """
    boundary = next((one.name for one in features if one.kind == "boundary"), None)
    kept = {one.name: one for one in features if one.may_emit or one.name == boundary}
    shapes = {name: simplified(_filled(feature.shape)) for name, feature in kept.items()}
    extent = float(np.hypot(np.ptp(track.real), np.ptp(track.imag)))
    name, outline = _drawn_outline(shapes, boundary, extent, notes)
    is_drawn = outline is not None
    spots = {key: shape for key, shape in shapes.items() if shapely.get_dimensions(shape) != 1}
    if outline is None and boxes:
        boxed = shapely.union_all(boxes)
        outline = boxed.buffer(-_BOX_MARGIN * boxed.area / boxed.length, join_style="mitre")
        notes.add(
            "no_outline", "There is no site outline, so the ground inside the boxes is mapped."
        )
    if outline is None and (stated or spots):
        notes.add(
            "no_outline", "There is no site outline, so only the known points are taken to emit."
        )
        points = [_point(kept[key], shape) for key, shape in spots.items()]
        return SiteLayout(None, None, {}, _joined(points, stated))
    if outline is None:
        outline = _track_hull(track, notes)

    grid = Grid.over(outline, cell_m)
    areas, points, beyond = {}, [], []
    for key, shape in spots.items():
        is_raised = (kept[key].height_m or 0) > _RAISED_M or kept[key].kind == "stack"
        most = _RAISED_POINT_CELLS if is_raised else _POINT_CELLS
        if key == name:
            continue
        if shape.area < most * grid.cell_m**2 and outline.distance(shape) < grid.cell_m:
            points.append(_point(kept[key], shape))
        elif shape.intersection(outline).area > _MIN_AREA_CELLS * grid.cell_m**2:
            areas[key] = shape
        else:
            beyond.append(key)
    if beyond:
        notes.add(
            "outside_outline",
            f"Outside the site's outline, and so not mapped: {', '.join(beyond)}.",
        )
    if name and not areas:
        areas[name] = outline
    return SiteLayout(outline, grid, areas, _joined(points, stated), is_drawn)


def _filled(shape: shapely.Geometry) -> shapely.Geometry:
    """Take a line that closes on itself as the area inside it."""
    if shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
        return shapely.make_valid(shapely.Polygon(shape.coords))
    return shape


def _drawn_outline(
    shapes: Mapping[str, shapely.Geometry], boundary: str | None, extent_m: float, notes: Notes
) -> tuple[str | None, shapely.Geometry | None]:
    polygons = {name: shape for name, shape in shapes.items() if shape.area > 0}
    named = [name for name in polygons if name == boundary]
    named += [name for name in polygons if name.casefold() in _OUTLINE_NAMES]
    if named:
        return named[0], polygons[named[0]]
    if not polygons:
        return None, None
    largest = max(polygons, key=lambda name: polygons[name].area)
    if polygons[largest].area < _SMALL_SHARE * extent_m**2:
        return None, None
    everything = shapely.union_all(list(polygons.values()))
    if polygons[largest].area > _ENCLOSING_SHARE * everything.area:
        return largest, polygons[largest]
    notes.add(
        "hull_outline",
        "No shape holds all the others, so the ground between them is mapped as well.",
    )
    return None, shapely.union_all(list(shapes.values())).convex_hull


def _track_hull(track: Array, notes: Notes) -> shapely.Geometry:
    hull = shapely.multipoints(np.column_stack([track.real, track.imag])).convex_hull
    if hull.area < max(_MIN_HULL_SHARE * hull.length**2, _MIN_HULL_M2):
        raise InputError(
            "there is no site outline, and the track is a line that encloses no ground. Give "
            "the outline with `site`, or the place that emits with `sources`."
        )
    notes.add(
        "no_outline", "There is no site outline, so the ground that the tracks enclose is mapped."
    )
    return hull


def _point(feature: SiteFeature, shape: shapely.Geometry) -> KnownPoint:
    place = complex(shape.centroid.x, shape.centroid.y)
    return KnownPoint(feature.name, place, feature.height_m or 0.0, stated=feature.kind == "stack")


def _joined(points: Sequence[KnownPoint], stated: Sequence[KnownPoint]) -> tuple[KnownPoint, ...]:
    """Join both kinds of point. A stated source replaces the feature of the same name."""
    joined = {point.name: point for point in (*points, *stated)}
    if len(joined) > _MAX_POINTS:
        raise InputError(
            f"the site has {len(joined):,} points and small shapes, and the limit is "
            f"{_MAX_POINTS}. Keep those that may emit."
        )
    return tuple(joined.values())
