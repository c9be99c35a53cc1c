"""The charts of a year's budget."""

import altair as alt
import numpy as np
import pandas as pd

from geoflux.analyses.annual.result import CARBON_G_MOL, AnnualBudget
from geoflux.core.gases import GASES
from geoflux.viz import charts, words
from geoflux.viz.colours import DIVERGING, GREY, GROUND, ORANGE, TEAL, data_uri, rgb

_HEIGHT = 290
_USTAR_CLASSES = 20
_MONTH_OR_YEAR = "utcFormat(datum.value, utcmonth(datum.value) == 0 ? '%Y' : '%b')"


def _dates(field: str, times: pd.Series) -> alt.X:
    """Make an axis of the site's own dates, whatever the browser's zone."""
    first, last = times.min(), times.max()
    months = (last - first).days / 30
    axis = alt.Axis(format="%e %b", tickCount=6, grid=False)
    if months > 2.5:
        step = next((step for step in (1, 3, 6) if months / step < 14), 12)
        axis = alt.Axis(
            tickCount={"interval": "month", "step": step},
            labelExpr=_MONTH_OR_YEAR,
            labelOverlap=True,
            labelFlush=False,
            grid=False,
        )
    return alt.X(f"{field}:T", title=None, scale=alt.Scale(type="utc", nice=False), axis=axis)


def _local(result: AnnualBudget, time: pd.Timestamp) -> pd.Timestamp:
    first = result.records.iloc[0]
    return time + (first["local_time"].tz_localize("UTC") - first["time"])


def _is_summed(result: AnnualBudget, gas: str) -> pd.Series:
    """Return whether each record lies in a month that has a sum."""
    times, summed = result.records["time"], pd.Series(False, result.records.index)
    for month in result.months:
        if gas in month.gases:
            summed |= (times >= month.start) & (times < month.end)
    return summed


def cumulative_chart(result: AnnualBudget, gas: str) -> alt.LayerChart:
    """Draw the running sum, which restarts with each year and after each month without a sum."""
    records, summed = result.records, _is_summed(result, gas)
    stretch = (summed.ne(summed.shift()) | records["year"].ne(records["year"].shift())).cumsum()
    day_ends = records["local_time"].dt.floor("D").dt.tz_localize("UTC") + pd.Timedelta(days=1)
    daily = (
        records[f"{gas}_flux_umol_m2_s"][summed]
        .groupby([stretch[summed].rename("stretch"), day_ends[summed].rename("day")])
        .mean()
    )
    curve = (daily * 1e-6 * CARBON_G_MOL * 86_400).groupby("stretch").cumsum()
    data = curve.round(3).rename("sum").reset_index()
    title = f"{GASES[gas].formula} so far (g C/m²)"
    base = alt.Chart(data).encode(_dates("day", data["day"]), detail="stretch:N")
    tips = [
        alt.Tooltip("utcyearmonthdate(day):T", title="By"),
        alt.Tooltip("sum:Q", title="g C/m²", format=".3~r"),
    ]
    sums = {_local(result, year.end): year.gases[gas] for year in result.years if gas in year.gases}
    rows = [(day, one.g_c_m2, *one.interval_95_g_c_m2) for day, one in sums.items()]
    ends = pd.DataFrame(rows, columns=["day", "sum", "low", "high"])
    layers = [
        base.mark_area(color=TEAL, opacity=0.12).encode(y=alt.Y("sum:Q", title=title, stack=None)),
        charts.zero_line(),
        base.mark_line(color=TEAL, strokeWidth=2.2).encode(y="sum:Q", tooltip=tips),
    ]
    if len(ends):
        end = alt.Chart(ends).encode(x="day:T")
        layers += [
            end.mark_rule(color=ORANGE, strokeWidth=5, opacity=0.6).encode(y="low:Q", y2="high:Q"),
            end.mark_circle(color=ORANGE, size=70, opacity=1).encode(y="sum:Q", tooltip=tips),
        ]
    return alt.LayerChart(layer=layers, height=_HEIGHT)


def months_chart(result: AnnualBudget, gas: str) -> alt.LayerChart:
    months = [month for month in result.months if gas in month.gases]
    labels = [month.label.partition(" ") for month in months]
    names = [f"{pd.Timestamp(month):%b}" for month, _, _ in labels]
    if len(set(names)) < len(names):
        names = [f"{pd.Timestamp(month):%b %Y} {days}".strip() for month, _, days in labels]
    sums = (month.gases[gas] for month in months)
    rows = [(one.g_c_m2, *one.interval_95_g_c_m2, one.filled_share) for one in sums]
    data = pd.DataFrame(rows, columns=["sum", "low", "high", "filled"]).assign(month=names)
    data["kind"] = np.where(data["sum"] > 0, "Given off", "Taken up")
    axis = alt.Axis(labelAngle=0, labelOverlap=True, labelSeparation=2)
    base = alt.Chart(data).encode(alt.X("month:N", sort=None, title=None, axis=axis))
    bars = base.mark_bar().encode(
        alt.Y("sum:Q", title=f"{GASES[gas].formula} (g C/m²)"),
        color=charts.named_colours("kind", {"Given off": ORANGE, "Taken up": DIVERGING[1]}),
        tooltip=[
            alt.Tooltip("month:N", title="Month"),
            alt.Tooltip("sum:Q", title="g C/m²", format=".3~r"),
            alt.Tooltip("filled:Q", title="Filled", format=".0%"),
        ],
    )
    ranges = base.mark_rule(color=GROUND, strokeWidth=1.5, tooltip=None)
    return alt.LayerChart(
        layer=[bars, ranges.encode(y="low:Q", y2="high:Q"), charts.zero_line()], height=_HEIGHT
    )


