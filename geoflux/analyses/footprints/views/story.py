"""A tower's footprint: its map, charts, words and files."""

from collections.abc import Iterator

import altair as alt
import pandas as pd

from geoflux.analyses.footprints.method.class_fluxes import ClassFluxes
from geoflux.analyses.footprints.method.months import records_by_month
from geoflux.analyses.footprints.result import UNORIENTED, TowerFootprint
from geoflux.analyses.footprints.settings import MODEL_NAMES
from geoflux.analyses.footprints.views.charts import monthly_areas_chart, monthly_shares_chart
from geoflux.core.gases import GASES
from geoflux.dispersion.footprint import Contour
from geoflux.io.atomic import to_json
from geoflux.io.geodata.features import Features
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import charts, words
from geoflux.viz.basemap import Basemap
from geoflux.viz.cards import Card
from geoflux.viz.colours import TEAL
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.source_areas import (
    cover_phrase,
    footprint_files,
    footprint_scene,
    shares_chart,
    shares_table,
)
from geoflux.viz.story import Panel, Story


def _areas(result: TowerFootprint) -> list[Contour]:
    return [area for area in result.footprint.source_areas.values() if area]


def _doubt(result: TowerFootprint) -> str:
    return "" if result.orientation_known else f" {UNORIENTED.message}"


def tower_map(
    result: TowerFootprint, basemap: Basemap, features: Features, credit: str = ""
) -> FlatMap:
    scene, scale = footprint_scene(
        result.footprint, result.cover, _areas(result), basemap, features
    )
    return scene.finish(
        scale, credit, "White lines hold the stated share of the flux." + _doubt(result)
    )


def tower_sentence(result: TowerFootprint) -> str:
    if result.landcover:
        return f"The tower sees {cover_phrase(result.landcover)}."
    if areas := _areas(result):
        area = next((area for area in areas if area.label == "80 %"), areas[-1])
        return f"{area.label} of the tower's flux comes from {words.area(area.area_m2)} of ground."
    return "Most of the footprint lies beyond the grid. Widen it."


def tower_detail(result: TowerFootprint) -> str:
    start, end = result.records["time"].iloc[[0, -1]]
    period = (
        f"The record of {words.day(start)}, {start:%H:%M}"
        if start == end
        else f"The mean of {len(result.records):,} records from {words.day(start)} to {words.day(end)}"
    )
    return (
        f"{period}, by {MODEL_NAMES[result.settings.model]}, "
        f"for a sensor {result.tower.height_m:g} m above the displacement plane.{_doubt(result)}"
    )


def tower_cards(result: TowerFootprint) -> list[Card]:
    notes = {
        80: f"The grid holds {words.percent(result.footprint.captured)} of the footprint",
        50: f"Strongest about {words.number(result.records['peak_distance_m'].median(), 2)} m upwind",
    }
    cards = []
    for percent, note in notes.items():
        if area := result.footprint.source_areas[percent]:
            value, unit = words.area(area.area_m2).split(" ")
            cards.append(Card(f"Ground that gives {percent} % of the flux", value, unit, note))
    if result.inside_boundary is not None:
        cards.append(
            Card(
                "From inside the site's boundary",
                f"{100 * result.inside_boundary:.0f}",
                "%",
                "Of the whole flux",
            )
        )
    return cards


def tower_wind_rose(result: TowerFootprint) -> alt.LayerChart:
    direction = result.records["wind_from_deg"].to_numpy()
    speed = result.records.get("wind_speed_m_s", pd.Series(0.0, result.records.index))
    return charts.wind_rose(speed.fillna(0).to_numpy(), direction)


def class_flux_chart(result: TowerFootprint) -> alt.LayerChart:
    found: ClassFluxes | None = result.class_fluxes
    fluxes = found.fluxes if found else {}
    title = f"{GASES[found.gas].formula if found else ''} flux, µmol/(m² s), with its 95 % range"
    return charts.ranges(
        {name: (value, low, high) for name, (value, low, high) in fluxes.items()}, title, TEAL
    )


def flux_line(name: str, gas: str, flux: float, low: float, high: float) -> str:
    return f"{name}: {words.Figure.of(flux, low, high, words.FLUX_UNIT)}, or {words.per_hectare(flux, gas)}"


def areas_table(result: TowerFootprint) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Share of the flux": f"{percent} %",
            "Area": "beyond the grid"
            if area is None
            else words.area(area.area_m2) + " (cut by the grid)" * area.meets_edge,
        }
        for percent, area in result.footprint.source_areas.items()
    )


def records_table(result: TowerFootprint) -> pd.DataFrame:
    rows = [("Used", len(result.records))]
    rows += [(f"Invalid: {reason}", count) for reason, count in result.rejected.items()]
    rows += [(f"Filtered: {reason}", count) for reason, count in result.filtered.items()]
    return pd.DataFrame(rows, columns=["Records", "Count"])


def tower_files(result: TowerFootprint) -> Iterator[tuple[str, bytes]]:
    yield "result.json", to_json(result.to_dict()).encode()
    yield from footprint_files(result.footprint, _areas(result), warning=_doubt(result).strip())
    yield (
        "records.csv",
        csv_bytes(pd.concat([result.records, result.record_shares.add_prefix("share_")], axis=1)),
    )
    if result.landcover:
        yield "landcover.csv", csv_bytes(shares_table(result.landcover))


def tower_story(result: TowerFootprint) -> Story:
    seen = [Panel("Where the wind came from", tower_wind_rose, (result,))]
    if result.cover:
        caption = "Each class's area, weighted by the footprint."
        seen.insert(
            0,
            Panel(
                "What covers that ground", shares_chart, (result.footprint, result.cover), caption
            ),
        )
    by_class = []
    if found := result.class_fluxes:
        yearly = [
            f"{name} {words.per_hectare(flux, found.gas)}"
            for name, (flux, *_) in found.fluxes.items()
        ]
        caption = " ".join(
            [
                "By regression of the tower's flux on the classes' shares.",
                f"By the hectare: {words.listed(yearly)}.",
                words.SNAPSHOT_CAVEAT,
                *found.warnings,
            ]
        )
        by_class = [Panel("The flux of each class", class_flux_chart, (result,), caption)]
    months = []
    if len(records_by_month(result)) > 1:
        months.append([Panel("The footprint month by month", monthly_areas_chart, (result,))])
        if result.cover:
            by_class.append(Panel("What it covers month by month", monthly_shares_chart, (result,)))
    tables = [
        Panel("Source areas", areas_table, (result,)),
        Panel("Records", records_table, (result,)),
    ]
    return Story(
        tower_sentence(result),
        tower_detail(result),
        tower_cards(result),
        [seen, *months, by_class, tables],
        result.assumptions,
        findings=result.quality.findings,
        highlights=[seen[0], *by_class[:1]],
    )
