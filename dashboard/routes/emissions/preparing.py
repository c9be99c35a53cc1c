"""The flights that a visitor is likeliest to choose."""

from contextlib import suppress

from geoflux.analyses.emission_map.entry import recorded_span
from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.summary import MassBalanceSummary
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import MOST_IN_FULL, Results
from geoflux.core.errors import InputError


def latest_flight(campaign: Campaign) -> str | None:
    """Return the id of the flight that was flown last, without working out any result."""
    starts = {}
    for flight in campaign.config.entries(FlightEntry):
        with suppress(InputError):
            starts[flight.id] = recorded_span(campaign, flight)[0]
    return max(starts, key=starts.__getitem__, default=None)


def prepare(results: Results) -> None:
    flights = results.of(FlightEntry, MassBalanceSummary)
    flights.sort(key=lambda pair: min(pair[1].times()), reverse=True)
    for flight, _ in flights[:MOST_IN_FULL]:
        results.full(flight)
