"""The origin of a plume, as a probability on the ground upwind of the wall.

The wind's direction fixes the source well across the wind. Along it there is only the plume's
width, which grows at a rate that is known to a factor of about two.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geoflux.analyses.massbalance.part_summaries import SourceSummary
from geoflux.core.arrays import Array
from geoflux.core.summary import Summarised
from geoflux.geometry.contours import highest_density_area
from geoflux.geometry.path import GroundPath
from geoflux.geometry.projection import LocalPlane

# σ_y/x is 0.04 in stable air and 0.22 in very unstable air (Briggs's open-country curves).
_GROWTH, _GROWTH_LOG_SD = 0.12, 0.55
AREA_PROBABILITY = 0.95
# The rest are judgements.
_BROAD_SOURCE_SHARE = 0.15  # a source with a width of its own is nearer than its plume suggests
_GRID, _GRID_DISTANCES, _GRID_SIGMAS = 121, 5, 3.5  # its points, and its reach along and across
_LAG_SCALE_S = 10.0  # the odds of a lag fall by a factor of e over this time
_INDEPENDENT_DEG, _LEAST_WEIGHT = 20, 0.1  # winds this far apart give independent sightings


@dataclass(frozen=True, eq=False)
class SourceTrace(Summarised):
    """One sighting of a plume, and the ground upwind of it where its source may lie."""

    plane: LocalPlane
    crossing: complex  # where the plume's axis meets the wall
    downwind: complex
    spread_m: float
    crossing_error_m: float
    direction_error_rad: float
    inside: GroundPath | None  # the box that must hold the source
    # Each lag that the inlet may have, in seconds, and how far it would move the crossing.
    lag_shifts: tuple[tuple[float, complex], ...] = ()

    @property
    def _farthest_shift_m(self) -> float:
        return max((abs(shift) for _, shift in self.lag_shifts), default=0.0)

    def density(self, points: Array) -> Array:
        """Return the probability for each m², up to a constant."""
        density = self._density_from(points, self.crossing, self.crossing_error_m)
        if self._farthest_shift_m > self.crossing_error_m:
            # Each lag stands for those halfway to the next.
            error = np.hypot(
                self.crossing_error_m, self._farthest_shift_m / len(self.lag_shifts) / 2
            )
            for lag_s, shift in self.lag_shifts:
                odds = np.exp(-abs(lag_s) / _LAG_SCALE_S)
                density = density + odds * self._density_from(points, self.crossing + shift, error)
        if self.inside is not None:
            ring = shapely.linearrings(self.inside.corners.real, self.inside.corners.imag)
            within = shapely.contains_xy(shapely.polygons(ring), points.real, points.imag)
            density = density * np.where(within, 1, 1e-9)
        return density

    def _density_from(self, points: Array, crossing: complex, error_m: float) -> Array:
        relative = (points - crossing) * self.downwind.conjugate()
        distance = np.maximum(-relative.real, 1e-3)
        likeliest = self.spread_m / _GROWTH
        along = (
            (1 - _BROAD_SOURCE_SHARE)
            * np.exp(-0.5 * (np.log(distance / likeliest) / _GROWTH_LOG_SD) ** 2)
            / (distance * _GROWTH_LOG_SD * np.sqrt(2 * np.pi))
        )
        along += _BROAD_SOURCE_SHARE * (distance < likeliest) / likeliest
        width = np.hypot(error_m, distance * self.direction_error_rad)
        density = along * np.exp(-0.5 * (relative.imag / width) ** 2) / width * (relative.real < 0)
        return np.asarray(density)

    @cached_property
    def grid(self) -> Array:
        """Points that cover everywhere that the source could be, on axes along the wind."""
        reach = _GRID_DISTANCES * self.spread_m / _GROWTH
        if self.inside is not None:
            reach = min(reach, 1.05 * float(np.abs(self.inside.vertices - self.crossing).max()))
        half_width = _GRID_SIGMAS * np.hypot(
            self.crossing_error_m, reach * self.direction_error_rad
        )
        shifts = np.array([0, *(shift for _, shift in self.lag_shifts)]) / self.downwind
        upwind = np.linspace(-0.01 * reach - shifts.real.max(), reach - shifts.real.min(), _GRID)
        across = np.linspace(shifts.imag.min() - half_width, shifts.imag.max() + half_width, _GRID)
        return np.asarray(self.crossing + self.downwind * (1j * across[:, None] - upwind))

    def summarise(self) -> SourceSummary:
        return locate([self]).summarise()


@dataclass(frozen=True, eq=False)
class SourceArea(Summarised):
    """An area that holds a source with 95 % probability, in longitude and latitude."""

    latitude: float
    longitude: float
    outline: shapely.Geometry
    area_m2: float
    traces: tuple[SourceTrace, ...]

    def summarise(self) -> SourceSummary:
        return SourceSummary(
            latitude=self.latitude,
            longitude=self.longitude,
            area_m2=self.area_m2,
            probability=AREA_PROBABILITY,
            outline=shapely.geometry.mapping(self.outline),
        )


def _joint_density(traces: Sequence[SourceTrace], points: Array) -> Array:
    """Multiply the traces' densities, at points on the first trace's plane."""
    first, *others = traces
    density = first.density(points)
    latitude, longitude = first.plane.to_degrees(points.real, points.imag) if others else (0, 0)
    for trace in others:
        easting, northing = trace.plane.to_metres(latitude, longitude)
        # Flights in the same wind share their errors, so together they count as about one.
        density = density * trace.density(easting + 1j * northing) ** _independence(trace, traces)
    return density


def _independence(trace: SourceTrace, traces: Sequence[SourceTrace]) -> float:
    earlier = traces[: traces.index(trace)]
    angle = min(abs(np.angle(trace.downwind / other.downwind)) for other in earlier)
    return float(np.clip(angle / np.radians(_INDEPENDENT_DEG), _LEAST_WEIGHT, 1))


def locate(traces: Sequence[SourceTrace]) -> SourceArea:
    """Find the origin that one or more sightings of the same source point to."""
    first = traces[0]
    density = _joint_density(traces, first.grid)
    # The place that is reported is that of the readings as they stand.
    prompt = [replace(trace, lag_shifts=()) for trace in traces]
    likeliest = _joint_density(prompt, prompt[0].grid)
    centre = np.average(prompt[0].grid, weights=likeliest + 1e-300)
    outline = highest_density_area(first.grid.real, first.grid.imag, density, AREA_PROBABILITY)
    outline = outline.simplify(0.1 * first.crossing_error_m)
    latitude, longitude = first.plane.to_degrees(centre.real, centre.imag)
    return SourceArea(
        float(latitude),
        float(longitude),
        first.plane.shape_to_degrees(outline),
        outline.area,
        tuple(traces),
    )


def locate_together(sightings: Sequence[Sequence[SourceTrace]]) -> list[SourceArea]:
    """Find one area for each source, from the plumes of several screens.

    A plume joins the source whose area it overlaps most; two plumes of one screen never join.
    """
    sources: list[SourceArea] = []
    for traces in sightings:
        open_to_join = list(range(len(sources)))
        for trace in traces:
            alone = locate([trace])
            overlaps = {
                i: sources[i].outline.intersection(alone.outline).area for i in open_to_join
            }
            best = max(overlaps, key=lambda i: overlaps[i], default=None)
            if best is None or overlaps[best] == 0:
                sources.append(alone)
            else:
                sources[best] = locate([*sources[best].traces, trace])
                open_to_join.remove(best)
    return sources


def attribute(area: SourceArea, features: Mapping[str, shapely.Geometry]) -> dict[str, float]:
    """Return the named features that the area touches, likeliest first, with odds summing to one.

    A feature that holds others, such as the site's boundary, counts only if none of them does.
    """
    plane = area.traces[0].plane
    touched = {name: shape for name, shape in features.items() if shape.intersects(area.outline)}
    odds = {}
    for name, shape in touched.items():
        if not any(
            shape.contains_properly(other) and shape.area > other.area for other in touched.values()
        ):
            shared = plane.shape_to_metres(shape.intersection(area.outline))
            places = shapely.get_coordinates([shared.segmentize(5), shared.representative_point()])
            odds[name] = float(_joint_density(area.traces, places[:, 0] + 1j * places[:, 1]).max())
    total = sum(odds.values()) or 1.0
    return {name: odds[name] / total for name in sorted(odds, key=lambda name: -odds[name])}
