"""The evidence behind an emission rate, as charts and tables."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from geoflux.analyses.massbalance.method.plume import Plume
from geoflux.analyses.massbalance.method.uncertainty import PUBLISHED_TERMS, TERM_LABELS
from geoflux.analyses.massbalance.result import GasResult, MassBalance, ScreenResult
from geoflux.analyses.massbalance.settings import FILL_LABELS, Patch
from geoflux.analyses.massbalance.views.story import screen_card, screen_title
from geoflux.analyses.massbalance.views.walls import WallField, height_span, wall_scale, wall_values
from geoflux.core.air import wind_direction
from geoflux.core.gases import GASES
from geoflux.signals.airborne import wind_of
from geoflux.viz import charts, words
from geoflux.viz.cards import Card
from geoflux.viz.colours import GREY, ORANGE, TEAL, data_uri

PATCH_SELECTION = "patch"


def unwrapped_wall(
    screen: ScreenResult, gas: str, field: WallField = "enhancement", *, selectable: bool = False
) -> alt.LayerChart:
    """Draw the wall laid flat, with its samples as dots."""
    scale, wall, length = wall_scale([screen], gas, field), screen.wall, screen.path.length
    bottom, top = height_span(screen)
    even = np.searchsorted(wall["along"], np.linspace(0, length, min(900, wall.sizes["along"])))
    pixels = scale.rgba(
        wall_values(screen, gas, field)[::-1, np.minimum(even, wall.sizes["along"] - 1)]
    )
    x = alt.X(
        "along:Q",
        title="Distance along the wall (m)",
        scale=alt.Scale(domain=[0, length], nice=False),
        axis=alt.Axis(grid=False, tickCount=10),
    )
    y = alt.Y(
        "height:Q",
        title="Height (m)",
        scale=alt.Scale(domain=[bottom, top + 0.1 * (top - bottom)], nice=False),
        axis=alt.Axis(grid=False),
    )
    extent = {"along": 0, "end": length, "height": top, "foot": bottom, "url": data_uri(pixels)}
    frame = alt.Chart(pd.DataFrame([extent])).encode(x, y, x2="end", y2="foot")
    backdrop = frame.mark_rect(color=GREY, opacity=0.1, tooltip=None)
    image = frame.mark_image(aspect=False, tooltip=None, aria=False).encode(url="url:N")

    samples = screen.samples.dropna(subset=f"{gas}_ppm")
    samples = samples.iloc[:: max(1, len(samples) // 1500)]
    dots = pd.DataFrame(
        {
            "along": samples["along_m"].round(1),
            "height": samples["height_m"].round(1),
            "ppm": samples[f"{gas}_enhancement_ppm"].round(4),
        }
    )
    tips = {"height:Q": "Height (m)", "ppm:Q": "Above background (ppm)"}
    points = (
        alt.Chart(dots)
        .mark_circle(size=7, color=GREY, opacity=0.75, aria=False)
        .encode(x, y, tooltip=[alt.Tooltip(name, title=title) for name, title in tips.items()])
    )
    if selectable:
        points = points.add_params(alt.selection_interval(PATCH_SELECTION, encodings=["x", "y"]))
    stops = np.linspace(scale.low, scale.high, len(scale.stops)).tolist()
    colours = alt.Scale(domain=stops, range=list(scale.stops), interpolate="rgb")
    legend = alt.Legend(
        title=f"{scale.title} ({scale.unit})",
        orient="top",
        direction="horizontal",
        gradientThickness=9,
        gradientLength=alt.ExprRef("min(260, width)"),
        titleLimit=400,
        gradientOpacity=1,
        tickCount=5,
    )
    ends = alt.Chart(pd.DataFrame({"value": [scale.low, scale.high]})).mark_point(opacity=0)
    colour_bar = ends.encode(color=alt.Color("value:Q", scale=colours, legend=legend))
    return alt.LayerChart(
        layer=[backdrop, image, *_side_labels(screen, top, x, y), points, colour_bar], height=420
    )


def _side_labels(screen: ScreenResult, top: float, x: alt.X, y: alt.Y) -> list[alt.Chart]:
    if not screen.path.closed:
        return []
    sides = pd.DataFrame(
        {"side": screen.wall["side"].to_numpy(), "along": screen.wall["along"].to_numpy()}
    )
    spans = sides.groupby((sides["side"] != sides["side"].shift()).cumsum()).agg(
        side=("side", "first"),
        along=("along", "mean"),
        start=("along", "min"),
        size=("along", "size"),
    )
    names = spans[spans["size"] > 0.05 * len(sides)].assign(
        height=top, side=lambda s: s["side"].str.capitalize()
    )
    corners = pd.DataFrame({"along": spans["start"].iloc[1:]})
    return [
        alt.Chart(names)
        .mark_text(dy=-11, color=GREY, fontSize=12, fontWeight=600)
        .encode(x, y, text="side:N"),
        alt.Chart(corners).mark_rule(color=GREY, opacity=0.6, strokeDash=[3, 3]).encode(x),
    ]


def time_series(result: MassBalance, screen: ScreenResult, gas: str) -> alt.LayerChart:
    margin = (screen.end - screen.start) * 0.1
    track = result.track[result.track["time"].between(screen.start - margin, screen.end + margin)]
    measured = track.iloc[charts.extremes_kept(track[f"{gas}_ppm"].to_numpy())]
    fitted = screen.samples.iloc[:: max(1, len(screen.samples) // 150)]
    data = pd.concat(
        pd.DataFrame({"time": part["time"], "ppm": part[column].round(4), "series": name})
        for name, part, column in (
            ("Measured", measured, f"{gas}_ppm"),
            ("Background", fitted, f"{gas}_background_ppm"),
        )
    )
    lines = (
        alt.Chart(data)
        .mark_line(strokeWidth=1.3)
        .encode(
            charts.clock_axis(),
            alt.Y("ppm:Q", title=f"{GASES[gas].formula} (ppm)", scale=alt.Scale(zero=False)),
            charts.named_colours("series", {"Measured": TEAL, "Background": ORANGE}),
        )
    )
    return alt.LayerChart(layer=[lines], height=290)


def screen_wind_rose(screen: ScreenResult) -> alt.LayerChart:
    wind = wind_of(screen.samples)
    return charts.wind_rose(np.abs(wind), wind_direction(wind.real, wind.imag))


def _unit(result: GasResult) -> words.RateUnit:
    return words.RateUnit.fitting(*result.walls_kg_h.values(), result.interval_95_kg_h[1])


def budget_chart(screen: ScreenResult, gas: str) -> alt.LayerChart:
    result = screen.gases[gas]
    if screen.path.closed:
        parts = {f"{side.capitalize()} wall": rate for side, rate in result.walls_kg_h.items()}
        parts |= {"Through the lid": result.budget.lid, "Stored inside": result.budget.storage}
    else:
        filled = result.filled_share * result.budget.horizontal
        upper, lower = "Between the levels", "Below the lowest level"
        if screen.mixed_layer_m:
            upper, lower = "In the mixed layer", "Near the ground"
        parts = {upper: result.budget.horizontal - filled, lower: filled}
    if abs(result.budget.spreading) > 0.005 * abs(result.rate_kg_h):
        parts["By the plume's widening"] = result.budget.spreading
    unit = _unit(result)
    values = {
        name: rate * unit.per_kg_h for name, rate in (parts | {"Total": result.rate_kg_h}).items()
    }
    decimals = 2 - int(np.floor(np.log10(max(*map(abs, values.values()), 1e-9))))
    labels = [words.number(round(value, decimals)) for value in values.values()]
    return charts.bars(values, f"Leaving (+) or entering (−), {unit.symbol}", labels)


def uncertainty_chart(result: GasResult) -> alt.LayerChart:
    unit, terms = _unit(result), result.uncertainty.terms
    names = sorted((name for name in terms if terms[name] > 0), key=lambda name: -terms[name])
    values = {TERM_LABELS[name]: terms[name] * unit.per_kg_h for name in names}
    decimals = 2 - int(np.floor(np.log10(max(values.values(), default=1))))
    return charts.bars(
        values,
        f"Standard uncertainty, {unit.symbol}",
        [words.number(round(value, decimals), 2) for value in values.values()],
        [TEAL if name in PUBLISHED_TERMS else ORANGE for name in names],
    )


def uncertainty_sentence(result: GasResult) -> str:
    low, high = result.interval_95_kg_h
    published = result.uncertainty.published_total
    share = f" ({published / abs(result.rate_kg_h):.0%})" if low * high > 0 else ""
    figure = words.Figure.of_rate(result.rate_kg_h, (low, high))
    return (
        "The terms of the published budgets (teal) add up to a standard uncertainty of "
        f"{words.rate(published, 2)}{share}. With those that they leave out (orange), the 95 % "
        f"range is {figure.range} {figure.unit}. "
        f"This flight could detect {words.rate(result.uncertainty.detection_limit, 2)}."
    )


def fills_table(result: GasResult) -> pd.DataFrame:
    unit = _unit(result)
    return pd.DataFrame(
        {
            "Below the lowest level": FILL_LABELS[fill] + " (used)" * (fill == result.fill),
            f"Rate ({unit.symbol})": words.significant(rate * unit.per_kg_h, 4),
        }
        for fill, rate in result.uncertainty.rate_by_fill.items()
    )


def screens_table(result: MassBalance, gas: str) -> pd.DataFrame:
    """Tabulate what each screen adds to the site's answer."""
    uses = {"upwind": "What blows in", "part": "Part of a larger box"}
    rows = []
    for number, screen in enumerate(result.screens):
        card = screen_card(screen, gas) if gas in screen.gases else Card("", "Not measured")
        rows.append(
            {
                "Screen": screen_title(number + 1, screen),
                "Measures": uses.get(screen.role, result.site.sources[number]),
                "Rate": f"{card.value} {card.unit}".strip(),
                "95 % range": card.range,
                "Verdict": card.badge,
            }
        )
    return pd.DataFrame(rows)


