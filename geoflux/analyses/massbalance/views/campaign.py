"""Flights in the overview, the report and the tour."""

from collections.abc import Sequence

from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.summary import MassBalanceSummary, site_of_flights
from geoflux.analyses.massbalance.views.report import flight_section, sources_and_map
from geoflux.analyses.massbalance.views.story import (
    emission_sentence,
    findings_of,
    flight_cards,
    flight_sentence,
    rate_cards,
)
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views
from geoflux.core.gases import GASES
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.overview import Headline
from geoflux.viz.report.section import Section
from geoflux.viz.tour import Step, Tour


class FlightViews(Views):
    def cards(self, summary: MassBalanceSummary) -> list[Card]:
        return rate_cards(summary.site, summary.times())

    def headline(self, results: Results) -> Headline | None:
        flights = [summary for _, summary in results.of(FlightEntry, MassBalanceSummary)]
        flights.sort(key=lambda flight: flight.screens[0].start)
        if not flights or not (site := site_of_flights(flights)).gases:
            return None
        gas, total = next(iter(site.gases.items()))
        figure = words.Figure.of_rate(total.rate_kg_h, total.interval_95_kg_h)
        scale = words.RateUnit.fitting(total.rate_kg_h, total.interval_95_kg_h[0]).per_kg_h
        named = zip(site.sources, site.roles, strict=True)
        label, sources = (
            words.gas_label(gas),
            len({name for name, role in named if role == "measures"}),
        )
        if sources > 1:
            label += f", sum of {sources} sources"
        trend = tuple(
            (flight.screens[0].start, scale * one.rate_kg_h, scale * low, scale * high)
            for flight in flights
            if (one := flight.site.gases.get(gas)) and one.verdict != "unusable"
            for low, high in [one.interval_95_kg_h]
        )
        if sources == 1 and len(trend) > 1:
            label += f", mean of {len(trend)} flights"
        times = [time for flight in flights for time in flight.times()]
        card = present(label, figure, site.quality_of(gas), times)
        # Flights round different sources are no series in time.
        return Headline(card, trend if sources == 1 else ())

    def section(self, results: Results, entry: FlightEntry) -> Section:
        return flight_section(results.campaign, entry, results.full(entry))

    def tour(self, results: Results, entries: Sequence[FlightEntry], tour: Tour) -> None:
        if not entries:
            return
        result = results.full(entries[0])
        screen = result.best_screen
        gas = next(iter(screen.gases))
        sources, walls = sources_and_map(results.campaign, result, gas)
        view = tour.add_map(walls)
        where = "across the wind, downwind of it" if screen.pattern == "curtain" else "around it"
        advice = " ".join(finding.message for finding in findings_of(result, screen, gas)[:2])
        tour.steps += [
            Step(f"We flew {where}, and sampled the air", flight_sentence(screen), view, "flight"),
            Step(
                f"The {GASES[gas].name} shows where the wind carries it through",
                "Clean air is left clear. The gas at each spot, times the wind there, adds up to the emission.",
                view,
            ),
            Step(emission_sentence(result, gas), advice, cards=flight_cards(result, gas, sources)),
        ]


VIEWS = FlightViews()
