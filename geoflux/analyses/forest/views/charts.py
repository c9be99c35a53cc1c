"""The charts and tables of a forest's exchange."""

import altair as alt
import numpy as np
import pandas as pd

from geoflux.analyses.forest.result import TIMES_OF_DAY, ForestExchange, GradientFlux
from geoflux.analyses.massbalance import TERM_LABELS
from geoflux.core import sun
from geoflux.viz import charts, words
from geoflux.viz.colours import BLUE, GREY, ORANGE, PURPLE, TEAL

_TIME_COLOURS = dict(zip(TIMES_OF_DAY, (TEAL, ORANGE, PURPLE, BLUE), strict=True))
_NET_TITLE = f"Net exchange, {words.MASS_FLUX_UNIT}"
_MEASURED = {"gas_ppm": "CO₂ (ppm)", "wind_speed_m_s": "Wind (m/s)"}
_TERM_LABELS = TERM_LABELS | {
    "sampling": "Sampling turbulent air",
    "displacement": "Displacement height",
    "stability": "Stability correction",
    "crosswind": "Gradient across the wind",
}


def _by_time_of_day(data: pd.DataFrame) -> alt.Color:
    colours = {name: c for name, c in _TIME_COLOURS.items() if name in set(data["time_of_day"])}
    return charts.named_colours("time_of_day", colours)


def measured_profile(result: GradientFlux, column: str) -> alt.LayerChart:
    data = pd.concat(
        ascent[["height_m", column]].iloc[:: len(ascent) // 400 + 1].assign(ascent=number)
        for number, ascent in enumerate(result.ascents)
    )
    scale, axis = alt.Scale(zero=False), alt.Axis(tickCount=4)
    line = alt.Chart(data, mark=alt.MarkDef("line", color=TEAL, strokeWidth=1.6)).encode(
        alt.X(f"{column}:Q", title=_MEASURED[column], scale=scale, axis=axis),
        alt.Y("height_m:Q", title="Height (m)"),
        order="height_m:Q",
        detail="ascent:N",
    )
    level = alt.Chart(pd.DataFrame({"height_m": [result.estimate.height_m]}))
    rule = level.mark_rule(color=GREY, strokeDash=[4, 4]).encode(y="height_m:Q")
    return alt.LayerChart(layer=[line, rule], height=260)


def flux_profile(result: GradientFlux) -> alt.LayerChart:
    levels = sorted({one.height_m: one for one in (*result.profile, result.estimate)}.items())
    data = pd.DataFrame(
        [(height, one.flux_umol_m2_s, *one.interval_95_umol_m2_s) for height, one in levels],
        columns=["height", "flux", "low", "high"],
    )
    # High up the gradients fade into the noise, and one wild range would flatten the rest.
    limit = 1.6 * float(np.median(data[["low", "high"]].abs().max(axis=1)))
    data[["low", "high"]] = data[["low", "high"]].clip(-limit, limit)
    shown = data[data["flux"].abs() <= limit]
    base = alt.Chart(shown).encode(alt.Y("height:Q", title="Height (m)"))
    spans = base.mark_rule(strokeWidth=4, opacity=0.4, color=TEAL).encode(
        alt.X("low:Q", title=f"Flux, {words.FLUX_UNIT}", axis=alt.Axis(tickCount=4)), x2="high:Q"
    )
    dots = base.mark_circle(size=55, opacity=1, color=TEAL).encode(
        x="flux:Q", tooltip=["height:Q", alt.Tooltip("flux:Q", format=".3~r")]
    )
    return alt.LayerChart(layer=[spans, dots, charts.zero_line("x")], height=260)


def levels_table(result: GradientFlux) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Height (m)": f"{one.height_m:g}",
            "Flux": words.number(one.flux_umol_m2_s),
            "95 % range": words.with_range(one.flux_umol_m2_s, *one.interval_95_umol_m2_s)[1],
            "u*": f"{one.friction_velocity_m_s:.2f}",
            "Ri": f"{one.richardson:z.3f}",
        }
        for one in result.profile
    )


def pattern_chart(exchange: ForestExchange) -> alt.LayerChart:
    data = exchange.pattern("season", "time_of_day")
    base = alt.Chart(data).encode(
        alt.X("season:N", sort=list(sun.SEASONS), title=None, axis=alt.Axis(labelAngle=0)),
        alt.XOffset("time_of_day:N", sort=list(TIMES_OF_DAY)),
    )
    tip = alt.Tooltip("net_mg_m2_s:Q", title=words.MASS_FLUX_UNIT, format=".2~r")
    bars = base.mark_bar(cornerRadiusEnd=3).encode(
        alt.Y("net_mg_m2_s:Q", title=_NET_TITLE),
        _by_time_of_day(data),
        tooltip=["season:N", "boxes:Q", tip],
    )
    spans = base.mark_rule(color=GREY, strokeWidth=2).encode(y="low:Q", y2="high:Q")
    return alt.LayerChart(layer=[bars, spans, charts.zero_line()], height=300)


