"""The rounds on a time axis."""

import altair as alt
import pandas as pd

from geoflux.analyses.timeline.result import Timeline
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.analyses.timeline.views.figures import amount
from geoflux.core.gases import GASES
from geoflux.viz import charts, words
from geoflux.viz.colours import GREY, ORANGE, PURPLE, TEAL

_MOST_LABELLED = 8


def rounds_chart(timeline: Timeline, context: SiteContext) -> alt.LayerChart:
    """Draw each usable round with its range, the interventions, and the inventory's figure."""
    rated = [(one, rate) for one in timeline.rounds if (rate := one.usable_rate)]
    unit = words.RateUnit.fitting(*(rate.value for _, rate in rated))
    rounds = pd.DataFrame(
        {
            "time": one.start + (one.end - one.start) / 2,
            "value": rate.value * unit.per_kg_h,
            "low": rate.interval_95[0] * unit.per_kg_h,
            "high": rate.interval_95[1] * unit.per_kg_h,
            "name": words.period(one.times),
            "text": amount(one),
            "kind": "Current round" if one is timeline.current else "Earlier round",
        }
        for one, rate in rated
    )
    moments = [one.moment for one in timeline.interventions]
    x = charts.time_axis("time", [*rounds["time"], *moments], padding=60)
    colours = {"Earlier round": GREY} if len(rated) > 1 else {}
    colours |= {"Current round": TEAL} | ({"Intervention": PURPLE} if moments else {})
    if context.inventory_kg_h is not None:
        colours[context.inventory_name] = ORANGE
    colour = charts.named_colours("kind", colours)
    tips = [alt.Tooltip("name:N", title=" "), alt.Tooltip("text:N", title="  ")]
    title = f"{GASES[timeline.gas].formula} ({unit.symbol})"
    base = alt.Chart(rounds).encode(x, colour, tooltip=tips)
    layers = [
        base.mark_rule(strokeWidth=6, opacity=0.45).encode(
            alt.Y("low:Q", title=title, axis=alt.Axis(tickCount=5)), y2="high:Q"
        ),
        base.mark_circle(size=130, opacity=1).encode(y="value:Q"),
    ]
    if len(rated) <= _MOST_LABELLED:
        label = base.mark_text(align="left", dx=9, fontSize=12, fontWeight="bold")
        layers.append(label.encode(y="value:Q", text="text:N"))
    if moments:
        done = pd.DataFrame(
            {"time": one.moment, "name": one.kind.capitalize(), "text": one.note}
            for one in timeline.interventions
        )
        marks = alt.Chart(done.assign(kind="Intervention")).encode(x, colour, tooltip=tips)
        layers.append(marks.mark_rule(strokeWidth=2, strokeDash=[2, 3]))
        if len(moments) <= _MOST_LABELLED:
            label = marks.mark_text(align="left", baseline="bottom", dx=4, dy=-4, fontSize=12)
            layers.append(label.encode(y=alt.value("height"), text="name:N"))
    if context.inventory_kg_h is not None:
        level = {"value": context.inventory_kg_h * unit.per_kg_h, "kind": context.inventory_name}
        level |= {"name": context.inventory_name, "text": unit.text(context.inventory_kg_h, 2)}
        line = alt.Chart(pd.DataFrame([level])).mark_rule(strokeWidth=2, strokeDash=[6, 4])
        layers.insert(0, line.encode(colour, alt.Y("value:Q", title=title), tooltip=tips))
    return alt.LayerChart(layer=layers, height=260)
