"""A period of monitoring as files for other programs."""

import pandas as pd

from geoflux.analyses.monitoring.result import Monitoring
from geoflux.analyses.monitoring.summary import MonitoringSummary
from geoflux.io.atomic import Files, to_json
from geoflux.io.spreadsheets import csv_bytes

_EVENT_COLUMNS = (
    "start", "end", "source", "rate_kg_h", "low_95_kg_h", "high_95_kg_h", "mass_kg", "low_95_kg",
    "high_95_kg", "seen_share", "may_instead_be",
)  # fmt: skip


def monitoring_files(result: Monitoring) -> Files:
    summary = result.summary
    yield "result.json", to_json(summary.to_dict()).encode()
    yield "events.csv", events_csv(summary)
    steps = [
        (name, step.start.isoformat(), step.end.isoformat(), step.rate_kg_h)
        for name, source in summary.sources.items()
        for step in source.rates
    ]
    rates = pd.DataFrame(steps, columns=["source", "start", "end", "rate_kg_h"])
    yield "rates.csv", csv_bytes(rates.assign(verdict=summary.quality.verdict))
    yield "readings.csv", csv_bytes(result.readings().round({"measured_ppm": 4, "modelled_ppm": 4}))


def events_csv(summary: MonitoringSummary) -> bytes:
    rows = [
        (
            one.start.isoformat(), one.end.isoformat(), one.source, one.rate_kg_h, *one.interval_95_kg_h,
            one.mass_kg, *one.interval_95_kg, one.seen_share, "; ".join(one.confused_with),
        )
        for one in summary.events
    ]  # fmt: skip
    table = pd.DataFrame(rows, columns=list(_EVENT_COLUMNS))
    return csv_bytes(table.assign(verdict=summary.quality.verdict))
