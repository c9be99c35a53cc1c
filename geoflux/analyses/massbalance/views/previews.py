"""A first look at a flight, before it is saved."""

import datetime as dt

import altair as alt
import numpy as np
import pandas as pd

from geoflux.analyses.massbalance.result import MassBalance
from geoflux.core.gases import GASES
from geoflux.geometry.projection import LocalPlane
from geoflux.signals.flight import Flight
from geoflux.viz import charts
from geoflux.viz.colours import GREY, TEAL


def track_plan(flight: Flight, result: MassBalance | None) -> alt.LayerChart:
    """Draw the track from above, with the samples that the result uses picked out."""
    data = flight.data.dropna(subset=["latitude", "longitude"])
    data = data.iloc[:: max(1, len(data) // 2000)]
    places = data["latitude"], data["longitude"]
    plane = LocalPlane.around(*places) if len(data) else LocalPlane(0, 0)
    easting, northing = plane.to_metres(*places)
    used = data["time"].isin(pd.concat(s.samples["time"] for s in result.screens) if result else [])
    part = np.where(used, "On the wall", "Left out")
    points = pd.DataFrame({"east": easting.round(1), "north": northing.round(1), "part": part})
    reach = 1.1 * float(np.abs([easting, northing]).max(initial=10))
    scale = alt.Scale(domain=[-reach, reach], nice=False)
    dots = (
        alt.Chart(points)
        .mark_circle(size=10)
        .encode(
            alt.X("east:Q", title="East (m)", scale=scale),
            alt.Y("north:Q", title="North (m)", scale=scale),
            charts.named_colours("part", {"On the wall": TEAL, "Left out": GREY}),
        )
    )
    return alt.LayerChart(layer=[dots], height=380)


def preview_columns(flight: Flight) -> dict[str, str]:
    """Return the columns of the height and the first gas, with their axis titles."""
    heights = {"height_agl_m": "Height (m)", "altitude_msl_m": "Altitude (m)"}
    height = [(name, title) for name, title in heights.items() if name in flight.data][:1]
    return dict(
        height + [(f"{gas}_ppm", f"{GASES[gas].formula} (ppm)") for gas in flight.gases[:1]]
    )


def series(
    flight: Flight, name: str, start: dt.datetime | None, end: dt.datetime | None
) -> alt.LayerChart:
    """Draw one column in time, shaded outside the window."""
    first, last = flight.data["time"].iloc[[0, -1]]
    cut = alt.Chart(pd.DataFrame({"time": [first, end or last], "until": [start or first, last]}))
    shade = cut.mark_rect(color=GREY, opacity=0.25).encode(charts.clock_axis(), x2="until:T")
    rows = flight.data.iloc[charts.extremes_kept(flight.data[name].to_numpy())]
    line = alt.Chart(pd.DataFrame({"time": rows["time"], "value": rows[name].round(4)})).mark_line(
        color=TEAL, strokeWidth=1.3
    )
    y = alt.Y("value:Q", title=preview_columns(flight)[name], scale=alt.Scale(zero=False))
    return alt.LayerChart(layer=[shade, line.encode(charts.clock_axis(), y)], height=190)
