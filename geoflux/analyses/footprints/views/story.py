"""A tower's footprint: its map, charts, words and files."""

from collections.abc import Iterator

import altair as alt
import pandas as pd

from geoflux.analyses.footprints.method.months import records_by_month
from geoflux.analyses.footprints.result import UNORIENTED, TowerFootprint
from geoflux.analyses.footprints.settings import MODEL_NAMES
from geoflux.analyses.footprints.summary import FootprintSummary
from geoflux.analyses.footprints.views.charts import monthly_areas_chart, monthly_shares_chart
from geoflux.core.gases import GASES
from geoflux.dispersion.footprint import Contour
from geoflux.io.atomic import to_json
from geoflux.io.geodata.features import Features
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import charts, source_areas, words
from geoflux.viz.basemap import Basemap
from geoflux.viz.cards import Card, present
from geoflux.viz.colours import TEAL
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.story import Panel, Story


def _areas(result: TowerFootprint) -> list[Contour]:
    return [area for area in result.footprint.source_areas.values() if area]


def _orientation_warning(result: TowerFootprint) -> str:
    return "" if result.orientation_known else UNORIENTED.message


def tower_map(
    result: TowerFootprint, basemap: Basemap, features: Features, credit: str = ""
) -> FlatMap:
    scene, scale = source_areas.footprint_scene(
        result.footprint, result.cover, _areas(result), basemap, features
    )
    note = f"White lines hold the stated share of the flux. {_orientation_warning(result)}"
    return scene.finish(scale, credit, note.strip())


def tower_sentence(result: TowerFootprint) -> str:
    if result.quality.verdict == "unusable":
        return "This record cannot show what the tower sees."
    if result.landcover:
        return f"The tower sees {source_areas.cover_phrase(result.landcover)}."
    if areas := _areas(result):
        area = next((area for area in areas if area.label == "80 %"), areas[-1])
        return f"{area.label} of the tower's flux comes from {words.area(area.area_m2)} of ground."
    return "Most of the footprint lies beyond the grid. Widen it."


def tower_detail(result: TowerFootprint) -> str:
    start, end = result.records["time"].iloc[[0, -1]]
    period = (
        f"The record of {words.day(start)}, {start:%H:%M} UTC"
        if start == end
        else f"The mean of {len(result.records):,} records from {words.day(start)} to {words.day(end)} (UTC)"
    )
    return (
        f"{period}, by {MODEL_NAMES[result.settings.model]}, "
        f"for a sensor {result.tower.height_m:g} m above the displacement plane."
    )


def tower_cards(summary: FootprintSummary) -> list[Card]:
    """Present the 80 % source area, or else the peak's distance, and then the side facts."""
    quality, areas = summary.quality.restored(), summary.source_area_m2
    peak = words.number(summary.peak_distance_m, 2)
    label, figure = "Strongest upwind at", words.Figure(peak, "m")
    if area := areas["80"]:
        label, figure = (
            "Ground that gives 80 % of the flux",
            words.Figure(*words.area(area).split()),
        )
    held = f"the grid holds {words.percent(summary.captured_fraction)} of the footprint"
    note = f"From {words.counted(summary.records_used, 'record')}; {held}"
    cards = [present(label, figure, quality, summary.times(), note=note)]
    if quality.verdict == "unusable":
        return cards
    if area := areas["50"]:
        value, unit = words.area(area).split()
        note = f"Strongest about {peak} m upwind"
        cards.append(Card("Ground that gives 50 % of the flux", value, unit, note))
    if summary.inside_boundary is not None:
        share = f"{100 * summary.inside_boundary:.0f}"
        cards.append(Card("From inside the site's boundary", share, "%", "Of the whole flux"))
    return cards


def tower_wind_rose(result: TowerFootprint) -> alt.LayerChart:
    direction = result.records["wind_from_deg"].to_numpy()
    speed = result.records.get("wind_speed_m_s", pd.Series(0.0, result.records.index))
    return charts.wind_rose(speed.fillna(0).to_numpy(), direction)


def class_flux_chart(result: TowerFootprint) -> alt.LayerChart:
    assert result.class_fluxes is not None
    title = f"{GASES[result.class_fluxes.gas].formula} flux, µmol/(m² s), with its 95 % range"
    return charts.ranges(result.class_fluxes.fluxes, title, TEAL)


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
    warning = _orientation_warning(result)
    yield from source_areas.footprint_files(result.footprint, _areas(result), warning=warning)
    shares = result.record_shares.add_prefix("share_")
    yield "records.csv", csv_bytes(pd.concat([result.records, shares], axis=1))
    if result.landcover:
        yield "landcover.csv", csv_bytes(source_areas.shares_table(result.landcover))


def tower_story(result: TowerFootprint) -> Story:
    seen = [Panel("Where the wind came from", tower_wind_rose, (result,))]
    if result.cover:
        caption = "Each class's area, weighted by the footprint."
        values = result.footprint, result.cover
        seen.insert(0, Panel("What covers that ground", source_areas.shares_chart, values, caption))
    by_class = []
    if found := result.class_fluxes:
        yearly = [
            f"{name} {words.per_hectare(flux, found.gas)}"
            for name, (flux, *_) in found.fluxes.items()
        ]
        method = "By regression of the tower's flux on the classes' shares."
        amounts = f"By the hectare: {words.listed(yearly)}."
        caption = " ".join([method, amounts, words.SNAPSHOT_CAVEAT, *found.warnings])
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
        tower_cards(result.summarise()),
        [seen, *months, by_class, tables],
        result.assumptions,
        findings=result.quality.findings,
        highlights=[seen[0], *by_class[:1]],
    )