def fingerprint_chart(result: AnnualBudget, gas: str) -> alt.LayerChart:
    """Draw the flux by day and hour as one picture, since a mark for each half-hour is slow to draw."""
    records = result.records
    shown = _is_summed(result, gas) | ~records[f"{gas}_filled"]
    times = records["local_time"]
    per_day = int((times < times.iloc[0] + pd.Timedelta(days=1)).sum())
    flux = records[f"{gas}_flux_umol_m2_s"].where(shown).to_numpy().reshape(-1, per_day).T[::-1]
    known = np.isfinite(flux)
    most = words.significant(float(np.quantile(np.abs(flux[known]), 0.99)), 2) if known.any() else 0
    stops = np.linspace(-1, 1, len(DIVERGING)) * (most or 1)
    channels = [np.interp(flux, stops, part) for part in np.transpose([rgb(c) for c in DIVERGING])]
    pixels = np.nan_to_num(np.dstack([*channels, 255 * known])).astype(np.uint8)
    # It is enlarged, so that a browser's smoothing does not blur it.
    pixels = pixels.repeat(192 // per_day, axis=0).repeat(max(1, 1100 // flux.shape[1]), axis=1)
    last = times.iloc[-1].normalize() + pd.Timedelta(days=1)
    ends = pd.Series([times.iloc[0], last]).dt.tz_localize("UTC")
    frame = {"first": ends[0], "last": ends[1], "midnight": 0, "next": 24}
    picture = (
        alt.Chart(pd.DataFrame([frame]).assign(picture=data_uri(pixels)))
        .mark_image(aspect=False, smooth=False, tooltip=None, aria=False)
        .encode(
            _dates("first", ends),
            alt.Y(
                "next:Q",
                title="Hour of the day",
                scale=alt.Scale(domain=[0, 24], nice=False),
                axis=alt.Axis(values=[0, 6, 12, 18, 24], grid=False),
            ),
            x2="last:T",
            y2="midnight:Q",
            url="picture:N",
        )
    )
    key = (
        alt.Chart(pd.DataFrame({"flux": stops}))
        .mark_square(size=0, opacity=1, tooltip=None)
        .encode(
            color=alt.Color(
                "flux:Q",
                title=words.FLUX_UNIT,
                scale=alt.Scale(domain=stops.tolist(), range=list(DIVERGING), interpolate="rgb"),
                legend=alt.Legend(tickCount=5, gradientLength=170),
            )
        )
    )
    return alt.LayerChart(layer=[picture, key], height=270)


def threshold_chart(result: AnnualBudget) -> alt.LayerChart:
    """Draw the night's flux by u*, against its month's mean so that the season does not show."""
    gas, records = result.gases[0], result.records
    nights = (
        records[records["night"]]
        .rename(columns={f"{gas}_measured_umol_m2_s": "flux", "friction_velocity_m_s": "ustar"})
        .dropna(subset=["flux", "ustar"])
    )
    usual = nights.groupby(nights["local_time"].dt.month)["flux"].transform("mean")
    nights = nights.assign(flux=nights["flux"] - usual + nights["flux"].mean())
    classes = nights["ustar"].rank(method="first", pct=True).mul(_USTAR_CLASSES).apply(np.ceil)
    data = nights.groupby(classes)[["ustar", "flux"]].mean().round(4).reset_index(drop=True)
    data["kind"] = np.where(data["ustar"] < result.ustar_threshold_m_s, "Too calm: filled", "Kept")
    points = (
        alt.Chart(data)
        .mark_circle(size=70, opacity=1)
        .encode(
            alt.X("ustar:Q", title="Friction velocity u* (m/s)", axis=alt.Axis(tickCount=6)),
            alt.Y("flux:Q", title=f"{GASES[gas].formula} by night, {words.FLUX_UNIT}"),
            color=charts.named_colours("kind", {"Too calm: filled": GREY, "Kept": TEAL}),
            tooltip=[alt.Tooltip(f"{name}:Q", format=".3~r") for name in ("ustar", "flux")],
        )
    )
    rule = alt.Chart(pd.DataFrame({"ustar": [result.ustar_threshold_m_s]})).mark_rule(
        color=ORANGE, strokeDash=[5, 4], strokeWidth=1.5
    )
    return alt.LayerChart(layer=[points, rule.encode(x="ustar:Q")], height=_HEIGHT)
