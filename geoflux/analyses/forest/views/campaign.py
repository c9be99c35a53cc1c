"""A forest in the overview, the report and the tour."""

from collections.abc import Sequence

from geoflux.analyses.footprints import TowerEntry
from geoflux.analyses.forest.entry import BoxEntry, ProfileEntry
from geoflux.analyses.forest.gathering import flight_set_of, forest_of
from geoflux.analyses.forest.summary import BoxSummary, GradientSummary
from geoflux.analyses.forest.views.map import forest_map
from geoflux.analyses.forest.views.story import (
    by_time_of_day,
    forest_story,
    gradient_card,
    net_card,
    profiles_by_time_of_day,
    profiles_card,
)
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.overview import Headline
from geoflux.viz.report.section import Section
from geoflux.viz.story import Chapter
from geoflux.viz.tour import Tour


class ForestViews(Views):
    def cards(self, summary: GradientSummary | BoxSummary) -> list[Card]:
        if isinstance(summary, GradientSummary):
            return [gradient_card(summary)]
        figure = words.Figure(words.number(summary.horizontal_kg_h, 2), "kg/h")
        return [
            present("CO₂ through the walls", figure, summary.quality.restored(), summary.times())
        ]

    def headline(self, results: Results) -> Headline | None:
        if not results.of(ProfileEntry, GradientSummary):
            return None
        exchange = forest_of(results).exchange
        if not (groups := by_time_of_day(exchange)):
            flown = profiles_by_time_of_day(exchange)
            return Headline(
                profiles_card(exchange, "noon" if "noon" in flown else next(iter(flown)))
            )
        noon = groups["noon"].groupby("profile") if "noon" in groups else ()
        trend = tuple((boxes["start"].min(), *exchange.net(boxes)) for _, boxes in noon)
        time_of_day = "noon" if "noon" in groups else next(iter(groups))
        return Headline(net_card(exchange, time_of_day, "Net CO₂"), trend)

    def section(self, results: Results, entry: ProfileEntry | BoxEntry) -> None:
        """Give no section to one flight, since `overall_section` tells them together."""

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
        boxes, displacement = tuple(flights.boxes.values()), forest.exchange.settings.displacement_m
        view = forest_map(
            boxes, flights.tower, displacement, basemap_of(campaign), campaign.features()
        )
    about = (
        "The forest changes the air that passes over it",
        "The walls show how much CO₂ the air has lost or gained on its way through the boxes.",
    )
    about_the_flight = "We flew boxes over it, and sampled the air"
    return Chapter("Forest exchange", forest_story(forest, flights), view, about, about_the_flight)


VIEWS = ForestViews()
