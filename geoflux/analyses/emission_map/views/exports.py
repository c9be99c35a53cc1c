"""An emission map as files for other programs."""

from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely

from geoflux.analyses.emission_map.result import cell_centres, cell_rates, plane_of, unseen_cells
from geoflux.analyses.emission_map.summary import Cells, HotSpot, MapSummary
from geoflux.analyses.emission_map.views import tables
from geoflux.analyses.emission_map.views.maps import PER_KG_H, rate_scale, spot_region
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.core.settings import with_labels
from geoflux.core.summary import JsonObject
from geoflux.io.atomic import Files, to_json
from geoflux.io.geodata.features import to_geojson
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import words
from geoflux.viz.cards import main_reason
from geoflux.viz.scene import OFF_SITE_COLOUR, WHITE

_RATE_KEYS = ("rate_kg_h", "low_95_kg_h", "high_95_kg_h")
_SPOT_KEYS = ("latitude", "longitude", *_RATE_KEYS, "radius_95_m", "height_m")
_FAINTEST_SHOWN = 0.01  # of the brightest cell, in KML


def map_files(summary: MapSummary, features: Sequence[SiteFeature] = ()) -> Files:
    yield "result.json", to_json(summary.to_dict()).encode()
    if summary.total_kg_h is not None:
        yield "hot-spots.csv", hot_spots_csv(summary)
        yield "emission-map.geojson", map_geojson(summary, features)
        yield "emission-map.kml", map_kml(summary)
    if summary.off_site_spots:
        yield "off-site.csv", off_site_csv(summary)
    if summary.areas:
        yield "areas.csv", areas_csv(summary)
    if summary.cells:
        yield "emission-map.tif", map_geotiff(summary, summary.cells)
    if any(survey.exceedances for survey in summary.surveys):
        yield "above-threshold.csv", csv_bytes(tables.exceedances_table(summary.surveys))


def hot_spots_csv(summary: MapSummary) -> bytes:
    rows = [
        (rank, *_spot_fields(spot), tables.spot_place(spot))
        for rank, spot in enumerate(summary.hot_spots, 1)
    ]
    table = pd.DataFrame(rows, columns=["rank", *_SPOT_KEYS, "where"])
    return csv_bytes(table.assign(verdict=summary.quality.verdict))


def off_site_csv(summary: MapSummary) -> bytes:
    """List the leaks beyond the boundary in a file of their own, so that no sum charges them to the site."""
    rows = [(name, *_spot_fields(spot)) for name, spot in tables.off_site_spots(summary)]
    table = pd.DataFrame(rows, columns=["name", *_SPOT_KEYS])
    return csv_bytes(table.assign(where=tables.OFF_SITE, verdict=summary.quality.verdict))


def _spot_fields(spot: HotSpot) -> tuple[float, ...]:
    rates = (words.significant(rate) for rate in (spot.rate_kg_h, *spot.interval_95_kg_h))
    return spot.latitude, spot.longitude, *rates, spot.radius_95_m, spot.height_m


def areas_csv(summary: MapSummary) -> bytes:
    rows = [
        (name, part.kind, part.rate_kg_h, *(part.interval_95_kg_h or (None, None)), part.seen_share)
        for name, part in tables.all_parts(summary).items()
    ]
    columns = ["name", "kind", *_RATE_KEYS, "seen_share"]
    return csv_bytes(pd.DataFrame(rows, columns=columns).assign(verdict=summary.quality.verdict))


def map_geotiff(summary: MapSummary, cells: Cells) -> bytes:
    """Write the kg/h from each cell, so that the pixels sum to the total."""
    rates = cell_rates(cells)[::-1].astype(np.float32)
    north = cells.south_m + len(rates) * cells.cell_m
    return geotiff_bytes(
        rates,
        plane_of(summary).crs.to_wkt(),
        (cells.cell_m, 0, cells.west_m, 0, -cells.cell_m, north),
        f"{summary.gas.upper()} emission of each cell, kg/h. No data: off the site, or not seen."
        + _warning(summary),
        nodata=np.nan,
    )


def _warning(summary: MapSummary) -> str:
    reason = main_reason(summary.quality.restored())
    return reason and f" {words.VERDICT_WORDS[summary.quality.verdict]}. {with_labels(reason)}"


def _squares(cells: Cells) -> Array:
    """Return the cells' outlines in metres, by row and column."""
    (easting, northing), half = np.meshgrid(*cell_centres(cells)), cells.cell_m / 2
    return np.asarray(shapely.box(easting - half, northing - half, easting + half, northing + half))


def _unseen_ground(summary: MapSummary, cells: Cells) -> shapely.Geometry:
    squares = shapely.union_all(_squares(cells)[unseen_cells(cells)], grid_size=0.01)
    return plane_of(summary).shape_to_degrees(squares)


