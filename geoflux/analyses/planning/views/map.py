"""A proposed flight on the map, and its simulated errors."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from geoflux.analyses.planning.method.walls import downwind_direction
from geoflux.analyses.planning.result import FlightPlan
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import GREY, TEAL, rgb
from geoflux.viz.scene import SOURCE_COLOUR, WHITE, WIND_COLOUR, MapView, Scene

_TRANSIT_COLOUR = "#7fe08f"
_BATTERY_COLOURS = (WHITE, "#9db8ff")  # in turn


def plan_map(plan: FlightPlan, basemap: Basemap, features: Sequence[SiteFeature]) -> MapView:
    turns = [turn for sortie in plan.sorties for turn in sortie.turns]
    source, has_plume = plan.source, plan.reach is not None
    standing = [one for one in features if one.kind not in ("launch", "boundary")]
    heights = {one.name: one.height_m for one in standing if one.height_m}
    height = source.height_m if has_plume else plan.levels_m[0]
    top = max(height, *heights.values(), *(turn.height_m for turn in turns))
    places = np.array([*(turn.place for turn in turns), source.place])
    bearing = (plan.settings.wind_from_deg + 40) % 360 - 180
    scene = Scene.around(plan.plane, places, basemap, top, bearing)
    scene.add_features({one.name: one.shape for one in features if one.kind != "launch"}, heights)
    _add_route(scene, plan)
    if has_plume:
        stacks = [scene.positions([one.place] * 2, [0, one.height_m]) for one in plan.sources]
        scene.add_lines("source", stacks, rgb(SOURCE_COLOUR), 5, "Expected source")
        scene.keys[SOURCE_COLOUR] = "Expected source"
    arrow = np.array([0.5 * scene.radius_m * downwind_direction(plan.settings.wind_from_deg)])
    scene.add_arrows("wind", np.array([source.place]), arrow, height, WIND_COLOUR, "Expected wind")
    scene.keys[WIND_COLOUR] = "Wind"
    return scene.finish(None)


def _add_route(scene: Scene, plan: FlightPlan) -> None:
    """Draw the route at its heights above the ground."""
    count = len(plan.sorties)
    for index, sortie in enumerate(plan.sorties):
        places = [plan.launch, *(turn.place for turn in sortie.turns), plan.launch]
        line = scene.positions(places, [0, *(turn.height_m for turn in sortie.turns), 0])
        first, last = (1 + end for end in sortie.measuring)
        ways = [line[: first + 1], line[last:]]
        scene.add_lines("transit", ways, rgb(_TRANSIT_COLOUR, 220), 1.8, "The way there and back")
        colour = _BATTERY_COLOURS[index % 2]
        tip = "Planned route" if count == 1 else f"Battery {index + 1}"
        scene.add_lines("route", [line[first : last + 1]], rgb(colour, 220), 1.8, tip)
        scene.keys[colour] = f"{scene.keys[colour]}, {index + 1}" if index > 1 else tip
    scene.keys[_TRANSIT_COLOUR] = "The way there and back"
    scene.add_label("Launch", scene.positions([plan.launch])[0], _TRANSIT_COLOUR, lift_px=-13)


def errors_chart(plan: FlightPlan) -> alt.LayerChart:
    x = alt.X("error:Q", title="Error of each simulated flight", axis=alt.Axis(format="+%"))
    dots = alt.Chart(pd.DataFrame({"error": plan.errors})).mark_circle(
        size=140, opacity=0.55, color=TEAL
    )
    truth = alt.Chart(pd.DataFrame({"error": [0]})).mark_rule(color=GREY)
    return alt.LayerChart(layer=[truth.encode(x), dots.encode(x)], height=110)
