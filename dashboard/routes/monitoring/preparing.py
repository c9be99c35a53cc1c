"""The latest record's whole result, from which the page draws each event."""

from geoflux.analyses.monitoring.entry import MonitorEntry
from geoflux.analyses.monitoring.summary import MonitoringSummary
from geoflux.campaign.results import Results


def prepare(results: Results) -> None:
    for entry, _ in results.of(MonitorEntry, MonitoringSummary)[-1:]:
        results.full(entry)
