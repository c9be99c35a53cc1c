"""Fit a pattern to a site and to the batteries."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
import shapely

from geoflux.analyses.planning.method.airspace import MARGIN_M, Airspace, Barrier, line_through
from geoflux.analyses.planning.method.sorties import Navigator
from geoflux.analyses.planning.method.survey import survey_lines
from geoflux.analyses.planning.method.terrain import ElevationAt, Terrain
from geoflux.analyses.planning.method.walls import (
    PlannedWall,
    box_around,
    curtain_downwind,
    plume_edges,
)
from geoflux.analyses.planning.result import FlightLine, PlanPattern, Sortie
from geoflux.analyses.planning.settings import MOST_BATTERIES, PlanSettings
from geoflux.core.errors import InputError
from geoflux.simulation.plumes import Source, Weather

# These limits of a pattern are judgements.
_FEWEST_LEVELS, _MOST_LEVELS = 4, 25
_CLOSEST_LEVELS_M, _SHALLOWEST_WALL_M, _LEAST_SURVEY_BORDER_M = 1.5, 6, 2
WallPattern = Literal["box", "curtain"]
WallPlacer = Callable[[shapely.Geometry, Sequence[Source], Weather, float], PlannedWall]
_WALLS: dict[WallPattern, WallPlacer] = {"box": box_around, "curtain": curtain_downwind}


@dataclass(frozen=True)
class LayoutInputs:
    """The site, sources and weather, in metres. The airspace has the site among its obstacles."""

    site: shapely.Geometry
    sources: tuple[Source, ...]
    weather: Weather
    airspace: Airspace
    launch: complex | None
    elevation_at: ElevationAt | None
    settings: PlanSettings

    def navigator(self, first: complex, between_passes: Barrier) -> Navigator:
        """Make a navigator. With no launch point it begins high, as a pilot may take off anywhere."""
        launch, approach = self.launch, 0.0
        if launch is None:
            launch, approach = first, min(self.airspace.clear_height_m, self.airspace.ceiling_m)
        terrain = Terrain(self.elevation_at, launch)
        speed = self.settings.speed_m_s
        return Navigator(launch, self.airspace, terrain, speed, between_passes, approach)

    def plumes_at(self, wall: PlannedWall) -> list[tuple[float, float]]:
        """Return the height and σ_z of each source's plume at a wall."""
        pairs = zip(self.sources, wall.fetches_m, strict=True)
        return [(one.height_m, self.weather.sigma_z(fetch)) for one, fetch in pairs]

    def least_sigma_z(self, wall: PlannedWall) -> float:
        return self.weather.sigma_z(min(wall.fetches_m))


@dataclass(frozen=True)
class PatternLayout:
    """A pattern's passes, and the flights that fly them."""

    pattern: PlanPattern
    passes: list[FlightLine]
    sorties: list[Sortie]
    navigator: Navigator
    wall: PlannedWall | None = None

    @property
    def spacing_m(self) -> float:
        """The distance between the levels of a wall."""
        return self.passes[1].height_m - self.passes[0].height_m


def wall_layout(inputs: LayoutInputs) -> PatternLayout:
    """Lay out the first box or curtain whose levels are at most σ_z apart, or the closest to that.

    If the batteries are counted, a box on all of them comes before a curtain on one. If not, the
    fewest batteries come first, since the wind and the source change while they are swapped.
    """
    settings = inputs.settings
    patterns = [one for one in _WALLS if settings.pattern in ("auto", one)]
    counts = range(1, (settings.batteries or MOST_BATTERIES) + 1)
    tries = [(pattern, count) for count in counts for pattern in patterns]
    if settings.batteries is not None:
        tries.sort()
    layouts_of = cache(lambda pattern: _layouts_by_level_count(inputs, pattern, counts[-1]))
    too_coarse: list[tuple[float, PatternLayout]] = []
    for pattern, count in tries:
        wall, layouts = layouts_of(pattern)
        if within := [layout for layout in layouts if len(layout.sorties) <= count]:
            coarseness = within[-1].spacing_m / inputs.least_sigma_z(wall)
            if coarseness <= 1:
                return within[-1]
            too_coarse.append((coarseness, within[-1]))
    if not too_coarse:
        raise InputError(_too_long(f"even {_FEWEST_LEVELS} levels", inputs))
    return min(too_coarse, key=lambda tried: tried[0])[1]


