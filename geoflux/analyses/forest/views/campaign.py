"""A forest in the overview, the report and the tour."""

from collections.abc import Sequence
from dataclasses import replace

from geoflux.analyses.footprints import TowerEntry
from geoflux.analyses.forest.entry import BoxEntry, ProfileEntry
from geoflux.analyses.forest.gathering import flight_set_of, forest_of
from geoflux.analyses.forest.summary import BoxSummary, GradientSummary
from geoflux.analyses.forest.views.map import forest_map
from geoflux.analyses.forest.views.story import forest_cards, forest_story
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of
from geoflux.core.gases import GASES
from geoflux.viz import words
from geoflux.viz.cards import Card
from geoflux.viz.overview import Headline
from geoflux.viz.report.section import Section
from geoflux.viz.story import Chapter
from geoflux.viz.tour import Tour


class ForestViews(Views):
    def cards(self, summary: GradientSummary | BoxSummary) -> list[Card]:
        if isinstance(summary, BoxSummary):
            return [Card("CO₂ through the walls", words.number(summary.horizontal_kg_h, 2), "kg/h")]
        flux = summary.flux_umol_m2_s, *summary.interval_95_umol_m2_s
        return [Card.of_flux(f"Vertical {GASES[summary.gas].formula} flux", *flux, summary.gas)]

    def headline(self, results: Results) -> Headline | None:
        if not {BoxEntry, ProfileEntry} <= {type(entry) for entry, _ in results.summaries}:
            return None
        exchange = forest_of(results).exchange
        if not (cards := forest_cards(exchange)):
            return None
        card = next((one for one in cards if "noon" in one.label), cards[0])
        noon = exchange.usable[exchange.usable["time_of_day"] == "noon"]
        trend = tuple(
            (boxes["start"].min(), *exchange.net(boxes)) for _, boxes in noon.groupby("profile")
        )
        return Headline(replace(card, label=card.label.replace("Net,", "Net CO₂")), trend)

    def section(self, results: Results, entry: ProfileEntry | BoxEntry) -> None:
        """They are told together."""

    def overall_section(self, results: Results) -> Section | None:
        has_profiles = results.campaign.config.entries(ProfileEntry)
        return Section.telling(_chapter(results)) if has_profiles else None

    def tour(
        self, results: Results, entries: Sequence[ProfileEntry | BoxEntry], tour: Tour
    ) -> None:
        if results.of(ProfileEntry, GradientSummary):
            tour.add_chapter(_chapter(results))
            tour.told.update(tower.id for tower in results.campaign.config.entries(TowerEntry))


def _chapter(results: Results) -> Chapter:
    forest, campaign, view = forest_of(results), results.campaign, None
    flights = flight_set_of(results, forest, forest.best_profile)
    if flights.boxes:
        view = forest_map(
            tuple(flights.boxes.values()),
            flights.tower,
            forest.exchange.settings.displacement_m,
            basemap_of(campaign),
            campaign.features(),
        )
    about = (
        "The forest changes the air that passes over it",
        "The walls show how much CO₂ the air has lost or gained on its way through the boxes.",
    )
    return Chapter(
        "Forest exchange",
        forest_story(forest, flights),
        view,
        about,
        "We flew boxes over it, and sampled the air",
    )


VIEWS = ForestViews()
