"""The events on a time axis, and one event's readings."""

from itertools import cycle

import altair as alt
import pandas as pd

from geoflux.analyses.monitoring.result import Monitoring
from geoflux.analyses.monitoring.summary import MonitoringSummary
from geoflux.core.gases import GASES
from geoflux.viz import charts, words
from geoflux.viz.colours import BLUE, GREY, ORANGE, PURPLE, TEAL

_COLOURS = (TEAL, ORANGE, BLUE, PURPLE, "#c9a227", "#cb4679", "#4ac16d", GREY)
_MOST_SENSORS = 4


def events_chart(summary: MonitoringSummary) -> alt.LayerChart:
    """Draw each source's rate through time, as blocks."""
    emitting = {name: source.rates for name, source in summary.sources.items() if source.rates}
    unit = words.RateUnit.fitting(
        *(step.rate_kg_h for steps in emitting.values() for step in steps)
    )
    data = pd.DataFrame(
        {
            "start": step.start,
            "end": step.end,
            "rate": step.rate_kg_h * unit.per_kg_h,
            "source": name,
            "text": f"{unit.text(step.rate_kg_h, 2)}, {step.start:%d %b %H:%M} to {step.end:%d %b %H:%M} UTC",
        }
        for name, steps in emitting.items()
        for step in steps
    )
    ends = pd.DataFrame({"start": [summary.start, summary.end], "rate": 0.0})
    x = charts.time_axis("start", ends["start"], "Time (UTC)", most_ticks=8)
    y = alt.Y(
        "rate:Q", title=f"{GASES[summary.gas].formula} ({unit.symbol})", axis=alt.Axis(tickCount=5)
    )
    blocks = (
        alt.Chart(data)
        .mark_rect(opacity=0.85, minBandSize=1)
        .encode(
            x,
            y,
            charts.named_colours("source", dict(zip(emitting, cycle(_COLOURS)))),
            x2="end:T",
            y2=alt.datum(0),
            tooltip=[alt.Tooltip("source:N", title=" "), alt.Tooltip("text:N", title="  ")],
        )
    )
    floor = alt.Chart(ends).mark_line(color=GREY, strokeWidth=1, tooltip=None).encode(x, y)
    return alt.LayerChart(layer=[floor, blocks], height=280)


def event_sensors(result: Monitoring, event: int) -> list[str]:
    """Return the sensors that read, or should have read, most of an event's gas."""
    sums = (
        result.readings(event).groupby("sensor")[["measured_ppm", "modelled_ppm"]].sum().max(axis=1)
    )
    return [str(name) for name in sums.nlargest(_MOST_SENSORS).index]


def readings_chart(result: Monitoring, event: int, sensor: str) -> alt.LayerChart:
    """Draw one sensor's measured and modelled enhancement around an event."""
    data = result.readings(event).query("sensor == @sensor").reset_index(drop=True)
    data = data.iloc[charts.extremes_kept(data["measured_ppm"].to_numpy(), 600)]
    named = data.rename(columns={"measured_ppm": "Measured", "modelled_ppm": "Modelled"})
    long = named.melt("time", ["Measured", "Modelled"], "kind", "ppm").round({"ppm": 3})
    lines = (
        alt.Chart(long)
        .mark_line(strokeWidth=1.6)
        .encode(
            charts.time_axis("time", data["time"], "Time (UTC)", most_ticks=4),
            alt.Y("ppm:Q", title="Excess (ppm)", axis=alt.Axis(tickCount=4)),
            charts.named_colours("kind", {"Measured": TEAL, "Modelled": ORANGE}),
        )
    )
    return alt.LayerChart(layer=[lines], height=250)