def against_tower(exchange: ForestExchange) -> alt.LayerChart:
    data = exchange.profiles.dropna(subset="tower_flux_umol_m2_s")
    data = data.rename(columns={"tower_flux_umol_m2_s": "tower", "flux_umol_m2_s": "drone"})
    data = data[["id", "tower", "drone", "time_of_day", "weak_turbulence"]]
    both = data[["tower", "drone"]].to_numpy()
    ends = np.array([both.min() - 1, both.max() + 1])
    scale = alt.Scale(domain=ends.tolist(), nice=False)
    x = alt.X("tower:Q", title=f"Tower, {words.FLUX_UNIT}", scale=scale)
    y = alt.Y("drone:Q", title=f"Drone, {words.FLUX_UNIT}", scale=scale)
    lines = [(ends, [4, 4])]
    if fit := exchange.regressions["flux"].get("all"):
        lines.append((fit.intercept + fit.slope * ends, [1, 0]))
    layers = [
        alt.Chart(pd.DataFrame({"tower": ends, "drone": values}))
        .mark_line(color=GREY, strokeWidth=1.5, strokeDash=dash, clip=True)
        .encode(x, y)
        for values, dash in lines
    ]
    shape = alt.condition("datum.weak_turbulence", alt.value("cross"), alt.value("circle"))
    tips = [alt.Tooltip(f"{name}:Q", format=".3~r") for name in ("tower", "drone")]
    dots = alt.Chart(data).mark_point(size=90, filled=True, opacity=0.9)
    dots = dots.encode(x, y, _by_time_of_day(data), shape=shape, tooltip=["id:N", *tips])
    return alt.LayerChart(layer=[*layers, dots], height=300)


def sizes_chart(exchange: ForestExchange) -> alt.LayerChart:
    groups = exchange.compared.groupby("size_m")
    sizes = {f"{size:g} m box": exchange.net(boxes) for size, boxes in groups}
    return charts.ranges(sizes, f"{_NET_TITLE}, with its 95 % range")


def terms_chart(exchange: ForestExchange, box: str) -> alt.LayerChart:
    terms = sorted(exchange.budgets[box].terms_kg_h.items(), key=lambda item: -item[1])
    values = {_TERM_LABELS[name]: size for name, size in terms if size > 0.01 * terms[0][1]}
    labels = [words.number(size, 2) for size in values.values()]
    return charts.bars(values, "Standard uncertainty, kg/h", labels)


def budget_table(exchange: ForestExchange, profile: str | None = None) -> pd.DataFrame:
    boxes = exchange.boxes
    boxes = boxes if profile is None else boxes[boxes["profile"] == profile]
    titles = {
        "size_m": "Side (m)",
        "horizontal_kg_h": "Walls (kg/h)",
        "horizontal_by_level_kg_h": "By level (kg/h)",
        "vertical_kg_h": "Vertical (kg/h)",
        "horizontal_to_vertical": "Ratio",
        "net_kg_h": "Net (kg/h)",
        "net_mg_m2_s": words.MASS_FLUX_UNIT,
    }
    figures = boxes[list(titles)].map(lambda value: words.significant(value, 2 + (abs(value) > 10)))
    figures["95 % range"] = [
        words.with_range(net, net - half, net + half)[1]
        for net, half in zip(boxes["net_mg_m2_s"], boxes["half_width_mg_m2_s"], strict=True)
    ]
    figures["Verdict"] = boxes["verdict"] + np.where(
        boxes["weak_turbulence"], ", weak turbulence", ""
    )
    figures.insert(0, "Box", boxes["id"])
    return figures.rename(columns=titles)


def regression_table(exchange: ForestExchange) -> pd.DataFrame:
    def spanned(value: float, ends: tuple[float, float]) -> str:
        span = f" ({ends[0]:.2f} to {ends[1]:.2f})" if np.isfinite(ends[0]) else ""
        return f"{value:.2f}{span}".replace("-", "−")

    return pd.DataFrame(
        {
            "Quantity": label,
            "Flights": f"{group} ({fit.count})",
            "Slope": spanned(fit.slope, fit.slope_95),
            "Intercept": spanned(fit.intercept, fit.intercept_95) if key == "flux" else "0",
            "r": spanned(fit.r, fit.r_95),
        }
        for key, label in (("flux", "CO₂ flux"), ("friction_velocity", "u*"))
        for group, fit in exchange.regressions[key].items()
    )
