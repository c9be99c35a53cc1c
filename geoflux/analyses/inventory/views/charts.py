"""The comparison's charts: one gas at a time, on a scale from zero."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.result import KG_H_PER_T_YEAR, GasAccount
from geoflux.analyses.inventory.views.comparison import (
    BASIS_LABELS,
    figure_in,
    inventory_label,
    unit_of,
)
from geoflux.core.gases import GASES
from geoflux.viz import charts, words
from geoflux.viz.colours import BLUE, GREY, ORANGE, PURPLE, TEAL

_LONGEST_NAME = 34


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _rows(account: GasAccount) -> list[tuple[str, str, Ranged]]:
    """List each row's name, colour and rate. An unusable measurement has no row."""
    year = account.series.year
    rows = [
        (
            BASIS_LABELS[one.basis] if account.others or year else "Measured",
            TEAL,
            account.over_the_site(one.mean),
        )
        for one in (account.series, *account.others)
        if one.is_usable
    ]
    if year:
        rows.append(
            (f"Mean of {year.year}, from {words.counted(year.rounds, 'round')}", GREY, year.kg_h)
        )
    for edition, one in reversed(account.editions):
        name = inventory_label(one, edition)
        ends = one.inventory_range_kg_h or (one.inventory_kg_h, one.inventory_kg_h)
        rows.append((name, ORANGE, Ranged(one.inventory_kg_h, *ends)))
    for other in account.estimates:
        name = f"{_short(other.name)}, published" if other.published else _short(other.name)
        ends = other.interval or (other.rate_kg_h, other.rate_kg_h)
        rows.append((name, PURPLE if other.published else BLUE, Ranged(other.rate_kg_h, *ends)))
    return rows


def _text(rate: Ranged, unit: words.RateUnit, colour: str = TEAL) -> str:
    """Write a figure from elsewhere as it was given, and ours as their ranges support."""
    if rate.low == rate.high:
        return unit.text(rate.value)
    if colour not in (PURPLE, BLUE):
        figure = figure_in(unit, rate)
        return f"{figure.value} {figure.unit} ({figure.range})"
    low, high = (words.number(end * unit.per_kg_h, 4) for end in rate.interval)
    return f"{unit.text(rate.value, 4)} ({low} to {high})"


def _row_axis(labels: Sequence[str], offset: int) -> alt.Y:
    """Put each label above its row, which leaves a phone's whole width to the scale."""
    axis = alt.Axis(
        labelAlign="left", labelPadding=0, labelOffset=offset, labelOverlap=False, maxExtent=0,
        labelLimit=alt.ExprRef("width"), labelFontSize=alt.ExprRef("width < 400 ? 11 : 13"),
        grid=True, ticks=False, domain=False, labelFlush=False,
        labelExpr="replace(datum.value, regexp('^[0-9]+ '), '')",
    )  # fmt: skip
    return alt.Y("row:N", sort=list(labels), title=None, axis=axis)


def _rate_axis(data: pd.DataFrame, unit: words.RateUnit) -> alt.X:
    low, high = min(0, data["low"].min()), max(0, data["high"].max())
    margin = 0.03 * (high - low or 1)
    scale = alt.Scale(domain=[low - margin if low else 0, high + margin], nice=False)
    return alt.X("low:Q", scale=scale, axis=alt.Axis(title=unit.symbol, tickCount=5, grid=False))


def comparison_chart(account: GasAccount) -> alt.LayerChart:
    """Draw each figure in a row, against the measured range as a band down the chart."""
    unit = unit_of(account)
    data = pd.DataFrame(
        {"row": f"{number} {name}: {_text(rate, unit, colour)}", "colour": colour}
        | rate.times(unit.per_kg_h)._asdict()
        for number, (name, colour, rate) in enumerate(_rows(account))
    )
    x = _rate_axis(data, unit)
    base = alt.Chart(data).encode(
        _row_axis(data["row"], -16), color=alt.Color("colour:N", scale=None)
    )
    band = alt.Chart(data[: int(account.series.is_usable)]).mark_rect(
        color=TEAL, opacity=0.1, tooltip=None
    )
    layers = [
        band.encode(x, x2="high:Q"),
        base.mark_rule(strokeWidth=7, opacity=0.45, tooltip=None).encode(x, x2="high:Q"),
        base.mark_circle(size=130, opacity=1, tooltip=None).encode(x="value:Q"),
    ]
    if data["value"].min() < 0 < data["high"].max():
        layers.append(charts.zero_line("x"))
    return alt.LayerChart(layer=layers, height=alt.Step(48))


