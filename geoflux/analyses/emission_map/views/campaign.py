"""Emission maps and surveys in the overview, the report and the tour."""

from collections.abc import Sequence
from dataclasses import replace

from geoflux.analyses.emission_map.entry import MapEntry, SurveyEntry
from geoflux.analyses.emission_map.summary import MapSummary, RoundMapSummary, SurveySummary
from geoflux.analyses.emission_map.views import maps, story
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of, current_figure, is_dated
from geoflux.core.gases import GASES
from geoflux.viz import words
from geoflux.viz.cards import Card
from geoflux.viz.colours import ColourScale
from geoflux.viz.overview import SiteFigure
from geoflux.viz.report.section import Section
from geoflux.viz.story import Chapter, Story
from geoflux.viz.tour import Tour

ACROSS_A_CHANGE = (
    "This map draws on days between which the site changed, so it describes none of them. Each "
    "round has a map of its own."
)


class MapViews(Views):
    def cards(self, summary: MapSummary | SurveySummary) -> list[Card]:
        if isinstance(summary, SurveySummary):
            return [story.survey_card(summary, summary.quality.restored())]
        return [story.total_card(summary)]

    def chapter(self, results: Results, entry: MapEntry | SurveyEntry) -> Chapter:
        summary = next(summary for one, summary in results.summaries if one.id == entry.id)
        campaign, current = results.campaign, current_figure(results)
        if isinstance(summary, MapSummary):
            title = f"Emission map: {entry.title}"
            if current and current.spans_a_change(summary.times()):
                return Chapter(
                    title, Story(ACROSS_A_CHANGE, words.period(summary.times()), (), (), ())
                )
            scale = shared_scale(results, summary.gas)
            return map_chapter(campaign, title, summary, scale, is_dated(results, entry))
        assert isinstance(summary, SurveySummary)
        view = maps.readings_map(summary, basemap_of(campaign), campaign.site_features())
        about = "These are the survey's readings", "The brighter the dot, the more gas it met."
        return Chapter(f"Survey: {entry.title}", story.survey_story(summary), view, about)

    def overall_section(self, results: Results) -> Section | None:
        if (current := current_figure(results)) is None or not (chapter := _current(results)):
            return None
        section = Section.telling(chapter)
        section.subject = current.map_id
        if current.map_id not in current.own_ids:
            section.map_card = story.largest_spot_card(_all_maps(results)[current.map_id])
        return section

    def section(self, results: Results, entry: MapEntry | SurveyEntry) -> Section | None:
        """Return an entry's section, unless it is a saved map that the current round's repeats."""
        if isinstance(entry, MapEntry) and (current := current_figure(results)):
            found = _all_maps(results)
            if found[entry.id] == found.get(current.map_id) and _current(results):
                return None
        return super().section(results, entry)

    def tour(self, results: Results, entries: Sequence[MapEntry | SurveyEntry], tour: Tour) -> None:
        """Show the current round's map, unless the site has only been flown round to get a rate."""
        chapter, config = _current(results), results.campaign.config
        if chapter and (entries or config.site.features):
            # The tour has opened with the current figure, and a slide has little room.
            cards = chapter.story.cards[1:] or chapter.story.cards
            tour.add_chapter(replace(chapter, story=replace(chapter.story, cards=cards)))
        elif saved := [entry for entry in entries if isinstance(entry, MapEntry)]:
            tour.add_chapter(self.chapter(results, saved[-1]))


VIEWS = MapViews()


def _all_maps(results: Results) -> dict[str, MapSummary]:
    """Return the saved maps and those of the rounds, by id."""
    saved = {entry.id: summary for entry, summary in results.of(MapEntry, MapSummary)}
    return saved | {
        entry.id: made.map
        for entry, made in results.implied()
        if isinstance(made, RoundMapSummary) and made.map
    }


def shared_scale(results: Results, gas: str) -> ColourScale | None:
    """Return the one colour scale of all of a campaign's maps of a gas."""
    return results.once(
        f"colour scale of {gas}",
        lambda: maps.rate_scale(*(one for one in _all_maps(results).values() if one.gas == gas)),
    )


def map_chapter(
    campaign: Campaign,
    title: str,
    summary: MapSummary,
    scale: ColourScale | None,
    dated: bool = False,
    figure: SiteFigure | None = None,
) -> Chapter:
    """Tell of one map, as `story.map_story` does, on a given colour scale."""
    view = maps.flat_emission_map(summary, basemap_of(campaign), campaign.site_features(), scale)
    name, when = GASES[summary.gas].name, words.during(summary.times())
    about = (
        f"This is where the {name} " + (f"came from {when}" if dated else "comes from"),
        "Each reading was traced back along the wind. The brighter the ground, the more it emits.",
    )
    return Chapter(title, story.map_story(summary, dated=dated, figure=figure), view, about)


def _current(results: Results) -> Chapter | None:
    """Tell of the current round's map, if it has one with a rate."""

    def told() -> Chapter | None:
        current = current_figure(results)
        summary = _all_maps(results).get(current.map_id) if current else None
        if (
            current is None
            or summary is None
            or summary.ranged is None
            or summary.gas != current.gas
        ):
            return None
        if summary.quality.verdict == "unusable" and current.map_id not in current.own_ids:
            return None
        title, scale = f"Emission map, {current.card.date}", shared_scale(results, summary.gas)
        return map_chapter(results.campaign, title, summary, scale, figure=current)

    return results.once("current map", told)
