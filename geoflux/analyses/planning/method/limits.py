"""The launch, the automatic return home, and the limits that an aircraft sets on both."""

import math
from dataclasses import dataclass

from geoflux.analyses.planning.method.airspace import MARGIN_M, Airspace, line_through, point_at
from geoflux.analyses.planning.method.layouts import PatternLayout
from geoflux.analyses.planning.method.sorties import TRANSIT_M
from geoflux.analyses.planning.method.terrain import TOLERANCE_M
from geoflux.analyses.planning.settings import RETURN_RANGES_M, PlanSettings
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes

_USUAL_HEIGHT_LIMIT_M = 120.0  # the legal ceiling in many countries, and so what most aircraft hold


@dataclass(frozen=True)
class ReturnFlight:
    """A straight way home from anywhere on the route. All heights are above the launch point."""

    height_m: float
    lowest_ground_m: float
    route_top_m: float


def check_launch(launch: complex, airspace: Airspace) -> None:
    """Refuse a launch point from which the climb would pass an obstacle within the margin."""
    for one in airspace.obstacles:
        distance = one.shape.distance(point_at(launch))
        if distance < MARGIN_M and not one.is_envelope:
            where = f"{distance:.1f} m from" if distance else "on"
            what = f"'{one.name}'" if one.name else "an obstacle"
            raise InputError(
                f"the launch point is {where} {what}, and the drone climbs straight up from it. "
                f"Move `launch` at least {MARGIN_M:g} m clear."
            )


def return_flight(layout: PatternLayout) -> ReturnFlight:
    """Choose the return height that clears the ground and the obstacles on any straight way home.

    Where the ceiling allows no such height even over level ground, it is the highest that keeps
    under the ceiling, but never so low as to meet the ground.
    """
    airspace, turns = layout.navigator.airspace, [t for one in layout.sorties for t in one.turns]
    area = line_through([layout.navigator.launch, *(turn.place for turn in turns)]).convex_hull
    lowest, highest = layout.navigator.terrain.range_within(area)
    over_ground = highest + min(TRANSIT_M, airspace.ceiling_m)
    if airspace.clear_height_m <= airspace.ceiling_m:
        height = max(over_ground, highest + airspace.clear_height_m)
    else:
        height = max(over_ground, math.floor(lowest + airspace.ceiling_m))
    # Pilots set whole metres, and rounding down would take from the margin.
    whole = float(math.ceil(round(height, 1)))
    return ReturnFlight(whole, lowest, max(turn.altitude_m for turn in turns))


def safety_cautions(layout: PatternLayout, home: ReturnFlight, settings: PlanSettings) -> Notes:
    """Warn of whatever the route or the automatic return cannot keep to."""
    airspace, notes = layout.navigator.airspace, Notes()
    launch = point_at(layout.navigator.launch)
    if settings.launch is None:
        said = "No launch point is set, so the plan begins above the pattern's first corner."
        notes.warn("no_launch_point", said, "Take off there, or give `launch`.")
    # The tolerance is for a wall that keeps the margin exactly.
    if any(one.shape.distance(launch) < MARGIN_M - 0.01 for one in airspace.obstacles):
        notes.warn(
            "launch_on_site",
            f"The drone climbs on the site or within {MARGIN_M:g} m of it, where obstacles that are "
            "not drawn may stand.",
            f"See that nothing stands within {MARGIN_M:g} m of it, or move `launch`.",
        )
    if math.isinf(airspace.clear_height_m):
        notes.warn(
            "obstacle_height_unknown",
            "The height of the obstacles is not known, so the route goes round them, and an "
            "automatic return home may not clear them.",
            "Give `obstacle_height_m`, and each tall feature's height.",
        )
    elif airspace.clear_height_m > airspace.ceiling_m:
        said = (
            f"The ceiling does not clear the tallest obstacle by {MARGIN_M:g} m. The route goes "
            "round it, but an automatic return home flies straight, and may hit it."
        )
        notes.warn("obstacle_above_ceiling", said, "")
    if layout.pattern == "survey" and settings.headroom_m < MARGIN_M and airspace.obstacles:
        said = (
            f"The survey may pass only {settings.headroom_m:g} m above obstacles, where other "
            f"legs keep {MARGIN_M:g} m."
        )
        notes.warn("small_headroom", said, "Be sure of their heights, or raise `headroom_m`.")
    return Notes([*notes, *_height_cautions(home, settings)])


def _height_cautions(home: ReturnFlight, settings: PlanSettings) -> Notes:
    # A drone that is already above its return height flies home at the height that it has.
    notes, top = Notes(), max(home.height_m, home.route_top_m)
    if (above_ground := top - home.lowest_ground_m) > settings.ceiling_m + TOLERANCE_M:
        how = "at the return height" if top == home.height_m else "from the route's highest point"
        notes.warn(
            "return_above_ceiling",
            f"An automatic return {how}, {top:.0f} m above the launch point, may pass "
            f"{above_ground:.0f} m above the lowest ground on the way home. That is above the "
            f"ceiling of {settings.ceiling_m:g} m.",
            "Get permission for that height, or be ready to fly home by hand.",
        )
    if top > min(settings.ceiling_m, _USUAL_HEIGHT_LIMIT_M):
        notes.warn(
            "aircraft_height_limit",
            f"The flight or its return reaches {top:.0f} m above the launch point. A DJI aircraft "
            "refuses a route above its own height limit, which counts from take-off.",
            f"Set that limit to at least {math.ceil(top)} m, if you may.",
        )
    least, most = RETURN_RANGES_M.get(settings.drone, (0, math.inf))
    if not least <= home.height_m <= most:
        allowed = min(max(home.height_m, least), most)
        outcome = "is above the ceiling" if allowed == least else "may not clear the way home"
        notes.warn(
            "return_height_out_of_range",
            f"This DJI model takes a return height from {least:g} to {most:g} m, and the plan needs "
            f"{home.height_m:.0f} m. Its mission has {allowed:g} m, which {outcome}.",
            "Be ready to fly home by hand.",
        )
    return notes
