"""Campaigns side by side: each one's headline figure and trend."""

import datetime as dt
from dataclasses import dataclass

import altair as alt
import pandas as pd

from geoflux.viz.cards import Card
from geoflux.viz.charts import time_axis
from geoflux.viz.colours import TEAL

Point = tuple[dt.datetime, float, float, float]  # time, value, and its 95 % ends


@dataclass(frozen=True)
class Headline:
    """A campaign's figure for the overview. ``trend`` is in the card's unit."""

    card: Card
    trend: tuple[Point, ...] = ()
    dates: str = ""
    place: tuple[float, float] | None = None


def trend_chart(trend: tuple[Point, ...], unit: str) -> alt.LayerChart:
    data = pd.DataFrame(trend, columns=["time", "value", "low", "high"])
    base = alt.Chart(data).encode(time_axis("time", data["time"], most_ticks=3, padding=18))
    return alt.LayerChart(
        layer=[
            base.mark_rule(strokeWidth=4, opacity=0.4, color=TEAL).encode(
                alt.Y("low:Q", title=None, axis=alt.Axis(tickCount=3)), y2="high:Q"
            ),
            base.mark_line(
                color=TEAL, strokeWidth=1.5, point=alt.OverlayMarkDef(color=TEAL, size=55)
            ).encode(y="value:Q", tooltip=[alt.Tooltip("value:Q", title=unit, format=".3~r")]),
        ],
        height=110,
    )
