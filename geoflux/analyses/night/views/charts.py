"""The charts and tables of a night's budget."""

import altair as alt
import numpy as np
import pandas as pd

from geoflux.analyses.night.result import FlightFlux, NightBudget
from geoflux.core import air
from geoflux.core.gases import GASES
from geoflux.viz import charts, words
from geoflux.viz.colours import GREY, ORANGE, PURPLE, TEAL, VIRIDIS, ColourScale

_GROUND_COLOURS = {"Tower": ORANGE, "Chambers": PURPLE}
_CHECK_LABELS = {
    "height_up": "Heights 2 m higher",
    "height_down": "Heights 2 m lower",
    "gas_up": "Sensor drifts up",
    "gas_down": "Sensor drifts down",
    "no_mast": "Without the mast",
    "whole_flight": "With the descents",
    "no_subsidence": "Without subsidence",
    "missing_inlets": "Missing inlets far off",
}


def profiles(night: NightBudget, of_temperature: bool = False) -> alt.LayerChart:
    parts = []
    for flight in night.flights:
        one = flight.sounding
        values = one.spliced(one.gas_ppm)
        if of_temperature:
            if one.theta_v_k is None:
                continue
            values = one.theta_v_k - air.ZERO_CELSIUS
        rows = slice(None, None, len(values) // 150 + 1)
        columns = {"height": one.heights[rows], "value": values[rows].round(4)}
        parts.append(pd.DataFrame(columns).assign(time=f"{one.time:%H:%M}"))
    data, gas = pd.concat(parts), f"{GASES[night.gas].formula} (ppm)"
    title = "Virtual potential temperature (°C)" if of_temperature else gas
    times = data["time"].unique().tolist()
    lines = alt.Chart(data, mark=alt.MarkDef("line", strokeWidth=1.8)).encode(
        alt.X("value:Q", title=title, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=6)),
        alt.Y("height:Q", title="Height (m)"),
        alt.Color("time:O", title="UTC", scale=alt.Scale(domain=times, range=_shades(len(times)))),
        order="height:Q",
        tooltip=["time:O", "height:Q", alt.Tooltip("value:Q", title=title, format=".4~r")],
    )
    top = alt.Chart(pd.DataFrame({"height": [night.top_m]})).encode(y="height:Q")
    return alt.LayerChart(layer=[lines, top.mark_rule(color=GREY, strokeDash=[4, 4])], height=320)


def _shades(count: int) -> list[str]:
    """Return colours from light at dusk to dark at dawn, all visible on white and on black."""
    scale = ColourScale("", "", 0, 1, VIRIDIS[6:0:-1])
    return [scale.hex(place) for place in np.linspace(0, 1, count)]


def fluxes(night: NightBudget) -> alt.LayerChart:
    own = "Profiles" if night.records.from_tower else "Drone"
    rows = [
        (one.sounding.time, one.flux_umol_m2_s, *one.interval_95_umol_m2_s) for one in night.used
    ]
    flights = pd.DataFrame(rows, columns=["time", "flux", "low", "high"]).assign(source=own)
    others = night.others()
    data = pd.concat([flights, *(table.assign(source=name) for name, table in others.items())])
    colours = {own: TEAL} | {name: _GROUND_COLOURS[name] for name in others}
    colour = charts.named_colours("source", colours)
    dots = alt.Chart(
        data[["time", "flux", "source"]], mark=alt.MarkDef("circle", opacity=1)
    ).encode(
        charts.clock_axis(),
        alt.Y("flux:Q", title=f"Flux, {words.FLUX_UNIT}"),
        colour,
        size=alt.condition(alt.datum.source == own, alt.value(130), alt.value(45)),
        tooltip=["source:N", alt.Tooltip("flux:Q", format=".3~r")],
    )
    spans = alt.Chart(flights).encode(charts.clock_axis(), colour, y="low:Q", y2="high:Q")
    return alt.LayerChart(layer=[dots, spans.mark_rule(strokeWidth=5, opacity=0.4)], height=300)


def sensitivity(night: NightBudget) -> alt.LayerChart:
    """Chart the change under each sensitivity run, leaving out those with nothing to alter."""
    changes = {
        _CHECK_LABELS[name]: flux - night.flux_umol_m2_s
        for name, flux in night.sensitivity.items()
        if abs(flux - night.flux_umol_m2_s) > 1e-9 * abs(flux) or name == "gas_up"
    }
    decimals = 2 - int(np.floor(np.log10(abs(night.flux_umol_m2_s) or 1))) + 1
    labels = [
        "+" * (round(c, decimals) > 0) + words.number(round(c, decimals), 2)
        for c in changes.values()
    ]
    return charts.bars(changes, f"Change in the night's mean, {words.FLUX_UNIT}", labels)


def flights_table(night: NightBudget) -> pd.DataFrame:
    def span(flight: FlightFlux) -> str:
        return words.with_range(flight.flux_umol_m2_s, *flight.interval_95_umol_m2_s)[1]

    def inversion(height: float | None) -> str:
        return {None: "unknown", 0: "none", np.inf: "not reached"}.get(height) or f"{height:.0f} m"

    return pd.DataFrame(
        {
            "Time (UTC)": f"{one.sounding.time:%H:%M}",
            **{
                name: np.nan if one.left_out else words.significant(value)
                for name, value in (
                    ("Storage", one.storage_umol_m2_s),
                    ("Subsidence", one.subsidence_umol_m2_s),
                    (f"Flux, {words.FLUX_UNIT}", one.flux_umol_m2_s),
                )
            },
            "95 % range": "" if one.left_out else span(one),
            "Inversion": inversion(one.sounding.inversion_m),
            "Left out": f"It {one.left_out}" if one.left_out else "",
        }
        for one in night.flights
    )