def _layouts_by_level_count(
    inputs: LayoutInputs, pattern: WallPattern, batteries: int
) -> tuple[PlannedWall, list[PatternLayout]]:
    settings, wall = inputs.settings, _clear_wall(inputs, pattern)
    edges = [plume_edges(*plume) for plume in inputs.plumes_at(wall)]
    underside, upper_edge = min(low for low, _ in edges), max(high for _, high in edges)
    ceiling = math.floor(10 * inputs.airspace.ceiling_m) / 10
    # Under a ceiling that cuts the plume, the wall is still half as deep as the plume.
    bottom = max(settings.lowest_m, min(underside, ceiling - (upper_edge - underside) / 2))
    top = min(max(upper_edge, bottom + _SHALLOWEST_WALL_M), ceiling)
    most = int(np.clip((top - bottom) / _CLOSEST_LEVELS_M, _FEWEST_LEVELS, _MOST_LEVELS))
    navigator, layouts = inputs.navigator(wall.corners[0], Barrier([])), []
    for count in range(_FEWEST_LEVELS, most + 1):
        passes = [
            FlightLine(_places_at_level(pattern, wall, index), level)
            for index, level in enumerate(np.linspace(bottom, top, count).round(1).tolist())
        ]
        sorties = navigator.sorties(passes, 60 * settings.battery_min)
        if sorties is None or len(sorties) > batteries:
            break
        layouts.append(PatternLayout(pattern, passes, sorties, navigator, wall))
    return wall, layouts


def _places_at_level(pattern: WallPattern, wall: PlannedWall, index: int) -> tuple[complex, ...]:
    """Return a pass's corners. Every other pass is flown backwards, which shows the inlet's lag."""
    places = (*wall.corners, wall.corners[0]) if pattern == "box" else wall.corners
    return places[:: -1 if index % 2 else 1]


def _clear_wall(inputs: LayoutInputs, pattern: WallPattern) -> PlannedWall:
    """Place the wall at its clearance, or farther out if an obstacle is within the margin of that."""
    site, clearance = inputs.site, inputs.settings.clearance_m
    standing = [one.shape for one in inputs.airspace.obstacles]
    while True:
        wall = _WALLS[pattern](site, inputs.sources, inputs.weather, clearance)
        path = line_through(_places_at_level(pattern, wall, 0))
        near = [shape for shape in standing if shape.distance(path) < MARGIN_M]
        if not near:
            return wall
        standing = [shape for shape in standing if shape not in near]
        site = shapely.GeometryCollection([site, *near]).convex_hull
        clearance = max(clearance, MARGIN_M)


def survey_layout(inputs: LayoutInputs) -> PatternLayout:
    """Lay out lines over the site and its clearance, as low as safety and the obstacles allow."""
    settings = inputs.settings
    if settings.obstacle_height_m is None:
        raise InputError(
            "a survey crosses the site, so it needs the height of what stands there. "
            "Give `obstacle_height_m`, which is 0 for bare ground."
        )
    envelopes = [one.height_m for one in inputs.airspace.obstacles if one.is_envelope]
    height = max([settings.lowest_m, *(top + settings.headroom_m for top in envelopes)])
    if height > inputs.airspace.ceiling_m:
        raise InputError(
            f"a survey must fly at {height:.0f} m to clear the obstacles, which is above `ceiling_m`. "
            "Draw the tall ones as features, and give `obstacle_height_m` for the rest."
        )
    tall = inputs.airspace.taller_than(height - settings.headroom_m)
    border = max(settings.clearance_m, _LEAST_SURVEY_BORDER_M)
    area = inputs.site.buffer(border, join_style="mitre", cap_style="square")
    passes = survey_lines(area, settings.wind_from_deg, settings.line_spacing_m, height, tall)
    navigator = inputs.navigator(passes[0].places[0], tall)
    sorties = navigator.sorties(passes, 60 * settings.battery_min)
    if sorties is None or len(sorties) > (settings.batteries or MOST_BATTERIES):
        advice = _too_long(f"the survey's {len(passes)} lines", inputs)
        raise InputError(advice if sorties is None else f"{advice} Or widen `line_spacing_m`.")
    return PatternLayout("survey", passes, sorties, navigator)


def _too_long(what: str, inputs: LayoutInputs) -> str:
    settings = inputs.settings
    count = settings.batteries or MOST_BATTERIES
    return (
        f"{what} and the way there and back do not fit in {count} × {settings.battery_min:g} min of "
        "battery. Raise `battery_min`, `batteries` or `speed_m_s`, or plan a smaller site."
    )
