"""Fixed sensors in the overview, the report and the tour."""

from geoflux.analyses.monitoring.entry import MonitorEntry
from geoflux.analyses.monitoring.summary import MonitoringSummary
from geoflux.analyses.monitoring.views.map import monitoring_map
from geoflux.analyses.monitoring.views.story import mean_card, monitoring_story
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of
from geoflux.viz.cards import Card
from geoflux.viz.story import Chapter


class MonitoringViews(Views):
    def cards(self, summary: MonitoringSummary) -> list[Card]:
        return [mean_card(summary)]

    def chapter(self, results: Results, entry: MonitorEntry) -> Chapter:
        found = results.of(MonitorEntry, MonitoringSummary)
        summary, campaign = next(one for own, one in found if own.id == entry.id), results.campaign
        view = monitoring_map(summary, basemap_of(campaign), campaign.site_features())
        about = (
            "These sensors watch the site day and night",
            "Each one's petals point to where its gas came from. A source lies where they cross.",
        )
        return Chapter(f"Monitoring: {entry.title}", monitoring_story(summary), view, about)


VIEWS = MonitoringViews()