def map_geojson(summary: MapSummary, features: Sequence[SiteFeature] = ()) -> bytes:
    """Write features whose ``layer`` is a cell, unseen ground, an area, a point, a hot spot or off site."""
    plane = plane_of(summary)
    shapes: list[tuple[shapely.Geometry, JsonObject]] = []
    if cells := summary.cells:
        rates = cell_rates(cells)
        squares = plane.shape_to_degrees(_squares(cells)[np.isfinite(rates)])
        for square, rate in zip(squares, rates[np.isfinite(rates)], strict=True):
            shapes.append((square, {"layer": "cell", "rate_kg_h": rate}))
        if cells.unseen:
            shapes.append((_unseen_ground(summary, cells), {"layer": "unseen"}))
    for feature in features:
        if part := summary.areas.get(feature.name):
            rates_kg_h = _rate_fields(part.rate_kg_h, part.interval_95_kg_h)
            shapes.append((feature.shape, {"layer": part.kind, "name": feature.name, **rates_kg_h}))
    spots: list[tuple[str, HotSpot, JsonObject]] = [
        ("hot spot", spot, {"rank": rank, "name": tables.spot_place(spot)})
        for rank, spot in enumerate(summary.hot_spots, 1)
    ]
    spots += [("off site", spot, {"name": name}) for name, spot in tables.off_site_spots(summary)]
    for layer, spot, about in spots:
        values = about | {"radius_95_m": spot.radius_95_m}
        values |= _rate_fields(spot.rate_kg_h, spot.interval_95_kg_h)
        shapes.append((spot_region(spot, plane), {"layer": f"{layer} region", **values}))
        shapes.append((shapely.Point(spot.longitude, spot.latitude), {"layer": layer, **values}))
    verdict = {"verdict": summary.quality.verdict}
    return to_geojson((shape, properties | verdict) for shape, properties in shapes)


def _rate_fields(
    rate: float | None, interval: tuple[float, float] | None
) -> dict[str, float | None]:
    return dict(zip(_RATE_KEYS, (rate, *(interval or (None, None))), strict=True))


def map_kml(summary: MapSummary) -> bytes:
    summary, plane = tables.presentable(summary), plane_of(summary)
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    title = f"Emission map: {GASES[summary.gas].name}.{_warning(summary)}"
    document = _named(root, "Document", title)
    spots = _named(document, "Folder", "Hot spots")
    for rank, spot in enumerate(summary.hot_spots, 1):
        _placemark(spots, f"{rank}. {tables.spot_place(spot)}", spot)
        _polygon(spots, f"Where {rank} lies (95 %)", spot_region(spot, plane), WHITE, "00")
    if outside := tables.off_site_spots(summary):
        folder = _named(document, "Folder", tables.OFF_SITE)
        for name, spot in outside:
            _placemark(folder, name, spot)
            _polygon(folder, f"{name} (95 %)", spot_region(spot, plane), OFF_SITE_COLOUR, "00")
    if (cells := summary.cells) and (scale := rate_scale(summary)):
        folder, rates = _named(document, "Folder", "Cells"), np.nan_to_num(cell_rates(cells))
        shown = rates > _FAINTEST_SHOWN * rates.max()
        squares = plane.shape_to_degrees(_squares(cells)[shown])
        for square, rate in zip(squares, rates[shown], strict=True):
            colour = scale.hex(rate * PER_KG_H[scale.unit])
            _polygon(folder, words.rate(rate, 2), square, colour, "b4")
    if cells and cells.unseen:
        folder = _named(document, "Folder", "Not seen by any sample")
        for part in shapely.get_parts(_unseen_ground(summary, cells)):
            _polygon(folder, "Not seen", part, "#8793a0", "99")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _placemark(folder: ElementTree.Element, name: str, spot: HotSpot) -> None:
    figure = words.Figure.of_rate(spot.rate_kg_h, spot.interval_95_kg_h)
    # A description is read as HTML, so users' names go in the name, which is not.
    mark = _named(folder, "Placemark", name)
    _nested(mark, "description").text = f"{figure}, within {spot.radius_95_m:.0f} m"
    _nested(mark, "Point/coordinates").text = f"{spot.longitude},{spot.latitude}"


def _nested(parent: ElementTree.Element, path: str) -> ElementTree.Element:
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    return parent


def _named(parent: ElementTree.Element, tag: str, name: str) -> ElementTree.Element:
    element = _nested(parent, tag)
    _nested(element, "name").text = "".join(filter(str.isprintable, name))
    return element


def _polygon(
    folder: ElementTree.Element, name: str, shape: shapely.Geometry, colour: str, opacity: str
) -> None:
    mark, bgr = _named(folder, "Placemark", name), colour[5:7] + colour[3:5] + colour[1:3]
    style = _nested(mark, "Style")
    _nested(style, "LineStyle/color").text = f"ff{bgr}"
    _nested(style, "PolyStyle/color").text = f"{opacity}{bgr}"
    polygon = _nested(mark, "Polygon")
    for index, ring in enumerate(shapely.get_rings(shape)):
        side = "innerBoundaryIs" if index else "outerBoundaryIs"
        corners = (f"{lon:.7f},{lat:.7f}" for lon, lat in shapely.get_coordinates(ring))
        _nested(polygon, f"{side}/LinearRing/coordinates").text = " ".join(corners)
