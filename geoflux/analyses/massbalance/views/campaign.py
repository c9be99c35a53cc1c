"""Flights in the overview, the report and the tour."""

from collections.abc import Sequence

from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.summary import MassBalanceSummary
from geoflux.analyses.massbalance.views.report import flight_section, sources_and_map
from geoflux.analyses.massbalance.views.story import (
    emission_sentence,
    findings_of,
    flight_cards,
    flight_sentence,
    rate_cards,
)
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, is_dated
from geoflux.core.gases import GASES
from geoflux.viz.cards import Card
from geoflux.viz.report.section import Section
from geoflux.viz.tour import Step, Tour


class FlightViews(Views):
    def cards(self, summary: MassBalanceSummary) -> list[Card]:
        return rate_cards(summary.site, summary.times())

    def section(self, results: Results, entry: FlightEntry) -> Section:
        dated = is_dated(results, entry)
        return flight_section(results.campaign, entry, results.full(entry), dated)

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
        answer = emission_sentence(result, gas, is_dated(results, entries[0]))
        tour.steps += [
            Step(f"We flew {where}, and sampled the air", flight_sentence(screen), view, "flight"),
            Step(
                f"The {GASES[gas].name} shows where the wind carries it through",
                "Clean air is left clear. The gas at each spot, times the wind there, adds up to the emission.",
                view,
            ),
            Step(answer, advice, cards=flight_cards(result, gas, sources)),
        ]


VIEWS = FlightViews()
