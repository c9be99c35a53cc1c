"""Emission maps and surveys in the overview, the report and the tour."""

from collections.abc import Sequence

from geoflux.analyses.emission_map.entry import MapEntry, SurveyEntry, usual_map
from geoflux.analyses.emission_map.summary import MapSummary, SurveySummary
from geoflux.analyses.emission_map.views import maps, story
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.viz import words
from geoflux.viz.cards import Card
from geoflux.viz.overview import Headline
from geoflux.viz.report.section import Section
from geoflux.viz.story import Chapter
from geoflux.viz.tour import Step, Tour


class MapViews(Views):
    def cards(self, summary: MapSummary | SurveySummary) -> list[Card]:
        if isinstance(summary, SurveySummary):
            return [story.survey_card(summary, summary.quality.restored())]
        return [story.total_card(summary)]

    def headline(self, results: Results) -> Headline | None:
        """Present the latest map if there are periods, whose change a mean of all flights would hide."""
        if periods := _periods(results):
            return Headline(story.total_card(periods[1], "Latest map"))
        return None

    def chapter(self, results: Results, entry: MapEntry | SurveyEntry) -> Chapter:
        summary = next(summary for one, summary in results.summaries if one.id == entry.id)
        if isinstance(summary, MapSummary):
            return _map_chapter(results, f"Emission map: {entry.title}", summary)
        assert isinstance(summary, SurveySummary)
        campaign = results.campaign
        view = maps.readings_map(summary, basemap_of(campaign), campaign.site_features())
        about = "These are the survey's readings", "The brighter the dot, the more gas it met."
        return Chapter(f"Survey: {entry.title}", story.survey_story(summary), view, about)

    def overall_section(self, results: Results) -> Section | None:
        if periods := _periods(results):
            return Section.telling(Chapter("Before and after", story.change_story(*periods)))
        chapter = _unsaved_chapter(results)
        return Section.telling(chapter) if chapter else None

    def tour(self, results: Results, entries: Sequence[MapEntry | SurveyEntry], tour: Tour) -> None:
        if periods := _periods(results):
            _tour_of_change(results, *periods, tour)
        elif saved := [entry for entry in entries if isinstance(entry, MapEntry)]:
            tour.add_chapter(self.chapter(results, saved[0]))
        elif chapter := _unsaved_chapter(results):
            tour.add_chapter(chapter)


VIEWS = MapViews()


def _map_chapter(results: Results, title: str, summary: MapSummary, *others: MapSummary) -> Chapter:
    """Tell of one map, on a colour scale that the ``others`` share."""
    campaign, scale = results.campaign, maps.rate_scale(summary, *others)
    view = maps.flat_emission_map(summary, basemap_of(campaign), campaign.site_features(), scale)
    about = (
        f"This is where the {GASES[summary.gas].name} comes from",
        "Each reading was traced back along the wind. The brighter the ground, the more it emits.",
    )
    return Chapter(title, story.map_story(summary), view, about)


def _unsaved_chapter(results: Results) -> Chapter | None:
    """Tell of the usual map if a campaign has surveys but no [[maps]], since it is meant to be mapped."""
    config = results.campaign.config
    if config.entries(MapEntry) or not config.entries(SurveyEntry):
        return None
    try:
        return _map_chapter(results, "Emission map", results.full(usual_map()).summary)
    except InputError:
        return None  # The surveys have sections of their own, and the page names the cause.


def _periods(results: Results) -> tuple[MapSummary, MapSummary] | None:
    """Return the latest map, and the last of the same gas that ended before it began."""
    rated = [one for _, one in results.of(MapEntry, MapSummary) if one.total_kg_h is not None]
    rated.sort(key=lambda one: (one.times()[-1], one.times()[0]))
    earlier = [
        one for one in rated if one.gas == rated[-1].gas and one.times()[-1] < rated[-1].times()[0]
    ]
    return (earlier[-1], rated[-1]) if earlier else None


def _tour_of_change(results: Results, before: MapSummary, after: MapSummary, tour: Tour) -> None:
    tour.add_chapter(_map_chapter(results, "", before, after))
    later, change = _map_chapter(results, "", after, before), story.change_story(before, after)
    if later.view:
        title = f"And this is the same site, {words.period(after.times())}"
        tour.steps.append(Step(title, later.story.answer, tour.add_map(later.view)))
    tour.add_chapter(Chapter("", change))
