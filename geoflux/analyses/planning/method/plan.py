"""Propose a flight for a site, and say how well it should do."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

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
from geoflux.analyses.planning.method.limits import check_launch, return_flight, safety_cautions
from geoflux.analyses.planning.method.sources import LikelySource, hardest, releases
from geoflux.analyses.planning.method.terrain import TOLERANCE_M, allowing_for_relief
from geoflux.analyses.planning.method.trials import trial_error
from geoflux.analyses.planning.method.walls import plume_edges, share_below
from geoflux.analyses.planning.result import FlightPlan, PlumeReach
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes
from geoflux.geometry.outlines import simplified_outward
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.plumes import Source, Weather
from geoflux.simulation.routes import Route

# All are judgements. A point that is farther from the site is taken to be mistyped.
_FARTHEST_SOURCE_M, _FARTHEST_LAUNCH_M = 2_000, 20_000
_HIGH_SURVEY_M, _LEAST_HEIGHT_RANGE_M = 20.0, 3
_FEW_TRIALS = 4  # enough to show that a wall under the plume finds nothing
# Things this low, such as wellheads, count as ground if the lowest safe height is this far above.
_GROUND_COVER_M, _ABOVE_COVER_M = 2.0, 3.0


class ElevationModel(Protocol):
    """The ground's elevation at a plane's places. It may guess where it need not cover them."""

    def __call__(self, plane: LocalPlane, places: Array, must_cover: bool = True) -> Array: ...


def with_expected_error(plan: FlightPlan) -> FlightPlan:
    """Add to a box or curtain the errors of simulated flights along it, for the worst source."""
    settings = plan.settings
    if plan.pattern == "survey":
        return plan
    corners = tuple(dict.fromkeys(plan.passes[0].places))
    turns = tuple((place, one.height_m) for one in plan.passes for place in one.places)
    route = Route(plan.pattern, corners, tuple(plan.levels_m), settings.speed_m_s, turns=turns)
    weather = _weather(settings)
    misses = plan.reach is not None and plan.reach.passes_above
    seeds = range(_FEW_TRIALS if misses else settings.trials)
    errors = {
        source: tuple(trial_error(route, source, weather, seed) for seed in seeds)
        for source in plan.simulated
    }
    ranked = tuple(sorted(errors, key=lambda source: -np.mean(np.square(errors[source]))))
    said = "The expected error comes from simulated flights through a wandering Gaussian plume."
    if len(plan.sources) > 1:
        said += (
            f" It is that of '{plan.sources[ranked[0]]}', the worst among the nearest, farthest, "
            "lowest and highest sources."
        )
    note = Finding("simulated_error", "note", said, "")
    return replace(plan, simulated=ranked, errors=errors[ranked[0]], notes=(*plan.notes, note))


def lay_out_flight(
    outline: shapely.Geometry,
    settings: PlanSettings,
    obstacles: Sequence[Obstacle] = (),
    dem: ElevationModel | None = None,
    likely: Sequence[LikelySource] = (),
) -> FlightPlan:
    """Lay out a box, curtain or survey, with each battery's legs from and to the launch point.

    The site's ``outline``, the ``obstacles`` that have a height of their own, and the ``likely``
    sources are in longitude and latitude. Every leg keeps the margin beside or above the obstacles.
    """
    longitude, latitude = shapely.get_coordinates(outline).T
    if not len(latitude) or not np.abs(latitude).max() <= 90:
        raise InputError(
            "the site's outline is not on Earth. Give its corners as latitude,longitude."
        )
    if settings.ceiling_m <= settings.lowest_m + _LEAST_HEIGHT_RANGE_M:
        raise InputError("`ceiling_m` must be well above `lowest_m`. Raise it.")
    plane = LocalPlane.around(latitude, longitude)
    site = plane.shape_to_metres(outline)
    sources = _sources(plane, site, settings, likely)
    inputs = _layout_inputs(plane, site, tuple(sources), settings, obstacles, dem)
    layout = survey_layout(inputs) if settings.pattern == "survey" else wall_layout(inputs)
    reach, simulated, home = None, list(sources), return_flight(layout)
    if layout.wall is not None:
        plumes, simulated = inputs.plumes_at(layout.wall), hardest(simulated, layout.wall)
        reach = PlumeReach(
            max(plume_edges(*plume)[1] for plume in plumes),
            min(share_below(settings.ceiling_m, *plume) for plume in plumes),
        )
    cautions = *_cautions(inputs, layout, reach), *safety_cautions(layout, home, settings)
    return FlightPlan(
        settings=settings,
        plane=plane,
        sources=sources,
        simulated=tuple(simulated),
        pattern=layout.pattern,
        passes=tuple(layout.passes),
        sorties=tuple(layout.sorties),
        launch=layout.navigator.launch,
        launch_elevation_m=layout.navigator.terrain.launch_elevation_m,
        return_height_m=home.height_m,
        reach=reach,
        errors=(),
        notes=(*cautions, *_assumptions(inputs, layout, sources)),
    )


def _weather(settings: PlanSettings) -> Weather:
    return Weather(settings.wind_speed_m_s, settings.wind_from_deg, turbulence=settings.turbulence)


def _near_site(
    plane: LocalPlane, site: shapely.Geometry, key: str, degrees: tuple[float, float], most_m: float
) -> complex:
    place = complex(*plane.to_metres(*degrees))
    if not (distance := site.convex_hull.distance(point_at(place))) < most_m:
        raise InputError(
            f"`{key}` is {distance / 1000:,.0f} km from the site. Give it as latitude,longitude."
        )
    return place


def _sources(
    plane: LocalPlane,
    site: shapely.Geometry,
    settings: PlanSettings,
    likely: Sequence[LikelySource],
) -> dict[Source, str]:
    """Return the stated source, or else the likely ones on the site, or else its middle."""
    if settings.source is not None:
        place = _near_site(plane, site, "source", settings.source, _FARTHEST_SOURCE_M)
        return releases([LikelySource("", point_at(place))], settings)
    hull = site.convex_hull
    placed = (replace(one, shape=plane.shape_to_metres(one.shape)) for one in likely)
    on_site = [one for one in placed if hull.distance(one.shape) < MARGIN_M]
    return releases(on_site or [LikelySource("", site)], settings)


def _layout_inputs(
    plane: LocalPlane,
    shape: shapely.Geometry,
    sources: tuple[Source, ...],
    settings: PlanSettings,
    obstacles: Sequence[Obstacle],
    dem: ElevationModel | None,
) -> LayoutInputs:
    site = shapely.GeometryCollection(
        [shape, *(point_at(one.place) for one in sources)]
    ).convex_hull
    height = math.inf if settings.obstacle_height_m is None else settings.obstacle_height_m
    placed = (
        replace(one, shape=simplified_outward(plane.shape_to_metres(one.shape)))
        for one in obstacles
    )
    cover_m = np.clip(settings.lowest_m - _ABOVE_COVER_M, 0, _GROUND_COVER_M)
    standing = [
        one for one in (Obstacle(site, height, is_envelope=True), *placed) if one.height_m > cover_m
    ]
    ceiling, launch = settings.ceiling_m, None
    if dem is not None:
        # A neighbour's mast may stand beyond the raster, and a leg strays a little from its height.
        standing = allowing_for_relief(standing, partial(dem, plane, must_cover=False))
        ceiling -= TOLERANCE_M
    airspace = Airspace(standing, ceiling)
    if settings.launch is not None:
        launch = _near_site(plane, shape, "launch", settings.launch, _FARTHEST_LAUNCH_M)
        check_launch(launch, airspace)
    elevation_at = None if dem is None else partial(dem, plane)
    return LayoutInputs(site, sources, _weather(settings), airspace, launch, elevation_at, settings)


def _cautions(inputs: LayoutInputs, layout: PatternLayout, reach: PlumeReach | None) -> Notes:
    settings, notes = inputs.settings, Notes()
    if reach is not None and reach.is_cut_off:
        share = reach.share_below_ceiling
        amount = "Next to none" if reach.passes_above else f"Only {100 * share:.0f} %"
        notes.warn(
            "plume_above_ceiling",
            f"The ceiling of {settings.ceiling_m:g} m cannot reach the top of the plume, at about "
            f"{reach.top_m:.0f} m. {amount} of the gas passes below it, so the rate will read low.",
            "Raise `ceiling_m` if you have permission.",
        )
    if layout.wall is not None and layout.spacing_m > inputs.least_sigma_z(layout.wall):
        said = "The levels are so far apart that the plume may slip between them."
        notes.warn("levels_far_apart", said, "Add `batteries`, or widen `clearance_m`.")
    if layout.pattern == "survey" and (height := layout.passes[0].height_m) > _HIGH_SURVEY_M:
        said = f"At {height:.0f} m the survey passes above most of the gas from low sources."
        notes.warn("high_survey", said, "")
    return notes


def _assumptions(
    inputs: LayoutInputs, layout: PatternLayout, sources: Mapping[Source, str]
) -> Notes:
    settings, notes = inputs.settings, Notes()
    if layout.wall is not None:
        if names := [f"'{name}'" for name in sources.values() if name]:
            which = f"each of {len(names)} likely sources" if len(names) > 1 else names[0]
            notes.add("likely_sources", f"The plan is for the whole rate coming from {which}.")
        elif settings.source is None:
            said = (
                "The source is taken to be in the middle of the site. One near the downwind edge "
                "has a thinner plume, and a larger error."
            )
            notes.add("source_in_middle", said, "Draw the likely sources, or give `source`.")
        gap = inputs.site.distance(line_through(layout.passes[0].places))
        if layout.pattern == "box" and gap > max(settings.clearance_m, 1) + 0.1:
            said = f"The box is {gap:.0f} m from the site, to keep {MARGIN_M:g} m from obstacles."
            notes.add("wall_moved_out", said)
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
