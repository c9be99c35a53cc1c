"""A site's current figure, and campaigns side by side with their headline figures and trends."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import altair as alt
import pandas as pd

from geoflux.viz.cards import Card
from geoflux.viz.charts import time_axis
from geoflux.viz.colours import TEAL

Point = tuple[dt.datetime, float, float, float]  # time, value, and its 95 % ends


@dataclass(frozen=True)
class SiteFigure:
    """A round's figure, with its date, verdict and reason. ``trend`` has all rounds, in the card's unit."""

    gas: str
    sentence: str
    card: Card
    change: str  # since the round before, and what has happened since; empty if nothing
    change_card: Card | None
    trend: tuple[Point, ...]
    entry_ids: tuple[str, ...]  # the round's flights, surveys and map
    own_ids: tuple[str, ...]  # those of them whose own figure this is
    map_id: str
    breaks: tuple[dt.datetime, ...]  # the moments at which the site changed

    @property
    def cards(self) -> list[Card]:
        return [self.card, self.change_card] if self.change_card else [self.card]

    def spans_a_change(self, times: Sequence[dt.datetime]) -> bool:
        """Tell whether a mean over some moments, in pairs of start and end, would hide a change."""
        starts = sorted(times)[::2]
        return any(starts[0] < moment <= starts[-1] for moment in self.breaks)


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
