"""The flights that a visitor is likeliest to choose."""

from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.summary import MassBalanceSummary
from geoflux.campaign.results import Results, latest


def prepare(results: Results) -> None:
    for flight in latest([entry for entry, _ in results.of(FlightEntry, MassBalanceSummary)]):
        results.full(flight)
