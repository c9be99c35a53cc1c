"""The evidence for an emission map."""

import altair as alt
import pandas as pd

from geoflux.analyses.emission_map.method.change import MapComparison
from geoflux.analyses.emission_map.summary import FlightFit, MapSummary, RangedRate
from geoflux.analyses.emission_map.views.tables import all_parts, unit_of
from geoflux.core.gases import GASES
from geoflux.viz import charts, words
from geoflux.viz.colours import GREY, ORANGE, TEAL

_MOST_PARTS = 12


def _scaled(ranged: RangedRate, unit: words.RateUnit) -> tuple[float, float, float]:
    rate, (low, high) = ranged
    return rate * unit.per_kg_h, low * unit.per_kg_h, high * unit.per_kg_h


def areas_chart(summary: MapSummary) -> alt.LayerChart:
    unit, parts = unit_of(summary), list(all_parts(summary).items())[:_MOST_PARTS]
    values = {name: _scaled(part.ranged, unit) for name, part in parts if part.ranged}
    return charts.ranges(values, f"Rate and 95 % range ({unit.symbol})")


def fit_chart(fit: FlightFit, gas: str) -> alt.LayerChart:
    def series(name: str, ppm: list[float]) -> alt.Chart:
        data = pd.DataFrame({"minutes": fit.trace.minutes, "ppm": ppm, "series": name})
        title = f"{GASES[gas].formula} excess (ppm)"
        chart: alt.Chart = alt.Chart(data).encode(
            x=alt.X("minutes:Q", title="Minutes from the start", scale=alt.Scale(nice=False)),
            y=alt.Y("ppm:Q", title=title, axis=alt.Axis(tickCount=4)),
            color=charts.named_colours("series", {"Measured": TEAL, "From the map": ORANGE}),
        )
        return chart

    return alt.LayerChart(
        layer=[
            series("Measured", fit.trace.measured_ppm).mark_line(strokeWidth=3.5, opacity=0.6),
            series("From the map", fit.trace.modelled_ppm).mark_line(strokeWidth=1.2),
        ],
        height=270,
    )


def change_chart(comparison: MapComparison, unit: words.RateUnit) -> alt.LayerChart:
    changes = {"Whole site": comparison.total} if comparison.total else {}
    changes |= dict(list(comparison.parts.items())[:_MOST_PARTS])
    rows = [
        (name, period, *_scaled(ranged, unit))
        for name, change in changes.items()
        for period, ranged in (("Before", change.before), ("After", change.after))
    ]
    data = pd.DataFrame(rows, columns=["name", "period", "rate", "low", "high"])
    base = alt.Chart(data).encode(
        y=alt.Y("name:N", sort=None, title=None, axis=alt.Axis(labelLimit=260, labelOverlap=False)),
        yOffset=alt.YOffset("period:N", sort=["Before", "After"]),
        color=charts.named_colours("period", {"Before": GREY, "After": TEAL}),
    )
    title = f"Rate and 95 % range ({unit.symbol})"
    return alt.LayerChart(
        layer=[
            base.mark_rule(strokeWidth=5, opacity=0.45).encode(
                alt.X("low:Q", title=title, axis=alt.Axis(tickCount=6)), x2="high:Q"
            ),
            base.mark_circle(size=90, opacity=1).encode(
                x="rate:Q", tooltip=[alt.Tooltip("rate:Q", format=".3~r")]
            ),
        ],
        height=alt.Step(17),
    )
