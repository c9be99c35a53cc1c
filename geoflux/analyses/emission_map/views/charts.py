"""The evidence for an emission map."""

import altair as alt
import pandas as pd

from geoflux.analyses.emission_map.summary import FlightFit, MapSummary, RangedRate
from geoflux.analyses.emission_map.views.tables import all_parts, unit_of
from geoflux.core.gases import GASES
from geoflux.viz import charts, words
from geoflux.viz.colours import ORANGE, TEAL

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
