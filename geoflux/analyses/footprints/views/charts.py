"""A tower's footprint month by month."""

import altair as alt
import numpy as np
import pandas as pd
import shapely

from geoflux.analyses.footprints.method.months import monthly_footprints, records_by_month
from geoflux.analyses.footprints.result import TowerFootprint
from geoflux.viz import charts, words
from geoflux.viz.colours import GREY, PLASMA
from geoflux.viz.source_areas import class_colours

_COLUMNS = 6
_AREAS = {80: PLASMA[2], 50: PLASMA[5]}
_MOST_CLASSES, _LEAST_SHARE = 8, 5e-4  # what a legend can hold, and a bar can show


def monthly_areas_chart(result: TowerFootprint) -> alt.LayerChart:
    """Draw small plans side by side, in one projection that keeps their shape at any width."""
    footprints, plane = monthly_footprints(result), result.footprint.grid.plane
    outlines = [
        (month, percent, words.area(area.area_m2), shapely.get_coordinates(part.exterior))
        for month, footprint in footprints.items()
        for percent in _AREAS
        if (area := footprint.source_areas[percent]) and not area.outline.is_empty
        for part in shapely.get_parts(plane.shape_to_metres(area.outline))
    ]
    edge_m = result.footprint.grid.edge_m
    reach = max((np.abs(points).max() for *_, points in outlines), default=edge_m)
    ring_m = words.significant(0.7 * reach, 1)
    half = max(reach, ring_m)
    centres = {
        month: np.array([2.15 * (place % _COLUMNS), -2.45 * (place // _COLUMNS)])
        for place, month in enumerate(footprints)
    }

    def paths(shapes: list[tuple[str, int, str, np.ndarray]]) -> alt.Chart:
        parts = [
            pd.DataFrame(
                (points / half + centres[month]).round(3), columns=["east", "north"]
            ).assign(month=month, share=f"{percent} % of the flux", area=area, path=number)
            for number, (month, percent, area, points) in enumerate(shapes)
        ]
        data = pd.concat(parts, ignore_index=True).reset_index(names="step")
        return alt.Chart(data).encode(
            longitude="east:Q", latitude="north:Q", detail="path:N", order="step:Q"
        )

    turn = np.linspace(0, 2 * np.pi, 49)
    circle = ring_m * np.column_stack([np.cos(turn), np.sin(turn)])
    layers = []
    colours = {f"{percent} % of the flux": colour for percent, colour in _AREAS.items()}
    key = alt.Fill(
        "share:N",
        scale=alt.Scale(domain=list(colours), range=list(colours.values())),
        legend=alt.Legend(
            title=f"North is up, and the rings lie {words.number(ring_m)} m from the tower",
            titleLimit=500, orient="bottom", symbolType="square", symbolStrokeWidth=0,
        ),
    )  # fmt: skip
    for percent in _AREAS:
        if shapes := [one for one in outlines if one[1] == percent]:
            area = paths(shapes).mark_line(strokeWidth=0, opacity=0.85)
            layers.append(area.encode(fill=key, tooltip=["month:N", "share:N", "area:N"]))
    rings = paths([(month, 0, "", circle) for month in centres])
    layers.append(rings.mark_line(color=GREY, strokeWidth=1, opacity=0.6, tooltip=None))
    towers = pd.DataFrame(
        [(month, *centre) for month, centre in centres.items()], columns=["month", "east", "north"]
    )
    marks = alt.Chart(towers.assign(above=towers["north"] + 1.15)).encode(longitude="east:Q")
    dots = marks.mark_circle(size=22, color="#1b2731", opacity=1, tooltip=None)
    labels = marks.mark_text(color=GREY, fontSize=13, fontWeight=600, baseline="top", tooltip=None)
    layers += [dots.encode(latitude="north:Q"), labels.encode(latitude="above:Q", text="month:N")]
    rows = -(-len(centres) // _COLUMNS)
    return alt.LayerChart(layer=layers, height=60 + 165 * rows).project("identity", reflectY=True)


def monthly_shares_chart(result: TowerFootprint) -> alt.Chart:
    assert result.cover is not None
    names = [name for name, share in result.landcover.items() if share >= _LEAST_SHARE][
        :_MOST_CLASSES
    ]
    colours = class_colours(result.cover)
    data = pd.DataFrame(
        {"month": month, "class": name, "rank": rank, "share": round(float(share), 4)}
        for month, records in records_by_month(result).items()
        for rank, (name, share) in enumerate(
            result.record_shares.loc[records.index, names].mean().items()
        )
    )
    colour = charts.named_colours("class", {name: colours[name] for name in names})
    bars = alt.Chart(data, height=240).mark_bar()
    chart: alt.Chart = bars.encode(
        alt.X("month:N", sort=None, title=None, axis=alt.Axis(labelAngle=0)),
        alt.Y(
            "share:Q",
            title="Share of the footprint",
            axis=alt.Axis(format="%", tickCount=5),
            scale=alt.Scale(domain=[0, 1], clamp=True),
        ),
        color=colour.legend(title=None),
        order="rank:Q",
        tooltip=["month:N", "class:N", alt.Tooltip("share:Q", format=".1%")],
    )
    return chart