def reconciliation_chart(account: GasAccount) -> alt.LayerChart:
    """Draw the whole site and each feature, as listed and as measured."""
    found, unit, rows = account.reconciliation, unit_of(account), []
    for number, part in enumerate([found.whole, *found.parts] if found else []):
        name = f"{number} {part.name or 'Not tied to the map'}"
        measured = part.measured_kg_h if found and found.series.is_usable else None
        for kind, rate in (("Listed", part.listed_kg_h), ("Measured", measured)):
            if rate is not None:
                rows.append(
                    {"row": name, "kind": kind, "text": _text(rate, unit)}
                    | rate.times(unit.per_kg_h)._asdict()
                )
    data = pd.DataFrame(rows)
    base = alt.Chart(data).encode(
        _row_axis(data["row"].unique(), -19),
        charts.named_colours("kind", {"Listed": ORANGE, "Measured": TEAL}),
        yOffset=alt.YOffset("kind:N", scale=alt.Scale(paddingOuter=1, paddingInner=0)),
        tooltip=[alt.Tooltip("kind:N", title=" "), alt.Tooltip("text:N", title="Rate")],
    )
    return alt.LayerChart(
        layer=[
            base.mark_rule(strokeWidth=6, opacity=0.45).encode(_rate_axis(data, unit), x2="high:Q"),
            base.mark_circle(size=90, opacity=1).encode(x="value:Q"),
        ],
        height=alt.Step(54, **{"for": "position"}),
    )


def _measurements(account: GasAccount, unit: words.RateUnit) -> pd.DataFrame:
    rates = ((one, account.over_the_site(one.rate)) for one in account.record if one.is_usable)
    rows = [
        (one.time, one.label, _text(rate, unit), *rate.times(unit.per_kg_h)) for one, rate in rates
    ]
    return pd.DataFrame(rows, columns=["time", "name", "text", *Ranged._fields])


_TIPS = [alt.Tooltip("name:N", title=" "), alt.Tooltip("text:N", title="Rate")]


def over_time(account: GasAccount) -> alt.LayerChart:
    unit = unit_of(account)
    data = _measurements(account, unit)
    base = alt.Chart(data).encode(
        charts.time_axis("time", data["time"], most_ticks=4, padding=30), color=alt.value(TEAL)
    )
    mean = pd.DataFrame({"value": [account.measured_kg_h.value * unit.per_kg_h]})
    title = f"{GASES[account.gas].formula} ({unit.symbol})"
    return alt.LayerChart(
        layer=[
            base.mark_rule(strokeWidth=4, opacity=0.45).encode(
                alt.Y("low:Q", title=title, axis=alt.Axis(tickCount=5)), y2="high:Q"
            ),
            base.mark_circle(size=90, opacity=1).encode(y="value:Q", tooltip=_TIPS),
            alt.Chart(mean).mark_rule(color=GREY, strokeDash=[4, 4]).encode(y="value:Q"),
        ],
        height=220,
    )


def decay_chart(account: GasAccount) -> alt.LayerChart:
    """Draw the model's rate at the middle of each year, with the measurements."""
    unit = unit_of(account)
    scale = KG_H_PER_T_YEAR * unit.per_kg_h
    years = pd.DataFrame(
        {
            "year": one.year + 0.5,
            "name": str(one.year),
            "Generated": scale * one.generated_t,
            "Emitted, by the model": scale * one.emitted_t,
            "low": scale * one.interval_95_t[0],
            "high": scale * one.interval_95_t[1],
            "text": f"{words.number(one.emitted_t, 2)} t a year",
        }
        for one in (account.curve.years if account.curve else ())
    )
    flown = _measurements(account, unit).assign(kind="Measured")
    flown["year"] = [time.year + time.day_of_year / 366 for time in flown.pop("time")]
    colours = {"Measured": TEAL, "Emitted, by the model": ORANGE, "Generated": GREY}
    colour = charts.named_colours("kind", colours)
    x = alt.X(
        "year:Q",
        title=None,
        scale=alt.Scale(zero=False, nice=False),
        axis=alt.Axis(format="d", tickMinStep=1, tickCount=7, grid=False),
    )
    lines = years.melt(["year"], list(colours)[1:], "kind")
    points = alt.Chart(flown).encode(x, colour)
    return alt.LayerChart(
        layer=[
            alt.Chart(years[["year", "low", "high", "name", "text"]])
            .mark_area(color=ORANGE, opacity=0.18)
            .encode(x, alt.Y("low:Q", title=f"CH₄ ({unit.symbol})"), y2="high:Q", tooltip=_TIPS),
            alt.Chart(lines).mark_line(strokeWidth=2, tooltip=None).encode(x, colour, y="value:Q"),
            points.mark_rule(strokeWidth=2, opacity=0.6).encode(y="low:Q", y2="high:Q"),
            points.mark_circle(size=70, opacity=1).encode(y="value:Q", tooltip=_TIPS),
        ],
        height=300,
    )
