"""Towers in the overview, the report and the tour."""

from geoflux.analyses.footprints.entry import TowerEntry
from geoflux.analyses.footprints.summary import FootprintSummary
from geoflux.analyses.footprints.views.story import tower_cards, tower_map, tower_story
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of
from geoflux.viz.cards import Card
from geoflux.viz.story import Chapter


class TowerViews(Views):
    def cards(self, summary: FootprintSummary) -> list[Card]:
        return tower_cards(summary)[:1]

    def chapter(self, results: Results, entry: TowerEntry) -> Chapter:
        result, campaign = results.full(entry), results.campaign
        view = tower_map(
            result, basemap_of(campaign), campaign.features(), campaign.config.site.landcover_credit
        )
        about = (
            "This is the ground that the tower sees",
            "A tower measures the air that passes it, so it sees the ground upwind. The brighter, the more it counts.",
        )
        return Chapter(f"Footprint: {entry.title}", tower_story(result), view, about)


VIEWS = TowerViews()
