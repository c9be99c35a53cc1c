"""Propose a flight for a site, and say how well it should do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from geoflux.analyses.planning.method.airspace import (
    MARGIN_M,
    Airspace,
    Obstacle,
    line_through,
    point_at,
)
from geoflux.analyses.planning.method.layouts import (
    LayoutInputs,
    PatternLayout,
    survey_layout,
    wall_layout,
)
from geoflux.analyses.planning.method.sorties import TRANSIT_M
from geoflux.analyses.planning.method.terrain import TOLERANCE_M
from geoflux.analyses.planning.method.trials import trial_error
from geoflux.analyses.planning.method.walls import plume_edges, share_below
from geoflux.analyses.planning.result import FlightPlan, PlumeReach
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.plumes import Source, Weather
from geoflux.simulation.routes import Route

# All are judgements. A point that is farther from the site is taken to be mistyped.
_FARTHEST_SOURCE_M, _FARTHEST_LAUNCH_M = 2_000, 20_000
_HIGH_SURVEY_M, _LEAST_HEIGHT_RANGE_M = 20.0, 3
_FEW_TRIALS = 4  # enough to show that a wall under the plume finds nothing
ElevationModel = Callable[[LocalPlane, Array], Array]  # the ground's elevation at a plane's places


def with_expected_error(plan: FlightPlan) -> FlightPlan:
    """Add to a box or curtain the errors of the mass balance of simulated flights along it."""
    settings = plan.settings
    if plan.pattern == "survey":
        return plan
    corners = tuple(dict.fromkeys(plan.passes[0].places))
    turns = tuple((place, one.height_m) for one in plan.passes for place in one.places)
    route = Route(plan.pattern, corners, tuple(plan.levels_m), settings.speed_m_s, turns=turns)
    weather = _weather(settings)
    misses = plan.reach is not None and plan.reach.passes_above
    seeds = range(_FEW_TRIALS if misses else settings.trials)
    errors = tuple(trial_error(route, plan.source, weather, seed) for seed in seeds)
    said = "The expected error comes from simulated flights through a wandering Gaussian plume."
    note = Finding("simulated_error", "note", said, "")
    return replace(plan, errors=errors, notes=(*plan.notes, note))


def lay_out_flight(
    outline: shapely.Geometry,
    settings: PlanSettings,
    obstacles: Sequence[Obstacle] = (),
    dem: ElevationModel | None = None,
) -> FlightPlan:
    """Lay out a box, curtain or survey, with each battery's legs from and to the launch point.

    The site's ``outline`` and the ``obstacles`` that have a height of their own are in longitude and
    latitude. No leg crosses the outline's convex hull below the obstacles.
    """
    longitude, latitude = shapely.get_coordinates(outline).T
    if not len(latitude) or not np.abs(latitude).max() <= 90:
        raise InputError(
            "the site's outline is not on Earth. Give its corners as latitude,longitude."
        )
    if settings.ceiling_m <= settings.lowest_m + _LEAST_HEIGHT_RANGE_M:
        raise InputError("`ceiling_m` must be well above `lowest_m`. Raise it.")
    plane = LocalPlane.around(latitude, longitude)
    inputs = _layout_inputs(plane, outline, settings, obstacles, dem)
    layout = survey_layout(inputs) if settings.pattern == "survey" else wall_layout(inputs)
    reach = None
    if layout.wall is not None:
        height, sigma_z = inputs.source.height_m, inputs.weather.sigma_z(layout.wall.fetch_m)
        top = plume_edges(height, sigma_z)[1]
        reach = PlumeReach(top, share_below(settings.ceiling_m, height, sigma_z))
    return FlightPlan(
        settings=settings,
        plane=plane,
        source=inputs.source,
        pattern=layout.pattern,
        passes=tuple(layout.passes),
        sorties=tuple(layout.sorties),
        launch=layout.navigator.launch,
        launch_elevation_m=layout.navigator.terrain.launch_elevation_m,
        return_height_m=_return_height(inputs, layout),
        reach=reach,
        errors=(),
        notes=(*_cautions(inputs, layout, reach), *_assumptions(inputs, layout)),
    )


def _weather(settings: PlanSettings) -> Weather:
    return Weather(settings.wind_speed_m_s, settings.wind_from_deg, turbulence=settings.turbulence)


def _layout_inputs(
    plane: LocalPlane,
    outline: shapely.Geometry,
    settings: PlanSettings,
    obstacles: Sequence[Obstacle],
    dem: ElevationModel | None,
) -> LayoutInputs:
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
    return LayoutInputs(
        site,
        Source(settings.gas, settings.rate_kg_h, place, settings.source_height_m),
        _weather(settings),
        Airspace([Obstacle(site, height), *standing], ceiling),
        launch,
        None if dem is None else partial(dem, plane),
        settings,
    )


def _return_height(inputs: LayoutInputs, layout: PatternLayout) -> float:
    """Return the height that clears any straight way home, as far as the ceiling allows."""
    flown = line_through([turn.place for sortie in layout.sorties for turn in sortie.turns])
    rise = layout.navigator.terrain.highest_within(flown.convex_hull)
    above_ground = min(max(inputs.airspace.clear_height_m, TRANSIT_M), inputs.airspace.ceiling_m)
    return round(rise + above_ground, 1)


def _cautions(inputs: LayoutInputs, layout: PatternLayout, reach: PlumeReach | None) -> Notes:
    settings, clear_m, notes = inputs.settings, inputs.airspace.clear_height_m, Notes()
    if reach is not None and reach.is_cut_off:
        share = reach.share_below_ceiling
        amount = "Next to none" if reach.passes_above else f"Only {100 * share:.0f} %"
        notes.warn(
            "plume_above_ceiling",
            f"The ceiling of {settings.ceiling_m:g} m cannot reach the top of the plume, at about "
            f"{reach.top_m:.0f} m. {amount} of the gas passes below it, so the rate will read low.",
            "Raise `ceiling_m` if you have permission.",
        )
    if layout.wall is not None and layout.spacing_m > inputs.weather.sigma_z(layout.wall.fetch_m):
        said = "The levels are so far apart that the plume may slip between them."
        notes.warn("levels_far_apart", said, "Add `batteries`.")
    if layout.pattern == "survey" and (height := layout.passes[0].height_m) > _HIGH_SURVEY_M:
        said = f"At {height:.0f} m the survey passes above most of the gas from low sources."
        notes.warn("high_survey", said, "")
    if settings.launch is None:
        said = "No launch point is set, so the plan begins above the pattern's first corner."
        notes.warn("no_launch_point", said, "Take off there, or give `launch`.")
    if math.isinf(clear_m):
        notes.warn(
            "obstacle_height_unknown",
            "The height of the obstacles is not known, so the route goes round them, and an "
            "automatic return home may not clear them.",
            "Give `obstacle_height_m`, and each tall feature's height.",
        )
    elif clear_m > inputs.airspace.ceiling_m:
        said = (
            f"The ceiling does not clear the tallest obstacle by {MARGIN_M:g} m. The route goes "
            "round it, but an automatic return home flies straight, and may hit it."
        )
        notes.warn("obstacle_above_ceiling", said, "")
    return notes


def _assumptions(inputs: LayoutInputs, layout: PatternLayout) -> Notes:
    settings, notes = inputs.settings, Notes()
    if settings.source is None and layout.wall is not None:
        notes.add("source_in_middle", "The source is taken to be in the middle of the site.")
    if layout.pattern == "curtain" and settings.pattern == "auto":
        said = "A box would not have enough levels on as many batteries, so a curtain is proposed."
        notes.add("curtain_chosen", said)
    if layout.pattern == "curtain":
        notes.add("no_upwind_wall", "A curtain cannot tell the site from sources upwind of it.")
    if layout.pattern == "survey":
        said = "A survey finds where the gas comes from."
        notes.add("survey_has_no_total", said, "Fly a box too for the site's total.")
    elif len(layout.sorties) > 1:
        said = "The expected error leaves out any change of wind or source while batteries are swapped."
        notes.add("battery_swaps", said)
    endurance = settings.battery_min / (1 - settings.reserve_pct / 100)
    notes.add(
        "endurance",
        f"Each battery must fly {settings.battery_min:g} min and keep a reserve of "
        f"{settings.reserve_pct:g} %: {endurance:.0f} min in all, with the payload and in this wind.",
    )
    if inputs.elevation_at is None:
        said = "The ground is taken to be level with the launch point."
        notes.add("flat_ground", said, "If it is not, give `dem`.")
    else:
        notes.add("follows_terrain", f"The route follows the terrain to within {TOLERANCE_M:g} m.")
    said = "The plan knows no airspace rules, and no obstacles but those given: check it before you fly."
    notes.add("airspace_unknown", said)
    return notes
