"""A flight's records before and after their corrections."""

from collections.abc import Iterator

import altair as alt
import numpy as np
import pandas as pd

from geoflux.core.gases import GASES
from geoflux.signals.flight import Flight
from geoflux.signals.merge import epoch_seconds
from geoflux.signals.response import allan_deviation
from geoflux.viz import charts
from geoflux.viz.colours import GREY, ORANGE, TEAL

_COLOURS = {"Before": GREY, "After": TEAL, "Second analyser": ORANGE}


def views(flight: Flight) -> dict[str, tuple[str, dict[str, str]]]:
    """Return, for each correction that was made, the axis title and the column of each line."""
    found = {}
    for title, axis, lines in _possible_views(flight):
        if all(column in flight.data for column in lines.values()):
            found[title] = axis, lines
    return found


def is_response(flight: Flight, view: str) -> bool:
    """Tell whether a view is of a slow sensor's restoration, which also changes its noise."""
    return views(flight)[view][1].get("Before", "").endswith("_unrestored_ppm")


def _possible_views(flight: Flight) -> Iterator[tuple[str, str, dict[str, str]]]:
    for gas in flight.gases:
        formula, after = GASES[gas].formula, {"After": f"{gas}_ppm"}
        yield (
            f"{formula} response",
            f"{formula} (ppm)",
            {"Before": f"{gas}_unrestored_ppm", **after},
        )
        yield f"{formula} lag", f"{formula} (ppm)", {"Before": f"{gas}_late_ppm", **after}
        yield (
            f"{formula}, two analysers",
            f"{formula} (ppm)",
            {"Second analyser": f"{gas}_reference_ppm", **after},
        )
    yield (
        "Humidity",
        "Relative humidity (%)",
        {"Before": "raw_relative_humidity_pct", "After": "relative_humidity_pct"},
    )
    yield "Wind speed", "Speed (m/s)", {"Before": "raw_wind_speed_m_s", "After": "wind_speed_m_s"}
    yield "Wind direction", "From (°)", {"Before": "raw_wind_from_deg", "After": "wind_from_deg"}


def before_and_after(flight: Flight, view: str) -> alt.LayerChart:
    axis, lines = views(flight)[view]
    parts = []
    for name, column in lines.items():
        rows = flight.data.iloc[charts.extremes_kept(flight.data[column].to_numpy(), 2000)]
        parts.append(
            pd.DataFrame({"time": rows["time"], "value": rows[column].round(4), "series": name})
        )
    chart = (
        alt.Chart(pd.concat(parts))
        .mark_line(strokeWidth=1.3, clip=True)
        .encode(
            charts.clock_axis(),
            alt.Y("value:Q", title=axis, scale=alt.Scale(zero=False)),
            charts.named_colours("series", {name: _COLOURS[name] for name in lines}),
        )
    )
    return alt.LayerChart(layer=[chart.interactive(bind_y=False)], height=300)


def allan_table(flight: Flight, view: str) -> pd.DataFrame:
    seconds, parts = epoch_seconds(flight.data["time"]), []
    for name, column in views(flight)[view][1].items():
        times, deviations = allan_deviation(seconds, flight.data[column].to_numpy())
        parts.append(
            pd.DataFrame(
                {"seconds": times, "deviation": np.maximum(deviations, 1e-12), "series": name}
            )
        )
    return pd.concat(parts)


def allan_chart(flight: Flight, view: str) -> alt.LayerChart:
    data = allan_table(flight, view)
    chart = (
        alt.Chart(data)
        .mark_line()
        .encode(
            alt.X(
                "seconds:Q",
                title="Averaging time (s)",
                scale=alt.Scale(type="log"),
                axis=alt.Axis(tickCount=3),
            ),
            alt.Y(
                "deviation:Q",
                title="Allan deviation",
                scale=alt.Scale(type="log"),
                axis=alt.Axis(tickCount=3, format="~r"),
            ),
            charts.named_colours(
                "series", {name: _COLOURS[name] for name in data["series"].unique()}
            ),
        )
    )
    return alt.LayerChart(layer=[chart], height=300)
