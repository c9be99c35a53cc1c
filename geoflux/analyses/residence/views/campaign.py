"""Residence times in the overview, the report and the tour."""

from geoflux.analyses.residence.entry import EnrichmentEntry
from geoflux.analyses.residence.summary import ResidenceSummary
from geoflux.analyses.residence.views.map import residence_map, usual_layer
from geoflux.analyses.residence.views.story import median_card, residence_story
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of
from geoflux.core.summary import known_place
from geoflux.viz.cards import Card
from geoflux.viz.overview import Headline
from geoflux.viz.story import Chapter


class ResidenceViews(Views):
    def cards(self, summary: ResidenceSummary) -> list[Card]:
        figures, quality = (summary.median_s, summary.quartiles_s), summary.quality.restored()
        return [median_card("Median residence time", *figures, quality, summary.times())]

    def headline(self, results: Results) -> Headline | None:
        if not (found := results.of(EnrichmentEntry, ResidenceSummary)):
            return None
        places = (
            known_place(one.latitude, one.longitude) for entry, _ in found for one in entry.arrays
        )
        return Headline(self.cards(found[-1][1])[0], place=next(filter(None, places), None))

    def chapter(self, results: Results, entry: EnrichmentEntry) -> Chapter:
        result, campaign = results.full(entry), results.campaign
        canopy = campaign.path(entry.canopy) if entry.canopy else None
        layer, basemap = usual_layer(result), basemap_of(campaign)
        view = residence_map(result, entry.arrays, canopy, layer, basemap, campaign.features())
        story = residence_story(result, entry.published_median_s, entry.published_credit)
        about = (
            "The rings show how long the air stays",
            "Each ring releases CO₂ to keep its air enriched. The faster the air leaves, the more it must release.",
        )
        return Chapter(f"Residence time: {entry.title}", story, view, about)


VIEWS = ResidenceViews()
