"""The list of leaks and the yearly totals, as files for other programs."""

import html
from xml.etree import ElementTree

import pandas as pd

from geoflux.analyses.timeline.result import Timeline
from geoflux.analyses.timeline.views import tables
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.analyses.timeline.views.figures import NO_COMPLIANCE
from geoflux.core.summary import JsonObject
from geoflux.io.atomic import Files, to_json
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import words

_LEAK_COLUMNS = [
    "number",
    "name",
    "state",
    "open",
    "latitude",
    "longitude",
    "radius_95_m",
    "where",
    "gas",
    "rate_kg_h",
    "low_95_kg_h",
    "high_95_kg_h",
    "tonnes_a_year",
    "co2e_tonnes_a_year",
    "warming_metric",
    "verdict",
    "first_found",
    "last_found",
    "repaired",
    "repair",
    "note",
    "data",
]


def timeline_files(timeline: Timeline, context: SiteContext) -> Files:
    yield "result.json", to_json(timeline.to_dict()).encode()
    yield "leaks.csv", leaks_csv(timeline, context)
    yield "leaks.kml", leaks_kml(timeline, context)
    if timeline.years:
        yield "years.csv", years_csv(timeline, context)


def _rounded(value: float | None) -> float | None:
    return None if value is None else words.significant(value)


def _origin(context: SiteContext) -> str:
    return "simulated" if context.is_simulated else "measured"


def _leak_rows(timeline: Timeline, context: SiteContext) -> list[JsonObject]:
    rows = []
    for leak in tables.ranked(timeline):
        tonnes, equivalent = tables.yearly_tonnes(leak, context)
        low, high = leak.interval_95_kg_h or (None, None)
        row = leak.to_dict() | {
            "name": leak.title,
            "open": "yes" if leak.is_open else "no",
            "where": tables.leak_place(timeline, leak),
            "gas": timeline.gas,
            "rate_kg_h": _rounded(leak.rate_kg_h),
            "low_95_kg_h": _rounded(low),
            "high_95_kg_h": _rounded(high),
            "tonnes_a_year": _rounded(tonnes),
            "co2e_tonnes_a_year": _rounded(equivalent),
            "warming_metric": context.metric,
            "data": _origin(context),
        }
        rows.append({key: row[key] for key in _LEAK_COLUMNS})
    return rows


def leaks_csv(timeline: Timeline, context: SiteContext) -> bytes:
    return csv_bytes(pd.DataFrame(_leak_rows(timeline, context), columns=_LEAK_COLUMNS))


def leaks_kml(timeline: Timeline, context: SiteContext) -> bytes:
    """Write a placemark for each leak.

    Viewers read a description as HTML, so users' text in it is escaped once more than XML
    needs. A name is plain text.
    """
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ElementTree.SubElement(root, "Document")
    _text(document, "name", "Leaks" + " (simulated)" * context.is_simulated)
    for row in _leak_rows(timeline, context):
        mark = ElementTree.SubElement(document, "Placemark")
        _text(mark, "name", f"{row['name']} ({row['state']})")
        lines = (f"{key}: {value}" for key, value in row.items() if value not in (None, ""))
        _text(mark, "description", "<br>".join(map(html.escape, lines)))
        point = ElementTree.SubElement(mark, "Point")
        _text(point, "coordinates", f"{row['longitude']},{row['latitude']}")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _text(parent: ElementTree.Element, tag: str, text: str) -> None:
    """Add an element, with a space for each character that XML may not hold."""
    ElementTree.SubElement(parent, tag).text = "".join(c if c.isprintable() else " " for c in text)


def years_csv(timeline: Timeline, context: SiteContext) -> bytes:
    potential = context.warming_potential
    rows = (
        {
            "year": year.year,
            "part": name,
            "kind": kind,
            "gas": timeline.gas,
            "tonnes": _rounded(tonnes),
            "low_95_t": _rounded(low),
            "high_95_t": _rounded(high),
            "co2e_tonnes": _rounded(tonnes * potential) if potential else None,
            "warming_metric": context.metric,
            "days_measured": year.days_measured,
            "verdict": year.quality.verdict,
            "data": _origin(context),
            "note": NO_COMPLIANCE if kind == "site" else "",
        }
        for year in timeline.years
        for name, kind, tonnes, (low, high) in tables.year_rows(year)
    )
    return csv_bytes(pd.DataFrame(rows))