def terms_table(result: GasResult) -> pd.DataFrame:
    terms = [(TERM_LABELS[name], size) for name, size in result.uncertainty.terms.items()]
    return pd.DataFrame(terms, columns=["Term", "Standard uncertainty (kg/h)"])


def plumes_table(plumes: Sequence[Plume]) -> pd.DataFrame:
    unit = words.RateUnit.fitting(0, *(plume.wall_rate_kg_h for plume in plumes))
    return pd.DataFrame(
        {
            "Plume": f"{number}{' (entering)' * plume.is_inflow}",
            f"Fit ({unit.symbol})": words.significant(plume.rate_kg_h * unit.per_kg_h),
            f"Uncertainty of the fit ({unit.symbol})": words.significant(
                plume.uncertainty_kg_h * unit.per_kg_h, 2
            ),
            f"Wall ({unit.symbol})": words.significant(plume.wall_rate_kg_h * unit.per_kg_h),
            "Height (m)": round(plume.height_m, 1),
            "σy (m)": round(plume.sigma_y_m, 1),
            "σz (m)": round(plume.sigma_z_m, 1),
        }
        for number, plume in enumerate(plumes, 1)
    )


def patch_sentence(result: GasResult, patch: Patch) -> str:
    sentence = f"{words.rate(result.rate_through(patch))} passes through this patch."
    if (plume := result.plume_in(patch)) is None:
        return f"{sentence} It holds no plume to fit."
    return (
        f"{sentence} A Gaussian plume fitted to it gives "
        f"{words.rate_with_error(plume.rate_kg_h, plume.uncertainty_kg_h)}, centred {plume.height_m:.0f} m up."
    )
