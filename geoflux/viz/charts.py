"""What all charts share, and their export as pictures."""

import base64
import datetime as dt
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import altair as alt
import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.viz.colours import GREY, ORANGE, TEAL, VIRIDIS
from geoflux.viz.time_axes import time_ticks

Chart = alt.Chart | alt.LayerChart | alt.VConcatChart | alt.HConcatChart | alt.FacetChart
PRINT_FONT = "Helvetica, Arial, sans-serif"
_PRINT_STYLE = {
    "font": PRINT_FONT,
    "view": {"stroke": None},
    "axis": {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal", "labelColor": "#4a5763",
             "titleColor": "#4a5763", "gridColor": "#e6eaee", "domain": False, "ticks": False, "labelPadding": 5},
    "legend": {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"},
}  # fmt: skip
_KEY_PX, _LETTER_PX = 24, 6  # in a legend
_ROSE_SECTORS = 16
_ROSE_STEPS_M_S = (0.05, 0.1, 0.2, 0.25, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 10)
# Seconds where the ticks are closer than a minute, and the date at midnight.
_CLOCK_LABEL = (
    "utcFormat(datum.value, utcmilliseconds(datum.value) ? '%S.%L' : utcseconds(datum.value) ? "
    "'%H:%M:%S' : utchours(datum.value) || utcminutes(datum.value) ? '%H:%M' : '%-d %b')"
)


def print_specification(chart: Chart, width: int) -> str:
    """Return a chart as Vega-Lite text, in the style for paper."""
    specification = chart.to_dict(validate=False) | {"config": _PRINT_STYLE}
    if isinstance(chart, alt.Chart | alt.LayerChart):
        specification["width"] = width
    text = json.dumps(specification, ensure_ascii=False)
    # The renderer aborts the whole process on a character that XML cannot hold.
    return re.sub(
        r"(\\\\)|\\u[0-9a-f]{4}|\\[bf]|[\ufffe\uffff]", lambda found: found[1] or " ", text
    )


def to_svg(chart: Chart, width: int) -> str:
    return specification_to_svg(print_specification(chart, width))


def specification_to_svg(specification: str) -> str:
    import vl_convert

    return vl_convert.vegalite_to_svg(specification, allowed_base_urls=[])


def to_data_uri(chart: Chart, width: int) -> str:
    """Return a chart as an SVG picture, in which nothing can run."""
    return f"data:image/svg+xml;base64,{base64.b64encode(to_svg(chart, width).encode()).decode()}"


def extremes_kept(values: Array, most: int = 1500) -> Array:
    """Return the indices that thin a long series without losing its peaks."""
    if len(values) <= most:
        return np.arange(len(values))
    groups = pd.Series(np.nan_to_num(values, nan=np.nanmedian(values))).groupby(
        np.arange(len(values)) * (most // 2) // len(values)
    )
    return np.union1d(groups.idxmin(), groups.idxmax())


def clock_axis(field: str = "time") -> alt.X:
    """Return the time axis of a flight or a night. A longer record takes `time_axis`."""
    return alt.X(
        f"{field}:T",
        title="Time (UTC)",
        scale=alt.Scale(type="utc"),
        axis=alt.Axis(labelExpr=_CLOCK_LABEL, tickCount=8),
    )


def _moment(time: dt.datetime) -> alt.DateTime:
    """Spell out a time, since Streamlit's expression interpreter would read a bare timestamp as a year."""
    return alt.DateTime(
        year=time.year, month=time.month, date=time.day,
        hours=time.hour, minutes=time.minute, seconds=time.second, utc=True,
    )  # fmt: skip


def time_axis(
    field: str,
    times: Iterable[dt.datetime],
    title: str | None = None,
    most_ticks: int = 6,
    padding: int = 0,
) -> alt.X:
    """Return an axis in UTC for times of any span, on which no label is repeated."""
    ticks, pattern = time_ticks(times, most_ticks)
    return alt.X(
        f"{field}:T",
        title=title,
        scale=alt.Scale(type="utc", padding=padding),
        axis=alt.Axis(
            values=[_moment(tick) for tick in ticks],
            format=pattern,
            labelOverlap=True,
            labelSeparation=6,
        ),
    )


def _legend_columns(names: Sequence[str]) -> str:
    """Write the expression that gives a legend one row where it fits, and else as many columns as do."""
    widths = [_KEY_PX + _LETTER_PX * len(name) for name in names] or [1]
    return f"width >= {sum(widths)} ? 0 : max(1, floor(width / {max(widths)}))"


def named_colours(field: str, colours: Mapping[str, str]) -> alt.Color:
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    return alt.Color(
        f"{field}:N",
        scale=scale,
        legend=alt.Legend(
            title=None,
            orient="top",
            labelLimit=0,
            columns=alt.ExprRef(_legend_columns(list(colours))),
        ),
    )


def bars(
    values: Mapping[str, float],
    title: str,
    labels: Sequence[str],
    colours: Sequence[str] | None = None,
) -> alt.LayerChart:
    """Draw horizontal bars in the given order, each with its value written beside it."""
    data = pd.DataFrame({"name": list(values), "value": list(values.values()), "label": labels})
    data["colour"] = colours or [TEAL if value >= 0 else ORANGE for value in values.values()]
    data["end"] = data["value"].clip(lower=0)
    low, high = min(0, data["value"].min()), data["end"].max()
    scale = alt.Scale(domain=[1.05 * low, high + 0.22 * (high - low or 1)], nice=False)
    base = alt.Chart(data).encode(
        y=alt.Y("name:N", sort=None, title=None, axis=alt.Axis(labelLimit=260, labelOverlap=False))
    )
    bar = base.mark_bar(cornerRadiusEnd=3, size=16).encode(
        x=alt.X("value:Q", title=title, scale=scale, axis=alt.Axis(tickCount=5)),
        color=alt.Color("colour:N", scale=None),
        tooltip=[alt.Tooltip("name:N", title=" "), alt.Tooltip("label:N", title=title)],
    )
    text = base.mark_text(align="left", dx=5, color=GREY, fontSize=12, fontWeight=600).encode(
        x="end:Q", text="label:N"
    )
    return alt.LayerChart(layer=[bar, text], height=alt.Step(27))


def wind_rose(speed: Array, from_deg: Array) -> alt.LayerChart:
    """Draw the share of the time that the wind came from each side, by speed."""
    known = np.isfinite(speed) & np.isfinite(from_deg)
    width = 360 / _ROSE_SECTORS
    sector = ((from_deg[known] + width / 2) % 360 // width).astype(int)
    # The round step that leaves about a tenth of the record in the top class.
    ideal = max(float(np.quantile(speed[known], 0.9)) / 4, 0.01)
    step = min(_ROSE_STEPS_M_S, key=lambda one: abs(np.log(one / ideal)))
    band = np.minimum(speed[known] // step, 4).astype(int)
    shares = (
        np.bincount(sector * 5 + band, minlength=_ROSE_SECTORS * 5).reshape(-1, 5) / known.sum()
    )
    outer = shares.cumsum(axis=1)
    names = [f"{i * step:g}–{(i + 1) * step:g}" for i in range(4)] + [f"over {4 * step:g}"]
    pixels = 105 / np.sqrt(outer.max())
    petals = pd.DataFrame(
        {
            "speed": names[j], "share": shares[i, j], "from": f"{i * width:g}°",
            "start": np.radians((i - 0.46) * width), "stop": np.radians((i + 0.46) * width),
            "inner": pixels * np.sqrt(max(0, outer[i, j] - shares[i, j])), "outer": pixels * np.sqrt(outer[i, j]),
        }
        for i, j in zip(*np.nonzero(shares), strict=True)
    )  # fmt: skip
    rose = (
        alt.Chart(petals)
        .mark_arc()
        .encode(
            theta=alt.Theta("start:Q", scale=None),
            theta2="stop:Q",
            radius=alt.Radius("outer:Q", scale=None),
            radius2="inner:Q",
            color=alt.Color(
                "speed:N", title="m/s", scale=alt.Scale(domain=names, range=list(VIRIDIS[1:6]))
            ),
            tooltip=[
                alt.Tooltip("from:N", title="From"),
                alt.Tooltip("speed:N", title="m/s"),
                alt.Tooltip("share:Q", title="Share", format=".1%"),
            ],
        )
    )
    rings = [
        alt.Chart(pd.DataFrame({"ring": [1]})).mark_arc(
            radius=radius,
            filled=False,
            stroke=GREY,
            strokeOpacity=0.35,
            strokeWidth=1,
            tooltip=None,
        )
        for radius in (52.5, 105)
    ]
    points = pd.DataFrame({"name": list("NESW"), "angle": np.arange(4) * np.pi / 2})
    compass = (
        alt.Chart(points)
        .mark_text(radius=118, color=GREY, fontSize=13)
        .encode(theta=alt.Theta("angle:Q", scale=None), text="name:N")
    )
    return alt.LayerChart(layer=[*rings, rose, compass], height=290)


def ranges(
    values: Mapping[str, tuple[float, float, float]], title: str, colour: str = TEAL
) -> alt.LayerChart:
    """Draw a dot with its range for each name, from the value, its low end and its high end."""
    data = pd.DataFrame(
        [(name, *ends) for name, ends in values.items()], columns=["name", "value", "low", "high"]
    )
    base = alt.Chart(data).encode(
        y=alt.Y("name:N", sort=None, title=None, axis=alt.Axis(labelLimit=260, labelOverlap=False))
    )
    tips = [alt.Tooltip(f"{name}:Q", format=".3~r") for name in ("value", "low", "high")]
    return alt.LayerChart(
        layer=[
            base.mark_rule(strokeWidth=5, opacity=0.45, color=colour).encode(
                alt.X("low:Q", title=title, axis=alt.Axis(tickCount=6)), x2="high:Q"
            ),
            base.mark_circle(size=110, opacity=1, color=colour).encode(x="value:Q", tooltip=tips),
        ],
        height=alt.Step(30),
    )


def zero_line(axis: str = "y") -> alt.Chart:
    rule = alt.Chart(pd.DataFrame({"zero": [0]})).mark_rule(color=GREY, strokeWidth=1, tooltip=None)
    return cast("alt.Chart", rule.encode(**{axis: "zero:Q"}))


def log_axis(field: str, title: str, low: float, high: float) -> Mapping[str, Any]:
    """Return the arguments of an X or Y with ticks at 1, 2 and 5, or at decades when there are many."""
    decades = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    steps = (1, 2, 5) if high / low < 500 else (1,)
    ticks = [step * 10.0**power for power in decades for step in steps]
    return {
        "shorthand": f"{field}:Q",
        "title": title,
        "scale": alt.Scale(type="log", domain=[low, high], nice=False),
        "axis": alt.Axis(values=[tick for tick in ticks if low <= tick <= high], format=",~g"),
    }
