"""Propose a flight for a site, and say how well it should do."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from geoflux.analyses.planning.method.airspace import (
    MARGIN_M,
    Airspace,
    Obstacle,
    line_through,
    point_at,
)
from geoflux.analyses.planning.method.layouts import Layout, Task, survey_layout, wall_layout
from geoflux.analyses.planning.method.sorties import TRANSIT_M
from geoflux.analyses.planning.method.terrain import TOLERANCE_M
from geoflux.analyses.planning.method.trials import trial_error
from geoflux.analyses.planning.method.walls import plume_edges, share_below
from geoflux.analyses.planning.result import FlightPlan, PlumeReach
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import sample_raster
from geoflux.io.unpack import Upload
from geoflux.simulation.plumes import Source, Weather
from geoflux.simulation.routes import Route

_FARTHEST_SOURCE_M, _FARTHEST_LAUNCH_M = 2_000, 20_000
_HIGH_SURVEY_M = 20.0


def plan_flight(
    outline: shapely.Geometry,
    settings: PlanSettings,
    obstacles: Sequence[Obstacle] = (),
    dem: Path | Upload | None = None,
) -> FlightPlan:
    """A route as `lay_out_flight` gives it, and for a box or curtain its expected error.

    The error is that of the mass balance of simulated flights along the wall.
    """
    plan = lay_out_flight(outline, settings, obstacles, dem)
    if plan.pattern == "survey":
        return plan
    corners = tuple(dict.fromkeys(plan.passes[0].places))
    route = Route(plan.pattern, corners, tuple(plan.levels_m), settings.speed_m_s)
    weather = _weather(settings)
    # A few trials are enough to show that a wall under the plume finds nothing.
    is_hopeless = plan.reach is not None and plan.reach.passes_above
    seeds = range(4 if is_hopeless else settings.trials)
    errors = (trial_error(route, plan.source, weather, seed) for seed in seeds)
    note = "The expected error comes from simulated flights through a wandering Gaussian plume."
    return replace(plan, errors=tuple(errors), notes=(*plan.notes, note))


def lay_out_flight(
    outline: shapely.Geometry,
    settings: PlanSettings,
    obstacles: Sequence[Obstacle] = (),
    dem: Path | Upload | None = None,
) -> FlightPlan:
    """A box, curtain or survey, with the legs from and to the launch point, for each battery.

    Parameters
    ----------
    outline
        The site, in longitude and latitude. No leg crosses its convex hull below the obstacles.
    obstacles
        Things on or near the site that have a height of their own, in longitude and latitude.
    dem
        The terrain, in place of that of the settings.
    """
    longitude, latitude = shapely.get_coordinates(outline).T
    if not len(latitude) or not np.abs(latitude).max() <= 90:
        raise InputError(
            "the site's outline is not on Earth. Give its corners as latitude,longitude."
        )
    if settings.ceiling_m <= settings.lowest_m + 3:
        raise InputError("`ceiling_m` must be well above `lowest_m`. Raise it.")
    plane = LocalPlane.around(latitude, longitude)
    task = _task(plane, outline, settings, obstacles, dem or settings.dem)
    layout = survey_layout(task) if settings.pattern == "survey" else wall_layout(task)
    reach = None
    if layout.wall is not None:
        height, sigma_z = task.source.height_m, task.weather.sigma_z(layout.wall.fetch_m)
        top = plume_edges(height, sigma_z)[1]
        reach = PlumeReach(top, share_below(settings.ceiling_m, height, sigma_z))
    return FlightPlan(
        settings=settings,
        plane=plane,
        source=task.source,
        pattern=layout.pattern,
        passes=tuple(layout.passes),
        sorties=tuple(layout.sorties),
        launch=layout.navigator.launch,
        launch_elevation_m=layout.navigator.terrain.launch_elevation_m,
        return_height_m=_return_height(task, layout),
        reach=reach,
        errors=(),
        warnings=tuple(_warnings(task, layout, reach)),
        notes=tuple(_notes(task, layout)),
    )


def _weather(settings: PlanSettings) -> Weather:
    return Weather(settings.wind_speed_m_s, settings.wind_from_deg, turbulence=settings.turbulence)


def _task(
    plane: LocalPlane,
    outline: shapely.Geometry,
    settings: PlanSettings,
    obstacles: Sequence[Obstacle],
    dem: Path | Upload | None,
) -> Task:
    shape = plane.shape_to_metres(outline)

    def near_site(key: str, degrees: tuple[float, float], farthest_m: float) -> complex:
        place = complex(*plane.to_metres(*degrees))
        if not (distance := shape.convex_hull.distance(point_at(place))) < farthest_m:
            raise InputError(
                f"`{key}` is {distance / 1000:,.0f} km from the site. Give it as latitude,longitude."
            )
        return place

    place, launch = complex(shape.centroid.x, shape.centroid.y), None
    if settings.source is not None:
        place = near_site("source", settings.source, _FARTHEST_SOURCE_M)
    if settings.launch is not None:
        launch = near_site("launch", settings.launch, _FARTHEST_LAUNCH_M)
    site = shapely.GeometryCollection([shape, point_at(place)]).convex_hull
    height = math.inf if settings.obstacle_height_m is None else settings.obstacle_height_m
    standing = [Obstacle(plane.shape_to_metres(one.shape), one.height_m) for one in obstacles]
    # A leg over terrain strays a little from its height.
    ceiling = settings.ceiling_m - (0 if dem is None else TOLERANCE_M)
    return Task(
        site,
        Source(settings.gas, settings.rate_kg_h, place, settings.source_height_m),
        _weather(settings),
        Airspace([Obstacle(site, height), *standing], ceiling),
        launch,
        None if dem is None else _elevations(dem, plane),
        settings,
    )


def _elevations(dem: Path | Upload, plane: LocalPlane) -> Callable[[Array], Array]:
    return lambda places: sample_raster(dem, plane.crs, places.real, places.imag)


def _return_height(task: Task, layout: Layout) -> float:
    """What clears the obstacles and the ground on any straight way home, as far as the ceiling allows."""
    flown = line_through([turn.place for sortie in layout.sorties for turn in sortie.turns])
    rise = layout.navigator.terrain.highest_within(flown.convex_hull)
    above_ground = min(max(task.airspace.clear_height_m, TRANSIT_M), task.airspace.ceiling_m)
    return round(rise + above_ground, 1)


def _warnings(task: Task, layout: Layout, reach: PlumeReach | None) -> Iterator[str]:
    settings, clear_m = task.settings, task.airspace.clear_height_m
    if reach is not None and reach.is_cut_off:
        share = reach.share_below_ceiling
        amount = "Next to none" if reach.passes_above else f"Only {100 * share:.0f} %"
        yield (
            f"The ceiling of {settings.ceiling_m:g} m cannot reach the top of the plume, at about "
            f"{reach.top_m:.0f} m. {amount} of the gas passes "
            "below it, so the rate will read low. Raise `ceiling_m` if you have permission."
        )
    if layout.wall is not None and layout.spacing_m > task.weather.sigma_z(layout.wall.fetch_m):
        yield "The levels are so far apart that the plume may slip between them. Add `batteries`."
    if layout.pattern == "survey" and (height := layout.passes[0].height_m) > _HIGH_SURVEY_M:
        yield f"At {height:.0f} m the survey passes above most of the gas from low sources."
    if settings.launch is None:
        yield (
            "No launch point is set, so the plan begins above the pattern's first corner. "
            "Take off there, or give `launch`."
        )
    if math.isinf(clear_m):
        yield (
            "The height of the obstacles is not known, so the route goes round them, and an automatic "
            "return home may not clear them. Give `obstacle_height_m`, and each tall feature's height."
        )
    elif clear_m > task.airspace.ceiling_m:
        yield (
            f"The ceiling does not clear the tallest obstacle by {MARGIN_M:g} m. The route goes "
            "round it, but an automatic return home flies straight, and may hit it."
        )


def _notes(task: Task, layout: Layout) -> Iterator[str]:
    settings = task.settings
    if settings.source is None and layout.wall is not None:
        yield "The source is taken to be in the middle of the site."
    if layout.pattern == "curtain":
        if settings.pattern == "auto":
            yield "A box would not have enough levels on as many batteries, so a curtain is proposed."
        yield "A curtain cannot tell the site from sources upwind of it."
    if layout.pattern == "survey":
        yield "A survey finds where the gas comes from. Fly a box too for the site's total."
    elif len(layout.sorties) > 1:
        yield "The expected error leaves out any change of wind or source while batteries are swapped."
    endurance = settings.battery_min / (1 - settings.reserve_pct / 100)
    yield (
        f"Each battery must fly {settings.battery_min:g} min and keep a reserve of "
        f"{settings.reserve_pct:g} %: {endurance:.0f} min in all, with the payload and in this wind."
    )
    if task.elevation_at is None:
        yield "The ground is taken to be level with the launch point. If it is not, give `dem`."
    else:
        yield f"The route follows the terrain to within {TOLERANCE_M:g} m."
    yield "The plan knows no airspace rules, and no obstacles but those given: check it before you fly."
